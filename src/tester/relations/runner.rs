//! Trials of one of the papers' relations. The cheap trial of CIU equivalence screens each case first.

use std::sync::Arc;
use std::time::Instant;

use super::contexts::{Contexts, hole, simpler};
use super::definitions::{Around, Drawn};
use super::evaluator::Evaluator;
use super::{Relation, confirm};
use crate::machine::{Limits, Loader, Machine, Unknown};
use crate::rule::{Instance, Rule};
use crate::search::grammar::{Fixed, Node};
use crate::search::{Plan, Search, Slot, Writer};
use crate::semantics::Stop;
use crate::syntax::Span;
use crate::syntax::erlang::Expr;
use crate::term::{Heap, Term, View};
use crate::tester::coverage::Runs;
use crate::tester::observe::Comparison;
use crate::tester::settings::{Settings, TrialRange};
use crate::tester::tally::Tally;
use crate::tester::trial::{Trial, TrialRunner};
use crate::tester::trial_kind::{Case, Judgement, Mode, TrialKind, Tuning};
use crate::tester::verdict::{Counterexample, Finding, Verdict, Warning};
use crate::tester::worker;

/// A trial here translates whole programs, and costs as much as a hundred of the CIU test. So it is spent on the cases
/// in which that test sees a difference, and on one in this many of the others.
const CASES_PER_SAMPLE: usize = 8;
/// The evaluator's heap only grows, so it is cleared after about this many trials.
const TRIALS_PER_CLEARING: usize = 32;

const FIRST_LIMITS: Limits = Limits { fuel: 2000, memory: 1 << 17 };
const MOST_MEMORY: usize = 1 << 22;

const SHRINKING_ATTEMPTS: usize = 1500;
/// A case that needs more than the first limits gets only this many, since each is slow.
const SLOW_SHRINKING_ATTEMPTS: usize = 15;

/// A search whose runs mostly use up their fuel ends after this many of them.
const MOST_EXHAUSTED: u64 = 300;

/// Searches for a counterexample to the relation.
pub fn test(rule: &Rule, loaders: &[Arc<dyn Loader>], settings: &Settings, relation: Relation) -> Finding {
    let (start, plan) = (Instant::now(), Plan::new(rule, loaders));
    let (tally, summaries) = worker::search(&plan, settings, || ByRelation::new(&plan, settings, relation));
    let mut finding = tally.finding(&plan, settings, start.elapsed());
    if summaries.iter().any(|summary| summary.is_by_paper) {
        // The papers' semantics keep no record of branches.
        finding.coverage = Default::default();
        finding.warnings.retain(|warning| !matches!(warning, Warning::NeverReached(_)));
    }
    let stuck_runs: Vec<&(u64, Stop)> = summaries.iter().flat_map(|summary| &summary.stuck_runs).collect();
    if let Some((_, stop)) = stuck_runs.first()
        && stuck_runs.iter().map(|(count, _)| count).sum::<u64>() > finding.trials
        && !finding.is_refuted()
    {
        finding.verdict = Verdict::Inconclusive(format!("a side {stop}"));
    }
    finding
}

struct ByRelation<'a> {
    relation: Relation,
    evaluator: Evaluator<'a>,
    screening: Trial,
    limits: [Limits; 2],
    exhausted: u64,
}

struct Summary {
    is_by_paper: bool,
    /// How many runs came to something that the paper's semantics has no rule for, and the last such thing.
    stuck_runs: Option<(u64, Stop)>,
}

impl<'a> ByRelation<'a> {
    fn new(plan: &'a Plan<'a>, settings: &Settings, relation: Relation) -> Self {
        let first = Limits { fuel: FIRST_LIMITS.fuel.min(settings.fuel), ..FIRST_LIMITS };
        let limits = [first, Limits { fuel: settings.fuel, memory: MOST_MEMORY }];
        Self { relation, evaluator: Evaluator::new(plan, relation), screening: Trial::default(), limits, exhausted: 0 }
    }

    /// The inputs as source, unless they break the conditions.
    fn drawn(&self, search: &Search, inputs: Term) -> Option<Drawn> {
        let (plan, heap) = (search.searcher.plan, &search.machine.world.heap);
        let is_erlang = plan.rule.options.language.calculus().is_none();
        let write = |code| Writer::new(plan, heap).code_with(code, Vec::new());
        let changes = heap.as_list(plan.get(heap, inputs, Slot::Setup))?.into_iter().filter(|_| is_erlang);
        let stack = match self.relation {
            Relation::Naive => hole(),
            _ => Expr::block(changes.chain([plan.get(heap, inputs, Slot::Frames)]).map(write).collect()),
        };
        let place = plan.reading_live(&search.searcher.shape().layout);
        let instance = Instance { bindings: Writer::bindings(plan, heap, inputs), context: hole() };
        instance.looks_admissible(plan.rule).then_some(Drawn { bindings: instance.bindings, stack, place })
    }

    /// By the fundamental property a context is related to itself, so after the first run both sides get the same one.
    fn compare(
        &mut self,
        search: &mut Search,
        drawn: &Drawn,
        around: Option<&Around>,
        level: usize,
    ) -> (Judgement<Unknown>, Around) {
        let (options, limits) = (search.searcher.plan.rule.options, self.limits[level]);
        let (observation, around) = match around {
            Some(around) => (
                self.relation.compare(&mut self.evaluator, options, [&drawn.instance(around); 2], limits),
                around.clone(),
            ),
            None => {
                if search.searcher.state.random.one_in(TRIALS_PER_CLEARING) {
                    self.evaluator.clear();
                }
                let contexts = &mut Contexts { searcher: &mut search.searcher, world: &mut search.machine.world };
                self.relation.trial(drawn, &mut self.evaluator, contexts, limits)
            }
        };
        if level > 0 {
            self.evaluator.clear();
        }
        (Judgement::of(observation.comparison, || observation.has_returned), around)
    }
}

