//! Generated code, which is Erlang, as terms of a small calculus.
//!
//! A form that the calculus has stays what it is. Any other becomes something near it: a tuple is a list in `mini`,
//! raising is getting stuck, and `io:write(E)` is `E`. A value stays a value, what is total stays total, and no
//! variable comes free. So only a condition on types or a test can tell, and for those [`is_exact`] is asked.

use crate::atom::Atom;
use crate::syntax::calculi::{Calculus, WILDCARD, apply, case, lambda, let_in, plus, rec};
use crate::syntax::core::{Expr, FunName, Literal, Pattern, Var};
use crate::syntax::erlang::{self, BinaryOp, Clause, ExprKind, UnaryOp};

pub(super) fn expression(calculus: Calculus, expr: &erlang::Expr) -> Expr {
    Projection::new(calculus).expression(expr)
}

/// Whether the term gives what the Erlang gives, if it gives anything.
pub(super) fn is_exact(calculus: Calculus, expr: &erlang::Expr) -> bool {
    let mut projection = Projection::new(calculus);
    projection.expression(expr);
    projection.is_exact
}

/// Only `mini` has patterns.
pub(super) fn pattern(pattern: &erlang::Expr) -> Pattern {
    fn of(data: Expr) -> Pattern {
        match data {
            Expr::Var(variable) => Pattern::Var(variable),
            Expr::Literal(literal) => Pattern::Literal(literal),
            Expr::List(items, tail) => Pattern::List(items.into_iter().map(of).collect(), Box::new(of(*tail))),
            _ => Pattern::Var(WILDCARD),
        }
    }
    of(expression(Calculus::Mini, pattern))
}

struct Projection {
    is_mini: bool,
    is_exact: bool,
    /// The named functions that the code lies in, the innermost last.
    named: Vec<(Atom, FunName)>,
}

impl Projection {
    fn new(calculus: Calculus) -> Self {
        Self { is_mini: calculus == Calculus::Mini, is_exact: true, named: Vec::new() }
    }

    fn expression(&mut self, expr: &erlang::Expr) -> Expr {
        match &expr.kind {
            ExprKind::Var(name) => match self.named.iter().rfind(|(known, _)| known == name) {
                Some(&(_, function)) if self.is_mini => Expr::FunName(function),
                Some(_) => self.roughly(integer(0)),
                None => Expr::Var(Var::Named(*name)),
            },
            ExprKind::Integer(value) => integer(value.clone()),
            ExprKind::Unary(UnaryOp::Minus, operand) if let ExprKind::Integer(value) = &operand.kind => integer(-value),
            ExprKind::Atom(atom) if self.is_mini => Expr::atom(*atom),
            ExprKind::Atom(atom) => self.roughly(integer(atom.text().len())),
            ExprKind::String(text) if self.is_mini => {
                list(text.chars().map(|letter| integer(u32::from(letter))).collect(), Expr::Literal(Literal::Nil))
            }
            ExprKind::List(items, tail) if self.is_mini => {
                list(self.all(items), tail.as_ref().map_or(Expr::Literal(Literal::Nil), |tail| self.expression(tail)))
            }
            ExprKind::Tuple(items) if self.is_mini => {
                let items = self.all(items);
                self.roughly(list(items, Expr::Literal(Literal::Nil)))
            }
            ExprKind::List(items, _) | ExprKind::Tuple(items) => {
                let part = self.one_of(items);
                lambda(vec![WILDCARD], part)
            }
            ExprKind::Fun(name, clauses) if let [clause] = &clauses[..] => self.function(*name, clause),
            ExprKind::Call(function, arguments) => self.call(function, arguments),
            ExprKind::Binary(BinaryOp::Add, left, right) => plus(self.expression(left), self.expression(right)),
            ExprKind::Binary(_, left, right) => self.one_of([&**left, right]),
            ExprKind::RemoteCall(_, _, arguments) => self.one_of(arguments),
            ExprKind::Case(subject, clauses) => self.case(subject, clauses),
            ExprKind::Block(body) => self.body(body),
            ExprKind::Try(node) => self.body(&node.body),
            _ => self.roughly(integer(0)),
        }
    }

    fn all(&mut self, items: &[erlang::Expr]) -> Vec<Expr> {
        items.iter().map(|item| self.expression(item)).collect()
    }

    fn roughly(&mut self, term: Expr) -> Expr {
        self.is_exact = false;
        term
    }

