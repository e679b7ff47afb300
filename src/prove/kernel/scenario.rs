//! A rule as a few pairs of closed programs, in which each piece is a stand-in for all pieces of one sort.
//!
//! The stand-in for `_@E` is a call that mentions every variable that the piece may mention. That for `_@P` binds one
//! variable for each set of patterns that may share names. They are pasted and lowered like any piece, so capture shows
//! as a different argument, and a variable out of scope as a right side that does not compile.

use std::sync::Arc;

use super::pieces::{Piece as Meaning, mark};
use super::{Pieces, Run, Stop, places, text};
use crate::atom::Atom;
use crate::lower::{Construct, Occurrence, Place, VariableUse};
use crate::rule::{Demands, Kind, Language, Metavariable, Piece, Rule, SideCode};
use crate::side::Side;
use crate::syntax::core::{self, Fun, Var};
use crate::syntax::erlang::{Clause, Expr, ExprKind, MapField};

const MOST_CHOICES: usize = 8;
const MOST_PATTERNS: usize = 5;

/// Something about an instance that changes how its text is read.
#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Unbound(Atom),
    Empty(Atom),
    /// A piece in a filter is a guard expression.
    Guard(Atom),
    /// A piece is `float(E)`, which as a whole test asks for the type, and elsewhere converts.
    FloatTest(Atom),
    /// A piece before a `++` is a list comprehension, so that the right operand runs first.
    Comprehension(Atom),
    /// A pattern names a variable of the rule, which it may shadow.
    Names(Atom, Atom),
}

pub struct Scenario {
    /// The variables that are bound, and the parameters of each function here.
    pub variables: Vec<(Atom, Demands)>,
    pub description: String,
    /// The sequences that are empty.
    pub empty: Vec<Atom>,
    /// Whether it is about the obsolete test `float(E)`.
    pub is_obsolete: bool,
    pub(super) sides: [Arc<Fun>; 2],
    pub(super) condition: Option<Arc<Fun>>,
    pub(super) pieces: Pieces,
}

struct Builder<'a> {
    rule: &'a Rule,
    chosen: Vec<Choice>,
    variable_uses: [VariableUse; 2],
    patterns: Vec<&'a Metavariable>,
}

impl Scenario {
    /// Every instance of the rule falls under one of these.
    pub fn all(rule: &Rule) -> Run<impl Iterator<Item = Run<Self>>> {
        super::text::require_inert_substitutions(rule)?;
        places::check(rule)?;
        let choices = choices(rule);
        let count = choices.len();
        if count > MOST_CHOICES {
            return Err(Stop::stuck("there are too many ways to read the pieces"));
        }
        let scenario = move |subset: usize| {
            let chosen = choices.iter().enumerate().filter(|(at, _)| subset >> at & 1 == 1).map(|(_, &it)| it);
            Builder::scenario(rule, chosen.collect()).transpose()
        };
        Ok((0..1 << count).filter_map(scenario))
    }
}

fn choices(rule: &Rule) -> Vec<Choice> {
    let mut choices: Vec<_> =
        rule.variables.iter().filter(|it| it.is_optional).map(|it| Choice::Unbound(it.name)).collect();
    for piece @ &Metavariable { name, kind, demands, .. } in &rule.metavariables {
        let has = |is_wanted: fn(Place) -> bool| occurrences(&rule.variable_uses, name).any(|it| is_wanted(it.place));
        let is_test = |place| matches!(place, Place::Guard | Place::GuardTest | Place::Filter);
        choices.extend(name.is_sequence().then_some(Choice::Empty(name)));
        choices.extend((!demands.guard && has(|place| place == Place::Filter)).then_some(Choice::Guard(name)));
        choices.extend(text::may_take_a_tail(rule, piece).then_some(Choice::Comprehension(name)));
        let may_be_float =
            !demands.value && super::Kinds::of_type(&rule.types, demands.type_id).meets(super::Kinds::FLOAT);
        let is_only_test =
            occurrences(&rule.variable_uses, name).all(|it| is_test(it.place) && it.place != Place::Filter);
        if rule.options.language == Language::Erlang
            && kind != Kind::Pattern
            && may_be_float
            && has(is_test)
            && !is_only_test
        {
            choices.push(Choice::FloatTest(name));
        }
        if has(|place| place == Place::Pattern { shadows: true }) {
            let named = common_scope(&rule.variable_uses, piece).into_iter().filter(|it| !it.is_metavariable());
            choices.extend(named.map(|variable| Choice::Names(name, variable)));
        }
    }
    choices
}

