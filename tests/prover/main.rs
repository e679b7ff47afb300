//! The prover, held to the tester.

mod command;
mod generate;
mod on_beam;
mod property;
mod verdicts;

use std::sync::Arc;

use ciu::internals::beam::{Modules, default_release};
use ciu::internals::machine::Loader;
use ciu::internals::prove;
use ciu::internals::rule::{Helpers, Rule};
use ciu::internals::syntax::limits::STACK_BYTES;
use ciu::internals::syntax::{Preprocessor, Sources, rules};
use ciu::internals::tester::{self, Settings};

const SETS: [&str; 5] = [
    include_str!("core.rules"),
    include_str!("library.rules"),
    include_str!("reported.rules"),
    include_str!("kernel.rules"),
    include_str!("verdicts.rules"),
];

struct Checker {
    loaders: Vec<Arc<dyn Loader>>,
}

impl Checker {
    fn new() -> Self {
        Self { loaders: vec![Arc::new(Modules::new(default_release()))] }
    }

    fn proves(&self, rule: &Rule) -> bool {
        prove::attempt(rule, &self.loaders, &prove::Settings::default()).is_proved
    }

    fn refutes(&self, rule: &Rule, trials: u64, seed: u64) -> bool {
        let settings = Settings { seed, trials: Some(trials), fuel: 20_000, ..Settings::default() };
        tester::test(rule, &self.loaders, &settings).is_refuted()
    }
}

fn read(text: &str) -> Option<rules::RuleFile> {
    rules::parse_file(Sources::default().add("test", text), Preprocessor::default()).ok()
}

fn try_rules_of(text: &str) -> Option<Vec<Rule>> {
    let file = read(text)?;
    let helpers = Helpers::new(file.helpers, default_release(), Arc::new(|_| None)).ok()?;
    Rule::all(file.rules, &Arc::new(helpers)).ok()
}

fn rules_of(text: &str) -> Vec<Rule> {
    try_rules_of(text).expect("the rules are well formed")
}

fn on_large_stack(test: impl FnOnce() + Send) {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    std::thread::scope(|scope| thread.spawn_scoped(scope, test).expect("a thread starts").join().expect("it passes"));
}
