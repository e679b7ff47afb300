//! `ciu apply`: what matches, what is written, and what is not.

use crate::project::*;

const FEW: &str = "--trials 500";

fn project(rules: &str, exports: &str, forms: &str) -> Project {
    Project::with(&[("my.rules", rules), ("src/m.erl", &format!("-module(m).\n-export([{exports}]).\n{forms}\n"))])
}

/// Checks the text after the exports, once the rules are written into a module that exports `f/1`.
#[track_caller]
fn rewrites(rules: &str, old: &str, new: &str) {
    let project = project(rules, "f/1", old);
    project.run(0, &format!("ciu apply my.rules src --write {FEW}"));
    assert_eq!(project.read("src/m.erl").splitn(3, '\n').last().unwrap().trim_end(), new);
}

#[test]
fn pieces_keep_their_text_and_get_the_parentheses_that_they_need() {
    let double = "rule r: 2 * _@E ==> _@E bsl 1.";
    rewrites(double, "f(B) -> 3 * (2 * (byte_size(B) + 1)).", "f(B) -> 3 * (byte_size(B) + 1 bsl 1).");
    rewrites(double, "f(B) -> 2 * (byte_size(B) + 1) * 3.", "f(B) -> (byte_size(B) + 1 bsl 1) * 3.");
    rewrites(double, "f(B) -> 2 * (2 * byte_size(B)).", "f(B) -> byte_size(B) bsl 1 bsl 1.");
    rewrites(
        "rule r: maps:put(K, V, M) ==> M#{K => V}.",
        "-define(K, k).\nf(M) -> maps:put(?K, % the mask\n  {16#ff, % all\n   $a}, id(M)).\nid(X) -> X.",
        "-define(K, k).\nf(M) -> % the mask\n        (id(M))#{?K => {16#ff, % all\n   $a}}.\nid(X) -> X.",
    );
    rewrites("rule r: begin _@E end ==> _@E.", "f(X) -> <<begin X + 1 end:8>>.", "f(X) -> <<(X + 1):8>>.");
}

#[test]
fn variables_sequences_bodies_and_guards_match() {
    rewrites(
        "rule r: lists:map(_@F, _@L) ==> [_@F(Item) || Item <- _@L].",
        "f(Item) -> lists:map(fun(X) -> {X, Item} end, [1, 2]).",
        "f(Item) -> [(fun(X) -> {X, Item} end)(Item1) || Item1 <- [1, 2]].",
    );
    rewrites(
        "rule r: apply(_@F, [_@A, _@@Rest]) ==> _@F(_@A, _@@Rest).",
        "f(F) -> {apply(F, [1]), apply(F, [1, 2, 3])}.",
        "f(F) -> {F(1), F(1, 2, 3)}.",
    );
    rewrites("rule r: X = _@E, X ==> _@E.", "f(A) -> A ! a, B = {A}, B.", "f(A) -> A ! a, {A}.");
    rewrites("rule r: X = _@E, _@B ==> _@B[X := _@E].", "f(A) -> B = A + 1, 2 * B.", "f(A) -> 2 * (A + 1).");
    rewrites("rule r: X == [] ==> X =:= [].", "f(L) when L == [] -> L.", "f(L) when L =:= [] -> L.");
    rewrites(
        "rule r: if _@G -> _@A; true -> _@B end\n==> case x of\n        _ when _@G -> _@A;\n        _ -> _@B\n    end.",
        "f(X) ->\n  if X > 1, X < 5 -> a; true -> b end.",
        "f(X) ->\n  case x of\n      _ when X > 1, X < 5 -> a;\n      _ -> b\n  end.",
    );
}

#[test]
fn a_function_is_rewritten_with_all_its_uses() {
    rewrites(
        "rule r: g(_@P, _@Q) -> _@@Body ==> g({_@P, _@Q}) -> _@@Body
            with g(_@A, _@B) ==> g({_@A, _@B}) with fun g/2 ==> fun(A, B) -> g({A, B}) end.",
        "f(A) -> {pair(A, pair(1, 2)), lists:foldl(fun pair/2, 0, [A])}.\npair(X, Y) -> [X | Y].",
        "f(A) -> {pair({A, pair({1, 2})}), lists:foldl(fun(A1, B) -> pair({A1, B}) end, 0, [A])}.\npair({X, Y}) -> [X | Y].",
    );
}

