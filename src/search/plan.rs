//! The slots of a case, and which variables the piece in each may mention.

use std::sync::Arc;

use super::grammar::Node;
use super::vocabulary::Vocabulary;
use super::world_use::WorldUse;
use super::{GeneratorContext, Scope};
use crate::atom::Atom;
use crate::lower::{self, Construct, Occurrence};
use crate::machine::Loader;
use crate::rule::{Demands, Kind, Metavariable, Rule, SideCode};
use crate::side::Side;
use crate::syntax::Span;
use crate::term::{Heap, Term};

/// A scope is a word of bits.
pub const MOST_VARIABLES: usize = 60;

/// The variables that patterns bind come first among the names of every piece.
const POOL: usize = 3;
pub(super) const POOL_BITS: u64 = (1 << POOL) - 1;

/// This stands in the slot of an `outer` variable that is not bound.
pub(super) const ABSENT: Term = Term::reference(u32::MAX);

/// In a pattern, the pair of this atom and a variable stands for `<<_:Variable>>`.
pub(super) const SIZED_BITS: &str = "sized bits";

/// All that workers share for one rule.
pub struct Plan<'a> {
    pub rule: &'a Rule,
    pub generators: GeneratorContext,
    pub world_use: WorldUse,
    /// One for both sides, or one for each.
    pub loaders: &'a [Arc<dyn Loader>],
    /// These are the branches of each side, with the user's functions that it may call.
    pub branches: [Vec<Span>; 2],
    /// The rule has enough branches, tests or constants that feedback finds more than many cheap trials do.
    pub(super) is_deep: bool,
    /// For each metavariable, the variable at each position of its environment.
    pub(super) names: Vec<Vec<Atom>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slot {
    Variable(usize),
    /// Code or a pattern; a tuple of them for a sequence; tuples in a tuple for a guard and for clauses.
    Piece(usize),
    /// A list of changes to the state, which come before the hole.
    Setup,
    /// Around the hole.
    Frames,
    /// A list of the steps that come after it.
    Script,
    /// 1 if the following code reads the `live` variables.
    Live,
    /// A bit for each expression that is pasted, though it need not be.
    Pasted,
}

/// What follows from the pasted slots of a case.
#[derive(Clone)]
pub struct Layout {
    pub(super) bound: Vec<Atom>,
    pub live: Vec<Atom>,
    pub(super) reaches: Vec<Reach>,
}

#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub is_pasted: bool,
    /// The names that are in scope at all its places on the left, and that no condition forbids.
    pub left: u64,
    /// Those of them that are in scope on the right too.
    pub both: u64,
    /// Those of them that a value of their own could not stand in for, since a side binds them.
    pub passed: u64,
    /// The names that its patterns may hold.
    pub bindable: u64,
}

impl<'a> Plan<'a> {
    pub const CONTEXT_SLOTS: [Slot; 5] = [Slot::Setup, Slot::Frames, Slot::Script, Slot::Live, Slot::Pasted];

