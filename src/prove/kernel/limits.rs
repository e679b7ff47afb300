//! `system_limit`. Where nothing catches it, it counts as running out of memory, which is not compared. Where the
//! code itself would catch it, a result that may be too large is a case of its own.

use num_bigint::BigInt;

use super::{About, Kinds, Outcome, Path, Polynomial, Run, Value};

/// An integer of at most so many bits fits on every release.
const BITS_THAT_FIT: usize = 4096;

/// The innermost construct of the compared code that catches errors.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Catcher {
    Nothing,
    Guard,
    Handler,
}

impl Path<'_> {
    pub(super) fn catching<T>(&mut self, catcher: Catcher, run: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.catcher, catcher);
        let result = run(self);
        self.catcher = outer;
        result
    }

    /// Checks a sum or a product. In a guard these are taken to fit, since only operands near the limit could fail.
    pub(super) fn require_fitting_integer(&mut self, result: &Polynomial) -> Run<()> {
        if self.catcher != Catcher::Handler || self.is_below(result, BITS_THAT_FIT)? {
            return Ok(());
        }
        let result = self.sum(result.clone());
        self.require_fitting("fits", result)
    }

    /// For a shift or a bitstring, which a small operand can make too large.
    pub(super) fn require_fitting_size(
        &mut self,
        operation: &'static str,
        size: &Polynomial,
        result: Value,
    ) -> Run<()> {
        if self.catcher == Catcher::Nothing || self.is_below(size, BITS_THAT_FIT.ilog2() as usize)? {
            return Ok(());
        }
        self.require_fitting(operation, result)
    }

    /// Whether a run ended at a limit that nothing caught.
    pub(super) fn is_beyond_limit(&self, outcome: Outcome) -> bool {
        let is_limit = |reason| self.as_atom(reason) == Some("system_limit".into());
        self.has_met_limit
            && self.catcher == Catcher::Nothing
            && matches!(outcome, Outcome::Raises(_, reason) if is_limit(reason))
    }

    fn is_below(&mut self, number: &Polynomial, bits: usize) -> Run<bool> {
        let bound = BigInt::from(1) << bits;
        Ok(self.entails(&number.offset(bound.clone()))? && self.entails(&number.negated().offset(bound))?)
    }

    fn require_fitting(&mut self, question: &'static str, result: Value) -> Run<()> {
        if self.partial(question, &[result], About::of(Kinds::TRUE))?.is_some() {
            return Ok(());
        }
        self.has_met_limit = true;
        Err(self.plain_error("system_limit".into()))
    }
}
