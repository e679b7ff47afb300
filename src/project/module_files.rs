//! Finding and reading modules.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use rayon::prelude::*;

use crate::beam::interrupt::Scratch;
use crate::beam::{ModuleFile, ReadOptions, child, elixir, read_module};
use crate::files::has_extension;
use crate::store::cache::Cache;
use crate::syntax::{Diagnostic, Sources, core};

/// Holds, for each file, its module or why it cannot be read.
pub type Files = Vec<Result<ModuleFile, Unreadable>>;

/// `yecc` and `leex` make a module of a file of these kinds.
pub const GRAMMARS: [&str; 2] = ["yrl", "xrl"];

const TIME_TO_BUILD: Duration = Duration::from_secs(1800);

pub struct Unreadable {
    pub path: PathBuf,
    pub error: Diagnostic,
    /// The input itself is at fault. Otherwise a tool that it needs has failed, and the other results still stand.
    pub is_bad_input: bool,
}

/// Of several files for one module, the earlier kind is read.
pub const EXTENSIONS: [&str; 3] = ["erl", "core", "beam"];

pub struct Reader<'a> {
    pub options: ReadOptions,
    pub cache: &'a Cache,
    pub sources: &'a Sources,
}

/// The file itself, or the modules under a folder. Hidden folders are left out, and so is the `_build` of a project.
pub fn find(path: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut found = files_under(path, &["_build"])?;
    let kind = |file: &PathBuf| EXTENSIONS.iter().chain(&GRAMMARS).position(|known| has_extension(file, known));
    let stem = |file: &PathBuf| file.file_stem().map(ToOwned::to_owned);
    let present: HashSet<_> = found.iter().map(|file| (stem(file), kind(file))).collect();
    found.retain(|file| {
        is_elixir(file)
            || kind(file).is_some_and(|kind| (0..kind).all(|better| !present.contains(&(stem(file), Some(better)))))
    });
    if found.is_empty() {
        return Err(Diagnostic::unplaced(format!("there is no .erl, .ex, .core or .beam file in {}", path.display())));
    }
    Ok(found)
}

