//! What has changed in the modules as wholes, which code can see by reflection. It is worked out once for all functions.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::caveats::on_load;
use super::{Diff, Function, NEW, OLD};
use crate::atom::Atom;
use crate::beam::native_functions;
use crate::syntax::core::{Expr, Module};

pub struct ModuleChanges {
    /// These modules differ in any way but in positions, or exist in only one version.
    pub differing: Vec<Atom>,
    pub has_other_attributes: bool,
    pub has_other_exports: bool,
    pub has_other_modules: bool,
    /// A library of NIFs may replace these.
    pub native: FxHashSet<Function>,
    atoms: OnceLock<AtomChange>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum AtomChange {
    None,
    OnlyFunctionNames,
    Data,
}

impl Diff {
    pub(super) fn module_changes(&self) -> &ModuleChanges {
        self.module_changes.get_or_init(|| {
            // Equality takes the two zeros for one, and the comparison of functions does not.
            let differs = |&module: &Atom| match self.cores(module) {
                [Some(old), Some(new)] => !Arc::ptr_eq(old, new) && (old != new || self.is_module_edited(module)),
                _ => true,
            };
            let differing: Vec<Atom> = self.modules().into_iter().filter(differs).collect();
            let pairs = || differing.iter().map(|&module| self.cores(module));
            let exports = |code: &Arc<Module>| code.exports.iter().copied().collect::<BTreeSet<_>>();
            let is_marked = |code: &&Arc<Module>| code.attribute("nifs").next().is_some() || on_load(code).is_some();
            let natives = |code: &Arc<Module>| {
                let module = code.name;
                native_functions(code).into_iter().map(move |name| Function { module, name })
            };
            ModuleChanges {
                has_other_attributes: pairs().any(|[old, new]| old.map(kept_attributes) != new.map(kept_attributes)),
                has_other_exports: pairs().any(|[old, new]| old.map(exports) != new.map(exports)),
                has_other_modules: pairs().any(|[old, new]| old.is_some() != new.is_some()),
                native: self.versions[OLD].files().map(|file| &file.core).filter(is_marked).flat_map(natives).collect(),
                atoms: OnceLock::new(),
                differing,
            }
        })
    }

    /// Whether the versions are one and the same, and all of their code has been read.
    pub(super) fn has_no_change(&self) -> bool {
        let changes = self.module_changes();
        changes.differing.is_empty() && changes.native.is_empty() && self.unreadable.is_empty()
    }

    /// How the atoms differ that loading the modules makes.
    pub(super) fn atom_change(&self) -> AtomChange {
        let changes = self.module_changes();
        let of_module = |&module: &Atom| {
            let [Some(old), Some(new)] = self.cores(module) else { return AtomChange::Data };
            let is_name = |atom: &Atom| old.functions.iter().chain(&new.functions).any(|it| it.name.name == *atom);
            let kind = |atom| if is_name(atom) { AtomChange::OnlyFunctionNames } else { AtomChange::Data };
            let [old, new] = [atoms(old), atoms(new)];
            old.symmetric_difference(&new).map(kind).max().unwrap_or(AtomChange::None)
        };
        *changes.atoms.get_or_init(|| changes.differing.iter().map(of_module).max().unwrap_or(AtomChange::None))
    }

    fn cores(&self, module: Atom) -> [Option<&Arc<Module>>; 2] {
        [OLD, NEW].map(|side| self.file(side, module).map(|file| &file.core))
    }
}

/// The attributes that `module_info` gives. The compiler leaves the others out of a `.beam` file.
fn kept_attributes(module: &Arc<Module>) -> Vec<&(Atom, Expr)> {
    let dropped = "callback compile doc export_type file moduledoc nominal opaque record spec type";
    module.attributes.iter().filter(|(key, _)| !super::escapes::has(dropped, key.text())).collect()
}

/// The atoms that loading a module makes.
fn atoms(module: &Module) -> BTreeSet<Atom> {
    let mut atoms: BTreeSet<Atom> = module.functions.iter().map(|function| function.name.name).collect();
    for function in &module.functions {
        // Patterns and literals hold atoms in many places, and each is quoted in the printed form.
        atoms.extend(function.fun.to_string().split('\'').skip(1).step_by(2).map(Atom::new));
    }
    atoms
}
