//! The verdict for one function, from the stages of its arguments.

use std::cell::OnceCell;
use std::time::Instant;

use super::clients::{Clients, Tested};
use super::decide::{decide_with, explained};
use super::problem::Problem;
use super::ranking::{Found, Ranking};
use super::settings::{Proof, Settings};
use crate::atom::Atom;
use crate::diff::{Change, Diff, Function, NEW, Stage, variables};
use crate::rule::{Difference, Instance};
use crate::side::Side;
use crate::syntax::erlang::{Expr, ExprKind};
use crate::syntax::{Diagnostic, Span};
use crate::tester::relations::Relation;
use crate::tester::{self, Counterexample, Coverage, Ending, Finding, OUT_OF_BUDGET, Outcome, Verdict, Warning};

/// Any call that ends tells a function from one that is gone.
const TRIALS_OF_REMOVED: u64 = 200;

/// Once a function is refuted, a search for a graver difference gets one part in this many of the default trials.
const TRIALS_PER_TRIAL_OF_RANKING: u64 = 4;

const UNLIKE_ARGUMENTS: &str = "the functions that build its arguments differ";

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Inputs {
    /// Those that the -spec allows, and then all terms
    #[default]
    All,
    /// Only those that the -spec allows; all terms where there is none
    Spec,
}

#[derive(Clone)]
pub struct Compared {
    /// It is for the function's closed rule, so a counterexample has the arguments in its context.
    pub finding: Finding,
    /// The differences of single calls. If there is any, the gravest is the finding's.
    pub ranking: Ranking,
}

impl From<Finding> for Compared {
    fn from(finding: Finding) -> Self {
        Self { finding, ranking: Ranking::default() }
    }
}

struct Stages<'a> {
    diff: &'a Diff,
    function: Function,
    closed: &'a Problem,
    settings: &'a Settings,
    on_spec: Vec<Stage>,
    around_spec: Option<Stage>,
    on_all_terms: Stage,
    inputs: Inputs,
    clients: Option<Clients<'a>>,
}

/// Decides a function that the old version exports.
pub fn compare(diff: &Diff, function: Function, inputs: Inputs, settings: &Settings) -> Result<Compared, Diagnostic> {
    let start = Instant::now();
    if settings.proof != Proof::Skip && settings.relation == Relation::Ciu && diff.is_equivalent(function) {
        let explanation = settings.explains.then(|| diff.explain_equivalence(function));
        return Ok(Finding { explanation, time: start.elapsed(), ..Finding::untested(Verdict::Proved) }.into());
    }
    let closed = Problem::of_function(diff, function)?;
    let interface = diff.interface(function.module).filter(|_| diff.exports(NEW, function));
    let clients =
        interface.as_ref().map(|it| Clients::new(diff, it, function, &closed, settings)).transpose()?.flatten();
    let stages = Stages {
        diff,
        function,
        closed: &closed,
        settings,
        on_spec: diff.on_spec(function)?,
        around_spec: diff.around_spec(function)?,
        on_all_terms: diff.on_all_terms(function)?,
        inputs,
        clients,
    };
    let Compared { finding, ranking } =
        if diff.exports(NEW, function) { stages.decide() } else { stages.of_removed().into() };
    let finding = explained(Finding { time: start.elapsed(), ..finding }, &closed, settings);
    Ok(Compared { finding, ranking })
}

