//! One function of `diff` or `gate`, as a task.

use super::checking::Job;
use super::task::{Checked, Checker, Task, remember};
use crate::diff::{Caveat, Compared, Diff, Engine, Excerpt, Function, Inputs, NEW, OLD};
use crate::equivalence::{self, Finding, Settings};
use crate::report::human::of_versions;
use crate::report::{Entry, Listing, UNCHANGED, Verdict};
use crate::rule::{Instance, Rule};
use crate::syntax::{Diagnostic, Sources, erlang};

/// Of each version, in a report.
const MOST_LISTINGS: usize = 5;

#[derive(Clone, Copy)]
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

    fn content(&self, sources: &Sources) -> String {
        format!("{:?} {}", self.inputs, self.diff.digest_of_module(self.function.module, sources))
    }

    fn check(&self, checker: &Checker) -> Result<Vec<Checked>, Diagnostic> {
        let (Self { diff, function, inputs }, sources) = (*self, checker.sources);
        if !diff.exports(OLD, function) {
            return Ok(vec![Checked::Note(format!("{function} is a new export"))]);
        }
        let caveat = diff.caveat(function);
        if !checker.proving.no_prove && caveat.is_none() && diff.is_unchanged(function) {
            let entry = Entry { reason: Some(UNCHANGED.into()), ..Entry::bare(self.name(), Verdict::Proved) };
            return Ok(Checked::alone(self.placed(entry, sources)));
        }
        let engine = Hooks { checker, diff, may_prove: caveat.is_none() };
        let job = engine.job(&diff.closed_rule(function)?);
        let (slot, known) = checker.recall(|key| {
            let paths = [OLD, NEW].map(|side| diff.file(side, function.module).map(|file| &file.path));
            key.text(format_args!("{function} {inputs:?} {paths:?}")).text(diff.digest_of_files(function, sources))
        });
        match known {
            Some(entry) if entry.verdict != Verdict::Refuted => return Ok(Checked::alone(entry)),
            Some(entry) if let Some(finding) = self.found_again(&job.rule, &entry, &checker.settings) => {
                return Ok(Checked::with_evidence(entry, job, finding));
            }
            _ => {}
        }
        let mut compared = diff.compare(function, inputs, &engine)?;
        if checker.explains && matches!(compared.finding.verdict, equivalence::Verdict::Refuted(_)) {
            let explained = checker.relating.decide(&job, &checker.settings, true, &|| compared.finding.clone());
            compared.finding.explanation = explained.explanation;
        }
        let mut entry = self.entry(&job.rule, &compared, sources);
        self.qualify(&mut entry, &compared.finding, caveat);
        checker.proving.require(&mut entry);
        remember(&slot, &entry);
        Ok(Checked::with_evidence(entry, job, compared.finding))
    }
}

impl Comparing<'_> {
    fn entry(&self, rule: &Rule, Compared { finding, is_outside_spec }: &Compared, sources: &Sources) -> Entry {
        let Self { diff, function, .. } = *self;
        let mut entry = self.placed(Entry::new(rule, finding, sources), sources);
        if let Some(example) = &mut entry.counterexample {
            example.outside_spec = *is_outside_spec;
        }
        entry.warnings.iter_mut().for_each(|warning| *warning = of_versions(warning));
        if !diff.exports(NEW, function) {
            entry.reason = Some("the new version does not export it".into());
        }
        let excerpts = [OLD, NEW].map(|side| diff.excerpts(side, function, sources));
        let listings = [OLD, NEW].map(|side| {
            let listing = |excerpt: &Excerpt| {
                let file = diff.name_of_text(side, excerpt.function.module)?;
                Some(Listing { file, ..Listing::new(excerpt.span, &finding.coverage[side], sources)? })
            };
            excerpts[side].iter().take(MOST_LISTINGS).filter_map(listing).collect()
        });
        if entry.verdict == Verdict::Passed {
            let is_unreached =
                |it: &&Excerpt| it.is_edited && diff.is_unreached(NEW, it.function, &finding.coverage[NEW]);
            let warning = |it: &Excerpt| format!("no trial reached {}, which has changed", it.function);
            entry.warnings.extend(excerpts[NEW].iter().filter(is_unreached).take(MOST_LISTINGS).map(warning));
        }
        Entry { digest: Some(diff.digest_of_code(function)), listings: Some(listings.into()), ..entry }
    }

    /// Says why there is no proof, and withdraws a pass that says nothing of the change.
    fn qualify(&self, entry: &mut Entry, finding: &Finding, caveat: Option<Caveat>) {
        let Self { diff, function, .. } = *self;
        if matches!(entry.verdict, Verdict::Refuted | Verdict::Proved) {
            return;
        }
        let (grave, mild): (Vec<Caveat>, _) = caveat.into_iter().partition(|caveat| caveat.escapes_trials);
        let withheld = mild.into_iter().map(|caveat| caveat.reason).chain(diff.hidden_dependency(function));
        entry.warnings.extend(withheld.map(|reason| format!("no proof: {reason}")));
        let unentered = || {
            let changed = diff.unentered_change(function, &finding.coverage)?;
            Some(format!("no run whose result was compared entered what has changed in {changed}"))
        };
        let reason = grave.into_iter().map(|caveat| caveat.reason).next().or_else(unentered);
        if entry.verdict == Verdict::Passed && reason.is_some() {
            (entry.verdict, entry.reason) = (Verdict::Inconclusive, reason);
        }
    }

    fn placed(&self, entry: Entry, sources: &Sources) -> Entry {
        let side = if self.diff.exports(NEW, self.function) { NEW } else { OLD };
        let (file, line) = self.diff.place(side, self.function, sources).unwrap_or_default();
        Entry { file: file.display().to_string(), line, module: Some(self.function.module.to_string()), ..entry }
    }

    /// A counterexample from the cache is run again before it is believed.
    fn found_again(&self, rule: &Rule, entry: &Entry, settings: &Settings) -> Option<Finding> {
        let context = erlang::parse_expr(&entry.counterexample.as_ref()?.context, 0).ok()?;
        let found = self.diff.replay(rule, &Instance { bindings: Vec::new(), context }, settings)?;
        Some(Finding::untested(equivalence::Verdict::Refuted(Box::new(found))))
    }
}

struct Hooks<'a> {
    checker: &'a Checker<'a>,
    diff: &'a Diff,
    may_prove: bool,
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

    fn test(&self, rule: &Rule, settings: &Settings) -> Finding {
        Checker::test(&self.job(rule), settings)
    }

    fn decide(&self, rule: &Rule, test: &dyn Fn() -> Finding) -> Finding {
        if self.may_prove { self.checker.decide(&self.job(rule), test) } else { test() }
    }
}
