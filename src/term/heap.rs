//! The heap: making terms, and taking them apart.

use std::cell::{Cell, RefCell};

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::ToPrimitive;

use super::Term;
use super::word::{shape, tag};
use crate::atom::Atom;
use crate::release::Release;

/// Cells are only ever appended. Those below the *floor* are pinned: they never move, and never point above it.
#[derive(Clone)]
pub struct Heap {
    pub release: Release,
    pub atom_order: AtomOrder,
    pub(super) cells: Vec<Term>,
    pub(super) floor: usize,
    /// The collector's other half, and the comparison's stack, kept for their capacity.
    pub(super) spare: Vec<Term>,
    pub(super) pending: RefCell<Vec<super::order::Pending>>,
    effort: Cell<i64>,
    doubts: Cell<u8>,
}

/// Since OTP 26 the atoms among a map's keys go by their place in the atom table. This says what that place is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AtomOrder {
    /// A run that depends on it has a doubt.
    #[default]
    Open,
    Ascending,
    Descending,
}

/// A term, one level deep.
#[derive(Clone, Copy, Debug)]
pub enum View<'heap> {
    Small(i64),
    /// See [`Heap::as_big`].
    Big,
    Float(f64),
    Atom(Atom),
    Reference(u32),
    Fun(Closure<'heap>),
    Pid(u32),
    Port(u32),
    /// See [`Term::HIDDEN`].
    Hidden,
    Tuple(&'heap [Term]),
    /// See [`Heap::map_entries`].
    Map,
    Nil,
    Cons(Term, Term),
    Bits(BitSlice<'heap>),
}

#[derive(Clone, Copy, Debug)]
pub struct Closure<'heap> {
    /// The machine's number for the code.
    pub code: u32,
    pub arity: u32,
    pub captured: &'heap [Term],
}

/// `length` bits, from bit `offset` (below 8) of `bytes` on. The bits around them are arbitrary.
#[derive(Clone, Copy, Debug)]
pub struct BitSlice<'heap> {
    pub bytes: &'heap [u8],
    pub offset: usize,
    pub length: usize,
}

/// Something that Erlang leaves open, and on which a result may now hang.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    FunctionEquality,
    FunctionOrder,
    PidOrder,
    /// It went through a large map, a map with atoms as keys since OTP 26, or the process dictionary.
    TraversalOrder,
    /// The printed form or the hash of a function, pid or reference.
    PrintedIdentity,
    /// A match has failed that OTP 25.2 may compile to one that cannot.
    UncheckedMatch,
    /// Code has looked inside a stack trace.
    StackTrace,
    /// A model has come to something that only the native code of one release knows.
    NativeDetail,
}

impl Doubt {
    pub const ALL: [Self; 8] = [
        Self::FunctionOrder,
        Self::PidOrder,
        Self::FunctionEquality,
        Self::TraversalOrder,
        Self::PrintedIdentity,
        Self::UncheckedMatch,
        Self::StackTrace,
        Self::NativeDetail,
    ];
}

impl Closure<'_> {
    /// The code of `fun M:F/A`, which captures `M` and `F`.
    pub const EXTERNAL: u32 = u32::MAX;

    pub fn external(self) -> Option<(Atom, Atom)> {
        let (Self::EXTERNAL, [module, function]) = (self.code, self.captured) else { return None };
        module.as_atom().zip(function.as_atom())
    }
}

impl BitSlice<'_> {
    pub fn is_binary(self) -> bool {
        self.length.is_multiple_of(8)
    }

    /// The eight bits from `index * 8` on, with zeros past the end.
    #[inline]
    pub fn byte(self, index: usize) -> u8 {
        let at = |index: usize| u16::from(self.bytes.get(index).copied().unwrap_or(0));
        let byte = ((at(index) << 8 | at(index + 1)) << self.offset >> 8) as u8;
        let wanted = self.length.saturating_sub(index * 8).min(8);
        byte & (0xff00_u16 >> wanted) as u8
    }

    /// The bytes, the last one filled up with zeros.
    pub fn padded_bytes(self) -> impl DoubleEndedIterator<Item = u8> + ExactSizeIterator {
        (0..self.length.div_ceil(8)).map(move |index| self.byte(index))
    }
}

