//! The types that Erlang has built in.

use std::sync::LazyLock;

use super::{Field, Type, TypeId, Types};
use crate::syntax::erlang::{self, Module, TypeDefinition};
use crate::syntax::{Preprocessor, Sources};

const DERIVED: &str = "
    -type arity() :: 0..255.
    -type binary() :: <<_:_*8>>.
    -type bitstring() :: <<_:_*1>>.
    -type boolean() :: false | true.
    -type byte() :: 0..255.
    -type char() :: 0..16#10ffff.
    -type function() :: fun().
    -type identifier() :: pid() | port() | reference().
    -type iodata() :: iolist() | binary().
    -type iolist() :: maybe_improper_list(byte() | binary() | iolist(), binary() | []).
    -type list() :: [term()].
    -type list(Item) :: [Item].
    -type maybe_improper_list() :: maybe_improper_list(term(), term()).
    -type maybe_improper_list(Item, Tail) :: [] | nonempty_maybe_improper_list(Item, Tail).
    -type mfa() :: {atom(), atom(), arity()}.
    -type nil() :: [].
    -type nonempty_binary() :: <<_:8, _:_*8>>.
    -type nonempty_bitstring() :: <<_:1, _:_*1>>.
    -type nonempty_list() :: [term(), ...].
    -type nonempty_list(Item) :: [Item, ...].
    -type nonempty_maybe_improper_list() :: nonempty_maybe_improper_list(term(), term()).
    -type nonempty_maybe_improper_list(Item, Tail) :: [Item, ...] | nonempty_improper_list(Item, Tail).
    -type nonempty_string() :: [char(), ...].
    -type number() :: integer() | float().
    -type string() :: [char()].
    -type timeout() :: infinity | non_neg_integer().
";

pub(super) fn definitions() -> impl Iterator<Item = &'static TypeDefinition> {
    static MODULE: LazyLock<Module> = LazyLock::new(|| {
        erlang::parse_module(Sources::default().add("", DERIVED), Preprocessor::default())
            .expect("the types are well formed")
    });
    MODULE.types()
}

/// The types that Erlang's type syntax cannot define.
pub(super) fn primitive(types: &mut Types, name: &str, arguments: &[TypeId]) -> Option<TypeId> {
    Some(types.add(match (name, arguments) {
        ("term" | "any" | "dynamic", []) => Type::Any,
        ("none" | "no_return", []) => Type::Union(Vec::new()),
        ("atom" | "module" | "node", []) => Type::AnyAtom,
        ("integer", []) => Type::Integers(None, None),
        ("non_neg_integer", []) => Type::Integers(Some(0.into()), None),
        ("pos_integer", []) => Type::Integers(Some(1.into()), None),
        ("neg_integer", []) => Type::Integers(None, Some((-1).into())),
        ("float", []) => Type::Float,
        ("tuple", []) => Type::AnyTuple,
        ("map", []) => Type::Map(vec![Field { key: TypeId::ANY, value: TypeId::ANY, required: false }]),
        ("pid", []) => Type::Pid,
        ("port", []) => Type::Port,
        ("reference", []) => Type::Reference,
        ("nonempty_improper_list", &[item, tail]) => Type::Cons { item, tail },
        _ => return None,
    }))
}
