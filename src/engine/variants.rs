//! One verdict for a rule that stands for a family of plain rules.

use std::time::Instant;

use super::decide::decide;
use super::problem::Problem;
use super::settings::Settings;
use crate::rule::Rule;
use crate::tester::{self, DEFAULT_TRIALS, Finding, Verdict, Warning};

/// However many variants share the trials, each gets this many unless fewer are asked for in all.
const LEAST_TRIALS: u64 = 4000;

/// The finding for a rule, and the problem that it speaks of: that of the variant which is refuted, if one is.
pub fn decide_rule(problem: &Problem, settings: &Settings) -> (Problem, Finding) {
    let Some(family) = &problem.rule.family else { return (problem.clone(), decide(problem, settings)) };
    let (start, share) = (Instant::now(), share_of(settings, family.variants.len()));
    let is_essential = |rule: &Rule| rule.variant.as_ref().is_some_and(|variant| variant.is_essential());
    let (mut findings, mut is_provable) = (Vec::new(), family.is_exhaustive);
    // The essential variants come first, so a proof of all of them makes the others needless.
    for rule in &family.variants {
        if is_provable && !is_essential(rule) {
            break;
        }
        let variant = problem.with_rule(rule);
        let finding = decide(&variant, &share);
        if finding.is_refuted() {
            let trials = findings.iter().chain([&finding]).map(|finding| finding.trials).sum();
            return (variant, Finding { trials, time: start.elapsed(), ..finding });
        }
        is_provable &= matches!(finding.verdict, Verdict::Proved);
        findings.push(finding);
    }
    (problem.clone(), Finding { time: start.elapsed(), ..joined(findings, is_provable) })
}

fn share_of(settings: &Settings, variants: usize) -> Settings {
    let tester::Settings { trials, time, .. } = settings.search;
    let total = trials.or(time.is_none().then_some(DEFAULT_TRIALS.min)).filter(|_| variants > 1);
    let trials = total.map(|total| (total / variants as u64).max(LEAST_TRIALS.min(total))).or(trials);
    Settings {
        search: tester::Settings { trials, time: time.map(|time| time / variants as u32), ..settings.search },
        ..*settings
    }
}

/// A variant that no instance fits, or that hardly ever returns, says nothing, as long as another one does.
fn joined(findings: Vec<Finding>, is_proved: bool) -> Finding {
    let is_empty = |it: &&Finding| match &it.verdict {
        Verdict::Inconclusive(reason) => it.trials + it.unknown == 0 || reason.starts_with(tester::ONLY_FAILURES),
        _ => false,
    };
    let mut telling: Vec<&Finding> = findings.iter().filter(|finding| !is_empty(finding)).collect();
    if telling.is_empty() {
        telling.extend(findings.first());
    }
    let doubt = telling.iter().map(|it| &it.verdict).find(|verdict| matches!(verdict, Verdict::Inconclusive(_)));
    let verdict = doubt.cloned().unwrap_or(if is_proved { Verdict::Proved } else { Verdict::Passed });
    let mut warnings = telling.first().map(|first| first.warnings.clone()).unwrap_or_default();
    warnings.retain(|warning| telling.iter().all(|finding| finding.warnings.contains(warning)));
    let proved = findings.iter().filter(|finding| matches!(finding.verdict, Verdict::Proved)).count();
    if matches!(verdict, Verdict::Passed) && proved == telling.len() {
        warnings.push(Warning::OnlyVariantsProved(proved));
    }
    let explanations = findings.iter().filter_map(|finding| finding.explanation.clone());
    Finding {
        trials: findings.iter().map(|finding| finding.trials).sum(),
        discarded: findings.iter().map(|finding| finding.discarded).sum(),
        unknown: findings.iter().map(|finding| finding.unknown).sum(),
        warnings,
        explanation: explanations.reduce(|earlier, later| format!("{earlier}\n{later}")),
        ..Finding::untested(verdict)
    }
}
