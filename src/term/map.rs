//! Maps, as persistent weight-balanced trees in key order (Adams, with the parameters 3 and 2).

use std::cmp::Ordering;

use super::word::shape;
use super::{AtomOrder, Doubt, Heap, Term};
use crate::release::Change;

/// Above this size the BEAM hashes the keys.
pub const LARGEST_ORDERED_MAP: usize = 32;

#[derive(Clone, Copy)]
struct Node {
    key: Term,
    value: Term,
    left: Term,
    right: Term,
}

/// Each of these takes a term that is known to be a map.
impl Heap {
    #[inline]
    pub fn map_size(&self, map: Term) -> usize {
        if map == Term::EMPTY_MAP { 0 } else { (self.field(map, 4).0 >> 3) as usize }
    }

    pub fn map_get(&self, mut map: Term, key: Term) -> Option<Term> {
        loop {
            let node = self.node(map)?;
            map = match self.compare_keys(key, node.key) {
                Ordering::Less => node.left,
                Ordering::Equal => return Some(node.value),
                Ordering::Greater => node.right,
            };
        }
    }

    /// Where `0.0` and `-0.0` are one key, a small map keeps the one that it has and a large map takes the new one.
    pub fn map_put(&mut self, map: Term, key: Term, value: Term) -> Term {
        self.put_entry(map, key, value, self.map_size(map) > LARGEST_ORDERED_MAP)
    }

    fn put_entry(&mut self, map: Term, key: Term, value: Term, takes_new_key: bool) -> Term {
        let Some(node) = self.node(map) else {
            return self.join(Node { key, value, left: Term::EMPTY_MAP, right: Term::EMPTY_MAP });
        };
        let changed = match self.compare_keys(key, node.key) {
            Ordering::Less => Node { left: self.put_entry(node.left, key, value, takes_new_key), ..node },
            Ordering::Equal => Node { key: if takes_new_key { key } else { node.key }, value, ..node },
            Ordering::Greater => Node { right: self.put_entry(node.right, key, value, takes_new_key), ..node },
        };
        self.balance(changed)
    }

    pub fn map_remove(&mut self, map: Term, key: Term) -> Term {
        let Some(node) = self.node(map) else { return map };
        let changed = match self.compare_keys(key, node.key) {
            Ordering::Less => Node { left: self.map_remove(node.left, key), ..node },
            Ordering::Greater => Node { right: self.map_remove(node.right, key), ..node },
            Ordering::Equal => match self.node(node.right) {
                None => return node.left,
                Some(right) => Node { left: node.left, ..self.lift_least(right) },
            },
        };
        self.balance(changed)
    }

    /// Of equal keys, the last one's value wins.
    pub fn map(&mut self, entries: &[(Term, Term)]) -> Term {
        entries.iter().fold(Term::EMPTY_MAP, |map, &(key, value)| self.map_put(map, key, value))
    }

    /// Builds a map of entries whose keys strictly rise. Unlike one `map_put` after another, this leaves no garbage.
    pub fn map_of_sorted(&mut self, entries: &[(Term, Term)]) -> Term {
        let (before, rest) = entries.split_at(entries.len() / 2);
        let Some((&(key, value), after)) = rest.split_first() else { return Term::EMPTY_MAP };
        let (left, right) = (self.map_of_sorted(before), self.map_of_sorted(after));
        self.join(Node { key, value, left, right })
    }

    /// The entries in key order, for work whose result does not show that order.
    pub fn map_entries(&self, map: Term) -> Vec<(Term, Term)> {
        let mut entries = Vec::with_capacity(self.map_size(map));
        self.for_each_entry(map, &mut |key, value| entries.push((key, value)));
        entries
    }

    /// The entries in key order, with a doubt where the BEAM may have another order.
    pub fn map_traversal(&self, map: Term) -> Vec<(Term, Term)> {
        let mut entries = self.map_entries(map);
        let (is_open, has_atom_table) =
            (self.atom_order == AtomOrder::Open, self.release.has(Change::AtomKeysUnordered));
        let has_open_place =
            |&&(key, _): &&(Term, Term)| key.is_atom() && is_open || key.is_cons() || key.is_tuple() || key.is_map();
        let by_atom_table = has_atom_table && entries.iter().filter(has_open_place).count() > 1;
        if entries.len() > LARGEST_ORDERED_MAP || by_atom_table {
            self.doubt(Doubt::TraversalOrder);
        }
        // Only this comparison knows that it orders the keys, and doubts it for pids and references.
        for pair in entries.windows(2).filter(|pair| !pair[0].0.is_atom() && !pair[0].0.is_small()) {
            self.order_keys(pair[0].0, pair[1].0);
        }
        if has_atom_table && self.atom_order == AtomOrder::Descending {
            entries.split_mut(|(key, _)| !key.is_atom()).for_each(<[_]>::reverse);
        }
        entries
    }

    /// Visits the entries in key order. The tree is balanced, so this recursion is shallow.
    pub fn for_each_entry(&self, map: Term, visit: &mut impl FnMut(Term, Term)) {
        if let Some(node) = self.node(map) {
            self.spend(1);
            self.for_each_entry(node.left, visit);
            visit(node.key, node.value);
            self.for_each_entry(node.right, visit);
        }
    }

    /// The least entry of a tree, with the rest of that tree as its `right`.
    fn lift_least(&mut self, node: Node) -> Node {
        let Some(left) = self.node(node.left) else { return node };
        let least = self.lift_least(left);
        Node { right: self.balance(Node { left: least.right, ..node }), ..least }
    }

    #[inline]
    fn node(&self, map: Term) -> Option<Node> {
        (map != Term::EMPTY_MAP).then(|| {
            let cells = &self.cells[map.index()..][..4];
            Node { key: cells[0], value: cells[1], left: cells[2], right: cells[3] }
        })
    }

    #[inline]
    fn join(&mut self, node: Node) -> Term {
        let count = Term::small((self.map_size(node.left) + self.map_size(node.right) + 1) as i64);
        self.place(shape::MAP_NODE, &[node.key, node.value, node.left, node.right, count])
    }

    fn balance(&mut self, node: Node) -> Term {
        let weight = |map| self.map_size(map) + 1;
        let rotated = if weight(node.right) > 3 * weight(node.left)
            && let Some(right) = self.node(node.right)
        {
            match self.node(right.left).filter(|_| weight(right.left) >= 2 * weight(right.right)) {
                Some(middle) => self.lift(middle, node, right),
                None => Node { left: self.join(Node { right: right.left, ..node }), ..right },
            }
        } else if weight(node.left) > 3 * weight(node.right)
            && let Some(left) = self.node(node.left)
        {
            match self.node(left.right).filter(|_| weight(left.right) >= 2 * weight(left.left)) {
                Some(middle) => self.lift(middle, left, node),
                None => Node { right: self.join(Node { left: left.right, ..node }), ..left },
            }
        } else {
            node
        };
        self.join(rotated)
    }

    /// A double rotation: `middle` comes to stand above its two neighbours.
    fn lift(&mut self, middle: Node, before: Node, after: Node) -> Node {
        let left = self.join(Node { right: middle.left, ..before });
        Node { left, right: self.join(Node { left: middle.right, ..after }), ..middle }
    }
}
