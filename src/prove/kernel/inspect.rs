//! Questions about the shape of a value, which split a symbol into cases as far as they need to.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::store::only_value;
use super::{About, Kinds, Node, Path, Polynomial, Run, Stop, Value};
use crate::rule::{Type, TypeId};

const WIDEST_TUPLE: usize = 256;

impl Path<'_> {
    pub(super) fn is(&mut self, value: Value, wanted: Kinds) -> Run<bool> {
        let kinds = self.kinds(value);
        if kinds.is_within(wanted) || !kinds.meets(wanted) {
            return Ok(kinds.meets(wanted));
        }
        let answer = self.decide(|path, answer| path.show_kinds(value, wanted, answer));
        self.narrow(value, if answer { wanted } else { !wanted }).map(|()| answer)
    }

    /// Takes it as a fact that the value is of these kinds.
    pub(super) fn narrow(&mut self, value: Value, allowed: Kinds) -> Run<()> {
        let before = self.kinds(value);
        match (before & allowed, self.node(value)) {
            (Kinds::NONE, _) => return Err(Stop::Impossible),
            (kinds, _) if kinds == before => {}
            (kinds, Node::Cons(..)) => self.narrow(self.spine(value).1, kinds.of_tail())?,
            (kinds, Node::Symbol) => {
                self.store.set_about(value, About { kinds, ..self.store.about(value) });
                self.store.set_node(value, only_value(kinds).unwrap_or(Node::Symbol));
            }
            (_, Node::StackTrace) => return Err(super::stack_traces::looks_inside()),
            _ => return Err(Stop::stuck("a list of values stands where one value belongs")),
        }
        Ok(())
    }

    /// Takes it as a fact that a symbol is this very value.
    pub(super) fn bind(&mut self, symbol: Value, value: Value) -> Run<()> {
        let symbol = self.store.resolve(symbol);
        if !self.is_symbol(symbol) || self.holds(value, Kinds::ANY, |inner| inner == symbol)? {
            return Ok(());
        }
        let about = self.store.about(symbol);
        self.narrow(value, about.kinds)?;
        if self.is_symbol(value) {
            let other = self.store.about(value);
            let type_id = if other.type_id == TypeId::ANY { about.type_id } else { other.type_id };
            let (pure, total) = (about.pure || other.pure, about.total || other.total);
            self.store.set_about(value, About { kinds: other.kinds, type_id, pure, total });
        }
        if self.store.resolve(value) != symbol {
            self.store.set_node(symbol, Node::Same(value));
        }
        Ok(())
    }

    fn alternatives(&self, about: About) -> Vec<TypeId> {
        let types = self.session.types.borrow();
        let all = types.alternatives(&about.type_id).iter().copied();
        all.filter(|&id| Kinds::of_type(&types, id).meets(about.kinds)).collect()
    }

    /// Splits a symbol by the alternatives of its type, and takes in what the chosen one says. Gives that one.
    pub(super) fn settle(&mut self, value: Value) -> Run<Type> {
        let about = self.store.about(value);
        if about.type_id == TypeId::ANY || !self.is_symbol(value) {
            return Ok(Type::Any);
        }
        let alternatives = self.alternatives(about);
        if alternatives.is_empty() {
            return Err(Stop::Impossible);
        }
        let type_id = alternatives[self.choose(alternatives.len(), |path, at| path.show_type(value, alternatives[at]))];
        let (chosen, kinds) = {
            let types = self.session.types.borrow();
            (types[type_id].clone(), Kinds::of_type(&types, type_id))
        };
        let type_id = if let Type::Both(first, _) = chosen { first } else { type_id };
        self.store.set_about(value, About { type_id, ..about });
        self.narrow(value, kinds)?;
        match &chosen {
            _ if !self.is_symbol(value) => {}
            Type::Both(..) => return self.deeper(|path| path.settle(value)),
            Type::Atom(atom) => self.store.set_node(value, Node::Atom(*atom)),
            Type::Integers(Some(low), Some(high)) if low == high => {
                self.store.set_node(value, Node::Integer(Polynomial::constant(low.clone()).into()));
            }
            Type::Integers(low, high) => {
                let number = Polynomial::symbol(self.store.resolve(value));
                low.iter().for_each(|low| self.assume(number.offset(-low)));
                high.iter().for_each(|high| self.assume(number.negated().offset(high.clone())));
            }
            Type::Tuple(fields) => self.open_tuple(value, fields)?,
            _ => {}
        }
        Ok(chosen)
    }

    /// What holds of a part of a value, or of what it returns, because it holds of the value.
    pub(super) fn inherited(&self, whole: Value, type_id: TypeId) -> About {
        About { kinds: Kinds::ANY, type_id, ..self.store.about(whole) }
    }

    /// What holds of the result of code that is handed these values. `pure` and `total` speak of the functions that
    /// the code makes. One that it was only handed stays what it was, and may be in the result.
    pub(super) fn after_handing(&self, mut result: About, handed: &[Value]) -> Run<About> {
        let may_hand = |has_property: fn(About) -> bool| {
            let lacks_it = |part| match self.node(part) {
                Node::Closure(_) | Node::External(..) => true,
                Node::Symbol => self.kinds(part).meets(Kinds::COMPOUND) && !has_property(self.store.about(part)),
                _ => false,
            };
            handed.iter().try_fold(false, |may, &value| Ok(may || self.holds(value, Kinds::ANY, lacks_it)?))
        };
        result.pure = result.pure && !may_hand(|about| about.pure)?;
        result.total = result.total && !may_hand(|about| about.total)?;
        Ok(result)
    }

    pub(super) fn as_cons(&mut self, value: Value) -> Run<Option<[Value; 2]>> {
        if let Node::Cons(head, tail) = self.node(value) {
            return Ok(Some([head, tail]));
        }
        if !self.is(value, Kinds::CONS)? {
            return Ok(None);
        }
        let (item, rest) = match self.settle(value)? {
            Type::Cons { item, tail } => (item, self.rest_type(self.store.about(value).type_id, tail)),
            _ => (TypeId::ANY, TypeId::ANY),
        };
        let head = self.symbol(self.inherited(value, item), |path| path.show_call("hd", &[value]))?;
        let rest = About { kinds: self.kinds(value).of_tail(), ..self.inherited(value, rest) };
        let tail = self.symbol(rest, |path| path.show_call("tl", &[value]))?;
        self.store.set_node(value, Node::Cons(head, tail));
        Ok(Some([head, tail]))
    }

    /// The type of what follows the first element.
    fn rest_type(&self, cons: TypeId, end: TypeId) -> TypeId {
        let mut types = self.session.types.borrow_mut();
        let members = [types.alternatives(&end), &[cons]].concat();
        if members.contains(&TypeId::ANY) { TypeId::ANY } else { types.add(Type::Union(members)) }
    }

    pub(super) fn as_tuple(&mut self, value: Value, size: usize) -> Run<Option<Vec<Value>>> {
        if !self.is(value, Kinds::TUPLE)? {
            return Ok(None);
        }
        let (found, wanted) = (self.tuple_size(value)?, self.integer(size));
        if !self.equal(found, wanted)? {
            return Ok(None);
        }
        if self.is_symbol(value) {
            self.open_tuple(value, &vec![TypeId::ANY; size])?;
        }
        Ok(Some(self.parts(value)))
    }

    fn open_tuple(&mut self, symbol: Value, types: &[TypeId]) -> Run<()> {
        let field = |(position, &type_id): (usize, _)| {
            let position = self.integer(position + 1);
            self.uninterpreted("element", &[position, symbol], self.inherited(symbol, type_id))
        };
        let fields = types.iter().enumerate().map(field).collect::<Run<_>>()?;
        self.store.set_node(symbol, Node::Tuple(fields));
        Ok(())
    }

    pub(super) fn tuple_size(&mut self, tuple: Value) -> Run<Value> {
        self.settle(tuple)?;
        match self.node(tuple) {
            Node::Tuple(fields) => Ok(self.integer(fields.len())),
            _ => self.measure("tuple_size", tuple, 0),
        }
    }

    /// The fields of a tuple, if their number is known.
    pub(super) fn known_fields(&mut self, tuple: Value) -> Run<Option<Vec<Value>>> {
        let size = self.tuple_size(tuple)?;
        match self.constant(size)?.and_then(|size| size.to_usize()) {
            Some(size) if size <= WIDEST_TUPLE => self.as_tuple(tuple, size),
            _ => Ok(None),
        }
    }

    pub(super) fn arity(&mut self, function: Value) -> Run<Value> {
        match (self.settle(function)?, self.node(function)) {
            (_, Node::Closure(closure)) => Ok(self.integer(closure.fun.parameters.len())),
            (_, Node::External(_, name, _)) => Ok(self.integer(name.arity)),
            (Type::Fun { arity: Some(arity), .. }, _) => Ok(self.integer(arity)),
            _ => self.measure("arity", function, 0),
        }
    }

    /// An unknown integer that depends on the value alone.
    pub(super) fn measure(&mut self, function: &'static str, value: Value, least: i32) -> Run<Value> {
        let measure = self.uninterpreted(function, &[value], About::of(Kinds::INTEGER))?;
        self.assume(self.polynomial(measure)?.offset(-least));
        Ok(measure)
    }

    pub(super) fn describe(&self, value: Value) -> About {
        About { kinds: self.kinds(value), ..self.store.about(value) }
    }

    /// Whether the facts show that the description holds of the value.
    pub(super) fn fits(&mut self, value: Value, wanted: About) -> Run<bool> {
        Ok(self.widened(wanted, value)? == wanted)
    }

    /// A description that holds of the value as well.
    pub(super) fn widened(&mut self, about: About, value: Value) -> Run<About> {
        let found = self.describe(value);
        let type_id = if self.has_type(value, about.type_id)? {
            about.type_id
        } else if self.is_subtype(about, found.type_id) {
            found.type_id
        } else {
            TypeId::ANY
        };
        let is_plain = !found.kinds.meets(Kinds::COMPOUND);
        let (pure, total) = (about.pure && (found.pure || is_plain), about.total && (found.total || is_plain));
        Ok(About { kinds: about.kinds | found.kinds, type_id, pure, total })
    }

    fn is_subtype(&self, about: About, wanted: TypeId) -> bool {
        let is_member = |id| self.session.types.borrow().alternatives(&wanted).contains(&id);
        wanted == TypeId::ANY || self.alternatives(about).into_iter().all(is_member)
    }

    fn has_type(&mut self, value: Value, wanted: TypeId) -> Run<bool> {
        let about = self.describe(value);
        if self.is_subtype(about, wanted) {
            return Ok(true);
        }
        for id in self.alternatives(About { type_id: wanted, ..about }) {
            let alternative = self.session.types.borrow()[id].clone();
            let has = self.deeper(|path| match (alternative, path.node(value)) {
                (Type::Nil, Node::Nil) => Ok(true),
                (Type::Atom(wanted), Node::Atom(found)) => Ok(wanted == found),
                (Type::AnyAtom, _) => Ok(about.kinds.is_within(Kinds::ATOM)),
                (Type::Float, _) => Ok(about.kinds == Kinds::FLOAT),
                (Type::Integers(low, high), _) if about.kinds == Kinds::INTEGER => path.is_in_range(value, low, high),
                (Type::Cons { item, tail }, Node::Cons(head, rest))
                    if path.session.types.borrow()[tail] == Type::Nil =>
                {
                    Ok(path.has_type(head, item)? && path.has_type(rest, path.rest_type(id, tail))?)
                }
                _ => Ok(false),
            })?;
            if has {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_in_range(&mut self, value: Value, low: Option<BigInt>, high: Option<BigInt>) -> Run<bool> {
        let number = self.polynomial(value)?;
        let mut bounds =
            low.map(|low| number.offset(-low)).into_iter().chain(high.map(|high| number.negated().offset(high)));
        bounds.try_fold(true, |holds, bound| Ok(holds && self.entails(&bound)?))
    }
}
