//! Clauses, and the constructs that pass on the variables which all their branches bind.

use super::lowerer::{Lowerer, Position, Step, wrap};
use super::pattern::Head;
use super::scope::{Binding, Status};
use super::variable_use::{Construct, Place};
use super::{Lowered, make};
use crate::atom::Atom;
use crate::syntax::core::{self, Pattern, Receive, Var};
use crate::syntax::erlang::{After, Clause, Expr};
use crate::syntax::{Diagnostic, Span};

/// The clauses of one construct, each still open at its end, where it may have to add variables to its value.
#[derive(Default)]
pub struct Branches {
    open: Vec<(Vec<Step>, core::Clause)>,
    pub bindings: Vec<Vec<Binding>>,
}

impl Branches {
    pub fn close(self, exported: &[Var]) -> Vec<core::Clause> {
        let close = |(steps, clause): (_, core::Clause)| core::Clause {
            body: wrap(steps, with_variables(clause.body, exported)),
            ..clause
        };
        self.open.into_iter().map(close).collect()
    }
}

/// `<Value, Variables...>`.
pub fn with_variables(value: core::Expr, variables: &[Var]) -> core::Expr {
    if variables.is_empty() {
        value
    } else {
        core::Expr::Values([value].into_iter().chain(make::variables(variables)).collect())
    }
}

/// The Core variables for names in scope, which pattern metavariables do not have.
pub fn variables_for(lowerer: &Lowerer, names: Vec<Atom>) -> Vec<Var> {
    names.into_iter().filter(|&name| !lowerer.is_metavariable(name)).map(Var::Named).collect()
}

impl Lowerer<'_> {
    /// A `case`, or without a subject an `if`.
    pub fn choice(
        &mut self,
        subject: Option<&Expr>,
        clauses: &[Clause],
        construct: Construct,
        position: Position,
    ) -> Lowered<core::Expr> {
        let (subject, keyword, failure) = match subject {
            Some(subject) => (self.expr(subject)?, "case", self.failure("case_clause")),
            None => {
                let failure = make::clause(Vec::new(), make::fail(core::Expr::atom(Atom::IF_CLAUSE)));
                (core::Expr::Values(Vec::new()), "if", failure)
            }
        };
        let branches = self.branches(clauses, construct, position)?;
        let exported = self.join(&branches, keyword, position);
        Ok(self.export(case_or(subject, branches.close(&exported), failure), exported))
    }

    pub fn receive(&mut self, clauses: &[Clause], after: Option<&After>, position: Position) -> Lowered<core::Expr> {
        // The timeout is like an operand beside the branches, and comes first.
        let group = self.scope.mark();
        let timeout = after.map_or(Ok(core::Expr::atom(Atom::INFINITY)), |after| self.expr(&after.timeout))?;
        self.scope.hide_since(group);
        let mut branches = self.branches(clauses, Construct::Receive, position)?;
        if let Some(after) = after {
            let clause = Clause::new(Vec::new(), after.body.clone());
            self.branch(&clause, Construct::Receive, position, &mut branches)?;
        }
        let exported = self.join(&branches, "receive", position);
        self.scope.reveal_since(group);
        let mut clauses = branches.close(&exported);
        let never = || make::fail(core::Expr::atom("timeout_value".into()));
        let after = clauses.pop_if(|_| after.is_some()).map_or_else(never, |last| last.body);
        Ok(self.export(core::Expr::Receive(Box::new(Receive { clauses, timeout, after })), exported))
    }

    /// Lowers each clause in the present scope, and leaves that as it was.
    pub fn branches(&mut self, clauses: &[Clause], construct: Construct, position: Position) -> Lowered<Branches> {
        let mut branches = Branches::default();
        for clause in clauses {
            let Some(name) = clause.metavariable() else {
                self.branch(clause, construct, position, &mut branches)?;
                continue;
            };
            let arity = match construct {
                Construct::If => 0,
                Construct::Case | Construct::Receive | Construct::Handler => 1,
                Construct::Fun => Clause::arity(clauses).unwrap_or(0),
            };
            self.note_metavariable(name, clause.span, Place::Clauses { construct, arity });
        }
        Ok(branches)
    }

    fn branch(
        &mut self,
        clause: &Clause,
        construct: Construct,
        position: Position,
        into: &mut Branches,
    ) -> Lowered<()> {
        let mark = self.scope.mark();
        let mut head = if construct == Construct::Fun { Head::shadowing() } else { Head::comparing() };
        let is_handler = construct == Construct::Handler;
        let (written, stack) =
            clause.patterns.split_at(clause.patterns.len().min(if is_handler { 2 } else { usize::MAX }));
        let mut patterns = self.patterns(written, &mut head)?;
        let tests = self.finish_head(head);
        let guard = self.guard(&clause.guard)?;
        let guard = self.head_guard(&tests, guard);
        let (steps, body) = self.open_block(|this| {
            this.bind_aliases(tests);
            if is_handler {
                this.complete_handler(&mut patterns, stack.first())?;
            }
            this.body(&clause.body, position)
        })?;
        into.open.push((steps, core::Clause { patterns, guard, body, origin: clause.span }));
        into.bindings.push(self.scope.take_since(mark));
        Ok(())
    }

    /// Makes the patterns of a handler three: the class, the reason and the raw trace.
    fn complete_handler(&mut self, patterns: &mut Vec<Pattern>, stack: Option<&Expr>) -> Lowered<()> {
        if patterns.len() == 1 {
            patterns.insert(0, make::atom_pattern(Atom::THROW));
        }
        let trace = self.temporary();
        patterns.push(Pattern::Var(trace));
        let Some(stack) = stack else { return Ok(()) };
        match stack.as_var() {
            Some(Atom::UNDERSCORE) => {}
            Some(name) if self.is_metavariable(name) => {
                self.note_metavariable(name, stack.span, Place::Pattern { shadows: false });
                self.bind(name, Status::Bound);
            }
            Some(name) if !self.is_bound(name, stack.span)? => {
                let built = core::Expr::PrimOp("build_stacktrace".into(), vec![core::Expr::Var(trace)]);
                self.step(Step::Let(vec![Var::Named(name)], built));
                self.bind(name, Status::Bound);
            }
            _ => return Err(stack_not_new(stack.span)),
        }
        Ok(())
    }

    /// Adds what the branches bind to the scope, and gives the variables that they have to pass on.
    fn join(&mut self, branches: &Branches, keyword: &'static str, position: Position) -> Vec<Var> {
        let mark = self.scope.mark();
        self.scope.join(&branches.bindings, keyword);
        if position == Position::Last { Vec::new() } else { variables_for(self, self.scope.usable_since(mark)) }
    }

    /// The value of a construct whose branches end in `<Value, Exported...>`.
    fn export(&mut self, construct: core::Expr, mut exported: Vec<Var>) -> core::Expr {
        if exported.is_empty() {
            return construct;
        }
        let value = self.temporary();
        exported.insert(0, value);
        self.step(Step::Let(exported, construct));
        core::Expr::Var(value)
    }
}

/// A `case` with one more clause for what the others may let through.
pub fn case_or(subject: core::Expr, mut clauses: Vec<core::Clause>, otherwise: core::Clause) -> core::Expr {
    if !clauses.last().is_some_and(make::always_matches) {
        clauses.push(otherwise);
    }
    make::case(subject, clauses)
}

fn stack_not_new(span: Span) -> Diagnostic {
    Diagnostic::new("the stack trace takes a new variable, which the guard does not use", span)
}
