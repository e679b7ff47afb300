//! The time that a whole run may take, shared out among its searches.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// Most searches end early, so each may take this many times its even share of what is left.
const EVEN_SHARES: u32 = 3;

#[derive(Default)]
pub struct Budget {
    end: Option<Instant>,
    /// The number of searches that are expected and have not started.
    waiting: AtomicUsize,
}

impl Budget {
    /// The time starts now. Without a limit, no search gets a deadline.
    pub fn new(limit: Option<Duration>) -> Self {
        Self { end: limit.and_then(|limit| Instant::now().checked_add(limit)), waiting: AtomicUsize::new(0) }
    }

    pub fn is_limited(&self) -> bool {
        self.end.is_some()
    }

    pub fn expect(&self, searches: usize) {
        self.waiting.fetch_add(searches, Ordering::Relaxed);
    }

    pub fn is_spent(&self) -> bool {
        self.end.is_some_and(|end| Instant::now() >= end)
    }

    /// Gives the deadline of a search that starts now, on one of some threads.
    pub fn start_search(&self, threads: usize) -> Option<Instant> {
        let one_less = |waiting: usize| Some(waiting.saturating_sub(1));
        let waiting = self.waiting.fetch_update(Ordering::Relaxed, Ordering::Relaxed, one_less).unwrap_or(0);
        let (now, turns) = (Instant::now(), waiting.saturating_sub(1) / threads.max(1));
        let left = self.end?.saturating_duration_since(now);
        Some(now + left.mul_f64(f64::from(EVEN_SHARES) / (f64::from(EVEN_SHARES) + turns as f64)))
    }
}
