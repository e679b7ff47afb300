//! Prints Core Erlang that `erlc` reads: an expression on one line, and a module with one function on each.

use std::fmt::{self, Display, Formatter};

use super::{
    Clause, Definition, Expr, Fun, FunName, Literal, MapPair, Module, Pattern, Receive, Segment, SegmentFormat,
    SegmentKind, Try, Var,
};
use crate::syntax::literal::{FloatText, QuotedAtom};
use crate::syntax::separated::{commas, optional, separated};

impl Display for Module {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let attributes = self.attributes.iter().map(|(key, value)| format!("{} = {value}", QuotedAtom(*key)));
        writeln!(out, "module {} [{}]", QuotedAtom(self.name), commas(&self.exports))?;
        writeln!(out, "attributes [{}]", commas(attributes))?;
        self.functions.iter().try_for_each(|function| writeln!(out, "{function}"))?;
        writeln!(out, "end")
    }
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Var(variable) => write!(out, "{variable}"),
            Self::FunName(name) => write!(out, "{name}"),
            Self::External(module, name) => write!(out, "fun {}:{name}", QuotedAtom(*module)),
            Self::Literal(literal) => write!(out, "{literal}"),
            Self::Values(values) => write!(out, "<{}>", commas(values)),
            Self::List(items, tail) if **tail == Self::Literal(Literal::Nil) => write!(out, "[{}]", commas(items)),
            Self::List(items, tail) => write!(out, "[{} | {tail}]", commas(items)),
            Self::Tuple(items) => write!(out, "{{{}}}", commas(items)),
            Self::Map(pairs, base) => write!(out, "~{{{}{}}}~", commas(pairs), optional(" | ", base.as_ref())),
            Self::Bits(segments) => write!(out, "#{{{}}}#", commas(segments)),
            Self::Fun(fun) => write!(out, "{fun}"),
            Self::Let(variables, value, body) => write!(out, "let {} = {value} in {body}", one_or_list(variables)),
            Self::LetRec(definitions, body) => write!(out, "letrec {} in {body}", separated(definitions, " ")),
            Self::Seq(first, second) => write!(out, "do {first} {second}"),
            Self::Case(subject, clauses) => write!(out, "case {subject} of {} end", separated(clauses, " ")),
            Self::Apply(function, arguments) => write!(out, "apply {}({})", callee(function), commas(arguments)),
            Self::Call(module, function, arguments) => {
                write!(out, "call {}:{}({})", callee(module), callee(function), commas(arguments))
            }
            Self::PrimOp(name, arguments) => write!(out, "primop {}({})", QuotedAtom(*name), commas(arguments)),
            Self::Try(node) => {
                let Try { body, values, then, exception, handler } = &**node;
                write!(
                    out,
                    "try {body} of {} -> {then} catch <{}> -> {handler}",
                    one_or_list(values),
                    commas(exception)
                )
            }
            Self::Catch(body) => write!(out, "catch {body}"),
            Self::Receive(node) => {
                let Receive { clauses, timeout, after } = &**node;
                out.write_str("receive ")?;
                clauses.iter().try_for_each(|clause| write!(out, "{clause} "))?;
                write!(out, "after {timeout} -> {after}")
            }
        }
    }
}

/// Core Erlang has parentheses only around annotations, so an empty one sets off a compound callee.
fn callee(callee: &Expr) -> impl Display {
    fmt::from_fn(move |out| match callee {
        Expr::Var(_) | Expr::FunName(_) | Expr::Literal(_) => write!(out, "{callee}"),
        _ => write!(out, "({callee} -| [])"),
    })
}

fn one_or_list(items: &[impl Display]) -> impl Display {
    fmt::from_fn(move |out| if let [only] = items { write!(out, "{only}") } else { write!(out, "<{}>", commas(items)) })
}

impl Display for Pattern {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Var(variable) => write!(out, "{variable}"),
            Self::Literal(literal) => write!(out, "{literal}"),
            Self::List(items, tail) if **tail == Self::Literal(Literal::Nil) => write!(out, "[{}]", commas(items)),
            Self::List(items, tail) => write!(out, "[{} | {tail}]", commas(items)),
            Self::Tuple(items) => write!(out, "{{{}}}", commas(items)),
            Self::Map(pairs) => {
                write!(out, "~{{{}}}~", commas(pairs.iter().map(|(key, value)| format!("{key} := {value}"))))
            }
            Self::Bits(segments) => write!(out, "#{{{}}}#", commas(segments)),
            Self::Alias(variable, pattern) => write!(out, "{variable} = {pattern}"),
        }
    }
}

impl<Value: Display> Display for Segment<Value> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let SegmentFormat { kind, unit, signed, little_endian } = self.format;
        write!(out, "#<{}>(", self.value)?;
        match &self.size {
            Some(size) => write!(out, "{size}, {unit}"),
            None if kind == SegmentKind::Binary => write!(out, "'all', {unit}"),
            None => write!(out, "'undefined', 'undefined'"),
        }?;
        let (sign, order) = (if signed { "signed" } else { "unsigned" }, if little_endian { "little" } else { "big" });
        write!(out, ", '{}', ['{sign}', '{order}'])", kind.text())
    }
}

impl Display for Clause {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "<{}> when {} -> {}", commas(&self.patterns), self.guard, self.body)
    }
}

impl Display for MapPair {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{} {} {}", self.key, if self.exact { ":=" } else { "=>" }, self.value)
    }
}

impl Display for Definition {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{} = {}", self.name, self.fun)
    }
}

impl Display for Fun {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "fun ({}) -> {}", commas(&self.parameters), self.body)
    }
}

impl Display for FunName {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}/{}", QuotedAtom(self.name), self.arity)
    }
}

impl Display for Var {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Named(name) => write!(out, "{name}"),
            Self::Temporary(number) => write!(out, "_t@{number}"),
        }
    }
}

impl Display for Literal {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Atom(atom) => write!(out, "{}", QuotedAtom(*atom)),
            Self::Integer(integer) => write!(out, "{integer}"),
            Self::Float(float) => write!(out, "{}", FloatText(*float)),
            Self::Nil => write!(out, "[]"),
        }
    }
}
