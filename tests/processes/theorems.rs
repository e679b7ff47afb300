//! The theorems of "A Formalisation of Core Erlang, a Concurrent Actor Language", on random programs and schedules.

use ciu::internals::actors::schedule::{Action, Move};
use ciu::internals::actors::{Classes, Digest, Exploration, Graph, Node, System, TimeShown};
use ciu::internals::rule::{Bisimulation, Options};
use ciu::internals::search::Random;

use crate::{Program, programs};

/// With this, a process is put aside in the midst of computing, so that some sequential steps are moves of their own.
const FEW_CALLS: Option<u64> = Some(1);

/// Visits the nodes along a random schedule of each program.
fn walk(purpose: &str, slice: Option<u64>, mut visit: impl FnMut(&mut System, &Node, &mut Random)) {
    for (text, number) in programs::seeded(purpose, 300, programs::OF_THE_PAPER).iter().zip(0..) {
        let (mut program, mut random) = (Program::new(text), Random::new(1, purpose, number));
        let (mut system, main) = program.system();
        system.slice = slice;
        let mut node = system.start(main);
        while let Some(&choice) = random.choose(&node.moves(system.heap())) {
            visit(&mut system, &node, &mut random);
            system.take(&mut node, choice);
        }
    }
}

fn after(system: &mut System, node: &Node, moves: &[Move]) -> Node {
    let mut node = node.clone();
    moves.iter().for_each(|&choice| system.take(&mut node, choice));
    node
}

fn are_equal(system: &System, nodes: [&Node; 2]) -> bool {
    let [one, other] = nodes.map(|node| Digest::default().node(system.heap(), node, TimeShown::Nothing).unwrap());
    one == other
}

/// The moves that are sequential steps.
fn silent_moves(node: &Node) -> Vec<Move> {
    let computing = node.processes.iter().filter(|process| node.end.is_none() && process.is_computing());
    computing.map(|process| Move::Run(process.pid)).collect()
}

fn labelled(text: &str, relation: Bisimulation, slice: Option<u64>) -> Option<Graph> {
    let mut program = Program::new(text);
    let (mut system, main) = program.system();
    (system.slice, system.bounds.states) = (slice, 1500);
    let options = Options { bisimulation: Some(relation), ..Options::default() };
    Some(system.explore(main, Exploration { options, is_exhaustive: true, outsiders: 1, ..Exploration::default() }))
        .filter(|it| it.cut.is_none())
}

fn are_bisimilar(graphs: [&Graph; 2], relation: Bisimulation) -> bool {
    Classes::of(graphs, relation).unwrap().are_bisimilar()
}

#[test]
fn theorem_1_a_move_has_one_result() {
    walk("determinism", None, |system, node, random| {
        let choice = random.pick(&node.moves(system.heap()));
        let [one, other] = [(); 2].map(|()| after(system, node, &[choice]));
        assert!(are_equal(system, [&one, &other]), "{choice}");
    });
}

#[test]
fn theorem_2_signals_between_two_processes_keep_their_order() {
    let mut ordered = 0;
    for (text, number) in programs::seeded("ordering", 600, programs::OF_THE_PAPER).iter().zip(0..) {
        let (mut program, mut random) = (Program::new(text), Random::new(1, "ordering", number));
        let (mut system, main) = program.system();
        system.transcript = Some(Vec::new());
        let mut node = system.start(main);
        while let Some(&choice) = random.choose(&node.moves(system.heap())) {
            system.take(&mut node, choice);
        }
        let steps = system.transcript.unwrap();
        let signals = |action, process, other| {
            let between = steps.iter().filter(|it| (it.action, it.process, it.other) == (action, process, Some(other)));
            // Those of an ending process have no step in which they are sent.
            between
                .map(|it| &it.text)
                .filter(|it| !it.ends_with("of the link") && !it.starts_with("down"))
                .collect::<Vec<_>>()
        };
        for (from, to) in [(0, 1), (0, 2), (1, 0), (2, 0), (2, 1)] {
            let (sent, arrived) = (signals(Action::Send, from, to), signals(Action::Arrive, to, from));
            assert!(sent.starts_with(&arrived), "{text}: {sent:?} arrived as {arrived:?}");
            ordered += usize::from(arrived.len() > 1);
        }
    }
    assert!(ordered > 20);
}

