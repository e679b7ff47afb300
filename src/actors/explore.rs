//! All schedules of a program: a breadth-first search of its states, which gives the set of its runs.
//!
//! Take `Me = self(), spawn(fun() -> Me ! a end), spawn(fun() -> Me ! b end), receive X -> X end`. Each process runs
//! until it needs another, and only the choices that can matter make a state. Here the main process comes to wait while
//! `a` and `b` are both on their way, so that state has two moves: either signal arrives first. One leads to the run
//! that returns `a`, and the other to the run that returns `b`. A state that was met before, by its fingerprint, is not
//! explored again.
//!
//! A run never ends if it comes to a state from which no schedule leads to an end. So schedules are taken to be fair: a
//! loop that polls for a message on its way does not count as endless.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::fingerprint::{Digest, Fingerprint};
use super::node::{MAIN, Node, Pid, Status};
use super::schedule::Move;
use super::system::{Cut, System};
use super::time::TimeShown;
use crate::atom::Atom;
use crate::machine::{End, Output, Unknown};
use crate::rule::{Bisimulation, Effects, Options};
use crate::term::{Doubt, Term};

/// A state is stored at the latest after so many quiet steps, or so many others that had no alternative. All its moves
/// are then tried, so that a loop is found and starves nobody.
const LONGEST_QUIET: usize = 2048;
const LONGEST_FORCED: usize = 16;

/// On average, in words that are digested or made, and in calls.
const WORK_PER_STATE: u64 = 400;
const WORK_PER_STEP: u64 = 16;

#[derive(Clone, Copy, Debug, Default)]
pub struct Exploration {
    /// What tells two outcomes apart. With a bisimulation, the edges get labels.
    pub options: Options,
    /// Try every move in every state.
    pub is_exhaustive: bool,
    /// Follow only the schedules in which computing takes no time.
    pub is_timed: bool,
    /// The processes from 1 to this one are outside: what reaches them is seen.
    pub outsiders: Pid,
    /// Stop at the first run with this outcome.
    pub goal: Option<Fingerprint>,
}

#[derive(Default)]
pub struct Graph {
    /// One for each outcome, the nearest first.
    pub runs: Vec<Run>,
    /// This is the limit that cut the search short. Without one, there are no other outcomes.
    pub cut: Option<Cut>,
    pub edges: Vec<Edge>,
    /// About how long the search took, in words and calls.
    pub work: u64,
    /// The keys of the first process's dictionary and the registered names, in the runs that end.
    pub keys: Vec<Term>,
    pub names: Vec<Atom>,
    states: Vec<State>,
    trail: Vec<Move>,
}

#[derive(Clone)]
pub struct Run {
    pub end: End,
    pub output: Rc<Output>,
    pub outcome: Fingerprint,
    /// An equal outcome may have another fingerprint.
    pub is_ambiguous: bool,
    pub state: u32,
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub from: u32,
    pub to: u32,
    /// What is seen from outside, if anything.
    pub label: Option<Fingerprint>,
    /// The function calls that follow the move.
    pub calls: u32,
}

/// State 0 is that before the program starts.
struct State {
    parent: u32,
    /// The moves from the parent end here in the trail, and start where those of the state before end.
    trail_end: u32,
    /// A run ends here, or is not followed any further.
    is_last: bool,
    output: Rc<Output>,
}

struct Search<'s, 'm> {
    system: &'s mut System<'m>,
    exploration: Exploration,
    graph: Graph,
    known: FxHashMap<Fingerprint, u32>,
    outcomes: rustc_hash::FxHashSet<Fingerprint>,
    frontier: VecDeque<(u32, Node, Vec<Move>)>,
    digest: Digest,
    /// The calls and the cells of the machine when the search began.
    spent_before: u64,
}

impl System<'_> {
    /// The terms of the runs last until the heap is rewound.
    pub fn explore(&mut self, main: Term, exploration: Exploration) -> Graph {
        let mut work = 0;
        self.time_shown = if exploration.is_timed { TimeShown::Deadlines } else { TimeShown::Nothing };
        loop {
            self.exposure.start_again();
            (self.cut, self.has_crashed) = (None, false);
            _ = self.heap().take_doubts();
            let spent_before = self.machine.calls + self.heap().top() as u64;
            let graph = Graph { work, ..Graph::default() };
            let (known, outcomes, frontier, digest) = Default::default();
            let graph =
                Search { system: self, exploration, graph, known, outcomes, frontier, digest, spent_before }.run(main);
            if !self.exposure.is_mistaken {
                return graph;
            }
            work = graph.work;
        }
    }
}

impl Graph {
    pub fn states(&self) -> usize {
        self.states.len()
    }

    /// Whether the program just computes and ends.
    pub fn is_sequential(&self) -> bool {
        self.trail.len() <= 1
    }

