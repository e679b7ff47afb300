//! The language server, the plugins and the hooks, each under the real tool.

use crate::project::*;

/// Makes a git repository `ciu` of the integrations, and a project `app` whose `m:f/0` has changed since its commit.
fn installed(files: &[(&str, &str)]) -> Project {
    let project = Project::with(&[("app/src/m.erl", &module("m", "f() -> 1."))]);
    let copy = r#"mkdir ciu && cd ciu && cp -RP "$CORPUS"/../integrations "$CORPUS"/../.pre-commit-hooks.yaml ."#;
    project.run(0, &format!("{copy} && git init -q -b main && {COMMIT}"));
    let url = format!("file://{}", project.path("ciu").display());
    files.iter().for_each(|(name, text)| project.write(&format!("app/{name}"), &text.replace("URL", &url)));
    project.run(0, &format!("cd app && printf '_build\\ndeps\\n' > .gitignore && git init -q -b main && {COMMIT}"));
    project.write("app/src/m.erl", &module("m", "f() -> 2."));
    project
}

/// The text of the docs' first block in a language, after a heading.
fn documented(heading: &str, language: &str) -> &'static str {
    let section = include_str!("../../docs/integrations.md").split_once(heading).unwrap().1;
    section.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0
}

fn check_command(project: &Project, command: &str) {
    has(&project.run(1, &format!("cd app && {command}")).stdout, "refuted  m:f/0");
    project.run(0, &format!("cd app && {command} distinguish 'X, X' X --seed=2 -j1 --no-prove --trials 10"));
    project.run(2, &format!("cd app && {command} check --no-such-flag"));
    let ran = project.run(1, &format!("cd app && CIU=absent {command}"));
    has(&(ran.stdout + &ran.stderr), "ciu is not on the PATH");
}

#[test]
fn the_rebar3_plugin_runs_ciu() {
    let application = r#"{application, a, [{vsn, "1"}]}."#;
    let project = installed(&[("rebar.config", documented("## rebar3", "erlang")), ("src/a.app.src", application)]);
    check_command(&project, "HOME=$TMPDIR rebar3 ciu");
}

#[test]
fn the_mix_task_runs_ciu() {
    let dependency = documented("## rebar3", "elixir");
    let mix = format!(
        "defmodule A do\n use Mix.Project\n def project, do: [app: :a, version: \"0.1.0\", deps: [{dependency}]]\nend\n"
    );
    let project = installed(&[("mix.exs", &mix)]);
    project.run(
        0,
        "cd app && mix deps.get && git add mix.lock && git -c user.name=t -c user.email=t@example.org commit -qm lock",
    );
    check_command(&project, "mix ciu");
}

#[test]
fn the_hooks_of_pre_commit_run_ciu() {
    let project = installed(&[(".pre-commit-config.yaml", documented("## pre-commit", "yaml"))]);
    let line = "cd app && git add -A && PRE_COMMIT_HOME=$TMPDIR pre-commit run";
    project.run(0, line);
    has(&project.run(1, &format!("{line} --hook-stage manual ciu-diff")).stdout, "refuted  m:f/0");
    project.write("app/my.rules", "rule wrong: 1 ==> 2.");
    has(&project.run(1, line).stdout, "refuted  wrong");
}

#[test]
fn the_action_installs_what_the_release_packs_and_compares_with_the_base() {
    let project = installed(&[]);
    // The real program is slow to compress, so the archive holds a script that starts it.
    project.write("built/ciu", "#!/bin/sh\nexec ciu \"$@\"\n");
    project.write("bin/gh", "#!/bin/sh\nfor last; do :; done\ncp \"$RUNNER_TEMP\"/../ciu-*.tar.gz* \"$last\"\n");
    project.run(0, r#"chmod +x built/ciu bin/gh && "$CORPUS"/../integrations/package built/ciu"#);
    project.run(0, &format!("cd app && git update-ref refs/remotes/origin/main HEAD && {COMMIT}"));
    let runner =
        "PATH=$PWD/../bin:$PATH RUNNER_TEMP=$TMPDIR GITHUB_PATH=$TMPDIR/path GITHUB_BASE_REF=main CIU_REPOSITORY=a/ciu";
    let line = format!("cd app && {runner} ../ciu/integrations/action/run");
    has(&project.run(1, &line).stdout, "::error file=src/m.erl,line=3,title=refuted m%3Af/0");
    project.run(0, "for archive in ciu-*.tar.gz; do echo more >> $archive; done");
    has(&project.run(1, &line).stdout, "FAILED");
}

#[test]
fn neovim_shows_verdicts_and_applies_a_repair() {
    let rules = "rule same: X ==> X.\nrule twice: {'😀', not (not X)}\n  ==> {'😀', X}. % kept\n";
    let project = Project::with(&[("my é.rules", rules), ("src/m.erl", &module("m", "f() -> 1."))]);
    project.write("editor.lua", include_str!("editor.lua"));
    project.run(0, &format!("git init -q && {COMMIT}"));
    project.run(0, "XDG_CACHE_HOME=$TMPDIR nvim --headless --clean -n -c 'luafile editor.lua' < /dev/null");
}
