//! Decides the condition of an `-if`.

use super::macros::Macros;
use crate::syntax::Diagnostic;
use crate::syntax::erlang::parse::{Rule, read};
use crate::syntax::erlang::{Expr, ExprKind};
use crate::syntax::token::Token;

pub fn holds(mut tokens: Vec<Token>, macros: &Macros) -> Result<bool, Diagnostic> {
    let mut condition = read(&mut tokens, Rule::whole_expr, |reader, mut parts| reader.expr(parts.one()))?;
    condition.walk_mut(&mut |expr| {
        if let ExprKind::Call(function, arguments) = &expr.kind
            && function.as_atom().is_some_and(|name| name.text() == "defined")
            && let [Expr { kind: ExprKind::Atom(name) | ExprKind::Var(name), .. }] = arguments[..]
        {
            expr.kind = ExprKind::Atom(if macros.is_defined(name) { "true" } else { "false" }.into());
        }
    });
    let value = condition.constant().ok_or_else(|| {
        Diagnostic::new("cannot work out this condition", condition.span)
            .with_hint("it may hold numbers, atoms, operators, macros and `defined(NAME)`")
    })?;
    Ok(value.boolean() == Some(true))
}
