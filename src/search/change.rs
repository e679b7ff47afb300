//! Staying near the change, where the sides are two versions of the same code.
//!
//! A slip shows only if a run reaches it, if that takes the versions different ways, and if the difference lasts to the
//! end. Coverage rewards none of these steps, since the same branches are there on both sides. So the two runs are laid
//! side by side, and the cases that get as far as the first or the second step are kept apart and bred from.

use super::{Searcher, mutate};
use crate::machine::{Test, Wanted};
use crate::term::Heap;

/// Families of features, beside those of branches and tests.
const REACHED: u32 = 3 << 29;
const PARTED: u32 = REACHED + 1;

/// Where one version is written anew, the first test that differs means little, and must not get all the attempts.
const MOST_ATTEMPTS: u64 = 1000;

/// What the current case has shown of the change.
#[derive(Default)]
pub(super) struct Change {
    /// Its parent had got to the change.
    pub is_bred_near: bool,
    /// The number of tests that the old version made.
    tests_of_old: Option<usize>,
    /// It has reached the change, or parted there, in a new way.
    pub is_new: bool,
    /// The comparison to aim at is exact in just one version, so only twins such as 1 and 1.0 part them.
    pub needs_twins: bool,
}

/// What a side did in the hole.
#[derive(Clone, Copy, Default)]
pub struct Way {
    pub branches: u32,
    /// All that the trace holds by its end.
    pub tests: usize,
}

impl Searcher<'_> {
    #[inline]
    pub(super) fn compares_versions(&self) -> bool {
        self.plan.loaders.len() > 1
    }

    /// `path` sums up the branches of the left side.
    #[inline]
    pub fn note_ways(&mut self, [old, new]: [Way; 2], path: u32) {
        if !self.compares_versions() {
            return;
        }
        self.change = Change { tests_of_old: Some(old.tests), ..Change::default() };
        if old.branches != new.branches {
            self.note_near(PARTED, path % 251);
        }
    }

    /// Now and then gives the first comparison that the versions make differently, to aim at.
    pub(super) fn note_change(&mut self, heap: &Heap, tests: &[Test]) -> Option<Test> {
        let (old, new) = tests.split_at_checked(self.change.tests_of_old?)?;
        let (old, new) = old.iter().zip(new).find(|(old, new)| !is_same(old, new))?;
        let Wanted::Near(other) = old.wanted else { return None };
        let kinds = mutate::kind(heap, old.subject) * 32 + mutate::kind(heap, other);
        self.note_near(REACHED, old.place << 11 | kinds << 1 | u32::from(old.held));
        let attempts = self.attempts.entry(old.place).or_default();
        let aims = old.held == new.held && *attempts < MOST_ATTEMPTS && self.state.random.one_in(2);
        *attempts += u64::from(aims);
        self.change.needs_twins = aims && is_exact(old) != is_exact(new);
        aims.then_some(*old)
    }

    fn note_near(&mut self, family: u32, detail: u32) {
        self.change.is_new |= self.is_unseen(family, detail);
        self.note(family, detail);
    }
}

fn is_exact(test: &Test) -> bool {
    test.relation.is_none_or(|relation| relation.is_exact())
}

/// Terms on the heap are each side's own, so of the operands only small integers are compared.
fn is_same(old: &Test, new: &Test) -> bool {
    let essence = |test: &Test| {
        let other = if let Wanted::Near(other) = test.wanted { other.as_small() } else { None };
        (test.held, test.relation, test.subject.as_small(), other)
    };
    essence(old) == essence(new)
}
