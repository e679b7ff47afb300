//! Running an instance from its source alone, on a machine that knows nothing of the search.

use std::sync::Arc;

use super::frame_stack::Termination;
use super::observe::{Comparison, Observer, classify};
use super::trial::call_sure;
use super::{Counterexample, Ending, Outcome, Settings, frame_stack};
use crate::lower;
use crate::machine::{End, Limits, Loader, Machine, Output, Space};
use crate::rule::{Difference, Instance, Piece, Rule, TypeId};
use crate::side::Side;
use crate::syntax::Diagnostic;
use crate::syntax::core::{self, Fun};
use crate::syntax::erlang::Expr;
use crate::term::{Heap, Term};

/// A loop may write much before it is shown to be one.
const LONGEST_ENDLESS_OUTPUT: usize = 200;

pub struct Replay<'a> {
    pub(super) rule: &'a Rule,
    pub(super) machine: Machine,
    spaces: usize,
    limits: Limits,
}

impl<'a> Replay<'a> {
    pub fn new(rule: &'a Rule, loaders: &[Arc<dyn Loader>], limits: Limits) -> Self {
        Self { rule, machine: Machine::new(rule.helpers.release, loaders.to_vec()), spaces: loaders.len(), limits }
    }

    /// Source runs more slowly than the generated code that it stands for, so it gets more than any trial did.
    pub fn with_ample_limits(rule: &'a Rule, loaders: &[Arc<dyn Loader>], settings: &Settings) -> Self {
        let most = settings.most_limits();
        let mut replay =
            Self::new(rule, loaders, Limits { fuel: most.fuel.saturating_mul(8), memory: most.memory * 4 });
        replay.machine.world.heap.atom_order = rule.options.atom_order;
        replay
    }

    /// The instance as a counterexample, if its text meets the conditions and tells the sides apart.
    pub fn counterexample(&mut self, instance: &Instance) -> Option<Counterexample> {
        let instance = instance.reparsed(self.rule).filter(|instance| self.meets_conditions(instance))?;
        let (left_end, left_output) =
            self.side(&instance, Side::Left).ok().filter(|(end, _)| !matches!(end, End::Unknown(_)))?;
        let mut has_same_bytes = false;
        let (right, fails, frame_stack) = match self.side(&instance, Side::Right) {
            Err(error) => (
                Outcome { ending: Ending::DoesNotCompile { reason: error.message }, output: String::new() },
                [true, false],
                None,
            ),
            Ok((right_end, right_output)) => {
                let (ends, heap) = ([left_end, right_end], &self.machine.world.heap);
                if Observer::default().runs(heap, self.rule.options, ends, [&left_output, &right_output])
                    != Comparison::Different
                {
                    return None;
                }
                has_same_bytes = classify(heap, ends, [&left_output, &right_output]) == Difference::IodataShape;
                let (fails, stack) = self.frame_stack(&instance, ends);
                (self.outcome(right_end, right_output, &left_output), fails, stack)
            }
        };
        let left = self.outcome(left_end, left_output, &Output { text: right.output.clone(), ends: Vec::new() });
        Some(Counterexample {
            instance,
            outcomes: [left, right],
            fails,
            frame_stack,
            has_same_bytes,
            schedule: None,
            circumstances: Default::default(),
        })
    }

    /// What both sides of an instance do, whether they differ or not, in the form that the BEAM is asked to confirm.
    #[cfg(feature = "internals")]
    pub fn outcomes(&mut self, instance: &Instance) -> Option<Counterexample> {
        let instance = instance.reparsed(self.rule).filter(|instance| self.meets_conditions(instance))?;
        let [left, right] = Side::BOTH.map(|side| self.side(&instance, side).ok());
        let runs = [left?, right?];
        let is_final = runs.iter().all(|(end, _)| matches!(end, End::Value(_) | End::Exception(..)));
        let outcomes = runs.map(|(end, output)| self.outcome(end, output, &Output::default()));
        is_final.then_some(Counterexample { fails: [false; 2], ..Counterexample::of_outcomes(instance, outcomes) })
    }

