//! What the installed Elixir compiles: source files, and the sides of rules.

use std::path::{Path, PathBuf};

use eetf::Term;

use super::compiler::{self, Refusal, path_term};
use super::read::{add_text, failure, read_bytes};
use super::terms::{self, binary, list};
use super::vm::{self, Helper, Vm};
use super::{Installation, ModuleFile, installed};
use crate::digest::Digest;
use crate::syntax::{Diagnostic, Source, Sources, Span};

const KERNEL: &str = "Elixir.Kernel";

/// A module as the compiler has made it of a file.
pub struct Compiled {
    pub source: PathBuf,
    pub beam: Vec<u8>,
}

/// A fault in some Elixir code, on a line of it if that is not 0.
pub struct Fault {
    pub line: u32,
    pub message: String,
}

/// Gives the Erlang that has Elixir's modules on its path.
pub fn find() -> Result<&'static Installation, Diagnostic> {
    Installation::find().filter(|erlang| erlang.beam(KERNEL).is_some()).ok_or_else(|| {
        Diagnostic::unplaced("reading Elixir needs `elixir` and `erl` on the PATH")
            .with_hint("install Elixir 1.14 or later, as with `apt install elixir`")
    })
}

/// Compiles files as a whole, with the modules in `libraries` at hand. An error comes with the file that is at fault.
pub fn compile(
    files: &[PathBuf],
    libraries: &[PathBuf],
    sources: &Sources,
) -> Result<Vec<Compiled>, (PathBuf, Diagnostic)> {
    let absolute: Vec<PathBuf> = files.iter().map(|file| without_dots(file)).collect();
    let own_name = |file: &str| absolute.iter().position(|it| it == Path::new(file)).map(|position| &files[position]);
    let explain = |refusal| {
        let (file, line, column, message) = match refusal {
            Refusal::Fault { file, line, column, message } => (own_name(&file), line, column, message),
            Refusal::Other(message) => (None, 0, 0, message),
        };
        let path = file.unwrap_or(&files[0]);
        let source = file.filter(|_| line > 0).and_then(|file| read_source(file, sources).ok());
        let placed = source.map(|source| Diagnostic::new(&message, source.rest_of_line(line, column)));
        (path.clone(), placed.unwrap_or_else(|| failure(path, message)))
    };
    let erlang = find().map_err(|error| (files[0].clone(), error))?;
    let arguments = [&absolute[..], libraries].map(|paths| list(paths.iter().map(|path| path_term(path))));
    // The modules are loaded as they are compiled, so each side needs a VM of its own.
    let ask = || Vm::start(erlang.command())?.call(erlang.version(), Helper::Elixir, "files", arguments.into());
    let modules = ask().map_err(Refusal::Other).and_then(|answer| compiler::accepted(&vm::decode(&answer)?));
    let compiled = |module: &Term| {
        let [file, Term::Binary(beam)] = terms::fields(module) else { return None };
        let file = terms::text(file)?;
        Some(Compiled { source: own_name(file).cloned().unwrap_or(file.into()), beam: beam.bytes.clone() })
    };
    Ok(terms::items(&modules.map_err(explain)?).iter().filter_map(compiled).collect())
}

/// Reads a compiled module, with its branches placed in its source. Where a string starts with the folder `root`, as
/// `__DIR__` does, that part becomes a dot, so that two copies of a module are the same.
pub fn read(
    Compiled { source: path, beam }: Compiled,
    root: &Path,
    sources: &Sources,
) -> Result<ModuleFile, Diagnostic> {
    let source = read_source(&path, sources)?;
    let locate = |place: super::decode::Place| {
        let is_own = place.line > 0 && Path::new(place.file).file_name() == path.file_name();
        if is_own { source.rest_of_line(place.line, place.column) } else { Span::NONE }
    };
    let decoded = compiler::from_beam(find()?, &beam, Some(&without_dots(root)), &locate)
        .map_err(|refusal| failure(&path, refusal.into_message()))?;
    let mut file = ModuleFile::new(&path, decoded.module, source.id);
    (file.is_source, file.lines, file.beam) = (true, decoded.lines, Some(beam.into()));
    Ok(file)
}

/// The `.ex` file that a module was compiled from, as its `.beam` file records it.
pub fn source_of(beam: &[u8]) -> Option<PathBuf> {
    let info = vm::decode(chunk(beam, b"CInf")?).ok()?;
    let source = terms::items(&info).iter().find_map(|entry| match terms::tagged(entry)? {
        ("source", [Term::ByteList(path)]) => Some(path.bytes.iter().map(|&byte| char::from(byte)).collect()),
        ("source", [Term::List(path)]) => path.elements.iter().map(|it| char::from_u32(terms::natural(it)?)).collect(),
        _ => None::<String>,
    });
    source.filter(|path| path.ends_with(".ex")).map(PathBuf::from)
}

/// A `.beam` file has a header of 12 bytes, and then chunks: a name, a size, and data that is padded to 4 bytes.
fn chunk<'a>(beam: &'a [u8], wanted: &[u8; 4]) -> Option<&'a [u8]> {
    let mut rest = beam.get(12..)?;
    loop {
        let (name, after) = rest.split_first_chunk::<4>()?;
        let (size, data) = after.split_first_chunk::<4>()?;
        let size = u32::from_be_bytes(*size) as usize;
        if name == wanted {
            return data.get(..size);
        }
        rest = data.get(size.next_multiple_of(4)..)?;
    }
}

/// The names of the variables of some code.
pub fn variables(code: &str) -> Result<Vec<String>, Fault> {
    let names = ask("variables", vec![binary(code)])?;
    Ok(terms::items(&names).iter().filter_map(terms::text).map(str::to_owned).collect())
}

/// Compiles each body as that of a function of these parameters, and gives the text of the Erlang `fun` that it makes.
pub fn translate(parameters: &[String], bodies: &[String]) -> Result<Vec<Result<String, Fault>>, Fault> {
    let texts = |texts: &[String]| list(texts.iter().map(|text| binary(text.as_str())));
    let translations = ask("bodies", vec![texts(parameters), texts(bodies)])?;
    let read = |answer| Ok(terms::text(&compiler::accepted(answer)?).unwrap_or_default().to_owned());
    Ok(terms::items(&translations).iter().map(read).collect())
}

fn ask(function: &str, arguments: Vec<Term>) -> Result<Term, Fault> {
    let erlang = find().map_err(|error| Refusal::Other(error.message))?;
    let key = Digest::default().text(function).text(installed::digest(KERNEL.into())).text(list(arguments.clone()));
    let call = || erlang.vm()?.call(erlang.version(), Helper::Elixir, function, arguments);
    let answer = compiler::remembered(erlang, Some(key), call).and_then(|answer| vm::decode(&answer));
    Ok(compiler::accepted(&answer.map_err(Refusal::Other)?)?)
}

fn read_source<'a>(path: &Path, sources: &'a Sources) -> Result<&'a Source, Diagnostic> {
    add_text(path, &read_bytes(path)?, sources)
}

/// The full path as Elixir's `Path.expand/1` makes it, which follows no link.
fn without_dots(path: &Path) -> PathBuf {
    let mut full = PathBuf::new();
    for part in std::path::absolute(Path::new(".").join(path)).unwrap_or_default().components() {
        if part == std::path::Component::ParentDir {
            full.pop();
        } else {
            full.push(part);
        }
    }
    full
}

impl From<Refusal> for Fault {
    fn from(refusal: Refusal) -> Self {
        let line = if let Refusal::Fault { line, .. } = refusal { line } else { 0 };
        Self { line, message: refusal.into_message() }
    }
}
