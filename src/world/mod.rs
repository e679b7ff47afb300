//! Models of what lies outside Erlang code: tables, clocks, settings, and the calls that the context answers.
//!
//! A model is a module in Erlang that exports `'ets:lookup'/2` to serve `ets:lookup/2`. It keeps its state in one map
//! that all processes share, through the functions of [`natives`]. To add a model, write its file and list it in
//! [`MODELS`]. No model reaches a real file, socket or program, since the machine has no way to one.

mod hashes;
pub mod interaction;
mod natives;
mod outside;
mod regex;

use std::sync::{Arc, LazyLock, OnceLock};

pub use natives::{end_process, readings};
pub use outside::{acts_outside, is_effect_of_otp, is_logging, is_part_of_otp};
use rustc_hash::FxHashMap;

use crate::atom::Atom;
use crate::lower;
use crate::machine::Found;
use crate::release::Release;
use crate::syntax::core::{self, FunName};
use crate::syntax::{Preprocessor, Sources, erlang};

pub struct Model {
    source: &'static str,
    pub on_the_beam: OnTheBeam,
    /// Holds the code for each release, once it is needed.
    translations: [OnceLock<Arc<core::Module>>; Release::ALL.len()],
}

/// Says what serves a model's functions when a counterexample is replayed.
#[derive(Clone, Copy, PartialEq)]
pub enum OnTheBeam {
    Otp,
    /// The model stands for the context, which the counterexample has to control there too.
    Model,
}

pub static MODELS: [Model; 13] = [
    Model::new(include_str!("atomics.erl"), OnTheBeam::Otp),
    Model::new(include_str!("clock.erl"), OnTheBeam::Model),
    Model::new(include_str!("context.erl"), OnTheBeam::Model),
    Model::new(include_str!("devices.erl"), OnTheBeam::Model),
    Model::new(include_str!("ets.erl"), OnTheBeam::Otp),
    Model::new(include_str!("external_format.erl"), OnTheBeam::Otp),
    Model::new(include_str!("hashes.erl"), OnTheBeam::Otp),
    Model::new(include_str!("logger.erl"), OnTheBeam::Model),
    Model::new(include_str!("match_spec.erl"), OnTheBeam::Otp),
    Model::new(include_str!("processes.erl"), OnTheBeam::Otp),
    Model::new(include_str!("re.erl"), OnTheBeam::Otp),
    Model::new(include_str!("settings.erl"), OnTheBeam::Otp),
    Model::new(include_str!("unique.erl"), OnTheBeam::Model),
];

/// Finds the model, or the native function of the models, that serves a call.
pub fn find(module: Atom, function: FunName, release: Release) -> Option<Found> {
    if module.text() == natives::MODULE {
        let mut all = [natives::ALL, hashes::ALL, regex::ALL].into_iter().flatten();
        return all.find(|it| (it.name, it.arity) == (function.name.text(), function.arity)).map(Found::Native);
    }
    let (model, export) = model_of(module, function)?;
    Some(Found::Model(model.code(release), export))
}

/// Gives the model that serves a call, and its export that does.
pub fn model_of(module: Atom, function: FunName) -> Option<(&'static Model, FunName)> {
    /// A module, a name and an arity.
    type Served = (&'static str, &'static str, u32);
    static SERVED: LazyLock<FxHashMap<Served, (&Model, &str)>> = LazyLock::new(|| {
        let entries = |model: &'static Model| {
            model.exports().filter_map(move |(export, arity)| {
                let (module, name) = export.split_once(':')?;
                Some(((module, name, arity), (model, export)))
            })
        };
        MODELS.iter().flat_map(entries).collect()
    });
    let &(model, export) = SERVED.get(&(module.text(), function.name.text(), function.arity))?;
    Some((model, FunName { name: export.into(), ..function }))
}

impl Model {
    const fn new(source: &'static str, on_the_beam: OnTheBeam) -> Self {
        Self { source, on_the_beam, translations: [const { OnceLock::new() }; _] }
    }

    pub fn forms(&self) -> erlang::Module {
        erlang::parse_module(Sources::default().add("", self.source), Preprocessor::default())
            .expect("the tests read every model")
    }

    pub fn code(&self, release: Release) -> Arc<core::Module> {
        let translate = || Arc::new(lower::module(&self.forms(), release).expect("the tests translate every model"));
        let position = Release::ALL.iter().position(|&it| it == release).unwrap_or_default();
        self.translations[position].get_or_init(translate).clone()
    }

    /// The function is given as `module:name`.
    pub fn serves(&self, function: &str) -> bool {
        self.exports().any(|(export, _)| export == function)
    }

    /// The exports are read off the text, so that a call of other code costs no parse.
    fn exports(&self) -> impl Iterator<Item = (&'static str, u32)> {
        let lists = self.source.split("-export([").skip(1).filter_map(|rest| Some(rest.split_once("]).")?.0));
        lists.flat_map(|list| list.split(',')).filter_map(|export| {
            let (name, arity) = export.trim().strip_prefix('\'')?.split_once("'/")?;
            Some((name, arity.parse().ok()?))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_export_of_a_model_is_found_on_every_release() {
        for (model, release) in MODELS.iter().flat_map(|model| Release::ALL.map(|release| (model, release))) {
            let code = model.code(release);
            for export in code.exports.iter().filter(|it| it.name.text() != "module_info") {
                let (module, name) = export.name.text().split_once(':').unwrap();
                assert!(model_of(module.into(), FunName { name: name.into(), ..*export }).is_some(), "{export:?}");
            }
        }
    }
}
