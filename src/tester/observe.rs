//! What a context can see of two runs, without calling the functions in their results.

use super::iodata;
use crate::machine::{Class, End, Output, Unknown};
use crate::rule::{Difference, Direction, Effects, Errors, Options};
use crate::side::Side;
use crate::term::{Doubt, Heap, Term, View, has_identity};

/// A few cells can stand for a tree that is too large to go through.
const MOST_PAIRS: usize = 1 << 22;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Same,
    Different,
    /// The options say that such a run of the left side is not compared.
    Skipped,
    /// A run has no outcome. This holds the side that had none, if the other side ended.
    Unknown(Option<Side>, Unknown),
}

/// One step from a term to a part of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Access {
    Element(usize),
    Head,
    Tail,
    Value(Term),
}

#[derive(Default)]
pub struct Observer {
    pending: Vec<[Term; 2]>,
    /// Which reference on the left stands for which on the right.
    renaming: Vec<[Term; 2]>,
    /// The functions at the same places in the last two terms, where they may behave differently.
    pub functions: Vec<[Term; 2]>,
    /// The first parts that differed.
    pub difference: [Term; 2],
}

impl Observer {
    #[inline]
    pub fn runs(&mut self, heap: &Heap, options: Options, ends: [End; 2], outputs: [&Output; 2]) -> Comparison {
        match self.compare_runs(heap, options, ends, outputs) {
            Comparison::Different
                if options.graver_than.is_some_and(|known| classify(heap, ends, outputs) <= known) =>
            {
                Comparison::Skipped
            }
            comparison => comparison,
        }
    }

    #[inline]
    fn compare_runs(&mut self, heap: &Heap, options: Options, ends: [End; 2], outputs: [&Output; 2]) -> Comparison {
        use End::{Blocks, Diverges, Exception, Value};
        self.functions.clear();
        let has_ended = |end| matches!(end, Value(_) | Exception(..));
        match ends {
            [Exception(Class::Error, _), _] if options.errors == Errors::Ignore => Comparison::Skipped,
            [Diverges | Blocks, _] if options.direction == Direction::Forward => Comparison::Skipped,
            [End::Unknown(_), End::Unknown(reason @ Unknown::Unsupported(..))] => Comparison::Unknown(None, reason),
            [End::Unknown(reason), right] => Comparison::Unknown(has_ended(right).then_some(Side::Left), reason),
            [left, End::Unknown(reason)] => Comparison::Unknown(has_ended(left).then_some(Side::Right), reason),
            // Only the start of an endless output is known.
            [Diverges | Blocks, Diverges | Blocks] => {
                let agree = outputs[0].text.bytes().zip(outputs[1].text.bytes()).all(|(left, right)| left == right);
                if agree || options.effects != Effects::Ordered { Comparison::Same } else { Comparison::Different }
            }
            _ if !same_output(options.effects, outputs) => Comparison::Different,
            [Exception(Class::Error, _), Exception(Class::Error, _)] if options.errors == Errors::Class => {
                Comparison::Same
            }
            [Exception(class, left), Exception(other, right)] if class == other => self.terms(heap, [left, right]),
            [Value(left), Value(right)] if let Some(places) = options.iodata => {
                self.compounds(heap, iodata::other_parts(heap, places, [left, right]).into_iter().rev())
            }
            [Value(left), Value(right)] => self.terms(heap, [left, right]),
            _ => Comparison::Different,
        }
    }

    #[inline]
    pub fn terms(&mut self, heap: &Heap, pair: [Term; 2]) -> Comparison {
        self.functions.clear();
        if pair[0] == pair[1] { Comparison::Same } else { self.compounds(heap, [pair]) }
    }

    fn compounds(&mut self, heap: &Heap, pairs: impl IntoIterator<Item = [Term; 2]>) -> Comparison {
        self.pending.clear();
        self.renaming.clear();
        self.pending.extend(pairs);
        let mut has_unordered_keys = false;
        for _ in 0..MOST_PAIRS {
            let Some(pair @ [left, right]) = self.pending.pop() else { return Comparison::Same };
            // The same cells on both sides are a part of the input.
            if left == right && !left.is_reference() {
                continue;
            }
            let is_alike = match (heap.view(left), heap.view(right)) {
                // Two stack traces are not compared, and a trace may be any list.
                _ if heap.is_stack_trace(left) && heap.is_stack_trace(right) => true,
                _ if pair.contains(&Term::HIDDEN)
                    || pair.iter().any(|&it| heap.is_stack_trace(it)) && left.is_list() && right.is_list() =>
                {
                    return Comparison::Unknown(None, Unknown::Open(Doubt::StackTrace));
                }
                (View::Reference(_), View::Reference(_)) => self.renames(pair),
                (View::Fun(one), View::Fun(other)) if one.arity == other.arity => {
                    heap.allow_effort(1000);
                    if !heap.identical(left, right) || heap.is_exhausted() {
                        self.functions.push(pair);
                    }
                    heap.allow_effort(i64::MAX);
                    true
                }
                (View::Float(_) | View::Big | View::Bits(_), _) => heap.identical(left, right),
                _ => {
                    has_unordered_keys |= left.is_map() && has_keys_without_order(heap, left);
                    for_each_part(heap, pair, |_, parts| self.pending.push(parts))
                }
            };
            if !is_alike {
                self.difference = pair;
                // The entries of such maps may have been paired up wrongly.
                return if has_unordered_keys {
                    Comparison::Unknown(None, Unknown::Open(Doubt::PidOrder))
                } else {
                    Comparison::Different
                };
            }
        }
        Comparison::Unknown(None, Unknown::Memory)
    }

