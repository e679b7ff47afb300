//! Counterexamples as code for the BEAM: a [`reproducer()`] for a person to run, and [`confirm()`] to run many at once.
//!
//! Both rest on the Erlang in this folder. `observe.hrl` runs a side under limits, `load.hrl` compiles one from text.

mod confirm;
mod folder;
mod needs;
mod originals;
mod reproducer;
mod stubs;

use std::sync::Arc;

pub use confirm::{Confirmation, agree, confirm};
pub use folder::Folder;
use originals::Reader;
pub use reproducer::{MARK, reproducer};

use crate::atom::Atom;
use crate::machine::Loader;
use crate::release::Change;
use crate::rule::{Language, Rule};
use crate::side::Side;
use crate::syntax::core::{self, Definition, Fun, FunName};
use crate::syntax::erlang::{Expr, ExprKind, Form};
use crate::tester::{Counterexample, Outcome};

const OBSERVE: &str = include_str!("observe.hrl");
const LOAD: &str = include_str!("load.hrl");

/// The optimisers have bugs that change results.
const UNOPTIMISED: &str =
    "no_copt, no_ssa_opt, no_bool_opt, no_share_opt, no_bsm_opt, no_throw_opt, no_recv_opt, no_type_opt";

/// The name of the module that `load.hrl` makes of a side, and of its one export.
const SIDE: &str = "ciu side";

/// A counterexample, with all the code that its sides need beyond OTP.
pub struct Case<'a> {
    rule: &'a Rule,
    counterexample: &'a Counterexample,
    sides: [Program; 2],
}

struct Program {
    code: Code,
    /// The user's modules in the version of this side.
    modules: Vec<Arc<core::Module>>,
    /// These calls go to the models that stand for the context.
    redirected: indexmap::IndexSet<(Atom, FunName)>,
    /// Syntax in it that the release which is followed does not have.
    too_new: Option<Change>,
    /// It starts a process or waits for some time, so that a run on the BEAM is just one of several.
    depends_on_timing: bool,
    may_need_optimisers: bool,
}

enum Code {
    /// The side is Erlang, and needs these forms of the rule file.
    Erlang(Expr, Vec<Form>),
    Core(core::Module),
    /// The pieces make no text that a compiler could be asked about. With the reason.
    Malformed(String),
}

impl<'a> Case<'a> {
    /// There is one loader for both sides, or one for each. `None` if the BEAM does not speak the rule's language.
    pub fn new(rule: &'a Rule, counterexample: &'a Counterexample, loaders: &[Arc<dyn Loader>]) -> Option<Self> {
        let side = |side: Side| Program::new(rule, counterexample, side, &*loaders[side.position_among(loaders.len())]);
        let is_spoken = [Language::Erlang, Language::Core].contains(&rule.options.language);
        is_spoken.then(|| Self { rule, counterexample, sides: Side::BOTH.map(side) })
    }

    /// The newest syntax in either side that the release which is followed does not have.
    fn too_new(&self) -> Option<Change> {
        self.sides.iter().filter_map(|side| side.too_new).max_by_key(|change| change.since())
    }

    fn outcomes(&self) -> &[Outcome; 2] {
        &self.counterexample.outcomes
    }

    /// How long the BEAM gets for a side. One that is known to end gets enough even on a busy machine.
    fn milliseconds(&self, side: Side) -> u64 {
        match (self.outcomes()[side].ending.is_endless(), self.sides[side].depends_on_timing) {
            (true, _) => 500,
            (false, true) => 3_000,
            (false, false) => 20_000,
        }
    }
}

impl Program {
    fn new(rule: &Rule, Counterexample { instance, .. }: &Counterexample, side: Side, loader: &dyn Loader) -> Self {
        let program = instance.program(rule, side).map(|body| side_module(body, &rule.helpers.module));
        let reach = program.as_ref().map(|program| needs::Reach::of(program, loader)).unwrap_or_default();
        let may_need_optimisers = program.as_ref().is_ok_and(needs::may_need_optimisers);
        let source = instance.source(rule, side).map(|body| {
            let forms = needs::forms(&body, &rule.helpers.syntax);
            (body, forms)
        });
        let release = rule.helpers.release;
        let module_forms =
            reach.modules.iter().filter(|it| it.original.abstract_code.is_none()).flat_map(|it| &it.original.forms);
        let forms = source.iter().flat_map(|(_, forms)| forms).chain(module_forms.flat_map(|module| &module.forms));
        let in_body = source.as_ref().and_then(|(body, _)| body.too_new_for(release));
        let too_new = forms.filter_map(|form| form.too_new_for(release)).chain(in_body).max_by_key(|it| it.since());
        let code = match (source, program) {
            (Some((body, forms)), _) => Code::Erlang(body, forms),
            (None, Ok(program)) => Code::Core(program),
            (None, Err(error)) => Code::Malformed(error.message),
        };
        Self {
            code,
            modules: reach.modules,
            redirected: reach.redirected,
            too_new,
            depends_on_timing: reach.depends_on_timing,
            may_need_optimisers,
        }
    }

    /// The list of sources that `load.hrl` takes.
    fn sources(&self, reader: Reader) -> Option<String> {
        let name = Expr::atom(SIDE);
        let own = match &self.code {
            Code::Erlang(body, forms) => {
                let forms: String = forms.iter().map(|form| format!("{form}\n")).collect();
                let function = function(&name.to_string(), body);
                source(SIDE.into(), "erlang", &format!("-module({name}).\n-export([{name}/0]).\n{forms}{function}"))
            }
            Code::Core(module) => source(module.name, "core", &module.to_string()),
            Code::Malformed(_) => return None,
        };
        let modules = self.modules.iter().map(|module| originals::source_of(module, reader));
        Some(format!(
            "[{}]",
            [own]
                .into_iter()
                .chain(modules)
                .chain(stubs::sources(&self.redirected))
                .collect::<Vec<_>>()
                .join(",\n     ")
        ))
    }
}

/// A module that exports the program, beside the helpers that it calls.
fn side_module(body: core::Expr, helpers: &core::Module) -> core::Module {
    let name = FunName { name: SIDE.into(), arity: 0 };
    let mut functions = needs::definitions(&body, helpers);
    functions.push(Definition { name, fun: Arc::new(Fun { parameters: Vec::new(), body }) });
    core::Module::new(name.name, vec![name], functions)
}

fn source(module: Atom, language: &str, text: &str) -> String {
    let lines: String = text.split_inclusive('\n').map(|line| format!("\n      {}", Expr::string(line))).collect();
    format!("{{{}, {language},{lines}}}", Expr::atom(module))
}

/// A function without parameters, with each statement on a line of its own.
fn function(name: &str, body: &Expr) -> String {
    fn statements(body: &Expr) -> Vec<String> {
        match &body.kind {
            ExprKind::Block(body) => body.iter().flat_map(statements).collect(),
            _ => vec![body.to_string()],
        }
    }
    format!("{name}() ->\n    {}.\n", statements(body).join(",\n    "))
}

/// `load.hrl`, with the sets of compiler options that it tries in turn.
fn loader() -> String {
    let levels = format!("[[{UNOPTIMISED}],\n     [no_copt, no_type_opt], []]");
    format!("{LOAD}\n-spec ciu_levels() -> [[atom()]].\nciu_levels() ->\n    {levels}.\n")
}
