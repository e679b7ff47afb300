//! Which amendments would rule out a counterexample. In doubt, one is taken to: the next check will tell.

use std::sync::Arc;

use super::Demand;
use super::amendments::{Amendments, Change};
use crate::atom::Atom;
use crate::machine::{End, Limits, Loader};
use crate::rule::{self, Effects, Errors, Instance, Piece, Rule, STATEFUL, TypeId};
use crate::syntax::erlang::{BinaryOp, Expr, ExprKind, Precedence};
use crate::term::Term;
use crate::tester::{Counterexample, Ending, Outcome, Replay};

const LIMITS: Limits = Limits { fuel: 100_000, memory: 1 << 20 };

pub(super) fn ruling_out(
    amendments: &Amendments,
    rule: &Rule,
    loaders: &[Arc<dyn Loader>],
    counterexample: &Counterexample,
) -> Demand {
    let Counterexample { instance, outcomes: [left, right], frame_stack, .. } = counterexample;
    let mut replay = Replay::new(rule, loaders, LIMITS);
    let mut ends: Vec<(Atom, Option<End>)> = Vec::new();
    for binding in &instance.bindings {
        binding
            .piece
            .for_each_expr(&mut |expr| ends.push((binding.name, replay.evaluate(&instance.after_bindings(expr)))));
    }
    let is_error = |outcome: &Outcome| matches!(&outcome.ending, Ending::Exception { class, .. } if class == "error");
    let has_state = || {
        uses(&Piece::One(instance.context.clone()), &STATEFUL)
            || instance.bindings.iter().any(|it| uses(&it.piece, &STATEFUL))
    };
    let is_compared = !matches!(right.ending, Ending::DoesNotCompile { .. });
    let mut rules_out = |change: &Change| match *change {
        Change::Pure(name) => {
            instance.piece(name).is_some_and(|piece| uses(piece, &STATEFUL) || uses(piece, &["io", "apply"]))
        }
        Change::Total(name) => any_part(instance, name, may_fail),
        Change::Value(name) => {
            any_part(instance, name, |part| !matches!(part.kind, ExprKind::Var(_)) && !is_data(part))
        }
        Change::Guard(name) => any_part(instance, name, |part| !rule.helpers.environment.is_guard_expression(part)),
        Change::NoCatch(name) => any_part(instance, name, |part| matches!(part.kind, ExprKind::Try(_))),
        Change::NotIn(avoided, name) => {
            let names = if avoided.is_metavariable() {
                instance.piece(avoided).map(Piece::variables).unwrap_or_default()
            } else {
                vec![avoided]
            };
            any_part(instance, name, |part| part.as_var().is_some_and(|it| names.contains(&it)))
        }
        Change::Type(name, id) => ends.iter().filter(|(it, _)| *it == name).any(|(_, end)| match end {
            Some(End::Value(value)) => {
                !amendments.types.contains(replay.heap(), id, *value, &|_, result| result == TypeId::ANY)
            }
            Some(_) => false,
            None => true,
        }),
        Change::Test(ref test) => replay.evaluate(&instance.after_bindings(test)) != Some(End::Value(Term::TRUE)),
        Change::Errors(Errors::Class) => is_error(left) && is_error(right) && left.output == right.output,
        Change::Errors(_) => is_error(left) && is_compared,
        Change::Effects(Effects::Unordered) => {
            has_state() || frame_stack.is_none() && is_compared && left.output.len() == right.output.len()
        }
        Change::Effects(_) => has_state() || frame_stack.is_none() && is_compared,
        Change::Forward => left.ending.is_endless() && is_compared,
    };
    amendments.all.iter().map(|amendment| rules_out(&amendment.change)).collect()
}

fn any_part(instance: &Instance, name: Atom, test: impl Fn(&Expr) -> bool) -> bool {
    instance.piece(name).is_some_and(|piece| has_part(piece, test))
}

fn has_part(piece: &Piece, test: impl Fn(&Expr) -> bool) -> bool {
    let mut found = false;
    piece.for_each_expr(&mut |expr| expr.walk(&mut |part| found |= test(part)));
    found
}

fn uses(piece: &Piece, names: &[&str]) -> bool {
    has_part(piece, |part| operation(part).is_some_and(|name| names.contains(&name)))
}

/// The function or module that it calls; `apply` for a function that is a variable.
fn operation(expr: &Expr) -> Option<&'static str> {
    match &expr.kind {
        ExprKind::Call(callee, _) if callee.as_var().is_some() => Some("apply"),
        _ => rule::operation(expr),
    }
}

fn may_fail(expr: &Expr) -> bool {
    let is_safe = |name: &str| {
        name.starts_with("is_")
            || STATEFUL.contains(&name)
            || ["io", "lists", "binary", "binary_to_float"].contains(&name)
    };
    match &expr.kind {
        ExprKind::Binary(operator, ..) => operator.precedence() > Precedence::Comparison && *operator != BinaryOp::Send,
        ExprKind::Unary(..) => !is_data(expr),
        _ => operation(expr).is_some_and(|name| !is_safe(name)),
    }
}

/// Whether this node, its parts aside, computes nothing.
fn is_data(expr: &Expr) -> bool {
    use ExprKind::{Atom, Bits, Float, Fun, Integer, List, Map, String, Tuple, Unary};
    match &expr.kind {
        Unary(crate::syntax::erlang::UnaryOp::Minus, operand) => matches!(operand.kind, Integer(_) | Float(_)),
        kind => matches!(
            kind,
            Atom(_) | Integer(_) | Float(_) | String(_) | Bits(_) | List(..) | Tuple(_) | Map(..) | Fun(..)
        ),
    }
}
