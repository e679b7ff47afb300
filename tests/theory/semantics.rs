//! The theorems about the semantics, as properties. Each takes a fault, so that `faults.rs` can show it to fail.

use std::sync::Arc;

use ciu::internals::beam::Modules;
use ciu::internals::cli::run::{self, Arguments, Semantics};
use ciu::internals::machine::{End, Limits};
use ciu::internals::release::Release;
use ciu::internals::rule::Language::{self, Core, Erlang, Mini as MiniLanguage, Tfl as TflLanguage};
use ciu::internals::semantics::frames::{Frames, Redex};
use ciu::internals::semantics::mini::Mini;
use ciu::internals::semantics::tfl::Tfl;
use ciu::internals::semantics::{Configuration, Ended, Exp, Runtime, Stop, natural};
use ciu::internals::syntax::{Sources, calculi, core};
use ciu::internals::tester::Ending;

use crate::faults::{Breakable, Fault, Faulty, WRONG};
use crate::programs::{program, twins};
use crate::{Held, Seed, holds, same};

const LIMITS: Limits = Limits { fuel: 5000, memory: 1 << 22 };

thread_local! {
    /// It keeps the library functions that it has translated.
    static MODULES: Modules = Modules::new(Release::default());
}

/// How a run ended and what it wrote. How much a loop writes before it is found out does not count.
type Observed = (Ending, String);

fn observed(ending: Ending, output: String) -> Option<Observed> {
    match ending {
        Ending::Unknown { reason } if !reason.contains("stuck") => None,
        Ending::Diverges => Some((ending, String::new())),
        _ => Some((ending, output)),
    }
}

/// By `ciu run`. `None` where the outcome is unknown or rests on what Erlang leaves open.
pub fn outcome(language: Language, semantics: Semantics, text: &str) -> Option<Observed> {
    let arguments = Arguments {
        eval: text.into(),
        language,
        semantics: Some(semantics),
        fuel: Some(LIMITS.fuel),
        ..Default::default()
    };
    let outcome = run::evaluate(&arguments, MODULES.with(Modules::clone), &Sources::default());
    let outcome = outcome.unwrap_or_else(|error| panic!("{text}: {}", error.message));
    let is_sure = outcome.doubts.iter().all(|doubt| doubt.starts_with("prints"));
    observed(outcome.ending, outcome.output).filter(|_| is_sure)
}

fn parse(language: Language, text: &str) -> core::Expr {
    let parsed =
        language.calculus().map_or_else(|| core::parse_program(text, 0), |it| calculi::parse_program(text, 0, it));
    parsed.unwrap_or_else(|error| panic!("{text}: {}", error.message))
}

/// Programs in a runtime of their own, with a fault in their semantics.
struct World {
    language: Language,
    runtime: Runtime,
    fault: Fault,
}

impl World {
    fn new(language: Language, fault: Fault) -> Self {
        let loader = Arc::new(MODULES.with(Modules::clone));
        Self { language, runtime: Runtime::new(Release::default(), loader, language.calculus(), LIMITS), fault }
    }

    fn exp(&mut self, text: &str) -> Exp {
        self.runtime.translate(&parse(self.language, text), None)
    }

    fn start<C: Breakable>(&mut self, text: &str) -> Faulty<C> {
        Faulty(C::start(self.exp(text)), self.fault)
    }

    /// The configurations of a run, with the rules that led to them.
    fn run<C: Breakable>(&mut self, mut current: Faulty<C>) -> Vec<(String, C)> {
        self.runtime.restart(LIMITS);
        let mut run = vec![(String::new(), current.0.clone())];
        while let Some(rule) = current.advance(&mut self.runtime).continue_value().filter(|_| run.len() < 300) {
            run.push((rule.into_owned(), current.0.clone()));
        }
        run
    }

    /// A configuration that a generated program comes to, with no fault on the way.
    fn somewhere<C: Breakable>(&mut self, seed: Seed, is_wanted: fn(&C) -> bool) -> Option<C> {
        let start = Faulty(C::start(self.exp(&program(self.language, seed))), Fault::None);
        let wanted: Vec<C> = self.run(start).into_iter().map(|(_, it)| it).filter(is_wanted).collect();
        seed.random("step").choose(&wanted).cloned()
    }

    fn finish<C: Breakable>(&mut self, configuration: C) -> Option<Observed> {
        self.runtime.restart(LIMITS);
        let ended = Faulty(configuration, self.fault).finish(&mut self.runtime);
        self.observe(ended)
    }

    fn evaluate<C: Breakable>(&mut self, text: &str) -> Option<Observed> {
        let start = C::start(self.exp(text));
        self.finish(start)
    }

    fn observe(&self, ended: Ended) -> Option<Observed> {
        let heap = &self.runtime.world.heap;
        let ending = match ended {
            Ok(Ok(value)) => Ending::of(heap, End::Value(value)),
            Ok(Err(exception)) => Ending::of(heap, End::Exception(exception.class, exception.reason)),
            Err(Stop::Diverges) => Ending::Diverges,
            Err(stop) => Ending::Unknown { reason: stop.to_string() },
        };
        observed(ending, self.runtime.world.output.text.clone())
    }
}

