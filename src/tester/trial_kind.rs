//! What the trial loop needs to know of a way to run a side: once, under all schedules, or by a paper's relation.

use super::coverage::Runs;
use super::settings::TrialRange;
use super::tally::{Obstacle, Tally};
use super::verdict::Counterexample;
use crate::machine::Machine;
use crate::rule::Instance;
use crate::search::Search;
use crate::side::Side;
use crate::syntax::Span;
use crate::term::Term;

/// Limits come in levels. Level 0 is enough for nearly every run, and the last is all that the settings allow.
pub trait TrialKind<'a> {
    /// What this kind puts around the inputs of a case, such as other processes.
    type Context: Clone + PartialEq;
    type Obstacle: Obstacle + Send;
    /// What a worker has to add to its tally.
    type Summary: Send;
    const TUNING: Tuning;

    fn levels(&self) -> usize;

    /// Draws a context for the inputs that the search has made.
    fn complete(&mut self, search: &mut Search<'a>, inputs: Term) -> Case<Self::Context>;

    /// Runs both sides. The case comes back with the steps that were taken, so that it can be repeated.
    fn run(
        &mut self,
        search: &mut Search<'a>,
        case: &Case<Self::Context>,
        level: usize,
        mode: Mode,
    ) -> (Judgement<Self::Obstacle>, Case<Self::Context>);

    /// All the work so far, in the unit of [`Self::TUNING`].
    fn effort(&self, search: &Search<'a>) -> u64;

    /// The effort that a second run at a level is taken to cost, unless such a run is not to be made.
    fn retry_cost(&self, level: usize, has_compared: bool) -> Option<u64>;

    fn shrinking_attempts(&self, level: usize) -> usize;

    /// The case that has just run, as source.
    fn instance(&self, search: &Search<'a>, case: &Case<Self::Context>) -> Option<Instance>;

    /// Runs the source of the case that has just run on a fresh machine, and gives it if the sides differ there too.
    fn confirm(
        &mut self,
        search: &Search<'a>,
        case: &Case<Self::Context>,
        needs_schedule: bool,
    ) -> Option<Counterexample>;

    /// The branches that each side has taken, and the summary.
    fn finish(self, machine: &Machine) -> ([Vec<(Span, Runs)>; 2], Self::Summary);

    /// Counts the last run for each branch that it took.
    fn count_branches(&mut self, _: Runs) {}

    /// The inputs in the form in which the search should breed from them.
    fn worth_keeping(&mut self, _: &mut Search<'a>, inputs: Term, _: Judgement<Self::Obstacle>) -> Term {
        inputs
    }

    /// Contexts to try in place of one while shrinking, simplest first.
    fn simpler(_: &Self::Context) -> Vec<Self::Context> {
        Vec::new()
    }

    /// The first trial that could be compared needed this level.
    fn first_fits_at(&mut self, _level: usize) {}

    /// The effort that a search gets however few its trials are.
    fn least_effort(&self) -> u64 {
        0
    }

    /// Whether to stop for a reason of this kind's own.
    fn gives_up(&self, _: &Tally<Self::Obstacle>) -> bool {
        false
    }
}

/// How much a search may spend. The figures differ with the cost of a trial.
#[derive(Clone, Copy)]
pub struct Tuning {
    pub default_trials: TrialRange,
    /// This is the default where a run goes through models or makes a sequence of calls.
    pub trials_of_costly_runs: TrialRange,
    /// More trials than this are split over workers, which threads can share.
    pub trials_per_worker: u64,
    /// A search counts as still discovering while its last discovery came after one in this many of its cases.
    pub patience: u64,
    /// The cases and the effort that are allowed for each trial that is wanted.
    pub cases_per_trial: u64,
    pub effort_per_trial: u64,
    /// Those allowances are for at least this many trials.
    pub least_allowance: u64,
    pub effort_between_clock_reads: u64,
    /// The most effort for shrinking one case.
    pub shrinking_effort: u64,
    /// This many runs without an end are checked for divergence, and this many unconfirmed differences are shrunk.
    pub most_checks: u64,
    /// The search stops after this many differences that did not show again in their source.
    pub most_unconfirmed: u64,
}

#[derive(Clone)]
pub struct Case<Context> {
    /// The bindings, the frames and the script, as the search makes them.
    pub inputs: Term,
    pub context: Context,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// The first run of a case. The context may take more steps than the script has.
    Explore,
    /// A second run with wider limits, after the first was cut short.
    Retry,
    /// The script is followed, and nothing is added.
    Repeat,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Judgement<Obstacle> {
    /// The case does not meet the conditions.
    Rejected,
    /// The case has guided the search, and was not worth a full trial.
    NotSampled {
        meets_conditions: bool,
    },
    /// The options say not to compare this run.
    Skipped,
    Same {
        has_returned: bool,
    },
    Different {
        needs_schedule: bool,
    },
    /// A run has no outcome. `side` is the one that had none, if the other one ended.
    Unknown {
        side: Option<Side>,
        obstacle: Obstacle,
    },
}

impl<O: Obstacle> Judgement<O> {
    /// Whether wider limits might give it an outcome.
    #[inline]
    pub fn hit_limit(self) -> bool {
        matches!(self, Self::Unknown { obstacle, .. } if obstacle.is_limit())
    }

    /// The side that hit a limit while the other ended.
    pub fn slow_side(self) -> Option<Side> {
        if let Self::Unknown { side, .. } = self { side.filter(|_| self.hit_limit()) } else { None }
    }

    #[inline]
    pub fn meets_conditions(self) -> bool {
        !matches!(self, Self::Rejected | Self::NotSampled { meets_conditions: false })
    }
}
