//! Finding instances: generating, guiding and shrinking values, pieces and frame stacks.
//!
//! All that is generated is a term on the machine's heap, code too (see [`grammar`]), so one mutator and one shrinker
//! serve everything. A *case* is a tuple with a slot for each name of the rule and for the context (see [`Plan`]). The
//! slots that must be pasted into the sides make its [`Shape`], which is compiled once and used for many cases.
//!
//! For `X = _@E, case X of _@P -> _@B end ==> ...`, the shape with `_@P = {ok, V}` compiles the left side to
//! `fun({E, _, B}) -> X = E([]), case X of {ok, V} -> B({X, V}) end end`. Each trial then draws new closures `E` and
//! `B`. The [`Searcher`] decides where the next case comes from.

mod admit;
mod aim;
mod change;
mod code;
mod crossing;
mod from_patterns;
mod generator_context;
pub mod grammar;
mod higher_order;
mod mutate;
mod numbers;
mod parts;
mod pieces;
mod plan;
mod random;
mod searcher;
mod shape;
mod shrink;
mod smallest;
mod solve;
mod source;
mod style;
mod values;
mod vocabulary;
mod world_inputs;
mod world_use;

pub use change::Way;
pub use generator_context::GeneratorContext;
pub use plan::{Layout, MOST_VARIABLES, Plan, Slot};
pub use random::Random;
pub use searcher::{Search, Searcher};
pub use shape::Shape;
pub use shrink::Shrinker;
pub use source::Writer;
use style::Style;
pub use vocabulary::as_pattern;

use crate::machine::World;
use crate::syntax::core::Pattern;
use crate::term::Term;

type Parts = smallvec::SmallVec<[Term; 8]>;

/// Makes terms for one trial.
pub struct Generator<'a> {
    generators: &'a GeneratorContext,
    /// Those of the current shape.
    patterns: &'a [Pattern],
    world: &'a mut World,
    state: &'a mut GeneratorState,
}

/// What a generator remembers within a trial.
pub struct GeneratorState {
    pub random: Random,
    style: Style,
    /// About how many more nodes the current value may have.
    budget: i32,
    /// How many collections the current value lies in.
    nesting: u32,
    /// How many generated functions it lies in.
    enclosing_functions: u32,
    /// The last two, the latest first.
    integers: [i128; 2],
    /// Values to repeat.
    pool: Vec<Term>,
    /// Something was asked for that could not be made.
    has_given_up: bool,
}

/// The variables that generated code may mention.
#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    /// A bit for each position in the environment.
    variables: u64,
    /// This is the arity of the generated function whose body this is.
    arity: Option<usize>,
    enclosing: Option<&'a Scope<'a>>,
}

impl Generator<'_> {
    pub fn random(&mut self) -> &mut Random {
        &mut self.state.random
    }

    #[inline]
    fn one_in(&mut self, odds: usize) -> bool {
        self.state.random.one_in(odds)
    }

    fn give_up(&mut self) -> Term {
        self.state.has_given_up = true;
        Term::ZERO
    }
}

impl GeneratorState {
    const MOST_REMEMBERED: usize = 48;

    pub fn new(random: Random) -> Self {
        Self {
            random,
            style: Style::default(),
            budget: 0,
            nesting: 0,
            enclosing_functions: 0,
            integers: [0; 2],
            pool: Vec::new(),
            has_given_up: false,
        }
    }

    fn start_trial(&mut self) {
        self.style = Style::draw(&mut self.random);
        self.pool.clear();
        (self.budget, self.integers, self.has_given_up) = (48, [0; 2], false);
    }

    #[inline]
    fn remember(&mut self, value: Term) {
        if self.pool.len() < Self::MOST_REMEMBERED {
            self.pool.push(value);
        }
    }
}

impl<'a> Scope<'a> {
    pub fn of_first(count: usize) -> Self {
        Self::of((1 << count) - 1)
    }

    fn of(variables: u64) -> Self {
        Self { variables, arity: None, enclosing: None }
    }

    fn of_function(arity: usize, enclosing: Option<&'a Self>) -> Self {
        Self { arity: Some(arity), enclosing, ..Self::of_first(arity) }
    }

    fn has_variables(&self) -> bool {
        self.variables != 0 || self.enclosing.is_some_and(Self::has_variables)
    }

    fn has(&self, up: usize, position: usize) -> bool {
        match up {
            0 => position < 64 && self.variables >> position & 1 == 1,
            _ => self.enclosing.is_some_and(|enclosing| enclosing.has(up - 1, position)),
        }
    }
}
