//! The question that the engine answers.

use std::sync::Arc;

use crate::machine::Loader;
use crate::rule::Rule;

/// Two sides, their inputs and what is observed of them, with the code that their remote calls reach.
#[derive(Clone)]
pub struct Problem {
    pub rule: Rule,
    /// A rule has one loader for both sides. A function in two versions has one for each.
    pub loaders: Vec<Arc<dyn Loader>>,
}

impl Problem {
    /// The same code around another rule.
    pub fn with_rule(&self, rule: &Rule) -> Self {
        Self { rule: rule.clone(), loaders: self.loaders.clone() }
    }
}
