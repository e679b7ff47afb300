//! The code that a machine knows. A function is found and compiled when it is first called.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::builtins::{self, Builtin};
use super::code::{Address, Op, Register};
use super::compile::{self, Scope};
use crate::atom::Atom;
use crate::syntax::Span;
use crate::syntax::core::{Expr, Fun, FunName, Module, SegmentFormat};
use crate::term::{Heap, Term};

/// Finds the code behind a remote call.
pub trait Loader: Send + Sync {
    fn find(&self, module: Atom, function: FunName) -> Found;

    /// Gives what `find` does if that is a model or the context, and loads no installed code to tell.
    fn find_outside(&self, _module: Atom, _function: FunName) -> Option<Found> {
        None
    }

    /// Whether the user loaded this module. It then wins over built-in functions, and its branches are counted.
    fn is_users(&self, _module: Atom) -> bool {
        false
    }
}

pub enum Found {
    In(Arc<Module>),
    /// This function of a model stands for it.
    Model(Arc<Module>, FunName),
    /// It is one of the native functions that models are built on.
    Native(&'static Builtin),
    /// The context answers the call. Either its module is nowhere, or it is one of OTP's that act on the world.
    Context {
        is_absent: bool,
    },
    /// The call is certain to raise `undef`.
    Undefined,
    Unsupported,
}

/// A module, as loaded into one machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Unit(usize);

/// Which loader serves remote calls. Two spaces hold two versions of a module side by side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Space(pub usize);

pub(super) struct Program {
    pub ops: Vec<Op>,
    pub functions: Vec<Function>,
    pub operands: Vec<Register>,
    pub segments: Vec<SegmentCode>,
    pub builtins: Vec<&'static Builtin>,
    /// The source of each counted branch.
    pub branches: Vec<Span>,
    pub remotes: FxHashMap<(Space, Atom, FunName), u32>,
    /// The heap up to here holds the constants of compiled code.
    pub constants_end: usize,
    sources: Vec<Option<Source>>,
    units: Vec<Loaded>,
    locals: FxHashMap<(Unit, FunName), u32>,
    branch_numbers: FxHashMap<[u32; 3], u32>,
    loaders: Vec<Arc<dyn Loader>>,
}

#[derive(Clone, Copy)]
pub(super) struct Function {
    pub entry: Address,
    /// This counts registers. Before the code is compiled it is huge, so the check for stack room also finds that out.
    pub frame: u32,
    pub arity: u16,
    pub captured: u16,
}

#[derive(Clone, Copy)]
pub(super) struct SegmentCode {
    pub format: SegmentFormat,
    pub value: Register,
    pub size: Option<Register>,
}

pub(super) enum Source {
    Local(Unit, Arc<Fun>, Scope),
    Remote(Space, Atom, FunName),
}

pub(super) struct Loaded {
    pub module: Arc<Module>,
    pub space: Space,
    pub counts_branches: bool,
}

impl Function {
    const NOT_COMPILED: u32 = 1 << 31;

    pub fn is_compiled(self) -> bool {
        self.frame != Self::NOT_COMPILED
    }

    /// The way back, the arguments and the captured variables.
    pub fn inputs(self) -> usize {
        1 + usize::from(self.arity) + usize::from(self.captured)
    }
}

impl Program {
    pub fn new(loaders: Vec<Arc<dyn Loader>>) -> Self {
        Self {
            ops: vec![Op::Halt],
            functions: Vec::new(),
            operands: Vec::new(),
            segments: Vec::new(),
            builtins: Vec::new(),
            branches: Vec::new(),
            remotes: FxHashMap::default(),
            constants_end: 0,
            sources: Vec::new(),
            units: Vec::new(),
            locals: FxHashMap::default(),
            branch_numbers: FxHashMap::default(),
            loaders,
        }
    }

