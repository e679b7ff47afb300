//! The order in which the parts of a list are evaluated.
//!
//! Erlang goes from the head, and so does the machine. Core Erlang as the papers define it goes from the tail. Code
//! that passes from one reading to the other has its order spelt out, which both then follow.

use super::{Expr, Var};
use crate::atom::Atom;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListOrder {
    HeadFirst,
    TailFirst,
}

impl ListOrder {
    /// How the names of the parts start.
    pub const STEM: &str = "_Part@";
}

impl Expr {
    /// With `[A | B]` as `let <X, Y> = <A, B> in [X | Y]`, or the other way round, wherever the order could show.
    pub fn in_order(mut self, order: ListOrder) -> Self {
        self.rewrite(&mut |expr| spell_out(expr, order));
        self
    }
}

fn spell_out(list: &mut Expr, order: ListOrder) {
    let Expr::List(items, tail) = list else { return };
    let mut active: Vec<&mut Expr> = items.iter_mut().chain([&mut **tail]).filter(|part| !is_inert(part)).collect();
    // A sequence has no parts to put in order until it is pasted.
    if active.len() < 2 || active.iter().any(|part| matches!(part, Expr::Var(Var::Named(name)) if name.is_sequence())) {
        return;
    }
    if order == ListOrder::TailFirst {
        active.reverse();
    }
    let name = |(part, number): (&mut Expr, usize)| {
        let variable = Var::Named(Atom::new(&format!("{}{number}", ListOrder::STEM)));
        (variable, std::mem::replace(part, Expr::Var(variable)))
    };
    let (variables, values) = active.into_iter().zip(1..).map(name).unzip();
    *list = Expr::Let(variables, Box::new(Expr::Values(values)), Box::new(std::mem::replace(list, Expr::TRUE)));
}

fn is_inert(expr: &Expr) -> bool {
    match expr {
        Expr::Var(Var::Named(name)) => !name.is_metavariable(),
        Expr::Var(_) | Expr::FunName(_) | Expr::External(..) | Expr::Literal(_) | Expr::Fun(_) => true,
        Expr::Tuple(items) => items.iter().all(is_inert),
        Expr::List(items, tail) => items.iter().all(is_inert) && is_inert(tail),
        _ => false,
    }
}
