//! Built-in functions on symbolic values. One that has no law here is a function of which nothing more is known.

use super::calls::{EffectSummary, Raises};
use super::code::Unit;
use super::{About, Kinds, Node, Path, Run, Stop, Value};
use crate::atom::Atom;
use crate::machine::builtins::Builtin;
use crate::release::Change;
use crate::rule::{Effects, Type};
use crate::syntax::core::FunName;

const TYPE_TESTS: [(&str, Kinds); 15] = [
    ("is_atom", Kinds::ATOM),
    ("is_binary", Kinds::BINARY),
    ("is_bitstring", Kinds::BITS),
    ("is_boolean", Kinds::BOOLEAN),
    ("is_float", Kinds::FLOAT),
    ("is_function", Kinds::FUN),
    ("is_integer", Kinds::INTEGER),
    ("is_list", Kinds::LIST),
    ("is_map", Kinds::MAP),
    ("is_number", Kinds::NUMBER),
    ("is_pid", Kinds::PID),
    ("is_port", Kinds::PORT),
    ("is_record", Kinds::RECORD),
    ("is_reference", Kinds::REFERENCE),
    ("is_tuple", Kinds::TUPLE),
];

/// Functions of one argument that return for just these kinds, and the kinds of their results.
const CONVERSIONS: [(&str, Kinds, Kinds); 9] = [
    ("atom_to_list", Kinds::ATOM, Kinds::PROPER_LIST),
    ("atom_to_binary", Kinds::ATOM, Kinds::BINARY),
    ("integer_to_list", Kinds::INTEGER, Kinds::PROPER_CONS),
    ("binary_to_list", Kinds::BINARY, Kinds::PROPER_LIST),
    ("round", Kinds::NUMBER, Kinds::INTEGER),
    ("trunc", Kinds::NUMBER, Kinds::INTEGER),
    ("floor", Kinds::NUMBER, Kinds::INTEGER),
    ("ceil", Kinds::NUMBER, Kinds::INTEGER),
    ("abs", Kinds::NUMBER, Kinds::NUMBER),
];

