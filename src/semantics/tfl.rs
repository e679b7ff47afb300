//! "TFL: a tiny functional language" (Garcia): single-step reduction.
//!
//! A program is observed to be an integer, a procedure, a mismatch, or to diverge. A step inside a frame is named with
//! the axiom that its derivation starts from:
//!
//! ```text
//!              (λx. x) 1 + (λy. y)
//! Fstep(sapp)  1 + (λy. y)
//! serr         mismatch
//! ```

use super::exp::bind;
use super::mini::{body, sum};
use super::{Configuration, Ended, Exception, Exp, RuleName, Runtime, Stop};
use crate::machine::{Class, Unknown};
use crate::term::Term;

/// A step is derived by recursion through the frames.
const DEEPEST: usize = 10_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Tfl {
    Program(Exp),
    Mismatch,
}

/// The right side of a step. A program is changed where it stands.
#[derive(PartialEq)]
enum Reduced {
    Program,
    Mismatch,
}

impl Configuration for Tfl {
    fn step(&mut self, runtime: &mut Runtime) -> Result<RuleName, Stop> {
        let Self::Program(program) = self else { return Err(Stop::Stuck) };
        let (rule, axiom, reduced) = reduce(program, runtime, 0)?;
        if reduced == Reduced::Mismatch {
            *self = Self::Mismatch;
        }
        Ok(if rule == axiom { rule.into() } else { format!("{rule}({axiom})").into() })
    }

    fn result(&self, runtime: &mut Runtime) -> Option<Ended> {
        match self {
            Self::Program(program) => runtime.as_value(program).map(|value| Ok(Ok(value))),
            Self::Mismatch => Some(Ok(Err(Exception { class: Class::Error, reason: Term::atom("mismatch".into()) }))),
        }
    }

    fn show(&self, runtime: &Runtime) -> String {
        if let Self::Program(program) = self { runtime.show(program) } else { "mismatch".to_owned() }
    }
}

/// `p ⟶ c`, for a program that lies in so many frames. It gives the last rule of the derivation, and the first.
fn reduce(
    program: &mut Exp,
    runtime: &mut Runtime,
    depth: usize,
) -> Result<(&'static str, &'static str, Reduced), Stop> {
    let (axiom, reduct) = match hole(program) {
        Some(_) if depth == DEEPEST => return Err(Stop::Unknown(Unknown::Memory)),
        Some(inner) => {
            return Ok(match reduce(inner, runtime, depth + 1)? {
                (_, axiom, Reduced::Program) => ("Fstep", axiom, Reduced::Program),
                (_, axiom, Reduced::Mismatch) => ("Ferr", axiom, Reduced::Mismatch),
            });
        }
        None => contract(program, runtime, depth)?,
    };
    let Some(reduct) = reduct else { return Ok((axiom, axiom, Reduced::Mismatch)) };
    if is_value(&reduct) {
        runtime.returned(depth);
    }
    *program = reduct;
    Ok((axiom, axiom, Reduced::Program))
}

/// The axioms, for a redex. A faulty one has no reduct.
fn contract(redex: &Exp, runtime: &mut Runtime, depth: usize) -> Result<(&'static str, Option<Exp>), Stop> {
    let parts = match redex {
        Exp::Apply(function, argument) => vec![&**function, &argument[0]],
        Exp::Let(_, bound, _) => vec![&**bound],
        Exp::Call(_, _, operands) => operands.iter().collect(),
        _ => return Err(Stop::Stuck),
    };
    let values: Vec<Term> = parts.into_iter().filter_map(|part| runtime.as_value(part)).collect();
    Ok(match (redex, &values[..]) {
        (Exp::Apply(..), &[function, argument]) if function.is_fun() => {
            ("sapp", Some(body(function, &[argument], runtime, depth)?))
        }
        (Exp::Let(variable, _, body), value) => ("slet", Some(body.clone().substitute(&bind(variable, value)))),
        (Exp::Call(..), &[left, right]) if let Some(sum) = sum(runtime, left, right) => ("splus", Some(Exp::Val(sum))),
        _ => ("serr", None),
    })
}

/// The `p` of `F[p]`, where `F ::= □ p | v □ | let x = □ in t | □ + p | v + □`. A redex has none.
fn hole(program: &mut Exp) -> Option<&mut Exp> {
    match program {
        Exp::Apply(function, argument) => [&mut **function].into_iter().chain(argument).find(|part| !is_value(part)),
        Exp::Let(_, bound, _) => Some(&mut **bound).filter(|bound| !is_value(bound)),
        Exp::Call(_, _, operands) => operands.iter_mut().find(|operand| !is_value(operand)),
        _ => None,
    }
}

fn is_value(exp: &Exp) -> bool {
    matches!(exp, Exp::Val(_) | Exp::Fun(_))
}
