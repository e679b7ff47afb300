//! The style of one trial.
//!
//! Drawing every choice afresh makes all inputs alike: of middling length, with unrelated integers. Bugs need inputs
//! that lean one way all through, so each trial first draws how it leans (Groce et al., "Swarm testing", 2012).

use super::Random;

const ALPHABETS: [&[u8]; 4] = [b"000011112359", b"abAZ09 ", b"aab \t\r\n", b"azAZ09+/=-_.,: "];

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Style {
    pub integers: Integers,
    pub lengths: Lengths,
    pub order: Order,
    /// One value in so many repeats an earlier one; none does at 0.
    pub reuse: usize,
    /// Recursive types are unfolded to the same depth everywhere.
    pub is_full: bool,
    /// Generated functions call their arguments, and pass functions to them.
    pub is_higher_order: bool,
    /// Values mostly are the atoms of the code under test, or fit its patterns.
    pub is_fitting: bool,
    /// Two bits of weight for each member of a union.
    pub weights: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Integers {
    /// Integers are drawn from so many after this one, so that they often meet. Atoms are as few.
    Few(i8, u8),
    #[default]
    Small,
    /// Each at most this much above the last.
    Rising(u8),
    /// Integers are at the edges, and related to the literals and to each other.
    Edges,
    /// Integers are at the greatest value of their type, or at either end.
    Ends {
        greatest: bool,
    },
    /// So many numbers from 0 or from a literal on, as integers and as floats, also stand for most other values.
    Twins(u8),
    /// Characters of one alphabet, and among them those of the literals.
    Text(&'static [u8]),
    Mixed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Lengths {
    #[default]
    Short,
    Medium,
    Same(usize),
    Long,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Order {
    #[default]
    Any,
    Sorted,
    Unique,
    Descending,
    /// A list is a permutation of the first integers.
    Permutation,
}

impl Style {
    /// Calls in a sequence meet only if they speak of the same keys, and no call is preferred for its depth.
    pub fn suit_call_sequences(&mut self) {
        (self.is_full, self.order) = (false, Order::Any);
        if self.reuse == 0 && !self.is_fitting {
            self.reuse = 4;
        }
    }

    pub fn draw(random: &mut Random) -> Self {
        let mut bits = random.word();
        let mut take = |count: u32| {
            let taken = bits & ((1 << count) - 1);
            bits >>= count;
            taken as usize
        };
        let integers = match take(5) {
            31 => Integers::Ends { greatest: take(1) == 0 },
            0 | 26 => Integers::Twins([2, 2, 3, 5][take(2)]),
            1 | 27 | 28 => Integers::Text(ALPHABETS[take(2)]),
            2..10 => Integers::Few([0, 0, 1, -1][take(2)], [2, 2, 3, 4][take(2)]),
            10..16 => Integers::Small,
            16..20 => Integers::Rising([1, 2, 2, 4][take(2)]),
            20..26 => Integers::Edges,
            _ => Integers::Mixed,
        };
        let lengths = match take(6) {
            0..32 if matches!(integers, Integers::Text(_) | Integers::Twins(5)) => Lengths::Medium,
            0..46 => Lengths::Short,
            46..55 => Lengths::Medium,
            55..63 => Lengths::Same([1, 2, 2, 2, 3, 3, 4, 5][take(3)]),
            _ => Lengths::Long,
        };
        let order = match take(4) {
            0 => Order::Sorted,
            1 => Order::Unique,
            2 => [Order::Descending, Order::Permutation][take(1)],
            _ => Order::Any,
        };
        let (reuse, is_full, is_higher_order) = ([0, 0, 8, 3][take(2)], take(3) == 0, take(3) == 0);
        Self {
            is_fitting: take(2) == 0,
            integers,
            lengths,
            order,
            reuse,
            is_full,
            is_higher_order,
            weights: if take(1) == 0 { 0 } else { random.word() },
        }
    }
}
