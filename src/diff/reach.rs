//! The code that a call may run.

use std::sync::{Arc, Mutex, PoisonError};

use indexmap::{IndexMap, IndexSet};

use super::caveats::on_load;
use super::escapes::{self, Escape, PROTOCOLS};
use super::mentions::Mention;
use super::{Diff, Function, NEW, OLD, Version};
use crate::atom::Atom;
use crate::beam::{Installation, undefined_function_handler};
use crate::machine::Found;
use crate::side::Side;
use crate::syntax::core::{Expr, Fun, FunName, Literal, Module};

/// These call back only through funs, and never into a module whose name they are given.
const NEVER_CALL_BY_NAME: &str = "binary erlang ets io_lib lists logger maps math persistent_term string unicode";

/// With three arguments, these built-in functions take a module and a function's name first.
const CALL_BY_NAME: &str = "apply make_fun hibernate function_exported spawn spawn_link spawn_monitor";

/// The walk follows no more functions than this into libraries; what lies beyond may do anything.
const MOST_FUNCTIONS: usize = 5000;

/// The check of one function asks for its exposure several times, and each thread works on one function.
const MOST_REMEMBERED: usize = 64;

pub type RecentExposures = Mutex<IndexMap<(Side, Vec<Function>), Arc<Reach>>>;

/// Says whether a walk finds what [`Diff::reach`] or [`Diff::exposure`] gives.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Reach,
    Exposure,
}

#[derive(Default)]
pub struct Reach {
    /// The other ways in which it may depend on the user's code, each with the first call that opens it.
    pub escapes: IndexMap<Escape, String>,
    /// The user's functions that are called from outside their module, whether they exist or not.
    pub entries: IndexSet<Function>,
    /// Those of them that are reached by name, or through library code.
    pub indirect: IndexSet<Function>,
    /// The functions that may run, nearest first.
    pub functions: IndexMap<Function, Arc<Module>>,
    /// It calls a module whose name is not written in the call.
    pub is_open: bool,
    /// The user's modules whose names it has as data.
    named: IndexSet<Atom>,
    /// It calls library code that may call a module by name, as `gen_server` does.
    hands_over: bool,
    /// This is the first function that it calls which is absent or not known to be self-contained.
    pub unlisted_call: Option<Function>,
    /// These are the names of the functions that it calls in a module that its caller may choose. `None` is any name.
    chosen_callees: IndexSet<Option<Atom>>,
    makes_atoms: bool,
    reads_state: bool,
    has_handler: bool,
}

impl Reach {
    /// Whether it calls a function of this name, or with `None` of any, in a module that its caller chooses.
    pub fn chooses(&self, name: Option<Atom>) -> bool {
        self.chosen_callees.contains(&name)
    }

    /// The user's modules whose names it has as data.
    pub fn named_modules(&self) -> impl Iterator<Item = Atom> {
        self.named.iter().copied()
    }

    pub fn lets_caller_choose(&self) -> bool {
        !self.chosen_callees.is_empty()
    }

    /// Whether it may call a module whose name it is given, or makes.
    pub fn calls_by_name(&self) -> bool {
        self.is_open || self.unlisted_call.is_some()
    }

    /// Whether any code may go on after an error, or see its reason.
    pub fn may_catch(&self) -> bool {
        self.has_handler
            || self.hands_over
            || !self.indirect.is_empty()
            || self.calls_by_name()
            || !self.escapes.is_empty()
    }
}

impl Diff {
    /// The code that the roots name, directly or through others. Baselines hold digests of it, so it must not change.
    pub fn reach(&self, side: Side, roots: &[Function]) -> Reach {
        self.walk(side, roots, Extent::Reach, Reach::default())
    }

