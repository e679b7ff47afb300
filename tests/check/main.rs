//! `check`, `distinguish` and `infer` as a user meets them, and the properties of the search behind them.

mod infer;
mod input;
mod language;
mod properties;
mod verdicts;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

struct Run {
    status: i32,
    out: String,
    err: String,
}

/// With no Erlang in reach.
fn ciu(arguments: &[&str], input: &str) -> Run {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ciu"));
    command.args(arguments).env("CIU_ERL", "no/such/erl").env("NO_COLOR", "1");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

impl Run {
    fn results(&self) -> Vec<Value> {
        let report: Value = serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("no report: {}", self.err));
        report["results"].as_array().unwrap().clone()
    }
}

/// The result of testing the one rule of a text.
fn tested(rules: &str) -> Value {
    ciu(&["check", "-", "--format", "json", "--no-prove", "--trials", "5000"], rules).results().remove(0)
}
