//! A series of trials on one machine. All that it does follows from the seed, the rule and the number of the lane.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::compare::Comparison;
use super::confirm::Confirmer;
use super::explore::Quest;
use super::messages::Author;
use super::reach::Reach;
use super::scene::Scene;
use super::system::{Bounds, Cut};
use super::trial::{Bench, Trial};
use crate::equivalence::Settings;
use crate::equivalence::coverage::Runs;
use crate::equivalence::observe::has_identity;
use crate::equivalence::tally::Tally;
use crate::machine::{Limits, Machine, Unknown, Wanted};
use crate::rule::Direction;
use crate::search::grammar::GRAMMAR;
use crate::search::{Plan, Random, Searcher, Shrinker};
use crate::term::Term;

/// Conditions that are rarely met and graphs that are large both end a search before it has its trials.
const CASES_PER_TRIAL: u64 = 40;
const WORK_PER_TRIAL: u64 = 5000;

/// A scene is compiled, so each is kept for a few cases and comes back later.
const CASES_PER_SCENE: u64 = 4;
const MOST_SCENES: usize = 1024;

/// After a difference that needs a schedule, so many more cases are tried for one that does not.
const CASES_FOR_CERTAINTY: u64 = 500;

/// In work, for one shrinking.
const SHRINKING_WORK: u64 = 10_000_000;

/// So many explorations that hit a limit are looked into, and so many differences that fail their replay.
const MOST_INQUIRIES: u64 = 3;

/// What the lanes of a search share.
pub struct Budget {
    /// At least the first number, and up to the second while the search makes discoveries.
    pub trials: (u64, u64),
    /// The second holds once the sides have run without processes.
    pub deadlines: [Option<Instant>; 2],
    pub is_decided: AtomicBool,
    /// In some trial, neither side has done anything with processes.
    pub has_run_alone: AtomicBool,
}

pub struct Lane<'a> {
    searcher: Searcher<'a>,
    machine: Machine,
    reach: &'a Reach,
    trial: Trial<'a>,
    tally: Tally<Cut>,
    scenes: Vec<Scene>,
    current: usize,
    /// Ever wider. A trial starts with the first, which is dropped if nothing fits in it.
    bounds: Vec<Bounds>,
    /// The work of second tries within wider bounds, and the work that does not count against the budget.
    extra_work: u64,
    free_work: u64,
    inquiries: u64,
    last_case: u64,
}

/// A case in its scene.
type Staged = (Scene, Term);

impl<'a> Lane<'a> {
    pub fn run(plan: &'a Plan<'a>, reach: &'a Reach, settings: &Settings, number: u64, budget: &Budget) -> Tally<Cut> {
        let mut machine = Machine::new(plan.rule.helpers.release, plan.loaders.to_vec());
        machine.world.raises_system_limit = plan.kit.vocabulary.catches;
        GRAMMAR.load(&mut machine);
        let searcher = Searcher::new(plan, &mut machine, Random::new(settings.seed, plan.rule.name(), number));
        let narrow = |fuel: u64, memory, states, processes| Bounds {
            limits: Limits { fuel: fuel.min(settings.fuel), memory },
            states,
            processes,
        };
        let mut lane = Self {
            searcher,
            machine,
            reach,
            trial: Trial::new(plan.rule, reach),
            tally: Tally::default(),
            scenes: vec![Scene::default()],
            current: 0,
            bounds: vec![
                narrow(4000, 1 << 14, 200, 32),
                narrow(64_000, 1 << 18, 4000, 200),
                Bounds::widest(settings.fuel),
            ],
            extra_work: 0,
            free_work: 0,
            inquiries: 0,
            last_case: u64::MAX,
        };
        while lane.has_budget(budget) {
            lane.attempt();
        }
        budget.is_decided.fetch_or(lane.tally.counterexample.is_some(), Ordering::Relaxed);
        budget.has_run_alone.fetch_or(lane.trial.has_run_alone, Ordering::Relaxed);
        Tally { covered: lane.trial.branches.taken(&lane.machine), ..lane.tally }
    }

    fn has_budget(&self, budget: &Budget) -> bool {
        let cases = self.searcher.cases;
        let trials = if self.searcher.last_discovery > cases / 2 { budget.trials.1 } else { budget.trials.0 };
        let (ample, is_late) = (
            trials.max(2000),
            budget.deadlines[usize::from(self.trial.has_run_alone)].is_some_and(|deadline| Instant::now() >= deadline),
        );
        self.tally.trials < trials
            && cases < self.last_case
            && cases / CASES_PER_TRIAL < ample
            && (self.trial.work - self.free_work) / WORK_PER_TRIAL < ample
            && self.tally.unconfirmed < 10 * MOST_INQUIRIES
            && (cases == 0 || !is_late && !budget.is_decided.load(Ordering::Relaxed))
    }

