//! The cache and shards: other ways to the report of a single run.

use serde_json::Value;

use crate::project::*;

const DIFF: &str = r#"ciu diff "$CORPUS"/pairs/different/old "$CORPUS"/pairs/different/new --no-prove"#;

fn cached(report: &Value) -> Vec<bool> {
    results(report).iter().map(|result| result["cached"] == true).collect()
}

#[test]
fn the_cache_follows_content_and_options() {
    let project = Project::with_pair("f(X) -> h:g(X).", "f(X) -> hd([h:g(X)]).");
    ["old", "new"].iter().for_each(|side| project.write(&format!("{side}/h.erl"), &module("h", "g(X) -> X.")));
    let run = |status, more: &str| {
        cached(&project.report(status, &format!("ciu diff old new --only m --trials 500 --cache kept {more}")))
    };
    assert_eq!(
        [run(0, ""), run(0, "--jobs 1"), run(0, "--seed 2"), run(0, "--inputs spec")],
        [[false], [true], [false], [false]]
    );
    project.write("new/h.erl", &module("h", "g(_) -> 0."));
    assert_eq!([run(1, ""), run(1, "")], [[false], [true]]);
}

#[test]
fn a_rule_is_checked_again_when_an_included_file_changes() {
    let project = Project::with(&[("a.rules", "-include(\"n.hrl\").\nrule r: ?N ==> 1."), ("n.hrl", "-define(N, 1).")]);
    let run = |status, more: &str| cached(&project.report(status, &format!("ciu check a.rules --cache kept {more}")));
    assert_eq!([run(0, ""), run(0, "")], [[false], [true]]);
    project.write("n.hrl", "-define(N, 2).");
    assert_eq!([run(1, ""), run(1, ""), run(1, "--repro made")], [[false], [true], [false]]);
}

#[test]
fn the_cache_survives_damage_a_kill_and_two_runs_at_once() {
    let project = Project::with(&[]);
    let (expected, line) = (untimed(project.report(1, DIFF)), format!("{DIFF} --cache kept"));
    project.run(
        0,
        &format!("{line} & sleep 0.05; kill -s KILL $!; {line} --format json > a & {line} --format json > b; wait"),
    );
    for name in ["a", "b"] {
        assert_eq!(untimed(serde_json::from_str(&project.read(name)).unwrap()), expected);
    }
    assert!(cached(&project.report(1, &line)).iter().all(|&is| is));
    project.run(0, "sed -i.old s/refuted/passed/ kept/*");
    assert_eq!(untimed(project.report(1, &line)), expected);
}

#[test]
fn a_transformation_is_spared_only_if_its_parts_are_named_and_unchanged() {
    let project = Project::with(&[("corpus/m.erl", &module("m", "f() -> 1.")), ("edit", "s/2/3/")]);
    let gate = r#"HERE=$PWD ciu gate corpus --cache kept --transform 'echo >> "$HERE"/runs; sed -f edit {in} > {out}'"#;
    let runs = |status, more: &str| {
        project.run(status, &format!("{gate} {more}"));
        project.read("runs").len()
    };
    assert_eq!([runs(0, ""), runs(0, ""), runs(0, "--depends-on edit"), runs(0, "--depends-on edit")], [1, 2, 3, 3]);
    project.write("edit", "s/1/3/");
    assert_eq!(runs(1, "--depends-on edit"), 4);
}

#[test]
fn the_recipe_for_gnu_parallel_gives_the_single_run() {
    let manual = include_str!("../../docs/ci.md").split_once("### GNU parallel").unwrap().1;
    let recipe = manual.split("```").nth(1).unwrap().trim_start_matches("sh\n").trim();
    let project = Project::with(&[(
        "ciu.toml",
        "trials = 200\n[gate]\npaths = ['corpus']\ntransform = 'sed s/io:write/throw/ {in} > {out}'\n",
    )]);
    project.run(0, "ciu generate --count 9 corpus");
    let merged = project.report(1, &format!("export PARALLEL_HOME=$PWD/tmp\n{recipe}"));
    assert_eq!(untimed(merged), untimed(project.report(1, "ciu gate")));
}

#[test]
fn shards_must_be_all_there_and_of_one_run() {
    let project = Project::with(&[]);
    project.run(1, &format!("for i in 1 2 3; do {DIFF} --shard $i/3 --format json > $i; done"));
    assert_eq!(untimed(project.report(1, "ciu merge 3 1 2")), untimed(project.report(1, DIFF)));
    project.refuses("ciu merge 1 3", "shard 2/3 is missing");
    project.refuses("ciu merge 1 2 2 3", "both shard 2/3");
    project
        .refuses(&format!("{DIFF} --shard 3/3 --seed 2 --format json > other; ciu merge 1 2 other"), "different runs");
    project.refuses("head -c 100 3 > cut; ciu merge 1 2 cut", "cannot read cut");
    project.refuses(&format!("{DIFF} --shard 4/3"), "I from 1 to N");
}
