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
