//! From text to Core Erlang trees.

mod degree;
mod expression;
mod pattern;
mod prepare;

use std::cell::RefCell;

use grammar::{Grammar, Rule};
use rustc_hash::FxHashSet;

use super::{Definition, Expr, FunName, Module, Var};
use crate::syntax::input::{self, FreeNames, Input, Parsed};
use crate::syntax::scan::{self, Dialect};
use crate::syntax::token::Token;
use crate::syntax::{Diagnostic, Span, limits};

/// A module, as `erlc +to_core0` and `+to_core` print it. All that it names must be in scope.
pub fn parse_module(text: &str, source: u32) -> Parsed<Module> {
    read(scan::tokens(text, source, Dialect::Core)?, Rule::whole_module, FreeNames::Refused, |reader, parts| {
        reader.module(parts)
    })
}

/// An expression, which may have free variables and metavariables, and name the functions of some module.
#[cfg(feature = "internals")]
pub fn parse_expr(text: &str, source: u32) -> Parsed<Expr> {
    read(scan::tokens(text, source, Dialect::Core)?, Rule::whole_expr, FreeNames::Allowed, |reader, mut parts| {
        reader.expr(parts.one())
    })
}

/// An expression that gives one value, and in which all that it names is in scope.
pub fn parse_program(text: &str, source: u32) -> Parsed<Expr> {
    read(scan::tokens(text, source, Dialect::Core)?, Rule::whole_expr, FreeNames::Refused, |reader, mut parts| {
        reader.whole_expr(parts.one())
    })
}

/// That each part of an expression gives as many values as its place takes, and the whole gives one.
pub fn check_degrees(expr: &Expr, span: Span) -> Parsed<()> {
    degree::check(expr).map_err(|message| Diagnostic::new(message, span))
}

/// A scheme.
pub(in crate::syntax) fn expr(tokens: Vec<Token>) -> Parsed<Expr> {
    read(tokens, Rule::whole_expr, FreeNames::Allowed, |reader, mut parts| reader.whole_expr(parts.one()))
}

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "syntax/core/core.pest"]
    pub struct Grammar;
}

type Part<'i> = pest::iterators::Pair<'i, Rule>;
type Parts<'i> = input::Parts<'i, Rule>;

/// Builds trees, and checks their scopes on the way, since a Core tree has no spans to point at later.
struct Reader<'t> {
    input: Input<'t>,
    free_names: FreeNames,
    scope: RefCell<Scope>,
}

#[derive(Default)]
struct Scope {
    variables: Vec<Var>,
    functions: Vec<FxHashSet<FunName>>,
}

fn read<T>(
    tokens: Vec<Token>,
    start: Rule,
    free_names: FreeNames,
    build: impl FnOnce(&Reader, Parts) -> Parsed<T>,
) -> Parsed<T> {
    let tokens = prepare::prepare(tokens)?;
    let reader = Reader { input: Input::new(&tokens), free_names, scope: RefCell::default() };
    build(&reader, reader.input.parse::<Grammar, _>(start)?)
}

impl Reader<'_> {
    fn whole_expr(&self, part: Part) -> Parsed<Expr> {
        let (span, expr) = (self.input.span(&part), self.expr(part)?);
        // How many values a sequence makes is known only once it is pasted.
        let is_sequence = |token: &Token| token.terminal() == "sequence";
        if !self.input.all().iter().any(is_sequence) {
            check_degrees(&expr, span)?;
        }
        Ok(expr)
    }

    fn module(&self, mut parts: Parts) -> Parsed<Module> {
        let (name, exports, mut pairs) = (self.input.name(&parts.one()), parts.one(), Parts::of(parts.one()));
        let mut attributes = Vec::new();
        while let Some(key) = pairs.next() {
            attributes.push((self.input.name(&key), self.expr(pairs.one())?));
        }
        let exports = || exports.into_inner().map(|export| self.known_function(export)).collect();
        let (functions, exports) = self.with_definitions(parts.repeated(Rule::definition).collect(), exports)?;
        Ok(Module { attributes, ..Module::new(name, exports, functions) })
    }

    /// Reads functions that may call each other, and then something that may call them.
    fn with_definitions<T>(&self, parts: Vec<Part>, read: impl FnOnce() -> Parsed<T>) -> Parsed<(Vec<Definition>, T)> {
        let (mut names, mut funs) = (FxHashSet::default(), Vec::new());
        for mut parts in parts.into_iter().map(Parts::of) {
            let (head, fun) = (parts.one(), parts.one());
            let (span, name) = (self.input.span(&head), self.fun_name(head)?);
            if !names.insert(name) {
                return Err(Diagnostic::new(format!("the function {name} is already defined"), span));
            }
            funs.push((name, span, fun));
        }
        self.scope.borrow_mut().functions.push(names);
        let definition = |(name, span, fun): (FunName, _, _)| match self.fun(Parts::of(fun))? {
            fun if fun.parameters.len() == name.arity as usize => Ok(Definition { name, fun }),
            _ => Err(Diagnostic::new(format!("the function {name} has another number of parameters"), span)),
        };
        let both = (funs.into_iter().map(definition).collect::<Parsed<_>>()?, read()?);
        self.scope.borrow_mut().functions.pop();
        Ok(both)
    }

    /// Reads something in the scope of new variables.
    fn with_variables<T>(&self, variables: &[Var], read: impl FnOnce() -> Parsed<T>) -> Parsed<T> {
        let outer = self.scope.borrow().variables.len();
        self.scope.borrow_mut().variables.extend(variables);
        let tree = read();
        self.scope.borrow_mut().variables.truncate(outer);
        tree
    }

    fn fun_name(&self, part: Part) -> Parsed<FunName> {
        let mut parts = Parts::of(part);
        Ok(FunName { name: self.input.name(&parts.one()), arity: self.input.count(&parts.one(), limits::ARITY)? })
    }

    fn known_function(&self, part: Part) -> Parsed<FunName> {
        let (span, name) = (self.input.span(&part), self.fun_name(part)?);
        if self.free_names == FreeNames::Refused
            && !self.scope.borrow().functions.iter().any(|group| group.contains(&name))
        {
            return Err(Diagnostic::new(format!("the function {name} is not defined"), span));
        }
        Ok(name)
    }

    fn known_variable(&self, part: &Part) -> Parsed<Var> {
        let name = self.input.name(part);
        if self.free_names == FreeNames::Refused
            && !self.scope.borrow().variables.iter().rev().any(|&bound| bound == Var::Named(name))
        {
            return Err(Diagnostic::new(format!("the variable `{name}` is unbound"), self.input.span(part)));
        }
        Ok(Var::Named(name))
    }

    /// Adds a variable to those that one construct binds together.
    fn new_variable(&self, part: &Part, bound: &mut Vec<Var>) -> Parsed<Var> {
        let name = self.input.name(part);
        if bound.contains(&Var::Named(name)) && name.text() != "_" {
            return Err(Diagnostic::new(format!("the variable `{name}` is bound twice"), self.input.span(part))
                .with_hint("in Core Erlang a variable never compares: use a guard"));
        }
        bound.push(Var::Named(name));
        Ok(Var::Named(name))
    }

    fn new_variables(&self, part: Part) -> Parsed<Vec<Var>> {
        let mut bound = Vec::new();
        part.into_inner().try_for_each(|variable| self.new_variable(&variable, &mut bound).map(drop))?;
        Ok(bound)
    }
}
