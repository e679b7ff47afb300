//! What the trials of a rule came to, and what can be said of the rule from that.

use std::fmt::Display;
use std::time::Duration;

use super::coverage::Runs;
use super::{Counterexample, Coverage, Finding, Settings, Verdict, Warning};
use crate::machine::{Unknown, builtins};
use crate::rule::Instance;
use crate::search::Plan;
use crate::side::Side;
use crate::syntax::Span;
use crate::syntax::core::FunName;
use crate::world;

/// This starts the reason of a verdict for which no run that returned was compared.
pub const ONLY_FAILURES: &str = "only failures were compared";

/// This is the reason of a verdict for which there was too little time.
pub const OUT_OF_BUDGET: &str = "the time of --budget ran out";

/// A search that is cut short after fewer trials has tried little but the smallest values.
const LEAST_TRIALS_OF_A_PASS: u64 = 1000;

/// Why a trial has no outcome.
pub trait Obstacle: Copy + PartialEq + Display {
    /// Gives `None` if it is not the machine that gave up.
    fn of_machine(self) -> Option<Unknown>;

    /// Whether wider limits might help.
    fn is_limit(self) -> bool {
        matches!(self.of_machine(), None | Some(Unknown::Fuel | Unknown::Memory))
    }
}

impl Obstacle for Unknown {
    fn of_machine(self) -> Option<Unknown> {
        Some(self)
    }
}

pub struct Tally<O> {
    pub trials: u64,
    /// The trials in which the left side could return.
    pub returned: u64,
    /// Cases that did not meet the conditions, or whose left side did not compile.
    pub rejected: u64,
    pub skipped: u64,
    /// Each reason for a trial without an outcome, and how often it came.
    pub unknown: Vec<(O, u64)>,
    /// Differences that did not show again when they were written as source.
    pub unconfirmed: u64,
    /// This says why the first difference that was not certain was not.
    pub uncertain: Option<String>,
    /// A small instance on which this side runs into a limit, however much it gets, while the other ends.
    pub stuck: Option<(Side, O, Instance)>,
    pub covered: [Vec<(Span, Runs)>; 2],
    pub counterexample: Option<Counterexample>,
    pub is_out_of_budget: bool,
}

impl<O> Default for Tally<O> {
    fn default() -> Self {
        Self {
            trials: 0,
            returned: 0,
            rejected: 0,
            skipped: 0,
            unknown: Vec::new(),
            unconfirmed: 0,
            uncertain: None,
            stuck: None,
            covered: Default::default(),
            counterexample: None,
            is_out_of_budget: false,
        }
    }
}

impl<O: Obstacle> Tally<O> {
    pub fn merge(mut self, later: Self) -> Self {
        self.trials += later.trials;
        self.returned += later.returned;
        self.rejected += later.rejected;
        self.skipped += later.skipped;
        self.unconfirmed += later.unconfirmed;
        self.is_out_of_budget |= later.is_out_of_budget;
        later.unknown.into_iter().for_each(|(obstacle, count)| self.count_unknown(obstacle, count));
        self.covered.iter_mut().zip(later.covered).for_each(|(covered, more)| covered.extend(more));
        Self {
            stuck: self.stuck.or(later.stuck),
            uncertain: self.uncertain.or(later.uncertain),
            counterexample: self.counterexample.or(later.counterexample),
            ..self
        }
    }

    pub fn count_unknown(&mut self, obstacle: O, count: u64) {
        match self.unknown.iter_mut().find(|(known, _)| *known == obstacle) {
            Some((_, total)) => *total += count,
            None => self.unknown.push((obstacle, count)),
        }
    }

    pub fn finding(mut self, plan: &Plan, settings: &Settings, time: Duration) -> Finding {
        let coverage = Side::BOTH.map(|side| Coverage::of(&plan.branches[side], &self.covered[side]));
        let is_open = |obstacle: O| matches!(obstacle.of_machine(), Some(Unknown::Open(_) | Unknown::Inadmissible));
        let count = |wanted| self.unknown.iter().filter(|it| is_open(it.0) == wanted).map(|it| it.1).sum::<u64>();
        let (unknown, open) = (count(false), count(true));
        let unsupported = self.unsupported_call(plan);
        let doubt = self.doubt(plan, settings, unknown).or_else(|| self.emptiness(plan, settings, &coverage));
        let verdict = match self.counterexample.take() {
            Some(counterexample) => Verdict::Refuted(Box::new(counterexample)),
            None if doubt.is_none() && plan.rule.options.warns_of_unsupported => Verdict::Passed,
            None => unsupported.clone().or(doubt).map_or(Verdict::Passed, Verdict::Inconclusive),
        };
        let mut warnings = Vec::from_iter(self.is_out_of_budget.then_some(Warning::OutOfBudget));
        if let Verdict::Passed = verdict {
            let missed = coverage.iter().flat_map(|side| side.missed.iter().copied());
            let has_compared_few = unknown + open > self.trials / 2;
            let of_machine = self.unknown.iter().filter_map(|(obstacle, _)| obstacle.of_machine());
            warnings.extend(unsupported.map(Warning::Unsupported));
            warnings.extend((self.returned == 0).then_some(Warning::LeftNeverReturns));
            warnings.extend(missed.filter(|&span| is_in_rule(plan, span)).map(Warning::NeverReached));
            warnings.extend(self.commonest(settings).filter(|_| has_compared_few).map(Warning::FewCompared));
            warnings.extend(of_machine.filter(|&it| is_odd_use_of_builtin(it)).map(Warning::OddArguments));
        }
        let (trials, discarded) = (self.trials, self.rejected + self.skipped + open);
        Finding { verdict, trials, discarded, unknown, time, coverage, warnings, explanation: None }
    }

