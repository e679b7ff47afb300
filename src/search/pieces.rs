//! Filling the slots of a case.

use super::grammar::{Fixed, Node};
use super::plan::{ABSENT, POOL_BITS, SIZED_BITS};
use super::{Generator, Layout, Parts, Plan, Scope, Slot, parts};
use crate::atom::Atom;
use crate::lower::Construct;
use crate::rule::{Demands, Kind, Metavariable, TypeId};
use crate::term::{Term, View};

const LITERAL: Demands = Demands {
    type_id: TypeId::ANY,
    pure: false,
    total: false,
    value: false,
    guard: true,
    no_catch: false,
    is_watched: false,
};

/// One pasted piece in this many is of a kind that the compiler treats specially.
const ODDS_OF_SPECIAL_TEXT: usize = 4;

/// About one piece in six mentions a given variable exactly once.
const TRIES_TO_MENTION_ONCE: usize = 16;

/// Says which of `,` and `;` a guard may have.
struct GuardForm {
    conjunction: bool,
    alternatives: bool,
}

impl Generator<'_> {
    /// A case in which only what is pasted is filled in. With `pastes_more`, that is some of the plain expressions too.
    pub(super) fn skeleton(&mut self, plan: &Plan, pastes_more: bool) -> Option<(Term, Layout)> {
        let rule = plan.rule;
        let mut slots: Vec<Term> = rule
            .variables
            .iter()
            .map(|it| if it.is_optional && self.one_in(3) { ABSENT } else { Term::ZERO })
            .collect();
        slots.extend(rule.metavariables.iter().map(|_| Term::ZERO));
        let hole = Node::Hole.make(&mut self.world.heap, &[]);
        slots.extend([
            Term::NIL,
            hole,
            Term::NIL,
            Term::small(i64::from(!rule.live.is_empty() && !self.one_in(4))),
            Term::ZERO,
        ]);
        let mut layout = self.layout(plan, &slots)?;
        for (index, metavariable) in rule.metavariables.iter().enumerate().filter(|(_, it)| it.kind == Kind::Pattern) {
            slots[plan.position(Slot::Piece(index))] =
                self.repeated(metavariable, None, |this| this.pattern(plan, &layout, index));
            layout = self.layout(plan, &slots)?;
        }
        if pastes_more {
            // Pasted code is not watched for the functions that pass through it, as `pure` and `total` need.
            let may_paste = |index: usize, Metavariable { demands, .. }: &Metavariable| {
                layout.reaches[index].left != layout.reaches[index].both || !(demands.pure || demands.total)
            };
            let chosen = rule
                .metavariables
                .iter()
                .enumerate()
                .take(60)
                .filter(|&(index, it)| may_paste(index, it) && self.one_in(2));
            slots[plan.position(Slot::Pasted)] = Term::small(chosen.fold(0, |bits, (index, _)| bits | 1 << index));
            layout = self.layout(plan, &slots)?;
        }
        for (index, metavariable) in rule.metavariables.iter().enumerate().filter(|(_, it)| it.kind != Kind::Pattern) {
            let is_pasted = layout.reaches[index].is_pasted;
            let element =
                |this: &mut Self| if is_pasted { this.pasted_piece(plan, &layout, index) } else { Term::ZERO };
            slots[plan.position(Slot::Piece(index))] = self.repeated(metavariable, None, element);
        }
        let heap = &mut self.world.heap;
        let is_admitted = |index: usize| {
            !layout.reaches[index].is_pasted
                || plan.admits(heap, &layout, Slot::Piece(index), slots[plan.position(Slot::Piece(index))])
        };
        (0..rule.metavariables.len()).all(is_admitted).then(|| (heap.tuple(&slots), layout))
    }

    /// New contents for a slot that is not fixed. `old` tells the length of a sequence.
    pub(super) fn fill(&mut self, plan: &Plan, layout: &Layout, slot: Slot, old: Term) -> Term {
        self.state.budget = 48;
        match slot {
            Slot::Variable(index) => {
                let need = plan.rule.variables[index].demands;
                self.sample(&plan.rule.samples, need).unwrap_or_else(|| self.input(need))
            }
            Slot::Piece(index) => {
                let (metavariable, scope) = (&plan.rule.metavariables[index], layout.reaches[index].scope());
                match self.world.heap.as_tuple(old).map(<[Term]>::len) {
                    None => self.changing_or_plain(metavariable.demands, &scope),
                    length => self.repeated(metavariable, length, |this| this.result(metavariable.demands, &scope, 2)),
                }
            }
            Slot::Setup => {
                let mut changes = self.world_setup();
                if self.generators.allows_state() && self.one_in(if self.generators.minds_state() { 2 } else { 64 }) {
                    for _ in 0..self.state.random.pick(&[1, 1, 2, 3]) {
                        changes.push(self.change_of_state());
                    }
                }
                self.world.heap.list(&changes)
            }
            Slot::Frames if self.generators.options.allows_frames() && self.one_in(32) => {
                self.frames(Demands::default(), &Scope::default())
            }
            _ => old,
        }
    }

    fn layout(&mut self, plan: &Plan, slots: &[Term]) -> Option<Layout> {
        let case = self.world.heap.tuple(slots);
        plan.layout(&self.world.heap, case)
    }

    fn repeated(
        &mut self,
        metavariable: &Metavariable,
        length: Option<usize>,
        mut element: impl FnMut(&mut Self) -> Term,
    ) -> Term {
        if !metavariable.name.is_sequence() {
            return element(self);
        }
        let length = length.unwrap_or_else(|| self.state.random.pick(&[0, 0, 1, 1, 1, 2, 2, 3]));
        let elements: Parts = (0..length).map(|_| element(self)).collect();
        self.world.heap.tuple(&elements)
    }

    fn pasted_piece(&mut self, plan: &Plan, layout: &Layout, index: usize) -> Term {
        let (&Metavariable { kind, demands, is_only_evaluated, .. }, reach) =
            (&plan.rule.metavariables[index], layout.reaches[index]);
        self.state.budget = 24;
        match kind {
            Kind::Expression if !plan.rule.metavariables[index].mentions_once.is_empty() => {
                let pieces: Parts = (0..TRIES_TO_MENTION_ONCE)
                    .map(|_| {
                        self.state.budget = 24;
                        self.result(demands, &reach.scope(), 2)
                    })
                    .collect();
                let is_admitted = |&piece: &Term| plan.admits(&self.world.heap, layout, Slot::Piece(index), piece);
                pieces.iter().copied().find(is_admitted).unwrap_or(pieces[0])
            }
            Kind::Expression
                if reach.left != reach.both
                    && self.one_in(2)
                    && let Some(stray) = self.mention(reach.left & !reach.both, demands) =>
            {
                stray
            }
            Kind::Expression
                if self.one_in(ODDS_OF_SPECIAL_TEXT)
                    && let Some(special) = self.special_text(demands, &reach.scope()) =>
            {
                special
            }
            Kind::Frames if !demands.total && self.one_in(ODDS_OF_SPECIAL_TEXT) => {
                let hole = Node::Hole.make(&mut self.world.heap, &[]);
                Node::Fixed(Fixed::Segment).make(&mut self.world.heap, &[hole])
            }
            Kind::Expression if !is_only_evaluated && self.one_in(2) => self.test(demands, &reach.scope()),
            Kind::Expression => self.result(demands, &reach.scope(), 2),
            Kind::Pattern => self.pattern(plan, layout, index),
            Kind::Frames => self.frames(demands, &reach.scope()),
            Kind::Guard { conjunction, alternatives } => {
                self.guard(demands, &reach.scope(), GuardForm { conjunction, alternatives })
            }
            Kind::Clauses { construct, arity } => {
                let mut patterns: Parts = (0..Plan::patterns_in_clause(construct, arity))
                    .map(|_| self.pattern(plan, layout, index))
                    .collect();
                if construct == Construct::Handler {
                    patterns[0] = self.state.random.pick(plan.classes());
                }
                let patterns = self.world.heap.tuple(&patterns);
                let scope = plan.clause_scope(&self.world.heap, layout, index, patterns);
                let guard = if construct == Construct::If || self.one_in(3) {
                    self.guard(LITERAL, &scope, GuardForm { conjunction: true, alternatives: true })
                } else {
                    Term::EMPTY_TUPLE
                };
                let body = self.result(demands, &scope, 1);
                self.world.heap.tuple(&[patterns, guard, body])
            }
        }
    }

    /// A piece whose text the compiler reads in some places: a comprehension before `++`, a string in a segment, or the
    /// name of a function that it expands.
    fn special_text(&mut self, need: Demands, scope: &Scope) -> Option<Term> {
        let (roll, heap) = (self.state.random.below(6), &mut self.world.heap);
        let constant = match roll {
            0 => Term::atom("record_info".into()),
            1 => Term::atom("is_record".into()),
            2 | 3 => heap.string("ab"),
            _ => Term::ZERO,
        };
        let mut piece = Node::Constant.make(heap, &[constant]);
        if constant == Term::ZERO {
            let write = Node::Fixed(Fixed::Write).make(heap, &[piece]);
            piece = Node::Fixed(Fixed::Comprehension).make(heap, &[write]);
        }
        self.generators.admits_code(heap, piece, need, scope).then_some(piece)
    }

    /// Code that mentions one of these variables, if the conditions leave a way to.
    fn mention(&mut self, variables: u64, need: Demands) -> Option<Term> {
        let position = self.state.random.bit(variables);
        let (variable, constant) = (self.variable_at(0, position, need), self.constant(need));
        let heap = &mut self.world.heap;
        let ways = [
            variable,
            Node::Fixed(Fixed::Sequence).make(heap, &[variable, constant]),
            Node::Fixed(Fixed::IsAtom).make(heap, &[variable]),
        ];
        ways.into_iter().find(|&way| self.generators.admits_code(heap, way, need, &Scope::of(variables)))
    }

    fn guard(&mut self, need: Demands, scope: &Scope, GuardForm { conjunction, alternatives }: GuardForm) -> Term {
        let count = |this: &mut Self, is_allowed: bool| 1 + usize::from(is_allowed && this.one_in(6));
        let mut guard = Parts::new();
        for _ in 0..count(self, alternatives) {
            let tests: Parts = (0..count(self, conjunction)).map(|_| self.test(need, scope)).collect();
            guard.push(self.world.heap.tuple(&tests));
        }
        self.world.heap.tuple(&guard)
    }

    /// A value with some of its parts left open, so that values like it often match and often do not.
    fn pattern(&mut self, plan: &Plan, layout: &Layout, index: usize) -> Term {
        let (names, bindable) = (&plan.names[index], layout.reaches[index].bindable);
        self.state.budget = 6;
        if bindable & !POOL_BITS != 0 && self.one_in(8) {
            let size = Term::atom(names[self.state.random.bit(bindable & !POOL_BITS)]);
            return self.world.heap.tuple(&[Term::atom(SIZED_BITS.into()), size]);
        }
        let value = self.value(LITERAL, 2);
        if self.state.random.below(5) < 2 { self.binder(names, bindable) } else { self.opened(value, names, bindable) }
    }

    fn opened(&mut self, value: Term, names: &[Atom], bindable: u64) -> Term {
        let (mut parts, is_map) =
            (parts::of(&self.world.heap, value), matches!(self.world.heap.view(value), View::Map));
        for (_, part) in parts.iter_mut().enumerate().filter(|(position, _)| !is_map || position % 2 == 1) {
            *part = if self.one_in(2) { self.binder(names, bindable) } else { self.opened(*part, names, bindable) };
        }
        parts::rebuild(&mut self.world.heap, value, &parts)
    }

    /// Mostly the same few names, so that two patterns share them.
    fn binder(&mut self, names: &[Atom], bindable: u64) -> Term {
        let wanted = bindable & self.state.random.pick(&[1, 1, 1, 1, 2, POOL_BITS, !POOL_BITS, 0]);
        Term::atom(if wanted == 0 { Atom::UNDERSCORE } else { names[self.state.random.bit(wanted)] })
    }
}
