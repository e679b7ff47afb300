//! `ciu check`: a verdict for each rule of some files.

use std::path::PathBuf;

use super::checking::{Checking, Job};
use super::{Failure, rule_files};
use crate::report::Status;
use crate::syntax::Sources;

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ciu check rules --only map_fusion --time 5")]
pub struct Arguments {
    /// Rule files, or folders to search for .rules files; - is standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    checking: Checking,
}

pub fn run(Arguments { paths, checking }: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    let (rules, status) = rule_files::read_all(paths, checking.otp, sources);
    if rules.is_empty() && status == Status::BadInput && checking.is_for_people() {
        return Ok(status);
    }
    Ok(checking.run(Job::of_rules(rules, checking.otp), sources)?.max(status))
}
