//! Strings, sigils, quoted atoms and characters, with their escapes.

use super::{Scanner, is_name_character};
use crate::release::Change;
use crate::syntax::token::TokenKind;
use crate::syntax::{Diagnostic, Span};

#[derive(Clone, Copy, PartialEq)]
enum Backslash {
    Escapes,
    Verbatim,
}

const TRIPLE_QUOTE: &str = "\"\"\"";

impl Scanner<'_> {
    pub(super) fn string(&mut self) -> Result<String, Diagnostic> {
        // Documentation is read as its author meant it on any release, since nothing runs it.
        let is_documentation = || {
            let before = self.text[..self.at].trim_end_matches([' ', '\t', '\r', '\n', '(']);
            before.ends_with("-doc") || before.ends_with("-moduledoc")
        };
        if self.opens_block() && (self.release.has(Change::TripleQuotes) || is_documentation()) {
            self.block(Backslash::Verbatim)
        } else {
            self.delimited('"', Backslash::Escapes)
        }
    }

    pub(super) fn quoted_atom(&mut self) -> Result<TokenKind, Diagnostic> {
        if let Some((name, _)) = self.rest()[1..].split_once('\'').filter(|(name, _)| !name.contains('\\')) {
            self.at += name.len() + 2;
            return self.name(name).map(TokenKind::Atom);
        }
        let name = self.delimited('\'', Backslash::Escapes)?;
        self.name(&name).map(TokenKind::Atom)
    }

    pub(super) fn character(&mut self) -> Result<TokenKind, Diagnostic> {
        self.at += 1;
        match self.advance() {
            Some('\\') => self.escape().map(TokenKind::Char),
            Some(character) => Ok(TokenKind::Char(character)),
            None => Err(self.error("expected a character after `$`")),
        }
    }

    pub(super) fn sigil(&mut self) -> Result<TokenKind, Diagnostic> {
        self.at += 1;
        let letter = self.take_while(is_name_character);
        let is_block = self.opens_block();
        let backslash = match letter {
            "" if is_block => Backslash::Verbatim,
            "" | "b" | "s" => Backslash::Escapes,
            "B" | "S" => Backslash::Verbatim,
            _ => return Err(self.error("unknown sigil").with_hint("the sigils are ~, ~b, ~B, ~s and ~S")),
        };
        let text = match self.peek() {
            _ if is_block => self.block(backslash),
            Some('(') => self.delimited(')', backslash),
            Some('[') => self.delimited(']', backslash),
            Some('{') => self.delimited('}', backslash),
            Some('<') => self.delimited('>', backslash),
            Some(mark @ ('/' | '|' | '\'' | '"' | '`' | '#')) => self.delimited(mark, backslash),
            _ => Err(self.error("expected a string after the sigil")),
        }?;
        Ok(if matches!(letter, "s" | "S") { TokenKind::String(text) } else { TokenKind::Bytes(text) })
    }

    fn delimited(&mut self, close: char, backslash: Backslash) -> Result<String, Diagnostic> {
        self.at += 1;
        let opening = self.span();
        let mut text = String::new();
        loop {
            match self.advance() {
                Some(character) if character == close => return Ok(text),
                Some('\\') if backslash == Backslash::Escapes => text.push(self.escape()?),
                Some(character) => text.push(character),
                None => return Err(never_closed(opening)),
            }
        }
    }

    /// Three or more quotes open a block only at the end of a line: before OTP 27, `"""a"` was two strings.
    fn opens_block(&self) -> bool {
        self.rest().starts_with(TRIPLE_QUOTE)
            && self.rest().trim_start_matches('"').trim_start_matches([' ', '\t', '\r']).starts_with('\n')
    }

    /// The lines between triple quotes, without the indentation of the closing ones.
    fn block(&mut self, backslash: Backslash) -> Result<String, Diagnostic> {
        let quotes = self.take_while(|character| character == '"');
        let opening = self.span();
        let mut lines = Vec::new();
        self.take_while(|character| character != '\n');
        let indentation = loop {
            self.advance().ok_or_else(|| never_closed(opening))?;
            let start = self.at;
            let indentation = self.take_while(|character| matches!(character, ' ' | '\t'));
            if self.eat(quotes) {
                break indentation;
            }
            self.take_while(|character| character != '\n');
            lines.push(start..self.at);
        };
        let lines = lines.into_iter().map(|line| {
            Scanner { text: &self.text[..line.end], start: line.start, at: line.start, ..*self }
                .line_of_block(indentation, backslash)
        });
        let mut text = lines.collect::<Result<Vec<_>, _>>()?.join("\n");
        // The last line's end is no part of the string, even if it has two characters.
        if self.text[..self.at - quotes.len() - indentation.len()].ends_with("\r\n") && text.ends_with('\r') {
            text.pop();
        }
        Ok(text)
    }

    fn line_of_block(mut self, indentation: &str, backslash: Backslash) -> Result<String, Diagnostic> {
        if !self.eat(indentation) && !matches!(self.rest(), "" | "\r") {
            self.at = self.text.len();
            return Err(self.error("this line is indented less than the closing quotes"));
        }
        let mut line = String::new();
        while let Some(character) = self.advance() {
            line.push(if character == '\\' && backslash == Backslash::Escapes { self.escape()? } else { character });
        }
        Ok(line)
    }

    /// What follows a backslash.
    fn escape(&mut self) -> Result<char, Diagnostic> {
        let start = self.at as u32 - 1;
        let code = match self.peek() {
            Some('0'..='7') => self.code(8, 1, 3),
            _ if self.eat("x{") => self.code(16, 1, 8).filter(|_| self.eat("}")),
            _ if self.eat("x") => self.code(16, 2, 2),
            _ if self.eat("^?") => Some(127),
            _ if self.eat("^") => self.advance().map(|letter| u32::from(letter) & 31),
            _ => self.advance().map(|letter| match letter {
                'b' => 8,
                't' => 9,
                'n' => 10,
                'v' => 11,
                'f' => 12,
                'r' => 13,
                'e' => 27,
                's' => 32,
                'd' => 127,
                other => other.into(),
            }),
        };
        let illegal = || Diagnostic::new("this escape names no character", Span { start, ..self.span() });
        code.and_then(char::from_u32).ok_or_else(illegal)
    }

    fn code(&mut self, base: u32, fewest: usize, most: usize) -> Option<u32> {
        let rest = self.rest();
        let length = rest.chars().take(most).take_while(|digit| digit.is_digit(base)).count();
        self.at += length;
        u32::from_str_radix(&rest[..length], base).ok().filter(|_| length >= fewest)
    }
}

fn never_closed(opening: Span) -> Diagnostic {
    Diagnostic::new("this quote is never closed", opening)
}
