//! States and outcomes up to the renaming of pids and references, as hashes of 128 bits.
//!
//! Each pid and reference is replaced by its rank among those met so far. So two things with one fingerprint are equal
//! under some renaming, unless the hashes collide: among a million states, the odds of that are below 1 in 10^26.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::node::{MAIN, Node, Pid, Process, Signal, Status};
use super::time::TimeShown;
use crate::machine::{Class, Control, End, Output};
use crate::rule::{Effects, Errors, Options};
use crate::term::has_identity;
use crate::term::{Heap, Term, View};

pub type Fingerprint = u128;

/// A few cells can stand for a tree that is too large to go through.
const MOST_WORDS: usize = 1 << 22;

#[derive(Default)]
pub struct Digest {
    lanes: [u64; 2],
    ranks: FxHashMap<Term, u32>,
    /// The pids and references, by rank.
    pub met: Vec<Term>,
    pending: Vec<Term>,
    /// The size of the last thing digested.
    pub words: usize,
    /// Functions count by their arity alone, as they do for a context that does not call them.
    is_outside: bool,
    /// The last thing held a map whose entries have no order, so that an equal thing may have another fingerprint.
    pub is_ambiguous: bool,
}

/// Says for whom two things are to be the same.
#[derive(PartialEq)]
enum Viewer {
    Scheduler,
    Context,
}

impl Digest {
    /// Gives `None` if it is too large.
    pub fn node(&mut self, heap: &Heap, node: &Node, time: TimeShown) -> Option<Fingerprint> {
        self.begin(&node.revealed, Viewer::Scheduler);
        node.output.text.hash(self);
        node.output.ends.hash(self);
        if let Some(end) = node.end {
            self.end(heap, end);
            return self.fingerprint();
        }
        // Processes come in the order in which their pids are met. Those that nobody knows follow by age.
        let (mut next, mut strangers) = (0, node.processes.iter());
        self.pid(heap, MAIN);
        (time == TimeShown::Clock).then_some(node.clock).hash(self);
        if let Some(outside) = node.outside {
            self.term(heap, outside);
        }
        loop {
            while let Some(&identity) = self.met.get(next) {
                next += 1;
                if let View::Pid(pid) = heap.view(identity) {
                    (node.origin(pid), node.process(pid).is_some()).hash(self);
                    if let Some(process) = node.process(pid) {
                        let deadline = process.deadline().filter(|_| time > TimeShown::Nothing);
                        deadline.map(|deadline| deadline.saturating_sub(node.clock)).hash(self);
                        self.process(heap, process);
                    }
                }
            }
            match strangers.find(|process| !self.ranks.contains_key(&Term::pid(process.pid))) {
                Some(process) => self.pid(heap, process.pid),
                None => return self.fingerprint(),
            }
        }
    }

    /// What the options let a context see of an ending, after it has seen the revealed pids and references.
    pub fn outcome(
        &mut self,
        heap: &Heap,
        revealed: &[Term],
        end: End,
        output: &Output,
        options: Options,
    ) -> Option<Fingerprint> {
        self.begin(revealed, Viewer::Context);
        match end {
            End::Exception(Class::Error, _) if options.errors == Errors::Class => self.write_u8(0),
            End::Diverges => self.end(heap, End::Blocks),
            _ => self.end(heap, end),
        }
        match options.effects {
            Effects::Ordered => output.text.hash(self),
            Effects::Unordered => {
                let mut writes: Vec<&str> = output.writes().collect();
                writes.sort_unstable();
                writes.hash(self);
            }
            Effects::Ignore => {}
        }
        self.fingerprint()
    }

    /// The same for a signal that reaches a process outside.
    pub fn arrival(
        &mut self,
        heap: &Heap,
        revealed: &[Term],
        to: Pid,
        from: Pid,
        signal: Signal,
    ) -> Option<Fingerprint> {
        self.begin(revealed, Viewer::Context);
        self.write_u32(to);
        // A message does not tell who sent it.
        if !matches!(signal, Signal::Message(_) | Signal::ToAlias(..)) {
            self.pid(heap, from);
        }
        self.signal(heap, signal);
        self.fingerprint()
    }

    fn begin(&mut self, revealed: &[Term], viewer: Viewer) {
        let is_outside = viewer == Viewer::Context;
        (self.lanes, self.words, self.is_outside, self.is_ambiguous) = ([1, 2], 0, is_outside, false);
        self.ranks.clear();
        self.met.clear();
        revealed.iter().for_each(|&identity| self.identity(identity));
    }

    fn fingerprint(&self) -> Option<Fingerprint> {
        (self.words <= MOST_WORDS).then(|| u128::from(self.lanes[0]) << 64 | u128::from(self.lanes[1]))
    }

