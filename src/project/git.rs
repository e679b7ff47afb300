//! `ciu diff --git`: each side is a snapshot of the repository in a scratch folder. The repository is only read.
//!
//! A side is read with its snapshot as the current folder, and with every path into the work tree turned into one into
//! the snapshot. So no header, link or setting of one revision can reach the other.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use indexmap::IndexSet;

use super::build_tools::{self, Project};
use super::module_files::{Files, Reader, Unreadable};
use super::versions::read_compiling_edits;
use crate::beam::interrupt::Scratch;
use crate::files;
use crate::files::has_extension;
use crate::syntax::Diagnostic;

/// If a filter keeps git from writing some file, a snapshot has only the files of these kinds.
const SOURCE_KINDS: &str = "erl hrl yrl xrl src app config script mk ex exs eex lock";

const SUBMODULE_MODE: &str = "160000";

/// What is compared with the old revision.
#[derive(Clone)]
enum Content {
    Commit(String),
    Staged,
    WorkTree,
}

struct Repository {
    top: PathBuf,
    /// The project's folder, from the top.
    prefix: PathBuf,
}

/// A submodule whose commit is not on this machine.
#[derive(PartialEq, Eq, Hash)]
struct Absent {
    folder: PathBuf,
    commit: String,
}

/// The modules of both sides, and remarks on the build.
pub fn read_revisions(range: &str, is_staged: bool, reader: &Reader) -> Result<([Files; 2], Vec<String>), Diagnostic> {
    let repository = Repository { top: rev_parse("--show-toplevel")?, prefix: rev_parse("--show-prefix")? };
    let (home, scratch) = (env::current_dir().map_err(cannot_copy)?, Scratch::new().map_err(cannot_copy)?);
    let (mut notes, mut absent) = (Vec::new(), Vec::new());
    let mut read = |content: &Content, reader: &Reader| {
        // Both are built in one place, since code may hold the path of its file.
        let snapshot = scratch.path().join("repository");
        fs::create_dir_all(snapshot.join(&repository.prefix)).map_err(cannot_copy)?;
        absent.push(IndexSet::<Absent>::from_iter(copy(&repository.top, content, &snapshot, scratch.path())?));
        repository.seal_links(&snapshot).map_err(cannot_copy)?;
        let mut options = reader.options.clone();
        options.include_folders = options.include_folders.iter().map(|it| repository.sealed(it, &snapshot)).collect();

        env::set_current_dir(snapshot.join(&repository.prefix)).map_err(cannot_copy)?;
        let project = build_tools::read(&home, scratch.path(), &Reader { options, ..*reader });
        env::set_current_dir(&home).and_then(|()| fs::remove_dir_all(&snapshot)).map_err(cannot_copy)?;

        let within = |error: Diagnostic| Diagnostic { message: format!("in {}: {error}", content.name()), ..error };
        let Project { files, notes: more } = project.map_err(within)?;
        notes.extend(more);
        Ok::<Files, Diagnostic>(
            files.into_iter().map(|file| file.map_err(|it| Unreadable { error: within(it.error), ..it })).collect(),
        )
    };
    let [old, new] = sides(range, is_staged)?;
    let edited = edited_files(&repository.top, &old, &new);
    let [old, mut new] = read_compiling_edits(reader, edited, |reader| Ok([read(&old, reader)?, read(&new, reader)?]))?;
    new.extend(absent[0].symmetric_difference(&absent[1]).map(|submodule| Err(submodule.as_changed())));
    notes.extend(absent[0].intersection(&absent[1]).map(Absent::as_left_out));
    if old.is_empty() && new.is_empty() {
        let hint = "run it in the folder that has the project's rebar.config, Makefile or mix.exs";
        return Err(
            Diagnostic::unplaced("there is no mix.exs, and no module in src, apps/*/src or lib/*/src").with_hint(hint)
        );
    }
    Ok(([old, new], notes))
}

