//! Ctrl-C: the results so far are reported, child processes stop, and scratch folders go.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempDir;

use super::child;

/// What shells give a program that SIGINT has ended.
const EXIT_STATUS: i32 = 130;

static IS_DEFERRED: AtomicBool = AtomicBool::new(false);
static IS_REQUESTED: AtomicBool = AtomicBool::new(false);
static SCRATCH_FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// While it lives, the first Ctrl-C is only noted, and its holder must look at [`is_requested`].
pub struct Deferral(());

/// A temporary folder that Ctrl-C does not leave behind.
pub struct Scratch(TempDir);

pub fn install() {
    // If there is no handler to be had, Ctrl-C still ends the process.
    _ = ctrlc::set_handler(|| {
        if IS_REQUESTED.swap(true, Ordering::SeqCst) || !IS_DEFERRED.load(Ordering::SeqCst) {
            exit();
        }
    });
}

pub fn is_requested() -> bool {
    IS_REQUESTED.load(Ordering::SeqCst)
}

pub fn exit() -> ! {
    // The lock stays held, so that no thread makes another folder.
    let folders = scratch_folders();
    child::stop_all();
    folders.iter().for_each(|folder| _ = std::fs::remove_dir_all(folder));
    std::process::exit(EXIT_STATUS)
}

impl Deferral {
    pub fn begin() -> Self {
        IS_DEFERRED.store(true, Ordering::SeqCst);
        Self(())
    }
}

impl Drop for Deferral {
    fn drop(&mut self) {
        IS_DEFERRED.store(false, Ordering::SeqCst);
    }
}

impl Scratch {
    pub fn new() -> io::Result<Self> {
        let mut folders = scratch_folders();
        let folder = TempDir::with_prefix_in("ciu-", std::env::temp_dir().canonicalize()?)?;
        folders.push(folder.path().to_owned());
        Ok(Self(folder))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        scratch_folders().retain(|folder| folder != self.0.path());
    }
}

fn scratch_folders() -> MutexGuard<'static, Vec<PathBuf>> {
    SCRATCH_FOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}
