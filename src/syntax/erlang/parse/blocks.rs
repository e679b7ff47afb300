//! Follows brackets and blocks through tokens, before any grammar has seen them.

use crate::atom::Atom;
use crate::syntax::token::{Token, TokenKind};
use crate::syntax::{Diagnostic, limits};

/// The brackets and blocks that are open.
#[derive(Default)]
pub struct Blocks {
    open: Vec<&'static str>,
}

impl Blocks {
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// Steps over the first of `tokens`, and tells if it closes something that was never opened.
    pub fn step(&mut self, tokens: &[Token]) -> bool {
        let symbol = |ahead: usize| tokens.get(ahead).map_or("", Token::symbol);
        let is_variable = |ahead: usize| tokens.get(ahead).is_some_and(|it| matches!(it.kind, TokenKind::Variable(_)));
        match symbol(0) {
            opener @ ("(" | "[" | "{" | "<<" | "begin" | "case" | "if" | "receive" | "try" | "maybe") => {
                self.open.push(opener);
            }
            "fun" if symbol(1) == "(" || is_variable(1) && symbol(2) != ":" => self.open.push("fun"),
            ")" | "]" | "}" | ">>" => {
                let closed = self.open.pop();
                // A type such as `fun(() -> ok)` has no `end`.
                if self.open.last() == Some(&"fun") && symbol(0) == ")" {
                    self.open.pop();
                    self.open.extend(matches!(symbol(1), "->" | "when").then_some("fun with clauses"));
                }
                return closed.is_none();
            }
            "end" => return self.open.pop().is_none(),
            _ => {}
        }
        false
    }
}

/// Refuses nesting that would overflow the parser's stack, and settles whether `maybe` and `else` are keywords.
///
/// Before OTP 27 they were atoms. They are keywords in code that has an `end` or a `?=` which needs them to be.
pub fn prepare(tokens: &mut [Token]) -> Result<(), Diagnostic> {
    let mut without_maybe = Blocks::default();
    let mut has_maybe = false;
    for at in 0..tokens.len() {
        if !tokens[at].is("maybe") {
            has_maybe |= without_maybe.step(&tokens[at..]) || tokens[at].is("?=");
            check_depth(&without_maybe, &tokens[at])?;
        }
    }
    let mut blocks = Blocks::default();
    for at in 0..tokens.len() {
        if has_maybe {
            blocks.step(&tokens[at..]);
            check_depth(&blocks, &tokens[at])?;
        } else if let word @ ("maybe" | "else") = tokens[at].symbol() {
            tokens[at].kind = TokenKind::Atom(Atom::new(word));
        }
    }
    Ok(())
}

fn check_depth(blocks: &Blocks, token: &Token) -> Result<(), Diagnostic> {
    if blocks.depth() > limits::NESTING { Err(limits::too_nested(token.span)) } else { Ok(()) }
}
