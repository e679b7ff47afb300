//! Reading a module from a `.erl`, `.core` or `.beam` file.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fmt::Display;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{env, fs};

use super::compiler::{self, Refusal, SourceRequest};
use super::decode::{Decoded, Place};
use super::includes::{Included, SearchPath};
use super::{Installation, ModuleFile, runner};
use crate::digest::Digest;
use crate::lower;
use crate::release::Release;
use crate::syntax::core::{self, Original};
use crate::syntax::limits::FILE_BYTES;
use crate::syntax::{self, Diagnostic, PositionMacros, Preprocessor, Source, Sources, Span, erlang};

/// The compiler takes options from this variable, whoever starts it.
pub const COMPILER_OPTIONS: &str = "ERL_COMPILER_OPTIONS";

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub release: Release,
    pub front_end: FrontEnd,
    /// Included files and parse transforms are looked for here, as with `erlc -I`.
    pub include_folders: Vec<PathBuf>,
    /// Each defines a macro, as `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    pub position_macros: PositionMacros,
    /// A build tool gives the compiler these for each module.
    pub compiler_options: Vec<erlang::Expr>,
    /// A `.beam` file is to be run, and so needs no debug information.
    pub runs_compiled_code: bool,
    /// This is the folder of one version, which `__DIR__` in Elixir does not show. By default it is each file's own.
    pub root: Option<PathBuf>,
    /// The names of the files that differ between two versions. A module that reads none of them need not be compiled.
    pub edited_files: Option<Arc<HashSet<OsString>>>,
}

/// What translates a `.erl` file.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum FrontEnd {
    /// As `compiler`, except that diff reads a module itself if no file of it has changed
    #[default]
    Auto,
    /// The installed compiler if it is of the release that is followed, and else ciu's own
    Compiler,
    /// ciu's own, except for a module with a parse transform
    Native,
}

impl ReadOptions {
    /// Two versions lie in two folders, and their code on other lines. Neither must tell them apart.
    pub fn for_comparing(release: Release) -> Self {
        Self { release, position_macros: PositionMacros::BaseNameWithoutLine, ..Self::default() }
    }

    /// The Erlang whose compiler reads every `.erl` file, if one does.
    pub fn compiler(&self) -> Option<&'static Installation> {
        Installation::find().filter(|erlang| self.front_end != FrontEnd::Native && erlang.is_of(self.release))
    }
}

pub fn read_module(path: &Path, options: &ReadOptions, sources: &Sources) -> Result<ModuleFile, Diagnostic> {
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("erl") => read_erlang(path, options, sources),
        Some("core") => {
            let source = add_text(path, &read_bytes(path)?, sources)?;
            Ok(ModuleFile::new(path, core::parse_module(&source.text, source.id)?, source.id))
        }
        Some("beam") if options.runs_compiled_code => {
            read_beam(path, sources).or_else(|error| read_opaque(path).ok_or(error))
        }
        Some("beam") => read_beam(path, sources),
        _ => Err(failure(path, "a module's file must end in .erl, .ex, .core or .beam")),
    }
}

/// The forms of a `.erl` file as the native front end reads them, before any parse transform.
pub fn read_forms(path: &Path, options: &ReadOptions, sources: &Sources) -> Result<erlang::Module, Diagnostic> {
    let source = add_text(path, &read_bytes(path)?, sources)?;
    parse_forms(source, &SearchPath::new(path, &options.include_folders), options, options.release, sources)
}

