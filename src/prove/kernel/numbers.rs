//! Arithmetic. Integers are exact polynomials; an operation on floats is a function of which little is known.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::polynomial::is_contradictory;
use super::{About, Kinds, Node, Path, Polynomial, Run, Stop, Value};
use crate::atom::Atom;

const HEAVIEST: usize = 2000;
const INTEGER: About = About::of(Kinds::INTEGER);

impl Path<'_> {
    /// Writes a value that is known to be an integer as a polynomial over the symbols that are still unknown.
    pub fn polynomial(&self, integer: Value) -> Run<Polynomial> {
        match self.node(integer) {
            Node::Integer(sum) => self.updated(&sum),
            _ => Ok(Polynomial::symbol(self.store.resolve(integer))),
        }
    }

    fn updated(&self, sum: &Polynomial) -> Run<Polynomial> {
        self.session.spend(sum.weight())?;
        if sum.symbols().all(|symbol| self.store.resolve(symbol) == symbol && self.is_symbol(symbol)) {
            return Ok(sum.clone());
        }
        sum.terms().try_fold(Polynomial::default(), |total, (monomial, factor)| {
            let times = |product, &symbol: &Value| self.product(&product, &self.polynomial(symbol)?);
            Ok(total.plus(&monomial.iter().try_fold(Polynomial::constant(factor.clone()), times)?))
        })
    }

    fn product(&self, left: &Polynomial, right: &Polynomial) -> Run<Polynomial> {
        let weight = left.weight() * right.weight();
        self.session.spend(weight)?;
        if weight > HEAVIEST { Err(Stop::stuck("the arithmetic grows too large")) } else { Ok(left.times(right)) }
    }

    pub fn constant(&self, value: Value) -> Run<Option<BigInt>> {
        Ok(if let Node::Integer(sum) = self.node(value) { self.updated(&sum)?.as_constant() } else { None })
    }

    /// The same as [`Self::polynomial`], with the range of its type taken in.
    pub(super) fn number(&mut self, integer: Value) -> Run<Polynomial> {
        self.settle(integer)?;
        self.polynomial(integer)
    }

    /// Takes it as a fact that this is at least 0.
    pub(super) fn assume(&mut self, row: Polynomial) {
        if self.store.inequalities.iter().all(|known| **known != row) {
            self.store.inequalities.push(Rc::new(row));
        }
    }

    pub fn inequalities(&self) -> Run<Vec<Polynomial>> {
        self.store.inequalities.iter().map(|row| self.updated(row)).collect()
    }

    fn excludes(&self, row: &Polynomial) -> Run<bool> {
        let (mut others, mut rows, mut next) = (self.inequalities()?, vec![row.clone()], 0);
        while let Some(row) = rows.get(next).cloned() {
            rows.extend(others.extract_if(.., |other| other.symbols().any(|it| row.symbols().any(|own| own == it))));
            next += 1;
        }
        Ok(is_contradictory(rows, &|work| self.session.pay(work)))
    }

    /// Whether the facts show that this is at least 0.
    pub(super) fn entails(&mut self, row: &Polynomial) -> Run<bool> {
        self.remember(|path| path.excludes(&row.opposite()))
    }

    pub(super) fn is_natural(&mut self, row: &Polynomial) -> Run<bool> {
        if let Some(constant) = row.as_constant() {
            return Ok(!constant.is_negative());
        }
        match self.remember(|path| Ok([path.excludes(&row.opposite())?, path.excludes(row)?]))? {
            [true, true] => Err(Stop::Impossible),
            [false, false] => {
                let fact = |answer| if answer { row.clone() } else { row.opposite() };
                let answer = self.decide(|path, answer| path.show_inequality(&fact(answer)));
                self.assume(fact(answer));
                self.store.version += 1;
                Ok(answer)
            }
            [holds, _] => Ok(holds),
        }
    }

    pub(super) fn is_zero(&mut self, difference: &Polynomial) -> Run<bool> {
        let is_zero = self.is_natural(difference)? && self.is_natural(&difference.negated())?;
        if is_zero {
            self.solve(difference)?;
        }
        Ok(is_zero)
    }

    /// Writes one symbol of what is known to be 0 in terms of the others.
    pub(super) fn solve(&mut self, zero: &Polynomial) -> Run<()> {
        let is_alone = |symbol| zero.symbols().filter(|&other| other == symbol).count() == 1;
        let solved = zero.terms().rev().find_map(|(monomial, factor)| match monomial[..] {
            [symbol] if factor.bits() == 1 && is_alone(symbol) => Some((symbol, factor)),
            _ => None,
        });
        let Some((symbol, factor)) = solved else { return Ok(()) };
        let value = self.sum(Polynomial::symbol(symbol).minus(&zero.scaled(factor)));
        self.bind(symbol, value)
    }

    pub(super) fn require(&mut self, values: &[Value], kinds: Kinds, reason: Atom) -> Run<()> {
        for &value in values {
            if !self.is(value, kinds)? {
                return Err(self.plain_error(reason));
            }
        }
        Ok(())
    }

    /// `+`, `-`, `*` and `/`.
    pub(super) fn arithmetic(&mut self, operator: &'static str, left: Value, right: Value) -> Run<Value> {
        self.require(&[left, right], Kinds::NUMBER, Atom::BADARITH)?;
        if operator == "/" || !self.is(left, Kinds::INTEGER)? || !self.is(right, Kinds::INTEGER)? {
            return self.on_floats(operator, left, right);
        }
        let (left, right) = (self.number(left)?, self.number(right)?);
        let result = match operator {
            "+" => left.plus(&right),
            "-" => left.minus(&right),
            _ => {
                let product = self.product(&left, &right)?;
                let is_linear = left.as_constant().is_some() || right.as_constant().is_some();
                if !is_linear && self.entails(&left)? && self.entails(&right)? {
                    self.assume(product.clone());
                }
                product
            }
        };
        self.require_fitting_integer(&result)?;
        Ok(self.sum(result))
    }

    /// Uses only laws that hold bit for bit in IEEE 754. Adding 0 is not one, since it turns `-0.0` into `0.0`.
    fn on_floats(&mut self, operator: &'static str, left: Value, right: Value) -> Run<Value> {
        let exactly = |value| match self.node(value) {
            Node::Float(float) => Ok(Some(float)),
            _ => self.constant(value).map(|integer| integer.and_then(|it| it.to_i32()).map(f64::from)),
        };
        let constants = [exactly(left)?, exactly(right)?];
        let [left, right] = [(left, constants[0]), (right, constants[1])]
            .map(|(value, constant)| constant.map_or(value, |float| self.store.add(Node::Float(float))));
        let is_power_of_two = |float: f64| float.is_normal() && float.to_bits() << 12 == 0;
        let factor = match (operator, constants) {
            ("/", [_, Some(0.0)]) => return Err(self.plain_error(Atom::BADARITH)),
            ("/", [None, Some(divisor)]) if is_power_of_two(divisor) => Some(1.0 / divisor),
            ("+", [None, None]) if self.same(left, right) => Some(2.0),
            ("*", [None, Some(1.0)]) | ("*", [Some(1.0), None]) | ("-", [None, Some(0.0)]) => {
                let (unknown, unit) = if constants[0].is_none() { (left, constants[1]) } else { (right, constants[0]) };
                if self.kinds(unknown) == Kinds::FLOAT && unit.is_some_and(f64::is_sign_positive) {
                    return Ok(unknown);
                }
                None
            }
            _ => None,
        };
        if let Some(factor) = factor {
            let factor = self.store.add(Node::Float(factor));
            return self.on_floats("*", left, factor);
        }
        let is_swapped = matches!(operator, "+" | "*") && self.applied(operator, &[right, left]).is_some();
        let operands = if is_swapped { [right, left] } else { [left, right] };
        self.partial(operator, &operands, About::of(Kinds::FLOAT))?.ok_or_else(|| self.plain_error(Atom::BADARITH))
    }

    /// `div`, `rem` and the operators on bits.
    pub(super) fn on_integers(&mut self, operator: &'static str, left: Value, right: Value) -> Run<Value> {
        self.require(&[left, right], Kinds::INTEGER, Atom::BADARITH)?;
        let (first, second) = (self.number(left)?, self.number(right)?);
        let is_symmetric = matches!(operator, "band" | "bor" | "bxor");
        if is_symmetric && first.as_constant().is_some() && second.as_constant().is_none() {
            return self.on_integers(operator, right, left);
        }
        let constant = second.as_constant();
        let small = constant.as_ref().and_then(BigInt::to_i16).filter(|small| small.unsigned_abs() <= 4096);
        let is_mask = |mask: &BigInt| !mask.is_negative() && (mask & (mask + 1_u8)) == BigInt::ZERO;
        let result = match (operator, small) {
            ("div", _) => self.truncated(&first, &second)?,
            ("rem", _) => {
                let quotient = self.truncated(&first, &second)?;
                first.minus(&self.product(&quotient, &second)?)
            }
            ("bsl", Some(bits @ 0..)) | ("bsr", Some(bits @ ..0)) => first.scaled(&(BigInt::from(1) << bits.abs())),
            ("bsl" | "bsr", Some(bits)) => self.floor(&first, &Polynomial::constant(BigInt::from(1) << bits.abs()))?,
            ("band", _) if constant.as_ref().is_some_and(is_mask) => self.modulo(&first, &second.offset(1))?,
            ("band", Some(-1)) | ("bor" | "bxor", Some(0)) => first,
            ("bxor", Some(-1)) => first.opposite(),
            ("band" | "bor", _) if first == second => first,
            ("bxor", _) if first == second => Polynomial::default(),
            _ if is_symmetric && let Some(result) = self.applied(operator, &[right, left]) => return Ok(result),
            ("bsl" | "bsr", _) => {
                let result = self.uninterpreted(operator, &[left, right], INTEGER)?;
                let shrinks = self.entails(&if operator == "bsr" { second.clone() } else { second.negated() })?;
                if !shrinks {
                    self.require_fitting_size("shift_fits", &second, result)?;
                }
                return Ok(result);
            }
            _ => return self.uninterpreted(operator, &[left, right], INTEGER),
        };
        if matches!(operator, "bsl" | "bsr") {
            self.require_fitting_integer(&result)?;
        }
        Ok(self.sum(result))
    }

    fn truncated(&mut self, dividend: &Polynomial, divisor: &Polynomial) -> Run<Polynomial> {
        let is_positive = self.is_natural(&divisor.offset(-1))?;
        if !is_positive && self.is_natural(divisor)? {
            return Err(self.plain_error(Atom::BADARITH));
        }
        let is_natural = self.is_natural(dividend)?;
        let signed = |number: &Polynomial, keeps: bool| if keeps { number.clone() } else { number.negated() };
        let quotient = self.floor(&signed(dividend, is_natural), &signed(divisor, is_positive))?;
        Ok(signed(&quotient, is_natural == is_positive))
    }

    pub(super) fn modulo(&mut self, dividend: &Polynomial, divisor: &Polynomial) -> Run<Polynomial> {
        let quotient = self.floor(dividend, divisor)?;
        Ok(dividend.minus(&self.product(&quotient, divisor)?))
    }

    /// The quotient by a positive divisor, rounded down.
    pub(super) fn floor(&mut self, dividend: &Polynomial, divisor: &Polynomial) -> Run<Polynomial> {
        let [whole, rest] = match divisor.as_constant() {
            Some(divisor) => dividend.divided(&divisor),
            None => [Polynomial::default(), dividend.clone()],
        };
        if rest.as_constant().is_some() && divisor.as_constant().is_some() {
            return Ok(whole);
        }
        let operands = [self.sum(rest.clone()), self.sum(divisor.clone())];
        let quotient = self.uninterpreted("floor_div", &operands, INTEGER)?;
        let quotient = self.polynomial(quotient)?;
        let remainder = rest.minus(&self.product(&quotient, divisor)?);
        self.assume(divisor.minus(&remainder).offset(-1));
        self.assume(remainder);
        Ok(whole.plus(&quotient))
    }

    pub(super) fn negate(&mut self, number: Value) -> Run<Value> {
        self.require(&[number], Kinds::NUMBER, Atom::BADARITH)?;
        if self.is(number, Kinds::INTEGER)? {
            let negated = self.number(number)?.negated();
            return Ok(self.sum(negated));
        }
        match self.origin("negate", number) {
            Some(positive) => Ok(positive[0]),
            None => self.uninterpreted("negate", &[number], About::of(Kinds::FLOAT)),
        }
    }
}
