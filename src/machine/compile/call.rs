//! Functions: making them, and calling them, the built-in ones too.

use std::sync::Arc;

use num_traits::ToPrimitive;

use super::scope::Lifted;
use super::{Compiler, Label, Target};
use crate::atom::Atom;
use crate::machine::code::{Op, Operator, Register, Relation, Type};
use crate::machine::program::Source;
use crate::syntax::core::{Definition, Expr, Fun, FunName, Literal};
use crate::term::Term;

impl Compiler<'_> {
    pub(super) fn fun(&mut self, fun: &Arc<Fun>, target: Target) {
        let (arity, mut captured) = (fun.parameters.len(), Vec::new());
        self.scope.add_captures(fun, &mut captured);
        let source = Source::Local(self.unit, fun.clone(), self.scope.seen_from(arity, &captured));
        let function = self.program.declare(arity, captured.len(), Some(source));
        self.closure(&Lifted { function, captured: captured.into() }, target);
    }

    pub(super) fn define_functions(&mut self, definitions: &[Definition]) {
        let mut captured = Vec::new();
        definitions.iter().for_each(|definition| self.scope.add_captures(&definition.fun, &mut captured));
        let captured: Arc<[Register]> = captured.into();
        let first = self.program.functions.len() as u32;
        for Definition { name, fun } in definitions {
            let function = self.program.declare(fun.parameters.len(), captured.len(), None);
            self.scope.bind_function(*name, Lifted { function, captured: captured.clone() });
        }
        for (Definition { fun, .. }, function) in definitions.iter().zip(first..) {
            let scope = self.scope.seen_from(fun.parameters.len(), &captured);
            self.program.define(function, Source::Local(self.unit, fun.clone(), scope));
        }
    }

    pub(super) fn named_fun(&mut self, name: FunName, target: Target) {
        match self.resolve(name) {
            Some(lifted) => self.closure(&lifted, target),
            None => self.unsupported("local", name.name, name.arity as usize),
        }
    }

    fn resolve(&mut self, name: FunName) -> Option<Lifted> {
        let of_letrec = self.scope.function(name).cloned();
        of_letrec.or_else(|| Some(Lifted { function: self.program.local(self.unit, name)?, captured: Arc::new([]) }))
    }

    fn closure(&mut self, Lifted { function, captured }: &Lifted, target: Target) {
        let operands = self.operand_table(captured);
        self.produce(target, |to| Op::Closure { to, size: captured.len() as u16, operands, function: *function });
    }

    pub(super) fn apply(&mut self, function: &Expr, arguments: &[Expr], target: Target) {
        match function {
            Expr::FunName(name)
                if name.arity as usize == arguments.len()
                    && let Some(lifted) = self.resolve(*name) =>
            {
                self.call_known(lifted.function, arguments, &lifted.captured, target);
            }
            // `(fun F() -> .. end)()` needs no closure.
            Expr::LetRec(definitions, body) if matches!(**body, Expr::FunName(_)) && arguments.is_empty() => {
                self.define_functions(definitions);
                self.apply(body, arguments, target);
            }
            _ if target == Target::Return => {
                let registers = self.operands([function].into_iter().chain(arguments));
                self.call_value(registers[0], &registers[1..], target);
            }
            _ => {
                let at = self.frame_at(target);
                self.expression(function, Target::Into(at));
                self.push_arguments(arguments, &[]);
                self.emit(Op::Apply { at, arity: arguments.len() as u16 });
                self.deliver(at, target);
            }
        }
    }

    pub(super) fn call(&mut self, module: &Expr, name: &Expr, arguments: &[Expr], target: Target) {
        let Some((module, name)) = module.as_atom().zip(name.as_atom()) else {
            let registers = self.operands([module, name].into_iter().chain(arguments));
            let to = self.registers(1);
            self.emit(Op::External { to, module: registers[0], name: registers[1], arity: arguments.len() as u16 });
            return self.call_value(to, &registers[2..], target);
        };
        let (space, name) = (self.program.space(self.unit), FunName { name, arity: arguments.len() as u32 });
        match self.program.builtin(space, module, name) {
            Some(builtin) if module == Atom::ERLANG => self.operator(name.name.text(), builtin, arguments, target),
            Some(builtin) => self.builtin(builtin, arguments, target),
            None => {
                let function = self.program.remote(space, module, name);
                self.call_known(function, arguments, &[], target);
            }
        }
    }

    fn call_known(&mut self, function: u32, arguments: &[Expr], captured: &[Register], target: Target) {
        if target == Target::Return {
            let mut registers = self.operands(arguments);
            registers.extend(captured);
            self.replace_frame(&registers);
            self.emit(Op::TailCall { function });
        } else {
            let at = self.frame_at(target);
            self.push_arguments(arguments, captured);
            self.emit(Op::Call { function, at });
            self.deliver(at, target);
        }
    }

    fn call_value(&mut self, fun: Register, arguments: &[Register], target: Target) {
        let arity = arguments.len() as u16;
        if target != Target::Return {
            let at = self.frame_at(target);
            self.emit(Op::Move { to: at, from: fun });
            self.push_arguments(&[], arguments);
            self.emit(Op::Apply { at, arity });
            self.deliver(at, target);
        } else if fun > arity {
            self.replace_frame(arguments);
            self.emit(Op::TailApply { fun, arity });
        } else {
            self.replace_frame(&[arguments, &[fun]].concat());
            self.emit(Op::TailApply { fun: arity + 1, arity });
        }
    }

    /// Where a callee's frame starts: at the register that wants the result, if nothing lives above that.
    fn frame_at(&mut self, target: Target) -> Register {
        match target {
            Target::Into(register) if usize::from(register) + 1 == self.free => register,
            _ => self.registers(1),
        }
    }

    fn push_arguments(&mut self, arguments: &[Expr], more: &[Register]) {
        for argument in arguments {
            let to = self.registers(1);
            self.expression(argument, Target::Into(to));
        }
        for &from in more {
            let to = self.registers(1);
            self.emit(Op::Move { to, from });
        }
    }

    /// Moves all of `sources` at once into the registers from 1 on.
    fn replace_frame(&mut self, sources: &[Register]) {
        let mut moves: Vec<(Register, Register)> =
            (1..).zip(sources.iter().copied()).filter(|(to, from)| to != from).collect();
        self.free = self.free.max(sources.len() + 1);
        let spare = self.registers(1);
        while let Some(&(blocked, _)) = moves.first() {
            match moves.iter().position(|(to, _)| moves.iter().all(|(_, from)| from != to)) {
                Some(ready) => {
                    let (to, from) = moves.remove(ready);
                    self.emit(Op::Move { to, from });
                }
                None => {
                    self.emit(Op::Move { to: spare, from: blocked });
                    moves.iter_mut().filter(|(_, from)| *from == blocked).for_each(|(_, from)| *from = spare);
                }
            }
        }
    }

    fn builtin(&mut self, builtin: u16, arguments: &[Expr], target: Target) {
        let registers = self.operands(arguments);
        let (operands, fail) = (self.operand_table(&registers), self.fail);
        self.produce(target, |to| Op::Builtin { to, operands, builtin, fail });
    }

    /// A function of `erlang`, which may have an instruction of its own.
    fn operator(&mut self, name: &str, builtin: u16, arguments: &[Expr], target: Target) {
        let fail = self.fail;
        match (name, arguments, target) {
            (_, _, Target::Test(otherwise)) if is_test(name, arguments) => self.test(name, arguments, otherwise),
            _ if is_test(name, arguments) => {
                let (otherwise, end) = (self.label(), self.label());
                self.test(name, arguments, otherwise);
                self.deliver_constant(Term::TRUE, target);
                self.leave(end, target);
                self.place(otherwise);
                self.deliver_constant(Term::FALSE, target);
                self.place(end);
            }
            // In a guard, false and failure are the same.
            ("and", [left, right], Target::Test(otherwise)) if otherwise == fail => {
                self.expression(left, target);
                self.expression(right, target);
            }
            // Compiled code adds a zero, which turns `-0.0` into `0.0`. A constant is folded, and keeps its sign.
            ("+", [operand], _) if self.constant(operand).is_none() => {
                let sum = [operand.clone(), Expr::Literal(Literal::Integer(0.into()))];
                self.call(&Expr::atom(Atom::ERLANG), &Expr::atom("+".into()), &sum, target);
            }
            ("+" | "-", [left, right], _) if let Some(right) = small(right).filter(|&right| right != 0) => {
                let plus = FunName { name: Atom::new("+"), arity: 2 };
                let builtin =
                    self.program.builtin(self.program.space(self.unit), Atom::ERLANG, plus).unwrap_or(builtin);
                let (left, right) = (self.operand(left), if name == "-" { -right } else { right });
                self.produce(target, |to| Op::AddSmall { to, left, right, builtin, fail });
            }
            (_, [left, right], _) if name == "+" || Operator::named(name).is_some() => {
                let (left, right) = (self.operand(left), self.operand(right));
                self.produce(target, |to| match Operator::named(name) {
                    Some(operator) => Op::Arithmetic { operator, to, left, right, builtin, fail },
                    None => Op::Add { to, left, right, builtin, fail },
                });
            }
            _ => self.builtin(builtin, arguments, target),
        }
    }

    /// Whether it is a comparison or a type test, and so a boolean.
    pub(super) fn is_test(&self, expr: &Expr) -> bool {
        matches!(expr, Expr::Call(module, name, arguments)
            if module.as_atom() == Some(Atom::ERLANG) && name.as_atom().is_some_and(|name| is_test(name.text(), arguments)))
    }

    fn test(&mut self, name: &str, arguments: &[Expr], otherwise: Label) {
        let left = self.operand(&arguments[0]);
        match (Relation::named(name), Type::named(name)) {
            (Some(Relation::MATCHES), _) if let Some(value) = self.constant(&arguments[1]) => {
                self.match_constant(left, value, otherwise);
            }
            (Some(relation), _) if let Some(right) = small(&arguments[1]) => {
                self.emit(Op::CompareSmall { relation, left, right, otherwise });
            }
            (Some(relation), _) => {
                let right = self.operand(&arguments[1]);
                self.emit(Op::Compare { relation, left, right, otherwise });
            }
            (_, Some(wanted)) => self.emit(Op::IsType { subject: left, wanted, otherwise }),
            (None, None) => unreachable!("not a test"),
        }
    }
}

fn is_test(name: &str, arguments: &[Expr]) -> bool {
    arguments.len() == 2 && Relation::named(name).is_some() || arguments.len() == 1 && Type::named(name).is_some()
}

fn small(expr: &Expr) -> Option<i32> {
    let Expr::Literal(Literal::Integer(integer)) = expr else { return None };
    integer.to_i32().filter(|&integer| integer != i32::MIN)
}
