//! The rule catalogue, and counterexamples on the BEAM: `--repro` and `--confirm`. Most of these need Erlang.

mod project;

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use project::Project;
use serde_json::Value;

const NO_ERLANG: &str = "/nonexistent";

impl Project {
    fn ciu(&self, arguments: &str) -> Command {
        ciu(&self.path(""), arguments)
    }

    /// A shell script to stand for `erl`.
    fn mock(&self, script: &str) -> PathBuf {
        let path = self.path("mock_erl");
        fs::write(&path, format!("#!/bin/sh\n{script}\n")).unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
        path
    }

    fn files_in(&self, folder: &str) -> Vec<String> {
        let names = fs::read_dir(self.path(folder)).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap());
        names.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Compiles the reproducers in `out`, and gives what some expressions print beside them.
    fn evaluate(&self, expressions: &str) -> String {
        let sources = self.files_in("out").into_iter().filter(|name| name.ends_with(".erl"));
        printed(Command::new("erlc").current_dir(self.path("out")).args(sources));
        let script = format!("{expressions}, halt().");
        printed(Command::new("erl").current_dir(self.path("out")).args(["-noshell", "-eval", &script]))
    }
}

fn ciu(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ciu"));
    command.current_dir(folder).args(arguments.split(' ')).args(["--format", "json"]);
    command
}

fn catalogue(flags: &str) -> Command {
    ciu(Path::new(env!("CARGO_MANIFEST_DIR")), format!("check rules {flags}").trim_end())
}

#[track_caller]
fn printed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().expect("Erlang is needed");
    let stdout = String::from_utf8_lossy(&stdout).into_owned();
    assert!(status.success(), "{stdout}{}", String::from_utf8_lossy(&stderr));
    stdout
}

/// The exit status, and the results of the report.
#[track_caller]
fn report(command: &mut Command) -> (i32, Vec<Value>) {
    let run = command.output().unwrap();
    let report: Value =
        serde_json::from_slice(&run.stdout).unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&run.stderr)));
    (run.status.code().unwrap(), report["results"].as_array().unwrap().clone())
}

#[track_caller]
fn refuses(command: &mut Command, cause: &str) {
    let run = command.output().unwrap();
    let message = String::from_utf8_lossy(&run.stderr);
    assert!(run.status.code() == Some(2) && message.contains(cause), "{message}");
}

fn names(results: &[Value], is_wanted: impl Fn(&Value) -> bool) -> Vec<&str> {
    results.iter().filter(|result| is_wanted(result)).map(|result| result["name"].as_str().unwrap()).collect()
}

fn is_confirmed(result: &Value) -> bool {
    result["verdict"] == "refuted" && result["counterexample"]["confirmed"] == true
}

fn is_not_replayed(result: &Value) -> bool {
    result["verdict"] == "refuted" && result["counterexample"]["confirmed"] == false
}

/// The name and the options of each rule of the catalogue that is expected to be refuted.
fn wrong_rules() -> Vec<(String, String)> {
    let entries = ignore::Walk::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("rules"));
    let files = entries.map(|entry| entry.unwrap().into_path()).filter(|it| it.extension() == Some("rules".as_ref()));
    let text: String = files.map(|file| fs::read_to_string(file).unwrap()).collect();
    let headings = text.split("\nrule ").skip(1).filter_map(|rule| rule.split_once(':')?.0.split_once('('));
    let wrong = headings.filter(|(_, options)| options.contains("expect = refuted"));
    wrong.map(|(name, options)| (name.trim().into(), options.into())).collect()
}

#[test]
fn the_catalogue_checks_as_expected_without_erlang() {
    let (status, results) = report(catalogue("").env("CIU_ERL", NO_ERLANG));
    let is_surprise = |result: &Value| match result["expect"].as_str() {
        Some(expected) => result["verdict"] != expected,
        None => result["verdict"] != "passed" && result["verdict"] != "proved",
    };
    assert_eq!(names(&results, is_surprise), [""; 0]);
    let remarks = ["the right side does not compile before OTP", "smallest variants are proved"];
    let is_doubt = |warning: &Value| remarks.iter().all(|remark| !warning.as_str().unwrap().contains(remark));
    assert_eq!(names(&results, |result| result["warnings"].as_array().into_iter().flatten().any(is_doubt)), [""; 0]);
    assert_eq!(status, 0);
    assert!(results.len() >= 150);

    let mut seen = BTreeSet::new();
    assert_eq!(Vec::from_iter(names(&results, |_| true).into_iter().filter(|name| !seen.insert(*name))), [""; 0]);
}

