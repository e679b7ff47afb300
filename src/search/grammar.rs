//! The grammar of generated code, and how such code is a term.
//!
//! Compiling a piece would cost a hundred trials. So each form is compiled once, as a function of an environment and
//! of its parts, and a piece is a closure that has captured its parts. The form `begin A, B end` is
//! `fun(Env) -> A(Env), B(Env) end`. The same text, with the parts' source for `A` and `B`, is its source.
//!
//! An environment is `{Enclosing, Body, V1, ..., Vn}`, where `Body` is that of the generated function it belongs to.

use std::sync::{Arc, LazyLock};

use crate::atom::Atom;
use crate::machine::{Machine, Space};
use crate::release::Release;
use crate::syntax::core;
use crate::syntax::erlang::{self, Expr};
use crate::term::{Heap, Term};

/// Generated code makes and calls no function with more parameters.
pub const MOST_PARAMETERS: usize = 10;

/// The place of the first variable in an environment, counted from 1.
pub const FIRST_VARIABLE: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Constant,
    /// Captures how many environments up it is, and its place there.
    Variable,
    /// A variable in code that must be pure or total. That is hereditary, so a trial is dropped if it holds a function.
    Passed,
    Hole,
    /// A function as a closed value. It alone takes arguments in place of an environment.
    Function(usize),
    Lambda(usize),
    /// The nearest generated function, by its name.
    Itself(usize),
    Apply(usize),
    Tuple(usize),
    Fixed(Fixed),
}

pub struct Form {
    pub node: Node,
    pub roles: Vec<Role>,
    /// How many of the first parts are evaluated before anything else happens. A frame has its hole in one of them.
    pub strict: usize,
    pub result: Yield,
    pub traits: u8,
    /// The parts stand in it as `A`, `B`, and so on.
    pub syntax: Expr,
}

/// What a part is for. This steers generation; only `Result`, `Field` and `Test` also bound what it may return.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Result,
    Field,
    Test,
    Operand,
    Argument,
    Statement,
    Key,
    Callee,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Yield {
    Any,
    /// What its `Result` parts return, if anything.
    Parts,
    Data,
    Boolean,
    Integer,
    Ok,
    Pid,
    Reference,
}

pub const WRITES: u8 = 1;
pub const STATE: u8 = 2;
pub const PARTIAL: u8 = 4;
pub const GUARD: u8 = 8;
pub const VALUE: u8 = 16;
pub const CATCHES: u8 = 32;
pub const CATCHES_ERRORS: u8 = 64;