impl Path<'_> {
    pub(super) fn builtin(&mut self, builtin: &'static Builtin, arguments: &[Value]) -> Run<Value> {
        match (builtin.module, builtin.name, arguments) {
            _ if !builtin.pure => return self.act(builtin, arguments),
            ("ciu_native", "stack_trace", []) => return self.stack_trace(),
            ("erlang", "is_integer", [_, _, _]) if !self.release().has(Change::IntegerRangeTest) => {
                return Err(self.plain_error(Atom::UNDEF));
            }
            ("erlang", "is_record", [_]) if !self.release().has(Change::NativeRecords) => {
                return Err(self.plain_error(Atom::UNDEF));
            }
            _ => {}
        }
        if let (&[operand], "+") = (arguments, builtin.name)
            && matches!(self.node(operand), Node::Float(0.0))
        {
            return Err(unary_plus_on_float());
        }
        if let Some(result) = self.compute(arguments, builtin.run) {
            return result;
        }
        if builtin.module == "erlang"
            && let Some(answer) = self.test(builtin.name, arguments)?
        {
            return Ok(self.boolean(answer));
        }
        match (builtin.module, builtin.name, arguments) {
            ("erlang", "error", &[reason, ..]) => Err(self.error(reason)),
            ("erlang", "throw" | "exit", &[reason]) => Err(Stop::Raise(self.atom(builtin.name), reason)),
            ("erlang", "raise", &[class, reason, trace]) => self.raise(class, reason, trace),
            ("erlang", "+" | "-" | "*" | "/", &[left, right]) => self.arithmetic(builtin.name, left, right),
            ("erlang", "div" | "rem" | "band" | "bor" | "bxor" | "bsl" | "bsr", &[left, right]) => {
                self.on_integers(builtin.name, left, right)
            }
            ("erlang", "+", &[number]) if self.is(number, Kinds::FLOAT)? => Err(unary_plus_on_float()),
            ("erlang", "+", &[number]) => self.require(&[number], Kinds::NUMBER, Atom::BADARITH).map(|()| number),
            ("erlang", "-", &[number]) => self.negate(number),
            ("erlang", "float", &[number]) if self.is(number, Kinds::FLOAT)? => Ok(number),
            ("erlang", "round" | "trunc" | "floor" | "ceil", &[number]) if self.is(number, Kinds::INTEGER)? => {
                Ok(number)
            }
            ("erlang", "length", &[list]) => {
                let length = self.taking(list, Kinds::PROPER_LIST)?.length(list)?;
                Ok(self.sum(length))
            }
            ("erlang", "++", &[front, back]) => self.taking(front, Kinds::PROPER_LIST)?.append(front, back),
            ("lists", "reverse", &[list, tail]) => self.taking(list, Kinds::PROPER_LIST)?.reverse(list, tail),
            ("erlang", "list_to_tuple", &[list]) => self.taking(list, Kinds::PROPER_LIST)?.tuple_of_list(list),
            ("erlang", "tuple_to_list", &[tuple]) => self.taking(tuple, Kinds::TUPLE)?.list_of_tuple(tuple),
            ("erlang", "tuple_size", &[tuple]) => self.taking(tuple, Kinds::TUPLE)?.tuple_size(tuple),
            ("erlang", "element" | "setelement", &[position, tuple, ..]) if !self.has_element(position, tuple)? => {
                Err(self.plain_error(Atom::BADARG))
            }
            ("erlang", "element", &[position, tuple]) => self.element(position, tuple),
            ("erlang", "setelement", &[position, tuple, value]) => self.set_element(position, tuple, value),
            ("erlang", "bit_size", &[bits]) => {
                let size = self.taking(bits, Kinds::BITS)?.bit_size(bits)?;
                Ok(self.sum(size))
            }
            ("erlang", "integer_to_binary", &[integer]) => {
                self.taking(integer, Kinds::INTEGER)?.uninterpreted("integer_to_binary", arguments, BINARY)
            }
            ("erlang", "list_to_binary" | "iolist_to_binary", &[list]) if let Some(it) = self.binary_of(list)? => {
                Ok(it)
            }
            ("erlang", "map_size", &[map]) | ("maps", "size", &[map]) => self.taking_map(map)?.map_size(map),
            ("erlang", "map_get", &[key, map]) | ("maps", "get", &[key, map]) => {
                self.taking_map(map)?.look_up(map, key)?.ok_or_else(|| self.tagged_error(Atom::BADKEY, key))
            }
            ("erlang", "is_map_key", &[key, map]) | ("maps", "is_key", &[key, map]) => {
                let found = self.taking_map(map)?.look_up(map, key)?;
                Ok(self.boolean(found.is_some()))
            }
            ("maps", "remove", &[key, map]) => self.taking_map(map)?.remove(map, key),
            ("maps", "keys" | "values", &[map]) => {
                let size = self.taking_map(map)?.map_size(map)?;
                let list = self.uninterpreted(builtin.name, arguments, About::of(Kinds::PROPER_LIST))?;
                self.application("length", &[list], |_| Ok(size)).map(|_| list)
            }
            ("lists", "member", &[key, keys]) if let Some(map) = self.origin("keys", keys) => {
                let found = self.look_up(map[0], key)?;
                Ok(self.boolean(found.is_some()))
            }
            ("ciu_native", "unsupported", _) | ("erlang", "make_fun", _) => Err(not_known(builtin)),
            (module, name, _) => {
                let native = format!("{module}:{name}");
                match Unit::natives(0).function(FunName { name: Atom::new(&native), arity: builtin.arity }) {
                    Ok(_) => self.native(&native, arguments),
                    Err(_) => self.unknown_builtin(builtin, arguments),
                }
            }
        }
    }

    fn taking(&mut self, argument: Value, kinds: Kinds) -> Run<&mut Self> {
        self.require(&[argument], kinds, Atom::BADARG).map(|()| self)
    }

    fn taking_map(&mut self, argument: Value) -> Run<&mut Self> {
        self.require_map(argument).map(|()| self)
    }

    /// The functions that give a boolean.
    fn test(&mut self, name: &str, arguments: &[Value]) -> Run<Option<bool>> {
        Ok(Some(match (name, arguments) {
            ("=:=", &[left, right]) => self.equal(left, right)?,
            ("=/=", &[left, right]) => !self.equal(left, right)?,
            ("==", &[left, right]) => self.loosely_equal(left, right)?,
            ("/=", &[left, right]) => !self.loosely_equal(left, right)?,
            ("<", &[left, right]) | (">", &[right, left]) => self.less(left, right)?,
            (">=", &[left, right]) | ("=<", &[right, left]) => !self.less(left, right)?,
            ("not", &[operand]) => self.taking(operand, Kinds::BOOLEAN)?.is(operand, Kinds::FALSE)?,
            ("and" | "or" | "xor", &[left, right]) => {
                self.require(arguments, Kinds::BOOLEAN, Atom::BADARG)?;
                match (name, self.is(left, Kinds::TRUE)?, self.is(right, Kinds::TRUE)?) {
                    ("and", left, right) => left && right,
                    ("or", left, right) => left || right,
                    (_, left, right) => left != right,
                }
            }
            ("is_function", &[function, wanted]) => {
                let number = self.taking(wanted, Kinds::INTEGER)?.number(wanted)?;
                if !self.is_natural(&number)? {
                    return Err(self.plain_error(Atom::BADARG));
                }
                self.is(function, Kinds::FUN)? && self.arity(function).and_then(|arity| self.equal(arity, wanted))?
            }
            (_, &[value]) if let Some(&(_, kinds)) = TYPE_TESTS.iter().find(|(test, _)| *test == name) => {
                self.is(value, kinds)?
            }
            _ => return Ok(None),
        }))
    }

    fn raise(&mut self, class: Value, reason: Value, trace: Value) -> Run<Value> {
        if self.kinds(trace) != Kinds::NIL && !matches!(self.node(trace), Node::StackTrace) {
            return Err(Stop::stuck("`erlang:raise/3` gets a stack trace that it may refuse"));
        }
        for known in [Atom::ERROR, Atom::THROW, Atom::EXIT] {
            let known = self.atom(known);
            if self.equal(class, known)? {
                return Err(Stop::Raise(known, reason));
            }
        }
        Ok(self.atom(Atom::BADARG))
    }

    /// Makes a binary of the digits of an integer, of the bytes of a binary, or of a list of binaries.
    fn binary_of(&mut self, list: Value) -> Run<Option<Value>> {
        if let Some(integer) = self.origin("integer_to_list", list) {
            return self.uninterpreted("integer_to_binary", &integer, BINARY).map(Some);
        }
        if let Some(binary) = self.origin("binary_to_list", list) {
            return Ok(Some(binary[0]));
        }
        let (items, end) = self.spine(list);
        let is_plain = self.kinds(end) == Kinds::NIL && items.iter().all(|&item| self.kinds(item) == Kinds::BINARY);
        is_plain.then(|| self.concatenate(&items)).transpose()
    }

    /// It ends, and raises nothing but errors.
    pub(super) fn unknown_builtin(&mut self, builtin: &'static Builtin, arguments: &[Value]) -> Run<Value> {
        self.refuse_stack_traces(arguments)?;
        let is_it =
            |(name, ..): &&(&str, Kinds, Kinds)| (builtin.module, builtin.name, builtin.arity) == ("erlang", *name, 1);
        if let Some(&(name, from, to)) = CONVERSIONS.iter().find(is_it) {
            return self.taking(arguments[0], from)?.uninterpreted(name, arguments, About::of(to));
        }
        let kinds = match (builtin.module, builtin.name) {
            ("erlang", "float") | ("math", _) => Kinds::FLOAT,
            ("erlang", "list_to_binary" | "iolist_to_binary") => Kinds::BINARY,
            ("maps", "from_list" | "from_keys" | "merge") => Kinds::MAP,
            ("maps", "to_list") => Kinds::PROPER_LIST,
            _ => Kinds::ANY,
        };
        self.call_builtin(builtin, arguments, EffectSummary { is_pure: true, ..erring(About::of(kinds)) })
    }

    /// Such a function might see which closure it gets, so only the very same arguments count.
    fn call_builtin(&mut self, builtin: &Builtin, arguments: &[Value], effect_summary: EffectSummary) -> Run<Value> {
        let name = FunName { name: builtin.name.into(), arity: builtin.arity };
        let callee = self.store.add(Node::External(builtin.module.into(), name, 0));
        match self.earlier_call(callee, arguments) {
            Some(call) => self.repeat(&call),
            None => self.new_call(callee, arguments, effect_summary),
        }
    }

    fn act(&mut self, builtin: &Builtin, arguments: &[Value]) -> Run<Value> {
        let type_id = self.session.types.borrow_mut().add(Type::Atom(Atom::OK));
        let (ok, reference) = (About { type_id, ..About::ANY }, About::of(Kinds::REFERENCE));
        let returning = |result| EffectSummary { raises: Raises::Nothing, ..erring(result) };
        match (builtin.module, builtin.name, arguments) {
            ("io", "write", _) => self.call_builtin(builtin, arguments, returning(ok)),
            ("io", "put_chars", _) => self.call_builtin(builtin, arguments, erring(ok)),
            _ if self.session.effects != Effects::Ordered => Err(not_known(builtin)),
            ("erlang", "self", []) => Ok(self.process),
            ("erlang", "make_ref", []) => self.call_builtin(builtin, arguments, returning(reference)),
            ("erlang", "get", &[key]) => self.get(key, self.world),
            ("erlang", "put" | "erase", &[key, ..]) => {
                let old = self.get(key, self.world)?;
                let (function, rest) = (builtin.name, [self.world]);
                self.world = self.uninterpreted(function, &[arguments, &rest].concat(), About::ANY)?;
                Ok(old)
            }
            (module, name, _) => {
                self.call_outside(module.into(), FunName { name: name.into(), arity: builtin.arity }, arguments)
            }
        }
    }

    fn get(&mut self, key: Value, mut world: Value) -> Run<Value> {
        self.has_used_world = true;
        while let Some(change) = self.origin("put", world).or_else(|| self.origin("erase", world)) {
            self.session.spend(1)?;
            match *change {
                [changed, value, _] if self.equal(changed, key)? => return Ok(value),
                [changed, _] if self.equal(changed, key)? => return Ok(self.atom(Atom::UNDEFINED)),
                _ => world = change[change.len() - 1],
            }
        }
        self.uninterpreted("get", &[key, world], About::ANY)
    }
}

const BINARY: About = About::of(Kinds::BINARY);

fn erring(result: About) -> EffectSummary {
    EffectSummary { is_pure: false, raises: Raises::Errors, ends: true, result }
}

fn unary_plus_on_float() -> Stop {
    Stop::stuck("unary `+` keeps the sign of `-0.0` or not, as the compiler knows the operand or not")
}

fn not_known(Builtin { module, name, arity, .. }: &Builtin) -> Stop {
    Stop::stuck(format!("the prover does not know `{module}:{name}/{arity}`"))
}
