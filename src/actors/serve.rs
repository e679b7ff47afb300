//! What the built-in functions on processes do to a node (Figures 3 and 4 of the paper, under the names of its rules).

use super::node::{Monitor, Node, Pid, Signal, WORDS};
use super::request::{Operation, Request};
use super::schedule::Action;
use super::step::{forget, withdraw};
use super::system::{Cut, System};
use crate::atom::Atom;
use crate::machine::{Fault, Unknown};
use crate::term::{Heap, Term};

impl System<'_> {
    /// Does what a process asks for, and notes one step.
    pub fn serve(&mut self, node: &mut Node, pid: Pid, request: Request) -> Result<Term, Fault> {
        let ([first, second], target) = (request.arguments, node.target(self.heap(), request));
        let is_alive = target.is_some_and(|target| node.process(target).is_some());
        let noted = self.transcript.as_ref().map(Vec::len);
        let process = node.process_mut(pid).ok_or(Fault::BADARG)?;
        let answer = match (request.operation, target) {
            // SEND.
            (Operation::Send { is_strict: true, .. }, None) => Err(Fault::BADARG),
            (Operation::Send { answers_ok, .. }, _) => {
                let signal =
                    if first.is_reference() { Signal::ToAlias(first, second) } else { Signal::Message(second) };
                target.into_iter().for_each(|to| self.send(node, pid, to, signal));
                Ok(if answers_ok { Term::OK } else { second })
            }
            // SPAWN and NSPAWN.
            (Operation::Spawn { links, monitors }, _) => self.spawn_from(node, pid, request.arguments, links, monitors),
            // EXIT.
            (Operation::Exit, Some(to)) => {
                self.send(node, pid, to, Signal::Exit { reason: second, is_linked: false });
                Ok(Term::TRUE)
            }
            // LINK.
            (Operation::Link, Some(to)) if to != pid && !process.links.contains(&to) => {
                let is_refused = !is_alive && !process.traps_exits;
                if !is_refused {
                    process.links.insert(process.links.partition_point(|&pid| pid < to), to);
                    self.send(node, pid, to, Signal::Link);
                }
                self.exposure.watch(node, to);
                if is_refused { Err(Fault::error(WORDS.noproc)) } else { Ok(Term::TRUE) }
            }
            // UNLINK.
            (Operation::Unlink, Some(to)) if process.links.contains(&to) => {
                forget(&mut process.links, |&pid| pid == to);
                forget(&mut process.ether, |&(from, it)| {
                    from == to && matches!(it, Signal::Exit { is_linked: true, .. })
                });
                self.send(node, pid, to, Signal::Unlink);
                Ok(Term::TRUE)
            }
            (Operation::Exit | Operation::Link | Operation::Unlink, _) => Ok(Term::TRUE),
            (Operation::Monitor { is_alias }, _) => Ok(self.monitor(node, pid, first, target, is_alias)),
            (Operation::Demonitor { flushes, informs }, _) => {
                let monitor = process.monitors.iter().copied().find(|monitor| monitor.reference == first);
                forget(&mut process.monitors, |monitor| monitor.reference == first);
                forget(
                    &mut process.ether,
                    |(_, it)| matches!(*it, Signal::Down(it, _) | Signal::ToAlias(it, _) if it == first),
                );
                let is_down = |&message: &Term| message.is_tuple_of(5) && self.heap().field(message, 1) == first;
                if let Some(position) =
                    process.mailbox.iter().position(is_down).filter(|_| flushes && monitor.is_none())
                {
                    process.mailbox.remove(position);
                }
                monitor.into_iter().for_each(|monitor| withdraw(node, monitor));
                Ok((!informs || monitor.is_some()).into())
            }
            // FLAG.
            (Operation::TrapExits, _) => {
                let old = std::mem::replace(&mut process.traps_exits, first == Term::TRUE);
                if process.ether.iter().any(|&(_, signal)| process.dies_of(signal)) {
                    self.exposure.may_die(node, pid);
                }
                Ok(old.into())
            }
            (Operation::IsAlive, _) => {
                target.into_iter().for_each(|target| self.exposure.watch(node, target));
                Ok(is_alive.into())
            }
            (Operation::Register, _) => {
                target.into_iter().for_each(|target| self.exposure.watch(node, target));
                let name = second.as_atom().filter(|&name| node.named(name).is_none());
                let owner = target.and_then(|it| node.process_mut(it)).filter(|it| it.name.is_none() && name.is_some());
                owner.map(|owner| owner.name = name).map(|()| Term::TRUE).ok_or(Fault::BADARG)
            }
            (Operation::Unregister, _) => {
                let owner = target.and_then(|target| node.process_mut(target));
                owner.map(|owner| owner.name = None).map(|()| Term::TRUE).ok_or(Fault::BADARG)
            }
            (Operation::NameOf, _) => {
                target.into_iter().for_each(|target| self.exposure.watch(node, target));
                Ok(match target.and_then(|target| node.process(target)).map(|process| process.name) {
                    Some(Some(name)) => self.machine.world.heap.tuple(&[second, name.into()]),
                    Some(None) => Term::NIL,
                    None => Atom::UNDEFINED.into(),
                })
            }
            (Operation::TakeTurn, _) => {
                // It may come to own a table, whose end shows when the process ends.
                self.exposure.watch(node, pid);
                Ok(Term::OK)
            }
            (Operation::StartTimer { is_tagged }, _) => self.start_timer(node, request.arguments, is_tagged),
            (Operation::AskTimer { cancels, informs }, _) => {
                let found =
                    node.processes.iter().find_map(|it| Some((it.pid, it.timer().filter(|it| it.reference == first)?)));
                if let Some((timer, _)) = found.filter(|_| cancels) {
                    node.remove(timer);
                }
                let time_left = found.map_or(Term::FALSE, |(_, timer)| Term::small(self.time_left(node, timer) as i64));
                Ok(if informs { time_left } else { Term::OK })
            }
            (Operation::Whereis, _) => Ok(target.map_or(Atom::UNDEFINED.into(), Term::pid)),
        };
        if noted == self.transcript.as_ref().map(Vec::len) {
            self.note(pid, Action::Call, None, |heap| describe_call(heap, request, answer));
        }
        answer
    }

    fn spawn_from(
        &mut self,
        node: &mut Node,
        parent: Pid,
        [fun, list]: [Term; 2],
        links: bool,
        monitors: bool,
    ) -> Result<Term, Fault> {
        if node.origins.len() > self.bounds.processes {
            self.give_up(Cut::Processes(self.bounds.processes));
            return Err(Fault::Stop(Unknown::Memory));
        }
        let (origin, arguments) = (self.heap().as_closure(fun).map_or(0, |it| it.code), self.heap().as_list(list));
        let child = self.spawn(node, fun, &arguments.unwrap_or_default(), origin);
        let name =
            ["spawn", "spawn_link", "spawn_monitor", "spawn_opt"][usize::from(links) + 2 * usize::from(monitors)];
        self.note(parent, Action::Spawn, Some(child), |_| name.into());
        for (pid, other) in [(parent, child), (child, parent)].into_iter().filter(|_| links) {
            node.process_mut(pid).into_iter().for_each(|process| process.links.push(other));
        }
        if !monitors {
            return Ok(Term::pid(child));
        }
        let reference = fresh_reference(node);
        add_monitor(node, parent, Monitor { reference, target: child, item: Term::pid(child), is_alias: false });
        node.process_mut(child).into_iter().for_each(|process| process.watchers.push((parent, reference)));
        Ok(self.machine.world.heap.tuple(&[Term::pid(child), reference]))
    }

    fn monitor(&mut self, node: &mut Node, pid: Pid, given: Term, target: Option<Pid>, is_alias: bool) -> Term {
        let item = if given.is_pid() { given } else { self.machine.world.heap.tuple(&[given, WORDS.node]) };
        let reference = fresh_reference(node);
        add_monitor(node, pid, Monitor { reference, target: target.unwrap_or(pid), item, is_alias });
        match target {
            // A process does not monitor itself.
            Some(target) if target == pid && !is_alias => _ = node.process_mut(pid).map(|it| it.monitors.pop()),
            Some(target) => self.send(node, pid, target, Signal::Monitor(reference)),
            None => self.post(node, pid, pid, Signal::Down(reference, WORDS.noproc)),
        }
        reference
    }
}

