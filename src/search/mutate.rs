//! Small changes to a case that did something new. They are blind to types and conditions, which are checked after.

use super::grammar::{Fixed, Node};
use super::{Generator, Parts, Plan, Scope, Shape, Slot, parts};
use crate::rule::Demands;
use crate::term::{Term, View};

impl Generator<'_> {
    /// A case of the same shape as its parent, with a few slots changed.
    pub(super) fn offspring(&mut self, plan: &Plan, shape: &Shape, skeleton: Term, parent: Term) -> Option<Term> {
        let mut slots = Parts::from_slice(self.world.heap.fields(parent));
        let is_worth_it = |&(position, slot): &(usize, Slot)| match slot {
            Slot::Variable(_) | Slot::Piece(_) => true,
            Slot::Frames => false,
            _ => slots[position] != Term::NIL,
        };
        let changeable: smallvec::SmallVec<[_; 8]> = shape.open.iter().copied().filter(is_worth_it).collect();
        changeable.iter().for_each(|&(position, _)| self.recall(slots[position]));
        self.state.style.reuse = 3;
        // A script that has led somewhere new is worth going on with as it is.
        if slots[plan.position(Slot::Script)] != Term::NIL && self.one_in(2) {
            self.state.style.is_fitting |= self.one_in(2);
            return Some(parent);
        }
        for _ in 0..self.state.random.pick(&[1, 1, 1, 2, 3]) {
            let &(position, slot) = self.state.random.choose(&changeable)?;
            let old = slots[position];
            let mutated = (0..self.state.random.pick(&[0, 2, 2])).find_map(|_| {
                let new = self.mutate(old);
                shape.accepts(plan, &self.world.heap, slot, old, new).then_some(new)
            });
            slots[position] = mutated
                .unwrap_or_else(|| self.fill(plan, &shape.layout, slot, self.world.heap.field(skeleton, position)));
        }
        Some(self.world.heap.tuple(&slots))
    }

    /// Offers some parts of a term for reuse.
    fn recall(&mut self, term: Term) {
        let mut part = term;
        loop {
            if !parts::is_code(&self.world.heap, part) {
                self.state.remember(part);
            }
            if let Some(integer) = part.as_small() {
                self.state.integers = [integer.into(), self.state.integers[0]];
            }
            match self.state.random.choose(&parts::of(&self.world.heap, part)) {
                Some(&inner) => part = inner,
                None => return,
            }
        }
    }

    /// Changes one part, deep or shallow.
    fn mutate(&mut self, term: Term) -> Term {
        let mut parts = parts::of(&self.world.heap, term);
        let is_constant = matches!(Node::of(&self.world.heap, term), Some((Node::Constant | Node::Function(_), _)));
        if parts.is_empty() || !is_constant && self.one_in(3) {
            return self.changed(term, parts);
        }
        // The end of a list is seldom worth a change.
        let choices = parts.len() - usize::from(term.is_cons() && !self.one_in(8));
        let position = self.state.random.below(choices);
        parts[position] = self.mutate(parts[position]);
        parts::rebuild(&mut self.world.heap, term, &parts)
    }

    /// A term that is equal to this one under `==`, and yet another if it holds a number.
    pub(super) fn twin(&mut self, term: Term) -> Term {
        let mut parts = parts::of(&self.world.heap, term);
        if parts.is_empty() || term.is_fun() {
            return self.twin_number(term);
        }
        let position = self.state.random.below(parts.len() - usize::from(term.is_cons()));
        parts[position] = self.twin(parts[position]);
        parts::rebuild(&mut self.world.heap, term, &parts)
    }

    fn changed(&mut self, term: Term, mut parts: Parts) -> Term {
        let (any, roll) = (Demands::default(), self.state.random.below(8));
        if parts::is_code(&self.world.heap, term) {
            let scope = Scope::of_first(self.state.random.below(3));
            let other = self.result(any, &scope, 1);
            return match roll {
                0 => Node::Fixed(Fixed::Sequence).make(&mut self.world.heap, &[other, term]),
                1 => Node::Fixed(Fixed::TryAll).make(&mut self.world.heap, &[term, other]),
                _ => other,
            };
        }
        if roll == 0 {
            return self.value(any, 1);
        }
        if roll < 3
            && let Some(reused) = self.like(term)
        {
            return reused;
        }
        match self.world.heap.view(term) {
            View::Small(integer) if roll < 5 => {
                let step = self.state.random.pick(&[1, 1, 1, 2, 3, 8]);
                self.world.heap.integer(integer + self.state.random.pick(&[step, -step]))
            }
            View::Small(_) | View::Float(_) if roll == 5 => self.twin_number(term),
            View::Small(_) | View::Big => self.integer(None, None),
            View::Float(_) => self.value(Demands { type_id: self.generators.defaults.float, ..any }, 0),
            View::Atom(_) => self.atom(),
            View::Bits(bits) if bits.is_binary() => {
                let mut bytes: Vec<u8> = bits.padded_bytes().collect();
                self.change_bytes(&mut bytes);
                self.world.heap.binary(&bytes)
            }
            View::Nil | View::Cons(..) => {
                let tail = parts.pop().unwrap_or(Term::NIL);
                self.change_items(&mut parts);
                self.world.heap.list_onto(&parts, tail)
            }
            View::Tuple(_) => {
                self.change_items(&mut parts);
                self.world.heap.tuple(&parts)
            }
            View::Map => {
                let [key, value] = [0, 1].map(|which| {
                    let old = self.state.random.choose(parts.as_chunks::<2>().0).map(|entry| entry[which]);
                    old.and_then(|old| self.like(old)).unwrap_or_else(|| self.reused(any).unwrap_or(Term::ZERO))
                });
                if roll == 3 {
                    self.world.heap.map_remove(term, key)
                } else {
                    self.world.heap.map_put(term, key, value)
                }
            }
            _ => self.value(any, 1),
        }
    }

    /// An earlier value of the same kind, or its twin.
    fn like(&mut self, term: Term) -> Option<Term> {
        let kind = kind(&self.world.heap, term);
        let found = (0..4)
            .filter_map(|_| self.state.random.choose(&self.state.pool).copied())
            .find(|&it| it != term && self::kind(&self.world.heap, it) == kind)?;
        Some(if self.one_in(4) { self.twin(found) } else { found })
    }

    fn change_items(&mut self, items: &mut Parts) {
        let [first, second] = [(); 2].map(|()| self.state.random.below(items.len()));
        match self.state.random.below(12) {
            _ if items.is_empty() => items.push(self.reused(Demands::default()).unwrap_or(Term::ZERO)),
            0 | 1 => _ = items.remove(first),
            2 | 3 => items.insert(second + self.state.random.below(2), items[first]),
            4 | 5 => items.insert(second + self.state.random.below(2), self.mutate(items[first])),
            6 => items.swap(first, second),
            7 => items.sort_by(|&left, &right| self.world.heap.compare(left, right)),
            8 => items.reverse(),
            9 => items.truncate(first),
            10 => items.insert_many(first.max(second) + 1, Parts::from(&items[first.min(second)..=first.max(second)])),
            _ => {
                let length = self.length();
                self.resize(items, length);
            }
        }
    }

    /// What it lacks is made up of more of the same.
    pub(super) fn resize(&mut self, items: &mut Parts, length: usize) {
        let (old, step) = (items.len(), self.state.random.below(3) as i64);
        items.truncate(length);
        while items.len() < length {
            let next = items.last().and_then(|last| Term::try_small(last.as_small()? + step)).filter(|_| step > 0);
            items.push(next.or_else(|| self.state.random.choose(&items[..old]).copied()).unwrap_or(Term::ZERO));
        }
    }

    fn change_bytes(&mut self, bytes: &mut Vec<u8>) {
        let width = self.state.random.pick(&[1, 1, 2, 4, 8]);
        let [first, second] = [(); 2].map(|()| width * self.state.random.below(bytes.len() / width));
        match self.state.random.below(8) {
            roll if roll < 2 || bytes.len() < width => _ = bytes.splice(first..first, self.bytes(width)),
            2 => _ = bytes.drain(first..first + width),
            3 => (0..width).for_each(|offset| bytes.swap(first + offset, second + offset)),
            4 => {
                // Two slips that may cancel out.
                let flipped = 1 << self.state.random.below(8);
                [first, second].into_iter().for_each(|position| bytes[position] ^= flipped);
            }
            5 => bytes.resize(self.length(), bytes[first]),
            _ => {
                let position = self.state.random.below(bytes.len());
                bytes[position] = self.integer_between(0, 255) as u8;
            }
        }
    }
}

/// A small number for the kind of a term. Tuples and functions differ by their size.
pub(super) fn kind(heap: &crate::term::Heap, term: Term) -> u32 {
    match heap.view(term) {
        View::Small(_) | View::Big => 0,
        View::Float(_) => 1,
        View::Atom(_) => 2 + u32::from(term.as_boolean().is_some()),
        View::Nil => 4,
        View::Cons(..) => 5,
        View::Map => 6,
        View::Bits(_) => 7,
        View::Pid(_) | View::Port(_) | View::Reference(_) | View::Hidden => 8,
        View::Tuple(items) => 9 + items.len().min(5) as u32,
        View::Fun(closure) => 15 + closure.arity.min(4),
    }
}
