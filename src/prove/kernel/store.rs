//! Symbolic values, and the facts that one path has about them. Facts are only ever added.

use std::rc::Rc;
use std::sync::Arc;

use num_bigint::BigInt;

use super::code::Unit;
use super::{Kinds, Outcome, Path, Polynomial, Run, Stop};
use crate::atom::Atom;
use crate::rule::TypeId;
use crate::side::Side;
use crate::syntax::core::{Definition, Fun, FunName, Literal, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Value(pub u32);

#[derive(Clone)]
pub enum Node {
    /// Any value that fits its [`About`]. It is overwritten once its shape is known.
    Symbol,
    Same(Value),
    Atom(Atom),
    /// A constant too.
    Integer(Rc<Polynomial>),
    Float(f64),
    Nil,
    Cons(Value, Value),
    Tuple(Rc<[Value]>),
    /// Entries whose keys differ, put into a symbol or else into the empty map.
    Map(Rc<[[Value; 2]]>, Option<Value>),
    /// This holds the bytes of a bitstring, and its number of bits.
    Bits(Rc<[u8]>, usize),
    Closure(Rc<Closure>),
    /// This is `fun m:f/n`, with the position of the loader that serves it.
    External(Atom, FunName, usize),
    /// Core's `<V1, ..., Vn>`.
    Values(Rc<[Value]>),
    /// Any stack trace. As results all are alike, and code that looks into one gets no proof.
    StackTrace,
}

pub struct Closure {
    pub fun: Arc<Fun>,
    /// The functions of its `letrec`.
    pub group: Rc<[Definition]>,
    pub captured: Vec<(Name, Value)>,
    pub unit: Unit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    Variable(Var),
    Function(FunName),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct About {
    pub kinds: Kinds,
    pub type_id: TypeId,
    /// Each function in the value is pure. This is hereditary, and so is the next field.
    pub pure: bool,
    pub total: bool,
}

/// The result of a mathematical function that is not computed: equal arguments give it again.
#[derive(Clone)]
pub struct Application {
    pub function: &'static str,
    pub arguments: Rc<[Value]>,
    pub result: Value,
}

/// The same for a computation.
#[derive(Clone)]
pub struct Call {
    pub callee: Value,
    pub arguments: Rc<[Value]>,
    /// The world that it starts in, if that matters to it.
    pub world: Option<Value>,
    /// The same for the process.
    pub process: Option<Value>,
    pub outcome: Outcome,
    /// What stands for its effects, if it has any.
    pub effects: Option<Value>,
    pub side: Side,
    /// A lemma says that it does what a call of the left side does, which need not hold the other way round.
    pub is_borrowed: bool,
}

#[derive(Clone, Default)]
pub struct Store {
    nodes: Vec<(Node, About, Option<Rc<str>>)>,
    pub applications: Vec<Application>,
    pub calls: Vec<Call>,
    /// Each is at least 0.
    pub inequalities: Vec<Rc<Polynomial>>,
    /// Pairs of worlds that have the same writes in some order.
    pub same_writes: Vec<[Value; 2]>,
    /// Grows when something is learnt of a value that already exists.
    pub version: usize,
}

impl About {
    pub const ANY: Self = Self::of(Kinds::ANY);

    pub const fn of(kinds: Kinds) -> Self {
        Self { kinds, type_id: TypeId::ANY, pure: false, total: false }
    }
}

impl Store {
    pub fn size(&self) -> usize {
        self.nodes.len() + self.applications.len() + self.calls.len()
    }

    pub fn add(&mut self, node: Node) -> Value {
        self.nodes.push((node, About::ANY, None));
        Value(self.nodes.len() as u32 - 1)
    }

    pub fn resolve(&self, mut value: Value) -> Value {
        while let Node::Same(next) = self.nodes[value.0 as usize].0 {
            value = next;
        }
        value
    }

    /// Never [`Node::Same`].
    pub fn node(&self, value: Value) -> Node {
        self.nodes[self.resolve(value).0 as usize].0.clone()
    }

    pub fn name(&self, value: Value) -> Option<&str> {
        self.nodes[value.0 as usize].2.as_deref()
    }

    pub fn about(&self, value: Value) -> About {
        self.nodes[self.resolve(value).0 as usize].1
    }

    pub(super) fn set_about(&mut self, value: Value, about: About) {
        let at = self.resolve(value).0 as usize;
        self.nodes[at].1 = about;
    }

    pub(super) fn set_node(&mut self, symbol: Value, node: Node) {
        let at = self.resolve(symbol).0 as usize;
        self.nodes[at].0 = node;
        self.version += 1;
    }
}

impl Path<'_> {
    pub fn node(&self, value: Value) -> Node {
        self.store.node(value)
    }

    pub fn is_symbol(&self, value: Value) -> bool {
        matches!(self.node(value), Node::Symbol)
    }

    pub fn as_atom(&self, value: Value) -> Option<Atom> {
        if let Node::Atom(atom) = self.node(value) { Some(atom) } else { None }
    }

    pub fn atom(&mut self, atom: impl Into<Atom>) -> Value {
        self.store.add(Node::Atom(atom.into()))
    }

    pub fn boolean(&mut self, truth: bool) -> Value {
        self.atom(if truth { Atom::TRUE } else { Atom::FALSE })
    }

    pub fn integer(&mut self, number: impl Into<BigInt>) -> Value {
        self.sum(Polynomial::constant(number))
    }

    pub fn sum(&mut self, sum: Polynomial) -> Value {
        let first = sum.symbols().next();
        match first.filter(|&only| sum == Polynomial::symbol(only)) {
            Some(only) => only,
            None => self.store.add(Node::Integer(Rc::new(sum))),
        }
    }

    pub fn nil(&mut self) -> Value {
        self.store.add(Node::Nil)
    }

    pub fn tuple(&mut self, fields: &[Value]) -> Value {
        self.store.add(Node::Tuple(fields.into()))
    }

    pub fn list_onto(&mut self, items: &[Value], tail: Value) -> Value {
        items.iter().rfold(tail, |tail, &head| self.store.add(Node::Cons(head, tail)))
    }

    pub fn list(&mut self, items: &[Value]) -> Value {
        let nil = self.nil();
        self.list_onto(items, nil)
    }

    pub fn literal(&mut self, literal: &Literal) -> Value {
        match literal {
            Literal::Atom(atom) => self.atom(*atom),
            Literal::Integer(integer) => self.integer(integer.clone()),
            Literal::Float(float) => self.store.add(Node::Float(*float)),
            Literal::Nil => self.nil(),
        }
    }

    /// A new symbol. The name is only for explanations.
    pub fn symbol(&mut self, about: About, name: impl FnOnce(&Self) -> String) -> Run<Value> {
        let kinds = about.kinds & Kinds::of_type(&self.session.types.borrow(), about.type_id);
        let name = self.session.explains.then(|| name(self).into());
        let node = match kinds {
            Kinds::NONE => return Err(Stop::Impossible),
            _ => only_value(kinds).unwrap_or(Node::Symbol),
        };
        self.store.nodes.push((node, About { kinds, ..about }, name));
        Ok(Value(self.store.nodes.len() as u32 - 1))
    }

    /// The known elements of a list, and what follows them.
    pub fn spine(&self, mut list: Value) -> (Vec<Value>, Value) {
        let mut items = Vec::new();
        while let Node::Cons(head, tail) = self.node(list) {
            items.push(head);
            list = tail;
        }
        self.session.pay(items.len());
        (items, list)
    }

    pub fn kinds(&self, value: Value) -> Kinds {
        match self.node(value) {
            Node::Symbol | Node::Same(_) | Node::Values(_) => self.store.about(value).kinds,
            Node::StackTrace => Kinds::ANY,
            Node::Atom(atom) => Kinds::of_atom(atom),
            Node::Integer(_) => Kinds::INTEGER,
            Node::Float(_) => Kinds::FLOAT,
            Node::Nil => Kinds::NIL,
            Node::Cons(..) => self.kinds(self.spine(value).1).in_front(),
            Node::Tuple(_) => Kinds::TUPLE,
            Node::Map(..) => Kinds::MAP,
            Node::Bits(_, length) if length % 8 == 0 => Kinds::BINARY,
            Node::Bits(..) => Kinds::ODD_BITS,
            Node::Closure(_) | Node::External(..) => Kinds::FUN,
        }
    }

    pub fn parts(&self, value: Value) -> Vec<Value> {
        match self.node(value) {
            Node::Cons(head, tail) => vec![head, tail],
            Node::Tuple(fields) | Node::Values(fields) => fields.to_vec(),
            Node::Map(entries, base) => entries.iter().flatten().copied().chain(base).collect(),
            Node::Closure(closure) => closure.captured.iter().map(|&(_, value)| value).collect(),
            Node::Integer(sum) => sum.symbols().collect(),
            _ => Vec::new(),
        }
    }

    /// Whether the two are known to be one value. It never splits a case.
    pub fn same(&self, left: Value, right: Value) -> bool {
        let mut pending = smallvec::SmallVec::<[_; 8]>::from_slice(&[(left, right)]);
        while let Some((left, right)) = pending.pop() {
            if self.store.resolve(left) == self.store.resolve(right) {
                continue;
            }
            let has_same_shape = match (self.node(left), self.node(right)) {
                (Node::Integer(_), Node::Integer(_) | Node::Symbol) | (Node::Symbol, Node::Integer(_)) => {
                    if matches!((self.polynomial(left), self.polynomial(right)), (Ok(a), Ok(b)) if a == b) {
                        continue;
                    }
                    false
                }
                (Node::Atom(a), Node::Atom(b)) => a == b,
                (Node::Float(a), Node::Float(b)) => a.to_bits() == b.to_bits(),
                (Node::Nil, Node::Nil) | (Node::Cons(..), Node::Cons(..)) | (Node::StackTrace, Node::StackTrace) => {
                    true
                }
                (Node::Tuple(a), Node::Tuple(b)) => a.len() == b.len(),
                (Node::Map(a, a_base), Node::Map(b, b_base)) => {
                    a.len() == b.len() && a_base.is_some() == b_base.is_some()
                }
                (Node::Bits(a, a_length), Node::Bits(b, b_length)) => a == b && a_length == b_length,
                (Node::Closure(a), Node::Closure(b)) => {
                    let names = |closure: &Closure| closure.captured.iter().map(|it| it.0).collect::<Vec<_>>();
                    Arc::ptr_eq(&a.fun, &b.fun) && a.unit.space == b.unit.space && names(&a) == names(&b)
                }
                (Node::External(a, a_name, a_space), Node::External(b, b_name, b_space)) => {
                    (a, a_name, a_space) == (b, b_name, b_space)
                }
                _ => false,
            };
            if !has_same_shape || !self.session.pay(1) {
                return false;
            }
            pending.extend(self.parts(left).into_iter().zip(self.parts(right)));
        }
        true
    }

    pub fn all_same(&self, left: &[Value], right: &[Value]) -> bool {
        left.len() == right.len() && left.iter().zip(right).all(|(&left, &right)| self.same(left, right))
    }

    /// Whether the value or something in it is wanted. `descends` says what to look into.
    pub fn holds(&self, value: Value, descends: Kinds, is_wanted: impl Fn(Value) -> bool) -> Run<bool> {
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            self.session.spend(1)?;
            if is_wanted(self.store.resolve(value)) {
                return Ok(true);
            }
            if matches!(self.node(value), Node::Cons(..)) || self.kinds(value).meets(descends) {
                pending.extend(self.parts(value));
            }
        }
        Ok(false)
    }

    /// Whether it lies strictly inside lists and tuples of the whole, and so is smaller.
    pub fn is_part_of(&self, part: Value, whole: Value) -> Run<bool> {
        let part = self.store.resolve(part);
        Ok(part != self.store.resolve(whole) && self.holds(whole, Kinds::TUPLE, |inner| inner == part)?)
    }

    pub fn applied(&self, function: &str, arguments: &[Value]) -> Option<Value> {
        self.session.pay(self.store.applications.len() / 8);
        let is_it = |known: &&Application| known.function == function && self.all_same(&known.arguments, arguments);
        self.store.applications.iter().find(is_it).map(|known| known.result)
    }

    /// The result of a function, which `make` gives the first time.
    pub fn application(
        &mut self,
        function: &'static str,
        arguments: &[Value],
        make: impl FnOnce(&mut Self) -> Run<Value>,
    ) -> Run<Value> {
        if let Some(result) = self.applied(function, arguments) {
            return Ok(result);
        }
        let result = make(self)?;
        self.store.applications.push(Application { function, arguments: arguments.into(), result });
        Ok(result)
    }

    /// The same, where the result is a symbol.
    pub fn uninterpreted(&mut self, function: &'static str, arguments: &[Value], about: About) -> Run<Value> {
        self.application(function, arguments, |path| path.symbol(about, |path| path.show_call(function, arguments)))
    }

    /// The same for a function that may have no result.
    pub fn partial(&mut self, function: &'static str, arguments: &[Value], about: About) -> Run<Option<Value>> {
        let found = self.application(function, arguments, |path| {
            let label = |path: &Self, answer| {
                format!("{} {}", path.show_call(function, arguments), if answer { "has a value" } else { "has none" })
            };
            if !path.decide(label) {
                return Ok(path.nil());
            }
            let result = path.symbol(about, |path| path.show_call(function, arguments))?;
            Ok(path.tuple(&[result]))
        })?;
        Ok(self.parts(found).pop())
    }

    /// The arguments from which a function gave this value.
    pub fn origin(&self, function: &str, result: Value) -> Option<Rc<[Value]>> {
        self.session.pay(self.store.applications.len() / 8);
        let is_it = |known: &&Application| known.function == function && known.result == self.store.resolve(result);
        self.store.applications.iter().find(is_it).map(|known| known.arguments.clone())
    }
}

pub(super) fn only_value(kinds: Kinds) -> Option<Node> {
    match kinds {
        Kinds::TRUE => Some(Node::Atom(Atom::TRUE)),
        Kinds::FALSE => Some(Node::Atom(Atom::FALSE)),
        Kinds::NIL => Some(Node::Nil),
        _ => None,
    }
}
