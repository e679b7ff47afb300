//! Where the next case comes from.
//!
//! Cheapest first: the combinations of the smallest fillings; then fresh cases; changes to cases that did something
//! new; and attempts to make a test come out in a way that it has not yet.

use rustc_hash::FxHashMap;

use super::change::Change;
use super::crossing::Crossing;
use super::grammar::Node;
use super::smallest::{Odometer, Smallest};
use super::{Generator, GeneratorState, Parts, Plan, Random, Shape, Slot, mutate, parts};
use crate::machine::{Machine, World};
use crate::rule::{Kind, TypeId};
use crate::term::{Heap, Term};

const ENUMERATED: u32 = 400;
/// The cases in which shapes change quickly, and none is crossed with another.
const EARLY: u64 = 4000;
const MOST_SHAPES: usize = 2048;
const MOST_KEPT: usize = 4096;
/// A case of more nodes than this is not kept.
pub(super) const LARGEST_CASE: usize = 4000;
const FEATURE_BITS: u32 = 14;

/// The search of one worker. Its choices follow from its seed and from what the runs report.
pub struct Searcher<'a> {
    pub plan: &'a Plan<'a>,
    pub state: GeneratorState,
    pub(super) smallest: Smallest,
    /// The number of the last case that took a branch in a new way, in a shape that was not new itself.
    pub last_discovery: u64,
    pub cases: u64,
    pub(super) shapes: Vec<Explored>,
    /// A shape is `None` where the left side does not compile.
    by_key: FxHashMap<u64, Option<usize>>,
    /// The shapes that are worth more trials.
    recurring: Vec<usize>,
    pub(super) current: usize,
    batch: u32,
    enumeration: Option<(Odometer, Vec<Vec<Term>>)>,
    /// The next case, if it follows from a test of the last one, and how many in a row did.
    solved: Option<Term>,
    chain: u32,
    /// How often each test has been aimed at, by its place.
    pub(super) attempts: FxHashMap<u32, u64>,
    pub(super) change: Change,
    crossing: Crossing,
    is_crossed: bool,
    /// How many new things the current case has done.
    pub novelties: u32,
    /// One of them is a branch that no case had taken.
    has_new_branch: bool,
    kept: usize,
    rejected: u64,
    /// The heap below this is for good.
    mark: usize,
}

pub(super) struct Explored {
    pub shape: Shape,
    skeleton: Term,
    features: Box<[u64; 1 << (FEATURE_BITS - 6)]>,
    /// The cases that did something new: those that fail a test of the conditions, and those that meet them all.
    corpus: [Vec<Term>; 2],
    /// Those of them that did it at the change between two versions.
    near_change: Vec<Term>,
    cases: u32,
}

/// A searcher, and the machine on whose heap its cases lie.
pub struct Search<'a> {
    pub searcher: Searcher<'a>,
    pub machine: Machine,
}

impl<'a> Search<'a> {
    /// Each number gives another stream of cases for the same seed.
    pub fn new(plan: &'a Plan<'a>, seed: u64, number: u64) -> Self {
        let mut machine = Machine::new(plan.rule.helpers.release, plan.loaders.to_vec());
        machine.world.heap.atom_order = plan.rule.options.atom_order;
        machine.world.raises_system_limit = plan.generators.vocabulary.catches;
        super::grammar::GRAMMAR.load(&mut machine);
        let searcher = Searcher::new(plan, &mut machine, Random::new(seed, plan.rule.name(), number));
        Self { searcher, machine }
    }
}

impl<'a> Searcher<'a> {
    pub fn new(plan: &'a Plan<'a>, machine: &mut Machine, random: Random) -> Self {
        let smallest = Smallest::new(&mut machine.world.heap);
        Self {
            plan,
            state: GeneratorState::new(random),
            smallest,
            last_discovery: 0,
            cases: 0,
            shapes: Vec::new(),
            by_key: FxHashMap::default(),
            recurring: Vec::new(),
            current: 0,
            batch: 0,
            enumeration: None,
            solved: None,
            chain: 0,
            attempts: FxHashMap::default(),
            change: Change::default(),
            crossing: Crossing::default(),
            is_crossed: false,
            novelties: 0,
            has_new_branch: false,
            kept: 0,
            rejected: 0,
            mark: machine.world.heap.pin(),
        }
    }

    /// That of the last case.
    #[inline]
    pub fn shape(&self) -> &Shape {
        &self.shapes[self.current].shape
    }

