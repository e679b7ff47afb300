//! CIU equivalence, tested: two sides are equivalent when no closed instance, in no frame stack, makes just one end.
//!
//! A [`worker`] is a series of trials on one thread. A [`trial`] runs both sides of a case and probes what they give.
//! A difference is shrunk, written as source ([`witness`]), parsed and run again ([`mod@replay`]), and turned into a
//! [`frame_stack`] under which only one side ends. Only then is a rule refuted.

mod certainty;
mod coverage;
pub mod frame_stack;
mod iodata;
pub mod observe;
mod outcome;
mod processes;
pub mod relations;
mod replay;
mod sampler;
mod sequential;
mod settings;
mod tally;
pub mod trial;
mod trial_kind;
mod verdict;
pub mod witness;
mod worker;

use std::sync::Arc;

pub use coverage::Coverage;
pub use outcome::{Ending, Outcome};
use relations::Relation;
pub use replay::Replay;
pub use sampler::{Sample, Sampler, sample};
pub use sequential::DEFAULT_TRIALS;
#[cfg(feature = "internals")]
pub use sequential::test as test_alone;
pub use settings::Settings;
pub use tally::{ONLY_FAILURES, OUT_OF_BUDGET};
pub use verdict::{Circumstances, Counterexample, Finding, Verdict, Warning};

use crate::actors::{Bounds, Exploration};
use crate::machine::Loader;
use crate::rule::{Instance, Rule};

/// Searches for a counterexample. There is one loader for both sides, or one for each.
pub fn test(rule: &Rule, loaders: &[Arc<dyn Loader>], settings: &Settings) -> Finding {
    if rule.options.language.calculus().is_some() {
        return relations::test(rule, loaders, settings, Relation::Ciu);
    }
    processes::test(rule, loaders, settings).unwrap_or_else(|| sequential::test(rule, loaders, settings))
}

/// Runs an instance from its source, alone or among processes.
pub fn replay(
    rule: &Rule,
    loaders: &[Arc<dyn Loader>],
    instance: &Instance,
    settings: &Settings,
    circumstances: Circumstances,
) -> Option<Counterexample> {
    let is_timed = circumstances.is_timed;
    if !is_timed && let Some(found) = Replay::with_ample_limits(rule, loaders, settings).counterexample(instance) {
        return Some(Counterexample { circumstances, ..found });
    }
    let exploration = Exploration { options: rule.options, is_timed, ..Exploration::default() };
    let mut confirmer = processes::Confirmer::new(rule, loaders, Bounds::widest(settings.fuel), exploration);
    confirmer.counterexample(instance).map(|found| Counterexample { circumstances, ..found })
}
