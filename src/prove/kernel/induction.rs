//! Induction on the inputs of a goal.
//!
//! To show `L([H | T]) = R([H | T])`, both sides also run on `T`, and it is taken as a fact that those runs agree.
//! They meet the same calls of loops as the runs on the whole list do, so the fact ties those calls together.

use super::path::Visit;
use super::pieces::Piece;
use super::relate::{Ending, Goal, Start};
use super::{About, Kinds, Node, Note, Outcome, Path, Run, Stop, Value};
use crate::atom::Atom;
use crate::rule::{Effects, Errors};
use crate::side::Side;

const MOST_HYPOTHESES: usize = 4;

/// Something that the goal holds for all values of.
struct Subject {
    value: Value,
    range: About,
    /// The position of an input, or else the piece that gave it.
    source: Result<usize, Atom>,
}

impl Path<'_> {
    pub(super) fn may_induct(&self, goal: &Goal) -> bool {
        self.session.strategy.inducts && self.assumptions.is_empty() && goal.ranges.is_some()
    }

    pub(super) fn is_subject(&self, value: Value) -> bool {
        let is_of_piece = |&name: &Atom| self.result_of(name).is_some_and(|result| self.same(result, value));
        self.session.strategy.inducts
            && self.assumptions.is_empty()
            && (self.subjects.iter().any(|&subject| self.same(subject, value))
                || self.pieces_of_goal().iter().any(is_of_piece))
    }

    /// Only the rule as a whole is about all pieces.
    fn pieces_of_goal(&self) -> &[Atom] {
        if self.probes.is_empty() { &self.session.pieces.evaluated_once } else { &[] }
    }

    fn result_of(&self, piece: Atom) -> Option<Value> {
        let call = self.store.calls.iter().find(|call| self.as_atom(call.callee) == Some(piece))?;
        if let Outcome::Returns(value) = call.outcome { Some(value) } else { None }
    }

    /// Whether it has added facts.
    pub(super) fn induct(&mut self, goal: &Goal, start: Start) -> Run<bool> {
        let Some(ranges) = goal.ranges.as_ref().filter(|_| self.may_induct(goal)) else { return Ok(false) };
        let (subjects, visits) = (self.subjects_of(goal, ranges), self.visits.clone());
        let mut tried: Vec<Vec<Value>> = Vec::new();
        for visit in &visits {
            let mut smaller = Vec::new();
            for subject in &subjects {
                smaller.push(self.smaller(subject, visit)?.unwrap_or(subject.value));
            }
            self.follow_accumulators(&subjects, &mut smaller, visit, &visits)?;
            let key = [&smaller[..], &[visit.world]].concat();
            if tried.len() < MOST_HYPOTHESES && tried.iter().all(|known| !self.all_same(known, &key)) {
                let changed: Vec<_> =
                    subjects.iter().zip(smaller).filter(|(subject, it)| subject.value != *it).collect();
                if !changed.is_empty() {
                    tried.push(key);
                    self.assume_for(goal, &changed, Start { world: visit.world, ..start })?;
                }
            }
        }
        Ok(!tried.is_empty())
    }

    fn subjects_of(&self, goal: &Goal, ranges: &[About]) -> Vec<Subject> {
        let inputs = goal.inputs[0].iter().zip(ranges).enumerate();
        let mut subjects: Vec<_> =
            inputs.map(|(at, (&value, &range))| Subject { value, range, source: Ok(at) }).collect();
        for &name in self.pieces_of_goal() {
            if let Some(value) = self.result_of(name)
                && let Some(&Piece::Expression(demands)) = self.session.pieces.all.get(&name)
            {
                subjects.push(Subject { value, range: About::demanded(demands), source: Err(name) });
            }
        }
        subjects
    }

    /// A direct part of the subject, or a smaller natural number, that a loop is called on and the goal covers.
    fn smaller(&mut self, subject: &Subject, visit: &Visit) -> Run<Option<Value>> {
        if self.kinds(subject.value) == Kinds::INTEGER {
            let whole = self.polynomial(subject.value)?;
            for &argument in visit.arguments.iter() {
                if self.kinds(argument) != Kinds::INTEGER {
                    continue;
                }
                let part = self.polynomial(argument)?;
                let is_less = whole.minus(&part).as_constant().is_some_and(|step| step > 0.into());
                if is_less && self.entails(&part)? && self.fits(argument, subject.range)? {
                    return Ok(Some(argument));
                }
            }
        }
        let parts = match self.node(subject.value) {
            Node::Cons(head, tail) => vec![tail, head],
            Node::Tuple(fields) => fields.to_vec(),
            _ => Vec::new(),
        };
        for part in parts {
            if visit.arguments.iter().any(|&argument| self.same(argument, part)) && self.fits(part, subject.range)? {
                return Ok(Some(part));
            }
        }
        Ok(None)
    }

    /// Where an input that is declared a list shrinks, those that are not may change as the loop changes them.
    fn follow_accumulators(
        &mut self,
        subjects: &[Subject],
        next: &mut [Value],
        visit: &Visit,
        visits: &[Visit],
    ) -> Run<()> {
        let session = self.session;
        let is_list =
            |subject: &Subject| Kinds::of_type(&session.types.borrow(), subject.range.type_id).is_within(Kinds::LIST);
        let shrinks =
            |(subject, &next): (&Subject, &Value)| subject.source.is_ok() && is_list(subject) && subject.value != next;
        let first = visits.iter().find(|first| self.same(first.callee, visit.callee));
        let Some(first) = first.filter(|_| subjects.iter().zip(&*next).any(shrinks)) else { return Ok(()) };
        for (subject, next) in
            subjects.iter().zip(next).filter(|(subject, _)| subject.source.is_ok() && !is_list(subject))
        {
            let position = first.arguments.iter().position(|&argument| self.same(argument, subject.value));
            if let Some(&changed) = position.and_then(|position| visit.arguments.get(position))
                && !self.same(changed, subject.value)
                && self.fits(changed, subject.range)?
            {
                *next = changed;
            }
        }
        Ok(())
    }

    fn assume_for(&mut self, goal: &Goal, changed: &[(&Subject, Value)], start: Start) -> Run<()> {
        let (mut inputs, mut constant_piece) = (goal.inputs[0].clone(), None);
        for &(subject, smaller) in changed {
            match subject.source {
                Ok(position) => inputs[position] = smaller,
                Err(piece) => constant_piece = Some((piece, smaller)),
            }
        }
        if !self.admits(goal, &inputs, start)? {
            return Ok(());
        }
        self.note(|path| {
            let each =
                changed.iter().map(|(subject, it)| format!("{} for {}", path.show(*it), path.show(subject.value)));
            Note::new(format!("by induction, the sides agree with {}", each.collect::<Vec<_>>().join(" and ")))
        });
        let outer = std::mem::replace(&mut self.constant_piece, constant_piece);
        let left = self.run(goal, Side::Left, &inputs, start.world);
        let right = left.clone().and_then(|_| self.run(goal, Side::Right, &inputs, start.world));
        self.constant_piece = outer;
        self.assume_agreement([left?, right?], goal)
    }

    fn assume_agreement(&mut self, [left, right]: [Ending; 2], goal: &Goal) -> Run<()> {
        if self.is_excused(left, goal.options)? {
            return Ok(());
        }
        match (left.outcome, right.outcome) {
            (Outcome::Returns(left), Outcome::Returns(right)) => self.unify(left, right)?,
            (Outcome::Raises(class, left), Outcome::Raises(other, right)) if self.equal(class, other)? => {
                if goal.options.errors != Errors::Class || !self.is_error(class)? {
                    self.unify(left, right)?;
                }
            }
            (Outcome::Diverges, Outcome::Diverges) => {}
            _ => return Err(Stop::Impossible),
        }
        if self.session.effects == Effects::Unordered {
            self.store.same_writes.push([left.world, right.world]);
            return Ok(());
        }
        self.unify(left.world, right.world)
    }

    /// Takes it as a fact that the two are alike. A fact may always be left out.
    fn unify(&mut self, left: Value, right: Value) -> Run<()> {
        if self.same(left, right) {
            return Ok(());
        }
        self.narrow(left, self.kinds(right))?;
        self.narrow(right, self.kinds(left))?;
        let (older, newer) =
            if self.store.resolve(left) < self.store.resolve(right) { (left, right) } else { (right, left) };
        match (self.node(older), self.node(newer)) {
            _ if !self.kinds(left).meets(Kinds::FLOAT | Kinds::COMPOUND) => {
                if self.equal(left, right)? {
                    Ok(())
                } else {
                    Err(Stop::Impossible)
                }
            }
            (_, Node::Symbol) => self.bind(newer, older),
            (Node::Symbol, _) => self.bind(older, newer),
            (Node::Tuple(a), Node::Tuple(b)) if a.len() != b.len() => Err(Stop::Impossible),
            (Node::Tuple(_), Node::Tuple(_)) | (Node::Cons(..), Node::Cons(..)) => {
                let mut pairs = self.parts(left).into_iter().zip(self.parts(right));
                pairs.try_for_each(|(left, right)| self.deeper(|path| path.unify(left, right)))
            }
            _ => Ok(()),
        }
    }
}
