//! `ciu infer`: the weakest conditions under which each refuted rule holds.

use std::fmt::Write as _;
use std::io::{self, Write as _};
use std::num::NonZero;
use std::path::PathBuf;

use colored::Colorize;
use rayon::prelude::*;
use serde::Serialize;

use super::output::{Failure, Format, complain_of_all, unknown_name, wants_colour};
use crate::engine::{self, Problem, RuleTask, Task};
use crate::infer::Repair;
use crate::project::rule_files;
use crate::report::human::plain;
use crate::report::{self, Entry, Status};
use crate::syntax::Sources;
use crate::tester::{DEFAULT_TRIALS, Settings};

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ciu infer rules/lists.rules --only map_fusion")]
pub struct Arguments {
    /// Rule files, or folders to search for .rules files; - is standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Repair only the rule of this name; may be repeated
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    /// The same seed gives the same report
    #[arg(long, value_name = "N", default_value_t = Settings::default().seed)]
    seed: u64,
    /// The trials that a repair must pass
    #[arg(long, value_name = "N", default_value_t = 4 * DEFAULT_TRIALS.min, value_parser = clap::value_parser!(u64).range(1..))]
    trials: u64,
    /// The most function calls in one run
    #[arg(long, value_name = "N", default_value_t = Settings::default().fuel, value_parser = clap::value_parser!(u64).range(1..))]
    fuel: u64,
    /// Threads to use [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<u16>>,
    #[command(flatten)]
    modules: super::read_flags::ModulesFlag,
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
    let Arguments { paths, only, seed, trials, fuel, .. } = arguments;
    let release = arguments.otp.release()?;
    let (rules, errors) = rule_files::read_all(paths, &[release], sources);
    let (mut tasks, status) =
        (RuleTask::all(rules, &arguments.modules.read(release, sources)?), complain_of_all(&errors, sources));
    if let Some(unknown) = only.iter().find(|name| !tasks.iter().any(|task| task.answers_to(name))) {
        return Err(unknown_name(unknown, tasks.iter().map(Task::name)).into());
    }
    tasks.retain(|task| only.is_empty() || only.contains(&task.name()));
    let search = Settings { seed: *seed, trials: Some(*trials), fuel: *fuel, ..Settings::default() };
    let settings = engine::Settings { search, ..engine::Settings::default() };
    let infer_all = || tasks.par_iter().with_max_len(1).map(|task| infer(task.problem(), &settings, sources)).collect();
    let results: Vec<Inferred> = engine::thread_pool(arguments.jobs)?.install(infer_all);

    arguments.otp.warn();
    colored::control::set_override(wants_colour(&io::stdout()));
    let text = match arguments.format {
        Format::Human => {
            results.iter().map(Inferred::text).chain([format!("{}\n", release.to_string().dimmed())]).collect()
        }
        Format::Json => format!(
            "{:#}\n",
            serde_json::json!({"version": report::VERSION, "otp": release.number(), "seed": arguments.seed, "results": results})
        ),
    };
    io::stdout().lock().write_all(text.as_bytes())?;
    Ok(results.iter().map(Inferred::status).fold(status, Status::max))
}

fn infer(problem: &Problem, settings: &engine::Settings, sources: &Sources) -> Inferred {
    let (variant, finding) = engine::decide_rule(problem, settings);
    let repairs = engine::repairs(problem, &variant, &finding, settings);
    let suggestion = |Repair { rule, added_options, added_conditions, finding }| {
        let (Entry { verdict, trials, warnings, .. }, source) = (Entry::new(&rule, &finding, sources), rule.written());
        let options = source.options.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
        let conditions = source.conditions.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
        let added = [added_options, added_conditions].concat();
        Suggestion { options, conditions, added, verdict, trials, warnings, rule: source.to_string() }
    };
    Inferred {
        entry: Entry::new(&variant.rule, &finding, sources),
        repairs: repairs.into_iter().map(suggestion).collect(),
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
