//! SARIF 2.1.0, for code scanning. It lists what needs a look, and what a baseline accepts as suppressed.

use serde_json::{Value, json};

use super::{Entry, Report, Status, Verdict, human};

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// Each has its identifier, its level, its meaning, and what to do about it.
const RULES: [[&str; 4]; 4] = [
    [
        "refuted",
        "error",
        "A counterexample tells the two sides apart.",
        "Run the counterexample. Mend the code, or accept the difference with --update-baseline.",
    ],
    [
        "failed",
        "error",
        "The check broke down before it reached a verdict.",
        "The message says what could not be read or run. Nothing is known of this code until that is mended.",
    ],
    [
        "unexpected",
        "error",
        "The verdict is not the one that is expected.",
        "The rule says `expect = refuted`, or the run has --require proved. --explain says more.",
    ],
    [
        "inconclusive",
        "warning",
        "Nothing can be said of whether the two sides are equivalent.",
        "The message gives the reason. Review this code by other means, or raise --fuel if that is the limit.",
    ],
];

pub fn log(report: &Report) -> Value {
    let rules = RULES.map(|[id, level, meaning, help]| {
        json!({"id": id, "shortDescription": {"text": meaning}, "fullDescription": {"text": meaning}, "help": {"text": help},
               "defaultConfiguration": {"level": level}})
    });
    let note = |note: &String| json!({"level": "note", "message": message(&human::plain(note))});
    let is_listed = |entry: &&Entry| entry.accepted || entry.status() != Status::AsExpected;
    json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "ciu", "semanticVersion": env!("CARGO_PKG_VERSION"), "rules": rules}},
            "properties": {"otp": report.otp},
            "invocations": [{
                "executionSuccessful": report.unchecked.is_none(),
                "toolExecutionNotifications": report.notes.iter().map(note).collect::<Value>(),
            }],
            "results": report.results.iter().filter(is_listed).map(result).collect::<Value>(),
        }],
    })
}

fn result(entry: &Entry) -> Value {
    let index = match (entry.verdict, &entry.failure, entry.expect) {
        (Verdict::Refuted, ..) => 0,
        (_, Some(_), _) => 1,
        (.., Some(_)) => 2,
        _ => 3,
    };
    let name = human::plain(&entry.name);
    let mut location = json!({"logicalLocations": [{"fullyQualifiedName": name}]});
    if !entry.file.is_empty() {
        location["physicalLocation"] =
            json!({"artifactLocation": {"uri": uri(&entry.file)}, "region": {"startLine": entry.line.max(1)}});
    }
    let mut result = json!({
        "ruleId": RULES[index][0],
        "ruleIndex": index,
        "level": RULES[index][1],
        "message": message(format!("{name}: {}\n\n{}", human::headline(entry), human::details(entry)).trim_end()),
        "locations": [location],
        "suppressions": [],
        "partialFingerprints": {"name/v1": name},
    });
    if entry.accepted {
        result["suppressions"] = json!([{"kind": "external", "justification": "The baseline accepts it."}]);
    }
    result
}

/// In a message, single braces make a placeholder and `[text](target)` makes a link.
fn message(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}").replace("](", "] (")})
}

fn uri(path: &str) -> String {
    let encode = |byte: u8| match byte {
        b'-' | b'.' | b'/' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let scheme = if path.starts_with('/') { "file://" } else { "" };
    scheme.to_owned() + &path.trim_start_matches("./").bytes().map(encode).collect::<String>()
}
