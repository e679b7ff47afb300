//! A path on which the sides differ, solved into an instance. That is a guess: only its replay refutes.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Settings;
use super::kernel::smt::Asker;
use super::kernel::{
    Call, Effort, INTEGER_AT, Kinds, MATCH, Node, Outcome, Path, Probe, Scenario, Strategy, Theorem, Value,
};
use super::model::Model;
use crate::atom::Atom;
use crate::machine::{End, Limits, Loader};
use crate::rule::{Binding, Demands, Instance, Kind, Metavariable, Piece, Rule, Type, TypeId};
use crate::syntax::erlang::{self, BinaryOp, Clause, Expr, ExprKind, MapField, Segment};
use crate::tester::{Counterexample, Replay};

/// How often loops are unfolded, in one search after another.
const TURNS: [usize; 5] = [1, 2, 4, 8, 32];
const MOST_GUESSES: usize = 100;
const MOST_SCENARIOS: usize = 4;
const MOST_PARTS: usize = 400;
const REPLAY: Limits = Limits { fuel: 50_000, memory: 1 << 22 };

/// Follows the paths of both sides, with loops unfolded, to where they differ.
pub fn refute(rule: &Rule, loaders: &[Arc<dyn Loader>], settings: &Settings) -> Option<Counterexample> {
    // The replay runs on the machine, which does not have the semantics of the calculi.
    rule.options.language.calculus().is_none().then_some(())?;
    let (theorem, asker) = (Theorem::new(rule, loaders), Asker::new(settings.solver));
    let (replay, found, guesses) = (RefCell::new(Replay::new(rule, loaders, REPLAY)), RefCell::new(None), Cell::new(0));
    let scenarios = Scenario::all(rule).ok()?.take(MOST_SCENARIOS).flatten().filter(|it| !it.is_obsolete);
    let mut budget = settings.fuel / 2;
    for scenario in scenarios {
        for turns in TURNS {
            let (fuel, has_met_loop) = (&Cell::new(budget / 2), &Cell::new(false));
            let on_difference = |path: &Path| {
                let guess =
                    Guess::new(path, &asker).and_then(|guess| guess.checked(rule, &scenario, &mut replay.borrow_mut()));
                guesses.set(guesses.get() + 1);
                if guess.is_some() || guesses.get() >= MOST_GUESSES {
                    fuel.set(0);
                }
                found.replace_with(|earlier| earlier.take().or(guess));
            };
            let strategy = Strategy { inducts: false, turns: [turns; 2] };
            let effort = Effort {
                strategy,
                explains: false,
                solver: &|_| false,
                on_difference: Some(&on_difference),
                fuel,
                has_met_loop,
            };
            _ = theorem.prove(&scenario, &effort);
            if found.borrow().is_some() || guesses.get() >= MOST_GUESSES {
                return found.take();
            }
            budget = budget / 2 + fuel.get();
            if !has_met_loop.get() {
                break;
            }
        }
    }
    None
}

struct Guess<'a> {
    path: &'a Path<'a>,
    model: Model,
    parts: usize,
    /// What functions return, with the types that the conditions ask of it. The replay cannot see those.
    results: Vec<(Expr, TypeId)>,
}

impl<'a> Guess<'a> {
    fn new(path: &'a Path<'a>, asker: &Asker) -> Option<Self> {
        let rows = path.inequalities().ok()?;
        let model = Model::find(&rows).or_else(|| asker.solution(&rows).map(Model))?;
        Some(Self { path, model, parts: 0, results: Vec::new() })
    }

    fn checked(mut self, rule: &Rule, scenario: &Scenario, replay: &mut Replay) -> Option<Counterexample> {
        let mut bindings = Vec::new();
        for (&(name, _), &value) in scenario.variables.iter().zip(&self.path.inputs) {
            bindings.push(Binding { name, piece: Piece::One(self.value(value)?) });
        }
        for piece in &rule.metavariables {
            bindings
                .push(Binding { name: piece.name, piece: self.piece(piece, scenario.empty.contains(&piece.name))? });
        }
        let mut context = Expr::var(Atom::HOLE);
        if !rule.live.is_empty() {
            let result = Expr::var(rule.fresh_names(&["Result"]).next()?);
            let read = [result.clone()].into_iter().chain(rule.live.iter().map(|&name| Expr::var(name))).collect();
            context = Expr::block(vec![Expr::bind(result, context), Expr::tuple(read)]);
        }
        for probe in &self.path.probes {
            context = match probe {
                Probe::Call(arguments) => Expr::apply(context, self.values(arguments)?),
                Probe::Element(at) => Expr::call("element", vec![Expr::integer(at + 1), context]),
                Probe::Head => Expr::call("hd", vec![context]),
                Probe::Tail => Expr::call("tl", vec![context]),
            };
        }
        let types = self.path.session.types.borrow();
        for (result, type_id) in &self.results {
            let End::Value(value) = replay.evaluate(result)? else { return None };
            types.contains(replay.heap(), *type_id, value, &|_, _| true).then_some(())?;
        }
        replay.counterexample(&Instance { bindings, context })
    }

