//! One trial: both sides run on one case, and then a context that is directed by what they give.
//!
//! Data is compared at once. Functions can only be told apart by calling them, so the context keeps each pair that it
//! finds, and goes on in *steps*: it calls one of them, changes the state, or reads it. Both sides take each step in
//! turn. The steps that were taken become the script of the case, so that it can be run again, mutated and shrunk.

use std::collections::VecDeque;

use super::coverage::BranchLog;
use super::observe::{Comparison, Observer};
use super::outcome::{Ending, Outcome};
use crate::atom::Atom;
use crate::machine::{Class, End, Limits, Machine, Output, Unknown, World};
use crate::search::grammar::{Fixed, MOST_PARAMETERS, Node};
use crate::search::{MOST_VARIABLES, Scope, Searcher, Slot, Way};
use crate::side::Side;
use crate::term::{Heap, Term, has_identity};
use crate::world;

/// The families of features that are no branch. Those are numbered from 0.
const TESTS_PASSED: u32 = 1 << 30;
const SUCCESSION: u32 = TESTS_PASSED + 1;
const ENDING: u32 = TESTS_PASSED + 2;

/// Every sample is printed, and a few cells that share their parts can stand for a text of any length.
const LONGEST_SAMPLE: i64 = 1 << 14;

#[derive(Default)]
pub struct Trial {
    /// The first is the hole in its frames.
    pub steps: Vec<Step>,
    /// The functions that the context has got hold of, from the left side and from the right.
    pub known: Vec<[Term; 2]>,
    pub branches: BranchLog,
    /// How many steps it took to do all that was new to the search, and how much that was.
    novel: (usize, u32),
    /// Sums up the branches that the left side took in the last step, and in the one before.
    paths: [u32; 2],
    /// What each side did in its last call.
    ways: [Way; 2],
    states: [State; 2],
    observer: Observer,
}

#[derive(Clone, Copy)]
pub struct Step {
    /// Its environment holds the functions known before it, the latest first.
    pub code: Term,
    pub known_before: usize,
    pub ends: [End; 2],
}

/// The part of a world that belongs to one side.
#[derive(Default)]
struct State {
    dictionary: Term,
    mailbox: VecDeque<Term>,
    output: Output,
    references: u32,
    outside: Term,
    waited: u64,
}

/// What a trial runs with. Among processes the limits also bound the schedules that are explored.
pub struct TrialRunner<'b, 'a, RunLimits = Limits> {
    pub searcher: &'b mut Searcher<'a>,
    pub machine: &'b mut Machine,
    pub limits: RunLimits,
    /// The context may take more steps than the script has.
    pub improvises: bool,
}

impl Trial {
    /// Gives `None` for a case that does not meet the conditions.
    pub fn run(&mut self, runner: &mut TrialRunner, case: Term) -> Option<Comparison> {
        let (plan, shape) = (runner.searcher.plan, runner.searcher.shape());
        let (left, right) = (shape.left, shape.right);
        self.steps.clear();
        self.branches.start_trial();
        self.known.clear();
        (self.novel, self.paths) = ((0, 0), [0; 2]);
        match passes_tests(runner.searcher, runner.machine, case, runner.limits) {
            Ok(true) => {}
            Ok(false) => return None,
            Err(reason) => return Some(Comparison::Unknown(None, reason)),
        }
        self.states.iter_mut().for_each(State::reset);
        let [mut setup, frames] =
            [Slot::Setup, Slot::Frames].map(|slot| plan.get(&runner.machine.world.heap, case, slot));
        while let Some((change, rest)) = runner.machine.world.heap.as_cons(setup) {
            if !Side::BOTH
                .into_iter()
                .all(|side| matches!(self.call(runner, side, change, &[Term::NIL]), End::Value(_)))
            {
                return None;
            }
            setup = rest;
        }
        let has_frames = plan.has_frames(&runner.machine.world.heap, case);
        let ends = [(Side::Left, left), (Side::Right, right.unwrap_or(left))].map(|(side, code)| {
            let heap = &mut runner.machine.world.heap;
            let hole = heap.closure(code, 0, &[case]);
            if !has_frames {
                return self.call(runner, side, hole, &[]);
            }
            let environment = heap.tuple(&[Term::NIL, Term::NIL, hole]);
            self.call(runner, side, frames, &[environment])
        });
        if let End::Value(_) = ends[0] {
            runner.searcher.note_kinds(&runner.machine.world.heap, case);
        }
        runner.searcher.note_ways(self.ways, self.paths[0]);
        let comparison = self.record(runner, frames, ends);
        Some(match (comparison, right, ends[0]) {
            (_, None, End::Unknown(reason)) => Comparison::Unknown(None, reason),
            (_, None, _) => Comparison::Different,
            (Comparison::Same, ..) if !self.known.is_empty() || self.has_state() => self.go_on(runner, case),
            _ => comparison,
        })
    }

