//! The command line: arguments, files and exit status. Each command has a file of its own.

mod cache;
mod check;
mod checking;
mod comparing;
mod config;
mod diff;
mod distinguish;
mod gate;
mod generate;
mod git;
mod infer;
mod init;
mod interrupt;
mod manuals;
mod merge;
mod module_files;
mod project;
mod proving;
mod relating;
mod release_flag;
mod replaying;
mod reporting;
mod rule_files;
pub mod run;
mod scheduling;
mod task;
mod template;
mod transform;
mod workers;
mod writing;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

pub(crate) use checking::Job;
pub(crate) use rule_files::helpers;
pub(crate) use task::decide;

use crate::report::Status;
use crate::syntax::limits::STACK_BYTES;
use crate::syntax::{Colour, Diagnostic, Sources, Span};

const AFTER_HELP: &str = "\
Examples:
  ciu distinguish 'length(L) > 0' 'L =/= []'
  ciu check rules
  ciu diff --git HEAD

Exit status:
  0 all is as expected, 1 something is refuted or has failed, 2 bad input, 3 inconclusive, 130 interrupted";

/// A program-equivalence and refactoring checker for Erlang
#[derive(Parser)]
#[command(name = "ciu", version, after_help = AFTER_HELP)]
enum Command {
    /// Check the refactoring rules of files and folders
    Check(check::Arguments),
    /// Find a context that tells two schemes apart
    Distinguish(distinguish::Arguments),
    /// Find the weakest conditions under which refuted rules hold
    Infer(infer::Arguments),
    /// Evaluate an expression and print its outcome
    #[command(after_help = "Example:\n  ciu run shop.erl --call 'shop:total([])'")]
    Run(run::Arguments),
    /// Compare the exported functions of two modules, two folders of modules or two commits
    Diff(diff::Arguments),
    /// Run a transformation over modules, and compare each with its result
    Gate(gate::Arguments),
    /// Write random, well-formed modules to gate a transformation on
    Generate(generate::Arguments),
    /// Join the JSON reports of shards
    Merge(merge::Arguments),
    /// Write a first rule file, a ciu.toml and a CI workflow
    Init(init::Arguments),
    /// Print a script that completes commands and flags in a shell
    Completions(manuals::Completions),
    /// Print the man page
    Man(manuals::Man),
}

/// Why a command could not do its work.
#[derive(Debug)]
pub enum Failure {
    Input(Diagnostic),
    Output(io::Error),
}

pub fn main() -> ExitCode {
    interrupt::install();
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| {
        let sources = Sources::default();
        let arguments = config::with_defaults(&Command::command(), std::env::args_os().collect(), &sources);
        match arguments.map_err(Failure::from).and_then(|arguments| Command::parse_from(arguments).run(&sources)) {
            Ok(status) => status,
            Err(Failure::Output(cause)) if cause.kind() == io::ErrorKind::BrokenPipe => Status::AsExpected,
            Err(failure) => {
                failure.tell(&sources);
                Status::BadInput
            }
        }
    });
    match worker.ok().and_then(|worker| worker.join().ok()) {
        _ if interrupt::is_requested() => interrupt::exit(),
        Some(Status::AsExpected) => 0.into(),
        Some(Status::Failed) => 1.into(),
        Some(Status::BadInput) | None => 2.into(),
        Some(Status::Inconclusive) => 3.into(),
    }
}

impl Command {
    fn run(self, sources: &Sources) -> Result<Status, Failure> {
        match self {
            Self::Check(arguments) => check::run(&arguments, sources),
            Self::Distinguish(arguments) => distinguish::run(&arguments, sources),
            Self::Infer(arguments) => infer::run(&arguments, sources),
            Self::Run(arguments) => {
                run::run(&arguments, sources, &mut io::stdout().lock()).map(|()| Status::AsExpected)
            }
            Self::Diff(arguments) => diff::run(&arguments, sources),
            Self::Gate(arguments) => gate::run(&arguments, sources),
            Self::Generate(arguments) => generate::run(&arguments),
            Self::Merge(arguments) => merge::run(&arguments),
            Self::Init(arguments) => init::run(&arguments),
            Self::Completions(arguments) => manuals::completions(&arguments, Self::command()),
            Self::Man(arguments) => manuals::man(&arguments, Self::command()),
        }
    }
}

impl Failure {
    fn tell(&self, sources: &Sources) {
        match self {
            Self::Input(diagnostic) => complain(diagnostic, sources),
            Self::Output(cause) => complain(&problem(format!("cannot write: {cause}")), sources),
        }
    }
}

/// For a name after `--only`.
fn unknown_name(name: &str, known: impl Iterator<Item = String>) -> Diagnostic {
    let known: Vec<String> = known.collect();
    let hint = crate::syntax::nearest(name, known.iter().map(String::as_str)).map(|it| format!("did you mean `{it}`?"));
    Diagnostic { hint, ..problem(format!("there is nothing named `{name}` to check")) }
}

/// What is wrong at no place in a text.
fn problem(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(message, Span::NONE)
}

fn complain(diagnostic: &Diagnostic, sources: &Sources) {
    tell(&(sources.render(diagnostic, if wants_colour(&io::stderr()) { Colour::On } else { Colour::Off }) + "\n"));
}

/// Unlike `eprintln!`, it minds no closed pipe.
fn tell(line: &str) {
    _ = writeln!(io::stderr(), "{line}");
}

fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty() && value != "0");
    !is_set("NO_COLOR")
        && (is_set("CLICOLOR_FORCE")
            || stream.is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb"))
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(diagnostic)
    }
}

impl From<io::Error> for Failure {
    fn from(cause: io::Error) -> Self {
        Self::Output(cause)
    }
}
