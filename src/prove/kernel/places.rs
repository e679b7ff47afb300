//! The places where the text of a piece matters, and not only what it does. No stand-in can show that, so a rule that
//! leans on such a place gets no proof.

use super::pieces::mark;
use super::scenario::occurrences;
use super::{Kinds, Run, Stop, text};
use crate::atom::Atom;
use crate::lower::{Construct, Place};
use crate::rule::{Demands, Kind, Metavariable, Rule, SideCode, TypeId};
use crate::side::Side;
use crate::syntax::core::{self, Var};
use crate::syntax::erlang::{BinaryOp, Expr, ExprKind, MapField, Qualifier, Template};

pub(super) fn check(rule: &Rule) -> Run<()> {
    if rule.options.bisimulation.is_some() {
        return Err(Stop::stuck("the prover does not know bisimulation"));
    }
    if rule.options.language.calculus().is_some() && !rule.tests.is_empty() {
        return Err(Stop::stuck("the prover does not read tests in Erlang on the values of a calculus"));
    }
    // Core Erlang evaluates a list from its end, and a sequence there would run backwards.
    let mut is_in_order = true;
    for side in &rule.sides {
        let SideCode::Core(side) = side else { continue };
        side.walk(&mut |expr| {
            let is_sequence =
                |item: &core::Expr| matches!(item, core::Expr::Var(Var::Named(name)) if name.is_sequence());
            is_in_order &= !matches!(expr, core::Expr::List(items, _) if items.iter().any(is_sequence));
        });
    }
    if !is_in_order {
        return Err(Stop::stuck("a sequence stands in a list of Core Erlang"));
    }
    let sides: Vec<Expr> = Side::BOTH.into_iter().filter_map(|side| body(rule, side)).collect();
    let unsafe_piece = rule.metavariables.iter().find(|piece| !is_read_alike(rule, piece, &sides));
    if let Some(piece) = unsafe_piece {
        return Err(Stop::stuck(format!("what `{}` means may change with its place", piece.name)));
    }
    let is_plain = text::is_read_alike(rule, &sides)
        && sides.iter().enumerate().all(|(at, side)| !has(side, &|expr| depends_on_text(rule, expr, side, at == 1)));
    if is_plain { Ok(()) } else { Err(Stop::stuck("a piece stands where the compiler looks at its text")) }
}

fn body(rule: &Rule, side: Side) -> Option<Expr> {
    if let SideCode::Erlang(body) = &rule.sides[side] { Some(ExprKind::Block(body.clone()).into()) } else { None }
}

pub(super) fn is_in_guard(rule: &Rule, piece: Atom) -> bool {
    occurrences(&rule.variable_uses, piece).any(|it| it.place == Place::GuardTest)
}

fn is_read_alike(rule: &Rule, piece: &Metavariable, sides: &[Expr]) -> bool {
    let places: Vec<Place> = occurrences(&rule.variable_uses, piece.name).map(|it| it.place).collect();
    let is_it = |expr: &Expr| expr.as_var() == Some(piece.name);
    // Each special place is told by a description. They must be all places, and all alike.
    let are_all_or_none = |describe: &dyn Fn(&Expr) -> Vec<String>| {
        let mut found = Vec::new();
        sides.iter().for_each(|side| side.walk(&mut |expr| found.extend(describe(expr))));
        found.is_empty() || found.len() == places.len() && found.iter().all(|it| *it == found[0])
    };
    // An atom there names a local function.
    let as_callee = |expr: &Expr| match &expr.kind {
        ExprKind::Call(callee, arguments) if is_it(callee) => {
            let sequences: Vec<_> = arguments.iter().filter_map(Expr::as_var).filter(|it| it.is_sequence()).collect();
            vec![format!("{} {sequences:?}", arguments.len())]
        }
        _ => Vec::new(),
    };
    // A sequence of patterns is known only as the end of a tuple.
    let as_last_fields = |expr: &Expr| match &expr.kind {
        ExprKind::Tuple(items) if items.last().is_some_and(is_it) => vec![items.len().to_string()],
        _ => Vec::new(),
    };
    let kinds = Kinds::of_type(&rule.types, piece.demands.type_id);
    match piece.kind {
        Kind::Pattern if piece.name.is_sequence() => {
            sides.iter().any(|side| has(side, &|expr| !as_last_fields(expr).is_empty()))
                && are_all_or_none(&as_last_fields)
        }
        Kind::Pattern | Kind::Frames => true,
        Kind::Clauses { construct, arity } => {
            let is_alone = rule.metavariables.iter().all(|other| other.kind != Kind::Pattern);
            is_alone && places.iter().all(|&place| place == places[0]) && (construct, arity) != (Construct::Fun, 0)
        }
        _ if piece.name.is_sequence() => {
            places.iter().all(|&place| place == Place::Expression)
                || places.iter().all(|&place| place == Place::GuardTest)
        }
        // Where it is only called, an atom does what a fun would, but it meets other conditions.
        _ if kinds.meets(Kinds::ATOM) => {
            let Demands { type_id, pure, total, .. } = piece.demands;
            let is_free = type_id == TypeId::ANY && !pure && !total;
            are_all_or_none(&as_callee)
                && (is_free || sides.iter().all(|side| !has(side, &|it| !as_callee(it).is_empty())))
        }
        _ => true,
    }
}

