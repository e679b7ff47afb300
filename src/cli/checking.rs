//! What the commands that check have in common: their flags, their threads, and the writing of the report.

use std::io::{self, Write};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

use super::proving::Proving;
use super::relating::Relating;
use super::replaying::Replaying;
use super::task::{Checked, Checker, Task};
use super::{Failure, wants_colour};
use crate::equivalence::Settings;
use crate::machine::Loader;
use crate::otp::Modules;
use crate::release::Release;
use crate::report::{self, Report, Status};
use crate::rule::Rule;
use crate::syntax::limits::STACK_BYTES;
use crate::syntax::{Diagnostic, Sources, Span};

#[derive(Debug, clap::Args)]
pub struct Checking {
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Write the report to this file
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Check only what has this name; may be repeated
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    /// The same seed gives the same report
    #[arg(long, value_name = "N", default_value_t = Settings::default().seed)]
    seed: u64,
    /// Compare this many instances of each rule [default: 30000, and more while they find new code]
    #[arg(long, value_name = "N")]
    trials: Option<NonZero<u64>>,
    /// Search this long for each rule
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,
    /// The most function calls in one run
    #[arg(long, value_name = "N", default_value_t = Settings::default().fuel, value_parser = clap::value_parser!(u64).range(1..))]
    fuel: u64,
    /// Threads to use [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<u16>>,
    /// Say why: the proof, the case where it got stuck, or where the sides of a counterexample part
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    proving: Proving,
    #[command(flatten)]
    relating: Relating,
    #[command(flatten)]
    replaying: Replaying,
    /// The release of Erlang/OTP to follow: 25 or 27
    #[arg(long, value_name = "RELEASE", default_value = "25")]
    pub otp: Release,
    /// Show the counterexamples of rules that are expected to be refuted too
    #[arg(short, long)]
    verbose: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
enum Format {
    #[default]
    Human,
    Json,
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
        self.format == Format::Human
    }

    /// Checks, and writes the report.
    pub fn run(&self, mut tasks: Vec<impl Task>, sources: &Sources) -> Result<Status, Failure> {
        if let Some(unknown) = self.only.iter().find(|name| !tasks.iter().any(|task| task.answers_to(name))) {
            return Err(Diagnostic::new(format!("there is nothing named `{unknown}` to check"), Span::NONE).into());
        }
        tasks.retain(|task| self.only.is_empty() || self.only.iter().any(|name| task.answers_to(name)));
        let mut report = Report {
            version: report::VERSION,
            seed: self.seed,
            fuel: self.fuel,
            results: Vec::new(),
            notes: Vec::new(),
        };
        let (mut jobs, mut findings) = (Vec::new(), Vec::new());
        for checked in self.check_all(&tasks, sources)?.into_iter().flatten() {
            match checked {
                Checked::Note(note) => report.notes.push(note),
                Checked::Entry(entry, evidence) => {
                    report.results.push(*entry);
                    let (job, finding) = *evidence;
                    jobs.push(job);
                    findings.push(finding);
                }
            }
        }
        self.replaying.run(&jobs, &findings, &mut report.results, sources)?;
        match self.write(&report) {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(cause.into()),
            _ => Ok(report.status()),
        }
    }

    fn check_all(&self, tasks: &[impl Task], sources: &Sources) -> Result<Vec<Vec<Checked>>, Diagnostic> {
        let settings =
            Settings { seed: self.seed, trials: self.trials.map(NonZero::get), time: self.time, fuel: self.fuel };
        let checker =
            Checker { settings, explains: self.explain, proving: &self.proving, relating: &self.relating, sources };
        let progress = progress_bar(tasks.len());
        let check = |task: &dyn Task| {
            progress.set_message(report::human::plain(&task.name()));
            let checked = task.check(&checker);
            progress.inc(1);
            checked
        };
        let threads = rayon::ThreadPoolBuilder::new()
            .num_threads(self.jobs.map_or(0, |jobs| jobs.get().into()))
            .stack_size(STACK_BYTES);
        let threads = threads
            .build()
            .map_err(|cause| Diagnostic::new(format!("cannot start the threads: {cause}"), Span::NONE))?;
        // Against the clock, each rule gets all the threads in its turn.
        let checked = threads.install(|| {
            if self.time.is_some() {
                tasks.iter().map(|task| check(task)).collect()
            } else {
                tasks.par_iter().with_max_len(1).map(|task| check(task)).collect()
            }
        });
        progress.finish_and_clear();
        checked
    }

    fn write(&self, report: &Report) -> io::Result<()> {
        colored::control::set_override(self.output.is_none() && wants_colour(&io::stdout()));
        let mut text = String::new();
        match self.format {
            Format::Human => report::human::write(&mut text, report, self.verbose || report.results.len() == 1)
                .map_err(io::Error::other)?,
            Format::Json => text = serde_json::to_string_pretty(report)? + "\n",
        }
        match &self.output {
            Some(path) => write_whole(path, text.as_bytes()),
            None => io::stdout().lock().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()),
        }
    }
}

/// The file is either as it was or complete, whatever happens on the way.
pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let write = || {
        // A device or a pipe cannot be replaced, and a link is to stay one.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return std::fs::write(path, bytes);
        }
        let create = |path: &Path| std::fs::File::create_new(path);
        let mut file = tempfile::Builder::new().make_in(path.parent().unwrap_or(Path::new(".")), create)?;
        file.write_all(bytes)?;
        file.persist(&path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|cause| io::Error::new(cause.kind(), format!("{}: {cause}", path.display())))
}

/// It shows only on a terminal.
fn progress_bar(length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {pos}/{len} {elapsed} {wide_msg}")
        .expect("the template is well formed");
    let progress = ProgressBar::new(length as u64).with_style(style);
    if !progress.is_hidden() {
        progress.enable_steady_tick(Duration::from_millis(100));
    }
    progress
}

fn seconds(text: &str) -> Result<Duration, String> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or_else(|| "expected a number of seconds above 0, such as 0.5".into())
}
