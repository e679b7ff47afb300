//! Reports. A [`Report`] is plain text and numbers, and is its own JSON; each other format has a file here.

pub mod chart;
mod entry;
pub mod human;

use serde::{Deserialize, Serialize};

pub use entry::{Branches, Entry, Example, Sides, Verdict};

/// Of the JSON format.
pub const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub version: u32,
    pub seed: u64,
    pub fuel: u64,
    pub results: Vec<Entry>,
    /// What is worth knowing and has no verdict, such as a new export.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    AsExpected,
    Inconclusive,
    Failed,
    BadInput,
}

impl Report {
    pub fn status(&self) -> Status {
        self.results.iter().map(Entry::status).max().unwrap_or(Status::AsExpected)
    }
}
