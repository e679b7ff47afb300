//! The tree of Erlang's types.

use num_bigint::BigInt;

use crate::atom::Atom;
use crate::syntax::Span;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    /// A type variable, or `_`.
    Var(Atom),
    Atom(Atom),
    /// Characters and arithmetic on constants are already worked out, here and in ranges.
    Integer(BigInt),
    Range(BigInt, BigInt),
    /// `[]`.
    Nil,
    /// `[T]`.
    List(Box<Type>),
    /// `[T, ...]`.
    NonEmptyList(Box<Type>),
    Tuple(Vec<Type>),
    Map(Vec<MapFieldType>),
    /// `#name{field :: T}`.
    Record(Atom, Vec<(Atom, Type)>, Span),
    /// `<<_:Size, _:_*Unit>>`.
    Bits {
        size: u32,
        unit: u32,
    },
    /// `fun()`.
    AnyFun,
    /// `fun((Parameters) -> Result)`; `None` is `fun((...) -> Result)`.
    Fun(Option<Vec<Type>>, Box<Type>),
    /// `name(Arguments)`: built in, such as `integer()` and `list(T)`, or defined by the file.
    Named(Atom, Vec<Type>, Span),
    /// `module:name(Arguments)`.
    Remote(Atom, Atom, Vec<Type>, Span),
    /// `Name :: T`.
    Annotated(Atom, Box<Type>),
    Union(Vec<Type>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct MapFieldType {
    pub key: Type,
    pub value: Type,
    /// `:=`, not `=>`.
    pub required: bool,
}

impl Type {
    pub fn named(name: impl Into<Atom>, arguments: Vec<Self>) -> Self {
        Self::Named(name.into(), arguments, Span::NONE)
    }

    /// The type with other types in place of some of its variables, and without annotations.
    pub fn substituted(&self, with: &dyn Fn(Atom) -> Option<Type>) -> Type {
        let mut result = self.clone();
        let replace = |part: &mut Type| *part = part.substituted(with);
        match &mut result {
            Self::Var(variable) => return with(*variable).unwrap_or(result),
            Self::Annotated(_, inner) => return inner.substituted(with),
            Self::List(inner) | Self::NonEmptyList(inner) => replace(inner),
            Self::Tuple(parts) | Self::Named(_, parts, _) | Self::Remote(_, _, parts, _) | Self::Union(parts) => {
                parts.iter_mut().for_each(replace);
            }
            Self::Map(fields) => {
                fields.iter_mut().flat_map(|field| [&mut field.key, &mut field.value]).for_each(replace)
            }
            Self::Record(_, fields, _) => fields.iter_mut().map(|(_, field)| field).for_each(replace),
            Self::Fun(parameters, result) => parameters.iter_mut().flatten().chain([&mut **result]).for_each(replace),
            Self::Atom(_) | Self::Integer(_) | Self::Range(..) | Self::Nil | Self::Bits { .. } | Self::AnyFun => {}
        }
        result
    }

    /// Calls `visit` on this type and on every one inside it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Type)) {
        visit(self);
        match self {
            Self::Var(_) | Self::Atom(_) | Self::Integer(_) | Self::Range(..) | Self::Nil => {}
            Self::Bits { .. } | Self::AnyFun => {}
            Self::List(inner) | Self::NonEmptyList(inner) | Self::Annotated(_, inner) => inner.walk(visit),
            Self::Tuple(items) | Self::Named(_, items, _) | Self::Remote(_, _, items, _) | Self::Union(items) => {
                items.iter().for_each(|item| item.walk(visit));
            }
            Self::Map(fields) => fields.iter().flat_map(|f| [&f.key, &f.value]).for_each(|item| item.walk(visit)),
            Self::Record(_, fields, _) => fields.iter().for_each(|(_, field)| field.walk(visit)),
            Self::Fun(parameters, result) => {
                parameters.iter().flatten().chain([&**result]).for_each(|item| item.walk(visit));
            }
        }
    }
}
