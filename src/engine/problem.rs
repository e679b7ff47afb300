//! The question that the engine answers.

use std::sync::Arc;

use crate::diff::{Diff, Function};
use crate::machine::Loader;
use crate::rule::Rule;
use crate::syntax::Diagnostic;

/// Two sides, their inputs and what is observed of them, with the code that their remote calls reach.
#[derive(Clone)]
pub struct Problem {
    pub rule: Rule,
    /// A rule has one loader for both sides. A function in two versions has one for each.
    pub loaders: Vec<Arc<dyn Loader>>,
}

impl Problem {
    /// The problem in which a function's counterexample runs: the function is in the hole, and its arguments in the
    /// context.
    pub fn of_function(diff: &Diff, function: Function) -> Result<Self, Diagnostic> {
        Ok(Self { rule: diff.closed_rule(function)?, loaders: diff.loaders().to_vec() })
    }

    /// Gives the problem of another rule that calls the same modules.
    pub fn with_rule(&self, rule: &Rule) -> Self {
        Self { rule: rule.clone(), loaders: self.loaders.clone() }
    }
}
