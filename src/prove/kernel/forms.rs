//! Two lemmas that put a loop into a form that algebra and induction can work with.
//!
//! A *closed form* says that it is `lists:reverse/2`, `++` or `length/1`. The lemma on an *accumulator* takes that out
//! of the loop: `sum(L, A) = A + sum(L, 0)`. Each is shown for one turn, and assumed of the later ones.

use super::calls::EffectSummary;
use super::loops::{Assumption, MOST_ASSUMPTIONS};
use super::path::unless_stuck;
use super::{About, Ending, Kinds, Note, Outcome, Path, Run, Stop, Value};

#[derive(Clone, Copy)]
pub(super) enum Form {
    /// The loop is this operation on all its arguments, of which the first is a proper list.
    Closed(Operation),
    /// The loop joins the argument at this position to what its unknown `rest` makes of the others.
    Accumulator { operation: Operation, position: usize, rest: Value },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operation {
    Length,
    Add,
    Multiply,
    /// `First ++ Second`.
    Append,
    /// `Second ++ First`.
    Prepend,
    /// `lists:reverse(First, Second)`.
    Reverse,
}

impl Operation {
    /// The operation always returns for operands of these kinds.
    fn operands(self) -> &'static [Kinds] {
        match self {
            Self::Length => &[Kinds::PROPER_LIST],
            Self::Add | Self::Multiply => &[Kinds::INTEGER, Kinds::INTEGER],
            Self::Append | Self::Reverse => &[Kinds::PROPER_LIST, Kinds::ANY],
            Self::Prepend => &[Kinds::ANY, Kinds::PROPER_LIST],
        }
    }

    fn text(self) -> &'static str {
        match self {
            Self::Length => "length",
            Self::Add => "+",
            Self::Multiply => "*",
            Self::Append | Self::Prepend => "++",
            Self::Reverse => "lists:reverse",
        }
    }
}

