//! `ciu diff`.

use crate::project::*;

const DIFF: &str = "ciu diff old new --trials 3000";

#[test]
fn different_pairs_are_refuted_and_replay_on_the_beam() {
    let line = r#"ciu diff "$CORPUS"/pairs/different/old "$CORPUS"/pairs/different/new --confirm"#;
    let report = Project::with(&[]).report(1, line);
    assert_eq!(results(&report).len(), std::fs::read_dir(format!("{CORPUS}/pairs/different/old")).unwrap().count());
    for result in results(&report) {
        let example = &result["counterexample"];
        assert_eq!((&example["confirmed"], example["bindings"].to_string()), (&true.into(), "{}".into()), "{result}");
        has(text(&example["context"]), "(_@Hole)(");
    }
}

#[test]
fn equivalent_pairs_pass_and_renaming_needs_no_trial() {
    let (project, line) =
        (Project::with(&[]), r#"ciu diff "$CORPUS"/pairs/same/old "$CORPUS"/pairs/same/new --trials 3000"#);
    let renamed = |report| results(&report).iter().find(|it| it["name"] == "renamed:total/1").unwrap().clone();
    let (proved, tested) =
        (renamed(project.report(0, line)), renamed(project.report(0, &format!("{line} --no-prove"))));
    assert_eq!((text(&proved["verdict"]), proved["trials"].as_u64()), ("proved", Some(0)));
    assert_eq!((text(&tested["verdict"]), tested["trials"].as_u64()), ("passed", Some(3000)));
}

#[test]
fn two_functions_that_become_one_are_not_taken_for_renamed() {
    let with = |second| format!("f() -> fun a/0 =:= fun {second}/0.\na() -> 1.\nb() -> 1.");
    let output = Project::with_pair(&with("b"), &with("a")).command(&format!("{DIFF} --only m:f/0")).output().unwrap();
    has(&Ran::from(output).stdout, " 0 proved");
}

#[test]
fn a_counterexample_outside_the_spec_says_so() {
    let project = Project::with_pair("-spec f(boolean()) -> boolean().\nf(X) -> not (not X).", "f(X) -> X.");
    assert_eq!(results(&project.report(1, DIFF))[0]["counterexample"]["outside_spec"], true);
    has(&project.run(1, DIFF).stdout, "outside the -spec");
    project.run(0, &format!("{DIFF} --inputs spec"));
}

#[test]
fn one_argument_leaves_the_spec_while_the_others_keep_to_it() {
    let with = |result| format!("f(Mode, N) -> case length(atom_to_list(Mode)) of 23 -> {result}; _ -> 0 end.");
    let spec = "-spec f(only_the_spec_has_these, integer()) -> integer().";
    let project = Project::with_pair(&format!("{spec}\n{}", with("N + 0")), &with("N"));
    assert_eq!(results(&project.report(1, DIFF))[0]["counterexample"]["outside_spec"], true);
}

#[test]
fn specs_and_records_are_read_from_each_kind_of_file() {
    let declared = "-record(r, {n :: 1..9, m :: #{a := [atom(), ...]}}).\n-type t() :: {#r{}, <<_:8>>}.\n\
                    -spec f(T) -> term() when T :: t().\n";
    let project =
        Project::with_pair(&format!("{declared}f({{#r{{m = #{{a := [_ | _]}}}}, <<_>>}}) -> 1."), "f(_) -> 1.");
    project.run(0, "erlc +to_core0 old/m.erl && erlc +debug_info old/m.erl");
    for old in ["old/m.erl", "m.core", "m.beam"] {
        project.run(0, &format!("ciu diff {old} new/m.erl --trials 3000 --inputs spec"));
        project.run(1, &format!("ciu diff {old} new/m.erl --trials 3000"));
    }
}

#[test]
fn opaque_values_come_from_constructors() {
    let old = std::fs::read_to_string(format!("{CORPUS}/modules/with_opaque.erl")).unwrap();
    let with_least = |body: &str| {
        let new = old.replace("least({Root, _, _}) -> {ok, Root}.", &format!("least({{_, _, _}} = Heap) -> {body}."));
        Project::with(&[("old/with_opaque.erl", &old), ("new/with_opaque.erl", &new)])
    };
    let right_on_heaps = with_least("{ok, lists:min(to_list(Heap))}");
    right_on_heaps.run(0, &format!("{DIFF} --inputs spec"));
    right_on_heaps.run(1, DIFF);
    let wrong = with_least("{ok, lists:max(to_list(Heap))}").run(1, &format!("{DIFF} --inputs spec --confirm"));
    has(&wrong.stdout, "with_opaque:least(with_opaque:");
}

#[test]
fn a_removed_export_is_refuted_and_a_new_one_noted() {
    let project = Project::with_pair("gone(X) -> X.\nport() -> open_port(a, []).", "come() -> 1.");
    project.write("old/whole.erl", &module("whole", "f() -> 1."));
    let report = project.report(1, DIFF);
    assert_eq!(verdicts(&report), ["m:gone/1 refuted", "m:port/0 refuted", "whole:f/0 refuted"]);
    assert_eq!(report["notes"][0], "m:come/0 is a new export");
}

#[test]
fn a_spec_without_values_does_not_hide_why_nothing_ran() {
    let version = |item| format!("-spec f(port()) -> term().\nf(X) -> erlang:port_info(X, {item}).");
    let report = Project::with_pair(&version("id"), &version("name")).report(3, DIFF);
    assert_eq!(results(&report)[0]["reason"], "a run calls erlang:port_info/2, which is not supported");
}

#[test]
fn a_change_in_another_module_is_reached() {
    let project = Project::with_pair("f() -> 1.\ng() -> 1.", "f() -> 2.\ng() -> 1.");
    let caller = "direct() -> m:f().\napplied() -> apply(m, f, []).\nas_fun() -> fun m:f/0.\n\
                  by_name() -> (hd([m])):f().\napart() -> m:g().";
    ["old", "new"].iter().for_each(|side| project.write(&format!("{side}/c.erl"), &module("c", caller)));
    let expected =
        ["c:apart/0 proved", "c:applied/0 refuted", "c:as_fun/0 refuted", "c:by_name/0 refuted", "c:direct/0 refuted"];
    assert_eq!(verdicts(&project.report(1, &format!("{DIFF} --only c"))), expected);
}

#[test]
fn a_change_that_no_trial_reaches_is_inconclusive() {
    let guarded = "-export([f/1]).\nf(X) when X =/= X -> g(X);\nf(_) -> 0.\n";
    let [old, new] = ["1", "2"].map(|result| format!("-module(m).\n{guarded}g(_) -> {result}.\n"));
    let ran = Project::with(&[("old/m.erl", &old), ("new/m.erl", &new)]).run(3, &format!("{DIFF} --no-prove"));
    has(&ran.stdout, "no run whose result was compared entered what has changed in m:g/1");
}

#[test]
fn bad_input_gives_no_verdict() {
    let project = Project::with_pair("f() -> 1.", "f() -> X.");
    project.refuses(DIFF, "new/m.erl:3");
    project.refuses("ciu diff old tmp", "there is no .erl, .ex, .core or .beam file in tmp");
    project.write("other.erl", &module("other", "f() -> 1."));
    project.refuses("ciu diff old/m.erl other.erl", "holds the module other");
    project.refuses("cp old/m.erl old/copy.erl && ciu diff old old", "both hold the module m");
}

const ELIXIR: &str = "defmodule Shop do\n  def total(items), do: Enum.reduce(items, 0, &(&1 + &2))\n\n  \
                      @spec bulk?(integer) :: boolean\n  def bulk?(count), do: count >= 12\nend\n";

#[test]
fn a_changed_elixir_module_is_told_from_its_original() {
    let project = Project::with(&[("old.ex", ELIXIR), ("new.ex", &ELIXIR.replace(">=", ">"))]);
    project.run(0, "elixirc -o old old.ex && elixirc -o new new.ex");
    let report = project.report(1, DIFF);
    assert_eq!(verdicts(&report), ["'Elixir.Shop':'bulk?'/1 refuted", "'Elixir.Shop':total/1 proved"]);
    assert_eq!(results(&report)[0]["counterexample"]["context"], "(_@Hole)(12)");
}

#[test]
fn revisions_of_a_rebar3_project_are_compared_and_left_alone() {
    let project = Project::with(&[
        ("shop/rebar.config", "% A comment {}.\n{deps, []}.\n{erl_opts, [debug_info, {d, 'STEP', 2}]}.\n"),
        ("shop/src/shop.app.src", "{application, shop, []}.\n"),
        ("shop/include/shop.hrl", "-define(LIMIT, 10).\n"),
        ("shop/src/m.erl", &module("m", "-include_lib(\"shop/include/shop.hrl\").\nf() -> ?LIMIT * ?STEP.")),
    ]);
    project.run(0, &format!("git init -q && {COMMIT}"));
    project.run(0, "cd shop && ciu diff --git HEAD");
    project.write("shop/include/shop.hrl", "-define(LIMIT, 11).\n");
    let state = || project.run(0, "find .git shop -type f | sort | xargs cksum; ls tmp").stdout;
    let (before, report) = (state(), project.report(1, "cd shop && ciu diff --git HEAD"));
    let result = &results(&report)[0];
    assert_eq!((text(&result["file"]), text(&result["counterexample"]["right"]["value"])), ("src/m.erl", "22"));
    assert_eq!(state(), before);
    project.run(1, &format!("{COMMIT} && cd shop && ciu diff --git HEAD~..HEAD"));
    project.run(0, "cd shop && ciu diff --git HEAD...HEAD~");
    project.refuses("cd shop && ciu diff --git nowhere", "git knows no revision `nowhere`");
}

#[test]
fn revisions_of_a_mix_project_are_compared() {
    let mix =
        "defmodule Shop.MixProject do\n  use Mix.Project\n  def project, do: [app: :shop, version: \"0.1.0\"]\nend\n";
    let project = Project::with(&[("mix.exs", mix), ("lib/shop.ex", ELIXIR), (".gitignore", "tmp\n")]);
    project.run(0, &format!("git init -q && {COMMIT}"));
    project.write("lib/shop.ex", &ELIXIR.replace(">=", ">"));
    has(&project.run(1, "ciu diff --git HEAD").stdout, "Shop.bulk?/1  lib/shop.ex:5");
    assert!(!project.path("_build").exists());
}
