//! Making data.

use super::{Compiler, Target};
use crate::machine::code::Op;
use crate::machine::program::SegmentCode;
use crate::syntax::core::{Expr, Literal, MapPair, Segment};
use crate::term::Term;

impl Compiler<'_> {
    /// The value of an expression that is plain data.
    pub(super) fn constant(&mut self, expr: &Expr) -> Option<Term> {
        is_constant(expr).then(|| self.build_constant(expr))
    }

    pub(super) fn literal(&mut self, literal: &Literal) -> Term {
        match literal {
            Literal::Atom(atom) => Term::atom(*atom),
            Literal::Integer(integer) => self.heap.big(integer),
            Literal::Float(float) => self.heap.float(*float),
            Literal::Nil => Term::NIL,
        }
    }

    fn build_constant(&mut self, expr: &Expr) -> Term {
        let mut all = |items: &[Expr]| items.iter().map(|item| self.build_constant(item)).collect::<Vec<_>>();
        match expr {
            Expr::Literal(literal) => self.literal(literal),
            Expr::External(module, name) => self.heap.external_fun(*module, name.name, name.arity),
            Expr::Tuple(items) => {
                let items = all(items);
                self.heap.tuple(&items)
            }
            Expr::List(items, tail) => {
                let (items, tail) = (all(items), self.build_constant(tail));
                self.heap.list_onto(&items, tail)
            }
            _ => Term::EMPTY_MAP,
        }
    }

    pub(super) fn list(&mut self, items: &[Expr], tail: &Expr, target: Target) {
        let (heads, mut tail) = (self.operands(items), self.operand(tail));
        let Some((&first, rest)) = heads.split_first() else { return self.deliver(tail, target) };
        let to = self.registers(usize::from(!rest.is_empty()));
        for &head in rest.iter().rev() {
            self.emit(Op::Cons { to, head, tail });
            tail = to;
        }
        self.produce(target, |to| Op::Cons { to, head: first, tail });
    }

    pub(super) fn tuple(&mut self, items: &[Expr], target: Target) {
        let registers = self.operands(items);
        let operands = self.operand_table(&registers);
        self.frame = self.frame.max(items.len());
        self.produce(target, |to| Op::Tuple { to, size: items.len() as u16, operands });
    }

    pub(super) fn map(&mut self, pairs: &[MapPair], base: Option<&Expr>, target: Target) {
        let mut map = self.operand(base.unwrap_or(&Expr::Map(Vec::new(), None)));
        let registers = self.operands(pairs.iter().flat_map(|pair| [&pair.key, &pair.value]));
        let (to, fail) = (self.registers(1), self.fail);
        if base.is_some() {
            self.emit(Op::RequireMap { map, fail });
        }
        for (pair, registers) in pairs.iter().zip(registers.chunks(2)) {
            self.emit(Op::MapPut { to, map, key: registers[0], value: registers[1], exact: pair.exact, fail });
            map = to;
        }
        self.deliver(map, target);
    }

    pub(super) fn bits(&mut self, segments: &[Segment<Expr>], target: Target) {
        let compile = |segment: &Segment<Expr>| SegmentCode {
            format: segment.format,
            value: self.operand(&segment.value),
            size: segment.size.as_ref().map(|size| self.operand(size)),
        };
        let compiled: Vec<SegmentCode> = segments.iter().map(compile).collect();
        let (first, fail) = (self.program.segments.len() as u32, self.fail);
        self.program.segments.extend(compiled);
        self.frame = self.frame.max(segments.len());
        self.produce(target, |to| Op::Bits { to, count: segments.len() as u16, segments: first, fail });
    }
}

fn is_constant(expr: &Expr) -> bool {
    match expr {
        Expr::Literal(_) | Expr::External(..) => true,
        Expr::Tuple(items) => items.iter().all(is_constant),
        Expr::List(items, tail) => items.iter().all(is_constant) && is_constant(tail),
        Expr::Map(pairs, None) => pairs.is_empty(),
        _ => false,
    }
}
