//! Trials of code among other processes, so that each side has a set of runs.

use std::time::Instant;

use super::compare::RunsComparison;
use super::confirm::Confirmer;
use super::messages::MessageGenerator;
use super::setup::ProcessSetup;
use super::trial::Trial;
use crate::actors::{Bounds, Cut, Exploration, Reach};
use crate::machine::{Limits, Machine, Unknown, Wanted};
use crate::rule::{Instance, Rule};
use crate::search::Search;
use crate::syntax::Span;
use crate::term::{Term, has_identity};
use crate::tester::coverage::Runs;
use crate::tester::settings::TrialRange;
use crate::tester::tally::{Obstacle, Tally};
use crate::tester::trial::TrialRunner;
use crate::tester::trial_kind::{Case, Judgement, Mode, TrialKind, Tuning};
use crate::tester::verdict::Counterexample;

/// A setup is compiled, so each is kept for a few cases and comes back later.
const CASES_PER_SETUP: u64 = 4;

/// The number of setups starts at the first figure, and grows by one for so many cases, up to the last.
const FIRST_SETUPS: usize = 96;
const CASES_PER_NEW_SETUP: usize = 48;
const MOST_SETUPS: usize = 1024;

const NARROW_BOUNDS: [Bounds; 2] = [
    Bounds { limits: Limits { fuel: 4000, memory: 1 << 14 }, states: 200, processes: 32 },
    Bounds { limits: Limits { fuel: 64_000, memory: 1 << 18 }, states: 4000, processes: 200 },
];

const SHRINKING_ATTEMPTS: usize = 2000;

pub struct AmongProcesses<'a> {
    reach: &'a Reach,
    trial: Trial<'a>,
    setups: Vec<ProcessSetup>,
    current_setup: usize,
    /// Ever wider. A trial starts with the first, which is dropped if nothing fits in it.
    bounds: Vec<Bounds>,
    /// The search ends then if the sides have run without processes, to leave time for sequential trials.
    early_deadline: Option<Instant>,
}

impl<'a> AmongProcesses<'a> {
    pub fn new(rule: &Rule, reach: &'a Reach, fuel: u64, early_deadline: Option<Instant>) -> Self {
        let within_fuel = |bounds: Bounds| Bounds {
            limits: Limits { fuel: bounds.limits.fuel.min(fuel), ..bounds.limits },
            ..bounds
        };
        let bounds = NARROW_BOUNDS.into_iter().map(within_fuel).chain([Bounds::widest(fuel)]).collect();
        let (trial, setups) = (Trial::new(rule, reach), vec![ProcessSetup::default()]);
        Self { reach, trial, setups, current_setup: 0, bounds, early_deadline }
    }

    fn change_setup(&mut self, Search { searcher, machine }: &mut Search) {
        let (cases, rule, random) = (searcher.cases, searcher.plan.rule, &mut searcher.state.random);
        if !cases.is_multiple_of(CASES_PER_SETUP) {
            return;
        }
        self.current_setup = random.below(self.setups.len());
        if self.setups.len() < MOST_SETUPS.min(FIRST_SETUPS + cases as usize / CASES_PER_NEW_SETUP) {
            self.current_setup = self.setups.len();
            self.setups.push(ProcessSetup::draw(rule, self.reach, &machine.world.heap, random));
        }
    }
}