    /// The case with the steps of the last run as its script.
    pub fn as_run(&self, searcher: &Searcher, heap: &mut Heap, case: Term) -> Term {
        let position = searcher.plan.position(Slot::Script);
        if self.steps.len() < 2 && heap.field(case, position) == Term::NIL {
            return case;
        }
        let script = self.steps.iter().skip(1).rev().fold(Term::NIL, |script, step| heap.cons(step.code, script));
        heap.tuple_with(case, position, script)
    }

    /// How the last step ended on each side, with all that the side has written.
    pub fn outcomes(&self, heap: &Heap) -> Option<[Outcome; 2]> {
        let ends = self.steps.last()?.ends;
        Some(Side::BOTH.map(|side| Outcome {
            ending: Ending::within(heap, ends[side], LONGEST_SAMPLE),
            output: self.states[side].output.text.clone(),
        }))
    }

    pub fn has_used_world(&self) -> bool {
        self.states.iter().any(|state| state.outside != Term::EMPTY_MAP || state.waited > 0)
    }

    /// Forgets the steps after the last one that did something new, so that the search can go on from there.
    pub fn cut_after_novelty(&mut self) {
        self.steps.truncate(self.novel.0);
    }

    fn go_on(&mut self, runner: &mut TrialRunner, case: Term) -> Comparison {
        let mut script = runner.searcher.plan.get(&runner.machine.world.heap, case, Slot::Script);
        let random = &mut runner.searcher.state.random;
        let (mut patience, follows) =
            (random.pick(&[1, 1, 2, 2, 3, 6, 12, 24]) * u32::from(runner.improvises), random.one_in(2));
        let mut readings = 16;
        while let Some(last) =
            self.steps.last().filter(|last| matches!(last.ends[0], End::Value(_) | End::Exception(..)))
        {
            // A function without state that gave only data has no more to tell to a second call than to a new trial.
            let is_fruitful = self.known.len() > last.known_before || self.has_state();
            let code = if let Some((code, rest)) = runner.machine.world.heap.as_cons(script) {
                script = rest;
                let (generators, scope) = (&runner.searcher.plan.generators, Scope::of_first(self.known.len()));
                if !generators.admits_code(&runner.machine.world.heap, code, Default::default(), &scope) {
                    continue;
                }
                code
            } else if readings > 0
                && let Some(reading) = self.reading(runner).or_else(|| self.reading_of_world(runner))
            {
                readings -= 1;
                reading
            } else if patience > 0 && !self.known.is_empty() && (is_fruitful || runner.searcher.state.random.one_in(3))
            {
                patience -= 1;
                match self.improvise(runner, follows) {
                    Ok(code) => code,
                    Err(reason) => return Comparison::Unknown(None, reason),
                }
            } else {
                break;
            };
            let ends = Side::BOTH.map(|side| {
                let functions = self.known.iter().rev().map(|pair| pair[side]);
                let environment: smallvec::SmallVec<[Term; 8]> = [Term::NIL; 2].into_iter().chain(functions).collect();
                let environment = runner.machine.world.heap.tuple(&environment);
                self.call(runner, side, code, &[environment])
            });
            match self.record(runner, code, ends) {
                Comparison::Same => {}
                Comparison::Skipped => break,
                comparison => return comparison,
            }
        }
        Comparison::Same
    }

