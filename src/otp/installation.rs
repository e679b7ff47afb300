//! Finding the installed Erlang, and its files.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{LazyLock, OnceLock};
use std::{env, fs};

/// The Erlang that `CIU_ERL` names, or else the `erl` on the path.
#[derive(Debug)]
pub struct Installation {
    erl: PathBuf,
    /// Unknown where `erl` is a wrapper that lies outside the installation.
    root: Option<PathBuf>,
    release: OnceLock<Option<u32>>,
}

impl Installation {
    /// Starts no process.
    pub fn find() -> Option<&'static Self> {
        static FOUND: LazyLock<Option<Installation>> = LazyLock::new(|| {
            let erl = program(Path::new(&env::var_os("CIU_ERL").unwrap_or_else(|| "erl".into())))?;
            let root = home(&erl).filter(|root| root.join("releases").is_dir());
            Some(Installation { erl, root, release: OnceLock::new() })
        });
        FOUND.as_ref()
    }

    /// A VM that reads no input, no start-up file, and leaves no crash dump.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.erl);
        command.args(["-noshell", "-boot", "no_dot_erlang"]).env("ERL_CRASH_DUMP_SECONDS", "0").stdin(Stdio::null());
        command
    }

    /// The number of its OTP release.
    pub fn release(&self) -> Option<u32> {
        *self.release.get_or_init(|| {
            let folders = self.root.iter().flat_map(|root| entries(&root.join("releases")));
            folders.filter_map(|folder| folder.file_name()?.to_str()?.parse().ok()).max().or_else(|| {
                let ask = "io:put_chars(erlang:system_info(otp_release)), halt().";
                String::from_utf8(self.command().args(["-eval", ask]).output().ok()?.stdout).ok()?.parse().ok()
            })
        })
    }

    /// The folder of an application, among those of `ERL_LIBS` and of OTP.
    pub(super) fn application(&self, name: &str) -> Option<PathBuf> {
        self.applications().find(|folder| {
            let versioned = folder.file_name().and_then(|name| name.to_str());
            versioned.is_some_and(|versioned| versioned.split('-').next() == Some(name))
        })
    }

    /// The compiled file of a module.
    pub(super) fn beam(&self, module: &str) -> Option<PathBuf> {
        let file = Some(format!("{module}.beam")).filter(|_| !module.contains(['/', '\\']))?;
        self.applications().map(|folder| folder.join("ebin").join(&file)).find(|path| path.is_file())
    }

    /// Whether [`beam`](Self::beam) sees every module.
    pub(super) fn is_browsable(&self) -> bool {
        self.root.is_some()
    }

    fn applications(&self) -> impl Iterator<Item = PathBuf> {
        let mut libraries: Vec<_> = env::var_os("ERL_LIBS").iter().flat_map(env::split_paths).collect();
        libraries.extend(self.root.iter().map(|root| root.join("lib")));
        libraries.into_iter().flat_map(|library| entries(&library)).chain(elixir_applications())
    }
}

/// Elixir's own modules, among them the one that turns its debug information into Erlang.
pub(super) fn elixir_applications() -> Vec<PathBuf> {
    program(Path::new("elixir")).and_then(|elixir| home(&elixir)).map(|it| entries(&it.join("lib"))).unwrap_or_default()
}

fn program(name: &Path) -> Option<PathBuf> {
    if name.components().count() > 1 {
        return name.is_file().then(|| name.to_owned());
    }
    env::split_paths(&env::var_os("PATH")?).map(|folder| folder.join(name)).find(|path| path.is_file())
}

/// The folder above the `bin` in which a program really lies.
fn home(program: &Path) -> Option<PathBuf> {
    Some(program.canonicalize().ok()?.parent()?.parent()?.to_owned())
}

/// The latest version of an application comes first.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort_by(|left, right| right.cmp(left));
    paths
}