    /// All the code that may have a say in a call of the roots: their reach, what libraries may call back by name, and
    /// what runs when a module is loaded or lacks a function. It errs on the side of too much.
    pub fn exposure(&self, side: Side, roots: &[Function]) -> Arc<Reach> {
        let recent = || self.recent_exposures.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (side, roots.to_vec());
        if let Some(known) = recent().get(&key) {
            return known.clone();
        }
        let exposure = Arc::new(self.walk(side, roots, Extent::Exposure, Reach::default()));
        let mut recent = recent();
        if recent.len() >= MOST_REMEMBERED {
            recent.shift_remove_index(0);
        }
        recent.insert(key, exposure.clone());
        exposure
    }

    /// Gives the exposure of a function that need not be exported.
    pub(super) fn exposure_of_local(&self, side: Side, function: Function) -> Reach {
        let functions =
            self.file(side, function.module).map(|file| (function, file.core.clone())).into_iter().collect();
        self.walk(side, &[], Extent::Exposure, Reach { functions, ..Reach::default() })
    }

    fn walk(&self, side: Side, roots: &[Function], extent: Extent, reach: Reach) -> Reach {
        let mut walk = Walk { diff: self, side, extent, reach, written_callee: None };
        for &root in roots {
            walk.written_callee = Some(root);
            walk.enter(root);
        }
        let mut next = 0;
        while next < walk.reach.functions.len() {
            while let Some((function, module)) = walk.reach.functions.get_index(next) {
                let (name, module) = (function.name, module.clone());
                module.function(name).into_iter().for_each(|fun| walk.visit(fun, &module));
                next += 1;
            }
            walk.enter_by_name();
        }
        walk.reach
    }

    pub(super) fn is_users(&self, module: Atom) -> bool {
        self.loaders.iter().any(|loader| loader.is_users(module))
    }

    /// Whether some code may come by the name of one of the user's modules without being given it by its caller.
    pub(super) fn may_name(&self, reach: &Reach, module: Atom) -> bool {
        reach.named.contains(&module)
            || reach.makes_atoms
            || reach.escapes.contains_key(&Escape::AnyModule)
            || reach.reads_state && reach.is_open && self.named_anywhere().contains(&module)
    }

    /// The user's modules whose names any of the user's code has as data, and so may have stored.
    fn named_anywhere(&self) -> &IndexSet<Atom> {
        self.named_anywhere.get_or_init(|| {
            let mut walk =
                Walk { diff: self, side: OLD, extent: Extent::Reach, reach: Reach::default(), written_callee: None };
            for file in self.versions.iter().flat_map(Version::files) {
                file.core.functions.iter().for_each(|function| walk.visit(&function.fun, &file.core));
            }
            walk.reach.named
        })
    }
}

struct Walk<'a> {
    diff: &'a Diff,
    side: Side,
    extent: Extent,
    reach: Reach,
    /// The function that the user's code names in the call that is being followed.
    written_callee: Option<Function>,
}

