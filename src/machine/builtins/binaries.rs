//! Binaries, bitstrings and iolists.

use std::borrow::Cow;
use std::ops::Range;

use num_bigint::{BigInt, Sign};

use super::arithmetic::big_result;
use super::terms::position;
use super::{Answer, Builtin, OUT_OF_MEMORY, OrBadarg, byte, count, elements, name, pure, require};
use crate::machine::{Fault, World};
use crate::release::Change;
use crate::term::{BitBuffer, BitSlice, Term};

pub(super) const ALL: &[Builtin] = &[
    pure("erlang", "bit_size", 1, |world, args| Ok(count(bits(world, args[0])?.length))),
    pure("erlang", "byte_size", 1, |world, args| Ok(count(bits(world, args[0])?.length.div_ceil(8)))),
    pure("erlang", "binary_to_list", 1, |world, args| to_list(world, args[0], 0..size(world, args[0])?, Term::NIL)),
    pure("erlang", "binary_to_list", 3, |world, args| {
        let (first, last) = (position(args[1])?, position(args[2])?);
        require(first <= last && last < lenient_size(world, args[0])?)?;
        to_list(world, args[0], first..last + 1, Term::NIL)
    }),
    pure("erlang", "bitstring_to_list", 1, |world, args| {
        let length = bits(world, args[0])?.length;
        let rest = (length % 8 > 0).then(|| world.heap.bit_range(args[0], length / 8 * 8, length % 8));
        let tail = world.heap.list(rest.as_slice());
        to_list(world, args[0], 0..length / 8, tail)
    }),
    pure("erlang", "list_to_binary", 1, list_to_binary),
    pure("erlang", "iolist_to_binary", 1, |world, args| match size(world, args[0]) {
        Ok(_) => Ok(args[0]),
        Err(_) => list_to_binary(world, args),
    }),
    pure("erlang", "list_to_bitstring", 1, |world, args| concatenate(world, args[0], 1)),
    pure("erlang", "iolist_size", 1, |world, args| {
        let mut total = 0;
        for_each_leaf(world, args[0], |leaf| {
            total += byte(leaf).map_or_else(|| size(world, leaf), |_| Ok(1))?;
            Ok(())
        })?;
        Ok(count(total))
    }),
    pure("erlang", "binary_part", 2, part),
    pure("erlang", "binary_part", 3, part),
    pure("erlang", "split_binary", 2, |world, args| {
        let length = bits(world, args[0])?.length;
        let cut = args[1].as_index().filter(|&cut| cut <= length / 8).or_badarg()? * 8;
        let halves = [world.heap.bit_range(args[0], 0, cut), world.heap.bit_range(args[0], cut, length - cut)];
        Ok(world.heap.tuple(&halves))
    }),
    pure("binary", "part", 2, part),
    pure("binary", "part", 3, part),
    pure("binary", "at", 2, |world, args| at(world, args[0], args[1].as_index())),
    pure("binary", "first", 1, |world, args| at(world, args[0], Some(0))),
    pure("binary", "last", 1, |world, args| at(world, args[0], size(world, args[0])?.checked_sub(1))),
    pure("binary", "list_to_bin", 1, list_to_binary),
    pure("binary", "bin_to_list", 1, |world, args| to_list(world, args[0], 0..size(world, args[0])?, Term::NIL)),
    pure("binary", "bin_to_list", 2, part_to_list),
    pure("binary", "bin_to_list", 3, part_to_list),
    pure("binary", "copy", 1, |world, args| size(world, args[0]).map(|_| args[0])),
    pure("binary", "copy", 2, |world, args| {
        require(world.heap.is_natural(args[1]))?;
        if args[1] == Term::ZERO && lenient_size(world, args[0]).is_ok() {
            return Ok(world.heap.binary(&[]));
        }
        let (bytes, times) = (bytes(world, args[0])?, args[1].as_index().ok_or(OUT_OF_MEMORY)?);
        world.reserve(bytes.len().saturating_mul(times) / 8)?;
        let copies = bytes.repeat(times);
        Ok(world.heap.binary(&copies))
    }),
    pure("binary", "encode_unsigned", 1, encode_unsigned),
    pure("binary", "encode_unsigned", 2, encode_unsigned),
    pure("binary", "decode_unsigned", 1, decode_unsigned),
    pure("binary", "decode_unsigned", 2, decode_unsigned),
    pure("binary", "longest_common_prefix", 1, |world, args| longest_common(world, args[0], |bytes, at| bytes[at])),
    pure("binary", "longest_common_suffix", 1, |world, args| {
        longest_common(world, args[0], |bytes, at| bytes[bytes.len() - 1 - at])
    }),
];

/// The contents of a binary, for work that reads all of it.
pub(super) fn bytes(world: &World, binary: Term) -> Result<Cow<'_, [u8]>, Fault> {
    world.charge(size(world, binary)? / 8)?;
    Ok(bits(world, binary)?.to_bytes())
}

/// Gives the size of a binary, in bytes.
pub(super) fn size(world: &World, binary: Term) -> Result<usize, Fault> {
    world.heap.as_bits(binary).filter(|bits| bits.is_binary()).map(|bits| bits.length / 8).or_badarg()
}