pub(super) fn occurrences(variable_uses: &[VariableUse], name: Atom) -> impl Iterator<Item = &Occurrence> {
    variable_uses.iter().flat_map(|variable_use| &variable_use.occurrences).filter(move |it| it.name == name)
}

/// What is in scope at all places of a piece on the left, and that it does not avoid.
fn common_scope(variable_uses: &[VariableUse; 2], piece: &Metavariable) -> Vec<Atom> {
    let places = || occurrences(&variable_uses[..1], piece.name);
    let mut scope = places().next().map(|first| first.scope.clone()).unwrap_or_default();
    scope.retain(|name| places().all(|it| it.scope.contains(name)) && !piece.avoids.contains(name));
    scope.sort_unstable();
    scope.dedup();
    scope
}

impl<'a> Builder<'a> {
    /// Nothing if no instance has made these choices.
    fn scenario(rule: &'a Rule, chosen: Vec<Choice>) -> Run<Option<Scenario>> {
        let is_void = |choice: &Choice| match *choice {
            Choice::Names(pattern, variable) => {
                [Choice::Unbound(variable), Choice::Empty(pattern)].iter().any(|it| chosen.contains(it))
            }
            Choice::Guard(name) => chosen.contains(&Choice::FloatTest(name)),
            _ => false,
        };
        let bound = rule.variables.iter().filter(|it| !chosen.contains(&Choice::Unbound(it.name)));
        let variables: Vec<_> = bound.map(|it| (it.name, it.demands)).collect();
        let names: Vec<Atom> = variables.iter().map(|&(name, _)| name).collect();
        if chosen.iter().any(is_void) {
            return Ok(None);
        }
        let variable_uses = if names.len() == rule.variables.len() {
            Ok(rule.variable_uses.clone())
        } else {
            rule.variable_use(&names)
        };
        let variable_uses = variable_uses.map_err(|error| Stop::stuck(error.message))?;
        let is_pattern = |it: &&Metavariable| it.kind == Kind::Pattern && !chosen.contains(&Choice::Empty(it.name));
        let patterns: Vec<_> = rule.metavariables.iter().filter(is_pattern).collect();
        if patterns.len() > MOST_PATTERNS {
            return Err(Stop::stuck("too many patterns may share names"));
        }
        Self { rule, chosen, variable_uses, patterns }.build(variables, &names)
    }

    fn build(&self, variables: Vec<(Atom, Demands)>, names: &[Atom]) -> Run<Option<Scenario>> {
        let (rule, mut pieces) = (self.rule, Pieces::default());
        let stand_in = |piece: &Metavariable| Ok((piece.name, self.stand_in(piece, &mut pieces)?));
        let stand_ins = rule.metavariables.iter().map(stand_in).collect::<Run<Vec<_>>>()?;
        let find = |name| stand_ins.iter().find(|(known, _)| *known == name).map(|(_, piece)| piece);
        let is_filled = |name: Atom| name.is_sequence() && !self.chosen.contains(&Choice::Empty(name));
        let is_comprehension = |name| self.chosen.contains(&Choice::Comprehension(name));
        let marked = |side| places::marked(rule, side, &is_filled, &is_comprehension);
        let sides = [marked(Side::Left)?, marked(Side::Right)?];
        if matches!(sides[0], SideCode::Erlang(_)) && sides[0].pasted(&find).is_none() {
            return Ok(None);
        }
        let (hole, result) = (Expr::var(Atom::HOLE), Expr::var("Result of the side"));
        let read = [result.clone()].into_iter().chain(rule.live.iter().map(|&name| Expr::var(name))).collect();
        let context =
            if rule.live.is_empty() { hole } else { Expr::block(vec![Expr::bind(result, hole), Expr::tuple(read)]) };
        let fun = |body| Arc::new(Fun { parameters: names.iter().copied().map(Var::Named).collect(), body });
        let lower = |side: Side| {
            sides[side].lower(&rule.helpers, &find, &context, names).map(fun).map_err(|error| {
                let (side, description) = (["left", "right"][side], self.description());
                let given = if description.is_empty() { description } else { format!(" if {description}") };
                Stop::stuck(format!("the {side} side may not compile{given}: {}", error.message))
            })
        };
        let sides = [lower(Side::Left)?, lower(Side::Right)?];
        let condition = (!rule.tests.is_empty()).then(|| rule.lower_tests(Expr::clone, names).map(fun));
        let condition = condition.transpose().map_err(|error| Stop::stuck(error.message))?;
        let all = rule.metavariables.iter().map(|piece| piece.name);
        pieces.evaluated_once =
            all.filter(|&name| sides.iter().all(|side| is_evaluated_once(&side.body, name))).collect();
        let empty = rule
            .metavariables
            .iter()
            .map(|it| it.name)
            .filter(|&it| self.chosen.contains(&Choice::Empty(it)))
            .collect();
        let is_obsolete = self.chosen.iter().any(|choice| matches!(choice, Choice::FloatTest(_)));
        Ok(Some(Scenario { variables, empty, is_obsolete, description: self.description(), sides, condition, pieces }))
    }

