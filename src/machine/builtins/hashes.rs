//! Erlang's two portable hashes. The values of `dict` and `sets` show them, so they must be exact.

use num_bigint::Sign;

use super::{Answer, Builtin, OrBadarg, pure};
use crate::atom::Atom;
use crate::machine::{Fault, Unknown, World};
use crate::term::{BitSlice, Doubt, Term, View};

pub(super) const ALL: &[Builtin] = &[
    pure("erlang", "phash", 2, |world, args| Ok(Term::small(1 + i64::from(phash(world, args[0])?) % range(args[1])?))),
    pure("erlang", "phash2", 1, |world, args| phash2_within(world, args[0], 1 << 27)),
    pure("erlang", "phash2", 2, |world, args| phash2_within(world, args[0], range(args[1])?)),
];

/// Such a hash differs from one VM to the next.
const OF_IDENTITY: Fault = Fault::Stop(Unknown::Open(Doubt::PrintedIdentity));

fn range(term: Term) -> Result<i64, Fault> {
    term.as_small().filter(|range| (1..=1 << 32).contains(range)).or_badarg()
}

fn phash2_within(world: &World, term: Term, range: i64) -> Answer {
    Ok(Term::small(i64::from(phash2(world, term)?) % range))
}

/// Multiplies by a prime for each kind of term, and adds a number for its contents.
fn phash(world: &World, term: Term) -> Result<u32, Fault> {
    const ATOM: u32 = 268_440_163;
    const BYTE: u32 = 268_439_161;
    const POSITIVE: u32 = 268_435_459;
    const NEGATIVE: u32 = 268_436_141;
    const FLOAT: u32 = 268_437_017;
    const LIST: u32 = 268_437_511;
    const TUPLE: u32 = 268_439_627;
    const BITS: u32 = 268_440_581;
    const MAP: u32 = 268_440_593;
    const MAP_OFFSET: u32 = 268_440_611;

    enum Step {
        Term(Term),
        Tail(Term),
        Add(u32, u32),
    }

    let (heap, mut hash, mut pending) = (&world.heap, 0_u32, vec![Step::Term(term)]);
    let mut add = |prime: u32, value: u32| hash = hash.wrapping_mul(prime).wrapping_add(value);
    while let Some(step) = pending.pop() {
        world.charge(1)?;
        let term = match step {
            Step::Add(prime, value) => {
                add(prime, value);
                continue;
            }
            Step::Tail(end) if !end.is_cons() => {
                pending.push(Step::Add(LIST, 0));
                end
            }
            Step::Term(term) | Step::Tail(term) => term,
        };
        match heap.view(term) {
            View::Nil => add(POSITIVE, 1),
            View::Atom(atom) => add(ATOM, atom_hash(atom)),
            View::Float(number) => add(FLOAT, float_halves(number).into_iter().fold(0, |a, b| a ^ b)),
            View::Small(_) | View::Big => {
                let (sign, mut digits) = heap.as_big(term).unwrap_or_default().to_u32_digits();
                digits.resize(digits.len().max(1), 0);
                world.charge(digits.len())?;
                digits.into_iter().flat_map(u32::to_le_bytes).for_each(|byte| add(BYTE, byte.into()));
                add(if sign == Sign::Minus { NEGATIVE } else { POSITIVE }, 0);
            }
            View::Bits(bits) => {
                world.charge(bits.length / 8)?;
                bits.padded_bytes().take(bits.length / 8).for_each(|byte| add(ATOM, byte.into()));
                if let Some((width, value)) = odd_bits(bits) {
                    add(ATOM, value);
                    add(BITS, width);
                }
                add(NEGATIVE, (bits.length / 8) as u32);
            }
            View::Cons(head, tail) => {
                let head = super::byte(head).map_or(Step::Term(head), |byte| Step::Add(BYTE, byte.into()));
                pending.extend([Step::Tail(tail), head]);
            }
            View::Tuple(items) => {
                pending.push(Step::Add(TUPLE, items.len() as u32));
                pending.extend(items.iter().rev().copied().map(Step::Term));
            }
            View::Map => add(MAP, MAP_OFFSET.wrapping_add(phash2(world, term)?)),
            View::Fun(_) | View::Pid(_) | View::Port(_) | View::Reference(_) | View::Hidden => return Err(OF_IDENTITY),
        }
    }
    Ok(hash)
}

