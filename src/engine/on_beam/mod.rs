//! `--on-beam`: the old version runs on the machine, and the new one as compiled code on the installed VM.
//!
//! The search stays on the machine. Say that it makes `m:f(404)`, since the code compares with 404, and the machine gives
//! `refused`. That call goes to the VM in a batch, and gives `{allowed, write}` there. It is shrunk, and `erl_eval` is
//! asked what the old source means. Only if that is `refused` too is the function refuted. Then [`reduction`] looks for
//! the pass of the compiler that is at fault, and for the smallest module that shows it.

mod reduction;
mod safety;

use std::time::Instant;

use rustc_hash::FxHashSet;

use super::ranking::Found;
use super::stages::{Compared, Inputs, summed};
use crate::atom::Atom;
use crate::beam::Installation;
use crate::beam::replay::agree;
use crate::beam::runner::{AbstractCode, Binary, Runner};
use crate::diff::{Diff, Function, NEW, OLD, Observed, Stage};
use crate::report::Miscompilation;
use crate::rule::{Difference, Effects, Errors, Instance, Rule};
use crate::search::Plan;
use crate::syntax::Diagnostic;
use crate::syntax::erlang::Expr;
use crate::tester::{Counterexample, Ending, Finding, Outcome, Replay, Sample, Sampler, Settings, Verdict, Warning};
use crate::world::interaction;

/// A function gets this many different calls, unless the user says otherwise.
const DEFAULT_CALLS: u64 = 10_000;

/// A larger batch saves round trips, and a smaller one ends the search sooner after a difference.
const BATCH: usize = 500;

/// The search ends after this many cases in a row that gave no new call.
const MOST_IDLE_CASES: u64 = 3000;

/// The machine may spend this many function calls for each call that is wanted.
const EFFORT_PER_CALL: u64 = 1000;

/// Each difference is shrunk and put to `erl_eval`, so only this many are looked into.
const MOST_DISPUTES: u32 = 4;

pub struct OnBeam {
    pub compared: Compared,
    pub miscompilation: Option<Miscompilation>,
}

struct Comparison<'a> {
    diff: &'a Diff,
    function: Function,
    /// This is the rule with the function in its hole.
    closed: Rule,
    runner: Runner,
    /// These are the old modules that `erl_eval` interprets, if all of them have source.
    sources: Option<Vec<AbstractCode>>,
    sent: FxHashSet<String>,
    gravest: Option<Found>,
    /// This says why a difference that was seen is no refutation.
    doubt: Option<String>,
    disputes: u32,
}

/// A sample as a call for the VM, and the number of its case.
struct Pending {
    number: u64,
    sample: Sample,
}

/// Decides a function that the old version exports. It is never proved.
pub fn compare(diff: &Diff, function: Function, inputs: Inputs, settings: &Settings) -> Result<OnBeam, Diagnostic> {
    let (start, erlang) = (Instant::now(), Installation::of(diff.release(), "`--on-beam`")?);
    if let Some(reason) = safety::objection(diff, function, erlang) {
        let finding = Finding::untested(Verdict::Inconclusive(format!("it is not sent to the VM, since {reason}")));
        return Ok(OnBeam { compared: finding.into(), miscompilation: None });
    }
    let mut comparison = Comparison::new(diff, function, erlang)?;
    let mut stages = diff.on_spec(function)?;
    if inputs == Inputs::All || stages.is_empty() {
        stages.push(diff.around_spec(function)?.map_or_else(|| diff.on_all_terms(function), Ok)?);
    }
    let mut findings = Vec::new();
    for (position, stage) in stages.iter().enumerate() {
        let left = Settings { deadline: settings.deadline, ..settings.share(stages.len() as u32) };
        let share = Settings { deadline: settings.share((stages.len() - position) as u32).deadline, ..left };
        let calls =
            share.trials.unwrap_or(if share.time.is_some() { u64::MAX } else { DEFAULT_CALLS / stages.len() as u64 });
        findings.push((stage, comparison.search(stage, calls, &share).map_err(Diagnostic::unplaced)?));
        if comparison.known() == Some(Difference::Result) {
            break;
        }
    }
    let mut finding = Finding { trials: comparison.sent.len() as u64, ..summed(&findings) };
    let miscompilation = comparison.conclude(&mut finding);
    let ranking = comparison.gravest.take().map(Into::into).unwrap_or_default();
    Ok(OnBeam { compared: Compared { finding: Finding { time: start.elapsed(), ..finding }, ranking }, miscompilation })
}

