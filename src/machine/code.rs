//! The instructions of the machine.
//!
//! A frame is a window of registers on one stack. Register 0 holds the way back, and later the result. The arguments
//! follow it, then the captured variables, then the locals. A call puts the callee's window at a register of the
//! caller's, so arguments are computed in place.

use crate::atom::Atom;
use crate::term::{Heap, Term};

pub type Register = u16;

/// The place of an instruction.
pub type Address = u32;

/// As a `fail` address, this means that the exception is raised. In a guard `fail` is the next clause instead.
pub const RAISE: Address = 0;

/// A test goes on if it holds, and jumps to `otherwise` if not.
#[derive(Clone, Copy, Debug)]
pub enum Op {
    Halt,
    /// A function that does nothing but call itself.
    Diverge,
    Unsupported {
        module: Atom,
        name: Atom,
        arity: u16,
    },
    Jump {
        to: Address,
    },
    Cover {
        branch: u32,
    },

    Move {
        to: Register,
        from: Register,
    },
    MoveTwo {
        to: [Register; 2],
        from: [Register; 2],
    },
    Constant {
        to: Register,
        value: Term,
    },
    Cons {
        to: Register,
        head: Register,
        tail: Register,
    },
    /// `operands` is a place in the program's table of registers.
    Tuple {
        to: Register,
        size: u16,
        operands: u32,
    },
    Closure {
        to: Register,
        size: u16,
        operands: u32,
        function: u32,
    },
    External {
        to: Register,
        module: Register,
        name: Register,
        arity: u16,
    },
    MapPut {
        to: Register,
        map: Register,
        key: Register,
        value: Register,
        exact: bool,
        fail: Address,
    },
    RequireMap {
        map: Register,
        fail: Address,
    },
    /// `segments` is a place in the program's table of them.
    Bits {
        to: Register,
        count: u16,
        segments: u32,
        fail: Address,
    },

    /// What is not small integers is left to `builtin`.
    Add {
        to: Register,
        left: Register,
        right: Register,
        builtin: u16,
        fail: Address,
    },
    AddSmall {
        to: Register,
        left: Register,
        right: i32,
        builtin: u16,
        fail: Address,
    },
    Arithmetic {
        operator: Operator,
        to: Register,
        left: Register,
        right: Register,
        builtin: u16,
        fail: Address,
    },
    Builtin {
        to: Register,
        operands: u32,
        builtin: u16,
        fail: Address,
    },

    IsImmediate {
        subject: Register,
        value: Term,
        otherwise: Address,
    },
    IsType {
        subject: Register,
        wanted: Type,
        otherwise: Address,
    },
    /// These put the parts in the registers from `to` on.
    IsCons {
        subject: Register,
        to: Register,
        otherwise: Address,
    },
    IsTuple {
        subject: Register,
        to: Register,
        size: u16,
        otherwise: Address,
    },
    HasKey {
        subject: Register,
        to: Register,
        key: Register,
        otherwise: Address,
    },
    /// Reads the segment at the bit `offset` into the segment's register, and moves the offset on.
    HasSegment {
        subject: Register,
        offset: Register,
        segment: u32,
        otherwise: Address,
    },
    EndsAt {
        subject: Register,
        offset: Register,
        otherwise: Address,
    },
    Compare {
        relation: Relation,
        left: Register,
        right: Register,
        otherwise: Address,
    },
    CompareSmall {
        relation: Relation,
        left: Register,
        right: i32,
        otherwise: Address,
    },

    Call {
        function: u32,
        at: Register,
    },
    TailCall {
        function: u32,
    },
    /// Calls the fun in register `at`.
    Apply {
        at: Register,
        arity: u16,
    },
    TailApply {
        fun: Register,
        arity: u16,
    },
    /// `erlang:apply/2`, as the whole of a function's body.
    Spread,
    Return {
        from: Register,
    },

    /// The handler finds class, reason and raw trace in the registers from `to` on. A raw trace is just the class.
    Try {
        to: Register,
        handler: Address,
    },
    EndTry,
    /// The value of `catch` for an exception.
    Caught {
        to: Register,
        exception: Register,
    },
    MatchFail {
        reason: Register,
        fail: Address,
    },
    /// Goes on if that is no class.
    Raise {
        class: Register,
        reason: Register,
    },

    PeekMessage {
        to: Register,
        otherwise: Address,
    },
    NextMessage,
    RemoveMessage,
    /// Goes on when the time is out, and to `retry` when a message comes first.
    Wait {
        timeout: Register,
        retry: Address,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftRight,
}

/// The orders under which a comparison holds: a bit each for less, equal and greater, and one for exactness.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Relation(u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Atom,
    Binary,
    Bitstring,
    Boolean,
    Float,
    Function,
    Integer,
    List,
    Map,
    Number,
    Pid,
    Port,
    Reference,
    Tuple,
}