macro_rules! fixed {
    ($($name:ident $text:literal [$($role:ident),*] $strict:literal $result:ident $traits:expr, $weights:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Fixed { $($name,)* }

        const FIXED: &[(Fixed, &str, &[Role], usize, Yield, u8, [u8; 3])] =
            &[$((Fixed::$name, $text, &[$(Role::$role),*], $strict, Yield::$result, $traits, $weights),)*];
    };
}

// The weights say how often it is drawn as a result, as a statement and as a test.
fixed! {
    Sequence "begin A, B end" [Statement, Result] 1 Parts 0, [26, 2, 0];
    Branch "case A of true -> B; _ -> C end" [Test, Result, Result] 1 Parts 0, [12, 4, 0];
    Write "io:write(A)" [Operand] 1 Ok WRITES, [4, 24, 0];
    Throw "throw(A)" [Operand] 1 Parts PARTIAL, [4, 0, 0];
    Error "error(A)" [Operand] 1 Parts PARTIAL, [4, 0, 0];
    Exit "exit(A)" [Operand] 1 Parts PARTIAL, [2, 0, 0];
    Loop "(fun Loop() -> Loop() end)()" [] 0 Parts PARTIAL, [2, 0, 0];
    TryAll "try A catch _:_ -> B end" [Result, Result] 1 Parts PARTIAL | CATCHES | CATCHES_ERRORS, [2, 2, 0];
    TryThrow "try A catch throw:_ -> B end" [Result, Result] 1 Parts PARTIAL | CATCHES, [1, 1, 0];
    After "try A after B end" [Result, Statement] 1 Parts CATCHES | CATCHES_ERRORS, [1, 0, 0];

    Put "put(A, B)" [Key, Operand] 2 Any STATE, [2, 8, 0];
    Get "get(A)" [Key] 1 Any STATE, [2, 0, 0];
    Count "put(A, {get(A)})" [Key] 0 Any STATE, [3, 1, 0];
    Erase "erase(A)" [Key] 1 Any STATE, [1, 1, 0];
    EraseAll "erase()" [] 0 Any STATE, [1, 1, 0];
    Send "self() ! A" [Result] 1 Parts STATE, [1, 4, 0];
    Receive "(fun() -> receive Message -> Message after 0 -> empty end end)()" [] 0 Any STATE, [1, 1, 0];
    Pid "self()" [] 0 Pid STATE | GUARD, [1, 0, 0];
    Reference "make_ref()" [] 0 Reference STATE, [1, 0, 0];

    Matches "A =:= B" [Operand, Operand] 2 Boolean GUARD, [2, 0, 10];
    Differs "A =/= B" [Operand, Operand] 2 Boolean GUARD, [0, 0, 2];
    Equals "A == B" [Operand, Operand] 2 Boolean GUARD, [0, 0, 1];
    Less "A < B" [Operand, Operand] 2 Boolean GUARD, [1, 0, 3];
    Greater "A > B" [Operand, Operand] 2 Boolean GUARD, [1, 0, 3];
    IsAtom "is_atom(A)" [Operand] 1 Boolean GUARD, [1, 0, 2];
    IsInteger "is_integer(A)" [Operand] 1 Boolean GUARD, [1, 0, 3];
    IsList "is_list(A)" [Operand] 1 Boolean GUARD, [0, 0, 1];
    IsTuple "is_tuple(A)" [Operand] 1 Boolean GUARD, [0, 0, 1];
    IsEven "A rem 2 =:= 0" [Operand] 1 Boolean GUARD | PARTIAL, [1, 0, 3];
    IsLong "length(A) > 0" [Operand] 1 Boolean GUARD | PARTIAL, [0, 0, 2];
    Not "not A" [Operand] 1 Boolean GUARD | PARTIAL, [1, 0, 1];
    AndAlso "A andalso B" [Test, Test] 0 Boolean GUARD, [0, 0, 1];
    OrElse "A orelse B" [Test, Test] 0 Boolean GUARD, [0, 0, 1];

    Head "hd(A)" [Operand] 1 Any GUARD | PARTIAL, [2, 1, 0];
    Tail "tl(A)" [Operand] 1 Any GUARD | PARTIAL, [1, 0, 0];
    First "element(1, A)" [Operand] 1 Any GUARD | PARTIAL, [1, 0, 0];
    Sum "A + B" [Operand, Operand] 2 Any GUARD | PARTIAL, [2, 0, 0];
    Difference "A - B" [Operand, Operand] 2 Any GUARD | PARTIAL, [1, 0, 0];
    Half "A div 2" [Operand] 1 Integer GUARD | PARTIAL, [1, 0, 0];
    Truncated "trunc(A)" [Operand] 1 Integer GUARD | PARTIAL, [0, 0, 0];
    Length "length(A)" [Operand] 1 Integer GUARD | PARTIAL, [1, 0, 0];
    // The compiler looks at the text around these two: `++` after a comprehension, and a string in a segment.
    Comprehension "[A || _ <- [1]]" [Field] 0 Any 0, [3, 0, 0];
    Segment "<<A>>" [Operand] 1 Any GUARD | PARTIAL, [1, 0, 0];
    // Its source is just its part. A run in which that has an effect, raises or gives a function is dropped.
    Watched "A" [Result] 0 Parts 0, [0, 0, 0];
    // Its part is a constant that stands for a call to a model, and its source is that call.
    WorldCall "ciu:set_up(A)" [Operand] 0 Any 0, [0, 0, 0];
    Cons "[A | B]" [Field, Field] 2 Data GUARD | VALUE, [4, 0, 0];
}

const WATCHED: &str = "begin ciu_native:start_watch(), ciu_native:without_functions(ciu_native:end_watch(A)) end";

/// The same weights for the nodes that are not fixed. The arity of a function or a call is drawn apart.
const OTHER_WEIGHTS: [(Node, [u8; 3]); 8] = [
    (Node::Constant, [72, 0, 4]),
    (Node::Variable, [32, 0, 2]),
    (Node::Lambda(0), [4, 0, 0]),
    (Node::Itself(0), [3, 0, 0]),
    (Node::Apply(0), [6, 4, 0]),
    (Node::Tuple(1), [2, 0, 0]),
    (Node::Tuple(2), [7, 0, 0]),
    (Node::Tuple(3), [1, 0, 0]),
];

pub struct Grammar {
    forms: Vec<Form>,
    /// Nodes to draw a result, a statement and a test from, each as often as its weight says.
    pub urns: [Vec<Node>; 3],
    module: Arc<core::Module>,
}

pub static GRAMMAR: LazyLock<Grammar> = LazyLock::new(Grammar::new);

impl Node {
    /// The machine's number for its code.
    #[inline]
    const fn number(self) -> usize {
        const FAMILY: usize = MOST_PARAMETERS + 1;
        match self {
            Self::Constant => 0,
            Self::Variable => 1,
            Self::Passed => 2,
            Self::Hole => 3,
            Self::Function(arity) => 4 + arity,
            Self::Lambda(arity) => 4 + FAMILY + arity,
            Self::Itself(arity) => 4 + 2 * FAMILY + arity,
            Self::Apply(arity) => 4 + 3 * FAMILY + arity,
            Self::Tuple(size) => 4 + 4 * FAMILY + size,
            Self::Fixed(fixed) => 4 + 5 * FAMILY + fixed as usize,
        }
    }

    #[inline]
    pub fn form(self) -> &'static Form {
        &GRAMMAR.forms[self.number()]
    }

    #[inline]
    pub fn make(self, heap: &mut Heap, parts: &[Term]) -> Term {
        heap.closure(self.number() as u32, self.arity() as u32, parts)
    }

    /// The node and the parts of generated code.
    #[inline]
    pub fn of(heap: &Heap, term: Term) -> Option<(Self, &[Term])> {
        let closure = heap.as_closure(term)?;
        Some((GRAMMAR.forms.get(closure.code as usize)?.node, closure.captured))
    }

    const fn arity(self) -> usize {
        if let Self::Function(arity) = self { arity } else { 1 }
    }

    /// The parameters and the body of its function.
    fn template(self) -> (String, String) {
        let list =
            |count: usize, item: &dyn Fn(char) -> String| ('A'..).take(count).map(item).collect::<Vec<_>>().join(", ");
        let arguments = |arity| list(arity, &|letter| format!("{letter}1"));
        let before = |arity| arguments(arity) + if arity == 0 { "" } else { ", " };
        let after = |arity| if arity == 0 { String::new() } else { format!(", {}", arguments(arity)) };
        let lambda = |arity| format!("fun({}) -> Body({{Env, Body{}}}) end", arguments(arity), after(arity));
        match self {
            Self::Constant => ("_, Value".into(), "Value".into()),
            Self::Variable => (
                "Env, Up, Place".into(),
                "if Up =:= 0 -> element(Place, Env); true -> node1(element(1, Env), Up - 1, Place) end".into(),
            ),
            Self::Passed => ("Env, Up, Place".into(), "ciu_native:without_functions(node1(Env, Up, Place))".into()),
            Self::Hole => ("{_, _, Side}".into(), "Side()".into()),
            Self::Function(arity) => (before(arity) + "Body", format!("Body({{[], Body{}}})", after(arity))),
            Self::Lambda(arity) => ("Env, Body".into(), lambda(arity)),
            Self::Itself(arity) => {
                ("Env".into(), format!("node{}(element(1, Env), element(2, Env))", Self::Lambda(arity).number()))
            }
            Self::Apply(_) | Self::Tuple(_) | Self::Fixed(_) => unreachable!("these have a text"),
        }
    }
}

