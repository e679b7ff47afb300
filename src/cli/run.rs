//! `ciu run`: evaluates an expression and prints its outcome.

use std::fmt;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;

use crate::equivalence::Ending;
use crate::lower::{self, Environment};
use crate::machine::{End, Limits, Machine, Space, Unknown};
use crate::otp::{Modules, ReadOptions, read_module};
use crate::release::Release;
use crate::rule::Language;
use crate::semantics::{self, Detail, Ended, Exp, Runtime, Stop, derivation, natural};
use crate::syntax::core::{self, Fun, ListOrder};
use crate::syntax::{Diagnostic, Sources, Span, calculi, erlang};
use crate::term::{Heap, Term};

const EXAMPLES: &str = "\
Examples:
  ciu run -e 'lists:reverse([1, 2, 3])'
  ciu run shop.erl --call 'shop:total([])'
  ciu run --lang core --trace -e 'let X = 1 in {X, X}'
  ciu run --semantics natural --trace -e 'io:write(a), 1 + b'
  ciu run --lang tfl --trace -e '(\\x. x + 1) 2'";

#[derive(Debug, Default, clap::Args)]
#[command(after_help = EXAMPLES)]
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
    /// What translates .erl files
    #[arg(long, value_enum, default_value_t)]
    pub front_end: crate::otp::FrontEnd,
    /// Give up after this many function calls [default: no limit]
    #[arg(long, value_name = "N")]
    pub fuel: Option<u64>,
    #[command(flatten)]
    pub otp: super::release_flag::ReleaseFlag,
    /// The language of the expression: erlang, core, mini or tfl
    #[arg(long = "lang", value_name = "LANGUAGE", default_value = "erlang", value_parser = language)]
    pub language: Language,
    /// The evaluator [default: machine, or frames for --trace and for mini and tfl]
    #[arg(long, value_enum)]
    pub semantics: Option<Semantics>,
    /// Print each step with the name of its rule, or the tree of a big-step derivation
    #[arg(long)]
    pub trace: bool,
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

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Semantics {
    /// The fast machine, which runs all of the language
    Machine,
    /// The papers' small steps, with frames and substitution
    Frames,
    /// The papers' big steps, with environments and a log of effects
    Natural,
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
/// The papers' semantics take far longer to fill theirs.
const PAPERS_MEMORY: usize = 1 << 24;

/// Prints the outcome.
pub fn run(arguments: &Arguments, sources: &Sources, out: &mut impl Write) -> Result<(), super::Failure> {
    let (modules, program) = (load(arguments, sources)?, arguments.program(sources)?);
    if arguments.scheduling.applies(arguments, &program, &modules)? {
        return arguments.scheduling.run(arguments, program, modules, out);
    }
    let mut printed = Ok(());
    let outcome = traced(arguments, program, modules, &mut |line| {
        // A script that asks for JSON gets nothing else on standard output.
        printed = match arguments.format {
            Format::Human => writeln!(out, "{line}"),
            Format::Json => writeln!(std::io::stderr(), "{line}"),
        };
        printed.is_ok()
    })?;
    printed?;
    Ok(outcome.print(arguments.format, out)?)
}

pub fn load(arguments: &Arguments, sources: &Sources) -> Result<Modules, Diagnostic> {
    let options = ReadOptions {
        release: arguments.otp.release()?,
        include_folders: arguments.include_folders.clone(),
        defines: arguments.defines.clone(),
        front_end: arguments.front_end,
        ..ReadOptions::default()
    };
    let mut modules = Modules::new(arguments.otp.release()?);
    for file in &arguments.files {
        if let Some(earlier) = modules.add(read_module(file, &options, sources)?.core) {
            let message = format!("cannot load {}: the module {} is loaded already", file.display(), earlier.name);
            return Err(Diagnostic::new(message, Span::NONE));
        }
    }
    Ok(modules)
}

#[cfg(feature = "internals")]
pub fn evaluate(arguments: &Arguments, modules: Modules, sources: &Sources) -> Result<Outcome, Diagnostic> {
    traced(arguments, arguments.program(sources)?, modules, &mut |_| true)
}

/// With `--trace`, each line goes to `print`, which says whether anyone still reads.
fn traced(
    arguments: &Arguments,
    program: core::Expr,
    modules: Modules,
    print: &mut dyn FnMut(&str) -> bool,
) -> Result<Outcome, Diagnostic> {
    let semantics = arguments.evaluator()?;
    let limits = Limits { fuel: arguments.fuel.unwrap_or(u64::MAX), memory: MEMORY };
    if semantics == Semantics::Machine {
        let (mut machine, main) = machine_with(program, modules, arguments.otp.release()?)?;
        let end = machine.call(main, &[], limits);
        return Ok(Outcome::new(Ending::of(&machine.world.heap, end), machine.world.output.text, &machine.world.heap));
    }
    let limits = Limits { memory: PAPERS_MEMORY, ..limits };
    let mut runtime = Runtime::new(arguments.otp.release()?, Arc::new(modules), arguments.language.calculus(), limits);
    let program = runtime.translate(&program, None);
    let ended = match (semantics, arguments.trace) {
        (Semantics::Natural, false) => natural::evaluate(&program, &mut runtime, &mut |_, _| {}),
        (Semantics::Natural, true) => {
            let (lines, ended) = derivation::derive(&program, &mut runtime);
            _ = lines.iter().all(|line| print(line));
            ended
        }
        (_, false) => semantics::start(&runtime, program).finish(&mut runtime),
        (_, true) => print_steps(program, &mut runtime, print),
    };
    Ok(Outcome::new(ending(&runtime, ended), runtime.world.output.text, &runtime.world.heap))
}

/// And the program, as a function of no arguments.
pub(super) fn machine_with(body: core::Expr, modules: Modules, otp: Release) -> Result<(Machine, Term), Diagnostic> {
    let mut machine = Machine::new(otp, vec![Arc::new(modules)]);
    let unit = machine.load(&Arc::new(lower::module(&Default::default(), otp)?), Space::default(), false);
    let main = machine.define(unit, Arc::new(Fun { parameters: Vec::new(), body }));
    Ok((machine, main))
}

fn print_steps(program: Exp, runtime: &mut Runtime, print: &mut dyn FnMut(&str) -> bool) -> Ended {
    let (mut configuration, mut rule) = (semantics::start(runtime, program), "".into());
    while print(&format!("{rule:12}  {}", configuration.show(runtime))) {
        match configuration.advance(runtime) {
            ControlFlow::Continue(next) => rule = next,
            ControlFlow::Break(ended) => {
                match ended {
                    Err(Stop::Stuck) => _ = print("stuck         no rule applies"),
                    Err(Stop::Diverges) => _ = print("and so on     this application is one that has not returned"),
                    _ => {}
                }
                return ended;
            }
        }
    }
    Err(Stop::Unknown(Unknown::Fuel))
}

fn ending(runtime: &Runtime, ended: Ended) -> Ending {
    let end = match ended {
        Ok(Ok(value)) if runtime.calculus.is_some() => {
            return Ending::Value { value: runtime.text(&Exp::Val(value), Detail::Full).0 };
        }
        Ok(Ok(value)) => End::Value(value),
        Ok(Err(exception)) => End::Exception(exception.class, exception.reason),
        Err(Stop::Diverges) => End::Diverges,
        Err(Stop::Stuck) if runtime.calculus == Some(calculi::Calculus::Mini) => End::Diverges,
        Err(stop) => return Ending::Unknown { reason: stop.to_string() },
    };
    Ending::of(&runtime.world.heap, end)
}

fn language(name: &str) -> Result<Language, String> {
    let found = Language::NAMED.into_iter().find(|&(known, _)| known == name);
    found.map(|(_, language)| language).ok_or_else(|| "expected erlang, core, mini or tfl".into())
}

impl Arguments {
    pub(super) fn evaluator(&self) -> Result<Semantics, Diagnostic> {
        let refusal = |message: &str, hint: &str| Err(Diagnostic::new(message, Span::NONE).with_hint(hint));
        match (self.semantics, self.language.calculus().is_some()) {
            (Some(Semantics::Machine | Semantics::Natural), true) => {
                refusal("mini and tfl have only their papers' small steps", "leave out `--semantics`")
            }
            (Some(Semantics::Machine), _) if self.trace => {
                refusal("the machine has no steps to show", "use `--semantics frames` or `--semantics natural`")
            }
            (Some(semantics), _) => Ok(semantics),
            (None, is_calculus) => Ok(if is_calculus || self.trace { Semantics::Frames } else { Semantics::Machine }),
        }
    }

    /// The expression in Core Erlang, with the order of its lists spelt out where the evaluator has another.
    fn program(&self, sources: &Sources) -> Result<core::Expr, Diagnostic> {
        let (source, is_for_machine) =
            (sources.add("<expression>", self.eval.as_str()), self.evaluator()? == Semantics::Machine);
        if let Some(calculus) = self.language.calculus() {
            calculi::parse_program(&source.text, source.id, calculus)
        } else if self.language == Language::Core {
            let program = core::parse_program(&source.text, source.id)?;
            Ok(if is_for_machine { program.in_order(ListOrder::TailFirst) } else { program })
        } else {
            let body = erlang::parse_body(&source.text, source.id)?;
            let program = lower::body(&body, &Environment::empty(self.otp.release()?), &[])?;
            Ok(if is_for_machine { program } else { program.in_order(ListOrder::HeadFirst) })
        }
    }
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
