//! Z3 as a process, one for each question.

use std::io::Write;
use std::process::Command;
use std::time::Duration;

use crate::otp::child;

const PROGRAM: &str = "z3";

/// Reads the value of `--smt`. A solver that is asked for and missing is bad usage, and no silent loss of proofs.
pub fn time_limit(text: &str) -> Result<Duration, String> {
    let limit = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let limit = limit.filter(|limit| !limit.is_zero() && limit.as_secs() <= 86_400);
    let limit = limit.ok_or("expected a number of seconds above 0 and up to a day, such as 0.5")?;
    let folders = std::env::var_os("PATH").unwrap_or_default();
    if std::env::split_paths(&folders).any(|folder| folder.join(PROGRAM).is_file()) {
        Ok(limit)
    } else {
        Err(format!("`{PROGRAM}` is not on the PATH; install it, as with `apt install z3`"))
    }
}

/// What it has printed by the time that it ends or is ended.
pub fn ask(script: &str, limit: Duration) -> Option<String> {
    let mut file = tempfile::NamedTempFile::new().ok()?;
    file.write_all(script.as_bytes()).ok()?;
    child::run(Command::new(PROGRAM).arg("-smt2").arg(file.path()), limit).ok().map(|ended| ended.stdout)
}
