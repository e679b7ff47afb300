//! Where the sequential layer meets the others: running a process on the machine until it needs the rest of the system.

use std::fmt;
use std::rc::Rc;

use super::node::{MAIN, Node, Pid, Process, Status};
use super::reduction::Exposure;
use super::request::Request;
use super::schedule::{Action, Schedule, Step};
use super::time::TimeShown;
use crate::machine::{Control, End, Limits, Machine, Pause, Resumption, Unknown};
use crate::term::{Heap, Term};

/// Takes nodes from one state to the next.
pub struct System<'m> {
    pub machine: &'m mut Machine,
    pub bounds: Bounds,
    /// With this, a process is put aside after so many calls, and a result that Erlang leaves open stops nothing.
    pub slice: Option<u64>,
    /// The first reason for which some runs could not be followed to their end.
    pub cut: Option<Cut>,
    /// A process other than the first has ended with an exception of class `error`.
    pub has_crashed: bool,
    /// If there is one, each step is added to it.
    pub transcript: Option<Schedule>,
    pub exposure: Exposure,
    pub time_shown: TimeShown,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// These bound what one process computes between two of its actions.
    pub limits: Limits,
    pub states: usize,
    /// That one run may spawn.
    pub processes: usize,
}

/// Why an exploration was cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    Machine(Unknown),
    States(usize),
    /// Its states are few, but large or far apart. With the limit on states that this one follows from.
    Work(usize),
    Processes(usize),
}

impl Bounds {
    /// What any exploration gets at most. It stays well below 1 GB.
    pub fn widest(fuel: u64) -> Self {
        Self { limits: Limits { fuel, memory: 1 << 21 }, states: 100_000, processes: 1000 }
    }
}

impl<'m> System<'m> {
    pub fn new(machine: &'m mut Machine, bounds: Bounds) -> Self {
        Self {
            machine,
            bounds,
            slice: None,
            cut: None,
            has_crashed: false,
            transcript: None,
            exposure: Exposure::default(),
            time_shown: TimeShown::Nothing,
        }
    }

    /// The node in which one process applies a function to no arguments.
    pub fn start(&mut self, main: Term) -> Node {
        let mut node = Node::default();
        self.spawn(&mut node, main, &[], u32::MAX - 1);
        node
    }

    pub fn heap(&self) -> &Heap {
        &self.machine.world.heap
    }

    pub fn spawn(&mut self, node: &mut Node, fun: Term, arguments: &[Term], origin: u32) -> Pid {
        let pid = node.origins.len() as Pid;
        Rc::make_mut(&mut node.origins).push(origin);
        node.processes.push(Rc::new(Process::new(pid)));
        self.compute(node, pid, |machine, limits, slice| machine.start(fun, arguments, limits, slice));
        pid
    }

    pub fn resume(&mut self, node: &mut Node, pid: Pid, control: &Control, resumption: Resumption) {
        self.compute(node, pid, |machine, limits, slice| machine.resume(control, resumption, limits, slice));
    }

    /// Whether the process waits in a `receive` that would take the message.
    pub fn awaits(&mut self, process: &Process, message: Term) -> bool {
        let Status::Waits(control, _) = &process.status else { return false };
        self.machine.world.pid = Term::pid(process.pid);
        let accepts = self.machine.accepts(control, message, self.bounds.limits);
        self.machine.world.pid = Term::pid(MAIN);
        // If the match is in doubt, the process finds that out itself when it is resumed.
        self.doubt().is_some() || accepts != Ok(false)
    }

    pub fn give_up(&mut self, cut: Cut) {
        self.cut.get_or_insert(cut);
    }

    pub fn note(&mut self, process: Pid, action: Action, other: Option<Pid>, text: impl FnOnce(&Heap) -> String) {
        /// A step shows only the start of a large term.
        const LONGEST: i64 = 400;
        if let Some(transcript) = &mut self.transcript {
            let heap = &self.machine.world.heap;
            heap.allow_effort(LONGEST);
            let text = text(heap) + if heap.is_exhausted() { "..." } else { "" };
            heap.allow_effort(i64::MAX);
            transcript.push(Step { process, action, other, text });
        }
    }