/// The native front end reads the file in any case: its forms give the types and the places of functions, and the
/// files that it includes tell whether the compiler's last answer still holds.
fn read_erlang(path: &Path, options: &ReadOptions, sources: &Sources) -> Result<ModuleFile, Diagnostic> {
    let (bytes, search) = (read_bytes(path)?, SearchPath::new(path, &options.include_folders));
    let source = add_text(path, &bytes, sources)?;
    let forms = parse_forms(source, &search, options, options.release, sources).map(Arc::new);
    let mut texts = search.take_included();
    texts.insert(0, Included { path: path.to_owned(), bytes });
    if forms.as_ref().is_ok_and(|forms| forms.name().is_none()) {
        return Err(failure(path, "it has no `-module` attribute"));
    }
    let transform = forms.as_ref().ok().and_then(|forms| forms.parse_transforms().first().copied());
    let unedited = forms.as_ref().ok().and_then(|forms| read_unedited(forms, &texts, options));
    let (unedited, uncompiled_texts) = unedited.unzip();
    let compiler = match transform {
        None if unedited.is_some() => None,
        // The compiler cannot be given a name that is not UTF-8.
        None => options.compiler().filter(|_| path.to_str().is_some()),
        Some(name) => Some(
            Installation::find().ok_or_else(|| needs_erlang(path, format!("it uses the parse transform {name}")))?,
        ),
    };
    let Decoded { mut module, lines } = match compiler {
        None => {
            let module = unedited.map_or_else(|| lower::module(&*forms.clone()?, options.release), Ok)?;
            Decoded { module, lines: Default::default() }
        }
        Some(erlang) => {
            let content = forms.as_ref().ok().and_then(|forms| content_digest(erlang, forms, &texts, options));
            let (folders, defines) = (search.folders().collect(), &options.defines[..]);
            let has_line_macro = forms.is_err()
                || transform.is_some()
                || texts.iter().any(|it| String::from_utf8_lossy(&it.bytes).contains("LINE"));
            let hides_lines = options.position_macros == PositionMacros::BaseNameWithoutLine && has_line_macro;
            let compiler_options = erlang::Expr::list(options.compiler_options.clone()).to_string();
            let request = SourceRequest {
                path,
                folders,
                defines,
                position_macros: options.position_macros,
                compiler_options,
                hide_lines_of: texts.iter().filter(|_| hides_lines).map(|text| text.path.as_path()).collect(),
                content,
            };
            let files = Files::new(source, &texts[1..], sources);
            compiler::from_source(erlang, request, &|place| files.span(place))
                .map_err(|it| files.explain(it, &forms))?
        }
    };
    let forms = forms.ok();
    module.original = Original { forms: forms.clone().filter(|_| transform.is_none()), ..module.original };
    let mut file = ModuleFile::new(path, module, source.id);
    if options.release != Release::NEWEST && texts.iter().any(|text| asks_for_release(&text.bytes)) {
        let newest = parse_forms(source, &search, options, Release::NEWEST, sources).ok().map(Arc::new);
        file.newest_forms = newest.filter(|newest| Some(newest) != forms.as_ref());
    }
    (file.forms, file.is_source, file.lines) = (forms, true, lines);
    (file.tests, file.uncompiled_texts) = (tests_of(path, &source.text).into(), uncompiled_texts);
    Ok(file)
}

/// Finds tests where EUnit and Common Test have them by custom.
fn tests_of(path: &Path, text: &str) -> Vec<String> {
    let conditionals = ["-ifdef(TEST)", "-ifdef(EUNIT)"].into_iter().flat_map(|start| text.split(start).skip(1));
    let own = conditionals.filter_map(|rest| Some(rest.split_once("\n-endif")?.0.to_owned()));
    let application = path.ancestors().find(|folder| folder.ends_with("src")).and_then(Path::parent);
    let read = |ending| {
        let name = format!("{}_{ending}.erl", path.file_stem()?.to_str()?);
        Some(String::from_utf8_lossy(&read_bytes(&application?.join("test").join(name)).ok()?).into_owned())
    };
    own.chain(["tests", "test", "SUITE"].into_iter().filter_map(read)).collect()
}

/// Translates a module that is taken to be the same in both versions, which is many times faster than compiling it.
/// Gives a digest of all that it was made from too.
fn read_unedited(forms: &erlang::Module, texts: &[Included], options: &ReadOptions) -> Option<(core::Module, String)> {
    let edited = options.edited_files.as_ref().filter(|_| options.front_end == FrontEnd::Auto)?;
    let is_edited = |text: &Included| text.path.file_name().is_none_or(|name| edited.contains(name));
    if texts.iter().any(is_edited) || !forms.parse_transforms().is_empty() {
        return None;
    }
    let settings = format!("{:?} {}", options.defines, erlang::Expr::list(options.compiler_options.clone()));
    let digest = content_digest(options.compiler()?, forms, texts, options)?.text(settings).finish();
    Some((lower::module(forms, options.release).ok()?, digest))
}

/// Its Core Erlang is printed and read again, so that its branches have a text to point into.
fn read_beam(path: &Path, sources: &Sources) -> Result<ModuleFile, Diagnostic> {
    let bytes = read_bytes(path)?;
    let erlang = Installation::find().ok_or_else(|| needs_erlang(path, "it is compiled"))?;
    let Decoded { module, lines } = compiler::from_beam(erlang, &bytes, None, &|_| Span::NONE)
        .map_err(|refusal| failure(path, refusal.into_message()))?;
    let source = sources.add(format!("{} as Core Erlang", path.display()), module.to_string());
    let module = match core::parse_module(&source.text, source.id) {
        Ok(reread) => core::Module { original: module.original, ..reread },
        Err(_) => module,
    };
    let mut file = ModuleFile::new(path, module, source.id);
    (file.lines, file.beam) = (lines, Some(bytes.into()));
    Ok(file)
}