    pub fn new(rule: &'a Rule, loaders: &'a [Arc<dyn Loader>]) -> Self {
        let bound: Vec<Atom> = rule.variables.iter().map(|variable| variable.name).collect();
        let (helpers, mut vocabulary) = (&rule.helpers, Vocabulary::default());
        let mut world_use = WorldUse::default();
        let branches = Side::BOTH.map(|side| {
            let scheme = match &rule.sides[side] {
                SideCode::Erlang(body) => lower::body(body, &helpers.environment, &bound).ok(),
                SideCode::Core(scheme) => Some(scheme.clone()),
            };
            let loader = &*loaders[side.position_among(loaders.len())];
            let mut branches =
                scheme.as_ref().map(|it| vocabulary.learn(it, &helpers.module, loader)).unwrap_or_default();
            scheme.iter().for_each(|scheme| world_use.learn(side, scheme, &helpers.module, loader));
            for (module, name) in vocabulary.functions.drain(..) {
                module.function(name).into_iter().for_each(|fun| world_use.learn(side, &fun.body, &module, loader));
            }
            // A filter is a branch, but one that a piece takes the place of is nobody's source.
            branches
                .retain(|&span| rule.variable_uses[side].occurrences.iter().all(|it| it.span.place() != span.place()));
            branches
        });
        if let Ok(tests) = rule.lower_tests(Clone::clone, &bound) {
            vocabulary.learn(&tests, &helpers.module, &*loaders[0]);
        }
        let is_deep = branches.iter().map(Vec::len).sum::<usize>() > 8
            || !rule.tests.is_empty()
            || !world_use.sites.is_empty()
            || vocabulary.integers.iter().any(|literal| literal.abs() > 16);
        let names_of = |metavariable: &Metavariable| {
            let place = rule.variable_uses[0].occurrences.iter().find(|it| it.name == metavariable.name);
            let mut names: Vec<Atom> =
                place.iter().flat_map(|it| &it.scope).copied().filter(|name| !name.is_metavariable()).collect();
            names.sort_by_key(|&name| (!is_rebound(rule, name), name));
            names.dedup();
            rule.fresh_names(&["V", "W", "U"]).take(POOL).chain(names).take(MOST_VARIABLES).collect()
        };
        Self {
            rule,
            generators: GeneratorContext::new(rule, vocabulary, &world_use),
            world_use,
            loaders,
            branches,
            is_deep,
            names: rule.metavariables.iter().map(names_of).collect(),
        }
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> + use<> {
        let (variables, pieces) = (0..self.rule.variables.len(), 0..self.rule.metavariables.len());
        variables.map(Slot::Variable).chain(pieces.map(Slot::Piece)).chain(Self::CONTEXT_SLOTS)
    }

    #[inline]
    pub fn position(&self, slot: Slot) -> usize {
        let (variables, pieces) = (self.rule.variables.len(), self.rule.metavariables.len());
        match slot {
            Slot::Variable(index) => index,
            Slot::Piece(index) => variables + index,
            Slot::Setup => variables + pieces,
            Slot::Frames => variables + pieces + 1,
            Slot::Script => variables + pieces + 2,
            Slot::Live => variables + pieces + 3,
            Slot::Pasted => variables + pieces + 4,
        }
    }

    #[inline]
    pub fn get(&self, heap: &Heap, case: Term, slot: Slot) -> Term {
        heap.field(case, self.position(slot))
    }

    /// Gives `None` where the left side does not compile with just these variables bound.
    pub(super) fn layout(&self, heap: &Heap, case: Term) -> Option<Layout> {
        let rule = self.rule;
        let present = rule.variables.iter().zip(heap.fields(case)).filter(|&(_, &value)| value != ABSENT);
        let bound: Vec<Atom> = present.map(|(variable, _)| variable.name).collect();
        let with_fewer_bound =
            if bound.len() == rule.variables.len() { None } else { Some(rule.variable_use(&bound).ok()?) };
        let variable_uses = with_fewer_bound.as_ref().unwrap_or(&rule.variable_uses);
        let is_live = |name: &Atom| {
            self.get(heap, case, Slot::Live) != Term::ZERO
                && (bound.contains(name) || variable_uses[0].exported.contains(name))
        };
        let live = rule.live.iter().copied().filter(is_live).collect();

        let patterns = rule.metavariables.iter().enumerate().filter(|(_, it)| it.kind == Kind::Pattern);
        let patterns: Vec<(Atom, Vec<Atom>)> = patterns
            .map(|(index, it)| (it.name, self.pattern_variables(heap, self.get(heap, case, Slot::Piece(index)), index)))
            .collect();
        let covers = |written: &[Atom], name: Atom| {
            written.contains(&name)
                || patterns.iter().any(|(pattern, names)| names.contains(&name) && written.contains(pattern))
        };
        let pasted = self.get(heap, case, Slot::Pasted).as_small()?;
        let reach = |(index, metavariable): (usize, &Metavariable)| {
            let bits = |test: &dyn Fn(Atom) -> bool| {
                self.names[index].iter().rev().fold(0, |bits, &name| bits << 1 | u64::from(test(name)))
            };
            let in_scope = |places: &[Occurrence]| {
                bits(&|name| places.iter().all(|it| it.name != metavariable.name || covers(&it.scope, name)))
            };
            let allowed = bits(&|name| !covers(&metavariable.avoids, name));
            let left = in_scope(&variable_uses[0].occurrences) & allowed;
            let both = left & in_scope(&variable_uses[1].occurrences);
            let passed =
                both & bits(&|name| is_rebound(rule, name) || patterns.iter().any(|(_, names)| names.contains(&name)));
            let is_pasted = metavariable.kind != Kind::Expression
                || !metavariable.is_only_evaluated
                || index < 60 && pasted >> index & 1 == 1;
            Reach { is_pasted, left, both, passed, bindable: left | POOL_BITS & allowed }
        };
        Some(Layout { bound, live, reaches: rule.metavariables.iter().enumerate().map(reach).collect() })
    }

    /// In a pattern, a variable is the atom of its name.
    pub(super) fn pattern_variables(&self, heap: &Heap, pattern: Term, index: usize) -> Vec<Atom> {
        let mut found = Vec::new();
        super::parts::walk(heap, pattern, &mut |part| {
            found.extend(part.as_atom().filter(|name| self.names[index].contains(name)))
        });
        found
    }

    pub(super) fn bits_of(&self, index: usize, names: &[Atom]) -> u64 {
        self.names[index].iter().rev().fold(0, |bits, name| bits << 1 | u64::from(names.contains(name)))
    }

    /// Whether any term at all is a proper filling for the slot.
    pub(super) fn admits(&self, heap: &Heap, layout: &Layout, slot: Slot, term: Term) -> bool {
        let (generators, free) = (&self.generators, Demands::default());
        let has_steps = |scope: Scope| {
            heap.as_list(term)
                .is_some_and(|steps| steps.iter().all(|&step| generators.admits_code(heap, step, free, &scope)))
        };
        match slot {
            Slot::Variable(index) if term == ABSENT => self.rule.variables[index].is_optional,
            Slot::Variable(index) => generators.admits_value(heap, term, self.rule.variables[index].demands),
            Slot::Piece(index) if self.rule.metavariables[index].name.is_sequence() => heap
                .as_tuple(term)
                .is_some_and(|items| items.iter().all(|&item| self.admits_piece(heap, layout, index, item))),
            Slot::Piece(index) => self.admits_piece(heap, layout, index, term),
            Slot::Setup => term == Term::NIL || has_steps(Scope::default()),
            Slot::Frames => generators.admits_frames(heap, term, free, &Scope::default()),
            Slot::Script => term == Term::NIL || has_steps(Scope::of_first(MOST_VARIABLES)),
            Slot::Live | Slot::Pasted => term.as_index().is_some(),
        }
    }

    fn admits_piece(&self, heap: &Heap, layout: &Layout, index: usize, piece: Term) -> bool {
        let (Metavariable { kind, demands, mentions_once, .. }, reach) =
            (&self.rule.metavariables[index], layout.reaches[index]);
        let admits_pattern = |pattern| {
            self.generators.admits_value(heap, pattern, Demands { guard: true, ..Demands::default() })
                && self.bits_of(index, &self.pattern_variables(heap, pattern, index)) & !reach.bindable == 0
        };
        let admits_guard = |guard, need, scope: &Scope| {
            let admits_tests = |&tests| {
                heap.as_tuple(tests).is_some_and(|tests| {
                    !tests.is_empty() && tests.iter().all(|&test| self.generators.admits_code(heap, test, need, scope))
                })
            };
            heap.as_tuple(guard).is_some_and(|alternatives| alternatives.iter().all(admits_tests))
        };
        // Source has no watch, so pasted code could break `pure` and `total` unseen.
        if reach.is_pasted && (demands.pure || demands.total) && is_watched(heap, piece) {
            return false;
        }
        let is_miscounted = |&name: &Atom| super::Writer::new(self, heap).piece(index, piece).count(name) != 1;
        match *kind {
            Kind::Expression if !mentions_once.is_empty() => {
                self.generators.admits_code(heap, piece, *demands, &reach.scope())
                    && !mentions_once.iter().any(is_miscounted)
            }
            Kind::Expression => self.generators.admits_code(heap, piece, *demands, &reach.scope()),
            Kind::Frames => self.generators.admits_frames(heap, piece, *demands, &reach.scope()),
            Kind::Pattern => admits_pattern(piece),
            Kind::Guard { conjunction, alternatives } => {
                admits_guard(piece, *demands, &reach.scope())
                    && (piece.is_tuple_of(1) || alternatives && piece != Term::EMPTY_TUPLE)
                    && (conjunction || heap.field(piece, 0).is_tuple_of(1))
            }
            Kind::Clauses { construct, arity } => {
                let Some(&[patterns, guard, body]) = heap.as_tuple(piece) else { return false };
                let scope = self.clause_scope(heap, layout, index, patterns);
                patterns.is_tuple_of(Self::patterns_in_clause(construct, arity))
                    && admits_pattern(patterns)
                    && (construct != Construct::Handler || self.classes().contains(&heap.field(patterns, 0)))
                    && admits_guard(guard, Demands { guard: true, ..Demands::default() }, &scope)
                    && self.generators.admits_code(heap, body, *demands, &scope)
            }
        }
    }

    pub(super) fn patterns_in_clause(construct: Construct, arity: usize) -> usize {
        if construct == Construct::Handler { 2 } else { arity }
    }

    /// The classes of exception that a generated handler may look into.
    pub(super) fn classes(&self) -> &'static [Term] {
        const CLASSES: [Term; 3] = [Term::atom(Atom::THROW), Term::atom(Atom::EXIT), Term::atom(Atom::ERROR)];
        &CLASSES[..if self.rule.options.errors == crate::rule::Errors::Exact { 3 } else { 2 }]
    }

