//! What is said of a rule in the end, and how far that can be trusted.

use std::time::Duration;

use super::{Coverage, Ending, Outcome};
use crate::actors::schedule::Schedule;
use crate::machine::Unknown;
use crate::rule::{Difference, Instance};
use crate::syntax::Span;
use crate::syntax::erlang::Expr;

#[derive(Clone, Debug)]
pub struct Finding {
    pub verdict: Verdict,
    /// The instances on which both sides were run and compared.
    pub trials: u64,
    /// The cases that did not meet the conditions, or that the rule language says not to compare.
    pub discarded: u64,
    /// The trials that ran into a limit.
    pub unknown: u64,
    pub time: Duration,
    pub coverage: [Coverage; 2],
    pub warnings: Vec<Warning>,
    /// These lines say why, for `--explain`.
    pub explanation: Option<String>,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Refuted(Box<Counterexample>),
    Proved,
    Passed,
    /// Nothing can be said, for this reason.
    Inconclusive(String),
}

#[derive(Clone, Debug)]
pub struct Counterexample {
    pub instance: Instance,
    /// These are what each side does in the context of the instance.
    pub outcomes: [Outcome; 2],
    /// Whether `left <= right` and `right <= left` are shown to fail.
    pub fails: [bool; 2],
    /// A context in which just one side ends; with a `schedule`, under some schedule.
    pub frame_stack: Option<Expr>,
    /// Where only some schedules show the difference, one of them.
    pub schedule: Option<Schedule>,
    pub circumstances: Circumstances,
    /// Both sides return, and the results differ only in the shape of iodata.
    pub has_same_bytes: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Circumstances {
    /// The sides differ in the runs in which computing takes no time.
    pub is_timed: bool,
    /// The outcomes depend on the order of a table. They differ in each order, but the BEAM may show other ones.
    pub has_open_order: bool,
}

/// Why a pass or a proof may mean less than it seems.
#[derive(Clone, Debug, PartialEq)]
pub enum Warning {
    LeftNeverReturns,
    /// The proof is empty, since the options say to compare no run of the left side.
    NothingCompared,
    /// No trial took this branch in a side's own text.
    NeverReached(Span),
    /// Many runs could not be compared, and most of them did this.
    FewCompared(String),
    /// A few runs called a built-in function with arguments that it is not served for.
    OddArguments(Unknown),
    /// This many variants of the rule are proved, and they are only the smallest of endlessly many.
    OnlyVariantsProved(usize),
    /// The private state differs, and no sequence of calls has shown that to a client.
    PrivateStateDiffers,
    /// Single calls were compared, and sequences of calls could not be, for this reason.
    SequencesUndecided(String),
    /// Some runs did this, and so could not be compared.
    Unsupported(String),
    /// The run's budget ended the search before it had its trials.
    OutOfBudget,
    /// A solver was asked for, and gave no answer.
    SolverFailed(String),
}

impl Counterexample {
    /// Makes one of which no more is known than that the outcomes differ.
    pub fn of_outcomes(instance: Instance, outcomes: [Outcome; 2]) -> Self {
        let circumstances = Circumstances::default();
        Self {
            instance,
            outcomes,
            fails: [true; 2],
            frame_stack: None,
            schedule: None,
            circumstances,
            has_same_bytes: false,
        }
    }

    pub fn difference(&self) -> Difference {
        let returns = self.outcomes.each_ref().map(|outcome| matches!(outcome.ending, Ending::Value { .. }));
        Difference::between(returns, || self.has_same_bytes)
    }
}

impl Finding {
    pub fn is_refuted(&self) -> bool {
        matches!(self.verdict, Verdict::Refuted(_))
    }

    pub fn untested(verdict: Verdict) -> Self {
        Self {
            verdict,
            trials: 0,
            discarded: 0,
            unknown: 0,
            time: Duration::ZERO,
            coverage: Default::default(),
            warnings: Vec::new(),
            explanation: None,
        }
    }
}
