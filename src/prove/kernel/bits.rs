//! The bit syntax. Lengths are exact; the bits themselves are known only where all is concrete.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::evaluate::Scope;
use super::store::Name;
use super::{About, Kinds, Node, Path, Polynomial, Run, Value};
use crate::atom::Atom;
use crate::machine::segments;
use crate::rule::Type;
use crate::syntax::core::{Expr, Pattern, Segment, SegmentFormat, SegmentKind};
use crate::term::Term;

/// The function from a bitstring, an offset, a width and a format to an integer.
pub const INTEGER_AT: &str = "integer_at";
const WIDEST_RANGE: u16 = 1024;

impl Path<'_> {
    pub(super) fn bit_size(&mut self, bits: Value) -> Run<Polynomial> {
        let declared = self.settle(bits)?;
        if let Node::Bits(_, length) = self.node(bits) {
            return Ok(Polynomial::constant(length));
        }
        let is_binary = self.is(bits, Kinds::BINARY)?;
        let bytes = self.measure("whole_bytes", bits, 0)?;
        let mut size = self.polynomial(bytes)?.scaled(&8.into());
        if !is_binary {
            let odd = self.measure("odd_bits", bits, 1)?;
            let odd = self.polynomial(odd)?;
            self.assume(odd.negated().offset(7));
            size = size.plus(&odd);
        }
        if let Type::Bits { size: least, unit } = declared {
            self.assume(size.offset(-BigInt::from(least)));
            if unit == 0 {
                self.assume(size.negated().offset(least));
            }
        }
        Ok(size)
    }

    pub(super) fn bits(&mut self, segments: &[Segment<Expr>], scope: &mut Scope) -> Run<Value> {
        let mut operands = Vec::new();
        for expr in segments.iter().flat_map(|segment| [&segment.value].into_iter().chain(&segment.size)) {
            operands.push(self.one(expr, scope)?);
        }
        let computed = self.compute(&operands, |world, terms| {
            let mut terms = terms.iter().copied();
            let filled = segments.iter().map(|segment| {
                (segment.format, terms.next().unwrap_or_default(), segment.size.as_ref().and_then(|_| terms.next()))
            });
            segments::build(world, filled)
        });
        if let Some(result) = computed {
            return result;
        }
        let (mut operands, mut parts) = (operands.into_iter(), Vec::new());
        for Segment { size, format, .. } in segments {
            let operands: Vec<Value> = operands.by_ref().take(1 + usize::from(size.is_some())).collect();
            parts.push(self.segment(*format, &operands)?.ok_or_else(|| self.plain_error(Atom::BADARG))?);
        }
        self.concatenate(&parts)
    }

    /// The bits of one segment, unless it is refused.
    fn segment(&mut self, format: SegmentFormat, operands: &[Value]) -> Run<Option<Value>> {
        let key = [operands, &[self.format(format)]].concat();
        match (format.kind, format.unit, operands) {
            (SegmentKind::Binary, unit @ (1 | 8), &[bits]) => {
                Ok(self.is(bits, if unit == 1 { Kinds::BITS } else { Kinds::BINARY })?.then_some(bits))
            }
            (SegmentKind::Integer, unit, &[integer, size]) => {
                if !self.is(integer, Kinds::INTEGER)? {
                    return Ok(None);
                }
                let Some(width) = self.width(size, unit)? else { return Ok(None) };
                let bits = self.sum(width.clone());
                self.require_fitting_size("segment_fits", &width, bits)?;
                // Only its low bits count.
                let mut key = key;
                if let Some(width) = width.as_constant().and_then(|it| it.to_u16()).filter(|&it| it <= WIDEST_RANGE) {
                    let number = self.number(integer)?;
                    let low = self.modulo(&number, &Polynomial::constant(BigInt::from(1) << width))?;
                    key[0] = self.sum(low);
                }
                self.sized_bits("segment", &key, &width).map(Some)
            }
            _ => self.partial("any_segment", &key, About::of(Kinds::BITS)),
        }
    }

    pub(super) fn concatenate(&mut self, parts: &[Value]) -> Run<Value> {
        let (mut flat, mut size) = (Vec::new(), Polynomial::default());
        for &part in parts {
            size = size.plus(&self.bit_size(part)?);
            match self.origin("concatenate", part) {
                Some(inner) => flat.extend(inner.iter()),
                None => flat.extend((!matches!(self.node(part), Node::Bits(_, 0))).then_some(part)),
            }
        }
        match flat[..] {
            [] => Ok(self.store.add(Node::Bits([].into(), 0))),
            [only] => Ok(only),
            _ => self.sized_bits("concatenate", &flat, &size),
        }
    }

    fn sized_bits(&mut self, function: &'static str, arguments: &[Value], size: &Polynomial) -> Run<Value> {
        self.application(function, arguments, |path| {
            let eight = Polynomial::constant(8);
            let (bytes, odd) = (path.floor(size, &eight)?, path.modulo(size, &eight)?);
            let kinds = if path.is_natural(&odd.negated())? { Kinds::BINARY } else { Kinds::ODD_BITS };
            let bits = path.symbol(About::of(kinds), |path| path.show_call(function, arguments))?;
            path.application("whole_bytes", &[bits], |path| Ok(path.sum(bytes)))?;
            path.application("odd_bits", &[bits], |path| Ok(path.sum(odd)))?;
            Ok(bits)
        })
    }

    fn format(&mut self, SegmentFormat { kind, unit, signed, little_endian }: SegmentFormat) -> Value {
        let (sign, order) = (if signed { "signed" } else { "unsigned" }, if little_endian { "little" } else { "big" });
        self.atom(Atom::new(&format!("{}-{sign}-{order}-unit:{unit}", kind.text())))
    }

    fn width(&mut self, size: Value, unit: u16) -> Run<Option<Polynomial>> {
        if !self.is(size, Kinds::INTEGER)? {
            return Ok(None);
        }
        let size = self.number(size)?;
        Ok(self.is_natural(&size)?.then(|| size.scaled(&unit.into())))
    }

    pub(super) fn match_bits(
        &mut self,
        segments: &[Segment<Pattern>],
        bits: Value,
        scope: &mut Scope,
        bound: &mut Vec<(Name, Value)>,
    ) -> Run<bool> {
        if !self.is(bits, Kinds::BITS)? {
            return Ok(false);
        }
        let (length, mut offset, first) = (self.bit_size(bits)?, Polynomial::default(), bound.len());
        for Segment { value: pattern, size, format } in segments {
            let mark = scope.bindings.len();
            scope.bindings.extend(&bound[first..]);
            let size = size.as_ref().map(|size| self.guard_value(size, scope)).transpose();
            scope.bindings.truncate(mark);
            let size = match size? {
                Some(None) => return Ok(false),
                size => size.flatten(),
            };
            match self.read(bits, &length, &offset, *format, size)? {
                Some((value, next)) if self.match_one(pattern, value, scope, bound)? => offset = next,
                _ => return Ok(false),
            }
        }
        let is_whole = self.is_zero(&length.minus(&offset))?;
        if is_whole && segments.is_empty() {
            let empty = self.concatenate(&[])?;
            self.bind(bits, empty)?;
        }
        Ok(is_whole)
    }

    /// The value of a segment, and the offset after it.
    fn read(
        &mut self,
        bits: Value,
        length: &Polynomial,
        offset: &Polynomial,
        format: SegmentFormat,
        size: Option<Value>,
    ) -> Run<Option<(Value, Polynomial)>> {
        let start = self.sum(offset.clone());
        let operands: Vec<Value> = [bits, start].into_iter().chain(size).collect();
        let computed = self.compute(&operands, |world, terms| {
            let read = |offset| segments::read(&mut world.heap, terms[0], offset, format, terms.get(2).copied());
            let found = terms[1].as_index().and_then(read);
            Ok(found.map_or(Term::NIL, |(value, next)| world.heap.tuple(&[value, Term::small(next as i64)])))
        });
        if let Some(found) = computed {
            let [value, next] = self.parts(found?)[..] else { return Ok(None) };
            return Ok(Some((value, self.polynomial(next)?)));
        }
        let (left, name) = (length.minus(offset), self.format(format));
        let width = match (format.kind, size) {
            (SegmentKind::Binary, None) => {
                let rest = self.modulo(&left, &Polynomial::constant(format.unit.max(1)))?;
                self.is_natural(&rest.negated())?.then(|| left.clone())
            }
            (SegmentKind::Integer | SegmentKind::Binary, Some(size)) => self.width(size, format.unit)?,
            _ => {
                let key = [&operands[..], &[name]].concat();
                let Some(value) = self.partial("number_at", &key, About::of(Kinds::NUMBER))? else { return Ok(None) };
                let width = self.uninterpreted("width_at", &key, About::of(Kinds::INTEGER))?;
                let width = self.polynomial(width)?;
                [left.minus(&width), width.clone()].into_iter().for_each(|row| self.assume(row));
                return Ok(Some((value, offset.plus(&width))));
            }
        };
        let Some(width) = width else { return Ok(None) };
        if !self.is_natural(&left.minus(&width))? {
            return Ok(None);
        }
        let key = [bits, start, self.sum(width.clone()), name];
        let value = match format.kind {
            SegmentKind::Binary if width == *length => bits,
            SegmentKind::Binary => self.sized_bits("bits_at", &key[..3], &width)?,
            _ => self.integer_at(key, format.signed)?,
        };
        Ok(Some((value, offset.plus(&width))))
    }

    fn integer_at(&mut self, key @ [bits, start, width, format]: [Value; 4], is_signed: bool) -> Run<Value> {
        let known_width = self.constant(width)?.and_then(|it| it.to_u16()).filter(|it| (1..=WIDEST_RANGE).contains(it));
        let Some(known_width) = known_width else {
            return self.uninterpreted(INTEGER_AT, &key, About::of(Kinds::INTEGER));
        };
        let range = BigInt::from(1) << known_width;
        let shift: BigInt = if is_signed { &range / 2 } else { BigInt::ZERO };
        // All of one integer segment, read as it was written but for the sign.
        if let Some([written, size, written_format]) = self.origin("segment", bits).as_deref()
            && self.constant(start)? == Some(BigInt::ZERO)
            && self.same(*size, width)
            && let [Some(written_format), Some(format)] = [*written_format, format].map(|it| self.as_atom(it))
            && written_format.text().ends_with("big-unit:1")
            && format.text().ends_with("big-unit:1")
        {
            let shifted = self.number(*written)?.offset(shift.clone());
            let wrapped = self.modulo(&shifted, &Polynomial::constant(range))?;
            return Ok(self.sum(wrapped.offset(-shift)));
        }
        let value = self.uninterpreted(INTEGER_AT, &key, About::of(Kinds::INTEGER))?;
        let shifted = self.polynomial(value)?.offset(shift);
        self.assume(shifted.opposite().offset(range));
        self.assume(shifted);
        Ok(value)
    }
}
