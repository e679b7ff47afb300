//! The smallest values and pieces. The first trials go through their combinations, and the shrinker aims at them.

use super::grammar::{FIRST_VARIABLE, Fixed, Node};
use crate::atom::Atom;
use crate::term::{Heap, Term};

/// The first few are as unlike each other as can be.
pub(super) struct Smallest {
    pub values: Vec<Term>,
    pub code: Vec<Term>,
    pub hole: Term,
}

impl Smallest {
    pub fn new(heap: &mut Heap) -> Self {
        let [zero, one, a, b] = [Term::ZERO, Term::small(1), Atom::new("a").into(), Atom::new("b").into()];
        let mut values = vec![
            zero,
            a,
            Term::NIL,
            Term::TRUE,
            one,
            Term::FALSE,
            Term::small(-1),
            heap.float(0.0),
            heap.list(&[zero]),
        ];
        values.extend([
            Term::EMPTY_TUPLE,
            Term::EMPTY_MAP,
            heap.binary(&[]),
            b,
            Term::small(2),
            heap.float(1.0),
            heap.float(0.1),
        ]);
        values.extend([
            heap.cons(zero, zero),
            heap.list(&[zero, one]),
            heap.tuple(&[zero]),
            heap.tuple(&[zero, zero]),
            heap.binary(&[0]),
        ]);

        let mut code: Vec<Term> = values.iter().map(|&value| Node::Constant.make(heap, &[value])).collect();
        let [plain, first, second] = [zero, a, b].map(|value| Node::Constant.make(heap, &[value]));
        let acts = [
            (Fixed::Write, first),
            (Fixed::Throw, first),
            (Fixed::Write, second),
            (Fixed::Throw, second),
            (Fixed::Error, first),
        ];
        for (position, (fixed, operand)) in acts.into_iter().enumerate() {
            code.insert(2 * position + 1, Node::Fixed(fixed).make(heap, &[operand]));
        }
        code.push(Node::Fixed(Fixed::Loop).make(heap, &[]));
        for (node, position) in
            [Node::Variable, Node::Passed].into_iter().flat_map(|node| (0..6).map(move |position| (node, position)))
        {
            code.push(node.make(heap, &[zero, Term::small((FIRST_VARIABLE + position) as i64)]));
        }
        let truth = Node::Constant.make(heap, &[Term::TRUE]);
        values.extend(
            [(1, plain), (0, plain), (2, plain), (1, truth)]
                .map(|(arity, body)| Node::Function(arity).make(heap, &[body])),
        );
        Self { values, code, hole: Node::Hole.make(heap, &[]) }
    }
}

/// Counts through all tuples of positions below the bounds, those with small positions first.
pub(super) struct Odometer {
    bounds: Vec<usize>,
    pub positions: Vec<usize>,
    /// The largest position in the tuples of this round.
    round: usize,
}

impl Odometer {
    pub fn new(bounds: Vec<usize>) -> Self {
        Self { positions: vec![0; bounds.len()], bounds, round: 0 }
    }

    /// Whether there was a next one.
    pub fn advance(&mut self) -> bool {
        while self.bounds.iter().any(|&bound| bound > self.round) {
            let has_room = |&wheel: &usize| self.positions[wheel] < self.round.min(self.bounds[wheel] - 1);
            match (0..self.bounds.len()).find(has_room) {
                Some(wheel) => {
                    self.positions[wheel] += 1;
                    self.positions[..wheel].fill(0);
                }
                None => {
                    self.round += 1;
                    self.positions.fill(0);
                }
            }
            if self.positions.contains(&self.round) {
                return true;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::Odometer;

    #[test]
    fn every_combination_comes_once_and_small_ones_first() {
        let mut odometer = Odometer::new(vec![3, 2]);
        let mut seen = vec![odometer.positions.clone()];
        while odometer.advance() {
            seen.push(odometer.positions.clone());
        }
        assert_eq!(seen, [[0, 0], [1, 0], [0, 1], [1, 1], [2, 0], [2, 1]]);
    }
}
