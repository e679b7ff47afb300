//! `ciu check`: a verdict for each rule of some files.

use std::path::PathBuf;

use super::check_flags::{CheckFlags, ReportExtras};
use super::output::{Failure, complain_of_all};
use super::read_flags::ModulesFlag;
use crate::engine::RuleTask;
use crate::project::module_files::Unreadable;
use crate::project::rule_files;
use crate::report::Status;
use crate::syntax::{Diagnostic, Sources};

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
        Unreadable { path, error, is_bad_input: true }
    });
    let extras = ReportExtras { unreadable: unreadable.collect(), ..ReportExtras::default() };
    Ok(checking.run(&RuleTask::all(rules, &modules), extras, sources)?.max(status))
}

fn watch(arguments: &Arguments) -> Result<Status, Failure> {
    if arguments.paths.iter().any(|path| rule_files::is_standard_input(path)) {
        return Err(Diagnostic::unplaced("standard input cannot be watched").into());
    }
    let rule_files = || arguments.paths.iter().flat_map(|path| rule_files::find(path)).flatten().collect();
    super::watch::watch(rule_files, |sources| once(arguments, sources))
}
