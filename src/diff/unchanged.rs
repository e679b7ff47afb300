//! Whether the code that a function reaches is the same in both versions, but for names.
//!
//! Variables must be bound in the same places. Two local functions are taken to be alike when like calls reach them,
//! and are then compared in their turn, so recursion and renamed helpers need nothing more.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::caveats::on_load;
use super::escapes::Escape;
use super::module_changes::AtomChange;
use super::reach::Reach;
use super::{Diff, Function, NEW, OLD};
use crate::atom::Atom;
use crate::beam::child::locked;
use crate::side::Side;
use crate::syntax::core::{Clause, Expr, Fun, FunName, Literal, Module, Pattern, Segment, Var};

impl Diff {
    pub fn is_unchanged(&self, function: Function) -> bool {
        if self.has_no_change() {
            return true;
        }
        let exposure = self.exposure(OLD, &[function]);
        self.is_alike(&exposure) && self.visible_change(&exposure, |_| true).is_none()
    }

    /// Says what else a function depends on, if it is not unchanged although all the code that it names is.
    pub fn hidden_dependency(&self, function: Function) -> Option<String> {
        let (reach, exposure) = (self.reach(OLD, &[function]), self.exposure(OLD, &[function]));
        let by_name = || {
            let mut causes =
                exposure.escapes.iter().filter(|(it, _)| matches!(it, Escape::AnyModule | Escape::Callbacks(_)));
            let cause =
                causes.next().map(|(_, cause)| cause.clone()).or(exposure.unlisted_call.map(|it| it.to_string()));
            cause.map(|cause| format!("it reaches {cause}, which may call changed code by name"))
        };
        (self.is_alike(&reach) && !self.is_unchanged(function))
            .then(|| self.visible_change(&exposure, |_| true).or_else(by_name))?
    }

    /// Whether all that has changed for a function is that the names of other functions exist as atoms.
    pub fn sees_only_other_names(&self, function: Function) -> bool {
        let exposure = self.exposure(OLD, &[function]);
        exposure.escapes.contains_key(&Escape::Atoms)
            && self.is_alike(&exposure)
            && self.visible_change(&exposure, |escape| escape != Escape::Atoms).is_none()
            && self.atom_change() != AtomChange::Data
    }

    /// Whether loading a module runs the same code in both versions.
    pub(super) fn loads_alike(&self, module: Atom) -> bool {
        let [Some(old), Some(new)] = [OLD, NEW].map(|side| self.file(side, module)) else { return true };
        match [old, new].map(|file| on_load(&file.core)) {
            [Some(old_name), Some(new_name)] => {
                let calls = self.exposure_of_local(OLD, Function { module, name: old_name });
                pairing([&old.core, &new.core], [[old_name, new_name]].into()).is_some() && self.is_alike(&calls)
            }
            names => names == [None, None],
        }
    }

    /// A change that is none in the code which runs, but which that code can look at.
    pub(super) fn visible_change(&self, exposure: &Reach, counts: fn(Escape) -> bool) -> Option<String> {
        let changes = self.module_changes();
        if let Some(function) = exposure.functions.keys().find(|function| changes.native.contains(function)) {
            return Some(format!("{function} may be replaced by native code, which is not read"));
        }
        exposure.escapes.iter().filter(|(escape, _)| counts(**escape)).find_map(|(escape, cause)| {
            let what = match escape {
                Escape::Reflection if changes.differing.iter().any(|&it| self.may_name(exposure, it)) => "a module",
                Escape::Attributes if changes.has_other_attributes => "the attributes of a module",
                Escape::Exports if changes.has_other_exports => "what a module exports",
                Escape::Modules if changes.has_other_modules => "which modules exist",
                Escape::Atoms if self.atom_change() != AtomChange::None => "the set of atoms",
                Escape::FunctionNames | Escape::StackTrace
                    if self.pairings(exposure).flatten().flatten().any(|[old, new]| old != new) =>
                {
                    "the name of a function"
                }
                _ => return None,
            };
            Some(format!("through {cause} it can see {what}, which has changed"))
        })
    }

    fn is_alike(&self, reach: &Reach) -> bool {
        self.pairings(reach).all(|pairing| pairing.is_some())
    }

    /// For each module that is called, the pairs of functions that stand for each other, if they are alike.
    fn pairings(&self, reach: &Reach) -> impl Iterator<Item = Option<IndexSet<[FunName; 2]>>> {
        let modules: IndexSet<Atom> = reach.entries.iter().map(|entry| entry.module).collect();
        modules.into_iter().map(move |module| {
            let (old, new) = (self.file(OLD, module)?, self.file(NEW, module)?);
            let entries = || reach.entries.iter().copied().filter(|entry| entry.module == module);
            entries().all(|entry| self.exports(OLD, entry) == self.exports(NEW, entry)).then_some(())?;
            let exported = entries().filter(|&entry| self.exports(OLD, entry)).map(|entry| [entry.name; 2]);
            if !self.is_module_edited(module) {
                Some(IndexSet::new())
            } else {
                pairing([&old.core, &new.core], exported.collect())
            }
        })
    }

