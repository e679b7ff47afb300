//! Comparing two versions of some modules, function by function.
//!
//! A function whose reachable code is [`unchanged`], or whose [`equivalence`] follows from that of its callees, needs no
//! trial. For any other, [`inputs`] makes rules such as
//! `m:f(A1) ==> m:f(A1) where A1 :: list()`, whose sides call into different versions, and the engine decides them.

mod call_graph;
mod caveats;
mod changed_clauses;
mod cut;
mod deciding;
mod declarations;
mod digests;
mod elixir;
mod equivalence;
mod escapes;
mod inputs;
mod interface;
mod listings;
mod mentions;
mod module_changes;
mod observed;
mod reach;
mod recipes;
mod samples;
mod sequences;
mod unchanged;

use std::fmt;
use std::sync::{Arc, Mutex, OnceLock};

pub use caveats::{Caveat, is_harmless_for_build};
pub use changed_clauses::{Change, Edits};
pub use cut::CutFile;
use declarations::Declarations;
use indexmap::{IndexMap, IndexSet};
pub use inputs::{Stage, variables};
pub use interface::Interface;
pub use listings::Excerpt;
pub use observed::Observed;
use rustc_hash::{FxHashMap, FxHashSet};
pub use sequences::{LONGEST_PAUSE, Sequences};

use crate::atom::Atom;
use crate::beam::{ModuleFile, Modules};
use crate::machine::Loader;
use crate::release::Release;
use crate::rule::{Instance, Rule};
use crate::side::Side;
use crate::syntax::core::{self, FunName};
use crate::syntax::erlang::{Expr, ExprKind};
use crate::tester::{Counterexample, Replay, Settings};

pub const OLD: Side = Side::Left;
pub const NEW: Side = Side::Right;

/// The user's modules on one side.
#[derive(Clone)]
pub struct Version {
    files: IndexMap<Atom, Arc<ModuleFile>>,
    loader: Modules,
}

pub struct Diff {
    versions: [Version; 2],
    loaders: [Arc<dyn Loader>; 2],
    declarations: Arc<Declarations>,
    release: Release,
    /// Holds both versions as the native front end reads them for the oldest release.
    on_oldest: OnceLock<Box<Self>>,
    /// Holds both versions as the native front end reads them for the newest release.
    on_newest: OnceLock<Box<Self>>,
    /// These modules are the user's, and may have changed in any way.
    unreadable: Vec<Atom>,
    observed: Observed,
    recent_exposures: reach::RecentExposures,
    named_anywhere: OnceLock<IndexSet<Atom>>,
    changed_exports: OnceLock<Vec<Function>>,
    mentions: mentions::KnownMentions,
    module_changes: OnceLock<module_changes::ModuleChanges>,
    /// For each module that was asked about, these are its edited functions.
    edited: Mutex<FxHashMap<Atom, Arc<FxHashSet<FunName>>>>,
    /// These are the printed forms of functions, for digests. With `None`, no digests are made.
    printed: Option<digests::Printed>,
    samples: samples::KnownSamples,
    equivalences: equivalence::Equivalences,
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

    /// Gives the exports, without those that the compiler adds to a module.
    pub fn exports(&self, module: Atom) -> impl Iterator<Item = Function> {
        let file = self.files.get(&module);
        let is_written = move |name: &&FunName| match (name.name.text(), name.arity) {
            ("module_info", 0 | 1) => false,
            ("__info__", 1) => !module.text().starts_with("Elixir."),
            ("behaviour_info", 1) => file.is_some_and(|file| file.core.attribute("callback").next().is_none()),
            _ => true,
        };
        let names = file.into_iter().flat_map(|file| &file.core.exports);
        names.filter(is_written).map(move |&name| Function { module, name })
    }
}

