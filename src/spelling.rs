//! How Erlang spells atoms, strings and floats.

use crate::atom::Atom;
use crate::release::{Change, Release};

/// Characters outside the set are written as escapes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Charset {
    #[default]
    Latin1,
    Unicode,
}

/// Writes an atom, in quotes where it needs them.
pub fn write_atom(atom: Atom, release: Release, charset: Charset, out: &mut String) {
    if is_reserved(atom.text(), release) {
        write_quoted(atom.text(), '\'', charset, out)
    } else {
        write_name(atom, charset, out)
    }
}

/// The same, but for reserved words, which the BEAM leaves bare in `fun erlang:and/2`.
pub(super) fn write_name(atom: Atom, charset: Charset, out: &mut String) {
    let is_lower = |letter| matches!(letter, 'a'..='z' | 'ß'..='ö' | 'ø'..='ÿ');
    let is_inner =
        |letter| is_lower(letter) || matches!(letter, 'A'..='Z' | 'À'..='Ö' | 'Ø'..='Þ' | '0'..='9' | '_' | '@');
    let text = atom.text();
    if text.starts_with(is_lower) && text.chars().all(is_inner) {
        out.push_str(text);
    } else {
        write_quoted(text, '\'', charset, out);
    }
}

pub fn write_quoted(text: &str, quote: char, charset: Charset, out: &mut String) {
    out.push(quote);
    for letter in text.chars() {
        match letter {
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            '\x0b' => out.push_str("\\v"),
            '\x08' => out.push_str("\\b"),
            '\x0c' => out.push_str("\\f"),
            '\x1b' => out.push_str("\\e"),
            '\x7f' => out.push_str("\\d"),
            '\0'..='\x1f' | '\u{80}'..='\u{9f}' => out.push_str(&format!("\\{:03o}", letter as u32)),
            '\u{100}'.. if charset == Charset::Latin1 => out.push_str(&format!("\\x{{{:X}}}", letter as u32)),
            _ if letter == quote || letter == '\\' => out.extend(['\\', letter]),
            _ => out.push(letter),
        }
    }
    out.push(quote);
}

/// The shortest digits that read back as the number, with an exponent only where that is shorter still.
pub fn write_float(number: f64, out: &mut String) {
    if number.is_sign_negative() {
        out.push('-');
    }
    if number == 0.0 {
        return out.push_str("0.0");
    }
    let (digits, exponent) = shortest_digits(number.abs());
    let scientific = format!("{}.{:0<1}e{exponent}", &digits[..1], &digits[1..]);
    let positional = match usize::try_from(exponent) {
        Ok(exponent) => {
            let (whole, fraction) = digits.split_at(digits.len().min(exponent + 1));
            format!("{whole:0<width$}.{fraction:0<1}", width = exponent + 1)
        }
        Err(_) => format!("0.{}{digits}", "0".repeat(exponent.unsigned_abs() as usize - 1)),
    };
    // From 2^53 on not every integer is a float, and trailing zeros would claim too much.
    let is_positional = positional.len() <= scientific.len() && number.abs() < (1_u64 << 53) as f64;
    out.push_str(if is_positional { &positional } else { &scientific });
}

/// Whether `~p` shows this character in a string.
pub(super) fn is_printable(letter: char) -> bool {
    matches!(letter, ' '..='~' | '\u{a0}'..='ÿ' | '\x08'..='\r' | '\x1b')
}

/// The significant digits of a positive number, and the power of ten of the first.
fn shortest_digits(number: f64) -> (String, i32) {
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format_finite(number);
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let whole_digits = mantissa.find('.').unwrap_or(mantissa.len());
    let digits = mantissa.replace('.', "");
    let leading_zeros = digits.len() - digits.trim_start_matches('0').len();
    let exponent = exponent.parse().unwrap_or(0) + whole_digits as i32 - leading_zeros as i32 - 1;
    (digits.trim_matches('0').to_owned(), exponent)
}

fn is_reserved(word: &str, release: Release) -> bool {
    const ALWAYS: [&str; 27] = [
        "after", "and", "andalso", "band", "begin", "bnot", "bor", "bsl", "bsr", "bxor", "case", "catch", "cond",
        "div", "end", "fun", "if", "let", "not", "of", "or", "orelse", "receive", "rem", "try", "when", "xor",
    ];
    ALWAYS.contains(&word) || release.has(Change::MaybeKeywords) && matches!(word, "maybe" | "else")
}