    /// Whether a function's own text differs, whatever the functions that it calls do.
    pub fn is_edited(&self, Function { module, name }: Function) -> bool {
        self.edited_in(module).contains(&name)
    }

    pub fn is_module_edited(&self, module: Atom) -> bool {
        !self.edited_in(module).is_empty()
    }

    fn edited_in(&self, module: Atom) -> Arc<FxHashSet<FunName>> {
        if let Some(known) = locked(&self.edited).get(&module) {
            return known.clone();
        }
        let modules = [OLD, NEW].map(|side| self.file(side, module).map(|file| &file.core));
        let is_edited = |&name: &FunName| match modules.map(|module| module?.function(name)) {
            [Some(old), Some(new)] if Arc::ptr_eq(old, new) => false,
            [Some(old), Some(new)] => {
                paired_callees(old, new).is_none_or(|all| all.iter().any(|[old, new]| old != new))
            }
            _ => true,
        };
        let names = modules.into_iter().flatten().flat_map(|module| &module.functions).map(|function| function.name);
        let edited = Arc::new(names.filter(is_edited).collect::<FxHashSet<_>>());
        locked(&self.edited).insert(module, edited.clone());
        edited
    }
}

/// The local functions that two functions call at like places, if the two differ in nothing else but names.
pub(super) fn paired_callees(old: &Fun, new: &Fun) -> Option<IndexSet<[FunName; 2]>> {
    let mut matcher = Matcher::default();
    matcher.funs(old, new).then_some(matcher.callees)
}

/// The roots and all pairs of local functions that like calls lead to from them, if each pair is alike.
fn pairing(modules: [&Module; 2], roots: IndexSet<[FunName; 2]>) -> Option<IndexSet<[FunName; 2]>> {
    let (mut matcher, mut next) = (Matcher { callees: roots, ..Matcher::default() }, 0);
    while let Some(&names) = matcher.callees.get_index(next) {
        match [OLD, NEW].map(|side| modules[side].function(names[side])) {
            [Some(old), Some(new)] if matcher.funs(old, new) => next += 1,
            _ => return None,
        }
    }
    // Code can see whether two funs are one function, so each must have just one counterpart.
    let distinct = |side: Side| matcher.callees.iter().map(|names| names[side]).collect::<IndexSet<_>>().len();
    ([OLD, NEW].map(distinct) == [matcher.callees.len(); 2]).then_some(matcher.callees)
}

#[derive(Default)]
struct Matcher {
    /// What is in scope, the innermost last.
    variables: Vec<[Var; 2]>,
    letrecs: Vec<[FunName; 2]>,
    /// The functions of the module that must be alike.
    callees: IndexSet<[FunName; 2]>,
}

impl Matcher {
    fn funs(&mut self, old: &Fun, new: &Fun) -> bool {
        self.under(&old.parameters, &new.parameters, &old.body, &new.body)
    }

    fn under(&mut self, old_names: &[Var], new_names: &[Var], old: &Expr, new: &Expr) -> bool {
        self.scoped(|this| {
            this.variables.extend(old_names.iter().zip(new_names).map(|(&old, &new)| [old, new]));
            old_names.len() == new_names.len() && this.exprs(old, new)
        })
    }

    fn scoped(&mut self, compare: impl FnOnce(&mut Self) -> bool) -> bool {
        let (variables, letrecs) = (self.variables.len(), self.letrecs.len());
        let are_alike = compare(self);
        self.variables.truncate(variables);
        self.letrecs.truncate(letrecs);
        are_alike
    }

    fn all<Part>(&mut self, old: &[Part], new: &[Part], mut each: impl FnMut(&mut Self, &Part, &Part) -> bool) -> bool {
        old.len() == new.len() && old.iter().zip(new).all(|(old, new)| each(self, old, new))
    }

    fn optional(&mut self, old: Option<&Expr>, new: Option<&Expr>) -> bool {
        old.is_some() == new.is_some() && old.zip(new).is_none_or(|(old, new)| self.exprs(old, new))
    }

