//! The flags that say what becomes of a report: its form, its place and its baseline.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use super::output::{Failure, print, wants_colour};
use crate::files::write_whole;
use crate::report::human::Detail;
use crate::report::{self, Report, Status};
use crate::store::baseline::Baseline;
use crate::syntax::Diagnostic;

const INPUT_EXTENSIONS: [&str; 8] = ["rules", "erl", "hrl", "core", "beam", "ex", "exs", "toml"];

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Report")]
pub struct ReportFlags {
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Write the report to this file
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Let the differences pass that this file accepts
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write what is found into the baseline, as accepted
    #[arg(long, requires = "baseline")]
    update_baseline: bool,
    /// Show expected and accepted counterexamples, and unchanged functions, too
    #[arg(short, long)]
    verbose: bool,
    #[arg(skip)]
    has_published: AtomicBool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
enum Format {
    #[default]
    Human,
    Json,
    Junit,
    Sarif,
    Github,
    Html,
}

impl ReportFlags {
    pub fn is_for_people(&self) -> bool {
        self.format == Format::Human
    }

    /// Refuses before the work what would fail, or do harm, after it.
    pub fn check_ahead(&self) -> Result<(), Diagnostic> {
        self.read_baseline()?;
        self.check_output()
    }

    fn check_output(&self) -> Result<(), Diagnostic> {
        let Some(output) = &self.output else { return Ok(()) };
        let folder = output.parent().filter(|folder| *folder != Path::new(""));
        let is_input = output.extension().is_some_and(|it| INPUT_EXTENSIONS.iter().any(|input| it == *input));
        let is_baseline = self.baseline.as_ref().is_some_and(|baseline| {
            baseline == output || baseline.canonicalize().is_ok_and(|it| Some(it) == output.canonicalize().ok())
        });
        let cause = match folder {
            Some(folder) if !folder.is_dir() => "its folder is not there",
            _ if output.is_dir() => "it is a folder",
            _ if is_baseline => "it is the baseline",
            _ if is_input && output.exists() => "that would overwrite a source file",
            _ => return Ok(()),
        };
        Err(Diagnostic::unplaced(format!("cannot write the report to {}: {cause}", output.display())))
    }

    /// Removes the report of an earlier run, unless this run has written the file, or would not have.
    pub fn discard(&self) {
        let is_stale = |output: &&PathBuf| {
            !self.has_published.load(Ordering::Relaxed) && output.is_file() && self.check_output().is_ok()
        };
        _ = self.output.as_ref().filter(is_stale).map(std::fs::remove_file);
    }

    pub fn publish(&self, mut report: Report) -> Result<Status, Failure> {
        let mut saved = Ok(());
        if report.shard.is_none() {
            report.credit_other_trials();
        }
        if let Some((path, mut baseline)) = self.baseline.as_ref().zip(self.read_baseline()?) {
            if self.update_baseline && report.unchecked.is_none() {
                baseline.update(&report);
                saved = json(&baseline).and_then(|text| write_whole(path, text.as_bytes()));
            }
            baseline.apply(&mut report);
        }
        self.has_published.store(true, Ordering::Relaxed);
        if matches!(self.format, Format::Sarif | Format::Github) {
            report.place_under(&crate::project::git::prefix());
        }
        if let Some(summary) = std::env::var_os("GITHUB_STEP_SUMMARY").filter(|_| self.format == Format::Github) {
            let mut file = std::fs::OpenOptions::new().create(true).append(true).open(summary)?;
            io::Write::write_all(&mut file, report::github::summary(&report).as_bytes())?;
        }
        let text = self.render(&report)?;
        match self.output.as_ref().map_or_else(|| print(text.as_bytes()), |path| write_whole(path, text.as_bytes())) {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(cause.into()),
            _ => Ok(saved.map(|()| report.status())?),
        }
    }

    fn read_baseline(&self) -> Result<Option<Baseline>, Diagnostic> {
        let Some(path) = &self.baseline else { return Ok(None) };
        let explain = |cause: &dyn std::fmt::Display| {
            Diagnostic::unplaced(format!("cannot read the baseline {}: {cause}", path.display()))
        };
        match std::fs::read(path) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(explain(&cause)),
            Err(_) if self.update_baseline => Ok(Some(Baseline::default())),
            Err(cause) => Err(explain(&cause).with_hint("--update-baseline writes one")),
            Ok(bytes) => {
                let text = crate::syntax::decode(&bytes).map_err(|cause| explain(&cause))?;
                serde_json::from_str(&text).map(Some).map_err(|cause| explain(&cause))
            }
        }
    }

    fn render(&self, report: &Report) -> io::Result<String> {
        colored::control::set_override(self.is_for_people() && self.output.is_none() && wants_colour(&io::stdout()));
        let mut text = String::new();
        let written = match self.format {
            Format::Human => {
                let detail = if self.verbose || report.results.len() == 1 { Detail::Full } else { Detail::Brief };
                report::human::write(&mut text, report, detail)
            }
            Format::Github => report::github::write(&mut text, report),
            Format::Html => report::html::write(&mut text, report),
            Format::Json => return json(report),
            Format::Sarif => return json(&report::sarif::log(report)),
            Format::Junit => return report::junit::text(report).map_err(io::Error::other),
        };
        written.map(|()| text).map_err(io::Error::other)
    }
}

fn json(value: &impl serde::Serialize) -> io::Result<String> {
    Ok(serde_json::to_string_pretty(value)? + "\n")
}
