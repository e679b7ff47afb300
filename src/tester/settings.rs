//! How much to search.

use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use crate::machine::Limits;

/// A run gets one cell of the heap for each call of its fuel, within these bounds.
const LEAST_MEMORY: usize = 1 << 21;
const MOST_MEMORY: usize = 1 << 26;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub seed: u64,
    pub trials: Option<u64>,
    /// With this, the search uses every thread until the time is up.
    pub time: Option<Duration>,
    /// The search stops at this time, even if it has not had its trials.
    pub deadline: Option<Instant>,
    /// Once this is set, the search stops as it does at the deadline.
    pub cancelled: Option<&'static AtomicBool>,
    /// The default number of trials is divided by this, and so are the prover's steps.
    pub divisor: u64,
    /// The most function calls in one run.
    pub fuel: u64,
}

/// A search makes `min` trials, and goes on up to `max` while they keep finding new things.
#[derive(Clone, Copy)]
pub struct TrialRange {
    pub min: u64,
    pub max: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { seed: 1, trials: None, time: None, deadline: None, cancelled: None, divisor: 1, fuel: 1_000_000 }
    }
}

impl Settings {
    /// The settings of the first of some searches that share what is left of the trials and the time.
    pub fn share(&self, searches: u32) -> Self {
        let now = Instant::now();
        Self {
            trials: self.trials.map(|trials| trials.div_ceil(searches.into()).max(1)),
            time: self.time.map(|time| time / searches),
            deadline: self.deadline.map(|deadline| now + deadline.saturating_duration_since(now) / searches),
            ..*self
        }
    }

    /// The most that one run gets.
    pub fn most_limits(&self) -> Limits {
        Limits { fuel: self.fuel, memory: (self.fuel as usize).clamp(LEAST_MEMORY, MOST_MEMORY) }
    }
}

impl TrialRange {
    pub fn exactly(trials: u64) -> Self {
        Self { min: trials, max: trials }
    }

    /// Large code keeps showing something new for long, so the most trials shrink twice as fast as the least.
    pub fn divided_by(self, divisor: u64) -> Self {
        let min = self.min.div_ceil(divisor);
        Self { min, max: self.max.div_ceil(2 * divisor - 1).max(min) }
    }
}
