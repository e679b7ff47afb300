//! What the compiler reads off the text of a piece, and what a proof does about that.

use super::Kinds;
use super::places::has;
use crate::atom::Atom;
use crate::rule::{Kind, Metavariable, Rule, SideCode};
use crate::syntax::erlang::{BinaryOp, Expr, ExprKind, Part, Template, UnaryOp};

/// Whether it is an expression piece whose value may be of these kinds, and which so may be such a literal.
pub(super) fn may_be(rule: &Rule, expr: &Expr, kinds: Kinds) -> bool {
    let piece = rule.metavariables.iter().find(|piece| expr.as_var() == Some(piece.name));
    piece.is_some_and(|piece| {
        piece.kind != Kind::Pattern && Kinds::of_type(&rule.types, piece.demands.type_id).meets(kinds)
    })
}

/// Whether the piece stands before a `++`, and may be a comprehension. The right operand would then run first.
pub(super) fn may_take_a_tail(rule: &Rule, piece: &Metavariable) -> bool {
    let is_front = |expr: &Expr| {
        matches!(&expr.kind, ExprKind::Binary(BinaryOp::Append, front, _)
            if front.as_var() == Some(piece.name) && may_be(rule, front, Kinds::PROPER_LIST))
    };
    let is_in_side =
        |side: &SideCode| matches!(side, SideCode::Erlang(body) if body.iter().any(|expr| has(expr, &is_front)));
    !piece.demands.value && !piece.demands.guard && rule.sides.iter().any(is_in_side)
}

/// Spells out that order for the pieces that are taken to be comprehensions.
pub(super) fn put_tails_first(expr: &mut Expr, is_comprehension: &dyn Fn(Atom) -> bool, count: &mut usize) {
    expr.for_each_child_mut(&mut |child| put_tails_first(child, is_comprehension, count));
    if let ExprKind::Binary(BinaryOp::Append, front, tail) = &expr.kind
        && front.as_var().is_some_and(is_comprehension)
    {
        *count += 1;
        let name = Expr::var(Atom::new(&format!("Tail {}:{count}", expr.span.start)));
        let joined = Expr::remote_call(Atom::ERLANG, "++", vec![Expr::clone(front), name.clone()]);
        expr.kind = ExprKind::Block(vec![Expr::bind(name, Expr::clone(tail)), joined]);
    }
}

/// Whether some frame would read the text in its hole: `<<□>>` that of a string, `□ ++ E` that of a comprehension,
/// `+□` that of a float, and `is_record(E, □)` that of an atom. A block hides it from all of them.
pub(super) fn is_read_by_frames(rule: &Rule, hole: &Expr) -> bool {
    match &hole.kind {
        ExprKind::String(_) | ExprKind::Atom(_) | ExprKind::Context(..) => true,
        ExprKind::Unary(UnaryOp::Minus, operand) => matches!(operand.kind, ExprKind::Float(0.0)),
        ExprKind::Comprehension(template, _) => matches!(**template, Template::List(_)),
        _ => may_be(rule, hole, Kinds::PROPER_LIST | Kinds::FLOAT),
    }
}

/// Whether both sides do the same in the places where a piece may change what the text around it means.
pub(super) fn is_read_alike(rule: &Rule, sides: &[Expr]) -> bool {
    let [left, right] = sides else { return true };
    record_calls(rule, left) == record_calls(rule, right) && !sides.iter().any(|side| uses_operand_of_guard(rule, side))
}

/// A piece that names a function may name `is_record` or `record_info`, whose arguments the compiler reads.
/// Gives the text of those arguments for each call in which it would read one.
fn record_calls(rule: &Rule, side: &Expr) -> Vec<String> {
    let may_spell = |expr: &Expr, names: &[&str]| {
        expr.as_atom().map_or_else(|| may_be(rule, expr, Kinds::ATOM), |atom| names.contains(&atom.text()))
    };
    let mut calls = Vec::new();
    side.walk(&mut |expr| {
        let (module, name, arguments) = match &expr.kind {
            ExprKind::Call(name, arguments) => (None, name, arguments),
            ExprKind::RemoteCall(module, name, arguments) => (Some(module), name, arguments),
            _ => return,
        };
        let is_read = match &arguments[..] {
            _ if arguments.iter().any(|it| it.as_var().is_some_and(Atom::is_sequence)) => true,
            [_, tag] => tag.as_atom().is_some() || may_be(rule, tag, Kinds::ATOM),
            [_, _, size] => *size == Expr::integer(0) || may_be(rule, size, Kinds::INTEGER),
            _ => false,
        };
        let has_piece = expr.variables().iter().any(|name| name.is_metavariable());
        let may_be_special =
            may_spell(name, &["is_record", "record_info"]) && module.is_none_or(|it| may_spell(it, &["erlang"]));
        if is_read && has_piece && may_be_special {
            calls.push(expr.to_string());
        }
    });
    calls.sort();
    calls.dedup();
    calls
}

/// In a guard, the right operand of `andalso` or `orelse` must be a boolean if it reads a field, as a piece may.
/// That shows only where the result is used as something else than a boolean.
fn uses_operand_of_guard(rule: &Rule, side: &Expr) -> bool {
    fn ends_in_piece(rule: &Rule, expr: &Expr) -> bool {
        matches!(&expr.kind, ExprKind::Binary(BinaryOp::AndAlso | BinaryOp::OrElse, _, right)
            if may_be(rule, right, !Kinds::BOOLEAN) || ends_in_piece(rule, right))
    }
    let uses_one = |expr: &Expr| {
        use BinaryOp::{And, AndAlso, Or, OrElse, Xor};
        let mut uses = false;
        expr.for_each_child(&mut |child| uses |= ends_in_piece(rule, child));
        uses && !matches!(
            expr.kind,
            ExprKind::Binary(And | AndAlso | Or | OrElse | Xor, ..) | ExprKind::Unary(UnaryOp::Not, _)
        )
    };
    has(side, &|expr| {
        let mut uses = false;
        expr.for_each_part(&mut |part| match part {
            Part::Clauses(clauses) => {
                uses |= clauses.iter().flat_map(|it| it.guard.iter().flatten()).any(|test| has(test, &uses_one));
            }
            Part::Qualifiers(qualifiers) => {
                qualifiers.iter().for_each(|it| it.for_each_child(&mut |filter| uses |= has(filter, &uses_one)));
            }
            _ => {}
        });
        uses
    })
}

/// A stand-in gets its variables as values. That is what `_@Body[X := E]` does only if `E` has nothing to evaluate.
pub(super) fn require_inert_substitutions(rule: &Rule) -> super::Run<()> {
    let is_inert = |value: &Expr| match value.kind {
        ExprKind::Var(name) => !name.is_metavariable(),
        ExprKind::Integer(_) | ExprKind::Float(_) | ExprKind::Char(_) => true,
        _ => false,
    };
    if rule.sides.iter().flat_map(SideCode::substitutions).all(|substitution| is_inert(&substitution.value)) {
        return Ok(());
    }
    Err(super::Stop::stuck("a substitution pastes code, which may then run any number of times"))
}
