//! Literals as source text that reads back as the same value.

use std::fmt::{self, Display, Formatter, Write};

use super::scan::is_bare_atom;
use crate::atom::Atom;

/// An atom, in quotes only if it needs them.
pub struct AtomText(pub Atom);
/// An atom in quotes, as Core Erlang has it.
pub struct QuotedAtom(pub Atom);
pub struct StringText<'a>(pub &'a str);
pub struct CharText(pub char);
pub struct FloatText(pub f64);

impl Display for AtomText {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        if is_bare_atom(self.0.text()) { out.write_str(self.0.text()) } else { QuotedAtom(self.0).fmt(out) }
    }
}

impl Display for QuotedAtom {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        quoted(self.0.text(), '\'', out)
    }
}

impl Display for StringText<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        quoted(self.0, '"', out)
    }
}

impl Display for CharText {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_char('$')?;
        if self.0 == ' ' { out.write_str("\\s") } else { escaped(self.0, out) }
    }
}

impl Display for FloatText {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format(self.0);
        match text.split_once('e') {
            Some((digits, exponent)) if !digits.contains('.') => write!(out, "{digits}.0e{exponent}"),
            _ => out.write_str(text),
        }
    }
}

fn quoted(text: &str, quote: char, out: &mut Formatter) -> fmt::Result {
    out.write_char(quote)?;
    for character in text.chars() {
        if character == quote {
            out.write_char('\\')?;
        }
        escaped(character, out)?;
    }
    out.write_char(quote)
}

fn escaped(character: char, out: &mut Formatter) -> fmt::Result {
    match character {
        '\\' => out.write_str("\\\\"),
        '\n' => out.write_str("\\n"),
        '\r' => out.write_str("\\r"),
        '\t' => out.write_str("\\t"),
        ' '..='~' => out.write_char(character),
        _ if character.is_alphanumeric() => out.write_char(character),
        '\0'..='ÿ' => write!(out, "\\{:03o}", u32::from(character)),
        _ => write!(out, "\\x{{{:X}}}", u32::from(character)),
    }
}