    #[inline]
    pub fn generator<'b>(&'b mut self, world: &'b mut World) -> Generator<'b> {
        let patterns = self.shapes.get(self.current).map_or(&[][..], |explored| &explored.shape.patterns);
        Generator { generators: &self.plan.generators, patterns, world, state: &mut self.state }
    }

    /// Gives `None` if this attempt made no instance. Else [`Self::conclude`] must follow the run.
    pub fn next(&mut self, machine: &mut Machine) -> Option<Term> {
        self.cases += 1;
        self.is_crossed = false;
        let case = self.solved.take().or_else(|| self.unsolved(machine))?;
        let explored = &mut self.shapes[self.current];
        explored.cases = explored.cases.saturating_add(1);
        let odds = match explored.cases {
            _ if std::mem::take(&mut self.change.is_bred_near) => 3,
            ..2000 => 8,
            _ => 32,
        };
        machine.trace.records_tests = self.chain > 0 || !self.is_crossed && self.state.random.one_in(odds);
        machine.trace.tests.clear();
        Some(case)
    }

    #[inline]
    fn unsolved(&mut self, machine: &mut Machine) -> Option<Term> {
        if self.batch == 0 || self.crossing.is_spent(if self.plan.is_deep { 1 } else { Crossing::MOST_STRIDES }) {
            self.crossing.clear();
        }
        machine.rewind(self.mark.max(self.crossing.mark));
        self.chain = 0;
        if self.batch == 0 {
            self.change_shape(machine)?;
        }
        self.batch -= 1;
        if self.crossing.is_ready() {
            self.is_crossed = true;
            self.state.pool.clear();
            return Some(self.crossing.next(&mut machine.world.heap, &self.shapes[self.current].shape.open));
        }
        self.state.start_trial();
        let case = self.draw(&mut machine.world).filter(|_| !self.state.has_given_up)?;
        if self.cases > EARLY && self.shape().inputs > 1 {
            self.crossing.add(&mut machine.world.heap, case);
        }
        Some(case)
    }

    /// Tells the search of something that the current case did.
    #[inline]
    pub fn note(&mut self, family: u32, detail: u32) {
        let (word, bit) = feature(family, detail);
        let features = &mut self.shapes[self.current].features[word];
        self.novelties += u32::from(*features & bit == 0);
        *features |= bit;
    }

    /// The same for a branch of the user's code, in one of a few roles, and how often it was taken.
    #[inline]
    pub fn note_branch(&mut self, branch: usize, role: u32, count: u32) {
        let before = self.novelties;
        self.note(branch as u32, 16 * role + bucket(count));
        if self.novelties > before {
            self.has_new_branch |= self.is_unseen(branch as u32, 16 * role);
            self.note(branch as u32, 16 * role);
        }
        if self.novelties > before && self.shapes[self.current].cases > 1000 {
            self.last_discovery = self.cases;
        }
    }

    /// The left side returned, so the kinds of its untyped inputs are worth more trials.
    #[inline]
    pub fn note_kinds(&mut self, heap: &Heap, case: Term) {
        if self.is_crossed {
            return;
        }
        let rule = self.plan.rule;
        let demands = rule.variables.iter().map(|it| it.demands).chain(rule.metavariables.iter().map(|it| it.demands));
        for (position, _) in demands.enumerate().filter(|(_, demands)| demands.type_id == TypeId::ANY) {
            let term = heap.field(case, position);
            let value = if let Some((Node::Constant, &[value])) = Node::of(heap, term) { value } else { term };
            self.note(u32::MAX - position as u32, mutate::kind(heap, value));
        }
    }