    fn description(&self) -> String {
        let describe = |choice: &Choice| match choice {
            Choice::Unbound(name) => format!("{name} is unbound"),
            Choice::Empty(name) => format!("{name} is empty"),
            Choice::Guard(name) => format!("{name} is a guard expression"),
            Choice::FloatTest(name) => format!("{name} is a call of float/1"),
            Choice::Comprehension(name) => format!("{name} is a list comprehension"),
            Choice::Names(pattern, variable) => format!("{pattern} names {variable}"),
        };
        self.chosen.iter().map(describe).collect::<Vec<_>>().join(" and ")
    }

    fn stand_in(&self, piece: &Metavariable, pieces: &mut Pieces) -> Run<Piece> {
        let Metavariable { name, kind, mut demands, .. } = *piece;
        if self.chosen.contains(&Choice::Empty(name)) {
            return Ok(if let Kind::Clauses { .. } = kind {
                Piece::Clauses(Vec::new())
            } else {
                Piece::Sequence(Vec::new())
            });
        }
        let visible = self.visible(piece)?;
        let key = |name: Atom, more: &[Expr]| {
            let variables = visible.iter().map(|&variable| Expr::var(variable)).chain(more.iter().cloned());
            Expr::tuple([Expr::atom(mark()), Expr::atom(name)].into_iter().chain(variables).collect())
        };
        let in_guard = |key| Expr::remote_call(Atom::ERLANG, "hd", vec![key]);
        let in_body = |arguments| Expr::remote_call(mark(), "piece", arguments);
        let is_float_test = self.chosen.contains(&Choice::FloatTest(name));
        demands.guard |= self.chosen.contains(&Choice::Guard(name));
        let (meaning, stand_in) = match kind {
            Kind::Pattern => {
                let variables = self.bound_by(name);
                (Meaning::Pattern(variables.len()), self.pattern(key(name, &[]), name, variables))
            }
            Kind::Frames => {
                let hole = Expr::fun(Vec::new(), vec![Expr::var(Atom::HOLE)]);
                (Meaning::Frames(demands), in_body(vec![key(name, &[]), hole]))
            }
            // Any clauses are one, with a guard that says whether one of them is taken.
            Kind::Clauses { construct, arity } => {
                let (test, count) =
                    (Atom::new(&format!("{name} matches")), if construct == Construct::Handler { 2 } else { arity });
                let subjects: Vec<Expr> =
                    (1..=count).map(|at| Expr::var(Atom::new(&format!("Subject {at}")))).collect();
                pieces.all.insert(test, Meaning::Expression(Demands { guard: true, ..Demands::default() }));
                pieces.all.insert(name, Meaning::Expression(Demands { pure: demands.pure, ..Demands::default() }));
                let taken = Clause::guarded(
                    subjects.clone(),
                    vec![vec![in_guard(key(test, &subjects))]],
                    vec![in_body(vec![key(name, &subjects)])],
                );
                // It makes the variables unsafe afterwards, as those of real clauses may be.
                let never = Clause::guarded(
                    vec![Expr::wildcard(); count],
                    vec![vec![Expr::atom(Atom::FALSE)]],
                    vec![Expr::atom(Atom::OK)],
                );
                return Ok(Piece::Clauses(vec![taken, never]));
            }
            _ if is_float_test => {
                let operand = Meaning::Expression(Demands { guard: true, pure: demands.pure, ..Demands::default() });
                (operand, Expr::call("float", vec![in_guard(key(name, &[]))]))
            }
            _ if name.is_sequence() && !places::is_in_guard(self.rule, name) => {
                let call = in_body(vec![key(name, &[])]);
                let is_spread = self.rule.options.language != Language::Erlang;
                (
                    Meaning::Sequence(demands),
                    if is_spread { Expr::remote_call(mark(), "spread", vec![call]) } else { call },
                )
            }
            _ if demands.guard => (Meaning::Expression(demands), in_guard(key(name, &[]))),
            _ => (Meaning::Expression(demands), in_body(vec![key(name, &[])])),
        };
        pieces.all.insert(name, meaning);
        Ok(Piece::One(stand_in))
    }

