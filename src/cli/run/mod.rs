//! `ciu run`: evaluates an expression and prints its outcome.

mod flags;
mod outcome;
mod schedules;

use std::io::Write;
use std::ops::ControlFlow;
use std::sync::Arc;

use flags::machine_with;
pub use flags::{Arguments, Semantics};
pub use outcome::Outcome;

use super::output::{Failure, Format};
use crate::beam::{Modules, ReadOptions, read_module};
use crate::machine::{End, Limits, Unknown};
use crate::semantics::{self, Detail, Ended, Exp, Runtime, Stop, derivation, natural};
use crate::syntax::{Diagnostic, Sources, calculi, core};
use crate::tester::Ending;

/// In cells: 512 MB of live data. The collector needs a few times as much.
const MEMORY: usize = 1 << 26;
/// The papers' semantics take far longer to fill theirs.
const PAPERS_MEMORY: usize = 1 << 24;

/// Prints the outcome.
pub fn run(arguments: &Arguments, sources: &Sources, out: &mut impl Write) -> Result<(), Failure> {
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
    arguments.otp.warn();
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
    let mut modules = Modules::new(options.release);
    for file in &arguments.files {
        if let Some(earlier) = modules.add(read_module(file, &options, sources)?.core) {
            let message = format!("cannot load {}: the module {} is loaded already", file.display(), earlier.name);
            return Err(Diagnostic::unplaced(message));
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
