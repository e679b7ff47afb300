//! Exploring an instance from its source alone, on a machine that knows nothing of the search.

use std::sync::Arc;

use super::compare::{Comparison, compare};
use super::explore::{Graph, Quest, Run};
use super::node::MAIN;
use super::system::{Bounds, System};
use crate::equivalence::schedule::{Action, Move, Schedule, Step};
use crate::equivalence::{Counterexample, Ending, Outcome};
use crate::lower;
use crate::machine::{End, Loader, Machine, Space};
use crate::rule::{Errors, Instance, Options, Rule, TypeId};
use crate::syntax::core::{self, Fun};
use crate::syntax::erlang::{self, Expr};
use crate::term::{Heap, Term, View};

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
                    frame_stack = self.frame_stack(&instance, runs.map(|run| run.end));
                } else {
                    let side = usize::from(extra[1].is_some());
                    schedule = Some(self.shortest_schedule(&sides[side], side, runs[side])?);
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

    /// A context in which every run of one side ends, and no run of the other.
    fn frame_stack(&mut self, instance: &Instance, ends: [End; 2]) -> Option<Expr> {
        let (name, heap) = (self.rule.fresh_names(&["Loop"]).next()?, &self.machine.world.heap);
        let endless = format!("(fun {name}() -> {name}() end)()");
        let mut candidates = vec!["_@Hole".to_owned(), format!("begin _@Hole, {endless} end")];
        for (end, is_loose) in [true, false].into_iter().flat_map(|is_loose| ends.map(|end| (end, is_loose))) {
            let pattern = |term| pattern(heap, term, is_loose, &mut 200);
            candidates.extend(match end {
                End::Value(value) => Some(format!("case _@Hole of {} -> {endless}; _ -> ok end", pattern(value))),
                End::Exception(class, reason) if self.rule.options.errors == Errors::Exact => {
                    Some(format!("try _@Hole catch {}:{} -> {endless} end", class.atom(), pattern(reason)))
                }
                _ => None,
            });
        }
        candidates.into_iter().find_map(|frames| {
            let framed = Instance {
                context: erlang::parse_expr(&frames, 0).ok()?.plugged(&instance.context),
                ..instance.clone()
            };
            let mut hangs = |side| {
                let graph = self.explore(framed.program(self.rule, side).ok()?, side).graph;
                let hangs = graph.runs.first()?.is_endless();
                (graph.cut.is_none() && graph.runs.iter().all(|run| run.is_endless() == hangs)).then_some(hangs)
            };
            (hangs(0)? != hangs(1)?).then_some(framed.context)
        })
    }
}

/// Matches the term. A loose one has `_` for `[]`, which may stand for a stack trace.
fn pattern(heap: &Heap, term: Term, is_loose: bool, room: &mut usize) -> String {
    *room = room.saturating_sub(1);
    let has_room = *room > 0;
    let mut part = |part| pattern(heap, part, is_loose, room);
    match heap.view(term) {
        View::Small(_) | View::Big | View::Atom(_) | View::Float(_) | View::Bits(_) => heap.show(term),
        View::Nil if !is_loose => "[]".into(),
        View::Cons(head, tail) if has_room => format!("[{} | {}]", part(head), part(tail)),
        View::Tuple(items) if has_room => {
            format!("{{{}}}", items.iter().map(|&it| part(it)).collect::<Vec<_>>().join(", "))
        }
        View::Map => "#{}".into(),
        _ => "_".into(),
    }
}
