//! The command line: arguments, files and exit status. Each command has a file of its own.

pub mod run;

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use clap::Parser;

use crate::syntax::{Colour, Diagnostic, Sources};

/// A program-equivalence and refactoring checker for Erlang
#[derive(Parser)]
#[command(version)]
enum Command {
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
    let sources = Sources::default();
    let result = match Command::parse() {
        Command::Run(arguments) => run::run(&arguments, &sources, &mut io::stdout().lock()),
    };
    let colour = if io::stderr().is_terminal() { Colour::On } else { Colour::Off };
    match result {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Output(cause)) if cause.kind() == io::ErrorKind::BrokenPipe => return ExitCode::SUCCESS,
        Err(Failure::Output(cause)) => eprintln!("error: cannot write the report: {cause}"),
        Err(Failure::Input(diagnostic)) => eprintln!("{}", sources.render(&diagnostic, colour)),
    }
    ExitCode::from(2)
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
