//! Proofs of rules, by symbolic execution of both sides.
//!
//! Take `X = _@E, {X, X} ==> {_@E, _@E} where pure(_@E)`. The piece is an unknown computation, so there are three
//! cases: it returns some `V`, raises, or never ends. Being pure, it does the same when it is met again. So both sides
//! return `{V, V}`, or raise alike, or never end, and the rule is proved.
//!
//! Only [`kernel`] must be right for a proof to be. The rest picks strategies, explains, and suggests counterexamples.

mod explain;
mod kernel;
mod model;
mod witness;

use std::cell::Cell;
use std::sync::Arc;

pub use kernel::Sharing;
use kernel::smt::Asker;
pub use kernel::smt::Solver;
use kernel::{Effort, Note, Polynomial, Run, Scenario, Stop, Strategy, Theorem};
pub use witness::refute;

use crate::machine::Loader;
use crate::rule::Rule;

/// Each after the first is tried only where a loop was in the way.
const STRATEGIES: [Strategy; 6] = [
    Strategy { inducts: false, turns: [0, 0] },
    Strategy { inducts: true, turns: [0, 0] },
    Strategy { inducts: false, turns: [1, 1] },
    Strategy { inducts: false, turns: [1, 0] },
    Strategy { inducts: false, turns: [0, 1] },
    Strategy { inducts: false, turns: [4, 4] },
];

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub explains: bool,
    /// This is asked about the arithmetic that the prover cannot decide.
    pub solver: Option<&'a Solver<'a>>,
    /// The most steps for one rule. No clock is read, so the verdict is the same on every machine.
    pub fuel: usize,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Self { explains: false, solver: None, fuel: 1_000_000 }
    }
}

pub struct Attempt {
    pub is_proved: bool,
    /// It holds only because the options excuse every run of the left side.
    pub is_vacuous: bool,
    /// If it was asked for: the proof, or the case where it got stuck.
    pub explanation: Option<String>,
}

struct Proof {
    notes: Vec<Note>,
    is_vacuous: bool,
}

/// There is one loader for both sides, or one for each. The thread needs the stack that parsing does.
pub fn attempt(rule: &Rule, loaders: &[Arc<dyn Loader>], settings: &Settings) -> Attempt {
    let asker = Asker::new(settings.solver);
    let proof = prove(rule, Theorem::new(rule, loaders), &asker, settings.fuel, Notes::Skip);
    let explanation = settings.explains.then(|| {
        // Words cost fuel too, so they get a run of their own, which decides nothing.
        let worded = prove(rule, Theorem::new(rule, loaders), &asker, settings.fuel.saturating_mul(2), Notes::Take);
        let (heading, notes) = match worded {
            Ok(Proof { notes, .. }) if proof.is_ok() => ("proof", notes),
            Err(Stop::Stuck(notes)) => ("no proof", notes),
            _ => ("no proof", vec![Note::new("there are more cases than the prover takes time for")]),
        };
        explain::text(&[Note { text: heading.into(), below: notes.into() }])
    });
    Attempt { is_proved: proof.is_ok(), is_vacuous: proof.is_ok_and(|proof| proof.is_vacuous), explanation }
}

/// Whether two versions of a function give the very same results, if the code that they share does.
pub fn is_proved_with(sharing: &Sharing, rule: &Rule, loaders: &[Arc<dyn Loader>], fuel: usize) -> bool {
    let theorem = Theorem::new(rule, loaders).with_sharing(sharing);
    prove(rule, theorem, &Asker::new(None), fuel, Notes::Skip).is_ok_and(|proof| !proof.is_vacuous)
}

/// Says whether a proof notes its steps in words.
#[derive(PartialEq)]
enum Notes {
    Take,
    Skip,
}

fn prove(rule: &Rule, theorem: Theorem, asker: &Asker, mut fuel: usize, notes: Notes) -> Run<Proof> {
    let explains = notes == Notes::Take;
    let (mut notes, mut has_instance) = (Vec::new(), false);
    let solver = |rows: &[Polynomial]| asker.refutes(rows);
    for scenario in Scenario::all(rule)? {
        let scenario = scenario?;
        let heading = Some(&scenario.description).filter(|it| !it.is_empty()).map(|it| format!("if {it}"));
        let cases = match by_any_strategy(&theorem, &scenario, &solver, &mut fuel, explains) {
            Err(Stop::Stuck(way)) => return Err(Stop::Stuck(heading.map(Note::new).into_iter().chain(way).collect())),
            other => other?,
        };
        has_instance |= !cases.is_empty();
        match heading {
            Some(text) => notes.push(Note { text, below: explain::tree(&cases).into() }),
            None => notes.extend(explain::tree(&cases)),
        }
    }
    let is_vacuous = !theorem.has_compared.get();
    if has_instance { Ok(Proof { notes, is_vacuous }) } else { Err(Stop::stuck("no instance meets the conditions")) }
}

/// The failure that it reports is the one with induction, which gets furthest.
fn by_any_strategy(
    theorem: &Theorem,
    scenario: &Scenario,
    solver: &dyn Fn(&[Polynomial]) -> bool,
    fuel: &mut usize,
    explains: bool,
) -> Run<Vec<Vec<Note>>> {
    let (has_met_loop, mut failure) = (&Cell::new(false), Stop::Spent);
    for (position, strategy) in STRATEGIES.into_iter().enumerate() {
        let share = *fuel / 2;
        let left = Cell::new(share);
        let proof = theorem
            .prove(scenario, &Effort { strategy, explains, solver, on_difference: None, fuel: &left, has_met_loop });
        *fuel -= share - left.get();
        match proof {
            Ok(cases) => return Ok(cases),
            Err(stop) if position == 0 || strategy.inducts => failure = stop,
            Err(_) => {}
        }
        if !has_met_loop.get() {
            break;
        }
    }
    Err(failure)
}