impl Grammar {
    /// To be done before the machine gets any other code, so that a node has the same number in every machine.
    pub fn load(&self, machine: &mut Machine) {
        let unit = machine.load(&self.module, Space(0));
        for (form, definition) in self.forms.iter().zip(&self.module.functions) {
            let number = machine.partial(unit, definition.fun.clone(), form.node.arity());
            assert_eq!(number as usize, form.node.number());
        }
    }

    fn new() -> Self {
        let families = [Node::Function, Node::Lambda, Node::Itself, Node::Apply, Node::Tuple];
        let nodes = [Node::Constant, Node::Variable, Node::Passed, Node::Hole].into_iter();
        let nodes = nodes.chain(families.into_iter().flat_map(|family| (0..=MOST_PARAMETERS).map(family)));
        let forms: Vec<Form> = nodes.chain(FIXED.iter().map(|row| Node::Fixed(row.0))).map(Form::new).collect();
        let module =
            erlang::Module { forms: forms.iter().map(|form| erlang::Form::Function(form.function())).collect() };
        let module = Arc::new(crate::lower::module(&module, Release::default()).expect("the forms are well formed"));
        let weights = || OTHER_WEIGHTS.into_iter().chain(FIXED.iter().map(|row| (Node::Fixed(row.0), row.6)));
        let urn = |which: usize| {
            weights().flat_map(|(node, weights)| std::iter::repeat_n(node, weights[which].into())).collect()
        };
        Self { forms, urns: [0, 1, 2].map(urn), module }
    }
}

