//! The code that a call may run.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::{Diff, Function, NEW, OLD, definition};
use crate::atom::Atom;
use crate::machine::Found;
use crate::syntax::core::{Expr, FunName, Literal, Module};

/// These call back only through funs, and never into a module whose name they are given.
const NEVER_CALL_BY_NAME: [&str; 8] = ["erlang", "lists", "maps", "math", "binary", "io_lib", "string", "unicode"];

#[derive(Default)]
pub struct Reach {
    /// The user's functions that are called from outside their module, whether they exist or not.
    pub entries: IndexSet<Function>,
    /// The functions that may run, nearest first.
    pub functions: IndexMap<Function, Arc<Module>>,
    /// It calls a module whose name is not written in the call.
    pub is_open: bool,
    /// The user's modules whose names it has as data.
    named: IndexSet<Atom>,
    /// It calls library code that may call a module by name, as `gen_server` does.
    hands_over: bool,
}

impl Diff {
    /// It errs on the side of too much.
    pub fn reach(&self, side: usize, roots: &[Function]) -> Reach {
        let mut walk = Walk { diff: self, side, reach: Reach::default() };
        roots.iter().for_each(|&root| walk.enter(root));
        let mut next = 0;
        while next < walk.reach.functions.len() {
            while let Some((function, module)) = walk.reach.functions.get_index(next) {
                let (name, module) = (function.name, module.clone());
                definition(&module, name).into_iter().for_each(|fun| walk.visit(&fun.body, &module));
                next += 1;
            }
            walk.enter_by_name();
        }
        walk.reach
    }

    fn is_users(&self, module: Atom) -> bool {
        self.loaders.iter().any(|loader| loader.is_users(module))
    }
}

struct Walk<'a> {
    diff: &'a Diff,
    side: usize,
    reach: Reach,
}

impl Walk<'_> {
    fn enter(&mut self, function: Function) {
        let Function { module, name } = function;
        if self.diff.is_users(module) {
            self.reach.entries.insert(function);
        } else {
            self.reach.hands_over |= !NEVER_CALL_BY_NAME.contains(&module.text());
            // Library code leads back to the user's only where that takes the place of a library module.
            if module == Atom::ERLANG || !self.diff.versions.iter().any(|version| version.loader.shadows_library()) {
                return;
            }
        }
        if let Found::In(code) = self.diff.loaders[self.side].find(module, name) {
            self.reach.functions.entry(function).or_insert(code);
        }
    }

    fn enter_by_name(&mut self) {
        let diff = self.diff;
        let differs = |&module: &Atom| match (diff.file(OLD, module), diff.file(NEW, module)) {
            (Some(old), Some(new)) => !Arc::ptr_eq(old, new),
            _ => true,
        };
        let mut modules: Vec<Atom> = self.reach.named.iter().copied().filter(|_| self.reach.hands_over).collect();
        if self.reach.is_open {
            modules.extend(diff.modules().into_iter().filter(differs));
        }
        modules.into_iter().flat_map(|module| diff.functions(module)).for_each(|function| self.enter(function));
    }

    fn visit(&mut self, expr: &Expr, home: &Arc<Module>) {
        match expr {
            Expr::FunName(name) if definition(home, *name).is_some() => {
                self.reach.functions.entry(Function { module: home.name, name: *name }).or_insert_with(|| home.clone());
            }
            Expr::External(module, name) => self.call(Some(*module), Some(*name), &[]),
            Expr::Literal(Literal::Atom(atom)) if self.diff.is_users(*atom) => drop(self.reach.named.insert(*atom)),
            Expr::Call(module, name, arguments) => {
                let callee = name.as_atom().map(|name| FunName { name, arity: arguments.len() as u32 });
                self.call(module.as_atom(), callee, arguments);
                let computed = [&**module, name].into_iter().filter(|part| part.as_atom().is_none());
                return computed.chain(arguments).for_each(|part| self.visit(part, home));
            }
            _ => {}
        }
        expr.for_each_child(&mut |child| self.visit(child, home));
    }

    fn call(&mut self, module: Option<Atom>, name: Option<FunName>, arguments: &[Expr]) {
        let argument = |position: usize| arguments.get(position).and_then(Expr::as_atom);
        match (module, name) {
            (Some(Atom::ERLANG), Some(FunName { name, arity })) => match (name.text(), arity, arguments) {
                ("make_fun", 3, [_, _, Expr::Literal(Literal::Integer(arity))]) => {
                    let name = argument(1).zip(arity.try_into().ok()).map(|(name, arity)| FunName { name, arity });
                    self.call(argument(0), name, &[]);
                }
                ("apply" | "make_fun" | "hibernate" | "function_exported", 3, _)
                | ("spawn" | "spawn_link" | "spawn_monitor", 3, _) => self.call(argument(0), None, &[]),
                ("get_module_info", ..) => self.call(argument(0), None, &[]),
                ("spawn" | "spawn_link" | "spawn_monitor" | "spawn_opt" | "spawn_request", 3.., _) => {
                    self.reach.is_open = true;
                }
                _ => self.enter(Function { module: Atom::ERLANG, name: FunName { name, arity } }),
            },
            (Some(module), Some(name)) => self.enter(Function { module, name }),
            (Some(module), None) if self.diff.is_users(module) => {
                self.diff.functions(module).into_iter().for_each(|function| self.enter(function));
            }
            _ => self.reach.is_open = true,
        }
    }
}
