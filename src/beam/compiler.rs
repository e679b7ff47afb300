//! Core Erlang from the installed compiler, which has the last word on what a module means.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};

use eetf::Term;
use rustc_hash::FxHashMap;

use super::child::locked;
use super::decode::{self, Decoded, Place};
use super::interrupt::Scratch;
use super::terms::{self, atom, binary, list, tagged};
use super::vm::{self, Helper, Vm};
use super::{Installation, disk_cache};
use crate::digest::Digest;
use crate::syntax::erlang::Expr;
use crate::syntax::{PositionMacros, Span};

/// Why a compiler gave no code.
pub enum Refusal {
    /// It found a fault in the source. A line of 0 means that it names none.
    Fault {
        file: String,
        line: u32,
        column: u32,
        message: String,
    },
    Other(String),
}

pub struct SourceRequest<'a> {
    pub path: &'a Path,
    /// Where included files and parse transforms are looked for.
    pub folders: Vec<PathBuf>,
    pub defines: &'a [String],
    pub position_macros: PositionMacros,
    /// This is the text of a list of further options.
    pub compiler_options: String,
    /// Each number that says on which line of these files some code stands is to become 0. The module comes first.
    pub hide_lines_of: Vec<&'a Path>,
    /// A digest of all the text that the compiler will read, if that is known. Only then is the answer kept.
    pub content: Option<Digest>,
}

pub fn from_source(
    erlang: &Installation,
    request: SourceRequest,
    locate: &dyn Fn(Place) -> Span,
) -> Result<Decoded, Refusal> {
    let SourceRequest { path, folders, defines, position_macros, compiler_options, hide_lines_of, content } = request;
    let cannot_copy = |cause: std::io::Error| Refusal::Other(format!("cannot copy it: {cause}"));
    let shifted = (!hide_lines_of.is_empty()).then(|| shifted_copy(&hide_lines_of)).transpose().map_err(cannot_copy)?;
    let arguments = vec![
        path_term(path),
        list(folders.iter().map(|folder| path_term(folder))),
        list(defines.iter().map(|define| binary(define.as_str()))),
        atom(if position_macros == PositionMacros::Path { "path" } else { "base_name" }),
        binary(compiler_options.as_str()),
        path_term(&std::env::current_dir().unwrap_or_default()),
        shifted.as_ref().map_or(atom("none"), |(_, copy)| path_term(copy)),
    ];
    let ask = |vm: &Vm| vm.call(erlang.version(), Helper::Compiler, "source", arguments.clone());
    let key = content.map(|content| content.text(format_args!("{defines:?} {position_macros:?} {compiler_options}")));
    let answer = vm::decode(&remembered(erlang, key, || ask(&*erlang.vm()?))?)?;
    if !matches!(tagged(&answer), Some(("needs_transform", _))) {
        return read_answer(&answer, locate);
    }
    // Two versions may each have their own transform of one name, so it is never loaded into the shared VM.
    let mut command = erlang.command();
    command.arg("-pz").args(folders.iter().map(|folder| Path::new(".").join(folder)));
    read_answer(&vm::decode(&ask(&Vm::start(command)?)?)?, locate)
}

/// Copies a module so that all its code stands on other lines. What differs in its forms is a position. The copies of
/// its headers lie beside it, where the preprocessor looks first.
fn shifted_copy(files: &[&Path]) -> std::io::Result<(Scratch, PathBuf)> {
    let scratch = Scratch::new()?;
    let names: Vec<_> = files.iter().map(|file| file.file_name().unwrap_or_default()).collect();
    for (file, name) in files.iter().zip(&names) {
        let has_namesake = files.iter().any(|other| other != file && other.file_name() == Some(name));
        if !has_namesake || *file == files[0] {
            let directive = format!("-file({}, 1000000). ", Expr::string(name.to_string_lossy()));
            std::fs::write(scratch.path().join(name), [directive.as_bytes(), &std::fs::read(file)?].concat())?;
        }
    }
    let module = scratch.path().join(names[0]);
    Ok((scratch, module))
}

/// Translates a compiled module. In its strings, the folder `root` becomes a dot.
pub fn from_beam(
    erlang: &Installation,
    beam: &[u8],
    root: Option<&Path>,
    locate: &dyn Fn(Place) -> Span,
) -> Result<Decoded, Refusal> {
    let root = root.map_or(atom("none"), path_term);
    let key = Digest::default().text("beam").bytes(beam).text(&root);
    let ask = || erlang.vm()?.call(erlang.version(), Helper::Compiler, "beam", vec![binary(beam), root]);
    read_answer(&vm::decode(&remembered(erlang, Some(key), ask)?)?, locate)
}

