//! Patterns.
//!
//! A Core pattern only binds, and binds each variable once. So a variable that compares becomes a temporary and a test
//! in the guard. Of `P1 = P2`, Core has only `Variable = P`. Any other `P2` is matched in the guard, and again in the
//! body for its variables.

use super::expression::characters;
use super::lowerer::{Lowerer, Step};
use super::scope::Status;
use super::variable_use::Place;
use super::{Lowered, make};
use crate::atom::Atom;
use crate::release::Change;
use crate::syntax::core::{self, Literal, Pattern, Var};
use crate::syntax::erlang::{BinaryOp, Constant, Expr, ExprKind, MapField};
use crate::syntax::{Diagnostic, Span};

/// What the patterns of one clause have bound and asked for so far.
pub struct Head {
    shadows: bool,
    /// They come into scope together, once all patterns are read.
    names: Vec<Atom>,
    pub tests: Tests,
    is_in_alias: bool,
}

/// What must hold beyond the Core patterns.
#[derive(Default)]
pub struct Tests {
    aliases: Vec<(Var, Pattern)>,
    equal: Vec<(Var, Atom)>,
}

impl Head {
    /// That of a fun or a generator, whose variables are new.
    pub fn shadowing() -> Self {
        Self { shadows: true, ..Self::comparing() }
    }

    pub fn comparing() -> Self {
        Self { shadows: false, names: Vec::new(), tests: Tests::default(), is_in_alias: false }
    }
}

impl Tests {
    pub fn count(&self) -> usize {
        self.aliases.len() + self.equal.len()
    }
}

