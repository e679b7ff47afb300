//! The weakest conditions and options under which a refuted rule holds.
//!
//! A repair must rule out every counterexample, so it has one of the [`amendments`] that rule out each. The cheapest
//! such set is tried; if the rule is refuted again, there is one more counterexample to rule out. For
//! `X = _@E, _@S, X ==> _@S, _@E`, the piece `_@S = X` asks for `not_in(X, _@S)`, then `_@E = throw(0)` for
//! `total(_@E)`, and then `_@E = io:write(0)` for `pure(_@E)`.

mod amendments;
mod evidence;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use amendments::{Amendment, Amendments};

use crate::machine::Loader;
use crate::rule::Rule;
use crate::tester::{Counterexample, Finding, Verdict, Warning};

/// A longer list is no help to an author.
const MOST_AMENDMENTS: usize = 7;
const MOST_SETS_IN_QUEUE: usize = 50_000;

pub struct Repair {
    /// The rule with the amendments made.
    pub rule: Rule,
    /// Each is written as in a rule: `errors = class`.
    pub added_options: Vec<String>,
    pub added_conditions: Vec<String>,
    pub finding: Finding,
}

#[derive(Clone, Copy)]
pub struct Effort {
    /// The most amended rules to check.
    pub rounds: usize,
    pub repairs: usize,
}

/// Amendments, by their positions and in order.
type Set = smallvec::SmallVec<[usize; MOST_AMENDMENTS + 1]>;

/// Says, for each amendment, whether it rules out one counterexample.
type Demand = Vec<bool>;

/// The weakest first. `check` gives the verdict on an amended rule.
pub fn repairs(
    rule: &Rule,
    loaders: &[Arc<dyn Loader>],
    counterexample: &Counterexample,
    effort: Effort,
    check: &dyn Fn(&Rule) -> Finding,
) -> Vec<Repair> {
    let amendments = Amendments::new(rule);
    let mut demands = vec![evidence::ruling_out(&amendments, rule, loaders, counterexample)];
    let (mut settled, mut found, mut narrow) = (Vec::<Set>::new(), Vec::new(), Vec::new());
    let mut solved: Vec<Set> = Vec::new();
    for _ in 0..effort.rounds {
        // A repair that only has another type where a known one has a type is no news.
        let is_like =
            |one: usize, other: usize| one == other || amendments.all[one].competes_with(&amendments.all[other]);
        let is_known = |set: &Set| {
            settled.iter().any(|known| known.iter().all(|it| set.contains(it)))
                || solved.iter().any(|known| known.iter().all(|&it| set.iter().any(|&other| is_like(it, other))))
        };
        let next = (found.len() < effort.repairs).then(|| cheapest(&amendments.all, &demands, &is_known));
        let Some(set) = next.flatten() else { break };
        let chosen: Vec<&Amendment> = set.iter().map(|&position| &amendments.all[position]).collect();
        let Some((finding, amended)) = amendments::apply(rule, &chosen).map(|amended| (check(&amended), amended))
        else {
            settled.push(set);
            continue;
        };
        match &finding.verdict {
            Verdict::Refuted(next) => {
                let mut demand = evidence::ruling_out(&amendments, rule, loaders, next);
                set.iter().for_each(|&position| demand[position] = false);
                demands.push(demand);
                continue;
            }
            Verdict::Passed | Verdict::Proved if !finding.warnings.contains(&Warning::LeftNeverReturns) => {
                let texts = |options: bool| {
                    chosen.iter().filter(|it| it.is_option() == options).map(|it| it.text.clone()).collect()
                };
                let is_narrow = !finding.warnings.is_empty();
                solved.extend((!is_narrow).then(|| set.clone()));
                let repair =
                    Repair { rule: amended, added_options: texts(true), added_conditions: texts(false), finding };
                if is_narrow { &mut narrow } else { &mut found }.push(repair);
            }
            _ => {}
        }
        settled.push(set);
    }
    // Conditions that shut out a branch of the rule are better than none.
    narrow.truncate(1);
    if found.is_empty() { narrow } else { found }
}

/// The cheapest set that meets every demand, and is not known.
fn cheapest(amendments: &[Amendment], demands: &[Demand], is_known: &dyn Fn(&Set) -> bool) -> Option<Set> {
    let members = |demand: &Demand| (0..amendments.len()).filter(|&position| demand[position]).collect::<Vec<_>>();
    let mut demands: Vec<(&Demand, Vec<usize>)> = demands.iter().map(|demand| (demand, members(demand))).collect();
    demands.sort_by_key(|(_, members)| members.len());
    let (mut queue, mut seen) = (BinaryHeap::from([Reverse((0, Set::new()))]), rustc_hash::FxHashSet::default());
    while let Some(Reverse((cost, set))) = queue.pop().filter(|_| seen.len() < MOST_SETS_IN_QUEUE) {
        if is_known(&set) {
            continue;
        }
        let unmet = demands.iter().find(|(demand, _)| set.iter().all(|&position| !demand[position]));
        let Some((_, members)) = unmet else { return Some(set) };
        let has_room = |next: &&usize| set.iter().all(|&known| !amendments[known].competes_with(&amendments[**next]));
        for &next in members.iter().filter(has_room).filter(|_| set.len() < MOST_AMENDMENTS) {
            let mut larger = set.clone();
            larger.insert(set.partition_point(|&known| known < next), next);
            if seen.insert(larger.clone()) {
                queue.push(Reverse((cost + amendments[next].cost, larger)));
            }
        }
    }
    None
}
