//! A rule file in an editor: its errors, its verdicts and its repairs.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::{Check, ERROR, describe, diagnostic, diagnostic_of, positions};
use crate::beam::child::locked;
use crate::engine::{self, Problem, RuleTask, Task};
use crate::infer::Repair;
use crate::project::rule_files;
use crate::report::Entry;
use crate::syntax::{Diagnostic, Sources, Span};
use crate::tester::{self, Finding, Verdict};

/// A person is waiting for the repairs, so each gets a tenth of the trials of `ciu infer`.
const TRIALS_OF_A_REPAIR: u64 = 20_000;

#[derive(Default)]
pub struct Results {
    /// These are the rules of the last text that could be read.
    rules: Vec<Placed>,
    /// A rule keeps its result while its text and its helpers stay the same.
    decided: HashMap<String, Arc<Decided>>,
}

/// A rule, and where it stands in a text.
#[derive(Clone)]
struct Placed {
    digest: String,
    problem: Problem,
    text: Arc<str>,
}

struct Decided {
    entry: Entry,
    /// This is the variant of the rule that the finding is for.
    variant: Problem,
    finding: Finding,
}

pub struct CheckedRule(Placed, Arc<Decided>);

/// Publishes the errors and the known verdicts at once, and again after each rule that is new.
pub fn check(check: &Check, text: &str, results: &Mutex<Results>) {
    let (sources, text): (_, Arc<str>) = (Sources::default(), text.replace("\r\n", "\n").into());
    let source = sources.add(check.path.display().to_string(), &*text);
    let rules = match rule_files::read_source(&check.path, source, &[check.release], &sources) {
        Ok(rules) => RuleTask::all(rules, &[]),
        Err(errors) => {
            locked(results).rules.clear();
            let of_error = |Diagnostic { message, span, hint }: &Diagnostic| {
                // An error in a header is shown at the top, with the place that it has there.
                let (span, message) = match sources.get(span.source).filter(|it| it.id != source.id) {
                    Some(header) => (Span::NONE, format!("{}:{}: {message}", header.name, header.line(span.start))),
                    None => (*span, message.clone()),
                };
                let hint = hint.as_ref().map(|hint| format!("\n{hint}")).unwrap_or_default();
                diagnostic(&positions::range(&text, span.start, span.end), ERROR, &(message + &hint))
            };
            return check.publish(errors.iter().map(of_error).collect());
        }
    };
    let place = |task: &RuleTask| Placed {
        digest: task.content(&sources),
        problem: task.problem().clone(),
        text: text.clone(),
    };
    let rules: Vec<Placed> =
        rules.iter().filter(|it| it.problem().rule.written().span.source == source.id).map(place).collect();
    let update = |change: &mut dyn FnMut(&mut Results)| {
        let mut results = locked(results);
        if !check.is_cancelled() {
            change(&mut results);
            check.publish(results.diagnostics());
        }
    };
    update(&mut |results| {
        results.decided.retain(|digest, _| rules.iter().any(|rule| rule.digest == *digest));
        results.rules.clone_from(&rules);
    });
    for rule in &rules {
        if !check.is_cancelled() && !locked(results).decided.contains_key(&rule.digest) {
            let (variant, finding) = engine::decide_rule(&rule.problem, &settings(check));
            let decided = Arc::new(Decided { entry: Entry::new(&variant.rule, &finding, &sources), variant, finding });
            update(&mut |results| drop(results.decided.insert(rule.digest.clone(), decided.clone())));
        }
    }
}

fn settings(check: &Check) -> engine::Settings {
    let search = tester::Settings { cancelled: Some(check.cancelled), ..tester::Settings::default() };
    engine::Settings { search, ..engine::Settings::default() }
}

impl Results {
    pub fn hover(&self, line: u64) -> Value {
        let contents =
            |CheckedRule(_, decided)| json!({"contents": {"kind": "plaintext", "value": describe(&decided.entry)}});
        self.rule_at(line).map_or(Value::Null, contents)
    }

    pub fn rule_at(&self, line: u64) -> Option<CheckedRule> {
        let holds_line = |rule: &&Placed| {
            let range = rule.range(rule.problem.rule.written().span);
            (range["start"]["line"].as_u64()..=range["end"]["line"].as_u64()).contains(&Some(line))
        };
        let rule = self.rules.iter().find(holds_line)?;
        Some(CheckedRule(rule.clone(), self.decided.get(&rule.digest)?.clone()))
    }

    fn diagnostics(&self) -> Vec<Value> {
        let of_rule = |rule: &Placed| {
            let entry = &self.decided.get(&rule.digest)?.entry;
            diagnostic_of(entry, &rule.range(rule.problem.rule.written().name_span))
        };
        self.rules.iter().filter_map(of_rule).collect()
    }
}

impl Placed {
    fn range(&self, span: Span) -> Value {
        positions::range(&self.text, span.start, span.end)
    }
}

impl CheckedRule {
    /// Each action only inserts text, so that the rule keeps its layout and its comments.
    pub fn repairs(&self, check: &Check) -> Vec<Value> {
        let Self(rule, decided) = self;
        let (written, settings) = (rule.problem.rule.written(), settings(check).with_trials(TRIALS_OF_A_REPAIR));
        if rule.problem.rule.options.expects_refuted {
            return Vec::new();
        }
        let insertion =
            |offset: u32, text: String| json!({"range": positions::range(&rule.text, offset, offset), "newText": text});
        let action = |Repair { added_options, added_conditions, finding, .. }: Repair| {
            let (options, conditions) = (added_options.join(", "), added_conditions.join(", "));
            let with_options = (!options.is_empty()).then(|| match written.options.last() {
                Some(last) => insertion(last.value_span.end, format!(", {options}")),
                None => insertion(written.name_span.end, format!(" ({options})")),
            });
            let joint = if written.conditions.is_empty() { " where" } else { "," };
            let before_dot = written.span.end - u32::from(rule.text[..written.span.end as usize].ends_with('.'));
            let with_conditions =
                (!conditions.is_empty()).then(|| insertion(before_dot, format!("{joint} {conditions}")));
            let evidence = if matches!(finding.verdict, Verdict::Proved) { "proved" } else { "passed" };
            let title = format!("Add {} ({evidence})", [added_options, added_conditions].concat().join(", "));
            let edits: Vec<Value> = with_options.into_iter().chain(with_conditions).collect();
            json!({"title": title, "kind": "quickfix", "edit": {"changes": {&check.uri: edits}}})
        };
        let repairs = engine::repairs(&rule.problem, &decided.variant, &decided.finding, &settings);
        // The places are those of a text that has since been edited.
        if check.is_cancelled() { Vec::new() } else { repairs.into_iter().map(action).collect() }
    }
}
