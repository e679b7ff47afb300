//! Where the two sides of a counterexample part, in the steps of the paper's semantics.
//!
//! The sides are different programs, so their steps never agree. What can agree is what a context sees: each write,
//! and then the end. They part at the first of those that differs, and each side shows the step that made it.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::evaluator::translated;
use crate::machine::{Limits, Loader};
use crate::rule::{Effects, Rule};
use crate::semantics::{self, Configuration, EffectKind, Exp, Runtime, Stop};
use crate::side::Side;
use crate::syntax::calculi::Calculus;
use crate::tester::Counterexample;

const LIMITS: Limits = Limits { fuel: 100_000, memory: 1 << 23 };

struct Event {
    what: String,
    /// Counted from 1. A program that is its own result takes none.
    step: u64,
}

/// Gives `None` where there are no two sequential runs to compare.
pub fn parting(rule: &Rule, loaders: &[Arc<dyn Loader>], counterexample: &Counterexample) -> Option<String> {
    let programs = Side::BOTH.map(|side| counterexample.instance.program(rule, side).ok());
    let ([Some(left), Some(right)], None) = (programs, &counterexample.schedule) else { return None };
    let start = |side: Side| {
        let (loader, calculus) =
            (loaders[side.position_among(loaders.len())].clone(), rule.options.language.calculus());
        let mut runtime = Runtime::new(rule.helpers.release, loader, calculus, LIMITS);
        let program = translated(&mut runtime, [&left, &right][side].clone(), &rule.helpers.module);
        (semantics::start(&runtime, program), runtime)
    };
    let [left_output, right_output] = counterexample.outcomes.each_ref().map(|outcome| &outcome.output);
    let minds_writes = rule.options.effects != Effects::Ignore && left_output != right_output;
    let events = match Side::BOTH.map(|side| events(start(side), minds_writes)) {
        [Ok(left), Ok(right)] => [left, right],
        [Err(stop), _] | [_, Err(stop)] => return Some(format!("\nthe steps cannot be shown: a side {stop}")),
    };
    let shared = events[0].iter().zip(&events[1]).take_while(|(left, right)| left.what == right.what).count();
    let shared = shared.min(events[0].len().min(events[1].len()) - 1);
    let mut text = match shared {
        0 => "\nthe sides part here".to_owned(),
        1 => "\nafter the same write, the sides part here".to_owned(),
        _ => format!("\nafter the same {shared} writes, the sides part here"),
    };
    for (side, name) in Side::BOTH.into_iter().zip(["left ", "right"]) {
        let Event { what, step } = &events[side][shared];
        let (mut configuration, mut runtime) = start(side);
        (1..*step).for_each(|_| _ = configuration.advance(&mut runtime));
        let before = configuration.show(&runtime);
        let rule = configuration.advance(&mut runtime).continue_value().map(|rule| format!(" in step {step}, {rule}"));
        text += &format!("\n{name}  {what}{}\n       {before}", rule.unwrap_or_default());
    }
    Some(text)
}

fn events(
    (mut configuration, mut runtime): (Box<dyn Configuration>, Runtime),
    minds_writes: bool,
) -> Result<Vec<Event>, Stop> {
    // The last step that did more than pass a result on.
    let (mut events, mut step, mut decisive) = (Vec::new(), 0, 0);
    let ended = loop {
        let logged = runtime.log.len();
        step += 1;
        match configuration.advance(&mut runtime) {
            ControlFlow::Break(ended) => break ended,
            ControlFlow::Continue(rule) if rule == "PValue" || rule == "ExcProp" => {}
            ControlFlow::Continue(_) => decisive = step,
        }
        if let Some(write) = runtime.log.get(logged).filter(|effect| minds_writes && effect.kind == EffectKind::Output)
        {
            let what = format!("writes {}", runtime.show_all(write.arguments.iter().copied().map(Exp::Val)));
            events.push(Event { what, step });
        }
    };
    let (what, step) = match ended {
        Ok(Ok(value)) => (format!("makes its result {}", runtime.show(&Exp::Val(value))), decisive),
        Ok(Err(it)) => (format!("raises {}:{}", it.class.atom(), runtime.world.heap.show(it.reason)), decisive),
        Err(Stop::Diverges) => ("repeats an application that has not returned".to_owned(), step),
        Err(stop @ Stop::Stuck) if runtime.calculus == Some(Calculus::Mini) => (stop.to_string(), step),
        Err(stop) => return Err(stop),
    };
    events.push(Event { what, step });
    Ok(events)
}
