//! The shapes of Core Erlang that the translation makes again and again.

use std::sync::Arc;

use num_bigint::BigInt;

use crate::atom::Atom;
use crate::syntax::Span;
use crate::syntax::core::{Clause, Definition, Expr, Fun, FunName, Literal, Pattern, Var};

pub const NIL: Expr = Expr::Literal(Literal::Nil);
pub const FALSE: Expr = Expr::atom(Atom::FALSE);

pub fn integer(value: impl Into<BigInt>) -> Expr {
    Expr::Literal(Literal::Integer(value.into()))
}

pub fn list(items: Vec<Expr>, tail: Expr) -> Expr {
    if items.is_empty() { tail } else { Expr::List(items, Box::new(tail)) }
}

pub fn list_pattern(items: Vec<Pattern>, tail: Pattern) -> Pattern {
    if items.is_empty() { tail } else { Pattern::List(items, Box::new(tail)) }
}

pub fn atom_pattern(atom: Atom) -> Pattern {
    Pattern::Literal(Literal::Atom(atom))
}

pub fn variables(variables: &[Var]) -> Vec<Expr> {
    variables.iter().copied().map(Expr::Var).collect()
}

/// A value list, or the value itself if there is just one.
pub fn values(mut values: Vec<Expr>) -> Expr {
    if values.len() == 1 { values.remove(0) } else { Expr::Values(values) }
}

pub fn erlang(function: &str, arguments: Vec<Expr>) -> Expr {
    Expr::call(Atom::ERLANG, function.into(), arguments)
}

pub fn apply(name: FunName, arguments: Vec<Expr>) -> Expr {
    Expr::Apply(Box::new(Expr::FunName(name)), arguments)
}

pub fn definition(name: Atom, parameters: Vec<Var>, body: Expr) -> Definition {
    Definition { name: FunName { name, arity: parameters.len() as u32 }, fun: Arc::new(Fun { parameters, body }) }
}

pub fn case(subject: Expr, clauses: Vec<Clause>) -> Expr {
    Expr::Case(Box::new(subject), clauses)
}

/// A clause without a guard, which stands for no branch of the source.
pub fn clause(patterns: Vec<Pattern>, body: Expr) -> Clause {
    Clause { patterns, guard: Expr::TRUE, body, origin: Span::NONE }
}

pub fn on_atom(atom: Atom, body: Expr) -> Clause {
    clause(vec![atom_pattern(atom)], body)
}

/// Raises an error with this reason.
pub fn fail(reason: Expr) -> Expr {
    Expr::PrimOp("match_fail".into(), vec![reason])
}

/// Raises the error `{tag, Culprit}`.
pub fn fail_with(tag: &str, culprit: Expr) -> Expr {
    fail(Expr::Tuple(vec![Expr::atom(tag.into()), culprit]))
}

pub fn always_matches(clause: &Clause) -> bool {
    clause.guard == Expr::TRUE && clause.patterns.iter().all(|pattern| matches!(pattern, Pattern::Var(_)))
}
