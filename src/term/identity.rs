//! Values that no literal can stand for.

use super::{Heap, Term, View};

/// A term with more parts than this is not searched to its end.
const MOST_PARTS: usize = 10_000;

/// Whether it holds a function, a pid or a reference, so that no literal is equal to it. If it is huge, it may.
pub fn has_identity(heap: &Heap, term: Term) -> bool {
    let mut pending = smallvec::SmallVec::<[Term; 8]>::from_slice(&[term]);
    for _ in 0..MOST_PARTS {
        let Some(term) = pending.pop() else { return false };
        match heap.view(term) {
            View::Fun(_) | View::Pid(_) | View::Port(_) | View::Reference(_) | View::Hidden => return true,
            View::Cons(..) | View::Tuple(_) => pending.extend_from_slice(heap.fields(term)),
            View::Map => heap.for_each_entry(term, &mut |key, value| pending.extend([key, value])),
            _ => {}
        }
    }
    true
}
