//! Generating functions that tell higher-order code apart.
//!
//! Three shapes matter, and random code seldom has any: a function that calls its argument and combines the answers, a
//! callback that answers differently on a later call, and a callback that calls the code under test again.

use super::grammar::{FIRST_VARIABLE, Fixed, MOST_PARAMETERS, Node};
use super::{Generator, Parts, Scope};
use crate::atom::Atom;
use crate::rule::{Demands, Type, TypeId};
use crate::term::Term;

/// A variable of generated code, with its type.
#[derive(Clone, Copy)]
struct Parameter {
    /// How many functions up from the current one it is bound.
    up: usize,
    position: usize,
    type_id: TypeId,
}

/// Calls of parameters lie at most this deep in each other's arguments.
const DEEPEST_CALL: usize = 2;

/// Each function may hold several others, so the size of a value grows fast with this.
const MOST_ENCLOSING_FUNCTIONS: u32 = 5;

impl Generator<'_> {
    /// The body of a function whose parameters have the types of the tuple type `parameters`.
    pub(super) fn function_body(&mut self, arity: usize, parameters: TypeId, need: Demands) -> Term {
        // A type such as that of a lazy list has no finite value, unless some function in it does not return.
        if self.state.enclosing_functions >= MOST_ENCLOSING_FUNCTIONS {
            let reason = self.constant_of(Term::OK);
            return if need.total { self.give_up() } else { self.fixed(Fixed::Throw, &[reason]) };
        }
        self.state.enclosing_functions += 1;
        let body = self.returning_body(arity, parameters, need);
        self.state.enclosing_functions -= 1;
        body
    }

    fn returning_body(&mut self, arity: usize, parameters: TypeId, need: Demands) -> Term {
        let (scope, typed) = (Scope::of_function(arity, None), self.parameters(parameters, &[]));
        let has_callee = typed.iter().any(|parameter| self.signature(parameter.type_id).is_some());
        let has_type = need.type_id != TypeId::ANY && typed.iter().any(|parameter| parameter.type_id != TypeId::ANY);
        if has_callee && !self.one_in(4) || has_type && self.one_in(6) {
            let is_watched = need.pure || need.total;
            let body = self.combining_answers(&typed, Demands { is_watched, ..need }, DEEPEST_CALL);
            return if is_watched { self.fixed(Fixed::Watched, &[body]) } else { body };
        }
        self.changing_or_plain(need, &scope)
    }

    /// Code that is run more than once, and may give another answer on one of its first runs.
    pub(super) fn changing_or_plain(&mut self, need: Demands, scope: &Scope) -> Term {
        let odds = if self.state.style.is_higher_order { 3 } else { 24 };
        if need.pure || need.guard || need.value || !self.generators.allows_state() || !self.one_in(odds) {
            return self.result(need, scope, 2);
        }
        let [once, otherwise] =
            [(); 2].map(|()| if self.one_in(2) { self.constant(need) } else { self.result(need, scope, 0) });
        self.on_one_call(once, otherwise)
    }

    /// A callback for the code under test that calls that code again while it runs. `callee` is its place in the
    /// context.
    pub(super) fn reentering(&mut self, callee: usize, arity: usize) -> Term {
        let mut call = self.call_of_known(1, callee, arity);
        let unit = self.constant_of(Term::OK);
        if self.one_in(2) {
            call = self.fixed(Fixed::TryThrow, &[call, unit]);
        }
        let body = if self.one_in(2) { call } else { self.on_one_call(call, unit) };
        let own_arity = self.callback_arity();
        Node::Lambda(own_arity).make(&mut self.world.heap, &[body])
    }

    /// The inner call gets callbacks that return or throw at once, so that the nesting ends.
    fn call_of_known(&mut self, up: usize, callee: usize, arity: usize) -> Term {
        let mut parts = Parts::from_slice(&[self.variable_at(up, callee, Demands::default())]);
        for position in 0..arity {
            let value = self.constant(Demands::default());
            let is_callback = if position + 1 == arity { !self.one_in(4) } else { self.one_in(3) };
            let body = if self.one_in(3) { self.fixed(Fixed::Throw, &[value]) } else { value };
            let lambda = Node::Lambda(self.callback_arity());
            parts.push(if is_callback { lambda.make(&mut self.world.heap, &[body]) } else { value });
        }
        Node::Apply(arity).make(&mut self.world.heap, &parts)
    }

    fn callback_arity(&mut self) -> usize {
        self.state.random.choose(&self.generators.vocabulary.called_arities).copied().unwrap_or_else(|| self.arity())
    }

    /// `case put(k, {get(k)}) =:= {undefined} of true -> Once; _ -> Otherwise end` runs `Once` on the second call.
    fn on_one_call(&mut self, once: Term, otherwise: Term) -> Term {
        let earlier_calls = self.state.random.pick(&[0, 0, 1, 1, 2]);
        let count = (0..earlier_calls).fold(Atom::UNDEFINED.into(), |count, _| self.world.heap.tuple(&[count]));
        let (key, count) = (self.constant_of(self.generators.defaults.key.into()), self.constant_of(count));
        let counted = self.fixed(Fixed::Count, &[key]);
        let test = self.fixed(Fixed::Matches, &[counted, count]);
        self.fixed(Fixed::Branch, &[test, once, otherwise])
    }

    /// Code of the wanted type whose value depends on one or two answers.
    fn combining_answers(&mut self, parameters: &[Parameter], need: Demands, depth: usize) -> Term {
        let [first, second] = [(); 2].map(|()| self.answer(parameters, need, depth));
        let takes = |wanted: Type| {
            self.generators.types.alternatives(&need.type_id).iter().any(|&id| self.generators.types[id] == wanted)
        };
        let (takes_any, takes_integers) = (takes(Type::Any), takes(Type::Integers(None, None)));
        let combined = match self.state.random.below(6) {
            0 if takes_any => Node::Tuple(2).make(&mut self.world.heap, &[first, second]),
            1 => self.fixed(Fixed::Difference, &[first, second]),
            2 => self.fixed(Fixed::Sum, &[first, second]),
            3 => self.fixed(Fixed::Sequence, &[first, second]),
            _ => first,
        };
        if takes_any {
            return combined;
        }
        if takes_integers && !self.one_in(4) {
            return self.fixed(Fixed::Truncated, &[combined]);
        }
        let other = if self.one_in(3) { second } else { self.constant(Demands { type_id: TypeId::ANY, ..need }) };
        let comparison = self.state.random.pick(&[Fixed::Matches, Fixed::Less]);
        let parts = [self.fixed(comparison, &[combined, other]), self.constant(need), self.constant(need)];
        self.fixed(Fixed::Branch, &parts)
    }

    /// A call of a parameter that is a function, on arguments of its types, or else a parameter itself.
    fn answer(&mut self, parameters: &[Parameter], need: Demands, depth: usize) -> Term {
        let is_callable = |parameter: &Parameter| self.signature(parameter.type_id).is_some();
        let callable: Vec<Parameter> = parameters.iter().copied().filter(is_callable).collect();
        let Some(&chosen) = self.state.random.choose(if callable.is_empty() { parameters } else { &callable }) else {
            return self.constant_of(Term::ZERO);
        };
        let mut parts = Parts::from_slice(&[self.mention_of(chosen)]);
        let Some((arity, wanted, _)) = self.signature(chosen.type_id) else { return parts[0] };
        let wanted = self.parameters(wanted, &[]);
        for position in 0..arity {
            let type_id = wanted.get(position).map_or(TypeId::ANY, |parameter| parameter.type_id);
            parts.push(self.argument(parameters, Demands { type_id, ..need }, depth));
        }
        Node::Apply(arity).make(&mut self.world.heap, &parts)
    }

    fn argument(&mut self, parameters: &[Parameter], need: Demands, depth: usize) -> Term {
        let fitting: Vec<Parameter> = parameters.iter().copied().filter(|it| it.type_id == need.type_id).collect();
        let goes_deeper = depth > 0 && self.one_in(4);
        match (self.state.random.choose(&fitting).copied(), self.signature(need.type_id)) {
            (Some(parameter), _) if self.one_in(2) => self.mention_of(parameter),
            (_, Some((arity, own, result))) if goes_deeper => {
                let body = self.combining_answers(&self.parameters(own, parameters), need.of_calls(result), depth - 1);
                Node::Lambda(arity).make(&mut self.world.heap, &[body])
            }
            (_, None) if goes_deeper => self.combining_answers(parameters, need, depth - 1),
            _ => self.constant(Demands { is_watched: false, ..need }),
        }
    }

    /// The parameters of a function of these types, and those of the functions around it.
    fn parameters(&self, types: TypeId, enclosing: &[Parameter]) -> Vec<Parameter> {
        let own = if let Type::Tuple(types) = &self.generators.types[types] { &types[..] } else { &[] };
        let own = own.iter().enumerate().map(|(position, &type_id)| Parameter { up: 0, position, type_id });
        own.chain(enclosing.iter().map(|parameter| Parameter { up: parameter.up + 1, ..*parameter })).collect()
    }

    /// The arity, the parameters and the result, if the type has functions of a known arity.
    fn signature(&self, type_id: TypeId) -> Option<(usize, TypeId, TypeId)> {
        self.generators.types.alternatives(&type_id).iter().find_map(|&id| match self.generators.types[id] {
            Type::Fun { arity: Some(arity @ ..=MOST_PARAMETERS), parameters, result } => {
                Some((arity, parameters, result))
            }
            _ => None,
        })
    }

    fn mention_of(&mut self, Parameter { up, position, .. }: Parameter) -> Term {
        let place = [up, FIRST_VARIABLE + position].map(|number| Term::small(number as i64));
        Node::Variable.make(&mut self.world.heap, &place)
    }

    fn fixed(&mut self, form: Fixed, parts: &[Term]) -> Term {
        Node::Fixed(form).make(&mut self.world.heap, parts)
    }

    fn constant_of(&mut self, value: Term) -> Term {
        Node::Constant.make(&mut self.world.heap, &[value])
    }
}
