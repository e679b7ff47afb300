//! The part of OTP that needs no installed Erlang, beyond the built-in functions. It is written in Erlang.
//!
//! A run seldom calls more than a few of these functions, and start-up should not pay for the rest. So each is
//! translated when it is first asked for, together with the functions of its file that it may reach. For that the
//! files keep one habit: a blank line stands between any two functions, and never within one.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use crate::atom::Atom;
use crate::lower;
use crate::machine::{Found, Loader};
use crate::release::Release;
use crate::syntax::core::{FunName, Module};
use crate::syntax::{Diagnostic, Preprocessor, Sources, erlang};

const FILES: [(&str, &str); 11] = [
    ("ciu_sort", include_str!("ciu_sort.erl")),
    ("erl_features", include_str!("erl_features.erl")),
    ("io", include_str!("io.erl")),
    ("io_lib", include_str!("io_lib.erl")),
    ("lists", include_str!("lists.erl")),
    ("maps", include_str!("maps.erl")),
    ("orddict", include_str!("orddict.erl")),
    ("ordsets", include_str!("ordsets.erl")),
    ("proplists", include_str!("proplists.erl")),
    ("string", include_str!("string.erl")),
    ("timer", include_str!("timer.erl")),
];

/// Serves the embedded functions. Any other call is unsupported.
pub struct Library {
    release: Release,
    translated: Mutex<FxHashMap<(Atom, FunName), Arc<Module>>>,
}

impl Library {
    pub fn new(release: Release) -> Self {
        Self { release, translated: Mutex::default() }
    }

    pub fn has_module(module: Atom) -> bool {
        FILES.iter().any(|&(name, _)| name == module.text())
    }

    /// Each module and function that it serves.
    #[cfg(any(test, feature = "internals"))]
    pub fn functions() -> impl Iterator<Item = (Atom, FunName)> {
        FILES.into_iter().flat_map(|(module, file)| {
            exports(file).map(move |(name, arity)| (module.into(), FunName { name: name.into(), arity }))
        })
    }

    fn translate(&self, module: Atom, file: &str, function: FunName) -> Result<Module, Diagnostic> {
        let FunName { name, arity } = function;
        let text =
            format!("-module({module}).\n-export([{name}/{arity}]).\n{}", reachable(file, name.text()).join("\n"));
        let preprocessor = Preprocessor { release: self.release, ..Preprocessor::default() };
        lower::module(&erlang::parse_module(Sources::default().add(module.text(), text), preprocessor)?, self.release)
    }
}

impl Loader for Library {
    fn find(&self, module: Atom, function: FunName) -> Found {
        let is_exported = |file| exports(file).any(|export| export == (function.name.text(), function.arity));
        let Some((_, file)) = FILES.into_iter().find(|&(name, file)| name == module.text() && is_exported(file)) else {
            return Found::Unsupported;
        };
        let mut translated = self.translated.lock().unwrap_or_else(PoisonError::into_inner);
        let code = translated.entry((module, function)).or_insert_with(|| {
            Arc::new(self.translate(module, file, function).expect("the tests translate the whole library"))
        });
        Found::In(code.clone())
    }
}

fn exports(file: &str) -> impl Iterator<Item = (&str, u32)> {
    let list = file.split_once("-export([").and_then(|(_, rest)| rest.split_once("])."));
    list.map_or("", |(list, _)| list).split(',').filter_map(|export| {
        let (name, arity) = export.trim().split_once('/')?;
        Some((name, arity.parse().ok()?))
    })
}

/// The text of the functions of a name, and of all whose names occur in what is taken.
fn reachable<'a>(file: &'a str, name: &'a str) -> Vec<&'a str> {
    let mut unreached: Vec<_> = file.split("\n\n").filter_map(definition).collect();
    let (mut reached, mut names) = (Vec::new(), vec![name]);
    while let Some(name) = names.pop() {
        for (_, text) in unreached.extract_if(.., |&mut (defined, _)| defined == name) {
            reached.push(text);
            names.extend(text.split(|letter: char| !letter.is_ascii_alphanumeric() && !matches!(letter, '_' | ':')));
        }
    }
    reached
}

/// The name and the clauses of the function in a paragraph.
fn definition(paragraph: &str) -> Option<(&str, &str)> {
    let mut lines =
        [0].into_iter().chain(paragraph.match_indices('\n').map(|(at, _)| at + 1)).map(|at| &paragraph[at..]);
    let clauses = lines.find(|rest| rest.starts_with(|letter: char| letter.is_ascii_lowercase()))?;
    Some((clauses.split_once('(')?.0, clauses))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_export_translates() {
        let library = Library::new(Release::default());
        for (module, function) in Library::functions() {
            let Found::In(code) = library.find(module, function) else { panic!("{module}:{function:?} is missing") };
            assert!(code.functions.iter().any(|definition| definition.name == function));
        }
    }

    #[test]
    fn a_function_brings_only_what_it_reaches() {
        let file = "-module(m).\n\n-spec a() -> ok.\na() -> b().\n\nb() -> m:c().\n\nc() -> a().";
        assert_eq!(reachable(file, "a"), ["a() -> b().", "b() -> m:c()."]);
    }
}
