//! Code that both versions share. A call of it is an unknown computation, so a proof need not enter it.
//!
//! Shared code is real code, and may compare two functions or read a stack trace. So it stands for an unknown only
//! where its arguments hold neither, and the results of two functions that are to be shared must be the very same.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::calls::EffectSummary;
use super::evaluate::Scope;
use super::{Kinds, Node, Path, Run, Stop, Value};
use crate::atom::Atom;
use crate::syntax::Span;
use crate::syntax::core::{Clause, Expr, Fun, FunName, Literal, Module, Pattern, Receive, Var};

/// These only call the function that they are given, in another process.
const SPAWNING: [&str; 3] = ["spawn", "spawn_link", "spawn_monitor"];

/// Two versions of a function, and what may be assumed of the code that they call.
///
/// Whatever the prover has no code for is shared too: a model, an absent module, and a module whose name is unknown.
/// The caller answers for the user's functions that such code may call back.
pub struct Sharing {
    /// Each function is given with the module that it stands in.
    pub subjects: [(Arc<Fun>, Arc<Module>); 2],
    /// The user's functions that are taken to be equivalent. Those of one pair have one name.
    pub functions: FxHashMap<*const Fun, Atom>,
    /// The proof enters these library modules, and no others.
    pub opened_modules: &'static [&'static str],
}

impl Path<'_> {
    /// Gives `None` if a function of the user's is to be entered.
    pub(super) fn call_shared_function(&mut self, fun: &Arc<Fun>, arguments: &[Value]) -> Run<Option<Value>> {
        match self.session.sharing.and_then(|sharing| sharing.functions.get(&Arc::as_ptr(fun))) {
            Some(&name) if !self.holds_code(arguments)? => self.call_named_unknown(name, arguments).map(Some),
            _ => Ok(None),
        }
    }

    pub(super) fn shares_library(&self, module: Atom, arguments: &[Value]) -> Run<bool> {
        let is_shared = self.session.sharing.is_some_and(|sharing| !sharing.opened_modules.contains(&module.text()));
        Ok(is_shared && !self.holds_code(arguments)?)
    }

    /// A call of a function that is not the user's, and that the proof does not enter.
    pub(super) fn call_outside(&mut self, module: Atom, function: FunName, arguments: &[Value]) -> Run<Value> {
        let FunName { name, arity } = function;
        if self.session.sharing.is_none() {
            return Err(Stop::stuck(format!("the prover does not know `{module}:{name}/{arity}`")));
        }
        let spawns = module == Atom::ERLANG && arity == 1 && SPAWNING.contains(&name.text());
        let name = Atom::new(&format!("{:?}:{:?}", module.text(), name.text()));
        if spawns {
            return self.hand_over(name, arguments);
        }
        if self.holds_code(arguments)? {
            return Err(Stop::stuck("shared code is given a function or a stack trace"));
        }
        self.call_named_unknown(name, arguments)
    }

    /// A `receive` is an unknown computation of its timeout and of the messages that it accepts.
    pub(super) fn receive(&mut self, receive: &Receive, scope: &mut Scope) -> Run<Value> {
        if self.session.sharing.is_none() {
            return Err(Stop::stuck("the prover does not know `receive`"));
        }
        let accepts = self.one(&Expr::Fun(Arc::new(acceptance(&receive.clauses))), scope)?;
        let timeout = self.one(&receive.timeout, scope)?;
        let taken = self.hand_over("receive".into(), &[accepts, timeout])?;
        match self.as_tuple(taken, 1)? {
            Some(message) if self.apply(accepts, &message).and_then(|it| self.is(it, Kinds::TRUE))? => {
                self.select(&message, &receive.clauses, scope)
            }
            Some(_) => Err(Stop::Impossible),
            None if self.as_atom(timeout) == Some("infinity".into()) => Err(Stop::Impossible),
            None => self.evaluate(&receive.after, scope),
        }
    }

    /// The steps of a `receive` as the compiler writes it. Each is an unknown computation.
    pub(super) fn step_of_receive(&mut self, name: Atom, arguments: &[Value]) -> Run<Value> {
        let result = self.call_outside("primop".into(), FunName { name, arity: arguments.len() as u32 }, arguments)?;
        let boolean = |path: &mut Self, value| path.narrow(value, Kinds::BOOLEAN).map(|()| value);
        match name.text() {
            "recv_peek_message" => {
                let fields = self.as_tuple(result, 2)?.ok_or(Stop::Impossible)?;
                boolean(self, fields[0])?;
                Ok(self.store.add(Node::Values(fields.into())))
            }
            "recv_wait_timeout" => boolean(self, result),
            _ => Ok(result),
        }
    }

    /// A call of code that does nothing with a function but call it, so that it is enough if the functions agree.
    fn hand_over(&mut self, name: Atom, arguments: &[Value]) -> Run<Value> {
        self.refuse_stack_traces(arguments)?;
        let outer = std::mem::replace(&mut self.may_relate_functions, true);
        let result = self.call_named_unknown(name, arguments);
        self.may_relate_functions = outer;
        result
    }

    fn call_named_unknown(&mut self, name: Atom, arguments: &[Value]) -> Run<Value> {
        let callee = self.atom(name);
        self.opaque(callee, arguments, EffectSummary::UNKNOWN)
    }

    fn holds_code(&self, values: &[Value]) -> Run<bool> {
        let is_code = |part| matches!(self.node(part), Node::Closure(_) | Node::External(..) | Node::StackTrace);
        values.iter().try_fold(false, |holds, &value| Ok(holds || self.holds(value, Kinds::ANY, is_code)?))
    }
}

/// The function that says whether one of the clauses takes a message.
fn acceptance(clauses: &[Clause]) -> Fun {
    let (message, answer) = (Var::Named("message@".into()), |atom| Expr::Literal(Literal::Atom(atom)));
    let refuse = Clause {
        patterns: vec![Pattern::Var(message)],
        guard: answer(Atom::TRUE),
        body: answer(Atom::FALSE),
        origin: Span::NONE,
    };
    let accept = |Clause { patterns, guard, .. }: &Clause| Clause {
        patterns: patterns.clone(),
        guard: guard.clone(),
        body: answer(Atom::TRUE),
        origin: Span::NONE,
    };
    let clauses = clauses.iter().map(accept).chain([refuse]).collect();
    Fun { parameters: vec![message], body: Expr::Case(Box::new(Expr::Var(message)), clauses) }
}
