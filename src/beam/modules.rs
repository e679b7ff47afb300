//! Where a remote call finds its code: in the user's modules, the embedded library, a model, or the installed Erlang.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Installation, installed};
use crate::atom::Atom;
use crate::library::Library;
use crate::machine::{Found, Loader};
use crate::release::Release;
use crate::syntax::core::{FunName, Module};
use crate::syntax::elixir::is_module;
use crate::world;

/// Clones share what they have translated of the embedded library.
#[derive(Clone)]
pub struct Modules {
    users: FxHashMap<Atom, Arc<Module>>,
    shadows_library: bool,
    release: Release,
    library: Arc<Library>,
}

impl Modules {
    pub fn new(release: Release) -> Self {
        Self { users: FxHashMap::default(), shadows_library: false, release, library: Arc::new(Library::new(release)) }
    }

    /// Adds one of the user's modules, and gives the one of that name that it replaces.
    pub fn add(&mut self, module: Arc<Module>) -> Option<Arc<Module>> {
        let is_in_library = || {
            Library::has_module(module.name)
                || Installation::find().is_some_and(|erlang| erlang.beam(module.name.text()).is_some())
        };
        self.shadows_library = self.shadows_library || !self.users.contains_key(&module.name) && is_in_library();
        self.users.insert(module.name, module)
    }

    /// Whether one of the user's modules takes the place of an embedded or installed one.
    pub fn shadows_library(&self) -> bool {
        self.shadows_library
    }

    /// Elixir finds out whether a protocol has an implementation by asking for a module such as `Inspect.Token`. If that
    /// is not there, it is no part of the context either.
    fn is_missing_implementation(&self, module: Atom) -> bool {
        let is_protocol = |(end, _)| {
            let marker = FunName { name: "__protocol__".into(), arity: 1 };
            matches!(self.find(module.text()[..end].into(), marker), Found::In(_))
        };
        is_module(module) && installed::is_absent(module) && module.text().match_indices('.').skip(1).any(is_protocol)
    }

    fn find_installed(&self, name: Atom, function: FunName) -> Option<Found> {
        // What is not built in of `erlang` is native on the BEAM, or rests on what is.
        if name == Atom::ERLANG {
            let is_gone = (function.name.text(), function.arity) == ("get_stacktrace", 0);
            return is_gone.then_some(Found::Undefined);
        }
        let erlang = Installation::find()?;
        match exported(&installed::code(name)?, function) {
            // Another release may well have the function.
            Found::Undefined if erlang.release() != Some(self.release.number()) => None,
            found => Some(found),
        }
    }
}

impl Loader for Modules {
    fn find(&self, module: Atom, function: FunName) -> Found {
        if let Some(users) = self.users.get(&module) {
            return exported(users, function);
        }
        match self.library.find(module, function) {
            Found::Unsupported => self
                .find_outside(module, function)
                .or_else(|| self.find_installed(module, function))
                .unwrap_or(Found::Unsupported),
            found => found,
        }
    }

    fn find_outside(&self, module: Atom, function: FunName) -> Option<Found> {
        if self.is_missing_implementation(module) {
            return Some(Found::Undefined);
        }
        world::find(module, function, self.release).or_else(|| find_in_context(module, function))
    }

    fn is_users(&self, module: Atom) -> bool {
        self.users.contains_key(&module)
    }
}

/// Only an installed Erlang can tell a module that is absent from one of its own, and the same holds of Elixir.
fn find_in_context(module: Atom, function: FunName) -> Option<Found> {
    if world::is_logging(module, function) || world::is_effect_of_otp(module, function) {
        return Some(Found::Context { is_absent: false });
    }
    let has_elixir = || !installed::is_absent("Elixir.Kernel".into());
    let can_tell = !world::is_part_of_otp(module)
        && !Library::has_module(module)
        && Installation::find().is_some()
        && (!is_module(module) || has_elixir());
    (can_tell && installed::is_absent(module)).then_some(Found::Context { is_absent: true })
}

/// The VM calls this function of a module in place of any that the module does not export.
pub fn undefined_function_handler() -> FunName {
    FunName { name: "$handle_undefined_function".into(), arity: 2 }
}

fn exported(module: &Arc<Module>, function: FunName) -> Found {
    if module.exports.contains(&function) {
        Found::In(module.clone())
    } else if module.exports.contains(&undefined_function_handler()) {
        Found::Unsupported
    } else {
        Found::Undefined
    }
}
