//! From the files of two sides to two versions that can be compared.

use std::path::Path;
use std::sync::Arc;

use super::module_files::{self, Files, Reader};
use crate::diff::{Diff, Version};
use crate::release::Release;
use crate::syntax::Diagnostic;

/// Reads two modules, or two folders of modules.
pub fn read_paths(old: &Path, new: &Path, reader: &Reader) -> Result<[Files; 2], Diagnostic> {
    let read = |path| module_files::find(path).map(|paths| reader.read_all(&paths));
    let (old, new) = rayon::join(|| read(old), || read(new));
    Ok([old?, new?])
}

/// Fails if any file does: without its module, exports would seem removed and callers unchanged.
pub fn pair(sides: [Files; 2], release: Release) -> Result<Diff, Vec<Diagnostic>> {
    let (empty, mut errors) = (Version::new(release), Vec::new());
    let [old, new] = sides.map(|files| version(files, empty.clone(), &mut errors));
    if !errors.is_empty() {
        return Err(errors);
    }
    refuse_renamed(&old, &new).map_err(|error| vec![error])?;
    Ok(Diff::new(old, new, release))
}

fn version(files: Files, mut version: Version, errors: &mut Vec<Diagnostic>) -> Version {
    for file in files {
        let Ok(file) = file.map(Arc::new).map_err(|error| errors.push(error)) else { continue };
        if let Some(other) = version.add(file.clone()) {
            let (one, other, name) = (other.path.display(), file.path.display(), file.core.name);
            errors.push(Diagnostic::unplaced(format!("{one} and {other} both hold the module {name}")));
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
            Err(Diagnostic::unplaced(format!("{old}, and {new}"))
                .with_hint("functions are paired by module and name, so give both the same `-module`"))
        }
        _ => Ok(()),
    }
}
