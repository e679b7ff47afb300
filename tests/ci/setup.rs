//! `ciu init`, `ciu.toml`, `--watch` and the built-in manuals.

use crate::project::*;

#[test]
fn init_gives_a_project_that_checks_and_keeps_what_is_there() {
    let project = Project::with(&[(".github/workflows/ciu.yml", "mine")]);
    has(&project.run(0, "ciu init && ciu check").stdout, "1 refuted (1 as expected)");
    has(&project.run(0, "ciu infer").stdout, "where _@E :: boolean().");
    project.refuses("ciu check --only not_no", "did you mean `not_not`?");
    assert_eq!(project.read(".github/workflows/ciu.yml"), "mine");
}

#[test]
fn the_commands_of_the_first_workflow_tell_a_refactoring_from_a_change() {
    let mix = "defmodule A.MixProject do\n use Mix.Project\n def project, do: [app: :a, version: \"0.1.0\"]\nend\n";
    let module = |body| format!("-module(m).\n-export([f/1]).\nf(X) -> {body}.\n");
    for build_files in [
        &[("rebar.config", "{deps, []}."), ("src/a.app.src", r#"{application, a, [{vsn, "1"}]}."#)][..],
        &[("erlang.mk", "deps:\n"), ("Makefile", "include erlang.mk\n")],
        &[("mix.exs", mix)],
        &[],
    ] {
        let project = Project::with(build_files);
        project.write("src/m.erl", &module("X + 1"));
        project.write(".gitignore", "_build\n.ciu-cache\n");
        project.run(0, &format!("ciu init && git init -q && {COMMIT} && git update-ref refs/remotes/origin/main HEAD"));
        let workflow = project.read(".github/workflows/ciu.yml");
        let (steps, last_step) = workflow.split_once("run: |\n").unwrap();
        let one_liners = steps.lines().filter_map(|line| line.trim().strip_prefix("- run: "));
        let commands: Vec<&str> = one_liners.filter(|it| !it.starts_with("cargo install")).chain([last_step]).collect();
        let script = format!("set -e; export GITHUB_BASE_REF=main\n{}", commands.join("\n"));
        for (body, status) in [("1 + X", 0), ("X + 2", 1)] {
            project.write("src/m.erl", &module(body));
            project.run(0, COMMIT);
            project.run(status, &script);
        }
    }
}

#[test]
fn the_command_line_wins_over_a_table_and_a_table_over_the_top() {
    let settings = "\u{feff}seed = 5\r\nfuel = 1_000\r\nno_prove = true\r\n[check]\r\nseed = 6\r\npaths = ['my rules']";
    let project = Project::with(&[("ciu.toml", settings), ("my rules/a.rules", "rule a: X ==> X."), ("below/b", "")]);
    let seed = |line| project.report(0, line)["seed"].clone();
    assert_eq!([seed("ciu distinguish X X"), seed("cd below && ciu check"), seed("ciu check --seed 7")], [5, 6, 7]);
    assert_eq!(seed("CIU_CONFIG= ciu distinguish X X"), 1);
    let report = project.report(0, "ciu check");
    assert_eq!((verdicts(&report), &report["fuel"]), (vec!["a passed".into()], &1000.into()));
}

#[test]
fn a_slip_in_the_settings_is_shown_in_its_place() {
    for (settings, cause) in [
        ("\ntrails = 5", "did you mean `trials`?"),
        ("\n[dif]", "did you mean `diff`?"),
        ("\ntime = -1", "seconds above 0"),
        ("\nformat = 'xml'", "possible values"),
        ("\nconfirm = true", "only be given on the command line"),
        ("\nseed = ", "error"),
    ] {
        let ran = Project::with(&[("ciu.toml", settings)]).run(2, "ciu distinguish 1 1");
        [cause, "ciu.toml:2"].iter().for_each(|part| has(&ran.stderr, part));
    }
}

#[test]
fn watch_checks_again_after_each_change() {
    let project = Project::with(&[("rules/a.rules", "rule a: 1 ==> 2."), ("log", "")]);
    let mut watch = project.command("exec ciu check rules --watch > log 2>&1").spawn().unwrap();
    let shows = |part: &str| wait_until(|| project.read("log").contains(part));
    shows("refuted  a");
    project.write("rules/a.rules", "rule a: 1 ==> ");
    shows("error");
    project.write("rules/b.rules", "rule b: 1 ==> 3.");
    shows("refuted  b");
    project.run(0, &format!("kill -s INT {}", watch.id()));
    assert_eq!(watch.wait().unwrap().code(), Some(130));
}

#[test]
fn every_command_has_an_example_a_page_and_completions() {
    let project = Project::with(&[]);
    let (help, completions) =
        (project.run(0, "ciu --help").stdout, project.run(0, "ciu man pages; ciu completions zsh").stdout);
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().map_while(|line| line.split_whitespace().next());
    let commands: Vec<&str> = listed.filter(|command| *command != "help").collect();
    assert!(commands.contains(&"gate"));
    for command in commands {
        let own = project.run(0, &format!("ciu {command} --help")).stdout;
        has(own.split_once("Example").expect(command).1, &format!("ciu {command}"));
        has(&project.read(&format!("pages/ciu-{command}.1")), "Example");
        has(&completions, command);
    }
    project.run(0, "ciu completions bash | bash -n");
}
