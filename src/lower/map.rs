//! Making and updating maps.

use num_bigint::{BigInt, Sign};

use super::lowerer::Lowerer;
use super::{Lowered, make};
use crate::atom::Atom;
use crate::syntax::Diagnostic;
use crate::syntax::core::{self, Literal, MapPair};
use crate::syntax::erlang::{Expr, MapField};

impl Lowerer<'_> {
    pub fn map(&mut self, base: Option<&Expr>, fields: &[MapField]) -> Lowered<core::Expr> {
        let updates = fields.iter().filter(|field| field.exact);
        if let (None, Some(update)) = (base, updates.clone().next()) {
            return Err(
                Diagnostic::new("a new map has no key to update with `:=`", update.key.span).with_hint("write `=>`")
            );
        }
        let operands = base.into_iter().chain(fields.iter().flat_map(|field| [&field.key, &field.value]));
        let mut values = self.operands(operands)?.into_iter();
        let mut base = base.and_then(|_| values.next());
        let pair = |field: &MapField| Some(MapPair { key: values.next()?, value: values.next()?, exact: field.exact });
        let mut pairs: Vec<MapPair> = fields.iter().filter_map(pair).collect();
        if updates.count() > 1 {
            base = base.map(|base| self.atomic(base));
            pairs = pairs.into_iter().map(|pair| self.evaluated(pair)).collect();
            pairs.chunk_by_mut(|a, b| Key::of(&a.key).and(Key::of(&b.key)).is_some()).for_each(put_in_key_order);
        }
        Ok(core::Expr::Map(pairs, base.map(Box::new)))
    }

    fn evaluated(&mut self, MapPair { key, value, exact }: MapPair) -> MapPair {
        let key = if Key::of(&key).is_some() { key } else { self.atomic(key) };
        MapPair { key, value: self.atomic(value), exact }
    }
}

/// The BEAM updates a run of literal keys in their order, so of those that are missing it reports the least.
fn put_in_key_order(run: &mut [MapPair]) {
    run.sort_by_cached_key(|pair| Key::of(&pair.key));
}

/// A literal, ordered as the keys of a map are. To the compiler a negative number is no literal, but an operation.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Integer(BigInt),
    /// The bits of a positive float are in its order.
    Float(u64),
    Atom(Atom),
    Tuple(usize, Vec<Key>),
    EmptyMap,
    /// A proper one.
    List(Vec<Key>),
    Binary(Vec<Key>),
}

impl Key {
    fn of(expr: &core::Expr) -> Option<Self> {
        let all = |items: &[core::Expr]| items.iter().map(Self::of).collect::<Option<Vec<_>>>();
        match expr {
            core::Expr::Literal(Literal::Integer(it)) if it.sign() != Sign::Minus => Some(Self::Integer(it.clone())),
            core::Expr::Literal(Literal::Float(it)) if it.is_sign_positive() => Some(Self::Float(it.to_bits())),
            core::Expr::Literal(Literal::Atom(atom)) => Some(Self::Atom(*atom)),
            core::Expr::Literal(Literal::Nil) => Some(Self::List(Vec::new())),
            core::Expr::Tuple(items) => Some(Self::Tuple(items.len(), all(items)?)),
            core::Expr::Map(pairs, None) if pairs.is_empty() => Some(Self::EmptyMap),
            core::Expr::List(items, tail) if **tail == make::NIL => all(items).map(Self::List),
            core::Expr::Bits(segments) => segments.iter().map(Self::byte).collect::<Option<_>>().map(Self::Binary),
            _ => None,
        }
    }

    fn byte(segment: &core::Segment<core::Expr>) -> Option<Self> {
        let is_byte = segment.size == Some(make::integer(8))
            && (segment.format.kind, segment.format.unit) == (core::SegmentKind::Integer, 1);
        Self::of(&segment.value).filter(|value| is_byte && *value < Self::Integer(256.into()))
    }
}
