//! Cuts text into tokens. Macros work on tokens, so the grammars start from them too.

mod elixir;
mod number;
mod quoted;

use super::calculi::Calculus;
use super::token::{Token, TokenKind};
use super::{Diagnostic, Span, limits};
use crate::atom::Atom;
use crate::release::Release;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Erlang,
    Core,
    Calculus(Calculus),
    /// It is not cut into tokens.
    Elixir,
}

impl Dialect {
    /// Finds the dialect for a value of `lang`. What is wrong with any other value is said where options are read.
    pub fn named(language: &str) -> Self {
        match language {
            "core" => Self::Core,
            "elixir" => Self::Elixir,
            "mini" => Self::Calculus(Calculus::Mini),
            "tfl" => Self::Calculus(Calculus::Tfl),
            _ => Self::Erlang,
        }
    }
}

#[derive(Clone)]
pub struct Scanner<'a> {
    pub dialect: Dialect,
    /// Decides what three quotes mean.
    pub release: Release,
    text: &'a str,
    source: u32,
    /// Where the token being read starts.
    start: usize,
    at: usize,
    /// This is the size of the form so far. A string counts as the list that it is.
    size: usize,
}

/// The tokens of a text, without the dot that may end it.
pub fn tokens(text: &str, source: u32, dialect: Dialect) -> Result<Vec<Token>, Diagnostic> {
    let mut scanner = Scanner::new(text, source, dialect)?;
    let mut tokens = Vec::new();
    while let Some(token) = scanner.token()? {
        tokens.push(token);
    }
    tokens.pop_if(|last| last.kind == TokenKind::Dot);
    Ok(tokens)
}

