//! What reading a field does to a guard.
//!
//! The compiler checks the record where the nearest operand of a boolean operator ends, as `Check and Operand`. So
//! that operand must be a boolean, even on the right of `andalso` and `orelse`, where any term may stand otherwise.

use crate::atom::Atom;
use crate::syntax::erlang::{BinaryOp, Expr, ExprKind, UnaryOp};

/// The records whose fields the tests of one alternative have read so far. Each is checked only once.
#[derive(Default)]
pub struct RecordChecks {
    done: Vec<(Atom, Expr)>,
    pending: Vec<(Atom, Expr)>,
}

impl RecordChecks {
    /// The test, with `true and` in front of each operand that gets a check. Reading the field makes the check itself.
    pub fn applied_to(&mut self, test: &Expr) -> Expr {
        let mut test = test.clone();
        self.visit(&mut test);
        self.done.append(&mut self.pending);
        test
    }

    fn visit(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => self.operand(operand),
            ExprKind::Binary(
                operator @ (BinaryOp::And | BinaryOp::Or | BinaryOp::AndAlso | BinaryOp::OrElse),
                left,
                right,
            ) => {
                self.operand(left);
                let done_for_certain = self.done.len();
                self.operand(right);
                if matches!(operator, BinaryOp::AndAlso | BinaryOp::OrElse) {
                    self.done.truncate(done_for_certain);
                }
            }
            ExprKind::RecordAccess(base, record, _) => {
                let access = (*record, Expr::clone(base));
                self.visit(base);
                self.pending.push(access);
            }
            _ => expr.for_each_child_mut(&mut |child| self.visit(child)),
        }
    }

    fn operand(&mut self, operand: &mut Expr) {
        self.visit(operand);
        self.pending.retain(|access| !self.done.contains(access));
        if !self.pending.is_empty() {
            self.done.append(&mut self.pending);
            operand.kind = ExprKind::Binary(BinaryOp::And, Box::new(Expr::atom(Atom::TRUE)), Box::new(operand.clone()));
        }
    }
}