    /// In place of a form, the part of it with the hole, or else the first.
    fn one_of<'e>(&mut self, parts: impl IntoIterator<Item = &'e erlang::Expr>) -> Expr {
        let part = parts.into_iter().min_by_key(|part| !part.variables().contains(&Atom::HOLE));
        let term = part.map_or(integer(0), |part| self.expression(part));
        self.roughly(term)
    }

    fn body(&mut self, body: &[erlang::Expr]) -> Expr {
        let Some((last, earlier)) = body.split_last() else { return integer(0) };
        let last = self.expression(last);
        earlier.iter().rfold(last, |rest, step| match &step.kind {
            ExprKind::Match(pattern, value) => let_in(variable(pattern), self.expression(value), rest),
            _ => let_in(WILDCARD, self.expression(step), rest),
        })
    }

    fn function(&mut self, name: Option<Atom>, clause: &Clause) -> Expr {
        let parameters: Vec<Var> = clause.patterns.iter().map(variable).collect();
        let arity = parameters.len() as u32;
        let named = name.map(|name| (name, FunName { name: Atom::new(&name.text().to_lowercase()), arity }));
        self.named.extend(named);
        let body = self.body(&clause.body);
        self.named.pop_if(|_| named.is_some());
        self.is_exact &= self.is_mini || arity == 1;
        match named {
            Some((_, name)) if self.is_mini => rec(name, parameters, body, Expr::FunName(name)),
            None if self.is_mini => lambda(parameters, body),
            _ if arity == 0 => lambda(vec![WILDCARD], body),
            _ => parameters.into_iter().rfold(body, |body, parameter| lambda(vec![parameter], body)),
        }
    }

    fn call(&mut self, function: &erlang::Expr, arguments: &[erlang::Expr]) -> Expr {
        match (function.as_atom().map(Atom::text), arguments) {
            (Some("throw" | "error" | "exit"), _) => self.stuck(),
            (Some(selector @ ("hd" | "tl")), [subject]) if self.is_mini => {
                let [head, tail] = ["Head", "Tail"].map(|name| Var::Named(name.into()));
                let cons = Pattern::List(vec![Pattern::Var(head)], Box::new(Pattern::Var(tail)));
                case(
                    self.expression(subject),
                    cons,
                    Expr::Var(if selector == "hd" { head } else { tail }),
                    self.stuck(),
                )
            }
            (Some(_), _) => self.one_of(arguments),
            (None, _) if self.is_mini => apply(self.expression(function), self.all(arguments)),
            // Generated code calls a named function on the spot only to loop.
            (None, []) if matches!(function.kind, ExprKind::Fun(Some(_), _)) => {
                let itself = Var::Named("x".into());
                let half = lambda(vec![itself], apply(Expr::Var(itself), vec![Expr::Var(itself)]));
                apply(half.clone(), vec![half])
            }
            (None, _) => {
                self.is_exact &= arguments.len() == 1;
                let arguments = if arguments.is_empty() { vec![integer(0)] } else { self.all(arguments) };
                arguments.into_iter().fold(self.expression(function), |function, next| apply(function, vec![next]))
            }
        }
    }

    fn case(&mut self, subject: &erlang::Expr, clauses: &[Clause]) -> Expr {
        let subject = self.expression(subject);
        let Some((first, others)) = clauses.split_first() else { return subject };
        let (written, then) = (&first.patterns[0], self.body(&first.body));
        if written.as_var().is_some() || !self.is_mini {
            self.is_exact &= written.as_var().is_some();
            return let_in(variable(written), subject, then);
        }
        let otherwise = others.first().map(|clause| self.body(&clause.body));
        case(subject, pattern(written), then, otherwise.unwrap_or_else(|| self.stuck()))
    }

    fn stuck(&self) -> Expr {
        apply(integer(0), if self.is_mini { Vec::new() } else { vec![integer(0)] })
    }
}

fn variable(pattern: &erlang::Expr) -> Var {
    pattern.as_var().map_or(WILDCARD, Var::Named)
}

fn integer(value: impl Into<num_bigint::BigInt>) -> Expr {
    Expr::Literal(Literal::Integer(value.into()))
}

fn list(items: Vec<Expr>, tail: Expr) -> Expr {
    if items.is_empty() { tail } else { Expr::List(items, Box::new(tail)) }
}
