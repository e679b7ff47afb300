//! Shrinking a case for as long as it keeps a property.
//!
//! Each part in turn is replaced by simpler ones. A change counts if it makes the case weigh less, so it ends.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::grammar::{Fixed, Node};
use super::plan::ABSENT;
use super::{Parts, Search, parts};
use crate::atom::Atom;
use crate::term::{Heap, Term, View};

pub struct Shrinker<'s, 'a> {
    pub search: &'s mut Search<'a>,
    /// How many more cases may be tried.
    pub attempts: usize,
    /// Runs a case of the searcher's current shape. If it has the property, gives it back with the steps that ran.
    pub holds: &'s mut dyn FnMut(&mut Search<'a>, Term) -> Option<Term>,
}

/// The positions of the parts on the way down from the case.
type Path = Vec<usize>;

impl Shrinker<'_, '_> {
    /// Leaves the searcher with the shape of the result.
    pub fn shrink(&mut self, mut case: Term) -> Term {
        loop {
            let (before, mut next) = (self.weight(case), 1);
            case = self.with_writes(case).unwrap_or(case);
            while let Some(path) =
                nth_path(&self.search.machine.world.heap, case, &mut { next }).filter(|_| self.attempts > 0)
            {
                match self.improve(case, &path) {
                    Some(better) => case = better,
                    None => next += 1,
                }
            }
            if self.weight(case) >= before {
                self.search.searcher.adopt(&mut self.search.machine, case);
                return case;
            }
        }
    }

    /// Uses of state that show an order between them can only become writes all at once.
    fn with_writes(&mut self, case: Term) -> Option<Term> {
        let (heap, mut writes) = (&mut self.search.machine.world.heap, 0);
        let changed = parts::rewrite(heap, case, &mut |heap, part| {
            let operand = match Node::of(heap, part)? {
                (Node::Fixed(Fixed::Send | Fixed::Put), &[.., operand]) => operand,
                (Node::Fixed(Fixed::Count | Fixed::Get | Fixed::Erase | Fixed::EraseAll | Fixed::Receive), _) => {
                    writes += 1;
                    Node::Constant.make(heap, &[Term::small(writes)])
                }
                _ => return None,
            };
            let write = Node::Fixed(Fixed::Write).make(heap, &[operand]);
            Some(Node::Fixed(Fixed::Sequence).make(heap, &[write, operand]))
        });
        // It may weigh more at first, but no step brings the state back.
        (changed != case && self.attempts > 0 && self.search.searcher.adopt(&mut self.search.machine, changed))
            .then_some(())?;
        self.attempts -= 1;
        (self.holds)(self.search, changed)
    }

    fn improve(&mut self, case: Term, path: &[usize]) -> Option<Term> {
        let (start, limit) = (self.search.machine.world.heap.pin(), self.weight(case) - 1e-6);
        let heap = &mut self.search.machine.world.heap;
        let old = path.iter().fold(case, |term, &position| parts::of(heap, term)[position]);
        let mut copies = 0;
        parts::walk(heap, case, &mut |part| copies += usize::from(heap.identical(part, old)));
        let (mut candidates, heavy) = (self.candidates(old, path), self.weight(old));
        candidates.retain(|&new| self.weight(new) < heavy);
        candidates.sort_by(|&left, &right| self.weight(left).total_cmp(&self.weight(right)));
        candidates.dedup();
        let mark = self.search.machine.world.heap.pin();
        // Inputs that must stay equal can only shrink together.
        for (new, is_everywhere) in
            candidates.iter().flat_map(|&new| [(new, true), (new, false)]).filter(|&(_, all)| copies > 1 || !all)
        {
            let heap = &mut self.search.machine.world.heap;
            let changed = match is_everywhere {
                true => parts::rewrite(heap, case, &mut |heap, part| {
                    (part != case && heap.identical(part, old)).then_some(new)
                }),
                false => put(heap, case, path, new),
            };
            if self.attempts > 0 && self.search.searcher.adopt(&mut self.search.machine, changed) {
                self.attempts -= 1;
                let held = (self.holds)(self.search, changed);
                if let Some(mut better) = held.filter(|&it| self.weight(it) < limit) {
                    self.search.machine.keep(start, &mut better);
                    return Some(better);
                }
            }
            self.search.machine.rewind(mark);
        }
        self.search.machine.rewind(start);
        None
    }

    fn weight(&self, term: Term) -> f64 {
        weight(&self.search.machine.world.heap, term)
    }

