//! Both sides, compiled for all the cases that share their pasted pieces.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::plan::ABSENT;
use super::vocabulary::Vocabulary;
use super::{Layout, Plan, Slot, Writer, parts};
use crate::atom::Atom;
use crate::machine::{Machine, Space};
use crate::rule::{Kind, Piece};
use crate::side::Side;
use crate::syntax::Span;
use crate::syntax::core::{self, Pattern, Var};
use crate::syntax::erlang::Expr;
use crate::term::{Heap, Term};

pub struct Shape {
    pub layout: Layout,
    /// The code of a closure that captures a case and runs the left side on it.
    pub left: u32,
    /// The same for the right side, if that compiles.
    pub right: Option<u32>,
    /// The same for the tests, if there are any. They give `true`, or the position of the first that fails.
    pub tests: Option<u32>,
    /// Those of the sides, if a pasted piece brought some.
    pub(super) patterns: Vec<Pattern>,
    /// The slots that are not fixed, with their positions.
    pub(super) open: Vec<(usize, Slot)>,
    /// How many of those belong to the rule, and not to the context.
    pub(super) inputs: usize,
}

impl Shape {
    /// Whether a change of an open slot gives a proper case of this shape.
    pub(super) fn accepts(&self, plan: &Plan, heap: &Heap, slot: Slot, old: Term, new: Term) -> bool {
        let keeps_length =
            !matches!(slot, Slot::Piece(_)) || heap.as_tuple(old).is_none_or(|items| new.is_tuple_of(items.len()));
        keeps_length && plan.admits(heap, &self.layout, slot, new)
    }

    /// Gives `None` if the left side does not compile.
    pub(super) fn new(plan: &Plan, machine: &mut Machine, case: Term, layout: Layout) -> Option<Self> {
        let (rule, heap) = (plan.rule, &machine.world.heap);
        let holders: Vec<Atom> =
            (0..rule.metavariables.len()).map(|index| Atom::new(&format!("Piece@{index}"))).collect();
        let piece = |(index, &holder): (usize, &Atom)| {
            let term = plan.get(heap, case, Slot::Piece(index));
            if layout.reaches[index].is_pasted {
                Writer::new(plan, heap).piece(index, term)
            } else {
                calls(plan, &layout, index, holder, heap.as_tuple(term))
            }
        };
        let pieces: Vec<Piece> = holders.iter().enumerate().map(piece).collect();
        let find = |name| rule.metavariables.iter().position(|it| it.name == name).map(|index| &pieces[index]);
        let (context, bound) = (plan.reading_live(&layout), [&layout.bound[..], &holders].concat());
        let lower = |side: Side| rule.sides[side].lower(&rule.helpers, &find, &context, &bound).ok();
        let (left, right) = (lower(Side::Left)?, lower(Side::Right));
        let tests =
            if rule.tests.is_empty() { None } else { Some(rule.lower_tests(Clone::clone, &layout.bound).ok()?) };

        let mut vocabulary = Vocabulary::default();
        if rule.metavariables.iter().any(|it| matches!(it.kind, Kind::Pattern | Kind::Clauses { .. })) {
            vocabulary.learn_patterns(&left);
        }
        let open: Vec<_> =
            plan.slots().enumerate().filter(|&(_, slot)| !plan.is_fixed(heap, &layout, case, slot)).collect();
        let inputs = open.iter().filter(|(_, slot)| matches!(slot, Slot::Variable(_) | Slot::Piece(_))).count();
        let named = rule.variables.iter().map(|it| Some(it.name).filter(|name| layout.bound.contains(name)));
        let names = named.chain(holders.into_iter().map(Some)).chain(Plan::CONTEXT_SLOTS.map(|_| None));
        let slots: Vec<Pattern> = names
            .zip(1..)
            .map(|(name, unused)| Pattern::Var(name.map_or(Var::Temporary(u32::MAX - unused), Var::Named)))
            .collect();
        let mut compile = |side: Side, body| {
            let clause = core::Clause {
                patterns: vec![Pattern::Tuple(slots.clone())],
                guard: core::Expr::TRUE,
                body,
                origin: Span::NONE,
            };
            let case = Var::Temporary(u32::MAX);
            let fun = core::Fun {
                parameters: vec![case],
                body: core::Expr::Case(Box::new(core::Expr::Var(case)), vec![clause]),
            };
            let unit = machine.load_with_coverage(&rule.helpers.module, plan.space(side));
            machine.partial(unit, Arc::new(fun), 0)
        };
        let (left, right, tests) = (
            compile(Side::Left, left),
            right.map(|it| compile(Side::Right, it)),
            tests.map(|it| compile(Side::Left, it)),
        );
        Some(Self { layout, left, right, tests, patterns: vocabulary.patterns, open, inputs })
    }

    /// The same for all cases of one shape.
    pub(super) fn key(plan: &Plan, heap: &Heap, case: Term, layout: &Layout) -> u64 {
        let mut hasher = std::hash::DefaultHasher::new();
        for (slot, &term) in plan.slots().zip(heap.fields(case)) {
            match slot {
                _ if plan.is_fixed(heap, layout, case, slot) => parts::hash(heap, term, &mut hasher),
                Slot::Piece(_) => heap.as_tuple(term).map(<[Term]>::len).hash(&mut hasher),
                _ => (term == ABSENT).hash(&mut hasher),
            }
        }
        hasher.finish()
    }
}

impl Plan<'_> {
    pub fn space(&self, side: Side) -> Space {
        Space(side.position_among(self.loaders.len()))
    }

    /// The hole, and the code after it that reads the `live` variables.
    pub fn reading_live(&self, layout: &Layout) -> Expr {
        let (hole, result) = (Expr::var(Atom::HOLE), self.rule.fresh_names(&["Result"]).take(1));
        if layout.live.is_empty() {
            return hole;
        }
        let read: Vec<Expr> = result.chain(layout.live.iter().copied()).map(Expr::var).collect();
        Expr::block(vec![Expr::bind(read[0].clone(), hole), Expr::tuple(read)])
    }
}

/// What stands for a piece that is passed in: a call of its closure, with the variables in scope by their names.
fn calls(plan: &Plan, layout: &Layout, index: usize, holder: Atom, sequence: Option<&[Term]>) -> Piece {
    let passed = layout.reaches[index].passed;
    let names = plan.names[index].iter().enumerate().take_while(|(position, _)| passed >> position != 0);
    let variables =
        names.map(|(position, &name)| if passed >> position & 1 == 1 { Expr::var(name) } else { Expr::var(holder) });
    let header = [Expr::var(holder), Expr::var(holder)];
    let environment =
        if passed == 0 { Expr::list(Vec::new()) } else { Expr::tuple(header.into_iter().chain(variables).collect()) };
    let call = |code| Expr::apply(code, vec![environment.clone()]);
    let element =
        |position: usize| Expr::remote_call(Atom::ERLANG, "element", vec![Expr::integer(position), Expr::var(holder)]);
    match sequence {
        Some(items) => Piece::Sequence((1..=items.len()).map(element).map(call).collect()),
        None => Piece::One(call(Expr::var(holder))),
    }
}
