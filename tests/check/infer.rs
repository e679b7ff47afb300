//! Repairs, from `infer` and as hints.

use crate::{ciu, tested};

#[track_caller]
fn check(rule: &str, expected: &[&str]) {
    let run = ciu(&["infer", "-", "--format", "json", "--trials", "3000"], &format!("rule r: {rule}."));
    let best = &run.results()[0]["repairs"][0];
    let mut added: Vec<&str> = best["added"].as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect();
    added.sort_unstable();
    assert_eq!((run.status, &added[..]), (0, expected));
    let pasted = tested(best["rule"].as_str().unwrap());
    assert!(pasted["verdict"] == "passed" && pasted["warnings"].is_null(), "{pasted}");
}

#[test]
fn finds_purity_totality_and_scope() {
    check("X = _@E, _@S, X ==> _@S, _@E", &["not_in(X, _@S)", "pure(_@E)", "total(_@E)"]);
}

#[test]
fn finds_types() {
    check("not (not _@E) ==> _@E", &["_@E :: boolean()"]);
    check("fun(X) -> F(X) end ==> F", &["F :: fun((term()) -> term())"]);
}

#[test]
fn finds_tests() {
    check("hd(lists:reverse(L)) ==> lists:last(L) where L :: list()", &["L =/= []"]);
    check("maps:update(K, 1, M) ==> M#{K => 1} where M :: map()", &["is_map_key(K, M)"]);
}

#[test]
fn finds_options() {
    check("case _@E of {ok, X} -> X end ==> {ok, X} = _@E, X", &["errors = class"]);
    check("io:write(a), io:write(b) ==> io:write(b), io:write(a)", &["effects = unordered"]);
}

#[test]
fn offers_nothing_vacuous() {
    let run = ciu(&["infer", "-", "--trials", "1000"], "rule r: X + 1 ==> X + 2.");
    assert!(run.status == 1 && run.out.contains("found no conditions"), "{}", run.out);
}

#[test]
fn check_hints_at_the_best_repair() {
    assert!(tested("rule r: {_@E, _@E} ==> V = _@E, {V, V}.")["hint"].as_str().unwrap().ends_with("where pure(_@E)"));
}
