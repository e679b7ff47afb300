//! What is said of a rule in the end, and how far that can be trusted.

use std::time::Duration;

use super::lane::Tally;
use super::{Outcome, Schedule, Settings};
use crate::machine::{Unknown, builtins};
use crate::rule::Instance;
use crate::search::Plan;
use crate::syntax::Span;
use crate::syntax::erlang::Expr;

#[derive(Clone, Debug)]
pub struct Finding {
    pub verdict: Verdict,
    /// The instances on which both sides were run and compared.
    pub trials: u64,
    /// The cases that did not meet the conditions, or that the rule language says not to compare.
    pub discarded: u64,
    /// The trials that ran into a limit.
    pub unknown: u64,
    pub time: Duration,
    /// Of the left side and of the right.
    pub coverage: [Coverage; 2],
    pub warnings: Vec<Warning>,
    /// For `--explain`: lines that say why.
    pub explanation: Option<String>,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Refuted(Box<Counterexample>),
    Proved,
    Passed,
    /// With the reason.
    Inconclusive(String),
}

#[derive(Clone, Debug)]
pub struct Counterexample {
    pub instance: Instance,
    /// Of the left side and of the right, in the context of the instance.
    pub outcomes: [Outcome; 2],
    /// Whether `left <= right` and `right <= left` are shown to fail.
    pub fails: [bool; 2],
    /// A context in which just one side ends.
    pub frame_stack: Option<Expr>,
    /// Where only some schedules show the difference, one of them.
    pub schedule: Option<Schedule>,
}

/// The branches of a side, and of the user's functions that it may call.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    pub branches: usize,
    pub missed: Vec<Span>,
}

/// Why a pass may mean less than it seems.
#[derive(Clone, Debug, PartialEq)]
pub enum Warning {
    LeftNeverReturns,
    /// Of a branch in the side's own text.
    NeverReached(Span),
    /// With what most of the other runs did.
    FewCompared(String),
    /// A few runs called a built-in function with arguments that it is not served for.
    OddArguments(Unknown),
}

impl Finding {
    pub(super) fn of(mut tally: Tally, plan: &Plan, settings: &Settings, time: Duration) -> Self {
        let place = |span: &Span| (span.source, span.start, span.end);
        let coverage = [0, 1].map(|side| {
            let covered: rustc_hash::FxHashSet<_> = tally.covered[side].iter().map(place).collect();
            let missed = plan.branches[side].iter().filter(|span| !covered.contains(&place(span))).copied().collect();
            Coverage { branches: plan.branches[side].len(), missed }
        });
        let count = |is_limit: bool| {
            let counts = tally
                .unknown
                .iter()
                .filter(|(reason, _)| matches!(reason, Unknown::Open(_) | Unknown::Inadmissible) != is_limit);
            counts.map(|&(_, count)| count).sum::<u64>()
        };
        let (unknown, open) = (count(true), count(false));
        let verdict = match tally.counterexample.take() {
            Some(counterexample) => Verdict::Refuted(Box::new(counterexample)),
            None => doubt(&tally, plan, settings, unknown).map_or(Verdict::Passed, Verdict::Inconclusive),
        };
        let mut warnings = Vec::new();
        if let Verdict::Passed = verdict {
            warnings.extend((tally.returned == 0).then_some(Warning::LeftNeverReturns));
            let source = &plan.rule.source;
            let is_own = |span: &&Span| {
                span.source == source.span.source && (source.span.start..source.span.end).contains(&span.start)
            };
            warnings.extend(
                coverage.iter().flat_map(|side| &side.missed).filter(is_own).copied().map(Warning::NeverReached),
            );
            let commonest = commonest(&tally).filter(|_| unknown + open > tally.trials / 2);
            warnings.extend(commonest.map(|reason| Warning::FewCompared(limit(reason, settings))));
            let is_builtin = |reason: &Unknown| matches!(*reason, Unknown::Unsupported(module, name, arity) if builtins::find(module, name, arity).is_some());
            warnings
                .extend(tally.unknown.iter().map(|&(reason, _)| reason).filter(is_builtin).map(Warning::OddArguments));
        }
        Self {
            verdict,
            trials: tally.trials,
            discarded: tally.rejected + tally.excused + open,
            unknown,
            time,
            coverage,
            warnings,
            explanation: None,
        }
    }
}

/// Why finding no counterexample says nothing here.
fn doubt(tally: &Tally, plan: &Plan, settings: &Settings, unknown: u64) -> Option<String> {
    // A call through a generated atom, as in `M:f()`, is to a module that is nowhere.
    let is_lacking = |&&(reason, count): &&(Unknown, u64)| match reason {
        Unknown::Unsupported(module, ..) if plan.kit.invents(module) => false,
        // Some built-in functions are served on all but odd arguments. That is only a warning, where it is rare.
        Unknown::Unsupported(module, name, arity) => {
            builtins::find(module, name, arity).is_none() || count > tally.trials / 10
        }
        _ => false,
    };
    if let Some((reason, _)) = tally.unknown.iter().find(is_lacking) {
        return Some(format!("a run {reason}"));
    }
    if let Some((side, reason, instance)) = &tally.stuck {
        let bindings =
            instance.bindings.iter().map(|binding| format!("{} = {}", binding.name, binding.text(plan.rule)));
        let context =
            (instance.context.as_var().is_none()).then(|| format!("the context {}", plan.rule.text(&instance.context)));
        let given: Vec<String> = bindings.chain(context).collect();
        let given = if given.is_empty() { String::new() } else { format!(", given {}", given.join(", ")) };
        return Some(format!(
            "the {} side {} while the other ends{given}",
            ["left", "right"][*side],
            limit(*reason, settings)
        ));
    }
    if tally.unconfirmed > 0 {
        return Some("the sides differed, but in no instance that could be written as source".into());
    }
    match commonest(tally) {
        Some(reason) if tally.trials == 0 || unknown > 2 * tally.trials => Some(format!(
            "{} run {}",
            if tally.trials == 0 { "every" } else { "nearly every" },
            limit(reason, settings)
        )),
        _ if tally.trials > 0 => None,
        _ if tally.excused > 0 => Some("the options excuse every run of the left side from comparison".into()),
        _ => Some(format!("no instance meets the conditions, of {} that were tried", tally.rejected)),
    }
}

fn commonest(tally: &Tally) -> Option<Unknown> {
    tally.unknown.iter().max_by_key(|&&(_, count)| count).map(|&(reason, _)| reason)
}

fn limit(reason: Unknown, settings: &Settings) -> String {
    match reason {
        Unknown::Fuel => format!("{reason} (--fuel {})", settings.fuel),
        _ => reason.to_string(),
    }
}
