//! Trials of code that runs alone, so that each side has just one run.

use std::sync::Arc;
use std::time::Instant;

use super::coverage::Runs;
use super::observe::Comparison;
use super::settings::{Settings, TrialRange};
use super::trial::{Trial, TrialRunner};
use super::trial_kind::{Case, Judgement, Mode, TrialKind, Tuning};
use super::verdict::{Counterexample, Finding};
use super::{Replay, Sample, witness, worker};
use crate::machine::{End, Limits, Loader, Machine, Unknown};
use crate::rule::{Instance, Rule};
use crate::search::{Plan, Search};
use crate::syntax::Span;
use crate::term::Term;

pub const DEFAULT_TRIALS: TrialRange = TrialRange { min: 50_000, max: 400_000 };

/// What a run gets at first. Nearly all need far less, and those that need more are costly.
const FIRST_LIMITS: Limits = Limits { fuel: 4000, memory: 1 << 14 };
/// Each level has this many times the limits of the one before.
const GROWTH: u64 = 16;

/// To make a case takes about as long as this many calls.
const CALLS_PER_GENERATED_CASE: u64 = 20;
/// A search may always spend the fuel of this many runs.
const LEAST_FULL_RUNS: u64 = 6;

const SHRINKING_ATTEMPTS: usize = 6000;
/// A case that needs more than the first limits gets only this many, since each is slow.
const SLOW_SHRINKING_ATTEMPTS: usize = 100;

pub fn test(rule: &Rule, loaders: &[Arc<dyn Loader>], settings: &Settings) -> Finding {
    let (start, plan) = (Instant::now(), Plan::new(rule, loaders));
    let (tally, _) = worker::search(&plan, settings, || Sequential::new(settings));
    tally.finding(&plan, settings, start.elapsed())
}

pub(super) struct Sequential {
    trial: Trial,
    settings: Settings,
    limits: Vec<Limits>,
    /// Built-in functions use up fuel and make no call, so the machine's count of calls misses it.
    fuel_spent_in_builtins: u64,
}

impl Sequential {
    pub(super) fn new(settings: &Settings) -> Self {
        let most = settings.most_limits();
        let first = Limits { fuel: FIRST_LIMITS.fuel.min(most.fuel), ..FIRST_LIMITS };
        let wider = |&Limits { fuel, memory }: &Limits| {
            let next = Limits {
                fuel: fuel.saturating_mul(GROWTH).min(most.fuel),
                memory: (memory * GROWTH as usize).min(most.memory),
            };
            Some(next).filter(|next| *next != Limits { fuel, memory })
        };
        let limits = std::iter::successors(Some(first), wider).collect();
        Self { trial: Trial::default(), settings: *settings, limits, fuel_spent_in_builtins: 0 }
    }

    /// The case that has just run, unless a side did not end.
    pub(super) fn sample(&self, search: &Search, case: &Case<()>, judgement: Judgement<Unknown>) -> Option<Sample> {
        let (heap, is_same) = (&search.machine.world.heap, matches!(judgement, Judgement::Same { .. }));
        let outcomes =
            (is_same || matches!(judgement, Judgement::Different { .. })).then(|| self.trial.outcomes(heap))??;
        let instance = witness::instance(&search.searcher, heap, &self.trial, case.inputs)?;
        let sample = Sample { instance, outcomes, is_same, uses_world: self.trial.has_used_world() };
        sample.outcomes.iter().all(|outcome| outcome.ending.has_ended()).then_some(sample)
    }

    /// Whether the left side gave a value of its own: a frame may have caught what it raised, and a function has not
    /// returned until a call of it has.
    #[inline]
    fn has_returned(&self, search: &Search, inputs: Term) -> bool {
        let is_value =
            |step: usize| self.trial.steps.get(step).is_some_and(|step| matches!(step.ends[0], End::Value(_)));
        is_value(0)
            && (self.trial.known.is_empty() || is_value(1))
            && !search.searcher.plan.has_frames(&search.machine.world.heap, inputs)
    }
}

impl<'a> TrialKind<'a> for Sequential {
    type Context = ();
    type Obstacle = Unknown;
    type Summary = ();

