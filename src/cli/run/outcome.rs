//! How a run ended and what it wrote, as `ciu run` prints it.

use std::fmt;
use std::io::Write;

use serde::Serialize;

use crate::cli::output::Format;
use crate::machine::Unknown;
use crate::term::Heap;
use crate::tester::Ending;

#[derive(Debug, Serialize)]
pub struct Outcome {
    #[serde(flatten)]
    pub ending: Ending,
    pub output: String,
    /// What the run did that Erlang leaves open, so that the BEAM may give another outcome.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub doubts: Vec<String>,
}

impl Outcome {
    pub(super) fn new(ending: Ending, output: String, heap: &Heap) -> Self {
        Self { ending, output, doubts: heap.take_doubts().map(|doubt| Unknown::Open(doubt).to_string()).collect() }
    }

    pub(super) fn print(&self, format: Format, out: &mut impl Write) -> std::io::Result<()> {
        if let Format::Json = format {
            return writeln!(out, "{}", serde_json::json!(self));
        }
        writeln!(out, "{self}")?;
        for doubt in &self.doubts {
            eprintln!("note: the BEAM may give another outcome, since this {doubt}");
        }
        Ok(())
    }
}

/// The output, and then the ending on a line of its own.
impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if !self.output.is_empty() {
            writeln!(out, "{}", self.output.strip_suffix('\n').unwrap_or(&self.output))?;
        }
        match &self.ending {
            Ending::Value { value } => write!(out, "{value}"),
            Ending::Exception { class, reason } => write!(out, "** {class}: {reason}"),
            Ending::Diverges => write!(out, "** never ends"),
            Ending::Blocks => write!(out, "** waits for ever"),
            Ending::DoesNotCompile { reason } | Ending::Unknown { reason } => write!(out, "** unknown: {reason}"),
        }
    }
}
