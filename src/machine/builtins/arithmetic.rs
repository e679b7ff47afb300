//! The operators on numbers, rounding, and the `math` module.

use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed, Zero};

use super::{Answer, Builtin, OrBadarg, pure, require};
use crate::machine::{Fault, World};
use crate::release::Change;
use crate::term::Term;

pub(super) const ALL: &[Builtin] = &[
    pure("erlang", "+", 2, |world, args| mixed(world, args, i64::checked_add, |a, b| a + b, |a, b| a + b)),
    pure("erlang", "-", 2, |world, args| mixed(world, args, i64::checked_sub, |a, b| a - b, |a, b| a - b)),
    pure("erlang", "*", 2, multiply),
    pure("erlang", "/", 2, |world, args| on_floats(world, args, |a, b| a / b)),
    pure("erlang", "div", 2, |world, args| divide(world, args, i64::checked_div, |a, b| a / b)),
    pure("erlang", "rem", 2, |world, args| divide(world, args, i64::checked_rem, |a, b| a % b)),
    pure("erlang", "band", 2, |world, args| on_integers(world, args, |a, b| Some(a & b), |a, b| a & b)),
    pure("erlang", "bor", 2, |world, args| on_integers(world, args, |a, b| Some(a | b), |a, b| a | b)),
    pure("erlang", "bxor", 2, |world, args| on_integers(world, args, |a, b| Some(a ^ b), |a, b| a ^ b)),
    pure("erlang", "bnot", 1, |world, args| {
        on_integers(world, &[Term::small(-1), args[0]], i64::checked_sub, |a, b| a - b)
    }),
    pure("erlang", "bsl", 2, |world, args| shift_left(world, args[0], shift_distance(world, args[1])?)),
    pure("erlang", "bsr", 2, |world, args| shift_left(world, args[0], -shift_distance(world, args[1])?)),
    pure("erlang", "+", 1, |_, args| if args[0].is_number() { Ok(args[0]) } else { Err(Fault::BADARITH) }),
    pure("erlang", "-", 1, |world, args| negate(world, args[0])),
    pure("erlang", "abs", 1, abs),
    pure("erlang", "float", 1, |world, args| {
        let number = world.heap.to_float(args[0]).filter(|number| number.is_finite()).or_badarg()?;
        Ok(world.heap.float(number))
    }),
    pure("erlang", "round", 1, |world, args| to_integer(world, args[0], f64::round)),
    pure("erlang", "trunc", 1, |world, args| to_integer(world, args[0], f64::trunc)),
    pure("erlang", "floor", 1, |world, args| to_integer(world, args[0], f64::floor)),
    pure("erlang", "ceil", 1, |world, args| to_integer(world, args[0], f64::ceil)),
    pure("erlang", "convert_time_unit", 3, convert_time_unit),
    pure("math", "pi", 0, |world, _| Ok(world.heap.float(std::f64::consts::PI))),
    pure("math", "floor", 1, |world, args| math(world, args, |[x]| x.floor())),
    pure("math", "ceil", 1, |world, args| math(world, args, |[x]| x.ceil())),
    pure("math", "sqrt", 1, |world, args| math(world, args, |[x]| x.sqrt())),
    pure("math", "exp", 1, |world, args| math(world, args, |[x]| x.exp())),
    pure("math", "log", 1, |world, args| math(world, args, |[x]| x.ln())),
    pure("math", "log2", 1, |world, args| math(world, args, |[x]| x.log2())),
    pure("math", "log10", 1, |world, args| math(world, args, |[x]| x.log10())),
    pure("math", "sin", 1, |world, args| math(world, args, |[x]| x.sin())),
    pure("math", "cos", 1, |world, args| math(world, args, |[x]| x.cos())),
    pure("math", "tan", 1, |world, args| math(world, args, |[x]| x.tan())),
    pure("math", "asin", 1, |world, args| math(world, args, |[x]| x.asin())),
    pure("math", "acos", 1, |world, args| math(world, args, |[x]| x.acos())),
    pure("math", "atan", 1, |world, args| math(world, args, |[x]| x.atan())),
    pure("math", "sinh", 1, |world, args| math(world, args, |[x]| x.sinh())),
    pure("math", "cosh", 1, |world, args| math(world, args, |[x]| x.cosh())),
    pure("math", "tanh", 1, |world, args| math(world, args, |[x]| x.tanh())),
    pure("math", "atan2", 2, |world, args| math(world, args, |[y, x]| y.atan2(x))),
    pure("math", "pow", 2, |world, args| math(world, args, |[x, y]| x.powf(y))),
    pure("math", "fmod", 2, |world, args| math(world, args, |[x, y]| x % y)),
];

/// The result of an operation on integers of any size.
pub(super) fn big_result(world: &mut World, number: &BigInt) -> Answer {
    reserve_bits(world, number.bits())?;
    Ok(world.heap.big(number))
}

/// The BEAM bounds the number of words in an integer.
fn reserve_bits(world: &World, bits: u64) -> Result<(), Fault> {
    let most_words = if world.heap.release.has(Change::SmallerIntegers) { (1 << 16) - 1 } else { (1 << 19) - 1 };
    if bits.div_ceil(64) > most_words { Err(world.system_limit()) } else { world.reserve(bits as usize / 64) }
}

fn big_operand(world: &World, term: Term) -> Result<BigInt, Fault> {
    let number = world.heap.as_big(term).ok_or(Fault::BADARITH)?;
    world.charge(4 + number.bits() as usize / 64).map(|()| number)
}

fn float_operand(world: &World, term: Term) -> Result<f64, Fault> {
    world.heap.to_float(term).filter(|number| number.is_finite()).ok_or(Fault::BADARITH)
}

