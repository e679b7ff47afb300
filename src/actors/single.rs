//! One schedule of a program: a given one, or one that the BEAM is likely to choose.

use super::fingerprint::Digest;
use super::node::{MAIN, Node, Pid, Process, Status};
use super::schedule::{Action, Move, Schedule};
use super::system::{Cut, System};
use crate::machine::{End, Unknown};
use crate::term::Term;

/// The calls that a process may make before the next gets its turn.
const SLICE: u64 = 1 << 20;

/// The moves of its own that it may make in one turn.
const MOVES_PER_TURN: u64 = 256;

/// The cells that are made between two collections at least.
const NURSERY: usize = 1 << 18;

/// A move of a schedule that cannot be made, by its position, and those that can.
#[derive(Debug)]
pub struct Misstep(pub usize, pub Vec<Move>);

impl System<'_> {
    /// Makes the moves from the start, and gives the node that they lead to.
    pub fn follow(&mut self, main: Term, moves: &[Move]) -> Result<Node, Misstep> {
        let mut node = self.start(main);
        for (position, &choice) in moves.iter().enumerate() {
            let possible = node.moves(self.heap());
            if !possible.contains(&choice) {
                return Err(Misstep(position, possible));
            }
            self.take(&mut node, choice);
        }
        Ok(node)
    }

    /// The same, and gives the steps too. The first says what runs.
    pub fn narrate(&mut self, main: Term, moves: &[Move], title: &str) -> Result<(Node, Schedule), Misstep> {
        self.transcript = Some(Schedule::new());
        self.note(MAIN, Action::Start, None, |_| title.to_owned());
        let node = self.follow(main, moves);
        let steps = self.transcript.take().unwrap_or_default();
        Ok((node?, steps))
    }

    /// Lets processes be put aside in the midst of computing, as [`Self::finish`] needs.
    pub fn share_time(&mut self) {
        self.slice = Some(SLICE.min(self.bounds.limits.fuel));
    }

    /// Runs a node to its end: processes take turns, signals arrive promptly, and time passes only when all are idle.
    /// Terms below the mark stay where they are.
    pub fn finish(&mut self, node: &mut Node, mark: usize) -> End {
        let (limits, first_call) = (self.bounds.limits, self.machine.calls);
        let (mut current, mut turn, mut tidy_at) = (MAIN, 0, self.heap().top() + NURSERY);
        let (mut watch, mut steps) = (Watch::default(), 0_u64);
        loop {
            let is_writing = |process: &Process| !process.writes.is_empty();
            if let Some(end) = node.end {
                return end;
            } else if let Some(cut) = self.cut.filter(|_| !node.process(current).is_some_and(is_writing)) {
                return End::Unknown(if let Cut::Machine(unknown) = cut { unknown } else { Unknown::Memory });
            } else if self.machine.calls - first_call > limits.fuel {
                return End::Unknown(Unknown::Fuel);
            }
            let first = if turn < MOVES_PER_TURN { current } else { current + 1 };
            let Some(choice) = self.likely_move(node, first) else { return node.final_end() };
            if choice.process() != current || turn >= MOVES_PER_TURN {
                (current, turn) = (choice.process(), 0);
            }
            let is_computing = node.process(current).is_some_and(|it| matches!(it.status, Status::Computes(_)));
            turn += if is_computing { MOVES_PER_TURN } else { 1 };
            // Computing takes time too, or else a busy process would hold back every timeout.
            node.clock += u64::from(turn >= MOVES_PER_TURN);
            self.take(node, choice);
            steps += 1;
            if self.heap().top() > tidy_at || steps.is_multiple_of(NURSERY as u64) {
                self.machine.tidy(mark, |keep| node.for_each_term(keep));
                let queued: usize = node.processes.iter().map(|it| it.mailbox.len() + 4 * it.ether.len()).sum();
                let live = self.heap().top() + queued + node.output.text.len();
                if live > limits.memory {
                    return End::Unknown(Unknown::Memory);
                }
                tidy_at = self.heap().top() + NURSERY.max(live);
            }
            if watch.shows_cycle(self, node, steps) {
                return End::Diverges;
            }
        }
    }

    /// A move of the first process that has one, going round from this pid.
    fn likely_move(&self, node: &Node, first: Pid) -> Option<Move> {
        let (earlier, later) = node.processes.split_at(node.processes.partition_point(|process| process.pid < first));
        let mut soonest: Option<(u64, Pid)> = None;
        for process in later.iter().chain(earlier) {
            if let Some(&(from, _)) = process.ether.first() {
                return Some(Move::Arrive { to: process.pid, from });
            }
            match (node.own_move(self.heap(), process), process.deadline()) {
                (Some(Move::Timeout(pid)), Some(deadline)) if deadline > node.clock => {
                    soonest = soonest.into_iter().chain([(deadline, pid)]).min();
                }
                (Some(choice), _) => return Some(choice),
                (None, _) => {}
            }
        }
        soonest.map(|(_, pid)| Move::Timeout(pid))
    }
}

/// Looks now and then whether the run has come to a state from which no schedule ends.
#[derive(Default)]
struct Watch {
    next_look: u64,
}

impl Watch {
    const FIRST_LOOK: u64 = 1 << 12;
    const MOST_WORDS: usize = 1 << 16;

    fn shows_cycle(&mut self, system: &mut System, node: &Node, steps: u64) -> bool {
        if steps < self.next_look.max(Self::FIRST_LOOK) {
            return false;
        }
        self.next_look = 4 * steps;
        let (mut digest, mut known) = (Digest::default(), rustc_hash::FxHashSet::default());
        let (mut pending, mut words, cut, last_call) =
            (vec![node.clone()], 0, system.cut, system.machine.calls + SLICE);
        let transcript = system.transcript.take();
        let is_closed = loop {
            let Some(node) = pending.pop() else { break true };
            let (fingerprint, moves) =
                (digest.node(system.heap(), &node, system.time_shown), node.moves(system.heap()));
            words += digest.words * moves.len();
            if moves.is_empty() || system.cut.is_some() || words > Self::MOST_WORDS || system.machine.calls > last_call
            {
                break false;
            }
            if !known.insert(fingerprint) {
                continue;
            }
            for choice in moves {
                let mut next = node.clone();
                system.take(&mut next, choice);
                pending.push(next);
            }
        };
        (system.cut, system.transcript) = (cut, transcript);
        is_closed
    }
}
