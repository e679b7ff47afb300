//! What the fuzzer does with its bytes. Each target may refuse them, and must neither panic nor hang.
//!
//! Where it accepts them, the printed tree must be read back as the same tree.

use std::io;
use std::sync::Arc;

use ciu::internals::lower;
use ciu::internals::release::Release;
use ciu::internals::rule::{Helpers, Rule};
use ciu::internals::syntax::calculi::{self, Calculus};
use ciu::internals::syntax::limits::STACK_BYTES;
use ciu::internals::syntax::{self, Colour, Diagnostic, Include, Includer, Preprocessor, Source, Sources};
use ciu::internals::syntax::{core, erlang, rules};

type Read = Result<(), Diagnostic>;

/// Gives the refusal as a user would see it.
pub fn run(target: &str, bytes: &[u8]) -> Option<String> {
    let read = match target {
        "erlang" => erlang_module,
        "preprocessor" => including_module,
        "core" => core_module,
        "rules" => rule_file,
        "calculi" => term,
        _ => panic!("there is no target `{target}`"),
    };
    let refusal = || {
        let sources = Sources::default();
        let read = syntax::decode(bytes).and_then(|text| read(sources.add("input", text), &sources));
        read.err().map(|error| sources.render(&error, Colour::Off))
    };
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    std::thread::scope(|scope| thread.spawn_scoped(scope, refusal).unwrap().join().unwrap())
}

fn erlang_module(source: &Source, sources: &Sources) -> Read {
    let module = erlang::parse_module(source, Preprocessor::default())?;
    let printed = sources.add("printed", module.to_string());
    assert_eq!(erlang::parse_module(printed, Preprocessor::default()).as_ref(), Ok(&module), "{}", printed.text);
    lower::module(&module, Release::Otp25).map(drop)
}

/// What follows the first form feed is every file that is included.
fn including_module(source: &Source, sources: &Sources) -> Read {
    struct Header<'a>(&'a str);
    impl Includer for Header<'_> {
        fn include(&self, request: Include) -> io::Result<(String, Vec<u8>)> {
            Ok((request.path.to_owned(), self.0.into()))
        }
    }
    let (module, header) = source.text.split_once('\x0c').unwrap_or((&source.text, ""));
    let preprocessor = Preprocessor { includes: Some((&Header(header), sources)), ..Preprocessor::default() };
    erlang::parse_module(sources.add("module", module), preprocessor).map(drop)
}

fn core_module(source: &Source, _: &Sources) -> Read {
    let printed = core::parse_module(&source.text, source.id)?.to_string();
    assert_eq!(core::parse_module(&printed, 0).map(|module| module.to_string()).as_ref(), Ok(&printed));
    Ok(())
}

fn rule_file(source: &Source, _: &Sources) -> Read {
    let file = rules::parse_file(source, Preprocessor::default())?;
    let helpers = Helpers::new(file.helpers, Release::Otp25, Arc::new(|_| None))?;
    Rule::all(file.rules, &Arc::new(helpers)).map(drop).map_err(|mut errors| errors.remove(0))
}

fn term(source: &Source, _: &Sources) -> Read {
    let read = |calculus| calculi::parse_program(&source.text, source.id, calculus).map(drop);
    read(Calculus::Mini).or(read(Calculus::Tfl))
}
