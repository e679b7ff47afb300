//! One call graph for both versions. A node is a function of the user's, with its code in each version that has it.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::mentions::remote_callee;
use super::unchanged::paired_callees;
use super::{Diff, Function, NEW, OLD};
use crate::atom::Atom;
use crate::side::Side;
use crate::syntax::core::{Expr, Fun, FunName, Module};

/// It grows as functions are asked for. A function that was only renamed goes by its old name.
#[derive(Default)]
pub struct CallGraph {
    pub nodes: IndexMap<Function, Node>,
    /// For each module, the old name of each local function that has a new one.
    renamed: FxHashMap<Atom, FxHashMap<FunName, FunName>>,
}

pub struct Node {
    pub code: [Option<Arc<Fun>>; 2],
    /// What either version calls or refers to.
    pub callees: IndexSet<Function>,
    /// Its versions do the same if those of its callees do, since they have the same text.
    pub follows_callees: bool,
}

impl CallGraph {
    /// Adds a function and all that it leads to.
    pub fn extend(&mut self, diff: &Diff, root: Function) {
        let mut pending = vec![root];
        while let Some(function) = pending.pop() {
            if !self.nodes.contains_key(&function) {
                let node = self.node(diff, function);
                pending.extend(&node.callees);
                self.nodes.insert(function, node);
            }
        }
    }

    /// Gives the roots and what they lead to, nearest first, but for the functions that are not wanted.
    pub fn descendants(&self, roots: &[Function], is_wanted: impl Fn(Function) -> bool) -> IndexSet<Function> {
        let (mut found, mut next): (IndexSet<Function>, _) =
            (roots.iter().copied().filter(|&it| is_wanted(it)).collect(), 0);
        while let Some(function) = found.get_index(next) {
            found.extend(self.nodes[function].callees.iter().copied().filter(|&it| is_wanted(it)));
            next += 1;
        }
        found
    }

    /// Gives the node of a function of either version.
    pub fn node_of(&mut self, diff: &Diff, Function { module, name }: Function) -> Function {
        Function { module, name: self.renamed_in(diff, module).get(&name).copied().unwrap_or(name) }
    }

    fn renamed_in(&mut self, diff: &Diff, module: Atom) -> &FxHashMap<FunName, FunName> {
        self.renamed.entry(module).or_insert_with(|| match [OLD, NEW].map(|side| diff.file(side, module)) {
            [Some(old), Some(new)] => renamings([&old.core, &new.core]),
            _ => FxHashMap::default(),
        })
    }

    fn node(&mut self, diff: &Diff, Function { module, name }: Function) -> Node {
        let modules = [OLD, NEW].map(|side| diff.file(side, module).map(|file| &*file.core));
        let renamed = self.renamed_in(diff, module);
        let old_name = |side: Side, name: FunName| renamed.get(&name).copied().filter(|_| side == NEW).unwrap_or(name);
        let new_name = renamed.iter().find(|(_, old)| **old == name).map_or(name, |(new, _)| *new);
        let code = [(OLD, name), (NEW, new_name)].map(|(side, name)| modules[side]?.function(name).cloned());

        let (mut callees, mut has_same_links, mut takes_trace) = (IndexSet::new(), true, false);
        for side in [OLD, NEW] {
            let (Some(fun), Some(home)) = (&code[side], modules[side]) else { continue };
            fun.body.walk(&mut |expr| match expr {
                Expr::FunName(callee) if home.function(*callee).is_some() => {
                    callees.insert(Function { module, name: old_name(side, *callee) });
                }
                Expr::Catch(_) => takes_trace = true,
                Expr::PrimOp(name, _) => takes_trace |= name.text() == "build_stacktrace",
                _ if let Some(callee) = remote_callee(expr).filter(|it| diff.is_users(it.module)) => {
                    let is_exported = [OLD, NEW].map(|side| diff.exports(side, callee));
                    // A module that only one version has may hide an installed one in the other.
                    let is_loaded = [OLD, NEW].map(|side| diff.loaders[side].is_users(callee.module));
                    has_same_links &= is_exported[OLD] == is_exported[NEW] && is_loaded[OLD] == is_loaded[NEW];
                    callees.extend(is_exported.contains(&true).then_some(callee));
                }
                _ => {}
            });
        }
        let has_same_text = match &code {
            [Some(old), Some(new)] => {
                paired_callees(old, new).is_some_and(|pairs| pairs.iter().all(|&[old, new]| old == old_name(NEW, new)))
            }
            _ => false,
        };
        // A stack trace shows changes that are none in behaviour, so the prover must see that it is not read.
        Node { code, callees, follows_callees: has_same_text && has_same_links && !takes_trace }
    }
}

/// Pairs each local function that is new with one that is gone and has its text. That is a guess, which is then checked.
fn renamings(modules: [&Module; 2]) -> FxHashMap<FunName, FunName> {
    let [mut gone, added] = [OLD, NEW].map(|side| {
        let is_alone = |name| !modules[side].exports.contains(&name) && modules[side.other()].function(name).is_none();
        modules[side].functions.iter().filter(|function| is_alone(function.name)).collect::<Vec<_>>()
    });
    let mut renamed = FxHashMap::default();
    for new in added {
        if let Some(position) = gone.iter().position(|old| paired_callees(&old.fun, &new.fun).is_some()) {
            renamed.insert(new.name, gone.remove(position).name);
        }
    }
    renamed
}
