//! Proofs as text. Nothing here bears on a verdict.

use std::fmt::Write;

use num_traits::Signed;

use super::kernel::{Ending, Kinds, Node, Note, Outcome, Path, Polynomial, Value};
use crate::atom::Atom;
use crate::rule::{Type, TypeId};
use crate::syntax::erlang::Expr;

const WIDEST: usize = 100;
const DEEPEST: usize = 5;
const MOST_LINES: usize = 400;

const NOUNS: [(Kinds, &str); 18] = [
    (Kinds::INTEGER, "an integer"),
    (Kinds::FLOAT, "a float"),
    (Kinds::NUMBER, "a number"),
    (Kinds::TRUE, "true"),
    (Kinds::FALSE, "false"),
    (Kinds::BOOLEAN, "a boolean"),
    (Kinds::ATOM, "an atom"),
    (Kinds::OTHER_ATOM, "an atom other than a boolean"),
    (Kinds::FUN, "a function"),
    (Kinds::TUPLE, "a tuple"),
    (Kinds::RECORD, "a native record"),
    (Kinds::MAP, "a map"),
    (Kinds::NIL, "[]"),
    (Kinds::CONS, "[_ | _]"),
    (Kinds::LIST, "a list"),
    (Kinds::PROPER_LIST, "a proper list"),
    (Kinds::BINARY, "a binary"),
    (Kinds::BITS, "a bitstring"),
];

/// The cases as a tree: those that start alike share their first lines.
pub fn tree(cases: &[Vec<Note>]) -> Vec<Note> {
    branches(cases, 0)
}

fn branches(cases: &[Vec<Note>], mut depth: usize) -> Vec<Note> {
    let mut notes = Vec::new();
    // What all cases share needs no level of its own.
    while let Some(shared) = cases.first().and_then(|first| first.get(depth))
        && cases.iter().all(|case| case.get(depth) == Some(shared))
    {
        notes.push(shared.clone());
        depth += 1;
    }
    for group in cases.chunk_by(|one, other| one.get(depth) == other.get(depth)) {
        let Some(head) = group[0].get(depth) else { continue };
        let below = head.below.iter().cloned().chain(branches(group, depth + 1));
        notes.push(Note { text: head.text.clone(), below: below.collect() });
    }
    notes
}

pub fn text(notes: &[Note]) -> String {
    let (mut text, mut pending): (_, Vec<_>) = (String::new(), notes.iter().rev().map(|note| (0, note)).collect());
    for _ in 0..MOST_LINES {
        let Some((depth, note)) = pending.pop() else { return text };
        _ = match &note.below[..] {
            [only] if only.below.is_empty() => writeln!(text, "{}{}: {}", "  ".repeat(depth), note.text, only.text),
            below => {
                pending.extend(below.iter().rev().map(|inner| (depth + 1, inner)));
                writeln!(text, "{}{}", "  ".repeat(depth), note.text)
            }
        };
    }
    text + "(more cases follow)\n"
}

fn shortened(text: String) -> String {
    if text.len() <= WIDEST { text } else { format!("{}...", &text[..text.floor_char_boundary(WIDEST)]) }
}

