//! Z3 as a process, one for each question.

use std::io::{self, Write};
use std::process::Command;
use std::sync::OnceLock;
use std::time::Duration;

use super::settings::Proof;
use crate::beam::child;
use crate::files::find_program;

const PROGRAM: &str = "z3";

pub struct Solver {
    time_limit: Duration,
    failure: OnceLock<String>,
}

pub fn is_installed() -> bool {
    find_program(PROGRAM.as_ref()).is_some()
}

impl Solver {
    pub fn new(proof: Proof) -> Option<Self> {
        let Proof::TryWithSolver(time_limit) = proof else { return None };
        Some(Self { time_limit, failure: OnceLock::new() })
    }

    /// What Z3 has printed by the time that it ends or is ended.
    pub fn ask(&self, script: &str) -> Option<String> {
        self.run(script).map_err(|cause| self.failure.set(cause.to_string())).ok()
    }

    /// Why it first failed to work. To run out of time on a hard question is no failure.
    pub fn failure(&self) -> Option<String> {
        self.failure.get().cloned()
    }

    fn run(&self, script: &str) -> io::Result<String> {
        let mut file = tempfile::NamedTempFile::new()?;
        file.write_all(script.as_bytes())?;
        let ended = child::run(Command::new(PROGRAM).arg("-smt2").arg(file.path()), self.time_limit)?;
        match ended.status {
            Some(status) if !status.success() && ended.stdout.is_empty() => {
                Err(io::Error::other(ended.stderr.lines().next().map_or(status.to_string(), str::to_owned)))
            }
            _ => Ok(ended.stdout),
        }
    }
}
