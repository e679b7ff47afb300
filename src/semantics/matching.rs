//! The papers' `is_match` and `match`, in one.

use super::{Bindings, Clause, Name, Stop};
use crate::syntax::core::{Expr, Literal, Pattern};
use crate::term::{Heap, Term};

impl Clause {
    /// What its patterns bind, if they match.
    pub(super) fn matches(&self, heap: &mut Heap, values: &[Term]) -> Result<Option<Bindings>, Stop> {
        if self.patterns.0.len() != values.len() {
            return Err(Stop::Stuck);
        }
        let mut matcher = Matcher { heap, bindings: Vec::new() };
        Ok(matcher.all(&self.patterns.0, values)?.then_some(matcher.bindings))
    }
}

struct Matcher<'a> {
    heap: &'a mut Heap,
    bindings: Bindings,
}

impl Matcher<'_> {
    fn all(&mut self, patterns: &[Pattern], values: &[Term]) -> Result<bool, Stop> {
        let mut pairs = patterns.iter().zip(values);
        pairs.try_fold(patterns.len() == values.len(), |so_far, (pattern, &value)| {
            Ok(so_far && self.one(pattern, value)?)
        })
    }

    fn one(&mut self, pattern: &Pattern, mut value: Term) -> Result<bool, Stop> {
        match pattern {
            Pattern::Var(variable) => {
                self.bindings.push((Name::Var(*variable), value));
                Ok(true)
            }
            Pattern::Alias(variable, pattern) => {
                self.bindings.push((Name::Var(*variable), value));
                self.one(pattern, value)
            }
            Pattern::Literal(written) => {
                let wanted = literal(self.heap, written);
                Ok(self.heap.equal(wanted, value))
            }
            Pattern::List(items, tail) => {
                for item in items {
                    match self.heap.as_cons(value) {
                        Some((head, rest)) if self.one(item, head)? => value = rest,
                        _ => return Ok(false),
                    }
                }
                self.one(tail, value)
            }
            Pattern::Tuple(items) => {
                self.heap.as_tuple(value).map(<[Term]>::to_vec).map_or(Ok(false), |values| self.all(items, &values))
            }
            Pattern::Map(pairs) if value.is_map() => pairs.iter().try_fold(true, |so_far, (key, pattern)| {
                let key = constant(self.heap, key).ok_or(Stop::Lacks("a computed key in a pattern"))?;
                Ok(so_far && self.heap.map_get(value, key).map_or(Ok(false), |found| self.one(pattern, found))?)
            }),
            Pattern::Bits(_) if value.is_bitstring() => Err(Stop::Lacks("a bitstring pattern")),
            Pattern::Map(_) | Pattern::Bits(_) => Ok(false),
        }
    }
}

pub(super) fn literal(heap: &mut Heap, literal: &Literal) -> Term {
    match literal {
        Literal::Atom(atom) => Term::atom(*atom),
        Literal::Integer(integer) => heap.big(integer),
        Literal::Float(float) => heap.float(*float),
        Literal::Nil => Term::NIL,
    }
}

/// The value of an expression that is plain data.
pub(super) fn constant(heap: &mut Heap, expr: &Expr) -> Option<Term> {
    let mut all = |items: &[Expr]| items.iter().map(|item| constant(heap, item)).collect::<Option<Vec<_>>>();
    match expr {
        Expr::Literal(written) => Some(literal(heap, written)),
        Expr::Tuple(items) => all(items).map(|items| heap.tuple(&items)),
        Expr::List(items, tail) => {
            let (items, tail) = (all(items)?, constant(heap, tail)?);
            Some(heap.list_onto(&items, tail))
        }
        _ => None,
    }
}
