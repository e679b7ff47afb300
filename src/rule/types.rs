//! Erlang's types as sets of values, with every name resolved.

use std::cell::Cell;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::atom::Atom;
use crate::syntax::erlang::{self, Module};
use crate::syntax::{Diagnostic, Span};
use crate::term::{Heap, Term};

/// Only a type that applies itself to ever larger arguments comes near this.
const DEEPEST_EXPANSION: usize = 100;
/// Where the members of a recursive union overlap, a value that fails deep down is tried exponentially often. Past
/// this many steps it counts as none of the type, and so makes no instance.
const MOST_STEPS: usize = 50_000;
const MOST_TYPES: usize = 20_000;

pub type RemoteTypes = Arc<dyn Fn(Atom) -> Option<Arc<Module>> + Send + Sync>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TypeId(usize);

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Any,
    AnyAtom,
    Atom(Atom),
    /// The least and the greatest, where there is one.
    Integers(Option<BigInt>, Option<BigInt>),
    Float,
    Nil,
    /// There is at least one element, and then a tail that is no cons.
    Cons {
        item: TypeId,
        tail: TypeId,
    },
    AnyTuple,
    Tuple(Vec<TypeId>),
    Map(Vec<Field>),
    Bits {
        size: usize,
        unit: usize,
    },
    /// A binary that is valid UTF-8.
    Text,
    Fun {
        arity: Option<usize>,
        /// A tuple of their types, or any term. They say how a generated function may use them, and restrict no value.
        parameters: TypeId,
        result: TypeId,
    },
    Pid,
    Port,
    Reference,
    /// Once the table is finished, no member is a union. Without members it is `none()`.
    Union(Vec<TypeId>),
    Both(TypeId, TypeId),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Field {
    pub key: TypeId,
    pub value: TypeId,
    pub required: bool,
}

/// A table of types, which may refer to each other in circles.
#[derive(Clone, Debug)]
pub struct Types {
    types: Vec<Type>,
    /// How deep the shallowest value of each type is, if it has a value.
    depths: Vec<Option<usize>>,
    named: Vec<(Name, TypeId)>,
    /// With this, a type that is not found stands for any term, and its name is noted here.
    widened: Option<Vec<String>>,
}

#[derive(Clone, Debug, PartialEq)]
enum Name {
    Type { module: Option<Atom>, name: Atom, arguments: Vec<TypeId> },
    Record { module: Option<Atom>, name: Atom },
}

#[derive(Clone, Copy)]
struct Scope<'a> {
    module: &'a Module,
    remote: &'a RemoteTypes,
    parameters: &'a [(Atom, TypeId)],
    depth: usize,
}

impl TypeId {
    pub const ANY: Self = Self(0);
}

impl Default for Types {
    fn default() -> Self {
        Self { types: vec![Type::Any], depths: vec![Some(0)], named: Vec::new(), widened: None }
    }
}

impl std::ops::Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.types[id.0]
    }
}

impl Types {
    /// Makes a table in which a type that is not found stands for any term.
    pub fn lenient() -> Self {
        Self { widened: Some(Vec::new()), ..Self::default() }
    }

    /// The names of the types that were not found.
    pub fn widened(&self) -> &[String] {
        self.widened.as_deref().unwrap_or_default()
    }

    fn not_found(&mut self, name: String, error: Diagnostic) -> Result<TypeId, Diagnostic> {
        self.widened.as_mut().ok_or(error)?.push(name);
        Ok(TypeId::ANY)
    }

    pub fn add(&mut self, new: Type) -> TypeId {
        // A named type is an empty union while it is being resolved.
        let known = self.types.iter().position(|known| *known == new && new != Type::Union(Vec::new()));
        TypeId(known.unwrap_or_else(|| {
            self.types.push(new);
            self.types.len() - 1
        }))
    }

    pub fn resolve(
        &mut self,
        written: &erlang::Type,
        module: &Module,
        remote: &RemoteTypes,
    ) -> Result<TypeId, Diagnostic> {
        self.expand(written, Scope { module, remote, parameters: &[], depth: 0 })
    }

