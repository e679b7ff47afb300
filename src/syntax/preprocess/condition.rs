//! Decides the condition of an `-if`.

use super::Preprocessor;
use super::macros::Macros;
use crate::atom::Atom;
use crate::syntax::Diagnostic;
use crate::syntax::erlang::parse::{Rule, read};
use crate::syntax::erlang::{Expr, ExprKind};
use crate::syntax::token::Token;

/// A condition that raises is false, and so is one that comes to a variable.
pub fn holds(mut tokens: Vec<Token>, macros: &Macros, preprocessor: &Preprocessor) -> Result<bool, Diagnostic> {
    let mut condition = read(&mut tokens, Rule::whole_expr, |reader, mut parts| reader.expr(parts.one()))?;
    replace_names(&mut condition, macros);
    let by_operators = condition.constant().map(|value| value.boolean() == Some(true));
    let answer = by_operators.or_else(|| (preprocessor.evaluate_guard?)(&condition, preprocessor.release));
    answer.ok_or_else(|| {
        Diagnostic::new("cannot work out this condition", condition.span)
            .with_hint("it may hold what a guard may, macros and `defined(NAME)`")
    })
}

/// Answers each `defined(NAME)`, and makes each other variable an expression that raises.
fn replace_names(expr: &mut Expr, macros: &Macros) {
    match &expr.kind {
        ExprKind::Call(function, arguments)
            if function.as_atom().is_some_and(|name| name.text() == "defined")
                && let [Expr { kind: ExprKind::Atom(name) | ExprKind::Var(name), .. }] = arguments[..] =>
        {
            expr.kind = ExprKind::Atom(if macros.is_defined(name) { Atom::TRUE } else { Atom::FALSE });
        }
        ExprKind::Var(_) => expr.kind = Expr::call("hd", vec![Expr::list(Vec::new())]).kind,
        _ => expr.for_each_child_mut(&mut |child| replace_names(child, macros)),
    }
}
