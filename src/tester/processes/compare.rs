//! Whether two sides have the same runs. A run is missing from a side only if all of that side's runs are known.

use crate::actors::Cut;
use crate::actors::bisimulation::Classes;
use crate::actors::explore::{Graph, Run};
use crate::machine::{Class, End, Unknown};
use crate::rule::{Direction, Effects, Errors, Options};
use crate::side::Side;
use crate::term::Doubt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RunsComparison {
    Same,
    /// `extra` has, for each side, the position of a run that the other lacks. Sides are apart if they share no run.
    Different {
        extra: [Option<usize>; 2],
        are_apart: bool,
    },
    /// They have the same runs, but this state of this side is like no state of the other.
    NotBisimilar(Side, u32),
    /// The options say that no run of the left side is compared.
    Skipped,
    /// With the side, if all runs of the other one are known and some end.
    Unknown(Option<Side>, Cut),
}

pub fn compare(graphs: [&Graph; 2], options: Options) -> RunsComparison {
    let is_skipped = |run: &Run| is_skipped(run, options);
    let has_skipped = graphs[0].runs.iter().any(is_skipped);
    if graphs[0].cut.is_none() && graphs[0].runs.iter().all(is_skipped) && has_skipped {
        return RunsComparison::Skipped;
    }
    let outcomes = graphs.map(|graph| graph.runs.iter().map(|run| run.outcome).collect::<rustc_hash::FxHashSet<_>>());
    let has = |side: Side, run: &Run| {
        outcomes[side].contains(&run.outcome)
            || run.is_endless() && graphs[side].runs.iter().any(|other| start_alike(run, other, options))
    };
    // Where a run of the left side is not compared, any run of the right may stand for it.
    let counts = [true, options.direction == Direction::Both && !has_skipped];
    let extra = Side::BOTH.map(|side| {
        let is_extra = |run: &Run| !(has(side.other(), run) || side == Side::Left && is_skipped(run));
        graphs[side].runs.iter().position(is_extra).filter(|_| counts[side] && graphs[side.other()].cut.is_none())
    });
    let runs = || graphs.iter().flat_map(|graph| &graph.runs);
    let ends = |side: Side| graphs[side].runs.iter().any(|run| !run.is_endless());
    match graphs.map(|graph| graph.cut) {
        _ if extra != [None; 2] && runs().any(|run| run.is_ambiguous) => {
            RunsComparison::Unknown(None, Cut::Machine(Unknown::Open(Doubt::PidOrder)))
        }
        cuts if extra != [None; 2] => {
            let are_apart =
                cuts == [None; 2] && !has_skipped && !graphs[0].runs.iter().any(|run| has(Side::Right, run));
            RunsComparison::Different { extra, are_apart }
        }
        [Some(_), Some(cut @ Cut::Machine(Unknown::Unsupported(..)))] | [Some(cut), Some(_)] => {
            RunsComparison::Unknown(None, cut)
        }
        [Some(cut), None] => RunsComparison::Unknown(ends(Side::Right).then_some(Side::Left), cut),
        [None, Some(cut)] => RunsComparison::Unknown(ends(Side::Left).then_some(Side::Right), cut),
        [None, None] => match options.bisimulation.filter(|_| counts[1]).map(|it| Classes::of(graphs, it)) {
            Some(None) => RunsComparison::Unknown(None, Cut::Work(graphs[0].states() + graphs[1].states())),
            Some(Some(classes)) if !classes.are_bisimilar() => {
                let (side, state) = classes.unmatched(graphs).unwrap_or((Side::Left, 0));
                RunsComparison::NotBisimilar(side, state)
            }
            _ => RunsComparison::Same,
        },
    }
}

/// Whether the options leave this run of the left side out of the comparison.
pub fn is_skipped(run: &Run, options: Options) -> bool {
    match run.end {
        End::Exception(Class::Error, _) => options.errors == Errors::Ignore,
        _ => run.is_endless() && options.direction == Direction::Forward,
    }
}

/// Only the start of an endless output is known.
fn start_alike(endless: &Run, other: &Run, options: Options) -> bool {
    let agree = || endless.output.text.bytes().zip(other.output.text.bytes()).all(|(one, other)| one == other);
    other.is_endless() && (options.effects != Effects::Ordered || agree())
}

impl RunsComparison {
    pub fn refutes(self) -> bool {
        matches!(self, Self::Different { .. } | Self::NotBisimilar(..))
    }

    /// Any schedule of each side shows the difference.
    pub fn needs_no_schedule(self) -> bool {
        matches!(self, Self::Different { are_apart: true, .. })
    }
}