    /// Call this when all types are added.
    pub fn finish(&mut self) {
        for id in 0..self.types.len() {
            if let Type::Union(_) = self.types[id] {
                let (mut reached, mut next) = (vec![TypeId(id)], 0);
                while let Some(&current) = reached.get(next) {
                    let members = if let Type::Union(members) = &self[current] { &members[..] } else { &[] };
                    for member in members {
                        if !reached.contains(member) {
                            reached.push(*member);
                        }
                    }
                    next += 1;
                }
                reached.retain(|&member| !matches!(self[member], Type::Union(_)));
                self.types[id] = Type::Union(reached);
            }
        }
        self.depths = vec![None; self.types.len()];
        loop {
            let depths: Vec<_> = self.types.iter().map(|each| self.least_depth_of(each)).collect();
            if std::mem::replace(&mut self.depths, depths) == self.depths {
                return;
            }
        }
    }

    /// How deep its shallowest value is; `None` if it has no value.
    pub fn least_depth(&self, id: TypeId) -> Option<usize> {
        self.depths[id.0]
    }

    /// The members of a union, or else the type itself.
    pub fn alternatives<'a>(&'a self, id: &'a TypeId) -> &'a [TypeId] {
        if let Type::Union(members) = &self[*id] { members } else { std::slice::from_ref(id) }
    }

    /// `returns` says whether a function of the right arity returns only values of a type.
    pub fn contains(&self, heap: &Heap, id: TypeId, term: Term, returns: &dyn Fn(Term, TypeId) -> bool) -> bool {
        let steps = Cell::new(MOST_STEPS);
        self.fits(heap, id, term, returns, &steps) && steps.get() > 0
    }

    fn fits(
        &self,
        heap: &Heap,
        id: TypeId,
        term: Term,
        returns: &dyn Fn(Term, TypeId) -> bool,
        steps: &Cell<usize>,
    ) -> bool {
        let Some(fewer) = steps.get().checked_sub(1) else { return false };
        steps.set(fewer);
        let contains = |id, term| self.fits(heap, id, term, returns, steps);
        match &self[id] {
            Type::Any => true,
            Type::AnyAtom => term.is_atom(),
            Type::Atom(atom) => term == Term::atom(*atom),
            Type::Integers(None, None) => term.is_integer(),
            Type::Integers(low, high) if let Some(small) = term.as_small() => {
                let order =
                    |bound: &BigInt| bound.to_i64().map_or_else(|| bound.cmp(&BigInt::ZERO), |bound| bound.cmp(&small));
                low.as_ref().is_none_or(|low| order(low).is_le())
                    && high.as_ref().is_none_or(|high| order(high).is_ge())
            }
            Type::Integers(low, high) => heap.as_big(term).is_some_and(|integer| {
                low.as_ref().is_none_or(|low| *low <= integer) && high.as_ref().is_none_or(|high| integer <= *high)
            }),
            Type::Float => term.is_float(),
            Type::Nil => term == Term::NIL,
            Type::Cons { item, tail } => {
                let mut rest = term;
                while let Some((_, next)) = heap.as_cons(rest).filter(|&(head, _)| contains(*item, head)) {
                    rest = next;
                }
                term.is_cons() && !rest.is_cons() && contains(*tail, rest)
            }
            Type::AnyTuple => term.is_tuple(),
            Type::Tuple(ids) => {
                term.is_tuple_of(ids.len())
                    && ids.iter().zip(heap.fields(term)).all(|(&id, &field)| contains(id, field))
            }
            Type::Map(fields) if term.is_map() => {
                // Of several fields that fit a key, the first one decides.
                let entries = heap.map_entries(term);
                let field_of = |key| fields.iter().find(|field| contains(field.key, key));
                entries.iter().all(|&(key, value)| field_of(key).is_some_and(|field| contains(field.value, value)))
                    && fields
                        .iter()
                        .all(|field| !field.required || entries.iter().any(|&(key, _)| contains(field.key, key)))
            }
            Type::Map(_) => false,
            Type::Bits { size, unit } => heap
                .as_bits(term)
                .and_then(|bits| bits.length.checked_sub(*size))
                .is_some_and(|rest| rest.is_multiple_of(*unit)),
            Type::Text => {
                heap.as_bits(term).is_some_and(|bits| bits.is_binary() && str::from_utf8(&bits.to_bytes()).is_ok())
            }
            Type::Fun { arity, result, .. } => {
                heap.as_closure(term).is_some_and(|fun| arity.is_none_or(|arity| arity == fun.arity as usize))
                    && returns(term, *result)
            }
            Type::Pid => term.is_pid(),
            Type::Port => term.is_port(),
            Type::Reference => term.is_reference(),
            Type::Union(members) => members.iter().any(|&member| contains(member, term)),
            Type::Both(first, second) => contains(*first, term) && contains(*second, term),
        }
    }

