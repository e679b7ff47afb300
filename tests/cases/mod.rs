//! Reads and runs `.cases` files. `corpus/README.md` describes them.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use ciu::internals::cli::run::{self, Arguments, Outcome};
use ciu::internals::release::Release;
use ciu::internals::syntax::{Colour, Sources};

#[derive(Debug, PartialEq)]
pub struct Case {
    pub expression: String,
    pub expected: String,
    pub holds_on_the_beam: bool,
}

pub fn corpus_files() -> Vec<PathBuf> {
    let folder = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/programs")).unwrap();
    let mut files: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "cases"));
    files.sort();
    assert!(!files.is_empty());
    files
}

/// The module that has the name of a file of cases, if there is one.
pub fn modules_beside(file: &Path) -> Vec<PathBuf> {
    ["erl", "core"].into_iter().map(|extension| file.with_extension(extension)).filter(|it| it.exists()).collect()
}

/// The cases that hold in a release.
pub fn parse(text: &str, release: Release) -> Vec<Case> {
    let mut cases = Vec::new();
    for paragraph in text.split("\n\n") {
        let mut lines = paragraph.lines().skip_while(|line| line.starts_with('%') || line.is_empty()).peekable();
        let Some(first) = lines.next() else { continue };
        let (only, start) = first.split_once("> ").unwrap_or_else(|| panic!("this is no case: {paragraph}"));
        let mut expression = start.to_owned();
        while let Some(line) = lines.next_if(|line| line.starts_with(". ")) {
            expression = format!("{expression}\n{}", &line[2..]);
        }
        if matches!(only, "" | "ciu") || covers(only, release) {
            let expected = lines.collect::<Vec<_>>().join("\n");
            cases.push(Case { expression, expected, holds_on_the_beam: only != "ciu" });
        }
    }
    cases
}

/// Whether `26`, `..26`, `27..` or `26..28` covers a release.
fn covers(range: &str, release: Release) -> bool {
    let (first, last) = range.split_once("..").unwrap_or((range, range));
    let bound = |text: &str, open| if text.is_empty() { open } else { text.parse().unwrap() };
    (bound(first, 0)..=bound(last, u32::MAX)).contains(&release.number())
}

/// The outcome of each case, or the message for one that does not compile.
pub fn outcomes(cases: &[Case], files: Vec<PathBuf>, release: Release) -> Vec<Result<Outcome, String>> {
    let sources = Sources::default();
    let mut arguments = Arguments { files, otp: release.into(), fuel: Some(50_000_000), ..Arguments::default() };
    let modules = run::load(&arguments, &sources).unwrap_or_else(|it| panic!("{}", sources.render(&it, Colour::Off)));
    let outcome = |case: &Case| {
        arguments.eval.clone_from(&case.expression);
        run::evaluate(&arguments, modules.clone(), &sources).map_err(|error| error.message)
    };
    cases.iter().map(outcome).collect()
}

/// Describes how an outcome differs from the expected one, if it does.
pub fn mismatch(case: &Case, outcome: &Result<Outcome, String>) -> Option<String> {
    let (shown, why) = match outcome {
        Ok(outcome) => (outcome.to_string(), ""),
        Err(message) => ("** does not compile".to_owned(), message.as_str()),
    };
    (shown != case.expected)
        .then(|| format!("> {}\nexpected: {}\n     ciu: {shown} {why}", case.expression, case.expected))
}

/// Shows the shortest, and of those that start with the same call only a few.
pub fn assert_none(mut mismatches: Vec<String>) {
    let count = mismatches.len();
    let mut shown = HashMap::new();
    mismatches.sort_by_key(String::len);
    mismatches.retain(|text| {
        let start = text.split('(').next().map(str::to_owned);
        *shown.entry(start).and_modify(|times| *times += 1).or_insert(1) <= 4
    });
    mismatches.truncate(40);
    assert!(count == 0, "{count} cases differ:\n\n{}", mismatches.join("\n\n"));
}
