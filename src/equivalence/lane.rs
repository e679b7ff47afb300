//! A series of trials on one machine. All that it does follows from the seed, the rule and the number of the lane.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use super::coverage::Runs;
use super::observe::Likeness;
use super::tally::Tally;
use super::trial::{Bench, Judgement, Trial};
use super::{Replay, Settings, witness};
use crate::machine::{End, Limits, Machine, Unknown};
use crate::rule::Direction;
use crate::search::grammar::GRAMMAR;
use crate::search::{Plan, Random, Searcher, Shrinker};
use crate::term::Term;

/// What a run gets at first. Nearly all need far less, and those that need more are costly.
const FIRST_LIMITS: Limits = Limits { fuel: 4000, memory: 1 << 14 };
const MOST_MEMORY: usize = 1 << 21;

/// Conditions that are rarely met and runs that are long both end a search before it has its trials.
const CASES_PER_TRIAL: u64 = 12;
const CALLS_PER_TRIAL: u64 = 600;

const SHRINKING_ATTEMPTS: usize = 6000;
/// So many runs without an end are looked into, and so many differences that fail their replay.
const MOST_INQUIRIES: u64 = 4;

pub struct Budget<'a> {
    /// At least the first number, and up to the second while the search makes discoveries.
    pub trials: (u64, u64),
    pub deadline: Option<Instant>,
    /// Lanes from this number on may stop.
    pub needed: &'a AtomicU64,
}

pub struct Lane<'a> {
    searcher: Searcher<'a>,
    machine: Machine,
    trial: Trial,
    tally: Tally<Unknown>,
    limits: [Limits; 2],
    /// The calls spent on second runs with more fuel, and the fuel of runs that built-in functions used up.
    extra_calls: u64,
    burnt: u64,
    inquiries: u64,
}

impl<'a> Lane<'a> {
    pub fn run(plan: &'a Plan<'a>, settings: &Settings, number: u64, budget: Budget) -> Tally<Unknown> {
        let mut machine = Machine::new(plan.rule.helpers.release, plan.loaders.to_vec());
        machine.world.raises_system_limit = plan.kit.vocabulary.catches;
        GRAMMAR.load(&mut machine);
        let searcher = Searcher::new(plan, &mut machine, Random::new(settings.seed, plan.rule.name(), number));
        let most = Limits { fuel: settings.fuel, memory: MOST_MEMORY.max((settings.fuel as usize).min(1 << 26)) };
        let limits = [Limits { fuel: FIRST_LIMITS.fuel.min(most.fuel), ..FIRST_LIMITS }, most];
        let mut lane = Self {
            searcher,
            machine,
            trial: Trial::default(),
            tally: Tally::default(),
            limits,
            extra_calls: 0,
            burnt: 0,
            inquiries: 0,
        };
        let mut next_look = 0;
        while lane.tally.counterexample.is_none() && lane.has_budget(&budget) {
            // The clock costs as much as a tenth of a trial.
            if lane.effort() >= next_look {
                next_look = lane.effort() + 5000;
                let is_late =
                    budget.deadline.is_some_and(|deadline| Instant::now() >= deadline) && lane.searcher.cases > 0;
                if is_late || budget.needed.load(Ordering::Relaxed) <= number {
                    break;
                }
            }
            lane.attempt();
        }
        if lane.tally.counterexample.is_some() {
            // Against the clock, any lane's counterexample will do.
            budget.needed.fetch_min(if budget.deadline.is_some() { 0 } else { number }, Ordering::Relaxed);
        }
        Tally { covered: lane.trial.branches.taken(&lane.machine), ..lane.tally }
    }

    fn effort(&self) -> u64 {
        self.machine.calls + self.burnt + 20 * self.searcher.cases
    }

