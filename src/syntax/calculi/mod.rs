//! The two small calculi of the papers, `mini` and `tfl`.
//!
//! Each is a fragment of Core Erlang with a notation of its own, so their trees are Core's. The functions here make
//! the forms that the fragments have.

mod parse;
mod print;

use std::sync::Arc;

pub use parse::parse_program;
pub(super) use parse::scheme;

use super::Span;
use super::core::{Clause, Definition, Expr, Fun, FunName, Pattern, Var};
use crate::atom::Atom;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calculus {
    /// Uncurried functions, lists and `case`. A stuck term does not terminate.
    Mini,
    /// Curried functions, `let` and `+`. A faulty term is a mismatch.
    Tfl,
}

/// It may stand several times among the variables that one form binds, and never as an expression.
pub const WILDCARD: Var = Var::Named(Atom::UNDERSCORE);

pub fn lambda(parameters: Vec<Var>, body: Expr) -> Expr {
    Expr::Fun(Arc::new(Fun { parameters, body }))
}

/// `rec f/k = fun(Parameters) -> Definition in Body`. With `f/k` as the body it is the value `fun f/k(..) -> ..`.
pub fn rec(name: FunName, parameters: Vec<Var>, definition: Expr, body: Expr) -> Expr {
    Expr::LetRec(vec![Definition { name, fun: Arc::new(Fun { parameters, body: definition }) }], Box::new(body))
}

pub fn apply(function: Expr, arguments: Vec<Expr>) -> Expr {
    Expr::Apply(Box::new(function), arguments)
}

pub fn let_in(variable: Var, value: Expr, body: Expr) -> Expr {
    Expr::Let(vec![variable], Box::new(value), Box::new(body))
}

pub fn plus(left: Expr, right: Expr) -> Expr {
    Expr::call(Atom::ERLANG, "+".into(), vec![left, right])
}

/// `case Subject of Pattern then Then else Otherwise`.
pub fn case(subject: Expr, pattern: Pattern, then: Expr, otherwise: Expr) -> Expr {
    let clause = |pattern, body| Clause { patterns: vec![pattern], guard: Expr::TRUE, body, origin: Span::NONE };
    Expr::Case(Box::new(subject), vec![clause(pattern, then), clause(Pattern::Var(WILDCARD), otherwise)])
}
