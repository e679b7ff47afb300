//! `ciu diff --git`: two revisions of a project, copied into a scratch folder. The repository is only read.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::build_tools;
use super::module_files::{Files, Reader};
use crate::beam::interrupt::Scratch;
use crate::syntax::Diagnostic;

pub fn read_revisions(range: &str, reader: &Reader) -> Result<[Files; 2], Diagnostic> {
    let (old, new) = match (range.split_once("..."), range.split_once("..")) {
        (Some((old, new)), _) => {
            let (old, new) = (commit(old)?, commit(new)?);
            (git(Command::new("git").args(["merge-base", &old, &new]))?, Some(new))
        }
        (_, Some((old, new))) => (commit(old)?, Some(commit(new)?)),
        _ => (commit(range)?, None),
    };
    let scratch = Scratch::new().map_err(cannot_copy)?;
    let read = |commit: Option<&str>| {
        // Both are built in one place, since code may hold the path of its file.
        let copy = scratch.path().join("project");
        fs::create_dir(&copy).map_err(cannot_copy)?;
        commit
            .map_or_else(|| copy_work_tree(&copy), |commit| check_out(commit, &copy, &scratch.path().join("index")))?;
        let name = commit.map_or("the work tree", |commit| &commit[..commit.len().min(12)]);
        let files = build_tools::read(&copy, reader)
            .map_err(|error| Diagnostic { message: format!("in {name}: {error}"), ..error })?;
        fs::remove_dir_all(&copy).map_err(cannot_copy)?;
        let within = |error: Diagnostic| Diagnostic { message: format!("in {name}: {error}"), ..error };
        Ok::<Files, Diagnostic>(files.into_iter().map(|file| file.map_err(within)).collect())
    };
    Ok([read(Some(&old))?, read(new.as_deref())?])
}

fn commit(revision: &str) -> Result<String, Diagnostic> {
    git(Command::new("git").args(["rev-parse", "--git-dir"]))?;
    let revision = if revision.is_empty() { "HEAD" } else { revision };
    let verify = ["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{revision}^{{commit}}")];
    git(Command::new("git").args(verify)).map_err(|_| {
        Diagnostic::unplaced(format!("git knows no revision `{revision}`"))
            .with_hint("a shallow clone, as CI makes by default, must fetch it first")
    })
}

/// Through an index of its own.
fn check_out(commit: &str, copy: &Path, index: &Path) -> Result<(), Diagnostic> {
    let [top, prefix] =
        ["--show-toplevel", "--show-prefix"].map(|flag| git(Command::new("git").args(["rev-parse", flag])));
    let (top, tree) = (top?, format!("{commit}:{}", prefix?));
    for step in [&["read-tree", &tree][..], &["checkout-index", "--all", &format!("--prefix={}/", copy.display())]] {
        let settings =
            ["-c", "core.splitIndex=false", "-c", "core.sparseCheckout=false", "-c", "core.hooksPath=/dev/null"];
        git(Command::new("git").current_dir(&top).env("GIT_INDEX_FILE", index).args(settings).args(step))?;
    }
    _ = fs::remove_file(index);
    Ok(())
}

/// What is tracked, or new and not ignored.
fn copy_work_tree(copy: &Path) -> Result<(), Diagnostic> {
    let listed = git(Command::new("git").args(["ls-files", "-z", "--cached", "--others", "--exclude-standard"]))?;
    let mut files = listed.split('\0').map(PathBuf::from).filter(|file| file.is_file() && !file.starts_with("_build"));
    files.try_for_each(|file| build_tools::copy_file(&file, &copy.join(&file))).map_err(cannot_copy)
}

fn git(command: &mut Command) -> Result<String, Diagnostic> {
    let output = command
        .stdin(Stdio::null())
        .output()
        .map_err(|cause| Diagnostic::unplaced(format!("cannot start git: {cause}")))?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim_end_matches('\n').to_owned();
    match text(&output.stderr) {
        _ if output.status.success() => Ok(text(&output.stdout)),
        message if message.is_empty() => Err(Diagnostic::unplaced(format!("{command:?} ended with {}", output.status))),
        message => Err(Diagnostic::unplaced(format!("git says: {message}"))),
    }
}

fn cannot_copy(cause: std::io::Error) -> Diagnostic {
    Diagnostic::unplaced(format!("cannot copy the project to a scratch folder: {cause}"))
}