    #[inline]
    fn has_budget(&self, budget: &Budget) -> bool {
        let is_growing = self.searcher.last_discovery > self.searcher.cases / 3;
        let trials = if is_growing { budget.trials.1 } else { budget.trials.0 };
        let ample = trials.max(1000);
        self.tally.trials < trials
            && self.searcher.cases / CASES_PER_TRIAL < ample
            && self.effort() / CALLS_PER_TRIAL < ample.max(self.limits[1].fuel / 100)
            && self.tally.unconfirmed < 100 * MOST_INQUIRIES
    }

    #[inline]
    fn attempt(&mut self) {
        let Some(case) = self.searcher.next(&mut self.machine) else { return self.tally.rejected += 1 };
        let (mut judgement, mut case) = self.judge(case, self.limits[0], true);
        if let Judgement::Compared(Likeness::Unknown(_, Unknown::Fuel | Unknown::Memory)) = judgement {
            (judgement, case) = self.insist(case, judgement);
        }
        match judgement {
            Judgement::Rejected => self.tally.rejected += 1,
            Judgement::Compared(Likeness::Excused) => {
                self.tally.excused += 1;
                self.trial.branches.end_trial(Runs::compared(false));
            }
            Judgement::Compared(Likeness::Same) => {
                self.tally.trials += 1;
                let is_value = |position: usize| {
                    self.trial.steps.get(position).is_some_and(|step| matches!(step.ends[0], End::Value(_)))
                };
                let returns = is_value(0) && (self.trial.known.is_empty() || is_value(1));
                // A frame may have caught what it raised.
                let returns = returns && !self.searcher.plan.has_frames(&self.machine.world.heap, case);
                self.tally.returned += u64::from(returns);
                self.trial.branches.end_trial(Runs::compared(returns));
                if self.searcher.novelties > 0 && !self.machine.trace.records_tests {
                    self.trial.cut_after_novelty();
                    case = self.trial.as_run(&self.searcher, &mut self.machine.world.heap, case);
                }
            }
            Judgement::Compared(Likeness::Different) => {
                self.trial.branches.end_trial(Runs::compared(false));
                return self.refute(case);
            }
            Judgement::Compared(Likeness::Unknown(side, reason)) => {
                self.tally.count_unknown(reason, 1);
                if reason != Unknown::Inadmissible {
                    self.trial.branches.end_trial(Runs::DROPPED);
                }
                let is_excusable = side == Some(0) && self.searcher.plan.rule.options.direction == Direction::Forward;
                if let (Some(side), Unknown::Fuel | Unknown::Memory) = (side, reason)
                    && !is_excusable
                    && self.inquiries < MOST_INQUIRIES
                {
                    return self.inquire(case, side);
                }
                // It would breed more runs that cost much and tell nothing.
                return self.searcher.disregard();
            }
        }
        self.searcher.conclude(&mut self.machine, case, judgement != Judgement::Rejected);
    }

    #[inline]
    fn judge(&mut self, case: Term, limits: Limits, improvises: bool) -> (Judgement, Term) {
        let judgement = self
            .trial
            .run(&mut Bench { searcher: &mut self.searcher, machine: &mut self.machine, limits, improvises }, case);
        (judgement, self.trial.as_run(&self.searcher, &mut self.machine.world.heap, case))
    }

    /// Raises the limits in steps, as long as that takes only a part of the effort.
    fn insist(&mut self, mut case: Term, mut judgement: Judgement) -> (Judgement, Term) {
        let [mut limits, most] = self.limits;
        self.machine.trace.records_tests = false;
        self.burnt += limits.fuel;
        while let Judgement::Compared(Likeness::Unknown(_, Unknown::Fuel | Unknown::Memory)) = judgement {
            let higher = Limits {
                fuel: limits.fuel.saturating_mul(16).min(most.fuel),
                memory: (limits.memory * 16).min(most.memory),
            };
            if higher == limits || self.extra_calls + higher.fuel > self.effort() / 4 {
                break;
            }
            limits = higher;
            (judgement, case) = self.judge(case, limits, false);
            self.extra_calls += limits.fuel;
        }
        (judgement, case)
    }

