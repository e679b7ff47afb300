//! Maps, tuples and the few laws of proper lists that need no induction.

use num_traits::ToPrimitive;

use super::{About, Kinds, Node, Path, Polynomial, Run, Stop, Value};
use crate::atom::Atom;
use crate::release::Change;
use crate::rule::{Type, TypeId};
use crate::term::LARGEST_ORDERED_MAP;

impl Path<'_> {
    pub(super) fn require_map(&mut self, value: Value) -> Run<()> {
        if self.is(value, Kinds::MAP)? { Ok(()) } else { Err(self.tagged_error(Atom::BADMAP, value)) }
    }

    fn entries(&self, map: Value) -> (Vec<[Value; 2]>, Option<Value>) {
        match self.node(map) {
            Node::Map(entries, base) => (entries.to_vec(), base),
            _ => (Vec::new(), Some(map)),
        }
    }

    fn position(&mut self, entries: &[[Value; 2]], wanted: Value) -> Run<Option<usize>> {
        self.session.spend(entries.len())?;
        self.refuse_stack_traces(&[wanted])?;
        if let Some(position) = entries.iter().position(|&[key, _]| self.same(key, wanted)) {
            return Ok(Some(position));
        }
        for (position, &[key, _]) in entries.iter().enumerate() {
            if self.equal(key, wanted)? {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }

    pub(super) fn look_up(&mut self, map: Value, key: Value) -> Run<Option<Value>> {
        let (entries, base) = self.entries(map);
        match (self.position(&entries, key)?, base) {
            (Some(position), _) => Ok(Some(entries[position][1])),
            (None, None) => Ok(None),
            (None, Some(base)) if !self.is_symbol(base) => self.deeper(|path| path.look_up(base, key)),
            (None, Some(base)) => {
                let type_id = match self.settle(base)? {
                    Type::Map(fields) if fields.len() == 1 => fields[0].value,
                    _ => TypeId::ANY,
                };
                let found = self.partial("map_get", &[key, base], self.inherited(base, type_id))?;
                if found.is_some() {
                    self.measure("map_size", base, 1)?;
                }
                Ok(found)
            }
        }
    }

    /// A key that is there already stays as it is. Where `0.0` and `-0.0` are one key, a large map takes the new one.
    pub(super) fn put(&mut self, map: Value, key: Value, value: Value) -> Run<Value> {
        let (mut entries, base) = self.entries(map);
        let may_be_large = base.is_some() || entries.len() > LARGEST_ORDERED_MAP;
        let may_swap_zeros = may_be_large && !self.release().has(Change::SignedZeros);
        let may_be_swapped = |path: &Self, key| may_swap_zeros && path.may_hold_zero(key);
        match self.position(&entries, key)? {
            Some(position) if may_be_swapped(self, key) && !self.same(entries[position][0], key) => {
                return Err(Stop::stuck("a large map may take one zero for the other as its key"));
            }
            Some(position) => entries[position][1] = value,
            None => entries.push([key, value]),
        }
        if let Some(base) = base {
            let old = |key| self.applied("map_get", &[key, base]).and_then(|found| self.parts(found).pop());
            entries.retain(|&[key, value]| {
                may_be_swapped(self, key) || !old(key).is_some_and(|old| self.same(old, value))
            });
        }
        Ok(base.filter(|_| entries.is_empty()).unwrap_or_else(|| self.store.add(Node::Map(entries.into(), base))))
    }

    fn may_hold_zero(&self, value: Value) -> bool {
        let may_be_one = |part| match self.node(part) {
            Node::Float(float) => float == 0.0,
            Node::Symbol => self.kinds(part).meets(Kinds::FLOAT | Kinds::COMPOUND),
            _ => false,
        };
        self.holds(value, Kinds::ANY, may_be_one).unwrap_or(true)
    }

    pub(super) fn remove(&mut self, map: Value, key: Value) -> Run<Value> {
        let (mut entries, base) = self.entries(map);
        if let Some(position) = self.position(&entries, key)? {
            entries.remove(position);
        }
        let base = match base {
            Some(base) if self.look_up(base, key)?.is_some() => {
                let rest = self.uninterpreted("maps:remove", &[key, base], About::of(Kinds::MAP))?;
                self.application("map_get", &[key, rest], |path| Ok(path.nil()))?;
                Some(rest)
            }
            base => base,
        };
        Ok(base.filter(|_| entries.is_empty()).unwrap_or_else(|| self.store.add(Node::Map(entries.into(), base))))
    }

    pub(super) fn map_size(&mut self, map: Value) -> Run<Value> {
        let Node::Map(entries, base) = self.node(map) else { return self.measure("map_size", map, 0) };
        let Some(base) = base else { return Ok(self.integer(entries.len())) };
        let size = self.deeper(|path| path.map_size(base))?;
        let mut size = self.polynomial(size)?;
        for &[key, _] in entries.iter() {
            size = size.offset(u8::from(self.look_up(base, key)?.is_none()));
        }
        Ok(self.sum(size))
    }

    /// Whether `element/2` takes these.
    pub(super) fn has_element(&mut self, position: Value, tuple: Value) -> Run<bool> {
        if !self.is(tuple, Kinds::TUPLE)? || !self.is(position, Kinds::INTEGER)? {
            return Ok(false);
        }
        let (size, position) = (self.tuple_size(tuple)?, self.number(position)?);
        Ok(self.is_natural(&position.offset(-1))? && self.is_natural(&self.polynomial(size)?.minus(&position))?)
    }

    /// The fields and an index into them, where both are known. The position must be in range.
    fn locate(&mut self, position: Value, tuple: Value) -> Run<Option<(Vec<Value>, usize)>> {
        let Some(fields) = self.known_fields(tuple)? else { return Ok(None) };
        let known = self.constant(position)?.and_then(|it| it.to_usize());
        for index in 0..fields.len() {
            let candidate = self.integer(index + 1);
            if known.map_or_else(|| self.equal(position, candidate), |known| Ok(known == index + 1))? {
                return Ok(Some((fields, index)));
            }
        }
        Ok(None)
    }

    pub(super) fn element(&mut self, position: Value, tuple: Value) -> Run<Value> {
        if let Some((fields, index)) = self.locate(position, tuple)? {
            return Ok(fields[index]);
        }
        match self.origin("setelement", tuple).as_deref() {
            Some(&[set, _, value]) if self.equal(set, position)? => Ok(value),
            Some(&[_, older, _]) => self.deeper(|path| path.element(position, older)),
            _ => self.uninterpreted("element", &[position, tuple], self.inherited(tuple, TypeId::ANY)),
        }
    }

    pub(super) fn set_element(&mut self, position: Value, tuple: Value, value: Value) -> Run<Value> {
        if let Some((mut fields, index)) = self.locate(position, tuple)? {
            fields[index] = value;
            return Ok(self.tuple(&fields));
        }
        let size = self.tuple_size(tuple)?;
        let changed = self.uninterpreted("setelement", &[position, tuple, value], About::of(Kinds::TUPLE))?;
        self.application("tuple_size", &[changed], |_| Ok(size)).map(|_| changed)
    }

    pub(super) fn list_of_tuple(&mut self, tuple: Value) -> Run<Value> {
        if let Some(fields) = self.known_fields(tuple)? {
            return Ok(self.list(&fields));
        }
        if let Some(list) = self.origin("list_to_tuple", tuple) {
            return Ok(list[0]);
        }
        let size = self.tuple_size(tuple)?;
        let list = self.uninterpreted("tuple_to_list", &[tuple], About::of(Kinds::PROPER_LIST))?;
        self.application("length", &[list], |_| Ok(size)).map(|_| list)
    }

    /// Here and below, each list that is taken apart is known to be proper.
    pub(super) fn tuple_of_list(&mut self, list: Value) -> Run<Value> {
        if let Some(tuple) = self.origin("tuple_to_list", list) {
            return Ok(tuple[0]);
        }
        let (items, end) = self.spine(list);
        if !self.is_symbol(end) {
            return Ok(self.tuple(&items));
        }
        let size = self.length(list)?;
        let tuple = self.uninterpreted("list_to_tuple", &[list], About::of(Kinds::TUPLE))?;
        self.application("tuple_size", &[tuple], |path| Ok(path.sum(size))).map(|_| tuple)
    }

    pub(super) fn length(&mut self, list: Value) -> Run<Polynomial> {
        let (items, end) = self.spine(list);
        let rest = self.deeper(|path| {
            if let Some(&[front, back]) = path.origin("++", end).as_deref() {
                return Ok(path.length(front)?.plus(&path.length(back)?));
            }
            if let Some(original) = path.origin("lists:reverse", end) {
                return path.length(original[0]);
            }
            if !path.is(end, Kinds::NIL)? {
                return path.measure("length", end, 1).and_then(|length| path.polynomial(length));
            }
            if let Some(stated) = path.applied("length", &[end]) {
                path.assume(path.polynomial(stated)?.negated());
            }
            Ok(Polynomial::default())
        })?;
        Ok(rest.offset(items.len()))
    }

    pub(super) fn append(&mut self, front: Value, back: Value) -> Run<Value> {
        let (items, end) = self.spine(front);
        let rest = self.deeper(|path| match path.origin("++", end).as_deref() {
            _ if !path.is_symbol(end) => Ok(back),
            _ if path.kinds(back) == Kinds::NIL => Ok(end),
            Some(&[first, second]) => path.append(second, back).and_then(|rest| path.append(first, rest)),
            _ => {
                let if_empty = if path.kinds(end).meets(Kinds::NIL) { path.kinds(back) } else { Kinds::NONE };
                let kinds = path.kinds(back).in_front() | if_empty;
                let joined = path.uninterpreted("++", &[end, back], About::of(kinds))?;
                path.narrow(joined, kinds).map(|()| joined)
            }
        })?;
        Ok(self.list_onto(&items, rest))
    }

    pub(super) fn reverse(&mut self, list: Value, tail: Value) -> Run<Value> {
        let (mut items, end) = self.spine(list);
        items.reverse();
        let tail = self.list_onto(&items, tail);
        if !self.is_symbol(end) {
            return Ok(tail);
        }
        if let Some(&[front, back]) = self.origin("++", end).as_deref() {
            return self.deeper(|path| path.reverse(front, tail).and_then(|tail| path.reverse(back, tail)));
        }
        let reversed = match self.origin("lists:reverse", end) {
            Some(original) => original[0],
            None => self.uninterpreted("lists:reverse", &[end], About::of(self.kinds(end)))?,
        };
        self.narrow(reversed, self.kinds(end))?;
        self.append(reversed, tail)
    }
}
