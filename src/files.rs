//! Writing files so that nothing is lost.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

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

fn draft(path: &Path, bytes: &[u8]) -> io::Result<tempfile::NamedTempFile> {
    let create = |path: &Path| fs::File::create_new(path);
    let mut file = tempfile::Builder::new().make_in(path.parent().unwrap_or(Path::new(".")), create)?;
    file.as_file_mut().write_all(bytes)?;
    Ok(file)
}

fn at(path: &Path, cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("{}: {cause}", path.display()))
}
