//! Functions, and calls of them.

use std::sync::Arc;

use super::branch::case_or;
use super::environment::Callee;
use super::guard::fun_name;
use super::lowerer::{Lowerer, Position};
use super::scope::Status;
use super::variable_use::Construct;
use super::{Lowered, make, undefined_function};
use crate::atom::Atom;
use crate::release::Change;
use crate::syntax::core::{self, Definition, Fun, FunName, Literal, Var};
use crate::syntax::erlang::{Clause, Expr};
use crate::syntax::{Diagnostic, Span};

impl Lowerer<'_> {
    pub fn fun(&mut self, clauses: &[Clause]) -> Lowered<Fun> {
        let arity = Clause::arity(clauses).unwrap_or(0);
        if let Some(odd) = clauses.iter().find(|it| it.metavariable().is_none() && it.patterns.len() != arity) {
            return Err(Diagnostic::new("this clause differs from the first in arity", odd.span));
        }
        let parameters: Vec<Var> = (0..arity).map(|_| self.temporary()).collect();
        let body = self.local_block(|this| {
            this.scope.enter_function();
            let clauses = this.branches(clauses, Construct::Fun, Position::Last)?.close(&[]);
            let failure = make::fail(core::Expr::Tuple(vec![core::Expr::atom(Atom::FUNCTION_CLAUSE)]));
            let failure = make::clause((0..arity).map(|_| this.wildcard()).collect(), failure);
            Ok(case_or(make::values(make::variables(&parameters)), clauses, failure))
        })?;
        Ok(Fun { parameters, body })
    }

    pub fn fun_value(&mut self, name: Option<Atom>, clauses: &[Clause]) -> Lowered<core::Expr> {
        let Some(variable) = name.filter(|&name| name != Atom::UNDERSCORE) else {
            return Ok(core::Expr::Fun(Arc::new(self.fun(clauses)?)));
        };
        let name =
            FunName { name: Atom::new(&format!("{variable}^")), arity: Clause::arity(clauses).unwrap_or(0) as u32 };
        let mark = self.scope.mark();
        self.bind(variable, Status::Function(name));
        let mut fun = self.fun(clauses)?;
        self.scope.reset(mark);
        // Calls by the name go straight to the function. Only other uses need it as a value.
        let mut needs_value = false;
        fun.body.walk(&mut |expr| {
            needs_value |= matches!(expr, core::Expr::Var(Var::Named(it)) if *it == variable || it.is_metavariable());
        });
        if needs_value {
            fun.body =
                core::Expr::Let(vec![Var::Named(variable)], Box::new(core::Expr::FunName(name)), Box::new(fun.body));
        }
        Ok(core::Expr::LetRec(vec![Definition { name, fun: Arc::new(fun) }], Box::new(core::Expr::FunName(name))))
    }

    pub fn local_fun(&mut self, name: FunName, span: Span) -> Lowered<core::Expr> {
        match self.environment.callee(name) {
            Some(Callee::Local) => Ok(core::Expr::FunName(name)),
            None => Err(undefined_function(name, span)),
            Some(_) if self.environment.imports(name) => Err(undefined_function(name, span)),
            Some(Callee::Remote(module)) if self.environment.release.has(Change::BuiltinFunsAreExternal) => {
                Ok(core::Expr::External(module, name))
            }
            Some(Callee::Remote(module)) => {
                let parameters: Vec<Var> = (0..name.arity).map(|_| self.temporary()).collect();
                let body = core::Expr::call(module, name.name, make::variables(&parameters));
                Ok(core::Expr::Fun(Arc::new(Fun { parameters, body })))
            }
        }
    }

    pub fn remote_fun(&mut self, parts: [&Expr; 3]) -> Lowered<core::Expr> {
        let parts = self.operands(parts)?;
        if let [module, name, core::Expr::Literal(Literal::Integer(arity))] = &parts[..]
            && let (Some(module), Some(name), Ok(arity)) = (module.as_atom(), name.as_atom(), u8::try_from(arity))
        {
            return Ok(core::Expr::External(module, FunName { name, arity: arity.into() }));
        }
        Ok(make::erlang("make_fun", parts))
    }

    pub fn call(&mut self, function: &Expr, arguments: &[Expr], span: Span) -> Lowered<core::Expr> {
        if let Some(name) = fun_name(function, arguments) {
            return match (self.environment.callee(name), name.name.text(), arguments) {
                (Some(Callee::Local), ..) => Ok(make::apply(name, self.operands(arguments)?)),
                (Some(Callee::Remote(module)), ..) => self.known_call(module, name.name, arguments, span),
                (None, "record_info", [what, record]) => self.record_info(what, record, span),
                (None, ..) => Err(undefined_function(name, function.span)),
            };
        }
        if let Some(Status::Function(name)) = function.as_var().and_then(|variable| self.scope.status(variable))
            && name.arity as usize == arguments.len()
        {
            return Ok(make::apply(name, self.operands(arguments)?));
        }
        let mut values = self.operands([function].into_iter().chain(arguments))?;
        Ok(core::Expr::Apply(Box::new(values.remove(0)), values))
    }

    pub fn remote_call(
        &mut self,
        module: &Expr,
        function: &Expr,
        arguments: &[Expr],
        span: Span,
    ) -> Lowered<core::Expr> {
        if let (Some(module), Some(name)) = (module.as_atom(), function.as_atom()) {
            return self.known_call(module, name, arguments, span);
        }
        let mut values = self.operands([module, function].into_iter().chain(arguments))?;
        Ok(core::Expr::Call(Box::new(values.remove(0)), Box::new(values.remove(0)), values))
    }

    fn known_call(&mut self, module: Atom, name: Atom, arguments: &[Expr], span: Span) -> Lowered<core::Expr> {
        if let (Atom::ERLANG, "is_record", [_, _, size]) = (module, name.text(), arguments)
            && *size == Expr::integer(0)
            && self.environment.release.has(Change::EmptyRecordTestFolds)
        {
            return self.local_block(|this| this.operands(arguments).map(core::Expr::Tuple)).map(|_| make::FALSE);
        }
        let mut values = self.operands(arguments)?;
        if let (Atom::ERLANG, "is_record", [_, tag]) = (module, name.text(), arguments)
            && let Some(record) = tag.as_atom()
        {
            values.push(make::integer(1 + self.environment.record(record, span)?.len()));
        }
        Ok(core::Expr::call(module, name, values))
    }
}
