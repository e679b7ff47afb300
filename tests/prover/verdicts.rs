//! What the prover says of written rules.

use std::sync::Arc;

use ciu::internals::beam::Modules;
use ciu::internals::beam::default_release;
use ciu::internals::machine::Loader;
use ciu::internals::release::Change;
use ciu::internals::rule::Rule;
use ciu::internals::syntax::{Preprocessor, Sources, erlang};
use ciu::internals::{lower, prove};

use super::{Checker, SETS, on_large_stack, rules_of};

const TRIALS: u64 = 2000;

fn catalogue(folder: &str) -> Vec<Rule> {
    let files =
        std::fs::read_dir(format!("{}/{folder}", env!("CARGO_MANIFEST_DIR"))).unwrap().map(|it| it.unwrap().path());
    let files = files.filter(|path| path.extension().is_some_and(|extension| extension == "rules"));
    files.flat_map(|path| rules_of(&std::fs::read_to_string(path).unwrap())).collect()
}

fn unproved(rules: &[Rule]) -> Vec<&'static str> {
    let checker = Checker::new();
    rules.iter().filter(|rule| !rule.options.expects_refuted && !checker.proves(rule)).map(Rule::name).collect()
}

#[test]
fn every_proved_rule_is_labelled_sound_and_passes_testing() {
    on_large_stack(|| {
        let written = SETS.iter().flat_map(|text| rules_of(text));
        let (checker, rules) = (Checker::new(), written.chain(catalogue("rules")).chain(catalogue("rules/papers")));
        // The labels are for OTP 25, and a few of the wrong rules are wrong only where the two zeros are one key.
        let is_label_exact = !default_release().has(Change::SignedZeros);
        // One variant of a wrong rule may well hold.
        let is_wrong = |rule: &Rule| {
            rule.options.expects_refuted && is_label_exact && rule.family.is_none() || checker.refutes(rule, TRIALS, 1)
        };
        let wrong: Vec<_> =
            rules.filter(|rule| checker.proves(rule) && is_wrong(rule)).map(|rule| rule.name()).collect();
        assert_eq!(wrong, [""; 0]);
    });
}

#[test]
fn instances_of_every_proved_rule_do_the_same_on_the_beam() {
    on_large_stack(|| {
        let written = SETS.iter().flat_map(|text| rules_of(text));
        let (checker, mut beam) = (Checker::new(), super::on_beam::BeamRuns::default());
        for rule in written.chain(catalogue("rules")).chain(catalogue("rules/papers")).filter(|it| checker.proves(it)) {
            beam.add(&checker, &rule, 6, 1);
        }
        beam.finish(&checker);
    });
}

#[test]
fn each_proof_rule_proves_its_examples() {
    on_large_stack(|| assert_eq!(unproved(&rules_of(include_str!("kernel.rules"))), [""; 0]));
}

#[test]
fn most_sound_rules_are_proved() {
    on_large_stack(|| {
        let mut rules: Vec<Rule> = SETS[..3].iter().flat_map(|text| rules_of(text)).collect();
        rules.retain(|rule| !rule.options.expects_refuted);
        let unproved = unproved(&rules);
        assert!(unproved.len() * 10 <= rules.len(), "{unproved:?}");
    });
}

#[test]
fn the_sequential_rules_of_the_papers_are_proved() {
    on_large_stack(|| {
        let mut rules = catalogue("rules/papers");
        let concurrent = rules_of(include_str!("../../rules/papers/concurrent.rules"));
        rules.retain(|rule| concurrent.iter().all(|other| other.name() != rule.name()));
        assert_eq!(unproved(&rules), [""; 0]);
    });
}

#[test]
fn a_rule_without_instances_is_not_proved() {
    let rules = rules_of("rule a: X ==> 1 where X :: integer(), X > 2, X < 3. rule b: X ==> 1 where X :: none().");
    on_large_stack(|| assert_eq!(unproved(&rules), ["a", "b"]));
}

