//! The tokens of Erlang and of Core Erlang.

use std::fmt;

use num_bigint::BigInt;

use super::Span;
use super::literal::{AtomText, CharText, FloatText, StringText};
use crate::atom::Atom;

#[derive(Clone, Debug, PartialEq)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TokenKind {
    Atom(Atom),
    Variable(Atom),
    Integer(BigInt),
    Float(f64),
    Char(char),
    String(String),
    /// A sigil that stands for the UTF-8 of its text.
    Bytes(String),
    /// Punctuation, a keyword, or an operator that has other uses too.
    Symbol(&'static str),
    /// An operator that only ever stands between two operands.
    Infix(&'static str),
    /// The dot that ends a form.
    Dot,
}

impl Token {
    /// Its text if it is a symbol or an operator, and else nothing.
    pub fn symbol(&self) -> &'static str {
        if let TokenKind::Symbol(text) | TokenKind::Infix(text) = self.kind { text } else { "" }
    }

    pub fn is(&self, symbol: &str) -> bool {
        self.symbol() == symbol
    }

    pub fn is_atom(&self, text: &str) -> bool {
        matches!(self.kind, TokenKind::Atom(atom) if atom.text() == text)
    }

    /// The name of an atom or a variable, or of a keyword that older code may use as an atom.
    pub fn name(&self) -> Option<Atom> {
        match self.kind {
            TokenKind::Atom(name) | TokenKind::Variable(name) => Some(name),
            TokenKind::Symbol(word @ ("maybe" | "else")) => Some(Atom::new(word)),
            _ => None,
        }
    }

    /// What the grammars call it.
    pub fn terminal(&self) -> &'static str {
        match self.kind {
            TokenKind::Atom(_) => "atom",
            TokenKind::Variable(name) if name.is_sequence() => "sequence",
            TokenKind::Variable(_) => "variable",
            TokenKind::Integer(_) => "integer",
            TokenKind::Float(_) => "float",
            TokenKind::Char(_) => "character",
            TokenKind::String(_) => "string",
            TokenKind::Bytes(_) => "bytes",
            TokenKind::Symbol(text) => text,
            TokenKind::Infix(_) => "infix",
            TokenKind::Dot => "dot",
        }
    }
}

impl fmt::Display for Token {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.kind {
            TokenKind::Atom(atom) => AtomText(*atom).fmt(out),
            TokenKind::Variable(name) => name.fmt(out),
            TokenKind::Integer(integer) => integer.fmt(out),
            TokenKind::Float(float) => FloatText(*float).fmt(out),
            TokenKind::Char(character) => CharText(*character).fmt(out),
            TokenKind::String(text) => StringText(text).fmt(out),
            TokenKind::Bytes(text) => write!(out, "~{}", StringText(text)),
            TokenKind::Symbol(text) | TokenKind::Infix(text) => out.write_str(text),
            TokenKind::Dot => out.write_str("."),
        }
    }
}