    /// Learns from the run of a case, which met the conditions or did not. All other terms of the run are freed.
    pub fn conclude(&mut self, machine: &mut Machine, mut case: Term, is_admitted: bool) {
        self.rejected += u64::from(!is_admitted);
        let target = if machine.trace.records_tests { self.note_tests(machine) } else { None };
        // Where conditions are rarely met, every case that meets them is a find.
        let is_rare =
            is_admitted && self.rejected > self.cases * 3 / 4 && self.shapes[self.current].corpus[1].len() < 256;
        let (is_new, has_new_branch) =
            (std::mem::take(&mut self.novelties) > 0, std::mem::take(&mut self.has_new_branch));
        let mut next =
            target.filter(|_| is_new || self.chain < 2).and_then(|test| self.solve(&mut machine.world, case, test));
        // The change may lie behind the new branch, and only a run that records its tests can tell.
        if has_new_branch && !machine.trace.records_tests && self.compares_versions() {
            next = Some(case);
        }
        let is_near_change = std::mem::take(&mut self.change).is_new;
        if (is_new || is_rare) && self.kept < MOST_KEPT && parts::fits(&machine.world.heap, case, &mut { LARGEST_CASE })
        {
            let mut both = machine.world.heap.cons(case, next.unwrap_or(Term::NIL));
            self.crossing.clear();
            self.mark = machine.keep(self.mark, &mut both);
            (case, next) = (machine.world.heap.field(both, 0), next.map(|_| machine.world.heap.field(both, 1)));
            let explored = &mut self.shapes[self.current];
            explored.near_change.extend(is_near_change.then_some(case));
            if explored.corpus[usize::from(is_admitted)].len() < MOST_KEPT / self.recurring.len().clamp(1, 128) {
                // It is the likeliest way to the branches behind the new one, the more so the later it is found.
                let corpus = &mut explored.corpus[usize::from(is_admitted)];
                corpus
                    .extend(std::iter::repeat_n(case, if has_new_branch { 1 + (corpus.len() / 8).min(48) } else { 1 }));
                self.kept += 1;
            }
        }
        self.state.pool.clear();
        (self.solved, self.chain) = (next.filter(|_| self.chain < 24), self.chain + 1);
    }

    /// Call this in place of [`Self::conclude`] for a case that is not to be built on.
    pub fn disregard(&mut self) {
        self.novelties = 0;
    }

    /// Goes on with another case after a time spent on other things.
    pub fn resume(&mut self) {
        (self.solved, self.enumeration, self.batch, self.novelties) = (None, None, 0, 0);
    }

    /// Makes the shape of any tuple the current one, if it is a proper case.
    pub fn adopt(&mut self, machine: &mut Machine, case: Term) -> bool {
        let (plan, heap) = (self.plan, &machine.world.heap);
        let is_admitted =
            |layout: &_| plan.slots().zip(heap.fields(case)).all(|(slot, &term)| plan.admits(heap, layout, slot, term));
        let Some(layout) = plan.layout(heap, case).filter(is_admitted) else { return false };
        let found = self.find_shape(machine, case, layout, self.shapes.len() < 2 * MOST_SHAPES);
        found.map(|index| self.current = index).is_some()
    }

    /// Whether the part of a case at the end of this path lies in a pattern.
    pub(super) fn is_in_pattern(&self, path: &[usize]) -> bool {
        let metavariable = self.plan.rule.metavariables.get(path[0].wrapping_sub(self.plan.rule.variables.len()));
        matches!(
            (metavariable.map(|it| it.kind), path),
            (Some(Kind::Pattern), _) | (Some(Kind::Clauses { .. }), [_, _, 0, ..])
        )
    }

    fn find_shape(
        &mut self,
        machine: &mut Machine,
        skeleton: Term,
        layout: super::Layout,
        may_compile: bool,
    ) -> Option<usize> {
        let key = Shape::key(self.plan, &machine.world.heap, skeleton, &layout);
        if may_compile && !self.by_key.contains_key(&key) {
            let shape = Shape::new(self.plan, machine, skeleton, layout);
            self.by_key.insert(key, shape.is_some().then_some(self.shapes.len()));
            let features = Box::new([0; _]);
            self.shapes.extend(shape.map(|shape| Explored {
                shape,
                skeleton: Term::NIL,
                features,
                corpus: Default::default(),
                near_change: Vec::new(),
                cases: 0,
            }));
        }
        *self.by_key.get(&key)?
    }

