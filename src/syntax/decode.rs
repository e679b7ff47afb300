//! From the bytes of a file, however it was saved, to its text.

use super::{Diagnostic, Span, limits};

/// Reads a file of `ciu`'s own, such as a rule file, and ends every line in `\n`.
///
/// It reads UTF-8, UTF-16 and Latin-1, and drops a byte-order mark. A `coding:` comment on one of the first two lines
/// decides. Without one, what is not UTF-8 is Latin-1.
pub fn decode(bytes: &[u8]) -> Result<String, Diagnostic> {
    let text = characters(bytes, |name| matches!(name, "latin1" | "iso-8859-1") || has_stem(name, "latin-1"))?;
    Ok(match (text.contains('\r'), text.contains('\n')) {
        (true, true) => text.replace("\r\n", "\n"),
        (true, false) => text.replace('\r', "\n"),
        (false, _) => text,
    })
}

/// Reads a module or a header. As for the compiler, line ends stay as they are, since a string may hold them, and
/// Latin-1 has just one name.
pub fn decode_erlang(bytes: &[u8]) -> Result<String, Diagnostic> {
    characters(bytes, |name| has_stem(name, "latin-1"))
}

/// Encodes a new text as the bytes of a file encode its old text. An error says why that cannot be done.
pub fn encode_like(new: &str, old: &str, bytes: &[u8]) -> Result<Vec<u8>, &'static str> {
    if let Some(mark @ ([] | [0xEF, 0xBB, 0xBF])) = bytes.strip_suffix(old.as_bytes())
        && (new.is_ascii() || !old.is_ascii() || declared_coding(bytes).is_none_or(|name| !has_stem(&name, "latin-1")))
    {
        return Ok([mark, new.as_bytes()].concat());
    }
    if latin1(bytes) != old {
        return Err("the file has changed since it was read, or is neither UTF-8 nor Latin-1");
    }
    let letters = new.chars().map(|letter| u8::try_from(letter).ok());
    letters.collect::<Option<_>>().ok_or("the new text has a character that the file's Latin-1 lacks")
}

fn characters(bytes: &[u8], names_latin1: fn(&str) -> bool) -> Result<String, Diagnostic> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(limits::too_large());
    }
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err(refusal("the file is in UTF-32")),
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest),
        [0xFF, 0xFE, rest @ ..] | rest @ [1..=0x7F, 0, ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] | rest @ [0, 1..=0x7F, ..] => utf16(rest, u16::from_be_bytes),
        _ => match declared_coding(bytes) {
            Some(name) if names_latin1(&name) => Ok(latin1(bytes)),
            Some(name) if name == "utf8" || has_stem(&name, "utf-8") => utf8(bytes),
            _ => utf8(bytes).or_else(|_| Ok(latin1(bytes))),
        },
    }?;
    if text.contains('\0') {
        return Err(Diagnostic::new("the file holds zero bytes, so it is no source text", Span::NONE));
    }
    Ok(text)
}

/// Editors add to the name of an encoding, as in `latin-1-unix`.
fn has_stem(name: &str, stem: &str) -> bool {
    name.strip_prefix(stem).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
}

/// The name after the first `coding:` or `coding=` in a comment on one of the first two lines, in lower case.
fn declared_coding(bytes: &[u8]) -> Option<String> {
    bytes.split(|&byte| byte == b'\n').take(2).find_map(|line| {
        let line = latin1(line);
        let mut candidates = line.split_once('%')?.1.split("coding").skip(1);
        let name = candidates.find_map(|after| after.trim_start_matches(' ').strip_prefix([':', '=']))?;
        let letters = name.trim_start_matches(' ').chars().take_while(|&it| it.is_ascii_alphanumeric() || it == '-');
        Some(letters.collect::<String>().to_ascii_lowercase())
    })
}

fn latin1(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

fn utf8(bytes: &[u8]) -> Result<String, Diagnostic> {
    str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        let line = bytes[..error.valid_up_to()].split(|&byte| byte == b'\n').count();
        refusal(format!("the file says that it is UTF-8, but line {line} is not"))
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Diagnostic> {
    let (units, odd) = bytes.as_chunks();
    let text = char::decode_utf16(units.iter().copied().map(unit)).collect::<Result<_, _>>().ok();
    text.filter(|_| odd.is_empty()).ok_or_else(|| refusal("the file starts as UTF-16, but does not go on so"))
}

fn refusal(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(message, Span::NONE).with_hint("save it as UTF-8")
}
