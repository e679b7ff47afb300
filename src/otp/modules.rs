//! Where a remote call finds its code: in the user's modules, the embedded library, or the installed Erlang.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::read::read_compiled;
use super::{Installation, ReadOptions, compiler, read_forms, read_module};
use crate::atom::Atom;
use crate::library::Library;
use crate::machine::{Found, Loader};
use crate::release::Release;
use crate::syntax::core::{FunName, Module};
use crate::syntax::{Sources, erlang};

/// Clones share what they have loaded of the library and of OTP.
#[derive(Clone)]
pub struct Modules {
    users: FxHashMap<Atom, Arc<Module>>,
    shadows_library: bool,
    shared: Arc<Shared>,
}

struct Shared {
    release: Release,
    library: Library,
    installed: Mutex<FxHashMap<Atom, Option<Arc<Module>>>>,
}

impl Modules {
    pub fn new(release: Release) -> Self {
        let shared = Shared { release, library: Library::new(release), installed: Mutex::default() };
        Self { users: FxHashMap::default(), shadows_library: false, shared: Arc::new(shared) }
    }

    /// Adds one of the user's modules, and gives the one of that name that it replaces.
    pub fn add(&mut self, module: Arc<Module>) -> Option<Arc<Module>> {
        let is_in_library = || {
            Library::functions().any(|(name, _)| name == module.name)
                || Installation::find().is_some_and(|erlang| erlang.beam(module.name.text()).is_some())
        };
        self.shadows_library = self.shadows_library || !self.users.contains_key(&module.name) && is_in_library();
        self.users.insert(module.name, module)
    }

    /// Whether one of the user's modules takes the place of an embedded or installed one.
    pub fn shadows_library(&self) -> bool {
        self.shadows_library
    }

    fn find_installed(&self, name: Atom, function: FunName) -> Option<Found> {
        // What is not built in of `erlang` is native on the BEAM, or rests on what is.
        let erlang = Installation::find().filter(|_| name != Atom::ERLANG)?;
        let release = self.shared.release;
        let mut installed = self.shared.installed.lock().unwrap_or_else(PoisonError::into_inner);
        let module = installed.entry(name).or_insert_with(|| load(erlang, name.text(), release).map(Arc::new));
        match exported(module.as_ref()?, function) {
            // Another release may well have the function.
            Found::Undefined if erlang.release() != Some(release.number()) => None,
            found => Some(found),
        }
    }
}

impl Loader for Modules {
    fn find(&self, module: Atom, function: FunName) -> Found {
        if let Some(users) = self.users.get(&module) {
            return exported(users, function);
        }
        match self.shared.library.find(module, function) {
            Found::Unsupported => self.find_installed(module, function).unwrap_or(Found::Unsupported),
            found => found,
        }
    }

    fn is_users(&self, module: Atom) -> bool {
        self.users.contains_key(&module)
    }
}

fn exported(module: &Arc<Module>, function: FunName) -> Found {
    match (function.name.text(), function.arity) {
        _ if module.exports.contains(&function) => Found::In(module.clone()),
        // The compiler adds this for a module with callbacks.
        ("behaviour_info", 1) => Found::Unsupported,
        _ => Found::Undefined,
    }
}

/// The forms of one of the installed Erlang's modules, for the sake of its types.
pub fn installed_source(name: Atom, release: Release) -> Option<Arc<erlang::Module>> {
    static READ: LazyLock<Mutex<Forms>> = LazyLock::new(Mutex::default);
    type Forms = FxHashMap<(Atom, Release), Option<Arc<erlang::Module>>>;
    let read = || {
        let (path, options) = source(Installation::find()?, name.text(), release)?;
        read_forms(&path, &options, &Sources::default()).ok().map(Arc::new)
    };
    READ.lock().unwrap_or_else(PoisonError::into_inner).entry((name, release)).or_insert_with(read).clone()
}

/// From its source if that is installed, which spares starting a VM.
fn load(erlang: &Installation, name: &str, release: Release) -> Option<Module> {
    if erlang.beam(name).is_none() && erlang.is_browsable() {
        return None;
    }
    let sources = Sources::default();
    let native = source(erlang, name, release).and_then(|(path, options)| read_module(&path, &options, &sources).ok());
    native.or_else(|| read_compiled(Path::new(name), compiler::from_installed(name), &sources).ok())
}

/// Where a module's source would be, and how to read it.
fn source(erlang: &Installation, name: &str, release: Release) -> Option<(PathBuf, ReadOptions)> {
    let include_folders = erlang.application("kernel").map(|kernel| kernel.join("include")).into_iter().collect();
    let path = erlang.beam(name)?.parent()?.parent()?.join("src").join(format!("{name}.erl"));
    Some((path, ReadOptions { release, include_folders, defines: Vec::new() }))
}