impl Heap {
    pub fn new(release: Release) -> Self {
        Self {
            release,
            atom_order: AtomOrder::Open,
            cells: Vec::new(),
            floor: 0,
            spare: Vec::new(),
            pending: RefCell::default(),
            effort: Cell::new(i64::MAX),
            doubts: Cell::new(0),
        }
    }

    /// The number of cells in use.
    #[inline]
    pub fn top(&self) -> usize {
        self.cells.len()
    }

    pub fn floor(&self) -> usize {
        self.floor
    }

    /// Pins all that exists now, and gives the mark to [`rewind`](Self::rewind) to.
    #[inline]
    pub fn pin(&mut self) -> usize {
        self.floor = self.cells.len();
        self.floor
    }

    /// Lets the collector have what was made since the mark.
    pub fn unpin(&mut self, mark: usize) {
        self.floor = mark;
    }

    /// Frees all that was made since the mark.
    #[inline]
    pub fn rewind(&mut self, mark: usize) {
        self.cells.truncate(mark);
        self.floor = mark;
    }

    /// Bounds the work of traversals, since a few cells can stand for an exponentially large tree.
    #[inline]
    pub fn allow_effort(&self, effort: i64) {
        self.effort.set(effort);
    }

    pub fn effort_left(&self) -> i64 {
        self.effort.get()
    }

    /// Books work, and says whether to go on. Once it has said no, results mean nothing.
    #[inline]
    pub fn spend(&self, effort: usize) -> bool {
        self.effort.set(self.effort.get().saturating_sub_unsigned(effort as u64));
        !self.is_exhausted()
    }

    #[inline]
    pub fn is_exhausted(&self) -> bool {
        self.effort.get() < 0
    }

    pub fn doubt(&self, doubt: Doubt) {
        self.doubts.set(self.doubts.get() | 1 << doubt as u8);
    }

    /// The doubts raised since the last call, the gravest first.
    #[inline]
    pub fn take_doubts(&self) -> impl Iterator<Item = Doubt> + use<> {
        let raised = self.doubts.take();
        let candidates = if raised == 0 { &Doubt::ALL[..0] } else { &Doubt::ALL[..] };
        candidates.iter().copied().filter(move |&doubt| raised >> doubt as u8 & 1 == 1)
    }

    #[inline]
    pub(super) fn place(&mut self, shape: u32, cells: &[Term]) -> Term {
        let term = Term::pack(shape, self.cells.len() as u32);
        self.cells.extend_from_slice(cells);
        term
    }

    #[inline]
    pub fn cons(&mut self, head: Term, tail: Term) -> Term {
        self.place(shape::CONS, &[head, tail])
    }

    pub fn list(&mut self, items: &[Term]) -> Term {
        self.list_onto(items, Term::NIL)
    }

    pub fn list_onto(&mut self, items: &[Term], tail: Term) -> Term {
        items.iter().rev().fold(tail, |tail, &head| self.cons(head, tail))
    }

    pub fn string(&mut self, text: &str) -> Term {
        text.chars().rev().fold(Term::NIL, |tail, letter| self.cons(Term::small(letter as i64), tail))
    }

    #[inline]
    pub fn tuple(&mut self, items: &[Term]) -> Term {
        if items.is_empty() { Term::EMPTY_TUPLE } else { self.place(shape::of(tag::TUPLE, items.len()), items) }
    }

    #[inline]
    pub fn tuple_from(&mut self, items: impl ExactSizeIterator<Item = Term>) -> Term {
        let place = if items.len() == 0 { 0 } else { self.cells.len() as u32 };
        let term = Term::pack(shape::of(tag::TUPLE, items.len()), place);
        self.cells.extend(items);
        term
    }

    /// A copy of a tuple with one element, counted from 0, replaced.
    pub fn tuple_with(&mut self, tuple: Term, position: usize, value: Term) -> Term {
        let start = self.cells.len();
        self.cells.extend_from_within(tuple.index()..tuple.index() + tuple.size());
        self.cells[start + position] = value;
        Term::pack(tuple.shape(), start as u32)
    }

    #[inline]
    pub fn closure(&mut self, code: u32, arity: u32, captured: &[Term]) -> Term {
        self.closure_from(code, arity, captured.iter().copied())
    }

    #[inline]
    pub fn closure_from(&mut self, code: u32, arity: u32, captured: impl ExactSizeIterator<Item = Term>) -> Term {
        let header = Term::small(i64::from(code) << 16 | i64::from(arity));
        let term = self.place(shape::of(tag::FUN, captured.len() + 1), &[header]);
        self.cells.extend(captured);
        term
    }

