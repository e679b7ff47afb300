//! One path through both sides, and the walk over all paths.
//!
//! Code on a path is written as if every value were known. Where it needs an answer that the facts do not give, it
//! calls [`Path::decide`]. The walk runs it again from the start for each other answer, with a script of the earlier
//! ones.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::code::Code;
use super::limits::Catcher;
use super::loops::Assumption;
use super::{Kinds, Pieces, Polynomial, Sharing, Store, Value};
use crate::atom::Atom;
use crate::rule::{Effects, Options, Types};
use crate::side::Side;
use crate::syntax::calculi::Calculus;

/// Calls of [`Path::deeper`] inside one another.
const DEEPEST: usize = 600;

/// The one error of `tfl`.
pub(super) const MISMATCH: &str = "mismatch";

pub type Run<T> = Result<T, Stop>;

#[derive(Clone)]
pub enum Stop {
    /// Class and reason.
    Raise(Value, Value),
    Diverge,
    /// The facts of the path contradict each other.
    Impossible,
    /// The proof cannot go on. The notes give the way to the case, and then the reason.
    Stuck(Vec<Note>),
    /// The proof ran out of steps.
    Spent,
}

#[derive(Clone, Copy)]
pub enum Outcome {
    Returns(Value),
    Raises(Value, Value),
    Diverges,
}

/// One line of an explanation, with those under it.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub text: String,
    pub below: Rc<[Note]>,
}

/// How to look for a proof. No choice here bears on its truth.
#[derive(Clone, Copy, Default)]
pub struct Strategy {
    pub inducts: bool,
    /// For each side, the turns of a loop to unfold even though its input is unknown.
    pub turns: [usize; 2],
}

/// What all paths of one attempt share.
pub struct Session<'a> {
    pub code: &'a Code<'a>,
    pub pieces: &'a Pieces,
    pub sharing: Option<&'a Sharing>,
    pub types: RefCell<Types>,
    pub calculus: Option<Calculus>,
    /// How the effects of unknown code are compared.
    pub effects: Effects,
    /// What closures and loops must agree up to.
    pub lemma_options: Options,
    pub strategy: Strategy,
    pub explains: bool,
    /// Whether it can show that these cannot all be at least 0.
    pub solver: &'a dyn Fn(&[Polynomial]) -> bool,
    /// With this there is no proof to find: it is told of each path on which the sides differ, and the walk goes on.
    pub on_difference: Option<&'a dyn Fn(&Path)>,
    pub fuel: &'a Cell<usize>,
    pub depth: Cell<usize>,
    pub has_met_loop: &'a Cell<bool>,
    pub has_compared: &'a Cell<bool>,
}

#[derive(Clone)]
enum Step {
    Choice {
        taken: usize,
        of: usize,
    },
    /// The result of work that need not be done again.
    Memo(Rc<dyn Any>),
}

/// A call of a closure.
#[derive(Clone)]
pub struct Visit {
    pub callee: Value,
    pub arguments: Rc<[Value]>,
    pub world: Value,
}

/// A step from a result to the part of it that is being compared.
#[derive(Clone)]
pub enum Probe {
    Call(Vec<Value>),
    Element(usize),
    Head,
    Tail,
}

pub struct Path<'a> {
    pub session: &'a Session<'a>,
    pub store: Store,
    /// The values of the rule's variables.
    pub inputs: Vec<Value>,
    pub probes: Vec<Probe>,
    /// Stands for the output so far, the dictionary and the mailbox.
    pub(super) world: Value,
    /// `self()`.
    pub(super) process: Value,
    pub(super) side: Side,
    pub(super) has_used_world: bool,
    /// The calls that are under way.
    pub(super) stack: Vec<Visit>,
    /// The calls of loops so far.
    pub(super) visits: Vec<Visit>,
    /// What an induction is on. A loop that is called on one of these is unfolded.
    pub(super) subjects: Vec<Value>,
    pub(super) assumptions: Vec<Rc<Assumption>>,
    /// The pairs of functions that are being compared.
    pub(super) compared: Vec<[Value; 2]>,
    /// A piece that an induction hypothesis takes to be a constant.
    pub(super) constant_piece: Option<(Atom, Value)>,
    /// What becomes of an error that is raised here.
    pub(super) catcher: Catcher,
    /// An operation on this path has raised `system_limit`.
    pub(super) has_met_limit: bool,
    pub(super) has_stack_trace: bool,
    /// Two functions that agree on all arguments count as one value, and so do two stack traces.
    pub(super) may_relate_functions: bool,
    steps: Vec<Step>,
    position: usize,
    notes: Vec<Note>,
}

