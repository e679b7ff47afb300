//! Writing generated terms as the source that a person would write.

use super::grammar::{FIRST_VARIABLE, Fixed, Form, Node};
use super::plan::ABSENT;
use super::{Plan, Slot, parts, world_inputs};
use crate::atom::Atom;
use crate::rule::{Binding, Kind, Piece};
use crate::syntax::erlang::{BinaryOp, Clause, Expr, ExprKind, Guard, MapField, Segment};
use crate::term::{BitSlice, Heap, Term, View};

/// From this length on, a run or a repetition is written as a call.
const LONG: usize = 8;

pub struct Writer<'a> {
    plan: &'a Plan<'a>,
    heap: &'a Heap,
    /// The environments that the code being written lies in, the innermost last.
    frames: Vec<Frame>,
    /// Only literals may stand here.
    is_literal: bool,
}

#[derive(PartialEq)]
enum Position {
    Expression,
    Pattern,
}

#[derive(Default)]
struct Frame {
    names: Vec<Atom>,
    used: u64,
    is_function: bool,
    own_name: Option<Atom>,
}

impl<'a> Writer<'a> {
    pub fn new(plan: &'a Plan, heap: &'a Heap) -> Self {
        Self { plan, heap, frames: Vec::new(), is_literal: false }
    }

    pub fn bindings(plan: &'a Plan, heap: &'a Heap, case: Term) -> Vec<Binding> {
        let binding = |(slot, &term)| match slot {
            Slot::Variable(index) if term != ABSENT => Some(Binding {
                name: plan.rule.variables[index].name,
                piece: Piece::One(Self::new(plan, heap).value(term)),
            }),
            Slot::Piece(index) => Some(Binding {
                name: plan.rule.metavariables[index].name,
                piece: Self::new(plan, heap).piece(index, term),
            }),
            _ => None,
        };
        plan.slots().zip(heap.fields(case)).filter_map(binding).collect()
    }

    /// Code whose environment has these variables.
    pub fn code_with(&mut self, code: Term, names: Vec<Atom>) -> Expr {
        self.frames = vec![Frame { names, ..Frame::default() }];
        self.code(code)
    }

    pub(super) fn piece(&mut self, index: usize, term: Term) -> Piece {
        let (metavariable, heap) = (&self.plan.rule.metavariables[index], self.heap);
        self.frames = vec![Frame { names: self.plan.names[index].clone(), ..Frame::default() }];
        self.is_literal = metavariable.demands.value || metavariable.demands.guard;
        let mut element = |term| if metavariable.kind == Kind::Pattern { self.pattern(term) } else { self.code(term) };
        match metavariable.kind {
            Kind::Clauses { .. } => {
                Piece::Clauses(heap.fields(term).iter().map(|&clause| self.clause(clause)).collect())
            }
            Kind::Guard { .. } => match self.guard(term) {
                guard if guard.iter().flatten().count() == 1 => Piece::One(guard.concat().remove(0)),
                guard => Piece::Guard(guard),
            },
            _ if metavariable.name.is_sequence() => {
                Piece::Sequence(heap.fields(term).iter().copied().map(element).collect())
            }
            Kind::Expression => Piece::One(as_string_if_word(element(term))),
            _ => Piece::One(element(term)),
        }
    }

    pub fn value(&mut self, term: Term) -> Expr {
        match self.heap.view(term) {
            View::Small(_) | View::Big => Expr::integer(self.heap.as_big(term).unwrap_or_default()),
            // The compiler of OTP 25 takes the two zeros for one literal.
            View::Float(zero @ 0.0) if zero.is_sign_negative() => {
                Expr::call("binary_to_float", vec![bits(vec![Expr::string("-0.0")], None)])
            }
            View::Float(float) => Expr::float(float),
            View::Atom(atom) => Expr::atom(atom),
            View::Port(_) => Expr::call("list_to_port", vec![Expr::string(self.heap.show(term))]),
            View::Hidden => Expr::list(Vec::new()),
            View::Pid(_) => Expr::call("self", Vec::new()),
            View::Reference(_) => Expr::call("make_ref", Vec::new()),
            View::Bits(slice) => self.bitstring(slice),
            View::Fun(_) => self.code(term),
            View::Cons(..) if let Some(short) = self.abbreviated(term) => short,
            View::Nil | View::Cons(..) | View::Tuple(_) | View::Map => self.compound(term, Position::Expression),
        }
    }

    /// The same, with no calls in it.
    pub fn literal(&mut self, term: Term) -> Expr {
        self.is_literal = true;
        self.value(term)
    }

