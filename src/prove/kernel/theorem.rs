//! The claim that the sides of a rule agree in one scenario.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::code::{Code, Reach, Unit};
use super::path::Session;
use super::relate::Goal;
use super::{About, Note, Path, Polynomial, Run, Scenario, Sharing, Strategy};
use crate::machine::Loader;
use crate::rule::{Direction, Effects, Errors, Rule};
use crate::side::Side;

pub struct Theorem<'a> {
    rule: &'a Rule,
    code: Code<'a>,
    /// With this, the claim is about its two functions. The rule gives only their inputs and the options.
    sharing: Option<&'a Sharing>,
    /// Set once the options leave some case to be compared.
    pub has_compared: Cell<bool>,
}

/// How one attempt is made. See [`Session`].
pub struct Effort<'a> {
    pub strategy: Strategy,
    pub explains: bool,
    pub solver: &'a dyn Fn(&[Polynomial]) -> bool,
    pub on_difference: Option<&'a dyn Fn(&Path)>,
    pub fuel: &'a Cell<usize>,
    /// Set if a loop was left folded, so that another strategy might do better.
    pub has_met_loop: &'a Cell<bool>,
}

impl<'a> Theorem<'a> {
    pub fn new(rule: &'a Rule, loaders: &'a [Arc<dyn Loader>]) -> Self {
        Self { rule, code: Code::new(rule.helpers.release, loaders), sharing: None, has_compared: Cell::new(false) }
    }

    pub fn with_sharing(self, sharing: &'a Sharing) -> Self {
        Self { sharing: Some(sharing), ..self }
    }

    /// The cases of a proof, unless the effort looks for differences. There are none if no instance is possible.
    pub fn prove(&self, scenario: &Scenario, effort: &Effort) -> Run<Vec<Vec<Note>>> {
        let (options, reach) = (self.rule.options, self.reach(scenario));
        let mut lemma_options = options;
        // A hypothesis may put a function of the right side on the left, so the relation must be symmetric.
        if effort.strategy.inducts {
            lemma_options.direction = Direction::Both;
            lemma_options.errors = if options.errors == Errors::Exact { Errors::Exact } else { Errors::Class };
        }
        // The options bind generated code only, and the rule's own may look at an error.
        if reach.catches {
            lemma_options.errors = Errors::Exact;
        }
        let session = Session {
            code: &self.code,
            pieces: &scenario.pieces,
            sharing: self.sharing,
            types: RefCell::new(self.rule.types.clone()),
            calculus: options.language.calculus(),
            effects: if reach.keeps_state { Effects::Ordered } else { options.effects },
            lemma_options,
            strategy: effort.strategy,
            explains: effort.explains,
            solver: effort.solver,
            on_difference: effort.on_difference,
            fuel: effort.fuel,
            depth: Cell::new(0),
            has_met_loop: effort.has_met_loop,
            has_compared: &self.has_compared,
        };
        Path::new(&session)?.explore(&mut |path| {
            let ranges: Vec<About> = scenario.variables.iter().map(|&(_, demands)| About::demanded(demands)).collect();
            let variables = scenario.variables.iter().zip(&ranges);
            let inputs = variables
                .map(|((name, _), &range)| path.symbol(range, |_| name.to_string()))
                .collect::<Run<Vec<_>>>()?;
            path.inputs.clone_from(&inputs);
            let functions = Side::BOTH.map(|side| match self.sharing.map(|sharing| &sharing.subjects[side]) {
                Some((fun, module)) => path.define(fun, Unit { module: module.clone(), ..self.unit(side) }),
                None => path.define(&scenario.sides[side], self.unit(side)),
            });
            let condition = scenario.condition.as_ref().map(|condition| path.define(condition, self.unit(Side::Left)));
            // A subject is entered even if its own calls of itself are shared.
            let (inputs, is_turn) = ([inputs.clone(), inputs], self.sharing.is_some());
            path.settle_goal(&Goal { functions, inputs, options, condition, ranges: Some(ranges), is_turn })
        })
    }

    fn unit(&self, side: Side) -> Unit {
        Unit { module: self.rule.helpers.module.clone(), space: side.position_among(self.code.spaces()) }
    }

    fn reach(&self, scenario: &Scenario) -> Reach {
        // Shared code may keep state. Whoever shares it asks for exact errors if anything may catch one.
        if self.sharing.is_some() {
            return Reach { keeps_state: true, ..Reach::default() };
        }
        if (self.rule.options.errors, self.rule.options.effects) == (Errors::Exact, Effects::Ordered) {
            return Reach::default();
        }
        let [left, right] = Side::BOTH.map(|side| self.code.reach(&scenario.sides[side], &self.unit(side)));
        Reach { catches: left.catches || right.catches, keeps_state: left.keeps_state || right.keeps_state, ..left }
    }
}
