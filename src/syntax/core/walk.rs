//! Generic walks over Core Erlang.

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
