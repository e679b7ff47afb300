//! The command line: arguments, files and exit status. Each command has a file of its own.

mod check;
mod checking;
mod comparing;
mod diff;
mod distinguish;
mod infer;
mod module_files;
mod proving;
mod relating;
mod replaying;
mod rule_files;
pub mod run;
mod scheduling;
mod task;

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use clap::Parser;

use crate::report::Status;
use crate::syntax::limits::STACK_BYTES;
use crate::syntax::{Colour, Diagnostic, Sources};

/// A program-equivalence and refactoring checker for Erlang
#[derive(Parser)]
#[command(version)]
enum Command {
    /// Check the refactoring rules of files and folders
    Check(check::Arguments),
    /// Find a context that tells two schemes apart
    Distinguish(distinguish::Arguments),
    /// Find the weakest conditions under which refuted rules hold
    Infer(infer::Arguments),
    /// Compare the exported functions of two modules, or of two folders of modules
    Diff(diff::Arguments),
    /// Evaluate an expression and print its outcome
    Run(run::Arguments),
}

/// Why a command could not do its work.
#[derive(Debug)]
pub enum Failure {
    Input(Diagnostic),
    Output(io::Error),
}

pub fn main() -> ExitCode {
    let command = Command::parse();
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || command.run());
    ExitCode::from(match worker.ok().and_then(|worker| worker.join().ok()) {
        Some(Status::AsExpected) => 0,
        Some(Status::Failed) => 1,
        Some(Status::BadInput) | None => 2,
        Some(Status::Inconclusive) => 3,
    })
}

impl Command {
    fn run(self) -> Status {
        let sources = Sources::default();
        let result = match self {
            Self::Check(arguments) => check::run(&arguments, &sources),
            Self::Distinguish(arguments) => distinguish::run(&arguments, &sources),
            Self::Infer(arguments) => infer::run(&arguments, &sources),
            Self::Diff(arguments) => diff::run(&arguments, &sources),
            Self::Run(arguments) => {
                run::run(&arguments, &sources, &mut io::stdout().lock()).map(|()| Status::AsExpected)
            }
        };
        match result {
            Ok(status) => return status,
            Err(Failure::Output(cause)) if cause.kind() == io::ErrorKind::BrokenPipe => return Status::AsExpected,
            Err(Failure::Output(cause)) => eprintln!("error: cannot write the report: {cause}"),
            Err(Failure::Input(diagnostic)) => complain(&diagnostic, &sources),
        }
        Status::BadInput
    }
}

fn complain(diagnostic: &Diagnostic, sources: &Sources) {
    eprintln!("{}\n", sources.render(diagnostic, if wants_colour(&io::stderr()) { Colour::On } else { Colour::Off }));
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
