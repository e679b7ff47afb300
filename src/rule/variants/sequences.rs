//! Sequences of map fields, record fields and segments, spelt out with up to two elements each.

use super::draft::{Choice, Draft, stem};
use super::names;
use crate::atom::Atom;
use crate::syntax::Span;
use crate::syntax::erlang::{self, Expr, ExprKind, MapField, RecordField, Segment, Specifier};

/// Drafts are cut down to this many after each sequence, the smallest first. Not all of them will compile.
const MOST_DRAFTS: usize = 200;

/// One way to write an element.
#[derive(Clone, Copy)]
enum Element {
    MapField { exact: bool },
    RecordField(Atom),
    Segment { has_size: bool, specifier: Option<&'static str> },
}

const SEGMENTS: [Element; 5] = [
    Element::Segment { has_size: false, specifier: None },
    Element::Segment { has_size: false, specifier: Some("bitstring") },
    Element::Segment { has_size: true, specifier: None },
    Element::Segment { has_size: false, specifier: Some("utf8") },
    Element::Segment { has_size: false, specifier: Some("float") },
];

pub fn spelt_out(mut drafts: Vec<Draft>, helpers: &erlang::Module) -> Vec<Draft> {
    while drafts.iter().any(|draft| next_sequence(draft, helpers).is_some()) {
        let longer = |draft: Draft| {
            let Some((name, ways)) = next_sequence(&draft, helpers) else { return vec![draft] };
            let pairs = ways.iter().flat_map(|&first| ways.iter().map(move |&second| vec![first, second]));
            let lists = [Vec::new()].into_iter().chain(ways.iter().map(|&only| vec![only])).chain(pairs);
            lists.take(MOST_DRAFTS).map(|elements| with_elements(draft.clone(), name, &elements)).collect()
        };
        drafts = drafts.into_iter().flat_map(longer).collect();
        drafts.sort_by_key(size);
        drafts.truncate(MOST_DRAFTS);
    }
    drafts
}

fn size(draft: &Draft) -> usize {
    draft.generated.len()
}

/// The first sequence of the left side that stands for fields or segments, and the ways to write one of those.
fn next_sequence(draft: &Draft, helpers: &erlang::Module) -> Option<(Atom, Vec<Element>)> {
    draft.find_on_left(|expr| match &expr.kind {
        ExprKind::Map(_, fields) => Some((
            fields.iter().find_map(|it| sequence(&it.key))?,
            [false, true].map(|exact| Element::MapField { exact }).into(),
        )),
        ExprKind::Record(_, record, fields) => {
            let name = fields.iter().map(|field| field.name).find(|name| name.is_sequence())?;
            Some((name, names::fields(draft, helpers, *record).into_iter().map(Element::RecordField).collect()))
        }
        ExprKind::Bits(segments) => Some((segments.iter().find_map(segment_sequence)?, SEGMENTS.into())),
        _ => None,
    })
}

fn with_elements(mut draft: Draft, name: Atom, elements: &[Element]) -> Draft {
    let (mut map_fields, mut record_fields, mut segments) = (Vec::new(), Vec::new(), Vec::new());
    let (mut values, mut others) = (Vec::new(), Vec::new());
    for (element, number) in elements.iter().zip(1..) {
        let piece = |role: &str, names: &mut Vec<Atom>| {
            names.push(draft.fresh(&format!("_@{}{number}{role}", stem(name))));
            Expr::var(names[names.len() - 1])
        };
        let value = piece("", &mut values);
        match *element {
            Element::MapField { exact } => map_fields.push(MapField { key: piece("Key", &mut others), value, exact }),
            Element::RecordField(name) => record_fields.push(RecordField { name, value, span: Span::NONE }),
            Element::Segment { has_size, specifier } => {
                let specifiers =
                    specifier.map(|name| Specifier { name: name.into(), value: None }).into_iter().collect();
                segments.push(Segment { value, size: has_size.then(|| piece("Size", &mut others)), specifiers });
            }
        }
    }
    draft.rewrite(&mut |expr| match &mut expr.kind {
        ExprKind::Map(_, fields) => splice(fields, &map_fields, |field| sequence(&field.key) == Some(name)),
        ExprKind::Record(_, _, fields) => splice(fields, &record_fields, |field| field.name == name),
        ExprKind::Bits(own) => splice(own, &segments, |segment| segment_sequence(segment) == Some(name)),
        _ => {}
    });
    let whole = match elements.first() {
        Some(Element::MapField { .. }) => ExprKind::Map(None, map_fields),
        Some(Element::RecordField(_)) => ExprKind::Record(None, Atom::UNDEFINED, record_fields),
        _ => ExprKind::Bits(segments),
    };
    draft.share_conditions(name, &values, &others);
    draft.choices.push((name, Choice::Parts(whole.into())));
    Draft { is_sample: true, ..draft }
}

fn splice<Item: Clone>(items: &mut Vec<Item>, elements: &[Item], is_place: impl Fn(&Item) -> bool) {
    *items = items.drain(..).flat_map(|item| if is_place(&item) { elements.to_vec() } else { vec![item] }).collect();
}

fn segment_sequence(segment: &Segment) -> Option<Atom> {
    sequence(&segment.value).filter(|_| segment.size.is_none() && segment.specifiers.is_empty())
}

fn sequence(expr: &Expr) -> Option<Atom> {
    expr.as_var().filter(|name| name.is_sequence())
}
