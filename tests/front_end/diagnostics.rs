//! Bad input, and what is said of it.

use ciu::internals::lower;
use ciu::internals::release::Release;
use ciu::internals::syntax::{Colour, Diagnostic, Preprocessor, Source, Sources, core, erlang, rules};

fn messages<T>(name: &str, texts: &[&str], read: impl Fn(&Source) -> Result<T, Diagnostic>) -> String {
    let sources = Sources::default();
    let message = |text: &&str| match read(sources.add(name, *text)) {
        Ok(_) => panic!("accepted: {text}"),
        Err(error) => sources.render(&error, Colour::Off),
    };
    texts.iter().map(message).collect::<Vec<_>>().join("\n\n")
}

fn in_modules(texts: &[&str]) -> String {
    messages("m.erl", texts, |source| {
        lower::module(&erlang::parse_module(source, Preprocessor::default())?, Release::Otp25)
    })
}

#[test]
fn syntax() {
    let texts = [
        "f() -> {a, b.",
        "f() -> case a of b -> c.",
        "f() -> 1 +.",
        "f() -> ok",
        "f() -> ok\ng() -> ok.",
        "f(1) -> a;\ng(2) -> b.",
        "f(X) when X <= 1 -> a.",
        "f(X) -> 1 < X < 3.",
        "f() -> \"open.",
        "f() -> “a”.",
        "f() -> 37#1.",
        "f() -> $\\x{110000}.",
        "f(L) -> <<X:8 || X <- L>>.",
        "-type t() :: [a | ].",
        "-type t() :: a..b.",
        "-export([f]).",
    ];
    insta::assert_snapshot!(in_modules(&texts));
}

#[test]
fn preprocessing() {
    let texts = [
        "f() -> ?NOPE.",
        "-define(M(X), X). f() -> ?M(1, 2).",
        "-define(M, 1). -define(M, 2).",
        "-define(M, ?M). f() -> ?M.",
        "-ifdef(M). f() -> 1.",
        "-endif.",
        "-if(f(1)). -endif.",
    ];
    insta::assert_snapshot!(in_modules(&texts));
}

#[test]
fn code_that_does_not_compile() {
    let texts = [
        "f() -> X.",
        "f(A) -> case A of 1 -> X = 1; _ -> 2 end, X.",
        "f() -> g(1).",
        "f() -> 1.\nf() -> 2.",
        "f(X) when f(X) -> 1.",
        "f(X + 1) -> 1.",
        "f(#{a => X}) -> X.",
        "f() -> #r{}.",
        "-record(r, {a}). f(R) -> R#r.b.",
        "-record(r, {a = #r{}}).",
        "f(<<A/binary, B>>) -> 1.",
        "f() -> <<1/big-little>>.",
    ];
    insta::assert_snapshot!(in_modules(&texts));
}

#[test]
fn slips_in_rules() {
    let texts = [
        "rule a: X + 0 => X.",
        "rule a: X + 0 -> X.",
        "rule a: X + 0.",
        "rule a X ==> X.",
        "rule a (errors: class): X ==> X.",
        "a: X ==> X.",
        "rule a: X ==> X\nrule b: Y ==> Y.",
        "rule a: X ==> X where X > 0\n\nrule b: Y ==> Y.",
        "rule a: X ==> X",
        "rule a: X ==> X.\nwhere X > 0.",
        "rule a: X ==> X when X > 0.",
        "rule a: X ==> X where.",
        "rule a: ==> X.",
        "rule a: X ==> Y ==> Z.",
        "rule a: {X ==> X.",
        "rule a: _@e ==> _@e.",
        "rule a: @E ==> @E.",
        "rule a: X ==> ‘a’.",
        "rule a (lang = core): X ==> ok.",
        "rule a (lang = core): let X = 1 X ==> 1.",
    ];
    insta::assert_snapshot!(messages("a.rules", &texts, |source| rules::parse_file(source, Preprocessor::default())));
}

#[test]
fn core_modules() {
    let texts = [
        "module 'm' ['f'/0] attributes [] end",
        "module 'm' [] attributes [] 'f'/0 = fun () -> X end",
        "module 'm' [] attributes [] 'f'/0 = fun (X) -> X end",
        "module 'm' [] attributes [] 'f'/1 = fun (X) -> case X of {Y, Y} when 'true' -> Y end end",
        "module 'm' [] attributes [] 'f'/0 = fun () -> let <X, Y> = <1> in X end",
        "module 'm' [] attributes [] 'f'/0 = fun () -> 1 -| [] end",
    ];
    insta::assert_snapshot!(messages("m.core", &texts, |source| core::parse_module(&source.text, source.id)));
}
