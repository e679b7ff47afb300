//! What the commands that check have in common: their flags, and the way from tasks to a report.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::cache::Cache;
use super::proving::Proving;
use super::relating::Relating;
use super::release_flag::ReleaseFlag;
use super::replaying::Replaying;
use super::reporting::Reporting;
use super::task::{Checked, Checker, Task};
pub use super::writing::write_whole;
use super::{Failure, interrupt, workers};
use crate::digest::Digest;
use crate::equivalence::Settings;
use crate::machine::Loader;
use crate::otp::Modules;
use crate::release::Release;
use crate::report::shards::Shard;
use crate::report::{Report, Status};
use crate::rule::Rule;
use crate::syntax::{Diagnostic, Sources};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Checking")]
pub struct Checking {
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
    #[command(flatten)]
    proving: Proving,
    #[command(flatten)]
    relating: Relating,
    #[command(flatten)]
    replaying: Replaying,
    #[command(flatten)]
    reporting: Reporting,
}

/// A rule, with the code that its remote calls reach: one loader for both sides, or one for each.
#[derive(Clone)]
pub struct Job {
    pub rule: Rule,
    pub loaders: Vec<Arc<dyn Loader>>,
}

impl Job {
    pub fn of_rules(rules: Vec<Rule>, release: Release) -> Vec<Self> {
        let loader: Arc<dyn Loader> = Arc::new(Modules::new(release));
        rules.into_iter().map(|rule| Self { rule, loaders: vec![loader.clone()] }).collect()
    }
}

impl Checking {
    pub fn is_for_people(&self) -> bool {
        self.reporting.is_for_people()
    }

    pub fn threads(&self) -> Result<rayon::ThreadPool, Diagnostic> {
        workers::pool(self.jobs)
    }

    pub fn cache(&self) -> Result<Cache, Diagnostic> {
        self.cache.as_deref().map_or(Ok(Cache::default()), Cache::open)
    }

    /// Checks, and writes the report.
    pub fn run(&self, mut tasks: Vec<impl Task>, sources: &Sources) -> Result<Status, Failure> {
        if let Some(unknown) = self.only.iter().find(|name| !tasks.iter().any(|task| task.answers_to(name))) {
            return Err(super::unknown_name(unknown, tasks.iter().map(Task::name)).into());
        }
        tasks.retain(|task| self.only.is_empty() || self.only.iter().any(|name| task.answers_to(name)));
        self.reporting.check_ahead()?;
        let checker = self.checker(sources)?;
        let shard = self.shard.map(|(index, count)| {
            let options =
                Digest::default().text(env!("CARGO_PKG_VERSION")).text(checker.options()).text(self.only.join("\n"));
            let run = tasks.iter().fold(options, |digest, task| digest.text(task.name()).text(task.content(sources)));
            Shard { index, count, run: run.finish(), positions: Vec::new() }
        });
        let (index, count) = self.shard.unwrap_or((1, 1));
        let (positions, own): (Vec<usize>, Vec<&dyn Task>) =
            tasks.iter().map(|task| task as &dyn Task).enumerate().skip(index - 1).step_by(count).unzip();
        let report_of = |done: &[Option<&[Checked]>]| {
            let mut report = Report { shard: shard.clone(), ..Report::new(self.seed, self.fuel) };
            for (&position, checked) in positions.iter().zip(done) {
                checked.iter().copied().flatten().for_each(|checked| checked.add_to(&mut report, position));
            }
            report.notes.sort();
            report
        };
        let done = workers::check_all(&own, &checker, &self.threads()?, &|so_far| {
            let unchecked = Some(so_far.iter().filter(|checked| checked.is_none()).count());
            if let Err(failure) = self.reporting.publish(Report { unchecked, ..report_of(so_far) }) {
                failure.tell(sources);
            }
            interrupt::exit()
        });
        let mut report = report_of(&done.iter().map(|checked| Some(&checked[..])).collect::<Vec<_>>());
        // The results are worth having even if they cannot be replayed.
        let replayed = self.replay(done.into_iter().flatten(), &mut report);
        let status = self.reporting.publish(report)?;
        replayed.and(checker.cache.trouble())?;
        Ok(status)
    }

    fn checker<'a>(&'a self, sources: &'a Sources) -> Result<Checker<'a>, Diagnostic> {
        Ok(Checker {
            settings: Settings {
                seed: self.seed,
                trials: self.trials.map(NonZero::get),
                time: self.time,
                fuel: self.fuel,
            },
            release: self.otp.releases()[0],
            explains: self.explain,
            replays: self.replaying.is_requested(),
            only: &self.only,
            proving: &self.proving,
            relating: &self.relating,
            cache: self.cache()?,
            sources,
        })
    }

    fn replay(&self, done: impl Iterator<Item = Checked>, report: &mut Report) -> Result<(), Diagnostic> {
        let (mut places, mut jobs, mut findings, mut entries) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let results =
            done.filter_map(
                |checked| if let Checked::Entry(entry, evidence) = checked { Some((entry, evidence)) } else { None },
            );
        for (place, (entry, evidence)) in results.enumerate() {
            let Some((job, finding)) = evidence.map(|evidence| *evidence) else { continue };
            places.push(place);
            jobs.push(job);
            findings.push(finding);
            entries.push(*entry);
        }
        let replayed = self.replaying.run(&jobs, &findings, &mut entries);
        places.into_iter().zip(entries).for_each(|(place, entry)| report.results[place] = entry);
        replayed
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