    /// It does what its first run on the path did.
    fn piece(&mut self, piece: &Metavariable, is_empty: bool) -> Option<Piece> {
        let path = self.path;
        let is_named = |name| path.as_atom(name) == Some(piece.name);
        let expr = match (piece.kind, path.store.calls.iter().find(|call| is_named(call.callee))) {
            (Kind::Clauses { .. }, _) => return Some(Piece::Clauses(Vec::new())),
            _ if is_empty => return Some(Piece::Sequence(Vec::new())),
            (Kind::Frames, _) => Expr::var(Atom::HOLE),
            (Kind::Pattern, _) => {
                let mut tried =
                    path.store.applications.iter().filter(|it| it.function == MATCH && is_named(it.arguments[0]));
                if tried.all(|it| path.kinds(it.result) == Kinds::TUPLE) {
                    Expr::wildcard()
                } else {
                    Expr::atom("nomatch")
                }
            }
            (_, Some(call)) if !piece.name.is_sequence() => self.behaviour(call, piece.name.text(), piece.demands)?,
            _ => self.sample(piece.demands.type_id, Kinds::ANY, 0)?,
        };
        Some(if piece.name.is_sequence() { Piece::Sequence(vec![expr]) } else { Piece::One(expr) })
    }

    fn behaviour(&mut self, call: &Call, name: &str, demands: Demands) -> Option<Expr> {
        let end = match call.outcome {
            Outcome::Returns(value) => self.value(value)?,
            Outcome::Raises(..) if demands.guard => Expr::call("hd", vec![Expr::list(Vec::new())]),
            Outcome::Raises(class, reason) => Expr::call(self.value(class)?.as_atom()?, vec![self.value(reason)?]),
            Outcome::Diverges => erlang::parse_expr("(fun Forever() -> Forever() end)()", 0).ok()?,
        };
        let mark = Expr::atom(Atom::new(&name.trim_start_matches(['_', '@']).to_lowercase()));
        Some(if call.effects.is_some() {
            Expr::block(vec![Expr::remote_call("io", "write", vec![mark]), end])
        } else {
            end
        })
    }

    fn values(&mut self, values: &[Value]) -> Option<Vec<Expr>> {
        values.iter().map(|&value| self.value(value)).collect()
    }

    fn number(&self, integer: Value) -> Option<BigInt> {
        self.path.polynomial(integer).ok().map(|sum| self.model.value(&sum))
    }

    fn measure(&self, function: &str, value: Value) -> Option<usize> {
        self.number(self.path.applied(function, &[value])?)?.to_usize().filter(|&size| size <= MOST_PARTS)
    }

    fn value(&mut self, value: Value) -> Option<Expr> {
        self.parts += 1;
        (self.parts <= MOST_PARTS).then_some(())?;
        Some(match self.path.node(value) {
            Node::Symbol => self.symbol(self.path.store.resolve(value))?,
            Node::Atom(atom) => Expr::atom(atom),
            Node::Integer(_) => Expr::integer(self.number(value)?),
            Node::Float(float) => Expr::float(float),
            Node::Nil => Expr::list(Vec::new()),
            Node::Cons(..) => {
                let (items, end) = self.path.spine(value);
                match (self.values(&items)?, self.value(end)?) {
                    (items, Expr { kind: ExprKind::List(more, tail), .. }) => {
                        ExprKind::List([items, more].concat(), tail).into()
                    }
                    (items, end) => Expr::cons(items, end),
                }
            }
            Node::Tuple(fields) => Expr::tuple(self.values(&fields)?),
            Node::Map(entries, None) => self.map(&entries)?,
            Node::Bits(bytes, length) => bits((0..length).map(|at| bytes[at / 8] >> (7 - at % 8) & 1 == 1).collect()),
            _ => return None,
        })
    }

