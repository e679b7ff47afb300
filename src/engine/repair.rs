//! Repairs of a refuted rule: for `ciu infer`, and for the hint that comes with a counterexample.

use super::decide::decide;
use super::problem::Problem;
use super::settings::Settings;
use crate::infer::{self, Effort, Repair};
use crate::rule::{Language, Rule};
use crate::tester::relations::Relation;
use crate::tester::{self, Finding, Verdict, Warning};

/// A counterexample that took longer than a quarter of this to find would slip through the check of a hint.
const TRIALS_FOR_HINT: u64 = 4000;
const FUEL_FOR_HINT: u64 = 50_000;

/// Most amended rules are wrong or have no instance, and this many trials show that.
const TRIALS_TO_SCREEN: u64 = 500;

/// The weakest conditions and options under which the rule holds, weakest first.
pub fn repairs(problem: &Problem, finding: &Finding, settings: &Settings) -> Vec<Repair> {
    search(problem, finding, settings, Effort { rounds: 120, repairs: 3 })
}

/// The weakest repair in words, where one is quickly found.
pub fn hint(problem: &Problem, finding: &Finding, settings: &Settings) -> Option<String> {
    let Verdict::Refuted(counterexample) = &finding.verdict else { return None };
    let is_repairable = matches!(problem.rule.options.language, Language::Erlang | Language::Core)
        && settings.relation == Relation::Ciu
        && counterexample.schedule.is_none();
    if !is_repairable || finding.trials > TRIALS_FOR_HINT / 4 {
        return None;
    }
    let search_settings = tester::Settings { fuel: settings.search.fuel.min(FUEL_FOR_HINT), ..settings.search };
    let settings = Settings { search: search_settings, ..Settings::default() }.with_trials(TRIALS_FOR_HINT);
    let repair = search(problem, finding, &settings, Effort { rounds: 8, repairs: 1 }).pop()?;
    let clause = |word: &str, items: &[String]| {
        if items.is_empty() { String::new() } else { format!(" {word} {}", items.join(", ")) }
    };
    let claim = if let Verdict::Proved = repair.finding.verdict { "proved" } else { "no difference found" };
    let hint = format!("{claim}{}{}", clause("with", &repair.added_options), clause("where", &repair.added_conditions));
    repair.finding.warnings.is_empty().then_some(hint)
}

fn search(problem: &Problem, finding: &Finding, settings: &Settings, effort: Effort) -> Vec<Repair> {
    let Verdict::Refuted(counterexample) = &finding.verdict else { return Vec::new() };
    let check = |rule: &Rule| check_amended(&problem.with_rule(rule), settings);
    infer::repairs(&problem.rule, &problem.loaders, counterexample, effort, &check)
}

fn check_amended(problem: &Problem, settings: &Settings) -> Finding {
    let few = tester::Settings { trials: settings.search.trials.min(Some(TRIALS_TO_SCREEN)), ..settings.search };
    // The trials also tell whether a rule is vacuous, which a proof does not.
    let screened = tester::test(&problem.rule, &problem.loaders, &few);
    let has_passed = matches!(screened.verdict, Verdict::Passed | Verdict::Proved);
    if !has_passed || screened.warnings.contains(&Warning::LeftNeverReturns) {
        return screened;
    }
    match decide(problem, settings) {
        proved @ Finding { verdict: Verdict::Proved, .. } => Finding { warnings: screened.warnings, ..proved },
        finding => finding,
    }
}
