//! The moves of a node: the process-local and inter-process rules of the paper (Figures 2 and 5), under their names.

use std::rc::Rc;

use super::node::{MAIN, Monitor, Node, Pid, Process, Signal, Status, WORDS};
use super::request::{Operation, Request};
use super::schedule::{Action, Move};
use super::system::System;
use crate::machine::{Class, End, Resumption};
use crate::term::{Heap, Term};
use crate::world;

impl Node {
    /// All that can happen next.
    pub fn moves(&self, heap: &Heap) -> Vec<Move> {
        let mut moves = Vec::new();
        for process in self.processes.iter().filter(|_| self.end.is_none()) {
            moves.extend(self.own_move(heap, process));
            moves.extend(process.channels().map(|channel| Move::Arrive { to: process.pid, from: channel[0].0 }));
        }
        moves
    }

    /// What the process can do without a signal's arrival.
    pub fn own_move(&self, heap: &Heap, process: &Process) -> Option<Move> {
        let can_run = !process.writes.is_empty()
            || match process.status {
                Status::Asks(..) => self.asked_about(heap, process).is_none_or(|it| !it.hears_from(process.pid)),
                Status::Computes(_) | Status::Ends(End::Value(_) | End::Exception(..)) => true,
                Status::Waits(..) | Status::Fires(_) => return process.deadline().map(|_| Move::Timeout(process.pid)),
                Status::Ends(_) => false,
            };
        can_run.then_some(Move::Run(process.pid))
    }

    /// The process whose state this one asks for. The answer waits for the caller's signals to arrive.
    pub fn asked_about(&self, heap: &Heap, process: &Process) -> Option<&Process> {
        let request = process.request().filter(|it| matches!(it.operation, Operation::IsAlive | Operation::NameOf))?;
        self.process(request.pid(heap)?)
    }

    /// The process that the first argument means.
    pub fn target(&self, heap: &Heap, request: Request) -> Option<Pid> {
        match request.arguments[0] {
            alias if alias.is_reference() => self.processes.iter().find(|it| it.has_alias(alias)).map(|it| it.pid),
            other => request.pid(heap).or_else(|| self.named(other.as_atom()?)),
        }
    }
}

