//! Core Erlang, evaluated on symbolic values.

use std::rc::Rc;
use std::sync::Arc;

use super::code::Unit;
use super::limits::Catcher;
use super::store::{Closure, Name};
use super::{About, Kinds, Node, Path, Run, Stop, Value};
use crate::atom::Atom;
use crate::syntax::core::{Clause, Definition, Expr, Fun, MapPair, Pattern, Try, Var};

pub(super) struct Scope {
    pub bindings: Vec<(Name, Value)>,
    pub unit: Unit,
}

/// The operands of a call or a constructor.
enum Operands {
    Counted(Vec<Value>),
    /// A proper list of unknown length, because a sequence of pieces is among them.
    Listed(Value),
}

impl Scope {
    fn find(&self, name: Name) -> Option<Value> {
        self.bindings.iter().rfind(|(bound, _)| *bound == name).map(|&(_, value)| value)
    }

    pub fn bind(&mut self, variables: &[Var], values: &[Value]) {
        self.bindings.extend(variables.iter().map(|&it| Name::Variable(it)).zip(values.iter().copied()));
    }
}

impl Path<'_> {
    /// A closed function.
    pub fn define(&mut self, fun: &Arc<Fun>, unit: Unit) -> Value {
        let closure = Closure { fun: fun.clone(), group: Rc::new([]), captured: Vec::new(), unit };
        self.store.add(Node::Closure(Rc::new(closure)))
    }

    /// The body of a closure, on as many arguments as it takes.
    pub(super) fn evaluate_body(&mut self, closure: &Closure, arguments: &[Value]) -> Run<Value> {
        let mut scope = Scope { bindings: closure.captured.clone(), unit: closure.unit.clone() };
        self.bind_group(&closure.group, &closure.captured, &mut scope);
        scope.bind(&closure.fun.parameters, arguments);
        self.one(&closure.fun.body, &mut scope)
    }

    pub(super) fn one(&mut self, expr: &Expr, scope: &mut Scope) -> Run<Value> {
        let value = self.evaluate(expr, scope)?;
        if let Node::Values(_) = self.node(value) { Err(miscounted()) } else { Ok(value) }
    }

    fn several(&mut self, expr: &Expr, scope: &mut Scope) -> Run<Vec<Value>> {
        let value = self.evaluate(expr, scope)?;
        Ok(if let Node::Values(values) = self.node(value) { values.to_vec() } else { vec![value] })
    }

    fn each(&mut self, exprs: &[Expr], scope: &mut Scope) -> Run<Vec<Value>> {
        exprs.iter().map(|expr| self.one(expr, scope)).collect()
    }

    pub(super) fn evaluate(&mut self, expr: &Expr, scope: &mut Scope) -> Run<Value> {
        let mark = scope.bindings.len();
        let result = self.deeper(|path| path.evaluate_open(expr, scope));
        scope.bindings.truncate(mark);
        result
    }

    fn evaluate_open(&mut self, expr: &Expr, scope: &mut Scope) -> Run<Value> {
        match expr {
            Expr::Var(variable) => {
                scope.find(Name::Variable(*variable)).ok_or_else(|| Stop::stuck("a name is unbound"))
            }
            Expr::FunName(name) => match scope.find(Name::Function(*name)) {
                Some(function) => Ok(function),
                None => Ok(self.define(&scope.unit.function(*name)?, scope.unit.clone())),
            },
            Expr::External(module, name) => Ok(self.store.add(Node::External(*module, *name, scope.unit.space))),
            Expr::Literal(literal) => Ok(self.literal(literal)),
            Expr::Values(items) => match self.each(items, scope)?[..] {
                [only] => Ok(only),
                ref values => Ok(self.store.add(Node::Values(values.into()))),
            },
            Expr::List(items, tail) => match (self.operands(items, scope)?, self.one(tail, scope)?) {
                (Operands::Counted(items), tail) => Ok(self.list_onto(&items, tail)),
                (Operands::Listed(items), tail) => self.append(items, tail),
            },
            Expr::Tuple(items) => match self.operands(items, scope)? {
                Operands::Counted(fields) => Ok(self.tuple(&fields)),
                Operands::Listed(fields) => self.tuple_of_list(fields),
            },
            Expr::Map(pairs, base) => self.map(pairs, base.as_deref(), scope),
            Expr::Bits(segments) => self.bits(segments, scope),
            Expr::Fun(fun) => {
                let captured = self.captures(std::slice::from_ref(fun), scope);
                let closure = Closure { fun: fun.clone(), group: Rc::new([]), captured, unit: scope.unit.clone() };
                Ok(self.store.add(Node::Closure(Rc::new(closure))))
            }
            Expr::Let(variables, value, body) => {
                let values = self.several(value, scope)?;
                self.evaluate_with(variables, &values, body, scope)
            }
            Expr::LetRec(definitions, body) => {
                let funs: Vec<_> = definitions.iter().map(|it| it.fun.clone()).collect();
                let mut captured = self.captures(&funs, scope);
                captured.retain(|&(name, _)| definitions.iter().all(|own| Name::Function(own.name) != name));
                self.bind_group(&definitions[..].into(), &captured, scope);
                self.evaluate(body, scope)
            }
            Expr::Seq(first, second) => self.evaluate(first, scope).and_then(|_| self.evaluate(second, scope)),
            Expr::Case(subject, clauses) => {
                let subjects = self.several(subject, scope)?;
                self.select(&subjects, clauses, scope)
            }
            Expr::Apply(function, arguments) => match (self.one(function, scope)?, self.operands(arguments, scope)?) {
                (function, Operands::Counted(arguments)) => self.apply(function, &arguments),
                (function, Operands::Listed(arguments)) => self.apply_to_list(function, arguments),
            },
            Expr::Call(module, name, arguments) => {
                let (module, name, space) = (self.one(module, scope)?, self.one(name, scope)?, scope.unit.space);
                match (self.as_atom(module).zip(self.as_atom(name)), self.operands(arguments, scope)?) {
                    (Some((module, name)), Operands::Counted(arguments)) => self.call(module, name, &arguments, space),
                    (_, Operands::Counted(arguments)) => {
                        let arguments = self.list(&arguments);
                        self.call_by_name([module, name, arguments])
                    }
                    (_, Operands::Listed(arguments)) => self.call_by_name([module, name, arguments]),
                }
            }
            Expr::PrimOp(name, arguments) => {
                let arguments = self.each(arguments, scope)?;
                self.primop(*name, &arguments)
            }
            Expr::Try(node) => self.try_catch(node, scope),
            Expr::Catch(body) => match self.catching(Catcher::Handler, |path| path.one(body, scope)) {
                Err(Stop::Raise(class, reason)) => self.native("caught", &[class, reason]),
                other => other,
            },
            Expr::Receive(receive) => self.receive(receive, scope),
        }
    }

    fn evaluate_with(&mut self, variables: &[Var], values: &[Value], body: &Expr, scope: &mut Scope) -> Run<Value> {
        if variables.len() != values.len() {
            return Err(miscounted());
        }
        scope.bind(variables, values);
        self.evaluate(body, scope)
    }

    fn operands(&mut self, exprs: &[Expr], scope: &mut Scope) -> Run<Operands> {
        let sequence = |expr| self.session.pieces.spread(expr);
        let sequences: Vec<Option<&Expr>> = exprs.iter().map(sequence).collect();
        if sequences.iter().all(Option::is_none) {
            return self.each(exprs, scope).map(Operands::Counted);
        }
        let mut list = self.nil();
        for (expr, sequence) in exprs.iter().zip(sequences) {
            let value = self.one(sequence.unwrap_or(expr), scope)?;
            let more = if sequence.is_some() { self.run_piece(value, &[])? } else { self.list(&[value]) };
            list = self.append(list, more)?;
        }
        Ok(Operands::Listed(list))
    }

    fn captures(&self, funs: &[Arc<Fun>], scope: &Scope) -> Vec<(Name, Value)> {
        let mut names: Vec<Name> = funs.iter().flat_map(|fun| self.session.code.outline(fun).names.clone()).collect();
        self.session.pay(names.len() / 4);
        names.sort_unstable();
        names.dedup();
        names.into_iter().filter_map(|name| Some((name, scope.find(name)?))).collect()
    }

    fn bind_group(&mut self, group: &Rc<[Definition]>, captured: &[(Name, Value)], scope: &mut Scope) {
        self.session.pay(group.len() * (1 + captured.len() / 4));
        for Definition { name, fun } in group.iter() {
            let closure = Closure {
                fun: fun.clone(),
                group: group.clone(),
                captured: captured.to_vec(),
                unit: scope.unit.clone(),
            };
            scope.bindings.push((Name::Function(*name), self.store.add(Node::Closure(Rc::new(closure)))));
        }
    }

    fn map(&mut self, pairs: &[MapPair], base: Option<&Expr>, scope: &mut Scope) -> Run<Value> {
        let mut map = match base {
            Some(base) => self.one(base, scope)?,
            None => self.store.add(Node::Map(Rc::new([]), None)),
        };
        let entry = |pair: &MapPair| Ok((self.one(&pair.key, scope)?, self.one(&pair.value, scope)?, pair.exact));
        let entries = pairs.iter().map(entry).collect::<Run<Vec<_>>>()?;
        self.require_map(map)?;
        for (key, value, is_exact) in entries {
            if is_exact && self.look_up(map, key)?.is_none() {
                return Err(self.tagged_error(Atom::BADKEY, key));
            }
            map = self.put(map, key, value)?;
        }
        Ok(map)
    }

    pub(super) fn select(&mut self, subjects: &[Value], clauses: &[Clause], scope: &mut Scope) -> Run<Value> {
        let mark = scope.bindings.len();
        for clause in clauses {
            if clause.patterns.len() != subjects.len() {
                return Err(miscounted());
            }
            let mut bound = Vec::new();
            if self.match_all(&clause.patterns, subjects, scope, &mut bound)? {
                scope.bindings.append(&mut bound);
                if let Some(answer) = self.guard_value(&clause.guard, scope)?
                    && self.is(answer, Kinds::TRUE)?
                {
                    return self.evaluate(&clause.body, scope);
                }
                scope.bindings.truncate(mark);
            }
        }
        Err(self.plain_error(Atom::IF_CLAUSE))
    }

    /// Nothing if it raises.
    pub(super) fn guard_value(&mut self, expr: &Expr, scope: &mut Scope) -> Run<Option<Value>> {
        match self.catching(Catcher::Guard, |path| path.one(expr, scope)) {
            Err(Stop::Raise(..)) => Ok(None),
            other => other.map(Some),
        }
    }

    /// Keys and sizes see `scope`, and the variables go into `bound`.
    fn match_all(
        &mut self,
        patterns: &[Pattern],
        values: &[Value],
        scope: &mut Scope,
        bound: &mut Vec<(Name, Value)>,
    ) -> Run<bool> {
        for (pattern, &value) in patterns.iter().zip(values) {
            if !self.deeper(|path| path.match_one(pattern, value, scope, bound))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn match_one(
        &mut self,
        pattern: &Pattern,
        mut value: Value,
        scope: &mut Scope,
        bound: &mut Vec<(Name, Value)>,
    ) -> Run<bool> {
        let mut matches = |path: &mut Self, pattern: &Pattern, value, scope: &mut Scope| {
            path.match_all(std::slice::from_ref(pattern), &[value], scope, bound)
        };
        match pattern {
            Pattern::Var(variable) => {
                bound.push((Name::Variable(*variable), value));
                Ok(true)
            }
            Pattern::Alias(variable, inner) => {
                Ok(matches(self, &Pattern::Var(*variable), value, scope)? && matches(self, inner, value, scope)?)
            }
            Pattern::Literal(literal) => {
                let wanted = self.literal(literal);
                self.equal(value, wanted)
            }
            Pattern::List(items, tail) => {
                for item in items {
                    match self.as_cons(value)? {
                        Some([head, rest]) if matches(self, item, head, scope)? => value = rest,
                        _ => return Ok(false),
                    }
                }
                matches(self, tail, value, scope)
            }
            Pattern::Tuple(items) if let Some((name, variables)) = self.session.pieces.core_pattern(items) => {
                let name = self.atom(name);
                let key = self.tuple(&[name, name]);
                let found = self.match_piece(key, value)?;
                found.map_or(Ok(false), |found| matches(self, variables, found, scope))
            }
            Pattern::Tuple(items) => match self.as_tuple(value, items.len())? {
                Some(fields) => self.match_all(items, &fields, scope, bound),
                None => Ok(false),
            },
            Pattern::Map(pairs) => {
                for (key, pattern) in pairs {
                    let found = match self.guard_value(key, scope)? {
                        Some(key) if self.is_marked(key) => self.match_piece(key, value)?,
                        Some(key) if self.is(value, Kinds::MAP)? => self.look_up(value, key)?,
                        _ => None,
                    };
                    if !found.map_or(Ok(false), |found| matches(self, pattern, found, scope))? {
                        return Ok(false);
                    }
                }
                Ok(!pairs.is_empty() || self.is(value, Kinds::MAP)?)
            }
            Pattern::Bits(segments) => self.match_bits(segments, value, scope, bound),
        }
    }

    fn try_catch(&mut self, node: &Try, scope: &mut Scope) -> Run<Value> {
        // The `try` of a guard binds no trace.
        let catcher = if node.exception.len() == 3 { Catcher::Handler } else { Catcher::Guard };
        match self.catching(catcher, |path| path.several(&node.body, scope)) {
            Ok(values) => self.evaluate_with(&node.values, &values, &node.then, scope),
            Err(Stop::Raise(class, reason)) => {
                let mut exception = vec![class, reason, self.uninterpreted("trace", &[class], About::ANY)?];
                exception.truncate(node.exception.len().max(2));
                self.evaluate_with(&node.exception, &exception, &node.handler, scope)
            }
            Err(other) => Err(other),
        }
    }

    fn primop(&mut self, name: Atom, arguments: &[Value]) -> Run<Value> {
        match (name.text(), arguments) {
            ("match_fail", &[reason]) => self.native("match_fail", &[reason]),
            ("raise", &[trace, reason]) if let Some(class) = self.origin("trace", trace) => {
                Err(Stop::Raise(class[0], reason))
            }
            ("build_stacktrace", &[trace]) if self.origin("trace", trace).is_some() => self.stack_trace(),
            ("recv_peek_message" | "recv_next" | "recv_wait_timeout" | "remove_message", _)
                if self.session.sharing.is_some() =>
            {
                self.step_of_receive(name, arguments)
            }
            _ => Err(Stop::stuck(format!("the prover does not know this use of the primop `{name}`"))),
        }
    }
}

fn miscounted() -> Stop {
    Stop::stuck("a list of values has another length than its place takes")
}
