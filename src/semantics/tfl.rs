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

/// The right side of a step, with the axiom at the top of its derivation. A program is changed where it is.
enum Reduced {
    Program(&'static str),
    Mismatch,
}

impl Configuration for Tfl {
    fn step(&mut self, runtime: &mut Runtime) -> Result<RuleName, Stop> {
        let Self::Program(program) = self else { return Err(Stop::Stuck) };
        let is_framed = hole(program).is_some();
        Ok(match reduce(program, runtime, 0)? {
            Reduced::Program(axiom) if is_framed => format!("Fstep({axiom})").into(),
            Reduced::Program(axiom) => axiom.into(),
            Reduced::Mismatch => {
                *self = Self::Mismatch;
                if is_framed { "Ferr(serr)" } else { "serr" }.into()
            }
        })
    }

    fn result(&self, runtime: &mut Runtime) -> Option<Ended> {
        match self {
            Self::Program(program) => runtime.as_value(program).map(|value| Ok(Ok(value))),
            Self::Mismatch => self.exception().map(|mismatch| Ok(Err(mismatch))),
        }
    }

    fn show(&self, runtime: &Runtime) -> String {
        if let Self::Program(program) = self { runtime.show(program) } else { "mismatch".to_owned() }
    }

    fn exception(&self) -> Option<Exception> {
        matches!(self, Self::Mismatch).then(|| Exception { class: Class::Error, reason: Term::atom("mismatch".into()) })
    }
}

/// `p ⟶ c`, for a program that lies in so many frames.
fn reduce(program: &mut Exp, runtime: &mut Runtime, depth: usize) -> Result<Reduced, Stop> {
    let mut value = |exp: &Exp| runtime.as_value(exp).ok_or(Stop::Stuck);
    let (axiom, reduct) = match hole(program) {
        Some(_) if depth == DEEPEST => return Err(Stop::Unknown(Unknown::Memory)),
        // Fstep and Ferr.
        Some(inner) => return reduce(inner, runtime, depth + 1),
        None => match program {
            Exp::Apply(function, argument) => match (value(function)?, value(&argument[0])?) {
                (function, argument) if function.is_fun() => ("sapp", body(function, &[argument], runtime, depth)?),
                _ => return Ok(Reduced::Mismatch), // serr
            },
            Exp::Let(variable, bound, body) => ("slet", body.clone().substitute(&bind(variable, &[value(bound)?]))),
            Exp::Call(_, _, operands) => match (value(&operands[0])?, value(&operands[1])?) {
                (left, right) if let Some(sum) = sum(runtime, left, right) => ("splus", Exp::Val(sum)),
                _ => return Ok(Reduced::Mismatch), // serr
            },
            _ => return Err(Stop::Stuck),
        },
    };
    if is_value(&reduct) {
        runtime.returned(depth);
    }
    *program = reduct;
    Ok(Reduced::Program(axiom))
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