/// Translates an installed module. Its source serves only if the `.beam` file has no debug information.
pub fn from_library(erlang: &Installation, beam: &[u8], source: &Path) -> Result<Decoded, Refusal> {
    let ask =
        || erlang.vm()?.call(erlang.version(), Helper::Compiler, "library", vec![binary(beam), path_term(source)]);
    let key = Digest::default().text("library").bytes(beam);
    read_answer(&vm::decode(&remembered(erlang, Some(key), ask)?)?, &|_| Span::NONE)
}

/// Only a translation is kept, since a refusal names folders and may be mended by a file that was not read.
pub(super) fn remembered(
    erlang: &Installation,
    key: Option<Digest>,
    ask: impl FnOnce() -> Result<Vec<u8>, String>,
) -> Result<Vec<u8>, String> {
    /// Both versions often hold the same module, and the second thread then waits for the first.
    static TURNS: LazyLock<Mutex<FxHashMap<String, Arc<Mutex<()>>>>> = LazyLock::new(Mutex::default);
    static HELPERS: OnceLock<String> = OnceLock::new();
    let Some(key) = key else { return ask() };
    let helpers = HELPERS
        .get_or_init(|| Helper::ALL.iter().flat_map(|it| it.sources()).fold(Digest::default(), Digest::text).finish());
    let key = key.text(erlang.version()).text(helpers).finish();
    let turn = locked(&TURNS).entry(key.clone()).or_default().clone();
    let _turn = locked(&turn);
    if let Some(known) = disk_cache::read(&key) {
        return Ok(known);
    }
    let answer = ask()?;
    if is_translation(&answer) {
        disk_cache::write(&key, &answer);
    }
    Ok(answer)
}

/// Whether the bytes start as those of `{ok, _}` do, in either encoding of an atom.
fn is_translation(answer: &[u8]) -> bool {
    matches!(answer, [131, 104, 2, 119, 2, b'o', b'k', ..] | [131, 104, 2, 100, 0, 2, b'o', b'k', ..])
}

fn read_answer(answer: &Term, locate: &dyn Fn(Place) -> Span) -> Result<Decoded, Refusal> {
    let read = |translation: &Term| {
        let [core, Term::Binary(original)] = terms::fields(translation) else { return None };
        let mut decoded = decode::module(core, locate)?;
        decoded.module.original.abstract_code = Some(original.bytes[..].into());
        Some(decoded)
    };
    match tagged(answer) {
        Some(("ok", [translation])) => read(translation).ok_or_else(unreadable),
        _ => Err(refusal(answer).unwrap_or_else(unreadable)),
    }
}

/// Gives the `Value` of an answer `{ok, Value}`.
pub(super) fn accepted(answer: &Term) -> Result<Term, Refusal> {
    match tagged(answer) {
        Some(("ok", [value])) => Ok(value.clone()),
        _ => Err(refusal(answer).unwrap_or_else(unreadable)),
    }
}

fn unreadable() -> Refusal {
    Refusal::Other("the compiler gave an answer that cannot be read".into())
}

fn refusal(answer: &Term) -> Option<Refusal> {
    match tagged(answer)? {
        ("rejected", [fault]) if let [file, line, column, message] = terms::fields(fault) => Some(Refusal::Fault {
            file: terms::text(file)?.to_owned(),
            line: terms::natural(line)?,
            column: terms::natural(column)?,
            message: terms::text(message)?.trim().to_owned(),
        }),
        ("needs_transform", [module]) => {
            let (name, advice) = (terms::name(module)?, "compile it, and give its folder with -I or in ERL_LIBS");
            Some(Refusal::Other(format!("the parse transform {name} is not found; {advice}")))
        }
        (_, [why]) => Some(Refusal::Other(terms::text(why)?.to_owned())),
        _ => None,
    }
}

pub(super) fn path_term(path: &Path) -> Term {
    binary(if path.as_os_str().is_empty() { b"." } else { path.as_os_str().as_bytes() })
}

impl From<String> for Refusal {
    fn from(message: String) -> Self {
        Self::Other(message)
    }
}

impl Refusal {
    pub fn into_message(self) -> String {
        let (Self::Fault { message, .. } | Self::Other(message)) = self;
        message
    }
}
