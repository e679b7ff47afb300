//! Sets of the kinds of Erlang values, which is most of what is known of a symbol.

use std::ops::{BitAnd, BitOr, Not};

use crate::atom::Atom;
use crate::rule::{Type, TypeId, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kinds(u32);

impl Kinds {
    pub const NONE: Self = Self(0);
    pub const INTEGER: Self = Self(1);
    pub const FLOAT: Self = Self(1 << 1);
    pub const TRUE: Self = Self(1 << 2);
    pub const FALSE: Self = Self(1 << 3);
    pub const OTHER_ATOM: Self = Self(1 << 4);
    pub const REFERENCE: Self = Self(1 << 5);
    pub const FUN: Self = Self(1 << 6);
    pub const PORT: Self = Self(1 << 7);
    pub const PID: Self = Self(1 << 8);
    pub const TUPLE: Self = Self(1 << 9);
    pub const MAP: Self = Self(1 << 10);
    pub const NIL: Self = Self(1 << 11);
    pub const PROPER_CONS: Self = Self(1 << 12);
    pub const IMPROPER_CONS: Self = Self(1 << 13);
    pub const BINARY: Self = Self(1 << 14);
    pub const ODD_BITS: Self = Self(1 << 15);
    /// A native record of OTP 29. The machine has none, but a proof is about those too.
    pub const RECORD: Self = Self(1 << 16);
    pub const ANY: Self = Self((1 << 17) - 1);

    pub const NUMBER: Self = Self::INTEGER.or(Self::FLOAT);
    pub const BOOLEAN: Self = Self::TRUE.or(Self::FALSE);
    pub const ATOM: Self = Self::BOOLEAN.or(Self::OTHER_ATOM);
    pub const CONS: Self = Self::PROPER_CONS.or(Self::IMPROPER_CONS);
    pub const LIST: Self = Self::NIL.or(Self::CONS);
    pub const PROPER_LIST: Self = Self::NIL.or(Self::PROPER_CONS);
    pub const BITS: Self = Self::BINARY.or(Self::ODD_BITS);
    /// Those whose values hold other values.
    pub const COMPOUND: Self = Self::FUN.or(Self::TUPLE).or(Self::RECORD).or(Self::MAP).or(Self::CONS);

    /// These are in the order of terms.
    const CLASSES: [Self; 12] = [
        Self::NUMBER,
        Self::ATOM,
        Self::REFERENCE,
        Self::FUN,
        Self::PORT,
        Self::PID,
        Self::TUPLE,
        Self::RECORD,
        Self::MAP,
        Self::NIL,
        Self::CONS,
        Self::BITS,
    ];

    const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn of_atom(atom: Atom) -> Self {
        match atom {
            Atom::TRUE => Self::TRUE,
            Atom::FALSE => Self::FALSE,
            _ => Self::OTHER_ATOM,
        }
    }

    /// Gives a set that holds the kinds of all values of a type.
    pub fn of_type(types: &Types, id: TypeId) -> Self {
        let of_one = |&id: &TypeId| match &types[id] {
            Type::Any | Type::Union(_) => Self::ANY,
            Type::AnyAtom => Self::ATOM,
            Type::Atom(atom) => Self::of_atom(*atom),
            Type::Integers(..) => Self::INTEGER,
            Type::Float => Self::FLOAT,
            Type::Nil => Self::NIL,
            Type::Cons { tail, .. } if types[*tail] == Type::Nil => Self::PROPER_CONS,
            Type::Cons { .. } => Self::CONS,
            Type::AnyTuple | Type::Tuple(_) => Self::TUPLE,
            Type::Map(_) => Self::MAP,
            Type::Bits { size, unit } if size % 8 == 0 && unit % 8 == 0 => Self::BINARY,
            Type::Text => Self::BINARY,
            Type::Bits { .. } => Self::BITS,
            Type::Fun { .. } => Self::FUN,
            Type::Pid => Self::PID,
            Type::Port => Self::PORT,
            Type::Reference => Self::REFERENCE,
            Type::Both(first, second) => Self::of_type(types, *first) & Self::of_type(types, *second),
        };
        types.alternatives(&id).iter().map(of_one).fold(Self::NONE, Self::or)
    }

    /// Those of a cons whose tail is of these.
    pub fn in_front(self) -> Self {
        let when = |tails: Self, cons| if self.meets(tails) { cons } else { Self::NONE };
        when(Self::PROPER_LIST, Self::PROPER_CONS) | when(!Self::PROPER_LIST, Self::IMPROPER_CONS)
    }

    /// Those of the tail of a cons that is of these.
    pub fn of_tail(self) -> Self {
        let when = |cons: Self, tails| if self.meets(cons) { tails } else { Self::NONE };
        when(Self::PROPER_CONS, Self::PROPER_LIST) | when(Self::IMPROPER_CONS, !Self::PROPER_LIST)
    }

    pub fn meets(self, other: Self) -> bool {
        self & other != Self::NONE
    }

    pub fn is_within(self, other: Self) -> bool {
        !self.meets(!other)
    }

    /// For such values `==`, `=:=` and being the same result are one relation.
    pub fn is_exact(self) -> bool {
        !self.meets(Self::NUMBER | Self::COMPOUND)
    }

    /// Whether each value of these is less than each value of those.
    pub fn precedes(self, other: Self) -> bool {
        Self::CLASSES.iter().rposition(|&class| self.meets(class))
            < Self::CLASSES.iter().position(|&class| other.meets(class))
    }
}

impl BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.or(other)
    }
}

impl BitAnd for Kinds {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Not for Kinds {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0 & Self::ANY.0)
    }
}
