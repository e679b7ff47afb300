//! A local function that is rewritten together with its uses.
//!
//! Each variant is a small module: the function, and code that calls it, calls it twice, or takes it as a fun, perhaps
//! with one more use in the function's own body. It runs as `Local = fun Local(...) -> ... end, USE`.
//!
//! The variants without a use in the body are enough for a proof, if every use is rewritten alike and in isolation. A
//! run that ends nests finitely many uses. So take the innermost to agree: the bodies around them then agree, and each
//! variant holds for any body.

use super::draft::{Draft, rename, stem};
use crate::atom::Atom;
use crate::rule::{Piece, paste};
use crate::syntax::Diagnostic;
use crate::syntax::erlang::{Clause, Expr, ExprKind, Function};
use crate::syntax::rules::{Condition, Scheme, UseRewrite};

struct Refactoring<'a> {
    draft: &'a Draft,
    functions: [&'a Function; 2],
    /// The metavariables of the definition. In a use they stand for the same piece, and match nothing else.
    shared: Vec<Atom>,
}

pub fn with_uses(draft: Draft) -> Result<Vec<Draft>, Diagnostic> {
    let (Scheme::Function(old), Scheme::Function(new), [_, ..]) =
        (&draft.source.left, &draft.source.right, &draft.source.uses[..])
    else {
        return Ok(vec![draft]);
    };
    let refactoring = Refactoring { draft: &draft, functions: [old, new], shared: metavariables(&as_expr(old)) };
    draft.source.uses.iter().try_for_each(|rewrite| refactoring.check(rewrite))?;
    let uses = refactoring.uses();
    let mut drafts: Vec<Draft> = uses.iter().map(|outer| refactoring.module(outer, None)).collect();
    for outer in &uses {
        let first = Expr::var(draft.fresh("First"));
        let twice = vec![
            Expr::bind(first.clone(), outer.clone()),
            Expr::tuple(vec![first, refactoring.independent_copy(outer)]),
        ];
        drafts.push(Draft { is_essential: false, ..refactoring.module(&Expr::block(twice), None) });
    }
    if let (Some(body), Some(call)) =
        (refactoring.open_body(), uses.iter().find(|it| matches!(it.kind, ExprKind::Call(..))))
    {
        let recursive = |inner: &Expr| refactoring.module(call, Some((body, refactoring.independent_copy(inner))));
        drafts.extend(uses.iter().map(|inner| Draft { is_essential: false, ..recursive(inner) }));
    }
    let is_sample = draft.is_sample || !refactoring.is_uniform();
    Ok(drafts.into_iter().map(|draft| Draft { is_sample, ..draft }).collect())
}

