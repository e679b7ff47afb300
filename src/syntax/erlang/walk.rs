//! Generic walks over Erlang trees, in the order of the source text.

use super::{Clause, Expr, ExprKind, Generator, GeneratorKind, Guard, Qualifier, Template};
use crate::atom::Atom;

/// A direct part of an expression. Lists come whole, so that a sequence can be spliced into one.
pub enum Part<'a> {
    One(&'a Expr),
    /// Expressions between commas: elements, arguments, parameters or a body.
    Many(&'a Vec<Expr>),
    Guard(&'a Guard),
    Clauses(&'a Vec<Clause>),
    Qualifiers(&'a Vec<Qualifier>),
}

/// A [`Part`] that may be changed.
pub enum PartMut<'a> {
    One(&'a mut Expr),
    Many(&'a mut Vec<Expr>),
    Guard(&'a mut Guard),
    Clauses(&'a mut Vec<Clause>),
    Qualifiers(&'a mut Vec<Qualifier>),
}

macro_rules! walks {
    ($Part:ident, $parts:ident, $children:ident, $($mut:tt)?) => {
        impl Expr {
            /// Calls `visit` on each direct part.
            pub fn $parts<'a>(&'a $($mut)? self, visit: &mut dyn FnMut($Part<'a>)) {
                use $Part::{Clauses, Many, One, Qualifiers};
                match &$($mut)? self.kind {
                    ExprKind::Var(_) | ExprKind::Atom(_) | ExprKind::Integer(_) | ExprKind::Float(_) => {}
                    ExprKind::Char(_) | ExprKind::String(_) | ExprKind::RecordIndex(..) | ExprKind::LocalFun(..) => {}
                    ExprKind::List(items, tail) => {
                        visit(Many(items));
                        if let Some(tail) = tail {
                            visit(One(tail));
                        }
                    }
                    ExprKind::Tuple(items) | ExprKind::Block(items) => visit(Many(items)),
                    ExprKind::Map(base, fields) => {
                        if let Some(base) = base {
                            visit(One(base));
                        }
                        for field in fields {
                            visit(One(&$($mut)? field.key));
                            visit(One(&$($mut)? field.value));
                        }
                    }
                    ExprKind::Bits(segments) => {
                        for segment in segments {
                            visit(One(&$($mut)? segment.value));
                            if let Some(size) = &$($mut)? segment.size {
                                visit(One(size));
                            }
                        }
                    }
                    ExprKind::Record(base, _, fields) => {
                        if let Some(base) = base {
                            visit(One(base));
                        }
                        for field in fields {
                            visit(One(&$($mut)? field.value));
                        }
                    }
                    ExprKind::RecordAccess(inner, ..)
                    | ExprKind::Unary(_, inner)
                    | ExprKind::Catch(inner)
                    | ExprKind::Context(_, inner) => visit(One(inner)),
                    ExprKind::Binary(_, left, right) | ExprKind::Match(left, right) | ExprKind::MaybeMatch(left, right) => {
                        [One(left), One(right)].into_iter().for_each(visit);
                    }
                    ExprKind::Call(function, arguments) => [One(function), Many(arguments)].into_iter().for_each(visit),
                    ExprKind::RemoteCall(module, function, arguments) => {
                        [One(module), One(function), Many(arguments)].into_iter().for_each(visit);
                    }
                    ExprKind::RemoteFun(module, function, arity) => {
                        [One(module), One(function), One(arity)].into_iter().for_each(visit);
                    }
                    ExprKind::Fun(_, clauses) | ExprKind::If(clauses) => visit(Clauses(clauses)),
                    ExprKind::Case(subject, clauses) => [One(subject), Clauses(clauses)].into_iter().for_each(visit),
                    ExprKind::Receive(clauses, after) => {
                        visit(Clauses(clauses));
                        if let Some(after) = after {
                            visit(One(&$($mut)? after.timeout));
                            visit(Many(&$($mut)? after.body));
                        }
                    }
                    ExprKind::Try(node) => {
                        let super::Try { body, clauses, handlers, after } = &$($mut)? **node;
                        [Many(body), Clauses(clauses), Clauses(handlers), Many(after)].into_iter().for_each(visit);
                    }
                    ExprKind::Maybe(body, clauses) => [Many(body), Clauses(clauses)].into_iter().for_each(visit),
                    ExprKind::Comprehension(template, qualifiers) => {
                        match &$($mut)? **template {
                            Template::List(elements) => for element in elements { visit(One(element)) },
                            Template::Bits(element) => visit(One(element)),
                            Template::Map(pairs) => for [key, value] in pairs { [One(key), One(value)].into_iter().for_each(&mut *visit) },
                        }
                        visit(Qualifiers(qualifiers));
                    }
                }
            }

            /// Calls `visit` on each direct subexpression, patterns and guards among them.
            pub fn $children<'a>(&'a $($mut)? self, visit: &mut dyn FnMut(&'a $($mut)? Expr)) {
                self.$parts(&mut |part| part.for_each_expr(visit));
            }
        }

        impl Clause {
            /// Calls `visit` on the patterns, the guard and the body.
            pub fn $parts<'a>(&'a $($mut)? self, visit: &mut dyn FnMut($Part<'a>)) {
                visit($Part::Many(&$($mut)? self.patterns));
                visit($Part::Guard(&$($mut)? self.guard));
                visit($Part::Many(&$($mut)? self.body));
            }

            pub fn $children<'a>(&'a $($mut)? self, visit: &mut dyn FnMut(&'a $($mut)? Expr)) {
                self.$parts(&mut |part| part.for_each_expr(visit));
            }
        }

        impl Qualifier {
            pub fn $children<'a>(&'a $($mut)? self, visit: &mut dyn FnMut(&'a $($mut)? Expr)) {
                match self {
                    Self::Filter(filter) => visit(filter),
                    Self::Generators(generators) => {
                        for Generator { kind, pattern, source, .. } in generators {
                            if let GeneratorKind::Map(key) = kind {
                                visit(key);
                            }
                            visit(pattern);
                            visit(source);
                        }
                    }
                }
            }
        }

        impl<'a> $Part<'a> {
            /// Calls `visit` on the outermost expressions of the part.
            pub fn for_each_expr(self, visit: &mut dyn FnMut(&'a $($mut)? Expr)) {
                match self {
                    Self::One(expr) => visit(expr),
                    Self::Many(exprs) => exprs.into_iter().for_each(visit),
                    Self::Guard(guard) => guard.into_iter().flatten().for_each(visit),
                    Self::Clauses(clauses) => clauses.into_iter().for_each(|clause| clause.$children(visit)),
                    Self::Qualifiers(qualifiers) => qualifiers.into_iter().for_each(|each| each.$children(visit)),
                }
            }
        }
    };
}

walks!(Part, for_each_part, for_each_child,);
walks!(PartMut, for_each_part_mut, for_each_child_mut, mut);

impl Expr {
    /// Calls `visit` on this expression and on every one inside it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        self.for_each_child(&mut |child| child.walk(visit));
    }

    /// Calls `visit` on every expression, children first, so that what it puts in place is not visited again.
    pub fn walk_mut(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        self.for_each_child_mut(&mut |child| child.walk_mut(visit));
        visit(self);
    }

    /// Puts `replacement` wherever a variable stands, without regard to scopes.
    pub fn substitute(&mut self, variable: Atom, replacement: &Expr) {
        self.walk_mut(&mut |part| {
            if part.as_var() == Some(variable) {
                *part = replacement.clone();
            }
        });
    }

    /// The variables and metavariables that it mentions, `_` aside, each once and in order.
    pub fn variables(&self) -> Vec<Atom> {
        let mut names = Vec::new();
        self.walk(&mut |expr| match expr.kind {
            ExprKind::Var(name) | ExprKind::Context(name, _) | ExprKind::Fun(Some(name), _)
                if name != Atom::UNDERSCORE && !names.contains(&name) =>
            {
                names.push(name);
            }
            _ => {}
        });
        names
    }
}
