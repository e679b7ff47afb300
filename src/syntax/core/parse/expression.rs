//! Builds expressions.

use std::sync::Arc;

use super::{Parsed, Part, Parts, Reader, Rule};
use crate::syntax::core::{
    Clause, Expr, Fun, Literal, MapPair, Receive, Segment, SegmentFormat, SegmentKind, Try, Var,
};
use crate::syntax::token::TokenKind;
use crate::syntax::{Diagnostic, Span};

/// What a literal is written as.
pub enum Written {
    One(Literal),
    /// The characters of a string that is not empty.
    String(Vec<Literal>),
}

impl Reader<'_> {
    pub fn expr(&self, part: Part) -> Parsed<Expr> {
        match part.as_rule() {
            Rule::variable => self.known_variable(&part).map(Expr::Var),
            Rule::fun_name => self.known_function(part).map(Expr::FunName),
            Rule::literal => Ok(match self.literal(&part) {
                Written::One(literal) => Expr::Literal(literal),
                Written::String(codes) => Expr::List(codes.into_iter().map(Expr::Literal).collect(), nil()),
            }),
            Rule::values => self.exprs(part).map(Expr::Values),
            Rule::tuple => self.exprs(part).map(Expr::Tuple),
            rule => self.compound(rule, self.input.span(&part), Parts::of(part)),
        }
    }

    fn compound(&self, rule: Rule, span: Span, mut parts: Parts) -> Parsed<Expr> {
        Ok(match rule {
            Rule::list => self.list(parts)?,
            Rule::map => self.map(parts)?,
            Rule::bits => self.bits(parts)?,
            Rule::fun => Expr::Fun(self.fun(parts)?),
            Rule::external => Expr::External(self.input.name(&parts.one()), self.fun_name(parts.one())?),
            Rule::apply => Expr::Apply(self.boxed(parts.one())?, self.exprs(parts.one())?),
            Rule::call => Expr::Call(self.boxed(parts.one())?, self.boxed(parts.one())?, self.exprs(parts.one())?),
            Rule::primop => Expr::PrimOp(self.input.name(&parts.one()), self.exprs(parts.one())?),
            Rule::let_in => self.let_in(parts, span)?,
            Rule::letrec => {
                let definitions = parts.repeated(Rule::definition).collect();
                let (definitions, body) = self.with_definitions(definitions, || self.boxed(parts.one()))?;
                Expr::LetRec(definitions, body)
            }
            Rule::sequence => Expr::Seq(self.boxed(parts.one())?, self.boxed(parts.one())?),
            Rule::case_of => self.case(parts)?,
            Rule::try_of => self.try_of(parts, span)?,
            Rule::catch => Expr::Catch(self.boxed(parts.one())?),
            Rule::receive => self.receive(parts)?,
            _ => unreachable!("{rule:?} is no expression"),
        })
    }

    fn boxed(&self, part: Part) -> Parsed<Box<Expr>> {
        self.expr(part).map(Box::new)
    }

    fn exprs(&self, part: Part) -> Parsed<Vec<Expr>> {
        part.into_inner().map(|expr| self.expr(expr)).collect()
    }

    pub fn literal(&self, part: &Part) -> Written {
        let tokens = self.input.tokens(part);
        let (is_negative, mut codes) = (tokens[0].is("-"), Vec::new());
        for token in tokens {
            return Written::One(match &token.kind {
                TokenKind::Atom(atom) => Literal::Atom(*atom),
                TokenKind::Integer(integer) => Literal::Integer(if is_negative { -integer } else { integer.clone() }),
                TokenKind::Float(float) => Literal::Float(if is_negative { -float } else { *float }),
                TokenKind::Char(character) => code(*character),
                TokenKind::String(text) => {
                    codes.extend(text.chars().map(code));
                    continue;
                }
                _ => continue,
            });
        }
        if codes.is_empty() { Written::One(Literal::Nil) } else { Written::String(codes) }
    }

    fn list(&self, parts: Parts) -> Parsed<Expr> {
        let (mut items, mut tail) = (Vec::new(), nil());
        for part in parts {
            match part.as_rule() {
                Rule::tail => tail = self.boxed(Parts::of(part).one())?,
                _ => items.push(self.expr(part)?),
            }
        }
        Ok(Expr::List(items, tail))
    }

    fn map(&self, mut parts: Parts) -> Parsed<Expr> {
        let pair = |mut parts: Parts| {
            let (key, exact) = (self.expr(parts.one())?, parts.optional(Rule::exact).is_some());
            Ok(MapPair { key, exact, value: self.expr(parts.one())? })
        };
        let pairs = parts.repeated(Rule::map_pair).map(Parts::of).map(pair).collect::<Parsed<_>>()?;
        Ok(Expr::Map(pairs, parts.next().map(|base| self.boxed(Parts::of(base).one())).transpose()?))
    }

    fn bits(&self, segments: Parts) -> Parsed<Expr> {
        let segment = |mut parts: Parts| self.segment(self.expr(parts.one())?, parts.one());
        segments.map(Parts::of).map(segment).collect::<Parsed<_>>().map(Expr::Bits)
    }

    pub fn segment<Value>(&self, value: Value, arguments: Part) -> Parsed<Segment<Value>> {
        let span = self.input.span(&arguments);
        let malformed = || Diagnostic::new("expected a size, a unit, a type and a list of flags", span);
        Segment::of_operands(value, self.exprs(arguments)?).ok_or_else(malformed)
    }

    pub fn fun(&self, mut parts: Parts) -> Parsed<Arc<Fun>> {
        let (parameters, body) = self.binder(&mut parts)?;
        Ok(Arc::new(Fun { parameters, body }))
    }

    /// Variables, and the expression in their scope.
    fn binder(&self, parts: &mut Parts) -> Parsed<(Vec<Var>, Expr)> {
        let variables = self.new_variables(parts.one())?;
        let body = self.with_variables(&variables, || self.expr(parts.one()))?;
        Ok((variables, body))
    }

    fn let_in(&self, mut parts: Parts, span: Span) -> Parsed<Expr> {
        let (variables, value) = (self.new_variables(parts.one())?, self.boxed(parts.one())?);
        check_count(&value, variables.len(), span)?;
        let body = self.with_variables(&variables, || self.boxed(parts.one()))?;
        Ok(Expr::Let(variables, value, body))
    }

    fn case(&self, mut parts: Parts) -> Parsed<Expr> {
        let subject = self.boxed(parts.one())?;
        let clauses =
            self.clauses(&mut parts, if let Expr::Values(values) = &*subject { Some(values.len()) } else { None })?;
        Ok(Expr::Case(subject, clauses))
    }

    fn try_of(&self, mut parts: Parts, span: Span) -> Parsed<Expr> {
        let body = self.expr(parts.one())?;
        let ((values, then), (exception, handler)) = (self.binder(&mut parts)?, self.binder(&mut parts)?);
        check_count(&body, values.len(), span)?;
        if !(2..=3).contains(&exception.len()) {
            return Err(Diagnostic::new("a `catch` binds the class, the reason and maybe the trace", span));
        }
        Ok(Expr::Try(Box::new(Try { body, values, then, exception, handler })))
    }

    fn receive(&self, mut parts: Parts) -> Parsed<Expr> {
        let clauses = self.clauses(&mut parts, Some(1))?;
        Ok(Expr::Receive(Box::new(Receive {
            clauses,
            timeout: self.expr(parts.one())?,
            after: self.expr(parts.one())?,
        })))
    }

    /// Clauses with `count` patterns each, or with as many as the first.
    fn clauses(&self, parts: &mut Parts, mut count: Option<usize>) -> Parsed<Vec<Clause>> {
        let clause = |part| {
            let (span, mut parts, mut bound) = (self.input.span(&part), Parts::of(part), Vec::new());
            let patterns = self.patterns(Parts::of(parts.one()), &mut bound)?;
            let count = *count.get_or_insert(patterns.len());
            if patterns.len() != count {
                return Err(Diagnostic::new(format!("expected {count} patterns, found {}", patterns.len()), span));
            }
            let (guard, body) =
                self.with_variables(&bound, || Ok((self.expr(parts.one())?, self.expr(parts.one())?)))?;
            let only_fails = matches!(&body, Expr::PrimOp(name, _) if name.text() == "match_fail");
            Ok(Clause { patterns, guard, body, origin: if only_fails { Span::NONE } else { span } })
        };
        parts.repeated(Rule::clause).map(clause).collect()
    }
}

