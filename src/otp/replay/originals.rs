//! The user's modules as text for the BEAM: in Erlang where they were written so, for its own compiler to translate.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexSet;

use super::{needs, source};
use crate::lower;
use crate::otp::SearchPath;
use crate::release::Release;
use crate::syntax::erlang::{self, Form};
use crate::syntax::{Preprocessor, Sources, core};

pub struct Originals<'a> {
    sources: &'a Sources,
    known: Vec<(Arc<core::Module>, Arc<str>)>,
}

impl<'a> Originals<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self { sources, known: Vec::new() }
    }

    /// As `load.hrl` takes it.
    pub(super) fn source_of(&mut self, module: &Arc<core::Module>, release: Release) -> Arc<str> {
        if let Some((_, text)) = self.known.iter().find(|(known, _)| Arc::ptr_eq(known, module)) {
            return text.clone();
        }
        let text: Arc<str> = match self.forms(module, release) {
            Some(forms) => source(module.name, "erlang", &erlang::Module { forms }.to_string()).into(),
            None => source(module.name, "core", &module.to_string()).into(),
        };
        self.known.push((module.clone(), text.clone()));
        text
    }

    /// A loader gives only Core, but its clauses point into their file. Forms count only if they give that Core again.
    fn forms(&self, module: &core::Module, release: Release) -> Option<Vec<Form>> {
        let mut files = IndexSet::new();
        for function in &module.functions {
            function.fun.body.walk(&mut |expr| files.extend(expr.clauses().iter().map(|clause| clause.origin.source)));
        }
        let core = module.to_string();
        files.into_iter().filter_map(|file| self.sources.get(file)).find_map(|file| {
            let search = SearchPath { module: Path::new(&file.name), folders: &[] };
            let preprocessor = Preprocessor { release, defines: &[], includes: Some((&search, self.sources)) };
            let read = erlang::parse_module(file, preprocessor).ok()?;
            let forms = needs::for_compiler(&read, read.forms.iter());
            let is_the_same = lower::module(&read, release).ok()?.to_string() == core;
            (is_the_same && needs::compiles_on(release, None, &forms)).then_some(forms)
        })
    }
}
