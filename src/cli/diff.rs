//! `ciu diff`: a verdict for each exported function of two versions of some modules.

use std::path::{Path, PathBuf};

use super::check_flags::{CheckFlags, ReportExtras};
use super::output::{Failure, complain};
use super::read_flags::ReadFlags;
use crate::diff::{NEW, OLD};
use crate::engine::FunctionTask;
use crate::project::module_files::Reader;
use crate::project::{git, versions};
use crate::report::Status;
use crate::syntax::Sources;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  ciu diff old/src new/src --inputs spec\n  ciu diff --git origin/main...HEAD")]
pub struct Arguments {
    /// A module (.erl, .core or .beam), or a folder of modules
    #[arg(required_unless_present_any = ["git", "staged"], conflicts_with_all = ["git", "staged"], requires = "new")]
    old: Option<PathBuf>,
    /// The same after the change
    new: Option<PathBuf>,
    /// Compare revisions of the rebar3, erlang.mk or Mix project in this folder: REV with the work tree, or OLD..NEW, or
    /// NEW with where it parted from OLD by OLD...NEW
    #[arg(long, value_name = "REV[..REV]")]
    git: Option<String>,
    /// Compare HEAD, or the revision of --git, with what is staged for the next commit
    #[arg(long)]
    staged: bool,
    /// Give no verdict for this module, function, file or folder; may be repeated. Other code still calls it
    #[arg(long, value_name = "NAME")]
    exclude: Vec<String>,
    #[command(flatten)]
    reading: ReadFlags,
    #[command(flatten)]
    pub checking: CheckFlags,
}

pub fn run(arguments: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    let Arguments { old, new, git, staged, exclude, reading, checking } = arguments;
    let (release, cache) = (checking.otp.release()?, checking.cache()?);
    let reader = Reader { options: reading.options(release), cache: &cache, sources };
    let (sides, notes) = checking.threads()?.install(|| match old.as_ref().zip(new.as_ref()) {
        Some((old, new)) => versions::read_paths(old, new, &reader).map(|sides| (sides, Vec::new())),
        None => git::read_revisions(git.as_deref().unwrap_or("HEAD"), *staged, &reader),
    })?;
    let (diff, mut unreadable) = versions::pair(sides, release)?;
    let is_excluded = |path: &Path, module: &str| exclude.iter().any(|name| name == module || path.starts_with(name));
    unreadable.retain(|file| !is_excluded(&file.path, &file.path.file_stem().unwrap_or_default().to_string_lossy()));
    unreadable.iter().for_each(|file| complain(&file.error, sources));

    let mut tasks = FunctionTask::all(&diff, reading.inputs);
    tasks.retain(|FunctionTask { function, .. }| {
        let mut files = [OLD, NEW].into_iter().filter_map(|side| diff.file(side, function.module));
        !exclude.contains(&function.to_string()) && !files.any(|file| is_excluded(&file.path, function.module.text()))
    });
    let status = checking.run(tasks, ReportExtras { unreadable, notes }, sources)?;
    cache.trouble()?;
    Ok(status)
}
