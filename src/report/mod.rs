//! Reports. A [`Report`] is plain text and numbers, and is its own JSON; each other format has a file here.

mod changes;
pub mod chart;
pub mod elixir_script;
mod entry;
pub mod github;
pub mod html;
pub mod human;
mod in_elixir;
pub mod junit;
mod readable;
pub mod sarif;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use entry::{
    Branches, ChangedLine, Entry, Example, Listing, Miscompilation, Rewritten, Sides, UNCHANGED, UNENTERED, Verdict,
};

use crate::release::Release;

/// The version of the JSON format.
pub const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub version: u32,
    /// Reports of the first release of `ciu` lack it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub otp: Option<Releases>,
    pub seed: u64,
    pub fuel: u64,
    pub results: Vec<Entry>,
    /// What is worth knowing and has no verdict, such as a new export.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// For `apply`, this is a unified diff of the sites that are accepted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub patch: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// If the run was interrupted: how many rules, functions or modules it did not get through.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unchecked: Option<usize>,
}

/// The release of Erlang/OTP that a report is about, or the releases.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Releases {
    One(u32),
    Several(Vec<u32>),
}

/// Which part of a run a report holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    /// Shards are counted from 1.
    pub index: usize,
    pub count: usize,
    /// A digest of the input and the options, which all shards of one run share.
    pub run: String,
    /// For each result, where its task stands among those of the whole run.
    pub positions: Vec<usize>,
}

/// The statuses are ordered from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    AsExpected,
    Inconclusive,
    Failed,
    BadInput,
}

impl Report {
    pub fn new(seed: u64, fuel: u64) -> Self {
        Self {
            version: VERSION,
            otp: None,
            seed,
            fuel,
            results: Vec::new(),
            notes: Vec::new(),
            patch: None,
            shard: None,
            unchecked: None,
        }
    }

    /// Makes the relative paths of the results start at a folder further up.
    pub fn place_under(&mut self, folder: &std::path::Path) {
        let is_file = |entry: &&mut Entry| !entry.file.is_empty() && !entry.file.starts_with('<');
        for entry in self.results.iter_mut().filter(is_file) {
            for file in entry.changed_lines.iter_mut().map(|line| &mut line.file).chain([&mut entry.file]) {
                *file = folder.join(file.trim_start_matches("./")).display().to_string();
            }
        }
    }

    pub fn status(&self) -> Status {
        self.results.iter().map(Entry::status).max().unwrap_or(Status::AsExpected)
    }
}

impl From<&[Release]> for Releases {
    fn from(releases: &[Release]) -> Self {
        match releases {
            [only] => Self::One(only.number()),
            several => Self::Several(several.iter().map(|release| release.number()).collect()),
        }
    }
}

impl fmt::Display for Releases {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::One(number) => write!(out, "OTP {number}"),
            Self::Several(numbers) => {
                write!(out, "OTP {} to {}", numbers.first().unwrap_or(&0), numbers.last().unwrap_or(&0))
            }
        }
    }
}