impl Walk<'_> {
    fn enter(&mut self, function: Function) {
        let Function { module, name } = function;
        if self.diff.is_users(module) {
            if self.written_callee.take() != Some(function) {
                self.reach.indirect.insert(function);
            }
            if self.reach.entries.insert(function) && self.extent == Extent::Exposure {
                self.enter_implicit(function);
            }
        } else {
            self.reach.hands_over |= !escapes::has(NEVER_CALL_BY_NAME, module.text());
            // Library code leads back to the user's only where that takes the place of a library module.
            if module == Atom::ERLANG || !self.diff.versions.iter().any(|version| version.loader.shadows_library()) {
                return;
            }
        }
        if let Found::In(code) = self.diff.loaders[self.side].find(module, name) {
            self.reach.functions.entry(function).or_insert(code);
        }
    }

    /// What the VM runs of a user's module without a call that names it.
    fn enter_implicit(&mut self, function: Function) {
        let (diff, Function { module, name }) = (self.diff, function);
        if matches!(name.name.text(), "module_info" | "__info__") {
            self.escape(Escape::Reflection, function);
            self.reach.named.insert(module);
        }
        let handler = Function { module, name: undefined_function_handler() };
        if !diff.exports(self.side, function) && [OLD, NEW].iter().any(|&side| diff.exports(side, handler)) {
            self.enter(handler);
        }
        if let Some(file) = diff.file(self.side, module)
            && let Some(name) = on_load(&file.core)
        {
            self.reach.functions.entry(Function { module, name }).or_insert_with(|| file.core.clone());
        }
    }

    /// A library that is not listed is read if it is installed beside OTP. OTP's own code nearly always leads to a
    /// call by name, and names no module of the user's, so it is not worth loading.
    fn note_library_call(&mut self, function: Function, arguments: &[Expr]) {
        let is_readable = || {
            let is_beside_otp = Installation::find().is_some_and(|erlang| !erlang.is_otps(function.module.text()));
            is_beside_otp && self.reach.functions.len() < MOST_FUNCTIONS
        };
        let is_spawn = function.module == Atom::ERLANG && function.name.name.text().starts_with("spawn");
        let escape = escapes::of_call(function, arguments);
        self.reach.has_handler |= is_spawn;
        self.reach.makes_atoms |= escapes::makes_atoms(function);
        self.reach.reads_state |= escapes::reads_state(function);
        match escape {
            _ if self.diff.unreadable.contains(&function.module) => self.escape(Escape::AnyModule, function),
            Ok(escape) => escape.into_iter().for_each(|escape| self.escape(escape, function)),
            Err(_)
                if is_readable()
                    && let Found::In(code) = self.diff.loaders[self.side].find(function.module, function.name) =>
            {
                self.reach.functions.entry(function).or_insert(code);
            }
            // The walk has given up on a library that it could read, and that may write the name of any module.
            Err(_) if self.reach.functions.len() >= MOST_FUNCTIONS => self.escape(Escape::AnyModule, function),
            Err(_) => {
                // What an absent module does is not known at all, so it is a part of the context.
                let found = self.diff.loaders[self.side].find_outside(function.module, function.name);
                let is_absent = matches!(found, Some(Found::Context { is_absent: true }));
                self.reach.chosen_callees.extend((!is_absent).then_some(None));
                self.reach.unlisted_call.get_or_insert(function);
            }
        }
    }

    fn escape(&mut self, escape: Escape, cause: impl ToString) {
        self.reach.escapes.entry(escape).or_insert_with(|| cause.to_string());
    }

    fn enter_by_name(&mut self) {
        let diff = self.diff;
        let differs = |&module: &Atom| match (diff.file(OLD, module), diff.file(NEW, module)) {
            (Some(old), Some(new)) => !Arc::ptr_eq(old, new),
            _ => true,
        };
        let Reach { named, is_open, hands_over, .. } = &self.reach;
        let mut modules: Vec<Atom> = Vec::new();
        if self.extent == Extent::Reach {
            modules.extend(named.iter().filter(|_| *hands_over));
            modules.extend(diff.modules().into_iter().filter(|module| *is_open && differs(module)));
        } else if self.reach.calls_by_name() {
            // A module that only the caller can have named is left to `Diff::changes_open_to_caller`.
            modules.extend(named);
            modules.extend(
                diff.modules().into_iter().filter(|module| diff.may_name(&self.reach, *module) && differs(module)),
            );
        } else if self.reach.escapes.keys().any(|escape| matches!(escape, Escape::Callbacks(_))) {
            // A server is often registered under the name of its module.
            modules.extend(named);
        }
        let mut functions: Vec<Function> = modules.into_iter().flat_map(|module| diff.functions(module)).collect();
        let calls_by_name = |escape: &&Escape| matches!(escape, Escape::AnyModule | Escape::Callbacks(_));
        for escape in self.reach.escapes.keys().filter(calls_by_name).filter(|_| self.extent == Extent::Exposure) {
            for exports in diff.modules().into_iter().filter(differs).map(|module| diff.functions(module)) {
                let names = if let Escape::Callbacks(names) = escape { Some(*names) } else { None };
                let is_protocol =
                    names == Some(PROTOCOLS) && exports.iter().any(|it| it.name.name.text() == "__impl__");
                let is_called =
                    |it: &Function| is_protocol || names.is_none_or(|names| names.contains(&it.name.name.text()));
                functions.extend(exports.iter().copied().filter(is_called));
            }
        }
        self.written_callee = None;
        functions.into_iter().for_each(|function| self.enter(function));
    }

    fn visit(&mut self, fun: &Arc<Fun>, home: &Arc<Module>) {
        for mention in self.diff.mentions(fun, home).iter() {
            match *mention {
                Mention::Local(name) => {
                    self.reach.functions.entry(Function { module: home.name, name }).or_insert_with(|| home.clone());
                }
                Mention::Remote { module, name, ref arguments } => {
                    let callee = module.zip(name).map(|(module, name)| Function { module, name });
                    self.written_callee = callee.filter(|_| self.diff.is_users(home.name));
                    self.call(module, name, arguments);
                }
                Mention::Module(module) => _ = self.reach.named.insert(module),
                Mention::Handler => self.reach.has_handler = true,
                Mention::Catch => self.escape(Escape::StackTrace, "catch"),
                Mention::Receive => self.reach.reads_state = true,
                Mention::PrimOp(name) if let Some(escape) = escapes::of_primop(name.text()) => {
                    self.reach.makes_atoms |= escape == Escape::Reflection;
                    self.escape(escape, name);
                }
                Mention::PrimOp(_) => {}
            }
        }
    }

    fn call(&mut self, module: Option<Atom>, name: Option<FunName>, arguments: &[Expr]) {
        let argument = |position: usize| arguments.get(position).and_then(Expr::as_atom);
        let names_callee = |name: FunName| name.arity == 3 && escapes::has(CALL_BY_NAME, name.name.text());
        match (module, name) {
            (None, Some(FunName { name, .. }))
                if matches!(name.text(), "module_info" | "behaviour_info" | "__info__") =>
            {
                self.escape(Escape::Exports, name);
                if argument(0).is_none_or(|key| key.text() != "exports") {
                    self.escape(Escape::Reflection, name);
                    self.escape(Escape::Attributes, name);
                }
            }
            (Some(Atom::ERLANG), Some(name)) if names_callee(name) => {
                if let Some(callee) = argument(1).filter(|callee| callee.text() == "module_info") {
                    self.escape(Escape::Reflection, callee);
                    self.escape(Escape::Attributes, callee);
                }
            }
            (Some(module), Some(name)) if self.extent == Extent::Exposure && !self.diff.is_users(module) => {
                self.note_library_call(Function { module, name }, arguments);
            }
            _ => {}
        }
        match (module, name) {
            (Some(Atom::ERLANG), Some(FunName { name, arity })) => match (name.text(), arity, arguments) {
                ("make_fun", 3, [_, _, Expr::Literal(Literal::Integer(arity))]) => {
                    let name = argument(1).zip(arity.try_into().ok()).map(|(name, arity)| FunName { name, arity });
                    self.call(argument(0), name, &[]);
                }
                (name, 3, _) if escapes::has(CALL_BY_NAME, name) && argument(0).is_none() => self.open(argument(1)),
                (name, 3, _) if escapes::has(CALL_BY_NAME, name) => self.call(argument(0), None, &[]),
                ("get_module_info", ..) => {
                    [Escape::Attributes, Escape::Exports].into_iter().for_each(|escape| self.escape(escape, name));
                    self.call(argument(0), None, &[]);
                }
                ("spawn" | "spawn_link" | "spawn_monitor" | "spawn_opt" | "spawn_request", 3.., _) => self.open(None),
                _ => self.enter(Function { module: Atom::ERLANG, name: FunName { name, arity } }),
            },
            (Some(module), Some(name)) => self.enter(Function { module, name }),
            (Some(module), None) if self.diff.is_users(module) => {
                self.diff.functions(module).into_iter().for_each(|function| self.enter(function));
            }
            (Some(module), None) if self.extent == Extent::Exposure && escapes::is_self_contained(module.text()) => {}
            _ => self.open(name.map(|name| name.name)),
        }
    }

    fn open(&mut self, callee: Option<Atom>) {
        self.reach.is_open = true;
        self.reach.chosen_callees.insert(callee);
    }
}
