//! One function of `diff` or `gate`, as a task.

use super::checking::Job;
use super::task::{Checked, Checker, Task};
use crate::diff::{Compared, Diff, Engine, Function, Inputs, NEW, OLD};
use crate::equivalence::{Finding, Settings};
use crate::report::Entry;
use crate::rule::Rule;
use crate::syntax::Diagnostic;

pub struct Comparing<'a> {
    pub diff: &'a Diff,
    pub function: Function,
    pub inputs: Inputs,
}

impl Task for Comparing<'_> {
    fn name(&self) -> String {
        self.function.to_string()
    }

    fn answers_to(&self, name: &str) -> bool {
        name == self.function.module.text() || name == self.name()
    }

    fn check(&self, checker: &Checker) -> Result<Vec<Checked>, Diagnostic> {
        let Self { diff, function, inputs } = *self;
        if !diff.exports(OLD, function) {
            return Ok(vec![Checked::Note(format!("{function} is a new export"))]);
        }
        let engine = Hooks { checker, diff };
        let Compared { rule, finding, is_outside_spec, reason } = diff.compare(function, inputs, &engine)?;
        let mut entry = Entry::new(&rule, &finding, checker.sources);
        entry.reason = reason.map(str::to_owned).or(entry.reason);
        entry.counterexample.iter_mut().for_each(|example| example.outside_spec = is_outside_spec);
        let side = if diff.exports(NEW, function) { NEW } else { OLD };
        entry.file = diff.file(side, function.module).map(|it| it.path.display().to_string()).unwrap_or_default();
        checker.proving.require(&mut entry);
        Ok(vec![Checked::Entry(Box::new(entry), Box::new((engine.job(&rule), finding)))])
    }
}

struct Hooks<'a> {
    checker: &'a Checker<'a>,
    diff: &'a Diff,
}

impl Hooks<'_> {
    fn job(&self, rule: &Rule) -> Job {
        Job { rule: rule.clone(), loaders: self.diff.loaders().to_vec() }
    }
}

impl Engine for Hooks<'_> {
    fn settings(&self) -> Settings {
        self.checker.settings
    }

    fn may_prove(&self) -> bool {
        !self.checker.proving.no_prove
    }

    fn test(&self, rule: &Rule, settings: &Settings) -> Finding {
        Checker::test(&self.job(rule), settings)
    }

    fn decide(&self, rule: &Rule, test: &dyn Fn() -> Finding) -> Finding {
        self.checker.decide(&self.job(rule), test)
    }
}
