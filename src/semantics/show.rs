//! Expressions and values as trees of the front end again, so that its printers can show them.

use std::sync::Arc;

use super::exp::Extension;
use super::{Clause, Exception, Exp, Fun, Name, Runtime};
use crate::atom::Atom;
use crate::syntax::Span;
use crate::syntax::core::{self, Definition, Expr, FunName, Literal, MapPair, Pattern, Var};
use crate::term::{Term, View};

const MOST_FRAMES: usize = 10;
const NIL: Expr = Expr::Literal(Literal::Nil);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Detail {
    /// A recursive function is its name, and a large expression is cut short.
    Brief,
    /// A function is its whole text.
    Full,
    /// All of it is shown, with the bound names numbered, so that α-equivalent values are equal.
    Nameless,
}

impl Runtime {
    /// Briefly, in the notation of the runtime's language.
    pub fn show(&self, exp: &Exp) -> String {
        self.text(exp, Detail::Brief).0
    }

    /// Gives the text, and whether all of it is there.
    pub fn text(&self, exp: &Exp, detail: Detail) -> (String, bool) {
        let room = if detail == Detail::Brief { 120 } else { 2000 };
        let mut reifier = Reifier { runtime: self, detail, room, scope: Vec::new() };
        let tree = reifier.exp(exp);
        (self.calculus.map_or_else(|| tree.to_string(), |calculus| calculus.show(&tree).to_string()), reifier.room > 0)
    }

    pub fn show_all(&self, items: impl Iterator<Item = Exp>) -> String {
        items.map(|item| self.show(&item)).collect::<Vec<_>>().join(", ")
    }

    pub fn show_exception(&self, Exception { class, reason }: Exception) -> String {
        format!("{{'{}', {}, _}}ˣ", class.atom(), self.show(&Exp::Val(reason)))
    }
}

/// `⟨F₁ :: F₂ :: ε, r⟩`, from the top of the stack.
pub(super) fn configuration(frames: impl ExactSizeIterator<Item = String>, redex: &str) -> String {
    let hidden = frames.len().saturating_sub(MOST_FRAMES);
    let bottom = if hidden == 0 { "ε".to_owned() } else { format!("… {hidden} more") };
    format!("⟨{}, {redex}⟩", frames.take(MOST_FRAMES).chain([bottom]).collect::<Vec<_>>().join(" :: "))
}

struct Reifier<'a> {
    runtime: &'a Runtime,
    detail: Detail,
    /// How many more nodes may be made. This bounds the recursion too.
    room: usize,
    scope: Vec<Name>,
}

