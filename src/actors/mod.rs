//! Processes, signals and schedules, on top of the machine.
//!
//! This follows "A formalisation of Core Erlang, a concurrent actor language" (Bereczky, Horpácsi and Thompson). The
//! machine is its sequential layer, and `step` and `serve` the other two. A program has a set of runs, which [`System::explore`]
//! finds. `P = spawn(F), M = monitor(process, P), P ! go` and the same with the last two swapped differ in one run: that
//! in which `P` gets `go` and ends before the monitor's signal arrives.
//!
//! A rule is tested as a sequential one is, with sets of runs for runs, and with a `scene` of other processes around the
//! hole.

mod bisimulation;
mod compare;
mod confirm;
mod explore;
mod fingerprint;
mod frames;
mod lane;
mod messages;
mod node;
mod play;
mod reach;
mod reduction;
mod request;
mod scene;
mod serve;
mod single;
mod step;
mod system;
mod trial;

use std::sync::Arc;
use std::time::{Duration, Instant};

pub use explore::Quest;
use lane::{Budget, Lane};
use rayon::prelude::*;
pub use reach::Reach;
pub use single::Misstep;
pub use system::{Bounds, Cut, System};
#[cfg(feature = "internals")]
pub use {
    bisimulation::Classes,
    explore::Graph,
    fingerprint::Digest,
    node::{Node, Signal},
};

use crate::equivalence::tally::Tally;
use crate::equivalence::{self, Finding, Settings, Verdict};
use crate::machine::Loader;
use crate::rule::Rule;
use crate::search::Plan;

/// By default a rule gets the first number of trials, and up to the second while they keep finding new things.
pub const DEFAULT_TRIALS: (u64, u64) = (4000, 16_000);

/// `None` for a rule that has nothing to do with other processes. There is one loader for both sides, or one for each.
pub fn test(rule: &Rule, loaders: &[Arc<dyn Loader>], settings: &Settings) -> Option<Finding> {
    let (start, reach) = (Instant::now(), Reach::of_rule(rule, loaders));
    if !reach.has_processes() && rule.options.bisimulation.is_none() {
        return None;
    }
    // Trials of code that runs alone are far cheaper, and a difference that they show is one among processes too.
    let half = Settings { time: settings.time.map(|time| time / 2), ..*settings };
    let test_alone = || equivalence::test(rule, loaders, &half);
    let is_refuted = |finding: &Finding| matches!(finding.verdict, Verdict::Refuted(_));
    let finding = if reach.manages || rule.options.bisimulation.is_some() {
        let (among_others, has_run_alone) = search(rule, loaders, &reach, settings, half.time);
        let alone = (has_run_alone && !is_refuted(&among_others)).then(test_alone);
        alone.filter(is_refuted).unwrap_or(among_others)
    } else {
        let alone = test_alone();
        if is_refuted(&alone) {
            return Some(alone);
        }
        let (among_others, _) = search(rule, loaders, &reach, &half, None);
        match (&alone.verdict, &among_others.verdict) {
            (Verdict::Passed, Verdict::Passed) if among_others.warnings.len() >= alone.warnings.len() => alone,
            (Verdict::Inconclusive(_), Verdict::Passed) if !reach.sends => alone,
            _ => among_others,
        }
    };
    Some(Finding { time: start.elapsed(), ..finding })
}

/// Also says whether the sides have run without processes in some trial. Then it stops after the shorter time.
fn search(
    rule: &Rule,
    loaders: &[Arc<dyn Loader>],
    reach: &Reach,
    settings: &Settings,
    shorter: Option<Duration>,
) -> (Finding, bool) {
    let (start, plan) = (Instant::now(), Plan::new(rule, loaders));
    let (lanes, trials) = match (settings.trials, settings.time) {
        (Some(trials), _) => (1, (trials, trials)),
        (None, Some(_)) => (rayon::current_num_threads() as u64, (u64::MAX, u64::MAX)),
        (None, None) => (1, DEFAULT_TRIALS),
    };
    let deadlines = [settings.time, shorter.or(settings.time)].map(|time| start.checked_add(time?));
    let budget = Budget { trials, deadlines, is_decided: false.into(), has_run_alone: false.into() };
    let tallies = (0..lanes).into_par_iter().map(|lane| Lane::run(&plan, reach, settings, lane, &budget));
    let finding = tallies.reduce(Tally::default, Tally::merge).finding(&plan, settings, start.elapsed());
    (finding, budget.has_run_alone.into_inner())
}
