//! Recursive functions on unknown input. Such a call is not unfolded, but stands as an unknown computation.
//!
//! Two lemmas say more of it. A *summary* gives the effects of a loop: the strongest that one turn keeps if the later
//! turns have them. *Lockstep* shows that a loop of the right side does what one of the left does: one turn of each
//! agrees, whatever the later turns do as long as both do the same.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use super::calls::{EffectSummary, Raises};
use super::forms::Form;
use super::path::{Visit, unless_stuck};
use super::relate::Goal;
use super::store::{Call, Closure, Name};
use super::{About, Kinds, Node, Note, Outcome, Path, Run, Stop, Value};
use crate::atom::Atom;
use crate::side::Side;

const MOST_TURNS: usize = 40;
const MOST_ROUNDS: usize = 12;
pub(super) const MOST_ASSUMPTIONS: usize = 5;

/// What holds of all calls that a loop makes of itself, and of the first.
#[derive(Clone, PartialEq)]
pub(super) struct Invariant {
    /// This describes each argument that changes.
    slots: Vec<Option<About>>,
    /// The arguments that shrink at each turn.
    shrinking: Vec<usize>,
    effect_summary: EffectSummary,
}

/// What is assumed of the inner calls of a loop while a lemma about it is proved.
pub(super) struct Assumption {
    callee: Value,
    /// Those of the outer call.
    arguments: Vec<Value>,
    invariant: Invariant,
    role: Role,
}

impl Assumption {
    pub(super) fn of_form(callee: Value, arguments: &[Value], slots: &[Option<About>], form: Form) -> Rc<Self> {
        let invariant =
            Invariant { slots: slots.to_vec(), shrinking: Vec::new(), effect_summary: EffectSummary::UNKNOWN };
        Rc::new(Self { callee, arguments: arguments.to_vec(), invariant, role: Role::Form(form) })
    }
}

enum Role {
    Form(Form),
    /// The loop's effects are being summarised, and this is what has been seen so far.
    Summarising(RefCell<Invariant>),
    /// On this side, the loop is the computation `stand_in` of these of its arguments.
    Lockstep {
        side: Side,
        stand_in: Value,
        positions: Vec<usize>,
    },
}

