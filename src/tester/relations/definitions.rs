//! One trial of each relation. The numbers are those of the uncurried paper.
//!
//! | Relation | Definition | A trial |
//! | --- | --- | --- |
//! | naive | 4.1 | runs both sides in the empty stack, and compares functions as text |
//! | behavioural | 5.8 | runs them in one stack, and applies the functions in the results to the same arguments |
//! | CIU | 5.5 | the same, since those applications are frames too; a difference must then show in termination |
//! | contextual | 5.7 | the same, with the hole under binders |
//! | logical | 5.3, 5.4 | gives the sides related values, stacks and arguments, for as long as the index lasts |

use super::Relation;
use super::contexts::{Contexts, hole, related};
use super::evaluator::{Evaluator, Run};
use crate::atom::Atom;
use crate::machine::{End, Limits, Unknown};
use crate::rule::{Binding, Instance, Options, Piece};
use crate::search::grammar::MOST_PARAMETERS;
use crate::semantics::{Detail, Exp};
use crate::side::Side;
use crate::syntax::erlang::{Clause, Expr};
use crate::term::Term;
use crate::tester::observe::{Comparison, Observer, locate};

/// The `n` of `≤ₙ`, counted in applications.
const MOST_APPLICATIONS: usize = 4;

/// What a case of the search gives.
pub struct Drawn {
    pub bindings: Vec<Binding>,
    /// The starting state and the frame stack.
    pub stack: Expr,
    /// The hole, and the code that reads the `live` variables.
    pub place: Expr,
}

/// What a trial adds to it.
#[derive(Clone, PartialEq)]
pub struct Around {
    /// These stand within the stack.
    pub binders: Expr,
    /// These stand outside the stack.
    pub applications: Expr,
}

pub struct Observation {
    /// This is `None` where the left side does not compile.
    pub comparison: Option<Comparison>,
    pub has_returned: bool,
    /// The values of both sides, and the functions that stand at the same places in them.
    functions: Option<([Term; 2], Vec<[Term; 2]>)>,
    /// These are the calls of the side that took fewer.
    calls: u64,
}

impl Drawn {
    pub fn instance(&self, around: &Around) -> Instance {
        let context = around.applications.plugged(&self.stack.plugged(&around.binders.plugged(&self.place)));
        Instance { bindings: self.bindings.clone(), context }
    }
}

impl Relation {
    /// The last comparison that it made, and the context of that.
    pub(super) fn trial(
        self,
        drawn: &Drawn,
        evaluator: &mut Evaluator,
        contexts: &mut Contexts,
        limits: Limits,
    ) -> (Observation, Around) {
        let options = contexts.searcher.plan.rule.options;
        let binders = if self == Self::Contextual { contexts.program() } else { hole() };
        let index = if self == Self::Logical { 4 << contexts.below(10) } else { u64::MAX };
        let (mut around, mut level) = (Around { binders, applications: hole() }, 0);
        loop {
            let left = drawn.instance(&around);
            let right = if self == Self::Logical { related_instance(&left) } else { left.clone() };
            let mut comparison = self.compare(evaluator, options, [&left, &right], limits);
            // `Eₙ` asks nothing of runs that take more than `n` steps.
            if comparison.calls > index {
                comparison.comparison = Some(if level == 0 { Comparison::Skipped } else { Comparison::Same });
                return (comparison, around);
            }
            let Some((values, pairs)) = comparison.functions.take().filter(|_| level < MOST_APPLICATIONS) else {
                return (comparison, around);
            };
            let pair = pairs[contexts.below(pairs.len())];
            // In `mini` the two may have different arities, and either application may be the one that ends.
            let arity = evaluator.arity(pair[contexts.below(2)]);
            let path = locate(evaluator.heap(), values, pair).filter(|_| arity <= MOST_PARAMETERS);
            let Some(frame) =
                path.and_then(|path| contexts.application(evaluator.heap(), values[0], &path, arity, level))
            else {
                comparison.comparison = Some(Comparison::Unknown(None, Unknown::Inadmissible));
                return (comparison, around);
            };
            (around.applications, level) = (frame.plugged(&around.applications), level + 1);
        }
    }

    /// Runs each side in its instance.
    pub(super) fn compare(
        self,
        evaluator: &mut Evaluator,
        options: Options,
        instances: [&Instance; 2],
        limits: Limits,
    ) -> Observation {
        let bare = |comparison| Observation { comparison, has_returned: false, functions: None, calls: 0 };
        match Side::BOTH.map(|side| evaluator.run(instances[side], side, limits)) {
            [Err(_), _] => bare(None),
            [Ok(Run { end: End::Unknown(reason), .. }), Err(_)] => bare(Some(Comparison::Unknown(None, reason))),
            [Ok(_), Err(_)] => bare(Some(Comparison::Different)),
            [Ok(left), Ok(right)] => self.results(evaluator, options, [&left, &right]),
        }
    }

    pub(super) fn results(self, evaluator: &Evaluator, options: Options, runs: [&Run; 2]) -> Observation {
        let (mut observer, ends) = (Observer::default(), runs.map(|run| run.end));
        let mut comparison = observer.runs(evaluator.heap(), options, ends, runs.map(|run| &run.output));
        let mut functions = None;
        if comparison == Comparison::Same && !observer.functions.is_empty() {
            match ends {
                _ if self == Self::Naive => comparison = as_text(evaluator, &observer.functions),
                [End::Value(left), End::Value(right)] => functions = Some(([left, right], observer.functions)),
                _ => {}
            }
        }
        let (has_returned, calls) = (matches!(ends[0], End::Value(_)), runs[0].calls.min(runs[1].calls));
        Observation { comparison: Some(comparison), has_returned, functions, calls }
    }
}

/// `σ₂` and `K₂`: related to the values and the stack of an instance, and not the same.
fn related_instance(instance: &Instance) -> Instance {
    let value = |binding: &Binding| match &binding.piece {
        Piece::One(value) if !binding.name.is_metavariable() => {
            Binding { name: binding.name, piece: Piece::One(related(value)) }
        }
        _ => binding.clone(),
    };
    let result = Expr::var(Atom::new("Result@"));
    let context = Expr::case(related(&instance.context), vec![Clause::new(vec![result.clone()], vec![result])]);
    Instance { bindings: instance.bindings.iter().map(value).collect(), context }
}

/// Up to the names of bound variables.
fn as_text(evaluator: &Evaluator, functions: &[[Term; 2]]) -> Comparison {
    let text = |function| {
        let (text, is_whole) = evaluator.runtime()?.text(&Exp::Val(function), Detail::Nameless);
        is_whole.then_some(text)
    };
    let comparison = |pair: &[Term; 2]| match pair.map(text) {
        [Some(left), Some(right)] if left == right => Comparison::Same,
        [Some(_), Some(_)] => Comparison::Different,
        _ => Comparison::Unknown(None, Unknown::Inadmissible),
    };
    functions.iter().map(comparison).find(|&comparison| comparison != Comparison::Same).unwrap_or(Comparison::Same)
}