/// The files of the repository that a change of code may be in, and those in which git notes a commit or a staged file.
pub fn watched_files() -> Vec<PathBuf> {
    let top = rev_parse("--show-toplevel").unwrap_or_default();
    let sources =
        listed(&top, &["ls-files", "-z", "--cached", "--others", "--exclude-standard"]).filter(|it| is_source(it));
    let own = rev_parse("--absolute-git-dir").unwrap_or_default();
    sources.map(|path| top.join(path)).chain(["index", "logs/HEAD"].map(|name| own.join(name))).collect()
}

/// The names of the files that differ, as far as git knows. This only saves time, so a failure is no error.
fn edited_files(top: &Path, old: &Content, new: &Content) -> HashSet<OsString> {
    let Content::Commit(old) = old else { return HashSet::new() };
    let paths = match new {
        Content::Commit(new) => listed(top, &["diff-tree", "-r", "-z", "--name-only", old, new]).collect(),
        Content::Staged => listed(top, &["diff-index", "-z", "--name-only", "--cached", old]).collect(),
        Content::WorkTree => edited_in_work_tree(top, old).unwrap_or_default(),
    };
    paths.iter().filter_map(|path| Some(path.file_name()?.to_owned())).collect()
}

/// `git diff` would run the user's filters and write to the index, so the files are hashed as they are.
fn edited_in_work_tree(top: &Path, commit: &str) -> Option<Vec<PathBuf>> {
    let untracked = listed(top, &["ls-files", "-z", "--others", "--exclude-standard"]);
    let touched = listed(top, &["diff-index", "-z", "--name-only", commit]).chain(untracked).filter(|it| is_source(it));
    let (present, gone): (Vec<PathBuf>, Vec<PathBuf>) = touched.partition(|path| top.join(path).is_file());
    let names = present.iter().map(|path| path.to_str()).collect::<Option<Vec<_>>>()?;
    let hashes = text_of(&git(top, &[&["hash-object", "--no-filters", "--"], &names[..]].concat()).ok()?);
    let tree = text_of(&git(top, &["ls-tree", "-r", commit]).ok()?);
    let known: HashSet<&str> = tree.split_ascii_whitespace().collect();
    let edited = present.iter().zip(hashes.lines()).filter(|(_, hash)| !known.contains(hash));
    Some(edited.map(|(path, _)| path.clone()).chain(gone).collect())
}

fn is_source(path: &Path) -> bool {
    SOURCE_KINDS.split(' ').any(|kind| has_extension(path, kind))
}

fn listed(folder: &Path, command: &[&str]) -> impl Iterator<Item = PathBuf> + use<> {
    let names = git(folder, command).unwrap_or_default();
    names.split(|&byte| byte == 0).filter(|name| !name.is_empty()).map(path_of).collect::<Vec<_>>().into_iter()
}

/// The way from the top of the repository to the current folder. It is empty outside any repository.
pub fn prefix() -> PathBuf {
    rev_parse("--show-prefix").unwrap_or_default()
}

fn rev_parse(flag: &str) -> Result<PathBuf, Diagnostic> {
    git(Path::new("."), &["rev-parse", flag]).map(|bytes| path_of(bytes.trim_ascii_end()))
}

fn sides(range: &str, is_staged: bool) -> Result<[Content; 2], Diagnostic> {
    let commits = match (range.split_once("..."), range.split_once("..")) {
        (Some((old, new)), _) => {
            let (old, new) = (commit(old)?, commit(new)?);
            let base = git(Path::new("."), &["merge-base", &old, &new]).map_err(|_| {
                Diagnostic::unplaced(format!("the two ends of `{range}` have no common ancestor here")).with_hint(
                    "a shallow clone must fetch their history: `git fetch --unshallow`, or `fetch-depth: 0` in CI",
                )
            })?;
            [text_of(&base), new]
        }
        (_, Some((old, new))) => [commit(old)?, commit(new)?],
        _ => return Ok([Content::Commit(commit(range)?), if is_staged { Content::Staged } else { Content::WorkTree }]),
    };
    if is_staged {
        return Err(Diagnostic::unplaced("`--staged` compares one revision with the index, and this is a range"));
    }
    Ok(commits.map(Content::Commit))
}

