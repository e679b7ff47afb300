//! All that has a say in a verdict, besides the problem.

use std::time::Duration;

use crate::diff::Edits;
use crate::tester::{self, relations::Relation};

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub search: tester::Settings,
    pub proof: Proof,
    pub relation: Relation,
    /// A finding is to hold the proof, the case where it got stuck, or where the sides of a counterexample part.
    pub explains: bool,
    /// Any verdict short of `proved` is a failure, unless the rule expects to be refuted.
    pub requires_proof: bool,
    /// The private state of a server, and the representation of an opaque type, count even if no client can tell.
    pub exact_state: bool,
}

/// How hard to try for a proof.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Proof {
    Skip,
    #[default]
    Try,
    /// Hard arithmetic goes to Z3, which gets this long for each question.
    TryWithSolver(Duration),
}

impl Settings {
    /// Without the prover, no edit is known to be harmless.
    pub fn edits(&self) -> Edits {
        if self.proof == Proof::Skip { Edits::All } else { Edits::Unproved }
    }

    pub fn with_trials(&self, trials: u64) -> Self {
        Self { search: tester::Settings { trials: Some(trials), time: None, ..self.search }, ..*self }
    }
}
