//! Reading a module from a `.erl`, `.core` or `.beam` file.

use std::fmt::Display;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::compiler::{self, Compiled};
use super::includes::SearchPath;
use crate::digest::Digest;
use crate::lower;
use crate::release::Release;
use crate::syntax::core::{self, Module};
use crate::syntax::erlang::{Expr, ExprKind, Form};
use crate::syntax::limits::FILE_BYTES;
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
    /// The text that was parsed: that of the forms, or else Core Erlang.
    pub source: u32,
    digest: OnceLock<String>,
}

impl ModuleFile {
    /// Here `?FILE` is the file's name without its folder, so that it does not tell two copies of a module apart.
    pub fn read(path: &Path, options: &ReadOptions, sources: &Sources) -> Result<Self, Diagnostic> {
        read(path, options, sources, &|forms| shorten_own_path(forms, path))
    }

    /// The Core Erlang of some `.beam` files, for [`Self::compiled`].
    pub fn decompile(paths: &[&Path]) -> Vec<Compiled> {
        compiler::from_beams(paths)
    }

    pub fn compiled(path: &Path, compiled: Compiled, sources: &Sources) -> Result<Self, Diagnostic> {
        let text = compiled.map_err(|cause| failure(path, cause))?;
        Self::of_core(path, sources.add(format!("{} as Core Erlang", path.display()), text))
    }

    /// Of its text, and of all that it includes.
    pub fn digest(&self, sources: &Sources) -> &str {
        self.digest.get_or_init(|| {
            let text = Digest::default().text(sources.get(self.source).map_or("", |source| &source.text));
            self.forms.iter().fold(text, Digest::text).finish()
        })
    }

    /// The source of a compiled module, from its attribute `file = [{Path, Line}]`.
    pub fn compiled_from(&self) -> Option<PathBuf> {
        use core::Expr::{List, Literal, Tuple};
        let (_, List(places, _)) = self.core.attributes.iter().find(|(key, _)| key.text() == "file")? else {
            return None;
        };
        let Tuple(place) = places.first()? else { return None };
        let List(letters, _) = place.first()? else { return None };
        let letter = |code: &core::Expr| match code {
            Literal(core::Literal::Integer(code)) => char::from_u32(code.try_into().ok()?),
            _ => None,
        };
        letters.iter().map(letter).collect::<Option<String>>().map(PathBuf::from)
    }

    pub fn named(self, path: PathBuf) -> Self {
        Self { path, ..self }
    }

    /// The same file, as if it held other code.
    pub fn with_code(&self, core: Module) -> Self {
        Self { path: self.path.clone(), core: Arc::new(core), forms: None, source: 0, digest: OnceLock::new() }
    }

    fn of_core(path: &Path, source: &Source) -> Result<Self, Diagnostic> {
        Ok(Self::new(path, core::parse_module(&source.text, source.id)?, None, source))
    }

    fn new(path: &Path, core: Module, forms: Option<erlang::Module>, source: &Source) -> Self {
        Self { path: path.to_owned(), core: Arc::new(core), forms, source: source.id, digest: OnceLock::new() }
    }
}

/// Only a `.beam` file and a module with a parse transform need an installed Erlang.
pub fn read_module(path: &Path, options: &ReadOptions, sources: &Sources) -> Result<Module, Diagnostic> {
    Ok(Arc::unwrap_or_clone(read(path, options, sources, &|_| {})?.core))
}

/// The forms of a `.erl` file, before any parse transform.
pub fn read_forms(path: &Path, options: &ReadOptions, sources: &Sources) -> Result<erlang::Module, Diagnostic> {
    parse_forms(path, read_text(path, sources)?, options, sources)
}

pub(super) fn read_compiled(path: &Path, compiled: Compiled, sources: &Sources) -> Result<Module, Diagnostic> {
    Ok(Arc::unwrap_or_clone(ModuleFile::compiled(path, compiled, sources)?.core))
}

type Adjust<'a> = &'a dyn Fn(&mut erlang::Module);

fn read(path: &Path, options: &ReadOptions, sources: &Sources, adjust: Adjust) -> Result<ModuleFile, Diagnostic> {
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("erl") => read_erlang(path, options, sources, adjust),
        Some("core") => ModuleFile::of_core(path, read_text(path, sources)?),
        Some("beam") => {
            fs::File::open(path).map_err(|cause| failure(path, cause))?;
            ModuleFile::compiled(path, compiler::from_beams(&[path]).remove(0), sources)
        }
        _ => Err(failure(path, "a module's file must end in .erl, .core or .beam")),
    }
}

fn read_erlang(
    path: &Path,
    options: &ReadOptions,
    sources: &Sources,
    adjust: Adjust,
) -> Result<ModuleFile, Diagnostic> {
    let source = read_text(path, sources)?;
    let mut forms = parse_forms(path, source, options, sources)?;
    if forms.name().is_none() {
        return Err(failure(path, "it has no `-module` attribute"));
    }
    if let Some(&transform) = forms.parse_transforms().first() {
        let search = SearchPath { module: path, folders: &options.include_folders };
        let explain = |cause| format!("it uses the parse transform {transform}: {cause}");
        return ModuleFile::compiled(path, compiler::from_source(&search, &options.defines).map_err(explain), sources);
    }
    adjust(&mut forms);
    Ok(ModuleFile::new(path, lower::module(&forms, options.release)?, Some(forms), source))
}

fn parse_forms(
    path: &Path,
    source: &Source,
    options: &ReadOptions,
    sources: &Sources,
) -> Result<erlang::Module, Diagnostic> {
    let search = SearchPath { module: path, folders: &options.include_folders };
    let preprocessor =
        Preprocessor { release: options.release, defines: &options.defines, includes: Some((&search, sources)) };
    erlang::parse_module(source, preprocessor)
}

fn shorten_own_path(module: &mut erlang::Module, path: &Path) {
    let (whole, name) = (path.display().to_string(), path.file_name().unwrap_or_default().to_string_lossy());
    let mut shorten = |expr: &mut Expr| {
        if let ExprKind::String(text) = &mut expr.kind
            && let Some(rest) = text.strip_prefix(&whole)
        {
            *text = format!("{name}{rest}");
        }
    };
    for form in &mut module.forms {
        let Form::Function(function) = form else { continue };
        function.clauses.iter_mut().for_each(|clause| clause.for_each_child_mut(&mut |it| it.walk_mut(&mut shorten)));
    }
}

fn read_text<'a>(path: &Path, sources: &'a Sources) -> Result<&'a Source, Diagnostic> {
    let mut bytes = Vec::new();
    let read = fs::File::open(path).and_then(|file| file.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|cause| failure(path, cause))?;
    let text =
        syntax::decode(&bytes).map_err(|cause| Diagnostic { hint: cause.hint.clone(), ..failure(path, cause) })?;
    Ok(sources.add(path.display().to_string(), text))
}

fn failure(path: &Path, cause: impl Display) -> Diagnostic {
    Diagnostic::new(format!("cannot load {}: {cause}", path.display()), Span::NONE)
}
