//! A VM that runs compiled code, for `--on-beam`. Each thread has one to itself, so that a crash has one cause.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use eetf::Term;
use rustc_hash::FxHashMap;

use super::child::locked;
use super::compiler::{self, Refusal};
use super::terms::{self, atom, binary, list, tuple};
use super::vm::{self, Helper, Vm};
use super::{COMPILER_OPTIONS, Installation, ModuleFile};
use crate::atom::Atom;
use crate::digest::Digest;
use crate::syntax::core::FunName;
use crate::syntax::erlang::{Expr, ExprKind};
use crate::tester::{Ending, Outcome};

/// A call that has ended on the machine needs far less, even on a busy host.
const MILLISECONDS_FOR_A_CALL: u32 = 3000;

/// The VM ends a batch itself after a call that ran out of time. If it is silent for this much longer, it hangs as a whole.
const GRACE: Duration = Duration::from_millis(1500);

static IDLE: Mutex<Vec<Session>> = Mutex::new(Vec::new());

/// A module's forms and options, as [`crate::syntax::core::Original`] keeps them.
pub type AbstractCode = Arc<[u8]>;

#[derive(Clone)]
pub struct Binary {
    pub module: Atom,
    pub beam: Arc<[u8]>,
}

/// It hands its VM on to the next runner when it is dropped.
pub struct Runner {
    erlang: &'static Installation,
    session: Option<Session>,
    /// These are loaded before any call, and again after a crash.
    program: Vec<Binary>,
    /// A call that takes longer counts as one that never ends.
    pub milliseconds: u32,
}

struct Session {
    vm: Vm,
    loaded: FxHashMap<Atom, Arc<[u8]>>,
}

impl Binary {
    /// The compiled code of a module, which the installed compiler makes unless the file holds it already.
    pub fn of(file: &ModuleFile, erlang: &Installation) -> Result<Self, String> {
        let module = file.core.name;
        if let Some(beam) = &file.beam {
            return Ok(Self { module, beam: beam.clone() });
        }
        let (language, code) = match &file.core.original.abstract_code {
            Some(code) => ("erlang", code.to_vec()),
            None => ("core", file.core.to_string().into_bytes()),
        };
        let key =
            Digest::default().text("binary").bytes(&code).text(std::env::var(COMPILER_OPTIONS).unwrap_or_default());
        let arguments = vec![tuple([atom(language), binary(code)]), list([])];
        let ask = || erlang.vm()?.call(erlang.version(), Helper::Runner, "compile", arguments);
        Ok(Self { module, beam: bytes(accepted(&compiler::remembered(erlang, Some(key), ask)?)?)? })
    }
}

/// The name of a compiled module, and the functions of other modules that it names.
pub fn imports(erlang: &Installation, beam: &[u8]) -> Result<(Atom, Vec<(Atom, FunName)>), String> {
    let answer = accepted(&erlang.vm()?.call(erlang.version(), Helper::Runner, "imports", vec![binary(beam)])?)?;
    let import = |import: &Term| {
        let [module, name, arity] = terms::fields(import) else { return None };
        Some((terms::name(module)?.into(), FunName { name: terms::name(name)?.into(), arity: terms::natural(arity)? }))
    };
    let [module, imports] = terms::fields(&answer) else { return Err(malformed()) };
    Ok((terms::name(module).ok_or_else(malformed)?.into(), terms::items(imports).iter().filter_map(import).collect()))
}

impl Runner {
    pub fn new(erlang: &'static Installation) -> Self {
        Self { erlang, session: locked(&IDLE).pop(), program: Vec::new(), milliseconds: MILLISECONDS_FOR_A_CALL }
    }

    /// Makes later calls reach this code.
    pub fn load(&mut self, binary: Binary) -> Result<(), String> {
        self.program.retain(|earlier| earlier.module != binary.module);
        self.program.push(binary);
        self.session().map(drop).inspect_err(|_| drop(self.program.pop()))
    }

    /// Gives the outcomes of the calls, up to and with the first that does not end or that brings the VM down.
    pub fn run(&mut self, calls: &[Expr]) -> Result<Vec<Outcome>, String> {
        self.session()?;
        match self.ask("calls", vec![list(calls.iter().map(encoded)), terms::small(self.milliseconds)]) {
            Ok(answers) => outcomes(&answers),
            Err(cause) if calls.len() == 1 => {
                let how = if cause.contains("within") { "hangs" } else { "crashes" };
                Ok(vec![Outcome { ending: Ending::Unknown { reason: format!("{how} the VM") }, output: String::new() }])
            }
            Err(_) => {
                let mut seen: Vec<Outcome> = Vec::new();
                while let Some(call) =
                    calls.get(seen.len()).filter(|_| seen.last().is_none_or(|it| it.ending.has_ended()))
                {
                    seen.push(self.run_one(call)?);
                }
                Ok(seen)
            }
        }
    }

    pub fn run_one(&mut self, call: &Expr) -> Result<Outcome, String> {
        self.run(std::slice::from_ref(call))?.pop().ok_or_else(malformed)
    }

    /// What a call does when `erl_eval` interprets these modules.
    pub fn interpret(&mut self, modules: &[AbstractCode], call: &Expr) -> Result<Outcome, String> {
        let modules = list(modules.iter().map(|code| binary(&code[..])));
        outcomes(&self.ask("interpret", vec![modules, encoded(call), terms::small(self.milliseconds)])?)?
            .pop()
            .ok_or_else(malformed)
    }

