//! The state of a system: its processes, and the signals on their way (Definitions 3 to 6 of the paper).
//!
//! The ether is kept with the receivers. States share the processes that they have in common.

use std::collections::VecDeque;
use std::rc::Rc;

use super::request::Request;
use crate::atom::Atom;
use crate::machine::{Control, End, Output};
use crate::term::{Heap, Term};

/// Processes are numbered as they are spawned.
pub type Pid = u32;

/// The run is over when this process ends.
pub const MAIN: Pid = 0;

#[derive(Clone, Default)]
pub struct Node {
    /// Those that are alive, by rising pid.
    pub processes: Vec<Rc<Process>>,
    /// For each pid that there ever was, the code that its process started with.
    pub origins: Rc<Vec<u32>>,
    pub references: u32,
    pub output: Rc<Output>,
    /// The models keep their state in this map, once one has any.
    pub outside: Option<Term>,
    /// This is the time in milliseconds. It passes only when a timeout fires.
    pub clock: u64,
    /// The pids and references that an outside process has seen.
    pub revealed: Vec<Term>,
    pub end: Option<End>,
}

#[derive(Clone)]
pub struct Process {
    pub pid: Pid,
    /// A process has always computed as far as it can alone. It still owes these writes, and then comes its status.
    pub writes: VecDeque<Rc<str>>,
    pub status: Status,
    pub mailbox: VecDeque<Term>,
    pub dictionary: Term,
    /// The signals on their way to it: by sender, and for each sender the oldest first.
    pub ether: Vec<(Pid, Signal)>,
    pub links: Vec<Pid>,
    pub traps_exits: bool,
    pub name: Option<Atom>,
    /// The monitors that it has set.
    pub monitors: Vec<Monitor>,
    /// The monitors that are set on it, each with its owner.
    pub watchers: Vec<(Pid, Term)>,
}

#[derive(Clone)]
pub enum Status {
    Asks(Rc<Control>, Request),
    /// It waits in a `receive`, and gives up at this time.
    Waits(Rc<Control>, Option<u64>),
    /// It is a timer. As a process of its own, that takes part in schedules as any other.
    Fires(Timer),
    /// It has used up its slice of time.
    Computes(Rc<Control>),
    /// It has stopped computing. After a value or an exception it is about to end, and otherwise does nothing more.
    Ends(End),
}

#[derive(Clone, Copy)]
pub struct Timer {
    pub reference: Term,
    /// This is a pid, or a name that is looked up when the timer fires.
    pub target: Term,
    pub message: Term,
    pub duration: u64,
    pub deadline: u64,
}

#[derive(Clone, Copy)]
pub struct Monitor {
    pub reference: Term,
    pub target: Pid,
    /// What the `'DOWN'` message calls the target.
    pub item: Term,
    /// For as long as the monitor is set, its reference is an address of its owner.
    pub is_alias: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Signal {
    Message(Term),
    /// The alias and the message.
    ToAlias(Term, Term),
    Exit {
        reason: Term,
        is_linked: bool,
    },
    Link,
    Unlink,
    /// These two have the monitor's reference.
    Monitor(Term),
    Down(Term, Term),
}

impl Node {
    pub fn process(&self, pid: Pid) -> Option<&Process> {
        self.position(pid).map(|position| &*self.processes[position])
    }

    pub fn process_mut(&mut self, pid: Pid) -> Option<&mut Process> {
        self.position(pid).map(|position| Rc::make_mut(&mut self.processes[position]))
    }

    pub fn remove(&mut self, pid: Pid) -> Option<Rc<Process>> {
        self.position(pid).map(|position| self.processes.remove(position))
    }

    pub fn origin(&self, pid: Pid) -> u32 {
        self.origins.get(pid as usize).copied().unwrap_or(0)
    }

    pub fn named(&self, name: Atom) -> Option<Pid> {
        self.processes.iter().find(|process| process.name == Some(name)).map(|process| process.pid)
    }

    /// How the run ends if nothing more can happen.
    pub fn final_end(&self) -> End {
        match (self.end, self.process(MAIN).map(|main| &main.status)) {
            (Some(end), _) => end,
            (_, Some(Status::Ends(End::Diverges))) => End::Diverges,
            _ => End::Blocks,
        }
    }

    /// Visits the roots that the collector must keep.
    pub fn for_each_term(&mut self, visit: &mut dyn FnMut(&mut Term)) {
        self.processes.iter_mut().for_each(|process| Rc::make_mut(process).for_each_term(visit));
        self.outside.iter_mut().for_each(visit);
    }

