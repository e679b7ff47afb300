//! `ciu diff --git` reads what rebar3 compiles.
//!
//! Each project is read twice by one `diff`: from its sources, and from the `.beam` files that rebar3 has built. To get
//! the second, a first commit holds only those, under a `mix.exs` whose `mix` just puts them in place.

use super::project::{COMMIT, Project, has, results, text};

const CHOICE: &str = "-export([f/0]).\n-ifdef(ON).\nf() -> on.\n-else.\nf() -> off.\n-endif.\nhidden() -> f().";

const TRANSFORM: &str = "-export([parse_transform/2]).\nparse_transform(Forms, _) -> [swap(Form) || Form <- Forms].
swap({function, P, f, 0, _}) -> {function, P, f, 0, [{clause, P, [], [], [{atom, P, swapped}]}]};\nswap(Form) -> Form.";

/// Each has its settings and the files of its modules.
const LAYOUTS: [(&str, &[&str]); 10] = [
    ("{erl_opts, [{d, 'ON'}]}.", &["src/a.erl", "src/deep/b.erl"]),
    ("{erl_opts, [export_all, {platform_define, \"^[0-9]\", 'ON'}]}.", &["src/a.erl"]),
    ("{erl_opts, [{platform_define, \"^R1\", 'ON'}]}.", &["src/a.erl"]),
    ("{src_dirs, [\"src\", \"more\"]}.", &["src/a.erl", "more/b.erl", "other/c.erl"]),
    ("{erl_opts, [{src_dirs, [\"src\", \"more\"]}]}.", &["src/a.erl", "more/b.erl"]),
    ("{src_dirs, [{\"src\", [{recursive, false}]}]}.", &["src/a.erl", "src/deep/b.erl"]),
    ("{profiles, [{test, [{erl_opts, [{d, 'ON'}]}]}]}.", &["src/a.erl", "test/b.erl"]),
    ("{overrides, [{add, one, [{erl_opts, [{d, 'ON'}]}]}]}.", &["apps/one/src/a.erl", "apps/two/src/b.erl"]),
    ("{project_app_dirs, [\"parts/*\"]}. {erl_opts, [{d, 'ON'}]}.", &["parts/one/src/a.erl", "apps/two/src/b.erl"]),
    ("{erl_first_files, [\"src/swapper.erl\"]}.", &["src/swapper.erl", "src/swapped.erl"]),
];

#[test]
fn the_modules_and_their_code_are_those_that_rebar3_builds() {
    for (settings, files) in LAYOUTS {
        let project = Project::with(&[("built/rebar.config", settings)]);
        for file in files {
            let (folder, module) = file.strip_suffix(".erl").unwrap().rsplit_once('/').unwrap();
            let body = match module {
                "swapper" => TRANSFORM.to_owned(),
                "swapped" => format!("-compile({{parse_transform, swapper}}).\n{CHOICE}"),
                _ => CHOICE.to_owned(),
            };
            project.write(&format!("built/{file}"), &format!("-module({module}).\n{body}\n"));
            if let Some(application) = folder.strip_suffix("src") {
                let name =
                    application.trim_end_matches('/').rsplit('/').next().filter(|it| !it.is_empty()).unwrap_or("root");
                project.write(
                    &format!("built/{folder}/{name}.app.src"),
                    &format!("{{application, {name}, [{{vsn, \"1\"}}]}}."),
                );
            }
        }
        project.run(0, "cp -R built sources && cd built && ERL_COMPILER_OPTIONS=debug_info rebar3 compile");
        project.write(
            "bin/mix",
            "#!/bin/sh\nmkdir -p \"$MIX_BUILD_PATH/lib/all\" && cp -R beams \"$MIX_BUILD_PATH/lib/all/ebin\"\n",
        );
        project.write("repository/mix.exs", "");
        project.run(
            0,
            "chmod +x bin/mix && mkdir repository/beams && cp built/_build/default/lib/*/ebin/*.beam repository/beams",
        );
        project.run(0, &format!("cd repository && git init -q && {COMMIT} && git rm -rq . && cp -R ../sources/. ."));

        let report = project.report(0, "PATH=$PWD/bin:$PATH && cd repository && ciu diff --git HEAD");
        let [only_note] = &report["notes"].as_array().unwrap()[..] else { panic!("{settings}: {report}") };
        has(text(only_note), "is about the source kept in that file");
        assert!(!results(&report).is_empty(), "{settings}: {report}");
        assert!(results(&report).iter().all(|it| text(&it["verdict"]) == "proved"), "{settings}: {report}");
    }
}

