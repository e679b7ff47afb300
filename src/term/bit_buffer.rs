//! Bits on their way into the heap, and parts of those that are there.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::{BitSlice, Heap, Term};

/// A growing bitstring. The unused bits of its last byte are zeros.
#[derive(Default)]
pub struct BitBuffer {
    bytes: SmallVec<[u8; 64]>,
    length: usize,
}

impl BitBuffer {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn length(&self) -> usize {
        self.length
    }

    /// The low `width` bits of a byte, for a width from 1 to 8.
    #[inline]
    pub fn push(&mut self, byte: u8, width: usize) {
        let used = self.length % 8;
        let [first, second] = (u16::from(byte) << (16 - width) >> used).to_be_bytes();
        match self.bytes.last_mut() {
            Some(last) if used > 0 => *last |= first,
            _ => self.bytes.push(first),
        }
        if used + width > 8 {
            self.bytes.push(second);
        }
        self.length += width;
    }

    #[inline]
    pub fn push_bytes(&mut self, bytes: &[u8]) {
        if self.length.is_multiple_of(8) {
            self.bytes.extend_from_slice(bytes);
            self.length += bytes.len() * 8;
        } else {
            bytes.iter().for_each(|&byte| self.push(byte, 8));
        }
    }

    pub fn push_bits(&mut self, bits: BitSlice) {
        let (whole, rest) = (bits.length / 8, bits.length % 8);
        self.push_bytes(&bits.range(0, whole * 8).to_bytes());
        if rest > 0 {
            self.push(bits.byte(whole) >> (8 - rest), rest);
        }
    }

    pub fn finish(&self, heap: &mut Heap) -> Term {
        heap.bitstring(&self.bytes, self.length)
    }
}

impl<'heap> BitSlice<'heap> {
    /// The range must lie within the slice.
    #[inline]
    pub fn range(self, start: usize, length: usize) -> Self {
        let start = self.offset + start;
        Self { bytes: &self.bytes[start / 8..(start + length).div_ceil(8)], offset: start % 8, length }
    }

    /// Gives what [`padded_bytes`](Self::padded_bytes) does, without a copy for an aligned binary.
    #[inline]
    pub fn to_bytes(self) -> Cow<'heap, [u8]> {
        if self.offset == 0 && self.is_binary() { self.bytes.into() } else { self.padded_bytes().collect() }
    }
}