    fn unsupported_call(&self, plan: &Plan) -> Option<String> {
        let is_lacking = |&&(obstacle, count): &&(O, u64)| match obstacle.of_machine() {
            // A call through a generated atom, as in `M:f()`, is to a module that is nowhere.
            Some(Unknown::Unsupported(module, ..)) if plan.generators.invents(module) => false,
            Some(call @ Unknown::Unsupported(..)) => !is_odd_use_of_builtin(call) || count > self.trials / 10,
            _ => false,
        };
        self.unknown.iter().find(is_lacking).map(|(obstacle, _)| format!("a run {obstacle}"))
    }

    /// Why finding no counterexample says nothing here.
    fn doubt(&self, plan: &Plan, settings: &Settings, unknown: u64) -> Option<String> {
        if let Some((side, obstacle, instance)) = &self.stuck {
            let bindings = instance.bindings.iter().map(|it| format!("{} = {}", it.name, it.text(plan.rule)));
            let has_context = instance.context.as_var().is_none();
            let context = has_context.then(|| format!("the context {}", plan.rule.text(&instance.context)));
            let given = bindings.chain(context).reduce(|all, next| all + ", " + &next);
            let (side, given) = (["left", "right"][*side], given.map(|it| format!(", given {it}")).unwrap_or_default());
            return Some(format!("the {side} side {} while the other ends{given}", describe(*obstacle, settings)));
        }
        if self.unconfirmed > 0 {
            let unwritten = || "the sides differed, but in no instance that could be written as source".into();
            return Some(self.uncertain.clone().unwrap_or_else(unwritten));
        }
        match self.commonest(settings) {
            _ if self.is_out_of_budget && self.trials < LEAST_TRIALS_OF_A_PASS => Some(OUT_OF_BUDGET.into()),
            Some(reason) if self.trials == 0 => Some(format!("in every trial a side {reason}")),
            Some(reason) if unknown > 2 * self.trials => Some(format!("in nearly every trial a side {reason}")),
            _ if self.trials > 0 => None,
            _ if self.skipped > 0 => Some("the options excuse every run of the left side from comparison".into()),
            _ => Some(format!("no instance meets the conditions, of {} that were tried", self.rejected)),
        }
    }

    /// Why the runs that were compared say nothing of what the sides return.
    fn emptiness(&self, plan: &Plan, settings: &Settings, coverage: &[Coverage; 2]) -> Option<String> {
        let drops = || self.unknown.iter().filter(|(it, _)| it.of_machine() != Some(Unknown::Inadmissible));
        let reason = describe(drops().max_by_key(|(_, count)| count)?.0, settings);
        let all = Runs {
            returned: self.returned,
            failed: self.trials - self.returned,
            dropped: drops().map(|it| it.1).sum(),
        };
        if all.hides_returns() {
            return Some(format!("{ONLY_FAILURES}: every other run {reason}"));
        }
        let mut branches = coverage.iter().flat_map(|side| &side.taken);
        let is_hidden = branches.any(|&(span, runs)| is_in_rule(plan, span) && runs.hides_returns());
        is_hidden.then(|| format!("no result of one branch was compared: a run through it {reason}"))
    }

    /// If no trial was compared, the first one was given the most room, so it names the limit that matters.
    fn commonest(&self, settings: &Settings) -> Option<String> {
        let commonest = if self.trials == 0 { self.unknown.first() } else { self.unknown.iter().max_by_key(|it| it.1) };
        commonest.map(|&(obstacle, _)| describe(obstacle, settings))
    }
}

fn is_in_rule(plan: &Plan, span: Span) -> bool {
    let rule = plan.rule.source.span;
    span.source == rule.source && (rule.start..rule.end).contains(&span.start)
}

/// Some built-in functions are served on all but odd arguments. That is only a warning, where it is rare.
fn is_odd_use_of_builtin(unknown: Unknown) -> bool {
    matches!(unknown, Unknown::Unsupported(module, name, arity) if builtins::find(module, name, arity).is_some() || world::model_of(module, FunName { name, arity }).is_some())
}

fn describe(obstacle: impl Obstacle, settings: &Settings) -> String {
    match obstacle.of_machine() {
        Some(Unknown::Fuel) => format!("{obstacle} (--fuel {})", settings.fuel),
        _ => obstacle.to_string(),
    }
}
