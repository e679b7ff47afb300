//! From the files of two sides to two versions that can be compared.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::module_files::{self, Files, Reader, Unreadable};
use crate::atom::Atom;
use crate::beam::{ModuleFile, ReadOptions};
use crate::diff::{Diff, Version};
use crate::release::Release;
use crate::syntax::Diagnostic;

/// Reads two modules, or two folders of modules.
pub fn read_paths(old: &Path, new: &Path, reader: &Reader) -> Result<[Files; 2], Diagnostic> {
    let paths = [module_files::find(old)?, module_files::find(new)?];
    let [old_texts, new_texts] = paths.each_ref().map(|paths| {
        let text = |path: &PathBuf| Some((path.file_name()?.to_owned(), std::fs::read(path).ok()));
        paths.iter().filter_map(text).collect::<HashSet<_>>()
    });
    let edited = old_texts.symmetric_difference(&new_texts).map(|(name, _)| name.clone()).collect();
    read_compiling_edits(reader, edited, |reader| {
        let read = |paths, root| {
            Reader { options: ReadOptions { root: Some(root), ..reader.options.clone() }, ..*reader }.read_all(paths)
        };
        let [old_root, new_root] = roots(old, new);
        Ok(rayon::join(|| read(&paths[0], old_root), || read(&paths[1], new_root)).into())
    })
}

/// Gives the folders in which the sides part: `v1` and `v2` for `v1/lib/a.ex` and `v2/lib/a.ex`.
fn roots(old: &Path, new: &Path) -> [PathBuf; 2] {
    let mut roots = [old, new].map(|path| if path.is_dir() { path } else { path.parent().unwrap_or(path) });
    while roots[0] != roots[1]
        && roots[0].file_name().is_some_and(|name| Some(name) == roots[1].file_name())
        && let [Some(old), Some(new)] = roots.map(Path::parent)
    {
        roots = [old, new];
    }
    roots.map(Path::to_owned)
}

/// Reads both sides, and gives the compiler only the modules that read an edited file. If another module then turns out
/// to differ, as through a flag of the build, both sides are read again with that module counted as edited.
pub fn read_compiling_edits(
    reader: &Reader,
    mut edited: HashSet<OsString>,
    mut read: impl FnMut(&Reader) -> Result<[Files; 2], Diagnostic>,
) -> Result<[Files; 2], Diagnostic> {
    loop {
        let options = ReadOptions { edited_files: Some(Arc::new(edited.clone())), ..reader.options.clone() };
        let sides = read(&Reader { options, ..*reader })?;
        let [old, new] = sides.each_ref().map(|files| {
            let texts = |file: &ModuleFile| Some((file.path.file_name()?.to_owned(), file.uncompiled_texts.clone()?));
            files.iter().flatten().filter_map(texts).collect::<HashSet<_>>()
        });
        let before = edited.len();
        edited.extend(old.symmetric_difference(&new).map(|(name, _)| name.clone()));
        if edited.len() == before {
            return Ok(sides);
        }
    }
}

/// A module that cannot be read on one side is left out of both, so that its exports do not seem added or removed.
pub fn pair(sides: [Files; 2], release: Release) -> Result<(Diff, Vec<Unreadable>), Diagnostic> {
    let mut unreadable: Vec<Unreadable> = Vec::new();
    let [old, new] = sides;
    let [old, new] =
        [old.into_iter().map(|file| file.and_then(module_files::refuse_opaque)).collect(), new].map(|files| {
            files.into_iter().filter_map(|file| file.map_err(|it| unreadable.push(it)).ok()).collect::<Vec<_>>()
        });
    let guided = |file: ModuleFile| {
        let name = file.core.name;
        file.guided_by(old.iter().find(|it| it.core.name == name))
    };
    let new: Vec<ModuleFile> = new.into_iter().map(guided).collect();
    let sides = [old, new];
    let mut missing: Vec<Atom> = unreadable
        .iter()
        .filter(|it| it.is_bad_input)
        .filter_map(|it| Some(Atom::new(it.path.file_stem()?.to_str()?)))
        .collect();
    // Elixir's files are compiled as a whole, so one fault leaves a side without any of their modules.
    if unreadable.iter().any(|it| module_files::is_elixir(&it.path)) {
        missing.extend(sides.iter().flatten().filter(|file| file.is_elixir_source()).map(|file| file.core.name));
    }
    // A tool that fails for both sides is missing something on this machine. One that fails for one side shows a fault.
    let tool_failures: Vec<usize> = (0..unreadable.len()).filter(|&it| !unreadable[it].is_bad_input).collect();
    match tool_failures[..] {
        [only] => unreadable[only].is_bad_input = true,
        [_, second] => drop(unreadable.remove(second)),
        _ => {}
    }
    let empty = Version::new(release);
    let [old, new] =
        sides.map(|files| version(files.into_iter().filter(|it| !missing.contains(&it.core.name)), empty.clone()));
    let (old, new) = (old?, new?);
    refuse_renamed(&old, &new)?;
    Ok((Diff::new(old, new, release).with_unreadable(missing), unreadable))
}

fn version(files: impl Iterator<Item = ModuleFile>, mut version: Version) -> Result<Version, Diagnostic> {
    for file in files.map(Arc::new) {
        if let Some(earlier) = version.add(file.clone()) {
            return Err(module_files::same_module_twice(&earlier, &file));
        }
    }
    Ok(version)
}

/// Two modules of different names have no function in common, which is surely not what was meant.
fn refuse_renamed(old: &Version, new: &Version) -> Result<(), Diagnostic> {
    match [old, new].map(|version| version.files().collect::<Vec<_>>()).each_ref().map(Vec::as_slice) {
        [[old], [new]] if old.core.name != new.core.name => {
            let [old, new] =
                [old, new].map(|file| format!("{} holds the module {}", file.path.display(), file.core.name));
            Err(Diagnostic::unplaced(format!("{old}, and {new}"))
                .with_hint("functions are paired by module and name, so give both the same `-module`"))
        }
        _ => Ok(()),
    }
}
