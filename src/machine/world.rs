//! All that running code can read and change, and the ways in which an operation can fail.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use super::{Loader, Space};
use crate::atom::Atom;
use crate::release::Release;
use crate::term::{Doubt, Heap, Term};

#[derive(Clone)]
pub struct World {
    pub heap: Heap,
    /// `self()`.
    pub pid: Term,
    /// A map.
    pub dictionary: Term,
    pub mailbox: VecDeque<Term>,
    pub output: Output,
    /// The models keep their state in this map, which all processes share.
    pub outside: Term,
    /// Timeouts have let this many milliseconds pass.
    pub waited: u64,
    /// A model has asked how long the run has waited.
    pub has_read_clock: bool,
    pub(super) loaders: Vec<Arc<dyn Loader>>,
    /// The current run makes its calls by name in this space.
    pub(super) space: Space,
    /// How many references have been made.
    pub references: u32,
    /// The most cells that a run may hold.
    pub memory: usize,
    /// Whether a limit of the BEAM raises `system_limit`, as it does there, or ends the run as lack of memory does.
    pub raises_system_limit: bool,
    /// Some run has built a stack trace, so that arguments of built-in functions may hold one.
    pub(super) has_stack_traces: bool,
    /// Some run has raised an exception with a trace of its own making, which may be empty.
    pub(super) has_forged_traces: bool,
    /// There may be other processes, so every send and every wait is a pause.
    pub(super) is_shared: bool,
    /// How many calls are under way that must be pure and must return. One that raises leaves the count raised.
    pub watches: u32,
}

/// What a run has written, and where each write ended.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Output {
    pub text: String,
    pub ends: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Error,
    Throw,
    Exit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Raise(Class, Term),
    /// Ends the run: no `catch` sees this.
    Stop(Unknown),
}

/// Why a run has no outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unknown {
    Fuel,
    Memory,
    /// Module, function and arity.
    Unsupported(Atom, Atom, u32),
    Open(Doubt),
    /// Generated code was about to break the conditions of the rule.
    Inadmissible,
}

impl World {
    pub fn new(release: Release) -> Self {
        Self {
            heap: Heap::new(release),
            pid: Term::pid(0),
            dictionary: Term::EMPTY_MAP,
            mailbox: VecDeque::new(),
            output: Output::default(),
            outside: Term::EMPTY_MAP,
            waited: 0,
            has_read_clock: false,
            loaders: Vec::new(),
            space: Space(0),
            references: 0,
            watches: 0,
            memory: usize::MAX,
            raises_system_limit: true,
            has_stack_traces: false,
            has_forged_traces: false,
            is_shared: false,
        }
    }

    /// Forgets all but the heap.
    #[inline]
    pub fn reset(&mut self) {
        self.dictionary = Term::EMPTY_MAP;
        self.mailbox.clear();
        self.output.text.clear();
        self.output.ends.clear();
        (self.references, self.outside, self.waited) = (0, Term::EMPTY_MAP, 0);
    }

    pub fn is_shared(&self) -> bool {
        self.is_shared
    }

    pub fn loader(&self) -> Option<&dyn Loader> {
        self.loaders.get(self.space.0).map(|loader| &**loader)
    }

    /// Books work that is not constant, in about the cells that it visits.
    #[inline]
    pub fn charge(&self, effort: usize) -> Result<(), Fault> {
        if self.heap.spend(effort) { Ok(()) } else { Err(Fault::Stop(Unknown::Fuel)) }
    }

    /// Call this before making something that may be far larger than its ingredients.
    #[inline]
    pub fn reserve(&self, cells: usize) -> Result<(), Fault> {
        if cells > self.memory { Err(Fault::Stop(Unknown::Memory)) } else { self.charge(cells) }
    }

    /// What becomes of an operation whose result would be larger than the BEAM allows.
    pub fn system_limit(&self) -> Fault {
        if self.raises_system_limit {
            Fault::error(Atom::new("system_limit").into())
        } else {
            Fault::Stop(Unknown::Memory)
        }
    }

    /// The trace of the exception that was just caught.
    pub fn stack_trace(&mut self) -> Term {
        self.has_stack_traces = true;
        if self.has_forged_traces { Term::HIDDEN } else { self.heap.stack_trace() }
    }

    /// The error `{Tag, Detail}`.
    pub fn tagged_error(&mut self, tag: Atom, detail: Term) -> Fault {
        Fault::error(self.heap.tuple(&[tag.into(), detail]))
    }
}

impl Output {
    /// Marks the text added since the last call as one write.
    pub fn end_write(&mut self) {
        if self.text.len() > self.ends.last().copied().unwrap_or(0) {
            self.ends.push(self.text.len());
        }
    }

    pub fn writes(&self) -> impl Iterator<Item = &str> {
        [0].iter().chain(&self.ends).zip(&self.ends).map(|(&start, &end)| &self.text[start..end])
    }
}

impl Class {
    pub const ALL: [Self; 3] = [Self::Error, Self::Throw, Self::Exit];

    pub const fn atom(self) -> Atom {
        match self {
            Self::Error => Atom::ERROR,
            Self::Throw => Atom::THROW,
            Self::Exit => Atom::EXIT,
        }
    }

    pub fn from_term(term: Term) -> Option<Self> {
        Self::ALL.into_iter().find(|class| term == class.atom().into())
    }
}

impl Fault {
    pub const BADARG: Self = Self::error(Term::atom(Atom::BADARG));
    pub const BADARITH: Self = Self::error(Term::atom(Atom::BADARITH));

    pub const fn error(reason: Term) -> Self {
        Self::Raise(Class::Error, reason)
    }
}

impl fmt::Display for Unknown {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Fuel => "runs out of fuel",
            Self::Memory => "runs out of memory",
            Self::Inadmissible => "hands a function to code that must be pure or total",
            Self::Unsupported(module, function, arity) => {
                return write!(out, "calls {module}:{function}/{arity}, which is not supported");
            }
            Self::Open(Doubt::FunctionEquality) => "compares two functions",
            Self::Open(Doubt::FunctionOrder) => "orders two functions",
            Self::Open(Doubt::PidOrder) => "orders two pids or references",
            Self::Open(Doubt::TraversalOrder) => "goes through a map or dictionary whose order Erlang leaves open",
            Self::Open(Doubt::PrintedIdentity) => "prints or hashes a function, pid, reference or stack trace",
            Self::Open(Doubt::NativeDetail) => "needs a detail of the VM's native code that is not modelled",
            Self::Open(Doubt::StackTrace) => "looks inside a stack trace",
            Self::Open(Doubt::UncheckedMatch) => "fails a match that OTP 25 may compile without its check",
        })
    }
}
