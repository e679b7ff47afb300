//! Standard output and standard error, and the failures that end a command.

use std::io::{self, IsTerminal, Write};

use crate::report::Status;
use crate::report::human::plain;
use crate::syntax::{Colour, Diagnostic, Sources};

/// Why a command could not do its work.
#[derive(Debug)]
pub enum Failure {
    Input(Diagnostic),
    Output(io::Error),
}

/// The forms of output of a command that writes no report.
#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
pub enum Format {
    #[default]
    Human,
    Json,
}

impl Failure {
    pub fn tell(&self, sources: &Sources) {
        match self {
            Self::Input(diagnostic) => complain(diagnostic, sources),
            Self::Output(cause) => complain(&Diagnostic::unplaced(format!("cannot write: {cause}")), sources),
        }
    }
}

pub fn print(bytes: &[u8]) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes).and_then(|()| out.flush())
}

/// Prints each error, and gives the status that they make.
pub fn complain_of_all(errors: &[Diagnostic], sources: &Sources) -> Status {
    errors.iter().for_each(|error| complain(error, sources));
    if errors.is_empty() { Status::AsExpected } else { Status::BadInput }
}

pub fn warn(text: &str) {
    tell(&format!("warning: {}", plain(text)));
}

/// The error for a name after `--only` that nothing has.
pub fn unknown_name(name: &str, known: impl Iterator<Item = String>) -> Diagnostic {
    let known: Vec<String> = known.collect();
    let hint = crate::syntax::nearest(name, known.iter().map(String::as_str)).map(|it| format!("did you mean `{it}`?"));
    Diagnostic { hint, ..Diagnostic::unplaced(format!("there is nothing named `{name}` to check")) }
}

pub fn complain(diagnostic: &Diagnostic, sources: &Sources) {
    tell(&(sources.render(diagnostic, if wants_colour(&io::stderr()) { Colour::On } else { Colour::Off }) + "\n"));
}

/// Unlike `eprintln!`, it minds no closed pipe.
pub fn tell(line: &str) {
    _ = writeln!(io::stderr(), "{line}");
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty() && value != "0");
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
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
