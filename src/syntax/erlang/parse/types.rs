//! Builds types.

use num_bigint::BigInt;

use super::expression::leaf;
use super::operators::{self, Link};
use super::{Parsed, Part, Parts, Reader, Rule};
use crate::syntax::erlang::{Constant, Expr, MapFieldType, Type};
use crate::syntax::{Diagnostic, Span};

impl Reader<'_> {
    pub fn union(&self, part: Part) -> Parsed<Type> {
        let span = self.input.span(&part);
        self.alternatives(&mut Parts::of(part), span)
    }

    /// An annotation names all the alternatives after it.
    fn alternatives(&self, parts: &mut Parts, span: Span) -> Parsed<Type> {
        let mut alternatives = Vec::new();
        while let Some(part) = parts.next() {
            alternatives.push(if part.as_rule() == Rule::annotation {
                let named = self.deeper(2, span, || self.alternatives(parts, span))?;
                Type::Annotated(self.input.name(&part), Box::new(named))
            } else {
                self.range(Parts::of(part))?
            });
        }
        Ok(if alternatives.len() == 1 { alternatives.remove(0) } else { Type::Union(alternatives) })
    }

    pub(super) fn types(&self, part: Part) -> Parsed<Vec<Type>> {
        part.into_inner().map(|item| self.union(item)).collect()
    }

    fn range(&self, mut parts: Parts) -> Parsed<Type> {
        match (parts.one(), parts.next()) {
            (low, Some(high)) => Ok(Type::Range(self.integer(low)?, self.integer(high)?)),
            (chain, None) if chain.clone().into_inner().len() > 1 => self.integer(chain).map(Type::Integer),
            (only, None) => self.simple_type(Parts::of(only).one()),
        }
    }

    fn integer(&self, arithmetic: Part) -> Parsed<BigInt> {
        let (span, links) = (self.input.span(&arithmetic), arithmetic.into_inner());
        let link = |link: Part| match link.as_rule() {
            Rule::prefix | Rule::infix => Ok(Link::Operator(self.input.token(&link))),
            _ => match self.simple_type(link)? {
                Type::Integer(integer) => Ok(Link::Operand(Expr::integer(integer))),
                _ => Err(no_integer(span)),
            },
        };
        let chain = self.deeper(links.len(), span, || links.map(link).collect())?;
        integer_of(&Expr { span, ..operators::group(chain)? })
    }

    fn simple_type(&self, part: Part) -> Parsed<Type> {
        let (rule, span) = (part.as_rule(), self.input.span(&part));
        match rule {
            Rule::atom => Ok(Type::Atom(self.input.name(&part))),
            Rule::variable => Ok(Type::Var(self.input.name(&part))),
            Rule::literal => integer_of(&leaf(self.input.token(&part))).map(Type::Integer),
            Rule::union => self.union(part),
            Rule::tuple_type => self.types(part).map(Type::Tuple),
            Rule::named_type => self.named_type(Parts::of(part), span),
            Rule::list_type => self.list_type(Parts::of(part)),
            Rule::map_type => self.map_type(Parts::of(part)),
            Rule::record_type => self.record_type(Parts::of(part), span),
            Rule::bits_type => self.bits_type(Parts::of(part), span),
            Rule::fun_type => self.fun_type(Parts::of(part)),
            _ => unreachable!("{rule:?} is no type"),
        }
    }

    fn named_type(&self, mut parts: Parts, span: Span) -> Parsed<Type> {
        let first = self.input.name(&parts.one());
        Ok(match parts.optional(Rule::atom) {
            Some(name) => Type::Remote(first, self.input.name(&name), self.types(parts.one())?, span),
            None => Type::Named(first, self.types(parts.one())?, span),
        })
    }

    fn list_type(&self, mut parts: Parts) -> Parsed<Type> {
        let Some(element) = parts.next() else { return Ok(Type::Nil) };
        let element = Box::new(self.union(element)?);
        Ok(if parts.next().is_some() { Type::NonEmptyList(element) } else { Type::List(element) })
    }

    fn map_type(&self, fields: Parts) -> Parsed<Type> {
        let field = |mut parts: Parts| {
            let (key, required) = (self.union(parts.one())?, parts.optional(Rule::exact).is_some());
            Ok(MapFieldType { key, required, value: self.union(parts.one())? })
        };
        fields.map(Parts::of).map(field).collect::<Parsed<_>>().map(Type::Map)
    }

    fn record_type(&self, mut parts: Parts, span: Span) -> Parsed<Type> {
        let name = self.input.name(&parts.one());
        let field = |mut parts: Parts| Ok((self.input.name(&parts.one()), self.union(parts.one())?));
        Ok(Type::Record(name, parts.map(Parts::of).map(field).collect::<Parsed<_>>()?, span))
    }

    fn bits_type(&self, mut parts: Parts, span: Span) -> Parsed<Type> {
        let mut bits = |rule| {
            let Some(part) = parts.optional(rule) else { return Ok(0) };
            let bits = self.integer(Parts::of(part).one())?;
            u32::try_from(bits).map_err(|_| Diagnostic::new("this number of bits is out of range", span))
        };
        Ok(Type::Bits { size: bits(Rule::bits_size)?, unit: bits(Rule::bits_unit)? })
    }

    fn fun_type(&self, mut parts: Parts) -> Parsed<Type> {
        let Some(parameters) = parts.next() else { return Ok(Type::AnyFun) };
        let parameters = (parameters.as_rule() != Rule::ellipsis).then(|| self.types(parameters)).transpose()?;
        Ok(Type::Fun(parameters, Box::new(self.union(parts.one())?)))
    }
}

fn integer_of(expr: &Expr) -> Parsed<BigInt> {
    if let Some(Constant::Integer(integer)) = expr.constant() { Ok(integer) } else { Err(no_integer(expr.span)) }
}

fn no_integer(span: Span) -> Diagnostic {
    Diagnostic::new("expected an integer in this type", span)
}
