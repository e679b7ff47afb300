//! Whether generated values and code meet the conditions and options of the rule.
//!
//! The generators ask before they choose a form. Mutation and shrinking change terms blindly, and ask afterwards.

use super::grammar::{self, FIRST_VARIABLE, Fixed, Node, Role, Yield};
use super::values::FIRST_REFERENCE;
use super::{GeneratorContext, Scope};
use crate::rule::{Demands, Effects, Errors, Type, TypeId};
use crate::term::{Heap, Term, View};

impl Demands {
    /// What is asked of the body of a function that something with these demands yields.
    pub(super) fn of_calls(self, result: TypeId) -> Self {
        Self { type_id: result, pure: self.pure, total: self.total, is_watched: self.is_watched, ..Self::default() }
    }
}

impl GeneratorContext {
    pub fn allows_state(&self) -> bool {
        self.options.effects == Effects::Ordered
    }

    /// Pids and references have no literals: their source is `self()` and `make_ref()`.
    pub(super) fn allows_identities(&self, need: Demands) -> bool {
        self.allows_state() && !(need.pure || need.value || need.guard)
    }

    pub(super) fn admits_value(&self, heap: &Heap, value: Term, need: Demands) -> bool {
        if need.type_id == TypeId::ANY && (value.is_small() || value.is_atom()) {
            return true;
        }
        let returns = |fun, result| result == TypeId::ANY || self.admits_function(heap, fun, need.of_calls(result));
        self.types.contains(heap, need.type_id, value, &returns) && self.admits_parts(heap, value, need)
    }

    pub fn admits_code(&self, heap: &Heap, code: Term, need: Demands, scope: &Scope) -> bool {
        let Some((node, parts)) = Node::of(heap, code).filter(|&(node, _)| self.permits(heap, node, need, scope))
        else {
            return false;
        };
        match (node, parts) {
            (Node::Constant, &[value]) => self.admits_value(heap, value, need),
            (Node::Variable | Node::Passed, &[up, place]) => {
                let position = place.as_index().and_then(|place| place.checked_sub(FIRST_VARIABLE));
                (node == Node::Passed || need.is_watched || !(need.pure || need.total))
                    && up.as_index().zip(position).is_some_and(|(up, position)| scope.has(up, position))
            }
            (Node::Lambda(arity), &[body]) => {
                let result = self.result_type(need.type_id, arity).unwrap_or_default();
                self.admits_code(heap, body, need.of_calls(result), &Scope::of_function(arity, Some(scope)))
            }
            (Node::Fixed(Fixed::WorldCall), &[call]) => {
                let is_call = |value| self.admits_value(heap, value, Demands { type_id: self.world.calls, ..need });
                need == Demands::default()
                    && matches!(Node::of(heap, call), Some((Node::Constant, &[it])) if is_call(it))
            }
            (Node::Function(_) | Node::Hole, _) => false,
            _ => parts
                .iter()
                .enumerate()
                .all(|(position, &part)| self.admits_code(heap, part, self.part_need(node, position, need), scope)),
        }
    }

    pub(super) fn admits_frames(&self, heap: &Heap, frames: Term, need: Demands, scope: &Scope) -> bool {
        let Some((node, parts)) = Node::of(heap, frames) else { return false };
        let admits_with_hole_at = |hole: usize| {
            self.admits_frames(heap, parts[hole], need, scope)
                && parts[..hole]
                    .iter()
                    .all(|&part| self.admits_code(heap, part, Demands { value: true, ..need }, scope))
                && parts[hole + 1..].iter().all(|&part| self.admits_code(heap, part, need, scope))
        };
        node == Node::Hole || self.permits(heap, node, need, scope) && (0..node.form().strict).any(admits_with_hole_at)
    }

    /// Whether the node may stand here, given fitting parts.
    #[inline]
    pub(super) fn permits(&self, heap: &Heap, node: Node, need: Demands, scope: &Scope) -> bool {
        let form = node.form();
        let when = |condition: bool, traits: u8| if condition { traits } else { 0 };
        let is_checked_in_run = need.is_watched
            && matches!(node, Node::Apply(_) | Node::Fixed(Fixed::Sum | Fixed::Difference | Fixed::Truncated));
        let barred = when(need.pure && !is_checked_in_run, grammar::WRITES | grammar::STATE)
            | when(need.total && !is_checked_in_run, grammar::PARTIAL)
            | when(need.no_catch, grammar::CATCHES)
            | when(!self.allows_state(), grammar::STATE)
            | when(self.options.errors == Errors::Ignore, grammar::CATCHES_ERRORS);
        let required = when(need.guard, grammar::GUARD) | when(need.value, grammar::VALUE);
        form.traits & (barred | required) == required
            && match node {
                Node::Variable | Node::Passed => scope.has_variables(),
                Node::Itself(arity) => scope.arity == Some(arity),
                _ => true,
            }
            && (need.type_id == TypeId::ANY || self.may_yield(heap, node, need.type_id))
    }

