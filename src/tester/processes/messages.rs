//! Generating messages that the code under test takes, for its mailbox and for the processes that it starts.

use super::context::ProcessContext;
use crate::actors::Reach;
use crate::machine::World;
use crate::rule::Kind;
use crate::search::grammar::{FIRST_VARIABLE, Fixed, MOST_PARAMETERS, Node};
use crate::search::{Random, Scope, Searcher, Slot};
use crate::syntax::core::{Literal, Pattern};
use crate::term::Term;

/// Makes the messages of one trial. Their open parts come from a few values, so that they often speak of the same
/// thing.
pub struct MessageGenerator<'w, 'a> {
    searcher: &'w mut Searcher<'a>,
    world: &'w mut World,
    reach: &'w Reach,
    palette: Vec<Term>,
}

impl<'w, 'a> MessageGenerator<'w, 'a> {
    pub fn new(searcher: &'w mut Searcher<'a>, world: &'w mut World, reach: &'w Reach, case: Term) -> Self {
        let mut author = Self { searcher, world, reach, palette: Vec::new() };
        let variables = &author.searcher.plan.rule.variables;
        for _ in 0..author.random().pick(&[2, 3, 4]) {
            let position = author.random().below(variables.len());
            let value = match author.random().below(8) {
                0 | 1 if let Some(&atom) = author.random().choose(&reach.atoms) => atom.into(),
                2 if variables.get(position).is_some_and(|it| !it.is_optional) => {
                    author.world.heap.field(case, position)
                }
                3 | 4 => Term::small(author.random().between(0, 2)),
                _ => author.any_value(),
            };
            author.palette.push(value);
        }
        author
    }

    /// Puts messages into the mailbox of a case that has none, and now and then has a piece give a pid.
    pub fn enrich(&mut self, mut case: Term) -> Term {
        let (plan, reach) = (self.searcher.plan, self.reach);
        let earlier = self.world.heap.as_list(plan.get(&self.world.heap, case, Slot::Setup)).unwrap_or_default();
        let is_for_world =
            |&change| matches!(Node::of(&self.world.heap, change), Some((Node::Fixed(Fixed::WorldCall), _)));
        if reach.receives && earlier.iter().all(is_for_world) && !self.random().one_in(4) {
            let mut setup = Term::NIL;
            for _ in 0..self.random().pick(&[1, 1, 2, 2, 3, 4]) {
                let message = self.message();
                let send = Node::Fixed(Fixed::Send).make(&mut self.world.heap, &[message]);
                setup = self.world.heap.cons(send, setup);
            }
            let setup = self.world.heap.list_onto(&earlier, setup);
            case = self.world.heap.tuple_with(case, plan.position(Slot::Setup), setup);
        }
        let is_pasting = plan.get(&self.world.heap, case, Slot::Pasted) != Term::ZERO;
        for (index, it) in plan.rule.metavariables.iter().enumerate().filter(|_| !is_pasting) {
            let is_passed = it.kind == Kind::Expression && it.is_only_evaluated && !it.name.is_sequence();
            if is_passed && (reach.sends || reach.manages) && self.random().one_in(8) {
                let pid = self.constant(self.world.pid);
                if plan.generators.admits_code(&self.world.heap, pid, it.demands, &Scope::default()) {
                    case = self.world.heap.tuple_with(case, plan.position(Slot::Piece(index)), pid);
                }
            }
        }
        case
    }

    /// A step that calls one of the context's functions, or sends to one of its pids. `None` if it has too many
    /// parameters.
    pub fn step(&mut self, context: &ProcessContext) -> Option<Term> {
        let known = context.handles.len();
        let callee = self.random().below(known).max(self.random().below(known));
        let arity = Some(context.handles[callee].arity.unwrap_or(1)).filter(|&arity| arity <= MOST_PARAMETERS)?;
        let probe = self.searcher.generator(self.world).probe(callee, arity, known);
        let mut parts = Node::of(&self.world.heap, probe)?.1.to_vec();
        let has_state = self.searcher.plan.generators.allows_state();
        for part in parts.iter_mut().skip(1).filter(|_| has_state) {
            let is_callback = matches!(Node::of(&self.world.heap, *part), Some((Node::Lambda(_), _)));
            *part = match self.random().below(8) {
                _ if context.handles[callee].arity.is_none() => self.message(),
                _ if is_callback => continue,
                0..4 => self.request(),
                4 => self.constant(self.world.pid),
                5 => {
                    let place = Term::small((FIRST_VARIABLE + self.random().below(known)) as i64);
                    let (value, handle) =
                        (self.filler(), Node::Variable.make(&mut self.world.heap, &[Term::ZERO, place]));
                    if self.random().one_in(4) { handle } else { self.constant(value) }
                }
                _ => continue,
            };
        }
        Some(Node::Apply(arity).make(&mut self.world.heap, &parts))
    }

