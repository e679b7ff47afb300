//! Listing and copying files, and writing them so that nothing is lost.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

/// The file is either as it was or complete, whatever happens on the way.
pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let write = || {
        // A device or a pipe cannot be replaced, and a link is to stay one.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let earlier = path.metadata().ok();
        if earlier.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return fs::write(path, bytes);
        }
        let file = draft(&path, bytes)?;
        earlier.map_or(Ok(()), |metadata| file.as_file().set_permissions(metadata.permissions()))?;
        file.persist(&path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|cause| at(path, cause))
}

/// The same, with its folders, for a file that is not there yet or has these bytes already.
pub fn write_new(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let write = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        draft(path, bytes)?.persist_noclobber(path).map(drop).map_err(|failure| failure.error)
    };
    match write() {
        Err(_) if fs::read(path).is_ok_and(|present| present == bytes) => Ok(()),
        result => result.map_err(|cause| at(path, cause)),
    }
}

/// Whether [`write_new`] would refuse.
pub fn is_taken(path: &Path, bytes: &[u8]) -> bool {
    path.symlink_metadata().is_ok() && !fs::read(path).is_ok_and(|present| present == bytes)
}

/// Copies a file, and makes the folders that the copy needs.
pub fn copy(from: &Path, to: &Path) -> io::Result<()> {
    to.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::copy(from, to)).map(drop)
}

/// Lists what lies directly in a folder, in order. A folder that cannot be read counts as empty.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

pub fn has_extension(file: &Path, wanted: &str) -> bool {
    file.extension().is_some_and(|extension| extension == wanted)
}

/// Finds a program as a shell does: on the `PATH`, unless its name has a folder.
pub fn find_program(name: &Path) -> Option<PathBuf> {
    if name.components().count() > 1 {
        return std::path::absolute(name).ok().filter(|path| path.is_file());
    }
    env::split_paths(&env::var_os("PATH")?).map(|folder| folder.join(name)).find(|path| path.is_file())
}

fn draft(path: &Path, bytes: &[u8]) -> io::Result<tempfile::NamedTempFile> {
    let create = |path: &Path| fs::File::create_new(path);
    let mut file = tempfile::Builder::new().make_in(path.parent().unwrap_or(Path::new(".")), create)?;
    file.as_file_mut().write_all(bytes)?;
    Ok(file)
}

fn at(path: &Path, cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("{}: {cause}", path.display()))
}