impl Stages<'_> {
    fn decide(&self) -> Compared {
        let searched = OnceCell::new();
        let search = || searched.get_or_init(|| self.search_all());
        let mut finding =
            decide_with(&self.closed.with_rule(&self.on_all_terms.rule), self.settings, || search().finding.clone());
        let Verdict::Refuted(found) = &mut finding.verdict else { return finding.into() };
        // The prover has found it, and knows nothing of the spec.
        if !search().finding.is_refuted() && !self.clients.as_ref().is_some_and(|clients| clients.may_not_see(found)) {
            let is_outside_spec = self.is_outside_spec(&found.instance);
            if self.inputs == Inputs::All || self.on_spec.is_empty() || is_outside_spec == Some(false) {
                **found = self.closed(&self.on_all_terms, found);
                let ranking = Found { counterexample: Counterexample::clone(found), is_outside_spec }.into();
                return Compared { finding: Finding { explanation: None, ..finding }, ranking };
            }
        }
        search().clone()
    }

    /// Single calls come first. Sequences then look for more, and say whether a difference of private state matters.
    fn search_all(&self) -> Compared {
        let all = self.settings.search;
        let Some(clients) = &self.clients else { return self.search(&all) };
        let single = (!clients.replace_single_calls()).then(|| self.search(&all.share(2)));
        let has_other_state = match single.as_ref().map(|single| &single.finding.verdict) {
            Some(Verdict::Refuted(found)) => clients.may_not_see(found),
            Some(Verdict::Inconclusive(reason)) => reason == UNLIKE_ARGUMENTS && !self.settings.exact_state,
            Some(Verdict::Passed | Verdict::Proved) => false,
            None => true,
        };
        if !has_other_state
            && let Some(single) = single.clone().filter(|it| it.finding.is_refuted() || !clients.can_call())
        {
            return single;
        }
        let rest = tester::Settings { deadline: all.deadline, ..all.share(2) };
        let Tested { finding: mut sequences, has_differed } = clients.test(&rest);
        match (single, &sequences.verdict) {
            (_, Verdict::Refuted(_)) if clients.can_call() => sequences.into(),
            (_, Verdict::Passed) if has_other_state => {
                sequences.warnings.push(Warning::PrivateStateDiffers);
                sequences.into()
            }
            (Some(single), Verdict::Refuted(_)) if single.finding.is_refuted() => single,
            (Some(single), _) if !has_other_state && !has_differed => joined(single.finding, &sequences).into(),
            _ => sequences.into(),
        }
    }

    fn of_removed(&self) -> Finding {
        let settings = self.settings.with_trials(TRIALS_OF_REMOVED).search;
        let finding = self.search(&settings).finding;
        let reason = match &finding.verdict {
            Verdict::Refuted(_) => return finding,
            Verdict::Inconclusive(reason) => format!("is called, and {reason}"),
            Verdict::Passed | Verdict::Proved => "is called".to_owned(),
        };
        let endings = [Ending::Unknown { reason }, Ending::Exception { class: "error".into(), reason: "undef".into() }];
        let instance = closed(called(variables(self.function).map(|_| Expr::integer(0)).collect()));
        let outcomes = endings.map(|ending| Outcome { ending, output: String::new() });
        let counterexample = Counterexample { fails: [true, false], ..Counterexample::of_outcomes(instance, outcomes) };
        Finding { verdict: Verdict::Refuted(Box::new(counterexample)), ..finding }
    }

    /// Arguments that keep to the spec come first, since a counterexample among them says more.
    fn search(&self, settings: &tester::Settings) -> Compared {
        let is_wanted = |stage: &&Stage| stage.keeps_to_spec || self.inputs == Inputs::All || self.on_spec.is_empty();
        let widest = self.around_spec.as_ref().unwrap_or(&self.on_all_terms);
        let mut stages: Vec<&Stage> = self.on_spec.iter().chain([widest]).filter(is_wanted).collect();
        stages.sort_by_key(|stage| !stage.keeps_to_spec);
        let (start, mut findings, mut ranking) = (Instant::now(), Vec::<(&Stage, Finding)>::new(), Ranking::default());
        for (position, &stage) in stages.iter().enumerate() {
            let done = findings.iter().map(|(_, it)| it.trials).sum();
            let left = tester::Settings {
                trials: settings.trials.map(|trials| trials.saturating_sub(done)),
                time: settings.time.map(|time| time.saturating_sub(start.elapsed())),
                ..*settings
            };
            let mut share = left.share((stages.len() - position) as u32);
            let is_only_outside_spec = std::ptr::eq(stage, widest) && !self.on_spec.is_empty();
            // Where trials are scarce, those outside the spec are the first to go.
            share.divisor *= if is_only_outside_spec && share.divisor > 1 { 2 } else { 1 };
            let mut known = ranking.within_spec();
            while known != Some(Difference::Result) && !(is_only_outside_spec && ranking.within_spec().is_some()) {
                let (finding, found) = self.test(stage, known, &share);
                findings.push((stage, finding));
                let Some(found) = found else { break };
                // Among processes the search does not know the kinds, and may find the same one again.
                let difference = Some(found.counterexample.difference());
                ranking.add(found);
                if difference <= std::mem::replace(&mut known, difference) {
                    break;
                }
            }
        }
        let mut finding = summed(&findings);
        let is_unreached = |change: &Change| change.is_direct && !change.is_reached();
        let has_set_effort = settings.trials.is_some() || settings.time.is_some();
        if !has_set_effort
            && ranking.gravest().is_none()
            && self.diff.changes(self.function, &finding.coverage, self.settings.edits()).iter().any(is_unreached)
        {
            // A changed clause may want a state or an encoding that only the module's own functions make.
            let stage = self.diff.with_results(stages[0], self.function.module);
            let (more, found) = self.test(&stage, None, settings);
            findings.push((stages[0], more));
            found.into_iter().for_each(|found| ranking.add(found));
            finding = summed(&findings);
        }
        if let Some(Found { counterexample, .. }) = ranking.gravest() {
            finding.verdict = Verdict::Refuted(Box::new(counterexample.clone()));
            finding.warnings.retain(|warning| *warning == Warning::OutOfBudget);
        }
        Compared { finding, ranking }
    }

    /// Searches one stage for a difference, or for one that is graver than a known one.
    fn test(&self, stage: &Stage, known: Option<Difference>, settings: &tester::Settings) -> (Finding, Option<Found>) {
        let (mut rule, mut settings) = (stage.rule.clone(), *settings);
        if known.is_some() {
            rule.options.graver_than = known;
            settings.divisor *= TRIALS_PER_TRIAL_OF_RANKING;
        }
        let mut finding = tester::test(&rule, &self.closed.loaders, &settings);
        let Verdict::Refuted(found) = &finding.verdict else { return (finding, None) };
        if self.has_unlike_arguments(stage, &found.instance) {
            finding.verdict = Verdict::Inconclusive(UNLIKE_ARGUMENTS.into());
            return (finding, None);
        }
        let is_outside_spec = if stage.keeps_to_spec { Some(false) } else { self.is_outside_spec(&found.instance) };
        let found = Found { counterexample: self.closed(stage, found), is_outside_spec };
        (finding, Some(found))
    }

    /// Then a constructor is to blame, and has a verdict of its own.
    fn has_unlike_arguments(&self, stage: &Stage, instance: &Instance) -> bool {
        let arguments = Expr::block(vec![Expr::var(Atom::HOLE), Expr::tuple(stage.arguments(self.function, instance))]);
        stage.recipes.is_some()
            && self.diff.replay(&self.closed.rule, &closed(arguments), &self.settings.search).is_some()
    }

    /// The same counterexample with its arguments in the context, and the function in the hole.
    fn closed(&self, stage: &Stage, found: &Counterexample) -> Counterexample {
        let (arguments, context) = (stage.arguments(self.function, &found.instance), &found.instance.context);
        let inlined = closed(context.plugged(&called(arguments.clone())));
        let Problem { rule, loaders } = self.closed;
        let replayed = tester::replay(rule, loaders, &inlined, &self.settings.search, found.circumstances);
        replayed.filter(|it| it.schedule.is_some() == found.schedule.is_some()).unwrap_or_else(|| {
            // The arguments refer to each other.
            let names = || variables(self.function).map(Expr::var);
            let close = |context: &Expr| {
                let matches = names().zip(arguments.iter().cloned()).map(|(name, value)| Expr::bind(name, value));
                Expr::block(matches.chain([context.plugged(&called(names().collect()))]).collect())
            };
            let frame_stack = found.frame_stack.as_ref().map(close);
            Counterexample { instance: closed(close(context)), frame_stack, ..found.clone() }
        })
    }

    fn is_outside_spec(&self, instance: &Instance) -> Option<bool> {
        let settings = self.settings.search;
        let plain = self.on_spec.iter().filter(|stage| stage.recipes.is_none());
        let fitting: Vec<_> = plain.filter(|it| self.diff.replay(&it.rule, instance, &settings).is_some()).collect();
        let mut has_function = false;
        for argument in self.on_all_terms.arguments(self.function, instance) {
            argument.walk(&mut |part| has_function |= matches!(part.kind, ExprKind::Fun(..)));
        }
        match fitting[..] {
            [] => (!self.on_spec.is_empty()).then_some(true),
            // What a function returns, and whether constructors could have built a value, is not known.
            _ if has_function || fitting.iter().all(|stage| !stage.keeps_to_spec) => None,
            _ => Some(false),
        }
    }
}

