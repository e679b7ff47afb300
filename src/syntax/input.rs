//! Feeds tokens to a pest grammar, and leads from what it finds back to them.
//!
//! A grammar reads the terminal of each token with a space after it: `f(X) + 1` is `atom ( variable ) + integer `.

use std::sync::{Mutex, PoisonError};

use pest::iterators::{Pair, Pairs};
use pest::{Parser, RuleType};

use super::token::{Token, TokenKind};
use super::{Diagnostic, Span};
use crate::atom::Atom;

pub type Parsed<T> = Result<T, Diagnostic>;

pub struct Input<'t> {
    tokens: &'t [Token],
    terminals: String,
    /// The number of the token at each byte of `terminals`.
    token_at: Vec<u32>,
}

/// The parts of something that a grammar found, taken from the left.
pub struct Parts<'i, R> {
    next: Option<Pair<'i, R>>,
    rest: Pairs<'i, R>,
}

impl<'t> Input<'t> {
    pub fn new(tokens: &'t [Token]) -> Self {
        let (mut terminals, mut token_at) = (String::new(), Vec::new());
        for (number, token) in (0..).zip(tokens) {
            terminals.extend([token.terminal(), " "]);
            token_at.resize(terminals.len(), number);
        }
        token_at.push(tokens.len() as u32);
        Self { tokens, terminals, token_at }
    }

    pub fn parse<Grammar: Parser<R>, R: RuleType>(&self, start: R) -> Result<Parts<'_, R>, Diagnostic> {
        Grammar::parse(start, &self.terminals).map(Parts::new).map_err(|_| self.explain::<Grammar, R>(start))
    }

    pub fn all(&self) -> &'t [Token] {
        self.tokens
    }

    /// The first token of a part.
    pub fn token<R: RuleType>(&self, part: &Pair<R>) -> &'t Token {
        &self.tokens[self.token_at[part.as_span().start()] as usize]
    }

    /// The name of a part that is an atom or a variable.
    pub fn name<R: RuleType>(&self, part: &Pair<R>) -> Atom {
        self.token(part).name().expect("the grammar has a name here")
    }

    /// The value of a part that is an integer, such as an arity.
    pub fn count<R: RuleType>(&self, part: &Pair<R>, most: usize) -> Result<u32, Diagnostic> {
        let token = self.token(part);
        let count = if let TokenKind::Integer(count) = &token.kind { u32::try_from(count).ok() } else { None };
        count
            .filter(|&count| count as usize <= most)
            .ok_or_else(|| Diagnostic::new(format!("expected a number up to {most}"), token.span))
    }

    pub fn tokens<R: RuleType>(&self, part: &Pair<R>) -> &'t [Token] {
        let bytes = part.as_span();
        &self.tokens[self.token_at[bytes.start()] as usize..self.token_at[bytes.end()] as usize]
    }

    pub fn span<R: RuleType>(&self, part: &Pair<R>) -> Span {
        span_of(self.tokens(part))
    }

    /// Parses again, with pest's costly record of the terminals that it tried.
    fn explain<Grammar: Parser<R>, R: RuleType>(&self, start: R) -> Diagnostic {
        // The switch for that record is global.
        static SWITCH: Mutex<()> = Mutex::new(());
        let _held = SWITCH.lock().unwrap_or_else(PoisonError::into_inner);
        pest::set_error_detail(true);
        let attempts = Grammar::parse(start, &self.terminals).err().and_then(|error| error.parse_attempts());
        pest::set_error_detail(false);

        let position = attempts.as_ref().map_or(0, |attempts| attempts.max_position);
        let tried = attempts.iter().flat_map(|attempts| attempts.expected_tokens());
        let tried: Vec<String> = tried.map(|terminal| terminal.to_string().trim_end().to_owned()).collect();
        let expected = expectation(&tried);
        match self.tokens.get(self.token_at[position] as usize) {
            Some(found) => unexpected(found, expected),
            None => {
                let last = self.tokens.last().map_or(Span::NONE, |last| last.span);
                Diagnostic::new(format!("expected {} after this", expected.as_deref().unwrap_or("more")), last)
            }
        }
    }
}