    pub(super) fn clause_scope(&self, heap: &Heap, layout: &Layout, index: usize, patterns: Term) -> Scope<'static> {
        Scope::of(layout.reaches[index].left | self.bits_of(index, &self.pattern_variables(heap, patterns, index)))
    }

    /// Whether the slot is the same in all cases of one shape.
    #[inline]
    pub(super) fn is_fixed(&self, heap: &Heap, layout: &Layout, case: Term, slot: Slot) -> bool {
        match slot {
            Slot::Variable(_) => self.get(heap, case, slot) == ABSENT,
            Slot::Piece(index) => layout.reaches[index].is_pasted,
            Slot::Setup | Slot::Frames | Slot::Script => false,
            Slot::Live | Slot::Pasted => true,
        }
    }

    pub fn has_costly_runs(&self) -> bool {
        !self.world_use.is_empty() || self.rule.options.runs_call_sequences
    }

    pub fn has_frames(&self, heap: &Heap, case: Term) -> bool {
        !matches!(Node::of(heap, self.get(heap, case, Slot::Frames)), Some((Node::Hole, _)))
    }
}

impl Reach {
    pub fn scope(self) -> Scope<'static> {
        Scope::of(if self.is_pasted { self.left } else { self.passed })
    }
}

fn is_rebound(rule: &Rule, name: Atom) -> bool {
    rule.variable_uses.iter().any(|variable_use| variable_use.bound.contains(&name))
        || rule.variables.iter().any(|it| it.name == name && it.is_optional)
}

fn is_watched(heap: &Heap, piece: Term) -> bool {
    let mut has_watch = false;
    super::parts::walk(heap, piece, &mut |part| {
        has_watch |= matches!(Node::of(heap, part), Some((Node::Fixed(super::grammar::Fixed::Watched), _)));
    });
    has_watch
}