/// All stages as one.
pub(super) fn summed(stages: &[(&Stage, Finding)]) -> Finding {
    let findings = || stages.iter().map(|(_, finding)| finding);
    let has_passed = findings().any(|finding| matches!(finding.verdict, Verdict::Passed));
    // A type may have no value here, as `port()` has not, and constructors may be too slow or differ themselves.
    let has_run = |finding: &Finding| finding.trials + finding.unknown > 0;
    let is_cut_short = |finding: &Finding| matches!(&finding.verdict, Verdict::Inconclusive(it) if it == OUT_OF_BUDGET);
    let counts = |(stage, finding): &&(&Stage, Finding)| {
        (has_run(finding) || !findings().any(has_run))
            && (!has_passed || stage.recipes.is_none() && !is_cut_short(finding))
    };
    let mut verdicts = stages.iter().filter(counts).map(|(_, finding)| &finding.verdict);
    let verdict = verdicts.find(|it| matches!(it, Verdict::Inconclusive(_))).cloned().unwrap_or(Verdict::Passed);
    let coverage = joint_coverage(&findings().collect::<Vec<_>>());
    let passed = || findings().filter(|finding| matches!(finding.verdict, Verdict::Passed));
    let mut warnings: Vec<Warning> = passed().next().map(|first| first.warnings.clone()).unwrap_or_default();
    warnings.retain(|warning| passed().all(|finding| finding.warnings.contains(warning)));
    // These hold of the whole search if they hold of any stage.
    let is_unsupported = |warning: &&Warning| matches!(warning, Warning::Unsupported(_));
    let unsupported = findings().find_map(|finding| finding.warnings.iter().find(is_unsupported)).cloned();
    for warning in unsupported.into_iter().chain(findings().any(is_out_of_budget).then_some(Warning::OutOfBudget)) {
        warnings.extend((!warnings.contains(&warning)).then_some(warning));
    }
    Finding {
        trials: findings().map(|finding| finding.trials).sum(),
        discarded: findings().map(|finding| finding.discarded).sum(),
        unknown: findings().map(|finding| finding.unknown).sum(),
        coverage,
        warnings,
        ..Finding::untested(verdict)
    }
}

