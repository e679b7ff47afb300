//! Bounded tests of the papers' other equivalences, and of all of them in the small calculi.
//!
//! The instances come from the same search as those of the CIU test, and the same shrinker and report serve them. What
//! differs is the contexts that a relation looks at: see [`definitions`]. Since those are whole programs, each is
//! written as source and run from its start, on the machine or in a paper's own semantics (see [`evaluator`]).

mod confirm;
mod contexts;
mod definitions;
mod evaluator;
mod parting;
mod runner;

pub use parting::parting;
pub use runner::test;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Relation {
    /// The same termination for all closing values, in all frame stacks
    #[default]
    Ciu,
    /// The same termination in all program contexts, which may bind the variables
    Contextual,
    /// The same results in all frame stacks, with functions compared by applying them
    Behavioural,
    /// The step-indexed logical relation: related results from related values, in related stacks
    Logical,
    /// The same result with no context, and functions compared by their text. It is too strict
    Naive,
}