impl Reifier<'_> {
    fn exp(&mut self, exp: &Exp) -> Expr {
        self.room = self.room.saturating_sub(1);
        match exp {
            _ if self.room == 0 => word("…"),
            Exp::Val(value) => self.value(*value),
            Exp::Name(Name::Var(variable)) => Expr::Var(self.variable(*variable)),
            Exp::Name(Name::Fun(name)) => Expr::FunName(self.fun_name(*name)),
            Exp::Fun(fun) => Expr::Fun(self.fun(fun)),
            Exp::Values(items) => Expr::Values(self.all(items)),
            Exp::Cons(head, tail) => match (self.exp(head), self.exp(tail)) {
                // The frame `[□ | v]` keeps its bar.
                (head, tail) if head == word("□") => {
                    Expr::List(vec![head], Box::new(if tail == NIL { word("[]") } else { tail }))
                }
                (head, Expr::List(items, tail)) => Expr::List([head].into_iter().chain(items).collect(), tail),
                (head, tail) => Expr::List(vec![head], Box::new(tail)),
            },
            Exp::Tuple(items) => Expr::Tuple(self.all(items)),
            Exp::Map(parts) => {
                let pair =
                    |[key, value]: &[Exp; 2]| MapPair { key: self.exp(key), value: self.exp(value), exact: false };
                Expr::Map(parts.as_chunks().0.iter().map(pair).collect(), None)
            }
            Exp::Call(module, name, arguments) => Expr::Call(self.boxed(module), self.boxed(name), self.all(arguments)),
            Exp::PrimOp(name, arguments) => Expr::PrimOp(*name, self.all(arguments)),
            Exp::Apply(function, arguments) => Expr::Apply(self.boxed(function), self.all(arguments)),
            Exp::Case(subject, clauses) => {
                Expr::Case(self.boxed(subject), clauses.iter().map(|clause| self.clause(clause)).collect())
            }
            Exp::Let(variables, value, body) => {
                let (value, (variables, body)) = (self.boxed(value), self.within(variables, body));
                Expr::Let(variables, value, Box::new(body))
            }
            Exp::Seq(first, second) => Expr::Seq(self.boxed(first), self.boxed(second)),
            Exp::LetRec(extension, body) => self.letrec(extension, body),
            Exp::Try(body, handler) => {
                let (body, (values, then)) = (self.exp(body), self.within(&handler.values, &handler.then));
                let (exception, handler) = self.within(&handler.exception, &handler.otherwise);
                Expr::Try(Box::new(core::Try { body, values, then, exception, handler }))
            }
            Exp::Lacking(construct) => {
                // What stood there is gone, so the text is no longer all there is to compare.
                self.room *= usize::from(self.detail != Detail::Nameless);
                word(&format!("‹{construct}›"))
            }
        }
    }

    fn value(&mut self, value: Term) -> Expr {
        let (runtime, heap) = (self.runtime, &self.runtime.world.heap);
        let values = |values: &[Term]| values.iter().copied().map(Exp::Val).collect();
        match heap.view(value) {
            View::Small(_) | View::Big => Expr::Literal(Literal::Integer(heap.as_big(value).unwrap_or_default())),
            View::Float(float) => Expr::Literal(Literal::Float(float)),
            View::Atom(atom) => Expr::atom(atom),
            View::Nil => NIL,
            View::Cons(head, tail) => self.exp(&Exp::Cons(Box::new(Exp::Val(head)), Box::new(Exp::Val(tail)))),
            View::Tuple(items) => self.exp(&Exp::Tuple(values(items))),
            View::Map => self.exp(&Exp::Map(values(
                &heap.map_entries(value).into_iter().flat_map(<[Term; 2]>::from).collect::<Vec<_>>(),
            ))),
            View::Fun(_) => match (runtime.closure(value), runtime.name_of(value)) {
                (Some(closure), None) => Expr::Fun(self.fun(&closure.fun)),
                (Some(closure), Some(name)) if self.detail != Detail::Brief && !closure.extension.is_empty() => {
                    self.letrec(&closure.extension, &Exp::Name(Name::Fun(name)))
                }
                (_, Some(name)) => Expr::FunName(name),
                (None, None) => word(&heap.show(value)),
            },
            View::Pid(_) | View::Port(_) | View::Reference(_) | View::Hidden | View::Bits(_) => word(&heap.show(value)),
        }
    }

    fn boxed(&mut self, exp: &Exp) -> Box<Expr> {
        Box::new(self.exp(exp))
    }

    fn all(&mut self, items: &[Exp]) -> Vec<Expr> {
        items.iter().take(self.room + 1).map(|item| self.exp(item)).collect()
    }

    fn fun(&mut self, fun: &Fun) -> Arc<core::Fun> {
        let (parameters, body) = self.within(&fun.parameters, &fun.body);
        Arc::new(core::Fun { parameters, body })
    }

    fn letrec(&mut self, extension: &Extension, body: &Exp) -> Expr {
        self.scoped(extension.iter().map(|&(name, _)| Name::Fun(name)), |this| {
            let definition = |(name, fun): &(FunName, std::rc::Rc<Fun>)| Definition {
                name: this.fun_name(*name),
                fun: this.fun(fun),
            };
            Expr::LetRec(extension.iter().map(definition).collect(), this.boxed(body))
        })
    }

    fn clause(&mut self, clause: &Clause) -> core::Clause {
        self.scoped(clause.patterns.variables().into_iter().map(Name::Var), |this| {
            let mut patterns = clause.patterns.0.to_vec();
            patterns.iter_mut().for_each(|pattern| this.rename(pattern));
            core::Clause { patterns, guard: this.exp(&clause.guard), body: this.exp(&clause.body), origin: Span::NONE }
        })
    }

    fn within(&mut self, variables: &[Var], body: &Exp) -> (Vec<Var>, Expr) {
        self.scoped(variables.iter().copied().map(Name::Var), |this| {
            (variables.iter().map(|&variable| this.variable(variable)).collect(), this.exp(body))
        })
    }

    fn scoped<Tree>(&mut self, names: impl Iterator<Item = Name>, make: impl FnOnce(&mut Self) -> Tree) -> Tree {
        let outer = self.scope.len();
        self.scope.extend(names);
        let tree = make(self);
        self.scope.truncate(outer);
        tree
    }

    fn rename(&self, pattern: &mut Pattern) {
        match pattern {
            Pattern::Var(variable) => *variable = self.variable(*variable),
            Pattern::Alias(variable, inner) => {
                *variable = self.variable(*variable);
                self.rename(inner);
            }
            Pattern::List(items, tail) => items.iter_mut().chain([&mut **tail]).for_each(|item| self.rename(item)),
            Pattern::Tuple(items) => items.iter_mut().for_each(|item| self.rename(item)),
            Pattern::Map(pairs) => pairs.iter_mut().for_each(|(_, value)| self.rename(value)),
            Pattern::Bits(segments) => segments.iter_mut().for_each(|segment| self.rename(&mut segment.value)),
            Pattern::Literal(_) => {}
        }
    }

    /// The de Bruijn level of a bound name, if names are to go.
    fn level(&self, name: Name) -> Option<usize> {
        self.scope.iter().rposition(|&bound| bound == name).filter(|_| self.detail == Detail::Nameless)
    }

    fn variable(&self, variable: Var) -> Var {
        self.level(Name::Var(variable)).map_or(variable, |level| Var::Named(Atom::new(&format!("#{level}"))))
    }

    fn fun_name(&self, name: FunName) -> FunName {
        self.level(Name::Fun(name)).map_or(name, |level| FunName { name: Atom::new(&format!("#{level}")), ..name })
    }
}

/// Text that has no tree of its own.
fn word(text: &str) -> Expr {
    Expr::Var(Var::Named(Atom::new(text)))
}
