//! Stack traces. The two sides of a rule have different ones, so a trace may be passed on and never looked at.

use super::{Kinds, Node, Path, Run, Stop, Value};

impl Path<'_> {
    pub(super) fn stack_trace(&mut self) -> Run<Value> {
        // The result of a loop becomes a symbol, and then nothing would show that it holds a trace.
        if !self.assumptions.is_empty() {
            return Err(Stop::stuck("a loop takes a stack trace"));
        }
        self.has_stack_trace = true;
        Ok(self.store.add(Node::StackTrace))
    }

    /// Call this before an operation that may go through all of its operands.
    pub(super) fn refuse_stack_traces(&self, operands: &[Value]) -> Run<()> {
        for &operand in operands.iter().filter(|_| self.has_stack_trace) {
            if self.holds(operand, Kinds::ANY, |part| matches!(self.node(part), Node::StackTrace))? {
                return Err(looks_inside());
            }
        }
        Ok(())
    }
}

pub(super) fn looks_inside() -> Stop {
    Stop::stuck("the code looks inside a stack trace")
}
