//! Arguments that a module suggests for itself: the constants of its tests, and what its functions return.
//!
//! Random bytes are hardly ever a valid frame. But the tests of a decoder hold some, and so do the results of the
//! encoder beside it. Such values are only tried, as any others are, so a wrong guess costs nothing but time.

use std::sync::{Arc, Mutex, OnceLock};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{Diff, Function, NEW, OLD, Stage};
use crate::atom::Atom;
use crate::beam::child::locked;
use crate::lower;
use crate::machine::{End, Limits};
use crate::rule::Rule;
use crate::syntax::constants;
use crate::syntax::core::Pattern;
use crate::syntax::erlang::{self, Expr};
use crate::tester::{self, Replay};

/// More samples would thin out the chances of each.
const MOST_SAMPLES: usize = 600;
const LONGEST_RESULT: i64 = 4000;

/// The results of this many exports of a module are taken, and this many of each.
const MOST_PRODUCERS: usize = 24;
const RESULTS_PER_PRODUCER: usize = 12;
const LIMITS: Limits = Limits { fuel: 20_000, memory: 1 << 18 };

type Samples = Arc<[Pattern]>;

/// Holds the samples of each module once they are needed: those from its tests, and those with its results too.
#[derive(Default)]
pub struct KnownSamples(Mutex<FxHashMap<Atom, Arc<[OnceLock<Samples>; 2]>>>);

impl Diff {
    pub(super) fn samples_from_tests(&self, rule: &Rule, module: Atom) -> Samples {
        let find = || {
            let files = [OLD, NEW].into_iter().filter_map(|side| self.file(side, module));
            let texts: IndexSet<String> =
                files.flat_map(|file| file.tests.iter()).flat_map(|it| constants(it)).collect();
            // Taking every so many gives each test a part.
            let stride = texts.len().div_ceil(MOST_SAMPLES).max(1);
            texts.iter().step_by(stride).filter_map(|text| as_pattern(text, rule)).collect()
        };
        self.samples_of(module)[0].get_or_init(find).clone()
    }

    /// Gives a stage like another, in which what the module's functions return is tried too.
    pub fn with_results(&self, stage: &Stage, module: Atom) -> Stage {
        let find = || {
            let producers = self.versions[OLD].exports(module).take(MOST_PRODUCERS);
            let texts: IndexSet<String> =
                producers.filter_map(|producer| self.results_of(producer)).flatten().collect();
            let results = texts.iter().take(MOST_SAMPLES).filter_map(|text| as_pattern(text, &stage.rule));
            results.chain(stage.rule.samples.iter().cloned()).collect()
        };
        let samples = self.samples_of(module)[1].get_or_init(find).clone();
        Stage { rule: Rule { samples, ..stage.rule.clone() }, ..stage.clone() }
    }

    fn samples_of(&self, module: Atom) -> Arc<[OnceLock<Samples>; 2]> {
        locked(&self.samples.0).entry(module).or_default().clone()
    }

    /// Gives the texts of some results of the old version, of their elements, and of their bytes if they are iodata.
    fn results_of(&self, producer: Function) -> Option<Vec<String>> {
        let stage = self.on_spec(producer).ok()?.pop().or_else(|| self.on_all_terms(producer).ok())?;
        let old = &self.loaders[..1];
        let mut replay = Replay::new(&stage.rule, old, LIMITS);
        let mut texts = Vec::new();
        for instance in tester::sample(&stage.rule, old, &tester::Settings::default(), RESULTS_PER_PRODUCER) {
            let call = Expr::remote_call(producer.module, producer.name.name, stage.arguments(producer, &instance));
            let parts = erlang::parse_expr(include_str!("samples.erl"), 0).ok()?;
            let Some(End::Value(parts)) = replay.evaluate(&Expr::apply(parts, vec![call])) else { continue };
            for part in replay.heap().as_list(parts)? {
                replay.heap().allow_effort(LONGEST_RESULT);
                let text = replay.heap().show(part);
                texts.extend((!replay.heap().is_exhausted()).then_some(text));
            }
            replay.heap().allow_effort(i64::MAX);
        }
        Some(texts)
    }
}

fn as_pattern(text: &str, rule: &Rule) -> Option<Pattern> {
    let code = lower::body(&[erlang::parse_expr(text, 0).ok()?], &rule.helpers.environment, &[]).ok()?;
    crate::search::as_pattern(&code)
}