    fn exprs(&mut self, old: &Expr, new: &Expr) -> bool {
        use Expr::*;
        match (old, new) {
            (&Var(old), &Var(new)) => binding(&self.variables, [old, new]) == Some([old, new]),
            (&FunName(old), &FunName(new)) => match binding(&self.letrecs, [old, new]) {
                Some(bound) => bound == [old, new],
                None => {
                    self.callees.insert([old, new]);
                    true
                }
            },
            (External(..), External(..)) => old == new,
            (Literal(old), Literal(new)) => is_same_literal(old, new),
            (Values(old), Values(new)) | (Tuple(old), Tuple(new)) => self.all(old, new, Self::exprs),
            (List(old, old_tail), List(new, new_tail)) => {
                self.all(old, new, Self::exprs) && self.exprs(old_tail, new_tail)
            }
            (Map(old, old_base), Map(new, new_base)) => {
                self.optional(old_base.as_deref(), new_base.as_deref())
                    && self.all(old, new, |this, old, new| {
                        old.exact == new.exact && this.exprs(&old.key, &new.key) && this.exprs(&old.value, &new.value)
                    })
            }
            (Bits(old), Bits(new)) => {
                self.all(old, new, |this, old, new| this.layouts(old, new) && this.exprs(&old.value, &new.value))
            }
            (Fun(old), Fun(new)) => self.funs(old, new),
            (Let(old_names, old, old_body), Let(new_names, new, new_body)) => {
                self.exprs(old, new) && self.under(old_names, new_names, old_body, new_body)
            }
            (LetRec(old, old_body), LetRec(new, new_body)) => self.scoped(|this| {
                this.letrecs.extend(old.iter().zip(new).map(|(old, new)| [old.name, new.name]));
                this.all(old, new, |this, old, new| this.funs(&old.fun, &new.fun)) && this.exprs(old_body, new_body)
            }),
            (Seq(old, old_rest), Seq(new, new_rest)) => self.exprs(old, new) && self.exprs(old_rest, new_rest),
            (Case(old, old_clauses), Case(new, new_clauses)) => {
                self.exprs(old, new) && self.all(old_clauses, new_clauses, Self::clauses)
            }
            (Apply(old, old_arguments), Apply(new, new_arguments)) => {
                self.exprs(old, new) && self.all(old_arguments, new_arguments, Self::exprs)
            }
            (Call(old_module, old_name, old), Call(new_module, new_name, new)) => {
                self.exprs(old_module, new_module) && self.exprs(old_name, new_name) && self.all(old, new, Self::exprs)
            }
            (PrimOp(old_name, old), PrimOp(new_name, new)) => old_name == new_name && self.all(old, new, Self::exprs),
            (Try(old), Try(new)) => {
                self.exprs(&old.body, &new.body)
                    && self.under(&old.values, &new.values, &old.then, &new.then)
                    && self.under(&old.exception, &new.exception, &old.handler, &new.handler)
            }
            (Catch(old), Catch(new)) => self.exprs(old, new),
            (Receive(old), Receive(new)) => {
                self.all(&old.clauses, &new.clauses, Self::clauses)
                    && self.exprs(&old.timeout, &new.timeout)
                    && self.exprs(&old.after, &new.after)
            }
            _ => false,
        }
    }

    fn clauses(&mut self, old: &Clause, new: &Clause) -> bool {
        let variables = |clause: &Clause| clause.patterns.iter().flat_map(Pattern::variables).collect::<Vec<_>>();
        let (old_names, new_names) = (variables(old), variables(new));
        self.all(&old.patterns, &new.patterns, Self::patterns)
            && self.under(&old_names, &new_names, &old.guard, &new.guard)
            && self.under(&old_names, &new_names, &old.body, &new.body)
    }

    fn patterns(&mut self, old: &Pattern, new: &Pattern) -> bool {
        use Pattern::*;
        match (old, new) {
            (Var(_), Var(_)) => true,
            (Literal(old), Literal(new)) => is_same_literal(old, new),
            (List(old, old_tail), List(new, new_tail)) => {
                self.all(old, new, Self::patterns) && self.patterns(old_tail, new_tail)
            }
            (Tuple(old), Tuple(new)) => self.all(old, new, Self::patterns),
            (Map(old), Map(new)) => {
                self.all(old, new, |this, old, new| this.exprs(&old.0, &new.0) && this.patterns(&old.1, &new.1))
            }
            (Bits(old), Bits(new)) => self.scoped(|this| {
                this.all(old, new, |this, old, new| {
                    let are_alike = this.layouts(old, new) && this.patterns(&old.value, &new.value);
                    this.variables
                        .extend(old.value.variables().into_iter().zip(new.value.variables()).map(<[_; 2]>::from));
                    are_alike
                })
            }),
            (Alias(_, old), Alias(_, new)) => self.patterns(old, new),
            _ => false,
        }
    }

    fn layouts<Value>(&mut self, old: &Segment<Value>, new: &Segment<Value>) -> bool {
        old.format == new.format && self.optional(old.size.as_ref(), new.size.as_ref())
    }
}

/// The innermost binding of either name.
fn binding<Name: Copy + PartialEq>(scope: &[[Name; 2]], [old, new]: [Name; 2]) -> Option<[Name; 2]> {
    scope.iter().rev().find(|bound| bound[OLD] == old || bound[NEW] == new).copied()
}

/// `0.0` and `-0.0` are not the same.
fn is_same_literal(old: &Literal, new: &Literal) -> bool {
    match (old, new) {
        (Literal::Float(old), Literal::Float(new)) => old.to_bits() == new.to_bits(),
        _ => old == new,
    }
}
