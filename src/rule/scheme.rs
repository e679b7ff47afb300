//! One side of a rule, and the Core program that it makes with pieces and a context.

use super::paste::{Pieces, paste};
use super::{Helpers, core_side};
use crate::atom::Atom;
use crate::lower::{self, Occurrence, Place, VariableUse};
use crate::syntax::core::ListOrder;
use crate::syntax::erlang::{Expr, ExprKind, Function, Part, Qualifier};
use crate::syntax::rules::Scheme;
use crate::syntax::{Diagnostic, Span, core};

/// The name by which a scheme of function clauses calls itself. No piece sees a variable whose name ends in `@`.
const ITSELF: &str = "Self@";

#[derive(Clone, Debug)]
pub enum SideCode {
    Erlang(Vec<Expr>),
    /// This is what the machine reads. For a small calculus it only guides the search, since a stuck term raises there.
    Core(core::Expr),
}

/// `_@Body[X := Value]`.
pub struct Substitution {
    pub body: Atom,
    pub value: Expr,
    pub span: Span,
}

impl SideCode {
    pub(super) fn new(scheme: &Scheme) -> Self {
        match scheme {
            Scheme::Body(body) => Self::Erlang(body.clone()),
            Scheme::Function(function) => Self::Erlang(vec![as_fun(function)]),
            // Only the translations of such a rule are run.
            Scheme::Elixir(_) => Self::Erlang(Vec::new()),
            Scheme::Core(expr) | Scheme::Term(_, expr) => Self::Core(expr.clone().in_order(ListOrder::TailFirst)),
        }
    }

    pub(super) fn variable_use(&self, helpers: &Helpers, bound: &[Atom]) -> Result<VariableUse, Diagnostic> {
        let mut variable_use = match self {
            Self::Erlang(body) => lower::variable_use(&with_substitutions_as_funs(body), &helpers.environment, bound)?,
            Self::Core(expr) => core_side::variable_use(expr, bound),
        };
        variable_use
            .occurrences
            .iter_mut()
            .for_each(|occurrence| occurrence.scope.retain(|name| !name.text().ends_with('@')));
        Ok(variable_use)
    }

    pub fn substitutions(&self) -> Vec<Substitution> {
        let (Self::Erlang(code), mut found) = (self, Vec::new()) else { return Vec::new() };
        for expr in code {
            expr.walk(&mut |part| {
                let substitution =
                    |(body, _, value): (_, _, &Expr)| Substitution { body, value: value.clone(), span: part.span };
                found.extend(part.as_substitution().map(substitution));
            });
        }
        found
    }

    /// What can be said of a side that does not compile: it has no scopes, but its names are there to see.
    pub(super) fn rough_variable_use(&self) -> Option<VariableUse> {
        let Self::Erlang(body) = self else { return None };
        let (body, mut variable_use) = (Expr::block(body.clone()), VariableUse::default());
        body.walk(&mut |expr| {
            let mut binds = |pattern: &Expr| variable_use.bound.extend(pattern.variables());
            match &expr.kind {
                ExprKind::Match(pattern, _) | ExprKind::MaybeMatch(pattern, _) => binds(pattern),
                ExprKind::Fun(Some(name), _) => binds(&Expr::var(*name)),
                _ => {}
            }
            expr.for_each_part(&mut |part| match part {
                Part::Clauses(clauses) => clauses.iter().flat_map(|clause| &clause.patterns).for_each(&mut binds),
                Part::Qualifiers(qualifiers) => qualifiers.iter().for_each(|qualifier| {
                    if let Qualifier::Generators(generators) = qualifier {
                        generators.iter().for_each(|generator| binds(&generator.pattern));
                    }
                }),
                _ => {}
            });
            if let Some(name) = expr.as_metavariable() {
                variable_use.occurrences.push(Occurrence {
                    name,
                    span: expr.span,
                    place: Place::Expression,
                    scope: Vec::new(),
                });
            }
        });
        variable_use.bound.retain(|name| !name.is_metavariable());
        variable_use.free = body
            .variables()
            .into_iter()
            .filter(|name| !name.is_metavariable() && !variable_use.bound.contains(name))
            .collect();
        Some(variable_use)
    }

    /// The body with the pieces pasted in, unless the side is in Core or the result is not well formed.
    pub fn pasted(&self, pieces: &Pieces) -> Option<Vec<Expr>> {
        let Self::Erlang(body) = self else { return None };
        let mut body = body.clone();
        paste(&mut body, pieces).then_some(body)
    }

    /// The side in a context, where `bound` are bound. An error means that this does not compile.
    pub fn lower(
        &self,
        helpers: &Helpers,
        pieces: &Pieces,
        context: &Expr,
        bound: &[Atom],
    ) -> Result<core::Expr, Diagnostic> {
        match self {
            Self::Erlang(_) => {
                let body = self.pasted(pieces).ok_or_else(|| Diagnostic::new("a syntax error", Span::NONE))?;
                lower::body(&[context.plugged(&ExprKind::Block(body).into())], &helpers.environment, bound)
            }
            Self::Core(expr) => core_side::lower(expr, helpers, pieces, context, bound),
        }
    }
}

/// `_@Body[X := E]` has the scopes of `(fun(X) -> _@Body end)(E)`.
fn with_substitutions_as_funs(body: &[Expr]) -> Vec<Expr> {
    let mut body = body.to_vec();
    for expr in &mut body {
        expr.walk_mut(&mut |part| {
            if let Some((name, variable, value)) = part.as_substitution() {
                let piece = Expr { span: part.span, ..Expr::var(name) };
                *part = Expr::apply(Expr::fun(vec![Expr::var(variable)], vec![piece]), vec![value.clone()]);
            }
        });
    }
    body
}

fn as_fun(function: &Function) -> Expr {
    let mut fun = Expr { kind: ExprKind::Fun(None, function.clauses.clone()), span: function.span };
    let is_recursive = function.redirect_uses(&mut fun, ITSELF.into());
    if let ExprKind::Fun(name, _) = &mut fun.kind {
        *name = is_recursive.then(|| ITSELF.into());
    }
    fun
}
