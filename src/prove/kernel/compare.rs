//! Erlang's comparisons of symbolic values.
//!
//! `=:=` is weaker than being one value, since `0.0 =:= -0.0`. The order of terms is a total preorder, so where it is
//! not computed each value gets an unknown integer as its rank, and ranks are compared.

use std::cmp::Ordering;

use super::{About, Kinds, Node, Path, Polynomial, Run, Stop, Value};
use crate::atom::Atom;
use crate::rule::Type;

impl Path<'_> {
    /// `=:=`, and matching.
    pub(super) fn equal(&mut self, left: Value, right: Value) -> Run<bool> {
        if !self.kinds(left).meets(self.kinds(right)) {
            return Ok(false);
        }
        self.refuse_stack_traces(&[left, right])?;
        if self.same(left, right) {
            return Ok(true);
        }
        self.deeper(|path| match (path.node(left), path.node(right)) {
            (Node::Symbol, Node::Symbol) => path.equal_symbols(left, right),
            (Node::Symbol, _) => path.equal_to_known(left, right),
            _ => path.equal_to_known(right, left),
        })
    }

    fn equal_symbols(&mut self, left: Value, right: Value) -> Run<bool> {
        for (one, other) in [(left, right), (right, left)] {
            if self.kinds(one).is_within(Kinds::BOOLEAN) {
                self.is(one, Kinds::TRUE)?;
                return self.equal(one, other);
            }
            if self.kinds(one) == Kinds::TUPLE && matches!(self.settle(one)?, Type::Tuple(_)) {
                return self.equal(one, other);
            }
            if self.kinds(one) == Kinds::INTEGER {
                return self.equal_to_known(other, one);
            }
        }
        self.matches(left, right)
    }

    fn equal_to_known(&mut self, value: Value, known: Value) -> Run<bool> {
        let kinds = self.kinds(known);
        if !self.is(value, if kinds.meets(Kinds::CONS) { Kinds::CONS } else { kinds })? {
            return Ok(false);
        }
        if kinds == Kinds::INTEGER {
            let difference = self.number(value)?.minus(&self.number(known)?);
            return self.is_zero(&difference);
        }
        if self.is_part_of(value, known)? {
            return Ok(false);
        }
        if !kinds.meets(Kinds::CONS) {
            self.settle(value)?;
        }
        let parts = match (self.node(value), self.node(known)) {
            (Node::Nil, Node::Nil) => return Ok(true),
            (Node::Atom(a), Node::Atom(b)) => return Ok(a == b),
            (Node::Float(a), Node::Float(b)) if a != 0.0 || b != 0.0 => return Ok(a == b),
            (Node::Bits(..), Node::Bits(..)) => return Ok(self.same(value, known)),
            (Node::Closure(_) | Node::External(..), _) => return Err(Stop::stuck("two functions are compared")),
            (_, Node::Cons(..)) => self.as_cons(value)?.map(Vec::from),
            (_, Node::Tuple(fields)) => self.as_tuple(value, fields.len())?,
            (_, Node::Map(entries, None)) => return self.equal_to_map(value, known, &entries),
            (Node::Symbol, Node::Bits(_, length)) => {
                let difference = self.bit_size(value)?.minus(&Polynomial::constant(length));
                return match self.is_zero(&difference)? {
                    true if length == 0 => self.bind(value, known).map(|()| true),
                    true => self.matches(value, known),
                    false => Ok(false),
                };
            }
            _ => return self.matches(value, known),
        };
        let Some(parts) = parts else { return Ok(false) };
        for (part, wanted) in parts.into_iter().zip(self.parts(known)) {
            if !self.equal(part, wanted)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn equal_to_map(&mut self, map: Value, known: Value, entries: &[[Value; 2]]) -> Run<bool> {
        let (size, wanted) = (self.map_size(map)?, self.integer(entries.len()));
        if !self.equal(size, wanted)? {
            return Ok(false);
        }
        for &[key, wanted] in entries {
            match self.look_up(map, key)? {
                Some(found) if self.equal(found, wanted)? => {}
                _ => return Ok(false),
            }
        }
        if entries.is_empty() {
            self.bind(map, known)?;
        }
        Ok(true)
    }

    fn known_match(&self, left: Value, right: Value) -> Option<bool> {
        let answer = self.applied("=:=", &[left, right]).or_else(|| self.applied("=:=", &[right, left]))?;
        Some(self.as_atom(answer) == Some(Atom::TRUE))
    }

    /// `=:=` where the shapes do not tell.
    fn matches(&mut self, left: Value, right: Value) -> Run<bool> {
        let answer = self.known_match(left, right).unwrap_or_else(|| {
            self.store.version += 1;
            self.decide(|path, answer| path.show_relation(left, if answer { "=:=" } else { "=/=" }, right))
        });
        self.application("=:=", &[left, right], |path| Ok(path.boolean(answer)))?;
        if answer {
            self.narrow(left, self.kinds(right))?;
            self.narrow(right, self.kinds(left))?;
            let is_not_zero = |value| matches!(self.node(value), Node::Float(float) if float != 0.0);
            if !self.kinds(left).meets(Kinds::FLOAT | Kinds::COMPOUND) || is_not_zero(right) {
                let (symbol, value) = if self.is_symbol(left) { (left, right) } else { (right, left) };
                self.bind(symbol, value)?;
            }
        }
        Ok(answer)
    }

    /// `==`.
    pub(super) fn loosely_equal(&mut self, left: Value, right: Value) -> Run<bool> {
        if self.kinds(left).is_exact() || self.kinds(right).is_exact() {
            return self.equal(left, right);
        }
        Ok(self.order(left, right)?.is_eq())
    }

    pub(super) fn less(&mut self, left: Value, right: Value) -> Run<bool> {
        match self.integer_difference(left, right)? {
            Some(difference) => Ok(!self.is_natural(&difference)?),
            None => Ok(self.order(left, right)?.is_lt()),
        }
    }

    fn integer_difference(&mut self, left: Value, right: Value) -> Run<Option<Polynomial>> {
        let are_integers = (self.kinds(left) == Kinds::INTEGER || self.kinds(right) == Kinds::INTEGER)
            && self.is(left, Kinds::INTEGER)?
            && self.is(right, Kinds::INTEGER)?;
        Ok(if are_integers { Some(self.number(left)?.minus(&self.number(right)?)) } else { None })
    }

    fn order(&mut self, left: Value, right: Value) -> Run<Ordering> {
        self.refuse_stack_traces(&[left, right])?;
        if self.same(left, right) || self.known_match(left, right) == Some(true) {
            return Ok(Ordering::Equal);
        }
        if let Some(difference) = self.integer_difference(left, right)? {
            let sign = self.sign(&difference)?;
            return if sign.is_eq() { self.solve(&difference).map(|()| sign) } else { Ok(sign) };
        }
        let (left_kinds, right_kinds) = (self.kinds(left), self.kinds(right));
        match (self.node(left), self.node(right)) {
            _ if left_kinds.precedes(right_kinds) => return Ok(Ordering::Less),
            _ if right_kinds.precedes(left_kinds) => return Ok(Ordering::Greater),
            (Node::Tuple(a), Node::Tuple(b)) if a.len() != b.len() => return Ok(a.len().cmp(&b.len())),
            (Node::Tuple(_), Node::Tuple(_)) | (Node::Cons(..), Node::Cons(..)) => {
                for (left, right) in self.parts(left).into_iter().zip(self.parts(right)) {
                    let order = self.deeper(|path| path.order(left, right))?;
                    if order.is_ne() {
                        return Ok(order);
                    }
                }
                return Ok(Ordering::Equal);
            }
            (Node::Closure(_) | Node::External(..), Node::Closure(_) | Node::External(..)) => {
                return Err(Stop::stuck("two functions are compared"));
            }
            _ if let Some(order) = self.concrete_order(left, right) => return Ok(order),
            _ => {}
        }
        let is_exact = left_kinds.is_exact() || right_kinds.is_exact();
        if is_exact && self.equal(left, right)? {
            return Ok(Ordering::Equal);
        }
        let difference = self.rank(left)?.minus(&self.rank(right)?);
        match self.sign(&difference)? {
            Ordering::Equal if is_exact => Err(Stop::Impossible),
            Ordering::Equal => self.share_kinds(left, right).map(|()| Ordering::Equal),
            sign => Ok(sign),
        }
    }

    fn share_kinds(&mut self, left: Value, right: Value) -> Run<()> {
        for (one, other) in [(left, right), (right, left)] {
            let kinds = self.kinds(one);
            self.narrow(other, if kinds.meets(Kinds::NUMBER) { kinds | Kinds::NUMBER } else { kinds })?;
        }
        Ok(())
    }

    fn sign(&mut self, difference: &Polynomial) -> Run<Ordering> {
        Ok(match self.is_natural(difference)? {
            false => Ordering::Less,
            true if self.is_natural(&difference.negated())? => Ordering::Equal,
            true => Ordering::Greater,
        })
    }

    fn rank(&mut self, value: Value) -> Run<Polynomial> {
        if let Some(rank) = self.applied("rank", &[value]) {
            return self.polynomial(rank);
        }
        let earlier: Vec<_> = self.store.applications.iter().filter(|it| it.function == "rank").cloned().collect();
        let rank = self.uninterpreted("rank", &[value], About::of(Kinds::INTEGER))?;
        let rank = self.polynomial(rank)?;
        for other in earlier {
            let difference = rank.minus(&self.polynomial(other.result)?);
            match self.concrete_order(value, other.arguments[0]) {
                Some(Ordering::Less) => self.assume(difference.opposite()),
                Some(Ordering::Greater) => self.assume(difference.offset(-1)),
                Some(Ordering::Equal) => [difference.negated(), difference].into_iter().for_each(|it| self.assume(it)),
                None => {}
            }
        }
        Ok(rank)
    }
}