    fn attempt(&mut self) {
        let Some(mut case) = self.searcher.next(&mut self.machine) else { return self.tally.rejected += 1 };
        if self.searcher.plan.kit.allows_state() && self.searcher.cases > CASES_PER_SCENE {
            self.change_scene();
            case = Author::new(&mut self.searcher, &mut self.machine.world, self.reach, case).enrich(case);
        }
        let staged = (self.scenes[self.current].clone(), case);
        let Some((comparison, staged)) = self.insist(staged) else {
            self.tally.rejected += 1;
            return self.conclude(case, false);
        };
        match comparison {
            Comparison::Unknown(_, Cut::Machine(Unknown::Inadmissible)) => {}
            Comparison::Unknown(..) => self.trial.branches.end_trial(Runs::DROPPED),
            _ => self.trial.branches.end_trial(Runs::compared(self.trial.has_returned)),
        }
        match comparison {
            Comparison::Excused => self.tally.excused += 1,
            Comparison::Unknown(side, cut) => {
                self.tally.count_unknown(cut, 1);
                let is_excusable = side == Some(0) && self.searcher.plan.rule.options.direction == Direction::Forward;
                let is_open =
                    self.inquiries < MOST_INQUIRIES && self.tally.stuck.is_none() && self.last_case == u64::MAX;
                return match side.filter(|_| is_limit(cut) && is_open && !is_excusable) {
                    Some(side) => self.inquire(staged, side),
                    // It would breed more trials that cost much and tell nothing.
                    None => self.searcher.disregard(),
                };
            }
            _ if comparison.needs_no_schedule() || comparison.refutes() && self.tally.counterexample.is_none() => {
                return self.refute(staged, comparison);
            }
            _ => {
                self.tally.trials += 1;
                self.tally.returned += u64::from(self.trial.has_returned);
            }
        }
        if self.trial.has_returned {
            self.searcher.note_kinds(&self.machine.world.heap, staged.1);
        }
        self.conclude(staged.1, true);
    }

    fn conclude(&mut self, case: Term, is_admitted: bool) {
        // No input can equal a pid or a reference that the run has made, so the search must not try to make it so.
        let Machine { world, trace, .. } = &mut self.machine;
        trace.tests.retain(|test| match test.wanted {
            Wanted::Near(other) | Wanted::Key(other) => {
                ![test.subject, other].iter().any(|&it| has_identity(&world.heap, it))
            }
            _ => true,
        });
        self.searcher.conclude(&mut self.machine, case, is_admitted);
    }

    fn change_scene(&mut self) {
        let (cases, rule, random) = (self.searcher.cases, self.searcher.plan.rule, &mut self.searcher.dice.random);
        if !cases.is_multiple_of(CASES_PER_SCENE) {
            return;
        }
        self.current = random.below(self.scenes.len());
        if self.scenes.len() < MOST_SCENES.min(96 + cases as usize / 48) {
            self.current = self.scenes.len();
            self.scenes.push(Scene::draw(rule, self.reach, &self.machine.world.heap, random));
        }
    }

    fn judge(&mut self, (scene, case): &Staged, bounds: Bounds, improvises: bool) -> Option<(Comparison, Staged)> {
        self.trial.branches.start_trial();
        let mut bench = Bench { searcher: &mut self.searcher, machine: &mut self.machine, bounds, improvises };
        let (comparison, case) = self.trial.run(&mut bench, scene, *case)?;
        Some((comparison, (self.trial.play.scene.clone(), case)))
    }

    /// Widens the bounds in steps, as long as that takes only a part of the work.
    fn insist(&mut self, staged: Staged) -> Option<(Comparison, Staged)> {
        let is_limited = |comparison| matches!(comparison, Comparison::Unknown(_, cut) if is_limit(cut));
        let (mut judged, mut level) = (self.judge(&staged, self.bounds[0], true)?, 0);
        let is_desperate = self.tally.trials == 0;
        while is_limited(judged.0)
            && level + 1 + usize::from(!is_desperate) < self.bounds.len()
            && (self.extra_work <= self.trial.work / 3 || is_desperate && self.tally.unknown.is_empty())
        {
            level += 1;
            let before = self.trial.work;
            self.machine.trace.records_tests = false;
            judged = self.judge(&judged.1, self.bounds[level], true)?;
            self.extra_work += self.trial.work - before;
        }
        if is_desperate && !is_limited(judged.0) {
            self.bounds.drain(..level);
        }
        Some(judged)
    }