    /// Effort is counted in function calls.
    const TUNING: Tuning = Tuning {
        default_trials: DEFAULT_TRIALS,
        trials_of_costly_runs: TrialRange { min: 20_000, max: 50_000 },
        trials_per_worker: 100_000,
        patience: 3,
        cases_per_trial: 12,
        effort_per_trial: 600,
        least_allowance: 1000,
        // The clock costs as much as a tenth of a trial.
        effort_between_clock_reads: 5000,
        shrinking_effort: u64::MAX,
        most_checks: 4,
        most_unconfirmed: 400,
    };

    fn levels(&self) -> usize {
        self.limits.len()
    }

    #[inline]
    fn complete(&mut self, _: &mut Search<'a>, inputs: Term) -> Case<()> {
        Case { inputs, context: () }
    }

    #[inline]
    fn run(
        &mut self,
        search: &mut Search<'a>,
        case: &Case<()>,
        level: usize,
        mode: Mode,
    ) -> (Judgement<Unknown>, Case<()>) {
        let (Search { searcher, machine }, limits) = (&mut *search, self.limits[level]);
        let runner = &mut TrialRunner { searcher, machine, limits, improvises: mode == Mode::Explore };
        let comparison = self.trial.run(runner, case.inputs);
        let inputs = self.trial.as_run(searcher, &mut machine.world.heap, case.inputs);
        let judgement = Judgement::of(comparison, || self.has_returned(search, inputs));
        if mode == Mode::Explore && judgement.hit_limit() {
            self.fuel_spent_in_builtins += limits.fuel;
        }
        (judgement, Case { inputs, context: () })
    }

    #[inline]
    fn effort(&self, search: &Search<'a>) -> u64 {
        search.machine.calls + self.fuel_spent_in_builtins + CALLS_PER_GENERATED_CASE * search.searcher.cases
    }

    #[inline]
    fn least_effort(&self) -> u64 {
        self.settings.fuel.saturating_mul(LEAST_FULL_RUNS)
    }

    fn retry_cost(&self, level: usize, _: bool) -> Option<u64> {
        Some(self.limits[level].fuel.min(u64::MAX / 4))
    }

    fn shrinking_attempts(&self, level: usize) -> usize {
        if level == 0 { SHRINKING_ATTEMPTS } else { SLOW_SHRINKING_ATTEMPTS }
    }

    fn instance(&self, search: &Search<'a>, case: &Case<()>) -> Option<Instance> {
        witness::instance(&search.searcher, &search.machine.world.heap, &self.trial, case.inputs)
    }

    fn confirm(&mut self, search: &Search<'a>, case: &Case<()>, _: bool) -> Option<Counterexample> {
        let plan = search.searcher.plan;
        Replay::with_ample_limits(plan.rule, plan.loaders, &self.settings).counterexample(&self.instance(search, case)?)
    }

    #[inline]
    fn count_branches(&mut self, run: Runs) {
        self.trial.branches.end_trial(run);
    }

    #[inline]
    fn worth_keeping(&mut self, search: &mut Search<'a>, inputs: Term, judgement: Judgement<Unknown>) -> Term {
        let Search { searcher, machine } = search;
        if !matches!(judgement, Judgement::Same { .. }) || searcher.novelties == 0 || machine.trace.records_tests {
            return inputs;
        }
        self.trial.cut_after_novelty();
        self.trial.as_run(searcher, &mut machine.world.heap, inputs)
    }

    fn finish(self, machine: &Machine) -> ([Vec<(Span, Runs)>; 2], ()) {
        (self.trial.branches.taken(machine), ())
    }
}

impl Judgement<Unknown> {
    /// `None` stands for a case that does not meet the conditions.
    #[inline]
    pub fn of(comparison: Option<Comparison>, has_returned: impl FnOnce() -> bool) -> Self {
        match comparison {
            None => Self::Rejected,
            Some(Comparison::Same) => Self::Same { has_returned: has_returned() },
            Some(Comparison::Different) => Self::Different { needs_schedule: false },
            Some(Comparison::Skipped) => Self::Skipped,
            Some(Comparison::Unknown(side, obstacle)) => Self::Unknown { side, obstacle },
        }
    }
}
