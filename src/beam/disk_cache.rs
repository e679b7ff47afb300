//! What the installed Erlang has answered, kept between runs in the user's cache folder.
//!
//! A key names all that its answer rests on, so no entry is ever stale. Where the folder cannot be used, the VM is
//! asked again, and nothing else changes.

use std::io::Write;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Once};
use std::time::Duration;
use std::{env, fs};

use crate::digest;

/// An older entry is removed, so that the folder does not grow for ever.
const LONGEST_LIFE: Duration = Duration::from_secs(30 * 24 * 3600);

static FOLDER: LazyLock<Option<PathBuf>> = LazyLock::new(|| {
    let setting = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let base = setting("XDG_CACHE_HOME").or_else(|| Some(setting("HOME")?.join(".cache")))?;
    Some(base.join("ciu/compiled"))
});

pub fn read(key: &str) -> Option<Vec<u8>> {
    digest::unsealed(fs::read(FOLDER.as_ref()?.join(key)).ok()?)
}

pub fn write(key: &str, content: &[u8]) {
    static TIDIED: Once = Once::new();
    let Some(folder) = FOLDER.as_ref() else { return };
    TIDIED.call_once(|| remove_old_entries(folder));
    // The VM loads code from here, so no other user may write to it.
    let file = fs::DirBuilder::new().recursive(true).mode(0o700).create(folder);
    if let Ok(mut file) = file.and_then(|()| tempfile::NamedTempFile::new_in(folder))
        && file.write_all(&digest::sealed(content)).is_ok()
    {
        _ = file.persist(folder.join(key));
    }
}

fn remove_old_entries(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let age = entry.metadata().and_then(|it| it.modified()).ok().and_then(|time| time.elapsed().ok());
        if age > Some(LONGEST_LIFE) {
            _ = fs::remove_file(entry.path());
        }
    }
}
