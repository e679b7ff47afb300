//! The changed exports through which alone a function can differ. Its verdict may rest on theirs.

use std::sync::Arc;

use super::escapes::Escape;
use super::{Diff, Function, NEW, OLD};
use crate::rule::Errors;

impl Diff {
    /// Gives them if whatever the function runs in its own module is unchanged or equivalent.
    pub fn deciding_exports(&self, root: Function) -> Option<Vec<Function>> {
        let (exposure, errors) = (self.exposure(OLD, &[root]), self.errors_under(root));
        let may_see_change = exposure.escapes.contains_key(&Escape::FunctionNames)
            || self.visible_change(&exposure, |escape| escape != Escape::StackTrace).is_some()
            || exposure.entries.iter().any(|&entry| self.exports(OLD, entry) != self.exports(NEW, entry));
        if may_see_change || self.has_own_change(root, errors) {
            return None;
        }
        let exports = exposure.entries.iter().copied().filter(|&entry| self.exports(OLD, entry));
        let changed = exports.filter(|&entry| self.has_own_change(entry, errors));
        Some(changed.chain(self.changes_open_to_caller(root)).collect())
    }

    /// The changed exports that a function would call if its caller handed it their module.
    pub fn changes_open_to_caller(&self, root: Function) -> Vec<Function> {
        if self.has_no_change() {
            return Vec::new();
        }
        let exposure = self.exposure(OLD, &[root]);
        if !exposure.lets_caller_choose() || self.changed_exports().is_empty() {
            return Vec::new();
        }
        // Only code that looks for a function by its name can miss one that is new.
        let may_call = |export: &Function| {
            exposure.chooses(Some(export.name.name)) || exposure.chooses(None) && self.exports(OLD, *export)
        };
        if exposure.chooses(None) {
            return self.changed_exports().iter().copied().filter(may_call).collect();
        }
        // An export that has the name may lead to a changed one that has not.
        let called: Vec<Function> =
            self.modules().into_iter().flat_map(|module| self.functions(module)).filter(may_call).collect();
        let beyond = self.exposure(OLD, &called);
        let is_called = |export: &Function| {
            beyond.entries.contains(export) || beyond.lets_caller_choose() && self.exports(OLD, *export)
        };
        self.changed_exports().iter().copied().filter(is_called).collect()
    }

    /// The exports that have come or gone, or that are not proved equivalent after an edit of their module. Any other
    /// export differs only if one of these does.
    fn changed_exports(&self) -> &[Function] {
        self.changed_exports.get_or_init(|| {
            let is_shared = |module| matches!([OLD, NEW].map(|side| self.file(side, module)), [Some(old), Some(new)] if Arc::ptr_eq(old, new));
            let mut changed = Vec::new();
            for module in self.modules().into_iter().filter(|&module| !is_shared(module)) {
                let is_edited = self.is_module_edited(module);
                changed.extend(self.functions(module).into_iter().filter(|&export| {
                    self.exports(OLD, export) != self.exports(NEW, export)
                        || is_edited && self.has_own_change(export, Errors::Exact) && !self.is_proved(export, Errors::Exact)
                }));
            }
            changed
        })
    }

    fn has_own_change(&self, export: Function, errors: Errors) -> bool {
        let mut own = self.called_directly(export).into_iter().filter(|it| it.module == export.module);
        own.any(|function| self.is_edited(function) && !self.is_proved(function, errors))
    }
}
