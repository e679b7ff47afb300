//! Files and places as the protocol names them.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use serde_json::{Value, json};

pub fn path_of(uri: &str) -> PathBuf {
    let bytes: Vec<u8> = percent_encoding::percent_decode_str(uri.strip_prefix("file://").unwrap_or(uri)).collect();
    OsStr::from_bytes(&bytes).into()
}

/// The protocol counts lines from 0, and columns in units of UTF-16.
pub fn range(text: &str, start: u32, end: u32) -> Value {
    let position = |offset: u32| {
        let before = &text[..text.floor_char_boundary(offset as usize)];
        let column = before.rsplit('\n').next().unwrap_or_default().encode_utf16().count();
        json!({"line": before.matches('\n').count(), "character": column})
    };
    json!({"start": position(start), "end": position(end)})
}

/// The range of all of a line, which is counted from 1.
pub fn whole_line(line: u32) -> Value {
    let line = line.max(1);
    json!({"start": {"line": line - 1, "character": 0}, "end": {"line": line, "character": 0}})
}
