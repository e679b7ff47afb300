//! Generating integers and floats.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::Generator;
use super::style::Integers;
use crate::term::Term;

/// Far enough from the edge of `i128` that sums and differences fit.
const FAR: i128 = 1 << 124;

/// Where words, floats and Unicode end, on the BEAM and in the data that programs handle.
const POWERS: [u32; 16] = [4, 7, 8, 8, 10, 15, 16, 16, 24, 31, 32, 53, 59, 60, 63, 64];
const LANDMARKS: [i128; 14] = [10, 32, 48, 57, 65, 90, 97, 100, 122, 1000, 0x7ff, 0xd800, 0xdfff, 0x10_ffff];
const FLOATS: [f64; 14] =
    [0.0, 0.0, -0.0, 1.0, -1.0, 0.5, 0.1, 0.2, 0.3, 1e16, 9_007_199_254_740_992.0, 1e308, -1e308, 5e-324];

impl Generator<'_> {
    pub(super) fn integer(&mut self, low: Option<&BigInt>, high: Option<&BigInt>) -> Term {
        if high.is_none() && self.state.style.integers == Integers::Edges && self.one_in(48) {
            // Past all machine words, and past the floats.
            let huge = (BigInt::from(1) << self.state.random.pick(&[128_u32, 256, 1023, 1024]))
                + self.state.random.between(-1, 1);
            let huge =
                if low.is_none() && self.one_in(3) { -huge } else { huge + low.map_or(BigInt::ZERO, Signed::abs) };
            return self.world.heap.big(&huge);
        }
        let near = |bound: &BigInt| bound.to_i128().filter(|bound| bound.abs() < FAR);
        match (low.map_or(Some(-FAR), near), high.map_or(Some(FAR), near)) {
            (Some(low), Some(high)) => {
                let integer = self.integer_between(low, high);
                self.boxed(integer)
            }
            _ => {
                let offset = BigInt::from(self.integer_between(0, FAR));
                let inside = match (low, high) {
                    (Some(low), Some(high)) => (low + offset).min(high.clone()),
                    (Some(low), None) => low + offset,
                    (None, high) => high.cloned().unwrap_or_default() - offset,
                };
                self.world.heap.big(&inside)
            }
        }
    }

    pub(super) fn boxed(&mut self, integer: i128) -> Term {
        match i64::try_from(integer) {
            Ok(integer) => self.world.heap.integer(integer),
            Err(_) => self.world.heap.big(&integer.into()),
        }
    }

    pub(super) fn integer_between(&mut self, low: i128, high: i128) -> i128 {
        // The styles count from the end of the range that is nearest to zero.
        let origin = 0.clamp(low, high);
        let random = &mut self.state.random;
        let drawn = match self.state.style.integers {
            Integers::Few(first, count) => origin + i128::from(first) + random.below(count.into()) as i128,
            Integers::Twins(count) => {
                let (offset, literal) = (random.below(count.into()) as i128, self.favourite_literal());
                if offset == 0 {
                    literal.unwrap_or(origin)
                } else {
                    literal.map_or(origin + offset, |_| self.literal_integer())
                }
            }
            Integers::Text(_) if random.one_in(16) => self.literal_integer(),
            Integers::Text(alphabet) => random.pick(alphabet).into(),
            Integers::Rising(step) => self.state.integers[0].max(origin) + random.below(usize::from(step) + 1) as i128,
            Integers::Mixed if random.one_in(3) => self.edge(low, high),
            Integers::Small | Integers::Mixed => origin + i128::from(random.between(-3, 12)),
            Integers::Ends { greatest } if high < FAR => {
                if greatest || random.one_in(2) {
                    high
                } else {
                    low.max(-high)
                }
            }
            Integers::Edges | Integers::Ends { .. } => self.edge(low, high),
        };
        let integer = if (low..=high).contains(&drawn) {
            drawn
        } else if origin == high {
            high - (drawn - high).abs() % (high - low + 1)
        } else {
            origin + (drawn - origin).abs() % (high - origin + 1)
        };
        self.state.integers = [integer, self.state.integers[0]];
        integer
    }

    fn edge(&mut self, low: i128, high: i128) -> i128 {
        let [last, second_last] = self.state.integers;
        let literal = self.literal_integer();
        let random = &mut self.state.random;
        let centre = match random.below(16) {
            0..4 => literal,
            4 => -literal,
            5 => literal.saturating_mul(random.between(2, 9).into()),
            6 => literal.saturating_mul(self.literal_integer()),
            7 => last + if random.one_in(2) { literal } else { -literal },
            8 => literal * i128::from(random.between(1, 2)) - last - if random.one_in(2) { second_last } else { 0 },
            9 => random.pick(&[last, -last, last + second_last, 2 * last]),
            10 => (1 << random.pick(&POWERS)) * random.pick(&[1, 1, -1]),
            11 => random.pick(&[low, high]).checked_rem(FAR).unwrap_or(0),
            12 => self.anywhere(low, high).abs().isqrt().pow(2),
            13 => random.pick(&LANDMARKS),
            _ => self.anywhere(low, high),
        };
        centre.clamp(-FAR, FAR) + i128::from(self.state.random.pick(&[0, 0, 1, -1]))
    }

    /// Evenly over a range with two ends, and else evenly over the number of digits.
    fn anywhere(&mut self, low: i128, high: i128) -> i128 {
        let random = &mut self.state.random;
        if low > -FAR && high < FAR {
            low + (u128::from(random.word()) << 64 | u128::from(random.word())).rem_euclid((high - low + 1) as u128)
                as i128
        } else {
            i128::from(random.word() >> random.between(20, 60)) * random.pick(&[1, 1, 1, -1])
        }
    }

    /// In one trial of four, a literal that is the same all through it.
    fn favourite_literal(&self) -> Option<i128> {
        let (integers, bits) = (&self.generators.vocabulary.integers, self.state.style.weights);
        (bits & 1 == 1 && !integers.is_empty()).then(|| integers[(bits >> 32) as usize % integers.len()])
    }

    pub(super) fn literal_integer(&mut self) -> i128 {
        self.state.random.choose(&self.generators.vocabulary.integers).copied().unwrap_or(1)
    }

    pub(super) fn float(&mut self) -> f64 {
        let random = &mut self.state.random;
        match (self.state.style.integers, random.below(8)) {
            (Integers::Twins(_), roll) => match self.integer_between(-FAR, FAR) {
                0 if roll < 4 => -0.0,
                integer => integer as f64,
            },
            (Integers::Few(..) | Integers::Rising(_), 1..) | (_, 7) => self.integer_between(-FAR, FAR) as f64,
            (_, 0..3) => random.pick(&FLOATS),
            (_, 3) if let Some(&literal) = random.choose(&self.generators.vocabulary.floats) => {
                Some(random.pick(&[literal, -literal, literal.next_up(), literal.next_down()]))
                    .filter(|it| it.is_finite())
                    .unwrap_or(literal)
            }
            (Integers::Edges, 4) => Some(f64::from_bits(random.word())).filter(|it| it.is_finite()).unwrap_or(f64::MAX),
            _ => random.between(-10, 40) as f64 / random.pick(&[10.0, 10.0, 2.0]),
        }
    }

    /// A number that is equal to this one under `==`, and yet another.
    pub(super) fn twin_number(&mut self, number: Term) -> Term {
        match (number.as_small(), self.world.heap.as_float(number)) {
            (Some(integer), _) => self.world.heap.float(integer as f64),
            (_, Some(zero @ 0.0)) if self.one_in(2) => self.world.heap.float(-zero),
            (_, Some(float)) if float.abs() < FAR as f64 => self.boxed(float as i128),
            _ => number,
        }
    }
}