impl Path<'_> {
    pub(super) fn lemma(&self, cases: Vec<Vec<Note>>, claim: impl FnOnce() -> String) -> Note {
        if self.session.explains { Note { text: claim(), below: tree(&cases).into() } } else { Note::new("") }
    }

    pub(super) fn show(&self, value: Value) -> String {
        self.store.name(value).map_or_else(|| self.shown(value, 0), str::to_owned)
    }

    fn shown(&self, value: Value, depth: usize) -> String {
        let part = |&part: &Value| self.shown(part, depth + 1);
        let all = |parts: &[Value]| parts.iter().take(8).map(part).collect::<Vec<_>>().join(", ");
        shortened(match self.node(value) {
            Node::Symbol | Node::Same(_) => self.store.name(self.store.resolve(value)).unwrap_or("_").to_owned(),
            Node::Atom(atom) => Expr::atom(atom).to_string(),
            Node::Float(float) => Expr::float(float).to_string(),
            Node::Nil => "[]".into(),
            _ if depth > DEEPEST => "...".into(),
            Node::Integer(sum) => self.show_sum(sum.terms(), &part),
            Node::Cons(head, tail) if matches!(self.node(tail), Node::Nil) => format!("[{}]", part(&head)),
            Node::Cons(head, tail) => format!("[{} | {}]", part(&head), part(&tail)),
            Node::Tuple(fields) => format!("{{{}}}", all(&fields)),
            Node::StackTrace => "a stack trace".into(),
            Node::Values(values) => format!("<{}>", all(&values)),
            Node::Map(entries, base) => {
                let entries = entries.iter().take(4).map(|[key, value]| format!("{} => {}", part(key), part(value)));
                format!(
                    "{}#{{{}}}",
                    base.as_ref().map(part).unwrap_or_default(),
                    entries.collect::<Vec<_>>().join(", ")
                )
            }
            Node::Bits(bytes, length) if length % 8 == 0 => {
                format!("<<{}>>", bytes.iter().take(20).map(u8::to_string).collect::<Vec<_>>().join(", "))
            }
            Node::Bits(_, length) => format!("<<_:{length}>>"),
            Node::Closure(closure) => {
                let mut definitions = closure.group.iter().chain(&closure.unit.module.functions);
                match definitions.find(|it| std::sync::Arc::ptr_eq(&it.fun, &closure.fun)).map(|it| it.name.name.text())
                {
                    Some(name) if name.starts_with("loop^") => "comprehension".into(),
                    Some(name) => name.trim_end_matches(['^', '@']).to_owned(),
                    None => format!("fun/{}", closure.fun.parameters.len()),
                }
            }
            Node::External(Atom::ERLANG, name, _) => name.name.to_string(),
            Node::External(module, name, _) => format!("{module}:{}", name.name),
        })
    }

    fn show_sum<'p>(
        &self,
        terms: impl DoubleEndedIterator<Item = (&'p Vec<Value>, &'p num_bigint::BigInt)>,
        show: &dyn Fn(&Value) -> String,
    ) -> String {
        let term = |(monomial, factor): (&Vec<Value>, &num_bigint::BigInt)| {
            let factor = (monomial.is_empty() || *factor != 1.into()).then(|| factor.to_string());
            factor.into_iter().chain(monomial.iter().take(4).map(show)).collect::<Vec<_>>().join(" * ")
        };
        let text =
            terms.rev().take(6).map(term).collect::<Vec<_>>().join(" + ").replace("-1 * ", "-").replace("+ -", "- ");
        if text.is_empty() { "0".into() } else { text }
    }

    pub(super) fn show_inequality(&self, row: &Polynomial) -> String {
        let is_upper = row.terms().all(|(monomial, factor)| monomial.is_empty() || factor.is_negative());
        let row = if is_upper { row.negated() } else { row.clone() };
        let is_left =
            |(monomial, factor): &(&Vec<Value>, &num_bigint::BigInt)| !monomial.is_empty() && factor.is_positive();
        let (show, negated) = (|&symbol: &Value| self.show(symbol), row.negated());
        let right = negated.terms().filter(|(monomial, factor)| monomial.is_empty() || factor.is_positive());
        let relation = if is_upper { "=<" } else { ">=" };
        format!("{} {relation} {}", self.show_sum(row.terms().filter(is_left), &show), self.show_sum(right, &show))
    }

    pub(super) fn show_call(&self, function: &str, arguments: &[Value]) -> String {
        let shown: Vec<String> = arguments.iter().map(|&argument| self.show(argument)).collect();
        shortened(match &shown[..] {
            [left, right] if !function.starts_with(|first: char| first.is_alphabetic() || first == '_') => {
                format!("({left} {function} {right})")
            }
            _ => format!("{function}({})", shown.join(", ")),
        })
    }

    pub(super) fn show_computation(&self, callee: Value, arguments: &[Value]) -> String {
        match self.as_atom(callee) {
            Some(piece) if piece.is_metavariable() => {
                let mentioned =
                    arguments.iter().map(|&it| self.show(it)).filter(|it| it != "self()").collect::<Vec<_>>();
                shortened(if mentioned.is_empty() {
                    piece.to_string()
                } else {
                    format!("{piece}[{}]", mentioned.join(", "))
                })
            }
            _ => self.show_call(&self.show(callee), arguments),
        }
    }

    pub(super) fn show_effects(&self, before: Option<Value>, call: &str) -> String {
        match before.map(|world| self.show(world)) {
            Some(before) if before != "nothing" => shortened(format!("{before}, {call}")),
            _ => call.to_owned(),
        }
    }

    pub(super) fn show_kinds(&self, value: Value, kinds: Kinds, answer: bool) -> String {
        let noun = NOUNS.iter().find(|(known, _)| *known == kinds).map_or("of the wanted kind", |&(_, noun)| noun);
        format!("{} is {}{noun}", self.show(value), if answer { "" } else { "not " })
    }

    pub(super) fn show_type(&self, value: Value, id: TypeId) -> String {
        let types = self.session.types.borrow();
        match &types[id] {
            Type::Atom(atom) => format!("{} is {}", self.show(value), Expr::atom(*atom)),
            Type::Tuple(fields) => format!("{} is a tuple of {}", self.show(value), fields.len()),
            _ => self.show_kinds(value, Kinds::of_type(&types, id), true),
        }
    }

    pub(super) fn show_relation(&self, left: Value, relation: &str, right: Value) -> String {
        format!("{} {relation} {}", self.show(left), self.show(right))
    }

    pub(super) fn show_ending(&self, ending: Ending) -> String {
        match ending.outcome {
            Outcome::Returns(value) => format!("returns {}", self.shown(value, 0)),
            Outcome::Raises(class, _) if self.is_symbol(class) => "passes the exception on".into(),
            Outcome::Raises(class, reason) => format!("raises {}:{}", self.shown(class, 0), self.shown(reason, 0)),
            Outcome::Diverges => "never ends".into(),
        }
    }

    pub(super) fn difference(&self, endings: [Ending; 2]) -> Note {
        if !self.session.explains {
            return Note::new("the sides may differ");
        }
        let [left, right] =
            endings.map(|ending| format!("{} after {}", self.show_ending(ending), self.show(ending.world)));
        let below = [Note::new(format!("the left side {left}")), Note::new(format!("the right side {right}"))];
        Note { text: "the sides may differ".into(), below: below.into() }
    }
}