impl<'a> TrialKind<'a> for AmongProcesses<'a> {
    type Context = ProcessSetup;
    type Obstacle = Cut;
    /// Whether, in some trial, neither side did anything with processes.
    type Summary = bool;

    /// Effort is the work of exploring schedules.
    const TUNING: Tuning = Tuning {
        default_trials: TrialRange { min: 4000, max: 16_000 },
        trials_of_costly_runs: TrialRange { min: 8000, max: 12_000 },
        trials_per_worker: u64::MAX,
        patience: 2,
        cases_per_trial: 40,
        effort_per_trial: 5000,
        least_allowance: 2000,
        effort_between_clock_reads: 0,
        shrinking_effort: 10_000_000,
        most_checks: 3,
        most_unconfirmed: 30,
    };

    fn levels(&self) -> usize {
        self.bounds.len()
    }

    fn complete(&mut self, search: &mut Search<'a>, mut inputs: Term) -> Case<ProcessSetup> {
        if search.searcher.plan.generators.allows_state() && search.searcher.cases > CASES_PER_SETUP {
            self.change_setup(search);
            if !search.searcher.plan.rule.options.runs_call_sequences {
                inputs = MessageGenerator::new(&mut search.searcher, &mut search.machine.world, self.reach, inputs)
                    .enrich(inputs);
            }
        }
        Case { inputs, context: self.setups[self.current_setup].clone() }
    }

    fn run(
        &mut self,
        search: &mut Search<'a>,
        case: &Case<ProcessSetup>,
        level: usize,
        mode: Mode,
    ) -> (Judgement<Cut>, Case<ProcessSetup>) {
        let Search { searcher, machine } = search;
        let runner =
            &mut TrialRunner { searcher, machine, limits: self.bounds[level], improvises: mode != Mode::Repeat };
        self.trial.branches.start_trial();
        let Some((comparison, inputs)) = self.trial.run(runner, &case.context, case.inputs) else {
            return (Judgement::Rejected, case.clone());
        };
        let judgement = match comparison {
            RunsComparison::Skipped => Judgement::Skipped,
            RunsComparison::Unknown(side, obstacle) => Judgement::Unknown { side, obstacle },
            _ if comparison.refutes() => Judgement::Different { needs_schedule: !comparison.needs_no_schedule() },
            _ => Judgement::Same { has_returned: self.trial.has_returned },
        };
        (judgement, Case { inputs, context: self.trial.context.setup.clone() })
    }

    fn effort(&self, _: &Search<'a>) -> u64 {
        self.trial.work
    }

    /// The widest bounds are too costly for a case that is just one of many.
    fn retry_cost(&self, level: usize, has_compared: bool) -> Option<u64> {
        (level + 1 < self.bounds.len() || !has_compared).then_some(0)
    }

    fn first_fits_at(&mut self, level: usize) {
        self.bounds.drain(..level);
    }

    fn shrinking_attempts(&self, _: usize) -> usize {
        SHRINKING_ATTEMPTS
    }

    fn simpler(setup: &ProcessSetup) -> Vec<ProcessSetup> {
        setup.simpler()
    }

    fn instance(&self, search: &Search<'a>, case: &Case<ProcessSetup>) -> Option<Instance> {
        self.trial.instance(&search.searcher, &search.machine.world.heap, case.inputs, Some(0))
    }

    /// A context that gives just one of the things that it has seen reads best, so each is tried alone first.
    fn confirm(
        &mut self,
        search: &Search<'a>,
        case: &Case<ProcessSetup>,
        needs_schedule: bool,
    ) -> Option<Counterexample> {
        let (plan, widest) = (search.searcher.plan, *self.bounds.last()?);
        let mut confirmer = Confirmer::new(plan.rule, plan.loaders, widest, Exploration::of(plan.rule, &case.context));
        let items = 1 + self.trial.context.steps + case.context.after.len();
        (0..items).rev().map(Some).chain([None]).find_map(|shown| {
            let instance = self.trial.instance(&search.searcher, &search.machine.world.heap, case.inputs, shown)?;
            confirmer.counterexample(&instance).filter(|found| needs_schedule || found.schedule.is_none())
        })
    }

    fn count_branches(&mut self, run: Runs) {
        self.trial.branches.end_trial(run);
    }

    fn worth_keeping(&mut self, search: &mut Search<'a>, inputs: Term, judgement: Judgement<Cut>) -> Term {
        let Machine { world, trace, .. } = &mut search.machine;
        if judgement.meets_conditions() && self.trial.has_returned {
            search.searcher.note_kinds(&world.heap, inputs);
        }
        // No input can equal a pid or a reference that the run has made, so the search must not try to make it so.
        trace.tests.retain(|test| match test.wanted {
            Wanted::Near(other) | Wanted::Key(other) => {
                ![test.subject, other].iter().any(|&it| has_identity(&world.heap, it))
            }
            _ => true,
        });
        inputs
    }

    fn gives_up(&self, _: &Tally<Cut>) -> bool {
        self.trial.has_run_alone && self.early_deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    fn finish(self, machine: &Machine) -> ([Vec<(Span, Runs)>; 2], bool) {
        (self.trial.branches.taken(machine), self.trial.has_run_alone)
    }
}

impl Obstacle for Cut {
    fn of_machine(self) -> Option<Unknown> {
        if let Self::Machine(unknown) = self { Some(unknown) } else { None }
    }
}
