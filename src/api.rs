//! The public API: what `ciu check`, `ciu distinguish` and `ciu diff` do, by way of the same engine.

use std::fmt;
use std::path::Path;

use crate::beam::{self, ReadOptions};
use crate::engine::{self, Checked, Checker, FunctionTask, Inputs, RuleTask, Task};
use crate::project::module_files::Reader;
use crate::project::rule_files::{self, RuleParts};
use crate::project::versions;
use crate::release::Release;
use crate::report::{self, Entry, Status};
use crate::store::cache::Cache;
use crate::syntax::{Colour, Diagnostic, Preprocessor, Sources, rules};
use crate::tester::Settings;

/// How to search. The default is that of `ciu check`.
///
/// ```
/// let options = ciu::Options::default().seed(7).trials(1000);
/// let results = ciu::check("rule half: X div 2 ==> X bsr 1 where X :: integer().", &options)?;
/// assert_eq!(results[0].verdict(), ciu::Verdict::Refuted);
/// # Ok::<(), ciu::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    search: Settings,
    release: Option<Release>,
}

/// What is found for one rule or function. It displays as the entry of `ciu check --format json`.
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
    options.run(|checker| {
        let source = checker.sources.add("<rules>", rules);
        let parse = |release| rules::parse_file(source, Preprocessor { release, ..Preprocessor::default() });
        Ok(check_each(&RuleTask::all(rule_files::on_each(&checker.releases, parse)?, &[]), checker))
    })
}

/// Checks whether two schemes are equivalent. `conditions` is what would follow the `where` of a rule, and may be
/// empty.
///
/// # Errors
///
/// If a scheme or a condition is not well formed.
///
/// ```
/// let options = ciu::Options::default();
/// let result = ciu::distinguish("length(L) > 0", "L =/= []", "", &options)?;
/// assert_eq!(result.verdict(), ciu::Verdict::Refuted);
///
/// let result = ciu::distinguish("length(L) > 0", "L =/= []", "L :: list()", &options)?;
/// assert_eq!(result.verdict(), ciu::Verdict::Proved);
/// # Ok::<(), ciu::Error>(())
/// ```
pub fn distinguish(left: &str, right: &str, conditions: &str, options: &Options) -> Result<RuleResult, Error> {
    let conditions = Some(conditions).filter(|text| !text.trim().is_empty()).into_iter().collect();
    let parts = RuleParts { left, right, conditions, ..RuleParts::default() };
    options.run(|checker| {
        let file = parts.parse(checker.sources).map_err(|error| vec![error])?;
        let rules = rule_files::on_each(&checker.releases, |_| Ok(file.clone()))?;
        Ok(check_each(&RuleTask::all(rules, &[]), checker).remove(0))
    })
}

/// Compares two modules, or two folders of modules. There is a result for each function that the old version exports.
///
/// # Errors
///
/// If a module cannot be read, or does not compile.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// let [old, new] = ["old.erl", "new.erl"].map(|name| folder.path().join(name));
/// std::fs::write(&old, "-module(shop). -export([bulk/1]). bulk(Count) -> Count >= 12.")?;
/// std::fs::write(&new, "-module(shop). -export([bulk/1]). bulk(Count) -> Count > 12.")?;
///
/// let results = ciu::diff(&old, &new, &ciu::Options::default())?;
/// assert_eq!((results[0].name(), results[0].verdict()), ("shop:bulk/1", ciu::Verdict::Refuted));
/// assert_eq!(results[0].context(), Some("(_@Hole)(12)"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn diff(old: impl AsRef<Path>, new: impl AsRef<Path>, options: &Options) -> Result<Vec<RuleResult>, Error> {
    let (old, new) = (old.as_ref(), new.as_ref());
    options.run(|checker| {
        let release = checker.releases[0];
        let reader =
            Reader { options: ReadOptions::for_comparing(release), cache: &checker.cache, sources: checker.sources };
        let paired = versions::read_paths(old, new, &reader).and_then(|sides| versions::pair(sides, release));
        let (diff, unreadable) = paired.map_err(|error| vec![error])?;
        if !unreadable.is_empty() {
            return Err(unreadable.into_iter().map(|file| file.error).collect());
        }
        Ok(check_each(&FunctionTask::all(&diff, Inputs::default()), checker))
    })
}

fn check_each(tasks: &[impl Task], checker: &Checker) -> Vec<RuleResult> {
    let done = checker.each(tasks, |task| task.check_apart(checker)).into_iter().flatten();
    done.filter_map(|checked| if let Checked::Entry(entry, _) = checked { Some(RuleResult(*entry)) } else { None })
        .collect()
}

impl Options {
    /// The same seed gives the same results.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { search: Settings { seed, ..self.search }, ..self }
    }

    /// How many instances of each rule to compare; at least one is.
    #[must_use]
    pub fn trials(self, trials: u64) -> Self {
        Self { search: Settings { trials: Some(trials.max(1)), ..self.search }, ..self }
    }

    /// The release of Erlang/OTP to follow, or the nearest that is known. The default is the installed one, or else 25.
    #[must_use]
    pub fn otp(self, release: u32) -> Self {
        Self { release: Some(Release::nearest(release)), ..self }
    }

    /// Does the work on threads with the stack that parsing needs.
    fn run<Done: Send>(
        &self,
        work: impl FnOnce(&Checker) -> Result<Done, Vec<Diagnostic>> + Send,
    ) -> Result<Done, Error> {
        let sources = Sources::default();
        let checker = Checker {
            settings: engine::Settings { search: self.search, ..engine::Settings::default() },
            releases: vec![self.release.unwrap_or_else(beam::default_release)],
            replays: false,
            only: &[],
            budget: &engine::Budget::default(),
            cache: Cache::default(),
            sources: &sources,
        };
        // A caller may live for long, and its libraries may have been rebuilt since the last call.
        beam::installed::forget_installed();
        let threads = engine::thread_pool(None).map_err(|error| vec![error]);
        threads.and_then(|threads| threads.install(|| work(&checker))).map_err(|errors| {
            let rendered: Vec<_> = errors.iter().map(|error| sources.render(error, Colour::Off)).collect();
            Error(rendered.join("\n\n"))
        })
    }
}

impl RuleResult {
    /// The name of the rule, or `module:function/arity`.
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
