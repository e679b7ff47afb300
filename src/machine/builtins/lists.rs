//! The operators on lists, and the functions of `lists` that are native on the BEAM too.

use super::maps::sort_by_key;
use super::terms::position;
use super::{Answer, Builtin, OrBadarg, count, elements, is_machine_word, pure, require};
use crate::machine::{Fault, World};
use crate::term::Term;

pub(super) const ALL: &[Builtin] = &[
    pure("erlang", "hd", 1, |world, args| Ok(world.heap.as_cons(args[0]).or_badarg()?.0)),
    pure("erlang", "tl", 1, |world, args| Ok(world.heap.as_cons(args[0]).or_badarg()?.1)),
    pure("erlang", "length", 1, |world, args| {
        world.charge(0).and_then(|()| world.heap.length(args[0]).map(count).or_badarg())
    }),
    pure("erlang", "++", 2, append),
    pure("erlang", "append", 2, append),
    pure("erlang", "--", 2, subtract),
    pure("erlang", "subtract", 2, subtract),
    pure("lists", "reverse", 2, reverse),
    pure("lists", "member", 2, |world, args| {
        Ok(search(world, args[1], |item| world.heap.equal(item, args[0]))?.is_some().into())
    }),
    pure("lists", "keyfind", 3, |world, args| Ok(find_key(world, args)?.unwrap_or(Term::FALSE))),
    pure("lists", "keymember", 3, |world, args| Ok(find_key(world, args)?.is_some().into())),
    pure("lists", "keysearch", 3, |world, args| {
        Ok(find_key(world, args)?.map_or(Term::FALSE, |found| world.heap.tuple(&[Term::atom("value".into()), found])))
    }),
];

fn append(world: &mut World, args: &[Term]) -> Answer {
    let items = elements(world, args[0])?;
    world.reserve(items.len() * 2)?;
    Ok(world.heap.list_onto(&items, args[1]))
}

fn subtract(world: &mut World, args: &[Term]) -> Answer {
    let (mut kept, removed) = (elements(world, args[0])?, elements(world, args[1])?);
    let heap = &mut world.heap;
    if kept.len().min(removed.len()) <= 16 {
        for unwanted in removed {
            if let Some(position) = kept.iter().position(|&item| heap.equal(item, unwanted)) {
                kept.remove(position);
            }
        }
    } else {
        // Sorted and counted, so that long lists do not take quadratic time.
        let mut counts: Vec<_> = removed.into_iter().map(|item| (item, 1_usize)).collect();
        sort_by_key(heap, &mut counts);
        counts.dedup_by(|later, earlier| {
            let is_equal = heap.equal(later.0, earlier.0);
            earlier.1 += usize::from(is_equal);
            is_equal
        });
        kept.retain(|&mut item| {
            let Ok(at) = counts.binary_search_by(|&(key, _)| heap.compare_keys(key, item)) else { return true };
            counts[at].1.checked_sub(1).inspect(|&left| counts[at].1 = left).is_none()
        });
    }
    Ok(heap.list(&kept))
}

fn reverse(world: &mut World, args: &[Term]) -> Answer {
    let (mut rest, mut reversed) = (args[0], args[1]);
    while let Some((head, tail)) = world.heap.as_cons(rest) {
        world.charge(1)?;
        (rest, reversed) = (tail, world.heap.cons(head, reversed));
    }
    require(rest == Term::NIL).map(|()| reversed)
}

/// An improper tail is an error only if the search reaches it.
fn search(world: &World, mut list: Term, is_wanted: impl Fn(Term) -> bool) -> Result<Option<Term>, Fault> {
    while let Some((head, tail)) = world.heap.as_cons(list) {
        world.charge(1)?;
        if is_wanted(head) {
            return Ok(Some(head));
        }
        list = tail;
    }
    require(list == Term::NIL).map(|()| None)
}

fn find_key(world: &World, args: &[Term]) -> Result<Option<Term>, Fault> {
    let (heap, key, position) = (&world.heap, args[0], position(args[1])?);
    require(is_machine_word(args[1]))?;
    // Unlike `==`, the BEAM rounds an unboxed key to compare it with a float.
    let rounded = heap.to_float(key).filter(|_| is_machine_word(key));
    let is_key = |&found: &Term| match rounded.zip(heap.as_float(found)) {
        Some((key, found)) => key == found,
        None => heap.loosely_equal(key, found),
    };
    search(world, args[2], |item| heap.as_tuple(item).and_then(|fields| fields.get(position)).is_some_and(is_key))
}
