//! Builds clauses, and the functions that are made of them.

use super::{Parsed, Part, Parts, Reader, Rule};
use crate::atom::Atom;
use crate::syntax::erlang::{Clause, Function, Guard};
use crate::syntax::{Diagnostic, limits};

impl Reader<'_> {
    pub fn function(&self, part: Part) -> Parsed<Function> {
        let span = self.input.span(&part);
        match self.named_clauses(Parts::of(part))? {
            (Some(name), clauses) => Ok(Function { name, clauses, span }),
            (None, _) => Err(Diagnostic::new("a function needs one clause that is written out", span)),
        }
    }

    /// The clauses of a function or a fun, which must agree in name and arity.
    pub(super) fn named_clauses(&self, parts: Parts) -> Parsed<(Option<Atom>, Vec<Clause>)> {
        let (mut first, mut clauses) = (None, Vec::new());
        for part in parts {
            let start = self.input.token(&part);
            let (name, clause) = (start.name(), self.clause(part)?);
            if clause.patterns.len() > limits::ARITY {
                let message = format!("a function has at most {} parameters", limits::ARITY);
                return Err(Diagnostic::new(message, start.span));
            }
            let head = (name, clause.patterns.len());
            if clause.metavariable().is_none() && *first.get_or_insert(head) != head {
                return Err(Diagnostic::new("this clause differs from the first in name or arity", start.span)
                    .with_hint("`;` separates the clauses of one function, and `.` ends it"));
            }
            clauses.push(clause);
        }
        Ok((first.and_then(|(name, _)| name), clauses))
    }

    pub(super) fn clauses(&self, part: Option<Part>) -> Parsed<Vec<Clause>> {
        part.into_iter().flat_map(Part::into_inner).map(|clause| self.clause(clause)).collect()
    }

    pub(super) fn clause(&self, part: Part) -> Parsed<Clause> {
        let span = self.input.span(&part);
        let mut clause = Clause { span, ..Clause::new(Vec::new(), Vec::new()) };
        if part.as_rule() == Rule::further {
            clause.patterns.push(self.expr(part)?);
            return Ok(clause);
        }
        for part in part.into_inner() {
            match part.as_rule() {
                // This drops the function's name, which was read as a pattern.
                Rule::arguments => clause.patterns = self.body(part)?,
                Rule::guard => clause.guard = self.guard(part)?,
                Rule::body => clause.body = self.body(part)?,
                _ => clause.patterns.push(self.expr(part)?),
            }
        }
        Ok(clause)
    }

    pub(super) fn guard(&self, part: Part) -> Parsed<Guard> {
        part.into_inner().map(|tests| self.body(tests)).collect()
    }
}
