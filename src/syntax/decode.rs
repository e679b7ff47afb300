//! From the bytes of a file, however it was saved, to its text.

use super::{Diagnostic, Span, limits};

/// Reads UTF-8, UTF-16 and Latin-1, drops a byte-order mark, and ends every line in `\n`.
///
/// A `coding:` comment on one of the first two lines decides. Without one, what is not UTF-8 is Latin-1.
pub fn decode(bytes: &[u8]) -> Result<String, Diagnostic> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(limits::too_large());
    }
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err(refusal("the file is in UTF-32")),
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest),
        [0xFF, 0xFE, rest @ ..] | rest @ [1..=0x7F, 0, ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] | rest @ [0, 1..=0x7F, ..] => utf16(rest, u16::from_be_bytes),
        _ => match declared_coding(bytes).as_deref() {
            Some("latin-1" | "latin1" | "iso-8859-1") => Ok(latin1(bytes)),
            Some("utf-8" | "utf8") => utf8(bytes),
            _ => utf8(bytes).or_else(|_| Ok(latin1(bytes))),
        },
    }?;
    if text.contains('\0') {
        return Err(Diagnostic::new("the file holds zero bytes, so it is no source text", Span::NONE));
    }
    Ok(match (text.contains('\r'), text.contains('\n')) {
        (true, true) => text.replace("\r\n", "\n"),
        (true, false) => text.replace('\r', "\n"),
        (false, _) => text,
    })
}

fn declared_coding(bytes: &[u8]) -> Option<String> {
    bytes.split(|&byte| byte == b'\n').take(2).find_map(|line| {
        let line = latin1(line).to_ascii_lowercase();
        let (_, after) = line.split_once('%')?.1.split_once("coding")?;
        let name = after.trim_start().strip_prefix([':', '='])?.trim_start();
        Some(name.chars().take_while(|&character| character.is_ascii_alphanumeric() || character == '-').collect())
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
