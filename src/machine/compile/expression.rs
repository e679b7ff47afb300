//! Binding and control: `let`, `case`, `try`, `receive`.

use super::{Compiler, Label, Target};
use crate::atom::Atom;
use crate::machine::code::{Op, RAISE, Register};
use crate::syntax::core::{Clause, Expr, FunName, Literal, Pattern, Receive, Try, Var};
use crate::term::Term;

impl Compiler<'_> {
    pub(super) fn expression(&mut self, expr: &Expr, target: Target) {
        self.nested(|this| {
            // Long bodies are chains of these, so they are followed in a loop.
            let mut expr = expr;
            loop {
                expr = match expr {
                    Expr::Let(variables, value, body) => {
                        let registers = this.value_list(value, variables.len());
                        this.bind_all(variables, &registers);
                        body
                    }
                    Expr::Seq(first, second) => {
                        this.nested(|this| _ = this.operand(first));
                        second
                    }
                    Expr::LetRec(definitions, body) => {
                        this.define_functions(definitions);
                        body
                    }
                    Expr::Values(values) if values.len() == 1 => &values[0],
                    _ => return this.last_expression(expr, target),
                };
            }
        });
    }

    fn last_expression(&mut self, expr: &Expr, target: Target) {
        if let Some(value) = self.constant(expr) {
            return self.deliver_constant(value, target);
        }
        match expr {
            Expr::Var(var) => match self.scope.register(*var) {
                Some(register) => self.deliver(register, target),
                None => self.unsupported("ciu", Atom::new("unbound_variable"), 0),
            },
            Expr::Values(values) => match target {
                Target::Spread(first, count) if count == values.len() => {
                    values.iter().zip(first..).for_each(|(value, to)| self.expression(value, Target::Into(to)));
                }
                _ => self.tuple(values, target),
            },
            Expr::List(items, tail) => self.list(items, tail, target),
            Expr::Tuple(items) => self.tuple(items, target),
            Expr::Map(pairs, base) => self.map(pairs, base.as_deref(), target),
            Expr::Bits(segments) => self.bits(segments, target),
            Expr::Fun(fun) => self.fun(fun, target),
            Expr::FunName(name) => self.named_fun(*name, target),
            Expr::Apply(function, arguments) => self.apply(function, arguments, target),
            Expr::Call(module, function, arguments) => self.call(module, function, arguments, target),
            Expr::PrimOp(name, arguments) => self.primop(*name, arguments, target),
            Expr::Case(subject, clauses) => self.case(subject, clauses, target),
            Expr::Try(node) => self.try_catch(node, target),
            Expr::Catch(body) => self.catch(body, target),
            Expr::Receive(node) => self.receive(node, target),
            Expr::Let(..) | Expr::Seq(..) | Expr::LetRec(..) | Expr::Literal(_) | Expr::External(..) => {
                unreachable!("followed or folded above")
            }
        }
    }

    pub(super) fn deliver_constant(&mut self, value: Term, target: Target) {
        match target {
            Target::Test(_) if value == Term::TRUE => {}
            Target::Test(otherwise) => self.emit(Op::Jump { to: otherwise }),
            _ => self.produce(target, |to| Op::Constant { to, value }),
        }
    }

    fn value_list(&mut self, expr: &Expr, count: usize) -> Vec<Register> {
        match expr {
            Expr::Values(values) if values.len() == count => self.operands(values),
            _ if count == 1 => vec![self.operand(expr)],
            _ => {
                let first = self.registers(count);
                self.expression(expr, Target::Spread(first, count));
                (first..).take(count).collect()
            }
        }
    }

    fn bind_all(&mut self, variables: &[Var], registers: &[Register]) {
        variables.iter().zip(registers).for_each(|(&var, &register)| self.scope.bind(var, register));
    }

    /// Ends one of several alternatives.
    pub(super) fn leave(&mut self, end: Label, target: Target) {
        if target != Target::Return {
            self.emit(Op::Jump { to: end });
        }
    }

    fn case(&mut self, subject: &Expr, mut clauses: &[Clause], target: Target) {
        let end = self.label();
        let is = |clause: &Clause, atom| {
            clause.patterns == [Pattern::Literal(Literal::Atom(atom))] && clause.guard == Expr::TRUE
        };
        let subjects = match clauses {
            [first, rest @ ..] if is(first, Atom::TRUE) && self.is_test(subject) => {
                let otherwise = self.label();
                self.expression(subject, Target::Test(otherwise));
                self.branch(first, target);
                self.leave(end, target);
                self.place(otherwise);
                if let Some(second) = rest.first().filter(|second| is(second, Atom::FALSE)) {
                    self.branch(second, target);
                    return self.place(end);
                }
                clauses = rest;
                self.value_list(&Expr::atom(Atom::FALSE), 1)
            }
            _ => self.value_list(subject, clauses.first().map_or(1, |clause| clause.patterns.len())),
        };
        for clause in clauses {
            let otherwise = self.label();
            self.nested(|this| {
                this.head(clause, &subjects, otherwise);
                this.branch(clause, target);
            });
            if clause.guard == Expr::TRUE && clause.patterns.iter().all(|pattern| matches!(pattern, Pattern::Var(_))) {
                return self.place(end);
            }
            self.leave(end, target);
            self.place(otherwise);
        }
        let reason = self.operand(&Expr::atom(Atom::IF_CLAUSE));
        self.emit(Op::MatchFail { reason, fail: self.fail });
        self.place(end);
    }

    fn head(&mut self, clause: &Clause, subjects: &[Register], otherwise: Label) {
        self.patterns(&clause.patterns, subjects, otherwise);
        self.guarded(&clause.guard, Target::Test(otherwise), otherwise);
    }

    fn branch(&mut self, clause: &Clause, target: Target) {
        self.cover(clause);
        self.expression(&clause.body, target);
    }

    fn cover(&mut self, clause: &Clause) {
        if let Some(branch) = self.program.branch(self.unit, clause.origin) {
            self.emit(Op::Cover { branch });
        }
    }

    /// Compiles an expression so that an exception is a jump.
    pub(super) fn guarded(&mut self, expr: &Expr, target: Target, fail: Label) {
        if self.can_fail_by_jump(expr) {
            let outer = std::mem::replace(&mut self.fail, fail);
            self.expression(expr, target);
            self.fail = outer;
        } else {
            let (value, exception) = (self.registers(1), self.registers(3));
            self.protected(exception, fail, |this| this.expression(expr, Target::Into(value)));
            self.deliver(value, target);
        }
    }

    fn can_fail_by_jump(&mut self, expr: &Expr) -> bool {
        let mut can = true;
        expr.walk(&mut |expr| {
            can &= match expr {
                Expr::Call(module, name, arguments) => {
                    module.as_atom().zip(name.as_atom()).is_some_and(|(module, name)| {
                        let name = FunName { name, arity: arguments.len() as u32 };
                        self.program.builtin(self.program.space(self.unit), module, name).is_some()
                    })
                }
                Expr::PrimOp(name, _) => name.text() == "match_fail",
                Expr::Apply(..) | Expr::Receive(_) => false,
                _ => true,
            }
        });
        can
    }

    fn protected(&mut self, exception: Register, handler: Label, body: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.fail, RAISE);
        self.emit(Op::Try { to: exception, handler });
        body(self);
        self.emit(Op::EndTry);
        self.fail = outer;
    }

    fn try_catch(&mut self, node: &Try, target: Target) {
        let passes_value = matches!((&node.values[..], &node.then), ([bound], Expr::Var(used)) if bound == used);
        if let Target::Test(otherwise) = target
            && passes_value
            && node.handler.as_atom() == Some(Atom::FALSE)
        {
            return self.guarded(&node.body, target, otherwise);
        }
        let (handler, end, count) = (self.label(), self.label(), node.values.len());
        let first = self.registers(count.max(3));
        let values = if count == 1 { Target::Into(first) } else { Target::Spread(first, count) };
        let registers: Vec<Register> = (first..).take(count.max(3)).collect();
        self.protected(first, handler, |this| this.expression(&node.body, values));
        self.nested(|this| {
            this.bind_all(&node.values, &registers);
            this.expression(&node.then, target);
        });
        self.leave(end, target);
        self.place(handler);
        self.bind_all(&node.exception, &registers);
        self.expression(&node.handler, target);
        self.place(end);
    }

    fn catch(&mut self, body: &Expr, target: Target) {
        let (handler, end, value) = (self.label(), self.label(), self.registers(3));
        self.protected(value, handler, |this| this.expression(body, Target::Into(value)));
        self.emit(Op::Jump { to: end });
        self.place(handler);
        self.emit(Op::Caught { to: value, exception: value });
        self.place(end);
        self.deliver(value, target);
    }

    fn receive(&mut self, node: &Receive, target: Target) {
        let timeout = self.operand(&node.timeout);
        let (next, empty, end, message) = (self.label(), self.label(), self.label(), self.registers(1));
        self.place(next);
        self.emit(Op::PeekMessage { to: message, otherwise: empty });
        for clause in &node.clauses {
            let otherwise = self.label();
            self.nested(|this| {
                this.head(clause, &[message], otherwise);
                this.emit(Op::RemoveMessage);
                this.branch(clause, target);
            });
            self.leave(end, target);
            self.place(otherwise);
        }
        self.emit(Op::NextMessage);
        self.emit(Op::Jump { to: next });
        self.place(empty);
        self.emit(Op::Wait { timeout, retry: next });
        self.expression(&node.after, target);
        self.place(end);
    }

    fn primop(&mut self, name: Atom, arguments: &[Expr], target: Target) {
        let operands = self.operands(arguments);
        let value = match (name.text(), &operands[..]) {
            ("match_fail", &[reason]) => return self.emit(Op::MatchFail { reason, fail: self.fail }),
            ("raise", &[class, reason]) | ("raw_raise", &[class, reason, _]) => {
                self.emit(Op::Raise { class, reason });
                Atom::BADARG.into()
            }
            ("build_stacktrace", [_]) => {
                return self.expression(&Expr::call("ciu_native".into(), "stack_trace".into(), Vec::new()), target);
            }
            ("bs_init_writable", [_]) => self.heap.binary(&[]),
            ("nif_start" | "executable_line" | "debug_line", _) => Term::OK,
            ("recv_next", []) => {
                self.emit(Op::NextMessage);
                Term::OK
            }
            ("remove_message", []) => {
                self.emit(Op::RemoveMessage);
                Term::OK
            }
            ("recv_wait_timeout", &[timeout]) => {
                let (retry, end) = (self.label(), self.label());
                self.emit(Op::Wait { timeout, retry });
                self.deliver_constant(Term::TRUE, target);
                self.leave(end, target);
                self.place(retry);
                self.deliver_constant(Term::FALSE, target);
                return self.place(end);
            }
            ("recv_peek_message", []) if let Target::Spread(found, 2) = target => {
                let otherwise = self.label();
                self.emit(Op::Constant { to: found, value: Term::FALSE });
                self.emit(Op::PeekMessage { to: found + 1, otherwise });
                self.emit(Op::Constant { to: found, value: Term::TRUE });
                return self.place(otherwise);
            }
            _ => return self.unsupported("primop", name, operands.len()),
        };
        self.deliver_constant(value, target);
    }
}
