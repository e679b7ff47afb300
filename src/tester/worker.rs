//! The trial loop. A worker is one thread's series of trials, and all that it does follows from the seed, the rule and
//! its number. How a side is run is left to a [`TrialKind`].

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Instant;

use rayon::prelude::*;

use super::certainty::{self, Doubt};
use super::coverage::Runs;
use super::settings::{Settings, TrialRange};
use super::tally::{Obstacle, Tally};
use super::trial_kind::{Case, Judgement, Mode, TrialKind};
use crate::machine::Unknown;
use crate::rule::Direction;
use crate::search::{Plan, Search, Shrinker};
use crate::side::Side;
use crate::syntax::core::FunName;

const MOST_WORKERS: u64 = 256;

/// After a difference that needs a schedule, this many more cases are tried for one that does not.
const CASES_TO_AVOID_SCHEDULE: u64 = 500;

/// However short a search is, it may make this many cases for each trial that it wants.
const LEAST_CASES_PER_TRIAL: u64 = 3;

/// Second runs with wider limits may take one part in this many of all the effort.
const EFFORT_PER_RETRY_EFFORT: u64 = 4;

/// Runs the workers of a search, and gives their joint tally and what each has to add.
pub fn search<'a, Kind: TrialKind<'a>>(
    plan: &'a Plan<'a>,
    settings: &Settings,
    new_kind: impl Fn() -> Kind + Sync,
) -> (Tally<Kind::Obstacle>, Vec<Kind::Summary>) {
    let workers = match (settings.time, settings.trials) {
        (Some(_), trials) => (rayon::current_num_threads() as u64).min(trials.unwrap_or(u64::MAX)).max(1),
        (None, trials) => (trials.unwrap_or(0) / Kind::TUNING.trials_per_worker).clamp(1, MOST_WORKERS),
    };
    let deadline = settings.time.and_then(|time| Instant::now().checked_add(time));
    let first_needless = AtomicU64::new(u64::MAX);
    let run = |number: u64| {
        let trials = match (settings.trials, settings.time) {
            (Some(total), _) => TrialRange::exactly(total / workers + u64::from(number < total % workers)),
            (None, Some(_)) => TrialRange::exactly(u64::MAX),
            (None, None) if plan.has_costly_runs() => Kind::TUNING.trials_of_costly_runs.divided_by(settings.divisor),
            (None, None) => Kind::TUNING.default_trials.divided_by(settings.divisor),
        };
        Worker::new(plan, settings, number, new_kind()).run(&Budget {
            trials,
            deadline,
            end_of_budget: settings.deadline,
            cancelled: settings.cancelled,
            first_needless: &first_needless,
        })
    };
    let mut results: Vec<_> = if workers == 1 { vec![run(0)] } else { (0..workers).into_par_iter().map(run).collect() };
    // The result is as if the workers had run in turn, so what came after the first refutation does not count.
    if let Some(first) = results.iter().position(|(tally, _)| tally.counterexample.is_some()) {
        results.truncate(first + 1);
    }
    let (tallies, summaries): (Vec<_>, _) = results.into_iter().unzip();
    (tallies.into_iter().fold(Tally::default(), Tally::merge), summaries)
}

struct Budget<'a> {
    trials: TrialRange,
    /// The time until which the user has asked to search.
    deadline: Option<Instant>,
    /// The time at which the search must give way to others.
    end_of_budget: Option<Instant>,
    cancelled: Option<&'a AtomicBool>,
    /// Workers from this number on may stop, since an earlier one has a counterexample.
    first_needless: &'a AtomicU64,
}

struct Worker<'a, Kind: TrialKind<'a>> {
    number: u64,
    fuel: u64,
    divisor: u64,
    /// This many differences were only in when the clock was read.
    timing_differences: u64,
    search: Search<'a>,
    kind: Kind,
    tally: Tally<Kind::Obstacle>,
    /// The effort spent on second runs with wider limits.
    retry_effort: u64,
    /// The effort spent on checks for divergence, which does not count against the budget.
    free_effort: u64,
    divergence_checks: u64,
    /// The number of the case at which to stop. It is set once there is a counterexample.
    last_case: u64,
}

