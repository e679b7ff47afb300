//! Input at the limits works, and input far past them is refused: none overflows the stack or takes exponential time.

use ciu::internals::lower;
use ciu::internals::release::Release;
use ciu::internals::syntax::limits::{CORE_TOKENS, FORM_TOKENS, NESTING, TREE_DEPTH};
use ciu::internals::syntax::{Colour, Diagnostic, Preprocessor, Sources, core, erlang};

const FAR_PAST: usize = 50_000;

fn nest((before, after): (&str, &str), depth: usize) -> String {
    format!("{}1{}", before.repeat(depth), after.repeat(depth))
}

/// Each shape must be read at this depth, and refused far past it.
fn check(shapes: &'static [(&str, &str)], depth: usize, read: fn(&str) -> Result<String, Diagnostic>) {
    crate::on_full_stack(move || {
        for &shape in shapes {
            assert_eq!(read(&nest(shape, depth)).err(), None, "{shape:?}");
            let refusal = read(&nest(shape, FAR_PAST)).expect_err(shape.0).message;
            assert!(refusal.ends_with("deep"), "{shape:?}: {refusal}");
        }
    });
}

fn lowered(text: &str) -> Result<String, Diagnostic> {
    Ok(format!("{} {}", erlang::print::body(&erlang::parse_body(text, 1)?), crate::lower_body(text)?))
}

#[test]
fn brackets_and_blocks() {
    let shapes = &[
        ("(", ")"),
        ("[", "]"),
        ("[a | ", "]"),
        ("[", " || _ <- []]"),
        ("#{a => ", "}"),
        ("<<", ">>"),
        ("m:f(", ")"),
        ("fun() -> ", " end"),
        ("case ", " of _ -> 1 end"),
        ("try 1 catch a:b -> ", " end"),
        ("try 1 after ", " end"),
        ("maybe ", " end"),
    ];
    check(shapes, NESTING - 1, lowered);
}

#[test]
fn chains() {
    let shapes =
        &[("1 + ", ""), ("[] ++ ", ""), ("- ", ""), ("catch ", ""), ("", "#{}"), ("_ = ", ""), ("self(), ", "")];
    check(shapes, TREE_DEPTH - 10, lowered);
}

#[test]
fn types() {
    let read = |text: &str| erlang::parse_type(text, 1).map(|it| it.to_string());
    check(&[("{", "}"), ("A :: ", ""), ("- ", ""), ("fun(() -> ", ")")], NESTING / 2 - 1, read);
}

#[test]
fn core_erlang() {
    let shapes = &[
        ("{", "}"),
        ("do 1 ", ""),
        ("do ", " 1"),
        ("let X = 1 in ", ""),
        ("apply ", "()"),
        ("fun () -> ", ""),
        ("case 1 of X when 'true' -> ", " end"),
        ("receive after 1 -> ", ""),
    ];
    check(shapes, TREE_DEPTH / 2 - 10, |text| core::parse_expr(text, 1).map(|it| it.to_string()));
}

#[test]
fn long_lists_are_not_deep() {
    assert!(crate::lower_body(&format!("[{}]", nest(("1, ", ""), FAR_PAST))).is_ok());
    assert!(core::parse_expr(&nest(("[1|", "]"), FAR_PAST), 1).is_ok());
}

#[test]
fn wide_code_that_lowers_to_a_deep_tree() {
    for (shape, end) in [("X, ", "} = 1"), ("{} = {}, ", "} = 1"), ("self(), ", ", X = 1}")] {
        let refusal = crate::lower_body(&format!("{{{}{end}", nest((shape, ""), FAR_PAST))).unwrap_err();
        assert!(refusal.message.ends_with("deep"), "{shape}: {refusal}");
    }
}

#[test]
fn a_huge_form_is_refused_before_its_end() {
    let unended = [nest(("1, ", ""), FORM_TOKENS), format!("\"{}\"", "a".repeat(FORM_TOKENS))];
    for text in unended.map(|items| format!("f() -> [{items}, 'no closing quote")) {
        assert!(crate::parse_module(&text).unwrap_err().message.starts_with("this form has more than"));
    }
    assert!(crate::parse_module(&format!("f() -> \"{}\". ", "a".repeat(FORM_TOKENS / 2)).repeat(3)).is_ok());
    assert!(core::parse_expr(&"{".repeat(CORE_TOKENS + 1), 1).unwrap_err().message.contains("has more than"));
}

#[test]
fn a_huge_line_is_named_and_not_quoted() {
    let sources = Sources::default();
    let source = sources.add("m.erl", format!("-module(m).\né() -> {}.\n", "a".repeat(FORM_TOKENS)));
    let refusal = erlang::parse_module(source, Preprocessor::default()).unwrap_err();
    assert_eq!(sources.render(&refusal, Colour::Off), "error: this name is longer than 255 characters\n--> m.erl:2:8");
}

#[test]
fn macros_that_double() {
    let defines: String = (1..60).map(|n| format!("-define(M{n}, ?M{0} ?M{0}). ", n - 1)).collect();
    let refusal = crate::parse_module(&format!("-define(M0, a). {defines} f() -> ?M59.")).unwrap_err();
    assert!(refusal.message.starts_with("macros make more than"), "{refusal}");
}

#[test]
fn defaults_that_double() {
    let records: String =
        (1..60).map(|n| format!("-record(r{n}, {{a = #r{0}{{}}, b = #r{0}{{}}}}). ", n - 1)).collect();
    let module = crate::parse_module(&format!("-record(r0, {{}}). {records} f() -> #r59{{}}.")).unwrap();
    let refusal = lower::module(&module, Release::Otp25).unwrap_err();
    assert!(refusal.message.starts_with("this code grows"), "{refusal}");
}
