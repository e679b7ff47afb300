//! `Pattern = Value`, alone and in chains.

use super::Lowered;
use super::lowerer::{Lowerer, Position, Step};
use super::pattern::Head;
use crate::release::Change;
use crate::syntax::core::{self, Pattern};
use crate::syntax::erlang::{Expr, ExprKind};

#[derive(PartialEq)]
pub enum MatchPlace {
    Alone,
    /// The match is the right side of another one.
    InChain,
}

impl Lowerer<'_> {
    /// In a chain such as `Y = X = 1`, OTP 25.2 binds a variable anew where it should compare it. So that no verdict
    /// rests on either behaviour, a failure there is a doubt.
    pub fn plain_match(&mut self, pattern: &Expr, value: &Expr, place: MatchPlace) -> Lowered<core::Expr> {
        if let ExprKind::Match(next, _) = &value.kind {
            self.check_parallel(pattern, next)?;
        }
        let is_chain =
            place == MatchPlace::InChain || [pattern, value].iter().any(|it| matches!(it.kind, ExprKind::Match(..)));
        let value = self.link(value, Position::Inner)?;
        let is_doubtful =
            is_chain && !self.environment.release.has(Change::MatchChainsCompare) && self.is_named_as_bound(pattern);
        self.match_or(pattern, value, |this| {
            let failure = this.failure("badmatch");
            if !is_doubtful {
                return failure;
            }
            let doubt = core::Expr::call("ciu_native".into(), "doubt_match".into(), Vec::new());
            core::Clause { body: core::Expr::Seq(Box::new(doubt), Box::new(failure.body)), ..failure }
        })
    }

    /// An expression on the right of a match.
    pub fn link(&mut self, expr: &Expr, position: Position) -> Lowered<core::Expr> {
        match &expr.kind {
            ExprKind::Match(pattern, value) => {
                self.nested(expr.span, |this| this.plain_match(pattern, value, MatchPlace::InChain))
            }
            _ => self.expr_at(expr, position),
        }
    }

    /// Matches a value, and gives it.
    pub fn match_or(
        &mut self,
        pattern: &Expr,
        value: core::Expr,
        otherwise: impl FnOnce(&mut Self) -> core::Clause,
    ) -> Lowered<core::Expr> {
        let mut head = Head::comparing();
        let pattern = self.pattern(pattern, &mut head)?;
        let tests = self.finish_head(head);
        if let (Pattern::Var(variable), 0) = (&pattern, tests.count()) {
            self.step(Step::Let(vec![*variable], value));
            return Ok(core::Expr::Var(*variable));
        }
        let (subject, otherwise) = (self.atomic(value), Box::new(otherwise(self)));
        let guard = self.head_guard(&tests, core::Expr::TRUE);
        self.step(Step::Match { subject: subject.clone(), pattern, guard, otherwise });
        self.bind_aliases(tests);
        Ok(subject)
    }

    /// Whether the pattern as a whole, and not only a part of it, is a variable that has a value.
    fn is_named_as_bound(&self, pattern: &Expr) -> bool {
        match &pattern.kind {
            ExprKind::Var(name) => self.scope.status(*name).is_some(),
            ExprKind::Match(left, right) => self.is_named_as_bound(left) || self.is_named_as_bound(right),
            _ => false,
        }
    }
}
