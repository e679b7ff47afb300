//! Repairs of a refuted rule: for `ciu infer`, and for the hint that comes with a counterexample.

use super::decide::decide;
use super::problem::Problem;
use super::settings::Settings;
use super::variants::decide_rule;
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
/// `finding` is for `variant`, which is `whole` itself unless that stands for a family.
pub fn repairs(whole: &Problem, variant: &Problem, finding: &Finding, settings: &Settings) -> Vec<Repair> {
    search(whole, variant, finding, settings, Effort { rounds: 120, repairs: 3 })
}

/// The weakest repair in words, where one is quickly found.
pub fn hint(whole: &Problem, variant: &Problem, finding: &Finding, settings: &Settings) -> Option<String> {
    let Verdict::Refuted(counterexample) = &finding.verdict else { return None };
    let is_repairable = matches!(whole.rule.options.language, Language::Erlang | Language::Core)
        && settings.relation == Relation::Ciu
        && counterexample.schedule.is_none();
    if !is_repairable || finding.trials > TRIALS_FOR_HINT / 4 {
        return None;
    }
    let search_settings = tester::Settings { fuel: settings.search.fuel.min(FUEL_FOR_HINT), ..settings.search };
    let settings = Settings { search: search_settings, ..Settings::default() }.with_trials(TRIALS_FOR_HINT);
    let repair = search(whole, variant, finding, &settings, Effort { rounds: 8, repairs: 1 }).pop()?;
    let clause = |word: &str, items: &[String]| {
        if items.is_empty() { String::new() } else { format!(" {word} {}", items.join(", ")) }
    };
    let claim = if let Verdict::Proved = repair.finding.verdict { "proved" } else { "no difference found" };
    let hint = format!("{claim}{}{}", clause("with", &repair.added_options), clause("where", &repair.added_conditions));
    repair.finding.warnings.is_empty().then_some(hint)
}

fn search(whole: &Problem, variant: &Problem, finding: &Finding, settings: &Settings, effort: Effort) -> Vec<Repair> {
    let Verdict::Refuted(counterexample) = &finding.verdict else { return Vec::new() };
    let family = whole.rule.family.as_deref();
    let check = |amended: &Rule| {
        let finding = check_amended(&variant.with_rule(amended), settings);
        let Some(family) = family.filter(|_| matches!(finding.verdict, Verdict::Passed | Verdict::Proved)) else {
            return finding;
        };
        // A counterexample of another variant cannot guide the search for amendments of this one.
        let of_all =
            family.amended_like(&variant.rule, amended).map(|rule| decide_rule(&whole.with_rule(&rule), settings).1);
        let no_repair = || Finding::untested(Verdict::Inconclusive("it does not repair every variant".into()));
        let mut of_all = of_all.filter(|finding| !finding.is_refuted()).unwrap_or_else(no_repair);
        of_all.warnings.retain(|warning| !matches!(warning, Warning::OnlyVariantsProved(_)));
        of_all
    };
    let repairs = infer::repairs(&variant.rule, &variant.loaders, counterexample, effort, &check);
    let Some(family) = family else { return repairs };
    let as_written = |repair: Repair| {
        let rule = family.amended_like(&variant.rule, &repair.rule)?;
        let added_conditions =
            rule.written().conditions[family.written.conditions.len()..].iter().map(ToString::to_string).collect();
        Some(Repair { rule, added_conditions, ..repair })
    };
    repairs.into_iter().filter_map(as_written).collect()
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
