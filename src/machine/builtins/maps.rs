//! The functions on maps that take no callback.

use smallvec::SmallVec;

use super::{Answer, Builtin, Elements, OrBadarg, count, elements, name, pure, require, unsupported};
use crate::atom::Atom;
use crate::machine::{Fault, World};
use crate::release::Change;
use crate::term::{Heap, Term};

pub(super) const ALL: &[Builtin] = &[
    pure("erlang", "map_size", 1, size),
    pure("erlang", "map_get", 2, get),
    pure("erlang", "is_map_key", 2, is_key),
    pure("maps", "size", 1, size),
    pure("maps", "get", 2, get),
    pure("maps", "is_key", 2, is_key),
    pure("maps", "find", 2, |world, args| {
        Ok(look_up(world, args[0], args[1])?.map_or(Atom::ERROR.into(), |value| world.heap.tuple(&[Term::OK, value])))
    }),
    pure("maps", "put", 3, |world, args| map(world, args[2]).map(|map| world.heap.map_put(map, args[0], args[1]))),
    pure("maps", "update", 3, |world, args| {
        get(world, &[args[0], args[2]])?;
        Ok(world.heap.map_put(args[2], args[0], args[1]))
    }),
    pure("maps", "remove", 2, |world, args| map(world, args[1]).map(|map| world.heap.map_remove(map, args[0]))),
    pure("maps", "take", 2, |world, args| {
        let Some(value) = look_up(world, args[0], args[1])? else { return Ok(Atom::ERROR.into()) };
        let rest = world.heap.map_remove(args[1], args[0]);
        Ok(world.heap.tuple(&[value, rest]))
    }),
    pure("maps", "merge", 2, merge),
    pure("maps", "keys", 1, |world, args| list(world, args[0], |_, key, _| key)),
    pure("maps", "values", 1, |world, args| list(world, args[0], |_, _, value| value)),
    pure("maps", "to_list", 1, to_list),
    pure("maps", "from_list", 1, |world, args| {
        build(world, args[0], |heap, pair| heap.as_tuple(pair)?.try_into().ok())
    }),
    pure("maps", "from_keys", 2, |world, args| build(world, args[0], |_, key| Some([key, args[1]]))),
    pure("erts_internal", "map_next", 3, next),
    pure("erts_internal", "mc_iterator", 1, start_generator),
    pure("erts_internal", "mc_refill", 1, |world, args| {
        let (path, map) = world.heap.as_cons(args[0]).or_badarg()?;
        next(world, &[path, map, Atom::new("iterator").into()])
    }),
];

fn map(world: &mut World, term: Term) -> Answer {
    if term.is_map() { Ok(term) } else { Err(world.tagged_error(Atom::BADMAP, term)) }
}

fn look_up(world: &mut World, key: Term, term: Term) -> Result<Option<Term>, Fault> {
    map(world, term).map(|map| world.heap.map_get(map, key))
}

fn size(world: &mut World, args: &[Term]) -> Answer {
    map(world, args[0]).map(|map| count(world.heap.map_size(map)))
}

fn get(world: &mut World, args: &[Term]) -> Answer {
    look_up(world, args[0], args[1])?.ok_or_else(|| world.tagged_error(Atom::BADKEY, args[0]))
}

fn is_key(world: &mut World, args: &[Term]) -> Answer {
    Ok(look_up(world, args[0], args[1])?.is_some().into())
}

/// Where `0.0` and `-0.0` are one key, the later one replaces the earlier one, unlike in `put`.
fn replace(heap: &mut Heap, map: Term, key: Term, value: Term) -> Term {
    let may_differ = !key.is_immediate() && heap.map_get(map, key).is_some();
    let rest = if may_differ { heap.map_remove(map, key) } else { map };
    heap.map_put(rest, key, value)
}

fn merge(world: &mut World, args: &[Term]) -> Answer {
    let (older, newer) = (map(world, args[0])?, map(world, args[1])?);
    let heap = &mut world.heap;
    let sizes = [older, newer].map(|map| heap.map_size(map));
    if sizes[0].min(sizes[1]) * 16 > sizes[0].max(sizes[1]) {
        let entries = [heap.map_entries(older), heap.map_entries(newer)].concat();
        return from_entries(world, entries);
    }
    Ok(if heap.map_size(newer) <= heap.map_size(older) {
        heap.map_entries(newer).into_iter().fold(older, |map, (key, value)| replace(heap, map, key, value))
    } else {
        heap.map_entries(older).into_iter().fold(newer, |map, (key, value)| match heap.map_get(map, key) {
            Some(_) => map,
            None => heap.map_put(map, key, value),
        })
    })
}

fn list(world: &mut World, term: Term, item: impl Fn(&mut Heap, Term, Term) -> Term) -> Answer {
    let entries = map(world, term).map(|map| world.heap.map_traversal(map))?;
    let items: Elements = entries.into_iter().map(|(key, value)| item(&mut world.heap, key, value)).collect();
    Ok(world.heap.list(&items))
}

fn build(world: &mut World, list: Term, entry: impl Fn(&Heap, Term) -> Option<[Term; 2]>) -> Answer {
    let entries = elements(world, list)?.into_iter().map(|item| entry(&world.heap, item).map(Into::into));
    let entries = entries.collect::<Option<_>>().or_badarg()?;
    from_entries(world, entries)
}