#[test]
fn theorem_3_a_sequential_step_commutes_with_an_arrival() {
    let mut checked = 0;
    walk("confluence", FEW_CALLS, |system, node, _| {
        for silent in silent_moves(node) {
            let arrivals =
                node.moves(system.heap()).into_iter().filter(|it| it.process() == silent.process() && *it != silent);
            for arrival in arrivals {
                // If the arrival ends the process, the sequential step is not taken.
                let [one, other] = [[silent, arrival], [arrival, silent]].map(|moves| after(system, node, &moves));
                let [one, other] = [one, other].map(|node| settled(system, node));
                assert!(are_equal(system, [&one, &other]));
                checked += 1;
            }
        }
    });
    assert!(checked > 20);
}

#[test]
fn theorem_4_an_action_does_not_prevent_that_of_another_process() {
    walk("ordering of actions", None, |system, node, random| {
        let (moves, first) = (node.moves(system.heap()), random.pick(&node.moves(system.heap())));
        let next = after(system, node, &[first]);
        let later = next.moves(system.heap());
        // Unlike the paper's, a run is over when its first process ends.
        let others = moves.iter().filter(|other| other.process() != first.process() && next.end.is_none());
        others.for_each(|other| assert!(later.contains(other), "{first} prevents {other}"));
    });
}

/// After all sequential steps that can be taken.
fn settled(system: &mut System, mut node: Node) -> Node {
    while let Some(&silent) = silent_moves(&node).first() {
        system.take(&mut node, silent);
    }
    node
}

#[test]
fn theorems_5_and_6_an_action_can_come_after_any_sequential_steps_and_leads_to_the_same_node() {
    let mut checked = 0;
    walk("chaining", FEW_CALLS, |system, node, random| {
        let (silent, action) = (silent_moves(node), random.pick(&node.moves(system.heap())));
        if !silent.is_empty() && !silent.contains(&action) {
            let later = settled(system, node.clone());
            assert!(later.moves(system.heap()).contains(&action));
            let [one, other] = [node, &later].map(|node| after(system, node, &[action]));
            let [one, other] = [one, other].map(|node| settled(system, node));
            assert!(are_equal(system, [&one, &other]));
            checked += 1;
        }
    });
    assert!(checked > 20);
}

#[test]
fn theorems_7_and_8_equality_is_a_bisimulation_and_a_bisimulation_is_a_weak_one() {
    let (texts, mut counts) = (programs::seeded("bisimulation", 40, programs::OF_THE_PAPER), [0; 3]);
    for (text, next) in texts.iter().zip(&texts[1..]) {
        let Some(graph) = labelled(text, Bisimulation::Strong, None) else { continue };
        for other in [text, &text.replace("Me", "Owner"), &format!("lists:seq(1, 3), {text}"), next] {
            let Some(other_graph) = labelled(other, Bisimulation::Strong, None) else { continue };
            let [strong, weak] =
                [Bisimulation::Strong, Bisimulation::Weak].map(|it| are_bisimilar([&graph, &other_graph], it));
            assert!(strong || other != text, "{text}");
            assert!(weak || !strong, "{text}\n{other}");
            counts[usize::from(strong) + usize::from(weak)] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 5), "{counts:?}");
}

#[test]
fn theorem_9_sequential_evaluation_is_a_weak_bisimulation() {
    let mut checked = 0;
    for text in programs::seeded("evaluation", 60, programs::OF_THE_PAPER) {
        let unevaluated = text.replacen(programs::GAP, "lists:seq(1, 300)", 2);
        let graphs =
            [(&text, None), (&unevaluated, FEW_CALLS)].map(|(it, slice)| labelled(it, Bisimulation::Weak, slice));
        if let [Some(direct), Some(stepwise)] = &graphs {
            assert!(
                stepwise.states() > direct.states() && are_bisimilar([direct, stepwise], Bisimulation::Weak),
                "{text}"
            );
            checked += 1;
        }
    }
    assert!(checked > 10);
}