    fn improvise(&mut self, runner: &mut TrialRunner, follows: bool) -> Result<Term, Unknown> {
        let (known, minds_state) = (self.known.len(), runner.searcher.plan.generators.minds_state());
        let newest =
            self.steps.iter().rev().map(|step| known - step.known_before).find(|&count| count > 0).unwrap_or(known);
        let callee = runner.searcher.state.random.below(if follows { newest } else { known });
        let arity =
            runner.machine.world.heap.as_closure(self.known[known - 1 - callee][0]).map_or(0, |fun| fun.arity as usize);
        if arity > MOST_PARAMETERS {
            return Err(Unknown::Unsupported(Atom::new("ciu"), Atom::new("probe"), arity as u32));
        }
        let mut generator = runner.searcher.generator(&mut runner.machine.world);
        Ok(match generator.random().below(16) {
            0..3 if minds_state => generator.change_of_state(),
            // References are told apart only within one result.
            3 if self.states.iter().any(|state| state.references > 0) => {
                let calls = [(); 2].map(|()| generator.probe(callee, arity, known));
                Node::Tuple(2).make(&mut runner.machine.world.heap, &calls)
            }
            _ => generator.probe(callee, arity, known),
        })
    }

    /// A step that looks at a part of the state in which the sides may differ.
    fn reading(&mut self, runner: &mut TrialRunner) -> Option<Term> {
        let ([left, right], heap) = (&self.states, &mut runner.machine.world.heap);
        if !runner.searcher.plan.generators.allows_state() {
            return None;
        }
        let mut is_telling = |pair: [Option<Term>; 2]| match pair {
            [Some(left), Some(right)] => {
                self.observer.terms(heap, [left, right]) == Comparison::Different
                    || self.observer.functions.iter().any(|it| !self.known.contains(it))
            }
            _ => true,
        };
        let messages = 0..left.mailbox.len().max(right.mailbox.len());
        if messages.take(16).any(|position| is_telling([left, right].map(|state| state.mailbox.get(position).copied())))
        {
            return Some(Node::Fixed(Fixed::Receive).make(heap, &[]));
        }
        if left.dictionary == right.dictionary || !is_telling([Some(left.dictionary), Some(right.dictionary)]) {
            return None;
        }
        let values =
            |key| [left, right].map(|state| heap.map_get(state.dictionary, key).or(Some(Atom::UNDEFINED.into())));
        let keys = [left, right].into_iter().flat_map(|state| heap.map_entries(state.dictionary)).map(|(key, _)| key);
        Some(match keys.filter(|&key| !has_identity(heap, key)).find(|&key| is_telling(values(key))) {
            Some(key) => {
                let key = Node::Constant.make(heap, &[key]);
                Node::Fixed(Fixed::Get).make(heap, &[key])
            }
            None => Node::Fixed(Fixed::EraseAll).make(heap, &[]),
        })
    }

    /// A step that looks at a table or a setting that the last step may have changed on one side.
    fn reading_of_world(&self, runner: &mut TrialRunner) -> Option<Term> {
        let ([left, right], heap) = (self.states.each_ref().map(|state| state.outside), &mut runner.machine.world.heap);
        let generators = &runner.searcher.plan.generators;
        if left == right || !generators.allows_state() || heap.identical(left, right) {
            return None;
        }
        let calls: Vec<Term> = world::readings(heap, left).chain(world::readings(heap, right)).collect();
        calls.into_iter().find_map(|call| {
            let call = Node::Constant.make(heap, &[call]);
            let step = Node::Fixed(Fixed::WorldCall).make(heap, &[call]);
            let is_new = self.steps.iter().all(|earlier| !heap.identical(earlier.code, step));
            (is_new && generators.admits_code(heap, step, Default::default(), &Scope::default())).then_some(step)
        })
    }

