//! A rule as a task: its verdict on each release that is asked for.

use std::collections::HashMap;
use std::sync::Arc;

use super::decide::decide;
use super::problem::Problem;
use super::task::{Checked, Checker, Task};
use super::{newest, repair};
use crate::beam::Modules;
use crate::digest::Digest;
use crate::machine::Loader;
use crate::project::rule_files::RuleVersions;
use crate::release::Release;
use crate::report::{Entry, Status, Verdict};
use crate::syntax::{Diagnostic, Sources};
use crate::tester::Finding;
use crate::tester::relations::Relation;

pub struct RuleTask {
    /// The rule on each release that is asked for and that compiles it, oldest first. There is at least one.
    problems: Vec<Problem>,
    /// The releases that are asked for and on which the left side does not compile.
    inapplicable: Vec<Release>,
    /// The rule on the newest release, if that is not asked for.
    newest: Option<Result<Problem, Diagnostic>>,
}

impl RuleTask {
    pub fn all(rules: Vec<RuleVersions>) -> Vec<Self> {
        let mut loaders: HashMap<Release, Arc<dyn Loader>> = HashMap::new();
        let mut problem = |rule: crate::rule::Rule| {
            let release = rule.helpers.release;
            let loader = loaders.entry(release).or_insert_with(|| Arc::new(Modules::new(release)));
            Problem { rule, loaders: vec![loader.clone()] }
        };
        let task = |RuleVersions { asked, inapplicable, newest }| Self {
            problems: Vec::into_iter(asked).map(&mut problem).collect(),
            inapplicable,
            newest: Option::map(newest, |rule: Result<_, _>| rule.map(&mut problem)),
        };
        rules.into_iter().map(task).collect()
    }

    /// The rule on the oldest release that is asked for.
    pub fn problem(&self) -> &Problem {
        &self.problems[0]
    }

    /// The entry for the release with the worst verdict, and with it what is needed to replay that.
    fn worst(&self, checker: &Checker) -> (Entry, &Problem, Finding) {
        let decided = |problem| {
            let finding = decide(problem, &checker.settings);
            (Entry::new(&problem.rule, &finding, checker.sources), problem, finding)
        };
        let mut results: Vec<_> = self.problems.iter().map(decided).collect();
        let verdicts = results.iter().map(|(entry, problem, _)| (problem.rule.helpers.release.number(), entry.verdict));
        let verdicts: Vec<(u32, Verdict)> = verdicts.collect();
        let worst = verdicts.iter().map(|(_, verdict)| verdict.gravity()).max();
        let position = verdicts.iter().position(|(_, verdict)| Some(verdict.gravity()) == worst).unwrap_or(0);
        let (mut entry, problem, finding) = results.swap_remove(position);
        if verdicts.len() + self.inapplicable.len() > 1 {
            entry.warnings.extend(self.summary(&verdicts));
            entry.releases = verdicts.into_iter().collect();
        }
        (entry, problem, finding)
    }

    /// Names the releases by their verdict, unless all have the same.
    fn summary(&self, verdicts: &[(u32, Verdict)]) -> Option<String> {
        let mut groups: indexmap::IndexMap<&str, Vec<String>> = indexmap::IndexMap::new();
        let lacking = self.inapplicable.iter().map(|release| (release.number(), "not valid Erlang"));
        for (number, word) in verdicts.iter().map(|&(number, verdict)| (number, verdict.word())).chain(lacking) {
            groups.entry(word).or_default().push(number.to_string());
        }
        let parts: Vec<_> =
            groups.iter().map(|(word, numbers)| format!("{word} on OTP {}", numbers.join(", "))).collect();
        (parts.len() > 1).then(|| parts.join("; "))
    }

    fn difference_on_newest(&self, finding: &Finding, checker: &Checker) -> Option<String> {
        let is_erlang = self.problem().rule.options.language.calculus().is_none();
        match self.newest.as_ref().filter(|_| is_erlang && checker.settings.relation == Relation::Ciu)? {
            Err(error) => Some(format!("on {} it does not compile: {}", Release::NEWEST, error.message)),
            Ok(newest) => newest::difference(finding, [self.problem(), newest], &checker.settings, |settings| {
                Some(decide(newest, settings))
            }),
        }
    }
}

impl Task for RuleTask {
    fn name(&self) -> String {
        self.problem().rule.name().to_owned()
    }

    fn content(&self, _: &Sources) -> String {
        let rule = &self.problem().rule;
        Digest::default().text(&rule.source).text(&rule.helpers.syntax).finish()
    }

    fn check(&self, checker: &Checker) -> Result<Vec<Checked>, Diagnostic> {
        let (sources, rule) = (checker.sources, &self.problem().rule);
        let content = self.content(sources);
        let slot = checker.slot(|key| {
            let file = sources.get(rule.source.span.source).map(|source| &source.name);
            // Lines are part of a result, and those of helpers stand anywhere in the file.
            let helpers = rule.helpers.syntax.functions().map(|function| function.span);
            let written: Vec<_> = [rule.source.span]
                .into_iter()
                .chain(helpers)
                .map(|span| (sources.line(span), sources.text(span)))
                .collect();
            let versions = self.problems.iter().chain(self.newest.iter().flatten()).map(|it| &it.rule.helpers.syntax);
            versions.fold(key.text(&content).text(format_args!("{file:?} {written:?}")), Digest::text)
        });
        if let Some(entry) = slot.recall().filter(|entry| !checker.replays || entry.verdict != Verdict::Refuted) {
            return Ok(Checked::alone(entry));
        }
        let (mut entry, problem, finding) = self.worst(checker);
        entry.digest = Some(content);
        entry.warnings.extend(rule.newer_syntax());
        entry.warnings.extend(self.difference_on_newest(&finding, checker));
        checker.apply_requirement(&mut entry);
        if entry.status() == Status::Failed {
            entry.hint = repair::hint(problem, &finding, &checker.settings);
        }
        Ok(checker.conclude(&slot, entry, problem.clone(), finding))
    }
}