pub fn fresh_reference(node: &mut Node) -> Term {
    node.references += 1;
    Term::reference(node.references - 1)
}

fn add_monitor(node: &mut Node, owner: Pid, monitor: Monitor) {
    if let Some(owner) = node.process_mut(owner) {
        owner.monitors.push(monitor);
    }
}

fn describe_call(heap: &Heap, request: Request, answer: Result<Term, Fault>) -> String {
    let [first, second] = request.arguments.map(|argument| heap.show(argument));
    let call = match request.operation {
        Operation::Send { .. } => format!("{first} ! {second}"),
        Operation::Spawn { .. } => format!("spawn({first})"),
        Operation::Exit => format!("exit({first}, {second})"),
        Operation::Link => format!("link({first})"),
        Operation::Unlink => format!("unlink({first})"),
        Operation::Monitor { .. } => format!("monitor(process, {first})"),
        Operation::Demonitor { flushes, .. } => format!("demonitor({first}{})", if flushes { ", [flush]" } else { "" }),
        Operation::TrapExits => return format!("sets trap_exit to {first}"),
        Operation::IsAlive => format!("is_process_alive({first})"),
        Operation::Register => format!("register({second}, {first})"),
        Operation::Unregister => format!("unregister({first})"),
        Operation::NameOf => format!("process_info({first}, {second})"),
        Operation::Whereis => format!("whereis({first})"),
        Operation::TakeTurn => return "uses a table, a clock or the context".into(),
        Operation::StartTimer { .. } => format!("start_timer({first}, {second})"),
        Operation::AskTimer { cancels, .. } => format!("{}_timer({first})", if cancels { "cancel" } else { "read" }),
    };
    match answer {
        Ok(value) => format!("{call} gives {}", heap.show(value)),
        Err(Fault::Raise(_, reason)) => format!("{call} raises {}", heap.show(reason)),
        Err(Fault::Stop(unknown)) => format!("{call} {unknown}"),
    }
}
