//! Which functions are equivalent in both versions, found once for each, from the leaves of the call graph up.
//!
//! This is regression verification, as in Godlin and Strichman's RVT. Say that `key/1` is rewritten, and that twenty
//! functions call it. The prover compares the two bodies of `key/1` alone. Each caller has the text that it had, and
//! calls only what is equivalent, so it is equivalent with no proof at all. Functions that call each other are assumed
//! to be equivalent while each is compared. If one is not, the others are compared again, and enter it.

use std::sync::{Arc, Mutex};

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::call_graph::CallGraph;
use super::caveats::unlisted_options;
use super::escapes::Escape;
use super::reach::Reach;
use super::{Diff, Function, NEW, OLD};
use crate::atom::Atom;
use crate::beam::child::locked;
use crate::prove::{self, Sharing};
use crate::rule::{Errors, Options};
use crate::side::Side;

/// An edited function gets this many steps for the first attempt at a proof. A million take about half a second.
const FUEL_OF_EDITED: usize = 1_200_000;
/// A change may have thousands of callers, and hardly any but the nearest can hide it.
const FUEL_OF_NEAREST_CALLER: usize = 240_000;
const FUEL_OF_OTHER_CALLER: usize = 30_000;
/// The second attempt gets one part in this many of those steps.
const STEPS_PER_STEP_OF_SECOND_ATTEMPT: usize = 3;
/// Each function that drops out of a cycle makes the others be compared again, so the proofs in one are counted.
const MOST_PROOFS_IN_A_CYCLE: usize = 200;

/// The second attempt enters these, since a refactoring often puts one of their functions in the place of a loop.
const SMALL_MODULES: &[&str] = &["lists", "maps", "proplists", "orddict", "ordsets"];

/// What is known so far. One thread adds to it at a time, so that no function is compared twice.
#[derive(Default)]
pub struct Equivalences(Mutex<Known>);

#[derive(Default)]
struct Known {
    graph: CallGraph,
    /// The first table is for exact errors, and the second for the errors that the options ask for.
    statuses: [FxHashMap<Function, Status>; 2],
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Unproved,
    Equivalent { is_recursive: bool },
}

/// The comparison of some functions under one option for errors.
struct Comparison<'a> {
    diff: &'a Diff,
    graph: &'a CallGraph,
    errors: Errors,
    statuses: &'a mut FxHashMap<Function, Status>,
}

impl Diff {
    /// Whether an export is proved equivalent, with all that it may call by name.
    pub fn is_equivalent(&self, root: Function) -> bool {
        let exposures = [OLD, NEW].map(|side| self.exposure(side, &[root]));
        // The prover sees to it that no stack trace is read.
        let sees_change = |exposure: &Arc<Reach>| {
            exposure.escapes.contains_key(&Escape::FunctionNames)
                || self.visible_change(exposure, |escape| escape != Escape::StackTrace).is_some()
        };
        let mut entries: IndexSet<Function> = [root].into();
        entries.extend(exposures.iter().flat_map(|exposure| &exposure.indirect));
        entries.retain(|&entry| self.exports(OLD, entry) || self.exports(NEW, entry));
        if exposures.iter().any(sees_change)
            || entries.iter().any(|&entry| self.exports(OLD, entry) != self.exports(NEW, entry))
        {
            return false;
        }
        let errors = self.errors_under(root);
        entries.contains(&root)
            && entries.iter().all(|&entry| self.is_proved(entry, errors))
            && self.changes_open_to_caller(root).is_empty()
    }

    /// Whether each function of a module that both versions have is unchanged or is proved equivalent on its own, errors
    /// and all, and no export has come or gone. Then nothing that calls the module need be looked at.
    pub fn has_only_equivalent_edits(&self, module: Atom) -> bool {
        let [Some(old), Some(new)] = [OLD, NEW].map(|side| self.file(side, module)) else { return false };
        let names = old.core.functions.iter().map(|it| it.name).filter(|&name| new.core.function(name).is_some());
        let mut edited = names.map(|name| Function { module, name }).filter(|&function| self.is_edited(function));
        old.core.exports == new.core.exports
            && self.loads_alike(module)
            && unlisted_options(&old.core).is_empty()
            && edited.all(|function| self.is_proved(function, Errors::Exact))
    }

    /// Names the steps of the proof that [`Self::is_equivalent`] has found.
    pub fn explain_equivalence(&self, root: Function) -> String {
        let errors = self.errors_under(root);
        let step = |function: Function| match self.is_proved(function, errors) {
            true => {
                format!("\n  {function} has changed, and its two versions agree if the functions that they call do")
            }
            false => format!("\n  {function} has changed, and is entered by the proofs of its callers"),
        };
        let steps: String = self.edited_under(root).into_iter().map(step).collect();
        format!("proof{steps}\n  all else that it reaches is unchanged")
    }