    pub fn load(&mut self, new: Loaded) -> Unit {
        let known =
            self.units.iter().position(|unit| Arc::ptr_eq(&unit.module, &new.module) && unit.space == new.space);
        Unit(known.unwrap_or_else(|| {
            self.units.push(new);
            self.units.len() - 1
        }))
    }

    #[inline(always)]
    pub fn operands(&self, first: u32, count: u16) -> &[Register] {
        &self.operands[first as usize..][..count.into()]
    }

    pub fn space(&self, unit: Unit) -> Space {
        self.units[unit.0].space
    }

    /// Takes a number for a function, whose source may follow later.
    pub fn declare(&mut self, arity: usize, captured: usize, source: Option<Source>) -> u32 {
        let frame = Function::NOT_COMPILED;
        self.functions.push(Function { entry: 0, frame, arity: arity as u16, captured: captured as u16 });
        self.sources.push(source);
        self.functions.len() as u32 - 1
    }

    pub fn define(&mut self, function: u32, source: Source) {
        self.sources[function as usize] = Some(source);
    }

    pub fn local(&mut self, unit: Unit, name: FunName) -> Option<u32> {
        if let Some(&function) = self.locals.get(&(unit, name)) {
            return Some(function);
        }
        let Loaded { module, space, .. } = &self.units[unit.0];
        let fun = &module.functions.iter().find(|definition| definition.name == name)?.fun;
        let source = if is_stub(fun) {
            Source::Remote(*space, module.name, name)
        } else {
            Source::Local(unit, fun.clone(), Scope::default())
        };
        let function = self.declare(name.arity as usize, 0, Some(source));
        self.locals.insert((unit, name), function);
        Some(function)
    }

    pub fn remote(&mut self, space: Space, module: Atom, name: FunName) -> u32 {
        if let Some(&function) = self.remotes.get(&(space, module, name)) {
            return function;
        }
        let function = self.declare(name.arity as usize, 0, Some(Source::Remote(space, module, name)));
        self.remotes.insert((space, module, name), function);
        function
    }

    /// The built-in function that a remote call is sure to mean.
    pub fn builtin(&mut self, space: Space, module: Atom, name: FunName) -> Option<u16> {
        if module != Atom::ERLANG && self.loaders[space.0].is_users(module) {
            return None;
        }
        builtins::find(module, name.name, name.arity).map(|builtin| self.builtin_number(builtin))
    }

    fn builtin_number(&mut self, builtin: &'static Builtin) -> u16 {
        self.builtins.iter().position(|&known| std::ptr::eq(known, builtin)).unwrap_or_else(|| {
            self.builtins.push(builtin);
            self.builtins.len() - 1
        }) as u16
    }

    /// The counter for a branch of the source, if it has one.
    pub fn branch(&mut self, unit: Unit, origin: Span) -> Option<u32> {
        (self.units[unit.0].counts_branches && origin.is_written()).then(|| {
            *self.branch_numbers.entry([origin.source, origin.start, origin.end]).or_insert_with(|| {
                self.branches.push(origin);
                self.branches.len() as u32 - 1
            })
        })
    }

    /// Compiles a function, unless that is done.
    pub fn link(&mut self, function: u32, heap: &mut Heap) {
        match self.sources[function as usize].take() {
            None => {}
            Some(Source::Local(unit, fun, scope)) => {
                let top = heap.top();
                let (ops, frame) = compile::function(self, heap, unit, function, &fun, scope);
                if heap.top() > top {
                    self.constants_end = heap.pin();
                }
                self.install(function, ops, frame);
            }
            Some(Source::Remote(space, module, name)) => self.link_remote(function, space, module, name, heap),
        }
    }

