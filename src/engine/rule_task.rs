//! A rule as a task: its verdict on each release that is asked for.

use std::collections::HashMap;
use std::sync::Arc;

use super::problem::Problem;
use super::task::{Checked, Checker, Task};
use super::variants::decide_rule;
use super::{newest, repair};
use crate::beam::Modules;
use crate::digest::Digest;
use crate::machine::Loader;
use crate::project::rule_files::RuleVersions;
use crate::release::Release;
use crate::report::{Entry, Status, Verdict};
use crate::rule::Rule;
use crate::syntax::{Diagnostic, Sources, core};
use crate::tester::Finding;
use crate::tester::relations::Relation;

pub struct RuleTask {
    /// The rule on each release that is asked for and that compiles it, oldest first. There is at least one.
    problems: Vec<Problem>,
    /// The releases that are asked for and on which the left side does not compile.
    inapplicable: Vec<Release>,
    /// This covers the user's modules that the rule may call.
    modules_digest: Option<String>,
    /// The rule on the newest release, if that is not asked for.
    newest: Option<Result<Problem, Diagnostic>>,
}

impl RuleTask {
    /// The rules may call `modules`.
    pub fn all(rules: Vec<RuleVersions>, modules: &[Arc<core::Module>]) -> Vec<Self> {
        let mut loaders: HashMap<Release, Arc<dyn Loader>> = HashMap::new();
        let mut problem = |rule: Rule| {
            let release = rule.helpers.release;
            let loader = loaders.entry(release).or_insert_with(|| {
                let mut loader = Modules::new(release);
                modules.iter().for_each(|module| drop(loader.add(module.clone())));
                Arc::new(loader)
            });
            Problem { rule, loaders: vec![loader.clone()] }
        };
        let digest = modules.iter().fold(Digest::default(), Digest::text).finish();
        let task = |RuleVersions { asked, inapplicable, newest }: RuleVersions| Self {
            problems: asked.into_iter().map(&mut problem).collect(),
            inapplicable,
            modules_digest: (!modules.is_empty()).then(|| digest.clone()),
            newest: newest.map(|rule| rule.map(&mut problem)),
        };
        rules.into_iter().map(task).collect()
    }

    /// The rule on the oldest release that is asked for.
    pub fn problem(&self) -> &Problem {
        &self.problems[0]
    }

    /// The whole rule, on the release of one of its variants.
    fn problem_on(&self, variant: &Problem) -> &Problem {
        self.problems
            .iter()
            .find(|it| it.rule.helpers.release == variant.rule.helpers.release)
            .unwrap_or(self.problem())
    }

    /// The entry for the release with the worst verdict, and with it what is needed to replay that.
    fn worst(&self, checker: &Checker) -> (Entry, Problem, Finding) {
        let decided = |problem| {
            let (problem, finding) = decide_rule(problem, &checker.settings);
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

    fn difference_on_newest(&self, own: &Problem, finding: &Finding, checker: &Checker) -> Option<String> {
        let is_erlang = self.problem().rule.options.language.calculus().is_none();
        match self.newest.as_ref().filter(|_| is_erlang && checker.settings.relation == Relation::Ciu)? {
            Err(error) => Some(format!("on {} it does not compile: {}", Release::NEWEST, error.message)),
            Ok(newest) => {
                let same_variant = own.rule.variant.as_ref().zip(newest.rule.family.as_ref());
                let rule =
                    same_variant.map_or(Some(&newest.rule), |(own, family)| family.variants.get(own.position))?;
                let problems = [own, &newest.with_rule(rule)];
                newest::difference(finding, problems, &checker.settings, |settings| {
                    Some(decide_rule(newest, settings).1)
                })
            }
        }
    }
}

impl Task for RuleTask {
    fn name(&self) -> String {
        self.problem().rule.name().to_owned()
    }

    fn content(&self, _: &Sources) -> String {
        let rule = &self.problem().rule;
        let own = Digest::default().text(rule.written()).text(&rule.helpers.syntax);
        self.modules_digest.iter().fold(own, Digest::text).finish()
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
        entry.warnings.extend(self.difference_on_newest(&problem, &finding, checker));
        checker.apply_requirement(&mut entry);
        if entry.status() == Status::Failed {
            entry.hint = repair::hint(self.problem_on(&problem), &problem, &finding, &checker.settings);
        }
        Ok(checker.conclude(&slot, entry, problem, finding))
    }
}