    /// An earlier pair of references that has just one of the differing two in it.
    pub fn conflict(&self) -> Option<[Term; 2]> {
        let [left, right] = self.difference;
        self.renaming.iter().copied().find(|known| (known[0] == left) != (known[1] == right))
    }

    fn renames(&mut self, pair: [Term; 2]) -> bool {
        let known = self.renaming.iter().find(|known| known[0] == pair[0] || known[1] == pair[1]).copied();
        if known.is_none() && self.renaming.len() < 1000 {
            self.renaming.push(pair);
        }
        known.is_none_or(|known| known == pair)
    }
}

/// Says how grave the difference of two runs is.
pub fn classify(heap: &Heap, ends: [End; 2], outputs: [&Output; 2]) -> Difference {
    let has_same_bytes = || match ends {
        [End::Value(left), End::Value(right)] => {
            outputs[0].text == outputs[1].text && iodata::differ_only_in_shape(heap, [left, right])
        }
        _ => false,
    };
    Difference::between(ends.map(|end| matches!(end, End::Value(_))), has_same_bytes)
}

/// The way to the first place at which the two terms have these two parts.
pub fn locate(heap: &Heap, roots: [Term; 2], wanted: [Term; 2]) -> Option<Vec<Access>> {
    let (mut path, mut pending) = (Vec::new(), vec![(0, None, roots)]);
    for _ in 0..MOST_PAIRS {
        let (depth, access, pair) = pending.pop()?;
        path.truncate(depth);
        path.extend(access);
        if pair == wanted {
            return Some(path);
        }
        for_each_part(heap, pair, |access, parts| pending.push((path.len(), access, parts)));
    }
    None
}

/// Gives the parts of two compound terms of one shape, the last first, and says whether they are of one shape.
/// There is no way to the key of a map.
#[inline]
fn for_each_part(heap: &Heap, [left, right]: [Term; 2], mut visit: impl FnMut(Option<Access>, [Term; 2])) -> bool {
    match (heap.view(left), heap.view(right)) {
        (View::Cons(head, tail), View::Cons(other_head, other_tail)) => {
            visit(Some(Access::Tail), [tail, other_tail]);
            visit(Some(Access::Head), [head, other_head]);
        }
        (View::Tuple(items), View::Tuple(others)) if items.len() == others.len() => {
            (0..items.len())
                .rev()
                .for_each(|position| visit(Some(Access::Element(position)), [items[position], others[position]]));
        }
        (View::Map, View::Map) if heap.map_size(left) == heap.map_size(right) => {
            let entries: Vec<_> = heap.map_entries(left).into_iter().zip(heap.map_entries(right)).collect();
            let is_plain = |key: Term| !has_identity(heap, key);
            if entries.iter().any(|&((key, _), (other, _))| is_plain(key) && !heap.identical(key, other)) {
                return false;
            }
            for ((key, value), (other_key, other_value)) in entries.into_iter().rev() {
                visit(Some(Access::Value(key)), [value, other_value]);
                if !is_plain(key) {
                    visit(None, [key, other_key]);
                }
            }
        }
        _ => return false,
    }
    true
}

fn has_keys_without_order(heap: &Heap, map: Term) -> bool {
    heap.map_size(map) > 1 && heap.map_entries(map).into_iter().any(|(key, _)| has_identity(heap, key))
}

#[inline]
fn same_output(effects: Effects, outputs: [&Output; 2]) -> bool {
    match effects {
        Effects::Ordered => outputs[0].text == outputs[1].text,
        Effects::Unordered if outputs[0] != outputs[1] => {
            let [left, right] = outputs.map(|output| {
                let mut writes: Vec<&str> = output.writes().collect();
                writes.sort_unstable();
                writes
            });
            left == right
        }
        Effects::Unordered | Effects::Ignore => true,
    }
}
