//! A module, with what is known of where it came from.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::loading;
use crate::atom::Atom;
use crate::digest::Digest;
use crate::files::has_extension;
use crate::lower;
use crate::release::Release;
use crate::syntax::core::{self, FunName, Module};
use crate::syntax::elixir::MACRO_PREFIX;
use crate::syntax::{Sources, erlang};

#[derive(Clone, Debug)]
pub struct ModuleFile {
    /// Reports name the module by this path.
    pub path: PathBuf,
    pub core: Arc<Module>,
    /// Its forms as `ciu` reads them, before any parse transform.
    pub forms: Option<Arc<erlang::Module>>,
    /// Holds the forms on the newest release, if its preprocessor makes different ones of the text.
    pub(super) newest_forms: Option<Arc<erlang::Module>>,
    /// The text that the spans of its branches point into.
    pub source: u32,
    /// Whether that text is the module's source in Erlang or Elixir, and not Core Erlang.
    pub is_source: bool,
    /// This is the compiled code, if the module was read from that.
    pub beam: Option<Arc<[u8]>>,
    /// Its compiled code has no debug information, so `core` is not its own.
    pub is_opaque: bool,
    /// The line of the source on which each function starts, where the compiler has noted it.
    pub lines: FxHashMap<FunName, u32>,
    /// This is the text of its tests: what it has for `-ifdef(TEST)`, and the files that are named after it.
    pub tests: Arc<[String]>,
    /// If it was not compiled because it seemed unchanged, this is a digest of its texts and options.
    pub uncompiled_texts: Option<String>,
    digest: OnceLock<String>,
}

impl ModuleFile {
    pub(super) fn new(path: &Path, core: Module, source: u32) -> Self {
        Self {
            path: path.to_owned(),
            core: Arc::new(loading::prepare(core)),
            forms: None,
            newest_forms: None,
            source,
            is_source: false,
            is_opaque: false,
            beam: None,
            lines: FxHashMap::default(),
            tests: Arc::new([]),
            uncompiled_texts: None,
            digest: OnceLock::new(),
        }
    }

    /// Covers its text, all that it includes, and the code that those make.
    pub fn digest(&self, sources: &Sources) -> &str {
        self.digest.get_or_init(|| {
            let text = Digest::default().text(sources.get(self.source).map_or("", |source| &source.text));
            self.forms.iter().chain(&self.newest_forms).fold(text, Digest::text).text(&self.core).finish()
        })
    }

    /// The source of a compiled module, from its attribute `file = [{Path, Line}]`.
    pub fn compiled_from(&self) -> Option<PathBuf> {
        let letter = |code: &core::Expr| match code {
            core::Expr::Literal(core::Literal::Integer(code)) => char::from_u32(code.try_into().ok()?),
            _ => None,
        };
        let letters = self.core.attribute("file").next()?.fields().first()?.items();
        letters.iter().map(letter).collect::<Option<String>>().map(PathBuf::from)
    }

    /// Whether it was compiled from a `.ex` file that is at hand.
    pub fn is_elixir_source(&self) -> bool {
        self.is_source && has_extension(&self.path, "ex")
    }

    /// The exports that are macros of Elixir.
    pub fn macros(&self) -> impl Iterator<Item = FunName> {
        self.core.exports.iter().copied().filter(|export| export.name.text().starts_with(MACRO_PREFIX))
    }

    pub fn parse_transforms(&self) -> Vec<Atom> {
        self.forms.iter().flat_map(|forms| forms.parse_transforms()).collect()
    }

    /// Whether the preprocessor of the newest release reads it otherwise.
    pub fn differs_on_newest(&self) -> bool {
        self.newest_forms.is_some()
    }

    /// The module as the native front end reads it for a release, if it can.
    pub fn lowered_for(&self, release: Release) -> Option<Self> {
        let own = self.core.original.forms.as_ref()?;
        let forms = self.newest_forms.as_ref().filter(|_| release == Release::NEWEST).unwrap_or(own);
        let core = Arc::new(loading::prepare(lower::module(forms, release).ok()?));
        Some(Self { core, forms: Some(forms.clone()), digest: OnceLock::new(), ..self.clone() })
    }

    /// Gives a file without debug information the code of the old version, which then guides the search.
    pub fn guided_by(self, old: Option<&Self>) -> Self {
        match old.filter(|_| self.is_opaque) {
            Some(old) => {
                Self { path: self.path, beam: self.beam, is_opaque: true, digest: OnceLock::new(), ..old.clone() }
            }
            None => self,
        }
    }

    /// Whether it is the source that a `.beam` file keeps, and not what the user has written or what the VM would run.
    pub fn is_kept_source(&self) -> bool {
        self.beam.is_some() && !self.is_source
    }

    pub fn named(self, path: PathBuf) -> Self {
        Self { path, ..self }
    }

    /// Gives this file as if it held other code.
    pub fn with_code(&self, core: Module) -> Self {
        Self { core: Arc::new(core), forms: None, beam: None, source: 0, digest: OnceLock::new(), ..self.clone() }
    }
}
