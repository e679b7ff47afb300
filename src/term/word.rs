//! The layout of a term in 64 bits.
//!
//! The low three bits are a tag. A small integer has the other 61. Any other term has a *shape* in its low half (the
//! tag, and a size or a kind) and a heap index or a number in its high half. So "a tuple of three" is one comparison,
//! with no load, and cells on the heap need no header.

use bytemuck::{Pod, Zeroable};

use crate::atom::Atom;

/// `==` compares words. For Erlang's equalities, see [`Heap::equal`](super::Heap::equal).
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct Term(pub(super) u64);

pub(super) mod tag {
    pub const MASK: u32 = 7;
    pub const SMALL: u32 = 0;
    pub const CONS: u32 = 1;
    pub const TUPLE: u32 = 2;
    pub const FUN: u32 = 3;
    pub const MAP: u32 = 4;
    pub const BOXED: u32 = 5;
    pub const IMMEDIATE: u32 = 6;
    /// This occurs only in heap cells, and is never a value.
    pub const MARK: u32 = 7;
}

pub(super) mod shape {
    use super::tag;

    pub const fn of(tag: u32, size_or_kind: usize) -> u32 {
        (size_or_kind as u32) << 3 | tag
    }

    pub const CONS: u32 = of(tag::CONS, 2);
    /// Key, value, left, right, count.
    pub const MAP_NODE: u32 = of(tag::MAP, 5);

    /// Blob, offset and length; the last two in bits.
    pub const BITS: u32 = of(tag::BOXED, 3);
    pub const FLOAT: u32 = of(tag::BOXED, 4);
    pub const POSITIVE_BIG: u32 = of(tag::BOXED, 5);
    pub const NEGATIVE_BIG: u32 = of(tag::BOXED, 6);
    /// The number of bits in use, then bytes.
    pub const BLOB: u32 = of(tag::BOXED, 7);

    pub const ATOM: u32 = of(tag::IMMEDIATE, 0);
    pub const NIL: u32 = of(tag::IMMEDIATE, 1);
    pub const PID: u32 = of(tag::IMMEDIATE, 2);
    pub const REFERENCE: u32 = of(tag::IMMEDIATE, 3);
    pub const PORT: u32 = of(tag::IMMEDIATE, 4);
    pub const HIDDEN: u32 = of(tag::IMMEDIATE, 5);

    /// Heads cells that hold no terms, and counts them.
    pub const RAW: u32 = of(tag::MARK, 0);
    pub const MOVED: u32 = of(tag::MARK, 1);
}

impl Term {
    pub const NIL: Self = Self::pack(shape::NIL, 0);
    pub const EMPTY_TUPLE: Self = Self::pack(tag::TUPLE, 0);
    pub const EMPTY_MAP: Self = Self::pack(tag::MAP, 0);
    pub const ZERO: Self = Self(0);
    pub const TRUE: Self = Self::atom(Atom::TRUE);
    pub const FALSE: Self = Self::atom(Atom::FALSE);
    pub const OK: Self = Self::atom(Atom::OK);
    /// A part of a stack trace, whose content the machine does not know. To look at it raises a doubt.
    pub const HIDDEN: Self = Self::pack(shape::HIDDEN, 0);

    /// Erlang's own limit.
    pub const MAX_TUPLE_SIZE: usize = (1 << 24) - 1;

    #[inline]
    pub const fn atom(atom: Atom) -> Self {
        Self::pack(shape::ATOM, atom.number())
    }

    #[inline]
    pub const fn boolean(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }

    pub const fn pid(number: u32) -> Self {
        Self::pack(shape::PID, number)
    }

    pub const fn port(number: u32) -> Self {
        Self::pack(shape::PORT, number)
    }

    pub const fn reference(number: u32) -> Self {
        Self::pack(shape::REFERENCE, number)
    }

    /// An integer that is known to fit in 61 bits, such as a length.
    #[inline]
    pub const fn small(number: i64) -> Self {
        Self((number << 3) as u64)
    }

    #[inline]
    pub const fn try_small(number: i64) -> Option<Self> {
        if (number << 3) >> 3 == number { Some(Self::small(number)) } else { None }
    }

