//! What the verdict for a function rests on, as digests.

use std::sync::{Arc, Mutex};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::recipes::Recipes;
use super::{Diff, Function, NEW, OLD};
use crate::atom::Atom;
use crate::beam::ModuleFile;
use crate::beam::child::locked;
use crate::digest::Digest;
use crate::side::Side;
use crate::syntax::Sources;
use crate::syntax::core::Module;

pub type Printed = Mutex<FxHashMap<(Side, Function), Arc<str>>>;

impl Diff {
    /// Covers the code that the function reaches in both versions. Layout, comments and other functions do not count.
    pub fn digest_of_code(&self, function: Function) -> Option<String> {
        let (known, diff, mut digest) = (self.printed.as_ref()?, self.for_baselines(), Digest::default());
        for side in [OLD, NEW] {
            let reached = diff.reach(side, &[function]).functions;
            let own = reached.iter().filter(|(callee, _)| diff.file(side, callee.module).is_some());
            let printed = |(callee, code): (&Function, &Arc<Module>)| {
                let fun = code.function(callee.name)?;
                Some(locked(known).entry((side, *callee)).or_insert_with(|| fun.to_string().into()).clone())
            };
            digest = own.filter_map(printed).fold(digest.text(side as usize), Digest::text);
        }
        Some(digest.finish())
    }

    /// Covers every file that has a say in the function's arguments or its runs.
    pub fn digest_of_files(&self, function: Function, sources: &Sources) -> String {
        let parameters = self.declarations.signatures(function).concat();
        let Recipes { consulted, constructors, .. } = Recipes::new(&self.declarations, function, &parameters);
        let roots: Vec<Function> = [function].into_iter().chain(constructors.into_values()).collect();
        let mut modules: IndexSet<Atom> = consulted;
        for reach in [OLD, NEW].map(|side| self.exposure(side, &roots)) {
            modules.extend(reach.entries.iter().map(|entry| entry.module));
            modules.extend(if reach.calls_by_name() || !reach.escapes.is_empty() {
                self.modules()
            } else {
                Vec::new()
            });
        }
        modules
            .iter()
            .map(|&module| self.digest_of_module(module, sources))
            .fold(Digest::default(), Digest::text)
            .finish()
    }

    pub fn digest_of_module(&self, module: Atom, sources: &Sources) -> String {
        let digest =
            |file: &Arc<ModuleFile>| file.tests.iter().fold(Digest::default(), Digest::text).text(file.digest(sources));
        [OLD, NEW].map(|side| self.file(side, module).map_or("none".into(), |file| digest(file).finish())).join(" ")
    }
}