impl<'a> Comparison<'a> {
    fn new(diff: &'a Diff, function: Function, erlang: &'static Installation) -> Result<Self, Diagnostic> {
        let mut runner = Runner::new(erlang);
        for file in diff.exposed_files(NEW, function) {
            let refused = |how| move |cause| Diagnostic::unplaced(format!("{how} {}: {cause}", file.core.name));
            let binary = Binary::of(file, erlang).map_err(refused("the compiler fails on"))?;
            runner.load(binary).map_err(refused("the VM does not load"))?;
        }
        let old = diff.exposed_files(OLD, function);
        let sources = old.iter().map(|file| file.core.original.abstract_code.clone()).collect();
        let (closed, sent) = (diff.closed_rule(function)?, FxHashSet::default());
        Ok(Self { diff, function, closed, runner, sources, sent, gravest: None, doubt: None, disputes: 0 })
    }

    fn known(&self) -> Option<Difference> {
        self.gravest.as_ref().map(|found| found.counterexample.difference())
    }

    fn search(&mut self, stage: &Stage, calls: u64, settings: &Settings) -> Result<Finding, String> {
        let plan = Plan::new(&stage.rule, self.diff.loaders());
        let mut sampler = Sampler::new(&plan, settings);
        let end_of_time = settings.time.and_then(|time| Instant::now().checked_add(time));
        let has_passed = |time: Option<Instant>| time.is_some_and(|time| Instant::now() >= time);
        let (mut batch, mut programs, mut count, mut last_new) = (Vec::new(), Vec::new(), 0, 0);
        for number in 1.. {
            if let Some(sample) = sampler.next_case().filter(may_be_sent) {
                let program = self.program(stage, &sample.instance);
                if self.sent.insert(program.to_string()) {
                    batch.push(Pending { number, sample });
                    programs.push(program);
                    (count, last_new) = (count + 1, number);
                }
            }
            let is_exhausted =
                number - last_new > MOST_IDLE_CASES || sampler.effort() / EFFORT_PER_CALL > calls.max(BATCH as u64);
            let is_done = count >= calls || is_exhausted || has_passed(end_of_time) || has_passed(settings.deadline);
            if is_done || batch.len() == BATCH {
                self.compare_batch(
                    stage,
                    &plan,
                    settings,
                    &std::mem::take(&mut batch),
                    &std::mem::take(&mut programs),
                )?;
            }
            if is_done || self.known() == Some(Difference::Result) || self.disputes == MOST_DISPUTES {
                break;
            }
        }
        let mut finding = sampler.finding(settings);
        finding.warnings.extend(has_passed(settings.deadline).then_some(Warning::OutOfBudget));
        Ok(finding)
    }

    fn compare_batch(
        &mut self,
        stage: &Stage,
        plan: &Plan,
        settings: &Settings,
        batch: &[Pending],
        programs: &[Expr],
    ) -> Result<(), String> {
        let mut done = 0;
        while done < batch.len() && self.disputes < MOST_DISPUTES {
            let outcomes = self.runner.run(&programs[done..])?;
            for (pending, seen) in batch[done..].iter().zip(&outcomes) {
                let difference = self.difference(&pending.sample, seen);
                if difference > self.known() && self.disputes < MOST_DISPUTES {
                    let least = self.shrunk(stage, plan, settings, pending, seen);
                    self.arbitrate(stage, least.as_ref().unwrap_or(&pending.sample), settings)?;
                }
            }
            done += outcomes.len().max(1);
            // Each further call of this kind would cost a new VM, or the whole time limit.
            if self.known().is_some() && outcomes.last().is_some_and(|last| !last.ending.has_ended()) {
                self.disputes = MOST_DISPUTES;
            }
        }
        Ok(())
    }

    /// How an outcome on the VM differs from the old version's, in a way that the options count.
    fn difference(&self, sample: &Sample, seen: &Outcome) -> Option<Difference> {
        let [old, new] = &sample.outcomes;
        let is_same = are_alike(self.diff.observed(), old, seen) || sample.is_same && agree(new, seen);
        (!is_same).then(|| difference(old, seen))
    }

    fn shrunk(
        &mut self,
        stage: &Stage,
        plan: &Plan,
        settings: &Settings,
        pending: &Pending,
        seen: &Outcome,
    ) -> Option<Sample> {
        /// An attempt that crashes the VM or does not end takes seconds.
        const MOST_SLOW_ATTEMPTS: u32 = 3;
        let (least, mut slow_attempts) = (self.difference(&pending.sample, seen), 0);
        let mut sampler = Sampler::new(plan, settings);
        (0..pending.number).for_each(|_| drop(sampler.next_case()));
        sampler.shrink(&mut |sample| {
            let program = self.program(stage, &sample.instance);
            may_be_sent(sample)
                && slow_attempts < MOST_SLOW_ATTEMPTS
                && self.runner.run_one(&program).is_ok_and(|seen| {
                    slow_attempts += u32::from(!seen.ending.has_ended());
                    self.difference(sample, &seen) >= least
                })
        })
    }

