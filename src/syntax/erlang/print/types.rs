//! Prints types.

use std::fmt::{self, Display, Formatter};

use crate::syntax::erlang::{MapFieldType, Type};
use crate::syntax::literal::AtomText;
use crate::syntax::separated::{commas, separated};

impl Display for Type {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Var(name) => write!(out, "{name}"),
            Self::Atom(atom) => write!(out, "{}", AtomText(*atom)),
            Self::Integer(integer) => write!(out, "{integer}"),
            Self::Range(low, high) => write!(out, "{low}..{high}"),
            Self::Nil => write!(out, "[]"),
            Self::List(element) => write!(out, "[{element}]"),
            Self::NonEmptyList(element) => write!(out, "[{element}, ...]"),
            Self::Tuple(items) => write!(out, "{{{}}}", commas(items)),
            Self::Map(fields) => write!(out, "#{{{}}}", commas(fields)),
            Self::Record(name, fields, _) => {
                let fields = fields.iter().map(|(field, declared)| format!("{} :: {declared}", AtomText(*field)));
                write!(out, "#{}{{{}}}", AtomText(*name), commas(fields))
            }
            Self::Bits { size: 0, unit: 0 } => write!(out, "<<>>"),
            Self::Bits { size, unit: 0 } => write!(out, "<<_:{size}>>"),
            Self::Bits { size: 0, unit } => write!(out, "<<_:_*{unit}>>"),
            Self::Bits { size, unit } => write!(out, "<<_:{size}, _:_*{unit}>>"),
            Self::AnyFun => write!(out, "fun()"),
            Self::Fun(None, result) => write!(out, "fun((...) -> {result})"),
            Self::Fun(Some(parameters), result) => write!(out, "fun(({}) -> {result})", commas(parameters)),
            Self::Named(name, arguments, _) => write!(out, "{}({})", AtomText(*name), commas(arguments)),
            Self::Remote(module, name, arguments, _) => {
                write!(out, "{}:{}({})", AtomText(*module), AtomText(*name), commas(arguments))
            }
            Self::Annotated(name, named) => write!(out, "{name} :: {named}"),
            Self::Union(alternatives) => write!(out, "{}", separated(alternatives.iter().map(alternative), " | ")),
        }
    }
}

fn alternative(alternative: &Type) -> impl Display {
    fmt::from_fn(move |out| match alternative {
        Type::Annotated(..) | Type::Union(_) => write!(out, "({alternative})"),
        _ => write!(out, "{alternative}"),
    })
}

impl Display for MapFieldType {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{} {} {}", self.key, if self.required { ":=" } else { "=>" }, self.value)
    }
}
