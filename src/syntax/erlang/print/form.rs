//! Prints modules, with each form and each clause of a function on a line of its own.

use std::fmt::{self, Display, Formatter};

use super::{Heading, clause, clauses};
use crate::syntax::core::FunName;
use crate::syntax::erlang::{ExprKind, FieldDefinition, Form, Function, Module, Signature, Spec, TypeDefinition};
use crate::syntax::literal::AtomText;
use crate::syntax::separated::{commas, optional, separated};

impl Display for Module {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.forms.iter().try_for_each(|form| writeln!(out, "{form}"))
    }
}

/// A form is printed with its dot.
impl Display for Form {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Module(name) => write!(out, "-module({}).", AtomText(*name)),
            Self::Export(names, _) => write!(out, "-export([{}]).", fun_names(names)),
            Self::Import(module, names) => write!(out, "-import({}, [{}]).", AtomText(*module), fun_names(names)),
            Self::Record(record) => write!(out, "-record({}, {{{}}}).", AtomText(record.name), commas(&record.fields)),
            Self::Type(TypeDefinition { name, parameters, body, opaque, .. }) => {
                let keyword = if *opaque { "opaque" } else { "type" };
                write!(out, "-{keyword} {}({}) :: {body}.", AtomText(*name), commas(parameters))
            }
            Self::Spec(Spec { name, signatures, callback, .. }) => {
                let keyword = if *callback { "callback" } else { "spec" };
                write!(out, "-{keyword} {}{}.", AtomText(*name), separated(signatures, "; "))
            }
            Self::Attribute(name, value) => match &value.kind {
                ExprKind::Tuple(place) if name.text() == "file" => write!(out, "-file({}).", commas(place)),
                _ => write!(out, "-{}({value}).", AtomText(*name)),
            },
            Self::Function(function) => {
                let name = AtomText(function.name).to_string();
                let lines = function.clauses.iter().map(|each| clause(each, Heading::Parameters(&name)));
                write!(out, "{}.", separated(lines, ";\n"))
            }
        }
    }
}

/// A function is printed on one line and without a dot, as in a scheme.
impl Display for Function {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}", clauses(&self.clauses, Heading::Parameters(&AtomText(self.name).to_string())))
    }
}

fn fun_names(names: &[FunName]) -> impl Display {
    commas(names.iter().map(|function| format!("{}/{}", AtomText(function.name), function.arity)))
}

impl Display for FieldDefinition {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let (default, declared) =
            (optional(" = ", self.default.as_ref()), optional(" :: ", self.declared_type.as_ref()));
        write!(out, "{}{default}{declared}", AtomText(self.name))
    }
}

impl Display for Signature {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let constraints = commas(self.constraints.iter().map(|(name, bound)| format!("{name} :: {bound}")));
        let constraints = optional(" when ", (!self.constraints.is_empty()).then_some(constraints));
        write!(out, "({}) -> {}{constraints}", commas(&self.parameters), self.result)
    }
}
