//! How Elixir spells atoms, variables and strings.

use super::MODULE_PREFIX;
use crate::atom::Atom;

const RESERVED: [&str; 15] =
    ["true", "false", "nil", "when", "and", "or", "not", "in", "fn", "do", "end", "catch", "rescue", "after", "else"];

pub fn is_reserved(word: &str) -> bool {
    RESERVED.contains(&word)
}

pub fn atom(atom: Atom) -> String {
    match atom.text() {
        text @ ("nil" | "true" | "false") => text.to_owned(),
        _ if let Some(alias) = alias(atom) => alias.to_owned(),
        _ => format!(":{}", name(atom)),
    }
}

/// Gives `Shop.Till` for `'Elixir.Shop.Till'`.
pub(super) fn alias(atom: Atom) -> Option<&'static str> {
    let is_part = |part: &str| {
        part.starts_with(|first: char| first.is_ascii_uppercase())
            && part.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
    };
    atom.text().strip_prefix(MODULE_PREFIX).filter(|alias| alias.split('.').all(is_part))
}

/// Spells an atom as it stands after a colon or a dot, or before the colon of a key.
pub(super) fn name(atom: Atom) -> String {
    let stem = atom.text().strip_suffix(['?', '!']).unwrap_or(atom.text());
    let is_plain = stem.starts_with(|first: char| first.is_ascii_lowercase() || first == '_')
        && stem.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    if is_plain { atom.text().to_owned() } else { quoted(atom.text()) }
}

/// Spells an Erlang variable. A last `Q` or `B` stands for `?` or `!`, which Erlang's names cannot have.
pub fn variable(name: Atom) -> String {
    let text = name.text();
    let Some((first, rest)) = text.split_at_checked(1).filter(|_| !text.starts_with('_')) else {
        return text.to_owned();
    };
    let rest = match (rest.strip_suffix('Q'), rest.strip_suffix('B')) {
        (Some(stem), _) => format!("{stem}?"),
        (_, Some(stem)) => format!("{stem}!"),
        _ => rest.to_owned(),
    };
    let spelt = first.to_lowercase() + &rest;
    if is_reserved(&spelt) { spelt + "_" } else { spelt }
}

pub fn quoted(text: &str) -> String {
    let escaped = |letter: char| match letter {
        '"' | '\\' => format!("\\{letter}"),
        '\n' | '\r' | '\t' => letter.escape_default().to_string(),
        _ if letter.is_control() || letter.is_whitespace() && letter != ' ' => letter.escape_unicode().to_string(),
        _ => letter.to_string(),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>().replace("#{", "\\#{"))
}

/// Gives the Erlang variable that stands for one of Elixir.
pub fn erlang_variable(name: &str) -> Atom {
    let mut letters = name.chars();
    let capitalised: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
    Atom::new(&capitalised.replace('?', "Q").replace('!', "B"))
}
