//! The state of a translation, and how it puts expressions in order.
//!
//! An Erlang expression may bind variables for the code after it, and a Core expression cannot. So lowering one gives
//! a Core expression for its value, and leaves behind the *steps* that must come before it. A *block* wraps its steps
//! around its last value. `f(X = g()), X` leaves `let X = g()` and `do f(X)`, and has the value `X`.

use super::scope::{Scope, Status};
use super::variable_use::{Occurrence, Place, VariableUse};
use super::{Environment, Lowered, make};
use crate::atom::Atom;
use crate::syntax::core::{Clause, Expr, Pattern, Var};
use crate::syntax::{Diagnostic, Span, erlang, limits};

pub struct Lowerer<'a> {
    pub environment: &'a Environment,
    pub scope: Scope,
    /// What an expression metavariable would stand for here.
    pub place: Place,
    /// What is noted along the way, if anything.
    pub variable_use: Option<VariableUse>,
    /// The variable that an error is about, if it is unbound.
    pub unbound: Option<Atom>,
    /// In a module, `_@X` is a variable like any other.
    has_metavariables: bool,
    steps: Vec<Step>,
    temporaries: u32,
    depth: usize,
    size: usize,
}

/// Whether code that comes later can see what an expression binds.
#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    Inner,
    /// It cannot, so branches need not pass their variables on, and their last calls stay tail calls.
    Last,
}

pub enum Step {
    Let(Vec<Var>, Expr),
    Do(Expr),
    Match { subject: Expr, pattern: Pattern, guard: Expr, otherwise: Box<Clause> },
}

impl<'a> Lowerer<'a> {
    pub fn for_module(environment: &'a Environment) -> Self {
        Self {
            environment,
            scope: Scope::default(),
            place: Place::Expression,
            variable_use: None,
            unbound: None,
            has_metavariables: false,
            steps: Vec::new(),
            temporaries: 0,
            depth: 0,
            size: 0,
        }
    }

    pub fn for_scheme(environment: &'a Environment, bound: &[Atom]) -> Self {
        let mut lowerer = Self { has_metavariables: true, ..Self::for_module(environment) };
        bound.iter().for_each(|&name| lowerer.scope.bind(name, Status::Bound));
        lowerer
    }

    pub fn temporary(&mut self) -> Var {
        self.temporaries += 1;
        Var::Temporary(self.temporaries)
    }

    pub fn wildcard(&mut self) -> Pattern {
        Pattern::Var(self.temporary())
    }

    /// A clause that takes any value and raises `{tag, Value}`.
    pub fn failure(&mut self, tag: &str) -> Clause {
        let value = self.temporary();
        make::clause(vec![Pattern::Var(value)], make::fail_with(tag, Expr::Var(value)))
    }

    pub fn step(&mut self, step: Step) {
        self.steps.push(step);
    }

    pub fn block(&mut self, lower: impl FnOnce(&mut Self) -> Lowered<Expr>) -> Lowered<Expr> {
        let (steps, value) = self.open_block(lower)?;
        Ok(wrap(steps, value))
    }

    /// A block whose steps are not yet wrapped around its value.
    pub fn open_block<T>(&mut self, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<(Vec<Step>, T)> {
        let start = self.steps.len();
        let value = lower(self)?;
        Ok((self.steps.split_off(start), value))
    }

    /// A block whose variables end with it.
    pub fn local_block(&mut self, lower: impl FnOnce(&mut Self) -> Lowered<Expr>) -> Lowered<Expr> {
        let mark = self.scope.mark();
        let block = self.block(lower)?;
        self.scope.reset(mark);
        Ok(block)
    }

    pub fn body(&mut self, body: &[erlang::Expr], position: Position) -> Lowered<Expr> {
        self.body_with(body, |this, last| this.expr_at(last, position))
    }

    pub fn body_with(
        &mut self,
        body: &[erlang::Expr],
        lower_last: impl FnOnce(&mut Self, &erlang::Expr) -> Lowered<Expr>,
    ) -> Lowered<Expr> {
        let (last, others) = body.split_last().ok_or_else(|| Diagnostic::new("a body is empty", Span::NONE))?;
        for expr in others {
            let value = self.expr(expr)?;
            if !is_atomic(&value) {
                self.step(Step::Do(value));
            }
        }
        lower_last(self, last)
    }

    /// Evaluates an expression now, and gives a variable or literal for its value.
    pub fn atomic(&mut self, value: Expr) -> Expr {
        if is_atomic(&value) { value } else { Expr::Var(self.name(value)) }
    }

    pub fn name(&mut self, value: Expr) -> Var {
        let name = self.temporary();
        self.step(Step::Let(vec![name], value));
        name
    }

    pub fn operands<'e>(&mut self, operands: impl IntoIterator<Item = &'e erlang::Expr>) -> Lowered<Vec<Expr>> {
        self.operands_with(operands, Self::expr)
    }

