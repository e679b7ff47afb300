//! What the stand-ins for pieces of syntax do.
//!
//! A stand-in names its piece by a *key*: the tuple of a mark, the name, and the variables that the piece may mention.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::calls::{EffectSummary, Raises};
use super::{About, Kinds, Node, Outcome, Path, Run, Stop, Value};
use crate::atom::Atom;
use crate::rule::Demands;
use crate::syntax::core::{Expr, Literal, Pattern};
use crate::syntax::limits::ATOM_CHARACTERS;

/// The function from a pattern's name, its variables and a value to what it binds.
pub const MATCH: &str = "match";

#[derive(Default)]
pub struct Pieces {
    pub all: FxHashMap<Atom, Piece>,
    /// Those that each side evaluates at one place, outside any function.
    pub evaluated_once: Vec<Atom>,
}

#[derive(Clone, Copy)]
pub enum Piece {
    Expression(Demands),
    /// It stands for at least one expression.
    Sequence(Demands),
    Frames(Demands),
    /// It stands for a pattern, and a match binds this many values.
    Pattern(usize),
}

/// An atom that is too long for any program to hold.
pub fn mark() -> Atom {
    static MARK: LazyLock<Atom> = LazyLock::new(|| Atom::new(&"$".repeat(ATOM_CHARACTERS + 1)));
    *MARK
}

impl Pieces {
    /// The key in `mark:spread(mark:piece(Key))`, which stands for several operands.
    pub(super) fn spread<'e>(&self, operand: &'e Expr) -> Option<&'e Expr> {
        let inside = |expr: &'e Expr, function: &str| match expr {
            Expr::Call(module, name, arguments) if module.as_atom() == Some(mark()) => {
                arguments.first().filter(|_| name.as_atom().is_some_and(|name| name.text() == function))
            }
            _ => None,
        };
        inside(inside(operand, "spread")?, "piece")
    }

    /// Core's patterns have no keys, so there a stand-in is `{Mark, Name, Variables}`.
    pub(super) fn core_pattern<'p>(&self, items: &'p [Pattern]) -> Option<(Atom, &'p Pattern)> {
        match items {
            [Pattern::Literal(Literal::Atom(first)), Pattern::Literal(Literal::Atom(name)), variables] => {
                (*first == mark()).then_some((*name, variables))
            }
            _ => None,
        }
    }
}

impl Path<'_> {
    pub(super) fn is_marked(&self, key: Value) -> bool {
        matches!(self.node(key), Node::Tuple(fields) if fields.len() > 1 && self.as_atom(fields[0]) == Some(mark()))
    }

    fn piece(&self, key: Value) -> Run<(Piece, Vec<Value>)> {
        let named = self.parts(key).split_off(1);
        let piece = self.as_atom(named[0]).and_then(|name| self.session.pieces.all.get(&name));
        piece.map(|&piece| (piece, named)).ok_or_else(misplaced)
    }

    /// `mark:piece(Key)` and `mark:piece(Key, Hole)`, or `hd(Key)` where only a guard expression may stand.
    pub(super) fn evaluate_piece(&mut self, key: Value, hole: Option<Value>) -> Run<Value> {
        match (self.piece(key)?.0, hole) {
            (Piece::Expression(_), None) => self.run_piece(key, &[]),
            (Piece::Sequence(_), None) => {
                let values = self.run_piece(key, &[])?;
                self.uninterpreted("lists:last", &[values], About::ANY)
            }
            // The hole of a frame stack runs first, and the frames get its outcome.
            (Piece::Frames(demands), Some(hole)) => match Outcome::of(self.apply(hole, &[]))? {
                Outcome::Returns(value) => self.run_piece(key, &[value]),
                Outcome::Raises(class, reason) if !demands.no_catch => self.run_piece(key, &[class, reason]),
                other => other.resume(),
            },
            _ => Err(misplaced()),
        }
    }

    pub(super) fn run_piece(&mut self, key: Value, more: &[Value]) -> Run<Value> {
        let (piece, named) = self.piece(key)?;
        if let Some((_, value)) = self.constant_piece.filter(|&(name, _)| self.as_atom(named[0]) == Some(name)) {
            return Ok(value);
        }
        let (Piece::Expression(demands) | Piece::Sequence(demands) | Piece::Frames(demands)) = piece else {
            return Err(misplaced());
        };
        // Frames pass on what their hole raises, whatever they do themselves.
        let is_total = demands.value || demands.total && more.len() < 2;
        let result = match piece {
            Piece::Expression(_) => {
                self.after_handing(About::demanded(demands), &[&named[1..], &self.inputs[..]].concat())?
            }
            Piece::Sequence(_) => About::of(Kinds::PROPER_CONS),
            _ => About::ANY,
        };
        let effect_summary = EffectSummary {
            is_pure: demands.pure || demands.value || demands.guard,
            raises: match (is_total, demands.guard) {
                (true, _) => Raises::Nothing,
                (false, true) => Raises::Errors,
                (false, false) => Raises::Anything,
            },
            ends: is_total || demands.guard,
            result,
        };
        // A guard expression may call `self()`.
        let process = (demands.guard && !demands.pure && !demands.value).then_some(self.process);
        let arguments: Vec<Value> = named[1..].iter().chain(more).copied().chain(process).collect();
        self.opaque(named[0], &arguments, effect_summary)
    }

    /// What the stand-in for a pattern finds in a value. A key with an integer for a name finds that element.
    pub(super) fn match_piece(&mut self, key: Value, value: Value) -> Run<Option<Value>> {
        let name = self.parts(key)[1];
        if self.constant(name)?.is_some() {
            return self.has_element(name, value)?.then(|| self.element(name, value)).transpose();
        }
        let (Piece::Pattern(count), mut arguments) = self.piece(key)? else { return Err(misplaced()) };
        // The key of a map pattern may call `self()`.
        arguments.extend([self.process, value]);
        if self.partial(MATCH, &arguments, About::ANY)?.is_none() {
            return Ok(None);
        }
        let variable = |position: usize| {
            let position = self.integer(position + 1);
            self.uninterpreted("variables", &[&arguments[..], &[position]].concat(), About::ANY)
        };
        let variables = (0..count).map(variable).collect::<Run<Vec<_>>>()?;
        Ok(Some(self.tuple(&variables)))
    }
}

impl About {
    pub fn demanded(Demands { type_id, pure, total, .. }: Demands) -> Self {
        Self { kinds: Kinds::ANY, type_id, pure, total }
    }
}

fn misplaced() -> Stop {
    Stop::stuck("a piece stands where the prover cannot follow it")
}
