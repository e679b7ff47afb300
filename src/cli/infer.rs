//! `ciu infer`, and the hint that `check` gives with a counterexample.

use std::fmt::Write as _;
use std::io::{self, Write as _};
use std::num::NonZero;
use std::path::PathBuf;

use colored::Colorize;
use rayon::prelude::*;
use serde::Serialize;

use super::checking::Job;
use super::task::{Checker, decide};
use super::{Failure, rule_files, wants_colour, workers};
use crate::equivalence::{DEFAULT_TRIALS, Finding, Settings, Verdict, Warning};
use crate::infer::{self, Effort, Repair};
use crate::report::human::plain;
use crate::report::{self, Entry, Status};
use crate::rule::{Language, Rule};
use crate::syntax::Sources;

/// A counterexample that took longer than a quarter of this to find would slip through the check of a hint.
const TRIALS_FOR_HINT: u64 = 4000;

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ciu infer rules/lists.rules --only map_fusion")]
pub struct Arguments {
    /// Rule files, or folders to search for .rules files; - is standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: super::run::Format,
    /// Repair only the rule of this name; may be repeated
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    /// The same seed gives the same report
    #[arg(long, value_name = "N", default_value_t = Settings::default().seed)]
    seed: u64,
    /// The trials that a repair must pass
    #[arg(long, value_name = "N", default_value_t = 4 * DEFAULT_TRIALS.0, value_parser = clap::value_parser!(u64).range(1..))]
    trials: u64,
    /// The most function calls in one run
    #[arg(long, value_name = "N", default_value_t = Settings::default().fuel, value_parser = clap::value_parser!(u64).range(1..))]
    fuel: u64,
    /// Threads to use [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<u16>>,
    #[command(flatten)]
    otp: super::release_flag::ReleaseFlag,
}

#[derive(Serialize)]
struct Inferred {
    #[serde(flatten)]
    entry: Entry,
    repairs: Vec<Suggestion>,
}

#[derive(Serialize)]
struct Suggestion {
    /// All of the repaired rule's, and so for `where`.
    options: String,
    #[serde(rename = "where")]
    conditions: String,
    added: Vec<String>,
    verdict: report::Verdict,
    trials: u64,
    warnings: Vec<String>,
    /// The whole rule, to paste.
    rule: String,
}

pub fn run(arguments: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    let (mut rules, status) = rule_files::read_all(&arguments.paths, arguments.otp.release()?, sources);
    if let Some(unknown) = arguments.only.iter().find(|name| rules.iter().all(|rule| rule.name() != *name)) {
        return Err(super::unknown_name(unknown, rules.iter().map(|rule| rule.name().to_owned())).into());
    }
    rules.retain(|rule| arguments.only.is_empty() || arguments.only.iter().any(|name| name == rule.name()));
    let settings =
        Settings { seed: arguments.seed, trials: Some(arguments.trials), fuel: arguments.fuel, ..Settings::default() };
    let threads = workers::pool(arguments.jobs)?;
    let jobs = Job::of_rules(rules, arguments.otp.release()?);
    let results: Vec<Inferred> =
        threads.install(|| jobs.par_iter().with_max_len(1).map(|job| infer(job, &settings, sources)).collect());

    colored::control::set_override(wants_colour(&io::stdout()));
    let text = match arguments.format {
        super::run::Format::Human => results.iter().map(Inferred::text).collect(),
        super::run::Format::Json => format!(
            "{:#}\n",
            serde_json::json!({"version": report::VERSION, "seed": arguments.seed, "results": results})
        ),
    };
    io::stdout().lock().write_all(text.as_bytes())?;
    Ok(results.iter().map(Inferred::status).fold(status, Status::max))
}