pub fn span_of(tokens: &[Token]) -> Span {
    tokens.first().zip(tokens.last()).map_or(Span::NONE, |(first, last)| first.span.to(last.span))
}

fn unexpected(found: &Token, expected: Option<String>) -> Diagnostic {
    let shown = match found.kind {
        TokenKind::String(_) | TokenKind::Bytes(_) => "a string".to_owned(),
        TokenKind::Symbol(".") => "a `.` with no space after it".to_owned(),
        TokenKind::Integer(_) | TokenKind::Float(_) => "a number".to_owned(),
        _ => format!("`{found}`"),
    };
    let message = match expected {
        Some(expected) => format!("expected {expected}, found {shown}"),
        None => format!("did not expect {shown} here"),
    };
    let error = Diagnostic::new(message, found.span);
    match found.symbol() {
        "<=" => error.with_hint("`less or equal` is written `=<`"),
        "&&" => error.with_hint("`and` is written `andalso`"),
        "?" => error.with_hint("macros are only known in files"),
        _ => error,
    }
}

/// Sums up the terminals that could have come next.
fn expectation(tried: &[String]) -> Option<String> {
    let has = |terminal: &str| tried.iter().any(|it| it == terminal);
    if has("atom") && has("[") {
        let is_type = has("<<") && !has("string");
        return Some(if is_type { "a type" } else { "an expression" }.to_owned());
    }
    // Any operand may go on with an operator or a suffix, which is seldom what was meant.
    let goes_on = |terminal: &str| {
        has("infix") && ["infix", "=", "?=", "+", "-", "*", "/", "(", "[", ":", "#", "..", "string"].contains(&terminal)
    };
    let described = tried.iter().filter(|terminal| !goes_on(terminal) && *terminal != "sequence");
    let mut described: Vec<String> = described.map(|terminal| describe(terminal)).collect();
    // Where a comma is all that can follow, the text could have ended too.
    let last = described.pop().filter(|last| last != "`,`" || !described.is_empty())?;
    Some(if described.is_empty() { last } else { format!("{} or {last}", described.join(", ")) })
}

fn describe(terminal: &str) -> String {
    match terminal {
        "atom" | "integer" => format!("an {terminal}"),
        "variable" | "float" | "character" | "string" => format!("a {terminal}"),
        "dot" => "`.`".to_owned(),
        symbol => format!("`{symbol}`"),
    }
}

impl<'i, R: RuleType> Parts<'i, R> {
    fn new(mut rest: Pairs<'i, R>) -> Self {
        Self { next: rest.next(), rest }
    }

    pub fn of(whole: Pair<'i, R>) -> Self {
        Self::new(whole.into_inner())
    }

    /// A part that the grammar always has here.
    pub fn one(&mut self) -> Pair<'i, R> {
        self.next().expect("the grammar has another part here")
    }

    pub fn peek(&self) -> Option<R> {
        self.next.as_ref().map(Pair::as_rule)
    }

    pub fn optional(&mut self, rule: R) -> Option<Pair<'i, R>> {
        if self.peek() == Some(rule) { self.next() } else { None }
    }

    pub fn repeated(&mut self, rule: R) -> impl Iterator<Item = Pair<'i, R>> {
        std::iter::from_fn(move || self.optional(rule))
    }
}

impl<'i, R: RuleType> Iterator for Parts<'i, R> {
    type Item = Pair<'i, R>;

    fn next(&mut self) -> Option<Self::Item> {
        std::mem::replace(&mut self.next, self.rest.next())
    }
}

/// Says whether a text may use names that it does not bind, as the side of a rule may.
#[derive(Clone, Copy, PartialEq)]
pub enum FreeNames {
    Allowed,
    Refused,
}
