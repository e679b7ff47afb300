//! Schemes in Core Erlang. Pieces are generated as Erlang, and lowered as they are pasted.

use std::sync::Arc;

use super::paste::Pieces;
use super::{Helpers, Piece};
use crate::atom::Atom;
use crate::lower::{self, Occurrence, Place, Survey};
use crate::syntax::core::{Clause, Expr, Fun, Pattern, Var};
use crate::syntax::{Diagnostic, Span, erlang};

pub(super) fn survey(scheme: &Expr, bound: &[Atom]) -> Survey {
    let mut walk = Walk::new(None, bound);
    walk.expression(&mut scheme.clone());
    walk.survey
}

pub(super) fn lower(
    scheme: &Expr,
    helpers: &Helpers,
    pieces: &Pieces,
    context: &erlang::Expr,
    bound: &[Atom],
) -> Result<Expr, Diagnostic> {
    let context_body = std::slice::from_ref(context);
    let around = lower::survey(context_body, &helpers.environment, bound)?;
    let (mut scheme, mut program) = (scheme.clone(), lower::body(context_body, &helpers.environment, bound)?);
    let mut walk = Walk::new(Some((pieces, helpers)), around.occurrences.first().map_or(bound, |hole| &hole.scope));
    walk.expression(&mut scheme);
    if let Some(unbound) = walk.survey.free.first() {
        return Err(Diagnostic::new(format!("the variable `{unbound}` is unbound"), Span::NONE));
    }
    walk.error.map_or(Ok(()), Err)?;
    Walk { hole: Some(scheme), ..Walk::new(None, bound) }.expression(&mut program);
    Ok(program)
}

pub(super) fn text(piece: &Piece, is_pattern: bool, helpers: &Helpers) -> String {
    let mut texts = Vec::new();
    piece.for_each_expr(&mut |expr| {
        let text = if is_pattern {
            as_pattern(expr, &mut 0).map(|it| it.to_string())
        } else {
            lowered(expr, helpers).ok().map(|it| it.to_string())
        };
        texts.push(text.unwrap_or_else(|| expr.to_string()).split_whitespace().collect::<Vec<_>>().join(" "));
    });
    texts.join(", ")
}

/// With the variables that it does not bind left free.
fn lowered(piece: &erlang::Expr, helpers: &Helpers) -> Result<Expr, Diagnostic> {
    let body = std::slice::from_ref(piece);
    lower::body(body, &helpers.environment, &lower::survey(body, &helpers.environment, &[])?.free)
}

fn as_pattern(piece: &erlang::Expr, wildcards: &mut u32) -> Option<Pattern> {
    use erlang::ExprKind as Kind;
    let mut all =
        |items: &[erlang::Expr]| items.iter().map(|item| as_pattern(item, wildcards)).collect::<Option<Vec<_>>>();
    Some(match &piece.kind {
        Kind::Var(Atom::UNDERSCORE) => {
            *wildcards += 1;
            Pattern::Var(Var::Named(Atom::new(&format!("_Unused{wildcards}"))))
        }
        Kind::Var(name) => Pattern::Var(Var::Named(*name)),
        Kind::Tuple(items) => Pattern::Tuple(all(items)?),
        Kind::List(items, tail) if !items.is_empty() => {
            let items = all(items)?;
            Pattern::List(
                items,
                Box::new(as_pattern(tail.as_deref().unwrap_or(&erlang::Expr::list(Vec::new())), wildcards)?),
            )
        }
        _ => {
            match lower::body(std::slice::from_ref(piece), &lower::Environment::empty(Default::default()), &[]).ok()? {
                Expr::Literal(literal) => Pattern::Literal(literal),
                _ => return None,
            }
        }
    })
}

