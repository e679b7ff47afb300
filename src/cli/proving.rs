//! The flags of the prover, and its place before the tester.

use super::checking::Job;
use crate::equivalence::{Finding, Settings};
use crate::report::Entry;

#[derive(Debug, clap::Args)]
pub struct Proving {
    /// Only test, and try no proof
    #[arg(long)]
    pub no_prove: bool,
}

impl Proving {
    pub fn decide(&self, _job: &Job, _settings: &Settings, _explains: bool, test: &dyn Fn() -> Finding) -> Finding {
        test()
    }

    /// Marks the entry with the verdict that is expected of it.
    pub fn require(&self, _entry: &mut Entry) {}
}