#[test]
fn guards_specs_callers_and_options_decide_each_site() {
    let forms = "bare(L) -> length(L) > 0.\nguarded(L) when length(L) >= 0 -> length(L) > 0.
        -spec typed(list()) -> boolean().\ntyped(L) -> length(L) > 0.\ncaller(X) -> inner([X]).\ninner(L) -> length(L) > 0.";
    let project = project("rule r: length(L) > 0 ==> L =/= [].", "bare/1, guarded/1, typed/1, caller/1", forms);
    let line = format!("ciu apply my.rules src {FEW}");
    let expected =
        ["r in m:bare/1 refuted", "r in m:guarded/1 proved", "r in m:typed/1 passed", "r in m:inner/1 proved"];
    assert_eq!(verdicts(&project.report(1, &line)), expected);
    assert_eq!(verdicts(&project.report(1, &format!("{line} --inputs all")))[2], "r in m:typed/1 refuted");
    assert!(!text(&project.report(1, &format!("{line} --require proved"))["patch"]).contains("+typed"));

    // What is printed is a patch, and gives what --write does.
    project.run(0, &format!("cp -r src kept; {line} | patch -p0 && mv src patched && mv kept src"));
    project.run(0, &format!("{line} --write; cmp src/m.erl patched/m.erl"));
    project.write("my.rules", "rule r (errors = ignore): length(L) > 0 ==> L =/= [].");
    has(&project.run(0, &line).stdout, "+bare(L) -> L =/= [].");
}

#[test]
fn sites_that_hold_alone_and_not_together_are_not_written() {
    let project =
        project("rule r: check(X) ==> X.", "f/1", "f(X) -> check(X), check(X), ok.\ncheck(X) when X > 0 -> X.");
    let before = project.read("src/m.erl");
    let report = project.report(1, &format!("ciu apply my.rules src --write {FEW}"));
    assert_eq!(verdicts(&report), ["r in m:f/1 proved", "r in m:f/1 #2 proved", "all sites in m refuted"]);
    assert_eq!(project.read("src/m.erl"), before);
}

#[test]
fn what_is_not_searched_or_does_not_compile_is_a_result() {
    let forms = "-record(r, {a}).\n-define(R, #r).\nf(X) -> X?R.a + 0.";
    let shown = project("rule r: X + 0 ==> X.", "f/1", forms).run(3, "ciu apply my.rules src").stdout;
    has(&shown, "f/1, which is not searched");
    let framed = project("rule r: _@K[X + 0] ==> _@K[X].", "f/1", "f(X) -> X + 0.");
    has(&framed.run(3, "ciu apply my.rules src").stdout, "cannot be applied");
    let guard = project("rule r: hd(L) ==> lists:nth(1, L).", "f/1", "f(L) when hd(L) -> L.");
    has(&guard.run(1, "ciu apply my.rules src").stdout, "the rewritten module does not compile");
    guard.refuses("ciu apply my.rules src --write --shard 1/2", "cannot be given with");
    guard.write("ciu.toml", "[apply]\nwrite = true\n");
    guard.run(2, "ciu apply my.rules src");
}

#[test]
fn the_other_bytes_of_a_file_stay_whatever_its_encoding_and_line_ends() {
    let project = project("rule r: begin _@E end ==> _@E.", "", "");
    let file = |site: &str| {
        [b"%% coding: latin-1\r\n-module(m).\r\n-export([f/0]).\r\nf() -> ", site.as_bytes(), b". % \xe9"].concat()
    };
    std::fs::write(project.path("src/m.erl"), file("begin 1 end")).unwrap();
    project.run(0, "ciu apply my.rules src --write");
    assert_eq!(std::fs::read(project.path("src/m.erl")).unwrap(), file("1"));
}

#[test]
fn a_file_is_replaced_in_one_step_and_never_written_in_place() {
    let project = project("rule r: begin _@E end ==> _@E.", "f/0", "f() -> begin 1 end.");
    let before = project.read("src/m.erl");
    // A second name for the old file would see any write to it.
    project.run(0, "ln src/m.erl old && chmod 640 src/m.erl && ciu apply my.rules src --write");
    assert_eq!(
        (project.read("old"), project.run(0, "stat -c %a src/m.erl; ls -A src").stdout),
        (before, "640\nm.erl\n".into())
    );
    has(&project.read("src/m.erl"), "f() -> 1.");
}

#[test]
fn sites_are_cached_and_sharded() {
    let project =
        project("rule r: length(L) > 0 ==> L =/= [].", "f/1, g/1", "f(L) -> length(L) > 0.\ng(X) -> length([X]) > 0.");
    let line = "ciu apply my.rules src --cache cache";
    let whole = verdicts(&project.report(1, line));
    has(&project.run(1, line).stdout, "2 from the cache");
    project.run(0, &format!("for n in 1 2; do {line} --shard $n/2 --format json > $n.json; done; true"));
    assert_eq!(verdicts(&project.report(1, "ciu merge 1.json 2.json")), whole);
}