impl Path<'_> {
    fn operate(&mut self, operation: Operation, operands: &[Value]) -> Run<Value> {
        if !self.are_operands(operation, operands) {
            return Err(Stop::stuck("an operand may be of another kind"));
        }
        match operation {
            Operation::Length => self.length(operands[0]).map(|length| self.sum(length)),
            Operation::Add | Operation::Multiply => self.arithmetic(operation.text(), operands[0], operands[1]),
            Operation::Append => self.append(operands[0], operands[1]),
            Operation::Prepend => self.append(operands[1], operands[0]),
            Operation::Reverse => self.reverse(operands[0], operands[1]),
        }
    }

    fn are_operands(&self, operation: Operation, operands: &[Value]) -> bool {
        let wanted = operation.operands();
        wanted.len() == operands.len()
            && operands.iter().zip(wanted).all(|(&it, &kinds)| self.kinds(it).is_within(kinds))
    }

    fn unit(&mut self, operation: Operation) -> Value {
        match operation {
            Operation::Add => self.integer(0),
            Operation::Multiply => self.integer(1),
            _ => self.nil(),
        }
    }

    fn looks_for_forms(&self) -> bool {
        self.session.strategy.inducts && !self.is_surveying() && self.assumptions.len() < MOST_ASSUMPTIONS
    }

    pub(super) fn assumed_form(&mut self, form: Form, outer: &[Value], arguments: &[Value]) -> Run<Value> {
        match form {
            Form::Closed(operation) if self.is_part_of(arguments[0], outer[0])? => self.operate(operation, arguments),
            Form::Closed(_) => Err(Stop::stuck("the list does not shrink")),
            Form::Accumulator { operation, position, rest } => {
                let mut others = arguments.to_vec();
                let accumulator = others.remove(position);
                let effect_summary =
                    EffectSummary { result: About::of(operation.operands()[1]), ..EffectSummary::UNKNOWN };
                let result = self.opaque(rest, &others, effect_summary)?;
                self.operate(operation, &[accumulator, result])
            }
        }
    }

    pub(super) fn by_closed_form(&mut self, callee: Value, arguments: &[Value]) -> Run<Option<Value>> {
        for operation in [Operation::Length, Operation::Append, Operation::Reverse] {
            if !self.looks_for_forms() || !self.are_operands(operation, arguments) {
                continue;
            }
            let slots: Vec<_> = operation.operands().iter().map(|&kinds| Some(About::of(kinds))).collect();
            let holds = self.holds_for_a_turn(
                callee,
                arguments,
                &slots,
                &|_| Ok(Form::Closed(operation)),
                &|path, general| path.operate(operation, general),
            )?;
            if holds {
                self.note(|path| Note::new(format!("by induction, {} is {}", path.show(callee), operation.text())));
                return self.operate(operation, arguments).map(Some);
            }
        }
        Ok(None)
    }

    pub(super) fn by_accumulator(
        &mut self,
        callee: Value,
        arguments: &[Value],
        slots: &[Option<About>],
    ) -> Run<Option<Value>> {
        use Operation::{Add, Append, Multiply, Prepend, Reverse};
        let inspected = self.inspected(callee);
        let positions =
            (0..arguments.len()).filter(|position| slots[*position].is_some() && !inspected.contains(position));
        for position in positions.filter(|_| self.looks_for_forms()).collect::<Vec<_>>() {
            for operation in [Add, Multiply, Prepend, Reverse, Append] {
                let (unit, kinds) = (self.unit(operation), operation.operands());
                if self.same(unit, arguments[position]) || !self.kinds(arguments[position]).is_within(kinds[0]) {
                    continue;
                }
                let from_unit =
                    |arguments: &[Value]| [&arguments[..position], &[unit], &arguments[position + 1..]].concat();
                let mut slots = slots.to_vec();
                slots[position] = Some(About::of(kinds[0]));
                let form = |path: &mut Self| {
                    let rest = path.symbol(About::of(Kinds::FUN), |_| "Rest".into())?;
                    Ok(Form::Accumulator { operation, position, rest })
                };
                let holds = self.holds_for_a_turn(callee, arguments, &slots, &form, &|path, general| {
                    let result = path.unfold(callee, &from_unit(general))?;
                    path.operate(operation, &[general[position], result])
                })?;
                if holds {
                    let (name, joint) = (self.show(callee), operation.text());
                    self.note(|_| {
                        Note::new(format!("by induction, {name} only joins its accumulator on, with {joint}"))
                    });
                    let result = self.deeper(|path| path.apply(callee, &from_unit(arguments)))?;
                    self.narrow(result, kinds[1])?;
                    return self.operate(operation, &[arguments[position], result]).map(Some);
                }
            }
        }
        Ok(None)
    }

    /// Whether one turn does just what `claimed` does, on all arguments that fit the slots.
    fn holds_for_a_turn(
        &mut self,
        callee: Value,
        arguments: &[Value],
        slots: &[Option<About>],
        form: &dyn Fn(&mut Self) -> Run<Form>,
        claimed: &dyn Fn(&mut Self, &[Value]) -> Run<Value>,
    ) -> Run<bool> {
        self.remember(|path| {
            let walk = path.explore(&mut |path| {
                path.enter_any_process()?;
                let (general, start) = (path.generalised(arguments, slots)?, path.world);
                let form = form(path)?;
                path.assumptions.push(Assumption::of_form(callee, &general, slots, form));
                let turn = Ending { outcome: Outcome::of(path.unfold(callee, &general))?, world: path.world };
                path.world = start;
                let is_same = match (turn.outcome, Outcome::of(claimed(path, &general))?) {
                    (Outcome::Returns(one), Outcome::Returns(other)) => path.same(one, other),
                    (Outcome::Raises(class, reason), Outcome::Raises(other_class, other_reason)) => {
                        path.all_same(&[class, reason], &[other_class, other_reason])
                    }
                    (Outcome::Diverges, Outcome::Diverges) => true,
                    _ => false,
                };
                if is_same && path.same(turn.world, path.world) {
                    Ok(())
                } else {
                    Err(Stop::stuck("the form is wrong"))
                }
            });
            unless_stuck(walk).map(|proof| proof.is_some())
        })
    }

    fn inspected(&self, callee: Value) -> Vec<usize> {
        let super::Node::Closure(closure) = self.node(callee) else { return Vec::new() };
        self.session.code.outline(&closure.fun).inspected.clone()
    }
}
