//! The tree of Core Erlang, the one language that everything below `lower` speaks.
//!
//! In a scheme, a metavariable is a variable whose name starts with `_@`.

use std::sync::Arc;

use num_bigint::BigInt;

use crate::atom::Atom;
use crate::syntax::{Span, erlang};

#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub name: Atom,
    pub exports: Vec<FunName>,
    /// Each value is a constant.
    pub attributes: Vec<(Atom, Expr)>,
    pub functions: Vec<Definition>,
    /// What the module was made from, so that the real compiler can be given that and not this tree.
    pub original: Original,
}

/// A module as its author wrote it, after preprocessing. Both parts are absent for one written in Core Erlang.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Original {
    /// This is the source as `ciu` reads it.
    pub forms: Option<Arc<erlang::Module>>,
    /// These are the forms and options as the installed compiler reads them, in the external term format.
    pub abstract_code: Option<Arc<[u8]>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    pub name: FunName,
    pub fun: Arc<Fun>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fun {
    pub parameters: Vec<Var>,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunName {
    pub name: Atom,
    pub arity: u32,
}

/// Scope is lexical, and an inner binding shadows an outer one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Var {
    Named(Atom),
    /// Made by the lowering. No source text can name it.
    Temporary(u32),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Atom(Atom),
    Integer(BigInt),
    Float(f64),
    Nil,
}

/// Operands may be any expressions.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Var(Var),
    /// A function of the nearest `letrec` that defines it, or else of the module.
    FunName(FunName),
    /// `fun 'm':'f'/1`.
    External(Atom, FunName),
    Literal(Literal),
    /// `<E1, ..., En>`.
    Values(Vec<Expr>),
    /// `[E1, ..., En | Tail]` with at least one element. It is flat, so that a long list is no deep tree.
    List(Vec<Expr>, Box<Expr>),
    Tuple(Vec<Expr>),
    /// `~{Pairs | Base}~`.
    Map(Vec<MapPair>, Option<Box<Expr>>),
    Bits(Vec<Segment<Expr>>),
    Fun(Arc<Fun>),
    Let(Vec<Var>, Box<Expr>, Box<Expr>),
    LetRec(Vec<Definition>, Box<Expr>),
    /// `do First Second`.
    Seq(Box<Expr>, Box<Expr>),
    /// If no clause matches, it raises `if_clause`.
    Case(Box<Expr>, Vec<Clause>),
    Apply(Box<Expr>, Vec<Expr>),
    /// `call Module:Function(Arguments)`.
    Call(Box<Expr>, Box<Expr>, Vec<Expr>),
    PrimOp(Atom, Vec<Expr>),
    Try(Box<Try>),
    Catch(Box<Expr>),
    Receive(Box<Receive>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct MapPair {
    pub key: Expr,
    pub value: Expr,
    /// `:=`, not `=>`.
    pub exact: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Clause {
    pub patterns: Vec<Pattern>,
    /// The clause is taken if this returns `true`. A guard that raises counts as `false`.
    pub guard: Expr,
    pub body: Expr,
    /// The branch of the source that this clause stands for; `Span::NONE` for one that only reports a failure.
    pub origin: Span,
}

/// `try Body of Values -> Then catch Exception -> Handler`.
#[derive(Clone, Debug, PartialEq)]
pub struct Try {
    pub body: Expr,
    pub values: Vec<Var>,
    pub then: Expr,
    /// Class, reason and, but for guards, the raw trace that `primop 'raise'` and `'build_stacktrace'` take.
    pub exception: Vec<Var>,
    pub handler: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Receive {
    pub clauses: Vec<Clause>,
    pub timeout: Expr,
    pub after: Expr,
}

/// Every variable of a pattern is a new binding, and none occurs twice in one clause.
///
/// A map key is a guard expression in the scope outside the clause. So is the size of a segment, which also sees
/// the variables of earlier segments of the same bitstring. If either raises, the pattern does not match.
#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    Var(Var),
    Literal(Literal),
    /// There is at least one element, and then the tail.
    List(Vec<Pattern>, Box<Pattern>),
    Tuple(Vec<Pattern>),
    Map(Vec<(Expr, Pattern)>),
    Bits(Vec<Segment<Pattern>>),
    Alias(Var, Box<Pattern>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Segment<Value> {
    pub value: Value,
    /// This is counted in units. `None` is all of a binary, and the only size of a character.
    pub size: Option<Expr>,
    pub format: SegmentFormat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SegmentFormat {
    pub kind: SegmentKind,
    pub unit: u16,
    pub signed: bool,
    pub little_endian: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SegmentKind {
    Integer,
    Float,
    Binary,
    Utf8,
    Utf16,
    Utf32,
}

impl Module {
    /// A module without attributes.
    pub fn new(name: Atom, exports: Vec<FunName>, functions: Vec<Definition>) -> Self {
        Self { name, exports, attributes: Vec::new(), functions, original: Original::default() }
    }

    pub fn function(&self, name: FunName) -> Option<&Arc<Fun>> {
        self.functions.iter().find(|definition| definition.name == name).map(|definition| &definition.fun)
    }

    /// The items of all attributes of one name.
    pub fn attribute(&self, name: &str) -> impl Iterator<Item = &Expr> {
        self.attributes.iter().filter(move |(key, _)| key.text() == name).flat_map(|(_, values)| values.items())
    }
}

impl SegmentKind {
    pub fn text(self) -> &'static str {
        match self {
            Self::Integer => "integer",
            Self::Float => "float",
            Self::Binary => "binary",
            Self::Utf8 => "utf8",
            Self::Utf16 => "utf16",
            Self::Utf32 => "utf32",
        }
    }

    pub fn from_text(text: &str) -> Option<Self> {
        let all = [Self::Integer, Self::Float, Self::Binary, Self::Utf8, Self::Utf16, Self::Utf32];
        all.into_iter().find(|kind| kind.text() == text)
    }
}

impl Expr {
    pub const TRUE: Self = Self::atom(Atom::TRUE);

    pub const fn atom(atom: Atom) -> Self {
        Self::Literal(Literal::Atom(atom))
    }

    pub fn call(module: Atom, function: Atom, arguments: Vec<Self>) -> Self {
        Self::Call(Box::new(Self::atom(module)), Box::new(Self::atom(function)), arguments)
    }

    /// The elements of a list, and nothing for any other expression.
    pub fn items(&self) -> &[Self] {
        if let Self::List(items, _) = self { items } else { &[] }
    }

    /// The fields of a tuple, and nothing for any other expression.
    pub fn fields(&self) -> &[Self] {
        if let Self::Tuple(fields) = self { fields } else { &[] }
    }

    /// `{Name, Arity}`, as attributes name a function.
    pub fn as_fun_name(&self) -> Option<FunName> {
        let [name, Self::Literal(Literal::Integer(arity))] = self.fields() else { return None };
        Some(FunName { name: name.as_atom()?, arity: arity.try_into().ok()? })
    }

    pub fn as_atom(&self) -> Option<Atom> {
        if let Self::Literal(Literal::Atom(atom)) = self { Some(*atom) } else { None }
    }
}
