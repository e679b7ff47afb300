//! Erlang's order and its two equalities.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::FromPrimitive;

use super::{BitSlice, Closure, Doubt, Heap, Term, View};
use crate::release::Change;

/// Two terms yet to compare, and how the numbers in them are compared.
pub(super) type Pending = (Term, Term, Numbers);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Numbers {
    /// `1` differs from `1.0`.
    Exact,
    ByValue,
}

/// What the caller learns, which decides what is in doubt.
#[derive(Clone, Copy, PartialEq)]
enum Question {
    Order,
    Equality,
    /// Equality that nothing in Erlang could deny: `0.0` is not `-0.0`, and functions go by code and environment.
    Identity,
}

impl Heap {
    /// `=:=`, and matching.
    #[inline]
    pub fn equal(&self, left: Term, right: Term) -> bool {
        self.doubt_if_hidden(left);
        self.doubt_if_hidden(right);
        left == right
            || left.shape() == right.shape()
                && !left.is_immediate()
                && self.walk((left, right, Numbers::Exact), Question::Equality).is_eq()
            || left.is_fun() && right.is_fun() && self.walk((left, right, Numbers::Exact), Question::Equality).is_eq()
    }

    /// `==`.
    #[inline]
    pub fn loosely_equal(&self, left: Term, right: Term) -> bool {
        self.doubt_if_hidden(left);
        self.doubt_if_hidden(right);
        left == right
            || !(left.is_immediate() && right.is_immediate())
                && self.walk((left, right, Numbers::ByValue), Question::Equality).is_eq()
    }

    /// Whether one term can stand for the other anywhere.
    #[inline]
    pub fn identical(&self, left: Term, right: Term) -> bool {
        left == right
            || left.shape() == right.shape()
                && !left.is_immediate()
                && self.walk((left, right, Numbers::Exact), Question::Identity).is_eq()
                && !self.is_exhausted()
    }

    /// The order of `<`, in which `1` and `1.0` are equal.
    #[inline]
    pub fn compare(&self, left: Term, right: Term) -> Ordering {
        match left.scaled_pair(right) {
            Some((left, right)) => left.cmp(&right),
            None => self.walk((left, right, Numbers::ByValue), Question::Order),
        }
    }

    /// The order of a map's keys, in which all integers come before all floats. For finding a key, not for showing
    /// the order.
    #[inline]
    pub fn compare_keys(&self, left: Term, right: Term) -> Ordering {
        match left.scaled_pair(right) {
            Some((left, right)) => left.cmp(&right),
            None if left == right => Ordering::Equal,
            None => self.walk((left, right, Numbers::Exact), Question::Equality),
        }
    }

    /// The same order, for showing it.
    pub fn order_keys(&self, left: Term, right: Term) -> Ordering {
        self.walk((left, right, Numbers::Exact), Question::Order)
    }

    fn walk(&self, first: Pending, question: Question) -> Ordering {
        if let Some((left, right)) = first.0.as_atom().zip(first.1.as_atom()) {
            return left.cmp(&right);
        }
        let mut pending = self.pending.borrow_mut();
        pending.clear();
        let mut next = Some(first);
        while let Some(pair) = next {
            if (pair.0 == Term::HIDDEN || pair.1 == Term::HIDDEN) && question != Question::Identity {
                self.doubt(Doubt::StackTrace);
            }
            if pair.0 != pair.1 {
                let order = self.step(pair, question, &mut pending);
                if order.is_ne() || !self.spend(1) {
                    return order;
                }
            }
            next = pending.pop();
        }
        Ordering::Equal
    }

