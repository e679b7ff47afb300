//! Integers in any base, and floats.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Scanner;
use crate::syntax::token::TokenKind;
use crate::syntax::{Diagnostic, limits};

impl Scanner<'_> {
    pub(super) fn number(&mut self) -> Result<TokenKind, Diagnostic> {
        let digits = self.digits(10);
        if self.is_before('#', |next| next.is_ascii_alphanumeric()) {
            self.at += 1;
            let base = digits.parse().ok().filter(|base| (2..=36).contains(base));
            let base = base.ok_or_else(|| self.error("a base lies between 2 and 36"))?;
            let digits = self.digits(base);
            if self.is_before('.', |next| next.is_digit(base)) {
                self.at += 1;
                return self.based_float(&digits, base);
            }
            self.integer(&digits, base)
        } else if self.is_before('.', |next| next.is_ascii_digit()) {
            self.at += 1;
            self.float(&digits)
        } else {
            self.integer(&digits, 10)
        }
    }

    fn integer(&self, digits: &str, base: u32) -> Result<TokenKind, Diagnostic> {
        if let Ok(small) = u64::from_str_radix(digits, base) {
            return Ok(TokenKind::Integer(small.into()));
        }
        if digits.len() > limits::INTEGER_DIGITS {
            return Err(self.error(format!("this integer has more than {} digits", limits::INTEGER_DIGITS)));
        }
        let integer = BigInt::parse_bytes(digits.as_bytes(), base);
        integer.map(TokenKind::Integer).ok_or_else(|| self.error(format!("expected digits of base {base}")))
    }

    fn float(&mut self, whole: &str) -> Result<TokenKind, Diagnostic> {
        let mut text = format!("{whole}.{}", self.digits(10));
        if self.eat("e") || self.eat("E") {
            text.push('e');
            text.extend(["-", "+"].into_iter().find(|sign| self.eat(sign)));
            text += &self.digits(10);
        }
        match text.parse::<f64>() {
            Ok(float) if float.is_finite() => Ok(TokenKind::Float(float)),
            Ok(_) => Err(self.error("this number is too large for a float")),
            Err(_) => Err(self.error("the exponent of this float has no digits")),
        }
    }

    /// `16#a.8#e2`: the exponent is a power of the base, written in decimal.
    fn based_float(&mut self, whole: &str, base: u32) -> Result<TokenKind, Diagnostic> {
        let (fraction, mut exponent) = (self.digits(base), String::from("0"));
        if self.eat("#e") || self.eat("#E") {
            exponent =
                ["-", "+"].into_iter().find(|sign| self.eat(sign)).unwrap_or_default().to_owned() + &self.digits(10);
        }
        let exponent: i32 = exponent.parse().map_err(|_| self.error("the exponent of this float is no number"))?;
        let float = if base == 10 {
            format!("{whole}.{fraction}e{exponent}").parse().ok()
        } else {
            // Rounding follows the compiler, which scales the digits as one integer.
            let fraction = fraction.trim_end_matches('0');
            let TokenKind::Integer(digits) = self.integer(&format!("{whole}{fraction}"), base)? else {
                return Err(self.error(format!("expected digits of base {base}")));
            };
            let scale = f64::from(exponent) - fraction.len() as f64;
            digits.to_f64().map(|digits| digits * f64::from(base).powf(scale))
        };
        let float = float.filter(|float: &f64| float.is_finite());
        float.map(TokenKind::Float).ok_or_else(|| self.error("this number is too large for a float"))
    }

    /// Reads digits, without the underscores that may stand between them.
    fn digits(&mut self, base: u32) -> String {
        let is_digit = |character: char| character.is_digit(base);
        let mut digits = self.take_while(is_digit).to_owned();
        while !digits.is_empty() && self.is_before('_', is_digit) {
            self.at += 1;
            digits += self.take_while(is_digit);
        }
        digits
    }

    fn is_before(&self, mark: char, then: impl Fn(char) -> bool) -> bool {
        self.rest().strip_prefix(mark).is_some_and(|rest| rest.starts_with(then))
    }
}
