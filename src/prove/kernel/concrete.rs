//! Values with no symbol in them, which the machine's own built-in functions can work on.

use std::cmp::Ordering;

use super::{Node, Path, Run, Stop, Value};
use crate::machine::{Fault, World};
use crate::release::Release;
use crate::syntax::core::FunName;
use crate::term::{Heap, Term, View};

const LARGEST: usize = 5000;
const EFFORT: i64 = 100_000;
const DEEPEST: usize = 200;

impl Path<'_> {
    /// Runs an operation, unless an argument is not concrete.
    pub(super) fn compute(
        &mut self,
        arguments: &[Value],
        operation: impl FnOnce(&mut World, &[Term]) -> Result<Term, Fault>,
    ) -> Option<Run<Value>> {
        let mut world = self.session.code.world.borrow_mut();
        let terms = self.terms(&mut world, arguments)?;
        let result = operation(&mut world, &terms);
        self.session.pay((EFFORT - world.heap.effort_left().max(0)).max(0) as usize / 16);
        let is_sure = world.heap.take_doubts().next().is_none() && !world.heap.is_exhausted();
        Some(match result {
            Ok(term) if is_sure => self.value(&world.heap, term),
            Err(Fault::Raise(class, reason)) if is_sure => {
                self.value(&world.heap, reason).and_then(|reason| Err(Stop::Raise(self.atom(class.atom()), reason)))
            }
            _ => Err(Stop::stuck("a built-in function has no sure result")),
        })
    }

    pub(super) fn release(&self) -> Release {
        self.session.code.release
    }

    pub(super) fn concrete_order(&self, left: Value, right: Value) -> Option<Ordering> {
        let mut world = self.session.code.world.borrow_mut();
        let terms = self.terms(&mut world, &[left, right])?;
        let order = world.heap.compare(terms[0], terms[1]);
        (world.heap.take_doubts().next().is_none() && !world.heap.is_exhausted()).then_some(order)
    }

    fn terms(&self, world: &mut World, values: &[Value]) -> Option<Vec<Term>> {
        (world.memory, world.raises_system_limit) = (LARGEST, false);
        world.heap.allow_effort(EFFORT);
        values.iter().map(|&value| self.term(&mut world.heap, value, 0)).collect()
    }

    fn term(&self, heap: &mut Heap, value: Value, depth: usize) -> Option<Term> {
        (depth < DEEPEST && self.session.pay(1)).then_some(())?;
        let mut all =
            |values: &[Value]| values.iter().map(|&it| self.term(heap, it, depth + 1)).collect::<Option<Vec<_>>>();
        Some(match self.node(value) {
            Node::Atom(atom) => atom.into(),
            Node::Integer(_) => heap.big(&self.constant(value).ok()??),
            Node::Float(float) => heap.float(float),
            Node::Nil => Term::NIL,
            Node::Cons(..) => {
                let (items, end) = self.spine(value);
                let (end, items) = (all(&[end])?[0], all(&items)?);
                heap.list_onto(&items, end)
            }
            Node::Tuple(fields) => all(&fields).map(|fields| heap.tuple(&fields))?,
            Node::Map(entries, None) => {
                let terms = all(entries.as_flattened())?;
                terms.chunks(2).fold(Term::EMPTY_MAP, |map, entry| heap.map_put(map, entry[0], entry[1]))
            }
            Node::Bits(bytes, length) => heap.bitstring(&bytes, length),
            _ => return None,
        })
    }

    fn value(&mut self, heap: &Heap, term: Term) -> Run<Value> {
        self.deeper(|path| {
            let mut all = |terms: &[Term]| terms.iter().map(|&term| path.value(heap, term)).collect::<Run<Vec<_>>>();
            let node = match heap.view(term) {
                View::Atom(atom) => Node::Atom(atom),
                View::Small(_) | View::Big => return Ok(path.integer(heap.as_big(term).unwrap_or_default())),
                View::Float(float) => Node::Float(float),
                View::Nil => Node::Nil,
                View::Cons(..) => {
                    let mut items = Vec::new();
                    let end = heap.unroll(term, &mut items);
                    let (items, end) = (all(&items)?, all(&[end])?[0]);
                    return Ok(path.list_onto(&items, end));
                }
                View::Tuple(fields) => Node::Tuple(all(fields)?.into()),
                View::Map => {
                    let entry = |(key, value)| all(&[key, value]).map(|entry| [entry[0], entry[1]]);
                    Node::Map(heap.map_entries(term).into_iter().map(entry).collect::<Run<_>>()?, None)
                }
                View::Bits(bits) => {
                    path.session.spend(bits.length / 64)?;
                    Node::Bits(bits.padded_bytes().collect(), bits.length)
                }
                View::Fun(fun) if let Some((module, name)) = fun.external() => {
                    Node::External(module, FunName { name, arity: fun.arity }, path.space())
                }
                _ => return Err(Stop::stuck("a built-in function gives a value that has no literal")),
            };
            Ok(path.store.add(node))
        })
    }
}
