//! Divergence of calls that are alike but never equal.
//!
//! Two calls of one function are widened to a set of calls: `countdown(-1)` and `countdown(-2)` to all
//! `countdown(N)` with `N =< -2`. The code is then run on that set. If every path comes to a call in the set before it
//! can return or raise, no call in the set ends. Whatever this does not understand makes it give up.

use std::cmp::Ordering;

use num_traits::Signed;

use crate::machine::code::{Op, Operator, Register, Relation, Type};
use crate::machine::program::Program;
use crate::term::{Heap, Term};

const MOST_STEPS: usize = 600;

/// Each open path holds a copy of the registers, so code with many clauses would make a look cost more than the run.
const MOST_PATHS: usize = 16;

/// Stands for infinity. It lies far beyond the small integers, and two of them still add up.
const UNBOUNDED: i128 = 1 << 100;
const BEYOND_SMALL: i128 = 1 << 60;

/// A set of values.
#[derive(Clone, Copy, PartialEq)]
enum Set {
    /// Never an integer.
    Exactly(Term),
    Integers(i128, i128),
    Floats,
    Any,
}

#[derive(Clone)]
struct Path {
    next: usize,
    base: usize,
    registers: Vec<Set>,
    /// The address and base to return to, for each call made on the way.
    callers: Vec<(usize, usize)>,
}

pub(super) fn always_recurs(program: &Program, heap: &Heap, function: u32, earlier: &[Term], later: &[Term]) -> bool {
    let calls: Vec<Set> =
        earlier.iter().zip(later).map(|(&earlier, &later)| Set::widened(heap, earlier, later)).collect();
    let mut first = Path { next: 0, base: 0, registers: [&[Set::Any], &calls[..]].concat(), callers: Vec::new() };
    let mut walk = Walk { program, heap, function, calls: &calls, paths: Vec::new() };
    if first.enter(program, function).is_none() {
        return false;
    }
    walk.paths.push(first);
    for _ in 0..MOST_STEPS {
        let Some(path) = walk.paths.pop() else { return true };
        if walk.step(path).is_none() || walk.paths.len() > MOST_PATHS {
            return false;
        }
    }
    false
}

struct Walk<'a> {
    program: &'a Program,
    heap: &'a Heap,
    function: u32,
    calls: &'a [Set],
    paths: Vec<Path>,
}

