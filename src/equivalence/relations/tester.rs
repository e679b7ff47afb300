//! A series of trials of one relation: cases come from the search, and a difference goes to its shrinker.

use std::sync::Arc;
use std::time::Instant;

use super::contexts::{Contexts, hole, simpler};
use super::definitions::{Around, Drawn};
use super::lab::Lab;
use super::{Relation, confirm};
use crate::equivalence::coverage::Runs;
use crate::equivalence::observe::Likeness;
use crate::equivalence::tally::Tally;
use crate::equivalence::trial::{Bench, Judgement, Trial};
use crate::equivalence::{Finding, Settings, Verdict, Warning};
use crate::machine::{Limits, Loader, Machine, Unknown};
use crate::rule::{Direction, Instance, Rule};
use crate::search::grammar::{GRAMMAR, Node};
use crate::search::{Plan, Random, Searcher, Shrinker, Slot, Writer};
use crate::syntax::erlang::Expr;
use crate::term::{Heap, Term, View};

/// A trial here translates whole programs, and costs as much as a hundred of the CIU test.
const DEFAULT_TRIALS: u64 = 3000;
/// So it is spent on the cases in which that test sees a difference, and on one in so many of the others.
const SAMPLED: usize = 8;
const CASES_PER_TRIAL: u64 = 60;
const DIFFERENT: Judgement = Judgement::Compared(Likeness::Different);
const FIRST_LIMITS: Limits = Limits { fuel: 2000, memory: 1 << 17 };
const MOST_MEMORY: usize = 1 << 22;
const SHRINKING_ATTEMPTS: usize = 1500;
/// So many runs get all the fuel, and so many differences may fail their replay.
const MOST_INQUIRIES: u64 = 16;
/// A search whose runs mostly use up their fuel ends after so many of them.
const MOST_EXHAUSTED: u64 = 300;

/// Searches for a counterexample to the relation.
pub fn test(rule: &Rule, loaders: &[Arc<dyn Loader>], settings: &Settings, relation: Relation) -> Finding {
    let (start, plan) = (Instant::now(), Plan::new(rule, loaders));
    let mut machine = Machine::new(rule.helpers.release, loaders.to_vec());
    GRAMMAR.load(&mut machine);
    let mut searcher = Searcher::new(&plan, &mut machine, Random::new(settings.seed, rule.name(), 0));
    let limits = [FIRST_LIMITS.fuel.min(settings.fuel), settings.fuel];
    let mut tester = Tester {
        relation,
        lab: Lab::new(&plan, relation),
        trial: Trial::default(),
        tally: Tally::default(),
        limits: [Limits { fuel: limits[0], ..FIRST_LIMITS }, Limits { fuel: limits[1], memory: MOST_MEMORY }],
        inquiries: 0,
        exhausted: 0,
    };
    let trials = settings.trials.unwrap_or(if settings.time.is_some() { u64::MAX } else { DEFAULT_TRIALS });
    while tester.has_budget(trials, searcher.cases) && settings.time.is_none_or(|time| start.elapsed() < time) {
        tester.attempt(&mut searcher, &mut machine);
    }
    let Tester { lab, tally, .. } = tester;
    let covered = lab.covered.each_ref().map(|spans| spans.iter().map(|&span| (span, Runs::compared(true))).collect());
    let mut finding = Tally { covered, ..tally }.finding(&plan, settings, start.elapsed());
    if lab.runtime().is_some() {
        // The papers' semantics keep no record of branches.
        finding.coverage = Default::default();
        finding.warnings.retain(|warning| !matches!(warning, Warning::NeverReached(_)));
    }
    if let Some((_, stop)) = lab.lacks.filter(|&(runs, _)| runs > finding.trials)
        && !matches!(finding.verdict, Verdict::Refuted(_))
    {
        finding.verdict = Verdict::Inconclusive(format!("a side {stop}"));
    }
    finding
}

struct Tester<'a> {
    relation: Relation,
    lab: Lab<'a>,
    trial: Trial,
    tally: Tally<Unknown>,
    /// Those of a trial, and the most.
    limits: [Limits; 2],
    inquiries: u64,
    exhausted: u64,
}

