//! Whether a difference is certain, where the sides use the outside world.
//!
//! A trial fixes things that the code may not rely on: the order of a table or a map, unique values, at which reading the clock jumps, and that
//! two functions of an absent module are two different things. A difference counts only if it does not rest on those.

use rustc_hash::FxHashSet;

use super::processes::Confirmer;
use super::verdict::Counterexample;
use super::{Settings, replay};
use crate::actors::fingerprint::Fingerprint;
use crate::actors::{Bounds, Exploration};
use crate::release::Change;
use crate::rule::{Instance, Options, Rule};
use crate::search::Plan;
use crate::side::Side;
use crate::syntax::erlang::{Expr, ExprKind};
use crate::term::AtomOrder;
use crate::world::interaction;

/// `unique.erl` knows this many ways to order a table and to choose unique values.
const OPEN_CHOICES: u32 = 4;

/// A jump of the clock is moved to each of this many first readings. The last figure is past all of them.
const READINGS: u32 = 16;
const NEVER: u32 = 1_000_000;

type Outcomes = FxHashSet<Fingerprint>;

pub enum Doubt {
    /// Nothing can be said of the rule, for this reason.
    Open(String),
    /// The other side does the same if time passes at another moment, so this is no difference at all.
    OnlyTiming,
}

/// Gives the counterexample back if it is certain.
pub fn check(plan: &Plan, mut found: Counterexample, fuel: u64) -> Result<Counterexample, Doubt> {
    if plan.rule.options.atom_order != AtomOrder::Open && plan.rule.helpers.release.has(Change::AtomKeysUnordered) {
        found.circumstances.has_open_order = depends_on_atom_order(plan, &found, fuel)?;
    }
    if plan.world_use.is_empty() {
        return Ok(found);
    }
    if let Some(reason) = other_calls(plan, &found) {
        return Err(Doubt::Open(reason));
    }
    let (options, is_timed) = (plan.rule.options, found.circumstances.is_timed);
    let exploration = Exploration { options, is_timed, ..Exploration::default() };
    let mut confirmer = Confirmer::new(plan.rule, plan.loaders, Bounds::widest(fuel.saturating_mul(8)), exploration);
    let mut outcomes = |context: Expr| {
        let instance = Instance { context, ..found.instance.clone() };
        let [left, right] = Side::BOTH.map(|side| confirmer.outcomes(&instance, side));
        Some([left?, right?])
    };
    let context = &found.instance.context;
    if with_jump_at(context, NEVER) != *context && holds_at_any_time(context, &mut outcomes) != Some(true) {
        return Err(Doubt::OnlyTiming);
    }
    if plan.world_use.has_open_choices() {
        let each: Option<Vec<_>> = (0..OPEN_CHOICES).map(|order| outcomes(with_open_choices(context, order))).collect();
        let each = each.unwrap_or_default();
        let are_apart = each.iter().all(|[left, _]| each.iter().all(|[_, right]| left.is_disjoint(right)));
        let varies = each.iter().any(|it| *it != each[0]);
        found.circumstances.has_open_order |= varies;
        if each.is_empty() || varies && !are_apart {
            let reason =
                "the sides differ only for some order of a table or some unique values, which Erlang leaves open";
            return Err(Doubt::Open(reason.into()));
        }
    }
    Ok(found)
}

/// Says whether the outcomes may depend on the order of the atoms in a map. It is a doubt if the difference does.
fn depends_on_atom_order(plan: &Plan, found: &Counterexample, fuel: u64) -> Result<bool, Doubt> {
    let differs = |atom_order| {
        let rule = Rule { options: Options { atom_order, ..plan.rule.options }, ..plan.rule.clone() };
        let settings = Settings { fuel, ..Settings::default() };
        replay(&rule, plan.loaders, &found.instance, &settings, found.circumstances).is_some()
    };
    if differs(AtomOrder::Open) {
        return Ok(false);
    }
    let reason = "the sides differ only for some order of a map's keys, which Erlang leaves open";
    differs(AtomOrder::Descending).then_some(true).ok_or(Doubt::Open(reason.into()))
}

/// Names the functions that one side calls in place of others, or of code of its own.
fn other_calls(plan: &Plan, found: &Counterexample) -> Option<String> {
    let called = found
        .outcomes
        .each_ref()
        .map(|it| interaction::calls(&it.output).map(|call| call.function).collect::<Vec<_>>());
    let extra = Side::BOTH.map(|side| {
        let count = |side: Side, function| called[side].iter().filter(|&&it| it == function).count();
        called[side].iter().copied().filter(|&it| count(side, it) > count(side.other(), it)).collect::<Vec<_>>()
    });
    if let [Some(left), Some(right)] = extra.each_ref().map(|functions| functions.first()) {
        return Some(format!(
            "the left side calls {left} where the right side calls {right}, and those might do the same"
        ));
    }
    Side::BOTH.into_iter().find_map(|side| {
        let function = extra[side].iter().find(|function| plan.world_use.may_be_inlined(function))?;
        let name = ["left", "right"][side];
        Some(format!("only the {name} side calls {function}, which is not given, and the other might compute the same"))
    })
}

fn with_open_choices(context: &Expr, order: u32) -> Expr {
    Expr::block(vec![Expr::remote_call("ciu", "open_choices", vec![Expr::integer(order)]), context.clone()])
}

/// One side may read the clock once more than the other, and so meet the same jump at another place.
fn holds_at_any_time(context: &Expr, outcomes: &mut dyn FnMut(Expr) -> Option<[Outcomes; 2]>) -> Option<bool> {
    let own = outcomes(context.clone())?;
    let moved = (0..READINGS).chain([NEVER]).map(|reading| outcomes(with_jump_at(context, reading)));
    let others: Vec<[Outcomes; 2]> = moved.collect::<Option<_>>()?;
    let is_unmatched = |side: Side, outcome| others.iter().all(|other| !other[side.other()].contains(outcome));
    Some(Side::BOTH.into_iter().any(|side| own[side].iter().any(|outcome| is_unmatched(side, outcome))))
}

fn with_jump_at(context: &Expr, reading: u32) -> Expr {
    let mut moved = context.clone();
    moved.walk_mut(&mut |expr| {
        if let ExprKind::RemoteCall(_, name, arguments) = &mut expr.kind
            && name.as_atom().is_some_and(|name| name.text() == "clock_jumps")
        {
            arguments[0] = Expr::integer(reading);
        }
    });
    moved
}
