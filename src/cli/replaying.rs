//! `--repro` and `--confirm`: counterexamples as modules for the BEAM.

use std::io;
use std::path::{Path, PathBuf};

use super::checking::{Job, write_whole};
use crate::equivalence::{self, Finding};
use crate::otp::Installation;
use crate::otp::replay::{self, Case, Confirmation, Folder};
use crate::report::human::plain;
use crate::report::{Entry, Verdict};
use crate::syntax::{Diagnostic, Span};

const OTHER_LANGUAGE: &str = "the BEAM does not run its language";

#[derive(Debug, clap::Args)]
pub struct Replaying {
    /// Write an Erlang module for each counterexample into this folder
    #[arg(long, value_name = "DIR")]
    repro: Option<PathBuf>,
    /// Replay each counterexample on the installed Erlang. This runs the code for real
    #[arg(long)]
    confirm: bool,
}

/// The entry of a counterexample, and its code if the BEAM can run that.
struct Refuted<'a> {
    entry: &'a mut Entry,
    case: Option<Case<'a>>,
}

impl Replaying {
    pub fn is_requested(&self) -> bool {
        self.repro.is_some() || self.confirm
    }

    pub fn run(&self, jobs: &[Job], findings: &[Finding], entries: &mut [Entry]) -> Result<(), Diagnostic> {
        if self.repro.is_none() && !self.confirm {
            return Ok(());
        }
        let mut refuted = Vec::new();
        for ((job, finding), entry) in jobs.iter().zip(findings).zip(entries) {
            if let equivalence::Verdict::Refuted(counterexample) = &finding.verdict {
                refuted.push(Refuted { entry, case: Case::new(&job.rule, counterexample, &job.loaders) });
            }
        }
        if let Some(folder) = &self.repro {
            let explain = |cause| failure(format!("cannot write reproducers to {}: {cause}", folder.display()));
            write_reproducers(folder, &refuted).map_err(explain)?;
        }
        if self.confirm { confirm(&mut refuted) } else { Ok(()) }
    }
}

fn write_reproducers(path: &Path, refuted: &[Refuted]) -> io::Result<()> {
    let mut folder = Folder::create(path)?;
    for Refuted { entry, case } in refuted {
        let Some(case) = case else {
            note(entry, &format!("has no reproducer: {OTHER_LANGUAGE}"));
            continue;
        };
        let (module, file) = folder.place_for(&entry.name);
        let origin = match (&*entry.file, entry.line) {
            ("", _) => String::new(),
            (file, 0) => format!(" ({file})"),
            (file, line) => format!(" ({file}:{line})"),
        };
        write_whole(&file, replay::reproducer(case, &module, &origin).as_bytes())?;
        if module != entry.name.replace([':', '/'], "_") {
            note(entry, &format!("is reproduced in {}", file.display()));
        }
    }
    Ok(())
}

fn confirm(refuted: &mut [Refuted]) -> Result<(), Diagnostic> {
    let erlang = Installation::find().ok_or_else(|| {
        failure("`--confirm` needs an installed Erlang, and `erl` was not found".into())
            .with_hint("install Erlang/OTP, or set CIU_ERL to its `erl`")
    })?;
    let cases: Vec<&Case> = refuted.iter().flat_map(|refuted| &refuted.case).collect();
    let answers =
        replay::confirm(erlang, &cases).map_err(|cause| failure(format!("cannot replay on `erl`: {cause}")))?;
    let mut answers = answers.into_iter();
    for Refuted { entry, case } in refuted {
        let answer = case.as_ref().and_then(|_| answers.next());
        record(entry, answer.unwrap_or_else(|| Confirmation::NotReplayed(OTHER_LANGUAGE.into())));
    }
    Ok(())
}

fn record(entry: &mut Entry, answer: Confirmation) {
    if let Some(example) = &mut entry.counterexample {
        example.confirmed = Some(answer == Confirmation::Confirmed);
    }
    match answer {
        Confirmation::Confirmed => {}
        Confirmation::NotReplayed(reason) => note(entry, &format!("is not replayed: {reason}")),
        Confirmation::Contradicted(how) => {
            entry.verdict = Verdict::Inconclusive;
            entry.reason = Some(format!(
                "the BEAM disagrees with the counterexample, which is a bug in ciu or, rarely, in the compiler: {how}"
            ));
            (entry.counterexample, entry.hint, entry.explanation) = (None, None, None);
        }
    }
}

fn note(entry: &Entry, remark: &str) {
    eprintln!("note: {}", plain(&format!("`{}` {remark}", entry.name)));
}

fn failure(message: String) -> Diagnostic {
    Diagnostic::new(message, Span::NONE)
}
