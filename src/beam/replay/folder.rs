//! Choosing the files of reproducers: inside one folder, one for each, and none that holds anything else.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::reproducer::MARK;
use crate::beam::Installation;
use crate::library::Library;

/// Leaves room for a number and an extension within what an atom and a file's name may hold.
const LONGEST_NAME: usize = 200;

pub struct Folder<'a> {
    path: &'a Path,
    /// The names are kept in lower case, since some file systems ignore case.
    given: FxHashSet<String>,
}

impl<'a> Folder<'a> {
    pub fn create(path: &'a Path) -> io::Result<Self> {
        fs::create_dir_all(path).map(|()| Self { path, given: FxHashSet::default() })
    }

    /// The name of a module, and its file. It is the name of the rule, as far as that is safe and free.
    pub fn place_for(&mut self, rule: &str, extension: &str) -> (String, PathBuf) {
        let safe = rule.chars().map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' });
        let stem = if rule.is_empty() { "rule".into() } else { String::from_iter(safe.take(LONGEST_NAME)) };
        let (mut module, mut number) = (stem.clone(), 1);
        loop {
            let file = self.path.join(format!("{module}.{extension}"));
            if !is_otps(&module) && may_be_written(&file) && self.given.insert(module.to_lowercase()) {
                return (module, file);
            }
            number += 1;
            module = format!("{stem}_{number}");
        }
    }
}

/// A module of such a name would not load, or would keep the VM from starting in its folder.
fn is_otps(module: &str) -> bool {
    module == "erlang"
        || Library::has_module(module.into())
        || Installation::find().is_some_and(|erlang| erlang.beam(module).is_some())
}

/// A link is never ours, wherever it leads. The first two letters of the mark start a comment in the file's language.
fn may_be_written(file: &Path) -> bool {
    let Ok(metadata) = file.symlink_metadata() else { return true };
    let mut start = [0; MARK.len()];
    metadata.is_file()
        && File::open(file).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start[2..] == MARK.as_bytes()[2..]
}
