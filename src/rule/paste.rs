//! Pasting pieces into a scheme: as trees and with no renaming, as a refactoring tool would.

use crate::atom::Atom;
use crate::syntax::Span;
use crate::syntax::erlang::{Clause, Expr, ExprKind, Guard, PartMut, Qualifier};

/// What a variable or a metavariable is filled with.
#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    /// An expression, a pattern, or a frame stack with `_@Hole` in it.
    One(Expr),
    Sequence(Vec<Expr>),
    /// A guard with `,` or `;` in it.
    Guard(Guard),
    Clauses(Vec<Clause>),
}

/// Finds the piece for a place of a metavariable. What it leaves out stays.
pub type Pieces<'a> = dyn Fn(Atom) -> Option<&'a Piece> + 'a;

impl Piece {
    pub fn for_each_expr<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        match self {
            Self::One(expr) => visit(expr),
            Self::Sequence(exprs) => exprs.iter().for_each(visit),
            Self::Guard(guard) => guard.iter().flatten().for_each(visit),
            Self::Clauses(clauses) => clauses.iter().for_each(|clause| clause.for_each_child(visit)),
        }
    }

    /// How often it mentions a variable.
    pub fn count(&self, variable: Atom) -> usize {
        let mut count = 0;
        self.for_each_expr(&mut |expr| expr.walk(&mut |part| count += usize::from(part.as_var() == Some(variable))));
        count
    }

    pub fn variables(&self) -> Vec<Atom> {
        let mut names = Vec::new();
        self.for_each_expr(&mut |expr| names.extend(expr.variables()));
        names
    }
}

impl Expr {
    /// Makes it code that nobody wrote, whose branches are not counted.
    pub fn forget_spans(&mut self) {
        self.walk_mut(&mut |expr| {
            expr.span = Span::NONE;
            expr.for_each_part_mut(&mut |part| {
                if let PartMut::Clauses(clauses) = part {
                    clauses.iter_mut().for_each(|clause| clause.span = Span::NONE);
                }
            });
        });
    }

    /// This context with an expression in place of `_@Hole`.
    pub fn plugged(&self, filling: &Expr) -> Expr {
        let mut plugged = self.clone();
        // A frame applies the value in its hole. A bare atom there would name a function instead.
        if filling.as_atom().is_some() {
            plugged.walk_mut(&mut |expr| {
                if let ExprKind::Call(callee, _) = &mut expr.kind
                    && callee.as_var() == Some(Atom::HOLE)
                {
                    callee.kind = ExprKind::Block(vec![Expr::var(Atom::HOLE)]);
                }
            });
        }
        plugged.substitute(Atom::HOLE, filling);
        plugged
    }
}

/// Whether the result is well formed: an empty sequence may leave a body or a list of clauses empty.
pub(super) fn paste(body: &mut Vec<Expr>, pieces: &Pieces) -> bool {
    let mut paster = Paster { pieces, is_well_formed: true };
    paster.sequence(body);
    paster.is_well_formed && !body.is_empty()
}

struct Paster<'a, 'b> {
    pieces: &'b Pieces<'a>,
    is_well_formed: bool,
}

impl<'a> Paster<'a, '_> {
    fn piece(&self, expr: &Expr) -> Option<&'a Piece> {
        (self.pieces)(expr.as_metavariable()?)
    }

    fn part(&mut self, part: PartMut) {
        match part {
            PartMut::One(expr) => self.expression(expr),
            PartMut::Many(exprs) => self.sequence(exprs),
            PartMut::Guard(guard) => self.guard(guard),
            PartMut::Clauses(clauses) => self.clauses(clauses),
            PartMut::Qualifiers(qualifiers) => self.qualifiers(qualifiers),
        }
    }

    fn expression(&mut self, expr: &mut Expr) {
        match self.piece(expr) {
            Some(Piece::One(piece)) => return *expr = piece.clone(),
            Some(_) => return self.is_well_formed = false,
            None => {}
        }
        let had_after = matches!(&expr.kind, ExprKind::Try(node) if !node.after.is_empty());
        expr.for_each_part_mut(&mut |part| self.part(part));
        self.is_well_formed &= match &expr.kind {
            ExprKind::List(items, tail) => !items.is_empty() || tail.is_none(),
            ExprKind::Block(body) | ExprKind::Maybe(body, _) => !body.is_empty(),
            ExprKind::Fun(_, clauses) | ExprKind::If(clauses) | ExprKind::Case(_, clauses) => !clauses.is_empty(),
            ExprKind::Receive(clauses, after) => {
                after.as_ref().map_or(!clauses.is_empty(), |after| !after.body.is_empty())
            }
            ExprKind::Try(node) => {
                !node.body.is_empty() && if had_after { !node.after.is_empty() } else { !node.handlers.is_empty() }
            }
            ExprKind::Comprehension(_, qualifiers) => !qualifiers.is_empty(),
            _ => true,
        };
        if let Some((name, variable, value)) = expr.as_substitution() {
            let Some(Piece::One(body)) = (self.pieces)(name) else { return };
            // No piece binds a name of the rule, so each place of the variable is free.
            let mut body = body.clone();
            body.substitute(variable, value);
            *expr = body;
        } else if let ExprKind::Context(name, inner) = &expr.kind
            && let Some(Piece::One(frames)) = (self.pieces)(*name)
        {
            *expr = frames.plugged(inner);
        }
    }

    fn sequence(&mut self, exprs: &mut Vec<Expr>) {
        for mut expr in std::mem::take(exprs) {
            match self.piece(&expr) {
                Some(Piece::Sequence(pieces)) => exprs.extend(pieces.iter().cloned()),
                Some(Piece::Guard(guard)) if guard.len() == 1 => exprs.extend(guard[0].iter().cloned()),
                _ => {
                    self.expression(&mut expr);
                    exprs.push(expr);
                }
            }
        }
    }

    fn guard(&mut self, guard: &mut Guard) {
        for mut tests in std::mem::take(guard) {
            match &tests[..] {
                [only] if let Some(Piece::Guard(pieces)) = self.piece(only) => guard.extend(pieces.iter().cloned()),
                _ => {
                    self.sequence(&mut tests);
                    self.is_well_formed &= !tests.is_empty();
                    guard.push(tests);
                }
            }
        }
    }

    fn clauses(&mut self, clauses: &mut Vec<Clause>) {
        for mut clause in std::mem::take(clauses) {
            match clause.metavariable().map(self.pieces) {
                Some(Some(Piece::Clauses(pieces))) => clauses.extend(pieces.iter().cloned()),
                Some(_) => clauses.push(clause),
                None => {
                    clause.for_each_part_mut(&mut |part| self.part(part));
                    self.is_well_formed &= !clause.body.is_empty();
                    clauses.push(clause);
                }
            }
        }
    }

    fn qualifiers(&mut self, qualifiers: &mut Vec<Qualifier>) {
        for mut qualifier in std::mem::take(qualifiers) {
            match &qualifier {
                Qualifier::Filter(filter) if let Some(Piece::Sequence(pieces)) = self.piece(filter) => {
                    qualifiers.extend(pieces.iter().cloned().map(Qualifier::Filter));
                }
                _ => {
                    qualifier.for_each_child_mut(&mut |child| self.expression(child));
                    qualifiers.push(qualifier);
                }
            }
        }
    }
}
