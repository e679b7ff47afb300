//! The bit syntax: building a bitstring from segments, and reading one segment.

use num_bigint::{BigInt, Sign};

use super::{Fault, Unknown, World};
use crate::syntax::core::{SegmentFormat, SegmentKind};
use crate::term::{BitBuffer, BitSlice, Heap, Term};

/// Each segment is its format, its value and its size in units.
pub fn build(
    world: &mut World,
    segments: impl Iterator<Item = (SegmentFormat, Term, Option<Term>)>,
) -> Result<Term, Fault> {
    let mut segments = segments.peekable();
    let prefix = segments.next_if(|&(format, value, size)| {
        let is_whole = |bits: BitSlice| bits.is_binary() && fills_units(bits.length, format);
        format.kind == SegmentKind::Binary && size.is_none() && world.heap.as_bits(value).is_some_and(is_whole)
    });
    let mut buffer = BitBuffer::default();
    for (format, value, size) in segments {
        write(world, format, value, size, &mut buffer)?;
    }
    let Some((_, prefix, _)) = prefix else { return Ok(buffer.finish(&mut world.heap)) };
    if world.heap.as_bits(prefix).map_or(0, |bits| bits.length + buffer.length()) / 64 > world.memory {
        return Err(Fault::Stop(Unknown::Memory));
    }
    Ok(world.heap.append_bits(prefix, buffer.bytes(), buffer.length()))
}

/// The value of the segment at bit `offset` of a bitstring, and the offset after it.
pub fn read(
    heap: &mut Heap,
    subject: Term,
    offset: usize,
    format: SegmentFormat,
    size: Option<Term>,
) -> Option<(Term, usize)> {
    let whole = heap.as_bits(subject)?;
    let rest = whole.range(offset, whole.length.checked_sub(offset)?);
    let width = match (format.kind, size) {
        (SegmentKind::Utf8 | SegmentKind::Utf16 | SegmentKind::Utf32, _) => {
            let (letter, width) = read_character(rest, format)?;
            return Some((Term::small(letter as i64), offset + width));
        }
        (_, Some(size)) => size.as_index()?.checked_mul(format.unit.into()).filter(|&width| width <= rest.length)?,
        (_, None) => fills_units(rest.length, format).then_some(rest.length)?,
    };
    let bits = rest.range(0, width);
    let value = match format.kind {
        SegmentKind::Integer if width <= 60 => {
            let unsigned = read_word(bits, format) as i64;
            let is_negative = format.signed && width > 0 && unsigned >> (width - 1) == 1;
            Term::small(if is_negative { unsigned - (1 << width) } else { unsigned })
        }
        SegmentKind::Integer => {
            heap.spend(width / 8);
            let number = read_big(bits, format);
            heap.big(&number)
        }
        SegmentKind::Float => {
            let number = match width {
                0 => 0.0,
                16 => from_half(read_word(bits, format) as u16),
                32 => f32::from_bits(read_word(bits, format) as u32).into(),
                64 => f64::from_bits(read_word(bits, format)),
                _ => return None,
            };
            number.is_finite().then(|| heap.float(number))?
        }
        _ => heap.bit_range(subject, offset, width),
    };
    Some((value, offset + width))
}

fn fills_units(length: usize, format: SegmentFormat) -> bool {
    length.is_multiple_of(format.unit.max(1).into())
}

fn write(
    world: &World,
    format: SegmentFormat,
    value: Term,
    size: Option<Term>,
    out: &mut BitBuffer,
) -> Result<(), Fault> {
    let heap = &world.heap;
    let width = || {
        let size = size.filter(|&size| heap.is_natural(size)).ok_or(Fault::BADARG)?;
        let units = size.as_index().filter(|&units| units < 1 << 59);
        units.and_then(|units| units.checked_mul(format.unit.into())).ok_or_else(|| world.system_limit())
    };
    let letter = || value.as_small().and_then(|code| char::from_u32(code.try_into().ok()?)).ok_or(Fault::BADARG);
    match format.kind {
        SegmentKind::Integer if !value.is_integer() => return Err(Fault::BADARG),
        SegmentKind::Integer => match (value.as_small(), width()?) {
            (Some(small), width @ ..=64) => write_word(small as u64, width, format, out),
            (_, width) => {
                world.reserve(width / 64)?;
                let number = heap.as_big(value).unwrap_or_default();
                let (bytes, fill) = (number.to_signed_bytes_le(), if number.sign() == Sign::Minus { 0xff } else { 0 });
                world.charge(bytes.len() / 8)?;
                write_integer(|position| bytes.get(position).copied().unwrap_or(fill), width, format, out);
            }
        },
        SegmentKind::Float => {
            let number = heap.to_float(value).filter(|number| number.is_finite()).ok_or(Fault::BADARG)?;
            match width()? {
                16 => write_word(to_half(number as f32).into(), 16, format, out),
                32 => write_word((number as f32).to_bits().into(), 32, format, out),
                64 => write_word(number.to_bits(), 64, format, out),
                _ => return Err(Fault::BADARG),
            }
        }
        SegmentKind::Binary => {
            let bits = heap.as_bits(value).ok_or(Fault::BADARG)?;
            let width = if size.is_some() { width()? } else { bits.length };
            if width > bits.length || !fills_units(width, format) {
                return Err(Fault::BADARG);
            }
            world.reserve((out.length() + width) / 64)?;
            out.push_bits(bits.range(0, width));
        }
        SegmentKind::Utf8 => out.push_bytes(letter()?.encode_utf8(&mut [0; 4]).as_bytes()),
        SegmentKind::Utf16 => {
            letter()?.encode_utf16(&mut [0; 2]).iter().for_each(|&unit| write_word(unit.into(), 16, format, out));
        }
        SegmentKind::Utf32 => write_word(letter()?.into(), 32, format, out),
    }
    Ok(())
}

