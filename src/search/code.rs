//! Generating code: the bodies of functions, pieces, frame stacks, and the calls that probe a result.

use super::grammar::{FIRST_VARIABLE, Fixed, GRAMMAR, Node, Role};
use super::{Generator, Parts, Scope};
use crate::rule::{Demands, TypeId};
use crate::term::Term;

#[derive(Clone, Copy)]
enum Urn {
    Result,
    Statement,
    Test,
}

impl Generator<'_> {
    /// Code for the sake of what it returns.
    pub(super) fn result(&mut self, need: Demands, scope: &Scope, depth: usize) -> Term {
        let is_test = need.type_id == self.generators.defaults.boolean && scope.has_variables() && self.one_in(2);
        self.draw(if is_test { Urn::Test } else { Urn::Result }, need, scope, depth)
    }

    pub(super) fn test(&mut self, need: Demands, scope: &Scope) -> Term {
        let urn = if self.one_in(8) { Urn::Result } else { Urn::Test };
        self.draw(urn, need, scope, 1)
    }

    /// A change of the state, to come before a side or between two calls.
    pub fn change_of_state(&mut self) -> Term {
        let (need, scope) = (Demands { total: true, ..Demands::default() }, Scope::default());
        let (key, value) = (self.part(Role::Key, need, &scope, 0), self.constant(Demands::default()));
        match self.state.random.below(8) {
            0..4 => Node::Fixed(Fixed::Put).make(&mut self.world.heap, &[key, value]),
            4..7 => Node::Fixed(Fixed::Send).make(&mut self.world.heap, &[value]),
            _ => Node::Fixed(Fixed::Erase).make(&mut self.world.heap, &[key]),
        }
    }

    /// A call of one of the functions that a context has got hold of. It may hand over any of them.
    pub fn probe(&mut self, callee: usize, arity: usize, known: usize) -> Term {
        let scope = Scope::of_first(known);
        let mut parts = Parts::new();
        parts.push(self.variable_at(0, callee, Demands::default()));
        self.state.budget = 48;
        let reenters = arity > 0 && !self.generators.vocabulary.called_arities.is_empty() && self.one_in(3);
        let callback = reenters.then(|| self.state.random.below(arity).max(self.state.random.below(arity)));
        for position in 0..arity {
            if callback == Some(position) {
                parts.push(self.reentering(callee, arity));
                continue;
            }
            let is_code = self.one_in(if self.state.style.is_higher_order { 2 } else { 24 });
            parts.push(if is_code {
                self.part(Role::Argument, Demands::default(), &scope, 3)
            } else {
                self.constant(Demands::default())
            });
        }
        Node::Apply(arity).make(&mut self.world.heap, &parts)
    }

    /// A stack of frames around a hole: all that stands before the hole is a value already.
    pub(super) fn frames(&mut self, need: Demands, scope: &Scope) -> Term {
        let mut stack = Node::Hole.make(&mut self.world.heap, &[]);
        for _ in 0..self.state.random.pick(&[1, 1, 2, 3]) {
            let urn = self.state.random.pick(&[Urn::Result, Urn::Result, Urn::Test]);
            let Some(node) = (0..8).map(|_| self.node(urn, scope)).find(|node| node.form().strict > 0) else {
                continue;
            };
            if self.generators.permits(&self.world.heap, node, need, scope) {
                let (form, hole) = (node.form(), self.state.random.below(node.form().strict));
                let part = |(position, &role)| match hole.cmp(&position) {
                    std::cmp::Ordering::Greater => self.part(role, Demands { value: true, ..need }, scope, 1),
                    std::cmp::Ordering::Equal => stack,
                    std::cmp::Ordering::Less => self.part(role, need, scope, 1),
                };
                let parts: Parts = form.roles.iter().enumerate().map(part).collect();
                stack = node.make(&mut self.world.heap, &parts);
            }
        }
        stack
    }

    fn draw(&mut self, urn: Urn, need: Demands, scope: &Scope, depth: usize) -> Term {
        self.state.budget -= 1;
        let budget = self.state.budget;
        for _ in (0..6).take_while(|_| budget > 0) {
            let node = self.node(urn, scope);
            let is_idle = matches!(node, Node::Apply(_)) && !scope.has_variables();
            let is_too_deep =
                depth == 0 && matches!(node, Node::Lambda(_) | Node::Fixed(Fixed::Sequence | Fixed::Branch));
            match node {
                Node::Constant => break,
                _ if is_idle || is_too_deep || !self.generators.permits(&self.world.heap, node, need, scope) => {}
                _ => return self.build(node, need, scope, depth),
            }
        }
        self.constant(need)
    }

    fn node(&mut self, urn: Urn, scope: &Scope) -> Node {
        if self.state.style.is_higher_order && self.one_in(3) {
            let arity = self.arity();
            return self.state.random.pick(&[
                Node::Apply(arity),
                Node::Apply(arity),
                Node::Apply(arity),
                Node::Tuple(2),
                Node::Fixed(Fixed::Sequence),
            ]);
        }
        match self.state.random.pick(&GRAMMAR.urns[urn as usize]) {
            Node::Lambda(_) => Node::Lambda(self.arity()),
            Node::Apply(_) => Node::Apply(self.arity()),
            Node::Itself(_) => Node::Itself(scope.arity.unwrap_or(0)),
            node => node,
        }
    }

    pub(super) fn build(&mut self, node: Node, need: Demands, scope: &Scope, depth: usize) -> Term {
        let inner = depth.saturating_sub(1);
        let parts: Parts = match node {
            Node::Variable => return self.variable(need, scope),
            Node::Lambda(arity) => {
                let result = self.generators.result_type(need.type_id, arity).unwrap_or_default();
                [self.result(need.of_calls(result), &Scope::of_function(arity, Some(scope)), inner)]
                    .into_iter()
                    .collect()
            }
            _ => {
                let part =
                    |(position, &role)| self.part(role, self.generators.part_need(node, position, need), scope, inner);
                node.form().roles.iter().enumerate().map(part).collect()
            }
        };
        node.make(&mut self.world.heap, &parts)
    }

    fn part(&mut self, role: Role, need: Demands, scope: &Scope, depth: usize) -> Term {
        let (roll, has_variables) = (self.state.random.below(16), scope.has_variables() && need.type_id == TypeId::ANY);
        match role {
            Role::Result => self.result(need, scope, depth),
            Role::Statement => self.draw(Urn::Statement, need, scope, depth),
            Role::Test => self.draw(Urn::Test, need, scope, depth),
            Role::Callee if has_variables => self.variable(need, scope),
            Role::Key if roll < 14 || !has_variables => {
                let known = self.state.random.choose(&self.generators.vocabulary.keys).map(|&key| Term::atom(key));
                let key = match roll {
                    0..8 if let Some(key) = known => key,
                    4..12 if let Some(key) = self.reused(Demands { guard: true, ..need }) => key,
                    _ => self.generators.defaults.key.into(),
                };
                Node::Constant.make(&mut self.world.heap, &[key])
            }
            Role::Argument if roll < 7 && depth > 0 && self.state.style.is_higher_order && !need.guard => {
                let arity = self.arity();
                self.build(Node::Lambda(arity), need, scope, depth)
            }
            Role::Field
                if roll < 2
                    && let Some(arity) = scope.arity
                    && self.generators.permits(&self.world.heap, Node::Itself(arity), need, scope) =>
            {
                Node::Itself(arity).make(&mut self.world.heap, &[])
            }
            _ if roll == 15 && depth > 0 => self.result(need, scope, 0),
            _ if roll % 2 == 0 && has_variables => self.variable(need, scope),
            _ => {
                let value = self.value(need, usize::from(roll > 11 || role == Role::Argument));
                Node::Constant.make(&mut self.world.heap, &[value])
            }
        }
    }

    pub(super) fn constant(&mut self, need: Demands) -> Term {
        // The budget runs out, since a value may hold functions that hold values again.
        self.state.budget -= 4;
        let value = self.value(need, if need.type_id == TypeId::ANY { 2 } else { 4 });
        Node::Constant.make(&mut self.world.heap, &[value])
    }

    /// The scope must have one.
    fn variable(&mut self, need: Demands, mut scope: &Scope) -> Term {
        let mut up = 0;
        while let Some(enclosing) =
            scope.enclosing.filter(|it| it.has_variables() && (scope.variables == 0 || self.one_in(3)))
        {
            (scope, up) = (enclosing, up + 1);
        }
        let position = self.state.random.bit(scope.variables);
        self.variable_at(up, position, need)
    }

    pub(super) fn variable_at(&mut self, up: usize, position: usize, need: Demands) -> Term {
        let node = if (need.pure || need.total) && !need.is_watched { Node::Passed } else { Node::Variable };
        node.make(&mut self.world.heap, &[Term::small(up as i64), Term::small((FIRST_VARIABLE + position) as i64)])
    }
}
