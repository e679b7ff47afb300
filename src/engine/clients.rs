//! A function of a module with state, as its clients see it: within sequences of calls.

use super::problem::Problem;
use super::settings::{Proof, Settings};
use crate::diff::{Diff, Function, Interface, LONGEST_PAUSE, Sequences};
use crate::rule::Instance;
use crate::syntax::Diagnostic;
use crate::syntax::core::FunName;
use crate::syntax::erlang::Expr;
use crate::tester::{self, Counterexample, Ending, Finding, Verdict};
use crate::world::interaction::anonymous;

/// A counterexample pauses for the first of these times that shows it, so that a person can wait for it.
const PAUSES: [u64; 6] = [200, 1500, 7000, 70_000, 4_000_000, LONGEST_PAUSE];

pub struct Clients<'a> {
    diff: &'a Diff,
    function: Function,
    closed: &'a Problem,
    settings: &'a Settings,
    sequences: Sequences<'a>,
    gives_opaque: bool,
    has_opaque: bool,
}

pub struct Tested {
    pub finding: Finding,
    /// Some sequence has differed, even if the finding cannot blame this function for it.
    pub has_differed: bool,
}

impl<'a> Clients<'a> {
    /// Gives `None` if sequences can show no more of the function than single calls do.
    pub fn new(
        diff: &'a Diff,
        interface: &'a Interface,
        function: Function,
        closed: &'a Problem,
        settings: &'a Settings,
    ) -> Result<Option<Self>, Diagnostic> {
        let own = interface.operations.iter().find(|operation| operation.function == function);
        let (gives_opaque, has_opaque) =
            (own.is_some_and(|it| it.gives_opaque()), own.is_some_and(|it| it.has_opaque()));
        if !(has_opaque || diff.has_private_state(function) || own.is_some() && diff.uses_state(function)) {
            return Ok(None);
        }
        // A function that may differ has sequences of its own that end with it, and gets the blame for what they show.
        let is_observer =
            |other: Function| other.module != function.module || other != function && is_same(diff, other, settings);
        let sequences = diff.sequences(interface, function, &is_observer)?;
        Ok(sequences.map(|sequences| Self { diff, function, closed, settings, sequences, gives_opaque, has_opaque }))
    }

    /// Whether single calls can only show that the representation of an opaque type is another one.
    pub fn replace_single_calls(&self) -> bool {
        !self.settings.exact_state && self.has_opaque && self.diff.has_other_representation(self.function.module)
    }

    /// Whether the difference of a single call may lie in what no client may look at.
    pub fn may_not_see(&self, found: &Counterexample) -> bool {
        let both_return = found.outcomes.iter().all(|outcome| matches!(outcome.ending, Ending::Value { .. }));
        let init = Function { name: FunName { name: "init".into(), arity: 1 }, ..self.function };
        let has_other_state = || self.diff.has_private_state(self.function) && !is_same(self.diff, init, self.settings);
        self.replace_single_calls()
            || !self.settings.exact_state && (self.gives_opaque && both_return || has_other_state())
    }

    /// A callback is no call of a client, so no sequence has a place for it as the hole.
    pub fn can_call(&self) -> bool {
        !self.diff.is_callback(self.function)
    }

    pub fn test(&self, search: &tester::Settings) -> Tested {
        let mut finding = tester::test(&self.sequences.rule, &self.closed.loaders, search);
        finding.warnings.retain(|warning| *warning == tester::Warning::OutOfBudget);
        let has_differed = finding.is_refuted();
        if let Verdict::Refuted(found) = &finding.verdict
            && self.can_call()
        {
            finding.verdict = match self.as_source(found) {
                Some(_) if self.differs_without_own_call(found) => {
                    Verdict::Inconclusive("the calls before it already leave another state behind".into())
                }
                Some(spelled) => Verdict::Refuted(Box::new(spelled)),
                None => Verdict::Inconclusive("a sequence of calls differs, and could not be written as source".into()),
            };
        }
        Tested { finding, has_differed }
    }

    /// A pause before the last call lets a race end, so that any schedule shows what it has left behind.
    fn as_source(&self, found: &Counterexample) -> Option<Counterexample> {
        let replay = |statements: &[Expr]| {
            let context = found.instance.context.plugged(&self.sequences.with_hole(statements)?);
            let instance = Instance { bindings: Vec::new(), context };
            tester::replay(
                &self.closed.rule,
                &self.closed.loaders,
                &instance,
                &self.settings.search,
                found.circumstances,
            )
        };
        let written = |pause| self.sequences.statements(&found.instance, pause);
        let with_last_pause = |pause| {
            let mut statements = written(pause).filter(|_| found.schedule.is_some())?;
            statements.insert(statements.len() - 1, Expr::remote_call("timer", "sleep", vec![Expr::integer(pause)]));
            Some(statements)
        };
        let candidates = PAUSES.into_iter().flat_map(|pause| written(pause).into_iter().chain(with_last_pause(pause)));
        let mut replayed = candidates.filter_map(|statements| Some((replay(&statements)?, statements))).peekable();
        let first = replayed.peek().cloned().filter(|_| found.schedule.is_some());
        let (mut shown, mut statements) = replayed.find(|(it, _)| it.schedule.is_none()).or(first)?;

        // The search cannot drop a call whose handle a later one counts past, nor the call that opens a sequence.
        let summary =
            |it: &Counterexample| (it.schedule.is_some(), it.outcomes.each_ref().map(|it| anonymous(&it.to_string())));
        for position in (0..statements.len() - 1).rev() {
            let shorter = [&statements[..position], &statements[position + 1..]].concat();
            if let Some(same) = replay(&shorter).filter(|it| summary(it) == summary(&shown)) {
                (shown, statements) = (same, shorter);
            }
        }
        Some(shown)
    }

    fn differs_without_own_call(&self, found: &Counterexample) -> bool {
        self.sequences.without_own_calls(&found.instance).is_some_and(|shorter| {
            let mut rule = self.sequences.rule.clone();
            rule.variables.iter_mut().for_each(|variable| variable.demands = Default::default());
            tester::replay(&rule, &self.closed.loaders, &shorter, &self.settings.search, found.circumstances).is_some()
        })
    }
}

/// Whether a function does the same in both versions, given the same state.
fn is_same(diff: &Diff, function: Function, settings: &Settings) -> bool {
    diff.is_unchanged(function) || settings.proof != Proof::Skip && diff.is_equivalent(function)
}
