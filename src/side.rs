//! The two sides of a rule, which are the old and the new version of a function too.

use std::ops::{Index, IndexMut};

/// A side indexes an array of two, as in `outcomes[Side::Left]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub fn other(self) -> Self {
        Self::right_if(self == Self::Left)
    }

    pub fn right_if(is_right: bool) -> Self {
        if is_right { Self::Right } else { Self::Left }
    }

    /// Its position in a list that has either one item for both sides, or one for each.
    pub fn position_among(self, count: usize) -> usize {
        self as usize % count
    }
}

impl<Item> Index<Side> for [Item; 2] {
    type Output = Item;

    #[inline]
    fn index(&self, side: Side) -> &Item {
        &self[side as usize]
    }
}

impl<Item> IndexMut<Side> for [Item; 2] {
    #[inline]
    fn index_mut(&mut self, side: Side) -> &mut Item {
        &mut self[side as usize]
    }
}
