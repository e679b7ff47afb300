//! Which test of a run the next case should make come out otherwise.

use super::searcher::LARGEST_CASE;
use super::{Generator, Parts, Searcher, parts};
use crate::machine::{Machine, Test, Wanted, World};
use crate::term::Term;

impl Searcher<'_> {
    /// Notes how each test came out, and picks one that has not come out in every way yet.
    pub(super) fn note_tests(&mut self, machine: &Machine) -> Option<Test> {
        let (heap, tests) = (&machine.world.heap, &machine.trace.tests);
        heap.allow_effort(100_000);
        for test in tests {
            self.note(test.place, 100 + u32::from(test.held));
            if let Wanted::Near(other) = test.wanted
                && !(test.subject.is_atom() || other.is_atom())
                && heap.loosely_equal(test.subject, other)
            {
                self.note(test.place, 102 + u32::from(heap.equal(test.subject, other)));
            }
            // Until two integers have met, coming nearer is progress.
            if let Wanted::Near(other) = test.wanted
                && let Some((left, right)) = test.subject.as_small().zip(other.as_small())
                && self.plan.is_deep
                && self.is_unseen(test.place, 103)
            {
                self.note(test.place, 200 + (left.abs_diff(right) | 1).ilog2().min(24));
            }
        }
        heap.allow_effort(i64::MAX);
        if let Some(changed) = self.note_change(heap, tests) {
            return Some(changed);
        }
        let seeks_twins = self.state.random.one_in(2);
        let is_unseen = |test: &Test, way: u32| self.is_unseen(test.place, 100 + way);
        let is_open = |test: &&Test| match test.wanted {
            Wanted::Near(other) if seeks_twins && other.is_number() && is_unseen(test, 2) => true,
            Wanted::Near(other) => is_unseen(test, u32::from(!test.held)) || !other.is_atom() && is_unseen(test, 3),
            _ => !test.held && is_unseen(test, 1),
        };
        let open: Vec<Test> = tests.iter().filter(is_open).copied().collect();
        let (random, attempts) = (&mut self.state.random, &mut self.attempts);
        let chosen = if open.is_empty() || random.one_in(4) {
            random.choose(tests)
        } else {
            // Else the tests that every run makes, and that cannot come out otherwise, would get all the attempts.
            let (before, after) = open.split_at(random.below(open.len()));
            after.iter().chain(before).min_by_key(|test| attempts.get(&test.place).copied().unwrap_or(0))
        };
        let chosen = chosen.copied().filter(|test| !test.held || matches!(test.wanted, Wanted::Near(_)))?;
        *attempts.entry(chosen.place).or_default() += 1;
        Some(chosen)
    }

    pub(super) fn solve(&mut self, world: &mut World, case: Term, mut test: Test) -> Option<Term> {
        let (plan, shape) = (self.plan, &self.shapes[self.current].shape);
        let other = if let Wanted::Near(other) | Wanted::Key(other) = test.wanted { other } else { Term::NIL };
        if ![case, test.subject, other]
            .into_iter()
            .all(|term| parts::fits(&world.heap, term, &mut { LARGEST_CASE / 2 }))
        {
            return None;
        }
        let mut slots = Parts::from_slice(world.heap.fields(case));
        let open: Parts = shape.open.iter().map(|&(position, _)| slots[position]).collect();
        let input = world.heap.tuple(&open);
        self.state.budget = 16;
        let lacks_only_twin = !self.is_unseen(test.place, 103) && self.is_unseen(test.place, 102);
        if let Wanted::Near(other) = &mut test.wanted
            && (self.change.needs_twins || lacks_only_twin && self.state.random.one_in(2))
        {
            *other =
                Generator { generators: &plan.generators, patterns: &[], world, state: &mut self.state }.twin(*other);
        }
        let solved =
            Generator { generators: &plan.generators, patterns: &shape.patterns, world, state: &mut self.state }
                .solve(input, test)?;
        for (&(position, slot), &new) in shape.open.iter().zip(world.heap.as_tuple(solved)?) {
            if new != slots[position] && !shape.accepts(plan, &world.heap, slot, slots[position], new) {
                return None;
            }
            slots[position] = new;
        }
        Some(world.heap.tuple(&slots))
    }
}
