//! The bit syntax, in expressions and in patterns.

use num_traits::ToPrimitive;

use super::expression::characters;
use super::lowerer::{Lowerer, Step};
use super::pattern::{Head, number};
use super::{Lowered, make};
use crate::atom::Atom;
use crate::syntax::Diagnostic;
use crate::syntax::core::{self, Literal, Pattern, SegmentFormat, SegmentKind, Var};
use crate::syntax::erlang::{ExprKind, Segment, Specifier};

/// The format of `/bitstring`.
pub const BITSTRING: SegmentFormat =
    SegmentFormat { kind: SegmentKind::Binary, unit: 1, signed: false, little_endian: false };

impl Lowerer<'_> {
    pub fn bits(&mut self, segments: &[Segment]) -> Lowered<core::Expr> {
        let operands = segments.iter().flat_map(|segment| [&segment.value].into_iter().chain(&segment.size));
        let mut values = self.operands(operands)?;
        // Each character of a string has the segment's size, which is evaluated once.
        if segments.iter().any(|segment| string(segment).is_some() && segment.size.is_some()) {
            values = values.into_iter().map(|value| self.atomic(value)).collect();
        }
        let (mut values, mut lowered) = (values.into_iter(), Vec::new());
        for segment in segments {
            let (format, value) = (format(segment)?, values.next());
            let size = if segment.size.is_some() { values.next() } else { default_size(format) };
            match string(segment).filter(|_| format.kind != SegmentKind::Binary) {
                Some("") if let Some(size) = size.clone().filter(|_| segment.size.is_some()) => self.require_size(size),
                Some(text) => lowered.extend(characters(text).map(core::Expr::Literal).map(|value| core::Segment {
                    value,
                    size: size.clone(),
                    format,
                })),
                None => lowered.extend(value.map(|value| core::Segment { value, size, format })),
            }
        }
        Ok(core::Expr::Bits(lowered))
    }

    /// An empty string makes no segment, but its size must still be one.
    fn require_size(&mut self, size: core::Expr) {
        let is_integer = make::erlang("is_integer", vec![size.clone()]);
        let guard = self.both(is_integer, make::erlang(">=", vec![size, make::integer(0)]));
        let fits = core::Clause { guard, ..make::clause(Vec::new(), make::NIL) };
        let fails = make::clause(Vec::new(), make::fail(core::Expr::atom(Atom::BADARG)));
        self.step(Step::Do(make::case(core::Expr::Values(Vec::new()), vec![fits, fails])));
    }

    pub fn bits_pattern(&mut self, segments: &[Segment], head: &mut Head) -> Lowered<Vec<core::Segment<Pattern>>> {
        let (mut lowered, mut earlier) = (Vec::new(), Vec::<(Atom, Var)>::new());
        for (count, segment) in (1..).zip(segments) {
            let (format, span) = (format(segment)?, segment.value.span);
            self.check_depth(head.tests.count(), span)?;
            let size = match &segment.size {
                Some(size) => Some(self.pattern_operand(size, head, &earlier)?),
                None if format.kind == SegmentKind::Binary && count < segments.len() => {
                    return Err(Diagnostic::new("only the last segment of a pattern can go without a size", span));
                }
                None => default_size(format),
            };
            let mut add = |value| lowered.push(core::Segment { value, size: size.clone(), format });
            match &segment.value.kind {
                ExprKind::Var(name) => {
                    let variable = self.pattern_variable(*name, span, head)?;
                    let is_plain = *name != Atom::UNDERSCORE && !self.is_metavariable(*name);
                    earlier.extend(is_plain.then_some((*name, variable)));
                    add(Pattern::Var(variable));
                }
                ExprKind::String(text) if is_plain(segment) || is_character(format.kind) => {
                    characters(text).map(Pattern::Literal).for_each(add);
                }
                ExprKind::String(_) => {
                    return Err(Diagnostic::new("a string in a pattern takes no size or type", span));
                }
                ExprKind::Atom(atom) => add(make::atom_pattern(*atom)),
                _ => add(Pattern::Literal(match number(&segment.value)? {
                    Literal::Integer(integer) if format.kind == SegmentKind::Float => {
                        integer.to_f64().filter(|it| it.is_finite()).map_or(Literal::Integer(integer), Literal::Float)
                    }
                    other => other,
                })),
            }
        }
        Ok(lowered)
    }
}

fn string(segment: &Segment) -> Option<&str> {
    if let ExprKind::String(text) = &segment.value.kind { Some(text) } else { None }
}

fn is_plain(segment: &Segment) -> bool {
    segment.size.is_none() && segment.specifiers.is_empty()
}

fn is_character(kind: SegmentKind) -> bool {
    matches!(kind, SegmentKind::Utf8 | SegmentKind::Utf16 | SegmentKind::Utf32)
}

fn default_size(format: SegmentFormat) -> Option<core::Expr> {
    match format.kind {
        SegmentKind::Integer => Some(make::integer(8)),
        SegmentKind::Float => Some(make::integer(64)),
        SegmentKind::Binary | SegmentKind::Utf8 | SegmentKind::Utf16 | SegmentKind::Utf32 => None,
    }
}

fn format(segment: &Segment) -> Lowered<SegmentFormat> {
    fn agrees<T: PartialEq + Copy>(setting: &mut Option<T>, value: T) -> bool {
        *setting.get_or_insert(value) == value
    }
    let error = |message: String| Err(Diagnostic::new(message, segment.value.span));
    let (mut kind, mut unit, mut sign, mut order) = (None, None, None, None);
    for &Specifier { name, value } in &segment.specifiers {
        let is_consistent = match (name.text(), value) {
            ("bytes", None) => agrees(&mut kind, SegmentKind::Binary) && agrees(&mut unit, 8),
            ("bits" | "bitstring", None) => agrees(&mut kind, SegmentKind::Binary) && agrees(&mut unit, 1),
            (word @ ("signed" | "unsigned"), None) => agrees(&mut sign, word),
            (word @ ("big" | "little" | "native"), None) => agrees(&mut order, word),
            ("unit", Some(bits @ 1..=256)) => agrees(&mut unit, bits as u16),
            ("unit", _) => return error("a unit lies between 1 and 256".into()),
            (word, None) if let Some(named) = SegmentKind::from_text(word) => agrees(&mut kind, named),
            _ => return error(format!("`{name}` is no type of a segment")),
        };
        if !is_consistent {
            return error(format!("`{name}` contradicts the rest of this segment's type"));
        }
    }
    let kind = kind.unwrap_or(SegmentKind::Integer);
    if is_character(kind) && (unit.is_some() || segment.size.is_some()) {
        return error("a UTF segment takes no size or unit".into());
    }
    if unit.is_some() && segment.size.is_none() && kind != SegmentKind::Binary {
        return error("a number with a unit needs a size".into());
    }
    let unit = unit.unwrap_or(if kind == SegmentKind::Binary { 8 } else { 1 });
    Ok(SegmentFormat {
        kind,
        unit,
        signed: sign == Some("signed"),
        little_endian: matches!(order, Some("little" | "native")),
    })
}