fn commit(revision: &str) -> Result<String, Diagnostic> {
    let verify = |name: &str| {
        git(Path::new("."), &["rev-parse", "--verify", "--quiet", "--end-of-options", name]).map(|it| text_of(&it))
    };
    // A suffix would become part of a name such as `:/words of a message`.
    let object = verify(if revision.is_empty() { "HEAD" } else { revision });
    object.and_then(|object| verify(&format!("{object}^{{commit}}"))).map_err(|_| {
        Diagnostic::unplaced(format!("git knows no revision `{revision}`"))
            .with_hint("a shallow clone, as CI makes by default, must fetch it first")
    })
}

impl Absent {
    fn as_changed(&self) -> Unreadable {
        let message = format!("the submodule {} has changed, and a commit of it is not here", self.folder.display());
        let error = Diagnostic::unplaced(message).with_hint("run `git submodule update --init`, and fetch in it");
        Unreadable { path: self.folder.clone(), error, is_bad_input: true }
    }

    fn as_left_out(&self) -> String {
        format!("the submodule {} is not checked out, and is left out", self.folder.display())
    }
}

impl Content {
    fn name(&self) -> &str {
        match self {
            Self::Commit(commit) => &commit[..commit.len().min(12)],
            Self::Staged => "the index",
            Self::WorkTree => "the work tree",
        }
    }
}

impl Repository {
    /// A folder that is named with `-I`. One that git does not have, such as a built dependency, stays what it is.
    fn sealed(&self, folder: &Path, snapshot: &Path) -> PathBuf {
        let Ok(real) = folder.canonicalize() else { return folder.to_owned() };
        let own = real.strip_prefix(&self.top).map(|inner| snapshot.join(inner)).ok().filter(|it| it.exists());
        own.map_or(real, |own| if folder.is_relative() { folder.to_owned() } else { own })
    }

    /// Turns each link to a full path in the work tree into one into the snapshot.
    fn seal_links(&self, snapshot: &Path) -> std::io::Result<()> {
        for entry in ignore::WalkBuilder::new(snapshot)
            .standard_filters(false)
            .build()
            .flatten()
            .filter(|it| it.path_is_symlink())
        {
            if let Ok(inner) = fs::read_link(entry.path())?.strip_prefix(&self.top) {
                fs::remove_file(entry.path())?;
                std::os::unix::fs::symlink(snapshot.join(inner), entry.path())?;
            }
        }
        Ok(())
    }
}

/// Writes the files of a repository, and of its submodules, into a folder.
fn copy(top: &Path, content: &Content, target: &Path, scratch: &Path) -> Result<Vec<Absent>, Diagnostic> {
    let index = scratch.join("index");
    let index = matches!(content, Content::Commit(_)).then_some(index.as_path());
    if let Content::Commit(commit) = content {
        _ = index.map(fs::remove_file);
        run(top, index, &["read-tree", commit], &[])?;
    }
    // Each line is `TAG MODE OBJECT STAGE`, a tab, and the path. The tag of what a sparse checkout leaves out is `S`.
    let listed = run(top, index, &["ls-files", "-z", "--stage", "-t"], &[])?;
    let (mut from_index, mut from_disk, mut submodules) = (Vec::new(), Vec::new(), Vec::new());
    for line in listed.split(|&byte| byte == 0) {
        let Some(tab) = line.iter().position(|&byte| byte == b'\t') else { continue };
        let (fields, path) = (text_of(&line[..tab]), path_of(&line[tab + 1..]));
        match (&fields.split(' ').collect::<Vec<_>>()[..], content) {
            ([_, SUBMODULE_MODE, commit, _], _) => submodules.push((path, (*commit).to_owned())),
            ([tag, ..], Content::WorkTree) if *tag != "S" => from_disk.push(path),
            _ => from_index.push(path),
        }
    }
    check_out(top, index, &from_index, target)?;
    if let Content::WorkTree = content {
        let untracked = git(top, &["ls-files", "-z", "--others", "--exclude-standard"])?;
        from_disk.extend(
            untracked.split(|&byte| byte == 0).map(path_of).filter(|it| it.iter().all(|part| part != "_build")),
        );
        from_disk.iter().try_for_each(|file| copy_entry(&top.join(file), &target.join(file))).map_err(cannot_copy)?;
    }
    let mut absent = Vec::new();
    for (folder, commit) in submodules {
        let inner = top.join(&folder);
        let is_here = inner.join(".git").exists() && git(&inner, &["cat-file", "-e", &commit]).is_ok();
        match content {
            _ if !is_here => absent.push(Absent { folder, commit }),
            Content::WorkTree => absent.extend(copy(&inner, content, &target.join(folder), scratch)?),
            _ => absent.extend(copy(&inner, &Content::Commit(commit), &target.join(folder), scratch)?),
        }
    }
    Ok(absent)
}

