//! Which branches the trials took, and what came of the runs that took each.

use std::ops::AddAssign;

use rustc_hash::FxHashMap;

use crate::machine::Machine;
use crate::side::Side;
use crate::syntax::Span;

/// Code that always raises may still have the odd run dropped, but not one for every so many that are compared.
const FAILURES_PER_STRAY_DROP: u64 = 100;

/// The branches of a side, and of the user's functions that it may call.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    pub branches: usize,
    /// The branches that no compared run took.
    pub missed: Vec<Span>,
    /// The branches that some run took, whether it was compared or not.
    pub taken: Vec<(Span, Runs)>,
}

/// A number of runs, by what came of them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Runs {
    pub returned: u64,
    /// These were compared, and the left side gave no value.
    pub failed: u64,
    /// These had no outcome that could be compared.
    pub dropped: u64,
}

/// The branches that one machine's runs have taken, by the numbers that it gives them.
#[derive(Default)]
pub struct BranchLog {
    current: Vec<(Side, usize)>,
    runs: [Vec<Runs>; 2],
}

impl Runs {
    pub const DROPPED: Self = Self { returned: 0, failed: 0, dropped: 1 };

    pub const RETURNED: Self = Self { returned: 1, failed: 0, dropped: 0 };
    pub const FAILED: Self = Self { returned: 0, failed: 1, dropped: 0 };

    /// Whether the runs that might have returned were dropped, so that at most failures were compared.
    pub fn hides_returns(self) -> bool {
        self.returned == 0 && self.dropped * FAILURES_PER_STRAY_DROP > self.failed
    }
}

impl AddAssign for Runs {
    fn add_assign(&mut self, more: Self) {
        self.returned += more.returned;
        self.failed += more.failed;
        self.dropped += more.dropped;
    }
}

impl BranchLog {
    #[inline]
    pub fn start_trial(&mut self) {
        self.current.clear();
    }

    #[inline]
    pub fn note(&mut self, side: Side, branch: usize) {
        self.current.push((side, branch));
    }

    /// Counts the last trial for each branch that it took.
    #[inline]
    pub fn end_trial(&mut self, run: Runs) {
        for (side, branch) in self.current.drain(..) {
            let runs = &mut self.runs[side];
            if runs.len() <= branch {
                runs.resize(branch + 1, Runs::default());
            }
            runs[branch] += run;
        }
    }

    pub fn taken(&self, machine: &Machine) -> [Vec<(Span, Runs)>; 2] {
        self.runs.each_ref().map(|runs| {
            let all = machine.branches().iter().copied().zip(runs.iter().copied());
            all.filter(|(_, runs)| *runs != Runs::default()).collect()
        })
    }
}

impl Coverage {
    /// A branch may be in `taken` more than once; its runs are then added up.
    pub fn of(branches: &[Span], taken: &[(Span, Runs)]) -> Self {
        let mut totals: FxHashMap<_, (Span, Runs)> = FxHashMap::default();
        for &(span, runs) in taken {
            totals.entry(span.place()).or_insert((span, Runs::default())).1 += runs;
        }
        let is_missed =
            |span: &&Span| totals.get(&span.place()).is_none_or(|(_, runs)| runs.returned + runs.failed == 0);
        let missed = branches.iter().filter(is_missed).copied().collect();
        let mut taken: Vec<_> = totals.into_values().collect();
        taken.sort_by_key(|(span, _)| span.place());
        Self { branches: branches.len(), missed, taken }
    }

    /// The branches whose results the trials have really compared.
    pub fn tested(&self) -> impl Iterator<Item = Span> {
        self.taken.iter().filter(|(_, runs)| !runs.hides_returns()).map(|&(span, _)| span)
    }
}
