//! Running an instance from its source alone, on a machine that knows nothing of the search.

use std::sync::Arc;

use super::observe::{Likeness, Observer};
use super::trial::call_sure;
use super::{Counterexample, Ending, Outcome, frame_stack};
use crate::lower;
use crate::machine::{End, Limits, Loader, Machine, Output, Space};
use crate::rule::{Instance, Piece, Rule, TypeId};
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

    /// The instance as a counterexample, if its text meets the conditions and tells the sides apart.
    pub fn counterexample(&mut self, instance: &Instance) -> Option<Counterexample> {
        let instance = instance.reparsed(self.rule).filter(|instance| self.meets_conditions(instance))?;
        let (left_end, left_output) =
            self.side(&instance, 0).ok().filter(|(end, _)| !matches!(end, End::Unknown(_)))?;
        let (right, fails, frame_stack) = match self.side(&instance, 1) {
            Err(error) => (
                Outcome { ending: Ending::DoesNotCompile { reason: error.message }, output: String::new() },
                [true, false],
                None,
            ),
            Ok((right_end, right_output)) => {
                let (ends, heap) = ([left_end, right_end], &self.machine.world.heap);
                if Observer::default().runs(heap, self.rule.options, ends, [&left_output, &right_output])
                    != Likeness::Different
                {
                    return None;
                }
                let (fails, stack) = frame_stack::find(self, &instance, ends);
                (self.outcome(right_end, right_output, &left_output), fails, stack)
            }
        };
        let left = self.outcome(left_end, left_output, &Output { text: right.output.clone(), ends: Vec::new() });
        Some(Counterexample { instance, outcomes: [left, right], fails, frame_stack, schedule: None })
    }

    /// `None` if it does not compile on its own.
    pub fn evaluate(&mut self, expr: &Expr) -> Option<End> {
        let program = lower::body(std::slice::from_ref(expr), &self.rule.helpers.environment, &[]).ok()?;
        Some(self.run(program, 0).0)
    }

    /// Holds the terms of every run so far.
    pub fn heap(&self) -> &Heap {
        &self.machine.world.heap
    }

    /// An error means that it does not compile.
    pub(super) fn side(&mut self, instance: &Instance, side: usize) -> Result<(End, Output), Diagnostic> {
        Ok(self.run(instance.program(self.rule, side)?, side))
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
            && (rule.tests.is_empty() || tests.is_ok_and(|tests| self.run(tests, 0).0 == End::Value(Term::TRUE)))
    }

    /// A piece that mentions the variables of its place cannot be run alone. It has its type by construction.
    fn may_have_type(&mut self, expr: &Expr, type_id: TypeId) -> bool {
        let Some(End::Value(value)) = self.evaluate(expr) else { return true };
        self.rule.types.contains(&self.machine.world.heap, type_id, value, &|_, _| true)
    }

    fn run(&mut self, body: core::Expr, side: usize) -> (End, Output) {
        let machine = &mut self.machine;
        machine.space = Space(side % self.spaces);
        let unit = machine.load(&self.rule.helpers.module, machine.space, false);
        let main = machine.define(unit, Arc::new(Fun { parameters: Vec::new(), body }));
        machine.world.reset();
        (call_sure(machine, main, &[], self.limits), std::mem::take(&mut machine.world.output))
    }
}
