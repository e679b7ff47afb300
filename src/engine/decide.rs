//! Where a verdict is decided.

use std::time::Instant;

use super::problem::Problem;
use super::settings::{Proof, Settings};
use super::solver::Solver;
use crate::prove;
use crate::tester::relations::{self, Relation};
use crate::tester::{self, Finding, Verdict, Warning};

/// Proves, refutes or tests a problem.
pub fn decide(problem: &Problem, settings: &Settings) -> Finding {
    decide_with(problem, settings, || tester::test(&problem.rule, &problem.loaders, &settings.search))
}

/// Decides a problem as [`decide`] does, with trials that the caller runs. `diff` uses this to try the arguments of a
/// function's spec before any others.
pub fn decide_with(problem: &Problem, settings: &Settings, run_trials: impl FnOnce() -> Finding) -> Finding {
    let Problem { rule, loaders } = problem;
    let start = Instant::now();

    // The prover knows only CIU equivalence, so the papers' other relations are just tested.
    if settings.relation != Relation::Ciu {
        return explained(relations::test(rule, loaders, &settings.search, settings.relation), problem, settings);
    }
    if settings.proof == Proof::Skip {
        return explained(run_trials(), problem, settings);
    }

    // A proof needs no trials.
    let solver = Solver::new(settings.proof);
    let ask = |script: &str| solver.as_ref()?.ask(script);
    let solver_hook = solver.is_some().then_some(&ask as &prove::Solver);
    let fuel = prove::Settings::default().fuel / settings.search.divisor as usize;
    let prover = prove::Settings { explains: settings.explains, solver: solver_hook, fuel };
    let attempt = prove::attempt(rule, loaders, &prover);
    if attempt.is_proved {
        let warnings = attempt.is_vacuous.then_some(Warning::NothingCompared).into_iter().collect();
        let proved = Finding::untested(Verdict::Proved);
        return Finding { warnings, explanation: attempt.explanation, time: start.elapsed(), ..proved };
    }

    // The tester looks for a counterexample before the prover does, since it shrinks what it finds.
    let mut finding = run_trials();
    if !finding.is_refuted()
        && let Some(counterexample) = prove::refute(rule, loaders, &prover)
    {
        finding.verdict = Verdict::Refuted(Box::new(counterexample));
        finding.trials += 1;
        finding.warnings.clear();
    }

    // A counterexample says more than the case where the proof got stuck.
    if !finding.is_refuted() {
        finding.explanation = attempt.explanation.or(finding.explanation);
        finding.warnings.extend(solver.as_ref().and_then(Solver::failure).map(Warning::SolverFailed));
    }
    explained(Finding { time: start.elapsed(), ..finding }, problem, settings)
}

/// Adds where the sides of a counterexample part, if an explanation is asked for.
pub fn explained(mut finding: Finding, problem: &Problem, settings: &Settings) -> Finding {
    if settings.explains
        && let Verdict::Refuted(counterexample) = &finding.verdict
    {
        let parting = relations::parting(&problem.rule, &problem.loaders, counterexample);
        let parts = finding.explanation.take().into_iter().chain(parting);
        finding.explanation = parts.reduce(|earlier, later| format!("{earlier}\n{later}"));
    }
    finding
}
