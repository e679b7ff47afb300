//! What the papers leave to their formalisations: closures, `mk_closlist`, and the function `eval` that stands for
//! built-in functions and primitive operations. Calls into modules, which they leave out, go to the machine's loader.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::exp::{Extension, bind};
use super::natural::Environment;
use super::recurrence::Recurrence;
use super::{Bindings, Ended, Exception, Exp, Fun, Name, Stop};
use crate::atom::Atom;
use crate::machine::{Class, Fault, Found, Limits, Loader, Unknown, World, builtins};
use crate::release::Release;
use crate::syntax::calculi::Calculus;
use crate::syntax::core::{self, FunName, ListOrder, Module};
use crate::term::{Doubt, Term};

/// Nothing is ever freed during a run. This is about what a closure, a frame or an effect takes, in cells.
const CELLS_PER_NODE: usize = 16;

pub struct Runtime {
    pub world: World,
    /// This is `None` for Core Erlang.
    pub calculus: Option<Calculus>,
    pub log: Vec<Effect>,
    /// The applications of this run.
    pub calls: u64,
    pub loader: Arc<dyn Loader>,
    limits: Limits,
    /// A function value is its position here.
    closures: Vec<Code>,
    of_modules: FxHashMap<(*const Module, FunName), (Term, Arc<Module>)>,
    /// In a calculus a function is its text, so equal texts are one value.
    by_text: FxHashMap<Exp, Term>,
    recurrence: Recurrence,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    pub kind: EffectKind,
    pub function: Atom,
    pub arguments: Vec<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EffectKind {
    Input,
    Output,
    /// It reads or changes the process, which the papers do not model.
    State,
}

/// `VClos Γ ext [x₁, ..., xₙ] e`. Under substitution the environment is empty.
pub(super) struct Closure {
    pub environment: Environment,
    pub extension: Extension,
    /// `mk_closlist(ext)`, made once.
    pub siblings: Rc<[(Name, Term)]>,
    pub name: Option<FunName>,
    pub fun: Rc<Fun>,
}

enum Code {
    Closure(Rc<Closure>),
    /// A function of a module that has not been called yet.
    Written(Arc<Module>, FunName),
}

/// What `eval` gives.
pub(super) enum Evaluated {
    Value(Term),
    Exception(Exception),
    /// The body of the closure, with its siblings and its parameters bound so.
    Body(Rc<Closure>, Bindings),
}

impl Runtime {
    pub fn new(release: Release, loader: Arc<dyn Loader>, calculus: Option<Calculus>, limits: Limits) -> Self {
        let mut runtime = Self {
            world: World::new(release),
            calculus,
            log: Vec::new(),
            calls: 0,
            loader,
            limits,
            closures: Vec::new(),
            of_modules: FxHashMap::default(),
            by_text: FxHashMap::default(),
            recurrence: Recurrence::default(),
        };
        runtime.restart(limits);
        runtime
    }

    /// Makes ready for another run. Values stay good.
    pub fn restart(&mut self, limits: Limits) {
        self.world.reset();
        self.log.clear();
        self.world.heap.take_doubts().for_each(drop);
        self.world.heap.allow_effort(i64::try_from(limits.fuel.saturating_mul(64)).unwrap_or(i64::MAX));
        self.world.memory = limits.memory;
        self.limits = Limits { memory: limits.memory.saturating_add(self.cells()), ..limits };
        (self.calls, self.recurrence) = (0, Recurrence::default());
    }

    pub fn arity(&self, function: Term) -> Option<usize> {
        let value = self.world.heap.as_closure(function)?;
        Some(self.closure(function).map_or(value.arity as usize, |closure| closure.fun.parameters.len()))
    }

    /// The papers take all closures for equal, and the BEAM does not. A run that asked has no answer here.
    pub(super) fn unless_in_doubt(&self, ended: Ended) -> Ended {
        let heap = &self.world.heap;
        let doubts: Vec<Doubt> = heap.take_doubts().collect();
        let is_exhausted = heap.is_exhausted();
        heap.allow_effort(i64::MAX);
        match doubts.iter().find(|doubt| matches!(doubt, Doubt::FunctionEquality | Doubt::FunctionOrder)) {
            _ if is_exhausted => Err(Stop::Unknown(Unknown::Fuel)),
            Some(&doubt) => Err(Stop::Unknown(Unknown::Open(doubt))),
            None => {
                doubts.into_iter().for_each(|doubt| heap.doubt(doubt));
                ended
            }
        }
    }

    /// `clos(∅, [x₁, ..., xₙ], e)`.
    pub(super) fn close(&mut self, fun: Rc<Fun>, environment: &Environment) -> Term {
        let value = self.function_value(self.closures.len(), fun.parameters.len());
        let (environment, extension, siblings) = (environment.clone(), Rc::default(), Rc::default());
        self.closures.push(Code::Closure(Rc::new(Closure { environment, extension, siblings, name: None, fun })));
        value
    }

