//! `ciu diff`: a verdict for each exported function of two versions of some modules.

use std::path::PathBuf;

use super::check_flags::CheckFlags;
use super::output::{Failure, complain_of_all};
use super::read_flags::ReadFlags;
use crate::engine::FunctionTask;
use crate::project::module_files::Reader;
use crate::project::{git, versions};
use crate::report::Status;
use crate::syntax::Sources;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  ciu diff old/src new/src --inputs spec\n  ciu diff --git origin/main...HEAD")]
pub struct Arguments {
    /// A module (.erl, .core or .beam), or a folder of modules
    #[arg(required_unless_present = "git", conflicts_with = "git", requires = "new")]
    old: Option<PathBuf>,
    /// The same after the change
    new: Option<PathBuf>,
    /// Compare revisions of the rebar3 or Mix project in this folder: REV with the work tree, or OLD..NEW, or
    /// NEW with where it parted from OLD by OLD...NEW
    #[arg(long, value_name = "REV[..REV]")]
    git: Option<String>,
    #[command(flatten)]
    reading: ReadFlags,
    #[command(flatten)]
    checking: CheckFlags,
}

pub fn run(Arguments { old, new, git, reading, checking }: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    let (release, cache) = (checking.otp.release()?, checking.cache()?);
    let reader = Reader { options: reading.options(release), cache: &cache, sources };
    let here = PathBuf::from(".");
    let sides = checking.threads()?.install(|| match git {
        Some(range) => git::read_revisions(range, &reader),
        None => versions::read_paths(old.as_ref().unwrap_or(&here), new.as_ref().unwrap_or(&here), &reader),
    })?;
    let diff = match versions::pair(sides, release) {
        Ok(diff) => diff,
        Err(errors) => return Ok(complain_of_all(&errors, sources)),
    };
    let status = checking.run(FunctionTask::all(&diff, reading.inputs), sources)?;
    cache.trouble()?;
    Ok(status)
}
