//! The theorems about the equivalences, as properties of the checker's verdicts on generated pairs.

use std::sync::Arc;

use ciu::internals::beam::Modules;
use ciu::internals::cli::run::Semantics;
use ciu::internals::machine::Loader;
use ciu::internals::release::Release;
use ciu::internals::rule::{Helpers, Language, Rule};
use ciu::internals::syntax::{Preprocessor, Sources, rules};
use ciu::internals::tester::relations::{self, Relation};
use ciu::internals::tester::{self, Ending, Settings, Verdict};

use crate::programs::twins;
use crate::semantics::outcome;
use crate::{Held, Seed, holds, same};

const COINCIDING: [Relation; 4] = [Relation::Ciu, Relation::Contextual, Relation::Behavioural, Relation::Logical];

fn rule(language: Language, [left, right]: [&str; 2]) -> Rule {
    let (name, _) = Language::NAMED.into_iter().find(|&(_, known)| known == language).unwrap();
    let sources = Sources::default();
    let source = sources.add("pair", format!("rule pair (lang = {name}): {left} ==> {right}."));
    let mut file = rules::parse_file(source, Preprocessor::default()).unwrap();
    let helpers = Helpers::new(file.helpers, Release::default(), Arc::new(|_| None)).unwrap();
    Rule::new(file.rules.remove(0), &Arc::new(helpers)).unwrap()
}

fn verdict(rule: &Rule, relation: Relation) -> Verdict {
    let loaders: [Arc<dyn Loader>; 1] = [Arc::new(Modules::new(Release::default()))];
    let settings = Settings { trials: Some(30), fuel: 5000, ..Settings::default() };
    match (relation, rule.options.language.calculus()) {
        (Relation::Ciu, None) => tester::test_alone(rule, &loaders, &settings).verdict,
        _ => relations::test(rule, &loaders, &settings, relation).verdict,
    }
}

fn refutations(language: Language, sides: [&str; 2]) -> [bool; 4] {
    let rule = rule(language, sides);
    COINCIDING.map(|relation| matches!(verdict(&rule, relation), Verdict::Refuted(_)))
}

/// Two programs that write nothing and end differently, each under a `fun`, so that only a context can tell.
fn different(language: Language, seed: Seed) -> Option<[String; 2]> {
    let texts = [seed, seed.next()].map(|seed| twins(language, seed, 2).plain);
    let [left, right] = texts.each_ref().map(|text| outcome(language, Semantics::Frames, text));
    let is_plain = |(ending, output): &(Ending, String)| {
        output.is_empty() && !["fun", "#Fun", "λ"].iter().any(|word| format!("{ending:?}").contains(word))
    };
    let hidden = |text| match language {
        Language::Erlang => format!("[fun(_) -> {text} end]"),
        Language::Core => format!("{{fun (Unused) -> {text}}}"),
        Language::Mini => format!("[fun(_) -> {text}]"),
        Language::Tfl => format!("λ_. {text}"),
    };
    (left.filter(is_plain)? != right.filter(is_plain)?).then(|| texts.map(hidden))
}

#[test]
fn every_relation_accepts_equivalent_pairs() {
    for (_, language) in Language::NAMED {
        holds(12, move |seed| {
            let twins = twins(language, seed, 3);
            same(&twins.rewritten, &refutations(language, [&twins.plain, &twins.rewritten]), &[false; 4])
        });
    }
}

/// The fundamental property, for terms with free variables and metavariables.
#[test]
fn every_relation_is_reflexive() {
    let open = [
        (Language::Erlang, "F(_@A, fun(X) -> [X | _@B] end)"),
        (Language::Core, "let X = _@A in [apply F(X) | fun () -> _@B]"),
        (Language::Mini, "case _@A of _@P then apply F(_@B) else fun(X) -> apply X(F)"),
        (Language::Tfl, "λx. f (x _@A) + _@B"),
    ];
    for (language, term) in open {
        let rule = rule(language, [term; 2]);
        for relation in COINCIDING {
            assert!(matches!(verdict(&rule, relation), Verdict::Passed), "{relation:?} on {term}");
        }
    }
}

fn for_different_pairs(language: Language, property: fn(Language, [&str; 2]) -> Held) {
    holds(10, move |seed| {
        let mut seeds = std::iter::successors(Some(seed), |seed| Some(seed.next())).take(20);
        let Some([left, right]) = seeds.find_map(|seed| different(language, seed)) else { return Ok(false) };
        property(language, [&left, &right])
    });
}

#[test]
fn every_relation_refutes_different_pairs() {
    for (_, language) in Language::NAMED {
        for_different_pairs(language, |language, sides| {
            same(&sides.join(" ==> "), &refutations(language, sides), &[true; 4])
        });
    }
}

/// The stack is taken as text, and run by the paper's semantics.
#[test]
fn the_built_context_does_distinguish() {
    for language in [Language::Erlang, Language::Core, Language::Mini] {
        for_different_pairs(language, |language, sides| {
            let rule = rule(language, sides);
            let Verdict::Refuted(found) = verdict(&rule, Relation::Ciu) else {
                return Err(format!("{sides:?} passed"));
            };
            let stack = rule.text(&found.frame_stack.ok_or_else(|| format!("no stack for {sides:?}"))?);
            let programs = sides.map(|side| stack.replace("_@Hole", &format!("({side})")));
            let [Some(left), Some(right)] = programs.map(|it| outcome(language, Semantics::Frames, &it)) else {
                return Ok(false);
            };
            same(&stack, &[left.0.is_endless(), right.0.is_endless()], &[!found.fails[0], found.fails[0]])
        });
    }
}

#[test]
fn the_naive_relation_falls_short_on_functions() {
    let naive = |language, sides| verdict(&rule(language, sides), Relation::Naive);
    let pairs = [
        (Language::Mini, ["fun 'f'/1(X) -> call '+'(X, 2)", "fun 'f'/1(X) -> call '+'(call '+'(X, 1), 1)"]),
        (Language::Erlang, ["fun(X) -> X end", "fun(X) -> hd([X]) end"]),
    ];
    for (language, sides) in pairs {
        assert!(matches!(naive(language, sides), Verdict::Refuted(_)));
        assert_eq!(refutations(language, sides), [false; 4]);
    }
    // It does see through the names of bound variables, and through evaluation.
    assert!(matches!(
        naive(Language::Mini, ["fun f/1(X) -> [X | 2]", "let Z = 2 in fun g/1(Y) -> [Y | Z]"]),
        Verdict::Passed
    ));
}
