//! Expressions: the choice among their kinds, and those that make data or match it.

use std::sync::Arc;

use super::lowerer::{Lowerer, Position};
use super::matching::MatchPlace;
use super::variable_use::{Construct, Place};
use super::{Lowered, make};
use crate::atom::Atom;
use crate::syntax::core::{self, Fun, Literal, Var};
use crate::syntax::erlang::{BinaryOp, Constant, Expr, ExprKind, Template, UnaryOp};
use crate::syntax::{Diagnostic, Span};

impl Lowerer<'_> {
    pub fn expr(&mut self, expr: &Expr) -> Lowered<core::Expr> {
        self.expr_at(expr, Position::Inner)
    }

    pub fn expr_at(&mut self, expr: &Expr, position: Position) -> Lowered<core::Expr> {
        let span = expr.span;
        self.nested(span, |this| match &expr.kind {
            ExprKind::Var(name) => this.variable(*name, span),
            ExprKind::Atom(atom) => Ok(core::Expr::atom(*atom)),
            ExprKind::Integer(integer) => Ok(make::integer(integer.clone())),
            ExprKind::Float(float) => Ok(core::Expr::Literal(Literal::Float(*float))),
            ExprKind::Char(character) => Ok(make::integer(u32::from(*character))),
            ExprKind::String(text) => Ok(make::list(characters(text).map(core::Expr::Literal).collect(), make::NIL)),
            ExprKind::List(items, tail) => this.list(items, tail.as_deref()),
            ExprKind::Tuple(items) => this.operands(items).map(core::Expr::Tuple),
            ExprKind::Map(base, fields) => this.map(base.as_deref(), fields),
            ExprKind::Bits(segments) => this.bits(segments),
            ExprKind::Record(None, name, fields) => this.new_record(*name, fields, span),
            ExprKind::Record(Some(base), name, fields) => this.updated_record(base, *name, fields, span),
            ExprKind::RecordAccess(base, name, field) => this.record_field(base, *name, *field, span),
            ExprKind::RecordIndex(name, field) => this.record_index(*name, *field, span).map(core::Expr::Literal),
            ExprKind::Unary(operator, operand) => this.unary(*operator, operand),
            ExprKind::Binary(operator, left, right) => this.binary(*operator, left, right),
            ExprKind::Match(pattern, value) => this.plain_match(pattern, value, MatchPlace::Alone),
            ExprKind::MaybeMatch(..) => Err(Diagnostic::new("`?=` belongs directly in the body of a `maybe`", span)),
            ExprKind::Call(function, arguments) => this.call(function, arguments, span),
            ExprKind::RemoteCall(module, function, arguments) => this.remote_call(module, function, arguments, span),
            ExprKind::Fun(name, clauses) => this.fun_value(*name, clauses),
            ExprKind::LocalFun(name, arity) => this.local_fun(core::FunName { name: *name, arity: *arity }, span),
            ExprKind::RemoteFun(module, function, arity) => this.remote_fun([module, function, arity]),
            ExprKind::Block(body) => this.body(body, position),
            ExprKind::If(clauses) => this.choice(None, clauses, Construct::If, position),
            ExprKind::Case(subject, clauses) => this.choice(Some(subject), clauses, Construct::Case, position),
            ExprKind::Receive(clauses, after) => this.receive(clauses, after.as_deref(), position),
            ExprKind::Try(node) => this.try_block(node),
            ExprKind::Catch(body) => this.unsafe_block(body, "catch").map(|body| core::Expr::Catch(Box::new(body))),
            ExprKind::Maybe(body, clauses) => this.maybe(body, clauses),
            ExprKind::Comprehension(template, qualifiers) => this.comprehension(template, qualifiers),
            ExprKind::Context(name, filling) => this.context(*name, filling, span),
        })
    }

    pub fn variable(&mut self, name: Atom, span: Span) -> Lowered<core::Expr> {
        if self.is_metavariable(name) {
            self.note_metavariable(name, span, self.place);
        } else if name == Atom::UNDERSCORE {
            return Err(Diagnostic::new("`_` has no value: it can only stand in a pattern", span));
        } else if !self.is_bound(name, span)? {
            self.unbound = Some(name);
            return Err(Diagnostic::new(format!("the variable `{name}` is unbound"), span));
        }
        Ok(core::Expr::Var(Var::Named(name)))
    }

    fn list(&mut self, items: &[Expr], tail: Option<&Expr>) -> Lowered<core::Expr> {
        let mut values = self.operands(items.iter().chain(tail))?;
        let tail = values.pop_if(|_| tail.is_some()).unwrap_or(make::NIL);
        Ok(make::list(values, tail))
    }

    fn unary(&mut self, operator: UnaryOp, operand: &Expr) -> Lowered<core::Expr> {
        Ok(match (operator, self.expr(operand)?) {
            (UnaryOp::Minus, core::Expr::Literal(Literal::Integer(integer))) => make::integer(-integer),
            (UnaryOp::Minus, core::Expr::Literal(Literal::Float(float))) => core::Expr::Literal(Literal::Float(-float)),
            (UnaryOp::Plus, number @ core::Expr::Literal(Literal::Integer(_) | Literal::Float(_))) => number,
            (_, value) => make::erlang(operator.text(), vec![value]),
        })
    }

    fn binary(&mut self, operator: BinaryOp, left: &Expr, right: &Expr) -> Lowered<core::Expr> {
        let (goes_on, stops) = match operator {
            BinaryOp::AndAlso => (Atom::TRUE, Atom::FALSE),
            BinaryOp::OrElse => (Atom::FALSE, Atom::TRUE),
            BinaryOp::Append
                if let ExprKind::Comprehension(template, qualifiers) = &left.kind
                    && let Template::List(_) = **template =>
            {
                return self.comprehension_onto(template, qualifiers, right);
            }
            _ => return Ok(make::erlang(operator.text(), self.operands([left, right])?)),
        };
        let (left, right) = (self.expr(left)?, self.unsafe_block(right, operator.text())?);
        let clauses =
            vec![make::on_atom(goes_on, right), make::on_atom(stops, core::Expr::atom(stops)), self.failure("badarg")];
        Ok(make::case(left, clauses))
    }

    /// An expression that may not run to its end, so that what it binds is unsafe after it.
    fn unsafe_block(&mut self, expr: &Expr, construct: &'static str) -> Lowered<core::Expr> {
        let mark = self.scope.mark();
        let block = self.block(|this| this.expr_at(expr, Position::Last))?;
        self.scope.make_unsafe_since(mark, construct);
        Ok(block)
    }

    fn context(&mut self, name: Atom, filling: &Expr, span: Span) -> Lowered<core::Expr> {
        let stack = self.at_place(Place::Context, |this| this.variable(name, span))?;
        let body = self.local_block(|this| this.expr_at(filling, Position::Last))?;
        Ok(core::Expr::Apply(Box::new(stack), vec![core::Expr::Fun(Arc::new(Fun { parameters: Vec::new(), body }))]))
    }
}

pub fn characters(text: &str) -> impl Iterator<Item = Literal> {
    text.chars().map(|character| Literal::Integer(u32::from(character).into()))
}

impl From<Constant> for Literal {
    fn from(constant: Constant) -> Self {
        match constant {
            Constant::Integer(integer) => Self::Integer(integer),
            Constant::Float(float) => Self::Float(float),
            Constant::Atom(atom) => Self::Atom(atom),
        }
    }
}