#[test]
fn a_path_that_differs_is_solved_into_a_counterexample() {
    let needles = rules_of(
        "rule sum: case 3 * X + 7 =:= 1000000000000 of true -> a; false -> b end ==> b where X :: integer().
         rule shape: f({k, [_, #{id := <<_:8, 77:16>>}]}) -> a; f(_) -> b ==> f(_) -> b.
         rule piece: case _@E of {x, 123456} -> a; _ -> b end ==> _@E, b.
         rule callback: case F(1) + F(2) of 987654 -> a; _ -> b end ==> F(1), F(2), b
         where F :: fun((term()) -> integer()).
         rule loop: lists:sum(L) =:= 31337 andalso length(L) =:= 3 ==> false where L :: [integer()].",
    );
    on_large_stack(|| {
        let is_missed =
            |rule: &&Rule| prove::refute(rule, &Checker::new().loaders, &prove::Settings::default()).is_none();
        assert_eq!(needles.iter().filter(is_missed).map(Rule::name).collect::<Vec<_>>(), [""; 0]);
    });
}

#[test]
fn no_solved_path_refutes_a_sound_rule() {
    on_large_stack(|| {
        let (checker, rules) = (Checker::new(), SETS.iter().flat_map(|text| rules_of(text)));
        let is_refuted = |rule: &Rule| prove::refute(rule, &checker.loaders, &prove::Settings::default()).is_some();
        let alarms = rules.filter(|rule| !rule.options.expects_refuted && is_refuted(rule));
        assert_eq!(alarms.map(|rule| rule.name()).collect::<Vec<_>>(), [""; 0]);
    });
}

#[test]
fn each_side_calls_its_own_version_of_a_module() {
    let version = |functions: &str| -> Arc<dyn Loader> {
        let text = format!("-module(m). -export([f/1, g/1]). f(L) -> lists:map(fun m:g/1, L). {functions}");
        let forms = erlang::parse_module(Sources::default().add("m", text), Preprocessor::default()).unwrap();
        let mut modules = Modules::new(Default::default());
        modules.add(Arc::new(lower::module(&forms, Default::default()).unwrap()));
        Arc::new(modules)
    };
    let rule = &rules_of("rule same: m:f(L) ==> m:f(L).")[0];
    let proves = |new| {
        let loaders = [version("g([]) -> 0; g([_ | T]) -> 1 + g(T)."), version(new)];
        prove::attempt(rule, &loaders, &prove::Settings::default()).is_proved
    };
    on_large_stack(|| {
        assert!(proves("g([_ | T]) -> g(T) + 1; g([]) -> 0."));
        assert!(!proves("g([_ | T]) -> g(T) + 2; g([]) -> 0."));
    });
}

#[test]
fn an_attempt_ends_however_large_the_work() {
    let wide = (0..40).map(|at| format!("X{at} > 0")).collect::<Vec<_>>().join(", ");
    let doubled = (0..60).map(|at| format!("T{} = {{T{at}, T{at}}}, ", at + 1)).collect::<String>();
    let rules = rules_of(&format!(
        "ack(0, N) -> N + 1; ack(M, 0) -> ack(M - 1, 1); ack(M, N) -> ack(M - 1, ack(M, N - 1)).
         square(0, X) -> X; square(N, X) -> square(N - 1, X * X + 1).
         rule wide: {{{wide}}}, X0 ==> case X0 of 1 -> 2; _ -> X0 end, {{{wide}}}, X0 + 1.
         rule shared: {doubled} T60 ==> {doubled} {{T60}}.
         rule deep: ack(4, 4) ==> 0.
         rule huge: square(39, X) ==> square(39, 3) where X :: integer().
         rule long: lists:seq(1, 1 bsl 40) ==> []."
    ));
    on_large_stack(|| {
        let (checker, settings) = (Checker::new(), prove::Settings { explains: true, ..prove::Settings::default() });
        for rule in &rules {
            assert!(!prove::attempt(rule, &checker.loaders, &settings).is_proved, "{}", rule.name());
        }
    });
}
