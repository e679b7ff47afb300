//! Instances of proved rules, run on the installed BEAM.
//!
//! The tester shares the prover's front end, so it cannot see a fault there. The real compiler can.

use ciu::internals::beam::Installation;
use ciu::internals::beam::replay::{self, Case, Confirmation};
use ciu::internals::rule::Rule;
use ciu::internals::tester::{self, Counterexample, Replay, Settings};

use super::Checker;

/// Instances that wait for the VM, and what has come of the earlier ones.
#[derive(Default)]
pub struct BeamRuns {
    waiting: Vec<(Rule, Counterexample)>,
    pub agreed: usize,
    pub not_run: usize,
    pub disagreements: Vec<String>,
}

impl BeamRuns {
    const BATCH: usize = 400;

    pub fn add(&mut self, checker: &Checker, rule: &Rule, instances: usize, seed: u64) {
        if rule.options.language.calculus().is_some() {
            return;
        }
        let settings = Settings { seed, fuel: 20_000, ..Settings::default() };
        let mut replay = Replay::with_ample_limits(rule, &checker.loaders, &settings);
        let sampled = tester::sample(rule, &checker.loaders, &settings, instances);
        self.waiting.extend(sampled.iter().filter_map(|it| replay.outcomes(it)).map(|it| (rule.clone(), it)));
        if self.waiting.len() >= Self::BATCH {
            self.run(checker);
        }
    }

    /// Each side must do on the BEAM just what it does in `ciu`, where the two sides agree.
    pub fn run(&mut self, checker: &Checker) {
        let erlang = Installation::find().expect("this test needs Erlang/OTP, and `erl` was not found");
        let waiting = std::mem::take(&mut self.waiting);
        let cases = waiting.iter().filter_map(|(rule, run)| Some((rule, run, Case::new(rule, run, &checker.loaders)?)));
        let cases: Vec<_> = cases.collect();
        let answers = replay::confirm(erlang, &cases.iter().map(|(.., case)| case).collect::<Vec<_>>()).unwrap();
        for ((rule, run, _), answer) in cases.iter().zip(answers) {
            match answer {
                Confirmation::Confirmed => self.agreed += 1,
                Confirmation::NotReplayed(_) => self.not_run += 1,
                Confirmation::Contradicted(how) => {
                    let bindings = run.instance.bindings.iter().map(|it| format!("{} = {}", it.name, it.text(rule)));
                    let (bindings, context) = (bindings.collect::<Vec<_>>().join(", "), &run.instance.context);
                    let report = format!("{}\n  given {bindings} in {context}\n  {how}", rule.source);
                    println!("the BEAM disagrees: {report}");
                    self.disagreements.push(report);
                }
            }
        }
    }

    pub fn finish(mut self, checker: &Checker) {
        self.run(checker);
        println!("on the BEAM: {} instances agree, {} were not run", self.agreed, self.not_run);
        assert_eq!(self.disagreements, Vec::<String>::new());
        assert!(self.agreed > 4 * self.not_run, "only {} instances were run", self.agreed);
    }
}
