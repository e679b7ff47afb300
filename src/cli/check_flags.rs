//! What the commands that check have in common: their flags, and the way from tasks to a report.

use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use super::output::{Failure, tell, unknown_name};
use super::release_flag::ReleaseFlag;
use super::report_flags::ReportFlags;
use crate::beam::interrupt;
use crate::digest::Digest;
use crate::engine::{self, Budget, Checked, Checker, Proof, Replays, Task};
use crate::project::module_files::Unreadable;
use crate::report::human::plain;
use crate::report::{Report, Shard, Status};
use crate::store::cache::Cache;
use crate::syntax::{Diagnostic, Sources};
use crate::tester::Settings;
use crate::tester::relations::Relation;

const SECONDS_IN_A_DAY: u64 = 86_400;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Checking")]
pub struct CheckFlags {
    /// Check only the rule, function or module of this name; may be repeated
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    /// The same seed gives the same report
    #[arg(long, value_name = "N", default_value_t = Settings::default().seed)]
    seed: u64,
    /// Compare this many instances of each rule or function [default: 50000, and more while they find new code]
    #[arg(long, value_name = "N")]
    trials: Option<NonZero<u64>>,
    /// Search this long for each rule or function
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,
    /// The most function calls in one run
    #[arg(long, value_name = "N", default_value_t = Settings::default().fuel, value_parser = clap::value_parser!(u64).range(1..))]
    fuel: u64,
    /// Threads to use [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<u16>>,
    /// Do the I-th of N parts of the work; `ciu merge` joins their JSON reports
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// Keep results in this folder, and take them from there while input, options and version are the same
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// Say why: the proof, the case where it got stuck, or where the sides of a counterexample part
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    pub otp: ReleaseFlag,
    /// Only test, and try no proof
    #[arg(long, conflicts_with_all = ["smt", "require"])]
    no_prove: bool,
    /// Hand hard arithmetic to Z3, for at most this long a question [default: 5]
    #[arg(long, value_name = "SECONDS", value_parser = solver_time_limit)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "5")]
    smt: Option<Duration>,
    /// Fail for each rule that gets less than this verdict, unless it is expected to be refuted
    #[arg(long, value_enum, value_name = "VERDICT")]
    require: Option<Required>,
    /// For diff and gate: let a change of a server's state or of an opaque type count, even if no client can tell
    #[arg(long)]
    exact_state: bool,
    /// Which of the papers' equivalences to test
    #[arg(long, value_enum, default_value_t)]
    relation: Relation,
    /// Write an Erlang module for each counterexample into this folder
    #[arg(long, value_name = "DIR")]
    repro: Option<PathBuf>,
    /// Replay each counterexample on the installed Erlang. This runs the code for real
    #[arg(long)]
    confirm: bool,
    #[command(flatten)]
    reporting: ReportFlags,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Required {
    Proved,
}

/// What a report holds beside the results of its tasks.
#[derive(Default)]
pub struct ReportExtras<'a> {
    pub unreadable: Vec<Unreadable>,
    pub notes: Vec<String>,
    /// This is given the report of a run that was not interrupted, before that is written.
    pub conclude: Option<Conclusion<'a>>,
}

pub type Conclusion<'a> = &'a (dyn Fn(&mut Report, &Checker) + Sync);

impl CheckFlags {
    /// A run that ends without a report must not leave an earlier one to be taken for its own.
    pub fn discard_report(&self) {
        self.reporting.discard();
    }

    pub fn is_for_people(&self) -> bool {
        self.reporting.is_for_people()
    }

    /// Whether the user has said how long each search is to be.
    pub fn sets_effort(&self) -> bool {
        self.trials.is_some() || self.time.is_some()
    }

    pub fn is_sharded(&self) -> bool {
        self.shard.is_some()
    }

    pub fn threads(&self) -> Result<rayon::ThreadPool, Diagnostic> {
        engine::thread_pool(self.jobs)
    }

    pub fn cache(&self) -> Result<Cache, Diagnostic> {
        self.cache.as_deref().map_or(Ok(Cache::default()), Cache::open)
    }

    /// Checks, and writes the report.
    pub fn run(&self, tasks: &[impl Task], extras: ReportExtras, sources: &Sources) -> Result<Status, Failure> {
        self.run_within(&Budget::default(), tasks, extras, sources)
    }

