//! The corners of scope and of the order of evaluation, against outcomes recorded on the BEAM.

use std::sync::Arc;

use ciu::internals::beam::Modules;
use ciu::internals::lower;
use ciu::internals::machine::{End, Limits, Machine, Space};
use ciu::internals::release::Release;
use ciu::internals::syntax::core::FunName;

const PRELUDE: &str = "
    -module(p).
    -record(r, {a = 1, b}).
    -record(s, {a = w(a), b = w(b)}).
    w(X) -> put(log, get(log) ++ [X]), X.
    id(X) -> X.
    main() -> put(log, []), try run() of V -> {value, V, get(log)} catch C:R -> {C, R, get(log)} end.";

fn outcome(body: &str, release: Release) -> String {
    let module = crate::parse_module(&format!("{PRELUDE} run() -> {body}."));
    let Ok(module) = module.and_then(|module| lower::module(&module, release)) else { return "rejected".into() };
    let mut machine = Machine::new(release, vec![Arc::new(Modules::new(release))]);
    let unit = machine.load(&Arc::new(module), Space::default());
    let main = machine.function(unit, FunName { name: "main".into(), arity: 0 }).unwrap();
    let End::Value(triple) = machine.call(main, &[], Limits { fuel: 100_000, memory: 1 << 20 }) else {
        return "no end".into();
    };
    let heap = &machine.world.heap;
    let [class, result, log] = [0, 1, 2].map(|at| heap.show(heap.as_tuple(triple).unwrap()[at]));
    let result = if class == "value" { result } else { format!("{class} {result}") };
    if log == "[]" { result } else { format!("{result} after {log}") }
}

#[test]
fn agrees_with_the_beam() {
    let mut lines = include_str!("lowering.txt").lines().filter(|it| !it.is_empty() && !it.starts_with('%')).peekable();
    let mut faults = Vec::new();
    while let Some(body) = lines.next() {
        let on_25 = lines.next().unwrap();
        let on_27 = lines.next_if(|line| line.starts_with(' ')).unwrap_or(on_25);
        for (release, expected) in [(Release::Otp25, on_25.trim()), (Release::Otp27, on_27.trim())] {
            let found = outcome(body, release);
            if found != expected {
                faults.push(format!("{body}\n  {release:?}: expected {expected}, found {found}"));
            }
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

/// Neither release at hand has these, so the outcomes are those that the reference manual describes.
#[test]
fn strict_and_zip_generators() {
    for (body, expected) in [
        ("[X || {X} <:- [{1}, {2}]]", "[1,2]"),
        ("[X || {X} <:- [{1}, 2]]", "error {badmatch,2}"),
        ("[X || <<X:16>> <:= <<0, 1, 2>>]", "error {badmatch,<<2>>}"),
        ("[K || K := 1 <:- #{a => 2}]", "error {badmatch,{a,2}}"),
        ("[{X, Y} || X <- [1, 2] && <<Y>> <= <<3, 4>>]", "[{1,3},{2,4}]"),
        ("[X || X <- [1, 2] && X <- [3, 2]]", "[2]"),
        ("[X || {X} <- [1, {2}] && {_} <:- [{3}, {4}]]", "[2]"),
        ("[X || X <- [1, 2] && _ <- [3]]", "error {bad_generators,{[2],[]}}"),
    ] {
        assert_eq!(outcome(body, Release::Otp27), expected, "{body}");
    }
}

#[test]
fn a_last_call_stays_one_where_branches_bind_variables() {
    let lowered = crate::lower_body("case get(a) of 1 -> X = 1, m:f(X); X -> m:g(X) end").unwrap();
    assert!(matches!(lowered, ciu::internals::syntax::core::Expr::Case(..)), "{lowered}");
}
