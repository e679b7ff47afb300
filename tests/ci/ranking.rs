//! Which difference `diff` shows, how it gets to a change, and how long it takes.

use serde_json::Value;

use crate::project::*;

const RANKED: &str = "ciu diff $CORPUS/pairs/ranked/old $CORPUS/pairs/ranked/new";

fn result<'a>(report: &'a Value, name: &str) -> &'a Value {
    results(report).iter().find(|result| result["name"] == name).unwrap()
}

#[test]
fn the_gravest_difference_is_shown_and_one_cause_is_one_finding() {
    let project = Project::with(&[]);
    let report = project.report(1, RANKED);
    let names = result(&report, "settings:names/1");
    assert_eq!(names["counterexample"]["difference"], "result");
    assert_eq!(names["other_differences"].as_array().unwrap().last().unwrap()["difference"], "error_reason");

    let shown = project.run(1, RANKED).stdout;
    assert_eq!(shown.matches("refuted  ").count(), 1, "{shown}");
    has(&shown, "the change in settings:names/1, which also affects\n         settings:first/1");
    assert_eq!(project.run(1, &format!("{RANKED} --format github")).stdout.matches("::error").count(), 1);
}

#[test]
fn a_difference_within_the_spec_comes_before_any_outside_it() {
    let spec = "-spec f(integer()) -> integer().";
    let project = Project::with_pair(
        &format!("{spec} f(7) -> error(old); f(X) -> X."),
        &format!("{spec} f(7) -> error(new); f(X) when is_atom(X) -> 0; f(X) -> X."),
    );
    let report = project.report(1, "ciu diff old new");
    assert_eq!(results(&report)[0]["counterexample"]["context"], "(_@Hole)(7)");
}

#[test]
fn errors_and_effects_are_options_of_diff_and_gate() {
    let project = Project::with_pair("f({X}) -> X. g() -> io:format(\"a\").", "f(X) -> {Y} = X, Y. g() -> ok.");
    project.run(1, "ciu diff old new --errors class");
    project.run(1, "ciu diff old new --effects ignore");
    project.run(0, "ciu diff old new --errors class --effects ignore");
    project.run(0, "ciu gate old --transform 'true {in}; cp ./new/m.erl {out}' --errors ignore --effects ignore");
    project.run(0, "ciu init && ciu diff old new --effects ignore");
}

#[test]
fn equal_bytes_are_equal_where_the_spec_says_iodata() {
    let pair = |result: &str, old: &str, new: &str| {
        let with = |body| format!("-spec f(binary()) -> {result}. f(B) when is_binary(B) -> {body}.");
        Project::with_pair(&with(old), &with(new))
    };
    let whole = pair("iodata()", "[B, $a]", "<<B/binary, $a>>");
    whole.run(0, "ciu diff old new");
    has(&whole.run(1, "ciu diff old new --exact-iodata").stdout, "the same iodata has another shape");
    pair("{ok, iolist()} | error", "{ok, [B, $a]}", "{ok, [[B], \"a\"]}").run(0, "ciu diff old new");
    pair("iolist()", "[B]", "B").run(1, "ciu diff old new");
    pair("{iodata(), list()}", "{[B], [B]}", "{B, [[B]]}").run(1, "ciu diff old new");
    pair("iodata()", "[B, $a]", "[$a, B]").run(1, "ciu diff old new");
}

#[test]
fn an_encoder_feeds_its_decoder() {
    // No search finds bytes with a given hash.
    let opened = "open(Sealed) -> case erlang:phash2(erlang:md5(binary:part(Sealed, 4, byte_size(Sealed) - 4)))
        - binary:decode_unsigned(binary:part(Sealed, 0, 4)) of 0 when byte_size(Sealed) > 5 -> ANSWER; _ -> bad end.";
    let sealed = |answer| {
        format!(
            "seal(B) when is_binary(B) -> [<<(erlang:phash2(erlang:md5(B))):32>>, B]. {}",
            opened.replace("ANSWER", answer)
        )
    };
    let report = Project::with_pair(&sealed("1"), &sealed("2")).report(1, "ciu diff old new");
    assert_eq!(result(&report, "m:open/1")["verdict"], "refuted");
}

#[test]
fn a_change_that_only_the_tests_can_reach_is_reached_and_any_other_is_shown() {
    let with = |answer: u32| {
        let code = format!("f(B) -> case erlang:phash2(erlang:md5(B)) of\n HASH -> {answer};\n _ -> 0 end.");
        let hash = ciu(&["run", "-e", "erlang:phash2(erlang:md5(<<\"open sesame\">>))"]).1;
        module("m", &code.replace("HASH", hash.trim()))
    };
    let project = Project::with(&[("old/src/m.erl", &with(1)), ("new/src/m.erl", &with(2))]);
    let shown = project.run(3, "ciu diff old/src new/src").stdout;
    has(&shown, "not reached  new/src/m.erl:4");
    has(&shown, "0 of 1 changed line reached");
    project.write("old/test/m_tests.erl", "f_test() -> ?assertEqual(1, m:f(<<\"open sesame\">>)).");
    has(&project.run(1, "ciu diff old/src new/src").stdout, "m:f(<<\"open sesame\">>)");
}

#[test]
fn a_run_that_meets_its_budget_still_reports_and_keeps_nothing_that_was_cut_short() {
    let project = Project::with_pair("f(L) -> lists:sort(L).", "f(L) -> lists:sort(lists:sort(L)).");
    let line = "ciu diff old new --cache cache --errors ignore --trials 100000000000 --jobs 1 --budget";
    let report = project.report(3, &format!("{line} 0.000001"));
    assert_eq!(results(&report)[0]["reason"], "the time of --budget ran out");
    for _ in 0..2 {
        let shown = project.run(0, &format!("{line} 2; true")).stdout;
        assert!(shown.contains("--budget") && !shown.contains("from the cache"), "{shown}");
    }
    project.refuses("ciu diff old new --budget soon", "or `none`");
}

#[test]
fn watch_compares_again_after_each_change() {
    let project = Project::with(&[("src/m.erl", &module("m", "f() -> 1.")), ("log", "")]);
    project.run(0, &format!("git init -q && {COMMIT}"));
    let mut watch = project.command("exec ciu diff --git HEAD --watch > log 2>&1").spawn().unwrap();
    wait_until(|| project.read("log").contains("watching"));
    project.write("src/m.erl", &module("m", "f() -> 2."));
    wait_until(|| project.read("log").contains("refuted  m:f/0"));
    project.run(0, &format!("kill -s INT {}", watch.id()));
    assert_eq!(watch.wait().unwrap().code(), Some(130));
}
