//! Prints Erlang as a person would write it on one line, with no more parentheses than every release needs.
//!
//! Trees implement `Display`. The functions here serve the lists that have no type of their own.

mod expression;
mod form;
mod types;

use std::fmt::{self, Display};

use super::{Clause, Expr, Guard};
use crate::syntax::separated::{commas, optional, separated};

/// How the patterns of a clause are written.
#[derive(Clone, Copy)]
pub enum Heading<'a> {
    /// As in `case` and `receive`, and with a class and a stack trace as in `catch`. With none, as in `if`.
    Bare,
    /// The patterns stand in parentheses after a name, which is empty for a plain fun.
    Parameters(&'a str),
}

pub fn body(body: &[Expr]) -> impl Display {
    commas(body)
}

/// Prints a guard without the `when`.
pub fn guard(guard: &Guard) -> impl Display {
    separated(guard.iter().map(commas), "; ")
}

pub fn clauses(clauses: &[Clause], heading: Heading) -> impl Display {
    separated(clauses.iter().map(move |each| clause(each, heading)), "; ")
}

fn clause(clause: &Clause, heading: Heading) -> impl Display {
    fmt::from_fn(move |out| {
        let tests = (!clause.guard.is_empty()).then(|| guard(&clause.guard));
        match (clause.metavariable(), heading) {
            (Some(name), _) => return name.fmt(out),
            (_, Heading::Bare) if clause.patterns.is_empty() => match tests {
                Some(tests) => tests.fmt(out),
                None => out.write_str("true"),
            },
            (_, Heading::Bare) => write!(out, "{}{}", separated(&clause.patterns, ":"), optional(" when ", tests)),
            (_, Heading::Parameters(name)) => {
                write!(out, "{name}({}){}", commas(&clause.patterns), optional(" when ", tests))
            }
        }?;
        write!(out, " -> {}", body(&clause.body))
    })
}
