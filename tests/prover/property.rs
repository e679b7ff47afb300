//! No rule is both proved and refuted, and instances of each proved one do the same on the BEAM.
//!
//! `CIU_PROVER_SECONDS` makes the run last that long, and `CIU_PROVER_SEED` starts it elsewhere.

use std::time::{Duration, Instant};

use ciu::internals::rule::Rule;

use super::generate::Random;
use super::on_beam::BeamRuns;
use super::{Checker, SETS, on_large_stack, read, rules_of};

const RULES: u64 = 1500;
const TRIALS: u64 = 400;
const INSTANCES: usize = 3;

#[test]
fn no_generated_or_mutated_rule_is_both_proved_and_refuted() {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect("a number"));
    let (seed, time) =
        (setting("CIU_PROVER_SEED").unwrap_or(1), setting("CIU_PROVER_SECONDS").map(Duration::from_secs));
    on_large_stack(|| {
        let (checker, start, mut random) = (Checker::new(), Instant::now(), Random(seed));
        let mut written: Vec<Rule> = SETS.iter().flat_map(|text| rules_of(text)).collect();
        written.retain(|rule| checker.proves(rule));
        let (mut recent, mut unsound): (Vec<Rule>, Vec<String>) = (Vec::new(), Vec::new());
        let (mut tried, mut proved, mut mutants, mut with_frames) = (0, 0, 0, 0);
        let mut beam = BeamRuns::default();
        while time.map_or(tried < RULES, |time| start.elapsed() < time) {
            let pool = [&written, &recent].get(random.below(4)).copied().filter(|pool| !pool.is_empty());
            let is_mutant = pool.is_some();
            let rule = match pool.map(|pool| pool[random.below(pool.len())].clone()) {
                Some(Rule { mut source, helpers, .. }) => {
                    (0..=random.below(2)).for_each(|_| random.mutate(&mut source));
                    // Through its text, so that it is a rule that one could write.
                    read(&source.to_string()).and_then(|mut rules| Rule::new(rules.rules.pop()?, &helpers).ok())
                }
                None => super::try_rules_of(&random.rule()).and_then(|mut rules| rules.pop()),
            };
            let Some(rule) = rule else { continue };
            (tried, mutants) = (tried + 1, mutants + u64::from(is_mutant));
            if checker.proves(&rule) {
                proved += 1;
                beam.add(&checker, &rule, INSTANCES, seed + tried);
                with_frames += u64::from(rule.source.to_string().contains("_@K["));
                if checker.refutes(&rule, TRIALS, seed + tried) {
                    println!("proved and refuted: {}", rule.source);
                    unsound.push(rule.source.to_string());
                } else if recent.len() < 200 {
                    recent.push(rule);
                } else {
                    recent[random.below(200)] = rule;
                }
            }
            if tried % 500 == 0 {
                let (seconds, wrong) = (start.elapsed().as_secs(), unsound.len());
                println!("{seconds} s: {tried} rules ({mutants} mutants), {proved} proved, {wrong} of those refuted");
            }
        }
        println!("in all: {tried} rules ({mutants} mutants), {proved} proved, {} of those refuted", unsound.len());
        beam.finish(&checker);
        assert_eq!(unsound, Vec::<String>::new());
        assert!(proved * 10 > tried, "too few rules are proved for this to say much");
        assert!(with_frames * 100 > proved, "only {with_frames} of the proved rules have a frame stack");
    });
}
