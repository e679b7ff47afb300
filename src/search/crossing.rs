//! New cases from the slots of the last few.
//!
//! Making a case costs several times what running it does. Eleven cases with two slots or more hold 110 others, each
//! of which takes every slot from another of the eleven.

use super::Slot;
use crate::term::{Heap, Term};

/// It is prime, so that each stride gives other combinations.
const PARENTS: usize = 11;

#[derive(Default)]
pub(super) struct Crossing {
    parents: smallvec::SmallVec<[Term; PARENTS]>,
    made: usize,
    /// The heap below this holds the parents.
    pub mark: usize,
}

impl Crossing {
    pub const MOST_STRIDES: usize = PARENTS - 1;

    pub fn clear(&mut self) {
        self.parents.clear();
        (self.made, self.mark) = (0, 0);
    }

    pub fn add(&mut self, heap: &mut Heap, case: Term) {
        self.parents.push(case);
        self.mark = heap.pin();
    }

    /// Whether it has all its parents.
    pub fn is_ready(&self) -> bool {
        self.parents.len() == PARENTS
    }

    pub fn is_spent(&self, strides: usize) -> bool {
        self.made >= PARENTS * strides
    }

    #[inline]
    pub fn next(&mut self, heap: &mut Heap, open: &[(usize, Slot)]) -> Term {
        let (mut parent, stride) = (self.made % PARENTS, self.made / PARENTS + 1);
        self.made += 1;
        let mut slots = smallvec::SmallVec::<[Term; 16]>::from_slice(heap.fields(self.parents[parent]));
        for &(position, _) in open {
            slots[position] = heap.field(self.parents[parent], position);
            parent = (parent + stride) % PARENTS;
        }
        heap.tuple(&slots)
    }
}
