//! The papers' definitions, written to be read beside them, and to check the fast machine.
//!
//! | Module | Semantics |
//! | --- | --- |
//! | [`frames`] | Core Erlang by frame stacks and substitution |
//! | [`natural`] | Core Erlang by big steps, with environments and a log of effects |
//! | [`mini`] | the uncurried calculus, by frame stacks |
//! | [`tfl`] | the Tiny Functional Language, by structural rules |
//!
//! One rule of a paper is one match arm, under the paper's name for it. All four share their expressions ([`Exp`]) and
//! the functions that the papers leave to their formalisations ([`Runtime`]). Values and built-in functions are the
//! machine's. `docs/theory.md` has the citations.

pub mod derivation;
mod exp;
pub mod frames;
mod matching;
pub mod mini;
pub mod natural;
mod recurrence;
mod runtime;
mod show;
pub mod tfl;
mod translate;

use std::borrow::Cow;
use std::fmt;
use std::ops::ControlFlow;

pub use exp::{Bindings, Clause, Exp, Fun, Handler, Name};
pub use runtime::{EffectKind, Runtime};
pub use show::Detail;

use crate::machine::{Class, Unknown};
use crate::syntax::calculi::Calculus;
use crate::term::Term;

/// The paper's name for a rule.
pub type RuleName = Cow<'static, str>;

/// `{c, vʳ, vᵈ}ˣ`. As on the machine, the details are the class once more, which is all that raising it again needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exception {
    pub class: Class,
    pub reason: Term,
}

/// Why an evaluation has no result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    /// Shown, not guessed.
    Diverges,
    /// No rule applies.
    Stuck,
    /// The paper has no rule for this construct.
    Lacks(&'static str),
    Unknown(Unknown),
}

/// How the evaluation of a whole program ends.
pub type Ended = Result<Result<Term, Exception>, Stop>;

/// What a small-step semantics reduces.
pub trait Configuration {
    /// Applies the one rule that fits. After an error the configuration means nothing.
    fn step(&mut self, runtime: &mut Runtime) -> Result<RuleName, Stop>;

    /// Gives `None` until it is final.
    fn result(&self, runtime: &mut Runtime) -> Option<Ended>;

    /// Writes it in the paper's notation.
    fn show(&self, runtime: &Runtime) -> String;

    /// Takes a step, unless the run is over.
    fn advance(&mut self, runtime: &mut Runtime) -> ControlFlow<Ended, RuleName> {
        let ended = match self.result(runtime) {
            Some(ended) => ended,
            None => match self.step(runtime) {
                Ok(rule) => return ControlFlow::Continue(rule),
                Err(stop) => Err(stop),
            },
        };
        ControlFlow::Break(runtime.unless_in_doubt(ended))
    }

    fn finish(&mut self, runtime: &mut Runtime) -> Ended {
        loop {
            if let ControlFlow::Break(ended) = self.advance(runtime) {
                return ended;
            }
        }
    }
}

/// The first configuration of a program, in the small-step semantics of the runtime's language.
pub fn start(runtime: &Runtime, program: Exp) -> Box<dyn Configuration> {
    match runtime.calculus {
        None => Box::new(frames::Frames::new(program)),
        Some(Calculus::Mini) => Box::new(mini::Mini::new(program)),
        Some(Calculus::Tfl) => Box::new(tfl::Tfl::Program(program)),
    }
}

/// The result of a whole program is one value.
fn single(values: &[Term]) -> Result<Term, Stop> {
    if let &[value] = values { Ok(value) } else { Err(Stop::Stuck) }
}

/// What a program does, to follow its name in a sentence.
impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Diverges => write!(out, "never ends"),
            Self::Stuck => write!(out, "is stuck: no rule applies"),
            Self::Lacks(construct) => write!(out, "uses {construct}, for which the paper's semantics has no rule"),
            Self::Unknown(reason) => reason.fmt(out),
        }
    }
}
