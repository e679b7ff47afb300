//! JUnit XML: a suite for each module or rule file, and a case for each result.

use std::time::Duration;

use indexmap::IndexMap;
use quick_junit::{NonSuccessKind, SerializeError, TestCase, TestCaseStatus, TestSuite};

use super::human::{self, plain};
use super::{Entry, Report, Status};

pub fn text(report: &Report) -> Result<String, SerializeError> {
    let mut suites: IndexMap<String, TestSuite> = IndexMap::new();
    for entry in &report.results {
        let name = plain(entry.module.as_ref().unwrap_or(&entry.file));
        let start = || {
            let mut suite = TestSuite::new(&name);
            suite.add_properties(report.otp.iter().map(|otp| ("release".to_owned(), otp.to_string())));
            suite
        };
        suites.entry(name.clone()).or_insert_with(start).add_test_case(case(entry, &name));
    }
    // What is left out must not look like success.
    let mut run = TestSuite::new("ciu");
    if report.unchecked.is_some() {
        let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
        status.set_message(human::circumstances(report));
        run.add_test_case(TestCase::new("the run", status));
    }
    if !report.notes.is_empty() {
        run.set_system_out(report.notes.iter().map(|note| plain(note)).collect::<Vec<_>>().join("\n"));
    }
    let has_remarks = report.unchecked.is_some() || !report.notes.is_empty();
    let mut whole = quick_junit::Report::new("ciu");
    whole.add_test_suites(suites.into_values().chain(has_remarks.then_some(run)));
    whole.to_string()
}

/// What is inconclusive is an error and not a skip, since the exit status is not success either.
fn case(entry: &Entry, suite: &str) -> TestCase {
    let mut status = match entry.status() {
        _ if entry.accepted => TestCaseStatus::skipped(),
        Status::AsExpected => TestCaseStatus::success(),
        Status::Failed => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Status::Inconclusive | Status::BadInput => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    status.set_type(entry.word()).set_message(human::headline(entry)).set_description(human::details(entry));
    let mut case = TestCase::new(plain(&entry.name), status);
    case.set_classname(suite).set_time(Duration::try_from_secs_f64(entry.seconds).unwrap_or_default());
    case.set_system_out(format!("{}: {}", entry.word(), human::headline(entry)));
    case.extra.extend([("file".into(), plain(&entry.file).into()), ("line".into(), entry.line.to_string().into())]);
    case
}
