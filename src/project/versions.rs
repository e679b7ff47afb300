//! From the files of two sides to two versions that can be compared.

use std::path::Path;
use std::sync::Arc;

use super::module_files::{self, Files, Reader, Unreadable};
use crate::atom::Atom;
use crate::beam::ModuleFile;
use crate::diff::{Diff, Version};
use crate::release::Release;
use crate::syntax::Diagnostic;

/// Reads two modules, or two folders of modules.
pub fn read_paths(old: &Path, new: &Path, reader: &Reader) -> Result<[Files; 2], Diagnostic> {
    let read = |path| module_files::find(path).map(|paths| reader.read_all(&paths));
    let (old, new) = rayon::join(|| read(old), || read(new));
    Ok([old?, new?])
}

/// A module that cannot be read on one side is left out of both, so that its exports do not seem added or removed.
pub fn pair(sides: [Files; 2], release: Release) -> Result<(Diff, Vec<Unreadable>), Diagnostic> {
    let mut unreadable: Vec<Unreadable> = Vec::new();
    let sides = sides.map(|files| {
        files.into_iter().filter_map(|file| file.map_err(|it| unreadable.push(it)).ok()).collect::<Vec<_>>()
    });
    let missing: Vec<Atom> =
        unreadable.iter().filter_map(|it| Some(Atom::new(it.path.file_stem()?.to_str()?))).collect();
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
