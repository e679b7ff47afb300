//! Results that differ only in how their bytes are nested.

use crate::rule::IodataPlaces;
use crate::term::{Heap, Term, View};

/// A few cells can stand for more bytes than there is time to go through.
const MOST_PARTS: usize = 1 << 20;

/// Iodata is looked for this many tuples deep.
const DEEPEST_TUPLE: usize = 4;

/// Whether two terms are the same but for the shape of iodata, anywhere in some tuples.
pub fn differ_only_in_shape(heap: &Heap, pair: [Term; 2]) -> bool {
    fn agree(heap: &Heap, pair: [Term; 2], depth: usize) -> bool {
        match pair.map(|term| heap.as_tuple(term)) {
            [Some(left), Some(right)] if depth < DEEPEST_TUPLE && left.len() == right.len() => {
                left.iter().zip(right).all(|(&left, &right)| agree(heap, [left, right], depth + 1))
            }
            _ => has_same_bytes(heap, pair) || heap.identical(pair[0], pair[1]),
        }
    }
    agree(heap, pair, 0)
}

/// The pairs of parts of two results that are still to be compared, once the places of iodata are.
pub fn other_parts(heap: &Heap, places: IodataPlaces, results: [Term; 2]) -> Vec<[Term; 2]> {
    let parts: Vec<[Term; 2]> = match (places.tuple, results.map(|term| heap.as_tuple(term))) {
        (None, _) => vec![results],
        (Some((size, tag)), [Some(left), Some(right)])
            if [left.len(), right.len()] == [size; 2] && tag.is_none_or(|tag| left[0] == Term::atom(tag)) =>
        {
            left.iter().zip(right).map(|(&left, &right)| [left, right]).collect()
        }
        _ => return vec![results],
    };
    let is_settled = |position: usize, pair: [Term; 2]| {
        let has = |bits: u32| bits.checked_shr(position as u32).is_some_and(|bits| bits & 1 == 1);
        (has(places.iodata) || has(places.iolists) && pair[0].is_list() == pair[1].is_list())
            && has_same_bytes(heap, pair)
    };
    parts
        .into_iter()
        .enumerate()
        .filter(|&(position, pair)| !is_settled(position, pair))
        .map(|(_, pair)| pair)
        .collect()
}

fn has_same_bytes(heap: &Heap, [left, right]: [Term; 2]) -> bool {
    bytes(heap, left).is_some_and(|left| Some(left) == bytes(heap, right))
}

/// Gives `None` for a term that is no iodata.
fn bytes(heap: &Heap, iodata: Term) -> Option<Vec<u8>> {
    let (mut bytes, mut pending) = (Vec::new(), vec![(iodata, false)]);
    for _ in 0..MOST_PARTS {
        let Some((term, is_element)) = pending.pop() else { return Some(bytes) };
        match heap.view(term) {
            View::Nil => {}
            View::Cons(head, tail) => pending.extend([(tail, false), (head, true)]),
            View::Small(byte) if is_element => bytes.push(byte.try_into().ok()?),
            View::Bits(bits) if bits.is_binary() && bytes.len() < MOST_PARTS => bytes.extend(bits.padded_bytes()),
            _ => return None,
        }
    }
    None
}
