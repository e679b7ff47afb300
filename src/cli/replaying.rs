//! `--repro` and `--confirm`: counterexamples as modules for the BEAM.

use super::checking::Job;
use crate::equivalence::Finding;
use crate::report::Entry;
use crate::syntax::{Diagnostic, Sources};

#[derive(Debug, clap::Args)]
pub struct Replaying {}

impl Replaying {
    pub fn run(
        &self,
        _jobs: &[Job],
        _findings: &[Finding],
        _entries: &mut [Entry],
        _sources: &Sources,
    ) -> Result<(), Diagnostic> {
        Ok(())
    }
}
