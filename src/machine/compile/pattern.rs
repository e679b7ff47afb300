//! Matching. A variable takes no instruction: it names the register that the part is in.

use super::{Compiler, Label, Target};
use crate::machine::code::{Op, Register, Relation, Type};
use crate::machine::program::SegmentCode;
use crate::syntax::core::{Expr, Pattern, Segment, Var};
use crate::term::Term;

impl Compiler<'_> {
    pub(super) fn patterns(&mut self, patterns: &[Pattern], subjects: &[Register], otherwise: Label) {
        // Keys and sizes see the scope outside the clause, so nothing is bound until all has matched.
        let mut bound = Vec::new();
        for (pattern, &subject) in patterns.iter().zip(subjects) {
            self.pattern(pattern, subject, otherwise, &mut bound);
        }
        bound.into_iter().for_each(|(var, register)| self.scope.bind(var, register));
    }

    fn pattern(
        &mut self,
        pattern: &Pattern,
        mut subject: Register,
        otherwise: Label,
        bound: &mut Vec<(Var, Register)>,
    ) {
        match pattern {
            Pattern::Var(var) => bound.push((*var, subject)),
            Pattern::Alias(var, pattern) => {
                bound.push((*var, subject));
                self.pattern(pattern, subject, otherwise, bound);
            }
            Pattern::Literal(literal) => {
                let value = self.literal(literal);
                self.match_constant(subject, value, otherwise);
            }
            Pattern::List(items, tail) => {
                for item in items {
                    let to = self.registers(2);
                    self.emit(Op::IsCons { subject, to, otherwise });
                    self.pattern(item, to, otherwise, bound);
                    subject = to + 1;
                }
                self.pattern(tail, subject, otherwise, bound);
            }
            Pattern::Tuple(items) => {
                let to = self.registers(items.len());
                self.emit(Op::IsTuple { subject, to, size: items.len() as u16, otherwise });
                for (position, item) in items.iter().enumerate() {
                    self.pattern(item, to.wrapping_add(position as Register), otherwise, bound);
                }
            }
            Pattern::Map(pairs) => {
                self.emit(Op::IsType { subject, wanted: Type::Map, otherwise });
                for (key, value) in pairs {
                    let (key, to) = (self.guarded_operand(key, otherwise), self.registers(1));
                    self.emit(Op::HasKey { subject, to, key, otherwise });
                    self.pattern(value, to, otherwise, bound);
                }
            }
            Pattern::Bits(segments) => self.segments(segments, subject, otherwise, bound),
        }
    }

    pub(super) fn match_constant(&mut self, subject: Register, value: Term, otherwise: Label) {
        if value.is_immediate() {
            self.emit(Op::IsImmediate { subject, value, otherwise });
        } else {
            let right = self.registers(1);
            self.emit(Op::Constant { to: right, value });
            self.emit(Op::Compare { relation: Relation::MATCHES, left: subject, right, otherwise });
        }
    }

    fn segments(
        &mut self,
        segments: &[Segment<Pattern>],
        subject: Register,
        otherwise: Label,
        bound: &mut Vec<(Var, Register)>,
    ) {
        let (offset, depth) = (self.registers(1), self.scope.depth());
        self.emit(Op::IsType { subject, wanted: Type::Bitstring, otherwise });
        self.emit(Op::Constant { to: offset, value: Term::ZERO });
        for Segment { value: pattern, size, format } in segments {
            let size = size.as_ref().map(|size| self.guarded_operand(size, otherwise));
            let (value, before) = (self.registers(1), bound.len());
            self.program.segments.push(SegmentCode { format: *format, value, size });
            self.emit(Op::HasSegment { subject, offset, segment: self.program.segments.len() as u32 - 1, otherwise });
            self.pattern(pattern, value, otherwise, bound);
            bound[before..].iter().for_each(|&(var, register)| self.scope.bind(var, register));
        }
        self.scope.truncate(depth);
        self.emit(Op::EndsAt { subject, offset, otherwise });
    }

    fn guarded_operand(&mut self, expr: &Expr, otherwise: Label) -> Register {
        if let Expr::Var(_) = expr {
            return self.operand(expr);
        }
        let register = self.registers(1);
        self.guarded(expr, Target::Into(register), otherwise);
        register
    }
}
