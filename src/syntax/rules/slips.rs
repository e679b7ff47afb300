//! Recognises the slips that people make in rules, so that the message can say what was meant.

use crate::syntax::erlang::parse::Blocks;
use crate::syntax::token::{Token, TokenKind};
use crate::syntax::{Diagnostic, Span};

/// Points at the arrow that is most likely meant as `==>`, in a rule that has none.
pub fn no_arrow(schemes: &[Token], name: Span) -> Diagnostic {
    let mut blocks = Blocks::default();
    let outermost: Vec<&Token> = (0..schemes.len())
        .filter(|&at| !blocks.step(&schemes[at..]) && blocks.depth() == 0)
        .map(|at| &schemes[at])
        .collect();
    let with_symbol = |symbol| outermost.iter().filter(|token| token.is(symbol)).collect::<Vec<_>>();
    match ["=>", "->"].into_iter().find_map(|symbol| <[_; 1]>::try_from(with_symbol(symbol)).ok()) {
        Some([arrow]) => Diagnostic::new(format!("expected `==>`, found `{arrow}`"), arrow.span)
            .with_hint("`==>` stands between the two sides of a rule"),
        None => Diagnostic::new("this rule has no `==>`", name)
            .with_hint("a rule is `rule name: Left ==> Right.`, with a dot only at its end"),
    }
}

pub fn check_metavariables(tokens: &[Token]) -> Result<(), Diagnostic> {
    for token in tokens {
        let TokenKind::Variable(name) = token.kind else { continue };
        let (mark, rest) = name.text().split_at(if name.is_sequence() {
            3
        } else if name.is_metavariable() {
            2
        } else {
            continue;
        });
        let mut letters = rest.chars();
        let hint = match letters.next() {
            None => continue,
            Some(first) if first.is_uppercase() => continue,
            Some(first) if first.is_lowercase() => {
                format!("write `{mark}{}{}`", first.to_uppercase(), letters.as_str())
            }
            _ => format!("write `{mark}Name`"),
        };
        return Err(Diagnostic::new("the name of a metavariable starts with a capital", token.span).with_hint(hint));
    }
    Ok(())
}

pub fn in_scheme(error: Diagnostic, tokens: &[Token]) -> Diagnostic {
    match tokens.iter().find(|token| token.span.start == error.span.start).map(Token::symbol) {
        Some("when") => error.with_hint("the conditions of a rule follow `where`"),
        Some("==>") => error.with_hint("a rule has just one `==>`"),
        _ => error,
    }
}

/// Adds a hint to an error in a form that does not start with `rule`.
pub fn in_helper(error: Diagnostic, tokens: &[Token]) -> Diagnostic {
    match tokens.first() {
        _ if error.hint.is_some() => error,
        Some(first) if first.is_atom("where") || first.is("==>") => error.with_hint("a dot ends the rule before this"),
        _ if tokens.iter().any(|token| token.is("==>")) => error.with_hint("a rule starts with `rule name:`"),
        _ => error,
    }
}