    /// `mk_closlist(ext)`, which with an environment is `append_funs_to_env`.
    pub(super) fn close_all(&mut self, extension: &Extension, environment: &Environment) -> Rc<[(Name, Term)]> {
        let numbered = extension.iter().zip(self.closures.len()..);
        let siblings: Rc<[_]> = numbered
            .map(|((name, _), code)| (Name::Fun(*name), self.function_value(code, name.arity as usize)))
            .collect();
        for (name, fun) in extension.iter().cloned() {
            let (environment, extension, siblings) = (environment.clone(), extension.clone(), siblings.clone());
            self.closures.push(Code::Closure(Rc::new(Closure {
                environment,
                extension,
                siblings,
                name: Some(name),
                fun,
            })));
        }
        siblings
    }

    /// In the small calculi a function is a value as it stands.
    pub(super) fn as_value(&mut self, exp: &Exp) -> Option<Term> {
        let value = match exp {
            Exp::Val(value) => return Some(*value),
            Exp::Fun(_) | Exp::LetRec(..) if let Some(&known) = self.by_text.get(exp) => return Some(known),
            Exp::Fun(fun) => self.close(fun.clone(), &Environment::default()),
            Exp::LetRec(extension, body) if **body == Exp::Name(Name::Fun(extension.first()?.0)) => {
                self.close_all(extension, &Environment::default())[0].1
            }
            _ => return None,
        };
        self.by_text.insert(exp.clone(), value);
        Some(value)
    }

    pub(super) fn function_of(&mut self, module: &Arc<Module>, name: FunName) -> Term {
        if let Some(&(known, _)) = self.of_modules.get(&(Arc::as_ptr(module), name)) {
            return known;
        }
        let value = self.function_value(self.closures.len(), name.arity as usize);
        self.closures.push(Code::Written(module.clone(), name));
        self.of_modules.insert((Arc::as_ptr(module), name), (value, module.clone()));
        value
    }

    pub(super) fn closure(&self, function: Term) -> Option<&Rc<Closure>> {
        if let Code::Closure(closure) = self.code(function)? { Some(closure) } else { None }
    }

    /// That of a function of a module or of a `letrec`.
    pub(super) fn name_of(&self, function: Term) -> Option<FunName> {
        match self.code(function)? {
            Code::Closure(closure) => closure.name,
            Code::Written(_, name) => Some(*name),
        }
    }

    /// `eval(app(v), v₁, ..., vₙ)`, under so many frames.
    pub(super) fn apply(&mut self, function: Term, arguments: &[Term], depth: usize) -> Result<Evaluated, Stop> {
        if self.arity(function) != Some(arguments.len()) {
            let arguments = self.world.heap.list(arguments);
            let application = self.world.heap.tuple(&[function, arguments]);
            let (tag, detail) =
                if function.is_fun() { (Atom::BADARITY, application) } else { (Atom::BADFUN, function) };
            return evaluated(Err(self.world.tagged_error(tag, detail)));
        }
        if let Some((module, name)) = self.world.heap.as_closure(function).and_then(|it| it.external()) {
            return self.call(module.into(), name.into(), arguments, depth);
        }
        self.calls += 1;
        if self.calls > self.limits.fuel {
            return Err(Stop::Unknown(Unknown::Fuel));
        }
        if self.cells() + CELLS_PER_NODE * (depth + self.log.len()) + self.world.output.text.len() / 8
            > self.limits.memory
        {
            return Err(Stop::Unknown(Unknown::Memory));
        }
        if self.recurrence.repeats(&self.world.heap, [&[function], arguments, &[self.world.dictionary]].concat(), depth)
        {
            return Err(Stop::Diverges);
        }
        let closure = self.opened(function)?;
        let bindings = [&closure.siblings[..], &bind(&closure.fun.parameters, arguments)].concat();
        Ok(Evaluated::Body(closure, bindings))
    }

    /// A value or an exception has come up to this depth.
    pub(super) fn returned(&mut self, depth: usize) {
        self.recurrence.returned(depth);
    }

