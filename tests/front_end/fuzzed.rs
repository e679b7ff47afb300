//! The fuzzer's targets are kept in working order, and so are the mends of what they found.

use ciu::internals::syntax::calculi::{self, Calculus};

use crate::targets;

#[test]
fn each_target_takes_sound_input_and_refuses_half_of_it() {
    for (target, text) in [
        ("erlang", include_str!("../../corpus/pairs/same/old/renamed.erl")),
        ("preprocessor", "-include(\"a\").\nf() -> ?A.\x0c-define(A, 1)."),
        ("core", include_str!("../../corpus/programs/frame_stack_paper.core")),
        ("rules", "rule not_not: not (not X) ==> X where X :: boolean()."),
        ("calculi", "let x = 1 in x + x"),
    ] {
        assert_eq!(targets::run(target, text.as_bytes()), None, "{target}");
        assert!(targets::run(target, &text.as_bytes()[..text.len() / 2]).is_some(), "{target}");
    }
}

#[test]
fn an_error_deep_in_binders_is_met_once() {
    for opening in ["\\x. x (", "\\x. x + (", "let x = 1 in x (", "\\x. x let y = "] {
        let error = calculi::parse_program(&opening.repeat(100), 0, Calculus::Tfl).unwrap_err();
        assert!(error.message.contains("expected"), "{}", error.message);
    }
}
