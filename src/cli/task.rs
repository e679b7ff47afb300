//! A piece of work that gives results: a rule, a function or a module.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;

use super::cache::{Cache, Slot};
use super::checking::Job;
use super::proving::Proving;
use super::relating::Relating;
use crate::actors;
use crate::digest::Digest;
use crate::equivalence::relations::{self, Relation};
use crate::equivalence::{self, Finding, Settings};
use crate::release::Release;
use crate::report::{Entry, Report, Status, Verdict};
use crate::syntax::{Diagnostic, Sources};

pub trait Task: Sync {
    fn name(&self) -> String;

    /// Whether `--only` selects it by this name.
    fn answers_to(&self, name: &str) -> bool {
        self.name() == name
    }

    /// It differs where the input does, and not where that only lies in another folder.
    fn content(&self, sources: &Sources) -> String;

    fn check(&self, checker: &Checker) -> Result<Vec<Checked>, Diagnostic>;

    /// What goes wrong in one task is its result, and leaves the others alone.
    fn check_apart(&self, checker: &Checker) -> Vec<Checked> {
        apart(self.name(), || self.check(checker))
    }
}

pub enum Checked {
    /// With what is needed to replay it, unless it comes from the cache or no check was run.
    Entry(Box<Entry>, Option<Box<(Job, Finding)>>),
    Note(String),
}

/// What the flags say of how to reach a verdict.
pub struct Checker<'a> {
    pub settings: Settings,
    pub release: Release,
    pub explains: bool,
    /// Counterexamples are needed as trees, and not only as text.
    pub replays: bool,
    pub only: &'a [String],
    pub proving: &'a Proving,
    pub relating: &'a Relating,
    pub cache: Cache,
    pub sources: &'a Sources,
}

impl Checked {
    pub fn alone(entry: Entry) -> Vec<Self> {
        vec![Self::Entry(Box::new(entry), None)]
    }

    pub fn with_evidence(entry: Entry, job: Job, finding: Finding) -> Vec<Self> {
        vec![Self::Entry(Box::new(entry), Some(Box::new((job, finding))))]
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
    pub fn test(Job { rule, loaders }: &Job, settings: &Settings) -> Finding {
        if rule.options.language.calculus().is_some() {
            return relations::test(rule, loaders, settings, Relation::Ciu);
        }
        actors::test(rule, loaders, settings).unwrap_or_else(|| equivalence::test(rule, loaders, settings))
    }

    pub fn decide(&self, job: &Job, test: &dyn Fn() -> Finding) -> Finding {
        let Self { settings, explains, .. } = self;
        self.relating.decide(job, settings, *explains, &|| self.proving.decide(job, *explains, test))
    }

    /// Against the clock, each item gets all the threads in its turn. Else they are shared out.
    pub fn each<Item: Sync, Done: Send>(&self, items: &[Item], work: impl Fn(&Item) -> Done + Sync) -> Vec<Done> {
        if self.settings.time.is_some() {
            items.iter().map(work).collect()
        } else {
            items.par_iter().with_max_len(1).map(&work).collect()
        }
    }

    /// All that has a say in a result, besides the input.
    pub fn options(&self) -> String {
        format!("{:?}", (self.settings, self.release, self.explains, self.proving, self.relating))
    }

    /// The place in the cache for a result, and the result if it is there.
    pub fn recall(&self, input: impl FnOnce(Digest) -> Digest) -> (Slot<'_>, Option<Entry>) {
        let slot = self.cache.slot(|key| input(key.text(self.options())));
        let entry = slot.read().and_then(|bytes| serde_json::from_slice(&bytes).ok());
        (slot, entry.map(|entry| Entry { cached: true, ..entry }))
    }
}

/// The verdict without any flag but those of the settings.
pub fn decide(job: &Job, settings: &Settings) -> Finding {
    let ciu = || Proving::default().decide(job, false, &|| Checker::test(job, settings));
    Relating::default().decide(job, settings, false, &ciu)
}

pub fn remember(slot: &Slot, entry: &Entry) {
    serde_json::to_vec(entry).iter().for_each(|bytes| slot.write(bytes));
}

impl Task for Job {
    fn name(&self) -> String {
        self.rule.name().to_owned()
    }

    fn content(&self, _: &Sources) -> String {
        Digest::default().text(&self.rule.source).text(&self.rule.helpers.syntax).finish()
    }

    fn check(&self, checker: &Checker) -> Result<Vec<Checked>, Diagnostic> {
        let (sources, span) = (checker.sources, self.rule.source.span);
        let content = self.content(sources);
        let (slot, known) = checker.recall(|key| {
            let file = sources.get(span.source).map(|source| &source.name);
            // Lines are part of a result, and those of helpers stand anywhere in the file.
            let helpers: Vec<_> = self.rule.helpers.syntax.functions().map(|function| function.span).collect();
            let written = [span].into_iter().chain(helpers).map(|span| (sources.line(span), sources.text(span)));
            key.text(&content).text(format_args!("{file:?} {:?}", written.collect::<Vec<_>>()))
        });
        if let Some(entry) = known.filter(|entry| !checker.replays || entry.verdict != Verdict::Refuted) {
            return Ok(Checked::alone(entry));
        }
        let finding = checker.decide(self, &|| Checker::test(self, &checker.settings));
        let mut entry = Entry { digest: Some(content), ..Entry::new(&self.rule, &finding, sources) };
        checker.proving.require(&mut entry);
        if entry.status() == Status::Failed && checker.relating.is_ciu() {
            entry.hint = super::infer::hint(self, &finding, &checker.settings);
        }
        remember(&slot, &entry);
        Ok(Checked::with_evidence(entry, self.clone(), finding))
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
