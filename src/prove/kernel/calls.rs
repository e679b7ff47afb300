//! Calls: of closures, which are unfolded, and of unknown code, which is a function of its arguments and the world.

use super::code::{Target, Unit};
use super::path::{MISMATCH, Visit};
use super::pieces::mark;
use super::store::Call;
use super::{About, Kinds, Node, Outcome, Path, Run, Stop, Value};
use crate::atom::Atom;
use crate::rule::{Effects, Type, TypeId};
use crate::side::Side;
use crate::syntax::calculi::Calculus;
use crate::syntax::core::FunName;

/// What is known of all that a computation may do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EffectSummary {
    pub is_pure: bool,
    pub raises: Raises,
    pub ends: bool,
    pub result: About,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Raises {
    Nothing,
    /// It raises only the error with this reason.
    Error(Atom),
    Errors,
    Anything,
}

impl Raises {
    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nothing, either) | (either, Self::Nothing) => either,
            (Self::Anything, _) | (_, Self::Anything) => Self::Anything,
            _ if self == other => self,
            _ => Self::Errors,
        }
    }
}

impl EffectSummary {
    pub const UNKNOWN: Self = Self { is_pure: false, raises: Raises::Anything, ends: false, result: About::ANY };
}

impl Path<'_> {
    pub(super) fn space(&self) -> usize {
        self.side.position_among(self.session.code.spaces())
    }

    pub(super) fn apply(&mut self, function: Value, arguments: &[Value]) -> Run<Value> {
        if !self.is(function, Kinds::FUN)? {
            return Err(self.tagged_error(Atom::BADFUN, function));
        }
        let (arity, given) = (self.arity(function)?, self.integer(arguments.len()));
        if !self.equal(arity, given)? {
            let arguments = self.list(arguments);
            let call = self.tuple(&[function, arguments]);
            return Err(self.tagged_error(Atom::BADARITY, call));
        }
        match self.node(function) {
            Node::Closure(closure) => match self.call_shared_function(&closure.fun, arguments)? {
                Some(result) => Ok(result),
                None => self.call_closure(function, &closure, arguments),
            },
            Node::External(module, name, space) => self.deeper(|path| path.call(module, name.name, arguments, space)),
            _ => {
                let type_id = if let Type::Fun { result, .. } = self.settle(function)? { result } else { TypeId::ANY };
                let known = self.inherited(function, type_id);
                let raises = if known.total { Raises::Nothing } else { Raises::Anything };
                let result = self.after_handing(known, arguments)?;
                self.opaque(
                    function,
                    arguments,
                    EffectSummary { is_pure: known.pure, raises, ends: known.total, result },
                )
            }
        }
    }

    /// Evaluates the body of a closure, loop or not.
    pub(super) fn unfold(&mut self, callee: Value, arguments: &[Value]) -> Run<Value> {
        let Node::Closure(closure) = self.node(callee) else { return self.apply(callee, arguments) };
        self.stack.push(Visit { callee, arguments: arguments.into(), world: self.world });
        let result = self.evaluate_body(&closure, arguments);
        self.stack.pop();
        result
    }

    pub(super) fn apply_to_list(&mut self, function: Value, arguments: Value) -> Run<Value> {
        let (items, end) = self.spine(arguments);
        if self.kinds(end) == Kinds::NIL {
            return self.deeper(|path| path.apply(function, &items));
        }
        self.call_unknown("apply", &[function, arguments])
    }

    pub(super) fn call_by_name(&mut self, call @ [module, name, arguments]: [Value; 3]) -> Run<Value> {
        let (items, end) = self.spine(arguments);
        match self.as_atom(module).zip(self.as_atom(name)) {
            Some((module, name)) if self.kinds(end) == Kinds::NIL => {
                self.deeper(|path| path.call(module, name, &items, path.space()))
            }
            _ if self.session.sharing.is_some() => {
                self.call_outside(Atom::ERLANG, FunName { name: "apply".into(), arity: 3 }, &call)
            }
            // The two versions of a module may differ.
            _ if self.session.code.spaces() > 1 || self.session.calculus.is_some() => {
                Err(Stop::stuck("a call does not name its function"))
            }
            _ => self.call_unknown("apply", &call),
        }
    }

    fn call_unknown(&mut self, name: &str, arguments: &[Value]) -> Run<Value> {
        let callee = self.atom(name);
        self.opaque(callee, arguments, EffectSummary::UNKNOWN)
    }

    pub(super) fn call(&mut self, module: Atom, name: Atom, arguments: &[Value], space: usize) -> Run<Value> {
        let (code, function) = (self.session.code, FunName { name, arity: arguments.len() as u32 });
        match (module.text(), name.text(), arguments) {
            (_, "piece", &[key, ..]) if module == mark() => return self.evaluate_piece(key, arguments.get(1).copied()),
            _ if module == mark() => return Err(Stop::stuck("a sequence stands where the prover cannot follow it")),
            ("erlang", "hd", &[key]) if self.is_marked(key) => return self.evaluate_piece(key, None),
            ("erlang", "+", &[left, right]) if self.session.calculus.is_some() => {
                self.require(arguments, Kinds::INTEGER, Atom::BADARITH)?;
                return self.arithmetic("+", left, right);
            }
            _ if self.session.calculus.is_some() => return Err(self.plain_error(Atom::UNDEF)),
            ("erlang", "apply", &[function, list]) => return self.apply_to_list(function, list),
            ("erlang", "apply", &[module, name, list]) => return self.call_by_name([module, name, list]),
            ("lists", "reverse", &[list]) if !code.is_users(module, space) && self.is(list, Kinds::PROPER_LIST)? => {
                let nil = self.nil();
                return self.reverse(list, nil);
            }
            (text, ..)
                if self.is_in_natives()
                    && let Some(module) = text.strip_prefix('$') =>
            {
                if let Some(builtin) = crate::machine::builtins::find(module.into(), name, function.arity) {
                    return self.unknown_builtin(builtin, arguments);
                }
            }
            _ => {}
        }
        let found = if self.is_in_natives() {
            crate::machine::builtins::find(module, name, function.arity).map_or(Target::Unknown, Target::Builtin)
        } else {
            code.find(module, function, space)
        };
        match found {
            Target::Builtin(builtin) => self.builtin(builtin, arguments),
            Target::Function(..) if !code.is_users(module, space) && self.shares_library(module, arguments)? => {
                self.call_outside(module, function, arguments)
            }
            Target::Function(fun, mut unit) => {
                // Code that is the same in both versions is one function, and needs no lemma.
                if space > 0 && !code.is_users(module, space) && !code.is_users(module, 0) {
                    let is_shared = self.remember(|_| Ok(!code.reach(&fun, &unit).calls_users_modules))?;
                    unit.space = if is_shared { 0 } else { space };
                }
                let callee = self.define(&fun, unit);
                self.apply(callee, arguments)
            }
            Target::Undefined => Err(self.plain_error(Atom::UNDEF)),
            Target::Unknown => self.call_outside(module, function, arguments),
        }
    }

    fn is_in_natives(&self) -> bool {
        let caller = self.stack.last().map(|visit| self.node(visit.callee));
        matches!(caller, Some(Node::Closure(it)) if std::sync::Arc::ptr_eq(&it.unit.module, &Unit::natives(0).module))
    }

    pub(super) fn native(&mut self, name: &str, arguments: &[Value]) -> Run<Value> {
        let unit = Unit::natives(0);
        let callee = self.define(&unit.function(FunName { name: name.into(), arity: arguments.len() as u32 })?, unit);
        self.apply(callee, arguments)
    }

    /// A call of code of which only its effects are known.
    pub(super) fn opaque(&mut self, callee: Value, arguments: &[Value], effect_summary: EffectSummary) -> Run<Value> {
        if !self.may_relate_functions {
            self.refuse_stack_traces(arguments)?;
        }
        if let Some(call) = self.earlier_call(callee, arguments) {
            return self.repeat(&call);
        }
        for call in self.calls_of_the_left() {
            if self.same(call.callee, callee) && self.are_alike(&call.arguments, arguments)? {
                return self.borrow(call, callee, arguments);
            }
        }
        self.new_call(callee, arguments, effect_summary)
    }

    fn is_in_same_world(&self, call: &Call) -> bool {
        call.world.is_none_or(|world| self.same(world, self.world)) && call.process.is_none_or(|it| it == self.process)
    }

    pub(super) fn earlier_call(&self, callee: Value, arguments: &[Value]) -> Option<Call> {
        self.session.pay(self.store.calls.len() / 4);
        let is_it = |call: &&Call| {
            (!call.is_borrowed || self.side == Side::Right)
                && self.is_in_same_world(call)
                && self.same(call.callee, callee)
                && self.all_same(&call.arguments, arguments)
        };
        self.store.calls.iter().find(is_it).cloned()
    }

    /// Those that a call of the right side might be shown to equal.
    pub(super) fn calls_of_the_left(&self) -> Vec<Call> {
        if self.side == Side::Left || self.is_surveying() || self.session.on_difference.is_some() {
            return Vec::new();
        }
        self.store.calls.iter().filter(|call| call.side == Side::Left && self.is_in_same_world(call)).cloned().collect()
    }

    pub(super) fn borrow(&mut self, call: Call, callee: Value, arguments: &[Value]) -> Run<Value> {
        self.store.calls.push(Call {
            callee,
            arguments: arguments.into(),
            side: Side::Right,
            is_borrowed: true,
            ..call
        });
        self.repeat(&call)
    }

    pub(super) fn new_call(&mut self, callee: Value, arguments: &[Value], effect_summary: EffectSummary) -> Run<Value> {
        // The calculi have no effects. In one a faulty term never ends, and the other has a single error.
        let effect_summary = match self.session.calculus {
            Some(_) if effect_summary.raises == Raises::Nothing => EffectSummary { is_pure: true, ..effect_summary },
            Some(Calculus::Mini) => {
                EffectSummary { is_pure: true, raises: Raises::Nothing, ends: false, ..effect_summary }
            }
            Some(Calculus::Tfl) => {
                EffectSummary { is_pure: true, raises: Raises::Error(MISMATCH.into()), ..effect_summary }
            }
            None => effect_summary,
        };
        let text = if self.session.explains { self.show_computation(callee, arguments) } else { String::new() };
        let ways = [
            ("returns", effect_summary.result.kinds != Kinds::NONE),
            ("raises", effect_summary.raises != Raises::Nothing),
            ("never ends", !effect_summary.ends),
        ];
        let open: Vec<usize> = (0..ways.len()).filter(|&way| ways[way].1).collect();
        if open.is_empty() {
            return Err(Stop::Impossible);
        }
        let outcome = match open[self.choose(open.len(), |_, at| format!("{text} {}", ways[open[at]].0))] {
            0 => Outcome::Returns(self.symbol(effect_summary.result, |_| text.clone())?),
            1 if let Raises::Error(reason) = effect_summary.raises => {
                Outcome::Raises(self.atom(Atom::ERROR), self.atom(reason))
            }
            1 => {
                let class = match effect_summary.raises {
                    Raises::Errors => self.atom(Atom::ERROR),
                    _ => self.any_class(&text)?,
                };
                Outcome::Raises(class, self.symbol(About::ANY, |_| format!("reason({text})"))?)
            }
            _ => Outcome::Diverges,
        };
        let acts = !effect_summary.is_pure && self.session.effects != Effects::Ignore;
        let world = (acts && self.session.effects == Effects::Ordered).then_some(self.world);
        let name = |path: &Self| path.show_effects(world, &text);
        let effects = if acts { Some(self.symbol(About::ANY, name)?) } else { None };
        let (arguments, side) = (arguments.into(), self.side);
        let is_loop = self.kinds(callee) == Kinds::FUN && !self.store.about(callee).pure;
        let process = is_loop.then_some(self.process);
        let call = Call { callee, arguments, world, process, outcome, effects, side, is_borrowed: false };
        self.store.calls.push(call.clone());
        self.repeat(&call)
    }

    fn any_class(&mut self, text: &str) -> Run<Value> {
        let type_id = {
            let mut types = self.session.types.borrow_mut();
            let classes = [Atom::ERROR, Atom::THROW, Atom::EXIT].map(|class| types.add(Type::Atom(class)));
            types.add(Type::Union(classes.into()))
        };
        self.symbol(About { type_id, ..About::ANY }, |_| format!("class({text})"))
    }

    /// Where the order of writes does not count, the world is the list of the calls that wrote.
    pub(super) fn repeat(&mut self, call: &Call) -> Run<Value> {
        if let Some(effects) = call.effects {
            self.has_used_world = true;
            self.world = if call.world.is_some() { effects } else { self.list_onto(&[effects], self.world) };
        }
        call.outcome.resume()
    }
}
