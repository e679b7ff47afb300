//! `ciu infer`.

use super::Failure;
use super::checking::Job;
use crate::equivalence::{Finding, Settings};
use crate::report::Status;
use crate::syntax::Sources;

pub type Arguments = super::check::Arguments;

pub fn run(arguments: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    super::check::run(arguments, sources)
}

pub fn hint(_job: &Job, _finding: &Finding, _settings: &Settings) -> Option<String> {
    None
}