    fn least_depth_of(&self, each: &Type) -> Option<usize> {
        let around = |ids: Vec<TypeId>| {
            ids.into_iter().try_fold(1, |depth: usize, id| Some(depth.max(self.least_depth(id)? + 1)))
        };
        match each {
            Type::Cons { item, tail } => around(vec![*item, *tail]),
            Type::Tuple(ids) => around(ids.clone()),
            Type::Map(fields) => around(
                fields.iter().filter(|field| field.required).flat_map(|field| [field.key, field.value]).collect(),
            ),
            Type::Union(members) => members.iter().filter_map(|&member| self.least_depth(member)).min(),
            Type::Both(first, second) => self.least_depth(*second).and(self.least_depth(*first)),
            Type::Integers(Some(low), Some(high)) if low > high => None,
            _ => Some(0),
        }
    }

    fn expand(&mut self, written: &erlang::Type, scope: Scope) -> Result<TypeId, Diagnostic> {
        use erlang::Type as Written;
        let new = match written {
            Written::Var(name) => {
                return Ok(scope.parameters.iter().find(|(it, _)| it == name).map_or(TypeId::ANY, |&(_, id)| id));
            }
            Written::Annotated(_, inner) => return self.expand(inner, scope),
            Written::Atom(atom) => Type::Atom(*atom),
            Written::Integer(only) => Type::Integers(Some(only.clone()), Some(only.clone())),
            Written::Range(low, high) => Type::Integers(Some(low.clone()), Some(high.clone())),
            Written::Nil => Type::Nil,
            Written::NonEmptyList(item) => Type::Cons { item: self.expand(item, scope)?, tail: self.add(Type::Nil) },
            Written::List(item) => {
                let (item, nil) = (self.expand(item, scope)?, self.add(Type::Nil));
                Type::Union(vec![nil, self.add(Type::Cons { item, tail: nil })])
            }
            Written::Tuple(items) => Type::Tuple(self.expand_all(items, scope)?),
            Written::Union(members) => Type::Union(self.expand_all(members, scope)?),
            Written::Map(fields) => {
                let expand = |field: &erlang::MapFieldType| {
                    Ok(Field {
                        key: self.expand(&field.key, scope)?,
                        value: self.expand(&field.value, scope)?,
                        required: field.required,
                    })
                };
                Type::Map(fields.iter().map(expand).collect::<Result<_, Diagnostic>>()?)
            }
            Written::Bits { size, unit } => Type::Bits { size: *size as usize, unit: *unit as usize },
            Written::AnyFun => Type::Fun { arity: None, parameters: TypeId::ANY, result: TypeId::ANY },
            Written::Fun(parameters, result) => {
                // A rule is not refused for a parameter's type that cannot be found, since that restricts nothing.
                let mut expand = |written| self.expand(written, scope).unwrap_or(TypeId::ANY);
                let types = parameters.as_ref().map(|written| written.iter().map(&mut expand).collect());
                let types = types.map_or(TypeId::ANY, |types| self.add(Type::Tuple(types)));
                Type::Fun {
                    arity: parameters.as_ref().map(Vec::len),
                    parameters: types,
                    result: self.expand(result, scope)?,
                }
            }
            Written::Record(name, narrowed, span) => return self.record(*name, narrowed, *span, scope),
            Written::Named(name, arguments, span) => {
                let arguments = self.expand_all(arguments, scope)?;
                return self.defined(*name, arguments, *span, scope);
            }
            // The context of a trial makes tables of these names.
            Written::Remote(module, name, ..) if module.text() == "ets" && matches!(name.text(), "table" | "tab") => {
                Type::Union(["a", "b"].map(|name| self.add(Type::Atom(name.into()))).into())
            }
            // Elixir defines it as `binary()`, and says in words that it is UTF-8.
            Written::Remote(module, name, ..) if (module.text(), name.text()) == ("Elixir.String", "t") => Type::Text,
            // Any module may be a calendar, and nearly all code knows just this one.
            Written::Remote(module, name, ..) if (module.text(), name.text()) == ("Elixir.Calendar", "calendar") => {
                Type::Atom("Elixir.Calendar.ISO".into())
            }
            Written::Remote(module, name, arguments, span) => {
                let arguments = self.expand_all(arguments, scope)?;
                let Some(found) = (scope.remote)(*module) else {
                    let error = Diagnostic::new(format!("the types of the module `{module}` are not known"), *span)
                        .with_hint("define the type in this file, with `-type`");
                    return self.not_found(full_name(Some(*module), *name, arguments.len()), error);
                };
                return self.defined(*name, arguments, *span, Scope { module: &found, ..scope });
            }
        };
        Ok(self.add(new))
    }

