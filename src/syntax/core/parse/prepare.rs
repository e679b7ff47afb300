//! Makes the tokens that `erlc` prints fit for a grammar that never backtracks far, nor recurses without bound.

use crate::syntax::token::{Token, TokenKind};
use crate::syntax::{Diagnostic, limits};

pub fn prepare(tokens: Vec<Token>) -> Result<Vec<Token>, Diagnostic> {
    let tokens = flatten_lists(drop_annotations(tokens)?);
    check_depth(&tokens)?;
    Ok(tokens)
}

/// Leaves the `X` of each `( X -| Annotations )`.
fn drop_annotations(tokens: Vec<Token>) -> Result<Vec<Token>, Diagnostic> {
    let (mut kept, mut open) = (Vec::new(), Vec::new());
    let mut tokens = tokens.into_iter();
    while let Some(token) = tokens.next() {
        match token.symbol() {
            "(" => open.push(kept.len()),
            ")" => drop(open.pop()),
            "-|" => {
                let mut depth = 1;
                let end = tokens.find(|inner| {
                    depth += i32::from(inner.is("(")) - i32::from(inner.is(")"));
                    depth == 0
                });
                let misplaced = || Diagnostic::new("an annotation has the form `( X -| [...] )`", token.span);
                kept[end.and(open.pop()).ok_or_else(misplaced)?] = None;
                continue;
            }
            _ => {}
        }
        kept.push(Some(token));
    }
    Ok(kept.into_iter().flatten().collect())
}

/// Turns `[A|[B|[C]]]`, which is how strings are printed too, into `[A, B, C]`.
fn flatten_lists(tokens: Vec<Token>) -> Vec<Token> {
    // For each open bracket, how many tails have been merged into it if it is a list.
    let mut open: Vec<Option<usize>> = Vec::new();
    let mut flat = Vec::with_capacity(tokens.len());
    let mut tokens = tokens.into_iter();
    while let Some(mut token) = tokens.next() {
        let next_is = |ahead: usize, symbol| tokens.as_slice().get(ahead).is_some_and(|next| next.is(symbol));
        match (token.symbol(), open.last_mut()) {
            ("|", Some(Some(merged))) if next_is(0, "[") && !next_is(1, "]") => {
                *merged += 1;
                token.kind = TokenKind::Symbol(",");
                tokens.next();
            }
            ("]", Some(Some(merged @ 1..))) if next_is(0, "]") => {
                *merged -= 1;
                continue;
            }
            ("[", _) => open.push(Some(0)),
            ("{", _) => open.push(None),
            ("]" | "}", _) => drop(open.pop()),
            _ => {}
        }
        flat.push(token);
    }
    flat
}

/// Most constructs have no closing token, so each counts as open until the next element or clause around it.
fn check_depth(tokens: &[Token]) -> Result<(), Diagnostic> {
    // The depth at which the elements of each open bracket start.
    let mut open = Vec::new();
    let mut depth = 0;
    for (at, token) in tokens.iter().enumerate() {
        match token.symbol() {
            "(" | "[" | "{" | "<" | "case" | "let" | "letrec" | "receive" => {
                depth += 1;
                open.push(depth);
            }
            ")" | "]" | "}" | ">" | "end" => depth = open.pop().map_or(depth, |inside| inside - 1),
            "in" | "after" => depth = open.pop().unwrap_or(depth),
            "," | "when" => depth = open.last().copied().unwrap_or(depth),
            "=" if at >= 2 && tokens[at - 2].is("/") => depth = open.last().copied().unwrap_or(0),
            "=" | "do" | "try" | "catch" | "fun" | "apply" | "call" => depth += 1,
            _ => {}
        }
        if depth > limits::TREE_DEPTH {
            return Err(limits::too_deep(token.span));
        }
    }
    Ok(())
}