impl Refactoring<'_> {
    fn check(&self, UseRewrite { left, .. }: &UseRewrite) -> Result<(), Diagnostic> {
        let (name, arity) = (self.functions[0].name, self.functions[0].arity());
        if let Some(variable) = left.variables().into_iter().find(|name| !name.is_metavariable()) {
            let error = Diagnostic::new(format!("`{variable}` would match only a variable of that name"), left.span);
            return Err(error.with_hint(format!("write `_@{variable}` for any argument")));
        }
        let mut has_use = self.bindings(left, &self.any_call()).is_some();
        left.walk(&mut |part| has_use |= self.functions[0].is_used_by(part));
        if has_use { Ok(()) } else { Err(Diagnostic::new(format!("this is no use of {name}/{arity}"), left.span)) }
    }

    /// A call, a fun, and whatever else a `with` speaks of.
    fn uses(&self) -> Vec<Expr> {
        let (old, rewrites) = (self.functions[0], &self.draft.source.uses);
        let has_special = rewrites.iter().any(|rewrite| !self.is_general(&rewrite.left));
        let mut uses: Vec<Expr> = rewrites.iter().map(|it| it.left.clone()).collect();
        uses.retain(|written| !written.variables().iter().any(|name| name.is_sequence()) || !self.is_general(written));
        for general in [self.any_call(), ExprKind::LocalFun(old.name, old.arity()).into()] {
            if !uses.iter().any(|written| self.bindings(written, &general).is_some()) {
                uses.push(general);
            }
        }
        // In a block, no piece can make a use match another `with` than the one that is applied here.
        for written in uses.iter_mut().filter(|_| has_special) {
            written.walk_mut(&mut |part| {
                if part.as_metavariable().is_some_and(|name| !name.is_sequence() && !self.shared.contains(&name)) {
                    *part = ExprKind::Block(vec![part.clone()]).into();
                }
            });
        }
        uses
    }

    fn any_call(&self) -> Expr {
        let argument = |number| Expr::var(self.draft.fresh(&format!("_@Argument{number}")));
        Expr::call(self.functions[0].name, (1..=self.functions[0].arity()).map(argument).collect())
    }

    /// Whether a `with` is for every call, or for the fun.
    fn is_general(&self, left: &Expr) -> bool {
        matches!(left.kind, ExprKind::LocalFun(..)) || self.bindings(left, &self.any_call()).is_some()
    }

    /// Whether every use is rewritten in the same way, whatever stands in it and around it.
    fn is_uniform(&self) -> bool {
        let source = &self.draft.source;
        let is_isolated = |right: &Expr| {
            let (pieces, variables): (Vec<Atom>, Vec<Atom>) =
                right.variables().into_iter().partition(|it| it.is_metavariable());
            let is_parameter = |clause: &Clause, name| clause.patterns.iter().any(|it| it.as_var() == Some(name));
            match &right.kind {
                ExprKind::Fun(None, clauses) => {
                    pieces.is_empty() && variables.iter().all(|&name| clauses.iter().all(|it| is_parameter(it, name)))
                }
                ExprKind::Call(..) | ExprKind::LocalFun(..) => {
                    variables.is_empty() && pieces.iter().all(|it| !self.shared.contains(it))
                }
                _ => false,
            }
        };
        let is_on_scope = |condition: &Condition| match condition {
            Condition::Test(Expr { kind: ExprKind::Call(name, _), .. }) => name.as_atom() == Some("not_in".into()),
            _ => false,
        };
        source.uses.iter().all(|rewrite| self.is_general(&rewrite.left) && is_isolated(&rewrite.right))
            && source.options.iter().all(|option| option.name.text() == "expect")
            && source.conditions.iter().all(is_on_scope)
    }

    /// A metavariable that ends the body of a clause, and may be any code, so that it may hold a use.
    fn open_body(&self) -> Option<Atom> {
        let is_free = |name: &Atom| self.draft.source.conditions.iter().all(|it| !it.names().contains(name));
        self.functions[0].clauses.iter().filter_map(|clause| clause.body.last()?.as_metavariable()).find(is_free)
    }

    /// Copies a use with fresh metavariables, so that its arguments are independent of the original's.
    fn independent_copy(&self, written: &Expr) -> Expr {
        let mut copy = written.clone();
        metavariables(written)
            .into_iter()
            .filter(|it| !self.shared.contains(it))
            .for_each(|it| rename(&mut copy, it, self.name_in_copy(it)));
        copy
    }

    fn name_in_copy(&self, name: Atom) -> Atom {
        self.draft.fresh(&format!("{name}Again"))
    }

    /// The variant for one use outside the function, and perhaps one in place of a metavariable of its body.
    fn module(&self, outer: &Expr, inner: Option<(Atom, Expr)>) -> Draft {
        let mut draft = self.draft.clone();
        let (local, again) = (draft.fresh("Local"), Expr::var(draft.fresh("_@Recurs")));
        let [left, right] = [(self.functions[0], false), (self.functions[1], true)].map(|(function, is_new)| {
            let version = |written: &Expr| if is_new { self.rewritten(written) } else { written.clone() };
            let mut function = function.clone();
            if let Some((body, inner)) = &inner {
                let clause = |pattern, result| Clause::new(vec![pattern], vec![result]);
                let clauses =
                    vec![clause(Expr::atom(Atom::TRUE), version(inner)), clause(Expr::wildcard(), Expr::var(*body))];
                let branching = Expr::case(again.clone(), clauses);
                function
                    .clauses
                    .iter_mut()
                    .for_each(|clause| clause.for_each_child_mut(&mut |it| it.substitute(*body, &branching)));
            }
            (function, version(outer))
        });
        let pieces: Vec<Atom> = [metavariables(&as_expr(&left.0)), metavariables(&left.1)].concat();
        draft.source.conditions = self.conditions(&pieces, local);
        for written in self.draft.source.uses.iter().flat_map(|rewrite| metavariables(&rewrite.left)) {
            draft.generated.push((self.name_in_copy(written), written));
        }
        [draft.source.left, draft.source.right] =
            [&left, &right].map(|(function, user)| runnable(function, user, local));
        draft.shown =
            Some([left, right].map(|(function, user)| vec![Scheme::Function(function), Scheme::Body(vec![user])]));
        draft.source.uses.clear();
        draft
    }

    /// The written conditions, for each use that has their pieces. No piece may use the function, since it would not
    /// be rewritten.
    fn conditions(&self, pieces: &[Atom], local: Atom) -> Vec<Condition> {
        let of_uses: Vec<Atom> = self
            .draft
            .source
            .uses
            .iter()
            .flat_map(|it| metavariables(&it.left))
            .filter(|it| !self.shared.contains(it))
            .collect();
        let mut conditions = Vec::new();
        for written in &self.draft.source.conditions {
            let own: Vec<Atom> = written.names().into_iter().filter(|name| of_uses.contains(name)).collect();
            conditions.extend(own.iter().all(|name| pieces.contains(name)).then(|| written.clone()));
            if !own.is_empty() && own.iter().all(|&name| pieces.contains(&self.name_in_copy(name))) {
                conditions.push(
                    own.iter()
                        .fold(written.clone(), |it, &name| super::draft::renamed(&it, name, self.name_in_copy(name))),
                );
            }
        }
        let avoids = |&piece: &Atom| Condition::Test(Expr::call("not_in", vec![Expr::var(local), Expr::var(piece)]));
        conditions.into_iter().chain(pieces.iter().map(avoids)).collect()
    }

    /// The code with each use rewritten by the first `with` that matches it.
    fn rewritten(&self, code: &Expr) -> Expr {
        for UseRewrite { left, right } in &self.draft.source.uses {
            let Some(bindings) = self.bindings(left, code) else { continue };
            let mut body = vec![right.clone()];
            paste::paste(&mut body, &|name| bindings.iter().find(|(bound, _)| *bound == name).map(|(_, piece)| piece));
            return Expr::block(body);
        }
        let mut code = code.clone();
        code.for_each_child_mut(&mut |child| *child = self.rewritten(child));
        code
    }

    /// What the metavariables of a `with` stand for in some code, if it matches.
    fn bindings(&self, pattern: &Expr, code: &Expr) -> Option<Vec<(Atom, Piece)>> {
        let mut bindings = Vec::new();
        self.matches(pattern, code, &mut bindings).then_some(bindings)
    }

    fn matches(&self, pattern: &Expr, code: &Expr, bindings: &mut Vec<(Atom, Piece)>) -> bool {
        let open = |expr: &Expr| expr.as_metavariable().filter(|name| !self.shared.contains(name));
        let mut bind = |name: Atom, piece: Piece| {
            let is_consistent = bindings.iter().all(|(bound, earlier)| *bound != name || *earlier == piece);
            bindings.push((name, piece));
            is_consistent
        };
        match (&pattern.kind, &code.kind) {
            _ if let Some(name) = open(pattern) => bind(name, Piece::One(code.clone())),
            (ExprKind::Call(callee, written), ExprKind::Call(other, arguments))
                if let [only] = &written[..]
                    && let Some(name) = open(only).filter(|name| name.is_sequence()) =>
            {
                callee == other && bind(name, Piece::Sequence(arguments.clone()))
            }
            _ => {
                let [(own, own_parts), (other, parts)] = [pattern, code].map(taken_apart);
                own == other
                    && own_parts.iter().zip(&parts).all(|(pattern, code)| self.matches(pattern, code, bindings))
            }
        }
    }
}

/// The outermost form with `_` for each child, and the children.
fn taken_apart(expr: &Expr) -> (Expr, Vec<Expr>) {
    let (mut form, mut children) = (expr.clone(), Vec::new());
    form.for_each_child_mut(&mut |child| children.push(std::mem::replace(child, Expr::wildcard())));
    (form, children)
}

/// A use of a function that the module no longer has stays as it is, and so does not compile.
fn runnable(function: &Function, user: &Expr, local: Atom) -> Scheme {
    let fun = Expr { kind: ExprKind::Fun(Some(local), function.clauses.clone()), span: function.span };
    let mut body = vec![Expr::bind(Expr::var(local), fun), user.clone()];
    body.iter_mut().for_each(|expr| _ = function.redirect_uses(expr, local));
    Scheme::Body(body)
}

fn as_expr(function: &Function) -> Expr {
    ExprKind::Fun(None, function.clauses.clone()).into()
}

fn metavariables(expr: &Expr) -> Vec<Atom> {
    expr.variables().into_iter().filter(|name| name.is_metavariable() && !stem(*name).is_empty()).collect()
}