    pub fn external_fun(&mut self, module: Atom, function: Atom, arity: u32) -> Term {
        self.closure(Closure::EXTERNAL, arity, &[module.into(), function.into()])
    }

    /// The number must be finite.
    #[inline]
    pub fn float(&mut self, number: f64) -> Term {
        self.place(shape::FLOAT, &[Term::pack(shape::RAW, 1), Term(number.to_bits())])
    }

    #[inline]
    pub fn integer(&mut self, number: i64) -> Term {
        Term::try_small(number).unwrap_or_else(|| self.big(&number.into()))
    }

    /// Any integer. It is boxed only if it has to be.
    pub fn big(&mut self, number: &BigInt) -> Term {
        if let Some(small) = number.to_i64().and_then(Term::try_small) {
            return small;
        }
        let shape = if number.sign() == Sign::Minus { shape::NEGATIVE_BIG } else { shape::POSITIVE_BIG };
        let digits = number.iter_u64_digits();
        let term = self.place(shape, &[Term::pack(shape::RAW, digits.len() as u32)]);
        self.cells.extend(digits.map(Term));
        term
    }

    pub fn binary(&mut self, bytes: &[u8]) -> Term {
        self.bitstring(bytes, bytes.len() * 8)
    }

    /// The first `length` bits of `bytes`.
    pub fn bitstring(&mut self, bytes: &[u8], length: usize) -> Term {
        let blob = self.blob(bytes, length, 0);
        self.place(shape::BITS, &[blob, Term::ZERO, Term::small(length as i64)])
    }

    /// Part of a bitstring, without a copy. The range must lie within it.
    #[inline]
    pub fn bit_range(&mut self, bits: Term, start: usize, length: usize) -> Term {
        let (blob, offset, _) = self.bit_fields(bits);
        self.place(shape::BITS, &[blob, Term::small((offset + start) as i64), Term::small(length as i64)])
    }

    /// A binary (not any bitstring) followed by the first `length` bits of `bytes`. Where it can, this writes into the
    /// room after the binary, so that a loop of appends is linear.
    pub fn append_bits(&mut self, binary: Term, bytes: &[u8], length: usize) -> Term {
        let (mut blob, mut offset, old_length) = self.bit_fields(binary);
        let is_last = self.cells[blob.index() + 1].0 as usize == offset + old_length && offset.is_multiple_of(8);
        let fits = offset + old_length + length <= (self.raw(blob).len() - 1) * 64;
        if !(is_last && fits && blob.index() >= self.floor) {
            let old: Vec<u8> = self.bit_slice(binary).padded_bytes().collect();
            self.spend(old.len() / 8);
            (blob, offset) = (self.blob(&old, old_length, old.len() + bytes.len()), 0);
        }
        let end = offset + old_length;
        self.cells[blob.index() + 1] = Term((end + length) as u64);
        let room: &mut [u8] = bytemuck::cast_slice_mut(&mut self.cells[blob.index() + 2..]);
        room[end / 8..][..length.div_ceil(8)].copy_from_slice(&bytes[..length.div_ceil(8)]);
        self.place(shape::BITS, &[blob, Term::small(offset as i64), Term::small((old_length + length) as i64)])
    }

    fn blob(&mut self, bytes: &[u8], length: usize, spare_bytes: usize) -> Term {
        let used = length.div_ceil(8);
        let words = (used + spare_bytes).div_ceil(8);
        let blob = self.place(shape::BLOB, &[Term::pack(shape::RAW, words as u32 + 1), Term(length as u64)]);
        self.cells.resize(self.cells.len() + words, Term::ZERO);
        bytemuck::cast_slice_mut(&mut self.cells[blob.index() + 2..])[..used].copy_from_slice(&bytes[..used]);
        blob
    }

