//! Erlang text as its author wrote it, for tools that change it: macros are not expanded, and comments can be found.

use std::ops::Range;

use super::erlang::{self, Form, Function};
use super::scan::Scanner;
use super::token::{Token, TokenKind};
use super::{Diagnostic, Dialect, Preprocessor, Sources};
use crate::atom::Atom;
use crate::release::Release;

/// A text and its tokens.
pub struct Written<'a> {
    pub text: &'a str,
    tokens: Vec<Token>,
    release: Release,
}

/// What a token is, as far as a rewrite needs to know.
#[derive(Clone, Copy, PartialEq)]
pub enum Word {
    Variable(Atom),
    Atom(Atom),
    /// It is empty for a literal.
    Symbol(&'static str),
}

impl<'a> Written<'a> {
    pub fn new(text: &'a str, source: u32, release: Release) -> Result<Self, Diagnostic> {
        let mut scanner = Scanner::new(text, source, Dialect::Erlang)?;
        scanner.release = release;
        let mut tokens = Vec::new();
        while let form @ [_, ..] = &scanner.form()?[..] {
            tokens.extend_from_slice(form);
        }
        Ok(Self { text, tokens, release })
    }

    /// Parses the function in a range, with spans that start there. `?NAME` is read as the variable `MNAME`, so a macro
    /// is a leaf or a call, and each span is that of real text.
    pub fn function(&self, range: Range<usize>) -> Option<Function> {
        let mut text = format!("{}.", self.text.get(range.clone())?);
        for (_, mark) in self.words(range.clone()).filter(|(word, _)| *word == Word::Symbol("?")) {
            text.replace_range(mark.start - range.start..mark.end - range.start, "M");
        }
        let preprocessor = Preprocessor { release: self.release, ..Preprocessor::default() };
        let forms = erlang::parse_module(Sources::default().add("", text), preprocessor).ok()?.forms;
        forms.into_iter().find_map(|form| if let Form::Function(function) = form { Some(function) } else { None })
    }

    pub fn words(&self, range: Range<usize>) -> impl Iterator<Item = (Word, Range<usize>)> + Clone {
        self.tokens[self.positions(&range)].iter().map(|token| {
            let word = match token.kind {
                TokenKind::Variable(name) => Word::Variable(name),
                TokenKind::Atom(atom) => Word::Atom(atom),
                _ => Word::Symbol(token.symbol()),
            };
            (word, token.span.start as usize..token.span.end as usize)
        })
    }

    /// Widens a range until its parentheses pair up. The span of `(A) + B` within a longer chain starts at `A`.
    pub fn balanced(&self, range: Range<usize>) -> Range<usize> {
        let (positions, mut open, mut closed) = (self.positions(&range), 0, 0);
        for token in &self.tokens[positions.clone()] {
            match token.symbol() {
                "(" => open += 1,
                ")" if open > 0 => open -= 1,
                ")" => closed += 1,
                _ => {}
            }
        }
        let (first, last) = (positions.start.checked_sub(closed), (positions.end + open).checked_sub(1));
        match (first.and_then(|it| self.tokens.get(it)), last.and_then(|it| self.tokens.get(it))) {
            (Some(first), Some(last)) if open + closed > 0 => first.span.start as usize..last.span.end as usize,
            _ => range,
        }
    }

    /// Widens a range that ends with the value or the size of a segment over its specifiers.
    pub fn to_end_of_segment(&self, range: Range<usize>) -> Range<usize> {
        let rest = self.tokens[self.positions(&range).end..].iter();
        let last = rest.take_while(|token| !matches!(token.symbol(), "," | ">>" | "<=" | "||")).last();
        self.balanced(range.start..last.map_or(range.end, |token| token.span.end as usize))
    }

    pub fn is_in_parentheses(&self, range: &Range<usize>) -> bool {
        let Range { start, end } = self.positions(range);
        let has = |position: Option<usize>, symbol| {
            position.and_then(|it| self.tokens.get(it)).is_some_and(|it| it.is(symbol))
        };
        has(start.checked_sub(1), "(") && has(Some(end), ")")
    }

    /// The comments that lie between the tokens of a range.
    pub fn comments(&self, range: Range<usize>) -> Vec<Range<usize>> {
        let mut comments = Vec::new();
        for [before, after] in self.tokens[self.positions(&range)].array_windows() {
            let mut start = before.span.end as usize;
            for line in self.text.get(start..after.span.start as usize).unwrap_or_default().split_inclusive('\n') {
                comments.extend(line.find('%').map(|mark| start + mark..start + line.trim_end().len()));
                start += line.len();
            }
        }
        comments
    }

    /// The white space that reaches from the start of a line to an offset in it.
    pub fn indentation(&self, offset: usize) -> String {
        let line = self.text[..offset].rsplit('\n').next().unwrap_or_default();
        line.chars().map(|letter| if letter == '\t' { '\t' } else { ' ' }).collect()
    }

    fn positions(&self, range: &Range<usize>) -> Range<usize> {
        let first_from = |offset: usize| self.tokens.partition_point(|token| (token.span.start as usize) < offset);
        first_from(range.start)..first_from(range.end.max(range.start))
    }
}
