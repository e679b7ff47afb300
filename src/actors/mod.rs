//! Processes, signals and schedules, on top of the machine.

use std::sync::Arc;

use crate::equivalence::{Finding, Settings};
use crate::machine::Loader;
use crate::rule::Rule;

/// `None` for a rule that has nothing to do with other processes.
pub fn test(_rule: &Rule, _loaders: &[Arc<dyn Loader>], _settings: &Settings) -> Option<Finding> {
    None
}