/// Bob Jenkins's `lookup2`, salted with a multiple of the golden ratio for each kind of term.
fn phash2(world: &World, term: Term) -> Result<u32, Fault> {
    enum Step {
        Term(Term),
        EndOfEntry,
        /// Holds the state outside the map.
        EndOfMap(u32, u32),
    }

    // The entries of a map are hashed one by one, and combined so that their order does not matter.
    let (heap, mut hash, mut entries, mut pending) = (&world.heap, 0, 0, vec![Step::Term(term)]);
    while let Some(step) = pending.pop() {
        world.charge(1)?;
        let term = match step {
            Step::Term(term) => term,
            Step::EndOfEntry => {
                entries ^= std::mem::take(&mut hash);
                continue;
            }
            Step::EndOfMap(outer_hash, outer_entries) => {
                (hash, entries) = (salted(outer_hash, 19, [entries, 0]), outer_entries);
                continue;
            }
        };
        hash = match heap.view(term) {
            View::Atom(atom) if hash == 0 => atom_hash(atom),
            View::Atom(atom) => salted(hash, 3, [atom_hash(atom), 0]),
            View::Nil => salted(hash, 2, [2, 0]),
            View::Float(number) => salted(hash, 12, float_halves(number)),
            View::Small(number @ 0..0x800_0000) => salted(hash, 1, [number as u32, 0]),
            View::Small(number @ -0x800_0000..0) => salted(salted(hash, 1, [-number as u32, 0]), 1, [number as u32, 0]),
            View::Small(_) | View::Big => {
                let (sign, digits) = heap.as_big(term).unwrap_or_default().to_u64_digits();
                world.charge(digits.len())?;
                let salt = if sign == Sign::Minus { 10 } else { 11 };
                digits.into_iter().fold(hash, |hash, digit| salted(hash, salt, [digit as u32, (digit >> 32) as u32]))
            }
            View::Bits(bits) => {
                world.charge(bits.length / 64)?;
                let seed = GOLDEN.wrapping_mul(13).wrapping_add(hash);
                let whole = if bits.length == 0 { seed } else { lookup2(&bits.to_bytes()[..bits.length / 8], seed) };
                odd_bits(bits).map_or(whole, |(width, value)| salted(whole, 15, [width, value]))
            }
            View::Cons(head, tail) => {
                // Bytes go in four at a time.
                let cells = std::iter::successors(Some((head, tail)), |&(_, tail)| heap.as_cons(tail));
                let bytes = cells.map_while(|(head, tail)| Some((u32::from(super::byte(head)?), tail))).take(4);
                if let Some((word, rest)) = bytes.reduce(|(word, _), (byte, rest)| (word << 8 | byte, rest)) {
                    pending.push(Step::Term(rest));
                    salted(hash, 4, [word, 0])
                } else {
                    pending.extend([tail, head].map(Step::Term));
                    hash
                }
            }
            View::Tuple(items) => {
                pending.extend(items.iter().rev().copied().map(Step::Term));
                salted(hash, 9, [items.len() as u32, 0])
            }
            View::Map if term == Term::EMPTY_MAP => salted(hash, 16, [0, 0]),
            View::Map => {
                let outer_hash = salted(hash, 16, [heap.map_size(term) as u32, 0]);
                pending.push(Step::EndOfMap(outer_hash, std::mem::take(&mut entries)));
                heap.for_each_entry(term, &mut |key, value| {
                    pending.extend([Step::EndOfEntry, Step::Term(value), Step::Term(key)]);
                });
                0
            }
            View::Fun(_) | View::Pid(_) | View::Port(_) | View::Reference(_) | View::Hidden => return Err(OF_IDENTITY),
        };
    }
    Ok(hash)
}

const GOLDEN: u32 = 0x9e37_79b9;

fn salted(hash: u32, salt: u32, words: [u32; 2]) -> u32 {
    let [a, b] = words.map(|word| GOLDEN.wrapping_mul(salt).wrapping_add(word));
    mix([a, b, hash])[2]
}

fn mix([mut a, mut b, mut c]: [u32; 3]) -> [u32; 3] {
    for [first, second, third] in [[13, 8, 13], [12, 16, 5], [3, 10, 15]] {
        a = a.wrapping_sub(b).wrapping_sub(c) ^ c >> first;
        b = b.wrapping_sub(c).wrapping_sub(a) ^ a << second;
        c = c.wrapping_sub(a).wrapping_sub(b) ^ b >> third;
    }
    [a, b, c]
}

fn lookup2(bytes: &[u8], seed: u32) -> u32 {
    let absorb = |state: [u32; 3], words: [u32; 3]| mix([0, 1, 2].map(|at| state[at].wrapping_add(words[at])));
    let words = |block: &[u8]| {
        [0, 4, 8].map(|start| block.iter().skip(start).take(4).rfold(0, |word, &byte| word << 8 | u32::from(byte)))
    };
    let blocks = bytes.chunks_exact(12);
    let [a, b, c] = words(blocks.remainder());
    let state = blocks.map(words).fold([GOLDEN, GOLDEN, seed], absorb);
    absorb(state, [a, b, (c << 8).wrapping_add(bytes.len() as u32)])[2]
}

/// Weinberger's hash, of Latin-1 where that will do and else of UTF-8.
fn atom_hash(atom: Atom) -> u32 {
    let mut hash = 0_u32;
    for letter in atom.text().chars() {
        let mut buffer = [letter as u8; 4];
        let length = if letter <= 'ÿ' { 1 } else { letter.encode_utf8(&mut buffer).len() };
        for &byte in &buffer[..length] {
            hash = (hash << 4).wrapping_add(byte.into());
            hash = (hash ^ (hash & 0xf000_0000) >> 24) & 0x0fff_ffff;
        }
    }
    hash
}

/// Both zeros hash alike.
fn float_halves(number: f64) -> [u32; 2] {
    let bits = (number + 0.0).to_bits();
    [(bits >> 32) as u32, bits as u32]
}

/// The number and the value of the bits after the last whole byte.
fn odd_bits(bits: BitSlice) -> Option<(u32, u32)> {
    let width = bits.length as u32 % 8;
    (width > 0).then(|| (width, u32::from(bits.byte(bits.length / 8)) >> (8 - width)))
}
