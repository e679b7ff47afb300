//! From the trees of the front end to the papers' expressions.

use std::rc::Rc;
use std::sync::Arc;

use super::exp::Patterns;
use super::matching::constant;
use super::{Clause, Exp, Fun, Handler, Name, Runtime};
use crate::atom::Atom;
use crate::syntax::core::{self, Expr, FunName, Literal, Module, Var};
use crate::syntax::limits::TREE_DEPTH;
use crate::term::Term;

/// A longer list of constants, such as a string, is taken as the value that it is and not built cell by cell.
const LONGEST_BUILT: usize = 32;

impl Runtime {
    /// An expression that may name the functions of a module. Its lists will be evaluated from the tail.
    pub fn translate(&mut self, expr: &Expr, module: Option<&Arc<Module>>) -> Exp {
        Translation { runtime: self, module, functions: Vec::new() }.exp(expr)
    }
}

struct Translation<'a> {
    runtime: &'a mut Runtime,
    module: Option<&'a Arc<Module>>,
    /// Those that a `letrec` has bound.
    functions: Vec<FunName>,
}

impl Translation<'_> {
    fn exp(&mut self, expr: &Expr) -> Exp {
        let heap = &mut self.runtime.world.heap;
        match expr {
            Expr::Var(variable) => Exp::Name(Name::Var(*variable)),
            Expr::FunName(name) => match self.module.filter(|_| !self.functions.contains(name)) {
                Some(module) => Exp::Val(self.runtime.function_of(module, *name)),
                None => Exp::Name(Name::Fun(*name)),
            },
            Expr::External(module, name) => Exp::Val(heap.external_fun(*module, name.name, name.arity)),
            Expr::Literal(literal) => Exp::Val(super::matching::literal(heap, literal)),
            Expr::List(items, _)
                if items.len() > LONGEST_BUILT
                    && let Some(list) = constant(heap, expr) =>
            {
                Exp::Val(list)
            }
            Expr::List(items, _) if items.len() > TREE_DEPTH => Exp::Lacking("a list expression of this length"),
            Expr::List(items, tail) => {
                let tail = self.exp(tail);
                items.iter().rfold(tail, |tail, head| Exp::Cons(self.boxed(head), Box::new(tail)))
            }
            Expr::Values(items) => Exp::Values(self.all(items)),
            Expr::Tuple(items) => Exp::Tuple(self.all(items)),
            Expr::Map(pairs, None) if pairs.iter().all(|pair| !pair.exact) => {
                Exp::Map(pairs.iter().flat_map(|pair| [&pair.key, &pair.value]).map(|part| self.exp(part)).collect())
            }
            Expr::Fun(fun) => Exp::Fun(self.fun(fun)),
            Expr::Let(variables, value, body) => Exp::Let(variables.clone(), self.boxed(value), self.boxed(body)),
            Expr::LetRec(definitions, body) => {
                let outer = self.functions.len();
                self.functions.extend(definitions.iter().map(|definition| definition.name));
                let extension = definitions.iter().map(|it| (it.name, self.fun(&it.fun))).collect();
                let body = self.boxed(body);
                self.functions.truncate(outer);
                Exp::LetRec(extension, body)
            }
            Expr::Seq(first, second) => Exp::Seq(self.boxed(first), self.boxed(second)),
            Expr::Case(subject, clauses) => {
                Exp::Case(self.boxed(subject), clauses.iter().map(|clause| self.clause(clause)).collect())
            }
            Expr::Apply(function, arguments) => Exp::Apply(self.boxed(function), self.all(arguments)),
            Expr::Call(module, name, arguments) => Exp::Call(self.boxed(module), self.boxed(name), self.all(arguments)),
            Expr::PrimOp(name, arguments) => Exp::PrimOp(*name, self.all(arguments)),
            Expr::Try(node) => {
                let (values, exception) = (node.values.clone(), node.exception.clone());
                let handler =
                    Handler { values, then: self.exp(&node.then), exception, otherwise: self.exp(&node.handler) };
                Exp::Try(self.boxed(&node.body), Box::new(handler))
            }
            Expr::Map(..) => Exp::Lacking("a map update"),
            Expr::Bits(_) => Exp::Lacking("a bitstring"),
            Expr::Catch(_) => Exp::Lacking("`catch`"),
            Expr::Receive(_) => Exp::Lacking("`receive`"),
        }
    }

    fn boxed(&mut self, expr: &Expr) -> Box<Exp> {
        Box::new(self.exp(expr))
    }

    fn all(&mut self, items: &[Expr]) -> Vec<Exp> {
        items.iter().map(|item| self.exp(item)).collect()
    }

    fn fun(&mut self, fun: &core::Fun) -> Rc<Fun> {
        Rc::new(Fun { parameters: fun.parameters.clone(), body: self.exp(&fun.body) })
    }

    fn clause(&mut self, clause: &core::Clause) -> Clause {
        let guard = self.exp(&clause.guard);
        Clause {
            patterns: Patterns(clause.patterns.as_slice().into()),
            guard: if is_decided(&clause.guard) { guard } else { decided(guard) },
            body: self.exp(&clause.body),
        }
    }
}

/// The papers have rules for a guard that is `'true'` or `'false'`, and count on the compiler to make every guard so.
fn decided(guard: Exp) -> Exp {
    let [answer, class, reason] = ["Answer", "Class", "Reason"].map(|name| Var::Named(name.into()));
    let atom = |atom: Atom| Box::new(Exp::Val(atom.into()));
    let then =
        Exp::Call(atom(Atom::ERLANG), atom("=:=".into()), vec![Exp::Name(Name::Var(answer)), Exp::Val(Term::TRUE)]);
    let handler =
        Handler { values: vec![answer], then, exception: vec![class, reason], otherwise: Exp::Val(Term::FALSE) };
    Exp::Try(Box::new(guard), Box::new(handler))
}

fn is_decided(guard: &Expr) -> bool {
    match guard {
        Expr::Try(node) => {
            matches!((&node.values[..], &node.then), ([bound], Expr::Var(given)) if bound == given)
                && node.handler.as_atom() == Some(Atom::FALSE)
                && gives_boolean(&node.body)
        }
        Expr::Call(_, _, operands) => {
            gives_boolean(guard) && operands.iter().all(|operand| matches!(operand, Expr::Var(_) | Expr::Literal(_)))
        }
        Expr::Literal(_) => gives_boolean(guard),
        _ => false,
    }
}

/// If it gives anything.
fn gives_boolean(expr: &Expr) -> bool {
    const COMPARISONS: [&str; 8] = ["==", "/=", "=:=", "=/=", "<", "=<", ">", ">="];
    const TYPE_TESTS: [&str; 7] =
        ["is_atom", "is_function", "is_integer", "is_list", "is_map", "is_number", "is_tuple"];
    match expr {
        Expr::Literal(Literal::Atom(atom)) => [Atom::TRUE, Atom::FALSE].contains(atom),
        Expr::Let(_, _, body) => gives_boolean(body),
        Expr::Call(module, name, operands) if module.as_atom() == Some(Atom::ERLANG) => {
            let name = name.as_atom().map_or("", Atom::text);
            operands.len() == 2 && COMPARISONS.contains(&name) || operands.len() == 1 && TYPE_TESTS.contains(&name)
        }
        _ => false,
    }
}