/// A case that meets the conditions.
struct Admitted {
    drawn: Drawn,
    /// Whether a difference in a context of the relation's own making would refute the rule.
    is_trusted: bool,
}

impl<'a> Tester<'a> {
    fn has_budget(&self, trials: u64, cases: u64) -> bool {
        self.tally.counterexample.is_none()
            && self.tally.trials < trials
            && cases / CASES_PER_TRIAL < trials.max(DEFAULT_TRIALS)
            && self.exhausted < MOST_EXHAUSTED.max(self.tally.trials)
            && self.tally.unconfirmed < MOST_INQUIRIES
    }

    fn attempt(&mut self, searcher: &mut Searcher<'a>, machine: &mut Machine) {
        let Some(case) = searcher.next(machine) else { return self.tally.rejected += 1 };
        let (judgement, case) = self.screen(searcher, machine, case, true);
        if judgement != DIFFERENT && !searcher.dice.random.one_in(SAMPLED) {
            return searcher.conclude(machine, case, judgement != Judgement::Rejected);
        }
        let Some(Admitted { drawn, is_trusted }) = self.admit(searcher, &machine.world.heap, case, judgement) else {
            self.tally.rejected += 1;
            return searcher.conclude(machine, case, judgement != Judgement::Rejected);
        };
        if searcher.dice.random.one_in(32) {
            self.lab.clear();
        }
        let contexts = &mut Contexts { searcher, world: &mut machine.world };
        let (comparison, around) = self.relation.trial(&drawn, &mut self.lab, contexts, self.limits[0]);
        let mut limits = self.limits[0];
        let mut likeness = comparison.likeness;
        if let Some(Likeness::Unknown(side, Unknown::Fuel | Unknown::Memory)) = likeness {
            self.exhausted += 1;
            let is_excusable = side == Some(0) && searcher.plan.rule.options.direction == Direction::Forward;
            if side.is_some() && !is_excusable && self.inquiries < MOST_INQUIRIES && self.tally.stuck.is_none() {
                limits = self.limits[1];
                likeness = self.inquire(searcher.plan, drawn.instance(&around));
            }
        }
        match likeness {
            Some(Likeness::Same) => {
                self.tally.trials += 1;
                self.tally.returned += u64::from(comparison.has_returned);
            }
            Some(Likeness::Different) if is_trusted => return self.refute(searcher, machine, case, around, limits),
            Some(Likeness::Different) | None => self.tally.rejected += 1,
            Some(Likeness::Excused) => self.tally.excused += 1,
            Some(Likeness::Unknown(_, reason)) => {
                self.tally.count_unknown(reason, 1);
            }
        }
        searcher.conclude(machine, case, true);
    }

    /// The cheap trial of the CIU test checks the conditions, and tells the search what the case reached.
    fn screen(
        &mut self,
        searcher: &mut Searcher<'a>,
        machine: &mut Machine,
        case: Term,
        improvises: bool,
    ) -> (Judgement, Term) {
        let judgement = self.trial.run(&mut Bench { searcher, machine, limits: self.limits[0], improvises }, case);
        (judgement, self.trial.as_run(searcher, &mut machine.world.heap, case))
    }

    fn admit(&self, searcher: &Searcher, heap: &Heap, case: Term, judgement: Judgement) -> Option<Admitted> {
        let (plan, is_naive) = (searcher.plan, self.relation == Relation::Naive);
        let is_erlang = plan.rule.options.language.calculus().is_none();
        let is_inadmissible = matches!(judgement, Judgement::Compared(Likeness::Unknown(_, Unknown::Inadmissible)));
        if judgement == Judgement::Rejected || is_erlang && is_inadmissible {
            return None;
        }
        let write = |code| Writer::new(plan, heap).code_with(code, Vec::new());
        let changes = heap.as_list(plan.get(heap, case, Slot::Setup))?.into_iter().filter(|_| is_erlang);
        let stack = if is_naive {
            hole()
        } else {
            Expr::block(changes.chain([plan.get(heap, case, Slot::Frames)]).map(write).collect())
        };
        let (bindings, place) = (Writer::bindings(plan, heap, case), plan.reading_live(&searcher.shape().layout));
        let instance = Instance { bindings, context: hole() };
        // Only that trial can tell whether code that must be pure or total is handed a function that is not.
        let is_trusted = !is_erlang || is_naive || judgement == DIFFERENT || !hands_on(heap, case);
        let is_admissible = instance.looks_admissible(plan.rule);
        is_admissible.then_some(Admitted { drawn: Drawn { bindings: instance.bindings, stack, place }, is_trusted })
    }

