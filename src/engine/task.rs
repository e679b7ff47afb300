//! A piece of work that gives results: a rule, a function or a module.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;

use super::budget::Budget;
use super::problem::Problem;
use super::settings::Settings;
use crate::digest::Digest;
use crate::release::Release;
use crate::report::{Entry, Report, Verdict};
use crate::store::cache::{Cache, Slot};
use crate::syntax::{Diagnostic, Sources};
use crate::tester::{Finding, Warning};

pub trait Task: Sync {
    fn name(&self) -> String;

    /// Whether `--only` selects it by this name.
    fn answers_to(&self, name: &str) -> bool {
        self.name() == name
    }

    /// It differs where the input does, and not where that only lies in another folder.
    fn content(&self, sources: &Sources) -> String;

    /// Tasks start in this order, so that those which matter most are done if the budget runs out.
    fn urgency(&self) -> Urgency {
        Urgency::Changed
    }

    fn check(&self, checker: &Checker) -> Result<Vec<Checked>, Diagnostic>;

    /// What goes wrong in one task is its result, and leaves the others alone.
    fn check_apart(&self, checker: &Checker) -> Vec<Checked> {
        apart(self.name(), || self.check(checker))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    Changed,
    /// Its own code is the same, and it reaches some that is not.
    Affected,
    /// It needs no search.
    Settled,
}

pub enum Checked {
    /// With what is needed to replay it, unless it comes from the cache or no check was run.
    Entry(Box<Entry>, Option<Box<(Problem, Finding)>>),
    Note(String),
}

/// What all tasks of a run share.
pub struct Checker<'a> {
    pub settings: Settings,
    /// The releases to follow. Only rules are checked on more than one.
    pub releases: Vec<Release>,
    /// Counterexamples are needed as trees, and not only as text.
    pub replays: bool,
    /// If it is not empty, only the functions and modules of these names are checked.
    pub only: &'a [String],
    pub budget: &'a Budget,
    pub cache: Cache,
    pub sources: &'a Sources,
}

impl Checked {
    pub fn alone(entry: Entry) -> Vec<Self> {
        vec![Self::Entry(Box::new(entry), None)]
    }

    pub fn with_evidence(entry: Entry, problem: Problem, finding: Finding) -> Vec<Self> {
        vec![Self::Entry(Box::new(entry), Some(Box::new((problem, finding))))]
    }

    pub fn add_to(&self, report: &mut Report, position: usize) {
        match self {
            Self::Note(note) => report.notes.push(note.clone()),
            Self::Entry(entry, _) => {
                report.results.push(Entry::clone(entry));
                report.shard.iter_mut().for_each(|shard| shard.positions.push(position));
            }
        }
    }
}

impl Checker<'_> {
    /// Against the clock, each item gets all the threads in its turn. Else they are shared out.
    pub fn each<Item: Sync, Done: Send>(&self, items: &[Item], work: impl Fn(&Item) -> Done + Sync) -> Vec<Done> {
        if self.settings.search.time.is_some() {
            items.iter().map(work).collect()
        } else {
            // A bridge hands out the items in their order, which splitting the slice would not.
            let numbered = items.iter().enumerate().par_bridge();
            let mut done: Vec<_> = numbered.map(|(position, item)| (position, work(item))).collect();
            done.sort_by_key(|&(position, _)| position);
            done.into_iter().map(|(_, done)| done).collect()
        }
    }

    /// Gives the deadline of a search that starts now.
    pub fn start_search(&self) -> Option<std::time::Instant> {
        self.budget.start_search(if self.settings.search.time.is_some() { 1 } else { rayon::current_num_threads() })
    }

    /// All that has a say in a result, besides the input.
    pub fn options(&self) -> String {
        format!("{:?}", (self.settings, &self.releases))
    }

    /// The place in the cache for the result of an input.
    pub fn slot(&self, input: impl FnOnce(Digest) -> Digest) -> Slot<'_> {
        self.cache.slot(|key| input(key.text(self.options())))
    }

    /// Marks the entry with the verdict that is expected of it.
    pub fn apply_requirement(&self, entry: &mut Entry) {
        entry.expect = entry.expect.or(self.settings.requires_proof.then_some(Verdict::Proved));
    }

    /// Keeps a fresh result, unless a broken solver or a lack of time had a part in it.
    pub fn conclude(&self, slot: &Slot, entry: Entry, problem: Problem, finding: Finding) -> Vec<Checked> {
        if !finding.warnings.iter().any(|warning| matches!(warning, Warning::SolverFailed(_) | Warning::OutOfBudget)) {
            slot.remember(&entry);
        }
        Checked::with_evidence(entry, problem, finding)
    }
}

fn apart(name: String, check: impl FnOnce() -> Result<Vec<Checked>, Diagnostic>) -> Vec<Checked> {
    let (reason, message) = match catch_unwind(AssertUnwindSafe(check)) {
        Ok(Ok(checked)) => return checked,
        Ok(Err(diagnostic)) => ("it cannot be checked", diagnostic.message),
        Err(fault) => {
            let message = fault.downcast_ref::<String>().map(String::as_str).or(fault.downcast_ref().copied());
            ("an internal fault, which is a bug in ciu", message.unwrap_or_default().to_owned())
        }
    };
    Checked::alone(Entry::failed(name, reason.into(), message))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Status;

    #[test]
    fn a_fault_is_the_result_of_its_own_task() {
        let check = |number: usize| {
            assert!(number != 1, "fault {number}");
            Ok(Checked::alone(Entry::bare(number.to_string(), Verdict::Passed)))
        };
        let done: Vec<_> =
            (0..3).into_par_iter().flat_map(|number| apart(number.to_string(), || check(number))).collect();
        let mut report = Report::new(1, 1);
        done.iter().for_each(|checked| checked.add_to(&mut report, 0));
        assert_eq!(report.results.iter().map(Entry::word).collect::<Vec<_>>(), ["passed", "failed", "passed"]);
        assert_eq!((report.results[1].failure.as_deref(), report.status()), (Some("fault 1"), Status::Failed));
    }
}