    /// An error's reason may change, or an error may go, only where no code could notice.
    pub(super) fn errors_under(&self, root: Function) -> Errors {
        let may_catch = [OLD, NEW].iter().any(|&side| self.exposure(side, &[root]).may_catch());
        if may_catch { Errors::Exact } else { self.observed.errors }
    }

    /// The functions that an export leads to by calls that name them.
    pub(super) fn called_directly(&self, root: Function) -> IndexSet<Function> {
        let graph = &mut locked(&self.equivalences.0).graph;
        graph.extend(self, root);
        graph.descendants(&[root], |_| true)
    }

    /// Whether a function does the same in both versions, provided that what it calls by name does.
    pub(super) fn is_proved(&self, function: Function, errors: Errors) -> bool {
        let Known { graph, statuses } = &mut *locked(&self.equivalences.0);
        let statuses = &mut statuses[usize::from(errors != Errors::Exact)];
        let function = graph.node_of(self, function);
        graph.extend(self, function);
        Comparison { diff: self, graph, errors, statuses }.decide_under(function);
        statuses[&function] != Status::Unproved
    }
}

impl Comparison<'_> {
    fn decide_under(&mut self, root: Function) {
        let undecided = self.graph.descendants(&[root], |function| !self.statuses.contains_key(&function));
        let mut calls = DiGraph::<(), ()>::new();
        undecided.iter().for_each(|_| _ = calls.add_node(()));
        for (caller, function) in undecided.iter().enumerate() {
            for callee in self.graph.nodes[function].callees.iter().filter_map(|it| undecided.get_index_of(it)) {
                calls.add_edge(NodeIndex::new(caller), NodeIndex::new(callee), ());
            }
        }
        // The components come callees first.
        for component in kosaraju_scc(&calls) {
            let mut cycle: Vec<Function> = component.into_iter().map(|node| undecided[node.index()]).collect();
            // Edited functions are the likeliest to drop out. The order must not depend on which root came first.
            cycle.sort_by_key(|function| (self.graph.nodes[function].follows_callees, *function));
            self.decide_cycle(cycle);
        }
    }

    fn decide_cycle(&mut self, mut assumed: Vec<Function>) {
        let is_recursive = assumed.len() > 1 || self.graph.nodes[&assumed[0]].callees.contains(&assumed[0]);
        self.statuses.extend(assumed.iter().map(|&function| (function, Status::Equivalent { is_recursive })));
        let mut proofs = 0;
        loop {
            let before = assumed.len();
            assumed.retain(|&function| {
                let holds = self.follows_from_callees(function) || {
                    proofs += 1;
                    proofs <= MOST_PROOFS_IN_A_CYCLE && self.has_proof(function)
                };
                if !holds {
                    self.statuses.insert(function, Status::Unproved);
                }
                holds
            });
            if assumed.len() == before {
                return;
            }
        }
    }

    fn follows_from_callees(&self, function: Function) -> bool {
        let node = &self.graph.nodes[&function];
        node.follows_callees && node.callees.iter().all(|callee| self.statuses[callee] != Status::Unproved)
    }

    /// The first attempt enters as little as it can. The second enters all but recursive functions, since the change
    /// may have moved code across a call.
    fn has_proof(&self, function: Function) -> bool {
        let (node, diff) = (&self.graph.nodes[&function], self.diff);
        let subject = |side: Side| Some((node.code[side].clone()?, diff.file(side, function.module)?.core.clone()));
        let (Some(old), Some(new), Ok(mut stage)) = (subject(OLD), subject(NEW), diff.on_all_terms(function)) else {
            return false;
        };
        stage.rule.options = Options { errors: self.errors, ..Default::default() };
        let fuel = match node.follows_callees {
            false => FUEL_OF_EDITED,
            true if node.callees.iter().any(|callee| !self.graph.nodes[callee].follows_callees) => {
                FUEL_OF_NEAREST_CALLER
            }
            true => FUEL_OF_OTHER_CALLER,
        };
        let below = self.graph.descendants(&[function], |_| true);
        let attempt = |is_shared: &dyn Fn(Status) -> bool, opened_modules, fuel| {
            let mut functions = FxHashMap::default();
            for callee in below.iter().filter(|&callee| is_shared(self.statuses[callee])) {
                let (name, code) = (Atom::new(&callee.to_string()), &self.graph.nodes[callee].code);
                functions.extend(code.iter().flatten().map(|fun| (Arc::as_ptr(fun), name)));
            }
            let sharing = Sharing { subjects: [old.clone(), new.clone()], functions, opened_modules };
            prove::is_proved_with(&sharing, &stage.rule, diff.loaders(), fuel)
        };
        let is_recursive = |status| status == Status::Equivalent { is_recursive: true };
        attempt(&|status| status != Status::Unproved, &[], fuel)
            || attempt(&is_recursive, SMALL_MODULES, fuel / STEPS_PER_STEP_OF_SECOND_ATTEMPT)
    }
}