/// Sequences that show no difference add their trials to those of single calls, and leave the verdict as it is.
fn joined(single: Finding, sequences: &Finding) -> Finding {
    let has_passed = matches!(sequences.verdict, Verdict::Passed);
    let mut warnings = single.warnings.clone();
    warnings.retain(|warning| !(has_passed && *warning == Warning::LeftNeverReturns));
    if let (Verdict::Passed, Verdict::Inconclusive(reason)) = (&single.verdict, &sequences.verdict) {
        warnings.push(Warning::SequencesUndecided(reason.clone()));
    }
    warnings.extend((is_out_of_budget(sequences) && !is_out_of_budget(&single)).then_some(Warning::OutOfBudget));
    Finding {
        trials: single.trials + sequences.trials,
        coverage: joint_coverage(&[&single, sequences]),
        warnings,
        ..single
    }
}

fn is_out_of_budget(finding: &Finding) -> bool {
    finding.warnings.contains(&Warning::OutOfBudget)
}

/// The branches are those of the finding that knows the fewest.
fn joint_coverage(findings: &[&Finding]) -> [Coverage; 2] {
    Side::BOTH.map(|side| {
        let each = || findings.iter().map(|finding| &finding.coverage[side]);
        let Coverage { branches, mut missed, .. } = each().min_by_key(|it| it.branches).cloned().unwrap_or_default();
        for other in each() {
            let also_missed: rustc_hash::FxHashSet<_> = other.missed.iter().map(Span::place).collect();
            missed.retain(|span| also_missed.contains(&span.place()));
        }
        let taken: Vec<_> = each().flat_map(|it| it.taken.iter().copied()).collect();
        Coverage { branches, missed, ..Coverage::of(&[], &taken) }
    })
}

fn called(arguments: Vec<Expr>) -> Expr {
    Expr::apply(Expr::var(Atom::HOLE), arguments)
}

fn closed(context: Expr) -> Instance {
    Instance { bindings: Vec::new(), context }
}