    #[inline]
    pub fn view(&self, term: Term) -> View<'_> {
        match term.tag() {
            tag::SMALL => View::Small(term.0 as i64 >> 3),
            tag::CONS => View::Cons(self.field(term, 0), self.field(term, 1)),
            tag::TUPLE => View::Tuple(self.fields(term)),
            tag::FUN => View::Fun(self.unchecked_closure(term)),
            tag::MAP => View::Map,
            _ => match term.shape() {
                shape::ATOM => View::Atom(Atom::from_number(term.high())),
                shape::NIL => View::Nil,
                shape::PID => View::Pid(term.high()),
                shape::PORT => View::Port(term.high()),
                shape::HIDDEN => View::Hidden,
                shape::REFERENCE => View::Reference(term.high()),
                shape::FLOAT => View::Float(f64::from_bits(self.field(term, 1).0)),
                shape::BITS => View::Bits(self.bit_slice(term)),
                _ => View::Big,
            },
        }
    }

    /// A cell of a term that is known to be a cons, or a large enough tuple.
    #[inline]
    pub fn field(&self, term: Term, position: usize) -> Term {
        self.cells[term.index() + position]
    }

    /// The cells of a term that is known to be a cons or a tuple.
    #[inline]
    pub fn fields(&self, term: Term) -> &[Term] {
        &self.cells[term.index()..][..term.size()]
    }

    #[inline]
    pub fn as_cons(&self, term: Term) -> Option<(Term, Term)> {
        term.is_cons().then(|| {
            let cells = &self.cells[term.index()..][..2];
            (cells[0], cells[1])
        })
    }

    #[inline]
    pub fn as_tuple(&self, term: Term) -> Option<&[Term]> {
        term.is_tuple().then(|| self.fields(term))
    }

    #[inline]
    pub fn as_closure(&self, term: Term) -> Option<Closure<'_>> {
        term.is_fun().then(|| self.unchecked_closure(term))
    }

    #[inline]
    pub fn as_float(&self, term: Term) -> Option<f64> {
        term.is_float().then(|| f64::from_bits(self.field(term, 1).0))
    }

    #[inline]
    pub fn as_bits(&self, term: Term) -> Option<BitSlice<'_>> {
        term.is_bitstring().then(|| self.bit_slice(term))
    }

    /// Any integer, small ones too.
    pub fn as_big(&self, term: Term) -> Option<BigInt> {
        let sign = match term.shape() {
            shape::POSITIVE_BIG => Sign::Plus,
            shape::NEGATIVE_BIG => Sign::Minus,
            _ => return term.as_small().map(BigInt::from),
        };
        let halves = self.raw(term).iter().flat_map(|digit| [digit.0 as u32, (digit.0 >> 32) as u32]);
        Some(BigInt::from_biguint(sign, BigUint::new(halves.collect())))
    }

    /// Appends the heads of a list to `items`, and gives the tail that it ends in.
    pub fn unroll(&self, mut list: Term, items: &mut Vec<Term>) -> Term {
        let before = items.len();
        while let Some((head, tail)) = self.as_cons(list) {
            items.push(head);
            list = tail;
        }
        self.spend(items.len() - before);
        list
    }

    /// The elements of a proper list.
    pub fn as_list(&self, list: Term) -> Option<Vec<Term>> {
        let mut items = Vec::new();
        (self.unroll(list, &mut items) == Term::NIL).then_some(items)
    }

    /// The length of a proper list.
    pub fn length(&self, mut list: Term) -> Option<usize> {
        let mut length = 0;
        while list.is_cons() {
            list = self.field(list, 1);
            length += 1;
        }
        self.spend(length);
        (list == Term::NIL).then_some(length)
    }

    #[inline]
    fn unchecked_closure(&self, term: Term) -> Closure<'_> {
        let cells = self.fields(term);
        let header = cells[0].0 >> 3;
        Closure { code: (header >> 16) as u32, arity: header as u32 & 0xffff, captured: &cells[1..] }
    }

    #[inline]
    fn bit_fields(&self, bits: Term) -> (Term, usize, usize) {
        let cells = &self.cells[bits.index()..][..3];
        (cells[0], (cells[1].0 >> 3) as usize, (cells[2].0 >> 3) as usize)
    }

    #[inline]
    fn bit_slice(&self, bits: Term) -> BitSlice<'_> {
        let (blob, offset, length) = self.bit_fields(bits);
        let bytes: &[u8] = bytemuck::cast_slice(&self.cells[blob.index() + 2..]);
        BitSlice { bytes: &bytes[offset / 8..(offset + length).div_ceil(8)], offset: offset % 8, length }
    }

    /// The cells after a raw header.
    pub(super) fn raw(&self, term: Term) -> &[Term] {
        &self.cells[term.index() + 1..][..self.field(term, 0).index()]
    }
}
