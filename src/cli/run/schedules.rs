//! `ciu run` for programs with processes: one likely schedule, a given one, or all.

use std::io::Write;
use std::sync::Arc;

use serde_json::json;

use super::flags::{Arguments, ScheduleFlags, Semantics, machine_with};
use super::outcome::Outcome;
use crate::actors::schedule::{Move, Schedule, Step};
use crate::actors::{Bounds, Cut, Exploration, Misstep, Reach, System};
use crate::beam::Modules;
use crate::cli::output::{Failure, Format};
use crate::lower;
use crate::machine::{End, Limits};
use crate::report::{chart, human};
use crate::rule::Language;
use crate::syntax::Diagnostic;
use crate::syntax::core::Expr;
use crate::term::Term;
use crate::tester::Ending;

/// For one schedule: 256 MB of live data, and as many processes as a BEAM has room for.
const ROOM: Bounds = Bounds { limits: Limits { fuel: u64::MAX, memory: 1 << 25 }, states: 0, processes: 1 << 18 };

/// The calls between two actions of a process when all schedules are tried, unless `--fuel` says otherwise.
const FUEL_TO_EXPLORE: u64 = 50_000_000;

impl ScheduleFlags {
    /// Whether schedules are asked for, or the program needs other processes.
    pub fn applies(&self, arguments: &Arguments, program: &Expr, modules: &Modules) -> Result<bool, Diagnostic> {
        let is_asked = self.schedules || self.schedule.is_some();
        if arguments.language != Language::Erlang || arguments.evaluator()? != Semantics::Machine {
            let message = "schedules are for an Erlang expression on the machine, without --trace";
            return if is_asked { Err(Diagnostic::unplaced(message)) } else { Ok(false) };
        }
        let mut reach = Reach::default();
        reach.learn(program, &Arc::new(lower::module(&Default::default(), arguments.otp.release()?)?), modules);
        Ok(is_asked || reach.manages || reach.sends)
    }

    pub fn run(
        &self,
        arguments: &Arguments,
        program: Expr,
        modules: Modules,
        out: &mut impl Write,
    ) -> Result<(), Failure> {
        let (mut machine, main) = machine_with(program, modules, arguments.otp.release()?)?;
        if self.schedules {
            let bounds = Bounds::widest(arguments.fuel.unwrap_or(FUEL_TO_EXPLORE));
            list(&mut System::new(&mut machine, bounds), main, arguments.format, out)
        } else {
            let bounds = Bounds { limits: Limits { fuel: arguments.fuel.unwrap_or(u64::MAX), ..ROOM.limits }, ..ROOM };
            self.run_once(&mut System::new(&mut machine, bounds), main, arguments.format, out)
        }
    }

    fn run_once(&self, system: &mut System, main: Term, format: Format, out: &mut impl Write) -> Result<(), Failure> {
        let bad = |message| Diagnostic::unplaced(format!("cannot follow --schedule: {message}"));
        let moves = self.schedule.as_deref().map(read_moves).transpose().map_err(bad)?.unwrap_or_default();
        // The moves were found with no process put aside in the midst of computing.
        system.slice = Some(system.bounds.limits.fuel.min(FUEL_TO_EXPLORE));
        if moves.is_empty() {
            system.share_time();
        }
        let mark = system.heap().top();
        let (mut node, steps) =
            system.narrate(main, &moves, "the program").map_err(|Misstep(position, possible)| {
                let others = if possible.is_empty() {
                    "the run is over".into()
                } else {
                    format!("there is only {}", written(&possible))
                };
                bad(format!("move {} is `{}`, but {others}", position + 1, moves[position]))
            })?;
        system.share_time();
        let end = system.finish(&mut node, mark);
        let ending = match system.cut {
            Some(cut @ Cut::Processes(_)) if matches!(end, End::Unknown(_)) => {
                Ending::Unknown { reason: cut.to_string() }
            }
            _ => Ending::of(system.heap(), end),
        };
        let outcome = Outcome::new(ending, node.output.text.clone(), system.heap());
        match format {
            _ if moves.is_empty() => {}
            Format::Json => return Ok(writeln!(out, "{}", with_schedule(&outcome, &steps))?),
            Format::Human => {
                chart::lines(&steps).iter().skip(3).try_for_each(|line| writeln!(out, "{}", human::plain(line)))?;
                writeln!(out)?;
            }
        }
        Ok(outcome.print(format, out)?)
    }
}

fn list(system: &mut System, main: Term, format: Format, out: &mut impl Write) -> Result<(), Failure> {
    let (graph, mut outcomes) = (system.explore(main, Exploration::default()), Vec::new());
    for run in &graph.runs {
        let (ending, moves) = (Ending::of(system.heap(), run.end), graph.path(run.state));
        let outcome = Outcome { ending, output: run.output.text.clone(), doubts: Vec::new() };
        match format {
            Format::Human if moves.is_empty() => writeln!(out, "{outcome}\n")?,
            Format::Human => writeln!(out, "{outcome}\n  --schedule {}\n", written(&moves))?,
            Format::Json => {
                let steps = system.narrate(main, &moves, "the program").map(|(_, steps)| steps);
                outcomes.push(with_schedule(&outcome, &steps.unwrap_or_default()));
            }
        }
    }
    let (count, states, reason) = (graph.runs.len(), graph.states(), graph.cut.map(|cut| cut.to_string()));
    if let Format::Json = format {
        let listing = json!({"outcomes": outcomes, "states": states, "complete": reason.is_none(), "reason": reason});
        return Ok(writeln!(out, "{listing}")?);
    }
    let more = reason.map(|reason| format!("; there may be more, since the program {reason}")).unwrap_or_default();
    Ok(writeln!(out, "{count} outcome{} in {states} states{more}", if count == 1 { "" } else { "s" })?)
}

fn with_schedule(outcome: &Outcome, steps: &Schedule) -> serde_json::Value {
    let mut object = json!(outcome);
    object["schedule"] = json!(steps);
    object
}

fn written(moves: &[Move]) -> String {
    moves.iter().map(Move::to_string).collect::<Vec<_>>().join(",")
}

fn read_moves(text: &str) -> Result<Vec<Move>, String> {
    if text.trim_start().starts_with('[') {
        let steps: Schedule = serde_json::from_str(text).map_err(|error| error.to_string())?;
        return Ok(steps.iter().filter_map(Step::choice).collect());
    }
    text.split([',', ' ']).filter(|word| !word.is_empty()).map(str::parse).collect()
}
