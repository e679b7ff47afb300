//! Prints expressions.

use std::fmt::{self, Display, Formatter};

use num_traits::Signed;

use super::{Heading, body, clauses};
use crate::syntax::erlang::{
    Clause, Expr, ExprKind, Generator, GeneratorKind, MapField, Precedence, Qualifier, RecordField, Segment, Specifier,
    Template, Try, UnaryOp,
};
use crate::syntax::literal::{AtomText, CharText, FloatText, StringText};
use crate::syntax::separated::{commas, optional, separated};

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match &self.kind {
            ExprKind::Var(name) => write!(out, "{name}"),
            ExprKind::Atom(atom) => write!(out, "{}", AtomText(*atom)),
            ExprKind::Integer(integer) => write!(out, "{integer}"),
            ExprKind::Float(float) => write!(out, "{}", FloatText(*float)),
            ExprKind::Char(character) => write!(out, "{}", CharText(*character)),
            ExprKind::String(text) => write!(out, "{}", StringText(text)),
            ExprKind::List(items, Some(tail)) if items.is_empty() => write!(out, "{}", tight(tail)),
            ExprKind::List(items, tail) => write!(out, "[{}{}]", commas(items), optional(" | ", tail.as_ref())),
            ExprKind::Tuple(items) => write!(out, "{{{}}}", commas(items)),
            ExprKind::Map(base, fields) => write!(out, "{}#{{{}}}", self.base(base.as_deref()), commas(fields)),
            ExprKind::Bits(segments) => write!(out, "<<{}>>", commas(segments)),
            ExprKind::Record(base, name, fields) => {
                write!(out, "{}#{}{{{}}}", self.base(base.as_deref()), name_text(*name), commas(fields))
            }
            ExprKind::RecordAccess(base, name, field) => {
                write!(out, "{}#{}.{}", self.base(Some(base)), name_text(*name), name_text(*field))
            }
            ExprKind::RecordIndex(name, field) => write!(out, "#{}.{}", name_text(*name), name_text(*field)),
            ExprKind::Unary(operator, operand) => {
                let gap = if matches!(operator, UnaryOp::Not | UnaryOp::Bnot) { " " } else { "" };
                write!(out, "{}{gap}{}", operator.text(), at_least(Precedence::Postfix, operand))
            }
            ExprKind::Binary(operator, left, right) => self.infix(left, operator.text(), right, out),
            ExprKind::Match(pattern, value) => self.infix(pattern, "=", value, out),
            ExprKind::MaybeMatch(pattern, value) => self.infix(pattern, "?=", value, out),
            // Any expression may be pasted into the hole, as text too.
            ExprKind::Call(function, arguments) if function.as_var() == Some(crate::atom::Atom::HOLE) => {
                write!(out, "({function})({})", commas(arguments))
            }
            ExprKind::Call(function, arguments) => write!(out, "{}({})", tight(function), commas(arguments)),
            ExprKind::RemoteCall(module, function, arguments) => {
                write!(out, "{}:{}({})", tight(module), tight(function), commas(arguments))
            }
            ExprKind::Fun(name, all) => {
                let starts_with_name = name.is_some() || all.first().and_then(Clause::metavariable).is_some();
                let heading = Heading::Parameters(name.map_or("", |name| name.text()));
                write!(out, "fun{}{} end", if starts_with_name { " " } else { "" }, clauses(all, heading))
            }
            ExprKind::LocalFun(name, arity) => write!(out, "fun {}/{arity}", name_text(*name)),
            ExprKind::RemoteFun(module, function, arity) => write!(out, "fun {module}:{function}/{arity}"),
            ExprKind::Block(exprs) => write!(out, "begin {} end", body(exprs)),
            ExprKind::If(all) => write!(out, "if{} end", section(" ", all)),
            ExprKind::Case(subject, all) => write!(out, "case {subject} of{} end", section(" ", all)),
            ExprKind::Receive(all, None) => write!(out, "receive{} end", section(" ", all)),
            ExprKind::Receive(all, Some(after)) => {
                write!(out, "receive{} after {} -> {} end", section(" ", all), after.timeout, body(&after.body))
            }
            ExprKind::Try(node) => write!(out, "{node}"),
            ExprKind::Catch(inner) => write!(out, "catch {inner}"),
            ExprKind::Maybe(exprs, all) => write!(out, "maybe {}{} end", body(exprs), section(" else ", all)),
            ExprKind::Comprehension(template, qualifiers) => match &**template {
                Template::List(elements) => write!(out, "[{} || {}]", commas(elements), commas(qualifiers)),
                Template::Bits(element) => write!(out, "<< {} || {} >>", tight(element), commas(qualifiers)),
                Template::Map(pairs) => {
                    let pairs: Vec<String> = pairs.iter().map(|[key, value]| format!("{key} => {value}")).collect();
                    write!(out, "#{{{} || {}}}", commas(&pairs), commas(qualifiers))
                }
            },
            _ if let Some((body, variable, value)) = self.as_substitution() => {
                write!(out, "{body}[{variable} := {value}]")
            }
            ExprKind::Context(name, filling) => write!(out, "{name}[{filling}]"),
        }
    }
}

