//! What names mean in the function being compiled, and what a function inside it has to capture.

use std::sync::Arc;

use crate::machine::code::Register;
use crate::syntax::core::{Expr, Fun, FunName, Var};

#[derive(Clone, Default)]
pub struct Scope {
    bindings: Vec<Binding>,
}

/// A function of a `letrec`. It has no closure until it is used as a value: a call passes it what it captures.
#[derive(Clone)]
pub(super) struct Lifted {
    pub function: u32,
    pub captured: Arc<[Register]>,
}

#[derive(Clone)]
enum Binding {
    Variable(Var, Register),
    Function(FunName, Lifted),
}

impl Scope {
    pub(super) fn bind(&mut self, var: Var, register: Register) {
        self.bindings.push(Binding::Variable(var, register));
    }

    pub(super) fn bind_function(&mut self, name: FunName, lifted: Lifted) {
        self.bindings.push(Binding::Function(name, lifted));
    }

    pub(super) fn depth(&self) -> usize {
        self.bindings.len()
    }

    pub(super) fn truncate(&mut self, depth: usize) {
        self.bindings.truncate(depth);
    }

    pub(super) fn register(&self, wanted: Var) -> Option<Register> {
        self.bindings.iter().rev().find_map(|binding| match binding {
            Binding::Variable(var, register) if *var == wanted => Some(*register),
            _ => None,
        })
    }

    pub(super) fn function(&self, wanted: FunName) -> Option<&Lifted> {
        self.bindings.iter().rev().find_map(|binding| match binding {
            Binding::Function(name, lifted) if *name == wanted => Some(lifted),
            _ => None,
        })
    }

    /// The registers that a function may read from here.
    pub(super) fn add_captures(&self, fun: &Fun, captured: &mut Vec<Register>) {
        let mut add = |register| {
            if !captured.contains(&register) {
                captured.push(register);
            }
        };
        fun.body.walk(&mut |expr| match expr {
            Expr::Var(var) if !fun.parameters.contains(var) => self.register(*var).into_iter().for_each(&mut add),
            Expr::FunName(name) => {
                self.function(*name).iter().flat_map(|lifted| lifted.captured.iter().copied()).for_each(&mut add);
            }
            _ => {}
        });
    }

    /// This scope as a function sees it that has `captured` after its arguments.
    pub(super) fn seen_from(&self, arity: usize, captured: &[Register]) -> Self {
        let moved =
            |register: &Register| Some((1 + arity + captured.iter().position(|it| it == register)?) as Register);
        let bindings = self.bindings.iter().filter_map(|binding| {
            Some(match binding {
                Binding::Variable(var, register) => Binding::Variable(*var, moved(register)?),
                Binding::Function(name, Lifted { function, captured }) => {
                    let captured = captured.iter().map(moved).collect::<Option<_>>()?;
                    Binding::Function(*name, Lifted { function: *function, captured })
                }
            })
        });
        Self { bindings: bindings.collect() }
    }
}