    /// Compiles a module with some options that take no value, and loads it.
    pub fn compile_and_load(&mut self, module: Atom, code: &AbstractCode, flags: &[&str]) -> Result<(), String> {
        let arguments = vec![tuple([atom("erlang"), binary(&code[..])]), list(flags.iter().map(|flag| atom(flag)))];
        let beam = bytes(self.ask("compile", arguments)?)?;
        self.load(Binary { module, beam })
    }

    /// The options that a module was compiled with, as far as they take no value and shape its code.
    pub fn flags_of(&mut self, beam: &[u8]) -> Result<Vec<String>, String> {
        let flags = self.ask("options", vec![binary(beam)])?;
        Ok(terms::items(&flags).iter().filter_map(terms::name).map(str::to_owned).collect())
    }

    /// Of the modules that are one step smaller and keep a function, gives the one of this number.
    pub fn smaller(&mut self, code: &AbstractCode, kept: FunName, number: u32) -> Option<AbstractCode> {
        let kept = tuple([atom(kept.name.text()), terms::small(kept.arity)]);
        bytes(self.ask("smaller", vec![binary(&code[..]), kept, terms::small(number)]).ok()?).ok()
    }

    /// Prints a module in a layout, and gives it as it is read from that text.
    pub fn source(&mut self, code: &AbstractCode, layout: &str) -> Option<(String, AbstractCode)> {
        let answer = self.ask("source", vec![binary(&code[..]), atom(layout)]).ok()?;
        let [text, reread] = terms::fields(&answer) else { return None };
        Some((terms::text(text)?.to_owned(), bytes(reread.clone()).ok()?))
    }

    fn ask(&mut self, function: &str, arguments: Vec<Term>) -> Result<Term, String> {
        let version = self.erlang.version();
        let runs_code = matches!(function, "calls" | "interpret");
        let patience = runs_code.then(|| GRACE + 2 * Duration::from_millis(self.milliseconds.into()));
        let vm = &mut self.session()?.vm;
        vm.set_patience(patience);
        let answer = vm.call(version, Helper::Runner, function, arguments);
        accepted(&answer.inspect_err(|_| self.session = None)?)
    }

    /// Starts a VM if there is none, and loads what it lacks of the program.
    fn session(&mut self) -> Result<&mut Session, String> {
        let mut session = match self.session.take() {
            Some(session) => session,
            None => {
                let mut command = self.erlang.command();
                // The threads of `ciu` need the cores more than a VM that spins while it waits.
                command.args(["+S", "1", "+sbwt", "none", "+pc", "latin1"]);
                Session { vm: Vm::start(command)?, loaded: FxHashMap::default() }
            }
        };
        for Binary { module, beam } in &self.program {
            if session.loaded.get(module) != Some(beam) {
                let arguments = vec![atom(module.text()), binary(&beam[..])];
                session.vm.set_patience(None);
                accepted(&session.vm.call(self.erlang.version(), Helper::Runner, "load", arguments)?)?;
                session.loaded.insert(*module, beam.clone());
            }
        }
        Ok(self.session.insert(session))
    }
}

impl Drop for Runner {
    /// A VM in which a module of OTP has been replaced serves only those who want the same code there.
    fn drop(&mut self) {
        let is_sound = |session: &Session| {
            let is_replaced = |module: &Atom| self.erlang.is_otps(module.text());
            let is_as_asked = |module: &Atom| self.program.iter().any(|binary| binary.module == *module);
            session.loaded.keys().filter(|module| is_replaced(module)).all(is_as_asked)
        };
        locked(&IDLE).extend(self.session.take().filter(is_sound));
    }
}

/// A call with constant arguments goes as a term, which is many times faster than as text.
fn encoded(call: &Expr) -> Term {
    let plain = || {
        let ExprKind::RemoteCall(module, name, arguments) = &call.kind else { return None };
        let arguments = arguments.iter().map(terms::constant).collect::<Option<Vec<_>>>()?;
        Some(tuple([terms::constant(module)?, terms::constant(name)?, list(arguments)]))
    };
    plain().unwrap_or_else(|| binary(call.to_string()))
}

fn outcomes(answers: &Term) -> Result<Vec<Outcome>, String> {
    let outcome = |answer: &Term| {
        let (kind, [shown, output]) = terms::tagged(answer)? else { return None };
        let mut shown = terms::items(shown).iter().filter_map(terms::text).map(str::to_owned);
        let ending = match kind {
            "value" => Ending::Value { value: shown.next()? },
            "exception" => Ending::Exception { class: shown.next()?, reason: shown.next()? },
            "blocks" => Ending::Blocks,
            _ => Ending::Diverges,
        };
        Some(Outcome { ending, output: terms::text(output)?.to_owned() })
    };
    terms::items(answers).iter().map(outcome).collect::<Option<_>>().ok_or_else(malformed)
}

fn accepted(answer: &[u8]) -> Result<Term, String> {
    compiler::accepted(&vm::decode(answer)?).map_err(Refusal::into_message)
}

fn bytes(term: Term) -> Result<Arc<[u8]>, String> {
    if let Term::Binary(binary) = term { Ok(binary.bytes.into()) } else { Err(malformed()) }
}

fn malformed() -> String {
    "`erl` gave an answer that cannot be read".into()
}