impl Walk<'_> {
    /// Puts back the paths that go on from this one.
    fn step(&mut self, mut path: Path) -> Option<()> {
        let (op, heap) = (self.program.ops[path.next], self.heap);
        path.next += 1;
        match op {
            Op::Diverge => return Some(()),
            Op::Cover { .. } | Op::Try { .. } | Op::EndTry => {}
            Op::Jump { to } => path.next = to as usize,
            Op::Move { to, from } => path.set(to, path.get(from)),
            Op::MoveTwo { to, from } => (0..2).for_each(|which| path.set(to[which], path.get(from[which]))),
            Op::Constant { to, value } => path.set(to, Set::of(heap, value)),
            Op::Cons { to, .. } | Op::Tuple { to, .. } | Op::Closure { to, .. } => path.set(to, Set::Any),
            Op::Add { to, left, right, .. } => path.set(to, path.get(left).plus(path.get(right))?),
            Op::AddSmall { to, left, right, .. } => {
                path.set(to, path.get(left).plus(Set::Integers(right.into(), right.into()))?);
            }
            Op::Arithmetic { operator, to, left, right, .. } => {
                path.set(to, path.get(left).apply(operator, path.get(right))?)
            }
            Op::Builtin { to, builtin, .. } => {
                let builtin = self.program.builtins[usize::from(builtin)];
                ((builtin.module, builtin.name, builtin.arity) == ("io", "write", 1))
                    .then(|| path.set(to, Set::Exactly(Term::OK)))?;
            }
            Op::IsImmediate { subject, value, otherwise } => {
                self.fork(
                    &mut path,
                    |path| path.get(subject).relates(Relation::MATCHES, Set::of(heap, value)),
                    otherwise,
                );
            }
            Op::Compare { relation, left, right, otherwise } => {
                self.fork(&mut path, |path| path.get(left).relates(relation, path.get(right)), otherwise);
            }
            Op::CompareSmall { relation, left, right, otherwise } => {
                let right = Set::Integers(right.into(), right.into());
                self.fork(&mut path, |path| path.get(left).relates(relation, right), otherwise);
            }
            Op::IsType { subject, wanted, otherwise } => {
                self.fork(&mut path, |path| path.get(subject).is(heap, wanted), otherwise)
            }
            Op::IsCons { subject, to, otherwise } => {
                self.take_apart(&mut path, subject, to, 2, Term::is_cons, otherwise)
            }
            Op::IsTuple { subject, to, size, otherwise } => {
                self.take_apart(&mut path, subject, to, size, |term| term.is_tuple_of(size.into()), otherwise);
            }
            Op::Call { function, at } => {
                path.callers.push((path.next, path.base));
                path.base += usize::from(at);
                return self.call(path, function);
            }
            Op::TailCall { function } => return self.call(path, function),
            Op::Return { from } => {
                path.set(0, path.get(from));
                (path.next, path.base) = path.callers.pop()?;
            }
            _ => return None,
        }
        self.paths.push(path);
        Some(())
    }

    fn call(&mut self, mut path: Path, function: u32) -> Option<()> {
        let is_in_set = function == self.function
            && self.calls.iter().zip(1..).all(|(set, register)| set.includes(self.heap, path.get(register)));
        if !is_in_set {
            path.enter(self.program, function)?;
            self.paths.push(path);
        }
        Some(())
    }

    /// Follows a test that holds, fails, or may do either.
    fn fork(&mut self, path: &mut Path, test: impl FnOnce(&Path) -> Option<bool>, otherwise: u32) {
        match test(path) {
            Some(true) => {}
            Some(false) => path.next = otherwise as usize,
            None => self.paths.push(Path { next: otherwise as usize, ..path.clone() }),
        }
    }

    fn take_apart(
        &mut self,
        path: &mut Path,
        subject: Register,
        to: Register,
        size: u16,
        fits: impl Fn(Term) -> bool,
        otherwise: u32,
    ) {
        let subject = path.get(subject);
        let holds = match subject {
            Set::Exactly(term) => Some(fits(term)),
            Set::Integers(..) | Set::Floats => Some(false),
            Set::Any => None,
        };
        self.fork(path, |_| holds, otherwise);
        for position in (0..size).filter(|_| holds != Some(false)) {
            let part = if let Set::Exactly(term) = subject {
                Set::of(self.heap, self.heap.field(term, position.into()))
            } else {
                Set::Any
            };
            path.set(to + position, part);
        }
    }
}

impl Path {
    fn get(&self, register: Register) -> Set {
        self.registers[self.base + usize::from(register)]
    }

    fn set(&mut self, register: Register, set: Set) {
        self.registers[self.base + usize::from(register)] = set;
    }

    fn enter(&mut self, program: &Program, function: u32) -> Option<()> {
        let callee = Some(program.functions[function as usize]).filter(|callee| callee.is_compiled())?;
        self.registers.resize(self.registers.len().max(self.base + callee.frame as usize), Set::Any);
        self.next = callee.entry as usize;
        Some(())
    }
}

impl Set {
    fn of(heap: &Heap, term: Term) -> Self {
        match term.as_small() {
            Some(small) => Self::Integers(small.into(), small.into()),
            None if term.is_float() => Self::Floats,
            None => match heap.as_big(term) {
                Some(big) if big.is_negative() => Self::Integers(-UNBOUNDED, -BEYOND_SMALL),
                Some(_) => Self::Integers(BEYOND_SMALL, UNBOUNDED),
                None => Self::Exactly(term),
            },
        }
    }

