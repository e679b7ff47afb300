//! The flags of the prover, and its place before and after the tester.

mod z3;

use std::time::{Duration, Instant};

use super::checking::Job;
use crate::equivalence::{Finding, Verdict, Warning};
use crate::prove;
use crate::report::{self, Entry};

#[derive(Debug, Default, clap::Args)]
pub struct Proving {
    /// Only test, and try no proof
    #[arg(long, conflicts_with_all = ["smt", "require"])]
    pub no_prove: bool,
    /// Hand hard arithmetic to Z3, for at most this long a question [default: 5]
    #[arg(long, value_name = "SECONDS", value_parser = z3::time_limit)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "5")]
    smt: Option<Duration>,
    /// Fail for each rule that gets less than this verdict, unless it is expected to be refuted
    #[arg(long, value_enum, value_name = "VERDICT")]
    require: Option<Required>,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Required {
    Proved,
}

impl Proving {
    /// A proof needs no trials. Without one the tester goes first, since it shrinks what it finds.
    pub fn decide(&self, job: &Job, explains: bool, test: &dyn Fn() -> Finding) -> Finding {
        if self.no_prove {
            return test();
        }
        let (Job { rule, loaders, .. }, start) = (job, Instant::now());
        let solver = self.smt.map(|limit| move |script: &str| z3::ask(script, limit));
        let solver = solver.as_ref().map(|solver| solver as &prove::Solver);
        let settings = prove::Settings { explains, solver, ..prove::Settings::default() };
        let attempt = prove::attempt(rule, loaders, &settings);
        let mut finding = if attempt.is_proved { Finding::untested(Verdict::Proved) } else { test() };
        finding.warnings.extend(attempt.is_vacuous.then_some(Warning::NothingCompared));
        if matches!(finding.verdict, Verdict::Passed | Verdict::Inconclusive(_))
            && let Some(counterexample) = prove::refute(rule, loaders, &settings)
        {
            let verdict = Verdict::Refuted(Box::new(counterexample));
            finding = Finding { verdict, trials: finding.trials + 1, warnings: Vec::new(), ..finding };
        }
        // A counterexample says more than the case where the proof got stuck.
        if !matches!(finding.verdict, Verdict::Refuted(_)) {
            finding.explanation = attempt.explanation.or(finding.explanation);
        }
        Finding { time: start.elapsed(), ..finding }
    }

    /// Marks the entry with the verdict that is expected of it.
    pub fn require(&self, entry: &mut Entry) {
        entry.expect = entry.expect.or(self.require.map(|Required::Proved| report::Verdict::Proved));
    }
}
