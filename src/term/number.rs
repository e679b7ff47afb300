//! Questions about numbers of any kind.

use super::word::shape;
use super::{Heap, Term, View};

impl Heap {
    /// Any number as a float, which is infinite for an integer that is too large.
    #[inline]
    pub fn to_float(&self, number: Term) -> Option<f64> {
        match self.view(number) {
            View::Small(small) => Some(small as f64),
            View::Float(float) => Some(float),
            // The BEAM rounds after each 64-bit digit, so the result is not always the nearest float.
            View::Big => {
                let digits = self.raw(number).iter().rev().take(18);
                let magnitude = digits.fold(0.0, |sum, digit| sum * 2_f64.powi(64) + digit.0 as f64);
                Some(if number.shape() == shape::NEGATIVE_BIG { -magnitude } else { magnitude })
            }
            _ => None,
        }
    }

    /// The number of 64-bit digits of a boxed integer, and 0 for any other term.
    #[inline]
    pub fn big_words(&self, term: Term) -> usize {
        if term.is_integer() && !term.is_small() { self.raw(term).len() } else { 0 }
    }

    /// Whether it is an integer of any size that is not negative.
    pub fn is_natural(&self, term: Term) -> bool {
        term.as_index().is_some() || term.shape() == shape::POSITIVE_BIG
    }
}
