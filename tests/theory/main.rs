//! The papers, tested: their worked examples, their theorems as properties, and that those properties can fail.

mod checker;
mod command_line;
mod faults;
mod programs;
#[path = "../project/mod.rs"]
mod project;
mod semantics;

use quickcheck::{Arbitrary, Gen, QuickCheck, TestResult};

/// All that a property draws follows from this.
#[derive(Clone, Copy, Debug)]
struct Seed(u64);

impl Arbitrary for Seed {
    fn arbitrary(source: &mut Gen) -> Self {
        // One integer alone is too often at the edge of its range.
        Self((0..4).fold(0, |seed: u64, _| seed.rotate_left(17) ^ u64::arbitrary(source)))
    }
}

/// `Ok(false)` where the property says nothing about what was drawn. An error describes a counterexample.
type Held = Result<bool, String>;

struct Property<F>(F);

impl<F: Fn(Seed) -> Held + 'static> quickcheck::Testable for Property<F> {
    fn result(&self, source: &mut Gen) -> TestResult {
        match self.0(Seed::arbitrary(source)) {
            Ok(true) => TestResult::passed(),
            Ok(false) => TestResult::discard(),
            Err(counterexample) => TestResult::error(counterexample),
        }
    }
}

/// How many cases bore the property out, of twice as many at most; or the first that did not.
fn tried(cases: u64, property: impl Fn(Seed) -> Held + Send + 'static) -> Result<u64, TestResult> {
    let run = move || {
        let source = Gen::from_size_and_seed(100, 2023);
        QuickCheck::new().rng(source).tests(cases).max_tests(2 * cases).quicktest(Property(property))
    };
    std::thread::Builder::new()
        .stack_size(ciu::internals::syntax::limits::STACK_BYTES)
        .spawn(run)
        .unwrap()
        .join()
        .unwrap()
}

#[track_caller]
fn holds(cases: u64, property: impl Fn(Seed) -> Held + Send + 'static) {
    match tried(cases, property) {
        Ok(passed) => assert_eq!(passed, cases, "most cases were discarded"),
        Err(failure) => panic!("{failure:?}"),
    }
}

fn same<T: PartialEq + std::fmt::Debug>(about: &str, one: &T, other: &T) -> Held {
    if one == other { Ok(true) } else { Err(format!("{about}: {one:?} is not {other:?}")) }
}