    fn position(&self, pid: Pid) -> Option<usize> {
        self.processes.binary_search_by_key(&pid, |process| process.pid).ok()
    }
}

impl Process {
    pub fn new(pid: Pid) -> Self {
        Self {
            pid,
            writes: VecDeque::new(),
            status: Status::Ends(End::Blocks),
            mailbox: VecDeque::new(),
            dictionary: Term::EMPTY_MAP,
            ether: Vec::new(),
            links: Vec::new(),
            traps_exits: false,
            name: None,
            monitors: Vec::new(),
            watchers: Vec::new(),
        }
    }

    /// The signals on their way from each sender.
    pub fn channels(&self) -> impl Iterator<Item = &[(Pid, Signal)]> {
        self.ether.chunk_by(|one, next| one.0 == next.0)
    }

    pub fn hears_from(&self, sender: Pid) -> bool {
        self.ether.binary_search_by_key(&sender, |&(from, _)| from).is_ok()
    }

    /// Whether its next move is made of sequential steps alone.
    #[cfg(feature = "internals")]
    pub fn is_computing(&self) -> bool {
        self.writes.is_empty() && matches!(self.status, Status::Computes(_))
    }

    pub fn timer(&self) -> Option<Timer> {
        if let Status::Fires(timer) = self.status { Some(timer) } else { None }
    }

    pub fn deadline(&self) -> Option<u64> {
        match self.status {
            Status::Waits(_, deadline) => deadline,
            Status::Fires(timer) => Some(timer.deadline),
            _ => None,
        }
    }

    pub fn has_alias(&self, alias: Term) -> bool {
        self.monitors.iter().any(|monitor| monitor.is_alias && monitor.reference == alias)
    }

    /// What it asks for next, unless it has to write first.
    pub fn request(&self) -> Option<Request> {
        match self.status {
            Status::Asks(_, request) if self.writes.is_empty() => Some(request),
            _ => None,
        }
    }

    /// Whether the signal would end it, provided that a link it comes through is still there.
    pub fn dies_of(&self, signal: Signal) -> bool {
        match signal {
            Signal::Exit { reason, is_linked: false } if reason == WORDS.kill => true,
            Signal::Exit { reason, .. } => !self.traps_exits && reason != WORDS.normal,
            _ => false,
        }
    }

    /// What the signal would put into its mailbox, on the same condition.
    pub fn message_for(&self, heap: &mut Heap, from: Pid, signal: Signal) -> Option<Term> {
        match signal {
            Signal::Message(message) => Some(message),
            Signal::ToAlias(alias, message) => self.has_alias(alias).then_some(message),
            Signal::Exit { reason, .. } if self.traps_exits && !self.dies_of(signal) => {
                Some(heap.tuple(&[Atom::EXIT_TAG.into(), Term::pid(from), reason]))
            }
            Signal::Down(reference, reason) => {
                let monitor = self.monitors.iter().find(|monitor| monitor.reference == reference)?;
                Some(heap.tuple(&[WORDS.down, reference, WORDS.process, monitor.item, reason]))
            }
            Signal::Exit { .. } | Signal::Link | Signal::Unlink | Signal::Monitor(_) => None,
        }
    }

    fn for_each_term(&mut self, visit: &mut dyn FnMut(&mut Term)) {
        match &mut self.status {
            Status::Asks(control, request) => {
                Rc::make_mut(control).registers.iter_mut().chain(&mut request.arguments).for_each(&mut *visit);
            }
            Status::Waits(control, _) | Status::Computes(control) => {
                Rc::make_mut(control).registers.iter_mut().for_each(&mut *visit);
            }
            Status::Ends(End::Value(term) | End::Exception(_, term)) => visit(term),
            Status::Fires(timer) => visit(&mut timer.message),
            Status::Ends(_) => {}
        }
        for (_, signal) in &mut self.ether {
            if let Signal::Message(term)
            | Signal::ToAlias(_, term)
            | Signal::Exit { reason: term, .. }
            | Signal::Down(_, term) = signal
            {
                visit(term);
            }
        }
        let items = self.monitors.iter_mut().map(|monitor| &mut monitor.item);
        self.mailbox.iter_mut().chain(items).chain([&mut self.dictionary]).for_each(visit);
    }
}

/// The atoms of signals.
pub struct Words {
    pub normal: Term,
    pub kill: Term,
    pub killed: Term,
    pub noproc: Term,
    pub nocatch: Term,
    pub down: Term,
    pub process: Term,
    pub node: Term,
}

pub static WORDS: std::sync::LazyLock<Words> = std::sync::LazyLock::new(|| {
    let [normal, kill, killed, noproc, nocatch, down, process, node] =
        ["normal", "kill", "killed", "noproc", "nocatch", "DOWN", "process", "nonode@nohost"]
            .map(|text| Term::atom(Atom::new(text)));
    Words { normal, kill, killed, noproc, nocatch, down, process, node }
});