/// Where OTP 25 takes the whole bytes of any bitstring, and OTP 27 only a binary.
fn lenient_size(world: &World, binary: Term) -> Result<usize, Fault> {
    if world.heap.release.has(Change::BinariesCheckArguments) {
        size(world, binary)
    } else {
        Ok(bits(world, binary)?.length / 8)
    }
}

/// The bytes that a start and a length, which may be negative, stand for.
pub(super) fn byte_range(start: Term, length: Term, size: usize) -> Result<Range<usize>, Fault> {
    let start = start.as_index().or_badarg()?;
    let end = length.as_small().and_then(|length| start.checked_add_signed(length as isize)).or_badarg()?;
    require(start.max(end) <= size).map(|()| start.min(end)..start.max(end))
}

/// Visits all of a deep list that is no list, in order. Only a bitstring may stand for a list or a tail.
pub(super) fn for_each_leaf(
    world: &World,
    deep: Term,
    mut visit: impl FnMut(Term) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut pending = super::Elements::from_slice(&[deep]);
    while let Some(list) = pending.pop() {
        world.charge(1)?;
        match world.heap.as_cons(list) {
            Some((head, tail)) if head.is_list() => pending.extend([tail, head]),
            Some((head, tail)) => {
                visit(head)?;
                pending.push(tail);
            }
            None if list.is_bitstring() => visit(list)?,
            None => require(list == Term::NIL)?,
        }
    }
    Ok(())
}

fn bits(world: &World, term: Term) -> Result<BitSlice<'_>, Fault> {
    world.heap.as_bits(term).or_badarg()
}

fn at(world: &World, binary: Term, index: Option<usize>) -> Answer {
    let index = index.or_badarg()?;
    require(index < size(world, binary)?)?;
    Ok(Term::small(bits(world, binary)?.byte(index).into()))
}

fn to_list(world: &mut World, binary: Term, range: Range<usize>, tail: Term) -> Answer {
    world.reserve(range.len() * 2)?;
    let bytes = bits(world, binary)?.range(range.start * 8, range.len() * 8).to_bytes().into_owned();
    Ok(bytes.into_iter().rev().fold(tail, |tail, byte| world.heap.cons(Term::small(byte.into()), tail)))
}

fn list_to_binary(world: &mut World, args: &[Term]) -> Answer {
    concatenate(world, args[0], 8)
}

/// The length of each bitstring must be a multiple of `unit`.
fn concatenate(world: &mut World, list: Term, unit: usize) -> Answer {
    require(list.is_list())?;
    let mut buffer = BitBuffer::default();
    for_each_leaf(world, list, |leaf| {
        match world.heap.as_bits(leaf).filter(|bits| bits.length.is_multiple_of(unit)) {
            Some(bits) => world.charge(bits.length / 64).map(|()| buffer.push_bits(bits))?,
            None => buffer.push(byte(leaf).or_badarg()?, 8),
        }
        (buffer.length() / 64 <= world.memory).then_some(()).ok_or(OUT_OF_MEMORY)
    })?;
    Ok(buffer.finish(&mut world.heap))
}

fn part(world: &mut World, args: &[Term]) -> Answer {
    let place = if args.len() == 2 { world.heap.as_tuple(args[1]).or_badarg()? } else { &args[1..] };
    let &[start, length] = place else { return Err(Fault::BADARG) };
    let range = byte_range(start, length, lenient_size(world, args[0])?)?;
    Ok(world.heap.bit_range(args[0], range.start * 8, range.len() * 8))
}

fn part_to_list(world: &mut World, args: &[Term]) -> Answer {
    let part = size(world, args[0]).and_then(|_| part(world, args))?;
    to_list(world, part, 0..size(world, part)?, Term::NIL)
}

fn is_little_endian(args: &[Term]) -> Result<bool, Fault> {
    match args.get(1).map_or(Ok("big"), |&order| name(order))? {
        "big" => Ok(false),
        order => require(order == "little").map(|()| true),
    }
}

fn encode_unsigned(world: &mut World, args: &[Term]) -> Answer {
    let number = world.heap.as_big(args[0]).and_then(|number| number.to_biguint()).or_badarg()?;
    world.charge(world.heap.big_words(args[0]))?;
    Ok(world.heap.binary(&if is_little_endian(args)? { number.to_bytes_le() } else { number.to_bytes_be() }))
}

fn decode_unsigned(world: &mut World, args: &[Term]) -> Answer {
    let read = if is_little_endian(args)? { BigInt::from_bytes_le } else { BigInt::from_bytes_be };
    big_result(world, &read(Sign::Plus, &bytes(world, args[0])?))
}

fn longest_common(world: &World, list: Term, nth: fn(&[u8], usize) -> u8) -> Answer {
    let binaries: Vec<_> = elements(world, list)?.into_iter().map(|it| bytes(world, it)).collect::<Result<_, _>>()?;
    let shortest = binaries.iter().map(|bytes| bytes.len()).min().or_badarg()?;
    let is_common = |&at: &usize| binaries.iter().all(|bytes| nth(bytes, at) == nth(&binaries[0], at));
    Ok(count((0..shortest).take_while(is_common).count()))
}