impl Op {
    /// The address in it, if it has one.
    pub fn address_mut(&mut self) -> Option<&mut Address> {
        match self {
            Self::Jump { to: address }
            | Self::Try { handler: address, .. }
            | Self::Wait { retry: address, .. }
            | Self::MapPut { fail: address, .. }
            | Self::RequireMap { fail: address, .. }
            | Self::Bits { fail: address, .. }
            | Self::Add { fail: address, .. }
            | Self::AddSmall { fail: address, .. }
            | Self::Arithmetic { fail: address, .. }
            | Self::Builtin { fail: address, .. }
            | Self::MatchFail { fail: address, .. }
            | Self::IsImmediate { otherwise: address, .. }
            | Self::IsType { otherwise: address, .. }
            | Self::IsCons { otherwise: address, .. }
            | Self::IsTuple { otherwise: address, .. }
            | Self::HasKey { otherwise: address, .. }
            | Self::HasSegment { otherwise: address, .. }
            | Self::EndsAt { otherwise: address, .. }
            | Self::Compare { otherwise: address, .. }
            | Self::CompareSmall { otherwise: address, .. }
            | Self::PeekMessage { otherwise: address, .. } => Some(address),
            _ => None,
        }
    }
}

impl Operator {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "-" => Self::Subtract,
            "*" => Self::Multiply,
            "div" => Self::Divide,
            "rem" => Self::Remainder,
            "band" => Self::And,
            "bor" => Self::Or,
            "bxor" => Self::Xor,
            "bsr" => Self::ShiftRight,
            _ => return None,
        })
    }

    /// The result, if it and both operands are small integers.
    #[inline(always)]
    pub fn on_small(self, left: Term, right: Term) -> Option<Term> {
        let (left, right) = left.scaled_pair(right)?;
        Some(Term::from_scaled(match self {
            Self::Subtract => left.checked_sub(right)?,
            Self::Multiply => left.checked_mul(right >> 3)?,
            Self::Divide => left.checked_div(right)?.checked_mul(8)?,
            Self::Remainder => left.checked_rem(right)?,
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::ShiftRight => left.checked_shr(u32::try_from(right >> 3).ok()?)? & !7,
        }))
    }
}

impl Relation {
    const LESS: u8 = 1;
    const EQUAL: u8 = 2;
    const GREATER: u8 = 4;
    const EXACT: u8 = 8;

    pub const MATCHES: Self = Self(Self::EQUAL | Self::EXACT);

    pub fn named(name: &str) -> Option<Self> {
        Some(Self(match name {
            "<" => Self::LESS,
            "=<" => Self::LESS | Self::EQUAL,
            ">" => Self::GREATER,
            ">=" => Self::GREATER | Self::EQUAL,
            "==" => Self::EQUAL,
            "/=" => Self::LESS | Self::GREATER,
            "=:=" => Self::EQUAL | Self::EXACT,
            "=/=" => Self::LESS | Self::GREATER | Self::EXACT,
            _ => return None,
        }))
    }

    #[inline(always)]
    pub fn allows(self, order: std::cmp::Ordering) -> bool {
        self.0 >> (order as i8 + 1) & 1 == 1
    }

    pub fn is_exact(self) -> bool {
        self.0 & Self::EXACT != 0
    }

    #[inline(always)]
    pub fn holds(self, heap: &Heap, left: Term, right: Term) -> bool {
        match left.scaled_pair(right) {
            Some((left, right)) => self.allows(left.cmp(&right)),
            None => self.holds_of_any(heap, left, right),
        }
    }

    fn holds_of_any(self, heap: &Heap, left: Term, right: Term) -> bool {
        let wants_equal = self.0 & Self::EQUAL != 0;
        if self.is_exact() {
            heap.equal(left, right) == wants_equal
        } else if (self.0 & Self::LESS == 0) == (self.0 & Self::GREATER == 0) {
            heap.loosely_equal(left, right) == wants_equal
        } else {
            self.allows(heap.compare(left, right))
        }
    }
}

impl Type {
    /// Finds one by the name of its test.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "is_atom" => Self::Atom,
            "is_binary" => Self::Binary,
            "is_bitstring" => Self::Bitstring,
            "is_boolean" => Self::Boolean,
            "is_float" => Self::Float,
            "is_function" => Self::Function,
            "is_integer" => Self::Integer,
            "is_list" => Self::List,
            "is_map" => Self::Map,
            "is_number" => Self::Number,
            "is_pid" => Self::Pid,
            "is_port" => Self::Port,
            "is_reference" => Self::Reference,
            "is_tuple" => Self::Tuple,
            _ => return None,
        })
    }

    #[inline]
    pub fn contains(self, heap: &Heap, term: Term) -> bool {
        match self {
            Self::Atom => term.is_atom(),
            Self::Binary => heap.as_bits(term).is_some_and(|bits| bits.is_binary()),
            Self::Bitstring => term.is_bitstring(),
            Self::Boolean => term.as_boolean().is_some(),
            Self::Float => term.is_float(),
            Self::Function => term.is_fun(),
            Self::Integer => term.is_integer(),
            Self::List => term.is_list(),
            Self::Map => term.is_map(),
            Self::Number => term.is_number(),
            Self::Pid => term.is_pid(),
            Self::Port => term.is_port(),
            Self::Reference => term.is_reference(),
            Self::Tuple => term.is_tuple(),
        }
    }
}

const _: () = assert!(size_of::<Op>() == 16);