    fn pattern(&mut self, term: Term) -> Expr {
        self.is_literal = true;
        match self.heap.view(term) {
            View::Atom(name) if name == Atom::UNDERSCORE || self.frames[0].names.contains(&name) => Expr::var(name),
            View::Tuple(&[mark, size]) if mark.as_atom().is_some_and(|mark| mark.text() == super::plan::SIZED_BITS) => {
                let segment =
                    Segment { value: Expr::wildcard(), size: Some(self.pattern(size)), specifiers: Vec::new() };
                ExprKind::Bits(vec![segment]).into()
            }
            View::Cons(..) | View::Tuple(_) | View::Map => self.compound(term, Position::Pattern),
            _ => self.value(term),
        }
    }

    fn compound(&mut self, term: Term, position: Position) -> Expr {
        let exact = position == Position::Pattern;
        let part = if exact { Self::pattern } else { Self::value };
        let parts = parts::of(self.heap, term);
        if term.is_map() {
            let field = |&[key, value]: &[Term; 2]| MapField { key: self.value(key), value: part(self, value), exact };
            return ExprKind::Map(None, parts.as_chunks().0.iter().map(field).collect()).into();
        }
        let mut items: Vec<Expr> = parts.iter().map(|&it| part(self, it)).collect();
        match items.pop_if(|_| term.is_cons()) {
            Some(tail) => cons(items, tail),
            None if term.is_tuple() => Expr::tuple(items),
            None => Expr::list(items),
        }
    }

    fn abbreviated(&mut self, list: Term) -> Option<Expr> {
        let items = self.heap.as_list(list).filter(|items| items.len() > 1)?;
        let integers: Option<Vec<i64>> = items.iter().map(|item| item.as_small()).collect();
        let is_long = items.len() >= LONG && self.may_call("lists");
        match integers {
            _ if is_long
                && !items[0].as_small().is_some_and(|letter| (32..127).contains(&letter) && items.len() < 4 * LONG)
                && items[0].is_immediate()
                && !items[0].is_reference()
                && items.iter().all(|&item| item == items[0]) =>
            {
                Some(Expr::remote_call("lists", "duplicate", vec![Expr::integer(items.len()), self.value(items[0])]))
            }
            Some(integers) if integers.iter().all(|letter| (32..127).contains(letter)) => {
                Some(Expr::string(integers.iter().map(|&letter| char::from(letter as u8)).collect::<String>()))
            }
            Some(integers) if is_long && integers.is_sorted_by(|&first, &next| next == first + 1) => {
                Some(Expr::remote_call(
                    "lists",
                    "seq",
                    vec![Expr::integer(integers[0]), Expr::integer(integers[items.len() - 1])],
                ))
            }
            _ => None,
        }
    }

    fn bitstring(&self, slice: BitSlice) -> Expr {
        let mut bytes: Vec<u8> = slice.padded_bytes().collect();
        let odd = slice.length % 8;
        let rest = bytes.pop_if(|_| odd > 0).map(|last| (last >> (8 - odd), odd));
        let is_uniform = bytes.len() >= LONG && rest.is_none() && bytes.iter().all(|&byte| byte == bytes[0]);
        if is_uniform && self.may_call("binary") {
            Expr::remote_call(
                "binary",
                "copy",
                vec![bits(vec![Expr::integer(bytes[0])], None), Expr::integer(bytes.len())],
            )
        } else {
            let is_letter = |byte: &u8| (32..127).contains(byte);
            let segments = |run: &[u8]| match run {
                [first, _, _, ..] if is_letter(first) => vec![Expr::string(String::from_utf8_lossy(run))],
                _ => run.iter().copied().map(Expr::integer).collect(),
            };
            bits(bytes.chunk_by(|one, next| is_letter(one) == is_letter(next)).flat_map(segments).collect(), rest)
        }
    }

    /// A module that is itself under test is no help in writing a value.
    fn may_call(&self, module: &str) -> bool {
        !self.is_literal && self.plan.loaders.iter().all(|loader| !loader.is_users(module.into()))
    }

    fn guard(&mut self, guard: Term) -> Guard {
        let (heap, was_literal) = (self.heap, std::mem::replace(&mut self.is_literal, true));
        let guard = heap
            .fields(guard)
            .iter()
            .map(|&tests| heap.fields(tests).iter().map(|&test| self.code(test)).collect())
            .collect();
        self.is_literal = was_literal;
        guard
    }

    fn clause(&mut self, clause: Term) -> Clause {
        let [patterns, guard, body] = [0, 1, 2].map(|position| self.heap.field(clause, position));
        let patterns = self.heap.fields(patterns).iter().map(|&pattern| self.pattern(pattern)).collect();
        Clause::guarded(patterns, self.guard(guard), statements(self.code(body)))
    }

