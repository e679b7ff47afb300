//! Finding the installed Erlang. Only the VM knows where its libraries are, so it is asked.

use std::collections::HashMap;
use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};

use eetf::Term;

use super::child::locked;
use super::vm::{self, Vm};
use super::{disk_cache, terms};
use crate::digest::Digest;
use crate::files::{entries, find_program};
use crate::release::Release;
use crate::syntax::Diagnostic;

/// The Erlang that `CIU_ERL` names, or else the `erl` on the path.
pub struct Installation {
    erl: PathBuf,
    /// The folder that `erl` lies in. A version manager's shim lies in none, and may start another VM each time.
    home: Option<PathBuf>,
    release: OnceLock<Option<u32>>,
    description: OnceLock<Option<Description>>,
    vm: Mutex<Option<Arc<Vm>>>,
    /// These are the `ebin` folders of the dependencies that a project has built.
    libraries: Mutex<Vec<PathBuf>>,
    /// Says, for each module that was asked about, whether it is part of OTP.
    otp_modules: Mutex<HashMap<String, bool>>,
}

/// What the VM says of itself.
struct Description {
    release: u32,
    /// The versions of the runtime system and of the compiler.
    version: String,
    root: PathBuf,
    code_path: Vec<PathBuf>,
}

impl Installation {
    /// Starts no process.
    pub fn find() -> Option<&'static Self> {
        static FOUND: LazyLock<Option<Installation>> = LazyLock::new(|| {
            let erl = find_program(Path::new(&env::var_os("CIU_ERL").unwrap_or_else(|| "erl".into())))?;
            let home = home(&erl).filter(|root| root.join("releases").is_dir());
            Some(Installation {
                erl,
                home,
                release: OnceLock::new(),
                description: OnceLock::new(),
                vm: Mutex::default(),
                libraries: Mutex::default(),
                otp_modules: Mutex::default(),
            })
        });
        FOUND.as_ref()
    }

    /// Gives it if it is of the release that is followed. `purpose` names what needs it.
    pub fn of(followed: Release, purpose: &str) -> Result<&'static Self, Diagnostic> {
        Self::find().filter(|erlang| erlang.is_of(followed)).ok_or_else(|| {
            Diagnostic::unplaced(format!(
                "{purpose} needs an installed Erlang of {followed}, and `erl` is missing or of another release"
            ))
            .with_hint("install Erlang/OTP, or set CIU_ERL to its `erl`")
        })
    }

    /// A VM that reads no input, no start-up file, and leaves no crash dump. It can load Elixir's modules.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.erl);
        command.args(["-noshell", "-boot", "no_dot_erlang"]).env("ERL_CRASH_DUMP_SECONDS", "0").stdin(Stdio::null());
        // What lies in the current folder is no part of OTP, and `-eval` itself needs modules such as `sets`.
        command.args(["-run", "code", "del_path", "."]);
        for application in elixir_applications() {
            command.arg("-pz").arg(application.join("ebin"));
        }
        command
    }

    /// The number of its OTP release, unless the VM does not start.
    pub fn release(&self) -> Option<u32> {
        *self.release.get_or_init(|| {
            let folders = self.home.iter().flat_map(|home| entries(&home.join("releases")));
            let numbers: Vec<u32> = folders.filter_map(|folder| folder.file_name()?.to_str()?.parse().ok()).collect();
            if let [only] = numbers[..] { Some(only) } else { self.description().map(|it| it.release) }
        })
    }

    /// Whether its compiler and libraries are those of the release that is followed. One that is newer than all that
    /// are known counts as the newest.
    pub fn is_of(&self, followed: Release) -> bool {
        self.release().is_some_and(|number| number >= followed.number() && Release::nearest(number) == followed)
    }

    /// Tells any two installations apart that may compile or run code differently.
    pub fn version(&self) -> &str {
        self.description().map_or("", |description| &description.version)
    }

    /// The folder of an application, which is the one that the code server would take.
    pub(super) fn application(&self, name: &str) -> Option<PathBuf> {
        let is_named = |folder: &&Path| {
            let versioned = folder.file_name().and_then(|name| name.to_str());
            versioned.is_some_and(|versioned| versioned.split('-').next() == Some(name))
        };
        self.code_path().filter_map(Path::parent).find(is_named).map(Path::to_owned)
    }

    /// Lets the modules in these folders be called.
    pub fn add_libraries(&self, folders: &[PathBuf]) {
        locked(&self.libraries).extend_from_slice(folders);
    }

    /// The compiled file of a module.
    pub(super) fn beam(&self, module: &str) -> Option<PathBuf> {
        let file = Some(format!("{module}.beam")).filter(|_| !module.contains(['/', '\\']))?;
        let libraries = locked(&self.libraries).clone();
        libraries
            .iter()
            .map(PathBuf::as_path)
            .chain(self.code_path())
            .map(|folder| folder.join(&file))
            .find(|path| path.is_file())
    }

    /// Whether a module is part of OTP itself, and not of a library beside it.
    pub fn is_otps(&self, module: &str) -> bool {
        let look = || self.beam(module).zip(self.description()).is_some_and(|(beam, it)| beam.starts_with(&it.root));
        *locked(&self.otp_modules).entry(module.to_owned()).or_insert_with(look)
    }

    /// The VM that all threads share. It is started when it is first needed, and again if it has ended.
    pub(super) fn vm(&self) -> Result<Arc<Vm>, String> {
        let mut shared = locked(&self.vm);
        match shared.as_ref().filter(|vm| vm.is_running()) {
            Some(vm) => Ok(vm.clone()),
            None => Ok(shared.insert(Arc::new(Vm::start(self.command())?)).clone()),
        }
    }

    fn code_path(&self) -> impl Iterator<Item = &Path> {
        self.description().into_iter().flat_map(|description| &description.code_path).map(PathBuf::as_path)
    }

    fn description(&self) -> Option<&Description> {
        let describe = || {
            let key = self.description_key();
            if let Some(known) = key.as_deref().and_then(disk_cache::read) {
                return Description::read(&vm::decode(&known).ok()?);
            }
            let (answer, mut bytes) = (self.vm().ok()?.ask(terms::atom("describe")).ok()?, Vec::new());
            if let (Some(key), Ok(())) = (key, answer.encode(&mut bytes)) {
                disk_cache::write(&key, &bytes);
            }
            Description::read(&answer)
        };
        self.description.get_or_init(describe).as_ref()
    }

    /// The answer may be kept only if nothing but the files of the installation has a say in it.
    fn description_key(&self) -> Option<String> {
        let has_say = |name: &str| {
            name == "ERL_LIBS" || name == "ERL_ROOTDIR" || name.starts_with("ERL_") && name.ends_with("FLAGS")
        };
        let home = self.home.as_ref().filter(|_| !env::vars_os().any(|(name, _)| has_say(&name.to_string_lossy())))?;
        let folders = entries(home).into_iter().chain(entries(&home.join("lib"))).chain(elixir_applications());
        Some(folders.fold(Digest::default(), |digest, folder| digest.text(folder.display())).finish())
    }
}

impl Description {
    fn read(answer: &Term) -> Option<Self> {
        let [release, version, root, code_path] = terms::fields(answer) else { return None };
        Some(Self {
            release: terms::natural(release)?,
            version: terms::text(version)?.to_owned(),
            root: terms::text(root)?.into(),
            code_path: terms::items(code_path).iter().filter_map(terms::text).map(PathBuf::from).collect(),
        })
    }
}

/// Elixir's own modules, among them the one that turns its debug information into Erlang.
fn elixir_applications() -> Vec<PathBuf> {
    let libraries =
        find_program(Path::new("elixir")).and_then(|elixir| home(&elixir)).map(|home| entries(&home.join("lib")));
    libraries.into_iter().flatten().filter(|application| application.join("ebin").is_dir()).collect()
}

/// The folder above the `bin` in which a program really lies.
fn home(program: &Path) -> Option<PathBuf> {
    Some(program.canonicalize().ok()?.parent()?.parent()?.to_owned())
}

/// The release to follow where none is asked for: the nearest to the installed one, or else the oldest.
pub fn default_release() -> Release {
    Installation::find().and_then(Installation::release).map(Release::nearest).unwrap_or_default()
}