impl Path<'_> {
    pub(super) fn is_surveying(&self) -> bool {
        self.assumptions.iter().any(|assumption| matches!(assumption.role, Role::Summarising(_)))
    }

    pub(super) fn call_closure(&mut self, callee: Value, closure: &Closure, arguments: &[Value]) -> Run<Value> {
        for assumption in self.assumptions.clone().iter().rev() {
            if self.same(assumption.callee, callee)
                && let Some(result) = self.assumed(assumption, arguments)?
            {
                return Ok(result);
            }
        }
        let is_of_it =
            |visit: &&Visit| matches!(self.node(visit.callee), Node::Closure(it) if Arc::ptr_eq(&it.fun, &closure.fun));
        let outer: Vec<Visit> = self.stack.iter().filter(is_of_it).cloned().collect();
        self.session.spend(self.stack.len() / 4)?;
        if outer.len() < 2 && !self.calls_itself(closure) {
            return self.unfold(callee, arguments);
        }
        let is_repeat = |visit: &Visit| {
            self.same(visit.world, self.world)
                && self.same(visit.callee, callee)
                && self.all_same(&visit.arguments, arguments)
        };
        if outer.iter().any(is_repeat) {
            return Err(Stop::Diverge);
        }
        self.visits.push(Visit { callee, arguments: arguments.into(), world: self.world });
        if outer.len() < self.session.strategy.turns[self.side] || self.is_driven(closure, arguments, &outer)? {
            return self.unfold(callee, arguments);
        }
        self.refuse_stack_traces(&[arguments, &[callee]].concat())?;
        self.session.has_met_loop.set(true);
        if self.session.on_difference.is_some() {
            return Err(Stop::Impossible);
        }
        if let Some(call) = self.earlier_call(callee, arguments) {
            return self.repeat(&call);
        }
        if let Some(result) = self.by_closed_form(callee, arguments)? {
            return Ok(result);
        }
        let invariant = self.remember(|path| path.summarise(callee, arguments, path.side))?;
        if let Some(invariant) = &invariant
            && let Some(result) = self.by_accumulator(callee, arguments, &invariant.slots)?
        {
            return Ok(result);
        }
        if let Some(invariant) = &invariant {
            for call in self.calls_of_the_left() {
                if let Some(note) = self.remember(|path| path.lockstep(&call, callee, arguments, invariant))? {
                    self.note(|_| note);
                    return self.borrow(call, callee, arguments);
                }
            }
        }
        self.new_call(callee, arguments, invariant.map_or(EffectSummary::UNKNOWN, |invariant| invariant.effect_summary))
    }

    fn calls_itself(&self, closure: &Closure) -> bool {
        let mut definitions = closure.group.iter().chain(&closure.unit.module.functions);
        let own = definitions.find(|definition| Arc::ptr_eq(&definition.fun, &closure.fun));
        own.is_some_and(|own| self.session.code.outline(&closure.fun).names.contains(&Name::Function(own.name)))
    }

    /// Whether known data chooses the next turn, so that unfolding makes progress.
    fn is_driven(&self, closure: &Closure, arguments: &[Value], outer: &[Visit]) -> Run<bool> {
        let outline = self.session.code.outline(&closure.fun);
        let is_known = |&position: &usize| {
            let (argument, (items, end)) = (arguments[position], self.spine(arguments[position]));
            let unknown_shapes = if outline.lookahead > 0 { Kinds::LIST } else { Kinds::TUPLE | Kinds::BITS };
            let is_open = self.is_symbol(end) && self.kinds(end).meets(unknown_shapes)
                || self.kinds(argument) == Kinds::INTEGER && matches!(self.constant(argument), Ok(None))
                || self.is_symbol(argument) && self.kinds(argument).meets(Kinds::INTEGER) && outline.lookahead == 0;
            // The parts of a symbol are younger than it. Looking ahead into one would split it without end.
            let is_built = items.first().is_some_and(|&head| head < self.store.resolve(argument));
            (is_built || items.len() >= outline.lookahead.max(1) || !is_open)
                && outer.last().is_none_or(|last| !self.same(last.arguments[position], argument))
        };
        let drives = |position| outline.inspected.contains(&position) || outline.inspected.is_empty();
        if outer.is_empty()
            && (0..arguments.len()).any(|position| drives(position) && self.is_subject(arguments[position]))
        {
            return Ok(true);
        }
        // A loop of no arguments, as the compiler makes of a `receive`, is driven by the world alone.
        let mut is_concrete = !arguments.is_empty() || self.session.sharing.is_none();
        for &argument in arguments {
            is_concrete = is_concrete && !self.holds(argument, !Kinds::FUN, |inner| self.is_symbol(inner))?;
        }
        Ok(outer.len() < MOST_TURNS && (is_concrete || outline.inspected.iter().any(is_known)))
    }

    /// The result of an inner call, if the assumption covers it.
    fn assumed(&mut self, assumption: &Assumption, arguments: &[Value]) -> Run<Option<Value>> {
        let Assumption { callee, arguments: outer, invariant, role } = assumption;
        match role {
            Role::Summarising(seen) => {
                let mut found = seen.borrow().clone();
                for (position, (&outer, &inner)) in outer.iter().zip(arguments).enumerate() {
                    if found.slots[position].is_some() || !self.same(outer, inner) {
                        let slot = found.slots[position].unwrap_or_else(|| self.describe(outer));
                        found.slots[position] = Some(self.widened(slot, inner)?);
                    }
                    if found.shrinking.contains(&position) && !self.shrinks(outer, inner)? {
                        found.shrinking.retain(|&other| other != position);
                    }
                }
                found.effect_summary.ends &= !found.shrinking.is_empty();
                seen.replace(found);
                match self.earlier_call(*callee, arguments) {
                    Some(call) => self.repeat(&call).map(Some),
                    None => self.new_call(*callee, arguments, invariant.effect_summary).map(Some),
                }
            }
            Role::Form(form) if self.keeps(assumption, arguments)? => {
                self.assumed_form(*form, outer, arguments).map(Some)
            }
            Role::Form(_) => Err(Stop::stuck("a turn leaves the form")),
            Role::Lockstep { side, stand_in, positions }
                if *side == self.side && self.keeps(assumption, arguments)? =>
            {
                let changing: Vec<Value> = positions.iter().map(|&position| arguments[position]).collect();
                self.opaque(*stand_in, &changing, invariant.effect_summary).map(Some)
            }
            Role::Lockstep { .. } => Ok(None),
        }
    }

    fn keeps(&mut self, assumption: &Assumption, arguments: &[Value]) -> Run<bool> {
        for ((slot, &outer), &inner) in assumption.invariant.slots.iter().zip(&assumption.arguments).zip(arguments) {
            if !slot.map_or(Ok(self.same(outer, inner)), |slot| self.fits(inner, slot))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn shrinks(&mut self, outer: Value, inner: Value) -> Run<bool> {
        if self.kinds(outer) != Kinds::INTEGER || self.kinds(inner) != Kinds::INTEGER {
            return self.is_part_of(inner, outer);
        }
        let (outer, inner) = (self.polynomial(outer)?, self.polynomial(inner)?);
        Ok(self.entails(&outer)? && self.entails(&outer.minus(&inner).offset(-1))?)
    }

    pub(super) fn generalised(&mut self, arguments: &[Value], slots: &[Option<About>]) -> Run<Vec<Value>> {
        let depth = self.assumptions.len();
        let general = |(position, (&argument, slot)): (usize, (&Value, &Option<About>))| {
            slot.map_or(Ok(argument), |about| {
                self.symbol(about, |_| format!("In{}{}", position + 1, "'".repeat(depth)))
            })
        };
        arguments.iter().zip(slots).enumerate().map(general).collect()
    }

    fn summarise(&self, callee: Value, arguments: &[Value], side: Side) -> Run<Option<Invariant>> {
        if self.assumptions.len() >= MOST_ASSUMPTIONS {
            return Ok(None);
        }
        let effect_summary =
            EffectSummary { is_pure: true, raises: Raises::Nothing, ends: true, result: About::of(Kinds::NONE) };
        let mut assumed =
            Invariant { slots: vec![None; arguments.len()], shrinking: (0..arguments.len()).collect(), effect_summary };
        for _ in 0..MOST_ROUNDS {
            let mut found = assumed.clone();
            let walk = self.explore(&mut |path| {
                path.side = side;
                path.survey_turn(callee, arguments, &assumed, &mut found)
            });
            if unless_stuck(walk)?.is_none() {
                return Ok(None);
            }
            if found == assumed {
                return Ok(Some(found));
            }
            // An argument that is first seen to change is described as it was before any case split.
            for (position, slot) in found.slots.iter_mut().enumerate() {
                if assumed.slots[position].is_none()
                    && let Some(about) = slot
                {
                    let first = self.describe(arguments[position]);
                    *about = About { kinds: first.kinds | about.kinds, ..first };
                }
            }
            assumed = found;
        }
        Ok(None)
    }

    fn survey_turn(&mut self, callee: Value, first: &[Value], assumed: &Invariant, found: &mut Invariant) -> Run<()> {
        self.enter_any_process()?;
        let arguments = self.generalised(first, &assumed.slots)?;
        let role = Role::Summarising(RefCell::new(found.clone()));
        let assumption = Rc::new(Assumption { callee, arguments: arguments.clone(), invariant: assumed.clone(), role });
        self.assumptions.push(assumption.clone());
        let outcome = Outcome::of(self.unfold(callee, &arguments));
        if let Role::Summarising(seen) = &assumption.role {
            *found = seen.borrow().clone();
        }
        let effect_summary = &mut found.effect_summary;
        effect_summary.is_pure &= !self.has_used_world;
        match outcome? {
            Outcome::Returns(value) => effect_summary.result.kinds = effect_summary.result.kinds | self.kinds(value),
            Outcome::Raises(class, reason) if self.as_atom(class) == Some(Atom::ERROR) => {
                effect_summary.raises =
                    effect_summary.raises.or(self.as_atom(reason).map_or(Raises::Errors, Raises::Error));
            }
            Outcome::Raises(..) => effect_summary.raises = Raises::Anything,
            Outcome::Diverges => effect_summary.ends = false,
        }
        Ok(())
    }

    /// The proof that this call of the right side does what one of the left did.
    fn lockstep(&self, call: &Call, callee: Value, arguments: &[Value], right: &Invariant) -> Run<Option<Note>> {
        if !matches!(self.node(call.callee), Node::Closure(_)) {
            return Ok(None);
        }
        let Some(left) = self.summarise(call.callee, &call.arguments, Side::Left)? else { return Ok(None) };
        let changing = |invariant: &Invariant| -> Vec<usize> {
            (0..invariant.slots.len()).filter(|&position| invariant.slots[position].is_some()).collect()
        };
        let (mut unpaired, mut positions) = (changing(right), [changing(&left), Vec::new()]);
        for &position in &changing(&left) {
            let is_partner = |&other: &usize| self.same(call.arguments[position], arguments[other]);
            let Some(partner) = unpaired.iter().position(is_partner) else { return Ok(None) };
            positions[1].push(unpaired.remove(partner));
        }
        if !unpaired.is_empty() {
            return Ok(None);
        }
        let effect_summary = either(left.effect_summary, right.effect_summary);
        // Both sides are asked for the same, so that each inner pair of calls is again a case of the lemma.
        let mut slots = [left.slots.clone(), right.slots.clone()];
        for (&on_left, &on_right) in positions[0].iter().zip(&positions[1]) {
            let shared = left.slots[on_left].zip(right.slots[on_right]).map(|(left, right)| both(left, right));
            (slots[0][on_left], slots[1][on_right]) = (shared, shared);
        }
        let is_surveyed = |surveyed: &[Option<About>], slots: &[Option<About>]| {
            let covers = |(wide, narrow): (&About, &About)| {
                both(*wide, *narrow) == *narrow
                    && (wide.type_id == narrow.type_id || wide.type_id == About::ANY.type_id)
            };
            surveyed.iter().flatten().zip(slots.iter().flatten()).all(covers)
        };
        let effect_summary = if is_surveyed(&left.slots, &slots[0]) && is_surveyed(&right.slots, &slots[1]) {
            effect_summary
        } else {
            EffectSummary::UNKNOWN
        };
        let callees = [call.callee, callee];
        let proof = self.explore(&mut |path| {
            path.enter_any_process()?;
            let mut inputs = [path.generalised(&call.arguments, &slots[0])?, arguments.to_vec()];
            for (&on_left, &on_right) in positions[0].iter().zip(&positions[1]) {
                inputs[1][on_right] = inputs[0][on_left];
            }
            let stand_in = path.symbol(About::of(Kinds::FUN), |_| "Rest".into())?;
            for side in Side::BOTH {
                let role = Role::Lockstep { side, stand_in, positions: positions[side].clone() };
                let invariant = Invariant { slots: slots[side].clone(), shrinking: Vec::new(), effect_summary };
                let arguments = inputs[side].clone();
                path.assumptions.push(Rc::new(Assumption { callee: callees[side], arguments, invariant, role }));
            }
            path.settle_goal(&Goal::lockstep(callees, inputs, path.session.lemma_options))
        });
        Ok(unless_stuck(proof)?.map(|cases| {
            self.lemma(cases, || {
                let [left, right] =
                    [self.show_computation(call.callee, &call.arguments), self.show_computation(callee, arguments)];
                format!("{left} and {right} run in lockstep, with Rest for their later turns")
            })
        }))
    }
}

fn either(left: EffectSummary, right: EffectSummary) -> EffectSummary {
    EffectSummary {
        is_pure: left.is_pure && right.is_pure,
        raises: left.raises.or(right.raises),
        ends: left.ends && right.ends,
        result: About::of(left.result.kinds | right.result.kinds),
    }
}

/// Holds of a value of which both hold.
fn both(left: About, right: About) -> About {
    About {
        kinds: left.kinds & right.kinds,
        type_id: if left.type_id == About::ANY.type_id { right.type_id } else { left.type_id },
        pure: left.pure || right.pure,
        total: left.total || right.total,
    }
}