/// Of equal keys the last wins.
fn from_entries(world: &mut World, mut entries: Vec<(Term, Term)>) -> Answer {
    world.reserve(entries.len() * 5)?;
    entries.reverse();
    sort_by_key(&world.heap, &mut entries);
    entries.dedup_by(|later, earlier| world.heap.compare_keys(later.0, earlier.0).is_eq());
    Ok(world.heap.map_of_sorted(&entries))
}

/// A stable merge sort. The standard one may panic when the effort runs out and comparisons stop making sense.
pub(super) fn sort_by_key<T: Copy>(heap: &Heap, entries: &mut [(Term, T)]) {
    if entries.len() < 2 {
        return;
    }
    let middle = entries.len() / 2;
    sort_by_key(heap, &mut entries[..middle]);
    sort_by_key(heap, &mut entries[middle..]);
    let (mut next, mut right) = (0, middle);
    for left in SmallVec::<[_; 8]>::from_slice(&entries[..middle]) {
        while right < entries.len() && heap.compare_keys(entries[right].0, left.0).is_lt() {
            entries[next] = entries[right];
            (next, right) = (next + 1, right + 1);
        }
        entries[next] = left;
        next += 1;
    }
}

/// The pairs of a map, for work whose result does not show their order.
pub(super) fn unordered_entries(world: &mut World, args: &[Term]) -> Answer {
    let entries = map(world, args[0]).map(|map| world.heap.map_entries(map))?;
    let pairs: Elements = entries.into_iter().map(|(key, value)| world.heap.tuple(&[key, value])).collect();
    Ok(world.heap.list(&pairs))
}

/// What is left of the iterator `[Path | Map]`. Since OTP 26 the path may be a list of keys.
fn remaining(world: &World, path: Term, map: Term) -> Result<Vec<(Term, Term)>, Fault> {
    require(map.is_map())?;
    if path == Term::ZERO {
        return Ok(world.heap.map_traversal(map));
    }
    if path.as_index().is_some() {
        return Err(unsupported("maps", "next", 1));
    }
    require(world.heap.release.has(Change::OrderedIterators))?;
    let entry = |key| world.heap.map_get(map, key).map(|value| (key, value));
    let entries: Option<_> = elements(world, path)?.into_iter().map(entry).collect();
    entries.ok_or_else(|| unsupported("maps", "next", 1))
}

/// All entries at once: as an iterator `{Key, Value, Next}`, or as pairs in front of a list.
fn next(world: &mut World, args: &[Term]) -> Answer {
    let is_iterator = name(args[2]) == Ok("iterator");
    require(is_iterator || args[2].is_list())?;
    let (entries, heap) = (remaining(world, args[0], args[1])?.into_iter().rev(), &mut world.heap);
    Ok(if is_iterator {
        entries.fold(Atom::new("none").into(), |next, (key, value)| heap.tuple(&[key, value, next]))
    } else {
        entries.fold(args[2], |list, (key, value)| {
            let pair = heap.tuple(&[key, value]);
            heap.cons(pair, list)
        })
    })
}

/// What a map generator goes through: an iterator, or `[]` if its source is neither a map nor an iterator.
fn start_generator(world: &mut World, args: &[Term]) -> Answer {
    let (source, as_iterator) = (args[0], Atom::new("iterator").into());
    if source.is_map() {
        return next(world, &[Term::ZERO, source, as_iterator]);
    }
    let mut last = source;
    while let Some(&[_, _, rest]) = world.heap.as_tuple(last) {
        world.charge(1)?;
        last = rest;
    }
    let rest = match world.heap.as_cons(last) {
        Some((path, map)) => next(world, &[path, map, as_iterator]),
        None => require(name(last) == Ok("none")).map(|()| last),
    };
    match rest {
        Err(Fault::BADARG) => Ok(Term::NIL),
        rest => rest.map(|rest| if last == source { rest } else { source }),
    }
}

fn to_list(world: &mut World, args: &[Term]) -> Answer {
    if args[0].is_map() || !world.heap.release.has(Change::OrderedIterators) {
        return list(world, args[0], |heap, key, value| heap.tuple(&[key, value]));
    }
    iterator_to_list(world, args)
}

/// The iterator that gives a list of pairs.
pub(super) fn list_to_iterator(world: &mut World, args: &[Term]) -> Answer {
    let mut iterator = Atom::new("none").into();
    for pair in elements(world, args[0])?.into_iter().rev() {
        let &[key, value] = world.heap.as_tuple(pair).or_badarg()? else { return Err(Fault::BADARG) };
        iterator = world.heap.tuple(&[key, value, iterator]);
    }
    Ok(iterator)
}

pub(super) fn iterator_to_list(world: &mut World, args: &[Term]) -> Answer {
    let (mut pairs, mut iterator) = (Elements::new(), args[0]);
    while let Some(&[key, value, next]) = world.heap.as_tuple(iterator) {
        world.charge(1)?;
        pairs.push(world.heap.tuple(&[key, value]));
        iterator = next;
    }
    let rest = match world.heap.as_cons(iterator) {
        Some((path, map)) => next(world, &[path, map, Term::NIL]),
        None => require(name(iterator) == Ok("none")).map(|()| Term::NIL),
    };
    match rest {
        Err(Fault::BADARG) => Err(world.tagged_error(Atom::BADMAP, args[0])),
        rest => Ok(world.heap.list_onto(&pairs, rest?)),
    }
}
