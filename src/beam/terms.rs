//! Making and taking apart the terms that go to and from the VM.

use eetf::Term;

use crate::syntax::erlang::{Expr, ExprKind, Segment, UnaryOp};

pub fn atom(name: &str) -> Term {
    Term::Atom(name.into())
}

pub fn binary(bytes: impl Into<Vec<u8>>) -> Term {
    Term::Binary(eetf::Binary { bytes: bytes.into() })
}

pub fn list(items: impl IntoIterator<Item = Term>) -> Term {
    Term::List(Vec::from_iter(items).into())
}

pub fn tuple(fields: impl IntoIterator<Item = Term>) -> Term {
    Term::Tuple(Vec::from_iter(fields).into())
}

pub fn small(number: u32) -> Term {
    Term::FixInteger((number as i32).into())
}

/// The value of an expression, if it is a constant of the common kinds.
pub fn constant(expr: &Expr) -> Option<Term> {
    let all = |items: &[Expr]| items.iter().map(constant).collect::<Option<Vec<_>>>();
    let byte = |segment: &Segment| match &segment.value.kind {
        ExprKind::Integer(byte) if segment.size.is_none() && segment.specifiers.is_empty() => u8::try_from(byte).ok(),
        _ => None,
    };
    Some(match &expr.kind {
        ExprKind::Atom(name) => atom(name.text()),
        ExprKind::Integer(number) => integer(number),
        ExprKind::Float(number) => Term::Float((*number).try_into().ok()?),
        ExprKind::Unary(UnaryOp::Minus, operand) => match &operand.kind {
            ExprKind::Integer(number) => integer(&-number),
            ExprKind::Float(number) if *number != 0.0 => Term::Float((-number).try_into().ok()?),
            _ => return None,
        },
        ExprKind::String(text) => list(text.chars().map(|letter| small(letter.into()))),
        ExprKind::List(items, None) => list(all(items)?),
        ExprKind::List(items, Some(tail)) => Term::ImproperList((all(items)?, constant(tail)?).into()),
        ExprKind::Tuple(fields) => tuple(all(fields)?),
        ExprKind::Map(None, fields) => {
            let pairs = fields.iter().map(|field| constant(&field.key).zip(constant(&field.value)));
            Term::Map(pairs.collect::<Option<std::collections::HashMap<_, _>>>()?.into())
        }
        ExprKind::Bits(segments) => binary(segments.iter().map(byte).collect::<Option<Vec<_>>>()?),
        _ => return None,
    })
}

fn integer(number: &num_bigint::BigInt) -> Term {
    // The encoder writes a negative `FixInteger` as a byte. The VM makes a small integer of a big one where it can.
    match u16::try_from(number) {
        Ok(number) => small(number.into()),
        Err(_) => Term::BigInteger(eetf::BigInteger { value: number.to_string().parse().unwrap_or_default() }),
    }
}

/// The fields of a tuple, and nothing for any other term.
pub fn fields(term: &Term) -> &[Term] {
    if let Term::Tuple(tuple) = term { &tuple.elements } else { &[] }
}

/// The elements of a list of compound terms, and nothing for any other term.
pub fn items(term: &Term) -> &[Term] {
    if let Term::List(list) = term { &list.elements } else { &[] }
}

/// The tag of a tuple, and its other fields.
pub fn tagged(term: &Term) -> Option<(&str, &[Term])> {
    let (tag, rest) = fields(term).split_first()?;
    Some((name(tag)?, rest))
}

pub fn name(term: &Term) -> Option<&str> {
    if let Term::Atom(atom) = term { Some(&atom.name) } else { None }
}

pub fn text(term: &Term) -> Option<&str> {
    if let Term::Binary(binary) = term { str::from_utf8(&binary.bytes).ok() } else { None }
}

pub fn natural(term: &Term) -> Option<u32> {
    if let Term::FixInteger(integer) = term { integer.value.try_into().ok() } else { None }
}