    fn pattern(&self, key: Expr, name: Atom, variables: Vec<Atom>) -> Expr {
        let variables = Expr::tuple(variables.into_iter().map(Expr::var).collect());
        match self.rule.sides[0] {
            SideCode::Erlang(_) => ExprKind::Map(None, vec![MapField { key, value: variables, exact: true }]).into(),
            _ => Expr::tuple(vec![Expr::atom(mark()), Expr::atom(name), variables]),
        }
    }

    /// For each set of patterns that may have names in common, its members and the variable for those names.
    fn groups(&self) -> impl Iterator<Item = (Vec<Atom>, Atom)> {
        (1..1_usize << self.patterns.len()).filter_map(|subset| {
            let members =
                || self.patterns.iter().enumerate().filter(move |(at, _)| subset >> at & 1 == 1).map(|(_, it)| it);
            let names: Vec<Atom> = members().map(|it| it.name).collect();
            let are_apart = members().any(|it| it.avoids.iter().any(|avoided| names.contains(avoided)));
            let text = names.iter().map(|name| name.text()).collect::<Vec<_>>().join(" and ");
            (!are_apart).then(|| (names, Atom::new(&format!("Names in {text}"))))
        })
    }

    fn named_by(&self, pattern: Atom) -> impl Iterator<Item = Atom> {
        self.chosen.iter().filter_map(move |choice| match *choice {
            Choice::Names(namer, variable) if namer == pattern => Some(variable),
            _ => None,
        })
    }

    fn bound_by(&self, pattern: Atom) -> Vec<Atom> {
        let groups = self.groups().filter(|(members, _)| members.contains(&pattern));
        groups.map(|(_, variable)| variable).chain(self.named_by(pattern)).collect()
    }

    /// The variables that a piece may mention. One that nothing binds again is the same everywhere, and is left out.
    fn visible(&self, piece: &Metavariable) -> Run<Vec<Atom>> {
        let scope = common_scope(&self.variable_uses, piece);
        let is_foreign = |name: &&Atom| name.is_metavariable() && !scope.contains(name) && !piece.avoids.contains(name);
        let mut in_scope = occurrences(&self.variable_uses, piece.name).flat_map(|it| &it.scope);
        if let Some(pattern) = in_scope.find(is_foreign).filter(|_| piece.kind != Kind::Pattern) {
            return Err(Stop::stuck(format!(
                "`{pattern}` may capture a name that `{}` binds inside itself",
                piece.name
            )));
        }
        let is_named = |name: &Atom| self.patterns.iter().any(|it| self.named_by(it.name).any(|named| named == *name));
        let is_rebound = |name: &Atom| {
            self.variable_uses.iter().any(|variable_use| variable_use.bound.contains(name)) || is_named(name)
        };
        let is_avoided =
            |name: &Atom| piece.avoids.iter().any(|&pattern| self.named_by(pattern).any(|named| named == *name));
        let is_fixed = |name: &Atom| self.rule.variables.iter().any(|it| it.name == *name) && !is_rebound(name);
        let own = scope.iter().copied().filter(|name| !name.is_metavariable() && !is_fixed(name) && !is_avoided(name));
        let is_open = |members: &[Atom]| {
            members.iter().any(|it| scope.contains(it)) && members.iter().all(|it| !piece.avoids.contains(it))
        };
        Ok(own.chain(self.groups().filter(|(members, _)| is_open(members)).map(|(_, variable)| variable)).collect())
    }
}

fn is_evaluated_once(side: &core::Expr, piece: Atom) -> bool {
    let count = |expr: &core::Expr| {
        let mut count = 0;
        expr.walk(&mut |inner| count += usize::from(inner.as_atom() == Some(piece)));
        count
    };
    let mut is_delayed = false;
    side.walk(&mut |expr| match expr {
        core::Expr::Fun(fun) => is_delayed |= count(&fun.body) > 0,
        core::Expr::LetRec(group, _) => is_delayed |= group.iter().any(|it| count(&it.fun.body) > 0),
        _ => {}
    });
    count(side) == 1 && !is_delayed
}