    #[inline]
    pub(super) fn part_need(&self, node: Node, position: usize, need: Demands) -> Demands {
        let type_id = match node.form().roles[position] {
            Role::Result => need.type_id,
            Role::Field if need.type_id == TypeId::ANY => TypeId::ANY,
            Role::Field => self.field_type(node, position, need.type_id).unwrap_or_default(),
            Role::Test => self.defaults.boolean,
            _ => TypeId::ANY,
        };
        Demands { type_id, is_watched: need.is_watched || node == Node::Fixed(Fixed::Watched), ..need }
    }

    /// What a function of this arity must return to be of the type.
    pub(super) fn result_type(&self, type_id: TypeId, arity: usize) -> Option<TypeId> {
        self.types.alternatives(&type_id).iter().find_map(|&id| match self.types[id] {
            Type::Any => Some(TypeId::ANY),
            Type::Fun { arity: wanted, result, .. } if wanted.is_none_or(|wanted| wanted == arity) => Some(result),
            _ => None,
        })
    }

    fn field_type(&self, node: Node, position: usize, type_id: TypeId) -> Option<TypeId> {
        let alternatives = self.types.alternatives(&type_id);
        alternatives.iter().find_map(|&id| match (&self.types[id], node) {
            (Type::Any, _) | (Type::AnyTuple, Node::Tuple(_)) => Some(TypeId::ANY),
            (Type::Tuple(ids), Node::Tuple(size)) if ids.len() == size => ids.get(position).copied(),
            (&Type::Cons { item, tail }, Node::Fixed(_)) => {
                Some([item, if alternatives == [tail, id] { type_id } else { id }][position])
            }
            _ => None,
        })
    }

    fn may_yield(&self, heap: &Heap, node: Node, type_id: TypeId) -> bool {
        let has = |wanted: &Type| {
            self.types.alternatives(&type_id).iter().any(|&id| [wanted, &Type::Any].contains(&&self.types[id]))
        };
        let contains = |value| self.types.contains(heap, type_id, value, &|_, _| false);
        match (node.form().result, node) {
            (Yield::Parts, _) => true,
            (Yield::Any, _) => has(&Type::Any),
            (Yield::Boolean, _) => contains(Term::TRUE) && contains(Term::FALSE),
            (Yield::Ok, _) => contains(Term::OK),
            (Yield::Integer, _) => has(&Type::Integers(None, None)),
            (Yield::Pid, _) => has(&Type::Pid),
            (Yield::Reference, _) => has(&Type::Reference),
            (Yield::Data, Node::Lambda(arity)) => self.result_type(type_id, arity).is_some(),
            (Yield::Data, _) => self.field_type(node, 0, type_id).is_some(),
        }
    }

    fn admits_function(&self, heap: &Heap, fun: Term, need: Demands) -> bool {
        matches!(Node::of(heap, fun), Some((Node::Function(arity), &[body])) if self.admits_code(heap, body, need, &Scope::of_function(arity, None)))
    }

    /// All that is asked of a value besides its type.
    fn admits_parts(&self, heap: &Heap, mut value: Term, need: Demands) -> bool {
        loop {
            return match heap.view(value) {
                View::Cons(head, tail) if self.admits_parts(heap, head, need) => {
                    value = tail;
                    continue;
                }
                View::Cons(..) | View::Hidden => false,
                View::Tuple(items) => items.iter().all(|&item| self.admits_parts(heap, item, need)),
                View::Map => heap.map_entries(value).into_iter().all(|(key, value)| {
                    self.admits_parts(heap, key, Demands { guard: true, ..need })
                        && self.admits_parts(heap, value, Demands { guard: need.guard || need.value, ..need })
                }),
                View::Fun(_) => !need.guard && self.admits_function(heap, value, need.of_calls(TypeId::ANY)),
                // No input can hold a reference that the run has yet to make.
                View::Reference(number) if number / FIRST_REFERENCE != 1 => false,
                View::Pid(_) | View::Port(_) | View::Reference(_) => self.allows_identities(need),
                View::Float(zero @ 0.0) => zero.is_sign_positive() || !(need.value || need.guard),
                View::Small(_) | View::Big | View::Float(_) | View::Atom(_) | View::Nil | View::Bits(_) => true,
            };
        }
    }
}