    /// Compiling costs as much as a hundred trials, so new shapes come quickly at first and then ever more rarely.
    fn change_shape(&mut self, machine: &mut Machine) -> Option<()> {
        let is_early = self.cases < EARLY;
        let may_compile = self.by_key.len() < MOST_SHAPES.min(128 + self.cases as usize / 800)
            || self.recurring.is_empty() && is_early;
        let odds = if is_early { 3 } else { 16 };
        let pastes_more =
            !self.recurring.is_empty() && !self.plan.rule.metavariables.is_empty() && self.state.random.one_in(odds);
        self.state.start_trial();
        let plan = self.plan;
        let drawn = self.generator(&mut machine.world).skeleton(plan, pastes_more).filter(|_| !self.state.has_given_up);
        let found = drawn
            .and_then(|(skeleton, layout)| Some((self.find_shape(machine, skeleton, layout, may_compile)?, skeleton)));
        self.batch = if is_early { 32 } else { 726 };
        let Some((index, mut skeleton)) = found else {
            self.batch *= u32::from(!self.recurring.is_empty());
            self.current = *self.state.random.choose(&self.recurring)?;
            return Some(());
        };
        self.current = index;
        let is_passing = plan.get(&machine.world.heap, skeleton, Slot::Pasted) != Term::ZERO;
        if is_passing {
            self.batch = 4;
        }
        if self.shapes[index].skeleton == Term::NIL {
            self.mark = machine.keep(self.mark, &mut skeleton);
            self.shapes[index].skeleton = skeleton;
            self.recurring.extend((!is_passing).then_some(index));
            if self.shapes.len() == 1 {
                self.start_enumeration(&machine.world.heap);
            }
        }
        Some(())
    }

    fn start_enumeration(&mut self, heap: &Heap) {
        let Explored { shape, skeleton, .. } = &self.shapes[self.current];
        let choices = |&(position, slot): &(usize, Slot)| {
            let defaults = if let Slot::Variable(_) = slot { &self.smallest.values } else { &self.smallest.code };
            let is_named = matches!(slot, Slot::Variable(_) | Slot::Piece(_));
            let admitted = defaults.iter().copied().filter(|&it| self.plan.admits(heap, &shape.layout, slot, it));
            if is_named { admitted.collect() } else { vec![heap.field(*skeleton, position)] }
        };
        let choices: Vec<Vec<Term>> = shape.open.iter().map(choices).collect();
        self.enumeration = Some((Odometer::new(choices.iter().map(|it| it.len().max(1)).collect()), choices));
        self.batch = ENUMERATED;
    }

    fn draw(&mut self, world: &mut World) -> Option<Term> {
        let (plan, Explored { shape, skeleton, corpus: [rejected, admitted], near_change, .. }) =
            (self.plan, &self.shapes[self.current]);
        let mut generator =
            Generator { generators: &plan.generators, patterns: &shape.patterns, world, state: &mut self.state };
        if !near_change.is_empty() && self.enumeration.is_none() && generator.one_in(4) {
            let parent = *generator.random().choose(near_change)?;
            self.change.is_bred_near = true;
            return generator.offspring(plan, shape, *skeleton, parent);
        }
        let parents =
            if admitted.is_empty() || !rejected.is_empty() && generator.one_in(4) { rejected } else { admitted };
        let odds = if self.rejected > self.cases / 2 {
            2
        } else if plan.is_deep {
            3
        } else {
            6
        };
        let mutates = generator.one_in(odds) && self.enumeration.is_none();
        // Later finds have got further.
        let latest = generator.random().below(parents.len()).max(generator.random().below(parents.len()));
        if let Some(&parent) = parents.get(latest).filter(|_| mutates) {
            return generator.offspring(plan, shape, *skeleton, parent);
        }
        let mut slots = Parts::from_slice(generator.world.heap.fields(*skeleton));
        for (wheel, &(position, slot)) in shape.open.iter().enumerate() {
            let enumerated =
                self.enumeration.as_ref().and_then(|(odometer, choices)| choices[wheel].get(odometer.positions[wheel]));
            slots[position] =
                enumerated.copied().unwrap_or_else(|| generator.fill(plan, &shape.layout, slot, slots[position]));
        }
        self.enumeration.take_if(|(odometer, _)| self.batch == 0 || !odometer.advance());
        Some(world.heap.tuple(&slots))
    }

    pub(super) fn is_unseen(&self, family: u32, detail: u32) -> bool {
        let (word, bit) = feature(family, detail);
        self.shapes[self.current].features[word] & bit == 0
    }
}

/// 1, 2 and 3 are told apart, and then only powers of two.
#[inline]
fn bucket(count: u32) -> u32 {
    if count < 4 { count } else { 2 + count.ilog2().min(6) }
}

/// The word and the bit for a feature.
#[inline]
fn feature(family: u32, detail: u32) -> (usize, u64) {
    let hash = (u64::from(family) << 32 | u64::from(detail)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - FEATURE_BITS);
    (hash as usize / 64, 1 << (hash % 64))
}
