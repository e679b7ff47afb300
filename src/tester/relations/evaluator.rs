//! Running the closed programs of instances, by the semantics that their language and the relation call for.

use std::sync::Arc;

use super::Relation;
use crate::machine::{End, Limits, Machine, Output, Unknown};
use crate::rule::Instance;
use crate::search::Plan;
use crate::semantics::{self, Detail, Exp, Runtime, Stop};
use crate::side::Side;
use crate::syntax::calculi::Calculus;
use crate::syntax::core::{self, Fun, ListOrder};
use crate::syntax::{Diagnostic, Span};
use crate::term::{Heap, Term};
use crate::tester::trial::call_sure;
use crate::tester::{Ending, Outcome};

pub struct Evaluator<'a> {
    plan: &'a Plan<'a>,
    engine: Engine,
    /// The branches that each side took.
    pub covered: [Vec<Span>; 2],
    /// How many runs came to something that the paper's semantics has no rule for, and the last such thing.
    pub lacks: Option<(u64, Stop)>,
}

enum Engine {
    Machine(Box<Machine>),
    Semantics(Box<Runtime>),
}

pub struct Run {
    pub end: End,
    pub output: Output,
    /// The steps that an index counts.
    pub calls: u64,
}

impl<'a> Evaluator<'a> {
    pub fn new(plan: &'a Plan<'a>, relation: Relation) -> Self {
        // Only substitution makes a function a text that can be compared.
        let is_by_paper = plan.rule.options.language.calculus().is_some() || relation == Relation::Naive;
        Self { plan, engine: Engine::new(plan, is_by_paper), covered: Default::default(), lacks: None }
    }

    /// Frees the code and the values of all runs so far.
    pub fn clear(&mut self) {
        self.engine = Engine::new(self.plan, self.runtime().is_some());
    }

    pub fn runtime(&self) -> Option<&Runtime> {
        if let Engine::Semantics(runtime) = &self.engine { Some(runtime) } else { None }
    }

    pub fn heap(&self) -> &Heap {
        match &self.engine {
            Engine::Machine(machine) => &machine.world.heap,
            Engine::Semantics(runtime) => &runtime.world.heap,
        }
    }

    pub fn arity(&self, function: Term) -> usize {
        let of_value = || self.heap().as_closure(function).map(|closure| closure.arity as usize);
        self.runtime().map_or_else(of_value, |runtime| runtime.arity(function)).unwrap_or(0)
    }

    /// An error means that the side does not compile.
    pub fn run(&mut self, instance: &Instance, side: Side, limits: Limits) -> Result<Run, Diagnostic> {
        Ok(self.run_program(instance.program(self.plan.rule, side)?, side, limits))
    }

    pub fn run_program(&mut self, body: core::Expr, side: Side, limits: Limits) -> Run {
        let (plan, covered) = (self.plan, &mut self.covered[side]);
        match &mut self.engine {
            Engine::Machine(machine) => {
                machine.space = plan.space(side);
                let unit = machine.load_with_coverage(&plan.rule.helpers.module, machine.space);
                let main = machine.define(unit, Arc::new(Fun { parameters: Vec::new(), body }));
                machine.world.reset();
                let (before, mut taken) = (machine.calls, Vec::new());
                let end = call_sure(machine, main, &[], limits);
                machine.trace.drain_branches(|branch, _| taken.push(branch));
                for branch in taken.into_iter().map(|branch| machine.branches()[branch]) {
                    let is_it = |it: &Span| (it.source, it.start, it.end) == (branch.source, branch.start, branch.end);
                    if !covered.iter().any(is_it) {
                        covered.push(branch);
                    }
                }
                Run { end, output: std::mem::take(&mut machine.world.output), calls: machine.calls - before }
            }
            Engine::Semantics(runtime) => {
                runtime.loader = plan.loaders[plan.space(side).0].clone();
                runtime.restart(limits);
                let program = translated(runtime, body, &plan.rule.helpers.module);
                let end = match semantics::start(runtime, program).finish(runtime) {
                    _ if let Some(doubt) = runtime.world.heap.take_doubts().next() => {
                        End::Unknown(Unknown::Open(doubt))
                    }
                    Ok(Ok(value)) => End::Value(value),
                    Ok(Err(exception)) => End::Exception(exception.class, exception.reason),
                    Err(Stop::Diverges) => End::Diverges,
                    Err(Stop::Stuck) if runtime.calculus == Some(Calculus::Mini) => End::Diverges,
                    Err(Stop::Unknown(reason)) => End::Unknown(reason),
                    Err(stop @ (Stop::Stuck | Stop::Lacks(_))) => {
                        self.lacks = Some((self.lacks.map_or(1, |(count, _)| count + 1), stop));
                        End::Unknown(Unknown::Inadmissible)
                    }
                };
                Run { end, output: std::mem::take(&mut runtime.world.output), calls: runtime.calls }
            }
        }
    }

    /// Where functions are text, they are shown so.
    pub fn outcome(&self, run: Run) -> Outcome {
        let ending = match (self.runtime(), run.end) {
            (Some(runtime), End::Value(value)) => {
                Ending::Value { value: runtime.text(&Exp::Val(value), Detail::Full).0 }
            }
            _ => Ending::of(self.heap(), run.end),
        };
        Outcome { ending, output: run.output.text }
    }
}

impl Engine {
    fn new(plan: &Plan, is_by_paper: bool) -> Self {
        let (release, calculus) = (plan.rule.helpers.release, plan.rule.options.language.calculus());
        if is_by_paper {
            Self::Semantics(Box::new(Runtime::new(release, plan.loaders[0].clone(), calculus, Limits::NONE)))
        } else {
            Self::Machine(Box::new(Machine::new(release, plan.loaders.to_vec())))
        }
    }
}

/// The program of an instance, which but for the small calculi is written for the machine.
pub fn translated(runtime: &mut Runtime, program: core::Expr, helpers: &Arc<core::Module>) -> Exp {
    let program = if runtime.calculus.is_some() { program } else { program.in_order(ListOrder::HeadFirst) };
    runtime.translate(&program, Some(helpers))
}
