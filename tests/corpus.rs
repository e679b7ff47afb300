//! Each program of `corpus/programs` has the outcome that is written beside it.

mod cases;

use std::fs;

use ciu::internals::release::Release;

fn check(release: Release) {
    let mut mismatches = Vec::new();
    for file in cases::corpus_files() {
        let cases = cases::parse(&fs::read_to_string(&file).unwrap(), release);
        let outcomes = cases::outcomes(&cases, cases::modules_beside(&file), release);
        mismatches.extend(cases.iter().zip(&outcomes).filter_map(|(case, outcome)| cases::mismatch(case, outcome)));
    }
    cases::assert_none(mismatches);
}

#[test]
fn following_each_release() {
    Release::ALL.into_iter().for_each(check);
}