    /// The moves by which the state was first reached.
    pub fn path(&self, mut state: u32) -> Vec<Move> {
        let mut moves = Vec::new();
        while state > 0 {
            let [before, here] = [state - 1, state].map(|state| &self.states[state as usize]);
            moves.extend(self.trail[before.trail_end as usize..here.trail_end as usize].iter().rev());
            state = here.parent;
        }
        moves.reverse();
        moves
    }

    /// Gives, for each state, the positions of the edges that lead to it.
    pub fn entries(&self) -> Vec<Vec<usize>> {
        let mut entries = vec![Vec::new(); self.states.len()];
        self.edges.iter().enumerate().for_each(|(position, edge)| entries[edge.to as usize].push(position));
        entries
    }
}

impl Run {
    pub fn is_endless(&self) -> bool {
        matches!(self.end, End::Diverges | End::Blocks)
    }
}

impl Search<'_, '_> {
    fn run(mut self, main: Term) -> Graph {
        self.graph.states.push(State { parent: 0, trail_end: 0, is_last: false, output: Rc::default() });
        let calls = self.system.machine.calls;
        let first = self.system.start(main);
        self.reach(0, first, None, calls);
        while self.goes_on()
            && let Some((state, node, moves)) = self.frontier.pop_front()
        {
            for choice in moves {
                if !self.goes_on() {
                    self.graph.states[state as usize].is_last = true;
                    break;
                }
                let (mut node, calls) = (node.clone(), self.system.machine.calls);
                let label = self.exploration.options.bisimulation.and_then(|_| self.label(&mut node, choice));
                self.take(&mut node, choice);
                self.reach(state, node, label, calls);
            }
        }
        for (state, ..) in std::mem::take(&mut self.frontier) {
            self.graph.states[state as usize].is_last = true;
        }
        self.find_endless_runs();
        Graph { cut: self.system.cut, work: self.work(), ..self.graph }
    }

    fn work(&self) -> u64 {
        let spent = self.system.machine.calls + self.system.heap().top() as u64;
        self.graph.work + spent.saturating_sub(self.spent_before)
    }

    fn goes_on(&mut self) -> bool {
        let bounds = self.system.bounds;
        let is_at_goal = self.exploration.goal.is_some_and(|goal| self.outcomes.contains(&goal));
        if self.graph.states.len() > bounds.states || is_at_goal {
            self.system.give_up(Cut::States(bounds.states));
        } else if self.work() > (bounds.states as u64 * WORK_PER_STATE).saturating_add(bounds.limits.fuel) {
            self.system.give_up(Cut::Work(bounds.states));
        } else {
            return !self.system.exposure.is_mistaken;
        }
        false
    }

    fn take(&mut self, node: &mut Node, choice: Move) {
        self.system.take(node, choice);
        self.graph.trail.push(choice);
        self.graph.work += WORK_PER_STEP
            + node.process(choice.process()).map_or(0, |process| match &process.status {
                Status::Asks(control, _) | Status::Waits(control, _) => control.registers.len() as u64 / 4,
                Status::Computes(_) | Status::Fires(_) | Status::Ends(_) => 0,
            });
    }

    /// Goes on for as long as there is nothing to choose, and gives the moves then.
    fn settle(&mut self, node: &mut Node) -> Vec<Move> {
        if self.exploration.is_exhaustive {
            return self.in_time(node, node.moves(self.system.heap()));
        }
        let (mut quiet, mut forced) = (0, 0);
        loop {
            while quiet < LONGEST_QUIET
                && self.goes_on()
                && let Some(choice) = self.system.quiet_move(node)
            {
                self.take(node, choice);
                quiet += 1;
            }
            let moves = self.system.pressing_moves(node);
            let moves = self.in_time(node, moves);
            self.graph.work += node.processes.iter().map(|process| 1 + 2 * process.ether.len() as u64).sum::<u64>();
            match moves[..] {
                [only] if forced < LONGEST_FORCED && quiet < LONGEST_QUIET && self.goes_on() => self.take(node, only),
                _ => return moves,
            }
            forced += 1;
        }
    }

    fn in_time(&self, node: &Node, moves: Vec<Move>) -> Vec<Move> {
        if self.exploration.is_timed { node.keep_time(moves) } else { moves }
    }

