//! Short ways to make and to inspect trees.

use num_bigint::{BigInt, Sign};

use super::{BinaryOp, Clause, Expr, ExprKind, Guard, UnaryOp};
use crate::atom::Atom;
use crate::syntax::Span;

impl From<ExprKind> for Expr {
    fn from(kind: ExprKind) -> Self {
        Self { kind, span: Span::NONE }
    }
}

impl Expr {
    pub fn var(name: impl Into<Atom>) -> Self {
        ExprKind::Var(name.into()).into()
    }

    pub fn wildcard() -> Self {
        Self::var(Atom::UNDERSCORE)
    }

    pub fn atom(name: impl Into<Atom>) -> Self {
        ExprKind::Atom(name.into()).into()
    }

    /// A negative number becomes `-` and its magnitude, as the parser would read it.
    pub fn integer(value: impl Into<BigInt>) -> Self {
        let value = value.into();
        match value.sign() {
            Sign::Minus => Self::unary(UnaryOp::Minus, ExprKind::Integer(-value).into()),
            Sign::NoSign | Sign::Plus => ExprKind::Integer(value).into(),
        }
    }

    pub fn float(value: f64) -> Self {
        let magnitude = ExprKind::Float(value.abs()).into();
        if value.is_sign_negative() { Self::unary(UnaryOp::Minus, magnitude) } else { magnitude }
    }

    pub fn string(text: impl Into<String>) -> Self {
        ExprKind::String(text.into()).into()
    }

    pub fn tuple(items: Vec<Self>) -> Self {
        ExprKind::Tuple(items).into()
    }

    pub fn list(items: Vec<Self>) -> Self {
        ExprKind::List(items, None).into()
    }

    /// `[Items | Tail]`, or the tail alone if there are no items.
    pub fn cons(items: Vec<Self>, tail: Self) -> Self {
        if items.is_empty() { tail } else { ExprKind::List(items, Some(Box::new(tail))).into() }
    }

    pub fn unary(operator: UnaryOp, operand: Self) -> Self {
        ExprKind::Unary(operator, Box::new(operand)).into()
    }

    pub fn binary(operator: BinaryOp, left: Self, right: Self) -> Self {
        ExprKind::Binary(operator, Box::new(left), Box::new(right)).into()
    }

    /// `Pattern = Value`.
    pub fn bind(pattern: Self, value: Self) -> Self {
        ExprKind::Match(Box::new(pattern), Box::new(value)).into()
    }

    /// `name(Arguments)`.
    pub fn call(name: impl Into<Atom>, arguments: Vec<Self>) -> Self {
        Self::apply(Self::atom(name), arguments)
    }

    /// `Function(Arguments)`.
    pub fn apply(function: Self, arguments: Vec<Self>) -> Self {
        ExprKind::Call(Box::new(function), arguments).into()
    }

    /// `module:name(Arguments)`.
    pub fn remote_call(module: impl Into<Atom>, name: impl Into<Atom>, arguments: Vec<Self>) -> Self {
        ExprKind::RemoteCall(Box::new(Self::atom(module)), Box::new(Self::atom(name)), arguments).into()
    }

    /// `fun(Parameters) -> Body end`.
    pub fn fun(parameters: Vec<Self>, body: Vec<Self>) -> Self {
        ExprKind::Fun(None, vec![Clause::new(parameters, body)]).into()
    }

    pub fn case(subject: Self, clauses: Vec<Clause>) -> Self {
        ExprKind::Case(Box::new(subject), clauses).into()
    }

    /// `begin Body end`, or the expression itself if there is just one.
    pub fn block(body: Vec<Self>) -> Self {
        match <[Self; 1]>::try_from(body) {
            Ok([only]) => only,
            Err(body) => ExprKind::Block(body).into(),
        }
    }

    /// The metavariable, the variable and the expression of `_@Body[X := E]`.
    pub fn as_substitution(&self) -> Option<(Atom, Atom, &Self)> {
        let ExprKind::Context(body, hole) = &self.kind else { return None };
        let ExprKind::MaybeMatch(variable, value) = &hole.kind else { return None };
        Some((*body, variable.as_var()?, value))
    }

    pub fn as_atom(&self) -> Option<Atom> {
        if let ExprKind::Atom(atom) = self.kind { Some(atom) } else { None }
    }

    pub fn as_var(&self) -> Option<Atom> {
        if let ExprKind::Var(name) = self.kind { Some(name) } else { None }
    }

    pub fn as_metavariable(&self) -> Option<Atom> {
        self.as_var().filter(|name| name.is_metavariable())
    }

    /// The `Value` of `{tag, Value}`.
    pub fn tagged(&self, tag: &str) -> Option<&Self> {
        let ExprKind::Tuple(items) = &self.kind else { return None };
        let [first, value] = &items[..] else { return None };
        (first.as_atom()?.text() == tag).then_some(value)
    }
}

impl Clause {
    pub fn new(patterns: Vec<Expr>, body: Vec<Expr>) -> Self {
        Self::guarded(patterns, Vec::new(), body)
    }

    pub fn guarded(patterns: Vec<Expr>, guard: Guard, body: Vec<Expr>) -> Self {
        Self { patterns, guard, body, span: Span::NONE }
    }

    /// The name, if this is `_@@Clauses`. That is kept as a clause with the name as its pattern, and no body.
    pub fn metavariable(&self) -> Option<Atom> {
        match &self.patterns[..] {
            [only] if self.body.is_empty() => only.as_metavariable(),
            _ => None,
        }
    }

    /// The number of patterns in the first clause that is written out.
    pub fn arity(clauses: &[Self]) -> Option<usize> {
        clauses.iter().find(|clause| clause.metavariable().is_none()).map(|clause| clause.patterns.len())
    }
}
