//! Prints rules and their parts, each on one line.

use std::fmt::{self, Display, Formatter};

use super::{Condition, Rule, RuleOption, Scheme};
use crate::syntax::elixir;
use crate::syntax::erlang::print;
use crate::syntax::literal::AtomText;
use crate::syntax::separated::{commas, optional};

impl Display for Rule {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "rule {}", AtomText(self.name))?;
        if !self.options.is_empty() {
            write!(out, " ({})", commas(&self.options))?;
        }
        let conditions = optional(" where ", (!self.conditions.is_empty()).then(|| commas(&self.conditions)));
        let uses: String = self.uses.iter().map(|it| format!(" with {} ==> {}", it.left, it.right)).collect();
        write!(out, ": {} ==> {}{uses}{conditions}.", self.left, self.right)
    }
}

impl Display for RuleOption {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{} = {}", AtomText(self.name), AtomText(self.value))
    }
}

impl Display for Scheme {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Body(body) => write!(out, "{}", print::body(body)),
            Self::Function(function) => write!(out, "{function}"),
            Self::Elixir(text) => write!(out, "{}", elixir::on_one_line(text)),
            Self::Core(expr) => write!(out, "{expr}"),
            Self::Term(calculus, term) => write!(out, "{}", calculus.show(term)),
        }
    }
}

impl Display for Condition {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Type { subject, declared, .. } => write!(out, "{subject} :: {declared}"),
            Self::Test(test) => write!(out, "{test}"),
        }
    }
}