/// The modules of some files and folders, each once.
pub fn find_all(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Diagnostic> {
    let (mut found, mut seen) =
        (paths.iter().map(|path| find(path)).collect::<Result<Vec<_>, _>>()?.concat(), HashSet::new());
    found.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
    Ok(found)
}

/// In order, and but for those that are hidden or lie in a folder of one of these names.
pub fn files_under(path: &Path, skipped: &'static [&str]) -> Result<Vec<PathBuf>, Diagnostic> {
    let mut walk = ignore::WalkBuilder::new(path);
    walk.standard_filters(false).hidden(true).follow_links(true).sort_by_file_path(Path::cmp);
    let entries = walk.filter_entry(|entry| skipped.iter().all(|name| entry.file_name() != *name)).build();
    let is_dangling = |cause: &ignore::Error| {
        cause.depth() != Some(0) && cause.io_error().is_some_and(|it| it.kind() == std::io::ErrorKind::NotFound)
    };
    let entries = entries.filter(|entry| !entry.as_ref().is_err_and(|cause| is_dangling(cause) && path.exists()));
    let paths: Result<Vec<_>, _> = entries.map(|entry| entry.map(ignore::DirEntry::into_path)).collect();
    let paths = paths.map_err(|cause| Diagnostic::unplaced(format!("cannot search {}: {cause}", path.display())))?;
    Ok(paths.into_iter().filter(|path| path.is_file()).collect())
}

/// The modules of some files and folders. No two may have one name.
pub fn read_modules(
    paths: &[PathBuf],
    options: &ReadOptions,
    sources: &Sources,
) -> Result<Vec<Arc<core::Module>>, Diagnostic> {
    let mut found = paths.iter().map(|path| find(path)).collect::<Result<Vec<_>, _>>()?.concat();
    found.retain(|path| !is_grammar(path));
    let mut files: Vec<ModuleFile> = Vec::new();
    let reader = Reader { options: options.clone(), cache: &Cache::default(), sources };
    for file in reader.read_all(&found) {
        let file = file.map_err(|unreadable| unreadable.error)?;
        if let Some(earlier) = files.iter().find(|other| other.core.name == file.core.name) {
            return Err(same_module_twice(earlier, &file));
        }
        files.push(file);
    }
    Ok(files.into_iter().map(|file| file.core).collect())
}

pub fn same_module_twice(earlier: &ModuleFile, later: &ModuleFile) -> Diagnostic {
    let (one, other, name) = (earlier.path.display(), later.path.display(), later.core.name);
    Diagnostic::unplaced(format!("{one} and {other} both hold the module {name}"))
}

pub fn is_grammar(file: &Path) -> bool {
    GRAMMARS.iter().any(|kind| has_extension(file, kind))
}

/// The old version runs on the machine, even with `--on-beam`.
pub fn refuse_opaque(file: ModuleFile) -> Result<ModuleFile, Unreadable> {
    if !file.is_opaque {
        return Ok(file);
    }
    let message = format!(
        "cannot load {}: the old version needs debug information; compile it with +debug_info",
        file.path.display()
    );
    Err(Unreadable { path: file.path, error: Diagnostic::unplaced(message), is_bad_input: true })
}

pub fn is_elixir(file: &Path) -> bool {
    has_extension(file, "ex")
}

/// Runs a build tool, and gives what it prints.
pub fn run_tool(command: &Command) -> Result<String, Diagnostic> {
    let name = command.get_program().display();
    let ended = child::run(command, TIME_TO_BUILD)
        .map_err(|cause| Diagnostic::unplaced(format!("cannot start `{name}`: {cause}")))?;
    match ended.failure() {
        None => Ok(ended.stdout),
        Some(how) => Err(Diagnostic::unplaced(format!("`{name}` {how}:\n{}", ended.message()))),
    }
}

impl Reader<'_> {
    /// Gives one result for each path. The files of Elixir come last, with one for each of their modules.
    pub fn read_all(&self, paths: &[PathBuf]) -> Files {
        let (of_elixir, paths): (Vec<PathBuf>, Vec<PathBuf>) = paths.iter().cloned().partition(|path| is_elixir(path));
        let of_elixir = self.read_elixir(&of_elixir, &[]);
        let read = |path: &PathBuf| {
            let file =
                if is_grammar(path) { self.read_grammar(path) } else { read_module(path, &self.options, self.sources) };
            file.map_err(|error| Unreadable { path: path.clone(), error, is_bad_input: true })
        };
        let mut files: Files = paths.par_iter().map(read).collect();
        // A folder may hold what an earlier build has made of the same source.
        let is_stale = |file: &ModuleFile| {
            has_extension(&file.path, "beam") && of_elixir.iter().flatten().any(|it| it.core.name == file.core.name)
        };
        files.retain(|file| !file.as_ref().is_ok_and(is_stale));
        files.extend(of_elixir);
        files
    }

    /// Compiles files of Elixir as a whole, with the modules in the folders `libraries` at hand.
    pub fn read_elixir(&self, paths: &[PathBuf], libraries: &[PathBuf]) -> Files {
        if paths.is_empty() {
            return Vec::new();
        }
        let unreadable = |(path, error)| Unreadable { path, error, is_bad_input: true };
        let mut compiled = match elixir::compile(paths, libraries, self.sources) {
            Ok(compiled) => compiled,
            Err(fault) => return vec![Err(unreadable(fault))],
        };
        // The compiler works on several files at once, and ends them in any order.
        compiled.sort_by(|one, other| one.source.cmp(&other.source));
        let read = |compiled: elixir::Compiled| {
            let path = compiled.source.clone();
            let root = self.options.root.as_deref().or(path.parent()).unwrap_or(&path);
            elixir::read(compiled, root, self.sources).map_err(|error| unreadable((path.clone(), error)))
        };
        compiled.into_par_iter().map(read).collect()
    }

    fn read_grammar(&self, path: &Path) -> Result<ModuleFile, Diagnostic> {
        let scratch =
            Scratch::new().map_err(|cause| Diagnostic::unplaced(format!("cannot make a scratch folder: {cause}")))?;
        run_tool(Command::new("erlc").arg("-o").arg(scratch.path()).arg(Path::new(".").join(path)))?;
        let mut options = self.options.clone();
        options.include_folders.extend(path.parent().map(Path::to_owned));
        let made = scratch.path().join(path.file_name().unwrap_or_default()).with_extension("erl");
        Ok(read_module(&made, &options, self.sources)?.named(path.to_owned()))
    }
}
