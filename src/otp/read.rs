//! Reading a module from a `.erl`, `.core` or `.beam` file.

use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::compiler::{self, Compiled};
use super::includes::SearchPath;
use crate::lower;
use crate::release::Release;
use crate::syntax::core::{self, Module};
use crate::syntax::{self, Diagnostic, Preprocessor, Source, Sources, Span, erlang};

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub release: Release,
    /// `-I`.
    pub include_folders: Vec<PathBuf>,
    /// `-D`: `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
}

/// A module, with what is known of where it came from.
#[derive(Debug)]
pub struct ModuleFile {
    /// As reports name it.
    pub path: PathBuf,
    pub core: Arc<Module>,
    /// Its Erlang forms, if it was read from those alone.
    pub forms: Option<erlang::Module>,
}

impl ModuleFile {
    pub fn read(path: &Path, options: &ReadOptions, sources: &Sources) -> Result<Self, Diagnostic> {
        let (core, forms) = read_with_forms(path, options, sources)?;
        Ok(Self { path: path.to_owned(), core: Arc::new(core), forms })
    }
}

/// Only a `.beam` file and a module with a parse transform need an installed Erlang.
pub fn read_module(path: &Path, options: &ReadOptions, sources: &Sources) -> Result<Module, Diagnostic> {
    Ok(read_with_forms(path, options, sources)?.0)
}

type WithForms = (Module, Option<erlang::Module>);

fn read_with_forms(path: &Path, options: &ReadOptions, sources: &Sources) -> Result<WithForms, Diagnostic> {
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("erl") => read_erlang(path, options, sources),
        Some("core") => Ok((parse_core(read_text(path, sources)?)?, None)),
        Some("beam") => {
            fs::File::open(path).map_err(|cause| failure(path, cause))?;
            Ok((read_compiled(path, compiler::from_beam(path), sources)?, None))
        }
        _ => Err(failure(path, "a module's file must end in .erl, .core or .beam")),
    }
}

/// The forms of a `.erl` file, before any parse transform.
pub fn read_forms(path: &Path, options: &ReadOptions, sources: &Sources) -> Result<erlang::Module, Diagnostic> {
    let search = SearchPath { module: path, folders: &options.include_folders };
    let preprocessor =
        Preprocessor { release: options.release, defines: &options.defines, includes: Some((&search, sources)) };
    erlang::parse_module(read_text(path, sources)?, preprocessor)
}

fn read_erlang(path: &Path, options: &ReadOptions, sources: &Sources) -> Result<WithForms, Diagnostic> {
    let search = SearchPath { module: path, folders: &options.include_folders };
    let module = read_forms(path, options, sources)?;
    if module.name().is_none() {
        return Err(failure(path, "it has no `-module` attribute"));
    }
    let Some(&transform) = module.parse_transforms().first() else {
        return Ok((lower::module(&module, options.release)?, Some(module)));
    };
    let explain = |cause| format!("it uses the parse transform {transform}: {cause}");
    Ok((read_compiled(path, compiler::from_source(&search, &options.defines).map_err(explain), sources)?, None))
}

pub(super) fn read_compiled(path: &Path, compiled: Compiled, sources: &Sources) -> Result<Module, Diagnostic> {
    let text = compiled.map_err(|cause| failure(path, cause))?;
    parse_core(sources.add(format!("{} as Core Erlang", path.display()), text))
}

fn parse_core(source: &Source) -> Result<Module, Diagnostic> {
    core::parse_module(&source.text, source.id)
}

fn read_text<'a>(path: &Path, sources: &'a Sources) -> Result<&'a Source, Diagnostic> {
    let bytes = fs::read(path).map_err(|cause| failure(path, cause))?;
    Ok(sources.add(path.display().to_string(), syntax::decode(&bytes).map_err(|cause| failure(path, cause))?))
}

fn failure(path: &Path, cause: impl Display) -> Diagnostic {
    Diagnostic::new(format!("cannot load {}: {cause}", path.display()), Span::NONE)
}
