//! Atoms and numbers, to text and back. Each conversion exists for strings and for binaries.

use num_bigint::BigInt;

use super::arithmetic::big_result;
use super::binaries::bytes;
use super::{Answer, Builtin, OrBadarg, elements, letter, name, pure, require, unsupported};
use crate::atom::Atom;
use crate::machine::{Fault, World};
use crate::spelling::write_float;
use crate::term::Term;

pub(super) const ALL: &[Builtin] = &[
    pure("erlang", "atom_to_list", 1, |world, args| as_string(world, name(args[0])?)),
    pure("erlang", "atom_to_binary", 1, |world, args| as_binary(world, name(args[0])?)),
    pure("erlang", "atom_to_binary", 2, |world, args| match name(args[1])? {
        "utf8" | "unicode" => as_binary(world, name(args[0])?),
        "latin1" => {
            let bytes: Option<Vec<u8>> = name(args[0])?.chars().map(|letter| letter.try_into().ok()).collect();
            Ok(world.heap.binary(&bytes.or_badarg()?))
        }
        _ => Err(Fault::BADARG),
    }),
    pure("erlang", "list_to_atom", 1, |world, args| {
        // The BEAM notes the length before it meets a bad element further on.
        let mut items = Vec::new();
        world.heap.unroll(args[0], &mut items);
        world.charge(0)?;
        if items.len() > LONGEST_ATOM { Err(world.system_limit()) } else { atom(world, &string(world, args[0])?) }
    }),
    pure("erlang", "list_to_port", 1, |world, args| {
        let text = string(world, args[0])?;
        let number = text.strip_prefix("#Port<0.").and_then(|rest| rest.strip_suffix('>')?.parse::<u16>().ok());
        let port = number.filter(|number| text == format!("#Port<0.{number}>")).map(|it| Term::port(it.into()));
        port.ok_or_else(|| unsupported("erlang", "list_to_port", 1))
    }),
    pure("erlang", "binary_to_atom", 1, |world, args| atom(world, &utf8(world, args[0])?)),
    pure("erlang", "binary_to_atom", 2, |world, args| match name(args[1])? {
        "utf8" | "unicode" => atom(world, &utf8(world, args[0])?),
        "latin1" => atom(world, &latin1(world, args[0])?),
        _ => Err(Fault::BADARG),
    }),
    pure("erlang", "integer_to_list", 1, |world, args| as_string(world, &integer_text(world, args)?)),
    pure("erlang", "integer_to_list", 2, |world, args| as_string(world, &integer_text(world, args)?)),
    pure("erlang", "integer_to_binary", 1, |world, args| as_binary(world, &integer_text(world, args)?)),
    pure("erlang", "integer_to_binary", 2, |world, args| as_binary(world, &integer_text(world, args)?)),
    pure("erlang", "list_to_integer", 1, |world, args| integer(world, &string(world, args[0])?, 10)),
    pure("erlang", "list_to_integer", 2, |world, args| integer(world, &string(world, args[0])?, base(args)?)),
    pure("erlang", "binary_to_integer", 1, |world, args| integer(world, &latin1(world, args[0])?, 10)),
    pure("erlang", "binary_to_integer", 2, |world, args| integer(world, &latin1(world, args[0])?, base(args)?)),
    pure("erlang", "float_to_list", 1, |world, args| as_string(world, &float_text(world, args)?)),
    pure("erlang", "float_to_list", 2, |world, args| as_string(world, &float_text(world, args)?)),
    pure("erlang", "float_to_binary", 1, |world, args| as_binary(world, &float_text(world, args)?)),
    pure("erlang", "float_to_binary", 2, |world, args| as_binary(world, &float_text(world, args)?)),
    pure("erlang", "list_to_float", 1, |world, args| float(world, &string(world, args[0])?)),
    pure("erlang", "binary_to_float", 1, |world, args| float(world, &latin1(world, args[0])?)),
    pure("string", "list_to_integer", 1, |world, args| {
        leading_number(world, args[0], "no_integer", integer_length, |world, text| integer(world, text, 10))
    }),
    pure("string", "list_to_float", 1, |world, args| leading_number(world, args[0], "no_float", float_length, float)),
];

const LONGEST_ATOM: usize = 255;

fn as_string(world: &mut World, text: &str) -> Answer {
    world.reserve(text.len())?;
    Ok(world.heap.string(text))
}

fn as_binary(world: &mut World, text: &str) -> Answer {
    Ok(world.heap.binary(text.as_bytes()))
}

fn string(world: &World, list: Term) -> Result<String, Fault> {
    elements(world, list)?.into_iter().map(letter).collect::<Option<_>>().or_badarg()
}

fn latin1(world: &World, binary: Term) -> Result<String, Fault> {
    Ok(bytes(world, binary)?.iter().copied().map(char::from).collect())
}

fn utf8(world: &World, binary: Term) -> Result<String, Fault> {
    String::from_utf8(bytes(world, binary)?.into_owned()).ok().or_badarg()
}

fn atom(world: &World, text: &str) -> Answer {
    if text.chars().count() > LONGEST_ATOM {
        return Err(world.system_limit());
    }
    // Atoms are never freed, so they are dear.
    world.charge(256).map(|()| Atom::new(text).into())
}

fn base(args: &[Term]) -> Result<u32, Fault> {
    let base = args.get(1).map_or(Some(10), |base| base.as_index());
    base.filter(|base| (2..=36).contains(base)).map(|base| base as u32).or_badarg()
}