impl<'a, Kind: TrialKind<'a>> Worker<'a, Kind> {
    fn new(plan: &'a Plan<'a>, settings: &Settings, number: u64, kind: Kind) -> Self {
        let (search, tally) = (Search::new(plan, settings.seed, number), Tally::default());
        Self {
            number,
            fuel: settings.fuel,
            divisor: if settings.trials.is_some() || settings.time.is_some() { 1 } else { settings.divisor },
            timing_differences: 0,
            search,
            kind,
            tally,
            retry_effort: 0,
            free_effort: 0,
            divergence_checks: 0,
            last_case: u64::MAX,
        }
    }

    fn run(mut self, budget: &Budget) -> (Tally<Kind::Obstacle>, Kind::Summary) {
        let mut next_look_at_clock = 0;
        while self.has_budget(budget.trials) {
            if self.effort() >= next_look_at_clock {
                next_look_at_clock = self.effort() + Kind::TUNING.effort_between_clock_reads;
                let has_passed = |time: Option<Instant>| time.is_some_and(|time| Instant::now() >= time);
                self.tally.is_out_of_budget =
                    has_passed(budget.end_of_budget) || budget.cancelled.is_some_and(|it| it.load(Ordering::Relaxed));
                let is_late = has_passed(budget.deadline) || self.tally.is_out_of_budget;
                let is_needless = budget.first_needless.load(Ordering::Relaxed) <= self.number;
                if is_late && self.search.searcher.cases > 0 || is_needless {
                    break;
                }
            }
            self.try_next_case();
        }
        if self.tally.counterexample.is_some() {
            // Against the clock, any worker's counterexample will do.
            let first_needless = if budget.deadline.is_some() { 0 } else { self.number };
            budget.first_needless.fetch_min(first_needless, Ordering::Relaxed);
        }
        let (covered, summary) = self.kind.finish(&self.search.machine);
        (Tally { covered, ..self.tally }, summary)
    }

    #[inline]
    fn effort(&self) -> u64 {
        self.kind.effort(&self.search) - self.free_effort
    }

    /// Conditions that are rarely met and runs that are long both end a search before it has its trials.
    #[inline]
    fn has_budget(&self, range: TrialRange) -> bool {
        let (tuning, searcher) = (Kind::TUNING, &self.search.searcher);
        let is_discovering = searcher.last_discovery > searcher.cases / tuning.patience;
        let trials = if is_discovering { range.max } else { range.min };
        let allowance = trials.max(tuning.least_allowance / self.divisor);
        let cases_per_trial = (tuning.cases_per_trial / self.divisor).max(LEAST_CASES_PER_TRIAL);
        self.tally.trials < trials
            && searcher.cases < self.last_case
            && searcher.cases / cases_per_trial < allowance
            && self.effort() / tuning.effort_per_trial
                < allowance.max(self.kind.least_effort() / self.divisor / tuning.effort_per_trial)
            && self.tally.unconfirmed + self.timing_differences < tuning.most_unconfirmed
            && !self.kind.gives_up(&self.tally)
    }

    #[inline]
    fn try_next_case(&mut self) {
        let Some(inputs) = self.search.searcher.next(&mut self.search.machine) else { return self.tally.rejected += 1 };
        let case = self.kind.complete(&mut self.search, inputs);
        let (mut judgement, mut case) = self.kind.run(&mut self.search, &case, 0, Mode::Explore);
        if judgement.hit_limit() {
            (judgement, case) = self.retry_with_more_fuel(judgement, case);
        }
        match judgement {
            Judgement::Rejected => self.tally.rejected += 1,
            Judgement::NotSampled { .. } => {}
            Judgement::Skipped => {
                self.tally.skipped += 1;
                self.kind.count_branches(Runs::FAILED);
            }
            Judgement::Different { needs_schedule } if !needs_schedule || self.tally.counterexample.is_none() => {
                self.kind.count_branches(Runs::FAILED);
                return self.refute(case, needs_schedule);
            }
            Judgement::Different { .. } => self.tally.trials += 1,
            Judgement::Same { has_returned } => {
                self.tally.trials += 1;
                self.tally.returned += u64::from(has_returned);
                self.kind.count_branches(if has_returned { Runs::RETURNED } else { Runs::FAILED });
            }
            Judgement::Unknown { obstacle, .. } if self.lacks_only_an_answer(obstacle) => {
                self.tally.rejected += 1;
                return self.search.searcher.disregard();
            }
            Judgement::Unknown { obstacle, .. } => {
                self.tally.count_unknown(obstacle, 1);
                if obstacle.of_machine() != Some(Unknown::Inadmissible) {
                    self.kind.count_branches(Runs::DROPPED);
                }
                return match judgement.slow_side().filter(|&side| self.may_check_divergence(side)) {
                    Some(side) => self.check_for_divergence(case, side),
                    // Such a case would breed more runs that cost much and tell nothing.
                    None => self.search.searcher.disregard(),
                };
            }
        }
        let inputs = self.kind.worth_keeping(&mut self.search, case.inputs, judgement);
        self.search.searcher.conclude(&mut self.search.machine, inputs, judgement.meets_conditions());
    }

    /// Whether a run called the context, which other cases give an answer for that call.
    fn lacks_only_an_answer(&self, obstacle: Kind::Obstacle) -> bool {
        let generators = &self.search.searcher.plan.generators;
        matches!(obstacle.of_machine(), Some(Unknown::Unsupported(module, name, arity)) if generators.answers(module, FunName { name, arity }))
    }

    /// Widens the limits in steps, as long as that takes only a part of the effort. While nothing has been learnt, a
    /// case gets all that it needs, so that a report can name the limit that matters.
    fn retry_with_more_fuel(
        &mut self,
        mut judgement: Judgement<Kind::Obstacle>,
        mut case: Case<Kind::Context>,
    ) -> (Judgement<Kind::Obstacle>, Case<Kind::Context>) {
        let has_compared = self.tally.trials > 0;
        let is_first = !has_compared && self.tally.unknown.is_empty();
        self.search.machine.trace.records_tests = false;
        let mut level = 0;
        while judgement.hit_limit() && level + 1 < self.kind.levels() {
            let Some(cost) = self.kind.retry_cost(level + 1, has_compared) else { break };
            if !is_first && self.retry_effort + cost > self.effort() / EFFORT_PER_RETRY_EFFORT {
                break;
            }
            level += 1;
            let before = self.effort();
            (judgement, case) = self.kind.run(&mut self.search, &case, level, Mode::Retry);
            self.retry_effort += cost.max(self.effort() - before);
        }
        if !has_compared && !judgement.hit_limit() {
            self.kind.first_fits_at(level);
        }
        (judgement, case)
    }

    fn may_check_divergence(&self, slow_side: Side) -> bool {
        let may_diverge =
            slow_side == Side::Left && self.search.searcher.plan.rule.options.direction == Direction::Forward;
        !may_diverge && self.divergence_checks < Kind::TUNING.most_checks && self.tally.counterexample.is_none()
    }

    /// One side ends and the other does not, so far. If that is only for the size of the input, then the least input
    /// that is too much for the first limits is easy within the last.
    fn check_for_divergence(&mut self, case: Case<Kind::Context>, slow_side: Side) {
        let before = self.effort();
        self.divergence_checks += 1;
        let attempts = self.kind.shrinking_attempts(0) / 10;
        let least = self.shrink(case, 0, attempts, &mut |_, _, judgement, _| judgement.slow_side() == Some(slow_side));
        let widest = self.kind.levels() - 1;
        match self.kind.run(&mut self.search, &least, widest, Mode::Repeat) {
            (Judgement::Different { needs_schedule }, least) => self.refute(least, needs_schedule),
            (judgement @ Judgement::Unknown { obstacle, .. }, least) if self.tally.stuck.is_none() => {
                let instance = self.kind.instance(&self.search, &least);
                self.tally.stuck =
                    judgement.slow_side().zip(instance).map(|(side, instance)| (side, obstacle, instance));
            }
            _ => {}
        }
        self.free_effort += self.effort() - before;
        self.search.searcher.resume();
    }

    /// Shrinks a case on which the sides differ, and keeps it if the difference shows again in its source.
    fn refute(&mut self, case: Case<Kind::Context>, may_need_schedule: bool) {
        let differs = |judgement| matches!(judgement, Judgement::Different { needs_schedule } if may_need_schedule || !needs_schedule);
        self.search.machine.trace.records_tests = false;
        let widest = self.kind.levels() - 1;
        let level = (0..widest).find(|&level| differs(self.kind.run(&mut self.search, &case, level, Mode::Repeat).0));
        let level = level.unwrap_or(widest);
        let is_patient = self.tally.unconfirmed + self.timing_differences < Kind::TUNING.most_checks;
        let attempts = if is_patient { self.kind.shrinking_attempts(level) } else { 0 };

        // The shrinker frees only what it makes itself, so `case` stays good.
        let least = self.shrink(case.clone(), level, attempts, &mut |_, _, judgement, _| differs(judgement));
        let mut found = None;
        let mut is_confirmed = |kind: &mut Kind, search: &Search<'a>, judgement, case: &Case<Kind::Context>| {
            let needs_schedule = matches!(judgement, Judgement::Different { needs_schedule: true });
            let confirmed = differs(judgement).then(|| kind.confirm(search, case, needs_schedule)).flatten();
            confirmed.map(|confirmed| found = Some(confirmed)).is_some()
        };
        if !self.run_again(&least, level, &mut is_confirmed) && is_patient {
            // Its source is another program than the one that ran, as `(a)(X)` is. So replay at every step.
            self.run_again(&case, level, &mut is_confirmed);
            self.shrink(case, level, attempts / 6, &mut is_confirmed);
        }
        self.search.searcher.resume();

        let Some(found) = found else { return self.tally.unconfirmed += 1 };
        let found = match certainty::check(self.search.searcher.plan, found, self.fuel) {
            Ok(certain) => certain,
            Err(Doubt::OnlyTiming) => return self.timing_differences += 1,
            Err(Doubt::Open(reason)) => {
                self.tally.uncertain.get_or_insert(reason);
                return self.tally.unconfirmed += 1;
            }
        };
        self.last_case =
            if found.schedule.is_some() { self.search.searcher.cases + CASES_TO_AVOID_SCHEDULE } else { 0 };
        self.tally.trials += 1;
        self.tally.counterexample = Some(found);
    }

    fn run_again(&mut self, case: &Case<Kind::Context>, level: usize, holds: &mut Property<'_, 'a, Kind>) -> bool {
        self.search.searcher.adopt(&mut self.search.machine, case.inputs) && {
            let (judgement, case) = self.kind.run(&mut self.search, case, level, Mode::Repeat);
            holds(&mut self.kind, &self.search, judgement, &case)
        }
    }

    /// Shrinks the context and the inputs in turn, for as long as either gets simpler.
    fn shrink(
        &mut self,
        mut case: Case<Kind::Context>,
        level: usize,
        attempts: usize,
        holds: &mut Property<'_, 'a, Kind>,
    ) -> Case<Kind::Context> {
        let Self { search, kind, .. } = self;
        let most_effort = kind.effort(search).saturating_add(Kind::TUNING.shrinking_effort);
        search.machine.trace.records_tests = false;
        let mut attempt = |kind: &mut Kind, search: &mut Search<'a>, case: Case<Kind::Context>| {
            (kind.effort(search) < most_effort).then_some(())?;
            let (judgement, case) = kind.run(search, &case, level, Mode::Repeat);
            holds(kind, search, judgement, &case).then_some(case)
        };
        for round in 0.. {
            let mut is_simpler = false;
            while let Some(simpler) = Kind::simpler(&case.context).into_iter().take(attempts).find_map(|context| {
                attempt(kind, search, Case { context, inputs: case.inputs }).filter(|it| it.context != case.context)
            }) {
                (case, is_simpler) = (simpler, true);
            }
            if round > 0 && !is_simpler {
                break;
            }
            let mut holds = |search: &mut Search<'a>, inputs| {
                attempt(kind, search, Case { context: case.context.clone(), inputs }).map(|it| it.inputs)
            };
            case.inputs = Shrinker { search, attempts, holds: &mut holds }.shrink(case.inputs);
        }
        case
    }
}

/// Whether a case that has just run still has the property that it is shrunk for.
type Property<'p, 'a, Kind> = dyn FnMut(
        &mut Kind,
        &Search<'a>,
        Judgement<<Kind as TrialKind<'a>>::Obstacle>,
        &Case<<Kind as TrialKind<'a>>::Context>,
    ) -> bool
    + 'p;
