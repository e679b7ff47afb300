//! Testing code that deals with other processes.
//!
//! A rule is tested as a sequential one is, with sets of runs for runs, and with a `setup` of other processes around
//! the hole.

mod compare;
mod confirm;
mod context;
mod messages;
mod runner;
mod setup;
mod trial;

use std::sync::Arc;
use std::time::{Duration, Instant};

pub(super) use confirm::Confirmer;
use runner::AmongProcesses;

use super::settings::Settings;
use super::verdict::{Finding, Verdict};
use super::{sequential, worker};
use crate::actors::Reach;
use crate::machine::Loader;
use crate::rule::Rule;
use crate::search::Plan;

/// Gives `None` for a rule that has nothing to do with other processes.
pub fn test(rule: &Rule, loaders: &[Arc<dyn Loader>], settings: &Settings) -> Option<Finding> {
    let (start, reach) = (Instant::now(), Reach::of_rule(rule, loaders));
    if !reach.has_processes() && rule.options.bisimulation.is_none() {
        return None;
    }
    // Trials of code that runs alone are far cheaper, and a difference that they show is one among processes too.
    let half = Settings { time: settings.time.map(|time| time / 2), ..*settings };
    let test_alone = || sequential::test(rule, loaders, &half);
    let finding = if reach.manages || rule.options.bisimulation.is_some() {
        let (among_others, has_run_alone) = search(rule, loaders, &reach, settings, half.time);
        let alone = (has_run_alone && !among_others.is_refuted()).then(test_alone);
        alone.filter(Finding::is_refuted).unwrap_or(among_others)
    } else {
        let alone = test_alone();
        if alone.is_refuted() {
            return Some(alone);
        }
        let (among_others, _) = search(rule, loaders, &reach, &half, None);
        match (&alone.verdict, &among_others.verdict) {
            (Verdict::Passed, _) if alone.warnings.iter().any(|it| matches!(it, super::Warning::Unsupported(_))) => {
                among_others
            }
            (Verdict::Passed, Verdict::Passed) if among_others.warnings.len() >= alone.warnings.len() => alone,
            (Verdict::Inconclusive(_), Verdict::Passed) if !reach.sends => alone,
            _ => among_others,
        }
    };
    Some(Finding { time: start.elapsed(), ..finding })
}

/// Gives the finding, and whether the sides ran without processes in some trial. Then it stops after `shorter`.
fn search(
    rule: &Rule,
    loaders: &[Arc<dyn Loader>],
    reach: &Reach,
    settings: &Settings,
    shorter: Option<Duration>,
) -> (Finding, bool) {
    let (start, plan) = (Instant::now(), Plan::new(rule, loaders));
    let early_deadline = shorter.and_then(|time| start.checked_add(time));
    let (tally, have_run_alone) =
        worker::search(&plan, settings, || AmongProcesses::new(rule, reach, settings.fuel, early_deadline));
    (tally.finding(&plan, settings, start.elapsed()), have_run_alone.contains(&true))
}
