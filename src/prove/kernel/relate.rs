//! When two runs agree: they end alike after the same effects, and the functions in their results agree in turn.

use super::path::{Probe, unless_stuck};
use super::{About, Kinds, Node, Note, Outcome, Path, Run, Stop, Value};
use crate::atom::Atom;
use crate::rule::{Direction, Effects, Errors, Options};
use crate::side::Side;
use crate::syntax::calculi::Calculus;

const MOST_ROUNDS: usize = 8;
const DEEPEST_FUNCTIONS: usize = 6;

/// That two functions agree on these inputs.
pub struct Goal {
    pub functions: [Value; 2],
    pub inputs: [Vec<Value>; 2],
    pub options: Options,
    /// A function of the inputs. Only those for which it returns `true` count.
    pub condition: Option<Value>,
    /// All that is asked of each input besides. Without this the goal is no subject for induction.
    pub ranges: Option<Vec<About>>,
    /// Whether the functions are loops, of which one turn is to be compared.
    pub is_turn: bool,
}

#[derive(Clone, Copy)]
pub struct Ending {
    pub outcome: Outcome,
    pub world: Value,
}

/// The worlds in which a goal and its condition start.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub world: Value,
    pub of_condition: Value,
}

impl Goal {
    pub(super) fn lockstep(functions: [Value; 2], inputs: [Vec<Value>; 2], options: Options) -> Self {
        Self { functions, inputs, options, condition: None, ranges: None, is_turn: true }
    }
}

