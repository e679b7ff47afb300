//! Finds where a scheme in Elixir ends. Its text goes to Elixir's own parser as it is.

use super::{Scanner, is_blank};
use crate::syntax::Span;
use crate::syntax::token::{Token, TokenKind};

impl Scanner<'_> {
    /// Reads up to the next `==>`, `where` or final dot. The token is a string, which no macro looks into.
    pub fn elixir_scheme(&mut self) -> Option<Token> {
        self.take_while(is_blank);
        self.start = self.at;
        let mut end = self.at;
        while !self.is_at_end_of_scheme()
            && let Some(letter) = self.advance()
        {
            match letter {
                '#' => _ = self.take_while(|letter| letter != '\n'),
                _ if is_blank(letter) => {}
                _ => {
                    self.skip_literal(letter);
                    end = self.at;
                }
            }
        }
        let span = Span { end: end as u32, ..self.span() };
        (end > self.start).then(|| Token { kind: TokenKind::String(self.text[self.start..end].to_owned()), span })
    }

    fn is_at_end_of_scheme(&self) -> bool {
        let (before, rest) = self.text.split_at(self.at);
        let stands_alone =
            |word: &str| rest.strip_prefix(word).is_some_and(|it| it.chars().next().is_none_or(is_blank));
        rest.starts_with("==>")
            || stands_alone(".") && !before.ends_with('.')
            || stands_alone("where") && before.ends_with(is_blank)
    }

    /// Passes over the rest of a string, a sigil or a character that starts with this letter.
    fn skip_literal(&mut self, first: char) {
        let follows_name = self.text[..self.at - first.len_utf8()].ends_with(char::is_alphanumeric);
        let closing = match first {
            '"' | '\'' => first,
            '?' if !follows_name => {
                self.eat("\\");
                self.advance();
                return;
            }
            '~' if !self.take_while(|letter| letter.is_ascii_alphabetic()).is_empty() => match self.advance() {
                Some('(') => ')',
                Some('[') => ']',
                Some('{') => '}',
                Some('<') => '>',
                other => other.unwrap_or('"'),
            },
            _ => return,
        };
        while let Some(letter) = self.advance().filter(|&letter| letter != closing) {
            if letter == '\\' {
                self.advance();
            }
        }
    }
}
