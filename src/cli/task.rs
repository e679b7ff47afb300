//! A piece of work that gives results: a rule, a function or a module.

use super::checking::Job;
use super::proving::Proving;
use super::relating::Relating;
use crate::actors;
use crate::equivalence::{self, Finding, Settings};
use crate::report::{Entry, Status};
use crate::syntax::{Diagnostic, Sources};

pub trait Task: Sync {
    fn name(&self) -> String;

    /// Whether `--only` selects it by this name.
    fn answers_to(&self, name: &str) -> bool {
        self.name() == name
    }

    fn check(&self, checker: &Checker) -> Result<Vec<Checked>, Diagnostic>;
}

pub enum Checked {
    Entry(Box<Entry>, Box<(Job, Finding)>),
    Note(String),
}

/// What the flags say of how to reach a verdict.
pub struct Checker<'a> {
    pub settings: Settings,
    pub explains: bool,
    pub proving: &'a Proving,
    pub relating: &'a Relating,
    pub sources: &'a Sources,
}

impl Checker<'_> {
    pub fn test(Job { rule, loaders }: &Job, settings: &Settings) -> Finding {
        actors::test(rule, loaders, settings).unwrap_or_else(|| equivalence::test(rule, loaders, settings))
    }

    pub fn decide(&self, job: &Job, test: &dyn Fn() -> Finding) -> Finding {
        let Self { settings, explains, .. } = self;
        self.relating.decide(job, settings, *explains, &|| self.proving.decide(job, settings, *explains, test))
    }
}

impl Task for Job {
    fn name(&self) -> String {
        self.rule.name().to_owned()
    }

    fn check(&self, checker: &Checker) -> Result<Vec<Checked>, Diagnostic> {
        let finding = checker.decide(self, &|| Checker::test(self, &checker.settings));
        let mut entry = Entry::new(&self.rule, &finding, checker.sources);
        checker.proving.require(&mut entry);
        if entry.status() == Status::Failed {
            entry.hint = super::infer::hint(self, &finding, &checker.settings);
        }
        Ok(vec![Checked::Entry(Box::new(entry), Box::new((self.clone(), finding)))])
    }
}
