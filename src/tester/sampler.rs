//! The cases of a search with what the machine makes of them, for running elsewhere.

use std::sync::Arc;

use super::coverage::Runs;
use super::sequential::Sequential;
use super::tally::Tally;
use super::trial_kind::{Case, Judgement, Mode, TrialKind};
use super::{Finding, Outcome, Settings};
use crate::machine::{Loader, Unknown};
use crate::rule::{Instance, Rule};
use crate::search::{Plan, Search, Shrinker};
use crate::term::Term;

/// Bounds the time spent on runs that need more than the first limits.
const MOST_RETRIES: u64 = 200;

/// To compare results that are too large to print takes about as long as this many calls.
const EFFORT_OF_OVERSIZED: u64 = 100_000;

/// Each attempt is a question to whatever runs the samples.
const SHRINKING_ATTEMPTS: usize = 1000;

/// The same plan and settings give the same samples, so a later sampler can go back to one of them.
pub struct Sampler<'a> {
    search: Search<'a>,
    kind: Sequential,
    tally: Tally<Unknown>,
    retries: u64,
    oversized: u64,
    /// The search has yet to learn from this case. Until it does, the case can be shrunk.
    last: Option<(Term, Judgement<Unknown>)>,
}

pub struct Sample {
    pub instance: Instance,
    /// Both sides return or raise.
    pub outcomes: [Outcome; 2],
    /// The options let the sides count as the same here.
    pub is_same: bool,
    /// A run has used a table, a setting or a clock.
    pub uses_world: bool,
}

impl<'a> Sampler<'a> {
    pub fn new(plan: &'a Plan<'a>, settings: &Settings) -> Self {
        let (search, kind) = (Search::new(plan, settings.seed, 0), Sequential::new(settings));
        Self { search, kind, tally: Tally::default(), retries: 0, oversized: 0, last: None }
    }

    /// The work so far, counted in function calls.
    pub fn effort(&self) -> u64 {
        self.kind.effort(&self.search) + self.oversized * EFFORT_OF_OVERSIZED
    }

    /// Makes and runs one more case. It is no sample unless it meets the conditions and both sides end.
    pub fn next_case(&mut self) -> Option<Sample> {
        let Self { search, kind, tally, .. } = self;
        match self.last.take() {
            Some((_, Judgement::Unknown { .. })) => search.searcher.disregard(),
            Some((inputs, judgement)) => {
                search.searcher.conclude(&mut search.machine, inputs, judgement.meets_conditions())
            }
            None => {}
        }
        let case = Case { inputs: search.searcher.next(&mut search.machine)?, context: () };
        let (mut judgement, mut case) = kind.run(search, &case, 0, Mode::Explore);
        if judgement.hit_limit() && kind.levels() > 1 && self.retries < MOST_RETRIES {
            self.retries += 1;
            (judgement, case) = kind.run(search, &case, 1, Mode::Retry);
        }
        self.last = Some((case.inputs, judgement));
        match judgement {
            Judgement::Rejected | Judgement::NotSampled { .. } => tally.rejected += 1,
            Judgement::Skipped => tally.skipped += 1,
            Judgement::Unknown { obstacle, .. } => tally.count_unknown(obstacle, 1),
            Judgement::Same { .. } | Judgement::Different { .. } => {
                let has_returned = judgement == Judgement::Same { has_returned: true };
                tally.trials += 1;
                tally.returned += u64::from(has_returned);
                kind.count_branches(if has_returned { Runs::RETURNED } else { Runs::FAILED });
            }
        }
        let sample = kind.sample(search, &case, judgement);
        let is_oversized = match judgement {
            Judgement::Same { .. } => sample.is_none(),
            _ => matches!(judgement, Judgement::Unknown { obstacle: Unknown::Memory, .. }),
        };
        if is_oversized {
            (self.oversized, self.last) = (self.oversized + 1, None);
            search.searcher.disregard();
        }
        sample
    }

    /// Gives the simplest sample with a property that the last one has.
    pub fn shrink(mut self, holds: &mut dyn FnMut(&Sample) -> bool) -> Option<Sample> {
        let (kind, mut least) = (&mut self.kind, None);
        self.search.machine.trace.records_tests = false;
        let mut attempt = |search: &mut Search<'a>, inputs| {
            let (judgement, case) =
                kind.run(search, &Case { inputs, context: () }, 1.min(kind.levels() - 1), Mode::Repeat);
            least = Some(kind.sample(search, &case, judgement).filter(&mut *holds)?);
            Some(case.inputs)
        };
        let first = attempt(&mut self.search, self.last?.0)?;
        let smallest =
            Shrinker { search: &mut self.search, attempts: SHRINKING_ATTEMPTS, holds: &mut attempt }.shrink(first);
        attempt(&mut self.search, smallest);
        least
    }

    /// What the runs on the machine came to, as if none of them had differed.
    pub fn finding(self, settings: &Settings) -> Finding {
        let (covered, ()) = self.kind.finish(&self.search.machine);
        Tally { covered, ..self.tally }.finding(self.search.searcher.plan, settings, Default::default())
    }
}

/// Instances of a rule that meet its conditions, as the search would try them.
pub fn sample(rule: &Rule, loaders: &[Arc<dyn Loader>], settings: &Settings, count: usize) -> Vec<Instance> {
    /// The first cases of a search are the smallest, so only one in this many is taken.
    const STRIDE: usize = 23;
    let plan = Plan::new(rule, loaders);
    let (mut sampler, mut instances) = (Sampler::new(&plan, settings), Vec::new());
    for number in 0..count * STRIDE * 4 {
        let sample = sampler.next_case().filter(|sample| sample.is_same && instances.len() * STRIDE <= number);
        instances.extend(sample.map(|sample| sample.instance));
        if instances.len() == count {
            break;
        }
    }
    instances
}
