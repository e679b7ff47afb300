//! `ciu` against the installed BEAM, in the release that is installed. Without one these tests fail.
//!
//! `CIU_SEED` picks other programs, `CIU_SCALE` multiplies their number, and `CIU_ERL` names another `erl`.

mod cases;

use std::{env, fs};

use cases::Case;
use ciu::internals::beam::Installation;
use ciu::internals::cli::run::Outcome;
use ciu::internals::library::Library;
use ciu::internals::machine::builtins;
use ciu::internals::release::Release;
use ciu::internals::tester::Ending;

#[test]
fn the_corpus_holds_on_the_beam() {
    let mut mismatches = Vec::new();
    for file in cases::corpus_files() {
        let mut written = cases::parse(&fs::read_to_string(&file).unwrap(), release());
        written.retain(|case| case.holds_on_the_beam);
        let modules = cases::modules_beside(&file).into_iter().map(|module| module.display().to_string());
        let expressions = written.iter().map(|case| case.expression.clone());
        let observed = on_the_beam("observe:main", modules.chain(["=".into()]).chain(expressions));
        assert_eq!(written.len(), observed.len(), "in {}", file.display());
        for (written, observed) in written.iter().zip(observed).filter(|(it, other)| it.expected != other.expected) {
            mismatches.push(format!(
                "> {}\nwritten: {}\n   BEAM: {}",
                written.expression, written.expected, observed.expected
            ));
        }
    }
    cases::assert_none(mismatches);
}

#[test]
fn calls_of_every_embedded_function_agree() {
    let native = builtins::all().map(|builtin| (builtin.module, builtin.name, builtin.arity));
    let written = Library::functions().map(|(module, function)| (module.text(), function.name.text(), function.arity));
    let public = native.chain(written).filter(|(module, ..)| !module.starts_with("ciu_") && *module != "erts_internal");
    let functions = public.map(|(module, name, arity)| format!("{module} {name} {arity}"));
    check_generated(&on_the_beam("calls:main", seed_and_count(25).into_iter().chain(functions)));
}

/// This is the front end and the machine at work on code that others wrote.
#[test]
fn calls_of_installed_modules_agree() {
    let modules = ["base64", "gb_sets", "orddict", "proplists", "queue", "string"].map(String::from);
    check_generated(&on_the_beam("calls:main", seed_and_count(6).into_iter().chain(modules)));
}

/// `CIU_SCALE=50` makes this 100,000 calls of each model.
#[test]
fn calls_of_every_model_agree() {
    for model in ["atomics", "code", "ets", "external_format", "hashes", "rand", "re", "settings"] {
        if env::var("CIU_MODEL").is_ok_and(|only| only != model) {
            continue;
        }
        print!("{model}: ");
        check_generated(&on_the_beam("models:main", seed_and_count(2000).into_iter().chain([model.into()])));
    }
}

#[test]
fn formatted_text_agrees() {
    check_generated(&on_the_beam("calls:formats", seed_and_count(2000)));
}

#[test]
fn generated_programs_agree() {
    check_generated(&on_the_beam("programs:main", seed_and_count(600)));
}

#[test]
fn operands_are_evaluated_in_the_order_of_the_compiler() {
    check_generated(&on_the_beam("operands:main", seed_and_count(500)));
}

fn erlang() -> &'static Installation {
    Installation::find().expect("these tests need Erlang/OTP, and `erl` was not found")
}

fn release() -> Release {
    Release::nearest(erlang().release().unwrap())
}

fn seed_and_count(count: u32) -> [String; 2] {
    let setting = |name| env::var(name).map_or(1, |value| value.parse::<u32>().unwrap());
    [setting("CIU_SEED"), count * setting("CIU_SCALE")].map(|number| number.to_string())
}

/// Calls a function of the modules in `tests/beam`, which prints cases.
fn on_the_beam(function: &str, arguments: impl IntoIterator<Item = String>) -> Vec<Case> {
    let script = format!(
        "[Folder | Arguments] = init:get_plain_arguments(),
         [{{module, _}} = code:load_binary(Module, File, Code)
          || File <- filelib:wildcard(Folder ++ \"/*.erl\"), {{ok, Module, Code}} <- [compile:file(File, [binary, report_errors])]],
         logger:set_primary_config(level, none),
         io:setopts([{{encoding, unicode}}]),
         {function}(Arguments),
         halt()."
    );
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/beam");
    let run = erlang().command().args(["+fnu", "-eval", &script, "-extra", folder]).args(arguments).output().unwrap();
    let text = String::from_utf8_lossy(&run.stdout);
    let last_lines: Vec<_> = text.lines().rev().take(9).collect();
    assert!(run.status.success(), "{last_lines:#?}\n{}", String::from_utf8_lossy(&run.stderr));
    cases::parse(&text, release())
}

/// A run that `ciu` itself does not vouch for is not compared, but there may only be a few.
fn check_generated(cases: &[Case]) {
    let is_certain = |outcome: &Outcome| outcome.doubts.is_empty() && !matches!(outcome.ending, Ending::Unknown { .. });
    let outcomes = cases::outcomes(cases, Vec::new(), release());
    let certain: Vec<_> = cases.iter().zip(&outcomes).filter(|(_, it)| it.as_ref().map_or(true, is_certain)).collect();
    println!("compared {} of {} cases", certain.len(), cases.len());
    cases::assert_none(certain.iter().filter_map(|(case, outcome)| cases::mismatch(case, outcome)).collect());
    assert!(certain.len() > cases.len() * 9 / 10, "only {} of {} cases were compared", certain.len(), cases.len());
}
