//! Exploring an instance from its source alone, on a machine that knows nothing of the search.

use std::sync::Arc;

use super::compare::{Comparison, compare, is_excused};
use super::explore::{Graph, Quest, Run};
use super::frames::{self, Termination};
use super::node::MAIN;
use super::system::{Bounds, System};
use crate::equivalence::schedule::{Action, Move, Schedule, Step};
use crate::equivalence::{Counterexample, Ending, Outcome};
use crate::lower;
use crate::machine::{End, Loader, Machine, Space};
use crate::rule::{Instance, Options, Rule, TypeId};
use crate::syntax::core::{self, Fun};
use crate::syntax::erlang::{self, Expr};
use crate::term::{Heap, Term};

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
    quest: Quest,
}

/// A side that has been explored.
struct Explored {
    main: Term,
    graph: Graph,
}

impl<'a> Confirmer<'a> {
    pub fn new(rule: &'a Rule, loaders: &[Arc<dyn Loader>], bounds: Bounds, quest: Quest) -> Self {
        let machine = Machine::new(rule.helpers.release, loaders.to_vec());
        Self { rule, machine, spaces: loaders.len(), bounds, quest }
    }

    /// The instance as a counterexample, if its text meets the conditions and tells the sides apart. With `is_sure`, it
    /// must do so under every schedule.
    pub fn counterexample(&mut self, instance: &Instance, is_sure: bool) -> Option<Counterexample> {
        let instance = instance.reparsed(self.rule).filter(|instance| self.meets_conditions(instance))?;
        let left = self.explore(instance.program(self.rule, 0).ok()?, 0);
        let right = match instance.program(self.rule, 1) {
            Ok(program) => self.explore(program, 1),
            Err(error) => {
                let right = Outcome { ending: Ending::DoesNotCompile { reason: error.message }, output: String::new() };
                let outcomes = [self.outcome(left.graph.runs.first()?), right];
                return Some(Counterexample {
                    instance,
                    outcomes,
                    fails: [true, false],
                    frame_stack: None,
                    schedule: None,
                });
            }
        };
        let (comparison, sides) = (compare([&left.graph, &right.graph], self.rule.options), [left, right]);
        let (mut shown, mut fails, mut schedule, mut frame_stack) = ([0, 0], [false; 2], None, None);
        match comparison {
            _ if is_sure && !comparison.needs_no_schedule() => return None,
            Comparison::Different { extra, are_apart } => {
                shown = extra.map(|position| position.unwrap_or(0));
                let runs = [sides[0].graph.runs.get(shown[0])?, sides[1].graph.runs.get(shown[1])?];
                for side in (0..2).filter(|&side| extra[side].is_some()) {
                    // To be able to hang is to do less than the other side.
                    fails[if runs[side].is_endless() { 1 - side } else { side }] = true;
                }
                if are_apart {
                    frame_stack = self.frame_stack(&instance, runs.map(|run| run.end), false);
                } else {
                    let side = usize::from(extra[1].is_some());
                    schedule = Some(self.shortest_schedule(&sides[side], side, runs[side])?);
                    // Frames could tell the sides apart by a run that the options excuse.
                    if !sides[0].graph.runs.iter().any(|run| is_excused(run, self.rule.options)) {
                        // Frames that loop on the outcome of the other side let every extra run end.
                        frame_stack = self.frame_stack(&instance, [runs[1 - side].end, runs[side].end], true);
                    }
                }
            }
            Comparison::NotBisimilar(side, state) => {
                let note = format!("no state of {} is bisimilar to this one", SIDES[1 - side]);
                schedule = Some(self.narrate(sides[side].main, side, &sides[side].graph.path(state), Some(note))?);
                fails = [true; 2];
            }
            Comparison::Same | Comparison::Excused | Comparison::Unknown(..) => return None,
        }
        let outcomes = [0, 1].map(|side| self.outcome(&sides[side].graph.runs[shown[side]]));
        Some(Counterexample { instance, outcomes, fails, frame_stack, schedule })
    }

    fn explore(&mut self, body: core::Expr, side: usize) -> Explored {
        let quest = self.quest;
        let unit = self.machine.load(&self.rule.helpers.module, Space(side % self.spaces), false);
        let main = self.machine.define(unit, Arc::new(Fun { parameters: Vec::new(), body }));
        Explored { main, graph: self.system(side).explore(main, quest) }
    }

    fn system(&mut self, side: usize) -> System<'_> {
        self.machine.space = Space(side % self.spaces);
        System::new(&mut self.machine, self.bounds)
    }

    fn outcome(&self, run: &Run) -> Outcome {
        let text = &run.output.text;
        let length = if run.is_endless() { text.floor_char_boundary(LONGEST_ENDLESS_OUTPUT) } else { text.len() };
        Outcome { ending: Ending::of(&self.machine.world.heap, run.end), output: text[..length].to_owned() }
    }

    /// The reduced search takes steps early that the outcome does not need. Where there are few, all schedules are tried.
    fn shortest_schedule(&mut self, explored: &Explored, side: usize, run: &Run) -> Option<Schedule> {
        let options = Options { bisimulation: None, ..self.quest.options };
        let mut system = self.system(side);
        system.bounds.states = STATES_TO_SHORTEN;
        let all = system
            .explore(explored.main, Quest { options, is_exhaustive: true, outsiders: 0, goal: Some(run.outcome) });
        let shortest = all.runs.iter().find(|it| it.outcome == run.outcome).map(|it| all.path(it.state));
        let moves = shortest.unwrap_or_else(|| explored.graph.path(run.state));
        let note = run.is_endless().then(|| "no schedule ends from here".to_owned());
        self.narrate(explored.main, side, &moves, note)
    }

    fn narrate(&mut self, main: Term, side: usize, moves: &[Move], note: Option<String>) -> Option<Schedule> {
        let (_, mut steps) = self.system(side).narrate(main, moves, SIDES[side]).ok()?;
        steps.extend(note.map(|text| Step { process: MAIN, action: Action::Note, other: None, text }));
        Some(steps)
    }

    fn meets_conditions(&mut self, instance: &Instance) -> bool {
        let rule = self.rule;
        let mut holds = |program: Option<core::Expr>, test: &dyn Fn(&Heap, End) -> bool| {
            let graph = program.map(|program| self.explore(program, 0).graph);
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

    /// A context in which the sides differ in whether they end: under every schedule, or with `is_race` under some.
    fn frame_stack(&mut self, instance: &Instance, ends: [End; 2], is_race: bool) -> Option<Expr> {
        let candidates = frames::candidates(self.rule, &self.machine.world.heap, ends)?;
        candidates.into_iter().find_map(|frames| {
            let framed = Instance {
                context: erlang::parse_expr(&frames, 0).ok()?.plugged(&instance.context),
                ..instance.clone()
            };
            let mut termination =
                |side| Termination::of(&self.explore(framed.program(self.rule, side).ok()?, side).graph);
            let sides = [termination(0)?, termination(1)?];
            (sides[0] != sides[1] && (is_race || !sides.contains(&Termination::Sometimes))).then_some(framed.context)
        })
    }
}
