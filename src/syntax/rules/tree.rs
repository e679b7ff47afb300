//! The tree of a rule file. What options and conditions mean is decided elsewhere.

use crate::atom::Atom;
use crate::syntax::calculi::Calculus;
use crate::syntax::erlang::{Expr, Function, Module, Type};
use crate::syntax::{Span, core};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct RuleFile {
    /// The functions, records and types that every rule of the file sees.
    pub helpers: Module,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub name: Atom,
    pub name_span: Span,
    /// This reaches from `rule` to the dot.
    pub span: Span,
    pub options: Vec<RuleOption>,
    pub left: Scheme,
    pub left_span: Span,
    pub right: Scheme,
    pub right_span: Span,
    /// The rewrites that follow `with`, if the schemes are a local function and its new version.
    pub uses: Vec<UseRewrite>,
    pub conditions: Vec<Condition>,
    /// For a rule in Elixir, these are its variants as the compiler has translated them.
    pub translations: Vec<Translation>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Translation {
    /// Each side in Erlang.
    pub sides: [Vec<Expr>; 2],
    /// Each side in Elixir, with its patterns and guards filled in.
    pub texts: [String; 2],
    /// The text that each metavariable for a pattern or a guard stands for here.
    pub choices: Vec<(Atom, String)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct UseRewrite {
    pub left: Expr,
    pub right: Expr,
}

/// `name = value`.
#[derive(Clone, Debug, PartialEq)]
pub struct RuleOption {
    pub name: Atom,
    pub name_span: Span,
    pub value: Atom,
    pub value_span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Scheme {
    Body(Vec<Expr>),
    /// Clauses that stand for their function as a value, and may call it by its name.
    Function(Function),
    Core(core::Expr),
    /// This is a term of one of the small calculi.
    Term(Calculus, core::Expr),
    Elixir(String),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    /// `Subject :: Type`, where the subject is a variable or a metavariable.
    Type { subject: Atom, declared: Type, span: Span },
    /// Any expression, `pure(F)` and its like among them.
    Test(Expr),
}

impl Scheme {
    /// Visits the outermost expressions, if the scheme is in Erlang.
    pub fn for_each_expr(&self, visit: &mut dyn FnMut(&Expr)) {
        match self {
            Self::Body(body) => body.iter().for_each(visit),
            Self::Function(function) => function.clauses.iter().for_each(|it| it.for_each_child(&mut |it| visit(it))),
            Self::Core(_) | Self::Term(..) | Self::Elixir(_) => {}
        }
    }

    pub fn for_each_expr_mut(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        match self {
            Self::Body(body) => body.iter_mut().for_each(visit),
            Self::Function(function) => {
                function.clauses.iter_mut().for_each(|it| it.for_each_child_mut(&mut |it| visit(it)))
            }
            Self::Core(_) | Self::Term(..) | Self::Elixir(_) => {}
        }
    }
}

impl Condition {
    /// The variables and metavariables that it speaks of.
    pub fn names(&self) -> Vec<Atom> {
        match self {
            Self::Type { subject, .. } => vec![*subject],
            Self::Test(test) => test.variables(),
        }
    }
}
