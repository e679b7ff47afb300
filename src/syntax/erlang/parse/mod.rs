//! From text to Erlang trees: the grammar finds the parts, and a [`Reader`] builds the tree from them.
//!
//! Each `source` is the number that the spans will carry: a [`Source::id`](crate::syntax::Source), or 0.

mod blocks;
mod clause;
mod expression;
mod form;
mod operators;
mod types;

use std::cell::Cell;

pub(in crate::syntax) use blocks::Blocks;
pub(in crate::syntax) use form::form;
pub(in crate::syntax) use grammar::Rule;

use super::{Expr, Guard, Type};
use crate::syntax::input::{self, Input, Parsed};
use crate::syntax::scan::{self, Dialect};
use crate::syntax::token::Token;
use crate::syntax::{Span, limits};

/// Expressions between commas. Here and below, a final dot is allowed.
pub fn parse_body(text: &str, source: u32) -> Parsed<Vec<Expr>> {
    read_text(text, source, Rule::whole_body, |reader, mut parts| reader.body(parts.one()))
}

/// An expression or a pattern: which of them it may be is a matter for `lower`.
pub fn parse_expr(text: &str, source: u32) -> Parsed<Expr> {
    read_text(text, source, Rule::whole_expr, |reader, mut parts| reader.expr(parts.one()))
}

/// Terms that each end in a dot, as `file:consult/1` reads them.
pub fn parse_terms(text: &str, source: u32) -> Parsed<Vec<Expr>> {
    use crate::syntax::token::TokenKind;
    let mut scanner = crate::syntax::scan::Scanner::new(text, source, crate::syntax::Dialect::Erlang)?;
    let mut terms = Vec::new();
    loop {
        let mut tokens = Vec::new();
        scanner.read_until(&mut tokens, |_| false)?;
        let Some(last) = tokens.pop() else { return Ok(terms) };
        if last.kind != TokenKind::Dot || tokens.is_empty() {
            return Err(crate::syntax::Diagnostic::new("expected a term and a dot", last.span));
        }
        terms.push(read(&mut tokens, Rule::whole_expr, |reader, mut parts| reader.expr(parts.one()))?);
    }
}

/// What follows a `when`.
pub fn parse_guard(text: &str, source: u32) -> Parsed<Guard> {
    read_text(text, source, Rule::whole_guard, |reader, mut parts| reader.guard(parts.one()))
}

pub fn parse_type(text: &str, source: u32) -> Parsed<Type> {
    read_text(text, source, Rule::whole_type, |reader, mut parts| reader.union(parts.one()))
}

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "syntax/erlang/erlang.pest"]
    pub struct Grammar;
}

type Part<'i> = pest::iterators::Pair<'i, Rule>;
type Parts<'i> = input::Parts<'i, Rule>;

pub(in crate::syntax) struct Reader<'t> {
    pub input: Input<'t>,
    /// A bound on the depth of the tree above the part being read.
    depth: Cell<usize>,
}

pub(in crate::syntax) fn read<T>(
    tokens: &mut [Token],
    start: Rule,
    build: impl FnOnce(&Reader, Parts) -> Parsed<T>,
) -> Parsed<T> {
    blocks::prepare(tokens)?;
    let reader = Reader { input: Input::new(tokens), depth: Cell::new(0) };
    build(&reader, reader.input.parse::<grammar::Grammar, _>(start)?)
}

fn read_text<T>(text: &str, source: u32, start: Rule, build: impl FnOnce(&Reader, Parts) -> Parsed<T>) -> Parsed<T> {
    read(&mut scan::tokens(text, source, Dialect::Erlang)?, start, build)
}

impl Reader<'_> {
    /// Reads something that makes the tree up to `levels` deeper.
    fn deeper<T>(&self, levels: usize, span: Span, read: impl FnOnce() -> Parsed<T>) -> Parsed<T> {
        let outer = self.depth.get();
        if outer + levels > limits::TREE_DEPTH {
            return Err(limits::too_deep(span));
        }
        self.depth.set(outer + levels);
        let tree = read();
        self.depth.set(outer);
        tree
    }
}