impl Note {
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), below: Rc::new([]) }
    }
}

impl Stop {
    pub fn stuck(reason: impl Into<String>) -> Self {
        Self::Stuck(vec![Note::new(reason)])
    }
}

impl Outcome {
    pub fn of(run: Run<Value>) -> Run<Self> {
        match run {
            Ok(value) => Ok(Self::Returns(value)),
            Err(Stop::Raise(class, reason)) => Ok(Self::Raises(class, reason)),
            Err(Stop::Diverge) => Ok(Self::Diverges),
            Err(other) => Err(other),
        }
    }

    pub fn resume(self) -> Run<Value> {
        match self {
            Self::Returns(value) => Ok(value),
            Self::Raises(class, reason) => Err(Stop::Raise(class, reason)),
            Self::Diverges => Err(Stop::Diverge),
        }
    }
}

impl Session<'_> {
    /// Whether there is fuel left.
    pub fn pay(&self, work: usize) -> bool {
        self.fuel.set(self.fuel.get().saturating_sub(work));
        self.fuel.get() > 0
    }

    pub fn spend(&self, work: usize) -> Run<()> {
        if self.pay(work) { Ok(()) } else { Err(Stop::Spent) }
    }
}

impl<'a> Path<'a> {
    pub fn new(session: &'a Session<'a>) -> Run<Self> {
        let mut path = Self {
            session,
            store: Store::default(),
            inputs: Vec::new(),
            probes: Vec::new(),
            world: Value(0),
            process: Value(0),
            side: Side::Left,
            has_used_world: false,
            stack: Vec::new(),
            visits: Vec::new(),
            subjects: Vec::new(),
            assumptions: Vec::new(),
            compared: Vec::new(),
            constant_piece: None,
            catcher: Catcher::Nothing,
            has_met_limit: false,
            has_stack_trace: false,
            may_relate_functions: session.sharing.is_none(),
            steps: Vec::new(),
            position: 0,
            notes: Vec::new(),
        };
        path.enter_any_process().map(|()| path)
    }

    /// Forgets which process this is, for code that may run at any later time, and anywhere.
    pub(super) fn enter_any_process(&mut self) -> Run<()> {
        self.world = self.symbol(super::About::ANY, |_| "nothing".into())?;
        self.process = self.symbol(super::About::of(Kinds::PID), |_| "self()".into())?;
        Ok(())
    }

    /// Runs `body` on each path that extends this one, which stays as it is. Gives the notes of each.
    pub fn explore(&self, body: &mut dyn FnMut(&mut Self) -> Run<()>) -> Run<Vec<Vec<Note>>> {
        let (mut steps, mut cases) = (Vec::new(), Vec::new());
        loop {
            self.session.spend(8 + self.store.size() / 8)?;
            let mut path = self.fork(steps);
            let end = path.deeper(|path| body(path));
            // Without fuel, questions get the cautious answer, and the script may no longer fit.
            self.session.spend(0)?;
            match end {
                Ok(()) => cases.push(path.notes),
                Err(Stop::Impossible) => {}
                Err(Stop::Stuck(_)) if self.session.on_difference.is_some() => {}
                Err(Stop::Stuck(reason)) => return Err(Stop::Stuck([path.notes, reason].concat())),
                Err(Stop::Spent) => return Err(Stop::Spent),
                Err(Stop::Raise(..) | Stop::Diverge) => return Err(Stop::stuck("a run ends outside both sides")),
            }
            steps = path.steps;
            loop {
                match steps.pop() {
                    None => return Ok(cases),
                    Some(Step::Choice { taken, of }) if taken + 1 < of => {
                        break steps.push(Step::Choice { taken: taken + 1, of });
                    }
                    Some(_) => {}
                }
            }
        }
    }

