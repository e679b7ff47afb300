//! Generic walks over Core Erlang.

use std::sync::Arc;

use super::{Clause, Expr, Pattern, Var};

impl Expr {
    /// Calls `visit` on each direct subexpression, those inside patterns too.
    pub fn for_each_child<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        match self {
            Self::Var(_) | Self::FunName(_) | Self::External(..) | Self::Literal(_) => {}
            Self::Values(items) | Self::Tuple(items) | Self::PrimOp(_, items) => items.iter().for_each(visit),
            Self::List(items, tail) => items.iter().chain([&**tail]).for_each(visit),
            Self::Map(pairs, base) => {
                base.as_deref().into_iter().chain(pairs.iter().flat_map(|p| [&p.key, &p.value])).for_each(visit);
            }
            Self::Bits(segments) => segments.iter().flat_map(|s| [&s.value].into_iter().chain(&s.size)).for_each(visit),
            Self::Fun(fun) => visit(&fun.body),
            Self::Let(_, first, second) | Self::Seq(first, second) => [&**first, second].into_iter().for_each(visit),
            Self::LetRec(definitions, body) => definitions.iter().map(|d| &d.fun.body).chain([&**body]).for_each(visit),
            Self::Case(subject, clauses) => {
                visit(subject);
                clauses.iter().for_each(|clause| clause.for_each_expr(visit));
            }
            Self::Apply(function, arguments) => [&**function].into_iter().chain(arguments).for_each(visit),
            Self::Call(module, function, arguments) => {
                [&**module, function].into_iter().chain(arguments).for_each(visit)
            }
            Self::Try(node) => [&node.body, &node.then, &node.handler].into_iter().for_each(visit),
            Self::Catch(body) => visit(body),
            Self::Receive(node) => {
                node.clauses.iter().for_each(|clause| clause.for_each_expr(visit));
                visit(&node.timeout);
                visit(&node.after);
            }
        }
    }

    /// Calls `visit` on this expression and on every one inside it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        self.for_each_child(&mut |child| child.walk(visit));
    }

    /// Lets `change` at every expression in this one, parents last. It leaves patterns alone.
    pub fn rewrite(&mut self, change: &mut dyn FnMut(&mut Expr)) {
        fn of_clauses(clauses: &mut [Clause]) -> impl Iterator<Item = &mut Expr> {
            clauses.iter_mut().flat_map(|clause| [&mut clause.guard, &mut clause.body])
        }
        let children: Vec<&mut Expr> = match self {
            Self::Var(_) | Self::FunName(_) | Self::External(..) | Self::Literal(_) => Vec::new(),
            Self::Values(items) | Self::Tuple(items) | Self::PrimOp(_, items) => items.iter_mut().collect(),
            Self::List(items, other) | Self::Apply(other, items) => items.iter_mut().chain([&mut **other]).collect(),
            Self::Map(pairs, base) => {
                pairs.iter_mut().flat_map(|pair| [&mut pair.key, &mut pair.value]).chain(base.as_deref_mut()).collect()
            }
            Self::Bits(segments) => {
                segments.iter_mut().flat_map(|it| it.size.iter_mut().chain([&mut it.value])).collect()
            }
            Self::Fun(fun) => vec![&mut Arc::make_mut(fun).body],
            Self::Let(_, first, second) | Self::Seq(first, second) => vec![first, second],
            Self::LetRec(definitions, body) => {
                definitions.iter_mut().map(|it| &mut Arc::make_mut(&mut it.fun).body).chain([&mut **body]).collect()
            }
            Self::Case(subject, clauses) => of_clauses(clauses).chain([&mut **subject]).collect(),
            Self::Call(module, function, arguments) => arguments.iter_mut().chain([&mut **module, function]).collect(),
            Self::Try(node) => vec![&mut node.body, &mut node.then, &mut node.handler],
            Self::Catch(body) => vec![body],
            Self::Receive(node) => of_clauses(&mut node.clauses).chain([&mut node.timeout, &mut node.after]).collect(),
        };
        children.into_iter().for_each(|child| child.rewrite(change));
        change(self);
    }

    /// The clauses of a `case` or `receive`.
    pub fn clauses(&self) -> &[Clause] {
        match self {
            Self::Case(_, clauses) => clauses,
            Self::Receive(node) => &node.clauses,
            _ => &[],
        }
    }
}

impl Clause {
    fn for_each_expr<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        for pattern in &self.patterns {
            pattern.walk(&mut |pattern| match pattern {
                Pattern::Map(pairs) => pairs.iter().for_each(|(key, _)| visit(key)),
                Pattern::Bits(segments) => segments.iter().flat_map(|segment| &segment.size).for_each(&mut *visit),
                _ => {}
            });
        }
        visit(&self.guard);
        visit(&self.body);
    }
}

impl Pattern {
    /// Calls `visit` on this pattern and on every one inside it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Pattern)) {
        visit(self);
        match self {
            Self::Var(_) | Self::Literal(_) => {}
            Self::List(items, tail) => items.iter().chain([&**tail]).for_each(|item| item.walk(visit)),
            Self::Tuple(items) => items.iter().for_each(|item| item.walk(visit)),
            Self::Map(pairs) => pairs.iter().for_each(|(_, value)| value.walk(visit)),
            Self::Bits(segments) => segments.iter().for_each(|segment| segment.value.walk(visit)),
            Self::Alias(_, pattern) => pattern.walk(visit),
        }
    }

    /// The variables that it binds, from left to right.
    pub fn variables(&self) -> Vec<Var> {
        let mut variables = Vec::new();
        self.walk(&mut |pattern| {
            if let Self::Var(var) | Self::Alias(var, _) = pattern {
                variables.push(*var);
            }
        });
        variables
    }
}
