//! Generating closed values, into a type or with none.

use super::grammar::{MOST_PARAMETERS, Node};
use super::style::{Integers, Lengths, Order};
use super::{Generator, Parts};
use crate::atom::Atom;
use crate::release::Change;
use crate::rule::{Demands, Field, Type, TypeId};
use crate::term::LARGEST_ORDERED_MAP;
use crate::term::Term;

/// The references among the inputs are numbered from here, apart from those that a run makes.
pub(super) const FIRST_REFERENCE: u32 = 1 << 24;

/// One map in so many is too large to be kept in key order. Such a map is slow to make, and to go through it is a
/// doubt.
const LARGE_MAP_RARITY: usize = 64;

/// The arguments in a sequence of calls lie three levels down, and may be compound themselves.
const SEQUENCE_DEPTH: usize = 6;

impl Generator<'_> {
    /// The value of a variable, or one that a piece returns.
    pub(super) fn input(&mut self, need: Demands) -> Term {
        let depth = match self.state.style.is_full {
            _ if need.type_id == TypeId::ANY => 2,
            true => self.state.random.below(7),
            false => self.state.random.pick(&[2, 3, 3, 4, 6]),
        };
        if self.generators.options.runs_call_sequences {
            self.state.style.suit_call_sequences();
            self.state.budget = 96;
            return self.value(need, SEQUENCE_DEPTH);
        }
        self.state.budget = if self.state.style.is_full { 400 } else { 48 };
        self.value(need, depth)
    }

    pub(super) fn value(&mut self, need: Demands, depth: usize) -> Term {
        self.state.budget -= 1;
        if self.state.style.reuse > 0
            && self.one_in(self.state.style.reuse)
            && let Some(reused) = self.reused(need)
        {
            return reused;
        }
        let value = self.fresh(need, if self.state.budget < 0 { 0 } else { depth });
        self.state.remember(value);
        value
    }

    /// An earlier value of this trial, or one that is equal to it only under `==`.
    pub(super) fn reused(&mut self, need: Demands) -> Option<Term> {
        (0..3).find_map(|_| {
            let earlier = *self.state.random.choose(&self.state.pool)?;
            let value = if self.one_in(4) { self.twin(earlier) } else { earlier };
            self.generators.admits_value(&self.world.heap, value, need).then_some(value)
        })
    }

    fn fresh(&mut self, need: Demands, depth: usize) -> Term {
        let (generators, inner) = (self.generators, depth.saturating_sub(1));
        let of = |type_id| Demands { type_id, ..need };
        let is_list =
            |members: &[TypeId]| matches!(members, &[_, cons] if matches!(generators.types[cons], Type::Cons { .. }));
        let fitting = match &generators.types[need.type_id] {
            Type::AnyTuple | Type::Bits { .. } | Type::Text | Type::Map(_) => 3,
            Type::Cons { .. } | Type::Tuple(_) if self.state.style.is_fitting => 4,
            Type::Union(members) if self.state.style.is_fitting && is_list(members) => 4,
            _ => 0,
        };
        if fitting > 0
            && self.state.budget > 0
            && self.one_in(fitting)
            && let Some(value) = self.fitting_a_pattern(need, depth)
        {
            return value;
        }
        match &generators.types[need.type_id] {
            Type::Any => self.any(need, depth.min(2)),
            Type::AnyAtom => self.atom(),
            Type::Atom(atom) => Term::atom(*atom),
            Type::Integers(low, high) if generators.types.least_depth(need.type_id).is_some() => {
                self.integer(low.as_ref(), high.as_ref())
            }
            Type::Float => {
                let float = self.float();
                // No literal is sure to be a negative zero on the BEAM.
                self.world.heap.float(if need.value || need.guard { float + 0.0 } else { float })
            }
            Type::Nil => Term::NIL,
            &Type::Cons { item, tail } => {
                let length = if depth == 0 { 1 } else { self.length().max(1) };
                self.list(length, of(item), of(tail), inner)
            }
            Type::AnyTuple => {
                let length = self.length();
                let items = self.items(length, of(TypeId::ANY), inner);
                self.world.heap.tuple(&items)
            }
            Type::Tuple(ids) => {
                let items: Parts = ids.iter().map(|&id| self.value(of(id), inner)).collect();
                self.world.heap.tuple(&items)
            }
            Type::Map(fields) => self.map(fields, need, depth),
            &Type::Bits { size, unit } => self.bits(size, unit),
            Type::Text => self.text(),
            &Type::Fun { arity, parameters, result }
                if !need.guard && arity.is_none_or(|arity| arity <= MOST_PARAMETERS) =>
            {
                let arity = arity.unwrap_or_else(|| self.arity());
                let body = self.function_body(arity, parameters, need.of_calls(result));
                Node::Function(arity).make(&mut self.world.heap, &[body])
            }
            Type::Port if generators.allows_identities(need) => Term::port(self.state.random.below(2) as u32),
            Type::Pid if generators.allows_identities(need) => self.world.pid,
            Type::Reference if generators.allows_identities(need) => {
                Term::reference(FIRST_REFERENCE + self.state.random.below(1 << 24) as u32)
            }
            Type::Union(members) => self.member(members, need, depth),
            &Type::Both(first, second) => {
                let mut draw = |attempt: usize| {
                    let value = self.value(of([first, second][attempt % 2]), depth);
                    generators.admits_value(&self.world.heap, value, need).then_some(value)
                };
                (0..16).find_map(&mut draw).unwrap_or_else(|| self.give_up())
            }
            Type::Integers(..) | Type::Fun { .. } | Type::Pid | Type::Port | Type::Reference => self.give_up(),
        }
    }

    fn member(&mut self, members: &[TypeId], need: Demands, depth: usize) -> Term {
        let (types, style) = (&self.generators.types, self.state.style);
        let of = |type_id| Demands { type_id, ..need };
        // Beside `term()` the other members allow nothing more. They say which values are likely.
        if members.len() > 1 && members.contains(&TypeId::ANY) {
            let likely: smallvec::SmallVec<[_; 8]> = members.iter().copied().filter(|&it| it != TypeId::ANY).collect();
            let is_any = self.one_in(4) || likely.iter().all(|&it| types.least_depth(it).is_none());
            return if is_any { self.any(need, depth.min(2)) } else { self.member(&likely, need, depth) };
        }
        if let &[nil, cons] = members
            && let (Type::Nil, &Type::Cons { item, tail }) = (&types[nil], &types[cons])
        {
            let length = if depth == 0 || types.least_depth(cons).is_none() { 0 } else { self.length() };
            return if length == 0 { Term::NIL } else { self.list(length, of(item), of(tail), depth - 1) };
        }
        let Some(least) = members.iter().filter_map(|&it| types.least_depth(it)).min() else { return self.give_up() };
        let weight = |position: usize| match types.least_depth(members[position]) {
            Some(needed) if needed > depth.max(least) => 0,
            Some(needed) if needed > least && style.is_full => 1 << 16,
            Some(_) => 1 << (style.weights >> (2 * position % 64) & 3),
            None => 0,
        };
        let mut drawn = self.state.random.below((0..members.len()).map(weight).sum());
        let position =
            (0..members.len()).find(|&position| drawn.checked_sub(weight(position)).map(|rest| drawn = rest).is_none());
        self.fresh(of(members[position.unwrap_or(0)]), depth)
    }

    fn any(&mut self, need: Demands, depth: usize) -> Term {
        let (defaults, vocabulary) = (&self.generators.defaults, &self.generators.vocabulary);
        if self.state.style.is_fitting && depth > 0 {
            let patterns = vocabulary.patterns.len() + self.patterns.len();
            match vocabulary.atoms.get(self.state.random.below(vocabulary.atoms.len() + 2 * patterns + 2)) {
                Some(&atom) => return Term::atom(atom),
                None if !self.one_in(4)
                    && let Some(pattern) = self.pattern_to_fit() =>
                {
                    return self.value_to_fit(pattern, need, depth);
                }
                None => {}
            }
        }
        let roll = self.state.random.below(if depth == 0 { 48 } else { 128 });
        // Where the two zeros are one key, a large map and a small one keep different ones.
        let minds_size = vocabulary.updates_maps && !self.world.heap.release.has(Change::SignedZeros);
        let type_id = match roll {
            84.. if minds_size
                && matches!(self.state.style.integers, Integers::Twins(_))
                && self.state.nesting == 0 =>
            {
                return self.enlarged(Term::EMPTY_MAP, need).unwrap_or(Term::EMPTY_MAP);
            }
            0..44 | 48..68 if let Integers::Twins(_) = self.state.style.integers => {
                [defaults.integer, defaults.float, defaults.float][roll % 3]
            }
            0..45 if let Integers::Text(_) = self.state.style.integers => {
                if depth == 0 {
                    defaults.integer
                } else {
                    defaults.list
                }
            }
            0..20 => defaults.integer,
            20..38 => return self.atom(),
            38..42 => defaults.float,
            42..45 => {
                return self.state.random.pick(&[Term::NIL, Term::NIL, Term::NIL, Term::EMPTY_TUPLE, Term::EMPTY_MAP]);
            }
            45 => defaults.binary,
            46 | 48..58 if !need.guard => defaults.fun,
            47 if self.generators.allows_identities(need) && self.one_in(2) => defaults.identity,
            58..84 => defaults.list,
            84..87 => defaults.improper_list,
            87..90 => defaults.pair,
            90..94 => defaults.tuple,
            94..101 => defaults.map,
            101..105 => defaults.binary,
            105..107 => defaults.bitstring,
            107.. if let Some(pattern) = self.pattern_to_fit() => return self.value_to_fit(pattern, need, depth),
            _ => self.state.random.pick(&[defaults.integer, defaults.boolean, defaults.list]),
        };
        self.fresh(Demands { type_id, ..need }, depth)
    }

    pub(super) fn atom(&mut self) -> Term {
        let (random, defaults) = (&mut self.state.random, &self.generators.defaults);
        Term::atom(match (self.state.style.integers, random.below(16)) {
            (Integers::Few(..), 6..) | (_, 13..) => random.pick(&defaults.atoms[..2]),
            (_, 0..6) if let Some(&atom) = random.choose(&self.generators.vocabulary.atoms) => atom,
            (_, ..10) => random.pick(&[Atom::TRUE, Atom::FALSE]),
            _ => random.pick(&defaults.atoms),
        })
    }

    pub(super) fn arity(&mut self) -> usize {
        let known = self.state.random.choose(&self.generators.vocabulary.arities).copied();
        known.filter(|_| !self.one_in(4)).unwrap_or_else(|| self.state.random.pick(&[0, 0, 1, 1, 1, 1, 2, 2, 2, 3]))
    }

    pub(super) fn length(&mut self) -> usize {
        let random = &mut self.state.random;
        match self.state.style.lengths {
            Lengths::Same(length) => length,
            Lengths::Medium if self.state.nesting == 0 => random.below(13),
            Lengths::Long if self.state.nesting == 0 => {
                let centre = match random.below(8) {
                    0..4 if let Some(&literal) = random.choose(&self.generators.vocabulary.lengths) => {
                        literal * random.pick(&[1, 1, 1, 2])
                    }
                    4 => random.pick(&[16, 32, 32, 64, 64, 128, 256, 256]),
                    5 => random.below(130),
                    _ => 10 + random.below(32),
                };
                (centre + random.below(3)).saturating_sub(1)
            }
            _ => random.pick(&[0, 1, 1, 2, 2, 2, 3, 4]),
        }
    }

    fn list(&mut self, length: usize, item: Demands, tail: Demands, depth: usize) -> Term {
        let items = self.items(length, item, depth);
        let end = self.fresh(tail, 0);
        let end = if end.is_cons() { self.give_up() } else { end };
        self.world.heap.list_onto(&items, end)
    }

    fn items(&mut self, length: usize, mut item: Demands, mut depth: usize) -> Parts {
        // Code that takes any list mostly expects its elements to be of one kind.
        let mut item_pattern = None;
        if item.type_id == TypeId::ANY {
            let is_uniform =
                matches!(self.state.style.integers, Integers::Twins(_) | Integers::Text(_)) && !self.one_in(4);
            item.type_id =
                if is_uniform { TypeId::ANY } else { self.state.random.pick(&self.generators.defaults.elements) };
            depth *= usize::from(!is_uniform);
            item_pattern = if self.one_in(6) { self.pattern_to_fit() } else { None };
        }
        self.state.budget += 3 * length as i32 * i32::from(self.state.nesting == 0);
        self.state.nesting += 1;
        let mut draw = |_| match item_pattern {
            Some(pattern) => self.value_to_fit(pattern, Demands { type_id: TypeId::ANY, ..item }, depth),
            None => self.value(item, depth),
        };
        let mut items: Parts = (0..length).map(&mut draw).collect();
        self.state.nesting -= 1;
        if length > 1 && self.state.style.order != Order::Any {
            self.arrange(&mut items, item);
        }
        items
    }

    fn arrange(&mut self, items: &mut Parts, item: Demands) {
        let (heap, order) = (&self.world.heap, self.state.style.order);
        if order == Order::Permutation {
            let first = self.state.random.pick(&[0, 1, 1]);
            let numbers: Parts = (first..).take(items.len()).map(Term::small).collect();
            if numbers.iter().all(|&number| self.generators.admits_value(heap, number, item)) {
                *items = numbers;
                self.state.random.shuffle(items);
            }
            return;
        }
        items.sort_by(|&left, &right| heap.compare(left, right));
        match order {
            Order::Unique => items.dedup_by(|left, right| heap.loosely_equal(*left, *right)),
            Order::Descending => items.reverse(),
            _ => {}
        }
    }

    fn map(&mut self, fields: &[Field], need: Demands, depth: usize) -> Term {
        // Functions as keys would be compared, and a map with a function in it is no literal.
        let (key, value) = (Demands { guard: true, ..need }, Demands { guard: need.guard || need.value, ..need });
        let mut map = Term::EMPTY_MAP;
        for field in fields {
            let most = match self.generators.types[field.key] {
                _ if depth == 0 => 0,
                Type::Atom(_) => self.state.random.below(2),
                _ => self.length(),
            };
            self.state.nesting += 1;
            for _ in 0..most.max(field.required.into()) {
                let key = self.value(
                    Demands { type_id: field.key, ..key },
                    depth.saturating_sub(1 + usize::from(field.key == TypeId::ANY)),
                );
                let value = self.value(Demands { type_id: field.value, ..value }, depth.saturating_sub(1));
                map = self.world.heap.map_put(map, key, value);
            }
            self.state.nesting -= 1;
        }
        if self.state.nesting == 0
            && !fields.is_empty()
            && self.one_in(LARGE_MAP_RARITY)
            && let Some(large) = self.enlarged(map, need)
        {
            return large;
        }
        if fields.len() > 1 && !self.generators.admits_value(&self.world.heap, map, need) {
            self.give_up()
        } else {
            map
        }
    }

    /// The BEAM keeps a large map in another form, in which a few operations differ.
    fn enlarged(&mut self, map: Term, need: Demands) -> Option<Term> {
        let filler = |key| (Term::small(key as i64), Term::ZERO);
        let fillers = self.world.heap.map_of_sorted(&Vec::from_iter((1..=LARGEST_ORDERED_MAP + 1).map(filler)));
        let entries = self.world.heap.map_entries(map).into_iter();
        let large = entries.fold(fillers, |large, (key, value)| self.world.heap.map_put(large, key, value));
        self.generators.admits_value(&self.world.heap, large, need).then_some(large)
    }

    pub(super) fn bits(&mut self, size: usize, unit: usize) -> Term {
        let units = if unit == 1 { 8 * self.length() + self.state.random.below(8) } else { self.length() };
        let length = size + unit * units;
        let bytes = self.bytes(length.div_ceil(8));
        self.world.heap.bitstring(&bytes, length)
    }

    /// Makes valid UTF-8. Some of its letters have several bytes, several code points, or a longer capital.
    fn text(&mut self) -> Term {
        const WIDE: [&str; 8] = ["é", "e\u{301}", "ß", "É", "€", "😀", "\u{a0}", "\r\n"];
        let length = self.length();
        let (bytes, has_wide) = (self.bytes(length), self.one_in(4));
        let mut text = String::new();
        for byte in bytes {
            match byte {
                _ if has_wide && self.one_in(2) => text += self.state.random.pick(&WIDE),
                b'\t' | b'\n' | b'\r' | b' '..=b'~' => text.push(byte.into()),
                _ => text.push(self.state.random.pick(b"ab01 A-x").into()),
            }
        }
        self.world.heap.bitstring(text.as_bytes(), 8 * text.len())
    }

    pub(super) fn bytes(&mut self, count: usize) -> smallvec::SmallVec<[u8; 32]> {
        const TEXT: &[u8] = b"aab Az0 9_-.,/=+\n\t";
        const ENCODED: &[u8] = "aé€😀ß".as_bytes();
        let is_text = matches!(self.state.style.integers, Integers::Text(_));
        let (kind, start) = (if is_text { 8 } else { self.state.random.below(8) }, self.state.random.below(2));
        let mut byte = |position: usize| match kind {
            0 => self.state.random.pick(TEXT),
            1 => ENCODED[(start + position) % ENCODED.len()],
            2 => self.state.random.word() as u8,
            3 => u8::from(self.one_in(6)),
            _ => self.integer_between(0, 255) as u8,
        };
        (0..count).map(&mut byte).collect()
    }
}
