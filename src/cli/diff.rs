//! `ciu diff`: a verdict for each exported function of two versions of some modules.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::check_flags::{CheckFlags, ReportExtras, seconds};
use super::output::{Failure, complain};
use super::read_flags::{OnBeamFlag, ReadFlags};
use crate::diff::{NEW, OLD, Observed};
use crate::engine::{Budget, FunctionTask};
use crate::project::module_files::{self, Reader};
use crate::project::{git, versions};
use crate::report::Status;
use crate::syntax::Sources;

/// A job in CI is seldom given less, and the compiler and the report need some of its time too.
const DEFAULT_BUDGET: Duration = Duration::from_secs(300);

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  ciu diff old/src new/src --inputs spec\n  ciu diff --git origin/main...HEAD")]
pub struct Arguments {
    /// A module (.erl, .ex, .core or .beam), or a folder of modules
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
    /// The most time for the whole run, or `none` [default: 300, or none with --trials or --time]
    #[arg(long, value_name = "SECONDS", value_parser = time_limit)]
    budget: Option<Duration>,
    /// Compare again whenever one of the files changes, until Ctrl-C
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    reading: ReadFlags,
    #[command(flatten)]
    vm: OnBeamFlag,
    #[command(flatten)]
    pub checking: CheckFlags,
}

pub fn run(arguments: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    if !arguments.watch {
        return once(arguments, sources);
    }
    let files = || match arguments.old.as_ref().zip(arguments.new.as_ref()) {
        Some((old, new)) => [old, new].into_iter().flat_map(|path| module_files::find(path)).flatten().collect(),
        None => git::watched_files(),
    };
    super::watch::watch(files, |sources| once(arguments, sources))
}

fn once(arguments: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    let Arguments { old, new, git, staged, exclude, budget, reading, vm, checking, .. } = arguments;
    let budget = Budget::new(budget.or((!checking.sets_effort()).then_some(DEFAULT_BUDGET)));
    let (release, cache) = (checking.otp.release()?, checking.cache()?);
    let reader = Reader { options: vm.options(reading.options(release))?, cache: &cache, sources };
    let (sides, notes) = checking.threads()?.install(|| match old.as_ref().zip(new.as_ref()) {
        Some((old, new)) => versions::read_paths(old, new, &reader).map(|sides| (sides, Vec::new())),
        None => git::read_revisions(git.as_deref().unwrap_or("HEAD"), *staged, &reader),
    })?;
    let (diff, mut unreadable) = versions::pair(sides, release)?;
    let diff = diff.observing(Observed { on_beam: vm.on_beam, ..reading.observed });
    let is_excluded = |path: &Path, module: &str| exclude.iter().any(|name| name == module || path.starts_with(name));
    unreadable.retain(|file| !is_excluded(&file.path, &file.path.file_stem().unwrap_or_default().to_string_lossy()));
    unreadable.iter().for_each(|file| complain(&file.error, sources));

    let mut tasks = FunctionTask::all(&diff, reading.inputs.unwrap_or_default());
    tasks.retain(|FunctionTask { function, .. }| {
        let mut files = [OLD, NEW].into_iter().filter_map(|side| diff.file(side, function.module));
        !exclude.iter().any(|name| function.answers_to(name))
            && !files.any(|file| is_excluded(&file.path, function.module.text()))
    });
    let status = checking.run_within(&budget, &tasks, ReportExtras { unreadable, notes, conclude: None }, sources)?;
    cache.trouble()?;
    Ok(status)
}

fn time_limit(text: &str) -> Result<Duration, String> {
    if text == "none" { Ok(Duration::MAX) } else { seconds(text).map_err(|expected| format!("{expected}, or `none`")) }
}