/// The weakest repair, where one is quickly found.
pub fn hint(job: &Job, finding: &Finding, settings: &Settings) -> Option<String> {
    let Verdict::Refuted(counterexample) = &finding.verdict else { return None };
    let is_rule = job.loaders.len() == 1 && matches!(job.rule.options.language, Language::Erlang | Language::Core);
    if !is_rule || counterexample.schedule.is_some() || finding.trials > TRIALS_FOR_HINT / 4 {
        return None;
    }
    let settings = Settings { trials: Some(TRIALS_FOR_HINT), time: None, fuel: settings.fuel.min(50_000), ..*settings };
    let check = |rule: &Rule| screen(rule, job, &settings);
    let repair =
        infer::repairs(&job.rule, &job.loaders, counterexample, Effort { rounds: 8, repairs: 1 }, &check).pop()?;
    let clause = |word: &str, items: &[String]| {
        if items.is_empty() { String::new() } else { format!(" {word} {}", items.join(", ")) }
    };
    let claim = if let Verdict::Proved = repair.finding.verdict { "proved" } else { "no difference found" };
    let hint = format!("{claim}{}{}", clause("with", &repair.added_options), clause("where", &repair.added_conditions));
    repair.finding.warnings.is_empty().then_some(hint)
}

fn infer(job: &Job, settings: &Settings, sources: &Sources) -> Inferred {
    let finding = decide(job, settings);
    let repairs = match &finding.verdict {
        Verdict::Refuted(counterexample) => {
            let check = |rule: &Rule| screen(rule, job, settings);
            infer::repairs(&job.rule, &job.loaders, counterexample, Effort { rounds: 120, repairs: 3 }, &check)
        }
        _ => Vec::new(),
    };
    let suggestion = |Repair { rule, added_options, added_conditions, finding }| {
        let (Entry { verdict, trials, warnings, .. }, source) = (Entry::new(&rule, &finding, sources), &rule.source);
        let options = source.options.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
        let conditions = source.conditions.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
        let added = [added_options, added_conditions].concat();
        Suggestion { options, conditions, added, verdict, trials, warnings, rule: source.to_string() }
    };
    Inferred { entry: Entry::new(&job.rule, &finding, sources), repairs: repairs.into_iter().map(suggestion).collect() }
}

/// Most amended rules are wrong or have no instance, and a few trials show that.
fn screen(rule: &Rule, original: &Job, settings: &Settings) -> Finding {
    let (job, few) = (
        Job { rule: rule.clone(), ..original.clone() },
        Settings { trials: settings.trials.min(Some(500)), ..*settings },
    );
    // The trials also tell whether a rule is vacuous, which a proof does not.
    let glance = Checker::test(&job, &few);
    if !matches!(glance.verdict, Verdict::Passed | Verdict::Proved)
        || glance.warnings.contains(&Warning::LeftNeverReturns)
    {
        return glance;
    }
    match decide(&job, settings) {
        proved @ Finding { verdict: Verdict::Proved, .. } => Finding { warnings: glance.warnings, ..proved },
        finding => finding,
    }
}

impl Inferred {
    fn status(&self) -> Status {
        match self.entry.verdict {
            report::Verdict::Refuted if self.repairs.is_empty() => Status::Failed,
            report::Verdict::Inconclusive => Status::Inconclusive,
            _ => Status::AsExpected,
        }
    }

    fn text(&self) -> String {
        let Entry { name, file, line, verdict, reason, .. } = &self.entry;
        let remark = match (verdict, reason) {
            (_, Some(reason)) => plain(reason),
            (report::Verdict::Refuted, _) if self.repairs.is_empty() => {
                "found no conditions under which it holds".red().to_string()
            }
            (report::Verdict::Refuted, _) => "holds with".into(),
            _ => "needs no repair".into(),
        };
        let place = format!("{}:{line}", plain(file));
        let mut text = format!("{:7}  {}  {}   {remark}\n", verdict.word(), plain(name).bold(), place.dimmed());
        for Suggestion { options, conditions, verdict, trials, warnings, .. } in &self.repairs {
            let options = if options.is_empty() { String::new() } else { format!("({options}) ") };
            let clause = if conditions.is_empty() { options } else { format!("{options}where {conditions}.") };
            let evidence =
                if *verdict == report::Verdict::Proved { "proved".into() } else { format!("passed {trials} trials") };
            let remarks: Vec<String> = [evidence].into_iter().chain(warnings.iter().cloned()).collect();
            _ = writeln!(
                text,
                "    {}   {}",
                plain(clause.trim_end()).green(),
                format!("% {}", plain(&remarks.join("; "))).dimmed()
            );
        }
        text
    }
}