fn nil() -> Box<Expr> {
    Box::new(Expr::Literal(Literal::Nil))
}

fn code(character: char) -> Literal {
    Literal::Integer(u32::from(character).into())
}

fn check_count(value: &Expr, variables: usize, span: Span) -> Parsed<()> {
    match value {
        Expr::Values(values) if values.len() != variables => {
            Err(Diagnostic::new(format!("expected {variables} values, found {}", values.len()), span))
        }
        _ => Ok(()),
    }
}

impl<Value> Segment<Value> {
    /// From the size, unit, type and flags, as Core Erlang writes them.
    pub fn of_operands(value: Value, operands: Vec<Expr>) -> Option<Self> {
        let [size, unit, kind, flags] = operands.try_into().ok()?;
        let format = format(&unit, &kind, &flags)?;
        let has_size = match format.kind {
            SegmentKind::Integer | SegmentKind::Float => true,
            SegmentKind::Binary => size.as_atom().is_none_or(|size| size.text() != "all"),
            SegmentKind::Utf8 | SegmentKind::Utf16 | SegmentKind::Utf32 => false,
        };
        Some(Self { value, size: has_size.then_some(size), format })
    }
}

fn format(unit: &Expr, kind: &Expr, flags: &Expr) -> Option<SegmentFormat> {
    let unit = match unit {
        Expr::Literal(Literal::Integer(unit)) => u16::try_from(unit).ok().filter(|unit| (1..=256).contains(unit))?,
        _ => unit.as_atom().map(|_| 1)?,
    };
    let flags = if let Expr::List(flags, _) = flags { &flags[..] } else { &[] };
    let has = |wanted: &str| flags.iter().filter_map(Expr::as_atom).any(|flag| flag.text() == wanted);
    let kind = SegmentKind::from_text(kind.as_atom()?.text())?;
    Some(SegmentFormat { kind, unit, signed: has("signed"), little_endian: has("little") || has("native") })
}
