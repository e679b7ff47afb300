//! `ciu diff`: a verdict for each exported function of two versions of some modules.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::checking::Checking;
use super::comparing::Comparing;
use super::module_files::{self, Reader, Reading};
use super::{Failure, complain, git, problem};
use crate::diff::{Diff, Version};
use crate::otp::ModuleFile;
use crate::report::Status;
use crate::syntax::{Diagnostic, Sources};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  ciu diff old/src new/src --inputs spec\n  ciu diff --git origin/main...HEAD")]
pub struct Arguments {
    /// A module (.erl, .core or .beam), or a folder of modules
    #[arg(required_unless_present = "git", conflicts_with = "git", requires = "new")]
    old: Option<PathBuf>,
    /// The same after the change
    new: Option<PathBuf>,
    /// Compare revisions of the rebar3 or Mix project in this folder: REV with the work tree, or OLD..NEW, or
    /// NEW with where it parted from OLD by OLD...NEW
    #[arg(long, value_name = "REV[..REV]")]
    git: Option<String>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    checking: Checking,
}

pub type Files = Vec<Result<ModuleFile, Diagnostic>>;

pub fn run(Arguments { old, new, git, reading, checking }: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    let cache = checking.cache()?;
    let reader = Reader { options: reading.options(checking.otp.release()?), cache: &cache, sources };
    let sides = checking.threads()?.install(|| match git {
        Some(range) => git::read_revisions(range, &reader),
        None => {
            let read = |path: &Option<PathBuf>| {
                module_files::find(path.as_deref().unwrap_or(Path::new("."))).map(|paths| reader.read_all(&paths))
            };
            let (old, new) = rayon::join(|| read(old), || read(new));
            Ok([old?, new?])
        }
    })?;
    let (empty, mut errors) = (Version::new(checking.otp.release()?), Vec::new());
    let [old, new] = sides.map(|files| version(files, empty.clone(), &mut errors));
    // Without a module, its exports would seem removed and its callers unchanged.
    if !errors.is_empty() {
        errors.iter().for_each(|error| complain(error, sources));
        return Ok(Status::BadInput);
    }
    refuse_renamed(&old, &new)?;
    let diff = &Diff::new(old, new, checking.otp.release()?);
    let functions = diff.modules().into_iter().flat_map(|module| diff.functions(module));
    let status = checking
        .run(functions.map(|function| Comparing { diff, function, inputs: reading.inputs }).collect(), sources)?;
    Ok(cache.trouble().map(|()| status)?)
}

fn version(files: Files, mut version: Version, errors: &mut Vec<Diagnostic>) -> Version {
    for file in files {
        let Ok(file) = file.map(Arc::new).map_err(|error| errors.push(error)) else { continue };
        if let Some(other) = version.add(file.clone()) {
            let (one, other, name) = (other.path.display(), file.path.display(), file.core.name);
            errors.push(problem(format!("{one} and {other} both hold the module {name}")));
        }
    }
    version
}

/// Two modules of different names have no function in common, which is surely not what was meant.
fn refuse_renamed(old: &Version, new: &Version) -> Result<(), Diagnostic> {
    match [old, new].map(|version| version.files().collect::<Vec<_>>()).each_ref().map(Vec::as_slice) {
        [[old], [new]] if old.core.name != new.core.name => {
            let [old, new] =
                [old, new].map(|file| format!("{} holds the module {}", file.path.display(), file.core.name));
            Err(problem(format!("{old}, and {new}"))
                .with_hint("functions are paired by module and name, so give both the same `-module`"))
        }
        _ => Ok(()),
    }
}
