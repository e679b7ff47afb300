//! Strong and weak bisimulation (Definitions 7 and 8) between two graphs, by partition refinement.
//!
//! All states start in one block. A state's signature is the set of labels that it can show, each with the block that
//! this leads to. Blocks are split by signature until none splits. In the weak relation, silent steps may come before
//! and after the label.

use rustc_hash::FxHashMap;

use super::explore::Graph;
use super::fingerprint::Fingerprint;
use crate::rule::Bisimulation;
use crate::side::Side;

/// The check gives up after it has visited this many elements of signatures.
const MOST_WORK: usize = 1 << 25;

/// The number of a label, and a block.
type Signature = Vec<(u32, u32)>;

const SILENT: u32 = 0;

/// Holds the class of each state of either graph.
pub struct Classes([Vec<u32>; 2]);

impl Classes {
    /// Gives `None` if that takes too long. The graphs must be complete, exhaustive and labelled.
    pub fn of(graphs: [&Graph; 2], relation: Bisimulation) -> Option<Self> {
        let mut labels = FxHashMap::<(Option<Fingerprint>, u32), u32>::from_iter([((None, 0), SILENT)]);
        let mut entries = vec![Vec::new(); graphs[0].states() + graphs[1].states()];
        for (graph, first) in graphs.into_iter().zip([0, graphs[0].states()]) {
            for edge in &graph.edges {
                let calls = if relation == Bisimulation::Strong { edge.calls } else { 0 };
                let next = labels.len() as u32;
                let label = *labels.entry((edge.label, calls)).or_insert(next);
                entries[first + edge.to as usize].push((label, first + edge.from as usize));
            }
        }
        let (mut blocks, mut count, mut work) = (vec![0; entries.len()], 1, 0);
        loop {
            let mut numbers = FxHashMap::default();
            let signatures = signatures(&entries, &blocks, relation, &mut work)?;
            for (block, signature) in blocks.iter_mut().zip(signatures) {
                let next = numbers.len() as u32;
                *block = *numbers.entry((*block, signature)).or_insert(next);
            }
            if std::mem::replace(&mut count, numbers.len()) == numbers.len() {
                let right = blocks.split_off(graphs[0].states());
                return Some(Self([blocks, right]));
            }
        }
    }

    pub fn are_bisimilar(&self) -> bool {
        self.0[0][0] == self.0[1][0]
    }

    /// A side and a state of it that is like no state of the other, and in which the difference is nearest: as many as
    /// can be of its successors are like some.
    pub fn unmatched(&self, graphs: [&Graph; 2]) -> Option<(Side, u32)> {
        let candidates = Side::BOTH.into_iter().flat_map(|side| {
            let (own, others) = (&self.0[side], self.0[side.other()].iter().collect::<rustc_hash::FxHashSet<_>>());
            let mut later = vec![0; own.len()];
            for edge in &graphs[side].edges {
                let [from, to] = [edge.from, edge.to].map(|state| own[state as usize]);
                later[edge.from as usize] += usize::from(from != to && !others.contains(&to));
            }
            let unmatched = (0..own.len()).filter(|&state| !others.contains(&own[state]));
            unmatched.map(|state| (later[state], state as u32, side)).min()
        });
        candidates.min().map(|(_, state, side)| (side, state))
    }
}

/// `entries` has, for each state, the label and the source of each edge that leads to it.
fn signatures(
    entries: &[Vec<(u32, usize)>],
    blocks: &[u32],
    relation: Bisimulation,
    work: &mut usize,
) -> Option<Vec<Signature>> {
    let mut signatures = vec![Signature::new(); blocks.len()];
    let is_weak = relation == Bisimulation::Weak;
    // What a state can do, and which its predecessors have yet to hear of.
    let mut pending: Vec<(usize, (u32, u32))> = Vec::new();
    for (state, &block) in blocks.iter().enumerate() {
        match is_weak {
            true => pending.push((state, (SILENT, block))),
            false => pending.extend(entries[state].iter().map(|&(label, source)| (source, (label, block)))),
        }
    }
    while let Some((state, ability @ (shown, block))) = pending.pop() {
        *work = Some(*work + 1).filter(|&work| work < MOST_WORK)?;
        let Err(position) = signatures[state].binary_search(&ability) else { continue };
        signatures[state].insert(position, ability);
        let extending = entries[state].iter().filter(|&&(label, _)| is_weak && (label == SILENT || shown == SILENT));
        pending.extend(extending.map(|&(label, source)| (source, (label.max(shown), block))));
    }
    Some(signatures)
}
