//! From a difference to a counterexample that is certain: it is printed, read back and run afresh.

use super::Relation;
use super::contexts::{hole, pattern};
use super::evaluator::{Evaluator, Run};
use crate::machine::{End, Limits};
use crate::rule::{Instance, Language};
use crate::search::{Plan, Writer};
use crate::side::Side;
use crate::syntax::erlang::{self, Clause, Expr};
use crate::syntax::{Diagnostic, calculi};
use crate::term::Term;
use crate::tester::observe::{Comparison, Observer, locate};
use crate::tester::{Counterexample, Ending, Outcome, Replay};

pub fn counterexample(plan: &Plan, relation: Relation, instance: &Instance, limits: Limits) -> Option<Counterexample> {
    let (rule, mut evaluator) = (plan.rule, Evaluator::new(plan, relation));
    if evaluator.runtime().is_none() {
        return Replay::new(rule, plan.loaders, limits).counterexample(instance);
    }
    let instance =
        if rule.options.language.calculus().is_some() { instance.clone() } else { instance.reparsed(rule)? };
    let left = run(plan, &mut evaluator, &instance, Side::Left, limits)
        .ok()
        .filter(|run| !matches!(run.end, End::Unknown(_)))?;
    let (right, fails, frame_stack) = match run(plan, &mut evaluator, &instance, Side::Right, limits) {
        Err(error) => (
            Outcome { ending: Ending::DoesNotCompile { reason: error.message }, output: String::new() },
            [true, false],
            None,
        ),
        Ok(right)
            if relation.results(&evaluator, rule.options, [&left, &right]).comparison
                != Some(Comparison::Different) =>
        {
            return None;
        }
        Ok(right) => match stacks(plan, &mut evaluator, &instance, [left.end, right.end], limits) {
            // Termination is all that `mini` observes. TFL observes results, and the naive relation does too.
            [None, None] if rule.options.language == Language::Mini && relation != Relation::Naive => return None,
            [None, None] => (evaluator.outcome(right), [true; 2], None),
            [first, second] => (evaluator.outcome(right), [first.is_some(), second.is_some()], first.or(second)),
        },
    };
    Some(Counterexample {
        has_same_bytes: false,
        instance,
        outcomes: [evaluator.outcome(left), right],
        fails,
        frame_stack,
        schedule: None,
        circumstances: Default::default(),
    })
}

/// A term of a calculus is run from its text.
fn run(
    plan: &Plan,
    evaluator: &mut Evaluator,
    instance: &Instance,
    side: Side,
    limits: Limits,
) -> Result<Run, Diagnostic> {
    let mut program = instance.program(plan.rule, side)?;
    if let Some(calculus) = plan.rule.options.language.calculus() {
        let text = calculus.show(&program).to_string();
        // It is closed, so only its length can keep it from being read.
        program = calculi::parse_program(&text, 0, calculus).unwrap_or(program);
    }
    Ok(evaluator.run_program(program, side, limits))
}

/// A stack under which only the left side ends, and one under which only the right does. Each has been run.
fn stacks(
    plan: &Plan,
    evaluator: &mut Evaluator,
    instance: &Instance,
    ends: [End; 2],
    limits: Limits,
) -> [Option<Expr>; 2] {
    let candidates = match ends {
        [End::Value(left), End::Value(right)] if plan.rule.options.language == Language::Mini => {
            tests(plan, evaluator, [left, right]).into_iter().flatten().collect()
        }
        _ => vec![hole()],
    };
    let mut stacks = [None, None];
    for frames in candidates {
        let framed = Instance { context: frames.plugged(&instance.context), ..instance.clone() };
        let ends = Side::BOTH.map(|side| run(plan, evaluator, &framed, side, limits).ok().map(|run| run.end));
        match ends {
            [Some(End::Value(_) | End::Exception(..)), Some(End::Diverges)] => stacks[0] = Some(framed.context),
            [Some(End::Diverges), Some(End::Value(_) | End::Exception(..))] => stacks[1] = Some(framed.context),
            _ => {}
        }
    }
    stacks
}

/// `case □ of p then 0 else Ω` from the proof of Theorem 5.18, and the same with its branches swapped.
fn tests(plan: &Plan, evaluator: &Evaluator, values: [Term; 2]) -> Option<[Expr; 2]> {
    let (heap, mut observer) = (evaluator.heap(), Observer::default());
    (observer.terms(heap, values) == Comparison::Different).then_some(())?;
    // No pattern matches just functions, so it is the other side that is described.
    let side = usize::from(observer.difference[0].is_fun());
    let shape = match observer.difference[side] {
        part if part.is_cons() => Expr::cons(vec![Expr::wildcard()], Expr::wildcard()),
        part => Writer::new(plan, heap).literal(part),
    };
    let pattern = pattern(plan, heap, values[side], &locate(heap, values, observer.difference)?, shape)?;
    let (zero, omega) = (Expr::integer(0), erlang::parse_expr("(fun Loop() -> Loop() end)()", 0).ok()?);
    Some([[&zero, &omega], [&omega, &zero]].map(|[then, otherwise]| {
        let clause = |pattern, body: &Expr| Clause::new(vec![pattern], vec![body.clone()]);
        Expr::case(hole(), vec![clause(pattern.clone(), then), clause(Expr::wildcard(), otherwise)])
    }))
}
