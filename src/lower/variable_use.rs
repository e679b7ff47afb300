//! What a scheme does with its variables, and where its metavariables stand.

use super::lowerer::{Lowerer, Position};
use super::{Environment, Lowered};
use crate::atom::Atom;
use crate::syntax::Span;
use crate::syntax::erlang::Expr;

/// Checks a body in which the given variables are bound, and so is every other that it uses without binding.
pub fn variable_use(body: &[Expr], environment: &Environment, bound: &[Atom]) -> Lowered<VariableUse> {
    let mut known = bound.to_vec();
    // A free variable is bound from the start, which changes what the patterns before its use mean. So start again.
    loop {
        let mut lowerer = Lowerer::for_scheme(environment, &known);
        let start = lowerer.scope.mark();
        lowerer.variable_use = Some(VariableUse { free: known[bound.len()..].to_vec(), ..VariableUse::default() });
        match (lowerer.body(body, Position::Last), lowerer.unbound) {
            (Ok(_), _) => {
                return Ok(VariableUse {
                    exported: lowerer.scope.usable_since(start),
                    ..lowerer.variable_use.unwrap_or_default()
                });
            }
            (Err(_), Some(free)) if !known.contains(&free) => known.push(free),
            (Err(error), _) => return Err(error),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct VariableUse {
    /// The variables that it uses without binding them, in order. Those given as bound are not among them.
    pub free: Vec<Atom>,
    /// The variables that it binds anywhere, in funs and comprehensions too.
    pub bound: Vec<Atom>,
    /// The variables and pattern metavariables that it binds, and that the code after it may use.
    pub exported: Vec<Atom>,
    /// Every place of a metavariable, in the order of evaluation.
    pub occurrences: Vec<Occurrence>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Occurrence {
    pub name: Atom,
    pub span: Span,
    pub place: Place,
    /// The variables and pattern metavariables that are bound and safe here, those given as bound among them.
    pub scope: Vec<Atom>,
}

/// The kind of piece that may stand at a place. For `_@@Name`, that of each element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Expression,
    /// In the head of a fun or in a generator, variables shadow. Elsewhere those in scope compare.
    Pattern {
        shadows: bool,
    },
    /// All of a guard, so it may hold `,` and `;`.
    Guard,
    /// One test of a guard, between `,` or `;`.
    GuardTest,
    /// An operand inside a guard.
    GuardExpression,
    /// In a filter of a comprehension, which is a guard or not as the piece is a guard expression or not.
    Filter,
    /// A key of a map pattern, or the size of a segment in a pattern: a guard expression.
    PatternOperand,
    /// `_@@Clauses`, each with this many patterns.
    Clauses {
        construct: Construct,
        arity: usize,
    },
    /// `_@K[E]`.
    Context,
}

/// What a list of clauses belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Construct {
    /// This also covers the `of` of a `try`, and the `else` of a `maybe`.
    Case,
    If,
    Receive,
    /// The `catch` of a `try`.
    Handler,
    /// This also covers a scheme that is the clauses of a function.
    Fun,
}
