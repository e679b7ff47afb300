//! Comparing two versions of some modules, function by function.
//!
//! A function whose reachable code is [`unchanged`] needs no trial. For any other, [`inputs`] makes rules such as
//! `m:f(A1) ==> m:f(A1) where A1 :: list()`, whose sides call into different versions, and [`comparison`] tests them.

mod attributes;
mod comparison;
mod cut;
mod declarations;
mod digests;
mod inputs;
mod listings;
mod reach;
mod recipes;
mod unchanged;

use std::fmt;
use std::sync::Arc;

pub use comparison::{Compared, Engine, Inputs};
pub use cut::CutFile;
use declarations::Declarations;
use indexmap::IndexMap;
pub use listings::Excerpt;

use crate::atom::Atom;
use crate::machine::Loader;
use crate::otp::{ModuleFile, Modules};
use crate::release::Release;
use crate::syntax::core::{self, FunName};
use crate::syntax::erlang::Expr;

pub const OLD: usize = 0;
pub const NEW: usize = 1;

/// The user's modules on one side.
#[derive(Clone)]
pub struct Version {
    files: IndexMap<Atom, Arc<ModuleFile>>,
    loader: Modules,
}

pub struct Diff {
    versions: [Version; 2],
    loaders: Vec<Arc<dyn Loader>>,
    declarations: Arc<Declarations>,
    release: Release,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Function {
    pub module: Atom,
    pub name: FunName,
}

impl Version {
    /// Clones of it share what they load of OTP.
    pub fn new(release: Release) -> Self {
        Self { files: IndexMap::new(), loader: Modules::new(release) }
    }

    /// Gives the module of that name that it replaces.
    pub fn add(&mut self, file: Arc<ModuleFile>) -> Option<Arc<ModuleFile>> {
        self.loader.add(file.core.clone());
        self.files.insert(file.core.name, file)
    }

    pub fn files(&self) -> impl Iterator<Item = &Arc<ModuleFile>> {
        self.files.values()
    }

    /// Without those that the compiler adds to a module.
    pub fn exports(&self, module: Atom) -> impl Iterator<Item = Function> {
        let is_written = |name: &&FunName| {
            !matches!((name.name.text(), name.arity), ("module_info", 0 | 1) | ("behaviour_info" | "__info__", 1))
        };
        let names = self.files.get(&module).into_iter().flat_map(|file| &file.core.exports);
        names.filter(is_written).map(move |&name| Function { module, name })
    }
}

impl Diff {
    pub fn new(old: Version, mut new: Version, release: Release) -> Self {
        // A call into a module that is gone raises `undef`, and does not reach an installed one of that name.
        for &name in old.files.keys().filter(|name| !new.files.contains_key(*name)) {
            new.loader.add(Arc::new(core::Module::new(name, Vec::new(), Vec::new())));
        }
        let loaders = [&old, &new].map(|version| Arc::new(version.loader.clone()) as Arc<dyn Loader>).into();
        let declarations = Arc::new(Declarations::new([old.files.clone(), new.files.clone()]));
        Self { versions: [old, new], loaders, declarations, release }
    }

    /// The names of the modules of either version, in order.
    pub fn modules(&self) -> Vec<Atom> {
        let mut names: Vec<Atom> = self.versions.iter().flat_map(|version| version.files.keys().copied()).collect();
        names.sort();
        names.dedup();
        names
    }

    /// What either version of a module exports, in order.
    pub fn functions(&self, module: Atom) -> Vec<Function> {
        let mut functions: Vec<_> = self.versions.iter().flat_map(|version| version.exports(module)).collect();
        functions.sort();
        functions.dedup();
        functions
    }

    pub fn exports(&self, side: usize, function: Function) -> bool {
        self.file(side, function.module).is_some_and(|file| file.core.exports.contains(&function.name))
    }

    pub fn file(&self, side: usize, module: Atom) -> Option<&Arc<ModuleFile>> {
        self.versions[side].files.get(&module)
    }

    pub fn loaders(&self) -> &[Arc<dyn Loader>] {
        &self.loaders
    }
}

impl fmt::Display for Function {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}/{}", Expr::atom(self.module), Expr::atom(self.name.name), self.name.arity)
    }
}

fn definition(module: &core::Module, name: FunName) -> Option<&Arc<core::Fun>> {
    module.functions.iter().find(|definition| definition.name == name).map(|definition| &definition.fun)
}
