//! What text means: literals, precedence, macros, encodings and rule files.

use std::io;

use ciu::internals::syntax::rules::{self, Scheme};
use ciu::internals::syntax::{Include, Includer, Preprocessor, Sources, core, decode, erlang};

#[track_caller]
fn check(text: &str, printed: &str) {
    assert_eq!(erlang::parse_expr(text, 1).unwrap().to_string(), printed);
}

#[track_caller]
fn check_module(text: &str, printed: &str) {
    assert_eq!(crate::parse_module(text).unwrap().to_string().trim_end(), printed);
}

#[test]
fn literals() {
    check("[1_000, 16#fF, 2#1_0, 36#z, 1.5e+3, 1.0E-7]", "[1000, 255, 2, 35, 1500.0, 1.0e-7]");
    check(r"[$a, $\n, $ , $\101, $\x41, $\x{3bb}, $\^a, $\\]", r"[$a, $\n, $\s, $A, $A, $λ, $\001, $\\]");
    check(r#"['a', 'A', 'end', é@x, 'it\'s', "a" "b\""]"#, r#"[a, 'A', 'end', é@x, 'it\'s', "ab\""]"#);
    check(r#"[~"é", ~B[\n], ~s{\t}, ~S/\t/]"#, r#"[<<"é"/utf8>>, <<"\\n"/utf8>>, "\t", "\\t"]"#);
    check("\"\"\"\n   a \"b\"\n\n    \\n\n   \"\"\"", r#""a \"b\"\n\n \\n""#);
}

#[test]
fn only_needed_parentheses_are_printed() {
    check("((1 - 2) - (3 - 4)) * (5)", "(1 - 2 - (3 - 4)) * 5");
    check("(A ++ B) ++ (C ++ D)", "(A ++ B) ++ C ++ D");
    check("X = (Y = (P ! (a orelse (b andalso (1 < 2)))))", "X = Y = P ! a orelse b andalso 1 < 2");
    check("(not A) == (- - B)", "not A == -(-B)");
    check("X = catch 1 + 2", "X = (catch 1 + 2)");
    check("<<(X):(N)/binary, (f())>>", "<<X:N/binary, (f())>>");
}

#[test]
fn maybe_is_a_keyword_only_where_it_has_to_be() {
    check("maybe(else)", "'maybe'('else')");
    check("maybe (X) end", "maybe X end");
    check("maybe a ?= X else _ -> 'maybe' end", "maybe a ?= X else _ -> 'maybe' end");
}

#[test]
fn macros() {
    check_module("-define(A, 1). -define(A(X), {X, ?A}). f() -> ?A(?A(2)).", "f() -> {{2, 1}, 1}.");
    check_module("-define(F, g). f() -> ?F(1).", "f() -> g(1).");
    check_module("-define(S(X), ??X). f() -> ?S(a+ [1,2]).", r#"f() -> "a + [ 1 , 2 ]"."#);
    check_module("-define(I(X), X). f() -> ?I(fun(A, B) -> A, B end).", "f() -> fun(A, B) -> A, B end.");
    check_module(
        "-module(m).\nf(_, {_, _}) -> {?MODULE, ?FILE, ?LINE, ?FUNCTION_NAME, ?FUNCTION_ARITY}.",
        "-module(m).\nf(_, {_, _}) -> {m, \"m.erl\", 2, f, 2}.",
    );
}

#[test]
fn conditional_sections() {
    check_module("-define(A, 1). -undef(A). -ifdef(A). a() -> ?A. -else. b() -> 2. -endif.", "b() -> 2.");
    check_module("-ifdef(A). -ifndef(A). a() -> 1. -else. b() -> 2. -endif. -endif. c() -> 3.", "c() -> 3.");
    check_module(
        "-if(?OTP_RELEASE > 25). a() -> 1. -elif(not defined(A)). b() -> 2. -else. c() -> 3. -endif.",
        "b() -> 2.",
    );
}

struct OneHeader(&'static str);

impl Includer for OneHeader {
    fn include(&self, request: Include) -> io::Result<(String, Vec<u8>)> {
        Ok((request.path.into(), self.0.into()))
    }
}

fn with_header(header: &'static str) -> Result<String, String> {
    let (sources, includer, defines) = (Sources::default(), OneHeader(header), ["N={1}".into(), "DEBUG".into()]);
    let preprocessor = Preprocessor { defines: &defines, includes: Some((&includer, &sources)), ..Default::default() };
    let module = erlang::parse_module(sources.add("m.erl", r#"-include("h.hrl"). f() -> ?H."#), preprocessor);
    module.map(|module| module.to_string()).map_err(|error| error.message)
}

#[test]
fn includes_and_defines() {
    assert_eq!(with_header("-define(H, [?N, ?DEBUG])."), Ok("f() -> [{1}, true].\n".into()));
    assert_eq!(with_header(r#"-include("h.hrl")."#), Err("files are included more than 32 deep".into()));
}

#[test]
fn encodings() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let saved = [
        "é.\n".into(),
        "\u{feff}é.\r\n".into(),
        b"\xe9.\r".to_vec(),
        utf16("\u{feff}é.\r\n", u16::to_le_bytes),
        utf16("\u{feff}é.\n", u16::to_be_bytes),
    ];
    saved.iter().for_each(|bytes| assert_eq!(decode(bytes).unwrap(), "é.\n"));
    assert_eq!(decode(&utf16("a.", u16::to_le_bytes)).unwrap(), "a.");
    assert_eq!(decode("% coding: latin-1\né".as_bytes()).unwrap(), "% coding: latin-1\nÃ©");
    assert_eq!(
        decode(b"% coding: utf-8\n\xe9").unwrap_err().message,
        "the file says that it is UTF-8, but line 2 is not"
    );
}

#[test]
fn rule_files() {
    let text = "
        -define(TWICE(E), {E, E}).
        rule(X) -> X.
        rule a (errors = class, expect = refuted): ?TWICE(_@E) ==> where where pure(_@E), F :: fun(() -> 1..2), F /= 1.
        rule b: f(0) -> 1; _@@Rest ==> f(N) when N == 0 -> 1; _@@Rest.
        rule c (lang = core): let <X> = ~{'a'=>~{}~}~ in _@E ==> ( _@E -| ['a'] ) where not_in(X, _@E).";
    let file = rules::parse_file(Sources::default().add("a.rules", text), Preprocessor::default()).unwrap();
    assert_eq!(file.helpers.to_string(), "rule(X) -> X.\n");
    assert!(matches!(file.rules[1].left, Scheme::Function(_)));
    assert_eq!(
        file.rules.iter().map(ToString::to_string).collect::<Vec<_>>(),
        [
            "rule a (errors = class, expect = refuted): {_@E, _@E} ==> where where pure(_@E), F :: fun(() -> 1..2), F /= 1.",
            "rule b: f(0) -> 1; _@@Rest ==> f(N) when N == 0 -> 1; _@@Rest.",
            "rule c (lang = core): let X = ~{'a' => ~{}~}~ in _@E ==> _@E where not_in(X, _@E).",
        ]
    );
}

#[test]
fn core_lists_are_flat() {
    let parsed = core::parse_expr(r#"{[1|( [-2|[[3]|X]] -| [] )], "ab", [$a|[]]}"#, 1).unwrap();
    assert_eq!(parsed.to_string(), "{[1, -2, [3] | X], [97, 98], [97]}");
}