fn read_opaque(path: &Path) -> Option<ModuleFile> {
    let bytes = read_bytes(path).ok()?;
    let (name, _) = runner::imports(Installation::find()?, &bytes).ok()?;
    let mut file = ModuleFile::new(path, core::Module::new(name, Vec::new(), Vec::new()), 0);
    (file.beam, file.is_opaque) = (Some(bytes.into()), true);
    Some(file)
}

fn parse_forms(
    source: &Source,
    search: &SearchPath,
    options: &ReadOptions,
    release: Release,
    sources: &Sources,
) -> Result<erlang::Module, Diagnostic> {
    let (defines, position_macros) = (&options.defines[..], options.position_macros);
    let mut module = erlang::parse_module(
        source,
        Preprocessor { defines, position_macros, ..search.preprocessor(release, sources) },
    )?;
    module.forms.extend(
        options.compiler_options.iter().map(|option| erlang::Form::Attribute("compile".into(), option.clone())),
    );
    Ok(module)
}

/// Gives a digest of the texts, unless the compiler's answer may rest on more than those.
fn content_digest(
    erlang: &Installation,
    forms: &erlang::Module,
    texts: &[Included],
    options: &ReadOptions,
) -> Option<Digest> {
    let is_closed = env::var_os(COMPILER_OPTIONS).is_none()
        && erlang.is_of(options.release)
        && forms.parse_transforms().iter().all(|transform| erlang.is_otps(transform.text()));
    let add = |digest: Digest, Included { path, bytes }: &Included| {
        let name = path.file_name().filter(|_| options.position_macros != PositionMacros::Path);
        digest.bytes(name.unwrap_or(path.as_os_str()).as_encoded_bytes()).bytes(bytes)
    };
    is_closed.then(|| texts.iter().fold(Digest::default(), add))
}

fn asks_for_release(text: &[u8]) -> bool {
    let text = String::from_utf8_lossy(text);
    ["OTP_RELEASE", "FEATURE_", "\"\"\""].iter().any(|mark| text.contains(mark))
}

/// The texts of a module, for finding the places that the compiler names.
struct Files<'a> {
    module: &'a Source,
    headers: Vec<&'a Source>,
}

impl<'a> Files<'a> {
    fn new(module: &'a Source, included: &[Included], sources: &'a Sources) -> Self {
        let later: Vec<&Source> = (module.id..).map_while(|id| sources.get(id)).collect();
        let find = |header: &Included| later.iter().find(|source| header.path == Path::new(&source.name)).copied();
        Self { module, headers: included.iter().filter_map(find).collect() }
    }

    fn named(&self, file: &str) -> Option<&'a Source> {
        let is_it = |source: &&Source| Path::new(&source.name).file_name() == Path::new(file).file_name();
        [self.module].into_iter().chain(self.headers.iter().copied()).find(is_it)
    }

    /// Code that a `-file` attribute ascribes to another file still stands in the module's own.
    fn span(&self, place: Place) -> Span {
        self.named(place.file).unwrap_or(self.module).rest_of_line(place.line, place.column)
    }

    /// Where the native front end finds a fault on the same line, it has the better hint.
    fn explain(&self, refusal: Refusal, forms: &Result<Arc<erlang::Module>, Diagnostic>) -> Diagnostic {
        let path = Path::new(&self.module.name);
        let (file, line, column, message) = match refusal {
            Refusal::Fault { file, line, column, message } => (file, line, column, message),
            Refusal::Other(message) => return failure(path, message),
        };
        let Some(source) = self.named(&file).filter(|_| line > 0) else {
            return failure(path, if line > 0 { format!("{file}:{line}: {message}") } else { message });
        };
        let native =
            forms.as_ref().err().filter(|it| it.span.source == source.id && source.line(it.span.start) == line);
        let has_mark = fs::read(path).is_ok_and(|bytes| bytes.starts_with("\u{feff}".as_bytes()));
        let hint = has_mark.then(|| "the compiler refuses a byte-order mark; save the file without one".to_owned());
        native.cloned().unwrap_or(Diagnostic { message, span: source.rest_of_line(line, column), hint })
    }
}

pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    let read = fs::File::open(path).and_then(|file| file.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|cause| failure(path, cause))
}

pub(super) fn add_text<'a>(path: &Path, bytes: &[u8], sources: &'a Sources) -> Result<&'a Source, Diagnostic> {
    let text = syntax::decode_erlang(bytes)
        .map_err(|cause| Diagnostic { hint: cause.hint.clone(), ..failure(path, cause) })?;
    Ok(sources.add(path.display().to_string(), text))
}

fn needs_erlang(path: &Path, why: impl Display) -> Diagnostic {
    failure(path, format!("{why}: that needs an installed Erlang, and `erl` was not found"))
}

pub(super) fn failure(path: &Path, cause: impl Display) -> Diagnostic {
    Diagnostic::unplaced(format!("cannot load {}: {cause}", path.display()))
}
