//! Checks that each expression gives as many values as its place takes. Core Erlang leaves a mismatch undefined.
//!
//! Modules are spared this, since `erlc` puts calls that never return wherever it likes.

use crate::syntax::core::Expr;

/// What is wrong with an expression that is to give one value.
pub fn check(expr: &Expr) -> Result<(), String> {
    gives(expr, Some(1))
}

/// `None` stands for any number.
fn gives(expr: &Expr, wanted: Option<usize>) -> Result<(), String> {
    let given = match expr {
        Expr::Let(variables, value, body) => return gives(value, Some(variables.len())).and(gives(body, wanted)),
        Expr::Seq(first, second) => return gives(first, None).and(gives(second, wanted)),
        // The compiler uses these functions as labels, so they may give several values.
        Expr::LetRec(definitions, body) => {
            return definitions.iter().try_for_each(|it| gives(&it.fun.body, None)).and(gives(body, wanted));
        }
        Expr::Case(subject, clauses) => {
            return clauses
                .iter()
                .try_for_each(|clause| match clause.patterns.len() {
                    count if count != clauses[0].patterns.len() => {
                        Err("the clauses of a `case` differ in their number of patterns".into())
                    }
                    _ => gives(&clause.guard, Some(1)).and(gives(&clause.body, wanted)),
                })
                .and(gives(subject, clauses.first().map(|first| first.patterns.len())));
        }
        Expr::Try(node) => {
            return gives(&node.body, Some(node.values.len()))
                .and(gives(&node.then, wanted))
                .and(gives(&node.handler, wanted));
        }
        Expr::Receive(node) => {
            let mut bodies = node.clauses.iter().map(|clause| &clause.body).chain([&node.after]);
            return bodies.try_for_each(|body| gives(body, wanted));
        }
        Expr::Values(items) => Some(items.len()),
        Expr::PrimOp(..) => None,
        Expr::Apply(function, _) if matches!(**function, Expr::FunName(_)) => None,
        Expr::Call(_, name, _) if name.as_atom().is_some_and(|it| ["error", "exit", "throw"].contains(&it.text())) => {
            None
        }
        _ => Some(1),
    };
    if let Some((given, wanted)) = given.zip(wanted).filter(|(given, wanted)| given != wanted) {
        let values = if given == 1 { "value" } else { "values" };
        return Err(format!("`{expr}` gives {given} {values} in a place that takes {wanted}"));
    }
    let mut operands = Ok(());
    expr.for_each_child(&mut |operand| {
        operands = std::mem::replace(&mut operands, Ok(())).and_then(|()| check(operand))
    });
    operands
}
