//! A Pratt parser, which groups a flat chain of operators and operands by precedence.

use std::iter::Peekable;

use super::Parsed;
use crate::syntax::erlang::{BinaryOp, Expr, ExprKind, Precedence, UnaryOp};
use crate::syntax::token::Token;
use crate::syntax::{Diagnostic, Span};

/// One link of a chain. Whether an operator is prefix or infix follows from its place.
pub enum Link<'t> {
    Operator(&'t Token),
    Operand(Expr),
}

pub fn group(mut chain: Vec<Link>) -> Parsed<Expr> {
    // `?=` binds more loosely than any operator, so `Whole = {ok, _} ?= E` has an alias on its left.
    let Some(at) = chain.iter().position(|link| matches!(link, Link::Operator(token) if token.is("?="))) else {
        return at_least(Precedence::Catch, &mut chain.into_iter().peekable());
    };
    let value = group(chain.split_off(at + 1))?;
    chain.pop();
    let pattern = group(chain)?;
    Ok(Expr { span: pattern.span.to(value.span), kind: ExprKind::MaybeMatch(Box::new(pattern), Box::new(value)) })
}

pub fn prefixed(operator: &Token, operand: Expr) -> Expr {
    let (span, operand) = (operator.span.to(operand.span), Box::new(operand));
    match UnaryOp::from_text(operator.symbol()) {
        Some(operator) => Expr { kind: ExprKind::Unary(operator, operand), span },
        None => Expr { kind: ExprKind::Catch(operand), span },
    }
}

/// The longest expression whose operators bind at least as tightly as `loosest`.
fn at_least<'t>(loosest: Precedence, chain: &mut Peekable<impl Iterator<Item = Link<'t>>>) -> Parsed<Expr> {
    let mut left = match chain.next().expect("a chain ends in an operand") {
        Link::Operand(operand) => operand,
        Link::Operator(token) if token.is("catch") => prefixed(token, at_least(Precedence::Catch, chain)?),
        Link::Operator(token) => prefixed(token, at_least(Precedence::Prefix, chain)?),
    };
    let mut previous = Precedence::Primary;
    while let Some(&Link::Operator(token)) = chain.peek() {
        let operator = BinaryOp::from_text(token.symbol());
        let precedence = operator.map_or(Precedence::Match, BinaryOp::precedence);
        if precedence < loosest {
            break;
        }
        if precedence == Precedence::Comparison && previous == precedence {
            return Err(chained_comparison(token.span));
        }
        chain.next();
        let right = at_least(precedence.operands().1, chain)?;
        let (span, operands) = (left.span.to(right.span), (Box::new(left), Box::new(right)));
        let kind = match operator {
            Some(operator) => ExprKind::Binary(operator, operands.0, operands.1),
            None => ExprKind::Match(operands.0, operands.1),
        };
        (left, previous) = (Expr { kind, span }, precedence);
    }
    Ok(left)
}

fn chained_comparison(span: Span) -> Diagnostic {
    Diagnostic::new("comparisons cannot be chained", span).with_hint("join them with `andalso`, or add parentheses")
}
