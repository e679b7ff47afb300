//! The fast frame-stack machine, and its built-in functions.
//!
//! It implements the semantics of "A frame stack semantics for sequential Core Erlang" (Bereczky, Horpácsi and
//! Thompson) with the frames compiled away. Where the paper has the stack `let X = □ in E :: K`, the machine has the
//! address of `E`'s code and the registers that it reads, on top of those for `K`. Where the paper has a `try` frame,
//! the machine has an entry on a stack of handlers. So all that a run can still reach is known, which is what the
//! collector and the proofs of divergence need.

pub mod builtins;
mod code;
mod compile;
mod divergence;
mod execute;
mod liveness;
mod pause;
mod program;
mod run;
pub mod segments;
mod trace;
mod world;

use std::sync::Arc;

pub use code::Type;
use execute::{Thread, WINDOW};
pub use pause::{Control, Pause, Resumption};
pub use program::{Found, Loader, Space, Unit};
use program::{Loaded, Program, Source};
pub use run::{End, Limits};
pub use trace::{Test, Trace, Wanted};
pub use world::{Class, Fault, Output, Unknown, World};

use crate::release::Release;
use crate::syntax::Span;
use crate::syntax::core::{Fun, Module};
use crate::term::Term;

/// One thread's evaluator: its code, its heap and one process.
pub struct Machine {
    pub world: World,
    pub trace: Trace,
    /// Where external funs are looked up.
    pub space: Space,
    /// The calls made since the machine was.
    pub calls: u64,
    program: Program,
    thread: Thread,
    /// The calls left before the inner loop has to stop.
    fuel: u64,
    collect_at: usize,
    /// Terms that the collector keeps besides those of the run.
    kept: Vec<Term>,
    /// The live registers at the addresses where processes have paused.
    liveness: rustc_hash::FxHashMap<code::Address, Box<[code::Register]>>,
}

impl Machine {
    /// There is a [`Space`] for each loader.
    pub fn new(release: Release, loaders: Vec<Arc<dyn Loader>>) -> Self {
        Self {
            world: World { loaders: loaders.clone(), ..World::new(release) },
            trace: Trace::default(),
            space: Space(0),
            calls: 0,
            program: Program::new(loaders),
            thread: Thread { stack: bytemuck::zeroed_vec(WINDOW + 1024), ..Thread::default() },
            fuel: 0,
            collect_at: 0,
            kept: Vec::new(),
            liveness: Default::default(),
        }
    }

    pub fn load(&mut self, module: &Arc<Module>, space: Space) -> Unit {
        self.program.load(Loaded { module: module.clone(), space, counts_branches: false })
    }

    /// Loads a module whose branches runs note in the [`Trace`].
    pub fn load_with_coverage(&mut self, module: &Arc<Module>, space: Space) -> Unit {
        self.program.load(Loaded { module: module.clone(), space, counts_branches: true })
    }

    /// A closed function, which may call those of the unit, as a value that outlives every rewind.
    pub fn define(&mut self, unit: Unit, fun: Arc<Fun>) -> Term {
        let arity = fun.parameters.len();
        let function = self.program.declare(arity, 0, Some(Source::Local(unit, fun, compile::Scope::default())));
        self.lasting_closure(function, arity as u32)
    }

    /// The same for a function of the unit.
    #[cfg(feature = "internals")]
    pub fn function(&mut self, unit: Unit, name: crate::syntax::core::FunName) -> Option<Term> {
        let function = self.program.local(unit, name)?;
        Some(self.lasting_closure(function, name.arity))
    }

    /// The code of closures that take the first `arity` arguments of a closed function, and capture the rest.
    pub fn partial(&mut self, unit: Unit, fun: Arc<Fun>, arity: usize) -> u32 {
        let captured = fun.parameters.len() - arity;
        self.program.declare(arity, captured, Some(Source::Local(unit, fun, compile::Scope::default())))
    }

    /// The source of each branch that has a number so far.
    pub fn branches(&self) -> &[Span] {
        &self.program.branches
    }

    /// Frees what was made since the mark, but for the constants of code that has been compiled since.
    #[inline]
    pub fn rewind(&mut self, mark: usize) {
        self.world.heap.rewind(mark.max(self.program.constants_end));
    }

    /// The same, but for one term, which may move. Gives the mark above it.
    pub fn keep(&mut self, mark: usize, term: &mut Term) -> usize {
        let heap = &mut self.world.heap;
        heap.unpin(mark.max(self.program.constants_end));
        heap.collect(|keep| keep(term));
        heap.pin()
    }

    fn lasting_closure(&mut self, function: u32, arity: u32) -> Term {
        let closure = self.world.heap.closure(function, arity, &[]);
        self.program.constants_end = self.world.heap.pin();
        closure
    }
}
