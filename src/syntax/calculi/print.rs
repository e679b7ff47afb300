//! Prints trees in the notation of `mini` and of `tfl`. What a calculus lacks is printed as Core Erlang.

use std::fmt::{self, Display, Formatter};

use super::Calculus;
use crate::syntax::core::{Definition, Expr, Literal};
use crate::syntax::separated::commas;

impl Calculus {
    pub fn show(self, expr: &Expr) -> impl Display {
        fmt::from_fn(move |out| match self {
            Self::Mini => mini(expr, out),
            Self::Tfl => write!(out, "{}", tfl(expr, Tightness::Body)),
        })
    }
}

fn mini(expr: &Expr, out: &mut Formatter) -> fmt::Result {
    let show = |expr| Calculus::Mini.show(expr);
    let all = |items: &'_ [Expr]| commas(items.iter().map(|item| Calculus::Mini.show(item))).to_string();
    let callee = |function: &Expr| match function {
        Expr::Var(_) | Expr::FunName(_) | Expr::Literal(_) => function.to_string(),
        _ => format!("({})", Calculus::Mini.show(function)),
    };
    match expr {
        Expr::List(items, tail) if **tail == Expr::Literal(Literal::Nil) => write!(out, "[{}]", all(items)),
        Expr::List(items, tail) => write!(out, "[{} | {}]", all(items), show(tail)),
        Expr::Fun(fun) => write!(out, "fun({}) -> {}", commas(&fun.parameters), show(&fun.body)),
        Expr::LetRec(definitions, body) if let [Definition { name, fun }] = &definitions[..] => {
            let (parameters, definition) = (commas(&fun.parameters), show(&fun.body));
            if **body == Expr::FunName(*name) {
                write!(out, "fun {name}({parameters}) -> {definition}")
            } else {
                write!(out, "rec {name} = fun({parameters}) -> {definition} in {}", show(body))
            }
        }
        Expr::Let(variables, value, body) => {
            write!(out, "let {} = {} in {}", commas(variables), show(value), show(body))
        }
        Expr::Apply(function, arguments) => write!(out, "apply {}({})", callee(function), all(arguments)),
        Expr::Call(_, function, arguments) => write!(out, "call {}({})", callee(function), all(arguments)),
        Expr::Case(subject, clauses) if let [then, otherwise] = &clauses[..] => {
            let (subject, pattern) = (show(subject), commas(&then.patterns));
            write!(out, "case {subject} of {pattern} then {} else {}", show(&then.body), show(&otherwise.body))
        }
        _ => expr.fmt(out),
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tightness {
    Body,
    Sum,
    Application,
    Operand,
}

/// Prints a term, in parentheses if it holds together less than its place needs.
fn tfl(expr: &Expr, needed: Tightness) -> String {
    use Tightness::{Application, Body, Operand, Sum};
    let (tightness, text) = match expr {
        Expr::Fun(fun) => (Body, format!("λ{}. {}", commas(&fun.parameters), tfl(&fun.body, Body))),
        Expr::Let(variables, value, body) => {
            (Body, format!("let {} = {} in {}", commas(variables), tfl(value, Body), tfl(body, Body)))
        }
        Expr::Call(_, _, operands) if let [left, right] = &operands[..] => {
            (Sum, format!("{} + {}", tfl(left, Sum), tfl(right, Application)))
        }
        Expr::Apply(function, arguments) if let [argument] = &arguments[..] => {
            (Application, format!("{} {}", tfl(function, Application), tfl(argument, Operand)))
        }
        _ => (Operand, expr.to_string()),
    };
    if tightness < needed { format!("({text})") } else { text }
}