    fn candidates(&mut self, old: Term, path: &[usize]) -> Vec<Term> {
        let (is_in_pattern, literals) =
            (self.search.searcher.is_in_pattern(path), &self.search.searcher.plan.generators.vocabulary.integers);
        let (smallest, heap) = (&self.search.searcher.smallest, &mut self.search.machine.world.heap);
        let parts = parts::of(heap, old);
        // What is wanted may lie two levels down, as the value in a function's body does.
        let mut found: Vec<Term> =
            parts.iter().take(12).flat_map(|&part| parts::of(heap, part).into_iter().take(4).chain([part])).collect();
        if parts::is_code(heap, old) {
            found.extend(smallest.code.iter().chain([&smallest.hole]));
            let values: Vec<Term> = found.iter().copied().filter(|&it| !parts::is_code(heap, it)).collect();
            found.extend(values.into_iter().map(|value| Node::Constant.make(heap, &[value])));
            // Output is the effect that is easiest to follow.
            let write = smallest.code[1];
            found.extend(parts.iter().map(|&part| Node::Fixed(Fixed::Sequence).make(heap, &[write, part])));
            return found;
        }
        found.extend(&smallest.values);
        found.extend((path.len() == 1).then_some(ABSENT));
        found.extend(is_in_pattern.then_some(Term::atom(Atom::UNDERSCORE)));
        match heap.view(old) {
            View::Small(_) | View::Big => {
                let integer = heap.as_big(old).unwrap_or_default();
                // Halving alone would spend an attempt on each bit of a huge integer.
                let leaps = [2, 4, 8]
                    .map(|part| &integer >> (integer.bits() / part))
                    .into_iter()
                    .filter(|_| integer.bits() > 16);
                let steps = leaps.chain((0..integer.bits().min(70)).map(|shift| &integer - (&integer >> shift)));
                let periods =
                    literals.iter().filter(|&&literal| literal > 1).take(8).map(|&literal| BigInt::from(literal));
                let steps = steps
                    .chain(periods.flat_map(|period| {
                        [0, 1, 4].map(|shift| &integer - ((&integer / &period) >> shift) * &period)
                    }));
                let rounded = (1..8).map(|digits| &integer - &integer % BigInt::from(10).pow(digits));
                let others = [
                    integer.abs(),
                    &integer - integer.signum(),
                    integer.abs().sqrt(),
                    BigInt::from(1) << (integer.bits() / 2),
                ];
                found.extend(steps.chain(rounded).chain(others).map(|it| heap.big(&it)));
            }
            View::Float(float) => {
                let floats = [
                    float.abs(),
                    float.trunc(),
                    (float / 2.0).trunc(),
                    (float * 10.0).round() / 10.0,
                    float.abs().sqrt().trunc(),
                    0.2,
                    0.3,
                    0.5,
                ];
                found.extend(floats.into_iter().filter(|it| it.is_finite()).map(|it| heap.float(it)));
                found.extend(float.to_i64().map(|integer| heap.integer(integer)));
            }
            View::Bits(bits) => {
                let (bytes, length): (Vec<u8>, _) = (bits.padded_bytes().collect(), bits.length);
                found.extend(
                    shorter(&bytes, 1)
                        .map(|it| heap.bitstring(&it, length.saturating_sub(8 * (bytes.len() - it.len())))),
                );
                found.extend([
                    heap.bitstring(&bytes, length / 8 * 8),
                    heap.bitstring(&vec![0; bytes.len()], length),
                    heap.bitstring(&[0], 1),
                ]);
                for position in 0..bytes.len().min(64) {
                    let without = |&byte: &u8| if byte == bytes[position] { 0 } else { byte };
                    found.push(heap.bitstring(&bytes.iter().map(without).collect::<Vec<_>>(), length));
                }
                for (position, byte) in
                    bytes.iter().enumerate().take(64).flat_map(|(at, byte)| [0, 1, byte / 2].map(|new| (at, new)))
                {
                    found.push(heap.bitstring(&[&bytes[..position], &[byte], &bytes[position + 1..]].concat(), length));
                }
            }
            View::Cons(..) => {
                let (items, tail) = (&parts[..parts.len() - 1], parts[parts.len() - 1]);
                let counted: Parts = (1..).map(Term::small).take(items.len()).collect();
                found.extend(shorter(items, 1).map(|it| heap.list_onto(&it, tail)));
                found.extend([Term::ZERO, items[0]].map(|item| heap.list_onto(&vec![item; items.len()], tail)));
                found.push(heap.list_onto(&counted, tail));
                if let Some(least) = items.iter().map(|item| item.as_small()).min().flatten() {
                    let lowered = items.iter().filter_map(|item| Term::try_small(item.as_small()? - least));
                    found.push(heap.list_onto(&lowered.collect::<Parts>(), tail));
                }
            }
            View::Tuple(_) | View::Map => {
                found.extend(shorter(&parts, 1 + usize::from(old.is_map())).map(|it| parts::rebuild(heap, old, &it)))
            }
            _ => {}
        }
        found
    }
}