    fn map(&mut self, entries: &[[Value; 2]]) -> Option<Expr> {
        let field = |&[key, value]: &[Value; 2]| {
            Some(MapField { key: self.value(key)?, value: self.value(value)?, exact: false })
        };
        Some(ExprKind::Map(None, entries.iter().map(field).collect::<Option<_>>()?).into())
    }

    fn symbol(&mut self, symbol: Value) -> Option<Expr> {
        let (path, about) = (self.path, self.path.store.about(symbol));
        let facts = |function: &'static str| path.store.applications.iter().filter(move |it| it.function == function);
        let is_it = |value| path.store.resolve(value) == symbol;
        for matched in facts("=:=").filter(|it| path.kinds(it.result) == Kinds::TRUE) {
            let (left, right) = (matched.arguments[0], matched.arguments[1]);
            let other = if is_it(left) { right } else { left };
            if (is_it(left) || is_it(right)) && (!path.is_symbol(other) || path.store.resolve(other) < symbol) {
                return self.value(other);
            }
        }
        if path.store.inequalities.iter().any(|row| row.symbols().any(is_it)) {
            return self.number(symbol).map(Expr::integer);
        }
        if let Some(rank) = path.applied("rank", &[symbol]).filter(|_| about.kinds.meets(Kinds::NUMBER)) {
            // Of two that are equal in order, one is a float, so that they need not match.
            let (rank, mut earlier) = (self.number(rank)?, facts("rank").take_while(|it| !is_it(it.arguments[0])));
            let is_second = earlier.any(|it| self.number(it.result).as_ref() == Some(&rank));
            let is_float = about.kinds.meets(Kinds::FLOAT) && (is_second || !about.kinds.meets(Kinds::INTEGER));
            return Some(if is_float { Expr::float(rank.to_f64()?) } else { Expr::integer(rank) });
        }
        match about.kinds {
            Kinds::FUN => self.function(symbol),
            Kinds::MAP => {
                let found = facts("map_get").filter(|it| is_it(it.arguments[1]));
                let entries: Vec<_> =
                    found.filter_map(|it| Some([it.arguments[0], path.parts(it.result).pop()?])).collect();
                self.map(&entries)
            }
            Kinds::TUPLE if let Some(size) = self.measure("tuple_size", symbol) => {
                let mut fields = vec![Expr::integer(0); size];
                for read in facts("element").filter(|it| is_it(it.arguments[1])) {
                    let index = self.number(read.arguments[0])?.to_usize()?.checked_sub(1)?;
                    *fields.get_mut(index)? = self.value(read.result)?;
                }
                Some(Expr::tuple(fields))
            }
            Kinds::PROPER_CONS if let Some(length) = self.measure("length", symbol) => {
                let types = path.session.types.borrow();
                let item = |&id: &TypeId| if let Type::Cons { item, .. } = types[id] { Some(item) } else { None };
                let item = types.alternatives(&about.type_id).iter().find_map(item).unwrap_or_default();
                (0..length).map(|at| self.sample(item, Kinds::ANY, at)).collect::<Option<_>>().map(Expr::list)
            }
            Kinds::BINARY | Kinds::ODD_BITS if let Some(bytes) = self.measure("whole_bytes", symbol) => {
                let mut all = vec![false; 8 * bytes + self.measure("odd_bits", symbol).unwrap_or(0)];
                for read in facts(INTEGER_AT).filter(|it| is_it(it.arguments[0])) {
                    let [start, width] = [1, 2].map(|at| self.number(read.arguments[at])?.to_usize());
                    let (number, field) = (self.number(read.result)?, all.get_mut(start?..)?.get_mut(..width?)?);
                    field.iter_mut().rev().zip(0..).for_each(|(bit, place)| *bit |= number.bit(place));
                }
                Some(bits(all))
            }
            _ => self.sample(about.type_id, about.kinds, symbol.0 as usize),
        }
    }