/// Goes through a scheme with its scopes, to survey it or to paste into it.
struct Walk<'a, 'b> {
    pasting: Option<(&'b Pieces<'a>, &'b Helpers)>,
    hole: Option<Expr>,
    scope: Vec<Atom>,
    place: Place,
    wildcards: u32,
    survey: Survey,
    error: Option<Diagnostic>,
}

impl<'a, 'b> Walk<'a, 'b> {
    fn new(pasting: Option<(&'b Pieces<'a>, &'b Helpers)>, bound: &[Atom]) -> Self {
        Self {
            pasting,
            hole: None,
            scope: bound.to_vec(),
            place: Place::Expression,
            wildcards: 0,
            survey: Survey::default(),
            error: None,
        }
    }

    fn expression(&mut self, expr: &mut Expr) {
        let depth = self.scope.len();
        match expr {
            Expr::Var(Var::Named(Atom::HOLE)) if let Some(filling) = self.hole.take() => *expr = filling,
            &mut Expr::Var(Var::Named(name)) if name.is_metavariable() => match &mut self.expressions(name)[..] {
                [piece] => std::mem::swap(expr, piece),
                _ => self.fail("a syntax error"),
            },
            Expr::Var(Var::Named(name)) if !self.scope.contains(name) && !self.survey.free.contains(name) => {
                self.survey.free.push(*name)
            }
            Expr::Var(_) | Expr::FunName(_) | Expr::External(..) | Expr::Literal(_) => {}
            Expr::Values(items) | Expr::Tuple(items) | Expr::PrimOp(_, items) => self.sequence(items),
            Expr::List(items, tail) => {
                self.sequence(items);
                self.expression(tail);
            }
            Expr::Map(pairs, base) => {
                let parts = pairs.iter_mut().flat_map(|pair| [&mut pair.key, &mut pair.value]);
                base.as_deref_mut().into_iter().chain(parts).for_each(|part| self.expression(part));
            }
            Expr::Bits(segments) => segments
                .iter_mut()
                .flat_map(|it| [&mut it.value].into_iter().chain(&mut it.size))
                .for_each(|part| self.expression(part)),
            Expr::Fun(fun) => self.fun(fun),
            Expr::Let(variables, value, body) => {
                self.expression(value);
                self.within(variables, body);
            }
            Expr::LetRec(definitions, body) => {
                definitions.iter_mut().for_each(|definition| self.fun(&mut definition.fun));
                self.expression(body);
            }
            Expr::Seq(first, second) => [first, second].into_iter().for_each(|part| self.expression(part)),
            Expr::Case(subject, clauses) => {
                self.expression(subject);
                clauses.iter_mut().for_each(|clause| self.clause(clause));
            }
            Expr::Apply(function, arguments) => {
                self.expression(function);
                self.sequence(arguments);
            }
            Expr::Call(module, function, arguments) => {
                [module, function].into_iter().for_each(|part| self.expression(part));
                self.sequence(arguments);
            }
            Expr::Try(node) => {
                self.expression(&mut node.body);
                self.within(&node.values, &mut node.then);
                self.within(&node.exception, &mut node.handler);
            }
            Expr::Catch(body) => self.expression(body),
            Expr::Receive(node) => {
                node.clauses.iter_mut().for_each(|clause| self.clause(clause));
                [&mut node.timeout, &mut node.after].into_iter().for_each(|part| self.expression(part));
            }
        }
        self.scope.truncate(depth);
    }

    fn sequence(&mut self, items: &mut Vec<Expr>) {
        for mut item in std::mem::take(items) {
            if let Expr::Var(Var::Named(name)) = item
                && name.is_sequence()
            {
                items.extend(self.expressions(name));
            } else {
                self.expression(&mut item);
                items.push(item);
            }
        }
    }

    fn expressions(&mut self, name: Atom) -> Vec<Expr> {
        let Some((piece, helpers)) = self.occurrence(name, self.place) else {
            return vec![Expr::Var(Var::Named(name))];
        };
        let mut pieces = Vec::new();
        piece.for_each_expr(&mut |piece| match lowered(piece, helpers) {
            _ if self.place != Place::Expression && !helpers.environment.is_guard_expression(piece) => {
                self.fail("this cannot stand in a guard")
            }
            Ok(mut lowered) => {
                self.expression(&mut lowered);
                pieces.push(lowered);
            }
            Err(error) => self.error = Some(error),
        });
        pieces
    }

    fn fun(&mut self, fun: &mut Arc<Fun>) {
        let Fun { parameters, body } = Arc::make_mut(fun);
        self.within(parameters, body);
    }

    fn within(&mut self, variables: &[Var], body: &mut Expr) {
        let depth = self.scope.len();
        self.bind(variables);
        self.expression(body);
        self.scope.truncate(depth);
    }

    fn bind(&mut self, variables: &[Var]) {
        for variable in variables {
            if let Var::Named(name) = *variable {
                self.scope.push(name);
                self.survey.bound.extend(Some(name).filter(|name| !name.is_metavariable()));
            }
        }
    }

    fn clause(&mut self, clause: &mut Clause) {
        let depth = self.scope.len();
        self.patterns(&mut clause.patterns);
        let variables: Vec<Var> = clause.patterns.iter().flat_map(Pattern::variables).collect();
        if variables.iter().enumerate().any(|(position, variable)| variables[..position].contains(variable)) {
            self.fail("a variable stands twice in the patterns of one clause");
        }
        self.bind(&variables);
        clause.patterns.iter_mut().for_each(|pattern| self.operands(pattern));
        let outer = std::mem::replace(&mut self.place, Place::GuardExpression);
        self.expression(&mut clause.guard);
        self.place = outer;
        self.expression(&mut clause.body);
        self.scope.truncate(depth);
    }

    fn patterns(&mut self, patterns: &mut Vec<Pattern>) {
        for mut pattern in std::mem::take(patterns) {
            match &mut pattern {
                Pattern::Var(Var::Named(name))
                    if name.is_metavariable()
                        && let Some((piece, _)) = self.occurrence(*name, Place::Pattern { shadows: true }) =>
                {
                    piece.for_each_expr(&mut |piece| match as_pattern(piece, &mut self.wildcards) {
                        Some(piece) => patterns.push(piece),
                        None => self.fail("this cannot stand in a pattern"),
                    });
                    continue;
                }
                Pattern::Tuple(items) => self.patterns(items),
                Pattern::List(items, tail) => {
                    self.patterns(items);
                    self.pattern(tail);
                }
                Pattern::Alias(_, inner) => self.pattern(inner),
                Pattern::Map(pairs) => pairs.iter_mut().for_each(|(_, value)| self.pattern(value)),
                Pattern::Var(_) | Pattern::Literal(_) | Pattern::Bits(_) => {}
            }
            patterns.push(pattern);
        }
    }

    fn pattern(&mut self, pattern: &mut Pattern) {
        let mut patterns = vec![pattern.clone()];
        self.patterns(&mut patterns);
        match <[Pattern; 1]>::try_from(patterns) {
            Ok([only]) => *pattern = only,
            Err(_) => self.fail("a syntax error"),
        }
    }

    /// The keys and sizes in a pattern.
    fn operands(&mut self, pattern: &mut Pattern) {
        let outer = std::mem::replace(&mut self.place, Place::PatternOperand);
        match pattern {
            Pattern::Tuple(items) => items.iter_mut().for_each(|item| self.operands(item)),
            Pattern::List(items, tail) => items.iter_mut().chain([&mut **tail]).for_each(|item| self.operands(item)),
            Pattern::Alias(_, inner) => self.operands(inner),
            Pattern::Map(pairs) => pairs.iter_mut().for_each(|(key, value)| {
                self.expression(key);
                self.operands(value);
            }),
            Pattern::Bits(segments) => {
                segments.iter_mut().flat_map(|segment| &mut segment.size).for_each(|size| self.expression(size))
            }
            Pattern::Var(_) | Pattern::Literal(_) => {}
        }
        self.place = outer;
    }

    fn occurrence(&mut self, name: Atom, place: Place) -> Option<(&'a Piece, &'b Helpers)> {
        self.survey.occurrences.push(Occurrence { name, span: Span::NONE, place, scope: self.scope.clone() });
        self.pasting.and_then(|(pieces, helpers)| Some((pieces(name)?, helpers)))
    }

    fn fail(&mut self, message: &str) {
        self.error.get_or_insert_with(|| Diagnostic::new(message, Span::NONE));
    }
}
