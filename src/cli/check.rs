//! `ciu check`: a verdict for each rule of some files.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use super::check_flags::{CheckFlags, ReportExtras};
use super::output::{Failure, complain_of_all, print, tell};
use super::read_flags::ModulesFlag;
use crate::beam::installed::forget_installed;
use crate::engine::RuleTask;
use crate::project::module_files::Unreadable;
use crate::project::rule_files;
use crate::report::Status;
use crate::syntax::{Diagnostic, Sources};

const BETWEEN_LOOKS: Duration = Duration::from_millis(150);
const CLEAR_SCREEN: &[u8] = b"\x1b[2J\x1b[H";

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ciu check rules --only map_fusion --time 5")]
pub struct Arguments {
    /// Rule files, or folders to search for .rules files; - is standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Check again whenever one of the files changes, until Ctrl-C
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    modules: ModulesFlag,
    #[command(flatten)]
    pub checking: CheckFlags,
}

pub fn run(arguments: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    if arguments.watch { watch(arguments) } else { once(arguments, sources) }
}

fn once(Arguments { paths, modules, checking, .. }: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    let (rules, errors) = rule_files::read_all(paths, &checking.otp.releases(), sources);
    let status = complain_of_all(&errors, sources);
    if rules.is_empty() && status == Status::BadInput && checking.is_for_people() {
        checking.discard_report();
        return Ok(status);
    }
    let modules = modules.read(checking.otp.releases()[0], sources)?;
    // A person has just read the errors, and a program reads only the report.
    let unreadable = errors.into_iter().filter(|_| !checking.is_for_people()).map(|error| {
        let path = sources.get(error.span.source).map_or("the input", |source| &source.name).into();
        Unreadable { path, error }
    });
    let extras = ReportExtras { unreadable: unreadable.collect(), notes: Vec::new() };
    Ok(checking.run(RuleTask::all(rules, &modules), extras, sources)?.max(status))
}

fn watch(arguments: &Arguments) -> Result<Status, Failure> {
    if arguments.paths.iter().any(|path| rule_files::is_standard_input(path)) {
        return Err(Diagnostic::unplaced("standard input cannot be watched").into());
    }
    let rule_files = || stamps(arguments.paths.iter().flat_map(|path| rule_files::find(path)).flatten());
    loop {
        // The stamps come first, so that an edit during the check is not missed.
        let (sources, before) = (Sources::default(), rule_files());
        if io::stdout().is_terminal() {
            print(CLEAR_SCREEN)?;
        }
        forget_installed();
        once(arguments, &sources).err().into_iter().for_each(|failure| failure.tell(&sources));
        let all_read = || stamps((1..).map_while(|id| sources.get(id)).map(|source| PathBuf::from(&source.name)));
        let read = all_read();
        // This is also how it learns that its reader has gone.
        print(b"\n")?;
        tell("watching for changes; Ctrl-C ends it");
        while rule_files() == before && all_read() == read {
            std::thread::sleep(BETWEEN_LOOKS);
        }
    }
}

fn stamps(files: impl Iterator<Item = PathBuf>) -> Vec<(Option<(SystemTime, u64)>, PathBuf)> {
    files.map(|file| (file.metadata().ok().and_then(|it| Some((it.modified().ok()?, it.len()))), file)).collect()
}