#[test]
fn staged_and_exclude_choose_what_is_compared() {
    let module = |value| format!("-module(m).\n-export([f/0]).\nf() -> {value}.\n");
    let project = Project::with(&[("src/m.erl", &module(1))]);
    project.run(0, &format!("git init -q && {COMMIT}"));
    project.write("src/m.erl", &module(2));
    project.run(0, "ciu diff --staged");
    project.run(1, "git add -A && ciu diff --staged");
    for name in ["m", "m:f/0", "src"] {
        has(&project.run(0, &format!("ciu diff --staged --exclude {name}")).stdout, "0 refuted, 0 proved");
    }
}

#[test]
fn a_line_is_no_behaviour_and_a_literal_is() {
    for front_end in ["auto", "native"] {
        let diff = format!("ciu diff old new --front-end {front_end}");
        let moved = Project::with_pair("f() -> ?LINE.", "\nf() -> ?LINE.");
        moved.run(0, &diff);
        moved.run(1, &format!("{diff} --exact-lines"));
        Project::with_pair("f() -> {?LINE, 3}.", "\nf() -> {?LINE, 4}.").run(1, &diff);
    }
}

#[test]
fn a_caller_of_a_module_that_cannot_be_read_is_not_proved() {
    let project = Project::with_pair("f() -> 1.", "f() -> (.");
    for side in ["old", "new"] {
        project.write(&format!("{side}/c.erl"), "-module(c).\n-export([g/0, h/0]).\ng() -> m:f().\nh() -> 1.\n");
    }
    let verdicts = super::project::verdicts(&project.report(2, "ciu diff old new"));
    assert_eq!(verdicts, ["c:g/0 inconclusive", "c:h/0 proved", "new/m.erl inconclusive"]);
}

#[test]
fn code_that_a_hook_writes_is_compared_or_the_run_fails() {
    let module = |value| format!("-module(made).\n-export([f/0]).\nf() -> {value}.\n");
    let project = Project::with(&[
        ("rebar.config", r#"{pre_hooks, [{compile, "cp template src/made.erl"}]}."#),
        ("src/a.app.src", r#"{application, a, [{vsn, "1"}]}."#),
        ("src/a.erl", "-module(a).\n"),
        ("template", &module(1)),
    ]);
    project.run(0, &format!("git init -q && {COMMIT}"));
    project.write("template", &module(2));
    has(&project.run(1, "ciu diff --git HEAD").stdout, "refuted  made:f/0");
    assert!(!project.path("src/made.erl").exists() && !project.path("_build").exists());

    project.run(0, "rm template");
    project.refuses("ciu diff --git HEAD", "a hook in rebar.config may write code");
    project.run(0, COMMIT);
    has(&project.run(3, "ciu diff --git HEAD").stdout, "inconclusive  rebar.config");
}

#[test]
fn a_line_is_no_behaviour_in_a_header_or_under_mix() {
    let mix = "defmodule A.MixProject do\n use Mix.Project\n def project, do: [app: :a, version: \"0.1.0\", erlc_options: [{:d, :ON}]]\nend\n";
    let module = "-module(m).\n-export([f/0, g/0]).\n-include(\"h.hrl\").\n-ifdef(ON).\nf() -> ?LINE.\n-endif.\n";
    for build_file in [("mix.exs", mix), ("rebar.config", "{erl_opts, [{d, 'ON'}]}.")] {
        let project = Project::with(&[build_file, ("src/m.erl", module), ("include/h.hrl", "g() -> ?LINE.\n")]);
        project.run(0, &format!("git init -q && {COMMIT} && sed -i '1i %% A comment.' src/m.erl include/h.hrl"));
        project.run(0, "ciu diff --git HEAD");
        has(&project.run(1, "ciu diff --git HEAD --exact-lines").stdout, "2 refuted");
    }
}

#[test]
fn the_call_of_a_counterexample_shows_records() {
    let function = |result| format!("-record(item, {{count}}).\nf(#item{{count = 0}}) -> {result}.");
    has(&Project::with_pair(&function(1), &function(2)).run(1, "ciu diff old new").stdout, "m:f(#item{count = 0})");
}