#[test]
fn the_beam_confirms_the_wrong_rules_of_the_catalogue() {
    let mut wrong = wrong_rules();
    wrong.retain(|(_, options)| ["mini", "tfl", "bisimulation"].iter().all(|other| !options.contains(other)));
    let only: String = wrong.iter().map(|(name, _)| format!(" --only {name}")).collect();
    let (status, results) = report(&mut catalogue(&format!("--confirm{only}")));

    let is_beyond_the_beam = |result: &Value| {
        let example = &result["counterexample"];
        let is_core = wrong.iter().any(|(name, options)| result["name"] == **name && options.contains("core"));
        let is_too_new = result["warnings"].to_string().contains("does not compile before OTP");
        is_too_new || !example["schedule"].is_null() || is_core && example["right"]["kind"] == "does_not_compile"
    };
    assert_eq!(names(&results, |it| !(is_confirmed(it) || is_not_replayed(it) && is_beyond_the_beam(it))), [""; 0]);
    assert_eq!(status, 0);
    assert!(names(&results, is_confirmed).len() >= 100);
}

/// The start of a mock of `erl` that leaves alone the VM which answers questions about the installation.
const UNLESS_REPLAYING: &str = r#"case "$*" in *-noinput*) exec erl "$@";; esac"#;

const AWKWARD: &str = r#"
-type name() :: atom().
-record(tag, {name = default() :: name()}).
default() -> none.
left() -> mine.

