//! Showing divergence by coinduction: an application that needs its own result never gets it.
//!
//! One application is remembered at a time, and a later one at ever longer distances (Brent's method), so any cycle is
//! found. That the stack has grown in between does not matter, since no rule looks below the top frame.

use crate::term::{Heap, Term};

#[derive(Default)]
pub(super) struct Recurrence {
    /// An application that has not returned yet, and the depth of the stack at which it was made.
    pending: Option<(Vec<Term>, usize)>,
    applications: u64,
}

impl Recurrence {
    /// Whether the application, given as all that its result depends on, is one that is under way.
    pub fn repeats(&mut self, heap: &Heap, application: Vec<Term>, depth: usize) -> bool {
        self.applications += 1;
        let is_same = |(earlier, _): &(Vec<Term>, usize)| {
            earlier.len() == application.len()
                && earlier.iter().zip(&application).all(|(&one, &other)| is_surely_same(heap, one, other))
        };
        if self.pending.as_ref().is_some_and(is_same) {
            return true;
        }
        if self.pending.is_none() || self.applications.is_power_of_two() {
            self.pending = Some((application, depth));
        }
        false
    }

    /// A result has come up to this depth.
    pub fn returned(&mut self, depth: usize) {
        self.pending.take_if(|&mut (_, made_at)| made_at >= depth);
    }
}

/// Going through long lists at every application would make a loop over one quadratic.
fn is_surely_same(heap: &Heap, one: Term, other: Term) -> bool {
    let effort = heap.effort_left();
    heap.allow_effort(200);
    let is_same = heap.identical(one, other) && !heap.is_exhausted();
    heap.allow_effort(effort);
    is_same
}
