//! What the results of `diff` say together: which of them have one cause, and which changed lines no trial reached.

use std::collections::{BTreeMap, HashSet};

use indexmap::IndexMap;

use super::{ChangedLine, Entry, Report, Status, UNENTERED, Verdict};

/// A result, and the other refuted functions that entered the same edits and differ in the same way; or
/// those that had no trials, and rest on the same exports.
pub struct Group<'a> {
    pub first: &'a Entry,
    pub affected: Vec<&'a Entry>,
}

#[derive(PartialEq, Eq, Hash)]
enum Key<'a> {
    Cause(Vec<&'a str>, &'a str),
    Alone(usize),
}

impl Report {
    /// Lets a function pass whose own trials say nothing, where those of others say enough.
    ///
    /// It may never run a change that it could reach, as `encode/1` never runs the code for an option of `encode/2`, and
    /// nothing is refuted. Or it may be unchanged itself, and call only changed exports that hold.
    pub fn credit_other_trials(&mut self) {
        let has_refuted = self.results.iter().any(|entry| entry.verdict == Verdict::Refuted);
        let passed = self.results.iter().filter(|entry| entry.verdict == Verdict::Passed && !has_refuted);
        let tested: HashSet<String> = passed.flat_map(|entry| entry.causes.iter().cloned()).collect();
        let is_tested = |entry: &Entry| {
            entry.reason.iter().filter_map(|it| it.strip_prefix(UNENTERED)).any(|it| tested.contains(it))
        };
        self.pass(is_tested, "the trials of other functions did");

        let holding = self.results.iter().filter(|entry| matches!(entry.verdict, Verdict::Passed | Verdict::Proved));
        let holding: HashSet<String> = holding.map(|entry| entry.name.clone()).collect();
        let rests =
            |entry: &Entry| entry.rests_on.as_ref().is_some_and(|all| all.iter().all(|it| holding.contains(it)));
        self.pass(rests, "but every change that it reaches is proved, or has passed in its own module");
    }

    fn pass(&mut self, has_credit: impl Fn(&Entry) -> bool, why: &str) {
        for entry in self.results.iter_mut().filter(|entry| entry.verdict == Verdict::Inconclusive && has_credit(entry))
        {
            entry.warnings.extend(entry.reason.take().map(|reason| format!("{reason}; {why}")));
            entry.verdict = Verdict::Passed;
        }
    }

    /// Gives every result once, in the order of the report. A function that is itself edited leads its group.
    pub(super) fn groups(&self) -> Vec<Group<'_>> {
        let mut groups: IndexMap<Key, Vec<&Entry>> = IndexMap::new();
        for (position, entry) in self.results.iter().enumerate() {
            let key = match &entry.counterexample {
                Some(example)
                    if entry.status() == Status::Failed && !entry.causes.is_empty() && entry.reason.is_none() =>
                {
                    let mut causes: Vec<&str> = entry.causes.iter().map(String::as_str).collect();
                    causes.sort_unstable();
                    Key::Cause(causes, example.summary())
                }
                None if let Some(exports) =
                    entry.rests_on.as_ref().filter(|it| entry.trials == 0 && !it.is_empty()) =>
                {
                    Key::Cause(
                        exports.iter().map(String::as_str).collect(),
                        entry.reason.as_deref().unwrap_or_default(),
                    )
                }
                _ => Key::Alone(position),
            };
            groups.entry(key).or_default().push(entry);
        }
        let group = |mut entries: Vec<_>| {
            let leader = entries.iter().position(|entry: &&Entry| entry.causes.contains(&entry.name)).unwrap_or(0);
            Group { first: entries.remove(leader), affected: entries }
        };
        groups.into_values().map(group).collect()
    }

    /// Gives each changed line once. It is reached if the trials of any function reached it.
    pub(super) fn changed_lines(&self) -> Vec<&ChangedLine> {
        let mut lines: BTreeMap<(&str, u32), &ChangedLine> = BTreeMap::new();
        for line in self.results.iter().flat_map(|entry| &entry.changed_lines) {
            let known = lines.entry((&line.file, line.line)).or_insert(line);
            if line.reached {
                *known = line;
            }
        }
        lines.into_values().collect()
    }
}