    #[inline]
    pub const fn as_small(self) -> Option<i64> {
        if self.is_small() { Some(self.0 as i64 >> 3) } else { None }
    }

    /// A small integer that is not negative.
    #[inline]
    pub fn as_index(self) -> Option<usize> {
        usize::try_from(self.as_small()?).ok()
    }

    #[inline]
    pub const fn as_atom(self) -> Option<Atom> {
        if self.is_atom() { Some(Atom::from_number(self.high())) } else { None }
    }

    #[inline]
    pub fn as_boolean(self) -> Option<bool> {
        (self == Self::TRUE || self == Self::FALSE).then_some(self == Self::TRUE)
    }

    /// Two small integers, each times eight: they add, subtract and compare as they are.
    #[inline]
    pub const fn scaled_pair(self, other: Self) -> Option<(i64, i64)> {
        if (self.0 | other.0) & tag::MASK as u64 == 0 { Some((self.0 as i64, other.0 as i64)) } else { None }
    }

    /// A term that is known to be a small integer, times eight.
    #[inline]
    pub const fn scaled(self) -> i64 {
        self.0 as i64
    }

    #[inline]
    pub const fn from_scaled(scaled: i64) -> Self {
        Self(scaled as u64)
    }

    #[inline]
    pub const fn is_small(self) -> bool {
        self.tag() == tag::SMALL
    }

    #[inline]
    pub const fn is_integer(self) -> bool {
        self.is_small() || matches!(self.shape(), shape::POSITIVE_BIG | shape::NEGATIVE_BIG)
    }

    #[inline]
    pub const fn is_float(self) -> bool {
        self.shape() == shape::FLOAT
    }

    #[inline]
    pub const fn is_number(self) -> bool {
        self.is_integer() || self.is_float()
    }

    #[inline]
    pub const fn is_atom(self) -> bool {
        self.shape() == shape::ATOM
    }

    #[inline]
    pub const fn is_cons(self) -> bool {
        self.shape() == shape::CONS
    }

    #[inline]
    pub const fn is_list(self) -> bool {
        self.is_cons() || self.shape() == shape::NIL
    }

    #[inline]
    pub const fn is_tuple(self) -> bool {
        self.tag() == tag::TUPLE
    }

    #[inline]
    pub const fn is_tuple_of(self, size: usize) -> bool {
        self.shape() == shape::of(tag::TUPLE, size)
    }

    #[inline]
    pub const fn is_map(self) -> bool {
        self.tag() == tag::MAP
    }

    #[inline]
    pub const fn is_fun(self) -> bool {
        self.tag() == tag::FUN
    }

    #[inline]
    pub const fn is_bitstring(self) -> bool {
        self.shape() == shape::BITS
    }

    pub const fn is_pid(self) -> bool {
        self.shape() == shape::PID
    }

    pub const fn is_port(self) -> bool {
        self.shape() == shape::PORT
    }

    pub const fn is_reference(self) -> bool {
        self.shape() == shape::REFERENCE
    }

    /// Whether the word is all there is to it, so that no other word is exactly equal to it.
    #[inline]
    pub const fn is_immediate(self) -> bool {
        self.is_small() || self.tag() == tag::IMMEDIATE || self.size() == 0
    }

    #[inline]
    pub(super) const fn pack(shape: u32, high: u32) -> Self {
        Self((high as u64) << 32 | shape as u64)
    }

    #[inline]
    pub(super) const fn tag(self) -> u32 {
        self.0 as u32 & tag::MASK
    }

    #[inline]
    pub(super) const fn shape(self) -> u32 {
        self.0 as u32
    }

    /// The number of cells of a cons, tuple, fun, map node or bitstring.
    #[inline]
    pub(super) const fn size(self) -> usize {
        (self.shape() >> 3) as usize
    }

    #[inline]
    pub(super) const fn high(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline]
    pub(super) const fn index(self) -> usize {
        self.high() as usize
    }
}

impl From<Atom> for Term {
    fn from(atom: Atom) -> Self {
        Self::atom(atom)
    }
}

impl From<bool> for Term {
    fn from(truth: bool) -> Self {
        Self::boolean(truth)
    }
}