impl Lowerer<'_> {
    pub fn patterns(&mut self, patterns: &[Expr], head: &mut Head) -> Lowered<Vec<Pattern>> {
        patterns.iter().map(|pattern| self.pattern(pattern, head)).collect()
    }

    pub fn pattern(&mut self, pattern: &Expr, head: &mut Head) -> Lowered<Pattern> {
        let span = pattern.span;
        self.check_depth(head.tests.count(), span)?;
        self.nested(span, |this| match &pattern.kind {
            ExprKind::Var(name) => this.pattern_variable(*name, span, head).map(Pattern::Var),
            ExprKind::Atom(atom) => Ok(make::atom_pattern(*atom)),
            ExprKind::String(text) => {
                Ok(make::list_pattern(characters(text).map(Pattern::Literal).collect(), Pattern::Literal(Literal::Nil)))
            }
            ExprKind::List(items, tail) => {
                let items = this.patterns(items, head)?;
                let tail = tail.as_ref().map_or(Ok(Pattern::Literal(Literal::Nil)), |tail| this.pattern(tail, head))?;
                Ok(make::list_pattern(items, tail))
            }
            ExprKind::Tuple(items) => this.patterns(items, head).map(Pattern::Tuple),
            ExprKind::Map(None, fields) => this.map_pattern(fields, head),
            ExprKind::Bits(segments) => this.bits_pattern(segments, head).map(Pattern::Bits),
            ExprKind::Record(None, name, fields) => this.record_pattern(*name, fields, span, head),
            ExprKind::RecordIndex(name, field) => this.record_index(*name, *field, span).map(Pattern::Literal),
            ExprKind::Match(left, right) => this.alias(left, right, head),
            ExprKind::Binary(BinaryOp::Append, prefix, rest) => {
                Ok(make::list_pattern(this.prefix(prefix, head)?, this.pattern(rest, head)?))
            }
            _ => number(pattern).map(Pattern::Literal),
        })
    }

    /// Brings the variables of a head into scope.
    pub fn finish_head(&mut self, head: Head) -> Tests {
        head.names.into_iter().for_each(|name| self.bind(name, Status::Bound));
        head.tests
    }

    /// A guard that makes the tests of a head, and then those of the guard that was written.
    pub fn head_guard(&mut self, tests: &Tests, written: core::Expr) -> core::Expr {
        let guard = tests.equal.iter().rfold(written, |rest, &(found, wanted)| {
            let test = make::erlang("=:=", make::variables(&[found, Var::Named(wanted)]));
            self.both(test, rest)
        });
        tests.aliases.iter().fold(guard, |rest, (whole, pattern)| {
            let clauses =
                vec![make::clause(vec![pattern.clone()], rest), make::clause(vec![self.wildcard()], make::FALSE)];
            make::case(core::Expr::Var(*whole), clauses)
        })
    }

    /// Takes the steps with which the body of a clause starts.
    pub fn bind_aliases(&mut self, tests: Tests) {
        for (whole, pattern) in tests.aliases.into_iter().rev() {
            let otherwise = Box::new(self.failure("badmatch"));
            self.step(Step::Match { subject: core::Expr::Var(whole), pattern, guard: core::Expr::TRUE, otherwise });
        }
    }

    pub fn pattern_variable(&mut self, name: Atom, span: Span, head: &mut Head) -> Lowered<Var> {
        if name == Atom::UNDERSCORE {
            return Ok(self.temporary());
        }
        if self.is_metavariable(name) {
            self.note_metavariable(name, span, Place::Pattern { shadows: head.shadows });
            head.names.push(name);
            return Ok(self.temporary());
        }
        let is_known = head.names.contains(&name) || !head.shadows && self.is_bound(name, span)?;
        if !is_known {
            head.names.push(name);
            if head.shadows || !self.scope.is_bound_by_earlier_operand(name) {
                return Ok(Var::Named(name));
            }
        }
        let found = self.temporary();
        head.tests.equal.push((found, name));
        Ok(found)
    }

    /// A key or a size, which sees the scope outside the clause.
    pub fn pattern_operand(&mut self, operand: &Expr, head: &Head, earlier: &[(Atom, Var)]) -> Lowered<core::Expr> {
        self.environment.check_guard_expression(operand)?;
        // An alias is matched when the other patterns have bound their variables, which may shadow those it means.
        let mut renamed = earlier.to_vec();
        if head.is_in_alias && head.shadows {
            for name in operand.variables() {
                if self.scope.status(name) == Some(Status::Bound) && earlier.iter().all(|(it, _)| *it != name) {
                    renamed.push((name, self.name(core::Expr::Var(Var::Named(name)))));
                }
            }
        }
        self.local_block(|this| {
            for (name, variable) in renamed {
                this.scope.bind(name, Status::Bound);
                if variable != Var::Named(name) {
                    this.step(Step::Let(vec![Var::Named(name)], core::Expr::Var(variable)));
                }
            }
            this.at_place(Place::PatternOperand, |this| this.expr(operand))
        })
    }

    fn map_pattern(&mut self, fields: &[MapField], head: &mut Head) -> Lowered<Pattern> {
        let pair = |MapField { key, value, exact }: &MapField| {
            if !exact {
                return Err(Diagnostic::new("a map pattern takes `:=`, not `=>`", key.span.to(value.span)));
            }
            Ok((self.pattern_operand(key, head, &[])?, self.pattern(value, head)?))
        };
        fields.iter().map(pair).collect::<Lowered<_>>().map(Pattern::Map)
    }

    fn alias(&mut self, left: &Expr, right: &Expr, head: &mut Head) -> Lowered<Pattern> {
        self.check_parallel(left, right)?;
        let (first, second) = if left.as_var().is_some() { (right, left) } else { (left, right) };
        let pattern = self.pattern(first, head)?;
        let is_in_alias = std::mem::replace(&mut head.is_in_alias, true);
        let whole = match self.pattern(second, head)? {
            Pattern::Var(whole) => whole,
            other => {
                let whole = self.temporary();
                head.tests.aliases.push((whole, other));
                whole
            }
        };
        head.is_in_alias = is_in_alias;
        Ok(Pattern::Alias(whole, Box::new(pattern)))
    }

    /// OTP 25 refuses two bit patterns for one value.
    pub fn check_parallel(&self, left: &Expr, right: &Expr) -> Lowered<()> {
        let all = |lefts: &[Expr], rights| lefts.iter().zip(rights).try_for_each(|(l, r)| self.check_parallel(l, r));
        match (&left.kind, &right.kind) {
            (ExprKind::Bits(_), ExprKind::Bits(_)) if !self.environment.release.has(Change::ParallelBitPatterns) => {
                Err(Diagnostic::new("OTP 25 cannot match two bit patterns against one value", right.span))
            }
            (ExprKind::Match(first, second), _) => {
                [first, second].iter().try_for_each(|it| self.check_parallel(it, right))
            }
            (_, ExprKind::Match(first, second)) => {
                [first, second].iter().try_for_each(|it| self.check_parallel(left, it))
            }
            (ExprKind::Tuple(lefts), ExprKind::Tuple(rights)) if lefts.len() == rights.len() => all(lefts, rights),
            (ExprKind::List(lefts, _), ExprKind::List(rights, _)) => all(lefts, rights),
            _ => Ok(()),
        }
    }

    /// The elements of the string before a `++`.
    fn prefix(&mut self, prefix: &Expr, head: &mut Head) -> Lowered<Vec<Pattern>> {
        let is_code = |item: &Expr| matches!(item.kind, ExprKind::Char(_) | ExprKind::Integer(_));
        match &prefix.kind {
            ExprKind::String(text) => Ok(characters(text).map(Pattern::Literal).collect()),
            ExprKind::List(items, tail) if items.iter().all(is_code) => {
                let rest = tail.as_ref().map_or(Ok(Vec::new()), |tail| self.prefix(tail, head))?;
                Ok([self.patterns(items, head)?, rest].concat())
            }
            _ => Err(Diagnostic::new("in a pattern, only a string can stand before `++`", prefix.span)),
        }
    }
}

/// A number, or arithmetic on numbers.
pub fn number(pattern: &Expr) -> Lowered<Literal> {
    let mut is_arithmetic = true;
    pattern.walk(&mut |part| is_arithmetic &= part.as_atom().is_none());
    match pattern.constant() {
        Some(number @ (Constant::Integer(_) | Constant::Float(_))) if is_arithmetic => Ok(number.into()),
        _ => Err(Diagnostic::new("this cannot stand in a pattern", pattern.span)),
    }
}