impl System<'_> {
    /// The move must be among those of the node.
    pub fn take(&mut self, node: &mut Node, choice: Move) {
        let (pid, Some(process)) = (choice.process(), node.process_mut(choice.process())) else { return };
        if let Move::Arrive { from, .. } = choice {
            let (_, signal) = process.ether.remove(process.ether.partition_point(|&(sender, _)| sender < from));
            self.note(pid, Action::Arrive, Some(from), |heap| describe(heap, signal));
            return self.arrive(node, from, pid, signal);
        }
        if let Some(text) = process.writes.pop_front() {
            self.note(pid, Action::Write, None, |_| format!("writes {text:?}"));
            let output = Rc::make_mut(&mut node.output);
            output.text.push_str(&text);
            return output.end_write();
        }
        match process.status.clone() {
            Status::Asks(control, request) => {
                let answer = self.serve(node, pid, request);
                self.resume(node, pid, &control, Resumption::Answer(answer));
            }
            Status::Waits(control, deadline) => {
                self.note(pid, Action::Timeout, None, |_| "times out".into());
                node.clock = node.clock.max(deadline.unwrap_or(0));
                self.resume(node, pid, &control, Resumption::Onwards);
            }
            Status::Fires(timer) => self.fire(node, pid, timer),
            Status::Computes(control) => self.resume(node, pid, &control, Resumption::Onwards),
            // TERM and EXITSELF.
            Status::Ends(end) => {
                self.note(pid, Action::End, None, |heap| match end {
                    End::Exception(class, reason) => format!("raises {}:{}", class.atom(), heap.show(reason)),
                    End::Value(value) if pid == MAIN => format!("returns {}", heap.show(value)),
                    _ => "ends".into(),
                });
                self.terminate(node, pid, end);
            }
        }
    }

    /// NARRIVE.
    fn arrive(&mut self, node: &mut Node, from: Pid, to: Pid, signal: Signal) {
        // A link does not come about while its removal is on the way back, as in the protocol of OTP 23.
        let is_refused =
            signal == Signal::Link && node.process(from).is_some_and(|it| it.ether.contains(&(to, Signal::Unlink)));
        let Some(process) = node.process_mut(to) else { return };
        let message = process.message_for(&mut self.machine.world.heap, from, signal);
        match signal {
            // MSG.
            Signal::Message(_) | Signal::ToAlias(..) => {}
            Signal::Exit { reason, is_linked } => {
                // EXITDROP.
                if is_linked && !forget(&mut process.links, |&pid| pid == from) {
                    return;
                }
                // EXITTERM. What is left is EXITCONV, or EXITDROP for the reason `normal`.
                if process.dies_of(signal) || from == to && !process.traps_exits {
                    let reason = if reason == WORDS.kill && !is_linked { WORDS.killed } else { reason };
                    self.note(to, Action::Die, None, |heap| format!("dies of {}", heap.show(reason)));
                    self.exposure.may_die(node, to);
                    return self.terminate(node, to, End::Exception(Class::Exit, reason));
                }
            }
            // LINKARR.
            Signal::Link if is_refused || process.links.contains(&from) => {}
            Signal::Link => process.links.insert(process.links.partition_point(|&pid| pid < from), from),
            // UNLINKARR.
            Signal::Unlink => {
                forget(&mut process.links, |&pid| pid == from);
                if let Some(sender) = node.process_mut(from) {
                    forget(&mut sender.ether, |&sent| sent == (to, Signal::Link));
                }
            }
            Signal::Monitor(reference) => {
                process.watchers.insert(process.watchers.partition_point(|it| it.0 <= from), (from, reference));
            }
            Signal::Down(reference, _) => _ = forget(&mut process.monitors, |monitor| monitor.reference == reference),
        }
        if let (Some(message), Some(process)) = (message, node.process_mut(to)) {
            process.mailbox.push_back(message);
            // RECEIVE.
            if let Status::Waits(control, _) = process.status.clone()
                && self.awaits(process, message)
            {
                self.resume(node, to, &control, Resumption::Message);
            }
        }
    }

    /// NSEND. A signal to oneself arrives at once, and one to a dead process is answered at most.
    pub fn post(&mut self, node: &mut Node, from: Pid, to: Pid, signal: Signal) {
        self.exposure.hear_of(node, to, signal);
        match (node.process_mut(to), signal) {
            (Some(_), _) if from == to => self.arrive(node, from, to, signal),
            (Some(process), _) => {
                process.ether.insert(process.ether.partition_point(|&(sender, _)| sender <= from), (from, signal));
            }
            (None, Signal::Link) => self.post(node, to, from, Signal::Exit { reason: WORDS.noproc, is_linked: true }),
            (None, Signal::Monitor(reference)) => self.post(node, to, from, Signal::Down(reference, WORDS.noproc)),
            (None, _) => {}
        }
    }

    pub fn send(&mut self, node: &mut Node, from: Pid, to: Pid, signal: Signal) {
        self.note(from, Action::Send, Some(to), |heap| describe(heap, signal));
        self.post(node, from, to, signal);
    }

    /// DEAD for each link, and NTERM.
    fn terminate(&mut self, node: &mut Node, pid: Pid, end: End) {
        if pid == MAIN {
            return node.end = Some(end);
        }
        let (heap, Some(process)) = (&mut self.machine.world.heap, node.remove(pid)) else { return };
        self.has_crashed |= matches!(end, End::Exception(Class::Error, _));
        let reason = match end {
            End::Exception(Class::Exit, reason) => reason,
            End::Exception(class, reason) => {
                let reason = if class == Class::Throw { heap.tuple(&[WORDS.nocatch, reason]) } else { reason };
                heap.tuple(&[reason, Term::NIL])
            }
            _ => WORDS.normal,
        };
        node.outside = node.outside.map(|state| world::end_process(heap, state, Term::pid(pid)));
        node.cancel_timers_for(pid);
        process.monitors.iter().for_each(|&monitor| withdraw(node, monitor));
        // OTP tells those that are linked before those that monitor.
        for &linked in &process.links {
            self.post(node, pid, linked, Signal::Exit { reason, is_linked: true });
        }
        for &(watcher, reference) in &process.watchers {
            self.post(node, pid, watcher, Signal::Down(reference, reason));
        }
        for &(from, signal) in &process.ether {
            if signal != Signal::Link || !process.links.contains(&from) {
                self.post(node, from, pid, signal);
            }
        }
    }
}

/// Its owner would drop the `'DOWN'` signal anyway, so nobody can tell that the target learns of this at once.
pub fn withdraw(node: &mut Node, Monitor { reference, target, .. }: Monitor) {
    if let Some(target) = node.process_mut(target) {
        forget(&mut target.watchers, |&(_, it)| it == reference);
        forget(&mut target.ether, |&(_, signal)| signal == Signal::Monitor(reference));
    }
}

/// Says whether there was any.
pub fn forget<Item>(items: &mut Vec<Item>, is_meant: impl Fn(&Item) -> bool) -> bool {
    let before = items.len();
    items.retain(|item| !is_meant(item));
    items.len() < before
}

fn describe(heap: &Heap, signal: Signal) -> String {
    match signal {
        Signal::Message(message) | Signal::ToAlias(_, message) => heap.show(message),
        Signal::Exit { reason, is_linked: false } => format!("exit signal {}", heap.show(reason)),
        Signal::Exit { reason, is_linked: true } => format!("exit signal {} of the link", heap.show(reason)),
        Signal::Link => "link signal".into(),
        Signal::Unlink => "unlink signal".into(),
        Signal::Monitor(_) => "monitor signal".into(),
        Signal::Down(_, reason) => format!("down signal {}", heap.show(reason)),
    }
}