    /// `eval(call(vᵐ, vᶠ), v₁, ..., vₙ)`.
    pub(super) fn call(
        &mut self,
        module: Term,
        name: Term,
        arguments: &[Term],
        depth: usize,
    ) -> Result<Evaluated, Stop> {
        let Some((module, name)) = module.as_atom().zip(name.as_atom()) else { return evaluated(Err(Fault::BADARG)) };
        let (arity, is_users) = (arguments.len() as u32, module != Atom::ERLANG && self.loader.is_users(module));
        match (module.text(), name.text(), arguments) {
            ("erlang", "apply", [_, list] | [_, _, list]) => {
                return match (arguments, self.world.heap.as_list(*list)) {
                    (_, None) => evaluated(Err(Fault::BADARG)),
                    (&[module, name, _], Some(spread)) => self.call(module, name, &spread, depth),
                    (_, Some(spread)) => self.apply(arguments[0], &spread, depth),
                };
            }
            // Reads are only logged, so there is nothing to read.
            ("io", "read" | "get_line", [_]) | ("io", "fread", [_, _]) if !is_users => {
                self.log.push(Effect { kind: EffectKind::Input, function: name, arguments: arguments.to_vec() });
                return Ok(Evaluated::Value(Term::atom("eof".into())));
            }
            _ => {}
        }
        let Some(builtin) = builtins::find(module, name, arity).filter(|_| !is_users) else {
            return match self.loader.find(module, FunName { name, arity }) {
                Found::In(code) => {
                    let function = self.function_of(&code, FunName { name, arity });
                    self.apply(function, arguments, depth)
                }
                Found::Undefined => evaluated(Err(Fault::error(Atom::UNDEF.into()))),
                Found::Model(..) | Found::Native(_) | Found::Context { .. } | Found::Unsupported => {
                    Err(Stop::Unknown(Unknown::Unsupported(module, name, arity)))
                }
            };
        };
        let answer = (builtin.run)(&mut self.world, arguments);
        if !builtin.pure && answer.is_ok() {
            let kind = if module.text() == "io" { EffectKind::Output } else { EffectKind::State };
            self.log.push(Effect { kind, function: name, arguments: arguments.to_vec() });
        }
        // OTP's sources have a call of this in place of each function that is native.
        if name.text() == "nif_error" { Err(Stop::Lacks("a native function")) } else { evaluated(answer) }
    }

    /// `eval(primop(a), v₁, ..., vₙ)`.
    pub(super) fn primop(&mut self, name: Atom, arguments: &[Term]) -> Result<Evaluated, Stop> {
        evaluated(match (name.text(), arguments) {
            ("match_fail", &[reason]) => match self.world.heap.as_tuple(reason) {
                Some(&[tag, ..]) if tag == Atom::FUNCTION_CLAUSE.into() => Err(Fault::error(tag)),
                _ => Err(Fault::error(reason)),
            },
            ("raise", &[class, reason]) | ("raw_raise", &[class, reason, _]) => {
                Class::from_term(class).map_or(Ok(Atom::BADARG.into()), |class| Err(Fault::Raise(class, reason)))
            }
            ("build_stacktrace", [_]) => Ok(Term::NIL),
            ("recv_peek_message", _) => return Err(Stop::Lacks("`receive`")),
            ("bs_init_writable", _) => return Err(Stop::Lacks("a bitstring")),
            _ => Err(Fault::Stop(Unknown::Unsupported("primop".into(), name, arguments.len() as u32))),
        })
    }

    /// `eval(map, k₁, v₁, ..., kₙ, vₙ)`, which is `make_value_map` too.
    pub(super) fn map(&mut self, parts: &[Term]) -> Term {
        self.world.heap.map(&parts.as_chunks().0.iter().map(|&[key, value]| (key, value)).collect::<Vec<_>>())
    }

    fn cells(&self) -> usize {
        self.world.heap.top() + 4 * CELLS_PER_NODE * self.closures.len()
    }

    fn function_value(&mut self, code: usize, arity: usize) -> Term {
        // No context of `mini` can ask for an arity: it can only apply, and get stuck.
        let visible = if self.calculus == Some(Calculus::Mini) { 0 } else { arity };
        self.world.heap.closure(code as u32, visible as u32, &[])
    }

    fn code(&self, function: Term) -> Option<&Code> {
        self.closures.get(self.world.heap.as_closure(function)?.code as usize)
    }

    /// Translates a function of a module when it is first applied.
    fn opened(&mut self, function: Term) -> Result<Rc<Closure>, Stop> {
        let (module, name) = match self.code(function).ok_or(Stop::Stuck)? {
            Code::Closure(closure) => return Ok(closure.clone()),
            Code::Written(module, name) => (module.clone(), *name),
        };
        let written = module.functions.iter().find(|definition| definition.name == name).ok_or(Stop::Stuck)?;
        let written = core::Expr::Fun(written.fun.clone()).in_order(ListOrder::HeadFirst);
        let Exp::Fun(fun) = self.translate(&written, Some(&module)) else { return Err(Stop::Stuck) };
        let (environment, extension, siblings) = Default::default();
        let closure = Rc::new(Closure { environment, extension, siblings, name: Some(name), fun });
        let code = self.world.heap.as_closure(function).ok_or(Stop::Stuck)?.code;
        self.closures[code as usize] = Code::Closure(closure.clone());
        Ok(closure)
    }
}

fn evaluated(answer: Result<Term, Fault>) -> Result<Evaluated, Stop> {
    match answer {
        Ok(value) => Ok(Evaluated::Value(value)),
        Err(Fault::Raise(class, reason)) => Ok(Evaluated::Exception(Exception { class, reason })),
        Err(Fault::Stop(reason)) => Err(Stop::Unknown(reason)),
    }
}

impl Exception {
    /// No clause of a `case` is left.
    pub(super) const IF_CLAUSE: Self = Self { class: Class::Error, reason: Term::atom(Atom::IF_CLAUSE) };

    /// What a `catch` binds.
    pub(super) fn parts(self) -> [Term; 3] {
        [self.class.atom().into(), self.reason, self.class.atom().into()]
    }
}
