//! Which elements a relaxed generator may pass over, when it is zipped with a strict one.
//!
//! A variable of a strict generator must match wherever it stands. So in `X <:- As && {X, Y} <- Bs`, an element of
//! `Bs` that does not fit `{X, _}` is an error, and is not skipped.

use crate::atom::Atom;
use crate::syntax::erlang::{Expr, ExprKind, Generator, GeneratorKind};

pub fn strict_variables(generators: &[Generator]) -> Vec<Atom> {
    let names = generators.iter().filter(|generator| generator.strict).flat_map(|it| element(it).variables());
    names.filter(|&name| name != Atom::UNDERSCORE).collect()
}

/// The pattern of the elements that a relaxed generator of a list or a map may pass over.
pub fn skipped_pattern(generator: &Generator, strict_names: &[Atom]) -> Expr {
    if strict_names.is_empty() { Expr::wildcard() } else { loosened(&element(generator), strict_names) }
}

fn element(generator: &Generator) -> Expr {
    match &generator.kind {
        GeneratorKind::Map(key) => Expr::tuple(vec![key.clone(), generator.pattern.clone()]),
        GeneratorKind::List | GeneratorKind::Bits => generator.pattern.clone(),
    }
}

/// Each part that has variables, but no strict one, matches anything. As for the compiler, a constant stays.
fn loosened(pattern: &Expr, strict_names: &[Atom]) -> Expr {
    let names = pattern.variables();
    let is_tied = names.iter().any(|name| strict_names.contains(name));
    let mut has_wildcard = false;
    pattern.walk(&mut |part| has_wildcard |= part.as_var() == Some(Atom::UNDERSCORE));
    match &pattern.kind {
        ExprKind::Match(..) | ExprKind::Bits(_) => pattern.clone(),
        ExprKind::Map(..) | ExprKind::Record(..) if !is_tied => Expr::wildcard(),
        _ if !is_tied && (has_wildcard || !names.is_empty()) => Expr::wildcard(),
        ExprKind::List(items, tail) if items.len() > 1 => {
            let rest = ExprKind::List(items[1..].to_vec(), tail.clone()).into();
            Expr::cons(vec![loosened(&items[0], strict_names)], loosened(&rest, strict_names))
        }
        ExprKind::Map(_, fields) => {
            let mut fields = fields.clone();
            fields.retain(|field| field.value.variables().iter().any(|name| strict_names.contains(name)));
            fields.iter_mut().for_each(|field| field.value = loosened(&field.value, strict_names));
            ExprKind::Map(None, fields).into()
        }
        _ => {
            let mut pattern = pattern.clone();
            pattern.for_each_child_mut(&mut |part| *part = loosened(part, strict_names));
            pattern
        }
    }
}
