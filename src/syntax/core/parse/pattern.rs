//! Builds patterns.

use super::expression::Written;
use super::{Parsed, Part, Parts, Reader, Rule};
use crate::syntax::core::{Literal, Pattern, Var};

impl Reader<'_> {
    /// Adds the variables of the patterns to `bound`.
    pub fn patterns(&self, parts: Parts, bound: &mut Vec<Var>) -> Parsed<Vec<Pattern>> {
        parts.map(|pattern| self.pattern(pattern, bound)).collect()
    }

    fn pattern(&self, part: Part, bound: &mut Vec<Var>) -> Parsed<Pattern> {
        match part.as_rule() {
            Rule::variable => self.new_variable(&part, bound).map(Pattern::Var),
            Rule::literal => Ok(match self.literal(&part) {
                Written::One(literal) => Pattern::Literal(literal),
                Written::String(codes) => Pattern::List(codes.into_iter().map(Pattern::Literal).collect(), nil()),
            }),
            Rule::alias => {
                let mut parts = Parts::of(part);
                Ok(Pattern::Alias(self.new_variable(&parts.one(), bound)?, Box::new(self.pattern(parts.one(), bound)?)))
            }
            Rule::tuple_pattern => self.patterns(Parts::of(part), bound).map(Pattern::Tuple),
            Rule::list_pattern => self.list_pattern(Parts::of(part), bound),
            Rule::map_pattern => {
                let pair = |mut parts: Parts| Ok((self.expr(parts.one())?, self.pattern(parts.one(), bound)?));
                part.into_inner().map(Parts::of).map(pair).collect::<Parsed<_>>().map(Pattern::Map)
            }
            Rule::bits_pattern => self.bits_pattern(Parts::of(part), bound),
            rule => unreachable!("{rule:?} is no pattern"),
        }
    }

    fn list_pattern(&self, parts: Parts, bound: &mut Vec<Var>) -> Parsed<Pattern> {
        let (mut items, mut tail) = (Vec::new(), nil());
        for part in parts {
            match part.as_rule() {
                Rule::tail_pattern => *tail = self.pattern(Parts::of(part).one(), bound)?,
                _ => items.push(self.pattern(part, bound)?),
            }
        }
        Ok(Pattern::List(items, tail))
    }

    fn bits_pattern(&self, segments: Parts, bound: &mut Vec<Var>) -> Parsed<Pattern> {
        let first = bound.len();
        let segment = |mut parts: Parts| {
            let earlier = first..bound.len();
            let value = self.pattern(parts.one(), bound)?;
            self.with_variables(&bound[earlier], || self.segment(value, parts.one()))
        };
        segments.map(Parts::of).map(segment).collect::<Parsed<_>>().map(Pattern::Bits)
    }
}

fn nil() -> Box<Pattern> {
    Box::new(Pattern::Literal(Literal::Nil))
}