impl Diff {
    pub fn new(old: Version, mut new: Version, release: Release) -> Self {
        // A call into a module that is gone raises `undef`, and does not reach an installed one of that name.
        for &name in old.files.keys().filter(|name| !new.files.contains_key(*name)) {
            new.loader.add(Arc::new(core::Module::new(name, Vec::new(), Vec::new())));
        }
        let loaders = [&old, &new].map(|version| Arc::new(version.loader.clone()) as Arc<dyn Loader>);
        let declarations = Arc::new(Declarations::new([old.files.clone(), new.files.clone()]));
        Self {
            versions: [old, new],
            loaders,
            declarations,
            release,
            on_oldest: OnceLock::new(),
            on_newest: OnceLock::new(),
            unreadable: Vec::new(),
            observed: Observed::default(),
            recent_exposures: Default::default(),
            named_anywhere: OnceLock::new(),
            changed_exports: OnceLock::new(),
            mentions: Default::default(),
            module_changes: OnceLock::new(),
            edited: Mutex::default(),
            printed: Some(Mutex::default()),
            samples: Default::default(),
            equivalences: Default::default(),
        }
    }

    pub fn with_unreadable(self, unreadable: Vec<Atom>) -> Self {
        Self { unreadable, ..self }
    }

    pub fn observing(self, observed: Observed) -> Self {
        Self { observed, ..self }
    }

    /// A digest of a function's code takes both versions to be translated again, so a caller may do without.
    pub fn without_digests(self) -> Self {
        Self { printed: None, ..self }
    }

    pub fn release(&self) -> Release {
        self.release
    }

    pub fn observed(&self) -> Observed {
        self.observed
    }

    /// The code that baselines hold digests of. It is the same whichever Erlang is installed.
    fn for_baselines(&self) -> &Self {
        self.on_oldest.get_or_init(|| self.lowered_for(Release::default()))
    }

    /// Gives both versions on the newest release, as far as the native front end can read them.
    pub fn on_newest(&self) -> &Self {
        self.on_newest.get_or_init(|| self.lowered_for(Release::NEWEST))
    }

    fn lowered_for(&self, release: Release) -> Box<Self> {
        let lowered = |file: &Arc<ModuleFile>| file.lowered_for(release).map_or_else(|| file.clone(), Arc::new);
        let (mut old, mut new) = (Version::new(release), Version::new(release));
        self.versions[OLD].files().for_each(|file| drop(old.add(lowered(file))));
        for (name, file) in &self.versions[NEW].files {
            let is_shared = self.file(OLD, *name).is_some_and(|other| Arc::ptr_eq(file, other));
            new.add(if is_shared { old.files[name].clone() } else { lowered(file) });
        }
        Box::new(Self::new(old, new, release).observing(self.observed))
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

    pub fn exports(&self, side: Side, function: Function) -> bool {
        self.file(side, function.module).is_some_and(|file| file.core.exports.contains(&function.name))
    }

    pub fn file(&self, side: Side, module: Atom) -> Option<&Arc<ModuleFile>> {
        self.versions[side].files.get(&module)
    }

    /// Runs a context again, around the function of a closed rule.
    pub fn replay(&self, rule: &Rule, instance: &Instance, settings: &Settings) -> Option<Counterexample> {
        Replay::with_ample_limits(rule, &self.loaders, settings).counterexample(instance)
    }

    /// Whether the preprocessor of the newest release reads any module otherwise.
    pub fn differs_on_newest(&self) -> bool {
        self.versions.iter().flat_map(Version::files).any(|file| file.differs_on_newest())
    }

    pub fn loaders(&self) -> &[Arc<dyn Loader>] {
        &self.loaders
    }
}

impl Function {
    /// Gives a context with this function in its hole.
    pub fn called_in(self, context: &Expr) -> Expr {
        let (Self { module, name: FunName { name, arity } }, mut context) = (self, context.clone());
        context.walk_mut(&mut |part| {
            if let ExprKind::Call(callee, arguments) = &part.kind
                && callee.as_var() == Some(Atom::HOLE)
            {
                *part = Expr::remote_call(module, name, arguments.clone());
            }
        });
        let [module, name, arity] = [Expr::atom(module), Expr::atom(name), Expr::integer(arity)].map(Box::new);
        context.substitute(Atom::HOLE, &ExprKind::RemoteFun(module, name, arity).into());
        context
    }
}

impl fmt::Display for Function {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}/{}", Expr::atom(self.module), Expr::atom(self.name.name), self.name.arity)
    }
}
