//! The public API: what `ciu check` does, for a text.

use std::fmt;
use std::sync::Arc;

use rayon::prelude::*;

use crate::cli::{Job, decide, helpers};
use crate::equivalence::Settings;
use crate::release::Release;
use crate::report::{self, Entry, Status};
use crate::rule::Rule;
use crate::syntax::limits::STACK_BYTES;
use crate::syntax::{Colour, Diagnostic, Preprocessor, Sources, rules};

/// How to search. The default is that of `ciu check`.
///
/// ```
/// let options = ciu::Options::default().seed(7).trials(1000);
/// let results = ciu::check("rule half: X div 2 ==> X bsr 1 where X :: integer().", &options)?;
/// assert_eq!(results[0].verdict(), ciu::Verdict::Refuted);
/// # Ok::<(), ciu::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options(Settings);

/// What is found for one rule. It displays as the entry of `ciu check --format json`.
#[derive(Clone, Debug)]
pub struct RuleResult(Entry);

/// What is said of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// There is a counterexample.
    Refuted,
    /// The sides are equivalent for all instances.
    Proved,
    /// The trials found no difference.
    Passed,
    /// Nothing can be said.
    Inconclusive,
}

/// Why rules could not be checked. For a slip in them, it displays the line, the marked source and a hint.
#[derive(Clone, Debug)]
pub struct Error(String);

/// Checks the rules in the text of a `.rules` file, on all cores, and gives their results in order.
///
/// # Errors
///
/// If the text is not well formed, or has an `-include`.
///
/// ```
/// let error = ciu::check("rule slip: X => X.", &ciu::Options::default()).unwrap_err();
/// assert!(error.to_string().contains("==>"));
/// ```
pub fn check(rules: &str, options: &Options) -> Result<Vec<RuleResult>, Error> {
    let (sources, threads) = (Sources::default(), rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build());
    threads.map_err(|cause| Error(cause.to_string()))?.install(|| {
        let render = |errors: Vec<Diagnostic>| {
            Error(errors.iter().map(|error| sources.render(error, Colour::Off)).collect::<Vec<_>>().join("\n\n"))
        };
        let jobs = Job::of_rules(read(rules, &sources).map_err(render)?, Release::default());
        Ok(jobs.par_iter().map(|job| RuleResult(Entry::new(&job.rule, &decide(job, &options.0), &sources))).collect())
    })
}

fn read(text: &str, sources: &Sources) -> Result<Vec<Rule>, Vec<Diagnostic>> {
    let file = rules::parse_file(sources.add("<rules>", text), Preprocessor::default()).map_err(|error| vec![error])?;
    Rule::all(file.rules, &Arc::new(helpers(file.helpers, Release::default()).map_err(|error| vec![error])?))
}

impl Options {
    /// The same seed gives the same results.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self(Settings { seed, ..self.0 })
    }

    /// How many instances of each rule to compare; at least one is.
    #[must_use]
    pub fn trials(self, trials: u64) -> Self {
        Self(Settings { trials: Some(trials.max(1)), ..self.0 })
    }
}

impl RuleResult {
    /// Of the rule.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// What is said of it.
    pub fn verdict(&self) -> Verdict {
        match self.0.verdict {
            report::Verdict::Refuted => Verdict::Refuted,
            report::Verdict::Proved => Verdict::Proved,
            report::Verdict::Passed => Verdict::Passed,
            report::Verdict::Inconclusive => Verdict::Inconclusive,
        }
    }

    /// Whether the rule holds or, with `expect = refuted`, is refuted.
    pub fn is_as_expected(&self) -> bool {
        self.0.status() == Status::AsExpected
    }

    /// The source that the counterexample, if there is one, gives a variable or metavariable.
    pub fn binding(&self, name: &str) -> Option<&str> {
        self.0.counterexample.as_ref()?.bindings.get(name).map(String::as_str)
    }

    /// The expression around `_@Hole` in which the counterexample, if there is one, shows.
    pub fn context(&self) -> Option<&str> {
        self.0.counterexample.as_ref().map(|example| example.context.as_str())
    }
}

impl fmt::Display for RuleResult {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&serde_json::to_string(&self.0).map_err(|_| fmt::Error)?)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
