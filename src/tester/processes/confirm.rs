//! Exploring an instance from its source alone, on a machine that knows nothing of the search.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::compare::{RunsComparison, compare, is_skipped};
use crate::actors::explore::{Exploration, Graph, Run};
use crate::actors::fingerprint::Fingerprint;
use crate::actors::node::MAIN;
use crate::actors::schedule::{Action, Move, Schedule, Step};
use crate::actors::{Bounds, System};
use crate::lower;
use crate::machine::{End, Loader, Machine, Space};
use crate::rule::{Instance, Options, Rule, TypeId};
use crate::side::Side;
use crate::syntax::core::{self, Fun};
use crate::syntax::erlang::Expr;
use crate::term::{Heap, Term};
use crate::tester::frame_stack::{self, Termination};
use crate::tester::{Circumstances, Counterexample, Ending, Outcome};

const SIDES: [&str; 2] = ["the left side", "the right side"];

/// The search for the shortest schedule tries every move, and so gets fewer states.
const STATES_TO_SHORTEN: usize = 20_000;

/// A loop may write much before it is shown to be one.
const LONGEST_ENDLESS_OUTPUT: usize = 200;

pub struct Confirmer<'a> {
    rule: &'a Rule,
    machine: Machine,
    spaces: usize,
    bounds: Bounds,
    exploration: Exploration,
}

#[derive(Clone, Copy, PartialEq)]
enum Difference {
    /// Every schedule shows it.
    Certain,
    Race,
}

/// A side that has been explored.
struct Explored {
    main: Term,
    graph: Graph,
}

impl<'a> Confirmer<'a> {
    pub fn new(rule: &'a Rule, loaders: &[Arc<dyn Loader>], bounds: Bounds, exploration: Exploration) -> Self {
        let mut machine = Machine::new(rule.helpers.release, loaders.to_vec());
        machine.world.heap.atom_order = exploration.options.atom_order;
        Self { rule, machine, spaces: loaders.len(), bounds, exploration }
    }

    /// The instance as a counterexample, if its text meets the conditions and tells the sides apart.
    pub fn counterexample(&mut self, instance: &Instance) -> Option<Counterexample> {
        let instance = instance.reparsed(self.rule).filter(|instance| self.meets_conditions(instance))?;
        let left = self.explore(instance.program(self.rule, Side::Left).ok()?, Side::Left);
        let right = match instance.program(self.rule, Side::Right) {
            Ok(program) => self.explore(program, Side::Right),
            Err(error) => {
                let right = Outcome { ending: Ending::DoesNotCompile { reason: error.message }, output: String::new() };
                let outcomes = [self.outcome(left.graph.runs.first()?), right];
                return Some(Counterexample {
                    has_same_bytes: false,
                    instance,
                    outcomes,
                    fails: [true, false],
                    frame_stack: None,
                    schedule: None,
                    circumstances: Default::default(),
                });
            }
        };
        let (comparison, sides) = (compare([&left.graph, &right.graph], self.rule.options), [left, right]);
        let (mut shown, mut fails, mut schedule, mut frame_stack) = ([0, 0], [false; 2], None, None);
        match comparison {
            RunsComparison::Different { extra, are_apart } => {
                shown = extra.map(|position| position.unwrap_or(0));
                let runs = [sides[0].graph.runs.get(shown[0])?, sides[1].graph.runs.get(shown[1])?];
                for side in Side::BOTH.into_iter().filter(|&side| extra[side].is_some()) {
                    // To be able to hang is to do less than the other side.
                    fails[if runs[side].is_endless() { side.other() } else { side }] = true;
                }
                if are_apart {
                    frame_stack = self.frame_stack(&instance, runs.map(|run| run.end), Difference::Certain);
                } else {
                    let side = Side::right_if(extra[Side::Right].is_some());
                    schedule = Some(self.shortest_schedule(&sides[side], side, runs[side])?);
                    // Frames could tell the sides apart by a run that the options excuse.
                    if !sides[0].graph.runs.iter().any(|run| is_skipped(run, self.rule.options)) {
                        // Frames that loop on the outcome of the other side let every extra run end.
                        frame_stack =
                            self.frame_stack(&instance, [runs[side.other()].end, runs[side].end], Difference::Race);
                    }
                }
            }
            RunsComparison::NotBisimilar(side, state) => {
                let note = format!("no state of {} is bisimilar to this one", SIDES[side.other()]);
                schedule = Some(self.narrate(sides[side].main, side, &sides[side].graph.path(state), Some(note))?);
                fails = [true; 2];
            }
            RunsComparison::Same | RunsComparison::Skipped | RunsComparison::Unknown(..) => return None,
        }
        let circumstances = Circumstances { is_timed: self.exploration.is_timed, ..Circumstances::default() };
        let outcomes = Side::BOTH.map(|side| self.outcome(&sides[side].graph.runs[shown[side]]));
        Some(Counterexample { instance, outcomes, fails, frame_stack, schedule, circumstances, has_same_bytes: false })
    }