fn agree(text: &str, one: Option<Observed>, other: Option<Observed>) -> Held {
    one.zip(other).map_or(Ok(false), |(one, other)| same(text, &one, &other))
}

/// A step is a function of its configuration, so what is left to test is that nothing else bears on it.
pub fn determinism<C: Breakable>(seed: Seed, fault: Fault) -> Held {
    let text = program(C::LANGUAGE, seed);
    let [one, other] = [(); 2].map(|()| {
        let mut world = World::new(C::LANGUAGE, fault);
        let start = world.start::<C>(&text);
        world.run(start).into_iter().map(|(rule, it)| (rule, it.show(&world.runtime))).collect::<Vec<_>>()
    });
    same(&text, &one, &other)
}

/// If `⟨K₁, r₁⟩ ⟶ ⟨K₂, r₂⟩` then `⟨K₁ ++ K, r₁⟩ ⟶ ⟨K₂ ++ K, r₂⟩`, and so for any number of steps.
pub fn extend_frame_stack<C: Breakable>(seed: Seed, fault: Fault) -> Held {
    let mut world = World::new(C::LANGUAGE, fault);
    let Some(below) = world.somewhere::<C>(seed.next(), |it| it.depth() > 0) else { return Ok(false) };
    let text = program(C::LANGUAGE, seed);
    let start = world.start::<C>(&text);
    let extended = Faulty(start.0.clone().above(&below), fault);
    let (short, long) = (world.run(start), world.run(extended));
    let shown = |(rule, it): (String, C)| (rule, it.depth(), it.show(&world.runtime));
    let expected: Vec<_> = short.into_iter().map(|(rule, it)| shown((rule, it.above(&below)))).collect();
    same(&text, &expected, &long.into_iter().take(expected.len()).map(shown).collect())
}

/// `⟨F :: K, e⟩` ends as `⟨K, F[e]⟩` does.
pub fn add_and_remove_frame<C: Breakable>(seed: Seed, fault: Fault) -> Held {
    let mut world = World::new(C::LANGUAGE, fault);
    let Some(framed) = world.somewhere::<C>(seed, |it| it.clone().plugged().is_some()) else { return Ok(false) };
    let (text, plugged) = (framed.show(&world.runtime), framed.clone().plugged().unwrap());
    agree(&text, world.finish(framed), world.finish(plugged))
}

/// In any stack, a term without effects ends as its result does; and one that does not end keeps the stack from ending.
pub fn equivalent_to_result<C: Breakable>(seed: Seed, fault: Fault) -> Held {
    let mut world = World::new(C::LANGUAGE, fault);
    let Some(below) = world.somewhere::<C>(seed.next(), |it| it.depth() > 0) else { return Ok(false) };
    let text = twins(C::LANGUAGE, seed, 2).plain;
    let start = world.start::<C>(&text).0;
    let (mut result, runtime) = (Faulty(start.clone(), fault), &mut world.runtime);
    runtime.restart(LIMITS);
    match (result.finish(runtime), runtime.log.is_empty()) {
        (Ok(_), true) => agree(&text, world.finish(start.above(&below)), world.finish(result.0.above(&below))),
        (Err(stop @ (Stop::Diverges | Stop::Stuck)), true) => {
            agree(&text, world.observe(Err(stop)), world.finish(start.above(&below)))
        }
        _ => Ok(false),
    }
}

/// Replacing parts by equivalent ones, under binders too, gives an equivalent whole.
pub fn congruence<C: Breakable>(seed: Seed, fault: Fault) -> Held {
    let (twins, mut world) = (twins(C::LANGUAGE, seed, 4), World::new(C::LANGUAGE, fault));
    agree(&twins.rewritten, world.evaluate::<C>(&twins.plain), world.evaluate::<C>(&twins.rewritten))
}

/// The machine runs the calculi too, as Core Erlang. Where it raises, they are stuck or a mismatch.
pub fn agrees_with_the_machine<C: Breakable>(seed: Seed, fault: Fault) -> Held {
    let text = program(C::LANGUAGE, seed);
    let machine = outcome(Core, Semantics::Machine, &parse(C::LANGUAGE, &text).to_string());
    let paper = World::new(C::LANGUAGE, fault).evaluate::<C>(&text);
    let failure = |(ending, output): Observed| match (C::LANGUAGE, ending) {
        (MiniLanguage, Ending::Value { value }) => {
            (Ending::Value { value: value.replace("arity 1", "arity 0") }, output)
        }
        (MiniLanguage, _) => (Ending::Diverges, output),
        (TflLanguage, Ending::Exception { class, .. }) => {
            (Ending::Exception { class, reason: "mismatch".into() }, output)
        }
        (_, ending) => (ending, output),
    };
    agree(&text, machine.map(failure), paper.map(failure))
}