    /// One side ends and the other does not, so far. If that is for the size of the input, the least input that is
    /// too much for the first limits is easy within the last.
    fn inquire(&mut self, case: Term, side: usize) {
        self.inquiries += 1;
        let is_lopsided = |judgement| matches!(judgement, Judgement::Compared(Likeness::Unknown(Some(it), Unknown::Fuel | Unknown::Memory)) if it == side);
        let least = self
            .shrink(case, self.limits[0], SHRINKING_ATTEMPTS / 10, &mut |_, _, _, judgement, _| is_lopsided(judgement));
        match self.judge(least, self.limits[1], false) {
            (Judgement::Compared(Likeness::Different), case) => self.refute(case),
            (Judgement::Compared(Likeness::Unknown(Some(side), reason @ (Unknown::Fuel | Unknown::Memory))), case)
                if self.tally.stuck.is_none() =>
            {
                let instance = witness::instance(&self.searcher, &self.machine.world.heap, &self.trial, case);
                self.tally.stuck = instance.map(|instance| (side, reason, instance));
            }
            _ => {}
        }
        self.searcher.resume();
    }

    fn refute(&mut self, case: Term) {
        const DIFFERENT: Judgement = Judgement::Compared(Likeness::Different);
        let (plan, [first, most]) = (self.searcher.plan, self.limits);
        let mut replay =
            Replay::new(plan.rule, plan.loaders, Limits { fuel: most.fuel.saturating_mul(8), memory: most.memory * 4 });
        let mut confirm = |searcher: &Searcher, machine: &Machine, trial: &Trial, case| {
            replay.counterexample(&witness::instance(searcher, &machine.world.heap, trial, case)?)
        };
        self.machine.trace.records_tests = false;
        let is_quick = self.judge(case, first, false).0 == DIFFERENT;
        let (limits, attempts) = if is_quick { (first, SHRINKING_ATTEMPTS) } else { (most, SHRINKING_ATTEMPTS / 60) };
        let is_patient = self.tally.unconfirmed < MOST_INQUIRIES;
        // The shrinker frees only what it makes itself, so `case` stays good.
        let least = self.shrink(case, limits, if is_patient { attempts } else { 0 }, &mut |_, _, _, judgement, _| {
            judgement == DIFFERENT
        });
        let (_, least) = self.judge(least, limits, false);
        let mut found = confirm(&self.searcher, &self.machine, &self.trial, least);
        if found.is_none() && is_patient {
            // Its source is another program than the one that ran, as `(a)(X)` is. So replay at every step.
            let mut holds = |searcher: &Searcher, machine: &Machine, trial: &Trial, judgement, case| {
                judgement == DIFFERENT
                    && confirm(searcher, machine, trial, case).map(|confirmed| found = Some(confirmed)).is_some()
            };
            self.searcher.adopt(&mut self.machine, case);
            let (judgement, case) = self.judge(case, limits, false);
            holds(&self.searcher, &self.machine, &self.trial, judgement, case);
            self.shrink(case, limits, attempts / 6, &mut holds);
        }
        self.tally.trials += u64::from(found.is_some());
        self.tally.unconfirmed += u64::from(found.is_none());
        self.tally.counterexample = found;
        self.searcher.resume();
    }

    fn shrink(&mut self, case: Term, limits: Limits, attempts: usize, keeps: &mut Keeps) -> Term {
        let trial = &mut self.trial;
        let mut holds = |searcher: &mut Searcher<'a>, machine: &mut Machine, case| {
            let judgement = trial.run(&mut Bench { searcher, machine, limits, improvises: false }, case);
            let case = trial.as_run(searcher, &mut machine.world.heap, case);
            keeps(searcher, machine, trial, judgement, case).then_some(case)
        };
        Shrinker { searcher: &mut self.searcher, machine: &mut self.machine, attempts, holds: &mut holds }.shrink(case)
    }
}

/// Whether a case that has just run still has the property that it is shrunk for.
type Keeps<'k> = dyn FnMut(&Searcher, &Machine, &Trial, Judgement, Term) -> bool + 'k;