    /// Values that are evaluated from left to right, each in the scope that was there before the first.
    pub fn operands_with<T>(
        &mut self,
        operands: impl IntoIterator<Item = T>,
        mut lower: impl FnMut(&mut Self, T) -> Lowered<Expr>,
    ) -> Lowered<Vec<Expr>> {
        let (group, mut values, mut evaluated) = (self.scope.mark(), Vec::new(), 0);
        for operand in operands {
            let mark = self.scope.mark();
            let (steps, value) = self.open_block(|this| lower(this, operand))?;
            self.scope.hide_since(mark);
            if !steps.is_empty() {
                for earlier in &mut values[evaluated..] {
                    *earlier = self.atomic(std::mem::replace(earlier, make::NIL));
                }
                evaluated = values.len();
                self.steps.extend(steps);
            }
            values.push(value);
        }
        self.scope.reveal_since(group);
        Ok(values)
    }

    /// Lowers one level further down, within the limits on depth and size.
    pub fn nested<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        self.size += 1;
        if self.size > limits::FUNCTION_SIZE {
            return Err(Diagnostic::new(format!("this code grows to more than {} parts", limits::FUNCTION_SIZE), span));
        }
        self.check_depth(0, span)?;
        self.depth += 1;
        let lowered = lower(self)?;
        self.depth -= 1;
        self.check_depth(0, span).map(|()| lowered)
    }

    /// Refuses code that would be too deep with this many more levels.
    pub fn check_depth(&self, levels: usize, span: Span) -> Lowered<()> {
        if self.depth + self.steps.len() + levels > limits::TREE_DEPTH { Err(limits::too_deep(span)) } else { Ok(()) }
    }

    pub fn at_place<T>(&mut self, place: Place, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.place, place);
        let lowered = lower(self);
        self.place = outer;
        lowered
    }

    pub fn is_metavariable(&self, name: Atom) -> bool {
        self.has_metavariables && name.is_metavariable()
    }

    pub fn note_metavariable(&mut self, name: Atom, span: Span, place: Place) {
        if let Some(variable_use) = &mut self.variable_use {
            variable_use.occurrences.push(Occurrence {
                name,
                span,
                place,
                scope: self.scope.usable_since(Scope::START),
            });
        }
    }

    pub fn bind(&mut self, name: Atom, status: Status) {
        self.scope.bind(name, status);
        if let Some(variable_use) = &mut self.variable_use
            && !name.is_metavariable()
            && !variable_use.bound.contains(&name)
        {
            variable_use.bound.push(name);
        }
    }

    /// Whether a variable is bound. To mention an unsafe one is an error.
    pub fn is_bound(&self, name: Atom, span: Span) -> Lowered<bool> {
        match self.scope.status(name) {
            Some(Status::Unsafe(construct)) => Err(Diagnostic::new(format!("the variable `{name}` is unsafe"), span)
                .with_hint(format!("an earlier `{construct}` may or may not have bound it"))),
            status => Ok(status.is_some()),
        }
    }
}

pub fn wrap(steps: Vec<Step>, value: Expr) -> Expr {
    steps.into_iter().rfold(value, |rest, step| match step {
        Step::Let(variables, value) => Expr::Let(variables, Box::new(value), Box::new(rest)),
        Step::Do(effect) => Expr::Seq(Box::new(effect), Box::new(rest)),
        Step::Match { subject, pattern, guard, otherwise } => {
            make::case(subject, vec![Clause { guard, ..make::clause(vec![pattern], rest) }, *otherwise])
        }
    })
}

fn is_atomic(expr: &Expr) -> bool {
    match expr {
        Expr::Var(Var::Named(name)) => !name.is_metavariable(),
        Expr::Var(Var::Temporary(_)) | Expr::Literal(_) => true,
        _ => false,
    }
}
