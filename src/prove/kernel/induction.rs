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

const MOST_HYPOTHESES: usize = 4;

#[derive(Default)]
pub(super) struct Progress {
    has_split: bool,
    has_assumed: bool,
}

/// Something that the goal holds for all values of.
struct Subject {
    value: Value,
    range: About,
    /// The position of an input, or else the piece that gave it.
    source: Result<usize, Atom>,
}

impl Path<'_> {
    /// Whether it has added facts.
    pub(super) fn induct(&mut self, goal: &Goal, start: Start, progress: &mut Progress) -> Run<bool> {
        let Some(ranges) = &goal.ranges else { return Ok(false) };
        if !self.session.strategy.inducts || !self.assumptions.is_empty() || progress.has_assumed {
            return Ok(false);
        }
        let (subjects, visits, version) = (self.subjects(goal, ranges), self.visits.clone(), self.store.version);
        if !std::mem::replace(&mut progress.has_split, true) {
            for Subject { value, .. } in &subjects {
                if visits.iter().any(|visit| self.is_inspected(*value, visit)) {
                    self.split(*value)?;
                }
            }
            if version != self.store.version {
                return Ok(true);
            }
        }
        progress.has_assumed = true;
        let mut tried: Vec<Vec<Value>> = Vec::new();
        for visit in &visits {
            let mut smaller = Vec::new();
            for subject in &subjects {
                smaller.push(self.smaller(subject, visit)?.unwrap_or(subject.value));
            }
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

    fn subjects(&self, goal: &Goal, ranges: &[About]) -> Vec<Subject> {
        let inputs = goal.inputs[0].iter().zip(ranges).enumerate();
        let mut subjects: Vec<_> =
            inputs.map(|(at, (&value, &range))| Subject { value, range, source: Ok(at) }).collect();
        // Only the rule as a whole is about all pieces.
        for &name in self.session.pieces.evaluated_once.iter().filter(|_| self.probes.is_empty()) {
            let call = self.store.calls.iter().find(|call| self.as_atom(call.callee) == Some(name));
            if let Some(Outcome::Returns(value)) = call.map(|call| call.outcome)
                && let Some(&Piece::Expression(demands)) = self.session.pieces.all.get(&name)
            {
                subjects.push(Subject { value, range: About::demanded(demands), source: Err(name) });
            }
        }
        subjects
    }

    fn is_inspected(&self, value: Value, visit: &Visit) -> bool {
        let Node::Closure(closure) = self.node(visit.callee) else { return false };
        self.session.code.outline(&closure.fun).inspected.iter().any(|&at| self.same(visit.arguments[at], value))
    }

    fn split(&mut self, value: Value) -> Run<()> {
        if self.as_cons(value)?.is_none() && !self.is(value, Kinds::NIL)? {
            self.settle(value)?;
        }
        Ok(())
    }

    /// A direct part of the subject that a loop is called on, and that the goal is about as well.
    fn smaller(&mut self, subject: &Subject, visit: &Visit) -> Run<Option<Value>> {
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
        let left = self.run(goal, 0, &inputs, start.world);
        let right = left.clone().and_then(|_| self.run(goal, 1, &inputs, start.world));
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