    fn code(&mut self, code: Term) -> Expr {
        let (node, parts) = Node::of(self.heap, code).expect("only generated code is written");
        match (node, parts) {
            (Node::Constant, &[value]) => self.value(value),
            (Node::Variable | Node::Passed, &[up, place]) => {
                let (depth, position) = (
                    self.frames.len() - 1 - up.as_index().unwrap_or(0),
                    place.as_index().unwrap_or(0) - FIRST_VARIABLE,
                );
                self.frames[depth].used |= 1 << position;
                Expr::var(self.frames[depth].names[position])
            }
            (Node::Hole, _) => Expr::var(Atom::HOLE),
            (Node::Fixed(Fixed::WorldCall), &[call]) => world_inputs::source(self.code(call)),
            (Node::Function(arity) | Node::Lambda(arity), &[body]) => self.function(arity, body),
            (Node::Itself(_), _) => {
                let name = self.fresh(&["Again"], self.frames.iter().filter(|frame| frame.is_function).count() - 1);
                self.frames.last_mut().into_iter().for_each(|frame| frame.own_name = Some(name));
                Expr::var(name)
            }
            _ => self.form(node, parts),
        }
    }

    fn function(&mut self, arity: usize, body: Term) -> Expr {
        let taken: usize = self.frames.iter().filter(|frame| frame.is_function).map(|frame| frame.names.len()).sum();
        let names = self.plan.rule.fresh_names(&["X", "Y", "Z"]).skip(taken).take(arity).collect();
        self.frames.push(Frame { names, is_function: true, ..Frame::default() });
        let body = statements(self.code(body));
        let Frame { names, used, own_name, .. } = self.frames.pop().unwrap_or_default();
        let parameter = |(position, name): (usize, Atom)| {
            if used >> position & 1 == 1 { Expr::var(name) } else { Expr::wildcard() }
        };
        ExprKind::Fun(own_name, vec![Clause::new(names.into_iter().enumerate().map(parameter).collect(), body)]).into()
    }

    fn form(&mut self, node: Node, parts: &[Term]) -> Expr {
        let parts: Vec<Expr> = parts.iter().map(|&part| self.code(part)).collect();
        let mut expr = node.form().syntax.clone();
        expr.walk_mut(&mut |expr| match &mut expr.kind {
            ExprKind::Var(name)
                if let Some(position) = (0..parts.len()).find(|&position| Form::letter(position) == *name) =>
            {
                *expr = parts[position].clone();
            }
            ExprKind::Var(name) | ExprKind::Fun(Some(name), _) if *name != Atom::UNDERSCORE => {
                *name = self.fresh(&[name.text()], 0)
            }
            _ => {}
        });
        match (node, expr.kind) {
            (Node::Fixed(Fixed::Sequence), ExprKind::Block(body)) => {
                Expr::block(body.into_iter().flat_map(statements).collect())
            }
            (Node::Fixed(Fixed::Cons), ExprKind::List(items, Some(tail))) => cons(items, *tail),
            (Node::Fixed(Fixed::Branch), ExprKind::Case(test, mut clauses)) => match test.kind {
                ExprKind::Binary(BinaryOp::ExactlyEqual, subject, constant)
                    if matches!(constant.kind, ExprKind::Atom(_) | ExprKind::Integer(_)) =>
                {
                    clauses[0].patterns = vec![*constant];
                    Expr::case(*subject, clauses)
                }
                _ => Expr::case(*test, clauses),
            },
            (_, kind) => kind.into(),
        }
    }

    fn fresh(&self, stems: &[&str], position: usize) -> Atom {
        self.plan.rule.fresh_names(stems).nth(position).unwrap_or(Atom::UNDERSCORE)
    }
}

fn statements(expr: Expr) -> Vec<Expr> {
    if let ExprKind::Block(body) = expr.kind { body } else { vec![expr] }
}

fn cons(mut items: Vec<Expr>, tail: Expr) -> Expr {
    let ExprKind::List(more, end) = tail.kind else { return Expr::cons(items, tail) };
    items.extend(more);
    ExprKind::List(items, end).into()
}

/// Whole bytes, and then maybe a value of a few bits.
fn bits(bytes: Vec<Expr>, rest: Option<(u8, usize)>) -> Expr {
    let sized = rest.map(|(value, size)| (Expr::integer(value), Some(Expr::integer(size))));
    let segments = bytes.into_iter().map(|value| (value, None)).chain(sized);
    ExprKind::Bits(segments.map(|(value, size)| Segment { value, size, specifiers: Vec::new() }).collect()).into()
}

/// A segment takes a string where it refuses the same list, so a piece that is a word is written as one.
fn as_string_if_word(expr: Expr) -> Expr {
    let letter = |item: &Expr| match &item.kind {
        ExprKind::Integer(code) => u8::try_from(code).ok().filter(u8::is_ascii_lowercase).map(char::from),
        _ => None,
    };
    let ExprKind::List(items, None) = &expr.kind else { return expr };
    items.iter().map(letter).collect::<Option<String>>().filter(|word| word.len() > 1).map_or(expr, Expr::string)
}