impl Form {
    /// The name of a part in [`Self::syntax`].
    pub fn letter(position: usize) -> Atom {
        Atom::new(&"ABCDEFGHIJK"[position..=position])
    }

    fn new(node: Node) -> Self {
        let letters = |range: std::ops::Range<usize>| range.map(|position| Expr::var(Self::letter(position))).collect();
        let (roles, strict, result, traits, syntax) = match node {
            Node::Fixed(fixed) => {
                let (_, text, roles, strict, result, traits, _) = FIXED[fixed as usize];
                (roles.to_vec(), strict, result, traits, parse(text))
            }
            Node::Apply(arity) => {
                let roles = [Role::Callee].into_iter().chain(std::iter::repeat_n(Role::Argument, arity)).collect();
                (roles, arity + 1, Yield::Any, WRITES | PARTIAL, Expr::apply(Expr::var("A"), letters(1..arity + 1)))
            }
            Node::Tuple(size) => {
                (vec![Role::Field; size], size, Yield::Data, GUARD | VALUE, Expr::tuple(letters(0..size)))
            }
            Node::Constant => (Vec::new(), 0, Yield::Parts, GUARD | VALUE, Expr::wildcard()),
            Node::Variable | Node::Passed | Node::Hole => (Vec::new(), 0, Yield::Any, GUARD | VALUE, Expr::wildcard()),
            Node::Itself(_) => (Vec::new(), 0, Yield::Any, VALUE, Expr::wildcard()),
            Node::Lambda(_) | Node::Function(_) => (Vec::new(), 0, Yield::Data, VALUE, Expr::wildcard()),
        };
        Self { node, roles, strict, result, traits, syntax }
    }

    fn function(&self) -> erlang::Function {
        let (parameters, body) = if let Node::Apply(_) | Node::Tuple(_) | Node::Fixed(_) = self.node {
            let letters: Vec<Atom> = (0..self.roles.len()).map(Self::letter).collect();
            let mut body = if self.node == Node::Fixed(Fixed::Watched) { parse(WATCHED) } else { self.syntax.clone() };
            body.walk_mut(&mut |expr| {
                if expr.as_var().is_some_and(|name| letters.contains(&name)) {
                    *expr = Expr::apply(expr.clone(), vec![Expr::var("Env")]);
                }
            });
            ([Atom::new("Env")].into_iter().chain(letters).map(Expr::var).collect(), body)
        } else {
            let (parameters, body) = self.node.template();
            (erlang::parse_body(&parameters, 0).expect("the forms are well formed"), parse(&body))
        };
        let name = Atom::new(&format!("node{}", self.node.number()));
        erlang::Function {
            name,
            clauses: vec![erlang::Clause::new(parameters, vec![body])],
            span: crate::syntax::Span::NONE,
        }
    }
}

fn parse(text: &str) -> Expr {
    let mut expr = erlang::parse_expr(text, 0).expect("the forms are well formed");
    // What is generated is nobody's source, and so has no branches to cover.
    expr.forget_spans();
    expr
}
