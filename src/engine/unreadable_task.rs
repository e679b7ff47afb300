//! Input that could not be read, as a task. So it shows in every form of report, and in a merged one.

use super::task::{Checked, Checker, Task};
use crate::project::module_files::Unreadable;
use crate::report::{Entry, Verdict};
use crate::syntax::{Diagnostic, Sources};

impl Task for Unreadable {
    fn name(&self) -> String {
        self.path.display().to_string()
    }

    /// What it holds is not known, so it may hold whatever `--only` names.
    fn answers_to(&self, _: &str) -> bool {
        true
    }

    fn content(&self, _: &Sources) -> String {
        self.error.message.clone()
    }

    fn check(&self, checker: &Checker) -> Result<Vec<Checked>, Diagnostic> {
        let Diagnostic { message, span, .. } = &self.error;
        let file = checker.sources.get(span.source).map_or_else(|| self.name(), |source| source.name.clone());
        let entry = if self.is_bad_input {
            Entry { bad_input: true, ..Entry::failed(self.name(), "it cannot be read".into(), message.clone()) }
        } else {
            let reason = message.lines().next().map(|line| line.trim_end_matches(':').to_owned());
            Entry { reason, ..Entry::bare(self.name(), Verdict::Inconclusive) }
        };
        Ok(Checked::alone(Entry { file, line: checker.sources.line(*span).unwrap_or(1), ..entry }))
    }
}