    fn reach(&mut self, from: u32, mut node: Node, mut label: Option<Fingerprint>, calls_before: u64) {
        let is_counting = self.exploration.options.bisimulation == Some(Bisimulation::Strong);
        let calls = if is_counting { (self.system.machine.calls - calls_before) as u32 } else { 0 };
        let moves = self.settle(&mut node);
        if let Some(end) = node.end {
            self.note_state(&node);
            if self.exploration.options.bisimulation.is_some() {
                let (heap, options) = (self.system.heap(), self.exploration.options);
                label = self.digest.outcome(heap, &node.revealed, end, &Output::default(), options);
                self.mind_ambiguity();
            }
        }
        let fingerprint = self.digest.node(self.system.heap(), &node, self.system.time_shown);
        self.graph.work += self.digest.words as u64;
        let (graph, state) = (&mut self.graph, self.known.len() as u32 + 1);
        let to = match fingerprint.map(|fingerprint| self.known.entry(fingerprint)) {
            Some(Entry::Occupied(known)) => *known.get(),
            Some(Entry::Vacant(vacant)) => *vacant.insert(state),
            None => {
                self.system.give_up(Cut::Machine(Unknown::Memory));
                graph.states[from as usize].is_last = true;
                from
            }
        };
        graph.edges.push(Edge { from, to, label, calls });
        if to != state {
            return graph.trail.truncate(graph.states.last().map_or(0, |last| last.trail_end as usize));
        }
        // A process that could not be followed might yet have done anything.
        let is_open = node.processes.iter().any(|it| matches!(it.status, Status::Ends(End::Unknown(_))));
        let (is_last, output) = (moves.is_empty() || is_open, node.output.clone());
        graph.states.push(State { parent: from, trail_end: graph.trail.len() as u32, is_last, output });
        if !moves.is_empty() {
            self.frontier.push_back((state, node, moves));
        } else if node.end.is_some() || !is_open {
            self.add_run(node.final_end(), state);
        }
    }

    fn add_run(&mut self, end: End, state: u32) {
        let output = self.graph.states[state as usize].output.clone();
        match self.digest.outcome(self.system.heap(), &[], end, &output, self.exploration.options) {
            Some(outcome) if self.outcomes.insert(outcome) => {
                self.graph.runs.push(Run { end, output, outcome, is_ambiguous: self.digest.is_ambiguous, state });
            }
            Some(_) => {}
            None => self.system.give_up(Cut::Machine(Unknown::Memory)),
        }
    }

    fn note_state(&mut self, node: &Node) {
        const MOST: usize = 8;
        let (graph, heap) = (&mut self.graph, self.system.heap());
        let dictionary = node.process(MAIN).map_or(Term::EMPTY_MAP, |main| main.dictionary);
        if graph.keys.is_empty() {
            graph.keys.extend(heap.map_entries(dictionary).into_iter().map(|(key, _)| key).take(MOST));
        }
        for name in node.processes.iter().filter_map(|process| process.name) {
            graph.names.extend((graph.names.len() < MOST && !graph.names.contains(&name)).then_some(name));
        }
    }

    /// What is seen from outside when the move is taken.
    fn label(&mut self, node: &mut Node, choice: Move) -> Option<Fingerprint> {
        let (heap, process) = (self.system.heap(), node.process(choice.process())?);
        match choice {
            Move::Arrive { to, from } if to != MAIN && to <= self.exploration.outsiders => {
                let &(_, signal) = process.ether.iter().find(|&&(sender, _)| sender == from)?;
                let label = self.digest.arrival(heap, &node.revealed, to, from, signal);
                node.revealed.clone_from(&self.digest.met);
                self.mind_ambiguity();
                label
            }
            Move::Run(_) if self.exploration.options.effects == Effects::Ordered => {
                let output = Output { text: process.writes.front()?.to_string(), ends: Vec::new() };
                self.digest.outcome(heap, &[], End::Blocks, &output, self.exploration.options)
            }
            _ => None,
        }
    }

    fn mind_ambiguity(&mut self) {
        if self.digest.is_ambiguous {
            self.system.give_up(Cut::Machine(Unknown::Open(Doubt::PidOrder)));
        }
    }

    /// The states that lead only to cycles.
    fn find_endless_runs(&mut self) {
        if self.graph.edges.iter().all(|edge| edge.from < edge.to) || self.system.exposure.is_mistaken {
            return;
        }
        let (entries, states) = (self.graph.entries(), &self.graph.states);
        let mut may_stop: Vec<bool> = states.iter().map(|state| state.is_last).collect();
        let mut pending: Vec<usize> = (0..states.len()).filter(|&state| may_stop[state]).collect();
        while let Some(state) = pending.pop() {
            let sources = entries[state].iter().map(|&edge| self.graph.edges[edge].from as usize);
            pending.extend(sources.filter(|&source| !std::mem::replace(&mut may_stop[source], true)));
        }
        // Of the outputs on the way into a cycle, only the last is all that the run writes.
        let mut writes_on = vec![false; states.len()];
        let grows = |edge: &&Edge| states[edge.from as usize].output != states[edge.to as usize].output;
        pending.extend(self.graph.edges.iter().filter(grows).map(|edge| edge.from as usize));
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut writes_on[state], true) {
                pending.extend(entries[state].iter().map(|&edge| self.graph.edges[edge].from as usize));
            }
        }
        for state in (1..may_stop.len()).filter(|&state| !may_stop[state] && !writes_on[state]) {
            self.add_run(End::Diverges, state as u32);
        }
    }
}
