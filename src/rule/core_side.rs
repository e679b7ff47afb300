//! Schemes in Core Erlang and its fragments. Pieces are generated as Erlang, and translated as they are pasted.

use std::sync::Arc;

use super::paste::Pieces;
use super::{Helpers, Piece, projection};
use crate::atom::Atom;
use crate::lower::{self, Occurrence, Place, VariableUse};
use crate::syntax::calculi::{Calculus, WILDCARD};
use crate::syntax::core::{self, Clause, Expr, Fun, ListOrder, Pattern, Var};
use crate::syntax::{Diagnostic, Span, erlang};

pub(super) fn variable_use(scheme: &Expr, bound: &[Atom]) -> VariableUse {
    let mut walk = Walk::new(None, bound);
    walk.expression(&mut scheme.clone());
    walk.variable_use
}

pub(super) fn lower(
    scheme: &Expr,
    helpers: &Helpers,
    pieces: &Pieces,
    context: &erlang::Expr,
    bound: &[Atom],
) -> Result<Expr, Diagnostic> {
    let context_body = std::slice::from_ref(context);
    let around = lower::variable_use(context_body, &helpers.environment, bound)?;
    let (mut scheme, mut program) = (scheme.clone(), lower::body(context_body, &helpers.environment, bound)?);
    let mut walk = Walk::new(Some((pieces, helpers)), around.occurrences.first().map_or(bound, |hole| &hole.scope));
    walk.expression(&mut scheme);
    walk.finish()?;
    core::check_degrees(&scheme, Span::NONE)?;
    Walk { hole: Some(scheme.in_order(ListOrder::TailFirst)), ..Walk::new(None, bound) }.expression(&mut program);
    Ok(program)
}

/// The closed term of a calculus that a pasted scheme makes in a context.
pub(super) fn close(calculus: Calculus, pasted: Expr, context: &erlang::Expr) -> Result<Expr, Diagnostic> {
    let mut program = projection::expression(calculus, context);
    Walk { hole: Some(pasted), ..Walk::new(None, &[]) }.expression(&mut program);
    let mut walk = Walk::new(None, &[]);
    walk.expression(&mut program);
    walk.finish().map(|()| program)
}

/// The scheme with the pieces in it, whatever variables they mention.
pub(super) fn paste(
    scheme: &Expr,
    calculus: Option<Calculus>,
    helpers: &Helpers,
    pieces: &Pieces,
) -> Result<Expr, Diagnostic> {
    let (mut scheme, mut walk) = (scheme.clone(), Walk { calculus, ..Walk::new(Some((pieces, helpers)), &[]) });
    walk.expression(&mut scheme);
    walk.error.map_or(Ok(scheme), Err)
}

pub(super) fn text(piece: &Piece, is_pattern: bool, calculus: Option<Calculus>, helpers: &Helpers) -> String {
    let mut texts = Vec::new();
    piece.for_each_expr(&mut |expr| {
        let text = match calculus {
            Some(_) if is_pattern => Some(projection::pattern(expr).to_string()),
            Some(calculus) => Some(calculus.show(&projection::expression(calculus, expr)).to_string()),
            None if is_pattern => as_pattern(expr, &mut 0).map(|it| it.to_string()),
            None => lowered(expr, helpers).ok().map(|it| it.to_string()),
        };
        texts.push(text.unwrap_or_else(|| expr.to_string()));
    });
    texts.join(", ")
}

/// Lowers a piece, with the variables that it does not bind left free.
fn lowered(piece: &erlang::Expr, helpers: &Helpers) -> Result<Expr, Diagnostic> {
    let body = std::slice::from_ref(piece);
    let mut lowered =
        lower::body(body, &helpers.environment, &lower::variable_use(body, &helpers.environment, &[])?.free)?;
    // The clause of a function without parameters chooses nothing, and is only in the reader's way.
    lowered.rewrite(&mut |expr| {
        if let Expr::Case(_, clauses) = expr
            && clauses.first().is_some_and(|first| first.patterns.is_empty() && first.guard == Expr::TRUE)
        {
            *expr = clauses.swap_remove(0).body;
        }
    });
    Ok(lowered.in_order(ListOrder::HeadFirst))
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

/// Goes through a scheme with its scopes, to find its variables or to paste into it.
struct Walk<'a, 'b> {
    pasting: Option<(&'b Pieces<'a>, &'b Helpers)>,
    /// That of the pieces, unless it is all of Core Erlang.
    calculus: Option<Calculus>,
    hole: Option<Expr>,
    scope: Vec<Atom>,
    place: Place,
    wildcards: u32,
    variable_use: VariableUse,
    error: Option<Diagnostic>,
}

impl<'a, 'b> Walk<'a, 'b> {
    fn new(pasting: Option<(&'b Pieces<'a>, &'b Helpers)>, bound: &[Atom]) -> Self {
        Self {
            pasting,
            calculus: None,
            hole: None,
            scope: bound.to_vec(),
            place: Place::Expression,
            wildcards: 0,
            variable_use: VariableUse::default(),
            error: None,
        }
    }

    /// What keeps the code from compiling, if anything does.
    fn finish(self) -> Result<(), Diagnostic> {
        let unbound = |name| Diagnostic::new(format!("the variable `{name}` is unbound"), Span::NONE);
        self.variable_use.free.first().map(unbound).or(self.error).map_or(Ok(()), Err)
    }

    fn expression(&mut self, expr: &mut Expr) {
        let depth = self.scope.len();
        match expr {
            Expr::Var(Var::Named(Atom::HOLE)) if let Some(filling) = self.hole.take() => *expr = filling,
            &mut Expr::Var(Var::Named(name)) if name.is_metavariable() => match &mut self.expressions(name)[..] {
                [piece] => std::mem::swap(expr, piece),
                _ => self.fail("a syntax error"),
            },
            Expr::Var(Var::Named(name)) if !self.scope.contains(name) && !self.variable_use.free.contains(name) => {
                self.variable_use.free.push(*name)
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
        let calculus = self.calculus;
        let translated = |piece: &erlang::Expr| match calculus {
            Some(calculus) => Ok(projection::expression(calculus, piece)),
            None => lowered(piece, helpers),
        };
        piece.for_each_expr(&mut |piece| match translated(piece) {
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
                self.variable_use.bound.extend(Some(name).filter(|name| !name.is_metavariable()));
            }
        }
    }

    fn clause(&mut self, clause: &mut Clause) {
        let depth = self.scope.len();
        self.patterns(&mut clause.patterns);
        let variables: Vec<Var> = clause.patterns.iter().flat_map(Pattern::variables).collect();
        if variables.iter().enumerate().any(|(at, it)| *it != WILDCARD && variables[..at].contains(it)) {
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
                        _ if self.calculus.is_some() => patterns.push(projection::pattern(piece)),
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
        let is_written = |name: &Atom| *name != Atom::UNDERSCORE && !name.text().starts_with(ListOrder::STEM);
        let scope = self.scope.iter().copied().filter(is_written).collect();
        self.variable_use.occurrences.push(Occurrence { name, span: Span::NONE, place, scope });
        self.pasting.and_then(|(pieces, helpers)| Some((pieces(name)?, helpers)))
    }

    fn fail(&mut self, message: &str) {
        self.error.get_or_insert_with(|| Diagnostic::new(message, Span::NONE));
    }
}
