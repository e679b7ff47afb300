//! What the trials of a rule came to, and what can be said of the rule from that.

use std::time::Duration;

use super::system::Cut;
use crate::equivalence::{Counterexample, Coverage, Finding, Settings, Verdict, Warning};
use crate::machine::Unknown;
use crate::rule::Instance;
use crate::search::Plan;
use crate::syntax::Span;

#[derive(Default)]
pub struct Tally {
    pub trials: u64,
    /// The trials in which the left side could return.
    pub returned: u64,
    /// Cases that did not meet the conditions, or whose left side did not compile.
    pub discarded: u64,
    pub excused: u64,
    /// Each reason for a trial without a result, and how often it came.
    pub unknown: Vec<(Cut, u64)>,
    /// Differences that did not show again when they were written as source.
    pub unconfirmed: u64,
    /// A small instance on which this side is too much for the widest bounds, while the other is not.
    pub stuck: Option<(usize, Cut, Instance)>,
    /// In some trial, neither side has done anything with processes.
    pub has_run_alone: bool,
    pub covered: [Vec<Span>; 2],
    pub counterexample: Option<Counterexample>,
}

impl Tally {
    pub fn merge(mut self, later: Self) -> Self {
        self.trials += later.trials;
        self.returned += later.returned;
        self.discarded += later.discarded;
        self.excused += later.excused;
        self.unconfirmed += later.unconfirmed;
        self.has_run_alone |= later.has_run_alone;
        later.unknown.into_iter().for_each(|(cut, count)| self.count_unknown(cut, count));
        self.covered.iter_mut().zip(later.covered).for_each(|(covered, more)| covered.extend(more));
        Self { stuck: self.stuck.or(later.stuck), counterexample: self.counterexample.or(later.counterexample), ..self }
    }

    pub fn count_unknown(&mut self, cut: Cut, count: u64) {
        match self.unknown.iter_mut().find(|(known, _)| *known == cut) {
            Some((_, total)) => *total += count,
            None => self.unknown.push((cut, count)),
        }
    }

    pub fn finding(mut self, plan: &Plan, settings: &Settings, time: Duration) -> Finding {
        let place = |span: &Span| (span.source, span.start, span.end);
        let coverage = [0, 1].map(|side| {
            let is_missed = |span: &&Span| self.covered[side].iter().all(|covered| place(covered) != place(span));
            Coverage {
                branches: plan.branches[side].len(),
                missed: plan.branches[side].iter().filter(is_missed).copied().collect(),
            }
        });
        let is_open = |cut: &Cut| matches!(cut, Cut::Machine(Unknown::Open(_) | Unknown::Inadmissible));
        let count = |wanted| self.unknown.iter().filter(|(cut, _)| is_open(cut) == wanted).map(|it| it.1).sum::<u64>();
        let (unknown, open) = (count(false), count(true));
        let verdict = match self.counterexample.take() {
            Some(counterexample) => Verdict::Refuted(Box::new(counterexample)),
            None => self.doubt(plan, settings, unknown).map_or(Verdict::Passed, Verdict::Inconclusive),
        };
        let mut warnings = Vec::new();
        if let Verdict::Passed = verdict {
            let rule = plan.rule.source.span;
            let is_own = |span: &&Span| span.source == rule.source && (rule.start..rule.end).contains(&span.start);
            warnings.extend((self.returned == 0).then_some(Warning::LeftNeverReturns));
            warnings
                .extend(coverage.iter().flat_map(|it| &it.missed).filter(is_own).copied().map(Warning::NeverReached));
            warnings.extend(
                self.commonest(settings).filter(|_| unknown + open > self.trials / 2).map(Warning::FewCompared),
            );
        }
        let (trials, discarded) = (self.trials, self.discarded + self.excused + open);
        Finding { verdict, trials, discarded, unknown, time, coverage, warnings, explanation: None }
    }

    /// Why finding no counterexample says nothing here.
    fn doubt(&self, plan: &Plan, settings: &Settings, unknown: u64) -> Option<String> {
        // A call through a generated atom, as in `M:f()`, is to a module that is nowhere.
        let is_lacking =
            |cut: &Cut| matches!(*cut, Cut::Machine(Unknown::Unsupported(module, ..)) if !plan.kit.invents(module));
        if let Some(cut) = self.unknown.iter().map(|&(cut, _)| cut).find(is_lacking) {
            return Some(format!("a run {cut}"));
        }
        if let Some((side, cut, instance)) = &self.stuck {
            let bindings = instance.bindings.iter().map(|it| format!("{} = {}", it.name, it.text(plan.rule)));
            let context = instance
                .context
                .as_var()
                .is_none()
                .then(|| format!("the context {}", plan.rule.text(&instance.context)));
            let given = bindings.chain(context).reduce(|all, next| all + ", " + &next);
            let (side, given) = (["left", "right"][*side], given.map(|it| format!(", given {it}")).unwrap_or_default());
            return Some(format!("the {side} side {} while the other ends{given}", limit(*cut, settings)));
        }
        if self.unconfirmed > 0 {
            return Some("the sides differed, but in no instance that could be written as source".into());
        }
        match self.commonest(settings) {
            Some(reason) if self.trials == 0 => Some(format!("in every trial a side {reason}")),
            Some(reason) if unknown > 2 * self.trials => Some(format!("in nearly every trial a side {reason}")),
            _ if self.trials > 0 => None,
            _ if self.excused > 0 => Some("the options excuse every run of the left side from comparison".into()),
            _ => Some(format!("no instance meets the conditions, of {} that were tried", self.discarded)),
        }
    }

    /// If no trial was compared, the first one was given the widest bounds, so it names the limit that matters.
    fn commonest(&self, settings: &Settings) -> Option<String> {
        let commonest = if self.trials == 0 { self.unknown.first() } else { self.unknown.iter().max_by_key(|it| it.1) };
        commonest.map(|&(cut, _)| limit(cut, settings))
    }
}

fn limit(cut: Cut, settings: &Settings) -> String {
    if cut == Cut::Machine(Unknown::Fuel) { format!("{cut} (--fuel {})", settings.fuel) } else { cut.to_string() }
}