impl<'a> TrialKind<'a> for ByRelation<'a> {
    /// The relation makes it in the first run of a case.
    type Context = Option<Around>;
    type Obstacle = Unknown;
    type Summary = Summary;

    /// Effort is not counted: cases and exhausted runs bound the search.
    const TUNING: Tuning = Tuning {
        default_trials: TrialRange { min: 3000, max: 3000 },
        trials_of_costly_runs: TrialRange { min: 3000, max: 3000 },
        trials_per_worker: u64::MAX,
        patience: 1,
        cases_per_trial: 60,
        effort_per_trial: 1,
        least_allowance: 3000,
        effort_between_clock_reads: 0,
        shrinking_effort: u64::MAX,
        most_checks: 16,
        most_unconfirmed: 16,
    };

    fn levels(&self) -> usize {
        self.limits.len()
    }

    fn complete(&mut self, _: &mut Search<'a>, inputs: Term) -> Case<Option<Around>> {
        Case { inputs, context: None }
    }

    fn run(
        &mut self,
        search: &mut Search<'a>,
        case: &Case<Option<Around>>,
        level: usize,
        mode: Mode,
    ) -> (Judgement<Unknown>, Case<Option<Around>>) {
        let (Search { searcher, machine }, is_first_run) = (&mut *search, mode == Mode::Explore);
        let runner = &mut TrialRunner { searcher, machine, limits: self.limits[0], improvises: is_first_run };
        let screened = self.screening.run(runner, case.inputs);
        let inputs = self.screening.as_run(searcher, &mut machine.world.heap, case.inputs);
        let unjudged = |judgement| (judgement, Case { inputs, context: case.context.clone() });

        let is_different = screened == Some(Comparison::Different);
        if is_first_run && !is_different && !searcher.state.random.one_in(CASES_PER_SAMPLE) {
            return unjudged(Judgement::NotSampled { meets_conditions: screened.is_some() });
        }
        let is_erlang = searcher.plan.rule.options.language.calculus().is_none();
        let is_inadmissible = is_erlang && matches!(screened, Some(Comparison::Unknown(_, Unknown::Inadmissible)));
        // Only the screening can tell whether code that must be pure or total is handed a function that is not.
        let is_trusted =
            !is_erlang || self.relation == Relation::Naive || is_different || !hands_on(&machine.world.heap, inputs);
        let Some(drawn) = self.drawn(search, inputs).filter(|_| screened.is_some() && !is_inadmissible) else {
            return unjudged(Judgement::Rejected);
        };
        let (judgement, around) = self.compare(search, &drawn, case.context.as_ref(), level);
        self.exhausted += u64::from(is_first_run && judgement.hit_limit());
        match judgement {
            Judgement::Different { .. } if !is_trusted => unjudged(Judgement::Rejected),
            _ => (judgement, Case { inputs, context: Some(around) }),
        }
    }

    fn effort(&self, _: &Search<'a>) -> u64 {
        0
    }

    fn retry_cost(&self, _: usize, _: bool) -> Option<u64> {
        None
    }

    fn shrinking_attempts(&self, level: usize) -> usize {
        if level == 0 { SHRINKING_ATTEMPTS } else { SLOW_SHRINKING_ATTEMPTS }
    }

    fn simpler(around: &Option<Around>) -> Vec<Option<Around>> {
        let Some(around) = around else { return Vec::new() };
        let binders = simpler(&around.binders).into_iter().map(|binders| Around { binders, ..around.clone() });
        let applications =
            simpler(&around.applications).into_iter().map(|applications| Around { applications, ..around.clone() });
        binders.chain(applications).map(Some).collect()
    }

    fn instance(&self, search: &Search<'a>, case: &Case<Option<Around>>) -> Option<Instance> {
        Some(self.drawn(search, case.inputs)?.instance(case.context.as_ref()?))
    }

    fn confirm(&mut self, search: &Search<'a>, case: &Case<Option<Around>>, _: bool) -> Option<Counterexample> {
        confirm::counterexample(search.searcher.plan, self.relation, &self.instance(search, case)?, self.limits[1])
    }

    fn gives_up(&self, tally: &Tally<Unknown>) -> bool {
        self.exhausted >= MOST_EXHAUSTED.max(tally.trials)
    }

    fn finish(self, _: &Machine) -> ([Vec<(Span, Runs)>; 2], Summary) {
        let taken = |spans: &Vec<Span>| spans.iter().map(|&span| (span, Runs::RETURNED)).collect();
        let summary = Summary { is_by_paper: self.evaluator.runtime().is_some(), stuck_runs: self.evaluator.lacks };
        (self.evaluator.covered.each_ref().map(taken), summary)
    }
}

/// Whether code that must be pure or total uses one of its variables.
fn hands_on(heap: &Heap, case: Term) -> bool {
    let mut pending = vec![case];
    while let Some(term) = pending.pop() {
        match heap.view(term) {
            View::Fun(_) if matches!(Node::of(heap, term), Some((Node::Passed | Node::Fixed(Fixed::Watched), _))) => {
                return true;
            }
            View::Fun(closure) => pending.extend(closure.captured),
            View::Cons(..) | View::Tuple(_) => pending.extend(heap.fields(term)),
            View::Map => heap.for_each_entry(term, &mut |key, value| pending.extend([key, value])),
            _ => {}
        }
    }
    false
}
