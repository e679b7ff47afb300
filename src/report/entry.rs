//! The result for one rule or function.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Status;
use crate::actors::schedule::Schedule;
use crate::rule::{Difference, Rule, Shown};
use crate::syntax::{Sources, Span, elixir};
use crate::tester::{self, Counterexample, Coverage, Finding, Outcome, Warning};
use crate::world::interaction;

pub const UNCHANGED: &str = "its code is unchanged";

/// The name of a function follows this, in the reason why trials that found nothing are no pass.
pub const UNENTERED: &str = "no run whose result was compared entered what has changed in ";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub name: String,
    pub file: String,
    pub line: u32,
    pub verdict: Verdict,
    /// With `--otp all`, this has the verdict on each release that compiles the rule. `verdict` is the worst of them.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub releases: BTreeMap<u32, Verdict>,
    /// What the rule says of itself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expect: Option<Verdict>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub trials: u64,
    pub discarded: u64,
    pub unknown: u64,
    pub seconds: f64,
    pub coverage: Sides<Branches>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<Example>,
    /// For a function, these are the milder differences that were found, the gravest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_differences: Vec<Example>,
    /// These are the edited functions that its trials entered, and that are not proved equivalent.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub causes: Vec<String>,
    /// An inconclusive function that has this can differ only as these exports do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rests_on: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changed_lines: Vec<ChangedLine>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub explanation: Option<String>,
    /// For `diff` and `gate`, where the sides are the old and the new version of this module.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub module: Option<String>,
    /// For `apply`, this is the text of the site before and after.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rewritten: Option<Rewritten>,
    /// For `apply`, this is the export that has decided the verdict.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub function: Option<String>,
    /// The check broke down: a transformation crashed, or `ciu` did. This is what it said.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    /// It stands for a file that could not be read.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub bad_input: bool,
    /// The baseline has it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub accepted: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub cached: bool,
    /// This covers the code of both sides.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub digest: Option<String>,
    /// The folder in which `gate` has saved both versions, cut down.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pair: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub listings: Option<Sides<Vec<Listing>>>,
    /// With `--on-beam`, this is set where the compiler has changed the meaning of the new version's source.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub miscompilation: Option<Miscompilation>,
    /// The result is about the source that a `.beam` file keeps, and not about the code that the VM would run.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub about_kept_source: bool,
    /// For a refuted function of Elixir, these are the source files that its reproducer needs.
    #[serde(skip)]
    pub elixir_sources: Option<Sides<Vec<String>>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rewritten {
    pub rule: String,
    pub old: String,
    pub new: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Miscompilation {
    /// This is the source of a small module that shows it with the counterexample's call.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub module: Option<String>,
    /// The module is to be compiled with these options.
    pub flags: Vec<String>,
    /// What the call does in that module under `erl_eval`.
    pub interpreted: Outcome,
    pub compiled: Outcome,
    /// Each of these options of the compiler mends it.
    pub mended_by: Vec<String>,
}

/// A line of the new version on which a changed clause starts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ChangedLine {
    pub file: String,
    pub line: u32,
    /// A run whose result was compared took the clause.
    pub reached: bool,
    /// This is the start of a clause that was not reached.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}

/// Some lines of a side's source.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Listing {
    pub file: String,
    /// This is the number of the first line.
    pub line: u32,
    pub text: String,
    /// Those on which a branch starts that no trial took.
    pub missed: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Refuted,
    Proved,
    Passed,
    Inconclusive,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sides<Each> {
    pub left: Each,
    pub right: Each,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Branches {
    pub taken: usize,
    pub branches: usize,
    /// The lines of those never taken.
    pub missed: Vec<u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Example {
    pub bindings: IndexMap<String, String>,
    /// The functions and records that the instance defines, where a metavariable stands for a name.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub definitions: Vec<String>,
    pub context: String,
    #[serde(flatten)]
    pub outcomes: Sides<Outcome>,
    pub fails: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frame_stack: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub schedule: Option<Schedule>,
    /// The sides differ in the runs in which computing takes no time.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub timed: bool,
    /// With `--confirm`, this says whether the BEAM replayed it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub confirmed: Option<bool>,
    /// For a function with a spec, where it can be told: whether the arguments are such as the spec rules out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outside_spec: Option<bool>,
    /// For a function, this is the kind of difference by which it is ranked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub difference: Option<Difference>,
    /// These are the outcomes in words, with strings and records as their author writes them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub readable: Option<Sides<String>>,
    /// This is the context with records as their author writes them, or in Elixir, where that differs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub readable_context: Option<String>,
    /// Each side with the pieces pasted in.
    pub code: Sides<String>,
}

impl Entry {
    pub fn new(rule: &Rule, finding: &Finding, sources: &Sources) -> Self {
        let line = |span| sources.line(span).unwrap_or(0);
        let (verdict, reason, counterexample) = match &finding.verdict {
            tester::Verdict::Refuted(counterexample) => {
                (Verdict::Refuted, None, Some(Example::new(rule, counterexample)))
            }
            tester::Verdict::Proved => (Verdict::Proved, None, None),
            tester::Verdict::Passed => (Verdict::Passed, None, None),
            tester::Verdict::Inconclusive(reason) => (Verdict::Inconclusive, Some(reason.clone()), None),
        };
        let branches = |Coverage { branches, missed, .. }: &Coverage| Branches {
            taken: branches - missed.len(),
            branches: *branches,
            missed: missed.iter().map(|&span| line(span)).collect(),
        };
        let warning = |warning: &Warning| match warning {
            Warning::LeftNeverReturns => "the left side never returned, so only failures were compared".to_owned(),
            Warning::NothingCompared => {
                "nothing was compared: the options excuse every run of the left side".to_owned()
            }
            Warning::NeverReached(span) => {
                format!("no trial reached `{}` on line {}", excerpt(sources, *span), line(*span))
            }
            Warning::OddArguments(reason) => format!("a few runs were not compared: each {reason} for its arguments"),
            Warning::OnlyVariantsProved(count) => {
                format!("its {count} smallest variants are proved, and larger ones are not checked")
            }
            Warning::PrivateStateDiffers => {
                "the private state has changed, and no sequence of calls shows it; --exact-state makes it count"
                    .to_owned()
            }
            Warning::SequencesUndecided(reason) => format!("sequences of calls were not compared: {reason}"),
            Warning::Unsupported(reason) => format!("some runs were not compared: {reason}"),
            Warning::OutOfBudget => "the search was cut short by --budget".to_owned(),
            Warning::SolverFailed(cause) => format!("the solver z3 gave no answer, so a proof may be missing: {cause}"),
            Warning::FewCompared(reason) => format!("many runs could not be compared: such a run {reason}"),
        };
        let written = [(rule.source.left_span, &finding.coverage[0]), (rule.source.right_span, &finding.coverage[1])];
        let listings = written.map(|(span, coverage)| Listing::new(span, coverage, sources).into_iter().collect());
        Self {
            file: sources.get(rule.source.span.source).map(|source| source.name.clone()).unwrap_or_default(),
            line: line(rule.source.span),
            verdict,
            expect: rule.options.expects_refuted.then_some(Verdict::Refuted),
            reason,
            trials: finding.trials,
            discarded: finding.discarded,
            unknown: finding.unknown,
            seconds: finding.time.as_secs_f64(),
            coverage: finding.coverage.each_ref().map(branches).into(),
            warnings: rule.likely_slips().into_iter().chain(finding.warnings.iter().map(warning)).collect(),
            counterexample,
            explanation: finding.explanation.clone(),
            listings: Some(listings.into()),
            ..Self::bare(rule.name().to_owned(), verdict)
        }
    }

    /// Makes an entry with no place and no trial.
    pub fn bare(name: String, verdict: Verdict) -> Self {
        Self {
            name,
            file: String::new(),
            line: 0,
            verdict,
            releases: BTreeMap::new(),
            expect: None,
            reason: None,
            trials: 0,
            discarded: 0,
            unknown: 0,
            seconds: 0.0,
            coverage: Sides::default(),
            warnings: Vec::new(),
            counterexample: None,
            other_differences: Vec::new(),
            causes: Vec::new(),
            rests_on: None,
            changed_lines: Vec::new(),
            hint: None,
            explanation: None,
            module: None,
            rewritten: None,
            function: None,
            failure: None,
            bad_input: false,
            accepted: false,
            cached: false,
            digest: None,
            pair: None,
            listings: None,
            miscompilation: None,
            about_kept_source: false,
            elixir_sources: None,
        }
    }

    pub fn failed(name: String, reason: String, message: String) -> Self {
        Self { reason: Some(reason), failure: Some(message), ..Self::bare(name, Verdict::Inconclusive) }
    }

    /// Its name in the language of its code.
    pub fn title(&self) -> String {
        let module = self.name.strip_prefix("Elixir.").filter(|_| self.module.is_some());
        module.map_or_else(|| elixir::with_names(&self.name), str::to_owned)
    }

    /// The verdict, unless there is more to say in one word.
    pub fn word(&self) -> &'static str {
        if self.failure.is_some() { "failed" } else { self.verdict.word() }
    }

    /// What the left side and the right are called.
    pub fn side_names(&self) -> [&'static str; 2] {
        if self.module.is_some() { ["old", "new"] } else { ["left", "right"] }
    }

    /// Such a function is one of many, and needs no look.
    pub fn is_unchanged(&self) -> bool {
        self.verdict == Verdict::Proved && self.reason.as_deref() == Some(UNCHANGED)
    }

    pub fn status(&self) -> Status {
        match (self.verdict, self.expect) {
            _ if self.bad_input => Status::BadInput,
            _ if self.accepted => Status::AsExpected,
            _ if self.failure.is_some() => Status::Failed,
            (verdict, Some(expected)) if verdict == expected => Status::AsExpected,
            (Verdict::Refuted, _) | (_, Some(_)) => Status::Failed,
            (Verdict::Inconclusive, None) => Status::Inconclusive,
            (Verdict::Proved | Verdict::Passed, None) => Status::AsExpected,
        }
    }
}

impl Verdict {
    /// The higher, the worse for a rule that is meant to hold.
    pub fn gravity(self) -> u8 {
        match self {
            Self::Proved => 0,
            Self::Passed => 1,
            Self::Inconclusive => 2,
            Self::Refuted => 3,
        }
    }

    pub const ALL: [Self; 4] = [Self::Refuted, Self::Proved, Self::Passed, Self::Inconclusive];

    pub fn word(self) -> &'static str {
        match self {
            Self::Refuted => "refuted",
            Self::Proved => "proved",
            Self::Passed => "passed",
            Self::Inconclusive => "inconclusive",
        }
    }
}

impl ChangedLine {
    pub fn new(file: String, line: u32, reached: bool, clause: Span, sources: &Sources) -> Self {
        Self { file, line, reached, text: (!reached).then(|| excerpt(sources, clause)) }
    }
}

impl Listing {
    pub fn new(span: Span, coverage: &Coverage, sources: &Sources) -> Option<Self> {
        const MOST_LINES: usize = 300;
        let source = sources.get(span.source)?;
        // What stands before it on its first line becomes spaces, so that the lines stay aligned.
        let before = source.text.get(..span.start as usize)?.rsplit('\n').next()?;
        let indentation = " ".repeat(if sources.text(span)?.contains('\n') { before.chars().count() } else { 0 });
        let lines: Vec<&str> = sources.text(span)?.lines().take(MOST_LINES).collect();
        let missed = coverage
            .missed
            .iter()
            .filter(|branch| branch.source == span.source && (span.start..span.end).contains(&branch.start))
            .map(|branch| source.line(branch.start));
        let text = indentation + &lines.join("\n");
        Some(Self { file: source.name.clone(), line: source.line(span.start), text, missed: missed.collect() })
    }
}

impl Example {
    pub fn new(
        rule: &Rule,
        Counterexample { instance, outcomes, fails, frame_stack, schedule, circumstances, .. }: &Counterexample,
    ) -> Self {
        let directions = ["left<=right", "right<=left"].into_iter().zip(fails).filter(|(_, fails)| **fails);
        let Shown { bindings, definitions, code } = instance.shown(rule);
        let mut example = Self {
            readable: None,
            readable_context: None,
            bindings: bindings.into_iter().collect(),
            definitions,
            context: rule.text(&instance.context),
            outcomes: outcomes.clone().into(),
            fails: directions.map(|(direction, _)| direction.to_owned()).collect(),
            frame_stack: frame_stack.as_ref().map(|stack| rule.text(stack)),
            schedule: schedule.clone(),
            timed: circumstances.is_timed,
            confirmed: None,
            outside_spec: None,
            difference: None,
            code: code.into(),
        };
        if rule.options.is_elixir {
            example.write_in_elixir(None);
        } else {
            example.write_readably(&rule.helpers.syntax.records().collect::<Vec<_>>());
        }
        example
    }

    pub fn write_readably(&mut self, records: &[&crate::syntax::erlang::Record]) {
        let written = [&self.outcomes.left, &self.outcomes.right];
        let rewrite = |term: &str| super::readable::readable(term, records);
        let rewritten = written.map(|outcome| std::fmt::from_fn(|out| outcome.write(out, &rewrite)).to_string());
        self.readable = (rewritten != written.map(Outcome::to_string)).then(|| rewritten.into());
        self.readable_context = Some(rewrite(&self.context)).filter(|it| *it != self.context);
    }

    /// `context` is the context in Elixir, unless the example has it so already.
    pub fn write_in_elixir(&mut self, context: Option<String>) {
        self.readable = Some([&self.outcomes.left, &self.outcomes.right].map(super::in_elixir::outcome).into());
        self.readable_context = context;
    }

    pub fn context_text(&self) -> &str {
        self.readable_context.as_ref().unwrap_or(&self.context)
    }

    /// What each side does, in words.
    pub fn outcome_texts(&self) -> [String; 2] {
        match &self.readable {
            Some(Sides { left, right }) => [left.clone(), right.clone()],
            None => [self.outcomes.left.to_string(), self.outcomes.right.to_string()],
        }
    }

    /// What goes wrong, in a few words.
    pub fn summary(&self) -> &'static str {
        use tester::Ending::{DoesNotCompile, Exception, Value};
        let Sides { left, right } = &self.outcomes;
        let sorted = |outcome: &Outcome| {
            let mut letters: Vec<char> = outcome.output.chars().collect();
            letters.sort_unstable();
            letters
        };
        match (&left.ending, &right.ending) {
            (_, DoesNotCompile { .. }) => "the right side does not compile",
            (_, tester::Ending::Unknown { .. }) => "the right side brings the VM down",
            _ if self.difference == Some(Difference::IodataShape) => "the same iodata has another shape",
            _ if self.schedule.is_some() && left == right => "the sides are not bisimilar",
            (one, other) if one.is_endless() && !other.is_endless() => "only the right side ends",
            (one, other) if other.is_endless() && !one.is_endless() => "only the left side ends",
            (Exception { .. }, Value { .. }) => "only the left side raises",
            (Value { .. }, Exception { .. }) => "only the right side raises",
            (Exception { .. }, _) if self.frame_stack.is_some() => "the exceptions differ",
            _ if self.frame_stack.is_some() || left.output == right.output => "the results differ",
            _ if [left, right].iter().any(|it| interaction::has_any(&it.output)) => "the calls to the outside differ",
            _ if sorted(left) == sorted(right) => "the output comes in another order",
            _ => "the output differs",
        }
    }
}

impl<Each> From<[Each; 2]> for Sides<Each> {
    fn from([left, right]: [Each; 2]) -> Self {
        Self { left, right }
    }
}

/// The start of a span's text, on one line.
fn excerpt(sources: &Sources, span: Span) -> String {
    const LONGEST: usize = 48;
    let text = sources.text(span).unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ");
    if text.len() <= LONGEST { text } else { format!("{}...", &text[..text.floor_char_boundary(LONGEST)]) }
}
