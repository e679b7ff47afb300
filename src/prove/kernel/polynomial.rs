//! Polynomials over integer symbols, and a test that inequalities between them have no solution.
//!
//! The test is Fourier-Motzkin elimination, with each product of symbols as one unknown and each row rounded as the
//! integers allow: from `2x - 1 >= 0` follows `x - 1 >= 0`, which with `-x >= 0` gives `-1 >= 0`.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::Value;

const MOST_ROWS: usize = 120;

/// A product of symbols, in order. The empty one is 1.
pub type Monomial = Vec<Value>;

/// No coefficient is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Polynomial(BTreeMap<Monomial, BigInt>);

impl Polynomial {
    pub fn constant(number: impl Into<BigInt>) -> Self {
        Self::default().with(Vec::new(), number.into())
    }

    pub fn symbol(symbol: Value) -> Self {
        Self::default().with(vec![symbol], 1.into())
    }

    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&Monomial, &BigInt)> + ExactSizeIterator {
        self.0.iter()
    }

    pub fn symbols(&self) -> impl Iterator<Item = Value> {
        self.0.keys().flatten().copied()
    }

    pub fn coefficient(&self, monomial: &[Value]) -> BigInt {
        self.0.get(monomial).cloned().unwrap_or_default()
    }

    pub fn as_constant(&self) -> Option<BigInt> {
        self.0.keys().all(Vec::is_empty).then(|| self.coefficient(&[]))
    }

    /// About the words that it takes.
    pub fn weight(&self) -> usize {
        self.terms().map(|(monomial, factor)| 1 + monomial.len() + factor.bits() as usize / 64).sum()
    }

    pub fn plus(&self, other: &Self) -> Self {
        other.terms().fold(self.clone(), |sum, (monomial, factor)| sum.with(monomial.clone(), factor.clone()))
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.scaled(&(-1).into()))
    }

    pub fn offset(&self, by: impl Into<BigInt>) -> Self {
        self.clone().with(Vec::new(), by.into())
    }

    pub fn negated(&self) -> Self {
        Self::default().minus(self)
    }

    /// What is at least 0 just when this is not.
    pub fn opposite(&self) -> Self {
        self.negated().offset(-1)
    }

    pub fn scaled(&self, by: &BigInt) -> Self {
        self.terms().fold(Self::default(), |sum, (monomial, factor)| sum.with(monomial.clone(), factor * by))
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::default();
        for (left, left_factor) in self.terms() {
            for (right, right_factor) in other.terms() {
                let mut monomial = [&left[..], right].concat();
                monomial.sort_unstable();
                product = product.with(monomial, left_factor * right_factor);
            }
        }
        product
    }

    /// The quotient and the remainder of each coefficient.
    pub fn divided(&self, by: &BigInt) -> [Self; 2] {
        self.terms().fold(Default::default(), |[quotient, rest], (monomial, factor)| {
            let (whole, left) = factor.div_mod_floor(by);
            [quotient.with(monomial.clone(), whole), rest.with(monomial.clone(), left)]
        })
    }

    fn with(mut self, monomial: Monomial, factor: BigInt) -> Self {
        let sum = self.0.remove(&monomial).unwrap_or_default() + factor;
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
        self
    }

    fn unknowns(&self) -> impl Iterator<Item = (&Monomial, &BigInt)> {
        self.terms().filter(|(monomial, _)| !monomial.is_empty())
    }

    fn rounded(self) -> Self {
        let divisor = self.unknowns().fold(BigInt::ZERO, |divisor, (_, factor)| divisor.gcd(factor));
        if divisor <= 1.into() {
            return self;
        }
        let [quotient, _] = self.divided(&divisor);
        quotient
    }
}

/// Whether it is shown that the rows cannot all be at least 0. `pay` may refuse further work.
pub fn is_contradictory(mut rows: Vec<Polynomial>, pay: &dyn Fn(usize) -> bool) -> bool {
    let is_square = |monomial: &&Monomial| monomial.chunks(2).all(|pair| matches!(pair, [a, b] if a == b));
    let squares = rows.iter().flat_map(Polynomial::unknowns).map(|(monomial, _)| monomial).filter(is_square);
    let squares: Vec<_> = squares.map(|square| Polynomial::default().with(square.clone(), 1.into())).collect();
    rows.extend(squares);
    loop {
        let Some(tidy) = tidied(rows) else { return true };
        let Some(unknown) = cheapest(&tidy) else { return false };
        let Some(fewer) = eliminated(&tidy, &unknown) else { return false };
        if !pay(fewer.iter().map(Polynomial::weight).sum()) {
            return false;
        }
        rows = fewer;
    }
}

/// The strongest of each set of parallel rows, or nothing if one row is false.
pub fn tidied(rows: Vec<Polynomial>) -> Option<Vec<Polynomial>> {
    let mut strongest: BTreeMap<Polynomial, BigInt> = BTreeMap::new();
    for mut row in rows.into_iter().map(Polynomial::rounded) {
        let constant = row.0.remove(&[][..]).unwrap_or_default();
        if !row.0.is_empty() {
            strongest.entry(row).and_modify(|least| *least = constant.clone().min(least.clone())).or_insert(constant);
        } else if constant.is_negative() {
            return None;
        }
    }
    Some(strongest.into_iter().map(|(row, constant)| row.with(Vec::new(), constant)).collect())
}

/// The unknown to eliminate next: one that loses no precision if there is any, and that makes few rows.
pub fn cheapest(rows: &[Polynomial]) -> Option<Monomial> {
    let mut uses: BTreeMap<&Monomial, [(usize, bool); 2]> = BTreeMap::new();
    for (monomial, factor) in rows.iter().flat_map(Polynomial::unknowns) {
        let (count, is_scaled) = &mut uses.entry(monomial).or_default()[usize::from(factor.is_negative())];
        *count += 1;
        *is_scaled |= factor.bits() > 1;
    }
    let cheapest = uses.into_iter().min_by_key(|(_, [lower, upper])| (lower.1 && upper.1, lower.0 * upper.0));
    cheapest.map(|(monomial, _)| monomial.clone())
}

/// What the rows imply without the unknown, unless that is too much.
pub fn eliminated(rows: &[Polynomial], unknown: &[Value]) -> Option<Vec<Polynomial>> {
    let with = |wanted: fn(&BigInt) -> bool| rows.iter().filter(move |row| wanted(&row.coefficient(unknown)));
    let mut rest: Vec<Polynomial> = with(BigInt::is_zero).cloned().collect();
    for lower in with(BigInt::is_positive) {
        for upper in with(BigInt::is_negative) {
            rest.push(lower.scaled(&-upper.coefficient(unknown)).plus(&upper.scaled(&lower.coefficient(unknown))));
        }
        if rest.len() > MOST_ROWS {
            return None;
        }
    }
    Some(rest)
}
