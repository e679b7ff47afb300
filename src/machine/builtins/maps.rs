//! The functions on maps that take no callback.

use super::{Answer, Builtin, Elements, OrBadarg, count, elements, name, pure, require};
use crate::atom::Atom;
use crate::machine::{Fault, World};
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
    pure("maps", "to_list", 1, |world, args| list(world, args[0], |heap, key, value| heap.tuple(&[key, value]))),
    pure("maps", "from_list", 1, |world, args| {
        build(world, args[0], |heap, pair| heap.as_tuple(pair)?.try_into().ok())
    }),
    pure("maps", "from_keys", 2, |world, args| build(world, args[0], |_, key| Some([key, args[1]]))),
    pure("erts_internal", "map_next", 3, next),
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
    elements(world, list)?.into_iter().try_fold(Term::EMPTY_MAP, |map, item| {
        let [key, value] = entry(&world.heap, item).or_badarg()?;
        Ok(replace(&mut world.heap, map, key, value))
    })
}

/// All entries at once: as an iterator `{Key, Value, Next}`, or as pairs in front of a list.
fn next(world: &mut World, args: &[Term]) -> Answer {
    let is_iterator = name(args[2]) == Ok("iterator");
    require(args[0] == Term::ZERO && args[1].is_map() && (is_iterator || args[2].is_list()))?;
    let heap = &mut world.heap;
    let entries = heap.map_traversal(args[1]).into_iter().rev();
    Ok(if is_iterator {
        entries.fold(Atom::new("none").into(), |next, (key, value)| heap.tuple(&[key, value, next]))
    } else {
        let pairs: Elements = entries.map(|(key, value)| heap.tuple(&[key, value])).collect();
        pairs.into_iter().fold(args[2], |list, pair| heap.cons(pair, list))
    })
}
