//! `ciu run` as a user meets it: files of each kind, flags, and bad input. Some of these need Erlang.

mod project;

use std::process::Command;

use project::Project;

impl Project {
    fn erlc(&self, arguments: &[&str]) {
        assert!(
            Command::new("erlc").current_dir(self.path("")).args(arguments).status().expect("erlc is needed").success()
        );
    }

    fn ciu_run(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ciu"));
        command.current_dir(self.path("")).arg("run").args(arguments);
        command
    }

    #[track_caller]
    fn prints(&self, arguments: &[&str], expected: &str) {
        assert_eq!(printed(&mut self.ciu_run(arguments)), expected);
    }

    #[track_caller]
    fn cannot_run(&self, arguments: &[&str], cause: &str) {
        let run = self.ciu_run(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&run.stderr);
        assert!(run.status.code() == Some(2) && run.stdout.is_empty() && message.contains(cause), "{message}");
    }
}

#[track_caller]
fn printed(command: &mut Command) -> String {
    let run = command.output().unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
    String::from_utf8(run.stdout).unwrap().trim_end().to_owned()
}

const SORTER: &str = "-module(sorter). -export([run/1]).
run(List) -> self() ! [X || X <- List, X > 0], receive Kept -> {'é€', <<(length(Kept)):4>>, lists:sort(Kept)} end.";

#[test]
fn json_has_one_object_for_each_kind_of_outcome() {
    let project = Project::with(&[]);
    let check = |code, json| project.prints(&["--format", "json", "--fuel", "100000", "-e", code], json);
    check("io:write(a), -1", r#"{"kind":"value","value":"-1","output":"a"}"#);
    check("throw({a})", r#"{"kind":"exception","class":"throw","reason":"{a}","output":""}"#);
    check("(fun F() -> F() end)()", r#"{"kind":"diverges","output":""}"#);
    check("receive a -> a end", r#"{"kind":"blocks","output":""}"#);
    check("lists:seq(1, 1000000)", r#"{"kind":"unknown","reason":"runs out of fuel","output":""}"#);
    check(
        "self() < make_ref(), make_ref() < make_ref()",
        r#"{"kind":"value","value":"true","output":"","doubts":["orders two pids or references"]}"#,
    );
}

#[test]
fn includes_and_macros_follow_the_flags() {
    let source =
        r#"-module(m). -export([f/0]). -include("near.hrl"). -include("far.hrl"). f() -> {?NEAR, ?FAR, ?GIVEN}."#;
    let project = Project::with(&[
        ("src/m.erl", source),
        ("include/near.hrl", "-define(NEAR, 1)."),
        ("far/far.hrl", "-define(FAR, 2)."),
    ]);
    project.prints(&["src/m.erl", "-I", "far", "-DGIVEN=3", "--call", "m:f()"], "{1,2,3}");
    project.cannot_run(&["src/m.erl", "--call", "m:f()"], "cannot include \"far.hrl\"");
    project.cannot_run(&["src/m.erl", "-I", "far", "--call", "m:f()"], "src/m.erl:1:");
}

#[test]
fn a_users_module_wins_over_an_embedded_one() {
    let project = Project::with(&[("lists.erl", "-module(lists). -export([member/2]). member(_, _) -> mine.")]);
    project
        .prints(&["lists.erl", "--call", "{lists:member(1, []), catch lists:sort([])}"], "{mine,{'EXIT',{undef,[]}}}");
}

#[test]
fn the_embedded_library_needs_no_erlang() {
    let project = Project::with(&[]);
    let without_erlang = |code| printed(project.ciu_run(&["-e", code]).env("CIU_ERL", "./none"));
    assert_eq!(without_erlang(r#"io:format("~p", [lists:sort("ba")])"#), "\"ab\"\nok");
    assert_eq!(without_erlang("queue:new()"), "** unknown: calls queue:new/0, which is not supported");
}

#[test]
fn every_kind_of_file_gives_the_same_module() {
    let project = Project::with(&[("sorter.erl", SORTER)]);
    for (flag, file) in [
        ("+debug_info", "sorter.beam"),
        ("+to_core0", "sorter.core"),
        ("+to_core", "sorter.core"),
        ("-W0", "sorter.erl"),
    ] {
        project.erlc(&[flag, "sorter.erl"]);
        project.prints(&[file, "--call", "sorter:run([2, 0, 1])"], r"{'é\x{20AC}',<<2:4>>,[1,2]}");
    }
    project.cannot_run(&["sorter.beam", "-e", "ok"], "compile it with +debug_info");
}

#[test]
fn a_parse_transform_goes_through_the_compiler() {
    let source = |body| {
        format!("-module(m). -export([f/0]). -include_lib(\"stdlib/include/ms_transform.hrl\").\nf() -> {body}.")
    };
    let project = Project::with(&[("m.erl", &source("ets:fun2ms(fun({A}) -> A end)")), ("bad/m.erl", &source("X"))]);
    project.prints(&["m.erl", "--call", "m:f()"], "[{{'$1'},[],['$1']}]");
    project.cannot_run(&["bad/m.erl", "--call", "m:f()"], "variable 'X' is unbound\n --> bad/m.erl:2");
}

#[test]
fn bad_input_is_named() {
    let project = Project::with(&[("sorter.erl", SORTER), ("empty.erl", ""), ("junk.beam", "junk"), ("notes.txt", "")]);
    project.cannot_run(&["-e", "X"], "the variable `X` is unbound");
    project.cannot_run(&["missing.erl", "-e", "ok"], "cannot load missing.erl");
    project.cannot_run(&["empty.erl", "-e", "ok"], "no `-module` attribute");
    project.cannot_run(&["junk.beam", "-e", "ok"], "not a BEAM file");
    project.cannot_run(&["notes.txt", "-e", "ok"], "must end in .erl, .ex, .core or .beam");
    project.cannot_run(&["sorter.erl", "sorter.erl", "-e", "ok"], "the module sorter is loaded already");
    project.cannot_run(&["--otp", "24", "-e", "ok"], "from 25 to 29");
}
