//! Processes: the corpus, the paper's theorems, the BEAM and the command line. Without Erlang some of these fail.
//!
//! `CIU_SEED` picks other programs, and `CIU_SCALE` multiplies their number.

mod beam;
mod command_line;
mod programs;
#[path = "../project/mod.rs"]
mod project;
mod theorems;

use std::collections::BTreeSet;
use std::fs;
use std::sync::{Arc, LazyLock};

use ciu::internals::actors::{Bounds, Exploration, Graph, System};
use ciu::internals::beam::Modules;
use ciu::internals::lower::{self, Environment};
use ciu::internals::machine::{End, Machine, Space};
use ciu::internals::release::Release;
use ciu::internals::syntax::core::Fun;
use ciu::internals::syntax::erlang;
use ciu::internals::term::Term;
use ciu::internals::tester::{Ending, Outcome};

const EXHAUSTIVE: fn() -> Exploration = || Exploration { is_exhaustive: true, ..Exploration::default() };

/// An expression, ready to run.
struct Program {
    machine: Machine,
    main: Term,
}

impl Program {
    fn new(text: &str) -> Self {
        static MODULES: LazyLock<Arc<Modules>> = LazyLock::new(|| Arc::new(Modules::new(Release::Otp25)));
        let body =
            erlang::parse_body(text, 0).and_then(|it| lower::body(&it, &Environment::empty(Release::Otp25), &[]));
        let body = body.unwrap_or_else(|error| panic!("{}: {text}", error.message));
        let mut machine = Machine::new(Release::Otp25, vec![MODULES.clone()]);
        let module = Arc::new(lower::module(&erlang::Module::default(), Release::Otp25).unwrap());
        let unit = machine.load(&module, Space::default());
        let main = machine.define(unit, Arc::new(Fun { parameters: Vec::new(), body }));
        Self { machine, main }
    }

    fn system(&mut self) -> (System<'_>, Term) {
        (System::new(&mut self.machine, Bounds::widest(100_000)), self.main)
    }

    fn explore(&mut self, exploration: Exploration) -> Graph {
        let (mut system, main) = self.system();
        system.explore(main, exploration)
    }

    fn describe(&self, end: End, output: &str) -> String {
        Outcome { ending: Ending::of(&self.machine.world.heap, end), output: output.to_owned() }.to_string()
    }

    /// `None` if there may be more.
    fn outcomes(&mut self, exploration: Exploration) -> Option<BTreeSet<String>> {
        let graph = self.explore(exploration);
        graph.cut.is_none().then(|| graph.runs.iter().map(|run| self.describe(run.end, &run.output.text)).collect())
    }
}

/// The programs of `corpus/processes`, each with all its outcomes.
fn corpus() -> Vec<(String, BTreeSet<String>)> {
    let mut cases = Vec::new();
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/processes")).unwrap() {
        for paragraph in fs::read_to_string(file.unwrap().path()).unwrap().split("\n\n") {
            let lines = paragraph.lines().filter(|line| !line.starts_with('%'));
            let (code, outcomes): (Vec<_>, Vec<_>) = lines.partition(|line| line.starts_with(['>', '.']));
            let code = code.into_iter().map(|line| line[1..].to_owned()).reduce(|all, line| all + &line);
            cases.extend(code.map(|code| (code, outcomes.into_iter().map(str::to_owned).collect())));
        }
    }
    assert!(cases.len() > 20);
    cases
}

#[test]
fn the_corpus_has_the_outcomes_written_beside_it() {
    for (code, expected) in corpus() {
        for exploration in [Exploration::default(), EXHAUSTIVE()] {
            assert_eq!(Program::new(&code).outcomes(exploration).as_ref(), Some(&expected), "{code}");
        }
    }
}

#[test]
fn the_reduced_search_finds_the_outcomes_of_the_full_one() {
    let (texts, mut compared, mut racy, mut states) = (programs::seeded("reduction", 400, programs::ALL), 0, 0, [0, 0]);
    for text in &texts {
        let mut program = Program::new(text);
        let Some(all) = program.outcomes(EXHAUSTIVE()) else { continue };
        assert_eq!(program.outcomes(Exploration::default()).as_ref(), Some(&all), "{text}");
        states = [
            states[0] + program.explore(Exploration::default()).states(),
            states[1] + program.explore(EXHAUSTIVE()).states(),
        ];
        (compared, racy) = (compared + 1, racy + usize::from(all.len() > 1));
    }
    println!("{compared} programs, {racy} with several outcomes; {} states in place of {}", states[0], states[1]);
    assert!(compared > texts.len() * 9 / 10 && racy > compared / 3 && states[0] < states[1] / 2);
}

#[test]
fn each_run_comes_again_under_its_schedule() {
    for text in programs::seeded("replay", 100, programs::ALL) {
        let mut program = Program::new(&text);
        let graph = program.explore(Exploration::default());
        for run in &graph.runs {
            let (mut system, main) = program.system();
            let (_, steps) = system.narrate(main, &graph.path(run.state), "").unwrap();
            let node = system.follow(main, &steps.iter().filter_map(|step| step.choice()).collect::<Vec<_>>()).unwrap();
            let [found, replayed] = [(run.end, &run.output), (node.final_end(), &node.output)];
            assert_eq!(
                program.describe(found.0, &found.1.text),
                program.describe(replayed.0, &replayed.1.text),
                "{text}"
            );
        }
    }
}

#[test]
fn the_likely_schedule_gives_one_of_the_outcomes() {
    for text in programs::seeded("likely", 200, programs::ALL) {
        let mut program = Program::new(&text);
        let Some(all) = program.outcomes(Exploration::default()) else { continue };
        let (mut system, main) = program.system();
        system.share_time();
        let (mark, mut node) = (system.heap().top(), system.start(main));
        let end = system.finish(&mut node, mark);
        assert!(all.contains(&program.describe(end, &node.output.text)), "{text}");
    }
}

#[test]
fn a_parallel_map_with_a_reference_for_each_answer_has_one_schedule_to_follow() {
    let graph = Program::new(
        "Me = self(), Start = fun(X) -> Ref = make_ref(), spawn(fun() -> Me ! {Ref, X * X} end), Ref end,
         [receive {Tag, Y} -> Y end || Tag <- [Start(X) || X <- lists:seq(1, 8)]]",
    )
    .explore(Exploration::default());
    assert_eq!((graph.runs.len(), graph.cut, graph.edges.len()), (1, None, 1));
}