fn depends_on_text(rule: &Rule, expr: &Expr, side: &Expr, is_right: bool) -> bool {
    let has_piece = |expr: &Expr| expr.variables().iter().any(|name| name.is_metavariable());
    let is_record_test = |name: &Expr, arguments: &[Expr]| {
        name.as_atom() == Some("is_record".into()) && arguments.len() == 2 && has_piece(&arguments[1])
    };
    let may_be = |expr: &Expr, kinds: Kinds| text::may_be(rule, expr, kinds);
    let is_call_of_piece = |expr: &Expr| match &expr.kind {
        ExprKind::Call(name, _) => may_be(name, Kinds::ATOM),
        ExprKind::RemoteCall(module, name, _) => may_be(module, Kinds::ATOM) || may_be(name, Kinds::ATOM),
        _ => false,
    };
    // With no frame in it, a frame stack is the text in its hole. With some, it may be a guard expression or not.
    let is_frames = |expr: &Expr| matches!(expr.kind, ExprKind::Context(..));
    match &expr.kind {
        ExprKind::Call(callee, _) if is_frames(callee) => true,
        ExprKind::Binary(BinaryOp::Append, front, _) => is_frames(front),
        // OTP 29 looks for values that no turn changes, and evaluates the keys of those in another order.
        ExprKind::Comprehension(template, _) if matches!(&**template, Template::Map(pairs) if pairs.len() > 1) => {
            has_piece(expr)
        }
        // A string there is one segment for each character.
        ExprKind::Bits(segments) => segments.iter().any(|segment| {
            let is_bits =
                segment.specifiers.iter().any(|it| matches!(it.name.text(), "binary" | "bytes" | "bits" | "bitstring"));
            !is_bits && (is_frames(&segment.value) || may_be(&segment.value, Kinds::PROPER_LIST))
        }),
        // A call of the right name makes a filter a guard.
        ExprKind::Comprehension(_, qualifiers) => qualifiers.iter().any(|qualifier| {
            matches!(qualifier, Qualifier::Filter(filter) if has(filter, &|it| is_call_of_piece(it) || is_frames(it)))
        }),
        ExprKind::RemoteFun(..) => has_piece(expr),
        ExprKind::Call(name, arguments) | ExprKind::RemoteCall(_, name, arguments) => is_record_test(name, arguments),
        // Literal keys are updated in their order.
        ExprKind::Map(Some(_), fields) => {
            fields.iter().filter(|field| field.exact).count() > 1 && fields.iter().any(|field| has_piece(&field.key))
        }
        // Two bit patterns for one value may not compile.
        ExprKind::Match(first, second) if is_right => {
            let second = if let ExprKind::Match(next, _) = &second.kind { next } else { second };
            let [first, second] = [first, second].map(|pattern| bit_patterns(rule, pattern));
            first.zip(second).is_some_and(|(first, second)| first || second)
        }
        // The stand-in for frames keeps the variables of its hole to itself.
        ExprKind::Context(_, hole) if text::is_read_by_frames(rule, hole) => true,
        ExprKind::Context(_, hole) => {
            let uses = |within: &Expr, name| {
                let mut count = 0;
                within.walk(&mut |inner| count += usize::from(inner.as_var() == Some(name)));
                count
            };
            let is_bound = |name: &Atom| rule.variable_uses[usize::from(is_right)].bound.contains(name);
            hole.variables()
                .into_iter()
                .filter(is_bound)
                .any(|name| uses(hole, name) < uses(side, name) && binds(hole, name))
        }
        _ => false,
    }
}

