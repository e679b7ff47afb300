//! CIU equivalence, tested: two sides are equivalent when no closed instance, in no frame stack, makes just one end.
//!
//! A [`trial`] runs both sides of a case and probes what they give. A [`lane`] is a series of trials on one thread.
//! A difference is shrunk, written as source ([`witness`]), parsed and run again ([`replay`]), and turned into a
//! [`frame_stack`] under which only one side ends. Only then is a rule refuted.

pub mod coverage;
pub mod frame_stack;
mod lane;
pub mod observe;
mod outcome;
pub mod relations;
mod replay;
pub mod schedule;
pub mod tally;
pub mod trial;
mod verdict;
pub mod witness;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

pub use coverage::Coverage;
use lane::{Budget, Lane};
pub use outcome::{Ending, Outcome};
use rayon::prelude::*;
pub use replay::Replay;
pub use schedule::Schedule;
use tally::Tally;
pub use verdict::{Counterexample, Finding, Verdict, Warning};

use crate::machine::Loader;
use crate::rule::Rule;
use crate::search::Plan;

/// By default a rule gets the first number of trials, and up to the second while they keep finding new things.
pub const DEFAULT_TRIALS: (u64, u64) = (50_000, 400_000);

/// More trials than this are split over lanes, which threads can share.
const TRIALS_PER_LANE: u64 = 100_000;
const MOST_LANES: u64 = 256;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub seed: u64,
    pub trials: Option<u64>,
    /// With this, the search uses every thread until the time is up.
    pub time: Option<Duration>,
    /// The most function calls in one run.
    pub fuel: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { seed: 1, trials: None, time: None, fuel: 1_000_000 }
    }
}

/// Searches for a counterexample. There is one loader for both sides, or one for each.
pub fn test(rule: &Rule, loaders: &[Arc<dyn Loader>], settings: &Settings) -> Finding {
    let (start, plan) = (Instant::now(), Plan::new(rule, loaders));
    let lanes = match (settings.time, settings.trials) {
        (Some(_), trials) => (rayon::current_num_threads() as u64).min(trials.unwrap_or(u64::MAX)).max(1),
        (None, trials) => (trials.unwrap_or(0) / TRIALS_PER_LANE).clamp(1, MOST_LANES),
    };
    let needed = AtomicU64::new(u64::MAX);
    let run = |lane: u64| {
        let share = |trials: u64| trials / lanes + u64::from(lane < trials % lanes);
        let trials = match (settings.trials, settings.time) {
            (Some(trials), _) => (share(trials), share(trials)),
            (None, Some(_)) => (u64::MAX, u64::MAX),
            (None, None) => DEFAULT_TRIALS,
        };
        let deadline = settings.time.and_then(|time| start.checked_add(time));
        Lane::run(&plan, settings, lane, Budget { trials, deadline, needed: &needed })
    };
    let mut tallies: Vec<_> = if lanes == 1 { vec![run(0)] } else { (0..lanes).into_par_iter().map(run).collect() };
    // As if the lanes had run in turn: what came after the first refutation does not count.
    if let Some(first) = tallies.iter().position(|tally| tally.counterexample.is_some()) {
        tallies.truncate(first + 1);
    }
    tallies.into_iter().fold(Tally::default(), Tally::merge).finding(&plan, settings, start.elapsed())
}
