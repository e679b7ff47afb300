//! Reports. A [`Report`] is plain text and numbers, and is its own JSON; each other format has a file here.

pub mod baseline;
pub mod chart;
mod entry;
pub mod github;
pub mod html;
pub mod human;
pub mod junit;
pub mod sarif;
pub mod shards;

use serde::{Deserialize, Serialize};

pub use entry::{Branches, Entry, Example, Listing, Sides, UNCHANGED, Verdict};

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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<shards::Shard>,
    /// If the run was interrupted: how many rules, functions or modules it did not get through.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unchecked: Option<usize>,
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
    pub fn new(seed: u64, fuel: u64) -> Self {
        Self { version: VERSION, seed, fuel, results: Vec::new(), notes: Vec::new(), shard: None, unchecked: None }
    }

    pub fn status(&self) -> Status {
        self.results.iter().map(Entry::status).max().unwrap_or(Status::AsExpected)
    }
}
