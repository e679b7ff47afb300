//! `try` and `maybe`, the constructs that may be left halfway. All that they bind is unsafe after them.

use super::branch::{case_or, variables_for, with_variables};
use super::lowerer::{Lowerer, Position, Step};
use super::variable_use::Construct;
use super::{Lowered, make};
use crate::atom::Atom;
use crate::syntax::core::{self, FunName, Pattern, Var};
use crate::syntax::erlang::{Clause, Expr, ExprKind, Try};

impl Lowerer<'_> {
    pub fn try_block(&mut self, node: &Try) -> Lowered<core::Expr> {
        let mark = self.scope.mark();
        let mut lowered = self.try_catch(node)?;
        self.scope.make_unsafe_since(mark, "try");
        if !node.after.is_empty() {
            lowered = self.block(|this| this.try_after(lowered, &node.after))?;
            self.scope.make_unsafe_since(mark, "try");
        }
        Ok(lowered)
    }

    fn try_catch(&mut self, node: &Try) -> Lowered<core::Expr> {
        let (mark, value) = (self.scope.mark(), self.temporary());
        let mut values = vec![value];
        let body = self.block(|this| {
            if node.clauses.is_empty() {
                return this.body(&node.body, Position::Last);
            }
            // The clauses after `of` see what the body binds.
            let value = this.body(&node.body, Position::Inner)?;
            values.extend(variables_for(this, this.scope.usable_since(mark)));
            Ok(with_variables(value, &values[1..]))
        })?;
        if node.clauses.is_empty() && node.handlers.is_empty() {
            return Ok(body);
        }
        let mut clauses = self.branches(&node.clauses, Construct::Case, Position::Last)?;
        self.scope.make_unsafe_since(mark, "try");
        let mut handlers = self.branches(&node.handlers, Construct::Handler, Position::Last)?;
        clauses.bindings.append(&mut handlers.bindings);
        self.scope.join(&clauses.bindings, "try");

        let mut then = core::Expr::Var(value);
        if !node.clauses.is_empty() {
            then = case_or(then, clauses.close(&[]), self.failure("try_clause"));
        }
        let exception @ [_, reason, trace] = [(); 3].map(|()| self.temporary());
        let unhandled = make::clause((0..3).map(|_| self.wildcard()).collect(), raise_again(reason, trace));
        let handler = case_or(core::Expr::Values(make::variables(&exception)), handlers.close(&[]), unhandled);
        Ok(core::Expr::Try(Box::new(core::Try { body, values, then, exception: exception.into(), handler })))
    }

    /// Turns the outcome into values, runs the `after`, and then goes on as the outcome says.
    fn try_after(&mut self, body: core::Expr, after: &[Expr]) -> Lowered<core::Expr> {
        let [value, class, reason, trace, returned, result, kept_trace] = [(); 7].map(|()| self.temporary());
        let then = core::Expr::Values(vec![core::Expr::TRUE, core::Expr::Var(value), make::NIL]);
        let handler = core::Expr::Values(vec![make::FALSE, core::Expr::Var(reason), core::Expr::Var(trace)]);
        let outcome = core::Try { body, values: vec![value], then, exception: vec![class, reason, trace], handler };
        self.step(Step::Let(vec![returned, result, kept_trace], core::Expr::Try(Box::new(outcome))));
        // OTP's compiler matches the last expression with `_`.
        let after = self.block(|this| this.body_with(after, |this, last| this.link(last, Position::Last)))?;
        self.step(Step::Do(after));
        let raises = make::clause(vec![self.wildcard()], raise_again(result, kept_trace));
        Ok(make::case(core::Expr::Var(returned), vec![make::on_atom(Atom::TRUE, core::Expr::Var(result)), raises]))
    }

    pub fn maybe(&mut self, body: &[Expr], clauses: &[Clause]) -> Lowered<core::Expr> {
        let mark = self.scope.mark();
        let otherwise = (!clauses.is_empty()).then(|| FunName { name: "else^".into(), arity: 1 });
        let body = self.block(|this| this.maybe_body(body, otherwise))?;
        self.scope.make_unsafe_since(mark, "maybe");
        let Some(otherwise) = otherwise else { return Ok(body) };

        let (value, branches) = (self.temporary(), self.branches(clauses, Construct::Case, Position::Last)?);
        self.scope.join(&branches.bindings, "maybe");
        self.scope.make_unsafe_since(mark, "maybe");
        let choice = case_or(core::Expr::Var(value), branches.close(&[]), self.failure("else_clause"));
        Ok(core::Expr::LetRec(vec![make::definition(otherwise.name, vec![value], choice)], Box::new(body)))
    }

    fn maybe_body(&mut self, body: &[Expr], otherwise: Option<FunName>) -> Lowered<core::Expr> {
        let leave = |this: &mut Self| {
            let unmatched = this.temporary();
            let value = core::Expr::Var(unmatched);
            let result = if let Some(otherwise) = otherwise { make::apply(otherwise, vec![value]) } else { value };
            make::clause(vec![Pattern::Var(unmatched)], result)
        };
        let mut last = None;
        for (count, expr) in (1..).zip(body) {
            last.take().into_iter().for_each(|earlier| self.step(Step::Do(earlier)));
            last = Some(match &expr.kind {
                ExprKind::MaybeMatch(pattern, value) => {
                    let value = self.expr(value)?;
                    self.match_or(pattern, value, leave)?
                }
                _ => self.expr_at(expr, if count == body.len() { Position::Last } else { Position::Inner })?,
            });
        }
        last.map_or_else(|| self.body(body, Position::Last), Ok)
    }
}

fn raise_again(reason: Var, trace: Var) -> core::Expr {
    core::Expr::PrimOp("raise".into(), make::variables(&[trace, reason]))
}
