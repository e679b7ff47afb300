//! `--on-beam`: the new version runs as compiled code on the installed VM.

use super::project::{Project, has, module, results, text, verdicts};

const COMPILE: &str = "--on-beam --transform 'erlc -o {outdir} {in}'";

#[test]
fn a_fault_of_the_compiler_comes_with_a_small_module_and_the_pass() {
    let project = Project::with(&[]);
    let is_affected = ciu::internals::beam::default_release().number() == 25;
    let report = project.report(i32::from(is_affected), &format!(r#"ciu gate {COMPILE} "$CORPUS"/miscompiled"#));
    assert_eq!(results(&report).len(), 2);
    for result in results(&report).iter().filter(|_| is_affected) {
        let (found, name) = (&result["miscompilation"], text(&result["module"]));
        let mending = format!("+{}", text(&found["mended_by"][0]));
        project.write(&format!("{name}.erl"), text(&found["module"]));
        let call = text(&result["counterexample"]["context"])
            .replace("(_@Hole)", text(&result["name"]).split('/').next().unwrap());
        let run = |flags| {
            project
                .run(0, &format!("erlc -W0 {flags} {name}.erl && erl -noshell -eval 'io:write({call}), halt()'"))
                .stdout
        };
        assert_eq!([run(&*mending), run("")], ["interpreted", "compiled"].map(|it| text(&found[it]["value"])));
    }
}

#[test]
fn the_corpus_passes_with_every_kind_of_argument_and_nothing_is_proved() {
    let forms = "same(X) -> X.\ncalls(F, X) -> io:write(1), F(X).\nadder(X) -> fun(Y) -> {X, Y} end.";
    let report =
        Project::with(&[("m.erl", &module("m", forms))]).report(0, &format!("ciu gate {COMPILE} m.erl --trials 3000"));
    assert_eq!(verdicts(&report), ["m:adder/1 passed", "m:calls/2 passed", "m:same/1 passed"]);
    assert!(results(&report).iter().all(|it| it["trials"] == 3000), "{report}");
}

#[test]
fn an_edit_is_refuted_and_the_compiler_gets_no_blame() {
    let project = Project::with_pair("f(G) -> G(1).", "f(G) -> G(2).");
    let report = project.report(1, "ciu diff old new --on-beam");
    assert!(results(&report)[0].get("miscompilation").is_none(), "{report}");
}

/// The new versions have no debug information, so only the VM can know what they do.
fn opaque_pair(old: &str, new: &str) -> Project {
    let project = Project::with_pair(old, new);
    project.run(0, "erlc -W0 -o new new/m.erl && rm new/m.erl");
    project
}

#[test]
fn a_vm_that_ends_or_a_call_that_does_not_is_a_finding_and_the_run_goes_on() {
    let old = "-spec a(0..1) -> 0.\na(_) -> 0.\nb() -> 0.\nc() -> 0.";
    let stop = "apply(list_to_atom(\"erlang\"), binary_to_atom(persistent_term:get(none, <<\"halt\">>)), [3])";
    let project = opaque_pair(old, &format!("a(1) -> {stop}; a(_) -> 0.\nb() -> b().\nc() -> 0."));
    let report = project.report(1, "ciu diff old new --on-beam --inputs spec");
    assert_eq!(verdicts(&report), ["m:a/1 refuted", "m:b/0 refuted", "m:c/0 passed"]);
    let new = |position: usize| &results(&report)[position]["counterexample"]["right"];
    assert_eq!((text(&new(0)["reason"]), text(&new(1)["kind"])), ("crashes the VM", "diverges"));
}

#[test]
fn what_would_touch_a_file_is_not_sent() {
    let writes = "f() -> file:write_file(\"touched\", \"\").";
    for project in [Project::with_pair(writes, writes), opaque_pair("f() -> ok.", writes)] {
        has(&project.run(3, "ciu diff old new --on-beam").stdout, "may call file:write_file/2");
        assert!(!project.path("touched").exists());
    }
}

#[test]
fn without_the_flag_a_result_says_that_it_is_about_the_kept_source() {
    let project = Project::with_pair("f() -> 1.", "f() -> 1.");
    project.run(0, "erlc +debug_info -o new new/m.erl && rm new/m.erl");
    has(&project.run(0, "ciu diff old new").stdout, "is about the source kept in that file");
    assert_eq!(results(&project.report(0, "ciu diff old new"))[0]["about_kept_source"], true);
    project.refuses("CIU_ERL=/nowhere ciu diff old new --on-beam", "needs an installed Erlang");
}

#[test]
fn generated_code_for_the_optimisers_is_valid_on_each_release() {
    let project = Project::with(&[]);
    for release in 25..=29 {
        project
            .run(0, &format!("ciu generate --style optimisers --otp {release} --count 8 --seed {release} {release}"));
        project.run(0, &format!("ciu diff {release} {release} --otp {release} --front-end native"));
    }
    project.run(0, "erlc -W0 +to_core0 25/*.erl");
}