    fn message(&mut self) -> Term {
        let patterns = &self.reach.patterns;
        let pattern = self.random().choose(patterns).filter(|_| !self.random().one_in(8));
        let message = if let Some(pattern) = pattern { self.fitting(pattern) } else { self.filler() };
        self.constant(message)
    }

    /// A part of a message that says what is wanted, since a function often wraps its argument and sends it.
    fn request(&mut self) -> Term {
        let (patterns, mut parts) = (&self.reach.patterns, Vec::new());
        if let Some(pattern) = self.random().choose(patterns) {
            tagged_parts(pattern, &mut parts);
        }
        let request = if let Some(part) = self.random().choose(&parts) { self.fitting(part) } else { self.filler() };
        self.constant(request)
    }

    fn fitting(&mut self, pattern: &Pattern) -> Term {
        let mut all = |items: &[Pattern]| items.iter().map(|item| self.fitting(item)).collect::<Vec<_>>();
        match pattern {
            Pattern::Literal(Literal::Atom(atom)) => (*atom).into(),
            Pattern::Literal(Literal::Integer(integer)) => self.world.heap.big(integer),
            Pattern::Literal(Literal::Float(float)) => self.world.heap.float(*float),
            Pattern::Literal(Literal::Nil) => Term::NIL,
            Pattern::Alias(_, inner) => self.fitting(inner),
            Pattern::Tuple(patterns) => {
                let (mut items, atoms) = (all(patterns), &self.reach.atoms);
                // A variable in the first place often stands for a tag that the caller gives.
                if let Some(Pattern::Var(_)) = patterns.first()
                    && let Some(&tag) = self.random().choose(atoms).filter(|_| self.random().one_in(2))
                {
                    items[0] = tag.into();
                }
                self.world.heap.tuple(&items)
            }
            Pattern::List(items, tail) => {
                let items = all(items);
                let tail = if let Pattern::Var(_) = **tail { Term::NIL } else { self.fitting(tail) };
                self.world.heap.list_onto(&items, tail)
            }
            Pattern::Map(_) | Pattern::Bits(_) => self.any_value(),
            Pattern::Var(_) => self.filler(),
        }
    }

    fn filler(&mut self) -> Term {
        let is_pid = self.reach.sends && self.random().one_in(5);
        if is_pid { self.world.pid } else { self.searcher.state.random.pick(&self.palette) }
    }

    /// One that the sequential search would pass to a function.
    fn any_value(&mut self) -> Term {
        let probe = self.searcher.generator(self.world).probe(0, 1, 1);
        let argument = Node::of(&self.world.heap, probe).and_then(|(_, parts)| Node::of(&self.world.heap, parts[1]));
        if let Some((Node::Constant, &[value])) = argument { value } else { Term::ZERO }
    }

    fn constant(&mut self, value: Term) -> Term {
        Node::Constant.make(&mut self.world.heap, &[value])
    }

    fn random(&mut self) -> &mut Random {
        &mut self.searcher.state.random
    }
}

/// The literals and the tuples that start with one, outermost first.
fn tagged_parts<'p>(pattern: &'p Pattern, parts: &mut Vec<&'p Pattern>) {
    match pattern {
        Pattern::Literal(_) => parts.push(pattern),
        Pattern::Alias(_, inner) => tagged_parts(inner, parts),
        Pattern::Tuple(items) => {
            let is_tagged = matches!(items.first(), Some(Pattern::Literal(_)));
            parts.extend(is_tagged.then_some(pattern));
            items.iter().skip(is_tagged.into()).for_each(|item| tagged_parts(item, parts));
        }
        _ => {}
    }
}
