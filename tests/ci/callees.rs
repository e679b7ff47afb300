//! Proofs that follow the call graph, and above all what they must not prove.

use crate::project::*;

/// Gives the verdict on `m:f/1`, the only export. The front ends write `receive` and `catch` differently, so both are asked.
#[track_caller]
fn verdict(old: &str, new: &str, flags: &str) -> String {
    let module = |forms| format!("-module(m).\n-export([f/1]).\n{forms}\n");
    let project = Project::with(&[("old/m.erl", &module(old)), ("new/m.erl", &module(new))]);
    let [compiled, native] = ["compiler", "native"].map(|front_end| {
        let line = format!("ciu diff old new --trials 300 --front-end {front_end} {flags} --format json; true");
        let report: serde_json::Value = serde_json::from_str(&project.run(0, &line).stdout).unwrap();
        text(&results(&report)[0]["verdict"]).to_owned()
    });
    assert_eq!(compiled == "proved", native == "proved", "{new}");
    compiled
}

#[test]
fn what_both_versions_share_is_not_entered() {
    for (old, new) in [
        (
            "f(X) -> even(X). even([]) -> dep:done(); even([_|T]) -> odd(T). odd([]) -> no; odd([_|T]) -> even(T).",
            "f(X) -> even(X). even([_|T]) -> odd(T); even([]) -> dep:done(). odd([]) -> no; odd([_|T]) -> even(T).",
        ),
        (
            "f(X) -> receive {a, N} -> f(N); stop -> X after 5 -> late end.",
            "f(X) -> receive {a, N} -> again(N); stop -> X after 5 -> late end. again(N) -> f(N).",
        ),
        ("f(P) -> spawn(fun() -> P ! done end).", "f(P) -> spawn(fun() -> tell(P) end). tell(P) -> P ! done."),
        ("f(X) -> catch ets:delete(X), g(X). g(X) -> {X}.", "f(X) -> catch ets:delete(X), h(X). h(Y) -> {Y}."),
    ] {
        assert_eq!(verdict(old, new, ""), "proved", "{new}");
    }
}

#[test]
fn sharing_hides_no_difference() {
    for (old, new) in [
        // A function that is assumed equivalent is no proof of itself.
        ("f(X) -> g(X). g(_) -> 1.", "f(X) -> g(X). g(X) -> g(X)."),
        (
            "f(X) -> a(X). a([]) -> 0; a([_|T]) -> b(T). b([_|T]) -> a(T); b([]) -> 1.",
            "f(X) -> a(X). a([_|T]) -> b(T); a([]) -> 0. b([_|T]) -> a(T); b([]) -> 2.",
        ),
        // Shared code can tell two functions from one.
        (
            "f(X) -> F = fun() -> X end, same(F, F). same(A, B) -> A =:= B.",
            "f(X) -> same(fun() -> X end, fun() -> X end). same(A, B) -> A =:= B.",
        ),
        (
            "f(X) -> {A, B} = g(X), A =:= B. g(X) -> F = fun() -> X end, {F, F}.",
            "f(X) -> {A, B} = g(X), A =:= B. g(X) -> {fun() -> X end, fun() -> X end}.",
        ),
        // It can read a stack trace too.
        (
            "f(X) -> {_, {_, [{_, Name, _, _} | _]}} = safe(X), Name. safe(X) -> catch g(X). g(X) -> error(X).",
            "f(X) -> {_, {_, [{_, Name, _, _} | _]}} = safe(X), Name. safe(X) -> catch g(X). g(X) -> h(X). h(X) -> error(X).",
        ),
        ("f(X) -> dep:a(X), dep:b(X).", "f(X) -> R = dep:b(X), dep:a(X), R."),
        ("f(T) -> {ets:first(T), ets:first(T)}.", "f(T) -> K = ets:first(T), {K, K}."),
        ("f(_) -> receive a -> 1; b -> 2 end.", "f(_) -> receive a -> 1; _ -> 2 end."),
        ("f(_) -> receive a -> 1 after 5 -> 2 end.", "f(_) -> receive a -> 1 after 50 -> 2 end."),
        ("f(X) -> receive X -> 1 end.", "f(X) -> receive Y when Y == X -> 1 end."),
        ("f(P) -> spawn(fun() -> P ! a end).", "f(P) -> spawn(fun() -> P ! b end)."),
        // The helpers have swapped their names.
        ("f(X) -> {a(X), b(X)}. a(_) -> 1. b(_) -> 2.", "f(X) -> {d(X), c(X)}. c(_) -> 1. d(_) -> 2."),
    ] {
        assert_ne!(verdict(old, new, ""), "proved", "{new}");
    }
}

#[test]
fn an_error_may_change_only_where_nothing_catches_it() {
    let [old, new] = ["g([_|T]) -> g(T); g([]) -> ok.", "g([_|T]) -> g(T); g(_) -> ok."];
    let with = |caller: &str| verdict(&format!("{caller} {old}"), &format!("{caller} {new}"), "--errors ignore");
    assert_eq!(with("f(X) -> {g(X)}."), "proved");
    assert_eq!(with("f(X) -> try g(X) catch error:_ -> no end."), "refuted");
}

#[test]
fn only_a_module_that_a_function_can_name_is_dragged_in() {
    let hooks = "chosen(M) -> M:go(). written(_) -> chosen(job). built(Name) -> chosen(list_to_atom(Name)).
        keep(_) -> put(job, job). kept(_) -> chosen(get(job)). other(_) -> dep:close(socket).";
    let project = Project::with(&[
        ("old/hooks.erl", &module("hooks", hooks)),
        ("new/hooks.erl", &module("hooks", hooks)),
        ("old/job.erl", &module("job", "go() -> 1.")),
        ("new/job.erl", &module("job", "go() -> 2.")),
    ]);
    let untried = |report: serde_json::Value| {
        let own = verdicts(&report).into_iter().zip(results(&report)).filter(|(_, result)| result["trials"] == 0);
        own.map(|(verdict, _)| verdict).filter(|verdict| verdict.starts_with("hooks")).collect::<Vec<_>>()
    };
    let line = "ciu diff old new --trials 300";
    assert_eq!(
        untried(project.report(1, line)),
        ["hooks:chosen/1 inconclusive", "hooks:keep/1 proved", "hooks:other/1 proved"]
    );
    project.write("new/job.erl", &module("job", "go() -> length([binary_to_term(term_to_binary(a))])."));
    assert_eq!(
        untried(project.report(0, &format!("{line} --only hooks:chosen/1 --only job"))),
        ["hooks:chosen/1 passed"]
    );
    project.write("new/job.erl", &module("job", "go() -> 0 + 1."));
    assert!(verdicts(&project.report(0, line)).iter().all(|verdict| verdict.ends_with("proved")));
}