    fn expand_all(&mut self, written: &[erlang::Type], scope: Scope) -> Result<Vec<TypeId>, Diagnostic> {
        written.iter().map(|each| self.expand(each, scope)).collect()
    }

    fn defined(&mut self, name: Atom, arguments: Vec<TypeId>, span: Span, scope: Scope) -> Result<TypeId, Diagnostic> {
        let is_it = |it: &&erlang::TypeDefinition| it.name == name && it.parameters.len() == arguments.len();
        let Some(definition) =
            scope.module.types().find(is_it).or_else(|| super::builtin_types::definitions().find(is_it))
        else {
            if let Some(primitive) = super::builtin_types::primitive(self, name.text(), &arguments) {
                return Ok(primitive);
            }
            let error = Diagnostic::new(format!("unknown type `{name}/{}`", arguments.len()), span)
                .with_hint("define it in this file, with `-type`");
            return self.not_found(full_name(scope.module.name(), name, arguments.len()), error);
        };
        let parameters: Vec<_> = definition.parameters.iter().copied().zip(arguments.iter().copied()).collect();
        self.once(Name::Type { module: scope.module.name(), name, arguments }, span, scope, |this, scope| {
            this.expand(&definition.body, Scope { parameters: &parameters, ..scope })
        })
    }

    fn record(
        &mut self,
        name: Atom,
        narrowed: &[(Atom, erlang::Type)],
        span: Span,
        scope: Scope,
    ) -> Result<TypeId, Diagnostic> {
        let record = scope.module.records().find(|record| record.name == name).ok_or_else(|| {
            Diagnostic::new(format!("unknown record `{name}`"), span)
                .with_hint("define it in this file, with `-record`")
        })?;
        let fields = |this: &mut Self, scope: Scope| {
            let mut ids = vec![this.add(Type::Atom(name))];
            for field in &record.fields {
                let written = narrowed
                    .iter()
                    .find(|(it, _)| *it == field.name)
                    .map(|(_, it)| it)
                    .or(field.declared_type.as_ref());
                ids.push(written.map_or(Ok(TypeId::ANY), |written| this.expand(written, scope))?);
            }
            Ok(this.add(Type::Tuple(ids)))
        };
        let deeper = scope.deeper(self, span)?;
        if narrowed.is_empty() {
            self.once(Name::Record { module: scope.module.name(), name }, span, scope, fields)
        } else {
            fields(self, deeper)
        }
    }

    /// Expands a name the first time that it is met, so that it may refer to itself.
    fn once(
        &mut self,
        name: Name,
        span: Span,
        scope: Scope,
        expand: impl FnOnce(&mut Self, Scope) -> Result<TypeId, Diagnostic>,
    ) -> Result<TypeId, Diagnostic> {
        if let Some(&(_, id)) = self.named.iter().find(|(known, _)| *known == name) {
            return Ok(id);
        }
        let (scope, placeholder, entry) =
            (scope.deeper(self, span)?, self.add(Type::Union(Vec::new())), self.named.len());
        self.named.push((name, placeholder));
        let id = expand(self, scope)?;
        self.types[placeholder.0] = Type::Union(vec![id]);
        self.named[entry].1 = id;
        Ok(id)
    }
}

fn full_name(module: Option<Atom>, name: Atom, arity: usize) -> String {
    let module = module.map(|module| format!("{}:", erlang::Expr::atom(module))).unwrap_or_default();
    format!("{module}{}/{arity}", erlang::Expr::atom(name))
}

impl Scope<'_> {
    fn deeper(self, types: &Types, span: Span) -> Result<Self, Diagnostic> {
        if self.depth > DEEPEST_EXPANSION || types.types.len() > MOST_TYPES {
            let error = Diagnostic::new("this type grows without end", span);
            return Err(error.with_hint("a recursive type must use itself with the same arguments"));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }
}