    /// One clause for each call on the path, of which the last takes all other arguments too.
    fn function(&mut self, symbol: Value) -> Option<Expr> {
        let (path, type_id) = (self.path, self.path.store.about(symbol).type_id);
        let calls: Vec<&Call> = path.store.calls.iter().filter(|call| path.same(call.callee, symbol)).collect();
        let declared = path.session.types.borrow()[type_id].clone();
        let mut clauses = Vec::new();
        for (position, call) in calls.iter().enumerate() {
            if let (Type::Fun { result, .. }, Outcome::Returns(value)) = (&declared, call.outcome) {
                let returned = self.value(value)?;
                self.results.push((returned, *result));
            }
            let parameters: Vec<_> =
                (1..=call.arguments.len()).map(|at| Expr::var(Atom::new(&format!("Given{at}")))).collect();
            let wanted = self.values(&call.arguments).filter(|_| position + 1 < calls.len());
            let guard = wanted.map(|wanted| {
                vec![Expr::binary(BinaryOp::ExactlyEqual, Expr::tuple(parameters.clone()), Expr::tuple(wanted))]
            });
            let body = vec![self.behaviour(call, &format!("f{}", symbol.0), Demands::default())?];
            clauses.push(Clause::guarded(parameters, guard.into_iter().collect(), body));
        }
        match self.measure("arity", symbol) {
            _ if !clauses.is_empty() => Some(ExprKind::Fun(None, clauses).into()),
            Some(arity) if type_id == TypeId::ANY => {
                Some(Expr::fun(vec![Expr::wildcard(); arity], vec![Expr::integer(0)]))
            }
            _ => self.sample(type_id, Kinds::FUN, 0),
        }
    }

    /// A small value. Different salts tend to give different ones.
    fn sample(&mut self, type_id: TypeId, kinds: Kinds, salt: usize) -> Option<Expr> {
        self.parts += 1;
        (self.parts <= MOST_PARTS).then_some(())?;
        let path = self.path;
        let types = path.session.types.borrow();
        let possible = types.alternatives(&type_id).iter().filter(|&&id| Kinds::of_type(&types, id).meets(kinds));
        let has_parts = |&&id: &&TypeId| Kinds::of_type(&types, id).meets(Kinds::COMPOUND);
        Some(match &types[*possible.min_by_key(has_parts)?] {
            Type::Atom(atom) => Expr::atom(*atom),
            Type::Integers(low, high) => {
                let number = low.clone().unwrap_or_default() + salt % 7;
                Expr::integer(high.iter().fold(number, |number, high| number.min(high.clone())))
            }
            Type::Cons { item, tail } => {
                Expr::cons(vec![self.sample(*item, Kinds::ANY, salt)?], self.sample(*tail, !Kinds::CONS, salt)?)
            }
            Type::Tuple(fields) => {
                Expr::tuple(fields.iter().map(|&id| self.sample(id, Kinds::ANY, salt)).collect::<Option<_>>()?)
            }
            Type::Text => bits(Vec::new()),
            Type::Bits { size, .. } => bits(vec![false; Some(*size).filter(|&size| size <= MOST_PARTS)?]),
            Type::Fun { arity, result, .. } => {
                let returned = self.sample(*result, Kinds::ANY, salt)?;
                self.results.push((returned.clone(), *result));
                Expr::fun(vec![Expr::wildcard(); arity.unwrap_or(0)], vec![returned])
            }
            Type::Both(first, _) => self.sample(*first, kinds, salt)?,
            _ => plain(kinds & Kinds::of_type(&types, type_id), salt)?,
        })
    }
}

fn plain(kinds: Kinds, salt: usize) -> Option<Expr> {
    let (atom, number) = (format!("v{salt}"), salt.to_string());
    let texts = [
        (Kinds::OTHER_ATOM, &*atom),
        (Kinds::INTEGER, &number),
        (Kinds::FLOAT, "0.5"),
        (Kinds::FALSE, "false"),
        (Kinds::TRUE, "true"),
        (Kinds::NIL, "[]"),
        (Kinds::TUPLE, "{}"),
        (Kinds::MAP, "#{}"),
        (Kinds::PROPER_CONS, "[0]"),
        (Kinds::IMPROPER_CONS, "[0 | 0]"),
        (Kinds::BINARY, "<<>>"),
        (Kinds::ODD_BITS, "<<0:1>>"),
        (Kinds::FUN, "fun() -> 0 end"),
    ];
    erlang::parse_expr(texts.iter().find(|(kind, _)| kinds.meets(*kind))?.1, 0).ok()
}

fn bits(all: Vec<bool>) -> Expr {
    let segment = |chunk: &[bool]| Segment {
        value: Expr::integer(chunk.iter().fold(0_u8, |byte, &bit| byte << 1 | u8::from(bit))),
        size: (chunk.len() < 8).then(|| Expr::integer(chunk.len())),
        specifiers: Vec::new(),
    };
    ExprKind::Bits(all.chunks(8).map(segment).collect()).into()
}