    /// What the left side of an instance does, if it returns or raises.
    pub fn left_outcome(&mut self, instance: &Instance) -> Option<Outcome> {
        let (end, output) = self.side(&instance.reparsed(self.rule)?, Side::Left).ok()?;
        Some(self.outcome(end, output, &Output::default())).filter(|outcome| outcome.ending.has_ended())
    }

    /// Gives `None` if the expression does not compile on its own.
    pub fn evaluate(&mut self, expr: &Expr) -> Option<End> {
        let program = lower::body(std::slice::from_ref(expr), &self.rule.helpers.environment, &[]).ok()?;
        Some(self.run(program, Side::Left).0)
    }

    /// Holds the terms of every run so far.
    pub fn heap(&self) -> &Heap {
        &self.machine.world.heap
    }

    /// An error means that it does not compile.
    pub(super) fn side(&mut self, instance: &Instance, side: Side) -> Result<(End, Output), Diagnostic> {
        Ok(self.run(instance.program(self.rule, side)?, side))
    }

    /// Whether `left <= right` and `right <= left` are shown to fail, and a frame stack for the first that is.
    fn frame_stack(&mut self, instance: &Instance, ends: [End; 2]) -> ([bool; 2], Option<Expr>) {
        let mut stacks = [None, None];
        for framed in frame_stack::framed(self.rule, self.heap(), instance, ends) {
            let terminations = Side::BOTH.map(|side| Termination::of_run(self.side(&framed, side).ok()?.0));
            if let [Some(left), Some(right)] = terminations
                && left != right
            {
                stacks[Side::right_if(right == Termination::Always)].get_or_insert(framed.context);
            }
        }
        match stacks {
            // Then it is the output that differs, so that neither side does all that the other does.
            [None, None] => ([true; 2], None),
            [first, second] => ([first.is_some(), second.is_some()], first.or(second)),
        }
    }

    fn outcome(&self, end: End, output: Output, other: &Output) -> Outcome {
        let (ending, mut output) = (Ending::of(&self.machine.world.heap, end), output.text);
        if ending.is_endless() {
            let shared = output.bytes().zip(other.text.bytes()).take_while(|(one, other)| one == other).count();
            output.truncate(output.floor_char_boundary(shared + LONGEST_ENDLESS_OUTPUT));
        }
        Outcome { ending, output }
    }

    fn meets_conditions(&mut self, instance: &Instance) -> bool {
        let rule = self.rule;
        let tests = rule.lower_tests(|tests| instance.after_bindings(tests), &[]);
        let variables = rule.variables.iter().map(|it| (it.name, it.demands.type_id));
        let typed = variables.chain(rule.metavariables.iter().map(|it| (it.name, it.demands.type_id)));
        let mut has_type = |piece: &Piece, type_id| {
            let mut has = true;
            piece.for_each_expr(&mut |expr| has &= self.may_have_type(&instance.after_bindings(expr), type_id));
            has
        };
        instance.looks_admissible(rule)
            && typed
                .filter(|&(_, id)| id != TypeId::ANY)
                .all(|(name, id)| instance.piece(name).is_none_or(|piece| has_type(piece, id)))
            && (rule.tests.is_empty()
                || tests.is_ok_and(|tests| self.run(tests, Side::Left).0 == End::Value(Term::TRUE)))
    }

    /// A piece that mentions the variables of its place cannot be run alone. It has its type by construction.
    fn may_have_type(&mut self, expr: &Expr, type_id: TypeId) -> bool {
        let Some(End::Value(value)) = self.evaluate(expr) else { return true };
        self.rule.types.contains(&self.machine.world.heap, type_id, value, &|_, _| true)
    }

    fn run(&mut self, body: core::Expr, side: Side) -> (End, Output) {
        let machine = &mut self.machine;
        machine.space = Space(side.position_among(self.spaces));
        let unit = machine.load(&self.rule.helpers.module, machine.space);
        let main = machine.define(unit, Arc::new(Fun { parameters: Vec::new(), body }));
        machine.world.reset();
        (call_sure(machine, main, &[], self.limits), std::mem::take(&mut machine.world.output))
    }
}
