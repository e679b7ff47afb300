//! The flags of `ciu run`, and the program that they describe.

use std::path::PathBuf;
use std::sync::Arc;

use crate::beam::{FrontEnd, Modules};
use crate::cli::output::Format;
use crate::cli::release_flag::ReleaseFlag;
use crate::lower::{self, Environment};
use crate::machine::{Machine, Space};
use crate::release::Release;
use crate::rule::Language;
use crate::syntax::core::{self, Fun, ListOrder};
use crate::syntax::{Diagnostic, Sources, calculi, erlang};
use crate::term::Term;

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
    pub front_end: FrontEnd,
    /// Give up after this many function calls [default: no limit]
    #[arg(long, value_name = "N")]
    pub fuel: Option<u64>,
    #[command(flatten)]
    pub otp: ReleaseFlag,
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
    pub scheduling: ScheduleFlags,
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

#[derive(Debug, Default, clap::Args)]
pub struct ScheduleFlags {
    /// List every outcome that some schedule of the processes gives
    #[arg(long, conflicts_with = "schedule")]
    pub schedules: bool,
    /// Make these moves first, and show them: as --schedules prints them, or a counterexample's schedule in JSON
    #[arg(long, value_name = "MOVES")]
    pub schedule: Option<String>,
}

fn language(name: &str) -> Result<Language, String> {
    let found = Language::NAMED.into_iter().find(|&(known, _)| known == name);
    found.map(|(_, language)| language).ok_or_else(|| "expected erlang, core, mini or tfl".into())
}

impl Arguments {
    pub(super) fn evaluator(&self) -> Result<Semantics, Diagnostic> {
        let refusal = |message: &str, hint: &str| Err(Diagnostic::unplaced(message).with_hint(hint));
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
    pub(super) fn program(&self, sources: &Sources) -> Result<core::Expr, Diagnostic> {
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

/// A machine for the modules, and the program as a function of no arguments.
pub(super) fn machine_with(body: core::Expr, modules: Modules, otp: Release) -> Result<(Machine, Term), Diagnostic> {
    let mut machine = Machine::new(otp, vec![Arc::new(modules)]);
    let unit = machine.load(&Arc::new(lower::module(&Default::default(), otp)?), Space::default());
    let main = machine.define(unit, Arc::new(Fun { parameters: Vec::new(), body }));
    Ok((machine, main))
}
