//! The free and bound variables of a scheme, and the places of its metavariables.

use ciu::internals::lower::{self, Environment, VariableUse};
use ciu::internals::syntax::erlang::parse_body;

fn describe(scheme: &str) -> String {
    let VariableUse { free, bound, exported, occurrences } =
        lower::variable_use(&parse_body(scheme, 1).unwrap(), &Environment::default(), &[]).unwrap();
    let places: String =
        occurrences.iter().map(|it| format!("  {}: {:?} in {:?}\n", it.name, it.place, it.scope)).collect();
    format!("{scheme}\n  free {free:?}, bound {bound:?}, exported {exported:?}\n{places}")
}

#[test]
fn variables_and_places() {
    let schemes = [
        "X = _@E, Y = fun(Z) -> _@F end, {X, Y, W}",
        "case L of [_@P | T] when _@G -> _@A; _@@Others end",
        "case A of 1 -> X = 1, Y = 2; _ -> X = 2 end, _@E",
        "{X = 1, _@E, X}",
        "if _@A, not _@B; _@@Tests -> ok end",
        "[_@E || _@P <- _@L, _@F > 0, m:f(_@G)]",
        "try _@K[X = 1] catch _@C:#{_@Key := V} -> _@H; _@@Handlers end",
        "fun Loop(_@@Ps) -> _@@Body; _@@Clauses end",
    ];
    insta::assert_snapshot!(schemes.map(describe).join("\n"));
}

#[test]
fn a_metavariable_is_evaluated_once_and_in_its_turn() {
    let lowered = crate::lower_body("_@A, {_@B, X = _@C}").unwrap();
    assert_eq!(lowered.to_string(), "do _@A let _t@1 = _@B in let X = _@C in {_t@1, X}");
}
