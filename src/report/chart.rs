//! A schedule as a message sequence chart.

use crate::equivalence::Schedule;

/// For a terminal.
pub fn lines(schedule: &Schedule) -> Vec<String> {
    schedule.clone()
}

/// For a page: markup in which all text is escaped.
pub fn svg(_schedule: &Schedule) -> String {
    String::new()
}
