//! What applies to any term: comparisons, type tests and the boolean operators. Also tuples and functions.

use super::{Answer, Builtin, Elements, OrBadarg, count, elements, pure, require, unsupported};
use crate::atom::Atom;
use crate::machine::{Fault, World};
use crate::release::Change;
use crate::term::Term;

pub(super) const ALL: &[Builtin] = &[
    pure("erlang", "=:=", 2, |world, args| Ok(world.heap.equal(args[0], args[1]).into())),
    pure("erlang", "=/=", 2, |world, args| Ok((!world.heap.equal(args[0], args[1])).into())),
    pure("erlang", "==", 2, |world, args| Ok(world.heap.loosely_equal(args[0], args[1]).into())),
    pure("erlang", "/=", 2, |world, args| Ok((!world.heap.loosely_equal(args[0], args[1])).into())),
    pure("erlang", "<", 2, |world, args| Ok(world.heap.compare(args[0], args[1]).is_lt().into())),
    pure("erlang", ">", 2, |world, args| Ok(world.heap.compare(args[0], args[1]).is_gt().into())),
    pure("erlang", "=<", 2, |world, args| Ok(world.heap.compare(args[0], args[1]).is_le().into())),
    pure("erlang", ">=", 2, |world, args| Ok(world.heap.compare(args[0], args[1]).is_ge().into())),
    pure("erlang", "min", 2, |world, args| Ok(args[usize::from(world.heap.compare(args[0], args[1]).is_gt())])),
    pure("erlang", "max", 2, |world, args| Ok(args[usize::from(world.heap.compare(args[0], args[1]).is_lt())])),
    pure("erts_internal", "cmp_term", 2, |world, args| Ok(Term::small(world.heap.order_keys(args[0], args[1]) as i64))),
    pure("erlang", "and", 2, |_, args| Ok((boolean(args[0])? & boolean(args[1])?).into())),
    pure("erlang", "or", 2, |_, args| Ok((boolean(args[0])? | boolean(args[1])?).into())),
    pure("erlang", "xor", 2, |_, args| Ok((boolean(args[0])? ^ boolean(args[1])?).into())),
    pure("erlang", "not", 1, |_, args| Ok((!boolean(args[0])?).into())),
    pure("erlang", "is_atom", 1, |_, args| Ok(args[0].is_atom().into())),
    pure("erlang", "is_binary", 1, |world, args| {
        Ok(world.heap.as_bits(args[0]).is_some_and(|bits| bits.is_binary()).into())
    }),
    pure("erlang", "is_bitstring", 1, |_, args| Ok(args[0].is_bitstring().into())),
    pure("erlang", "is_boolean", 1, |_, args| Ok(args[0].as_boolean().is_some().into())),
    pure("erlang", "is_float", 1, |_, args| Ok(args[0].is_float().into())),
    pure("erlang", "is_function", 1, |_, args| Ok(args[0].is_fun().into())),
    pure("erlang", "is_function", 2, |world, args| {
        require(world.heap.is_natural(args[1]))?;
        Ok(world.heap.as_closure(args[0]).is_some_and(|fun| Term::small(fun.arity.into()) == args[1]).into())
    }),
    pure("erlang", "is_integer", 1, |_, args| Ok(args[0].is_integer().into())),
    pure("erlang", "is_integer", 3, |world, args| {
        require_release(world, Change::IntegerRangeTest)?;
        is_integer_in_range(world, args)
    }),
    // An installed library of a release that has the test uses it, whichever release is followed.
    pure("ciu_native", "is_integer", 3, is_integer_in_range),
    pure("erlang", "is_list", 1, |_, args| Ok(args[0].is_list().into())),
    pure("erlang", "is_map", 1, |_, args| Ok(args[0].is_map().into())),
    pure("erlang", "is_number", 1, |_, args| Ok(args[0].is_number().into())),
    pure("erlang", "is_pid", 1, |_, args| Ok(args[0].is_pid().into())),
    pure("erlang", "is_port", 1, |_, args| Ok(args[0].is_port().into())),
    pure("erlang", "is_reference", 1, |_, args| Ok(args[0].is_reference().into())),
    pure("erlang", "is_tuple", 1, |_, args| Ok(args[0].is_tuple().into())),
    // The machine has no native records, so no term of it is one.
    pure("erlang", "is_record", 1, |world, _| require_release(world, Change::NativeRecords).map(|()| Term::FALSE)),
    pure("erlang", "is_record", 2, is_record),
    pure("erlang", "is_record", 3, is_record),
    pure("erlang", "size", 1, |world, args| match world.heap.as_bits(args[0]) {
        Some(bits) => Ok(count(bits.length / 8)),
        None => Ok(count(tuple(world, args[0])?.len())),
    }),
    pure("erlang", "tuple_size", 1, |world, args| Ok(count(tuple(world, args[0])?.len()))),
    pure("erlang", "element", 2, |world, args| tuple(world, args[1])?.get(position(args[0])?).copied().or_badarg()),
    pure("erlang", "setelement", 3, |world, args| {
        let (position, size) = (position(args[0])?, tuple(world, args[1])?.len());
        require(position < size)?;
        world.charge(size)?;
        Ok(world.heap.tuple_with(args[1], position, args[2]))
    }),
    pure("erlang", "append_element", 2, |world, args| {
        insert_element(world, tuple(world, args[0])?.len(), args[0], args[1])
    }),
    pure("erlang", "insert_element", 3, |world, args| insert_element(world, position(args[0])?, args[1], args[2])),
    pure("erlang", "delete_element", 2, |world, args| {
        let (position, mut items) = (position(args[0])?, Elements::from_slice(tuple(world, args[1])?));
        require(position < items.len())?;
        items.remove(position);
        new_tuple(world, &items)
    }),
    pure("erlang", "make_tuple", 2, make_tuple),
    pure("erlang", "make_tuple", 3, make_tuple),
    pure("erlang", "tuple_to_list", 1, |world, args| {
        let items = Elements::from_slice(tuple(world, args[0])?);
        world.charge(items.len())?;
        Ok(world.heap.list(&items))
    }),
    pure("erlang", "list_to_tuple", 1, |world, args| new_tuple(world, &elements(world, args[0])?)),
    pure("erlang", "make_fun", 3, |world, args| {
        let (module, function) = args[0].as_atom().zip(args[1].as_atom()).or_badarg()?;
        let arity = args[2].as_index().filter(|&arity| arity < 256).or_badarg()?;
        Ok(world.heap.external_fun(module, function, arity as u32))
    }),
    pure("erlang", "fun_info", 2, fun_info),
];