rule with_helpers: #tag{} ==> io:write(a), throw(default()).
rule with_taken_name: left() ==> 'é'.
rule unsafe: 1 ==> case 1 of 1 -> Y = 1; _ -> ok end, Y.
rule looping: ok ==> (fun Loop() -> Loop() end)().
rule growing: ok ==> (fun Grow(List) -> Grow([a | List]) end)([]).
rule waiting: receive never_sent -> 1 end ==> 1.
rule in_core (lang = core): case 1 of <2> when 'true' -> 2 end ==> call 'erlang':'+'(1, 2).
rule head_of_constant: if hd(0) > 0 -> 1; true -> 2 end ==> 1.
rule with_trace: catch error(oops) ==> {fun lists:map/2, fun() -> 1 end, #{1 => a, 0.5 => b}}.
"#;

#[test]
fn reproducers_need_only_otp() {
    let project = Project::with(&[("a.rules", AWKWARD)]);
    assert_eq!(report(project.ciu("check a.rules --repro out").env("CIU_ERL", NO_ERLANG)).0, 1);
    let expected = [
        ("with_helpers", "returns {tag,none}", r#"writes "a", raises throw:none"#),
        ("with_taken_name", "returns mine", "returns é"),
        ("unsafe", "returns 1", "does not compile: variable 'Y' unsafe in 'case'"),
        ("looping", "returns ok", "never ends"),
        ("growing", "returns ok", "never ends"),
        ("waiting", "waits for ever", "returns 1"),
        ("in_core", "raises error:if_clause", "returns 3"),
        ("head_of_constant", "returns 2", "returns 1"),
        ("with_trace", "returns {'EXIT',{oops,[]}}", "returns {fun lists:map/2,#Fun<arity 0>,#{1 => a,0.5 => b}}"),
    ];
    let mains = expected.map(|(module, ..)| format!("{module}:main()")).join(", ");
    let sides =
        "io:write([with_helpers:left(), with_taken_name:left(), in_core:right(), element(1, catch unsafe:right())])";
    let printed = project.evaluate(&format!("{mains}, {sides}"));
    let mut lines = printed.lines();
    for (_, left, right) in expected {
        assert_eq!(lines.next().unwrap(), format!("left   {left}"));
        assert!(lines.next().unwrap().starts_with(&format!("right  {right}")), "{printed}");
    }
    assert_eq!(lines.next(), Some("[{tag,none},mine,3,'EXIT']"));
}

#[test]
fn one_vm_confirms_every_kind_of_outcome() {
    let project = Project::with(&[("a.rules", AWKWARD), ("b.rules", "rule ids: [make_ref(), self()] ==> [self()].")]);
    let counting = project.mock(&format!("{UNLESS_REPLAYING}\necho started >> starts\nexec erl \"$@\""));
    let (status, results) = report(project.ciu("check a.rules b.rules --confirm").env("CIU_ERL", counting));
    assert_eq!((status, names(&results, is_confirmed).len()), (1, 10), "{results:#?}");
    assert_eq!(fs::read_to_string(project.path("starts")).unwrap(), "started\n");
}

#[test]
fn a_beam_that_disagrees_makes_the_verdict_inconclusive() {
    let project = Project::with(&[("a.rules", "rule doubted: one ==> two.\nrule kept (expect = refuted): 1 ==> 2.")]);
    let lying = project.mock(&format!("{UNLESS_REPLAYING}\nerl \"$@\" | sed s/two/one/"));
    let (status, results) = report(project.ciu("check a.rules --confirm").env("CIU_ERL", lying));
    assert_eq!((status, names(&results, is_confirmed)), (3, vec!["kept"]));
    assert!(results[0]["verdict"] == "inconclusive" && results[0]["counterexample"].is_null());
    let reason = results[0]["reason"].as_str().unwrap();
    assert!(
        reason.contains(
            "a bug in ciu or, rarely, in the compiler: the right side returns one there, but returns two in ciu"
        ),
        "{reason}"
    );
}

#[test]
fn another_release_confirms_only_what_it_shares() {
    let project = Project::with(&[("a.rules", "rule zeros: 0.0 =:= -0.0 ==> other.\nrule shared: 1 ==> 2.")]);
    let installed = printed(Command::new("erl").args(["-noshell", "-eval", "io:write(0.0 =:= -0.0), halt()."]));
    let other = if installed == "true" { 27 } else { 25 };
    let (status, results) = report(&mut project.ciu(&format!("check a.rules --confirm --otp {other}")));
    assert_eq!(
        (status, names(&results, is_not_replayed), names(&results, is_confirmed)),
        (1, vec!["zeros"], vec!["shared"])
    );
}

#[test]
fn a_long_timeout_is_no_disagreement() {
    let project = Project::with(&[("a.rules", "rule patient: receive after 1000000 -> 1 end ==> 2.")]);
    assert_eq!(names(&report(&mut project.ciu("check a.rules --confirm")).1, is_not_replayed), ["patient"]);
}

#[test]
fn a_small_calculus_is_not_replayed() {
    let project = Project::with(&[("a.rules", "rule small (lang = mini): 1 ==> 2.")]);
    assert_eq!(names(&report(&mut project.ciu("check a.rules --confirm --repro out")).1, is_not_replayed), ["small"]);
    assert_eq!(project.files_in("out"), [""; 0]);
}

#[test]
fn a_missing_or_broken_erlang_is_an_error() {
    let project = Project::with(&[("a.rules", "rule wrong: 1 ==> 2.")]);
    refuses(project.ciu("check a.rules --confirm").env("CIU_ERL", NO_ERLANG), "needs an installed Erlang");
    let broken = project.mock("echo no boot file >&2\nexit 1");
    refuses(project.ciu("check a.rules --confirm").env("CIU_ERL", broken), "after 0 of 2 runs: no boot file");
    refuses(&mut project.ciu("check a.rules --repro a.rules"), "cannot write reproducers to a.rules");
}

#[test]
fn names_of_rules_stay_text() {
    let long = "n".repeat(255);
    let hostile =
        ["../up", "/root", r"a\n-export([b/0]).", r#"q\'\"~s"#, "", "é€", "lists", "-h", "Same", "same", &long];
    let rules: String = hostile.iter().map(|name| format!("rule '{name}': 1 ==> 2.\n")).collect();
    let project = Project::with(&[("a.rules", &rules), ("b.rules", "rule same: 3 ==> 4.")]);
    let (_, results) = report(&mut project.ciu("check a.rules b.rules --repro out --confirm"));
    assert_eq!(names(&results, is_confirmed).len(), 12);

    let safe = [
        "Same",
        "__",
        "___up",
        "_h",
        "_root",
        "a__export__b_0___",
        "lists_2",
        &long[..200],
        "q___s",
        "rule",
        "same_2",
        "same_3",
    ];
    assert_eq!(project.files_in("."), ["a.rules", "b.rules", "out", "tmp"]);
    assert_eq!(project.files_in("out"), safe.map(|module| format!("{module}.erl")));
    let rights = safe.map(|module| format!("'{module}':right()")).join(", ");
    assert_eq!(project.evaluate(&format!("io:write([{rights}])")), "[2,2,2,2,2,2,2,2,2,2,2,4]");
}

#[test]
fn only_reproducers_are_overwritten() {
    let rules = "rule mine: 1 ==> 2.\nrule linked: 1 ==> 2.\nrule again: 1 ==> first.";
    let project = Project::with(&[("a.rules", rules), ("out/mine.erl", "-module(mine).")]);
    symlink(project.path("elsewhere"), project.path("out/linked.erl")).unwrap();
    report(&mut project.ciu("check a.rules --repro out"));
    fs::write(project.path("a.rules"), rules.replace("first", "second")).unwrap();
    report(&mut project.ciu("check a.rules --repro out"));

    assert_eq!(project.files_in("out"), ["again.erl", "linked.erl", "linked_2.erl", "mine.erl", "mine_2.erl"]);
    assert_eq!(fs::read_to_string(project.path("out/mine.erl")).unwrap(), "-module(mine).");
    assert!(!project.path("elsewhere").exists());
    assert!(fs::read_to_string(project.path("out/again.erl")).unwrap().contains("returns second"));
}

/// `lists` has the name of a module that the VM needs, and `stock` reaches it in each way that a call can take.
fn two_versions() -> Project {
    let lists = |result: &str| {
        format!(
            "-module(lists). -export([reverse/1, member/2]).
            reverse(List) when List =:= []; hd(List) > 0 -> {result}.
            member(_, _) -> erlang:nif_error(undef)."
        )
    };
    let stock = r#"-module(stock). -export([written/0, computed/0, applied/0, as_value/0, built_in/0]).
        -include("stock.hrl").
        written() -> #item{count = lists:reverse([])}.
        computed() -> (id(lists)):reverse([]).
        applied() -> apply(id(lists), reverse, [[]]).
        as_value() -> (hd([fun lists:reverse/1]))([]).
        built_in() -> {lists:member(1, [1]), lists:reverse([])}.
        id(Term) -> Term."#;
    let header = "-record(item, {count :: term()}).";
    let core = |result: &str| format!("module 'plain' ['f'/0] attributes [] 'f'/0 = fun () -> '{result}' end");
    Project::with(&[
        ("old/lists.erl", &lists("old")),
        ("new/lists.erl", &lists("new")),
        ("old/plain.core", &core("old")),
        ("new/plain.core", &core("new")),
        ("old/stock.erl", stock),
        ("new/stock.erl", stock),
        ("old/stock.hrl", header),
        ("new/stock.hrl", header),
        ("old/gone.erl", "-module(gone). -export([f/0]). f() -> here."),
    ])
}

#[test]
fn each_side_of_a_diff_runs_with_its_own_modules() {
    let project = two_versions();
    let (status, results) = report(&mut project.ciu("diff old new --trials 300 --confirm --repro out"));
    let stock = ["stock:applied/0", "stock:as_value/0", "stock:built_in/0", "stock:computed/0", "stock:written/0"];
    let differing = [&["gone:f/0", "lists:reverse/1", "plain:f/0"][..], &stock].concat();
    assert_eq!((status, names(&results, is_confirmed)), (1, differing), "{results:#?}");

    let calls = "stock_written_0:main(), gone_f_0:main(),
        io:write([plain_f_0:left(), plain_f_0:right(), lists:reverse([1, 2])])";
    let expected = [
        "left   returns {item,old}",
        "right  returns {item,new}",
        "left   returns here",
        "right  raises error:undef",
        "[old,new,[2,1]]",
    ];
    assert_eq!(Vec::from_iter(project.evaluate(calls).lines()), expected);
}