pub fn big_steps_agree_with_the_machine(seed: Seed, fault: Fault) -> Held {
    let (text, mut world) = (program(Core, seed), World::new(Core, fault));
    let ended = natural::evaluate(&world.exp(&text), &mut world.runtime, &mut |_, judgement| {
        if let (Fault::WrongResult(broken), Ok((rule, result))) = (fault, &mut judgement.conclusion)
            && broken == *rule
        {
            *result = Ok(vec![WRONG; result.as_ref().map_or(1, Vec::len)]);
        }
    });
    agree(&text, outcome(Core, Semantics::Machine, &text), world.observe(ended))
}

/// A program of TFL is a value, or takes a step.
pub fn safety(seed: Seed, fault: Fault) -> Held {
    let (text, mut world) = (program(TflLanguage, seed), World::new(TflLanguage, fault));
    let is_stuck = world.start::<Tfl>(&text).finish(&mut world.runtime) == Err(Stop::Stuck);
    same(&text, &is_stuck, &false)
}

fn three_evaluators_agree(language: Language, seed: Seed) -> Held {
    let text = program(language, seed);
    let [machine, frames, natural] = [Semantics::Machine, Semantics::Frames, Semantics::Natural]
        .map(|semantics| outcome(language, semantics, &text));
    Ok(agree(&text, machine.clone(), frames)? & agree(&text, machine, natural)?)
}

#[test]
fn the_three_evaluators_agree() {
    holds(1500, |seed| three_evaluators_agree(Core, seed));
    holds(1500, |seed| three_evaluators_agree(Erlang, seed));
}

#[test]
#[ignore = "takes half a minute"]
fn the_three_evaluators_agree_on_100_000_programs() {
    holds(50_000, |seed| three_evaluators_agree(Core, seed));
    holds(50_000, |seed| three_evaluators_agree(Erlang, seed));
}

#[test]
fn the_calculi_agree_with_the_machine() {
    holds(1000, |seed| agrees_with_the_machine::<Mini>(seed, Fault::None));
    holds(1000, |seed| agrees_with_the_machine::<Tfl>(seed, Fault::None));
}

#[test]
fn steps_are_deterministic() {
    holds(100, |seed| determinism::<Frames>(seed, Fault::None));
    holds(100, |seed| determinism::<Mini>(seed, Fault::None));
    holds(100, |seed| determinism::<Tfl>(seed, Fault::None));
}

#[test]
fn derivations_are_deterministic() {
    holds(200, |seed| {
        let (text, mut world) = (program(Core, seed), World::new(Core, Fault::None));
        let exp = world.exp(&text);
        let [one, other] = [(); 2].map(|()| {
            world.runtime.restart(LIMITS);
            ciu::internals::semantics::derivation::derive(&exp, &mut world.runtime).0
        });
        same(&text, &one, &other)
    });
}

#[test]
fn a_frame_stack_may_be_extended() {
    holds(100, |seed| extend_frame_stack::<Frames>(seed, Fault::None));
    holds(100, |seed| extend_frame_stack::<Mini>(seed, Fault::None));
}

#[test]
fn a_frame_may_be_added_and_removed() {
    holds(500, |seed| add_and_remove_frame::<Frames>(seed, Fault::None));
    holds(500, |seed| add_and_remove_frame::<Mini>(seed, Fault::None));
}

#[test]
fn a_term_is_equivalent_to_its_result() {
    holds(300, |seed| equivalent_to_result::<Frames>(seed, Fault::None));
    holds(300, |seed| equivalent_to_result::<Mini>(seed, Fault::None));
}

#[test]
fn equivalence_is_a_congruence() {
    holds(500, |seed| congruence::<Frames>(seed, Fault::None));
    holds(500, |seed| congruence::<Mini>(seed, Fault::None));
    holds(500, |seed| congruence::<Tfl>(seed, Fault::None));
}

#[test]
fn tfl_is_safe() {
    holds(2000, |seed| safety(seed, Fault::None));
}

/// Substitution keeps a term closed: with each variable gone, the text of every redex is a program again.
#[test]
fn reduction_keeps_terms_closed() {
    holds(200, |seed| {
        let mut world = World::new(Core, Fault::None);
        let Some(Frames { redex: Redex::Exp(exp), .. }) =
            world.somewhere(seed, |it: &Frames| matches!(it.redex, Redex::Exp(_)))
        else {
            return Ok(false);
        };
        let (text, is_whole) = world.runtime.text(&exp, ciu::internals::semantics::Detail::Full);
        // The redex may give any number of values.
        core::parse_program(&format!("do {text} 0"), 0)
            .map(|_| is_whole)
            .map_err(|error| format!("{text}: {}", error.message))
    });
}

#[test]
fn printing_and_parsing_give_the_same_term() {
    for language in [MiniLanguage, TflLanguage] {
        holds(500, move |seed| {
            let term = parse(language, &program(language, seed));
            let text = language.calculus().unwrap().show(&term).to_string();
            same(&text, &parse(language, &text), &term)
        });
    }
}
