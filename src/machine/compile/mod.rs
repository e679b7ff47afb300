//! From Core Erlang to the machine's instructions, one function at a time.
//!
//! Registers are handed out like a stack. An expression is compiled for a [`Target`], so that a test jumps and a tail
//! call reuses its frame without a value being made first.

mod call;
mod data;
mod expression;
mod pattern;
mod scope;

pub(super) use scope::Scope;

use super::code::{Address, Op, RAISE, Register};
use super::program::{Program, Unit};
use crate::atom::Atom;
use crate::syntax::core::{Expr, Fun};
use crate::term::Heap;

/// The instructions, to be put at the program's end, and the size of the frame.
pub(super) fn function(
    program: &mut Program,
    heap: &mut Heap,
    unit: Unit,
    number: u32,
    fun: &Fun,
    mut scope: Scope,
) -> (Vec<Op>, u32) {
    let inputs = program.functions[number as usize].inputs();
    for (position, &parameter) in fun.parameters.iter().enumerate() {
        scope.bind(parameter, position as Register + 1);
    }
    let (ops, labels, fail) = (Vec::new(), vec![0], RAISE);
    let mut compiler =
        Compiler { program, heap, unit, scope, ops, labels, joined: 0, fail, free: inputs, frame: inputs + 1 };
    compiler.expression(&fun.body, Target::Return);
    compiler.finish(number)
}

/// What becomes of an expression's value.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    Return,
    /// A register that nothing reads before the expression ends.
    Into(Register),
    /// A value list, into this many registers. A function returns one as a tuple.
    Spread(Register, usize),
    /// Go on if it is `true`, and else jump.
    Test(Label),
}

/// An index into `labels`, which `finish` turns into an address.
type Label = Address;

struct Compiler<'a> {
    program: &'a mut Program,
    heap: &'a mut Heap,
    unit: Unit,
    scope: Scope,
    ops: Vec<Op>,
    labels: Vec<usize>,
    /// The last place that a jump leads to.
    joined: usize,
    /// Where an operation that fails goes.
    fail: Label,
    /// The first register not in use.
    free: usize,
    frame: usize,
}

impl Compiler<'_> {
    fn emit(&mut self, op: Op) {
        if let Op::Move { to, from } = op {
            if to == from {
                return;
            }
            if self.joined < self.ops.len()
                && let Some(last) = self.ops.last_mut()
                && let Op::Move { to: first_to, from: first_from } = *last
            {
                *last = Op::MoveTwo { to: [first_to, to], from: [first_from, from] };
                return;
            }
        }
        self.ops.push(op);
    }

    fn label(&mut self) -> Label {
        self.labels.push(0);
        self.labels.len() as Label - 1
    }

    fn place(&mut self, label: Label) {
        self.labels[label as usize] = self.ops.len();
        self.joined = self.ops.len();
    }

    fn registers(&mut self, count: usize) -> Register {
        self.free += count;
        self.frame = self.frame.max(self.free);
        (self.free - count) as Register
    }

    /// Runs `compile`, and then gives back the registers and forgets the variables that it took.
    fn nested(&mut self, compile: impl FnOnce(&mut Self)) {
        let (free, depth) = (self.free, self.scope.depth());
        compile(self);
        self.free = free;
        self.scope.truncate(depth);
    }

    /// A register that holds the value.
    fn operand(&mut self, expr: &Expr) -> Register {
        match expr {
            Expr::Var(var) if let Some(register) = self.scope.register(*var) => register,
            Expr::Values(values) if values.len() == 1 => self.operand(&values[0]),
            _ => {
                let register = self.registers(1);
                self.expression(expr, Target::Into(register));
                register
            }
        }
    }

    fn operands<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Register> {
        exprs.into_iter().map(|expr| self.operand(expr)).collect()
    }

    fn operand_table(&mut self, registers: &[Register]) -> u32 {
        self.program.operands.extend(registers);
        (self.program.operands.len() - registers.len()) as u32
    }

    /// Emits the one instruction that makes the value.
    fn produce(&mut self, target: Target, op: impl FnOnce(Register) -> Op) {
        let register = if let Target::Into(register) = target { register } else { self.registers(1) };
        self.emit(op(register));
        self.deliver(register, target);
    }

    fn deliver(&mut self, from: Register, target: Target) {
        match target {
            Target::Return => self.emit(Op::Return { from }),
            Target::Into(to) => self.emit(Op::Move { to, from }),
            Target::Test(otherwise) => self.emit(Op::IsImmediate { subject: from, value: true.into(), otherwise }),
            Target::Spread(to, size) => {
                let otherwise = self.label();
                self.emit(Op::IsTuple { subject: from, to, size: size as u16, otherwise });
                self.place(otherwise);
            }
        }
    }

    fn unsupported(&mut self, what: &str, name: Atom, arity: usize) {
        self.emit(Op::Unsupported { module: Atom::new(what), name, arity: arity as u16 });
    }

    fn finish(mut self, number: u32) -> (Vec<Op>, u32) {
        // A callee's arguments, which may be many, go above the frame.
        if self.frame > usize::from(Register::MAX / 2) {
            self.ops.clear();
            self.unsupported("ciu", Atom::new("huge_function"), 0);
            return (self.ops, u32::from(Register::MAX / 2));
        }
        if let Some(first) = self.ops.iter_mut().find(|op| !matches!(op, Op::Cover { .. }))
            && matches!(*first, Op::TailCall { function } if function == number)
        {
            *first = Op::Diverge;
        }
        let start = self.program.ops.len();
        for address in self.ops.iter_mut().filter_map(Op::address_mut).filter(|address| **address != RAISE) {
            *address = (start + self.labels[*address as usize]) as Address;
        }
        (self.ops, self.frame as u32)
    }
}
