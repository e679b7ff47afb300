//! `ciu run`: evaluates an expression and prints its outcome.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;

use crate::equivalence::Ending;
use crate::lower::{self, Environment};
use crate::machine::{Limits, Machine, Space, Unknown};
use crate::otp::{Modules, ReadOptions, read_module};
use crate::release::Release;
use crate::syntax::core::Fun;
use crate::syntax::{Diagnostic, Sources, Span, erlang};

#[derive(Debug, Default, clap::Args)]
pub struct Arguments {
    /// Modules to load: .erl, .core or .beam files
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The expression to evaluate, or several with commas between them
    #[arg(short, long, visible_alias = "call", value_name = "EXPR", allow_hyphen_values = true)]
    pub eval: String,
    /// Search this folder for included files and parse transforms
    #[arg(short = 'I', value_name = "DIR")]
    pub include_folders: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub defines: Vec<String>,
    /// Give up after this many function calls [default: no limit]
    #[arg(long, value_name = "N")]
    pub fuel: Option<u64>,
    /// The release of Erlang/OTP to follow: 25 or 27
    #[arg(long, value_name = "RELEASE", default_value = "25")]
    pub otp: Release,
    /// How to print the outcome
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    #[command(flatten)]
    pub scheduling: super::scheduling::Scheduling,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
pub enum Format {
    #[default]
    Human,
    Json,
}

#[derive(Debug, Serialize)]
pub struct Outcome {
    #[serde(flatten)]
    pub ending: Ending,
    pub output: String,
    /// What the run did that Erlang leaves open, so that the BEAM may give another outcome.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub doubts: Vec<String>,
}

/// In cells: 512 MB of live data. The collector needs a few times as much.
const MEMORY: usize = 1 << 26;

/// Prints the outcome.
pub fn run(arguments: &Arguments, sources: &Sources, out: &mut impl std::io::Write) -> Result<(), super::Failure> {
    let modules = load(arguments, sources)?;
    if arguments.scheduling.run(arguments, &modules, sources, out)? {
        return Ok(());
    }
    let outcome = evaluate(arguments, modules, sources)?;
    match arguments.format {
        Format::Json => writeln!(out, "{}", serde_json::json!(outcome))?,
        Format::Human => {
            writeln!(out, "{outcome}")?;
            for doubt in &outcome.doubts {
                eprintln!("note: the BEAM may give another outcome, since this {doubt}");
            }
        }
    }
    Ok(())
}

pub fn load(arguments: &Arguments, sources: &Sources) -> Result<Modules, Diagnostic> {
    let options = ReadOptions {
        release: arguments.otp,
        include_folders: arguments.include_folders.clone(),
        defines: arguments.defines.clone(),
    };
    let mut modules = Modules::new(arguments.otp);
    for file in &arguments.files {
        if let Some(earlier) = modules.add(Arc::new(read_module(file, &options, sources)?)) {
            let message = format!("cannot load {}: the module {} is loaded already", file.display(), earlier.name);
            return Err(Diagnostic::new(message, Span::NONE));
        }
    }
    Ok(modules)
}

pub fn evaluate(arguments: &Arguments, modules: Modules, sources: &Sources) -> Result<Outcome, Diagnostic> {
    let source = sources.add("<expression>", arguments.eval.as_str());
    let (body, no_forms) = (erlang::parse_body(&source.text, source.id)?, erlang::Module::default());
    let body = lower::body(&body, &Environment::empty(arguments.otp), &[])?;
    let mut machine = Machine::new(arguments.otp, vec![Arc::new(modules)]);
    let unit = machine.load(&Arc::new(lower::module(&no_forms, arguments.otp)?), Space::default(), false);
    let main = machine.define(unit, Arc::new(Fun { parameters: Vec::new(), body }));
    let end = machine.call(main, &[], Limits { fuel: arguments.fuel.unwrap_or(u64::MAX), memory: MEMORY });

    let heap = &machine.world.heap;
    let doubts = heap.take_doubts().map(|doubt| Unknown::Open(doubt).to_string()).collect();
    Ok(Outcome { ending: Ending::of(heap, end), output: machine.world.output.text, doubts })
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
