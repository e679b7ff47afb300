//! Matching the left side of a rule against code.

use super::tree::{Label, Node, are_alike};
use crate::atom::Atom;

/// Several sequences in one list can be bound in very many ways, so a match gives up after this many steps.
const MOST_STEPS: usize = 200_000;

/// What each variable and metavariable of the rule stands for. Only a sequence stands for other than one node.
pub type Bindings<'code> = Vec<(Atom, &'code [Node])>;

pub struct Matcher<'a, 'code> {
    /// These plain variables stand for any expression. The rule binds the others, and each stands for one variable.
    free: &'a [Atom],
    /// The name that the rule gives a function, and the name of the function in the code.
    own_name: Option<[Atom; 2]>,
    bindings: Bindings<'code>,
    /// Each is some siblings of the pattern, and the siblings in the code that they must match.
    goals: Vec<(&'a [Node], &'code [Node])>,
    steps: usize,
}

impl<'a, 'code> Matcher<'a, 'code> {
    pub fn new(free: &'a [Atom], own_name: Option<[Atom; 2]>) -> Self {
        Self { free, own_name, bindings: Vec::new(), goals: Vec::new(), steps: 0 }
    }

    pub fn matches(mut self, pattern: &'a [Node], code: &'code [Node]) -> Option<Bindings<'code>> {
        self.then(&[(pattern, code)]).then_some(self.bindings)
    }

    /// Meets some more goals, the last first, and then all earlier ones. A failure leaves the goals as they were.
    fn then(&mut self, more: &[(&'a [Node], &'code [Node])]) -> bool {
        let before = self.goals.len();
        self.goals.extend(more);
        self.steps += 1;
        let Some(goal @ (pattern, code)) = self.goals.pop() else { return true };
        let has_matched = self.steps < MOST_STEPS && self.meet(pattern, code);
        self.goals.push(goal);
        self.goals.truncate(before);
        has_matched
    }

    fn meet(&mut self, pattern: &'a [Node], code: &'code [Node]) -> bool {
        let [first, rest @ ..] = pattern else { return code.is_empty() && self.then(&[]) };
        if let Label::Variable(name) = first.label
            && name.is_sequence()
        {
            return (0..=code.len()).rev().any(|length| self.bind(name, &code[..length], (rest, &code[length..])));
        }
        let [node, others @ ..] = code else { return false };
        match (&first.label, &node.label) {
            (&Label::Variable(Atom::UNDERSCORE), Label::Variable(own)) => {
                own.text().starts_with('_') && self.then(&[(rest, others)])
            }
            (&(Label::Variable(name) | Label::Name(name)), _) if self.may_stand_for(name, &first.label, node) => {
                self.bind(name, &code[..1], (rest, others))
            }
            (Label::Variable(_), _) => false,
            (Label::Name(name), Label::Name(own))
                if let Some([generic, actual]) = self.own_name
                    && *name == generic =>
            {
                *own == actual && self.then(&[(rest, others)])
            }
            (label, own) => label == own && self.then(&[(rest, others), (&first.children, &node.children)]),
        }
    }

    fn may_stand_for(&self, name: Atom, label: &Label, node: &Node) -> bool {
        let is_taken = || {
            let others = self.bindings.iter().filter(|(other, _)| *other != name && self.is_own_variable(*other));
            others.map(|(_, nodes)| &nodes[0].label).any(|label| *label == node.label)
        };
        match (label, &node.label) {
            (Label::Name(_), own) => name.is_metavariable() && matches!(own, Label::Name(_)),
            (_, Label::Variable(own)) if self.is_own_variable(name) => *own != Atom::UNDERSCORE && !is_taken(),
            // A guard that is left out has no text.
            _ => !self.is_own_variable(name) && !node.range.is_empty(),
        }
    }

    fn is_own_variable(&self, name: Atom) -> bool {
        !name.is_metavariable() && !self.free.contains(&name)
    }

    fn bind(&mut self, name: Atom, nodes: &'code [Node], rest: (&'a [Node], &'code [Node])) -> bool {
        let is_anonymous = matches!(name.text(), "_@" | "_@@");
        if let Some((_, earlier)) = self.bindings.iter().find(|(known, _)| *known == name && !is_anonymous) {
            return are_alike(earlier, nodes) && self.then(&[rest]);
        }
        self.bindings.push((name, nodes));
        let has_matched = self.then(&[rest]);
        if !has_matched {
            self.bindings.pop();
        }
        has_matched
    }
}
