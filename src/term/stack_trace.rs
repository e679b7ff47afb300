//! Stack traces. The machine keeps no frames, so a trace is a list of which only the first cell is known to be there.

use smallvec::SmallVec;

use super::{Doubt, Heap, Term, View};

/// Bounds the time spent on looking for a trace in a term. A larger term is taken to hold one.
const MOST_CELLS_SEARCHED: usize = 10_000;

impl Heap {
    /// A trace that has at least one frame.
    pub fn stack_trace(&mut self) -> Term {
        self.cons(Term::HIDDEN, Term::HIDDEN)
    }

    /// Whether it is a whole trace or the rest of one.
    pub fn is_stack_trace(&self, term: Term) -> bool {
        term == Term::HIDDEN || self.as_cons(term) == Some((Term::HIDDEN, Term::HIDDEN))
    }

    #[inline(always)]
    pub fn doubt_if_hidden(&self, term: Term) {
        if term == Term::HIDDEN {
            self.doubt(Doubt::StackTrace);
        }
    }

    pub fn may_hold_stack_trace(&self, terms: &[Term]) -> bool {
        let mut pending = SmallVec::<[Term; 16]>::from_slice(terms);
        for _ in 0..MOST_CELLS_SEARCHED {
            match pending.pop().map(|term| (term, self.view(term))) {
                None => return false,
                Some((_, View::Hidden)) => return true,
                Some((term, View::Cons(..) | View::Tuple(_))) => pending.extend_from_slice(self.fields(term)),
                Some(_) => {}
            }
        }
        true
    }
}