fn integer_text(world: &World, args: &[Term]) -> Result<String, Fault> {
    match (args[0].as_small(), base(args)?) {
        (Some(small), 10) => Ok(small.to_string()),
        (_, base) => {
            world.charge((world.heap.big_words(args[0]) / 4).pow(2))?;
            Ok(world.heap.as_big(args[0]).or_badarg()?.to_str_radix(base).to_uppercase())
        }
    }
}

fn integer(world: &mut World, text: &str, base: u32) -> Answer {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    require(digits.chars().all(|digit| digit.is_digit(base)))?;
    if let Ok(number) = i64::from_str_radix(text, base) {
        return Ok(world.heap.integer(number));
    }
    world.charge((digits.len() / 64).pow(2))?;
    big_result(world, &BigInt::parse_bytes(text.as_bytes(), base).or_badarg()?)
}

fn float(world: &mut World, text: &str) -> Answer {
    // The BEAM reads it as a C string, and takes a comma for a point.
    let text = text.split('\0').next().unwrap_or(text);
    require(float_length(text) == Some(text.len()))?;
    let number = text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite()).or_badarg()?;
    Ok(world.heap.float(number))
}

fn digits_length(text: &str) -> Option<usize> {
    Some(text.bytes().take_while(u8::is_ascii_digit).count()).filter(|&length| length > 0)
}

/// The length of the integer that a text starts with.
fn integer_length(text: &str) -> Option<usize> {
    let sign = usize::from(text.starts_with(['+', '-']));
    Some(sign + digits_length(&text[sign..])?)
}

fn float_length(text: &str) -> Option<usize> {
    let whole = integer_length(text)?;
    let mantissa = whole + 1 + digits_length(text[whole..].strip_prefix(['.', ','])?)?;
    let exponent = text[mantissa..].strip_prefix(['e', 'E']).and_then(integer_length);
    Some(mantissa + exponent.map_or(0, |length| 1 + length))
}

/// `{Number, Rest}` or `{error, Reason}`.
fn leading_number(
    world: &mut World,
    list: Term,
    missing: &str,
    length: fn(&str) -> Option<usize>,
    read: fn(&mut World, &str) -> Answer,
) -> Answer {
    let cells = std::iter::successors(world.heap.as_cons(list), |&(_, tail)| world.heap.as_cons(tail));
    let numeric = |(head, tail)| letter(head).filter(|&it| "0123456789+-.,eE".contains(it)).zip(Some(tail));
    let (text, tails): (String, Vec<Term>) = cells.map_while(numeric).unzip();
    world.charge(text.len())?;
    let is_list = tails.last().unwrap_or(&list).is_list();
    let pair = match length(&text).map(|length| (read(world, &text[..length]), tails[length - 1])) {
        Some((Err(stop @ Fault::Stop(_)), _)) => return Err(stop),
        Some((Ok(number), rest)) if is_list => [number, rest],
        _ => [Atom::ERROR.into(), Atom::new(if is_list { missing } else { "not_a_list" }).into()],
    };
    Ok(world.heap.tuple(&pair))
}

enum Notation {
    Scientific(i64),
    Decimals(i64),
    Short,
}

fn float_text(world: &World, args: &[Term]) -> Result<String, Fault> {
    let number = world.heap.as_float(args[0]).or_badarg()?;
    let (mut notation, mut compact) = (Notation::Scientific(20), false);
    for option in elements(world, args.get(1).copied().unwrap_or(Term::NIL))? {
        match world.heap.as_tuple(option) {
            Some(&[key, digits]) => match (name(key)?, digits.as_small().or_badarg()?) {
                ("scientific", digits) => notation = Notation::Scientific(digits),
                ("decimals", digits) => notation = Notation::Decimals(digits),
                _ => return Err(Fault::BADARG),
            },
            _ => match name(option)? {
                "compact" => compact = true,
                "short" => notation = Notation::Short,
                _ => return Err(Fault::BADARG),
            },
        }
    }
    let mut text = String::new();
    match notation {
        Notation::Short => write_float(number, &mut text),
        Notation::Scientific(digits @ ..256) => text = scientific(number, digits.try_into().unwrap_or(6)),
        Notation::Decimals(digits @ 0..256) => text = decimals(number, digits as usize),
        _ => return Err(Fault::BADARG),
    }
    // The BEAM's buffer.
    require(text.len() < 256)?;
    if compact && matches!(notation, Notation::Decimals(_)) && text.contains('.') {
        text.truncate(text.trim_end_matches('0').len());
        text.extend(text.ends_with('.').then_some('0'));
    }
    Ok(text)
}

/// Writes a float as C's `%e` does.
fn scientific(number: f64, digits: usize) -> String {
    let text = format!("{number:.digits$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{mantissa}e{:+03}", exponent.parse().unwrap_or(0))
}

/// Where all fits in a word, the BEAM scales the fraction as a float and rounds halves up.
fn decimals(number: f64, digits: usize) -> String {
    let magnitude = number.abs();
    if magnitude > (1_u64 << 53) as f64 || digits > 18 {
        return format!("{number:.digits$}");
    }
    let scale = 10_u64.pow(digits as u32);
    let scaled = (magnitude.fract() * scale as f64).round() as u64;
    let (whole, fraction) = (magnitude as u64 + scaled / scale, scaled % scale);
    let sign = if number.is_sign_negative() { "-" } else { "" };
    if digits == 0 { format!("{sign}{whole}") } else { format!("{sign}{whole}.{fraction:0digits$}") }
}
