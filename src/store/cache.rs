//! Results on disk, each in a file that is named by all that it rests on.
//!
//! A file appears by a rename and carries a checksum. So runs may share the folder, and be killed, without a lock.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::beam::Installation;
use crate::beam::installed::{self, Dependencies};
use crate::digest::{self, Digest};
use crate::files::{write_new, write_whole};
use crate::report::Entry;
use crate::syntax::Diagnostic;

/// The default keeps nothing.
#[derive(Default)]
pub struct Cache {
    folder: Option<PathBuf>,
    version: Digest,
    trouble: OnceLock<String>,
}

/// The place for one result.
pub struct Slot<'a> {
    cache: &'a Cache,
    path: Option<PathBuf>,
}

impl Cache {
    pub fn open(folder: &Path) -> Result<Self, Diagnostic> {
        if !folder.is_dir() {
            write_new(&folder.join(".gitignore"), b"*\n")
                .map_err(|cause| Diagnostic::unplaced(format!("cannot make the cache: {cause}")))?;
        }
        // The size tells most builds of one version apart, and is the same wherever a build is installed.
        let size = std::env::current_exe().and_then(fs::metadata).map_or(0, |program| program.len());
        let version = Digest::default()
            .text(env!("CARGO_PKG_VERSION"))
            .text(size)
            .text(Installation::find().map_or("", Installation::version));
        Ok(Self { folder: Some(folder.to_owned()), version, trouble: OnceLock::new() })
    }

    pub fn slot(&self, key: impl FnOnce(Digest) -> Digest) -> Slot<'_> {
        Slot { cache: self, path: self.folder.as_ref().map(|folder| folder.join(key(self.version.clone()).finish())) }
    }

    /// The first write that has failed.
    pub fn trouble(&self) -> Result<(), Diagnostic> {
        self.trouble
            .get()
            .map_or(Ok(()), |cause| Err(Diagnostic::unplaced(format!("cannot write to the cache: {cause}"))))
    }
}

impl Slot<'_> {
    /// The entry that is kept here, unless an installed module has changed that may have had a say in it.
    pub fn recall(&self) -> Option<Entry> {
        let (entry, dependencies): (Entry, Dependencies) = serde_json::from_slice(&self.read()?).ok()?;
        installed::are_current(&dependencies).then_some(Entry { cached: true, ..entry })
    }

    pub fn remember(&self, entry: &Entry) {
        if self.path.is_some() {
            serde_json::to_vec(&(entry, installed::dependencies())).iter().for_each(|bytes| self.write(bytes));
        }
    }

    /// A damaged file counts as none.
    pub fn read(&self) -> Option<Vec<u8>> {
        digest::unsealed(fs::read(self.path.as_ref()?).ok()?)
    }

    pub fn write(&self, content: &[u8]) {
        if let Some(Err(cause)) = self.path.as_ref().map(|path| write_whole(path, &digest::sealed(content))) {
            _ = self.cache.trouble.set(cause.to_string());
        }
    }
}
