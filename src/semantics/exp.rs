//! Expressions with values in them (Figure 3 of the frame-stack paper), and substitution.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use crate::atom::Atom;
use crate::syntax::core::{FunName, Pattern, Var};
use crate::term::Term;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Exp {
    /// It is closed.
    Val(Term),
    Name(Name),
    Fun(Rc<Fun>),
    Values(Vec<Exp>),
    Cons(Box<Exp>, Box<Exp>),
    Tuple(Vec<Exp>),
    /// A key, its value, the next key, and so on.
    Map(Vec<Exp>),
    Call(Box<Exp>, Box<Exp>, Vec<Exp>),
    PrimOp(Atom, Vec<Exp>),
    Apply(Box<Exp>, Vec<Exp>),
    Case(Box<Exp>, Vec<Clause>),
    Let(Vec<Var>, Box<Exp>, Box<Exp>),
    Seq(Box<Exp>, Box<Exp>),
    LetRec(Extension, Box<Exp>),
    Try(Box<Exp>, Box<Handler>),
    /// A construct that the papers leave out. It matters only if a run comes to it.
    Lacking(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    Var(Var),
    Fun(FunName),
}

/// A substitution, or a part of an environment.
pub type Bindings = Vec<(Name, Term)>;

/// The papers' `ext`: functions that may call each other.
pub type Extension = Rc<[(FunName, Rc<Fun>)]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fun {
    pub parameters: Vec<Var>,
    pub body: Exp,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Clause {
    pub patterns: Patterns,
    pub guard: Exp,
    pub body: Exp,
}

/// No substitution changes patterns, so all copies of a clause share them, and they are compared by address.
#[derive(Clone, Debug)]
pub struct Patterns(pub Rc<[Pattern]>);

/// `of <Values> -> Then catch <Exception> -> Otherwise`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Handler {
    pub values: Vec<Var>,
    pub then: Exp,
    pub exception: Vec<Var>,
    pub otherwise: Exp,
}

impl Exp {
    /// `□`, for showing a frame.
    pub fn hole() -> Self {
        Self::Name(Name::Var(Var::Named("□".into())))
    }

    /// `e[σ]`. The values are closed, so nothing can be captured.
    #[must_use]
    pub fn substitute(mut self, substitution: &[(Name, Term)]) -> Self {
        self.replace(substitution);
        self
    }

    fn replace(&mut self, substitution: &[(Name, Term)]) {
        if substitution.is_empty() {
            return;
        }
        let all = |items: &mut [Self]| items.iter_mut().for_each(|item| item.replace(substitution));
        match self {
            Self::Name(name) => {
                if let Some(&(_, value)) = substitution.iter().rfind(|(known, _)| known == name) {
                    *self = Self::Val(value);
                }
            }
            Self::Val(_) | Self::Lacking(_) => {}
            Self::Fun(fun) => Rc::make_mut(fun).replace(substitution),
            Self::Values(items) | Self::Tuple(items) | Self::Map(items) | Self::PrimOp(_, items) => all(items),
            Self::Cons(first, second) | Self::Seq(first, second) => {
                first.replace(substitution);
                second.replace(substitution);
            }
            Self::Call(module, function, arguments) => {
                module.replace(substitution);
                function.replace(substitution);
                all(arguments);
            }
            Self::Apply(function, arguments) => {
                function.replace(substitution);
                all(arguments);
            }
            Self::Case(subject, clauses) => {
                subject.replace(substitution);
                for clause in clauses {
                    let inner = without(substitution, &clause.patterns.variables());
                    clause.guard.replace(&inner);
                    clause.body.replace(&inner);
                }
            }
            Self::Let(variables, value, body) => {
                value.replace(substitution);
                body.replace(&without(substitution, variables));
            }
            Self::LetRec(extension, body) => {
                let mut inner = substitution.to_vec();
                inner.retain(|&(name, _)| extension.iter().all(|&(defined, _)| name != Name::Fun(defined)));
                Rc::make_mut(extension).iter_mut().for_each(|(_, fun)| Rc::make_mut(fun).replace(&inner));
                body.replace(&inner);
            }
            Self::Try(body, handler) => {
                body.replace(substitution);
                handler.then.replace(&without(substitution, &handler.values));
                handler.otherwise.replace(&without(substitution, &handler.exception));
            }
        }
    }
}

impl Fun {
    fn replace(&mut self, substitution: &[(Name, Term)]) {
        self.body.replace(&without(substitution, &self.parameters));
    }
}

/// `x₁ ↦ v₁, ..., xₙ ↦ vₙ`, as far as both go.
pub(super) fn bind(variables: &[Var], values: &[Term]) -> Bindings {
    variables.iter().map(|&variable| Name::Var(variable)).zip(values.iter().copied()).collect()
}

/// `σ \ {x₁, ..., xₙ}`.
fn without(substitution: &[(Name, Term)], bound: &[Var]) -> Bindings {
    substitution.iter().copied().filter(|(name, _)| !matches!(name, Name::Var(it) if bound.contains(it))).collect()
}

impl Patterns {
    pub fn variables(&self) -> Vec<Var> {
        self.0.iter().flat_map(Pattern::variables).collect()
    }
}

impl PartialEq for Patterns {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Patterns {}

impl Hash for Patterns {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(Rc::as_ptr(&self.0), state);
    }
}
