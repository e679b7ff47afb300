//! What the generators know of a rule before the first trial.

use super::vocabulary::Vocabulary;
use super::world_inputs::WorldInputs;
use super::world_use::WorldUse;
use crate::atom::Atom;
use crate::rule::{Field, Options, Rule, Type, TypeId, Types};
use crate::syntax::core::FunName;

pub struct GeneratorContext {
    pub(super) options: Options,
    /// The rule's, and the default ones.
    pub(super) types: Types,
    pub(super) defaults: DefaultTypes,
    pub(super) vocabulary: Vocabulary,
    pub(super) world: WorldInputs,
}

/// What is drawn from where the rule gives no type.
pub(super) struct DefaultTypes {
    pub integer: TypeId,
    pub float: TypeId,
    pub boolean: TypeId,
    pub binary: TypeId,
    pub bitstring: TypeId,
    pub fun: TypeId,
    pub identity: TypeId,
    pub list: TypeId,
    pub improper_list: TypeId,
    pub pair: TypeId,
    pub tuple: TypeId,
    pub map: TypeId,
    /// The elements of a list are drawn from these.
    pub elements: [TypeId; 16],
    /// The plainest first.
    pub atoms: [Atom; 12],
    /// Generated code uses this key of the process dictionary.
    pub key: Atom,
}

impl GeneratorContext {
    pub(super) fn new(rule: &Rule, vocabulary: Vocabulary, world_use: &WorldUse) -> Self {
        let (mut types, any) = (rule.types.clone(), TypeId::ANY);
        let mut add = |new| types.add(new);
        let [nil, atom, integer, float] =
            [Type::Nil, Type::AnyAtom, Type::Integers(None, None), Type::Float].map(&mut add);
        let [no, yes, pid, port, reference] =
            [Type::Atom(Atom::FALSE), Type::Atom(Atom::TRUE), Type::Pid, Type::Port, Type::Reference].map(&mut add);
        let (number, pair) = (add(Type::Union(vec![integer, float])), add(Type::Tuple(vec![any, any])));
        let letter = add(Type::Integers(Some(97.into()), Some(122.into())));
        let [cons, letters] = [any, letter].map(|item| add(Type::Cons { item, tail: nil }));
        let (list, tail) = (add(Type::Union(vec![nil, cons])), add(Type::Union(vec![atom, integer])));
        let defaults = DefaultTypes {
            boolean: add(Type::Union(vec![no, yes])),
            binary: add(Type::Bits { size: 0, unit: 8 }),
            bitstring: add(Type::Bits { size: 0, unit: 1 }),
            fun: add(Type::Fun { arity: None, parameters: any, result: any }),
            identity: add(Type::Union(vec![pid, port, reference])),
            improper_list: add(Type::Cons { item: any, tail }),
            tuple: add(Type::AnyTuple),
            map: add(Type::Map(vec![Field { key: any, value: any, required: false }])),
            elements: [
                any, any, any, any, any, integer, integer, integer, integer, number, atom, pair, pair, list, letter,
                letters,
            ],
            atoms: ["a", "b", "c", "ok", "error", "undefined", "nil", "infinity", "EXIT", "", "é", "λ"].map(Atom::new),
            key: Atom::new("k"),
            integer,
            float,
            list,
            pair,
        };
        let world = WorldInputs::new(rule, world_use, &vocabulary, &mut types);
        types.finish();
        Self { options: rule.options, types, defaults, vocabulary, world }
    }

    /// Whether the code under test uses the process dictionary or the mailbox, and contexts may too.
    pub fn minds_state(&self) -> bool {
        self.vocabulary.has_state && self.allows_state()
    }

    /// Whether the context of a trial can be given answers for a function.
    pub fn answers(&self, module: Atom, function: FunName) -> bool {
        self.world.answered.iter().any(|&(owner, known)| known == function && owner.is_none_or(|it| it == module))
    }

    /// Whether an atom may be the generators' own invention.
    pub fn invents(&self, atom: Atom) -> bool {
        self.defaults.atoms.contains(&atom) || [Atom::TRUE, Atom::FALSE, self.defaults.key].contains(&atom)
    }
}
