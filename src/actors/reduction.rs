//! Partial-order reduction: the moves that have to be tried, so that no outcome is lost.
//!
//! **Quiet steps are taken at once.** Sending to a pid, spawning and ending only add to the ether, so they commute with
//! all that others do (Theorem 4), unless an exit signal could come first or somebody asks whether the process lives.
//! That is not known beforehand. So the search assumes that it never happens, notes in the [`Exposure`] for which code
//! it did, and then starts again.
//!
//! **Signals arrive when they matter.** A signal may stay in the ether for any time, so it can always arrive later
//! instead: when its receiver waits for it, could die of it, or does something whose effect hangs on it. Only where a
//! message is left in a mailbox does its place among the others count, and then all of them may arrive.
//!
//! In a parallel map with a reference for each answer, the workers run to their ends at once, and each `receive` has
//! one signal that matters. So there is one schedule to follow, and not one for each order of the answers.

use super::node::{MAIN, Node, Pid, Process, Signal, Status, WORDS};
use super::request::{Operation, Request};
use super::schedule::Move;
use super::system::System;
use crate::machine::End;

/// The origins of the processes whose steps are not quiet. Unlike pids, those are the same in all states.
#[derive(Default)]
pub struct Exposure {
    /// An exit signal may end them between any two steps.
    mortal: Vec<u32>,
    /// It shows at which moment they end.
    watched: Vec<u32>,
    /// Those whose steps have been taken as quiet so far.
    hurried: Vec<u32>,
    /// One of those has turned out to be exposed.
    pub is_mistaken: bool,
}

impl Exposure {
    pub fn may_die(&mut self, node: &Node, pid: Pid) {
        let origin = node.origin(pid);
        self.is_mistaken |= add(&mut self.mortal, origin) && self.hurried.contains(&origin);
    }

    pub fn watch(&mut self, node: &Node, pid: Pid) {
        let origin = node.origin(pid);
        self.is_mistaken |= pid != MAIN && add(&mut self.watched, origin) && self.hurried.contains(&origin);
    }

    /// Notes a signal that is sent.
    pub fn hear_of(&mut self, node: &Node, to: Pid, signal: Signal) {
        match (signal, node.process(to)) {
            (Signal::Link | Signal::Monitor(_), _) => self.watch(node, to),
            (_, Some(process)) if process.dies_of(signal) => self.may_die(node, to),
            (Signal::Exit { reason, .. }, None) if reason != WORDS.normal => self.may_die(node, to),
            _ => {}
        }
    }

    pub fn start_again(&mut self) {
        self.hurried.clear();
        self.is_mistaken = false;
    }
}

impl System<'_> {
    /// A step that may as well come before all others. The youngest process goes first, which keeps the node small.
    pub fn quiet_move(&mut self, node: &Node) -> Option<Move> {
        let (heap, exposure) = (&self.machine.world.heap, &self.exposure);
        let is_quiet = |process: &Process| {
            let origin = &node.origin(process.pid);
            process.writes.is_empty()
                && match process.status {
                    Status::Asks(_, request) => match request.operation {
                        Operation::Spawn { .. } => true,
                        Operation::Send { .. } | Operation::Exit | Operation::Monitor { .. } => {
                            request.pid(heap).is_some_and(|to| to != process.pid)
                        }
                        _ => false,
                    },
                    Status::Ends(End::Value(_) | End::Exception(..)) => {
                        process.pid != MAIN && !exposure.watched.contains(origin)
                    }
                    _ => false,
                }
                && !exposure.mortal.contains(origin)
        };
        let pid = node.processes.iter().rev().filter(|_| node.end.is_none()).find(|process| is_quiet(process))?.pid;
        add(&mut self.exposure.hurried, node.origin(pid));
        Some(Move::Run(pid))
    }

    /// The moves of the node, without the arrivals that can wait.
    pub fn pressing_moves(&mut self, node: &Node) -> Vec<Move> {
        let mut moves = Vec::new();
        for process in node.processes.iter().filter(|_| node.end.is_none()) {
            moves.extend(node.own_move(self.heap(), process));
            if !process.ether.is_empty() {
                self.pressing_arrivals(node, process, &mut moves);
            }
        }
        moves
    }

    fn pressing_arrivals(&mut self, node: &Node, process: &Process, moves: &mut Vec<Move>) {
        let arrival = |channel: &[(Pid, Signal)]| Move::Arrive { to: process.pid, from: channel[0].0 };
        let is_ending = matches!(process.status, Status::Ends(_));
        let may_end = is_ending
            || process.ether.iter().any(|&(_, signal)| process.dies_of(signal))
            || process.request().is_some_and(|request| request.operation == Operation::Exit);
        // A timer puts its message straight into the mailbox, behind those that have arrived.
        let (before, has_timer) = (moves.len(), node.has_timer_for(process));
        for channel in process.channels() {
            let (from, first) = channel[0];
            let asked_about = node.process(from).and_then(|sender| node.asked_about(self.heap(), sender));
            let is_asked_about = asked_about.is_some_and(|it| it.pid == process.pid);
            let matters = |&(_, signal): &(Pid, Signal)| {
                is_asked_about
                    || has_timer
                    || process.dies_of(signal)
                    || may_end && matches!(signal, Signal::Link | Signal::Unlink | Signal::Monitor(_))
                    || process.request().is_some_and(|request| self.hangs_on(node, process, request, from, signal))
            };
            let is_urgent = channel.iter().any(matters);
            let awaited = channel.iter().position(|&(_, signal)| self.awaits_signal(process, from, signal));
            if !is_urgent && awaited.is_none() {
                continue;
            }
            moves.push(arrival(channel));
            let is_passed_over =
                awaited != Some(0) && process.message_for(&mut self.machine.world.heap, from, first).is_some();
            let ends_alias = matches!(first, Signal::Down(reference, _) if process.has_alias(reference));
            if (is_passed_over || ends_alias) && !is_ending {
                moves.truncate(before);
                return moves.extend(process.channels().map(arrival));
            }
        }
    }

    fn awaits_signal(&mut self, process: &Process, from: Pid, signal: Signal) -> bool {
        matches!(process.status, Status::Waits(..))
            && process.writes.is_empty()
            && process
                .message_for(&mut self.machine.world.heap, from, signal)
                .is_some_and(|it| self.awaits(process, it))
    }

    /// Whether it makes a difference if the signal arrives before the request or after it.
    fn hangs_on(&self, node: &Node, process: &Process, request: Request, from: Pid, signal: Signal) -> bool {
        let target = node.target(self.heap(), request);
        match request.operation {
            // These put something into its own mailbox.
            Operation::Send { .. } | Operation::Exit => target == Some(process.pid),
            Operation::Monitor { .. } => target.is_none(),
            Operation::TrapExits => matches!(signal, Signal::Exit { .. }),
            Operation::Link | Operation::Unlink => {
                target == Some(from) && matches!(signal, Signal::Exit { .. } | Signal::Link | Signal::Unlink)
            }
            Operation::Demonitor { flushes, .. } => match signal {
                Signal::Down(reference, _) | Signal::ToAlias(reference, _) => reference == request.arguments[0],
                Signal::Message(message) => flushes && message.is_tuple_of(5),
                _ => false,
            },
            _ => false,
        }
    }
}

/// Says whether it is new.
fn add(origins: &mut Vec<u32>, origin: u32) -> bool {
    let is_new = !origins.contains(&origin);
    origins.extend(is_new.then_some(origin));
    is_new
}
