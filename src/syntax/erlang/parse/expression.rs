//! Builds expressions.

use super::operators::{self, Link};
use super::{Parsed, Part, Parts, Reader, Rule};
use crate::atom::Atom;
use crate::syntax::erlang::{
    After, Expr, ExprKind, Generator, GeneratorKind, MapField, Qualifier, RecordField, Segment, Specifier, Template,
    Try,
};
use crate::syntax::token::{Token, TokenKind};
use crate::syntax::{Diagnostic, Span, limits};

impl Reader<'_> {
    /// A part that is made of expressions alone.
    pub fn body(&self, part: Part) -> Parsed<Vec<Expr>> {
        part.into_inner().map(|expr| self.expr(expr)).collect()
    }

    pub fn expr(&self, part: Part) -> Parsed<Expr> {
        let span = match self.input.tokens(&part) {
            [only] => return Ok(leaf(only)),
            _ => self.input.span(&part),
        };
        if part.as_rule() != Rule::expr {
            return Ok(Expr { kind: self.primary(part)?, span });
        }
        let links = part.into_inner();
        let chain = self.deeper(links.len().div_ceil(2), span, || self.chain(links))?;
        // The span of the chain holds the parentheses around its first and last operands.
        Ok(Expr { span, ..operators::group(chain)? })
    }

    fn chain<'i>(&self, links: impl Iterator<Item = Part<'i>>) -> Parsed<Vec<Link<'_>>> {
        let mut chain = Vec::new();
        for link in links {
            let next = if matches!(link.as_rule(), Rule::prefix | Rule::infix) {
                Link::Operator(self.input.token(&link))
            } else if let Some(Link::Operand(base)) = chain.pop_if(|last| matches!(last, Link::Operand(_))) {
                let span = base.span.to(self.input.span(&link));
                Link::Operand(Expr { kind: self.suffix(Box::new(base), link)?, span })
            } else {
                Link::Operand(self.expr(link)?)
            };
            chain.push(next);
        }
        Ok(chain)
    }

    fn suffix(&self, base: Box<Expr>, part: Part) -> Parsed<ExprKind> {
        match part.as_rule() {
            Rule::arguments => Ok(ExprKind::Call(base, self.body(part)?)),
            Rule::map => self.map(Some(base), Parts::of(part)),
            Rule::record => self.record(Some(base), Parts::of(part)),
            _ => {
                let mut parts = Parts::of(part);
                Ok(ExprKind::RemoteCall(base, self.boxed(parts.one())?, self.body(parts.one())?))
            }
        }
    }

    fn boxed(&self, part: Part) -> Parsed<Box<Expr>> {
        self.expr(part).map(Box::new)
    }

    fn primary(&self, part: Part) -> Parsed<ExprKind> {
        let (rule, tokens) = (part.as_rule(), self.input.tokens(&part));
        let mut parts = Parts::of(part);
        Ok(match rule {
            Rule::strings => ExprKind::String(tokens.iter().map(string_of).collect()),
            Rule::context => self.context(parts)?,
            Rule::tuple => ExprKind::Tuple(parts.map(|item| self.expr(item)).collect::<Parsed<_>>()?),
            Rule::list => self.list(parts)?,
            Rule::map => self.map(None, parts)?,
            Rule::record => self.record(None, parts)?,
            Rule::bits => self.bits(parts)?,
            Rule::block => ExprKind::Block(self.body(parts.one())?),
            Rule::case_of => ExprKind::Case(self.boxed(parts.one())?, self.clauses(parts.next())?),
            Rule::if_block => ExprKind::If(parts.map(|clause| self.clause(clause)).collect::<Parsed<_>>()?),
            Rule::receive => self.receive(parts)?,
            Rule::try_block => self.try_block(parts)?,
            Rule::maybe => ExprKind::Maybe(self.body(parts.one())?, self.clauses(parts.next())?),
            Rule::fun => self.named_clauses(parts).map(|(name, clauses)| ExprKind::Fun(name, clauses))?,
            Rule::local_fun => {
                ExprKind::LocalFun(self.name(&parts.one())?, self.input.count(&parts.one(), limits::ARITY)?)
            }
            Rule::remote_fun => {
                ExprKind::RemoteFun(self.boxed(parts.one())?, self.boxed(parts.one())?, self.boxed(parts.one())?)
            }
            _ => unreachable!("{rule:?} is no expression"),
        })
    }

    fn context(&self, mut parts: Parts) -> Parsed<ExprKind> {
        let (name, mut filling) = (parts.one(), self.expr(parts.one())?);
        if parts.optional(Rule::exact).is_some() {
            if filling.as_var().is_none_or(|name| name.is_metavariable() || name == Atom::UNDERSCORE) {
                return Err(Diagnostic::new("expected a variable, as in `_@Body[X := _@E]`", filling.span));
            }
            filling = ExprKind::MaybeMatch(Box::new(filling), self.boxed(parts.one())?).into();
        }
        match self.input.name(&name) {
            name if name.is_metavariable() => Ok(ExprKind::Context(name, Box::new(filling))),
            _ => Err(Diagnostic::new("a list cannot follow a variable", self.input.span(&name))
                .with_hint("is a comma or an operator missing? Only a frame stack is filled like this: `_@K[E]`")),
        }
    }

    /// The name of a function, a record or a field. In a rule it may be a metavariable.
    fn name(&self, part: &Part) -> Parsed<Atom> {
        let name = self.input.name(part);
        if part.as_rule() == Rule::variable && (!name.is_metavariable() || name.is_sequence()) {
            return Err(Diagnostic::new(format!("expected an atom, found `{name}`"), self.input.span(part)));
        }
        Ok(name)
    }

    fn list(&self, mut parts: Parts) -> Parsed<ExprKind> {
        let items: Vec<Expr> = parts.repeated(Rule::expr).map(|item| self.expr(item)).collect::<Parsed<_>>()?;
        match parts.next() {
            None => Ok(ExprKind::List(items, None)),
            Some(tail) if tail.as_rule() == Rule::tail => {
                Ok(ExprKind::List(items, Some(self.boxed(Parts::of(tail).one())?)))
            }
            Some(qualifiers) => self.comprehension(Template::List(items), qualifiers),
        }
    }

    fn map(&self, base: Option<Box<Expr>>, mut parts: Parts) -> Parsed<ExprKind> {
        let field = |field| {
            let mut parts = Parts::of(field);
            let (key, exact) = (self.expr(parts.one())?, parts.optional(Rule::exact).is_some());
            // A sequence stands for whole fields, and is kept as both key and value.
            let value = parts.next().map_or(Ok(key.clone()), |value| self.expr(value))?;
            Ok(MapField { key, exact, value })
        };
        let fields: Vec<MapField> = parts.repeated(Rule::map_field).map(field).collect::<Parsed<_>>()?;
        let Some(qualifiers) = parts.next() else { return Ok(ExprKind::Map(base, fields)) };
        if let Some(field) = fields.iter().find(|field| field.exact || base.is_some()) {
            return Err(Diagnostic::new("a map comprehension has the form `#{K => V || ...}`", field.key.span));
        }
        self.comprehension(Template::Map(fields.into_iter().map(|it| [it.key, it.value]).collect()), qualifiers)
    }

    fn record(&self, base: Option<Box<Expr>>, mut parts: Parts) -> Parsed<ExprKind> {
        let name = self.name(&parts.one())?;
        let field = |field| {
            let (span, mut parts) = (self.input.span(&field), Parts::of(field));
            let name = parts.one();
            let value = self.expr(parts.next().unwrap_or(name.clone()))?;
            Ok(RecordField { name: self.input.name(&name), value, span })
        };
        Ok(match (base, parts.optional(Rule::atom).or_else(|| parts.optional(Rule::variable))) {
            (Some(base), Some(field)) => ExprKind::RecordAccess(base, name, self.name(&field)?),
            (None, Some(field)) => ExprKind::RecordIndex(name, self.name(&field)?),
            (base, None) => ExprKind::Record(base, name, parts.map(field).collect::<Parsed<_>>()?),
        })
    }

    fn bits(&self, mut parts: Parts) -> Parsed<ExprKind> {
        let segments = parts.repeated(Rule::segment).map(|segment| self.segment(Parts::of(segment)));
        let mut segments: Vec<Segment> = segments.collect::<Parsed<_>>()?;
        let Some(qualifiers) = parts.next() else { return Ok(ExprKind::Bits(segments)) };
        match segments.remove(0) {
            Segment { value, size: None, specifiers } if specifiers.is_empty() => {
                self.comprehension(Template::Bits(value), qualifiers)
            }
            segment => Err(Diagnostic::new("a comprehension joins bitstrings, not segments", segment.value.span)
                .with_hint("put the segment between its own `<<` and `>>`")),
        }
    }

    fn segment(&self, mut parts: Parts) -> Parsed<Segment> {
        let value = match parts.optional(Rule::prefix) {
            Some(operator) => operators::prefixed(self.input.token(&operator), self.expr(parts.one())?),
            None => self.expr(parts.one())?,
        };
        let size = parts.optional(Rule::size).map(|size| self.expr(Parts::of(size).one())).transpose()?;
        let specifier = |specifier| {
            let mut parts = Parts::of(specifier);
            let name = self.input.name(&parts.one());
            Ok(Specifier { name, value: parts.next().map(|unit| self.input.count(&unit, 256)).transpose()? })
        };
        Ok(Segment { value, size, specifiers: parts.map(specifier).collect::<Parsed<_>>()? })
    }

    fn comprehension(&self, template: Template, qualifiers: Part) -> Parsed<ExprKind> {
        let qualifiers = qualifiers.into_inner().map(|qualifier| self.qualifier(Parts::of(qualifier)));
        Ok(ExprKind::Comprehension(Box::new(template), qualifiers.collect::<Parsed<_>>()?))
    }

    fn qualifier(&self, mut parts: Parts) -> Parsed<Qualifier> {
        let mut generators = Vec::new();
        while let Some(first) = parts.next() {
            let (first, value) = (self.expr(first)?, parts.optional(Rule::expr));
            let Some(arrow) = parts.next() else { return Ok(Qualifier::Filter(first)) };
            let arrow = self.input.token(&arrow);
            let (kind, pattern) = match (value, arrow.symbol().ends_with('=')) {
                (None, false) => (GeneratorKind::List, first),
                (None, true) => (GeneratorKind::Bits, first),
                (Some(value), false) => (GeneratorKind::Map(first), self.expr(value)?),
                (Some(_), true) => return Err(Diagnostic::new("a map generator takes `<-` or `<:-`", arrow.span)),
            };
            let strict = arrow.symbol().contains(':');
            generators.push(Generator { kind, pattern, source: self.expr(parts.one())?, strict });
        }
        Ok(Qualifier::Generators(generators))
    }

    fn receive(&self, mut parts: Parts) -> Parsed<ExprKind> {
        let clauses = self.clauses(parts.optional(Rule::clauses))?;
        let after = parts.next().map(Parts::of).map(|mut parts| {
            Parsed::Ok(Box::new(After { timeout: self.expr(parts.one())?, body: self.body(parts.one())? }))
        });
        Ok(ExprKind::Receive(clauses, after.transpose()?))
    }

    fn try_block(&self, mut parts: Parts) -> Parsed<ExprKind> {
        Ok(ExprKind::Try(Box::new(Try {
            body: self.body(parts.one())?,
            clauses: self.clauses(parts.optional(Rule::clauses))?,
            handlers: self.clauses(parts.optional(Rule::handlers))?,
            after: parts.next().map_or(Ok(Vec::new()), |after| self.body(after))?,
        })))
    }
}

pub(super) fn leaf(token: &Token) -> Expr {
    let kind = match &token.kind {
        TokenKind::Atom(atom) => ExprKind::Atom(*atom),
        TokenKind::Variable(name) => ExprKind::Var(*name),
        TokenKind::Integer(integer) => ExprKind::Integer(integer.clone()),
        TokenKind::Float(float) => ExprKind::Float(*float),
        TokenKind::Char(character) => ExprKind::Char(*character),
        TokenKind::String(text) => ExprKind::String(text.clone()),
        TokenKind::Bytes(text) => utf8(text, token.span),
        TokenKind::Symbol(_) | TokenKind::Infix(_) | TokenKind::Dot => unreachable!("`{token}` is no expression"),
    };
    Expr { kind, span: token.span }
}

fn string_of(token: &Token) -> &str {
    if let TokenKind::String(text) = &token.kind { text } else { "" }
}

fn utf8(text: &str, span: Span) -> ExprKind {
    let specifiers = vec![Specifier { name: Atom::new("utf8"), value: None }];
    ExprKind::Bits(vec![Segment { value: Expr { span, ..Expr::string(text) }, size: None, specifiers }])
}