fn check_out(top: &Path, index: Option<&Path>, files: &[PathBuf], target: &Path) -> Result<(), Diagnostic> {
    let prefix = format!("--prefix={}/", target.display());
    let write = |is_wanted: &dyn Fn(&Path) -> bool| {
        let names: Vec<u8> = files
            .iter()
            .filter(|it| is_wanted(it))
            .flat_map(|it| [it.as_os_str().as_bytes(), b"\0"].concat())
            .collect();
        run(top, index, &["checkout-index", "--force", "--ignore-skip-worktree-bits", "-z", "--stdin", &prefix], &names)
            .map(drop)
    };
    let is_source = |file: &Path| file.extension().is_none_or(|kind| SOURCE_KINDS.split(' ').any(|it| kind == it));
    write(&|_| true).or_else(|_| write(&is_source))
}

/// A link stays a link, and what has been deleted is left out.
fn copy_entry(from: &Path, to: &Path) -> std::io::Result<()> {
    match fs::read_link(from) {
        Ok(target) if to.symlink_metadata().is_err() => {
            to.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| std::os::unix::fs::symlink(target, to))
        }
        Err(_) if from.is_file() => files::copy(from, to),
        _ => Ok(()),
    }
}

fn git(folder: &Path, arguments: &[&str]) -> Result<Vec<u8>, Diagnostic> {
    run(folder, None, arguments, &[])
}

fn run(folder: &Path, index: Option<&Path>, arguments: &[&str], input: &[u8]) -> Result<Vec<u8>, Diagnostic> {
    let mut command = Command::new("git");
    command.current_dir(folder).args(["-c", "core.splitIndex=false", "-c", "core.hooksPath=/dev/null"]);
    if let Some(index) = index {
        command.env("GIT_INDEX_FILE", index).args(["-c", "core.sparseCheckout=false", "-c", "index.sparse=false"]);
    }
    // A hook gets `GIT_DIR` alone, with which git would take any current folder for the top of the work tree.
    if env::var_os("GIT_WORK_TREE").is_none() {
        command.env_remove("GIT_DIR");
    }
    let mut start = || {
        let mut file = tempfile::tempfile()?;
        std::io::Write::write_all(&mut file, input).and_then(|()| std::io::Seek::rewind(&mut file))?;
        command.args(arguments).stdin(Stdio::from(file)).output()
    };
    let output = start().map_err(|cause| Diagnostic::unplaced(format!("cannot start git: {cause}")))?;
    match text_of(&output.stderr) {
        _ if output.status.success() => Ok(output.stdout),
        message if message.is_empty() => {
            Err(Diagnostic::unplaced(format!("`git {}` ended with {}", arguments[0], output.status)))
        }
        message => Err(Diagnostic::unplaced(format!("git says: {message}"))),
    }
}

fn text_of(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.trim_ascii_end()).into_owned()
}

fn path_of(bytes: &[u8]) -> PathBuf {
    OsStr::from_bytes(bytes).into()
}

fn cannot_copy(cause: std::io::Error) -> Diagnostic {
    Diagnostic::unplaced(format!("cannot copy the project to a scratch folder: {cause}"))
}