    fn process(&mut self, heap: &Heap, process: &Process) {
        let Process {
            pid: _,
            writes,
            status,
            mailbox,
            dictionary,
            ether,
            links,
            traps_exits,
            name,
            monitors,
            watchers,
        } = process;
        (writes, traps_exits, name.map(|it| it.number()), std::mem::discriminant(status)).hash(self);
        match status {
            Status::Asks(control, request) => {
                request.operation.hash(self);
                self.control(heap, control);
                self.terms(heap, request.arguments.iter());
            }
            Status::Waits(control, _) | Status::Computes(control) => self.control(heap, control),
            Status::Fires(timer) => {
                self.terms(
                    heap,
                    [timer.reference, timer.target, timer.message, Term::small(timer.duration as i64)].iter(),
                );
            }
            Status::Ends(end) => self.end(heap, *end),
        }
        self.terms(heap, mailbox.iter());
        self.term(heap, *dictionary);
        (ether.len(), links.len(), monitors.len(), watchers.len()).hash(self);
        for &(from, signal) in ether {
            self.pid(heap, from);
            self.signal(heap, signal);
        }
        links.iter().for_each(|&pid| self.pid(heap, pid));
        for monitor in monitors {
            self.terms(
                heap,
                [monitor.reference, Term::pid(monitor.target), monitor.item, monitor.is_alias.into()].iter(),
            );
        }
        watchers.iter().for_each(|&(pid, reference)| self.terms(heap, [Term::pid(pid), reference].iter()));
    }

    fn control(&mut self, heap: &Heap, control: &Control) {
        control.words().for_each(|word| self.write_u64(word));
        self.terms(heap, control.registers.iter());
    }

    fn signal(&mut self, heap: &Heap, signal: Signal) {
        std::mem::discriminant(&signal).hash(self);
        match signal {
            Signal::Message(term) | Signal::Monitor(term) => self.term(heap, term),
            Signal::Exit { reason, is_linked } => self.terms(heap, [reason, is_linked.into()].iter()),
            Signal::Down(reference, term) | Signal::ToAlias(reference, term) => {
                self.terms(heap, [reference, term].iter())
            }
            Signal::Link | Signal::Unlink => {}
        }
    }

    fn end(&mut self, heap: &Heap, end: End) {
        std::mem::discriminant(&end).hash(self);
        match end {
            End::Value(value) => self.term(heap, value),
            End::Exception(class, reason) => self.terms(heap, [class.atom().into(), reason].iter()),
            End::Diverges | End::Blocks | End::Unknown(_) => {}
        }
    }

    fn pid(&mut self, heap: &Heap, pid: Pid) {
        self.term(heap, Term::pid(pid));
    }

    fn terms<'t>(&mut self, heap: &Heap, terms: impl ExactSizeIterator<Item = &'t Term>) {
        self.write_usize(terms.len());
        terms.for_each(|&term| self.term(heap, term));
    }

    fn identity(&mut self, identity: Term) {
        let rank = *self.ranks.entry(identity).or_insert(self.met.len() as u32);
        self.met.extend((rank as usize == self.met.len()).then_some(identity));
        self.write_u64(bytemuck::cast(if identity.is_pid() { Term::pid(rank) } else { Term::reference(rank) }));
    }

    fn term(&mut self, heap: &Heap, term: Term) {
        // No term's word ends in these three bits.
        let header = |kind: u64, size: usize| (size as u64) << 8 | kind << 3 | 7;
        self.pending.clear();
        let mut next = Some(term);
        while let Some(term) = next.filter(|_| self.words <= MOST_WORDS) {
            match heap.view(term) {
                View::Pid(_) | View::Reference(_) => self.identity(term),
                View::Small(_) | View::Atom(_) | View::Nil | View::Port(_) | View::Hidden => {
                    self.write_u64(bytemuck::cast(term))
                }
                View::Cons(..) | View::Tuple(_) => {
                    self.write_u64(header(term.is_cons().into(), heap.fields(term).len()));
                    self.pending.extend(heap.fields(term).iter().rev());
                }
                View::Fun(closure) if self.is_outside => self.write_u64(header(2, closure.arity as usize)),
                View::Fun(closure) => {
                    (header(2, closure.captured.len()), closure.code, closure.arity).hash(self);
                    self.pending.extend(closure.captured.iter().rev());
                }
                View::Map => {
                    let entries = heap.map_entries(term);
                    self.write_u64(header(3, entries.len()));
                    self.is_ambiguous |=
                        self.is_outside && entries.iter().filter(|it| has_identity(heap, it.0)).count() > 1;
                    self.pending.extend(entries.into_iter().rev().flat_map(|(key, value)| [value, key]));
                }
                View::Float(float) => (header(4, 0), float.to_bits()).hash(self),
                View::Big => (header(5, 0), heap.as_big(term)).hash(self),
                View::Bits(bits) => (header(6, bits.length), bits.padded_bytes().collect::<Vec<u8>>()).hash(self),
            }
            next = self.pending.pop();
        }
    }
}

impl Hasher for Digest {
    #[inline]
    fn write_u64(&mut self, word: u64) {
        let fold = |product: u128| (product >> 64) as u64 ^ product as u64;
        let [first, second] = self.lanes;
        self.lanes = [
            fold(u128::from(first ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15),
            fold(u128::from(second.wrapping_add(word) ^ 0x1319_8a2e_0370_7344) * 0xb7e1_5162_8aed_2a6b)
                .wrapping_add(first),
        ];
        self.words += 1;
    }

    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(7) {
            self.write_u64(chunk.iter().fold(1, |word, &byte| word << 8 | u64::from(byte)));
        }
    }

    fn finish(&self) -> u64 {
        self.lanes[0]
    }
}