    #[inline]
    fn record(&mut self, runner: &mut TrialRunner, code: Term, ends: [End; 2]) -> Comparison {
        let (heap, outputs) = (&runner.machine.world.heap, self.states.each_ref().map(|state| &state.output));
        let comparison = self.observer.runs(heap, runner.searcher.plan.rule.options, ends, outputs);
        let ending = match ends[0] {
            End::Value(value) => value.as_boolean().map_or(0, |truth| 1 + u32::from(truth)),
            End::Exception(Class::Error, reason) => 3 + u32::from(reason.is_tuple()),
            End::Exception(..) => 5,
            End::Diverges | End::Blocks | End::Unknown(_) => 6,
        };
        runner.searcher.note(ENDING + self.steps.len().min(4) as u32, ending);
        // What a closure does next shows its hidden state.
        if self.steps.len() > 1 && self.paths[0] != 0 {
            runner.searcher.note(SUCCESSION, self.paths[0].wrapping_mul(31).wrapping_add(self.paths[1]) % 509);
        }
        self.paths = [0, self.paths[0]];
        self.steps.push(Step { code, known_before: self.known.len(), ends });
        if runner.searcher.novelties > self.novel.1 {
            self.novel = (self.steps.len(), runner.searcher.novelties);
        }
        for pair in &self.observer.functions {
            if self.known.len() < MOST_VARIABLES && !self.known.contains(pair) {
                self.known.push(*pair);
            }
        }
        comparison
    }

    #[inline]
    fn call(&mut self, runner: &mut TrialRunner, side: Side, fun: Term, arguments: &[Term]) -> End {
        let (machine, searcher) = (&mut *runner.machine, &mut *runner.searcher);
        machine.space = searcher.plan.space(side);
        self.states[side].swap(&mut machine.world);
        let end = call_sure(machine, fun, arguments, runner.limits);
        self.states[side].swap(&mut machine.world);
        self.ways[side] = Way { branches: 0, tests: machine.trace.tests.len() };
        machine.trace.drain_branches(|branch, count| {
            searcher.note_branch(branch, side as u32, count);
            self.ways[side].branches = self.ways[side].branches.wrapping_add(count);
            self.branches.note(side, branch);
            self.paths[0] =
                self.paths[0].wrapping_add(if side == Side::Left { (branch as u32 + 1).wrapping_pow(3) } else { 0 });
        });
        end
    }

    #[inline]
    fn has_state(&self) -> bool {
        self.states.iter().any(|state| {
            state.dictionary != Term::EMPTY_MAP || !state.mailbox.is_empty() || state.outside != Term::EMPTY_MAP
        })
    }
}

impl State {
    #[inline]
    fn reset(&mut self) {
        (self.dictionary, self.references) = (Term::EMPTY_MAP, 0);
        (self.outside, self.waited) = (Term::EMPTY_MAP, 0);
        self.mailbox.clear();
        self.output.text.clear();
        self.output.ends.clear();
    }

    #[inline]
    fn swap(&mut self, world: &mut World) {
        std::mem::swap(&mut self.dictionary, &mut world.dictionary);
        std::mem::swap(&mut self.mailbox, &mut world.mailbox);
        std::mem::swap(&mut self.output, &mut world.output);
        std::mem::swap(&mut self.references, &mut world.references);
        std::mem::swap(&mut self.outside, &mut world.outside);
        std::mem::swap(&mut self.waited, &mut world.waited);
    }
}

/// Runs the tests among the conditions. An error means that they call what the machine lacks.
#[inline]
pub fn passes_tests(
    searcher: &mut Searcher,
    machine: &mut Machine,
    case: Term,
    limits: Limits,
) -> Result<bool, Unknown> {
    let Some(tests) = searcher.shape().tests else { return Ok(true) };
    let tests = machine.world.heap.closure(tests, 0, &[case]);
    machine.world.reset();
    machine.space = searcher.plan.space(Side::Left);
    let end = call_sure(machine, tests, &[], limits);
    machine.trace.drain_branches(|branch, count| searcher.note_branch(branch, 2, count));
    match end {
        End::Value(Term::TRUE) => return Ok(true),
        End::Value(passed) => searcher.note(TESTS_PASSED, passed.as_small().unwrap_or(0) as u32),
        End::Unknown(reason @ Unknown::Unsupported(..)) => return Err(reason),
        _ => {}
    }
    Ok(false)
}

/// A run that rests on what Erlang leaves open has no outcome.
#[inline]
pub fn call_sure(machine: &mut Machine, fun: Term, arguments: &[Term], limits: Limits) -> End {
    _ = machine.world.heap.take_doubts();
    let end = machine.call(fun, arguments, limits);
    if std::mem::take(&mut machine.world.watches) > 0 {
        return End::Unknown(Unknown::Inadmissible);
    }
    machine.world.heap.take_doubts().next().map_or(end, |doubt| End::Unknown(Unknown::Open(doubt)))
}