/// Gives the items without a run of groups: halves, quarters, and so on down to single groups.
fn shorter<Item: Clone>(items: &[Item], group: usize) -> impl Iterator<Item = Vec<Item>> {
    let widths =
        std::iter::successors(Some(items.len() / group), |width| Some(width / 2)).take_while(|&width| width > 0);
    let cuts = widths.flat_map(move |width| {
        (0..items.len()).step_by(width * group).take(24).map(move |start| (start, start + width * group))
    });
    // Where the length matters only up to a period, just some lengths will do.
    let ends =
        (group..items.len().min(130)).step_by(group).flat_map(|kept| [(kept, items.len()), (0, items.len() - kept)]);
    cuts.chain(ends).map(|(start, end)| [&items[..start], &items[end.min(items.len())..]].concat())
}

/// The path of a part, counted with parents first.
fn nth_path(heap: &Heap, term: Term, left: &mut usize) -> Option<Path> {
    let Some(fewer) = left.checked_sub(1) else { return Some(Path::new()) };
    *left = fewer;
    parts::of(heap, term)
        .into_iter()
        .enumerate()
        .find_map(|(position, part)| Some([vec![position], nth_path(heap, part, left)?].concat()))
}

fn put(heap: &mut Heap, term: Term, path: &[usize], new: Term) -> Term {
    let Some((&position, rest)) = path.split_first() else { return new };
    let mut parts = parts::of(heap, term);
    parts[position] = put(heap, parts[position], rest, new);
    parts::rebuild(heap, term, &parts)
}

/// About how much there is to read.
fn weight(heap: &Heap, term: Term) -> f64 {
    let magnitude =
        |number: f64| 2.0 * number.abs().min(f64::MAX).ln_1p() + if number.is_sign_negative() { 0.5 } else { 0.0 };
    let own = match heap.view(term) {
        _ if term == ABSENT => 0.0,
        View::Small(integer) => 10.0 + magnitude(integer as f64),
        View::Big => 10.0 + magnitude(heap.as_big(term).and_then(|big| big.to_f64()).unwrap_or(f64::MAX)),
        View::Float(zero @ 0.0) if zero.is_sign_negative() => 40.0,
        View::Float(float) => 14.0 + magnitude(float) + 0.1 * format!("{float:e}").len() as f64,
        View::Atom(Atom::UNDERSCORE) => 5.0,
        View::Atom(atom) => {
            11.5 + 0.1 * atom.text().len() as f64 + 0.001 * f64::from(atom.text().bytes().next().unwrap_or(255))
        }
        View::Nil => 11.5,
        View::Pid(_) | View::Port(_) | View::Reference(_) | View::Hidden => 30.0,
        View::Bits(bits) => {
            13.0 + bits.padded_bytes().map(|byte| 6.0 + magnitude(byte.into())).sum::<f64>() + (bits.length % 8) as f64
        }
        View::Cons(..) => 12.0,
        View::Tuple(_) => 12.0,
        View::Map => 13.0,
        View::Fun(closure) => match Node::of(heap, term).map(|(node, _)| node) {
            Some(Node::Constant | Node::Hole) => 0.0,
            Some(Node::Variable | Node::Passed) => {
                12.0 + closure.captured.iter().map(|part| 0.01 * part.as_small().unwrap_or(0) as f64).sum::<f64>()
            }
            Some(Node::Function(arity)) => 20.0 + arity as f64,
            Some(Node::Lambda(arity)) => 21.0 + arity as f64,
            Some(Node::Fixed(Fixed::Loop | Fixed::Receive | Fixed::EraseAll | Fixed::Count)) => 40.0,
            Some(Node::Fixed(Fixed::Send)) => 38.0,
            Some(Node::Fixed(Fixed::Write | Fixed::Throw)) => 14.0,
            Some(Node::Fixed(Fixed::Sequence)) => 8.0,
            _ => 18.0,
        },
    };
    let mut parts = parts::of(heap, term);
    if term.is_cons() && parts.last() == Some(&Term::NIL) {
        parts.pop();
    }
    own + parts.into_iter().map(|part| weight(heap, part)).sum::<f64>()
}