    /// A set with the later value in it, and all that lie further in the same direction.
    fn widened(heap: &Heap, earlier: Term, later: Term) -> Self {
        match (Self::of(heap, earlier), Self::of(heap, later)) {
            (Self::Integers(..), Self::Integers(low, high)) => match heap.compare(earlier, later) {
                Ordering::Less => Self::Integers(low, UNBOUNDED),
                Ordering::Equal => Self::Integers(low, high),
                Ordering::Greater => Self::Integers(-UNBOUNDED, high),
            },
            (earlier, later) if later.includes(heap, earlier) => later,
            _ => Self::Any,
        }
    }

    fn includes(self, heap: &Heap, other: Self) -> bool {
        match (self, other) {
            (Self::Any, _) | (Self::Floats, Self::Floats) => true,
            (Self::Exactly(this), Self::Exactly(other)) => heap.identical(this, other),
            (Self::Integers(low, high), Self::Integers(from, to)) => low <= from && to <= high,
            _ => false,
        }
    }

    /// Bounds beyond the small integers are rounded outwards.
    fn between(low: i128, high: i128) -> Self {
        let low = if low < -BEYOND_SMALL { -UNBOUNDED } else { low.min(BEYOND_SMALL) };
        Self::Integers(low, if high > BEYOND_SMALL { UNBOUNDED } else { high.max(-BEYOND_SMALL) })
    }

    /// Gives `None` where it may raise.
    fn plus(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::Integers(a, b), Self::Integers(c, d)) => Some(Self::between(a + c, b + d)),
            // So little cannot make a float overflow.
            (Self::Floats, Self::Integers(low, high)) if -BEYOND_SMALL < low && high < BEYOND_SMALL => Some(self),
            _ => None,
        }
    }

    fn apply(self, operator: Operator, other: Self) -> Option<Self> {
        let Self::Integers(c, d) = other else { return None };
        match (operator, self) {
            (Operator::Subtract, _) => self.plus(Self::Integers(-d, -c)),
            (Operator::Multiply, Self::Integers(a, b)) => {
                let corners = [(a, c), (a, d), (b, c), (b, d)].map(|(x, y)| x.saturating_mul(y));
                Some(Self::between(corners.into_iter().min()?, corners.into_iter().max()?))
            }
            (Operator::Divide | Operator::Remainder, _) if c <= 0 && 0 <= d => None,
            (_, Self::Integers(..)) => Some(Self::Integers(-UNBOUNDED, UNBOUNDED)),
            _ => None,
        }
    }

    /// Gives `None` where it may go either way.
    fn relates(self, relation: Relation, other: Self) -> Option<bool> {
        let (less, equal, greater) = match (self, other) {
            (Self::Integers(a, b), Self::Integers(c, d)) => {
                let is_open = |bound: i128| bound.abs() == UNBOUNDED;
                (a < d || is_open(a), a <= d && c <= b, b > c || is_open(b))
            }
            (Self::Integers(..) | Self::Floats, Self::Exactly(_)) => (true, false, false),
            (Self::Exactly(_), Self::Integers(..) | Self::Floats) => (false, false, true),
            (Self::Floats, Self::Integers(..)) | (Self::Integers(..), Self::Floats) => {
                (true, !relation.is_exact(), true)
            }
            (Self::Exactly(left), Self::Exactly(right)) if left.is_immediate() || right.is_immediate() => {
                (left != right, left == right, left != right)
            }
            _ => return None,
        };
        let possible = [(less, Ordering::Less), (equal, Ordering::Equal), (greater, Ordering::Greater)];
        let mut answers = possible.into_iter().filter(|(may, _)| *may).map(|(_, order)| relation.allows(order));
        let first = answers.next()?;
        answers.all(|answer| answer == first).then_some(first)
    }

    fn is(self, heap: &Heap, wanted: Type) -> Option<bool> {
        match self {
            Self::Exactly(term) => Some(wanted.contains(heap, term)),
            Self::Integers(..) => Some(matches!(wanted, Type::Integer | Type::Number)),
            Self::Floats => Some(matches!(wanted, Type::Float | Type::Number)),
            Self::Any => None,
        }
    }
}