    /// One side is explored and the other is not, so far. If that is for the size of the input, the least input that is
    /// too much for the first bounds is easy within the last.
    fn inquire(&mut self, staged: Staged, side: usize) {
        let (before, widest) = (self.trial.work, self.bounds[self.bounds.len() - 1]);
        self.inquiries += 1;
        let is_lopsided = |it| matches!(it, Comparison::Unknown(Some(it), cut) if it == side && is_limit(cut));
        let least = self.shrink(staged, self.bounds[0], &is_lopsided);
        match self.judge(&least, widest, false) {
            Some((comparison, least)) if comparison.refutes() => self.refute(least, comparison),
            Some((comparison @ Comparison::Unknown(_, cut), (_, case))) if is_lopsided(comparison) => {
                let instance = self.trial.instance(&self.searcher, &self.machine.world.heap, case, Some(0));
                self.tally.stuck = instance.map(|instance| (side, cut, instance));
            }
            _ => {}
        }
        self.free_work += self.trial.work - before;
        self.searcher.resume();
    }

    fn refute(&mut self, staged: Staged, comparison: Comparison) {
        let (plan, is_sure) = (self.searcher.plan, comparison.needs_no_schedule());
        let holds = |it: Comparison| it.refutes() && (it.needs_no_schedule() || !is_sure);
        let (all_bounds, widest) = (self.bounds.clone(), self.bounds[self.bounds.len() - 1]);
        let fits = |&bounds: &Bounds| self.judge(&staged, bounds, false).is_some_and(|(it, _)| holds(it));
        let bounds = all_bounds.into_iter().find(fits).unwrap_or(widest);
        let is_patient = self.tally.unconfirmed < MOST_INQUIRIES;
        let least = if is_patient { self.shrink(staged.clone(), bounds, &holds) } else { staged.clone() };
        // Source is another program than the one that ran, so a case may fail its replay where a larger one does not.
        let found = [least, staged].into_iter().find_map(|staged| {
            self.searcher.adopt(&mut self.machine, staged.1).then_some(())?;
            let (comparison, (scene, case)) = self.judge(&staged, bounds, false)?;
            let mut confirmer = Confirmer::new(plan.rule, plan.loaders, widest, Quest::of(plan.rule, &scene));
            let items = 1 + self.trial.play.steps + scene.after.len();
            (0..items).rev().map(Some).chain([None]).find_map(|shown| {
                let instance = self.trial.instance(&self.searcher, &self.machine.world.heap, case, shown)?;
                confirmer.counterexample(&instance, is_sure || comparison.needs_no_schedule())
            })
        });
        self.searcher.resume();
        let Some(found) = found else { return self.tally.unconfirmed += 1 };
        self.last_case = if found.schedule.is_some() { self.searcher.cases + CASES_FOR_CERTAINTY } else { 0 };
        self.tally.trials += 1;
        self.tally.counterexample = Some(found);
    }

    /// The scene and the case in turn, for as long as either gets simpler.
    fn shrink(&mut self, mut staged: Staged, bounds: Bounds, keeps: &dyn Fn(Comparison) -> bool) -> Staged {
        let most_work = self.trial.work + SHRINKING_WORK;
        self.machine.trace.records_tests = false;
        for round in 0.. {
            let before = staged.0.clone();
            while self.trial.work < most_work
                && let Some((_, simpler)) = staged.0.simpler().into_iter().find_map(|scene| {
                    self.judge(&(scene, staged.1), bounds, false).filter(|&(comparison, _)| keeps(comparison))
                })
            {
                staged = simpler;
            }
            if round > 0 && staged.0 == before {
                break;
            }
            let (trial, scene) = (&mut self.trial, &staged.0);
            let mut holds = |searcher: &mut Searcher<'a>, machine: &mut Machine, case| {
                (trial.work < most_work).then_some(())?;
                let (comparison, case) =
                    trial.run(&mut Bench { searcher, machine, bounds, improvises: false }, scene, case)?;
                keeps(comparison).then_some(case)
            };
            let (searcher, machine) = (&mut self.searcher, &mut self.machine);
            staged.1 = Shrinker { searcher, machine, attempts: 2000, holds: &mut holds }.shrink(staged.1);
        }
        staged
    }
}

/// Whether wider bounds might help.
fn is_limit(cut: Cut) -> bool {
    !matches!(cut, Cut::Machine(Unknown::Unsupported(..) | Unknown::Open(_) | Unknown::Inadmissible))
}
