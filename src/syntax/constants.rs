//! The constants in a text that need not be a whole module, such as a module's tests.

use super::scan::{self, Dialect};
use super::token::{Token, TokenKind};

/// A constant of more tokens is a table of tests, of which only the parts are taken.
const MOST_TOKENS: usize = 300;

/// The texts of the strings, binaries, lists, tuples and maps in some code that hold no variable, macro or call.
pub fn constants(code: &str) -> Vec<String> {
    let tokens = scan::tokens(code, 0, Dialect::Erlang).unwrap_or_default();
    let text = |tokens: &[Token]| tokens.iter().map(Token::to_string).collect::<Vec<_>>().join(" ");
    // An opening bracket is forgotten when something that is no constant follows it.
    let (mut found, mut open) = (Vec::new(), Vec::new());
    for (position, token) in tokens.iter().enumerate() {
        let follows = |symbol| position > 0 && tokens[position - 1].is(symbol);
        match (&token.kind, token.symbol()) {
            (TokenKind::String(_), _) if !follows("<<") => found.push(token.to_string()),
            (TokenKind::Variable(_) | TokenKind::Dot, _) | (_, "?" | "(" | ")" | "||" | "->") => open.clear(),
            (_, "<<" | "[" | "{") => open.push(position - usize::from(follows("#"))),
            (_, ">>" | "]" | "}") => {
                let start = open.pop().filter(|start| position - start < MOST_TOKENS);
                found.extend(start.map(|start| text(&tokens[start..=position])));
            }
            _ => {}
        }
    }
    found
}