    /// Compares the top of two terms, and leaves their parts pending, the first to compare on top.
    #[inline]
    fn step(&self, (left, right, numbers): Pending, question: Question, pending: &mut Vec<Pending>) -> Ordering {
        let exact = numbers == Numbers::Exact;
        let mut parts = |left: &[Term], right: &[Term], numbers| {
            pending.extend(left.iter().zip(right).rev().map(|(&left, &right)| (left, right, numbers)));
            left.len().cmp(&right.len())
        };
        match (self.view(left), self.view(right)) {
            (View::Small(left), View::Small(right)) => left.cmp(&right),
            (View::Atom(left), View::Atom(right)) => left.cmp(&right),
            (View::Cons(a, b), View::Cons(c, d)) => parts(&[a, b], &[c, d], numbers),
            (View::Tuple(left), View::Tuple(right)) => parts(left, right, numbers),
            (View::Float(left), View::Float(right)) => {
                if question == Question::Identity || exact && self.release.has(Change::SignedZeros) {
                    left.total_cmp(&right)
                } else {
                    left.partial_cmp(&right).unwrap_or(Ordering::Equal)
                }
            }
            (View::Float(_), View::Small(_) | View::Big) if exact => Ordering::Greater,
            (View::Small(_) | View::Big, View::Float(_)) if exact => Ordering::Less,
            (View::Float(float), View::Small(_) | View::Big) => self.integer_to_float(right, float).reverse(),
            (View::Small(_) | View::Big, View::Float(float)) => self.integer_to_float(left, float),
            (View::Small(_) | View::Big, View::Small(_) | View::Big) => self.as_big(left).cmp(&self.as_big(right)),
            (View::Bits(left), View::Bits(right)) => self.compare_bits(left, right),
            (View::Map, View::Map) => self.map_size(left).cmp(&self.map_size(right)).then_with(|| {
                let (left_keys, left_values): (Vec<_>, Vec<_>) = self.map_entries(left).into_iter().unzip();
                let (right_keys, right_values): (Vec<_>, Vec<_>) = self.map_entries(right).into_iter().unzip();
                if question == Question::Order && !left_keys.iter().all(|key| key.is_atom() || key.is_small()) {
                    self.doubt_order_of_keys(&left_keys);
                }
                parts(&left_values, &right_values, numbers);
                parts(&left_keys, &right_keys, Numbers::Exact)
            }),
            (View::Pid(left), View::Pid(right))
            | (View::Port(left), View::Port(right))
            | (View::Reference(left), View::Reference(right)) => {
                if question == Question::Order {
                    self.doubt(Doubt::PidOrder);
                }
                left.cmp(&right)
            }
            (View::Fun(left), View::Fun(right)) => {
                let order = (left.code, left.arity).cmp(&(right.code, right.arity));
                self.doubt_functions(left, right, question);
                order.then_with(|| parts(left.captured, right.captured, numbers))
            }
            (left, right) => rank(left).cmp(&rank(right)),
        }
    }

    /// Which values of two maps are compared first hangs on the order of their keys.
    fn doubt_order_of_keys(&self, keys: &[Term]) {
        if keys.iter().filter(|key| key.is_pid() || key.is_reference()).count() > 1 {
            self.doubt(Doubt::PidOrder);
        }
        if keys.iter().filter(|key| key.is_fun()).count() > 1 {
            self.doubt(Doubt::FunctionOrder);
        }
    }

    fn doubt_functions(&self, left: Closure, right: Closure, question: Question) {
        let same_external = left.external().is_some() && left.external() == right.external();
        match question {
            Question::Identity => {}
            _ if same_external && left.arity == right.arity => {}
            Question::Order if left.code != right.code || left.external().is_some() => self.doubt(Doubt::FunctionOrder),
            Question::Order | Question::Equality => self.doubt(Doubt::FunctionEquality),
        }
    }

    /// Exact, as on the BEAM, which compares as integers where a float has no fraction left.
    fn integer_to_float(&self, integer: Term, float: f64) -> Ordering {
        match integer.as_small() {
            Some(small) if small.unsigned_abs() < 1 << 53 => {
                (small as f64).partial_cmp(&float).unwrap_or(Ordering::Equal)
            }
            _ => self.as_big(integer).cmp(&BigInt::from_f64(float)),
        }
    }

    fn compare_bits(&self, left: BitSlice, right: BitSlice) -> Ordering {
        let shared = left.length.min(right.length);
        self.spend(shared / 64);
        let prefixes = if left.offset == 0 && right.offset == 0 && shared.is_multiple_of(8) {
            left.bytes[..shared / 8].cmp(&right.bytes[..shared / 8])
        } else {
            BitSlice { length: shared, ..left }.padded_bytes().cmp(BitSlice { length: shared, ..right }.padded_bytes())
        };
        prefixes.then(left.length.cmp(&right.length))
    }
}

fn rank(view: View) -> u8 {
    match view {
        View::Small(_) | View::Big | View::Float(_) => 0,
        View::Atom(_) => 1,
        View::Reference(_) => 2,
        View::Fun(_) => 3,
        View::Port(_) => 4,
        View::Pid(_) => 5,
        View::Tuple(_) => 6,
        View::Map => 7,
        View::Nil => 8,
        View::Cons(..) | View::Hidden => 9,
        View::Bits(_) => 10,
    }
}