    fn fork(&self, steps: Vec<Step>) -> Self {
        Self {
            store: self.store.clone(),
            inputs: self.inputs.clone(),
            probes: self.probes.clone(),
            stack: Vec::new(),
            visits: Vec::new(),
            subjects: Vec::new(),
            assumptions: self.assumptions.clone(),
            compared: self.compared.clone(),
            has_used_world: false,
            steps,
            position: 0,
            notes: Vec::new(),
            ..*self
        }
    }

    /// One of some cases, which together must leave nothing out.
    pub(super) fn choose(&mut self, of: usize, label: impl FnOnce(&Self, usize) -> String) -> usize {
        if of == 1 {
            return 0;
        }
        let taken = match self.steps.get(self.position) {
            Some(&Step::Choice { taken, of: known }) if known == of => taken,
            Some(_) => self.abandon(),
            None => {
                self.steps.push(Step::Choice { taken: 0, of });
                0
            }
        };
        self.position += 1;
        self.note(|path| Note::new(format!("case {}", label(path, taken))));
        taken
    }

    pub(super) fn decide(&mut self, label: impl FnOnce(&Self, bool) -> String) -> bool {
        self.choose(2, |path, taken| label(path, taken == 0)) == 0
    }

    /// Works something out once for all paths that share the way here.
    pub(super) fn remember<T: Clone + 'static>(&mut self, work: impl FnOnce(&Self) -> Run<T>) -> Run<T> {
        let result = match self.steps.get(self.position) {
            None => {
                let result = work(self);
                self.steps.push(Step::Memo(Rc::new(result.clone())));
                result
            }
            Some(Step::Memo(memo)) if let Some(result) = memo.downcast_ref::<Run<T>>() => result.clone(),
            Some(_) => {
                self.abandon();
                return Err(Stop::Spent);
            }
        };
        self.position += 1;
        result
    }

    /// A path that strays from its script could leave cases out, so it ends the attempt.
    fn abandon(&self) -> usize {
        self.session.fuel.set(0);
        0
    }

    pub(super) fn note(&mut self, note: impl FnOnce(&Self) -> Note) {
        if self.session.explains {
            let note = note(self);
            self.notes.push(note);
        }
    }

    /// Every recursion passes through here, so that it is bounded in depth and in time.
    pub fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Run<T>) -> Run<T> {
        let depth = self.session.depth.get();
        self.session.spend(1)?;
        if depth > DEEPEST {
            return Err(Stop::stuck("the code or its data is too deep"));
        }
        self.session.depth.set(depth + 1);
        let result = work(self);
        self.session.depth.set(depth);
        result
    }

    pub(super) fn error(&mut self, reason: Value) -> Stop {
        match self.session.calculus {
            None => Stop::Raise(self.atom(Atom::ERROR), reason),
            Some(Calculus::Mini) => Stop::Diverge,
            Some(Calculus::Tfl) => Stop::Raise(self.atom(Atom::ERROR), self.atom(MISMATCH)),
        }
    }

    pub(super) fn plain_error(&mut self, reason: Atom) -> Stop {
        let reason = self.atom(reason);
        self.error(reason)
    }

    pub(super) fn tagged_error(&mut self, tag: Atom, detail: Value) -> Stop {
        let tag = self.atom(tag);
        let reason = self.tuple(&[tag, detail]);
        self.error(reason)
    }
}

/// Turns a failure to prove something into `None`.
pub(super) fn unless_stuck<T>(run: Run<T>) -> Run<Option<T>> {
    match run {
        Ok(result) => Ok(Some(result)),
        Err(Stop::Stuck(_)) => Ok(None),
        Err(other) => Err(other),
    }
}
