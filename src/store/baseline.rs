//! The differences that a project has looked at and accepts.

use serde::{Deserialize, Serialize};

use crate::report::{Entry, Report, Status, human};

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Baseline {
    accepted: Vec<Accepted>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Accepted {
    name: String,
    /// The acceptance ends when the code changes, so that it hides no later difference. Without a digest it does not.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    digest: Option<String>,
    verdict: String,
    /// This is for people to read.
    #[serde(default)]
    what: String,
    /// This is for people to write.
    #[serde(default)]
    why: String,
}

impl Baseline {
    /// Marks the results that it accepts, and notes where it is out of date.
    pub fn apply(&self, report: &mut Report) {
        report.results.iter_mut().for_each(|entry| entry.accepted = false);
        for accepted in &self.accepted {
            let (mut is_checked, mut has_lapsed, mut is_used) = (false, false, false);
            for entry in report.results.iter_mut().filter(|entry| entry.name == accepted.name) {
                let is_wanting = entry.accepted || entry.status() != Status::AsExpected;
                let is_covered = is_wanting && accepted.covers(entry);
                entry.accepted |= is_covered;
                (is_checked, has_lapsed, is_used) = (true, has_lapsed || is_wanting, is_used || is_covered);
            }
            if is_checked && !is_used {
                let remark = if has_lapsed {
                    "has changed since the baseline accepted it"
                } else {
                    "no longer needs the baseline"
                };
                report.notes.push(format!("{} {remark}", accepted.name));
            }
        }
        report.notes.sort();
        report.notes.dedup();
    }

    /// Accepts just what the report finds wanting, and keeps what the report does not speak of.
    pub fn update(&mut self, report: &Report) {
        let is_checked = |accepted: &mut Accepted| report.results.iter().any(|entry| entry.name == accepted.name);
        let earlier: Vec<Accepted> = self.accepted.extract_if(.., is_checked).collect();
        let unaccepted = report.results.iter().map(|entry| Entry { accepted: false, ..entry.clone() });
        for entry in unaccepted.filter(|entry| entry.status() != Status::AsExpected) {
            let before = earlier.iter().find(|accepted| accepted.name == entry.name);
            let call = entry.counterexample.as_ref().filter(|_| entry.module.is_some());
            let call = call.map(|example| format!(": {}", human::filled(&entry, &example.context)));
            self.accepted.push(Accepted {
                name: entry.name.clone(),
                digest: entry.digest.clone().filter(|_| before.is_none_or(|before| before.digest.is_some())),
                verdict: entry.word().to_owned(),
                what: human::headline(&entry) + &call.unwrap_or_default(),
                why: before.map(|before| before.why.clone()).unwrap_or_default(),
            });
        }
        self.accepted.sort_by(|one, other| one.name.cmp(&other.name));
    }
}

impl Accepted {
    fn covers(&self, entry: &Entry) -> bool {
        self.verdict == entry.word() && (self.digest.is_none() || self.digest == entry.digest)
    }
}
