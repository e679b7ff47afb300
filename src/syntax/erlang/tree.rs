//! The tree of Erlang's expressions, which serves for patterns and guards too.
//!
//! In a scheme, a metavariable is a variable whose name starts with `_@`.

use num_bigint::BigInt;

use super::{BinaryOp, UnaryOp};
use crate::atom::Atom;
use crate::syntax::Span;

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    /// A variable, a metavariable or `_`.
    Var(Atom),
    Atom(Atom),
    /// The parser reads `-1` as an operator and its operand, and so for floats.
    Integer(BigInt),
    Float(f64),
    Char(char),
    String(String),
    /// `[E1, ..., En]` or `[E1, ..., En | Tail]`.
    List(Vec<Expr>, Option<Box<Expr>>),
    Tuple(Vec<Expr>),
    /// `#{Fields}` or `Base#{Fields}`.
    Map(Option<Box<Expr>>, Vec<MapField>),
    Bits(Vec<Segment>),
    /// `#name{Fields}` or `Base#name{Fields}`.
    Record(Option<Box<Expr>>, Atom, Vec<RecordField>),
    /// `Base#name.field`.
    RecordAccess(Box<Expr>, Atom, Atom),
    /// `#name.field`.
    RecordIndex(Atom, Atom),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `Pattern = Value`.
    Match(Box<Expr>, Box<Expr>),
    /// `Pattern ?= Value`, directly in the body of a `maybe`.
    MaybeMatch(Box<Expr>, Box<Expr>),
    /// `Function(Arguments)`. An atom names a local, imported or built-in function.
    Call(Box<Expr>, Vec<Expr>),
    /// `Module:Function(Arguments)`.
    RemoteCall(Box<Expr>, Box<Expr>, Vec<Expr>),
    /// `fun Clauses end`, with the name by which it may call itself.
    Fun(Option<Atom>, Vec<Clause>),
    /// `fun name/1`.
    LocalFun(Atom, u32),
    /// `fun Module:Function/Arity`.
    RemoteFun(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `begin Body end`.
    Block(Vec<Expr>),
    If(Vec<Clause>),
    Case(Box<Expr>, Vec<Clause>),
    Receive(Vec<Clause>, Option<Box<After>>),
    Try(Box<Try>),
    Catch(Box<Expr>),
    /// `maybe Body else Clauses end`; without clauses there is no `else`.
    Maybe(Vec<Expr>, Vec<Clause>),
    Comprehension(Box<Template>, Vec<Qualifier>),
    /// `_@K[E]`: a metavariable for a frame stack, with an expression in its hole. With `X ?= E` in the
    /// hole, it is the substitution `_@Body[X := E]`.
    Context(Atom, Box<Expr>),
}

/// Alternatives (`;`) of conjunctions (`,`) of tests. It is empty where there is no `when`.
pub type Guard = Vec<Vec<Expr>>;

/// A clause of an `if` has no patterns. One after `catch` has `[Reason]`, `[Class, Reason]` or
/// `[Class, Reason, Stack]`. For `_@@Clauses`, see [`Clause::metavariable`].
#[derive(Clone, Debug, PartialEq)]
pub struct Clause {
    pub patterns: Vec<Expr>,
    pub guard: Guard,
    pub body: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct MapField {
    pub key: Expr,
    pub value: Expr,
    /// `:=`, not `=>`.
    pub exact: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RecordField {
    /// `_` stands for all other fields.
    pub name: Atom,
    pub value: Expr,
    pub span: Span,
}

/// `Value:Size/Specifiers`.
#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    pub value: Expr,
    pub size: Option<Expr>,
    pub specifiers: Vec<Specifier>,
}

/// `binary`, `little`, `unit:8` and the like.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Specifier {
    pub name: Atom,
    pub value: Option<u32>,
}

/// `after Timeout -> Body`.
#[derive(Clone, Debug, PartialEq)]
pub struct After {
    pub timeout: Expr,
    pub body: Vec<Expr>,
}

/// `try Body of Clauses catch Handlers after After end`. A part that is left out is empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Try {
    pub body: Vec<Expr>,
    pub clauses: Vec<Clause>,
    pub handlers: Vec<Clause>,
    pub after: Vec<Expr>,
}

/// What stands before the `||` of a comprehension.
#[derive(Clone, Debug, PartialEq)]
pub enum Template {
    /// There is at least one element.
    List(Vec<Expr>),
    Bits(Expr),
    /// There is at least one key with its value.
    Map(Vec<[Expr; 2]>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Qualifier {
    Filter(Expr),
    /// One generator, or several that `&&` zips.
    Generators(Vec<Generator>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Generator {
    pub kind: GeneratorKind,
    /// For a map, this is the pattern of the value.
    pub pattern: Expr,
    pub source: Expr,
    /// `<:-` or `<:=`: an element that does not match is an error.
    pub strict: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum GeneratorKind {
    List,
    Bits,
    /// This holds the pattern of the key.
    Map(Expr),
}