fn binds(expr: &Expr, name: Atom) -> bool {
    has(expr, &|inner| match &inner.kind {
        ExprKind::Match(pattern, _) => pattern.variables().contains(&name),
        ExprKind::Case(..) | ExprKind::Try(_) | ExprKind::Receive(..) | ExprKind::Maybe(..) => {
            inner.variables().contains(&name)
        }
        _ => false,
    })
}

pub(super) fn has(whole: &Expr, is_wanted: &dyn Fn(&Expr) -> bool) -> bool {
    let mut has = false;
    whole.walk(&mut |expr| has = has || is_wanted(expr));
    has
}

/// Nothing if it can hold no bit pattern, and else whether it is a piece that may bring one.
fn bit_patterns(rule: &Rule, pattern: &Expr) -> Option<bool> {
    let parts = match &pattern.kind {
        ExprKind::Bits(_) => return Some(false),
        ExprKind::Var(name) => return is_pattern(rule, *name).then_some(true),
        ExprKind::Match(first, second) => vec![&**first, second],
        ExprKind::Tuple(items) => items.iter().collect(),
        ExprKind::List(items, tail) => items.iter().chain(tail.as_deref()).collect(),
        _ => Vec::new(),
    };
    parts.into_iter().filter_map(|part| bit_patterns(rule, part)).max()
}

fn is_pattern(rule: &Rule, name: Atom) -> bool {
    rule.metavariables.iter().any(|piece| piece.name == name && piece.kind == Kind::Pattern)
}

/// The side with a mark on each sequence that is not empty and stands for several operands or fields.
pub(super) fn marked(
    rule: &Rule,
    side: Side,
    is_filled: &dyn Fn(Atom) -> bool,
    is_comprehension: &dyn Fn(Atom) -> bool,
) -> Run<SideCode> {
    let SideCode::Erlang(mut body) = rule.sides[side].clone() else { return Ok(rule.sides[side].clone()) };
    body.iter_mut().for_each(|expr| text::put_tails_first(expr, is_comprehension, &mut 0));
    let mut is_known = true;
    body.iter_mut().for_each(|expr| mark_sequences(rule, expr, is_filled, &mut is_known));
    if is_known { Ok(SideCode::Erlang(body)) } else { Err(Stop::stuck("a sequence decides which function is called")) }
}

fn mark_sequences(rule: &Rule, expr: &mut Expr, is_filled: &dyn Fn(Atom) -> bool, is_known: &mut bool) {
    expr.for_each_child_mut(&mut |child| mark_sequences(rule, child, is_filled, is_known));
    let sequence = |item: &Expr| item.as_var().filter(|&name| is_filled(name));
    let items = match &mut expr.kind {
        ExprKind::Tuple(items)
            if let Some(last) = items.last().and_then(sequence).filter(|&it| is_pattern(rule, it)) =>
        {
            items.pop();
            let key = |at: usize| Expr::tuple(vec![Expr::atom(mark()), Expr::integer(at + 1)]);
            let fields = items.drain(..).chain([Expr::wildcard()]).enumerate();
            let fields = fields.map(|(at, value)| MapField { key: key(at), value, exact: true }).collect();
            return *expr = Expr::bind(ExprKind::Map(None, fields).into(), Expr::var(last));
        }
        ExprKind::Call(callee, arguments) => {
            *is_known &= callee.as_atom().is_none() || arguments.iter().all(|it| sequence(it).is_none());
            arguments
        }
        ExprKind::Tuple(items) | ExprKind::List(items, _) | ExprKind::RemoteCall(_, _, items) => items,
        _ => return,
    };
    for item in items.iter_mut().filter(|item| sequence(item).is_some()) {
        *item = Expr::remote_call(mark(), "spread", vec![item.clone()]);
    }
}
