//! Guards: what may stand in them, and their translation.

use super::environment::Callee;
use super::guard_records::RecordChecks;
use super::lowerer::Lowerer;
use super::variable_use::Place;
use super::{Environment, Lowered, builtin, make};
use crate::atom::Atom;
use crate::syntax::Diagnostic;
use crate::syntax::core::{self, FunName, Try};
use crate::syntax::erlang::{Expr, ExprKind, Guard, RecordField};

impl Environment {
    /// Whether it may be an operand in a guard. A metavariable may.
    pub fn is_guard_expression(&self, expr: &Expr) -> bool {
        self.illegal_in_guard(expr).is_none()
    }

    pub(super) fn is_guard_test(&self, test: &Expr) -> bool {
        self.is_guard_expression(self.modernised(test).as_ref().unwrap_or(test))
    }

    pub(super) fn check_guard_expression(&self, expr: &Expr) -> Lowered<()> {
        let Some(illegal) = self.illegal_in_guard(expr) else { return Ok(()) };
        Err(Diagnostic::new("this cannot stand in a guard expression", illegal.span).with_hint(
            "guards, and the keys and sizes of patterns, hold only data, operators and a few built-in functions",
        ))
    }

    fn illegal_in_guard<'e>(&self, expr: &'e Expr) -> Option<&'e Expr> {
        let is_legal = match &expr.kind {
            ExprKind::Var(_) | ExprKind::Atom(_) | ExprKind::Integer(_) | ExprKind::Float(_) | ExprKind::Char(_) => {
                true
            }
            ExprKind::String(_) | ExprKind::List(..) | ExprKind::Tuple(_) | ExprKind::Map(..) | ExprKind::Bits(_) => {
                true
            }
            ExprKind::RecordAccess(..) | ExprKind::RecordIndex(..) | ExprKind::Unary(..) => true,
            ExprKind::Record(None, name, fields) => self.defaults_suit_guards(*name, fields, expr),
            ExprKind::Binary(operator, ..) => builtin::is_guard_operator(*operator),
            ExprKind::Call(function, arguments) => fun_name(function, arguments).is_some_and(|name| {
                self.callee(name) == Some(Callee::Remote(Atom::ERLANG)) && self.is_guard_call(name, arguments)
            }),
            ExprKind::RemoteCall(module, function, arguments) => {
                module.as_atom() == Some(Atom::ERLANG)
                    && fun_name(function, arguments).is_some_and(|name| self.is_guard_call(name, arguments))
            }
            _ => false,
        };
        let mut illegal = (!is_legal).then_some(expr);
        expr.for_each_child(&mut |child| illegal = illegal.or_else(|| self.illegal_in_guard(child)));
        illegal
    }

    fn is_guard_call(&self, name: FunName, arguments: &[Expr]) -> bool {
        match (name.name.text(), arguments) {
            ("is_record", [_, tag]) => tag.as_atom().is_some(),
            ("is_record", [_, tag, size]) => tag.as_atom().is_some() && matches!(size.kind, ExprKind::Integer(_)),
            _ => builtin::is_allowed_in_guards(name, self.release),
        }
    }

    fn defaults_suit_guards(&self, record: Atom, given: &[RecordField], expr: &Expr) -> bool {
        let is_given = |name| given.iter().any(|field| field.name == name || field.name == Atom::UNDERSCORE);
        let fields = self.record(record, expr.span).unwrap_or_default();
        fields.iter().all(|field| field.default_suits_guards || is_given(field.name))
    }

    /// `is_integer(X)` for the test `integer(X)`, and so on.
    fn modernised(&self, test: &Expr) -> Option<Expr> {
        let ExprKind::Call(function, arguments) = &test.kind else { return None };
        let old = fun_name(function, arguments).filter(|&name| builtin::is_old_type_test(name))?;
        let modern = || Expr::remote_call(Atom::ERLANG, &*format!("is_{}", old.name), arguments.clone());
        (!self.defines(old) && !self.imports(old)).then(|| Expr { span: test.span, ..modern() })
    }
}

pub fn fun_name(function: &Expr, arguments: &[Expr]) -> Option<FunName> {
    Some(FunName { name: function.as_atom()?, arity: arguments.len() as u32 })
}

impl Lowerer<'_> {
    pub fn guard(&mut self, guard: &Guard) -> Lowered<core::Expr> {
        let place = if guard.iter().flatten().count() == 1 { Place::Guard } else { Place::GuardTest };
        self.alternatives(guard, place)
    }

    fn alternatives(&mut self, alternatives: &[Vec<Expr>], place: Place) -> Lowered<core::Expr> {
        let Some((first, others)) = alternatives.split_first() else { return Ok(core::Expr::TRUE) };
        let tests = self.tests(first, place, &mut RecordChecks::default())?;
        let Some(next) = others.iter().flatten().next() else { return Ok(tests) };
        // An exception fails only the alternative that raises it.
        let (value, exception) = (self.temporary(), vec![self.temporary(), self.temporary()]);
        let tried =
            Try { body: tests, values: vec![value], then: core::Expr::Var(value), exception, handler: make::FALSE };
        let others = self.nested(next.span, |this| this.alternatives(others, place))?;
        let clauses = vec![make::on_atom(Atom::TRUE, core::Expr::TRUE), make::clause(vec![self.wildcard()], others)];
        Ok(make::case(core::Expr::Try(Box::new(tried)), clauses))
    }

    fn tests(&mut self, tests: &[Expr], place: Place, checks: &mut RecordChecks) -> Lowered<core::Expr> {
        let Some((first, others)) = tests.split_first() else { return Ok(core::Expr::TRUE) };
        let test = self.test(first, place, checks)?;
        let others = self.nested(first.span, |this| this.tests(others, place, checks))?;
        Ok(self.both(test, others))
    }

    /// `place` is that of the test itself, should it be a metavariable.
    pub fn test(&mut self, test: &Expr, place: Place, checks: &mut RecordChecks) -> Lowered<core::Expr> {
        let modern = self.environment.modernised(test);
        let test = modern.as_ref().unwrap_or(test);
        self.environment.check_guard_expression(test)?;
        let place = match test.as_var() {
            Some(name) if name.is_sequence() => Place::GuardTest,
            Some(_) => place,
            None => Place::GuardExpression,
        };
        let checked = self.environment.checks_records().then(|| checks.applied_to(test));
        self.at_place(place, |this| this.block(|this| this.expr(checked.as_ref().unwrap_or(test))))
    }

    /// A guard that holds when both do.
    pub fn both(&mut self, first: core::Expr, second: core::Expr) -> core::Expr {
        if second == core::Expr::TRUE {
            return first;
        }
        make::case(first, vec![make::on_atom(Atom::TRUE, second), make::clause(vec![self.wildcard()], make::FALSE)])
    }
}