    pub fn run_within(
        &self,
        budget: &Budget,
        tasks: &[impl Task],
        extras: ReportExtras,
        sources: &Sources,
    ) -> Result<Status, Failure> {
        let unreadable = extras.unreadable.iter().map(|task| task as &dyn Task);
        let mut tasks: Vec<&dyn Task> = tasks.iter().map(|task| task as &dyn Task).chain(unreadable).collect();
        if let Some(unknown) = self.only.iter().find(|name| !tasks.iter().any(|task| task.answers_to(name))) {
            return Err(unknown_name(unknown, tasks.iter().map(|task| task.name())).into());
        }
        tasks.retain(|task| self.only.is_empty() || self.only.iter().any(|name| task.answers_to(name)));
        self.reporting.check_ahead()?;
        let checker = self.checker(budget, sources)?;
        let shard = self.shard.map(|(index, count)| {
            let options =
                Digest::default().text(env!("CARGO_PKG_VERSION")).text(checker.options()).text(self.only.join("\n"));
            let run = tasks.iter().fold(options, |digest, task| digest.text(task.name()).text(task.content(sources)));
            Shard { index, count, run: run.finish(), positions: Vec::new() }
        });
        let (index, count) = self.shard.unwrap_or((1, 1));
        let (positions, own): (Vec<usize>, Vec<&dyn Task>) =
            tasks.iter().copied().enumerate().skip(index - 1).step_by(count).unzip();
        let report_of = |done: &[Option<&[Checked]>]| {
            let mut report = Report {
                otp: Some(checker.releases[..].into()),
                shard: shard.clone(),
                ..Report::new(self.seed, self.fuel)
            };
            for (&position, checked) in positions.iter().zip(done) {
                checked.iter().copied().flatten().for_each(|checked| checked.add_to(&mut report, position));
            }
            report.notes.extend(extras.notes.iter().filter(|_| index == 1).cloned());
            report.notes.sort();
            report.notes.dedup();
            report
        };
        let mut done = engine::check_all(&own, &checker, &self.threads()?, &|so_far| {
            let unchecked = Some(so_far.iter().filter(|checked| checked.is_none()).count());
            if let Err(failure) = self.reporting.publish(Report { unchecked, ..report_of(so_far) }) {
                failure.tell(sources);
            }
            interrupt::exit()
        });
        // The results are worth having even if they cannot be replayed.
        let replayed = self.replays().run(done.iter_mut().flatten());
        let mut report = report_of(&done.iter().map(|checked| Some(&checked[..])).collect::<Vec<_>>());
        if let Some(conclude) = extras.conclude {
            self.threads()?.install(|| conclude(&mut report, &checker));
        }
        self.otp.warn();
        let status = self.reporting.publish(report)?;
        replayed.and(checker.cache.trouble())?;
        Ok(status)
    }

    fn checker<'a>(&'a self, budget: &'a Budget, sources: &'a Sources) -> Result<Checker<'a>, Diagnostic> {
        let settings = engine::Settings {
            search: Settings {
                seed: self.seed,
                trials: self.trials.map(NonZero::get),
                time: self.time,
                fuel: self.fuel,
                ..Settings::default()
            },
            proof: if self.no_prove { Proof::Skip } else { self.smt.map_or(Proof::Try, Proof::TryWithSolver) },
            relation: self.relation,
            explains: self.explain,
            requires_proof: self.require.is_some(),
            exact_state: self.exact_state,
        };
        let replays = self.replays().is_requested();
        Ok(Checker {
            settings,
            releases: self.otp.releases(),
            replays,
            only: &self.only,
            budget,
            cache: self.cache()?,
            sources,
        })
    }

    fn replays(&self) -> Replays<'static> {
        let on_note = &|note: &str| tell(&format!("note: {}", plain(note)));
        Replays { reproducers: self.repro.clone(), confirms: self.confirm, on_note }
    }
}

/// A solver that is asked for and missing is bad usage, and no silent loss of proofs.
fn solver_time_limit(text: &str) -> Result<Duration, String> {
    let limit = seconds(text).ok().filter(|limit| limit.as_secs() <= SECONDS_IN_A_DAY);
    let limit = limit.ok_or("expected a number of seconds above 0 and up to a day, such as 0.5")?;
    if engine::has_solver() {
        Ok(limit)
    } else {
        Err("`z3` is not on the PATH; install it, as with `apt install z3`".into())
    }
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or_else(|| "expected a number of seconds above 0, such as 0.5".into())
}

fn shard(text: &str) -> Result<(usize, usize), String> {
    let parts = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    parts
        .filter(|&(index, count)| (1..=count).contains(&index))
        .ok_or_else(|| "expected I/N with I from 1 to N, such as 2/8".into())
}
