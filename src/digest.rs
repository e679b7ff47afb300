//! Names for contents.

use std::fmt::{self, Display, Write};

use sha2::{Digest as _, Sha256};

/// SHA-256 of a series of parts. Where one part ends and the next starts counts.
#[derive(Clone, Default)]
pub struct Digest(Sha256);

impl Digest {
    pub fn text(mut self, part: impl Display) -> Self {
        _ = write!(self, "{part}");
        // No text has this byte.
        self.0.update([0xff]);
        self
    }

    pub fn bytes(mut self, part: &[u8]) -> Self {
        self.0.update((part.len() as u64).to_le_bytes());
        self.0.update(part);
        self
    }

    /// 128 bits of it, in hexadecimal.
    pub fn finish(self) -> String {
        self.0.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

impl Write for Digest {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.update(text);
        Ok(())
    }
}

/// The content with a checksum in front, for a file that may be damaged when it is read again.
pub fn sealed(content: &[u8]) -> Vec<u8> {
    [&checksum(content), content].concat()
}

/// The content of what [`sealed`] made, unless it is damaged.
pub fn unsealed(mut bytes: Vec<u8>) -> Option<Vec<u8>> {
    let content = bytes.split_off(bytes.iter().position(|&byte| byte == b'\n')? + 1);
    (bytes == checksum(&content)).then_some(content)
}

fn checksum(content: &[u8]) -> Vec<u8> {
    (Digest::default().bytes(content).finish() + "\n").into_bytes()
}