impl Path<'_> {
    /// Closes this path, or is stuck.
    ///
    /// What one side finds out about a value may change how the other side's run looks. So where they seem to differ,
    /// both run again with all the facts, until there are no new ones.
    pub fn settle_goal(&mut self, goal: &Goal) -> Run<()> {
        let start = Start { world: self.world, of_condition: self.symbol(About::ANY, |_| "nothing".into())? };
        let (mut has_inducted, mut reason) = (false, Vec::new());
        if self.may_induct(goal) {
            self.subjects.clone_from(&goal.inputs[0]);
        }
        for _ in 0..MOST_ROUNDS {
            let version = self.store.version;
            if !self.admits(goal, &goal.inputs[0], start)? {
                return Err(Stop::Impossible);
            }
            self.visits.clear();
            let left = self.run(goal, Side::Left, &goal.inputs[0], start.world)?;
            if self.is_excused(left, goal.options)? {
                self.note(|path| Note::new(format!("the left side {}, which is not compared", path.show_ending(left))));
                return Ok(());
            }
            self.session.has_compared.set(true);
            let right = self.run(goal, Side::Right, &goal.inputs[1], start.world)?;
            if self.is_beyond_limit(left.outcome) || self.is_beyond_limit(right.outcome) {
                self.note(|_| Note::new("a result is too large for the BEAM, which is not compared"));
                return Ok(());
            }
            match self.agree([left, right], goal.options) {
                Ok(true) => {
                    self.note(|path| Note::new(format!("each side {}", path.show_ending(left))));
                    return Ok(());
                }
                Ok(false) => reason = vec![self.difference([left, right])],
                Err(Stop::Stuck(inner)) => reason = inner,
                Err(other) => return Err(other),
            }
            if version == self.store.version
                && (std::mem::replace(&mut has_inducted, true) || !self.induct(goal, start)?)
            {
                break;
            }
        }
        if (self.session.solver)(&self.inequalities()?) {
            self.note(|_| Note::new("no integers meet this case, says the solver"));
            return Ok(());
        }
        self.session.on_difference.inspect(|report| report(self));
        Err(Stop::Stuck(reason))
    }

    pub(super) fn admits(&mut self, goal: &Goal, inputs: &[Value], start: Start) -> Run<bool> {
        let Some(condition) = goal.condition else { return Ok(true) };
        (self.side, self.world) = (Side::Left, start.of_condition);
        match Outcome::of(self.apply(condition, inputs))? {
            Outcome::Returns(answer) => self.is(answer, Kinds::TRUE),
            Outcome::Raises(..) | Outcome::Diverges => Ok(false),
        }
    }

    pub(super) fn run(&mut self, goal: &Goal, side: Side, inputs: &[Value], world: Value) -> Run<Ending> {
        (self.side, self.world) = (side, world);
        let function = goal.functions[side];
        let result = if goal.is_turn { self.unfold(function, inputs) } else { self.apply(function, inputs) };
        Ok(Ending { outcome: Outcome::of(result)?, world: self.world })
    }

    pub(super) fn is_error(&mut self, class: Value) -> Run<bool> {
        let error = self.atom(Atom::ERROR);
        self.equal(class, error)
    }

    pub(super) fn is_excused(&mut self, left: Ending, options: Options) -> Run<bool> {
        match left.outcome {
            Outcome::Raises(class, _) if options.errors == Errors::Ignore => self.is_error(class),
            Outcome::Diverges => Ok(options.direction == Direction::Forward),
            _ => Ok(false),
        }
    }

    fn agree(&mut self, [left, right]: [Ending; 2], options: Options) -> Run<bool> {
        if !self.have_same_effects(left.world, right.world) {
            return Ok(false);
        }
        if let Outcome::Returns(value) | Outcome::Raises(_, value) = left.outcome
            && !self.may_relate_functions
        {
            self.refuse_stack_traces(&[value])?;
        }
        match (left.outcome, right.outcome) {
            (Outcome::Returns(left), Outcome::Returns(right)) => self.alike(left, right),
            (Outcome::Raises(class, left), Outcome::Raises(other, right)) => Ok(self.equal(class, other)?
                && (self.same(left, right)
                    || options.errors == Errors::Class && self.is_error(class)?
                    || self.alike(left, right)?)),
            (Outcome::Diverges, Outcome::Diverges) => Ok(true),
            _ => Ok(false),
        }
    }

    fn have_same_effects(&self, left: Value, right: Value) -> bool {
        if self.session.effects != Effects::Unordered {
            return self.same(left, right);
        }
        let surplus = |pair: [Value; 2]| {
            let [(mut left, left_start), (mut right, right_start)] = pair.map(|world| self.spine(world));
            left.retain(|&write| {
                right.iter().position(|&it| self.same(it, write)).map(|at| right.remove(at)).is_none()
            });
            [&mut left, &mut right].into_iter().for_each(|writes| writes.sort_unstable());
            self.same(left_start, right_start).then_some([left, right])
        };
        surplus([left, right]).is_some_and(|found| {
            found.iter().all(Vec::is_empty)
                || self.store.same_writes.iter().any(|&it| surplus(it).as_ref() == Some(&found))
        })
    }

    /// Whether unknown code cannot tell these arguments of the left side from these of the right.
    pub(super) fn are_alike(&mut self, left: &[Value], right: &[Value]) -> Run<bool> {
        let mut are = left.len() == right.len();
        for (&left, &right) in left.iter().zip(right) {
            are = are && unless_stuck(self.alike(left, right))? == Some(true);
        }
        Ok(are)
    }

    fn alike(&mut self, left: Value, right: Value) -> Run<bool> {
        if self.same(left, right) {
            return Ok(true);
        }
        for (value, other) in [(left, right), (right, left)] {
            if !self.is_symbol(other) || self.kinds(other).is_exact() {
                self.settle(value)?;
            }
        }
        let kinds = self.kinds(left) | self.kinds(right);
        if !kinds.meets(Kinds::FLOAT | Kinds::COMPOUND) {
            return self.equal(left, right);
        }
        let all = |path: &mut Self, probe: &dyn Fn(usize) -> Probe| {
            for (at, (left, right)) in path.parts(left).into_iter().zip(path.parts(right)).enumerate() {
                path.probes.push(probe(at));
                let is_alike = path.deeper(|path| path.alike(left, right));
                path.probes.pop();
                if !is_alike? {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        match (self.node(left), self.node(right)) {
            (Node::Cons(..), Node::Cons(..)) => all(self, &|at| if at == 0 { Probe::Head } else { Probe::Tail }),
            (Node::Tuple(a), Node::Tuple(b)) if a.len() == b.len() => all(self, &Probe::Element),
            (Node::Map(a, a_base), Node::Map(b, b_base)) if a.len() == b.len() => {
                for &[key, value] in a.iter() {
                    match b.iter().find(|[other, _]| self.same(key, *other)) {
                        Some(&[_, other]) if self.deeper(|path| path.alike(value, other))? => {}
                        _ => return Ok(false),
                    }
                }
                Ok(self.all_same(a_base.as_slice(), b_base.as_slice()))
            }
            (Node::Symbol, Node::Symbol) => Ok(self.same(left, right)),
            _ if kinds == Kinds::FUN && self.may_relate_functions => self.alike_functions([left, right]),
            _ => Ok(self.same(left, right)),
        }
    }

    /// They agree on all arguments, in any world. While that is shown, the pair itself may be met again.
    fn alike_functions(&mut self, functions: [Value; 2]) -> Run<bool> {
        if self.compared.iter().any(|pair| self.all_same(pair, &functions)) {
            return Ok(true);
        }
        let arities = [self.arity(functions[0])?, self.arity(functions[1])?];
        // In `mini` only a call shows the arity, and one with another number of arguments never ends.
        let count = match self.equal(arities[0], arities[1])? {
            true => 1,
            false if self.session.calculus == Some(Calculus::Mini) => 2,
            false => return Ok(false),
        };
        for &arity in &arities[..count] {
            let Some(arity) = self.constant(arity)?.and_then(|arity| u8::try_from(arity).ok()) else {
                return Ok(false);
            };
            self.compare_calls(functions, arity)?;
        }
        Ok(true)
    }

    fn compare_calls(&mut self, functions: [Value; 2], arity: u8) -> Run<()> {
        let depth = self.probes.iter().filter(|probe| matches!(probe, Probe::Call(_))).count();
        if depth >= DEEPEST_FUNCTIONS {
            return Err(Stop::stuck("functions keep giving new functions"));
        }
        let proof = self.remember(|path| {
            let proof = path.explore(&mut |path| {
                path.enter_any_process()?;
                path.may_relate_functions = path.session.sharing.is_none();
                let argument = |at| path.symbol(About::ANY, |_| format!("Arg{}{}", at + 1, "'".repeat(depth)));
                let arguments = (0..u32::from(arity)).map(argument).collect::<Run<Vec<_>>>()?;
                path.probes.push(Probe::Call(arguments.clone()));
                // An induction hypothesis may not lean on another assumption.
                if !path.session.strategy.inducts {
                    path.compared.push(functions);
                }
                let (ranges, options) = (Some(vec![About::ANY; arguments.len()]), path.session.lemma_options);
                let inputs = [arguments.clone(), arguments];
                path.settle_goal(&Goal { functions, inputs, options, condition: None, ranges, is_turn: false })
            });
            match proof {
                Ok(cases) => Ok(Ok(path.lemma(cases, || "the two functions agree on all arguments".into()))),
                Err(Stop::Stuck(reason)) => Ok(Err([vec![Note::new("calling the two functions")], reason].concat())),
                Err(other) => Err(other),
            }
        })?;
        let note = proof.map_err(Stop::Stuck)?;
        self.note(|_| note);
        Ok(())
    }
}
