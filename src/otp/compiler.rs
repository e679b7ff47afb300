//! Core Erlang from the installed compiler, for modules that cannot be read natively.

use std::ffi::OsString;
use std::path::Path;
use std::time::Duration;

use super::includes::SearchPath;
use super::installation::elixir_applications;
use super::{Installation, child};

/// The text of a Core module, or why there is none.
pub type Compiled = Result<String, String>;

/// A parse transform may loop.
const TIME_FOR_EACH: Duration = Duration::from_secs(120);

/// One VM serves them all.
pub(super) fn from_beams(files: &[&Path]) -> Vec<Compiled> {
    to_core(["beams".into()].into_iter().chain(files.iter().map(|file| not_a_flag(file))), files.len())
}

pub(super) fn from_installed(module: &str) -> Compiled {
    to_core(["installed".into(), module.into()], 1).remove(0)
}

/// A parse transform is looked for where included files are.
pub(super) fn from_source(search: &SearchPath, defines: &[String]) -> Compiled {
    let folders = search.folders().map(|folder| format!("-I{}", Path::new(".").join(folder).display()));
    let flags = folders.chain(defines.iter().map(|define| format!("-D{define}")));
    to_core(["source".into(), not_a_flag(search.module)].into_iter().chain(flags.map(OsString::from)), 1).remove(0)
}

fn not_a_flag(path: &Path) -> OsString {
    Path::new(if path.to_string_lossy().starts_with(['-', '+']) { "." } else { "" }).join(path).into()
}

/// Gives just so many answers.
fn to_core(arguments: impl IntoIterator<Item = OsString>, count: usize) -> Vec<Compiled> {
    let run = || {
        let mut erl = Installation::find().ok_or("that needs an installed Erlang, and `erl` was not found")?.command();
        for application in elixir_applications() {
            erl.arg("-pz").arg(application.join("ebin"));
        }
        erl.args(["-eval", include_str!("to_core.erl"), "-extra"]).args(arguments);
        let ended = child::run(&erl, TIME_FOR_EACH * count as u32).map_err(|it| format!("cannot start `erl`: {it}"))?;
        let answer = |text: &str| text.strip_prefix('+').map(str::to_owned).ok_or_else(|| text[1..].to_owned());
        let answers: Vec<Compiled> =
            ended.stdout.split('\0').skip(1).filter(|it| it.starts_with(['+', '-'])).map(answer).collect();
        match ended.failure() {
            None if answers.len() == count => Ok(answers),
            failure => {
                Err(format!("`erl` {}: {}", failure.as_deref().unwrap_or("gave no answer"), ended.stderr.trim()))
            }
        }
    };
    run().unwrap_or_else(|cause: String| vec![Err(cause); count])
}
