//! Any generated term as a tree, whether it is data or code. Generated terms are shallow, so recursion is safe.

use std::hash::{Hash, Hasher};

use super::Parts;
use super::grammar::Node;
use crate::term::{Heap, Term, View};

/// A list gives its elements and then its tail; a map gives key, value, key, value.
pub(super) fn of(heap: &Heap, mut term: Term) -> Parts {
    let mut parts = Parts::new();
    match heap.view(term) {
        View::Cons(..) => {
            while let Some((head, tail)) = heap.as_cons(term) {
                parts.push(head);
                term = tail;
            }
            parts.push(term);
        }
        View::Tuple(items) => parts.extend_from_slice(items),
        View::Map => heap.for_each_entry(term, &mut |key, value| parts.extend([key, value])),
        View::Fun(closure) if !matches!(Node::of(heap, term), Some((Node::Variable | Node::Passed, _))) => {
            parts.extend_from_slice(closure.captured)
        }
        _ => {}
    }
    parts
}

/// A term of the same kind with other parts. A list, a tuple or a map may get more or fewer.
pub(super) fn rebuild(heap: &mut Heap, term: Term, parts: &[Term]) -> Term {
    match (heap.view(term), parts) {
        (View::Cons(..) | View::Nil, [items @ .., tail]) => heap.list_onto(items, *tail),
        (View::Tuple(_), _) => heap.tuple(parts),
        (View::Map, _) => {
            parts.as_chunks().0.iter().fold(Term::EMPTY_MAP, |map, &[key, value]| heap.map_put(map, key, value))
        }
        (View::Fun(closure), [_, ..]) => heap.closure(closure.code, closure.arity, parts),
        _ => term,
    }
}

/// Parents first.
pub(super) fn walk(heap: &Heap, term: Term, visit: &mut impl FnMut(Term)) {
    visit(term);
    if !term.is_immediate() {
        of(heap, term).into_iter().for_each(|part| walk(heap, part, visit));
    }
}

/// Replaces the outermost parts for which `change` has something.
pub(super) fn rewrite(heap: &mut Heap, term: Term, change: &mut impl FnMut(&mut Heap, Term) -> Option<Term>) -> Term {
    change(heap, term).unwrap_or_else(|| {
        // The rest of a list is a part too.
        let old: Parts = if term.is_cons() { heap.fields(term).into() } else { of(heap, term) };
        let new: Parts = old.iter().map(|&part| rewrite(heap, part, change)).collect();
        if new == old { term } else { rebuild(heap, term, &new) }
    })
}

/// Whether it is a tree of at most so many nodes. A few cells can stand for a huge one.
pub(super) fn fits(heap: &Heap, term: Term, room: &mut usize) -> bool {
    room.checked_sub(1).map(|less| *room = less).is_some()
        && (term.is_immediate() || of(heap, term).into_iter().all(|part| fits(heap, part, room)))
}

/// Feeds the structure of a term to a hasher.
pub(super) fn hash(heap: &Heap, term: Term, hasher: &mut impl Hasher) {
    match heap.view(term) {
        _ if term.is_immediate() => term.hash(hasher),
        View::Fun(closure) => {
            closure.code.hash(hasher);
            closure.captured.iter().for_each(|&part| hash(heap, part, hasher));
        }
        View::Big | View::Float(_) | View::Bits(_) => heap.show(term).hash(hasher),
        view => {
            let parts = of(heap, term);
            (std::mem::discriminant(&view), parts.len()).hash(hasher);
            parts.into_iter().for_each(|part| hash(heap, part, hasher));
        }
    }
}

/// Whether it is generated code, and not a value.
pub(super) fn is_code(heap: &Heap, term: Term) -> bool {
    Node::of(heap, term).is_some_and(|(node, _)| !matches!(node, Node::Function(_)))
}