    /// One side has ended and the other has not, so far.
    fn inquire(&mut self, plan: &Plan, instance: Instance) -> Option<Likeness> {
        self.inquiries += 1;
        let likeness = self.relation.compare(&mut self.lab, plan.rule.options, [&instance; 2], self.limits[1]).likeness;
        if let Some(Likeness::Unknown(Some(side), reason @ (Unknown::Fuel | Unknown::Memory))) = likeness {
            self.tally.stuck = Some((side, reason, instance));
        }
        self.lab.clear();
        likeness
    }

    /// By the fundamental property a context is related to itself, so from here on both sides get the same one.
    fn refute(
        &mut self,
        searcher: &mut Searcher<'a>,
        machine: &mut Machine,
        mut case: Term,
        mut around: Around,
        limits: Limits,
    ) {
        let attempts = if limits == self.limits[0] { SHRINKING_ATTEMPTS } else { SHRINKING_ATTEMPTS / 100 };
        machine.trace.records_tests = false;
        for _ in 0..2 {
            let mut holds = |searcher: &mut Searcher<'a>, machine: &mut Machine, case| {
                let (judgement, case) = self.screen(searcher, machine, case, false);
                let admitted = self.admit(searcher, &machine.world.heap, case, judgement).filter(|it| it.is_trusted)?;
                self.differs(searcher.plan, &admitted.drawn.instance(&around), limits).then_some(case)
            };
            case = Shrinker { searcher, machine, attempts, holds: &mut holds }.shrink(case);
            let (judgement, _) = self.screen(searcher, machine, case, false);
            let Some(Admitted { drawn, .. }) = self.admit(searcher, &machine.world.heap, case, judgement) else {
                break;
            };
            let smaller = |around: &Around| {
                let binders = simpler(&around.binders).into_iter().map(|binders| Around { binders, ..around.clone() });
                let applications = simpler(&around.applications)
                    .into_iter()
                    .map(|applications| Around { applications, ..around.clone() });
                binders.chain(applications).take(attempts).collect::<Vec<_>>()
            };
            while let Some(better) =
                smaller(&around).into_iter().find(|it| self.differs(searcher.plan, &drawn.instance(it), limits))
            {
                around = better;
            }
            let found = confirm::counterexample(searcher.plan, self.relation, &drawn.instance(&around), self.limits[1]);
            self.tally.counterexample = found.or(self.tally.counterexample.take());
        }
        self.tally.trials += u64::from(self.tally.counterexample.is_some());
        self.tally.unconfirmed += u64::from(self.tally.counterexample.is_none());
        searcher.resume();
    }

    fn differs(&mut self, plan: &Plan, instance: &Instance, limits: Limits) -> bool {
        self.relation.compare(&mut self.lab, plan.rule.options, [instance; 2], limits).likeness
            == Some(Likeness::Different)
    }
}

/// Whether code that must be pure or total uses one of its variables.
fn hands_on(heap: &Heap, case: Term) -> bool {
    let mut pending = vec![case];
    while let Some(term) = pending.pop() {
        match heap.view(term) {
            View::Fun(_) if matches!(Node::of(heap, term), Some((Node::Passed, _))) => return true,
            View::Fun(closure) => pending.extend(closure.captured),
            View::Cons(..) | View::Tuple(_) => pending.extend(heap.fields(term)),
            View::Map => heap.for_each_entry(term, &mut |key, value| pending.extend([key, value])),
            _ => {}
        }
    }
    false
}
