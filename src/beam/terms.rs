//! Making and taking apart the terms that go to and from the VM.

use eetf::Term;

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