    fn link_remote(&mut self, function: u32, space: Space, module: Atom, name: FunName, heap: &mut Heap) {
        let loader = self.loaders[space.0].clone();
        let builtin = builtins::find(module, name.name, name.arity);
        let is_users = module != Atom::ERLANG && loader.is_users(module);
        let is_apply = module == Atom::ERLANG && name.name.text() == "apply" && matches!(name.arity, 2 | 3);
        let found =
            if is_apply || builtin.is_some() && !is_users { Found::Unsupported } else { loader.find(module, name) };
        let is_written = |found: &Module| found.functions.iter().any(|it| it.name == name && !is_stub(&it.fun));
        let ops = match (found, builtin) {
            (Found::In(found), _) if is_written(&found) => {
                let unit = self.load(Loaded { module: found, space, counts_branches: is_users });
                return self.link_to_local(function, unit, name, heap);
            }
            (Found::Model(model, export), _) => {
                let unit = self.load(Loaded { module: model, space, counts_branches: false });
                return self.link_to_local(function, unit, export, heap);
            }
            (Found::Context { .. }, _) => self.call_to_context(space, module, name),
            (Found::Undefined, _) => {
                vec![Op::Constant { to: 1, value: Atom::UNDEF.into() }, Op::MatchFail { reason: 1, fail: 0 }]
            }
            (Found::Native(builtin), _) | (_, Some(builtin)) => {
                let operands = self.operands.len() as u32;
                self.operands.extend(1..=name.arity as Register);
                vec![
                    Op::Builtin { to: 1, operands, builtin: self.builtin_number(builtin), fail: 0 },
                    Op::Return { from: 1 },
                ]
            }
            _ if is_apply && name.arity == 2 => vec![Op::Spread],
            _ if is_apply => vec![
                Op::External { to: 1, module: 1, name: 2, arity: ANY_ARITY },
                Op::Move { to: 2, from: 3 },
                Op::Spread,
            ],
            // A process that pauses here may be resumed with an answer.
            _ => vec![Op::Unsupported { module, name: name.name, arity: name.arity as u16 }, Op::Return { from: 1 }],
        };
        // `apply` lays out any number of arguments in its frame.
        self.install(function, ops, if is_apply { 258 } else { name.arity + 4 });
    }

    fn link_to_local(&mut self, function: u32, unit: Unit, name: FunName, heap: &mut Heap) {
        if let Some(local) = self.local(unit, name) {
            self.link(local, heap);
            self.functions[function as usize] = self.functions[local as usize];
        }
    }

    /// The code of `ciu:call(Module, Name, Arguments)`, which a model serves.
    fn call_to_context(&mut self, space: Space, module: Atom, name: FunName) -> Vec<Op> {
        let list = name.arity as Register + 1;
        let mut ops = vec![Op::Constant { to: list, value: Term::NIL }];
        ops.extend((1..list).rev().map(|head| Op::Cons { to: list, head, tail: list }));
        ops.extend([
            Op::Move { to: 3, from: list },
            Op::Constant { to: 1, value: module.into() },
            Op::Constant { to: 2, value: name.name.into() },
            Op::TailCall { function: self.remote(space, "ciu".into(), FunName { name: "call".into(), arity: 3 }) },
        ]);
        ops
    }

    /// The addresses in `ops` are final already.
    fn install(&mut self, function: u32, ops: Vec<Op>, frame: u32) {
        let compiled = &mut self.functions[function as usize];
        (compiled.entry, compiled.frame) = (self.ops.len() as Address, frame);
        self.ops.extend(ops);
    }
}

/// The arity of the fun that `erlang:apply/3` makes for itself.
pub(super) const ANY_ARITY: u16 = u16::MAX;

/// OTP's sources define each built-in function as a call of `erlang:nif_error`.
fn is_stub(fun: &Fun) -> bool {
    let mut body = &fun.body;
    loop {
        body = match body {
            Expr::Case(_, clauses) if !clauses.is_empty() => &clauses[0].body,
            Expr::Let(_, _, rest) => rest,
            Expr::Call(module, name, _) => {
                return module.as_atom() == Some(Atom::ERLANG)
                    && name.as_atom().is_some_and(|it| it.text() == "nif_error");
            }
            _ => return false,
        };
    }
}
