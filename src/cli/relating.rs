//! The choice among the papers' equivalences.

use super::checking::Job;
use crate::equivalence::{Finding, Settings};

#[derive(Debug, clap::Args)]
pub struct Relating {}

impl Relating {
    pub fn decide(&self, _job: &Job, _settings: &Settings, _explains: bool, ciu: &dyn Fn() -> Finding) -> Finding {
        ciu()
    }
}