impl Expr {
    pub fn precedence(&self) -> Precedence {
        match &self.kind {
            ExprKind::Catch(_) => Precedence::Catch,
            ExprKind::Match(..) | ExprKind::MaybeMatch(..) => Precedence::Match,
            ExprKind::Binary(operator, ..) => operator.precedence(),
            ExprKind::Unary(..) => Precedence::Prefix,
            ExprKind::Integer(integer) if integer.is_negative() => Precedence::Prefix,
            ExprKind::Float(float) if float.is_sign_negative() => Precedence::Prefix,
            ExprKind::Call(..) | ExprKind::RemoteCall(..) | ExprKind::Map(..) => Precedence::Postfix,
            ExprKind::Record(..) | ExprKind::RecordAccess(..) | ExprKind::RecordIndex(..) => Precedence::Postfix,
            // These need no parentheses before a suffix, but are hard to read without.
            ExprKind::Fun(..) | ExprKind::LocalFun(..) | ExprKind::RemoteFun(..) => Precedence::Postfix,
            _ => Precedence::Primary,
        }
    }

    fn infix(&self, left: &Self, operator: &str, right: &Self, out: &mut Formatter) -> fmt::Result {
        let (on_left, on_right) = self.precedence().operands();
        write!(out, "{} {operator} {}", at_least(on_left, left), at_least(on_right, right))
    }

    /// What stands before the `#` of this map or record.
    fn base(&self, base: Option<&Self>) -> impl Display {
        let is_map = matches!(self.kind, ExprKind::Map(..));
        let base = base.map(|base| {
            let is_enclosed = match base.kind {
                ExprKind::Map(..) => !is_map,
                ExprKind::Record(..) | ExprKind::RecordAccess(..) => is_map,
                // `16#f` would be a number.
                ExprKind::Integer(_) | ExprKind::Float(_) => true,
                _ => base.precedence() < Precedence::Primary,
            };
            enclosed_if(is_enclosed, base)
        });
        optional("", base)
    }
}

fn at_least(precedence: Precedence, expr: &Expr) -> impl Display {
    enclosed_if(expr.precedence() < precedence, expr)
}

fn tight(expr: &Expr) -> impl Display {
    at_least(Precedence::Primary, expr)
}

fn enclosed_if(is_enclosed: bool, expr: &Expr) -> impl Display {
    fmt::from_fn(move |out| if is_enclosed { write!(out, "({expr})") } else { write!(out, "{expr}") })
}

/// Clauses after their keyword, if there are any.
fn section(keyword: &str, all: &[Clause]) -> impl Display {
    optional(keyword, (!all.is_empty()).then(|| clauses(all, Heading::Bare)))
}

impl Display for Try {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let (clauses, handlers) = (section(" of ", &self.clauses), section(" catch ", &self.handlers));
        let after = optional(" after ", (!self.after.is_empty()).then(|| body(&self.after)));
        write!(out, "try {}{clauses}{handlers}{after} end", body(&self.body))
    }
}

impl Display for MapField {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        if self.key.as_var().is_some_and(|name| name.is_sequence()) {
            return write!(out, "{}", self.key);
        }
        write!(out, "{} {} {}", self.key, if self.exact { ":=" } else { "=>" }, self.value)
    }
}

impl Display for RecordField {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self.name.text() {
            "_" => write!(out, "_ = {}", self.value),
            sequence if self.name.is_sequence() => write!(out, "{sequence}"),
            _ => write!(out, "{} = {}", name_text(self.name), self.value),
        }
    }
}

impl Display for Segment {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match &self.value.kind {
            ExprKind::Unary(_, operand) if operand.precedence() == Precedence::Primary => write!(out, "{}", self.value),
            _ => write!(out, "{}", tight(&self.value)),
        }?;
        let specifiers = (!self.specifiers.is_empty()).then(|| separated(&self.specifiers, "-"));
        write!(out, "{}{}", optional(":", self.size.as_ref().map(tight)), optional("/", specifiers))
    }
}

impl Display for Specifier {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}{}", AtomText(self.name), optional(":", self.value))
    }
}

impl Display for Qualifier {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Filter(filter) => write!(out, "{filter}"),
            Self::Generators(generators) => write!(out, "{}", separated(generators, " && ")),
        }
    }
}

impl Display for Generator {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        if let GeneratorKind::Map(key) = &self.kind {
            write!(out, "{key} := ")?;
        }
        let (strict, shaft) =
            (if self.strict { ":" } else { "" }, if self.kind == GeneratorKind::Bits { "=" } else { "-" });
        write!(out, "{} <{strict}{shaft} {}", self.pattern, self.source)
    }
}

/// In a rule, the name of a function, a record or a field may be a metavariable.
fn name_text(name: crate::atom::Atom) -> String {
    if name.is_metavariable() { name.text().to_owned() } else { AtomText(name).to_string() }
}
