//! Timers, and the schedules in which time is kept.
//!
//! In general a timeout may fire at any moment, since computing may take any time. In a *timed* schedule computing takes
//! none: a timeout fires only when nothing else can happen, and the earliest first.

use std::rc::Rc;

use super::node::{Node, Pid, Process, Signal, Status, Timer};
use super::schedule::{Action, Move};
use super::serve::fresh_reference;
use super::system::{Cut, System};
use crate::atom::Atom;
use crate::machine::{End, Fault, Unknown};
use crate::term::{Term, View};

/// No code has this number, so it marks the processes that are timers.
const TIMER_ORIGIN: u32 = u32::MAX - 2;

/// Says how much of the time tells two states apart.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub enum TimeShown {
    #[default]
    Nothing,
    /// Timeouts fire in the order of their deadlines.
    Deadlines,
    /// The program reads a clock.
    Clock,
}

impl Node {
    /// Takes the timeouts that cannot fire yet out of the moves. Signals arrive before any time passes.
    pub fn keep_time(&self, mut moves: Vec<Move>) -> Vec<Move> {
        let deadline = |choice: &Move| match choice {
            Move::Timeout(pid) => self.process(*pid)?.deadline().filter(|&deadline| deadline > self.clock),
            _ => None,
        };
        let Some(earliest) = moves.iter().map(deadline).min() else { return moves };
        // A process that could not be followed might yet do something before any time passes.
        if earliest.is_some() && self.processes.iter().any(|it| matches!(it.status, Status::Ends(End::Unknown(_)))) {
            return Vec::new();
        }
        if earliest.is_some()
            && let Some(process) = self.processes.iter().find(|process| !process.ether.is_empty())
        {
            return process.channels().map(|channel| Move::Arrive { to: process.pid, from: channel[0].0 }).collect();
        }
        moves.retain(|choice| deadline(choice) == earliest);
        moves
    }

    pub fn has_timer_for(&self, process: &Process) -> bool {
        let is_target =
            |target: Term| target == Term::pid(process.pid) || target.is_atom() && target.as_atom() == process.name;
        self.processes.iter().filter_map(|it| it.timer()).any(|timer| is_target(timer.target))
    }

    /// A timer goes with the process that it is for.
    pub fn cancel_timers_for(&mut self, pid: Pid) {
        self.processes.retain(|it| it.timer().is_none_or(|timer| timer.target != Term::pid(pid)));
    }
}

impl System<'_> {
    pub(super) fn start_timer(
        &mut self,
        node: &mut Node,
        [target, rest]: [Term; 2],
        is_tagged: bool,
    ) -> Result<Term, Fault> {
        if node.origins.len() > self.bounds.processes {
            self.give_up(Cut::Processes(self.bounds.processes));
            return Err(Fault::Stop(Unknown::Memory));
        }
        let (heap, reference) = (&mut self.machine.world.heap, fresh_reference(node));
        let (duration, message) = (heap.field(rest, 0).as_index().unwrap_or(0) as u64, heap.field(rest, 1));
        let message = if is_tagged { heap.tuple(&[Atom::new("timeout").into(), reference, message]) } else { message };
        if let View::Pid(pid) = heap.view(target) {
            self.exposure.watch(node, pid);
            if node.process(pid).is_none() {
                return Ok(reference);
            }
        }
        let status = Status::Fires(Timer { reference, target, message, duration, deadline: node.clock + duration });
        node.processes.push(Rc::new(Process { status, ..Process::new(node.origins.len() as Pid) }));
        Rc::make_mut(&mut node.origins).push(TIMER_ORIGIN);
        Ok(reference)
    }

    /// The message is in the mailbox at once, so it is there when `cancel_timer` says that the timer is gone.
    pub(super) fn fire(&mut self, node: &mut Node, pid: Pid, timer: Timer) {
        self.note(pid, Action::Timeout, None, |heap| format!("fires with {}", heap.show(timer.message)));
        node.remove(pid);
        node.clock = node.clock.max(timer.deadline);
        let target = match self.heap().view(timer.target) {
            View::Pid(target) => Some(target),
            _ => timer.target.as_atom().and_then(|name| node.named(name)),
        };
        if let Some(target) = target {
            self.post(node, target, target, Signal::Message(timer.message));
        }
    }

    /// Where states that differ only in time count as one, no answer may depend on the time.
    pub(super) fn time_left(&self, node: &Node, timer: Timer) -> u64 {
        if self.time_shown == TimeShown::Nothing && self.slice.is_none() {
            timer.duration
        } else {
            timer.deadline.saturating_sub(node.clock)
        }
    }

    /// A search that has not told times apart so far must start again.
    pub(super) fn note_reading_of_clock(&mut self) {
        if std::mem::take(&mut self.machine.world.has_read_clock) && self.time_shown < TimeShown::Clock {
            self.time_shown = TimeShown::Clock;
            self.exposure.is_mistaken = true;
        }
    }
}