#[inline]
fn write_word(word: u64, width: usize, format: SegmentFormat, out: &mut BitBuffer) {
    write_integer(|position| (word >> (8 * position)) as u8, width, format, out);
}

/// `byte` counts from the least significant one. It is the most significant byte that may be partial.
#[inline]
fn write_integer(byte: impl Fn(usize) -> u8, width: usize, format: SegmentFormat, out: &mut BitBuffer) {
    let push = |position| out.push(byte(position), (width - 8 * position).min(8));
    let positions = 0..width.div_ceil(8);
    if format.little_endian { positions.for_each(push) } else { positions.rev().for_each(push) }
}

/// Reads at most 64 bits, without a sign.
#[inline]
fn read_word(bits: BitSlice, format: SegmentFormat) -> u64 {
    if format.little_endian {
        little_endian_bytes(bits).rev().fold(0, |word, byte| word << 8 | u64::from(byte))
    } else {
        let covering = bits.bytes.iter().fold(0, |word, &byte| word << 8 | u128::from(byte));
        (covering >> (bits.bytes.len() * 8 - bits.offset - bits.length) & ((1 << bits.length) - 1)) as u64
    }
}

fn read_big(bits: BitSlice, format: SegmentFormat) -> BigInt {
    let unsigned = if format.little_endian {
        BigInt::from_bytes_le(Sign::Plus, &little_endian_bytes(bits).collect::<Vec<_>>())
    } else {
        BigInt::from_bytes_be(Sign::Plus, &bits.to_bytes()) >> (bits.length.next_multiple_of(8) - bits.length)
    };
    let is_negative = format.signed && unsigned.bit(bits.length as u64 - 1);
    if is_negative { unsigned - (BigInt::from(1) << bits.length) } else { unsigned }
}

fn little_endian_bytes(bits: BitSlice<'_>) -> impl DoubleEndedIterator<Item = u8> {
    bits.padded_bytes().enumerate().map(move |(position, byte)| byte >> (8 - (bits.length - 8 * position).min(8)))
}

/// The first character, and its width in bits.
fn read_character(bits: BitSlice, format: SegmentFormat) -> Option<(char, usize)> {
    let units =
        |width: usize| (0..bits.length / width).map(move |unit| read_word(bits.range(unit * width, width), format));
    match format.kind {
        SegmentKind::Utf8 => {
            let bytes: [u8; 4] = std::array::from_fn(|position| bits.byte(position));
            let letter = bytes[..(bits.length / 8).min(4)].utf8_chunks().next()?.valid().chars().next()?;
            Some((letter, letter.len_utf8() * 8))
        }
        SegmentKind::Utf16 => {
            let letter = char::decode_utf16(units(16).map(|unit| unit as u16)).next()?.ok()?;
            Some((letter, letter.len_utf16() * 16))
        }
        _ => Some((char::from_u32(units(32).next()? as u32)?, 32)),
    }
}

/// IEEE 754's 16-bit format: a sign, five bits of exponent and ten of fraction.
fn to_half(number: f32) -> u16 {
    const INFINITY: f64 = 0x7c00 as f64;
    let exponent = ((number.to_bits() >> 23 & 0xff) as i32 - 127).max(-14);
    let steps = (f64::from(number.abs()) * 2_f64.powi(10 - exponent)).round_ties_even();
    // The leading one of a normal number, and a carry out of the fraction, both add one to the exponent.
    let magnitude = (f64::from((exponent + 14) << 10) + steps).min(INFINITY);
    u16::from(number.is_sign_negative()) << 15 | magnitude as u16
}

fn from_half(half: u16) -> f64 {
    let fraction = f64::from(half & 0x3ff);
    let magnitude = match i32::from(half >> 10 & 0x1f) {
        0 => fraction * 2_f64.powi(-24),
        0x1f => f64::INFINITY,
        exponent => (1024.0 + fraction) * 2_f64.powi(exponent - 25),
    };
    if half >> 15 == 1 { -magnitude } else { magnitude }
}
