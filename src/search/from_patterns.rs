//! Generating values that fit the patterns of the code under test.

use num_traits::ToPrimitive;

use super::style::Integers;
use super::vocabulary::as_pattern;
use super::{Generator, Parts};
use crate::machine::segments;
use crate::rule::{Demands, TypeId};
use crate::syntax::core::{Expr, Literal, Pattern, Segment, SegmentKind};
use crate::term::Term;

/// A sample that leads somewhere new is kept and mutated, so it need not be drawn often.
const VALUES_PER_SAMPLE: usize = 6;
const DRAWS_OF_A_SAMPLE: usize = 4;

impl<'a> Generator<'a> {
    pub(super) fn pattern_to_fit(&mut self) -> Option<&'a Pattern> {
        let is_pasted = !self.patterns.is_empty() && self.one_in(2);
        self.state.random.choose(if is_pasted { self.patterns } else { &self.generators.vocabulary.patterns })
    }

    /// A value that fits some pattern and the type too, if the pattern that is drawn has one.
    pub(super) fn fitting_a_pattern(&mut self, need: Demands, depth: usize) -> Option<Term> {
        let pattern = self.pattern_to_fit()?;
        self.state.budget -= 4;
        let value = self.value_to_fit(pattern, Demands { type_id: TypeId::ANY, ..need }, depth);
        self.generators.admits_value(&self.world.heap, value, need).then_some(value)
    }

    /// Now and then gives one of the samples, if one that is drawn has the type.
    #[inline]
    pub(super) fn sample(&mut self, samples: &[Pattern], need: Demands) -> Option<Term> {
        if samples.is_empty() || !self.one_in(VALUES_PER_SAMPLE) {
            return None;
        }
        (0..DRAWS_OF_A_SAMPLE).find_map(|_| {
            let sample = self.state.random.choose(samples)?;
            let value = self.value_to_fit(sample, Demands { type_id: TypeId::ANY, ..need }, 0);
            self.generators.admits_value(&self.world.heap, value, need).then_some(value)
        })
    }

    /// `need` has no type.
    pub(super) fn value_to_fit(&mut self, pattern: &Pattern, need: Demands, depth: usize) -> Term {
        match pattern {
            Pattern::Var(_) if let Integers::Text(_) = self.state.style.integers => self.integer(None, None),
            // Data that code takes apart is mostly made of more of the same.
            Pattern::Var(_)
                if depth > 0
                    && self.state.budget > 0
                    && self.one_in(5)
                    && let Some(inner) = self.pattern_to_fit() =>
            {
                self.state.budget -= 4;
                self.value_to_fit(inner, need, depth - 1)
            }
            Pattern::Var(_) => {
                let depth = usize::from(depth > 0 && self.one_in(4));
                self.value(need, depth)
            }
            Pattern::Alias(_, inner) => self.value_to_fit(inner, need, depth),
            Pattern::Literal(literal) => self.literal(literal),
            Pattern::Tuple(items) => {
                let items: Parts = items.iter().map(|item| self.value_to_fit(item, need, depth)).collect();
                let tuple = self.world.heap.tuple(&items);
                self.state.remember(tuple);
                tuple
            }
            Pattern::List(patterns, tail) => {
                let mut items: Parts = patterns.iter().map(|item| self.value_to_fit(item, need, depth)).collect();
                let mut end = Term::NIL;
                if !matches!(**tail, Pattern::Var(_)) || self.one_in(8) {
                    end = self.value_to_fit(tail, need, depth);
                } else if self.one_in(4)
                    && let Some(rest @ Pattern::List(..)) = self.pattern_to_fit()
                    && depth > 0
                {
                    // What is left is often matched in its turn.
                    end = self.value_to_fit(rest, need, depth - 1);
                } else {
                    for _ in 0..self.state.random.below(3) {
                        let position = self.state.random.below(patterns.len());
                        items.push(if self.one_in(2) {
                            items[position]
                        } else {
                            self.value_to_fit(&patterns[position], need, 0)
                        });
                    }
                }
                self.world.heap.list_onto(&items, end)
            }
            Pattern::Map(pairs) => {
                let (keys, values) =
                    (Demands { guard: true, ..need }, Demands { guard: need.guard || need.value, ..need });
                let mut map = if self.one_in(3) {
                    self.value(Demands { type_id: self.generators.defaults.map, ..need }, 1)
                } else {
                    Term::EMPTY_MAP
                };
                for (key, value) in pairs {
                    let key = match as_pattern(key) {
                        Some(constant) => self.value_to_fit(&constant, keys, 0),
                        None => self.reused(keys).unwrap_or_else(|| self.value(keys, 0)),
                    };
                    let value = self.value_to_fit(value, values, depth);
                    map = self.world.heap.map_put(map, key, value);
                }
                map
            }
            Pattern::Bits(segments) => self.bits_to_fit(segments, depth),
        }
    }

    fn bits_to_fit(&mut self, patterns: &[Segment<Pattern>], depth: usize) -> Term {
        let mut parts: smallvec::SmallVec<[_; 8]> = smallvec::SmallVec::new();
        for Segment { value, size, format } in patterns {
            let size = size.as_ref().map(|size| match size {
                Expr::Literal(Literal::Integer(size)) => size.to_usize().filter(|&size| size < 4096).unwrap_or(0),
                // Most often it is a length that was read before.
                Expr::Var(var) if let Some(earlier) = patterns.iter().position(|it| it.value == Pattern::Var(*var)) => {
                    parts
                        .get(earlier)
                        .and_then(|&(_, value, _): &(_, Term, _)| value.as_index())
                        .filter(|&size| size < 300)
                        .unwrap_or(0)
                }
                _ => self.state.random.below(4),
            });
            let value = match (value, format.kind, size) {
                (Pattern::Literal(literal), ..) => self.literal(literal),
                (_, SegmentKind::Binary, Some(size)) => self.bits(size * usize::from(format.unit), 0),
                (_, SegmentKind::Binary, None) => match self.pattern_to_fit() {
                    Some(Pattern::Bits(more)) if depth > 0 && self.one_in(2) => self.bits_to_fit(more, depth - 1),
                    _ => self.bits(0, format.unit.into()),
                },
                (_, SegmentKind::Float, _) => {
                    self.value(Demands { type_id: self.generators.defaults.float, ..Demands::default() }, 0)
                }
                (_, SegmentKind::Integer, _) => self.integer(None, None),
                _ => Term::small(self.integer_between(0, 0x10_ffff) as i64),
            };
            parts.push((*format, value, size.map(|size| Term::small(size as i64))));
        }
        segments::build(self.world, parts.into_iter()).unwrap_or_else(|_| self.bits(0, 8))
    }

    fn literal(&mut self, literal: &Literal) -> Term {
        match literal {
            Literal::Atom(atom) => Term::atom(*atom),
            Literal::Integer(integer) => self.world.heap.big(integer),
            Literal::Float(float) => self.world.heap.float(*float + 0.0),
            Literal::Nil => Term::NIL,
        }
    }
}
