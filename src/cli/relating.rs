//! The choice among the papers' equivalences.

use super::checking::Job;
use crate::equivalence::relations::{self, Relation};
use crate::equivalence::{Finding, Settings, Verdict};

#[derive(Debug, Default, clap::Args)]
pub struct Relating {
    /// Which of the papers' equivalences to test
    #[arg(long, value_enum, default_value_t)]
    relation: Relation,
}

impl Relating {
    pub fn is_ciu(&self) -> bool {
        self.relation == Relation::Ciu
    }

    /// `ciu` proves and tests CIU equivalence.
    pub fn decide(&self, job: &Job, settings: &Settings, explains: bool, ciu: &dyn Fn() -> Finding) -> Finding {
        let Job { rule, loaders, .. } = job;
        let mut finding = if self.is_ciu() { ciu() } else { relations::test(rule, loaders, settings, self.relation) };
        if explains && let Verdict::Refuted(counterexample) = &finding.verdict {
            let parts = [finding.explanation.take(), relations::parting(rule, loaders, counterexample)];
            finding.explanation = parts.into_iter().flatten().reduce(|earlier, later| format!("{earlier}\n{later}"));
        }
        finding
    }
}
