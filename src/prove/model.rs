//! Integers that meet the inequalities of a path. Each unknown is eliminated in turn, and then given the value nearest
//! to 0 that the later ones leave open, with some backtracking where rounding lost a solution.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::kernel::polynomial::{Monomial, cheapest, eliminated, tidied};
use super::kernel::{Polynomial, Value};

const MOST_UNKNOWNS: usize = 200;
const MOST_TRIES: usize = 2000;
const TRIES_FOR_ONE: i32 = 64;

#[derive(Default)]
pub struct Model(pub BTreeMap<Value, BigInt>);

impl Model {
    pub fn find(rows: &[Polynomial]) -> Option<Self> {
        let (mut stages, mut left) = (Vec::new(), tidied(rows.to_vec())?);
        while let Some(unknown) = cheapest(&left).filter(|_| stages.len() < MOST_UNKNOWNS) {
            let fewer = tidied(eliminated(&left, &unknown)?)?;
            stages.push((unknown, std::mem::replace(&mut left, fewer)));
        }
        let (mut chosen, mut tries) = (BTreeMap::new(), MOST_TRIES);
        assign(&stages, &mut chosen, &mut tries).then_some(())?;
        let symbols = chosen.into_iter().filter(|(monomial, _)| monomial.len() == 1);
        let model = Self(symbols.map(|(monomial, number)| (monomial[0], number)).collect());
        rows.iter().all(|row| !model.value(row).is_negative()).then_some(model)
    }

    pub fn value(&self, sum: &Polynomial) -> BigInt {
        let of = |symbol| self.0.get(symbol).cloned().unwrap_or_default();
        sum.terms().map(|(monomial, factor)| factor * monomial.iter().map(of).product::<BigInt>()).sum()
    }
}

fn assign(stages: &[(Monomial, Vec<Polynomial>)], chosen: &mut BTreeMap<Monomial, BigInt>, tries: &mut usize) -> bool {
    let Some(((unknown, rows), earlier)) = stages.split_last() else { return true };
    let (mut low, mut high): (Option<BigInt>, Option<BigInt>) = (None, None);
    for row in rows {
        let known = |monomial: &Monomial| {
            if monomial.is_empty() { 1.into() } else { chosen.get(monomial).cloned().unwrap_or_default() }
        };
        let others = row.terms().filter(|(monomial, _)| *monomial != unknown);
        let (rest, factor): (BigInt, _) =
            (others.map(|(monomial, factor)| factor * known(monomial)).sum(), row.coefficient(unknown));
        if factor.is_positive() {
            low = low.max(Some(-rest.div_floor(&factor)));
        } else if !factor.is_zero() {
            high = high.into_iter().chain([rest.div_floor(&-factor)]).min();
        }
    }
    let start = low.iter().fold(BigInt::ZERO, |start, low| start.max(low.clone()));
    let start = high.iter().fold(start, |start, high| start.min(high.clone()));
    for distance in (0..TRIES_FOR_ONE).flat_map(|distance| [distance, -distance - 1]) {
        let number = &start + distance;
        if *tries > 0
            && low.as_ref().is_none_or(|low| *low <= number)
            && high.as_ref().is_none_or(|high| number <= *high)
        {
            *tries -= 1;
            chosen.insert(unknown.clone(), number);
            if assign(earlier, chosen, tries) {
                return true;
            }
        }
    }
    false
}