    /// The outcomes of all runs of a side, unless some run is not known.
    pub fn outcomes(&mut self, instance: &Instance, side: Side) -> Option<FxHashSet<Fingerprint>> {
        let graph = self.explore(instance.program(self.rule, side).ok()?, side).graph;
        graph.cut.is_none().then(|| graph.runs.iter().map(|run| run.outcome).collect())
    }

    fn explore(&mut self, body: core::Expr, side: Side) -> Explored {
        let exploration = self.exploration;
        let unit = self.machine.load(&self.rule.helpers.module, Space(side.position_among(self.spaces)));
        let main = self.machine.define(unit, Arc::new(Fun { parameters: Vec::new(), body }));
        Explored { main, graph: self.system(side).explore(main, exploration) }
    }

    fn system(&mut self, side: Side) -> System<'_> {
        self.machine.space = Space(side.position_among(self.spaces));
        System::new(&mut self.machine, self.bounds)
    }

    fn outcome(&self, run: &Run) -> Outcome {
        let text = &run.output.text;
        let length = if run.is_endless() { text.floor_char_boundary(LONGEST_ENDLESS_OUTPUT) } else { text.len() };
        Outcome { ending: Ending::of(&self.machine.world.heap, run.end), output: text[..length].to_owned() }
    }

    /// The reduced search takes steps early that the outcome does not need. Where there are few, all schedules are
    /// tried.
    fn shortest_schedule(&mut self, explored: &Explored, side: Side, run: &Run) -> Option<Schedule> {
        let options = Options { bisimulation: None, ..self.exploration.options };
        let is_timed = self.exploration.is_timed;
        let mut system = self.system(side);
        system.bounds.states = STATES_TO_SHORTEN;
        let all = system.explore(
            explored.main,
            Exploration { options, is_exhaustive: true, outsiders: 0, goal: Some(run.outcome), is_timed },
        );
        let shortest = all.runs.iter().find(|it| it.outcome == run.outcome).map(|it| all.path(it.state));
        let moves = shortest.unwrap_or_else(|| explored.graph.path(run.state));
        let note = run.is_endless().then(|| "no schedule ends from here".to_owned());
        self.narrate(explored.main, side, &moves, note)
    }

    fn narrate(&mut self, main: Term, side: Side, moves: &[Move], note: Option<String>) -> Option<Schedule> {
        let (_, mut steps) = self.system(side).narrate(main, moves, SIDES[side]).ok()?;
        steps.extend(note.map(|text| Step { process: MAIN, action: Action::Note, other: None, text }));
        Some(steps)
    }

    fn meets_conditions(&mut self, instance: &Instance) -> bool {
        let rule = self.rule;
        let mut holds = |program: Option<core::Expr>, test: &dyn Fn(&Heap, End) -> bool| {
            let graph = program.map(|program| self.explore(program, Side::Left).graph);
            graph.map(|it| !it.runs.is_empty() && it.runs.iter().all(|run| test(&self.machine.world.heap, run.end)))
        };
        let variables = rule.variables.iter().map(|it| (it.name, it.demands.type_id));
        let typed = variables.chain(rule.metavariables.iter().map(|it| (it.name, it.demands.type_id)));
        let mut has_types = true;
        for (name, id) in typed.filter(|&(_, id)| id != TypeId::ANY) {
            let has_type =
                |heap: &Heap, end| !matches!(end, End::Value(it) if !rule.types.contains(heap, id, it, &|_, _| true));
            // A piece that mentions the variables of its place cannot be run alone. It has its type by construction.
            instance.piece(name).into_iter().for_each(|piece| {
                piece.for_each_expr(&mut |expr| {
                    let program = lower::body(&[instance.after_bindings(expr)], &rule.helpers.environment, &[]);
                    has_types &= holds(program.ok(), &has_type).unwrap_or(true);
                });
            });
        }
        let tests = || rule.lower_tests(|tests| instance.after_bindings(tests), &[]).ok();
        has_types
            && instance.looks_admissible(rule)
            && (rule.tests.is_empty() || holds(tests(), &|_, end| end == End::Value(Term::TRUE)) == Some(true))
    }

    /// A context in which the sides differ in whether they end: under every schedule, or for a race under some.
    fn frame_stack(&mut self, instance: &Instance, ends: [End; 2], difference: Difference) -> Option<Expr> {
        let mut weaker = None;
        for framed in frame_stack::framed(self.rule, &self.machine.world.heap, instance, ends) {
            let termination =
                |side| Termination::of_runs(&self.explore(framed.program(self.rule, side).ok()?, side).graph);
            let [Some(left), Some(right)] = Side::BOTH.map(termination) else { continue };
            let sides = [left, right];
            if left == right || difference == Difference::Certain && sides.contains(&Termination::Sometimes) {
                continue;
            }
            // A context in which one side can never end shows the most.
            if sides.contains(&Termination::Never) {
                return Some(framed.context);
            }
            weaker = weaker.or(Some(framed.context));
        }
        weaker
    }
}
