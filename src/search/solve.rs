//! Making a test of the code under test come out the other way.
//!
//! Code mostly tests parts of its input as they are, or plus a constant. So the subject of the test is looked for in
//! the input, and replaced there (Aschermann et al., "Redqueen: fuzzing with input-to-state correspondence", 2019).
//! If `X rem 100 =:= 42` failed for 107, no part is 7, and some integer is moved by 35.

use super::{Generator, parts};
use crate::machine::{Test, Type, Wanted};
use crate::rule::{Demands, TypeId};
use crate::syntax::core::Pattern;
use crate::term::{Heap, Term, View};

/// No collection is made longer to satisfy a test.
const LONGEST: usize = 1100;

impl Generator<'_> {
    /// `input` with a change that may do it.
    pub(super) fn solve(&mut self, input: Term, test: Test) -> Option<Term> {
        let Test { subject, wanted, .. } = test;
        if let Wanted::Near(other) = wanted {
            let are_collections = [subject, other].iter().all(|&it| size(&self.world.heap, it).is_some());
            if are_collections && self.one_in(if subject == other { 2 } else { 6 }) {
                return Some(self.part_twins(input, [subject, other]));
            }
            let (subject, other) =
                if self.one_in(2) { first_difference(&self.world.heap, subject, other) } else { (subject, other) };
            let (from, to) = if self.one_in(4) { (other, subject) } else { (subject, other) };
            return self.approach(input, from, to).or_else(|| self.approach(input, to, from));
        }
        let any = Demands::default();
        let new = match wanted {
            Wanted::Type(wanted) => self.value(Demands { type_id: self.default_type(wanted), ..any }, 1),
            Wanted::Cons => {
                let head = self.reused(any).filter(|_| self.one_in(2)).unwrap_or_else(|| self.value(any, 1));
                self.world.heap.cons(head, Term::NIL)
            }
            Wanted::Tuple(size) => {
                let fitting = (0..6).find_map(|_| {
                    self.pattern_to_fit().filter(|it| matches!(it, Pattern::Tuple(items) if items.len() == size))
                });
                let open = || Pattern::Tuple(vec![Pattern::Var(crate::syntax::core::Var::Temporary(0)); size]);
                self.value_to_fit(&fitting.cloned().unwrap_or_else(open), any, 1)
            }
            Wanted::Key(key) => {
                let entries = self.world.heap.map_entries(subject);
                let known = self.state.random.choose(&entries).copied().filter(|_| self.one_in(2));
                if let Some((known, _)) = known.filter(|_| self.one_in(2)) {
                    return self.replace(input, &|_, part| part == key, &mut |_, _| Some(known));
                }
                let value = known.map_or_else(|| self.value(any, 2), |(_, value)| value);
                self.world.heap.map_put(subject, key, value)
            }
            Wanted::Segment(start, format, size) => {
                let wanted = start + size.map_or(Some(8), Term::as_index)?.checked_mul(format.unit.max(1).into())?;
                return self.resize_suffix(input, subject, wanted);
            }
            Wanted::End(length) => return self.resize_suffix(input, subject, length),
            Wanted::Near(_) => return None,
        };
        self.replace(input, &|_, part| part == subject, &mut |_, _| Some(new))
    }

    /// A collection may have no twin, or none under `=:=`. So both become copies of the first, with a zero each.
    fn part_twins(&mut self, input: Term, compared: [Term; 2]) -> Term {
        let zero = self.world.heap.float(0.0);
        let zeros = [zero, self.twin_number(zero)];
        let mut twins = self.planted(compared[0], zeros).into_iter().cycle().skip(self.state.random.below(2));
        parts::rewrite(&mut self.world.heap, input, &mut |_, part| compared.contains(&part).then(|| twins.next())?)
    }

    /// Two copies of a term, with one of the leaves each in the same place.
    fn planted(&mut self, term: Term, leaves: [Term; 2]) -> [Term; 2] {
        let mut parts = parts::of(&self.world.heap, term);
        if parts.is_empty() || term.is_fun() {
            let heap = &mut self.world.heap;
            return leaves.map(|leaf| match heap.view(term) {
                View::Nil => heap.cons(leaf, term),
                View::Map => heap.map_put(term, Term::OK, leaf),
                View::Tuple(_) => heap.tuple(&[leaf]),
                _ => leaf,
            });
        }
        let position = self.state.random.below(parts.len() - usize::from(term.is_cons()));
        self.planted(parts[position], leaves).map(|part| {
            parts[position] = part;
            parts::rebuild(&mut self.world.heap, term, &parts)
        })
    }

    fn approach(&mut self, input: Term, from: Term, to: Term) -> Option<Term> {
        let offset = self.state.random.pick(&[0, 0, 0, 1, -1]);
        let to = match to.as_small() {
            _ if self.one_in(if from == to { 2 } else { 12 }) => self.twin(to),
            Some(integer) => self.world.heap.integer(integer + offset),
            None => to,
        };
        let directly = |this: &mut Self| this.replace(input, &|_, part| part == from, &mut |_, _| Some(to));
        let Some((from, to)) = from.as_small().zip(to.as_small()) else { return directly(self) };
        let first = self.state.random.below(4);
        (0..4).find_map(|attempt| match (first + attempt) % 4 {
            0 => directly(self),
            1 => self.move_length(input, from, to),
            2 => self.overwrite_bytes(input, from, to),
            _ => {
                let literal = i64::try_from(self.literal_integer()).ok().filter(|&literal| literal != 0).unwrap_or(2);
                let (way, halvings) = (self.state.random.below(12), self.state.random.between(1, 12));
                let distance = (to - from) * self.state.random.pick(&[1, 1, -1]);
                let moved = |old: i64| match way {
                    0 | 1 => old.checked_add(distance.checked_mul(literal)?),
                    2..5 => old.checked_add(distance.checked_div(literal)?),
                    5 => old.checked_add(distance >> halvings),
                    6 => Some(old ^ from ^ to),
                    7 => Some(old ^ (from ^ to).checked_shl(literal.try_into().ok()?)?),
                    _ => old.checked_add(distance),
                };
                self.replace(input, &|_, part| part.is_small(), &mut |this, part| {
                    Some(this.world.heap.integer(moved(part.as_small()?)?))
                })
            }
        })
    }

    /// Takes the number for a length, or for a counter that goes with one.
    fn move_length(&mut self, input: Term, from: i64, to: i64) -> Option<Term> {
        let is_exact = !self.one_in(3);
        let fits =
            |heap: &Heap, part| part != input && size(heap, part).is_some_and(|size| !is_exact || size as i64 == from);
        self.replace(input, &fits, &mut |this, part| {
            let length =
                usize::try_from(size(&this.world.heap, part)? as i64 + (to - from)).ok().filter(|&it| it <= LONGEST)?;
            if part.is_bitstring() {
                return this.resized_bits(part, 8 * length);
            }
            let mut items = parts::of(&this.world.heap, part);
            if part.is_map() {
                items.truncate(2 * length);
                let value = items.last().copied().unwrap_or(Term::ZERO);
                items.extend((items.len() / 2..length).flat_map(|key| [Term::small(1000 + key as i64), value]));
                return Some(parts::rebuild(&mut this.world.heap, part, &items));
            }
            let tail = part.is_list().then(|| items.pop().unwrap_or(Term::NIL));
            this.resize(&mut items, length);
            items.extend(tail);
            Some(parts::rebuild(&mut this.world.heap, part, &items))
        })
    }

    fn overwrite_bytes(&mut self, input: Term, from: i64, to: i64) -> Option<Term> {
        let needed = 8 - (from | to).leading_zeros() as usize / 8;
        let width = needed.max(self.state.random.pick(&[1, 1, 2, 4])).next_power_of_two();
        let is_little = self.one_in(6);
        let [from, to] = [from, to].map(|number| {
            if is_little { number.to_le_bytes()[..width].to_vec() } else { number.to_be_bytes()[8 - width..].to_vec() }
        });
        self.replace(input, &|_, part| part.is_bitstring(), &mut |this, part| {
            let bits = this.world.heap.as_bits(part)?;
            let (mut bytes, length): (Vec<u8>, _) = (bits.padded_bytes().collect(), bits.length);
            let places: Vec<usize> = (0..bytes.len()).filter(|&place| bytes[place..].starts_with(&from)).collect();
            bytes[*this.state.random.choose(&places)?..][..width].copy_from_slice(&to);
            Some(this.world.heap.bitstring(&bytes, length))
        })
    }

    /// What is matched is most often the rest of a bitstring of the input.
    fn resize_suffix(&mut self, input: Term, subject: Term, wanted: usize) -> Option<Term> {
        let rest = self.world.heap.as_bits(subject)?.length;
        self.replace(
            input,
            &|heap, part| heap.as_bits(part).is_some_and(|bits| bits.length >= rest),
            &mut |this, part| {
                let length = (this.world.heap.as_bits(part)?.length - rest).checked_add(wanted)?;
                this.resized_bits(part, length)
            },
        )
    }

    fn resized_bits(&mut self, bits: Term, length: usize) -> Option<Term> {
        let mut bytes: Vec<u8> =
            self.world.heap.as_bits(bits).filter(|_| length <= 8 * LONGEST)?.padded_bytes().collect();
        bytes.extend(self.bytes(length.div_ceil(8).saturating_sub(bytes.len())));
        Some(self.world.heap.bitstring(&bytes, length))
    }

    /// Changes one of the parts that fit, and now and then all that are the same as that one.
    fn replace(
        &mut self,
        input: Term,
        fits: &dyn Fn(&Heap, Term) -> bool,
        change: &mut dyn FnMut(&mut Self, Term) -> Option<Term>,
    ) -> Option<Term> {
        let mut found = Vec::new();
        parts::rewrite(&mut self.world.heap, input, &mut |heap, part| {
            found.extend(Some(part).filter(|&part| fits(heap, part)));
            None
        });
        let chosen = self.state.random.below(found.len());
        let (old, is_everywhere) = (*found.get(chosen)?, self.one_in(3));
        let (new, mut before) = (change(self, old)?, found[..chosen].iter().filter(|&&it| it == old).count() as isize);
        Some(parts::rewrite(&mut self.world.heap, input, &mut |_, part| {
            before -= isize::from(part == old);
            (part == old && (is_everywhere || before == -1)).then_some(new)
        }))
    }

    fn default_type(&self, wanted: Type) -> TypeId {
        let defaults = &self.generators.defaults;
        match wanted {
            Type::Atom | Type::Boolean => defaults.boolean,
            Type::Binary => defaults.binary,
            Type::Bitstring => defaults.bitstring,
            Type::Float => defaults.float,
            Type::Function => defaults.fun,
            Type::Integer | Type::Number => defaults.integer,
            Type::List => defaults.list,
            Type::Map => defaults.map,
            Type::Pid | Type::Port | Type::Reference => defaults.identity,
            Type::Tuple => defaults.tuple,
        }
    }
}

/// The first parts in which two lists or tuples differ.
fn first_difference(heap: &Heap, mut left: Term, mut right: Term) -> (Term, Term) {
    while left.is_cons() && right.is_cons() || heap.as_tuple(left).is_some_and(|items| right.is_tuple_of(items.len())) {
        match heap.fields(left).iter().zip(heap.fields(right)).find(|&(&one, &other)| !heap.identical(one, other)) {
            Some((&one, &other)) => (left, right) = (one, other),
            None => break,
        }
    }
    (left, right)
}

fn size(heap: &Heap, term: Term) -> Option<usize> {
    match heap.view(term) {
        View::Nil | View::Cons(..) => heap.length(term),
        View::Tuple(items) => Some(items.len()),
        View::Map => Some(heap.map_size(term)),
        View::Bits(bits) => Some(bits.length / 8),
        _ => None,
    }
}
