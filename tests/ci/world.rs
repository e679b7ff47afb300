//! Code that uses the outside world: what is certain, what is assumed, and what is never reached.

use std::net::TcpListener;

use crate::project::*;

fn verdict(old: &str, new: &str, flags: &str) -> (String, String) {
    let line = format!("ciu diff old new --format json --trials 3000 {flags}");
    let ran = Ran::from(Project::with_pair(old, new).command(&line).output().unwrap());
    let report = serde_json::from_str(&ran.stdout).expect(&ran.stderr);
    let result = &results(&report)[0];
    (text(&result["verdict"]).to_owned(), result["reason"].as_str().unwrap_or_default().to_owned())
}

#[test]
fn behaviours_do_what_they_do_on_the_beam() {
    let project = Project::with(&[]);
    let source = std::fs::read_to_string(format!("{CORPUS}/servers/behaviours.erl")).unwrap();
    let clients = source.split_once("-export([").unwrap().1.split_once("]).").unwrap().0.replace("/0", "");
    project.run(0, r#"erlc "$CORPUS"/servers/behaviours.erl"#);
    for client in clients.split(',').map(str::trim) {
        let on_the_beam =
            format!("erl -noshell -kernel logger_level none -eval 'io:write(behaviours:{client}()), halt().'");
        let in_ciu = project.run(0, &format!(r#"ciu run "$CORPUS"/servers/behaviours.erl -e 'behaviours:{client}()'"#));
        assert_eq!((in_ciu.stdout.trim(), &*in_ciu.stderr), (&*project.run(0, &on_the_beam).stdout, ""), "{client}");
    }
}

#[test]
fn other_calls_that_might_do_the_same_decide_nothing() {
    let (word, reason) = verdict("f(X) -> dep:size(X).", "f(X) -> dep:count(X).", "");
    assert_eq!(word, "inconclusive");
    ["dep:size/1", "dep:count/1"].iter().for_each(|name| has(&reason, name));
    assert_eq!(verdict("f(X) -> dep:size(X).", "f(X) -> length(X).", "").0, "inconclusive");
    assert_eq!(verdict("f(X) -> dep:audit(X), X.", "f(X) -> X.", "").0, "refuted");
    assert_eq!(verdict("f(X) -> dep:a(X), dep:b(X), X.", "f(X) -> dep:b(X), dep:a(X), X.", "").0, "refuted");
}

#[test]
fn the_context_may_raise_and_otp_keeps_to_its_specs() {
    let guarded = "f() -> try dep:use() after dep:close() end.";
    assert_eq!(verdict(guarded, "f() -> Used = dep:use(), dep:close(), Used.", "").0, "refuted");
    let deleting = |rest| format!("f() -> case file:delete(\"a\") of ok -> gone; {rest} -> kept end.");
    assert_eq!(verdict(&deleting("{error, _}"), &deleting("_"), "").0, "passed");
    assert_eq!(verdict(&deleting("{error, enoent}"), &deleting("_"), "").0, "refuted");
    let sending = |data| format!("f(Socket) -> gen_tcp:send(Socket, {data}).");
    assert_eq!(verdict(&sending("[$a, <<$b>>]"), &sending("<<\"ab\">>"), "").0, "passed");
}

#[test]
fn a_reading_of_the_clock_that_is_not_used_is_no_difference() {
    let (plain, wasteful) = ("f() -> os:system_time().", "f() -> os:timestamp(), os:system_time().");
    assert_eq!(verdict(plain, wasteful, "").0, "passed");
    let slept = "f() -> T = os:system_time(millisecond), timer:sleep(5), os:system_time(millisecond) >= T + 5.";
    assert_eq!(verdict(slept, "f() -> timer:sleep(5), true.", "").0, "passed");
}

#[test]
fn exact_state_makes_a_representation_count() {
    let stack =
        |body: &str, value: &str| format!("-opaque stack() :: {body}.\n-spec new() -> stack().\nnew() -> {value}.");
    let (old, new) = (stack("list()", "[]"), stack("{list()}", "{[]}"));
    assert_eq!(verdict(&old, &new, "").0, "passed");
    assert_eq!(verdict(&old, &new, "--exact-state").0, "refuted");
}

#[test]
fn a_table_is_an_input_of_a_rule_and_is_read_afterwards() {
    let rule = "rule r: ets:insert(T, {K, V}) ==> ets:insert_new(T, {K, V}), true where T :: ets:table().";
    let ran = Project::with(&[("r.rules", rule)]).run(1, "ciu check r.rules --confirm");
    ["ets:new(a, [named_table", "ets:tab2list(a)", "confirmed on the BEAM"].iter().for_each(|it| has(&ran.stdout, it));
}

#[test]
fn a_reproducer_has_its_stubs() {
    let project = Project::with_pair("f() -> dep:get() + 1.", "f() -> dep:get() + 2.");
    project.run(1, "ciu diff old new --repro out");
    let printed = project.run(0, "cd out && erlc m_f_0.erl && erl -noshell -s m_f_0 main -s init stop").stdout;
    ["[calls dep:get/0() -> 0]", "returns 1", "returns 2"].iter().for_each(|part| has(&printed, part));
}

#[test]
fn checked_code_reaches_no_file_socket_or_program() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let port = listener.local_addr().unwrap().port();
    let acts = [
        "file:write_file(\"touched\", <<>>), file:delete(\"kept\")".to_owned(),
        "os:cmd(\"touch touched\")".into(),
        "open_port({spawn, \"touch touched\"}, [])".into(),
        format!("gen_tcp:connect({{127, 0, 0, 1}}, {port}, [])"),
        "ets:tab2file(ets:new(t, []), \"touched\")".into(),
        "dets:open_file(touched, [])".into(),
        "logger:add_handler(h, logger_std_h, #{config => #{file => \"touched\"}}), logger:error(\"a\")".into(),
        "application:set_env(a, b, c, [{persistent, true}]), persistent_term:put(a, b), atomics:new(1, [])".into(),
        "code:ensure_loaded(touched), re:run(\"a\", \"(?C1)a\"), crypto:hash(md5, \"a\"), rand:uniform(), os:timestamp()".into(),
        "(binary_to_term(<<131, 113, 119, 2, \"os\", 119, 3, \"cmd\", 97, 1>>))(\"touch touched\")".into(),
        "erlang:send_after(0, self(), a), timer:apply_after(0, os, cmd, [\"touch touched\"]), timer:sleep(9)".into(),
    ];
    let version = |result: &str| {
        acts.iter().enumerate().map(|(it, act)| format!("f{it}() -> {act}, {result}.\n")).collect::<String>()
    };
    let project = Project::with_pair(&version("old"), &version("new"));
    project.write("kept", "");
    has(&project.run(1, "ciu diff old new --trials 200").stdout, "refuted  m:f1/0");
    assert_eq!(project.run(0, "ls").stdout, "kept\nnew\nold\ntmp\n");
    assert!(listener.accept().is_err());
}
