//! The command line: arguments, files and exit status. Each command has a file of its own.

mod apply;
mod check;
mod check_flags;
mod config;
mod diff;
mod distinguish;
mod gate;
mod generate;
mod infer;
mod init;
mod lsp;
mod manuals;
mod merge;
mod output;
mod read_flags;
mod release_flag;
mod report_flags;
pub mod run;
mod watch;

use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use output::Failure;

use crate::beam::interrupt;
use crate::report::Status;
use crate::syntax::Sources;
use crate::syntax::limits::STACK_BYTES;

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
    /// Find where rules match in modules, give each site a verdict, and rewrite those that hold
    Apply(apply::Arguments),
    /// Run a transformation over modules, and compare each with its result
    Gate(gate::Arguments),
    /// Write random, well-formed modules to gate a transformation on
    Generate(generate::Arguments),
    /// Join the JSON reports of shards
    Merge(merge::Arguments),
    /// Write a first rule file, a ciu.toml and a CI workflow
    Init(init::Arguments),
    /// Serve an editor as a language server, on standard input and output
    #[command(after_help = "Example, as the command that an editor starts:\n  ciu lsp")]
    Lsp(lsp::Arguments),
    /// Print a script that completes commands and flags in a shell
    Completions(manuals::Completions),
    /// Print the man page
    Man(manuals::Man),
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
        let discarding = |checking: &check_flags::CheckFlags, result: Result<Status, Failure>| {
            result.inspect_err(|failure| {
                if let Failure::Input(_) = failure {
                    checking.discard_report();
                }
            })
        };
        match self {
            Self::Check(arguments) => discarding(&arguments.checking, check::run(&arguments, sources)),
            Self::Distinguish(arguments) => distinguish::run(&arguments, sources),
            Self::Infer(arguments) => infer::run(&arguments, sources),
            Self::Run(arguments) => {
                run::run(&arguments, sources, &mut io::stdout().lock()).map(|()| Status::AsExpected)
            }
            Self::Diff(arguments) => discarding(&arguments.checking, diff::run(&arguments, sources)),
            Self::Apply(arguments) => discarding(&arguments.checking, apply::run(&arguments, sources)),
            Self::Lsp(arguments) => lsp::run(&arguments),
            Self::Gate(arguments) => discarding(&arguments.checking, gate::run(&arguments, sources)),
            Self::Generate(arguments) => generate::run(&arguments),
            Self::Merge(arguments) => merge::run(&arguments),
            Self::Init(arguments) => init::run(&arguments),
            Self::Completions(arguments) => manuals::completions(&arguments, Self::command()),
            Self::Man(arguments) => manuals::man(&arguments, Self::command()),
        }
    }
}