pub fn is_bare_atom(text: &str) -> bool {
    text.starts_with(is_lower_case) && text.chars().all(is_name_character) && erlang_word(text).is_none()
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, source: u32, dialect: Dialect) -> Result<Self, Diagnostic> {
        if text.len() > limits::FILE_BYTES {
            return Err(limits::too_large());
        }
        let at = if text.starts_with("#!") { text.find('\n').unwrap_or(text.len()) } else { 0 };
        Ok(Self { dialect, release: Release::NEWEST, text, source, start: at, at, size: 0 })
    }

    /// The tokens up to and with the next dot. There are none at the end of the text.
    pub fn form(&mut self) -> Result<Vec<Token>, Diagnostic> {
        let mut form = Vec::new();
        self.read_until(&mut form, |_| false)?;
        Ok(form)
    }

    /// Adds tokens to a form, up to and with its dot or one that `is_last`.
    pub fn read_until(&mut self, form: &mut Vec<Token>, is_last: impl Fn(&Token) -> bool) -> Result<(), Diagnostic> {
        while form.last().is_none_or(|last| last.kind != TokenKind::Dot) {
            let Some(token) = self.token()? else { break };
            let done = is_last(&token);
            form.push(token);
            if done {
                break;
            }
        }
        Ok(())
    }

    pub fn token(&mut self) -> Result<Option<Token>, Diagnostic> {
        self.skip_blanks();
        self.start = self.at;
        let Some(first) = self.peek() else { return Ok(None) };
        let is_core = self.dialect == Dialect::Core;
        let kind = match first {
            _ if is_lower_case(first) => self.word()?,
            _ if is_upper_case(first) || first == '_' => {
                let name = self.take_while(is_name_character);
                TokenKind::Variable(self.name(name)?)
            }
            '0'..='9' => self.number()?,
            '"' => TokenKind::String(self.string()?),
            '\'' => self.quoted_atom()?,
            '$' => self.character()?,
            '~' if !is_core => self.sigil()?,
            '.' if self.follows_lambda() => self.punctuation(first)?,
            '.' if self.rest()[1..].chars().next().is_none_or(|next| is_blank(next) || next == '%') => {
                self.at += 1;
                TokenKind::Dot
            }
            _ => self.punctuation(first)?,
        };
        self.count(&kind)?;
        Ok(Some(Token { kind, span: self.span() }))
    }

    /// A form is held in memory whole, so one that is too large is refused before its end.
    fn count(&mut self, token: &TokenKind) -> Result<(), Diagnostic> {
        self.size = match token {
            TokenKind::Dot if self.dialect == Dialect::Erlang => 0,
            TokenKind::String(_) | TokenKind::Bytes(_) => self.size + self.at - self.start,
            _ => self.size + 1,
        };
        let (what, most) = match self.dialect {
            Dialect::Core => ("Core Erlang", limits::CORE_TOKENS),
            _ => ("form", limits::FORM_TOKENS),
        };
        if self.size > most {
            return Err(self.error(format!("this {what} has more than {most} tokens and letters of strings")));
        }
        Ok(())
    }

    /// The dot of `λx.` ends no form.
    fn follows_lambda(&self) -> bool {
        let before = || self.text[..self.at].trim_end().trim_end_matches(is_name_character).trim_end();
        self.dialect == Dialect::Calculus(Calculus::Tfl) && before().ends_with(['λ', '\\'])
    }

    fn skip_blanks(&mut self) {
        self.take_while(is_blank);
        while self.eat("%") {
            self.at += self.rest().find('\n').unwrap_or(self.rest().len());
            self.take_while(is_blank);
        }
    }

    fn word(&mut self) -> Result<TokenKind, Diagnostic> {
        let word = self.take_while(is_name_character);
        match self.dialect {
            Dialect::Erlang | Dialect::Elixir => {
                erlang_word(word).map_or_else(|| self.name(word).map(TokenKind::Atom), Ok)
            }
            Dialect::Core => match CORE_WORDS.iter().find(|&&known| known == word) {
                Some(keyword) => Ok(TokenKind::Symbol(keyword)),
                None if word == "rule" => Err(self.error("a rule starts inside another").with_hint(MISSING_DOT)),
                None => Err(self
                    .error(format!("`{word}` is no keyword of Core Erlang"))
                    .with_hint(format!("there every atom has quotes: '{word}'"))),
            },
            Dialect::Calculus(calculus) => match calculus_words(calculus).iter().find(|&&known| known == word) {
                Some(keyword) => Ok(TokenKind::Symbol(keyword)),
                None if word == "rule" => Err(self.error("a rule starts inside another").with_hint(MISSING_DOT)),
                None if calculus == Calculus::Tfl => self.name(word).map(TokenKind::Variable),
                None => self.name(word).map(TokenKind::Atom),
            },
        }
    }

    fn name(&self, text: &str) -> Result<Atom, Diagnostic> {
        if text.len() > limits::ATOM_CHARACTERS && text.chars().count() > limits::ATOM_CHARACTERS {
            return Err(self.error(format!("this name is longer than {} characters", limits::ATOM_CHARACTERS)));
        }
        Ok(Atom::new(text))
    }

    fn punctuation(&mut self, first: char) -> Result<TokenKind, Diagnostic> {
        let symbols = match self.dialect {
            Dialect::Erlang | Dialect::Elixir => erlang_symbols(first),
            Dialect::Calculus(Calculus::Tfl) if matches!(first, 'λ' | '\\' | '.') => &["λ", "\\", "."],
            Dialect::Core | Dialect::Calculus(_) => core_symbols(first),
        };
        let Some(&symbol) = symbols.iter().find(|symbol| self.eat(symbol)) else { return Err(self.stray(first)) };
        Ok(match symbol {
            "!" | "==" | "/=" | "=:=" | "=/=" | "=<" | ">=" | "++" | "--" => TokenKind::Infix(symbol),
            "<" | ">" if self.dialect == Dialect::Erlang => TokenKind::Infix(symbol),
            _ => TokenKind::Symbol(symbol),
        })
    }

    fn stray(&mut self, character: char) -> Diagnostic {
        self.at += character.len_utf8();
        let error = self.error(format!("the character {character:?} cannot stand here"));
        match character {
            '“' | '”' | '„' => error.with_hint("write a straight quote: \""),
            '‘' | '’' | '`' => error.with_hint("write a straight quote: '"),
            '–' | '—' | '−' => error.with_hint("write a plain minus: -"),
            '⇒' | '⟹' => error.with_hint("write `==>`"),
            '→' => error.with_hint("write `->`"),
            '@' => error.with_hint("a metavariable is written `_@Name`"),
            _ => error,
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn advance(&mut self) -> Option<char> {
        self.peek().inspect(|character| self.at += character.len_utf8())
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|character| !wanted(character)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn span(&self) -> Span {
        Span { source: self.source, start: self.start as u32, end: self.at as u32 }
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message, self.span())
    }
}

pub const MISSING_DOT: &str = "is the dot at the end of the one before missing?";

/// Those that start with a character, longest first.
fn erlang_symbols(first: char) -> &'static [&'static str] {
    match first {
        '=' => &["==>", "=:=", "=/=", "==", "=<", "=>", "="],
        '<' => &["<:-", "<:=", "<<", "<-", "<=", "<"],
        '>' => &[">>", ">=", ">"],
        '-' => &["->", "--", "-"],
        '+' => &["++", "+"],
        '/' => &["/=", "/"],
        ':' => &["::", ":=", ":"],
        '|' => &["||", "|"],
        '.' => &["...", "..", "."],
        '?' => &["?=", "??", "?"],
        _ => &[",", "(", ")", "{", "}", "[", "]", ";", "#", "*", "!", "&&"],
    }
}