fn is_integer_in_range(world: &mut World, args: &[Term]) -> Answer {
    let &[value, low, high] = args else { return Err(Fault::BADARG) };
    require(low.is_integer() && high.is_integer())?;
    let is_at_most = |left, right| world.heap.compare(left, right).is_le();
    Ok((value.is_integer() && is_at_most(low, value) && is_at_most(value, high)).into())
}

/// A function that a later release adds is undefined in this one.
fn require_release(world: &World, change: Change) -> Result<(), Fault> {
    if world.heap.release.has(change) { Ok(()) } else { Err(Fault::error(Atom::UNDEF.into())) }
}

fn boolean(term: Term) -> Result<bool, Fault> {
    term.as_boolean().or_badarg()
}

fn tuple(world: &World, term: Term) -> Result<&[Term], Fault> {
    world.heap.as_tuple(term).or_badarg()
}

/// Makes an index of a position, which Erlang counts from 1.
pub(super) fn position(term: Term) -> Result<usize, Fault> {
    term.as_index().and_then(|index| index.checked_sub(1)).or_badarg()
}

fn is_record(world: &mut World, args: &[Term]) -> Answer {
    let size = args.get(2).copied();
    if args[1].is_atom() && size.is_some_and(Term::is_atom) && world.heap.release.has(Change::NativeRecords) {
        return Ok(Term::FALSE);
    }
    require(args[1].is_atom() && size.is_none_or(super::is_machine_word))?;
    let items = world.heap.as_tuple(args[0]).unwrap_or_default();
    Ok((items.first() == Some(&args[1]) && size.is_none_or(|size| size == count(items.len()))).into())
}

fn new_tuple(world: &mut World, items: &[Term]) -> Answer {
    require(items.len() <= Term::MAX_TUPLE_SIZE)?;
    world.charge(items.len())?;
    Ok(world.heap.tuple(items))
}

fn insert_element(world: &mut World, position: usize, into: Term, value: Term) -> Answer {
    let mut items = Elements::from_slice(tuple(world, into)?);
    require(position <= items.len())?;
    items.insert(position, value);
    new_tuple(world, &items)
}

fn make_tuple(world: &mut World, args: &[Term]) -> Answer {
    let size = args[0].as_index().filter(|&size| size <= Term::MAX_TUPLE_SIZE).or_badarg()?;
    world.reserve(size)?;
    let mut items = Elements::from_elem(args[1], size);
    for setting in elements(world, args.get(2).copied().unwrap_or(Term::NIL))? {
        let &[index, value] = tuple(world, setting)? else { return Err(Fault::BADARG) };
        *items.get_mut(position(index)?).or_badarg()? = value;
    }
    Ok(world.heap.tuple(&items))
}

/// Serves only the items that do not depend on the identity of a closure.
fn fun_info(world: &mut World, args: &[Term]) -> Answer {
    let (fun, item) = world.heap.as_closure(args[0]).zip(args[1].as_atom()).or_badarg()?;
    let value = match (item.text(), fun.external()) {
        ("arity", _) => Term::small(fun.arity.into()),
        ("module", Some((module, _))) => module.into(),
        ("name", Some((_, name))) => name.into(),
        ("type", Some(_)) => Term::atom("external".into()),
        _ => return Err(unsupported("erlang", "fun_info", 2)),
    };
    Ok(world.heap.tuple(&[args[1], value]))
}