fn float_result(world: &mut World, number: f64) -> Answer {
    if number.is_finite() { Ok(world.heap.float(number)) } else { Err(Fault::BADARITH) }
}

#[inline]
fn mixed(
    world: &mut World,
    args: &[Term],
    small: impl Fn(i64, i64) -> Option<i64>,
    big: impl Fn(BigInt, BigInt) -> BigInt,
    float: impl Fn(f64, f64) -> f64,
) -> Answer {
    if args[0].is_float() || args[1].is_float() {
        on_floats(world, args, float)
    } else {
        on_integers(world, args, small, big)
    }
}

#[inline]
fn on_floats(world: &mut World, args: &[Term], operation: impl Fn(f64, f64) -> f64) -> Answer {
    float_result(world, operation(float_operand(world, args[0])?, float_operand(world, args[1])?))
}

#[inline]
fn on_integers(
    world: &mut World,
    args: &[Term],
    small: impl Fn(i64, i64) -> Option<i64>,
    big: impl Fn(BigInt, BigInt) -> BigInt,
) -> Answer {
    if let Some(result) = args[0].as_small().zip(args[1].as_small()).and_then(|(left, right)| small(left, right)) {
        return Ok(world.heap.integer(result));
    }
    if !args[0].is_integer() || !args[1].is_integer() {
        return Err(Fault::BADARITH);
    }
    big_result(world, &big(big_operand(world, args[0])?, big_operand(world, args[1])?))
}

/// Multiplying and dividing cost about the product of the operands' lengths.
fn charge_product(world: &World, args: &[Term]) -> Result<(), Fault> {
    world.charge(world.heap.big_words(args[0]) * world.heap.big_words(args[1]) / 8)
}

fn multiply(world: &mut World, args: &[Term]) -> Answer {
    charge_product(world, args)?;
    mixed(world, args, i64::checked_mul, |a, b| a * b, |a, b| a * b)
}

fn divide(
    world: &mut World,
    args: &[Term],
    small: impl Fn(i64, i64) -> Option<i64>,
    big: impl Fn(BigInt, BigInt) -> BigInt,
) -> Answer {
    if args[1] == Term::ZERO {
        return Err(Fault::BADARITH);
    }
    charge_product(world, args)?;
    on_integers(world, args, small, big)
}

/// A big distance acts as any other that is longer than all integers.
fn shift_distance(world: &World, distance: Term) -> Result<i64, Fault> {
    match distance.as_small() {
        Some(small) => Ok(small),
        None => Ok(if big_operand(world, distance)?.is_negative() { -i64::MAX } else { i64::MAX }),
    }
}

fn shift_left(world: &mut World, number: Term, distance: i64) -> Answer {
    match (number.as_small(), distance) {
        (Some(small), ..=0) => return Ok(Term::small(small >> distance.unsigned_abs().min(63))),
        (Some(small), ..64) if small << distance >> distance == small => {
            return Ok(world.heap.integer(small << distance));
        }
        _ => {}
    }
    let number = big_operand(world, number)?;
    if distance <= 0 || number.is_zero() {
        let distance = distance.unsigned_abs().min(number.bits());
        return big_result(world, &(number >> distance));
    }
    reserve_bits(world, number.bits().saturating_add(distance.unsigned_abs()))?;
    Ok(world.heap.big(&(number << distance)))
}

fn convert_time_unit(world: &mut World, args: &[Term]) -> Answer {
    let parts_of_second = |unit: Term| match unit.as_atom().map(|name| name.text()) {
        Some("second" | "seconds") => Ok(1.into()),
        Some("millisecond" | "milli_seconds") => Ok(1000.into()),
        Some("microsecond" | "micro_seconds") => Ok(1_000_000.into()),
        // The native unit is that of Linux.
        Some("nanosecond" | "nano_seconds" | "native") => Ok(1_000_000_000.into()),
        // This differs from machine to machine.
        Some("perf_counter") => Err(super::unsupported("erlang", "convert_time_unit", 3)),
        _ => world.heap.as_big(unit).filter(Signed::is_positive).or_badarg(),
    };
    let (time, from, to) =
        (world.heap.as_big(args[0]).or_badarg()?, parts_of_second(args[1])?, parts_of_second(args[2])?);
    charge_product(world, &[args[0], args[2]])?;
    big_result(world, &num_integer::Integer::div_floor(&(time * to), &from))
}

fn negate(world: &mut World, number: Term) -> Answer {
    match world.heap.as_float(number) {
        Some(float) => Ok(world.heap.float(-float)),
        None => on_integers(world, &[Term::ZERO, number], i64::checked_sub, |a, b| a - b),
    }
}

fn abs(world: &mut World, args: &[Term]) -> Answer {
    let number = world.heap.to_float(args[0]).or_badarg()?;
    let is_negative =
        if world.heap.release.has(Change::SignedZeros) { number.is_sign_negative() } else { number < 0.0 };
    if is_negative { negate(world, args[0]) } else { Ok(args[0]) }
}

fn to_integer(world: &mut World, number: Term, round: fn(f64) -> f64) -> Answer {
    match world.heap.as_float(number).map(round) {
        Some(whole) if whole.abs() < 1e18 => Ok(world.heap.integer(whole as i64)),
        Some(whole) => big_result(world, &BigInt::from_f64(whole).or_badarg()?),
        None => require(number.is_integer()).map(|()| number),
    }
}

fn math<const N: usize>(world: &mut World, args: &[Term], function: impl Fn([f64; N]) -> f64) -> Answer {
    let mut operands = [0.0; N];
    for (operand, &argument) in operands.iter_mut().zip(args) {
        require(argument.is_number())?;
        *operand = float_operand(world, argument)?;
    }
    float_result(world, function(operands))
}