    /// Rule SEQ, as often as it applies. Sequential steps commute with all others (Theorems 3 and 6), so they are taken
    /// at once.
    fn compute(&mut self, node: &mut Node, pid: Pid, run: impl FnOnce(&mut Machine, Limits, u64) -> Pause) {
        let (limits, references, clock) = (self.bounds.limits, node.references, node.clock);
        let (slice, is_alone) = (self.slice.unwrap_or(limits.fuel), node.processes.len() == 1);
        let outside = node.outside.unwrap_or(Term::EMPTY_MAP);
        let Some(process) = node.process_mut(pid) else { return };
        let world = &mut self.machine.world;
        world.reset();
        (world.pid, world.dictionary, world.references) = (Term::pid(pid), process.dictionary, references);
        (world.outside, world.waited, world.has_read_clock) = (outside, clock, false);
        std::mem::swap(&mut world.mailbox, &mut process.mailbox);
        let (last_call, mut pause) = (self.machine.calls.saturating_add(limits.fuel), run(self.machine, limits, slice));
        let mut status = loop {
            break match pause {
                Pause::Calls(..) if self.machine.calls > last_call => Status::Ends(End::Unknown(Unknown::Fuel)),
                Pause::Calls(_, name, arguments) if name.text() == "hibernate" && self.is_call(&arguments) => {
                    let wake = self.machine.world.heap.external_fun("ciu".into(), "wake".into(), 3);
                    pause = self.machine.start(wake, &arguments, limits, slice);
                    continue;
                }
                Pause::Calls(control, name, arguments) => {
                    match Request::read(&mut self.machine.world.heap, name, &arguments) {
                        Ok(request) => Status::Asks(Rc::new(control), request),
                        Err(crate::machine::Fault::Stop(unknown)) => Status::Ends(End::Unknown(unknown)),
                        Err(fault) => {
                            pause = self.machine.resume(&control, Resumption::Answer(Err(fault)), limits, slice);
                            continue;
                        }
                    }
                }
                Pause::Waits(control, timeout) => Status::Waits(Rc::new(control), timeout.map(|it| clock + it)),
                Pause::Yields(control) if self.slice.is_some() => Status::Computes(Rc::new(control)),
                Pause::Yields(_) => Status::Ends(End::Unknown(Unknown::Fuel)),
                Pause::Spins => Status::Ends(End::Diverges),
                // It may write for ever, and there is no end to the ways in which that mixes with what others do.
                Pause::Ends(End::Diverges) if !(is_alone && process.ether.is_empty()) && self.slice.is_none() => {
                    Status::Ends(End::Unknown(Unknown::Fuel))
                }
                Pause::Ends(end) => Status::Ends(end),
            };
        };
        if let Some(doubt) = self.doubt() {
            status = Status::Ends(End::Unknown(doubt));
        }
        if let Status::Ends(End::Unknown(unknown)) = status {
            self.give_up(Cut::Machine(unknown));
        }
        let world = &mut self.machine.world;
        if self.slice.is_some() || !matches!(status, Status::Ends(End::Unknown(_))) {
            process.writes.extend(world.output.writes().map(Rc::from));
        }
        std::mem::swap(&mut world.mailbox, &mut process.mailbox);
        (process.status, process.dictionary) = (status, world.dictionary);
        (node.references, world.pid) = (world.references, Term::pid(MAIN));
        node.outside = Some(world.outside).filter(|&state| state != Term::EMPTY_MAP);
        self.note_reading_of_clock();
    }

    fn is_call(&self, arguments: &[Term]) -> bool {
        matches!(*arguments, [module, name, list] if module.is_atom() && name.is_atom() && self.heap().length(list).is_some())
    }

    fn doubt(&self) -> Option<Unknown> {
        if self.slice.is_some() { None } else { self.heap().take_doubts().next().map(Unknown::Open) }
    }
}

/// What a side does, to follow its name in a sentence.
impl fmt::Display for Cut {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Machine(unknown) => unknown.fmt(out),
            Self::States(most) => write!(out, "has more states than the limit of {most}"),
            Self::Work(most) => write!(out, "needs more time or memory than the limit of {most} states allows"),
            Self::Processes(most) => write!(out, "spawns more processes than the limit of {most}"),
        }
    }
}
