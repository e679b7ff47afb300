//! `--repro` and `--confirm`: counterexamples as modules for the BEAM.

use std::io;
use std::path::{Path, PathBuf};

use super::task::Checked;
use crate::beam::Installation;
use crate::beam::replay::{self, Case, Confirmation, Folder};
use crate::files::write_whole;
use crate::report::{Entry, Verdict, elixir_script};
use crate::syntax::Diagnostic;
use crate::tester;

const OTHER_LANGUAGE: &str = "the BEAM does not run its language";

/// What to do with the counterexamples of a run.
pub struct Replays<'a> {
    /// The folder that gets an Erlang module for each.
    pub reproducers: Option<PathBuf>,
    /// Each is run on the installed Erlang.
    pub confirms: bool,
    /// Gets each remark on a counterexample, such as why it is not replayed.
    pub on_note: &'a dyn Fn(&str),
}

/// The entry of a counterexample, and its code if the BEAM can run that.
struct Refuted<'a> {
    entry: &'a mut Entry,
    case: Option<Case<'a>>,
    is_elixir_rule: bool,
}

impl Replays<'_> {
    pub fn is_requested(&self) -> bool {
        self.reproducers.is_some() || self.confirms
    }

    /// Records in each entry what the BEAM says of its counterexample.
    pub fn run<'a>(&self, done: impl Iterator<Item = &'a mut Checked>) -> Result<(), Diagnostic> {
        if !self.is_requested() {
            return Ok(());
        }
        let mut refuted = Vec::new();
        for checked in done {
            if let Checked::Entry(entry, Some(evidence)) = checked
                && let (problem, finding) = &**evidence
                && let tester::Verdict::Refuted(counterexample) = &finding.verdict
            {
                let case = Case::new(&problem.rule, counterexample, &problem.loaders);
                refuted.push(Refuted { entry, case, is_elixir_rule: problem.rule.options.is_elixir });
            }
        }
        if let Some(folder) = &self.reproducers {
            let explain =
                |cause| Diagnostic::unplaced(format!("cannot write reproducers to {}: {cause}", folder.display()));
            self.write_reproducers(folder, &refuted).map_err(explain)?;
        }
        if self.confirms { self.confirm(&mut refuted) } else { Ok(()) }
    }

    fn write_reproducers(&self, path: &Path, refuted: &[Refuted]) -> io::Result<()> {
        let mut folder = Folder::create(path)?;
        for Refuted { entry, case, is_elixir_rule } in refuted {
            if let Some(script) = elixir_script::script(entry, *is_elixir_rule) {
                let (_, file) = folder.place_for(&entry.title(), "exs");
                write_whole(&file, (replay::MARK.replacen("%%", "##", 1) + &script).as_bytes())?;
                self.note(entry, &format!("is reproduced in {}", file.display()));
                continue;
            }
            let Some(case) = case else {
                self.note(entry, &format!("has no reproducer: {OTHER_LANGUAGE}"));
                continue;
            };
            let (module, file) = folder.place_for(&entry.name, "erl");
            let origin = match (&*entry.file, entry.line) {
                ("", _) => String::new(),
                (file, 0) => format!(" ({file})"),
                (file, line) => format!(" ({file}:{line})"),
            };
            write_whole(&file, replay::reproducer(case, &module, &origin).as_bytes())?;
            if module != entry.name.replace([':', '/'], "_") {
                self.note(entry, &format!("is reproduced in {}", file.display()));
            }
        }
        Ok(())
    }

    fn confirm(&self, refuted: &mut [Refuted]) -> Result<(), Diagnostic> {
        let erlang = Installation::find().ok_or_else(|| {
            Diagnostic::unplaced("`--confirm` needs an installed Erlang, and `erl` was not found")
                .with_hint("install Erlang/OTP, or set CIU_ERL to its `erl`")
        })?;
        let cases: Vec<&Case> = refuted.iter().flat_map(|refuted| &refuted.case).collect();
        let answers = replay::confirm(erlang, &cases)
            .map_err(|cause| Diagnostic::unplaced(format!("cannot replay on `erl`: {cause}")))?;
        let mut answers = answers.into_iter();
        for Refuted { entry, case, .. } in refuted {
            let answer = case.as_ref().and_then(|_| answers.next());
            self.record(entry, answer.unwrap_or_else(|| Confirmation::NotReplayed(OTHER_LANGUAGE.into())));
        }
        Ok(())
    }

    fn record(&self, entry: &mut Entry, answer: Confirmation) {
        if let Some(example) = &mut entry.counterexample {
            example.confirmed = Some(answer == Confirmation::Confirmed);
        }
        match answer {
            Confirmation::Confirmed => {}
            Confirmation::NotReplayed(reason) => self.note(entry, &format!("is not replayed: {reason}")),
            Confirmation::Contradicted(how) => {
                entry.verdict = Verdict::Inconclusive;
                entry.reason = Some(format!(
                    "the BEAM disagrees with the counterexample, which is a bug in ciu or, rarely, in the compiler: {how}"
                ));
                (entry.counterexample, entry.hint, entry.explanation) = (None, None, None);
            }
        }
    }

    fn note(&self, entry: &Entry, remark: &str) {
        (self.on_note)(&format!("`{}` {remark}", entry.title()));
    }
}
