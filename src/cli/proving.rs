//! The flags of the prover, and its place before the tester.

use std::time::Instant;

use super::checking::Job;
use crate::equivalence::{Finding, Settings, Verdict};
use crate::prove;
use crate::report::Entry;

#[derive(Debug, clap::Args)]
pub struct Proving {
    /// Only test, and try no proof
    #[arg(long)]
    pub no_prove: bool,
}

impl Proving {
    pub fn decide(&self, job: &Job, _settings: &Settings, explains: bool, test: &dyn Fn() -> Finding) -> Finding {
        if self.no_prove {
            return test();
        }
        let start = Instant::now();
        let attempt = prove::attempt(&job.rule, &job.loaders, &prove::Settings { explains, ..Default::default() });
        let mut finding = if attempt.is_proved { proved() } else { test() };
        finding.explanation = attempt.explanation;
        Finding { time: start.elapsed(), ..finding }
    }

    /// Marks the entry with the verdict that is expected of it.
    pub fn require(&self, _entry: &mut Entry) {}
}

fn proved() -> Finding {
    Finding {
        verdict: Verdict::Proved,
        trials: 0,
        discarded: 0,
        unknown: 0,
        time: Default::default(),
        coverage: Default::default(),
        warnings: Vec::new(),
        explanation: None,
    }
}