    /// Runs the source of a call on a fresh machine, on the VM and under `erl_eval`, and sees who stands alone.
    fn arbitrate(&mut self, stage: &Stage, sample: &Sample, settings: &Settings) -> Result<(), String> {
        let program = self.program(stage, &sample.instance);
        let context = sample
            .instance
            .context
            .plugged(&Expr::apply(Expr::var(Atom::HOLE), stage.arguments(self.function, &sample.instance)));
        let instance = Instance { bindings: Vec::new(), context };
        let mut replay = Replay::with_ample_limits(&self.closed, self.diff.loaders(), settings);
        let (Some(ours), compiled) = (replay.left_outcome(&instance), self.runner.run_one(&program)?) else {
            return Ok(());
        };
        let observed = self.diff.observed();
        if are_alike(observed, &ours, &compiled) {
            return Ok(());
        }
        self.disputes += 1;
        let interpreted = self.sources.as_ref().map(|sources| self.runner.interpret(sources, &program));
        let facts = format!("for {program}, ciu says that the old version {ours}, and the compiled code {compiled}");
        let both_raise =
            |other: &Outcome| [&ours, other].iter().all(|it| matches!(it.ending, Ending::Exception { .. }));
        let doubt = match interpreted {
            Some(Ok(referee)) if agree(&referee, &compiled) => {
                format!("erl_eval sides with the compiled code, so this is a bug in ciu: {facts}")
            }
            Some(Ok(referee)) if agree(&referee, &ours) || both_raise(&referee) && !both_raise(&compiled) => {
                let counterexample = Counterexample::of_outcomes(instance, [ours, compiled]);
                if Some(counterexample.difference()) > self.known() {
                    let is_outside_spec = stage.keeps_to_spec.then_some(false);
                    self.gravest = Some(Found { counterexample, is_outside_spec });
                }
                return Ok(());
            }
            Some(Ok(referee)) => format!("erl_eval sides with neither, and {referee}: {facts}"),
            Some(Err(cause)) => format!("erl_eval fails ({cause}): {facts}"),
            None => format!("erl_eval cannot be asked, since the old version has no Erlang source: {facts}"),
        };
        self.doubt.get_or_insert(doubt);
        Ok(())
    }

    /// Puts the verdict into the finding, and says what is known of a fault in the compiler.
    fn conclude(&mut self, finding: &mut Finding) -> Option<Miscompilation> {
        let Some(Found { counterexample, .. }) = &self.gravest else {
            let unsent = || "no call could be sent to the VM, since each uses the outside world".to_owned();
            let is_empty = finding.trials == 0 && matches!(finding.verdict, Verdict::Passed);
            if let Some(reason) = self.doubt.take().or_else(|| is_empty.then(unsent)) {
                finding.verdict = Verdict::Inconclusive(reason);
            }
            return None;
        };
        finding.verdict = Verdict::Refuted(Box::new(counterexample.clone()));
        finding.warnings.clear();
        let file = self.diff.file(NEW, self.function.module)?;
        let call = self.function.called_in(&counterexample.instance.context);
        reduction::reduce(&mut self.runner, file, self.function.name, &call, &counterexample.outcomes[NEW])
    }

    fn program(&self, stage: &Stage, instance: &Instance) -> Expr {
        let Function { module, name } = self.function;
        instance.context.plugged(&Expr::remote_call(module, name.name, stage.arguments(self.function, instance)))
    }
}

/// On the VM a table or a setting would outlast the call, and no stub would answer for the context.
fn may_be_sent(sample: &Sample) -> bool {
    !sample.uses_world && sample.outcomes.iter().all(|outcome| !interaction::has_any(&outcome.output))
}

fn difference(old: &Outcome, new: &Outcome) -> Difference {
    Difference::between([old, new].map(|outcome| matches!(outcome.ending, Ending::Value { .. })), || false)
}

fn are_alike(observed: Observed, old: &Outcome, new: &Outcome) -> bool {
    let compared = |outcome: &Outcome| {
        let mut outcome = outcome.clone();
        if let Ending::Exception { class, reason } = &mut outcome.ending
            && class == "error"
            && observed.errors != Errors::Exact
        {
            reason.clear();
        }
        let mut letters: Vec<char> = outcome.output.chars().collect();
        match observed.effects {
            Effects::Ordered => {}
            Effects::Unordered => letters.sort_unstable(),
            Effects::Ignore => letters.clear(),
        }
        Outcome { output: letters.into_iter().collect(), ..outcome }
    };
    old == new || agree(&compared(old), &compared(new))
}
