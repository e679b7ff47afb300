//! Core Erlang from the installed compiler, for modules that cannot be read natively.

use std::ffi::OsString;
use std::path::Path;

use super::Installation;
use super::includes::SearchPath;
use super::installation::elixir_applications;

/// The text of a Core module, or why there is none.
pub(super) type Compiled = Result<String, String>;

pub(super) fn from_beam(file: &Path) -> Compiled {
    to_core(["beam".into(), file.into()])
}

pub(super) fn from_installed(module: &str) -> Compiled {
    to_core(["installed".into(), module.into()])
}

/// A parse transform is looked for where included files are.
pub(super) fn from_source(search: &SearchPath, defines: &[String]) -> Compiled {
    let folders = search.folders().map(|folder| format!("-I{}", Path::new(".").join(folder).display()));
    let flags = folders.chain(defines.iter().map(|define| format!("-D{define}")));
    to_core(["source".into(), search.module.into()].into_iter().chain(flags.map(OsString::from)))
}

fn to_core(arguments: impl IntoIterator<Item = OsString>) -> Compiled {
    let mut erl = Installation::find().ok_or("that needs an installed Erlang, and `erl` was not found")?.command();
    for application in elixir_applications() {
        erl.arg("-pz").arg(application.join("ebin"));
    }
    erl.args(["-eval", include_str!("to_core.erl"), "-extra"]).args(arguments);
    let output = erl.output().map_err(|cause| format!("cannot start `erl`: {cause}"))?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
    match text(&output.stderr) {
        _ if output.status.success() => Ok(text(&output.stdout)),
        message if message.is_empty() => Err(format!("`erl` ended with {}", output.status)),
        message => Err(message),
    }
}