fn core_symbols(first: char) -> &'static [&'static str] {
    match first {
        '=' => &["==>", "=>", "="],
        '-' => &["->", "-|", "-"],
        ':' => &[":=", ":"],
        _ => &["(", ")", ",", "[", "]", "|", "<", ">", "{", "}", "/", "#", "~", "+"],
    }
}

fn erlang_word(word: &str) -> Option<TokenKind> {
    macro_rules! words {
        ($($kind:ident: $($word:literal)*;)*) => {
            match word { $($($word => Some(TokenKind::$kind($word)),)*)* _ => None }
        };
    }
    words! {
        Symbol: "after" "begin" "bnot" "case" "catch" "cond" "else" "end" "fun" "if" "let" "maybe" "not" "of";
        Symbol: "receive" "try" "when";
        Infix: "and" "andalso" "band" "bor" "bsl" "bsr" "bxor" "div" "or" "orelse" "rem" "xor";
    }
}

fn calculus_words(calculus: Calculus) -> &'static [&'static str] {
    match calculus {
        Calculus::Mini => &["let", "in", "where", "fun", "apply", "call", "case", "of", "then", "else", "rec"],
        Calculus::Tfl => &["let", "in", "where"],
    }
}

const CORE_WORDS: [&str; 19] = [
    "let",
    "in",
    "when",
    "call",
    "apply",
    "case",
    "of",
    "end",
    "fun",
    "do",
    "primop",
    "letrec",
    "try",
    "catch",
    "receive",
    "after",
    "module",
    "attributes",
    "where",
];

fn is_blank(character: char) -> bool {
    matches!(character, '\0'..=' ' | '\u{80}'..='\u{a0}' | '\u{feff}')
}

fn is_lower_case(character: char) -> bool {
    matches!(character, 'a'..='z' | 'ß'..='ö' | 'ø'..='ÿ')
}

fn is_upper_case(character: char) -> bool {
    matches!(character, 'A'..='Z' | 'À'..='Ö' | 'Ø'..='Þ')
}

fn is_name_character(character: char) -> bool {
    is_lower_case(character) || is_upper_case(character) || matches!(character, '0'..='9' | '_' | '@')
}
