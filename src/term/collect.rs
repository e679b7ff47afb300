//! Cheney's copying collector, for the cells above the heap's floor.

use super::word::{shape, tag};
use super::{Heap, Term};

impl Heap {
    /// Frees all above the floor that the roots do not reach. `roots` is given the function to move each one with.
    pub fn collect(&mut self, roots: impl FnOnce(&mut dyn FnMut(&mut Term))) {
        let mut kept = std::mem::take(&mut self.spare);
        roots(&mut |root| *root = self.evacuate(*root, &mut kept));
        let mut scanned = 0;
        while let Some(&cell) = kept.get(scanned) {
            if cell.shape() == shape::RAW {
                scanned += cell.index();
            } else {
                kept[scanned] = self.evacuate(cell, &mut kept);
            }
            scanned += 1;
        }
        self.cells.truncate(self.floor);
        self.cells.append(&mut kept);
        self.spare = kept;
    }

    /// Copies one object, and gives the term that it will be once `kept` is put back at the floor.
    #[inline]
    fn evacuate(&mut self, term: Term, kept: &mut Vec<Term>) -> Term {
        if term.is_immediate() || term.index() < self.floor {
            return term;
        }
        let first = self.cells[term.index()];
        if first.shape() == shape::MOVED {
            return Term::pack(term.shape(), first.high());
        }
        let is_raw = term.tag() == tag::BOXED && term.shape() != shape::BITS;
        let size = if is_raw { first.index() + 1 } else { term.size() };
        let place = (self.floor + kept.len()) as u32;
        match self.cells[term.index()..][..size] {
            [head, tail] => kept.extend([head, tail]),
            ref cells => kept.extend_from_slice(cells),
        }
        self.cells[term.index()] = Term::pack(shape::MOVED, place);
        Term::pack(term.shape(), place)
    }
}
