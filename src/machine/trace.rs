//! What a run tells the search: the branches that it took and, when asked, the tests that it made.

use super::code::{Relation, Type};
use crate::syntax::core::SegmentFormat;
use crate::term::Term;

/// More tests than this tell the search nothing new, and cost it time.
const MOST_TESTS: usize = 400;

#[derive(Clone, Default)]
pub struct Trace {
    /// How often each branch was taken, by its number.
    counts: Vec<u32>,
    taken: Vec<u32>,
    pub records_tests: bool,
    /// The terms in these last until the heap is collected or rewound.
    pub tests: Vec<Test>,
}

#[derive(Clone, Copy, Debug)]
pub struct Test {
    /// Tells the tests of a program apart.
    pub place: u32,
    pub subject: Term,
    pub wanted: Wanted,
    /// This is set for a comparison that is no match with a constant.
    pub relation: Option<Relation>,
    pub held: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Wanted {
    /// Equal to, or on one side of.
    Near(Term),
    Type(Type),
    Cons,
    Tuple(usize),
    Key(Term),
    /// A segment at this bit offset, of this size in units.
    Segment(usize, SegmentFormat, Option<Term>),
    /// The test wants no more bits than these.
    End(usize),
}

impl Trace {
    /// Gives each branch taken since the last call, and how often.
    #[inline]
    pub fn drain_branches(&mut self, mut visit: impl FnMut(usize, u32)) {
        for branch in self.taken.drain(..) {
            visit(branch as usize, std::mem::take(&mut self.counts[branch as usize]));
        }
    }

    pub(super) fn make_room(&mut self, branches: usize) {
        self.counts.resize(branches, 0);
    }

    #[inline(always)]
    pub(super) fn take_branch(&mut self, branch: u32) {
        let count = &mut self.counts[branch as usize];
        if *count == 0 {
            self.taken.push(branch);
        }
        *count = count.saturating_add(1);
    }

    pub(super) fn record(&mut self, test: Test) {
        if self.records_tests && self.tests.len() < MOST_TESTS {
            self.tests.push(test);
        }
    }
}
