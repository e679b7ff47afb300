//! Builds a Core Erlang tree from the terms that `vm/ciu_core.erl` sends. `None` means that they are malformed.

use std::sync::Arc;

use eetf::Term;
use num_bigint::{BigInt, Sign};
use rustc_hash::FxHashMap;

use super::terms::{fields, items, name, natural, tagged, text};
use crate::atom::Atom;
use crate::syntax::Span;
use crate::syntax::core::{
    Clause, Definition, Expr, Fun, FunName, Literal, MapPair, Module, Pattern, Segment, SegmentFormat, SegmentKind,
    Try, Var,
};

/// A longer constant binary becomes one segment, and not one for each byte.
const MOST_BYTE_SEGMENTS: usize = 256;

/// A place in a source file, as the compiler notes it.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub file: &'a str,
    pub line: u32,
    pub column: u32,
}

pub struct Decoded {
    pub module: Module,
    /// The line on which each function starts.
    pub lines: FxHashMap<FunName, u32>,
}

/// `locate` gives the span that stands for the branch at a place.
pub fn module(encoded: &Term, locate: &dyn Fn(Place) -> Span) -> Option<Decoded> {
    let [module, exports, attributes, definitions] = fields(encoded) else { return None };
    let (mut functions, mut lines) = (Vec::new(), FxHashMap::default());
    for definition in items(definitions) {
        let [name, arity, start, fun] = fields(definition) else { return None };
        let (name, mut decoder) = (fun_name(name, arity)?, Decoder { locate, renamed: FxHashMap::default() });
        lines.extend(place(start).map(|start| (name, start.line)));
        functions.push(Definition { name, fun: decoder.fun(fun)? });
    }
    let export = |export| if let [name, arity] = fields(export) { fun_name(name, arity) } else { None };
    let attribute = |pair| {
        let [key, value] = fields(pair) else { return None };
        // An attribute may hold any term, and one that has no literal is known by its text.
        Some((atom(key)?, constant(value).unwrap_or_else(|| string(value.to_string().bytes()))))
    };
    let attributes = items(attributes).iter().map(attribute).collect::<Option<_>>()?;
    let exports = items(exports).iter().map(export).collect::<Option<_>>()?;
    Some(Decoded { module: Module { attributes, ..Module::new(atom(module)?, exports, functions) }, lines })
}

struct Decoder<'a> {
    locate: &'a dyn Fn(Place) -> Span,
    /// The variables whose names the text of Core Erlang could not spell, such as Elixir's `empty?`.
    renamed: FxHashMap<Atom, Var>,
}

impl Decoder<'_> {
    fn expr(&mut self, term: &Term) -> Option<Expr> {
        Some(match tagged(term)? {
            ("var", _) => Expr::Var(self.variable(term)?),
            ("function", [name, arity]) => Expr::FunName(fun_name(name, arity)?),
            ("literal", [value]) => constant(value)?,
            ("values", [values]) => Expr::Values(self.all(values, Self::expr)?),
            ("tuple", [fields]) => Expr::Tuple(self.all(fields, Self::expr)?),
            ("list", [items, tail]) => Expr::List(self.all(items, Self::expr)?, self.boxed(tail)?),
            ("map", [pairs, base]) => {
                let base = Some(self.boxed(base)?).filter(|base| **base != Expr::Map(Vec::new(), None));
                Expr::Map(self.all(pairs, Self::pair)?, base)
            }
            ("bits", [segments]) => Expr::Bits(self.all(segments, |this, it| this.segment(it, Self::expr))?),
            ("fun", _) => Expr::Fun(self.fun(term)?),
            ("let", [variables, value, body]) => {
                Expr::Let(self.all(variables, Self::variable)?, self.boxed(value)?, self.boxed(body)?)
            }
            ("letrec", [definitions, body]) => {
                Expr::LetRec(self.all(definitions, Self::definition)?, self.boxed(body)?)
            }
            ("seq", [first, second]) => Expr::Seq(self.boxed(first)?, self.boxed(second)?),
            ("case", [subject, clauses]) => Expr::Case(self.boxed(subject)?, self.all(clauses, Self::clause)?),
            ("apply", [function, arguments]) => Expr::Apply(self.boxed(function)?, self.all(arguments, Self::expr)?),
            ("call", [module, name, arguments]) => {
                call(self.expr(module)?, self.expr(name)?, self.all(arguments, Self::expr)?)
            }
            ("primop", [name, arguments]) => primop(atom(name)?, self.all(arguments, Self::expr)?),
            ("try", [body, values, then, exception, handler]) => Expr::Try(Box::new(Try {
                body: self.expr(body)?,
                values: self.all(values, Self::variable)?,
                then: self.expr(then)?,
                exception: self.all(exception, Self::variable)?,
                handler: self.expr(handler)?,
            })),
            ("catch", [body]) => Expr::Catch(self.boxed(body)?),
            _ => return None,
        })
    }

    fn pattern(&mut self, term: &Term) -> Option<Pattern> {
        let pair = |this: &mut Self, pair: &Term| {
            let (_, [key, value]) = tagged(pair)? else { return None };
            Some((this.expr(key)?, this.pattern(value)?))
        };
        Some(match tagged(term)? {
            ("var", _) => Pattern::Var(self.variable(term)?),
            ("literal", [value]) => constant_pattern(constant(value)?)?,
            ("tuple", [fields]) => Pattern::Tuple(self.all(fields, Self::pattern)?),
            ("list", [items, tail]) => Pattern::List(self.all(items, Self::pattern)?, Box::new(self.pattern(tail)?)),
            ("map", [pairs, _]) => Pattern::Map(self.all(pairs, pair)?),
            ("bits", [segments]) => Pattern::Bits(self.all(segments, |this, it| this.segment(it, Self::pattern))?),
            ("alias", [variable, pattern]) => {
                Pattern::Alias(self.variable(variable)?, Box::new(self.pattern(pattern)?))
            }
            _ => return None,
        })
    }

    fn variable(&mut self, term: &Term) -> Option<Var> {
        let ("var", [written]) = tagged(term)? else { return None };
        let Some(written) = name(written) else { return natural(written).map(Var::Temporary) };
        let is_plain = written.starts_with(|it: char| it.is_ascii_uppercase())
            && written.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
        // The compiler's own variables are numbered from 0, and never come near these.
        let unused = Var::Temporary((1 << 30) + self.renamed.len() as u32);
        Some(if is_plain { Var::Named(written.into()) } else { *self.renamed.entry(written.into()).or_insert(unused) })
    }

    fn fun(&mut self, term: &Term) -> Option<Arc<Fun>> {
        let ("fun", [parameters, body]) = tagged(term)? else { return None };
        Some(Arc::new(Fun { parameters: self.all(parameters, Self::variable)?, body: self.expr(body)? }))
    }

    fn definition(&mut self, term: &Term) -> Option<Definition> {
        let [name, fun] = fields(term) else { return None };
        let Expr::FunName(name) = self.expr(name)? else { return None };
        Some(Definition { name, fun: self.fun(fun)? })
    }

    fn clause(&mut self, term: &Term) -> Option<Clause> {
        let (_, [start, patterns, guard, body]) = tagged(term)? else { return None };
        let (patterns, guard, body) = (self.all(patterns, Self::pattern)?, self.expr(guard)?, self.expr(body)?);
        let only_fails = matches!(&body, Expr::PrimOp(name, _) if name.text() == "match_fail");
        let origin = place(start).filter(|_| !only_fails).map_or(Span::NONE, self.locate);
        Some(Clause { patterns, guard, body, origin })
    }

    fn pair(&mut self, term: &Term) -> Option<MapPair> {
        let (operator, [key, value]) = tagged(term)? else { return None };
        Some(MapPair { key: self.expr(key)?, value: self.expr(value)?, exact: operator == "exact" })
    }

    fn segment<Value>(&mut self, term: &Term, read: fn(&mut Self, &Term) -> Option<Value>) -> Option<Segment<Value>> {
        let (_, [value, layout]) = tagged(term)? else { return None };
        Segment::of_operands(read(self, value)?, self.all(layout, Self::expr)?)
    }

    fn boxed(&mut self, term: &Term) -> Option<Box<Expr>> {
        self.expr(term).map(Box::new)
    }

    fn all<Part>(&mut self, list: &Term, read: impl Fn(&mut Self, &Term) -> Option<Part>) -> Option<Vec<Part>> {
        items(list).iter().map(|item| read(self, item)).collect()
    }
}

/// The compiler writes `fun m:f/1` as a call of `erlang:make_fun/3`.
fn call(module: Expr, name: Expr, arguments: Vec<Expr>) -> Expr {
    if (module.as_atom(), name.as_atom().map(Atom::text)) == (Some(Atom::ERLANG), Some("make_fun"))
        && let [module, name, Expr::Literal(Literal::Integer(arity))] = &arguments[..]
        && let (Some(module), Some(name), Ok(arity)) = (module.as_atom(), name.as_atom(), u8::try_from(arity))
    {
        return Expr::External(module, FunName { name, arity: arity.into() });
    }
    Expr::Call(Box::new(module), Box::new(name), arguments)
}

/// The arguments beside `function_clause` are only for the stack trace. Leaving them out makes two clauses alike
/// that differ in nothing else.
fn primop(name: Atom, mut arguments: Vec<Expr>) -> Expr {
    if let ("match_fail", [Expr::Tuple(reason)]) = (name.text(), &mut arguments[..])
        && reason.first().and_then(Expr::as_atom) == Some(Atom::FUNCTION_CLAUSE)
    {
        reason.truncate(1);
    }
    Expr::PrimOp(name, arguments)
}

fn constant(term: &Term) -> Option<Expr> {
    let all = |terms: &[Term]| terms.iter().map(constant).collect::<Option<Vec<_>>>();
    Some(match term {
        Term::Atom(_) => Expr::atom(atom(term)?),
        Term::FixInteger(small) => integer(small.value),
        Term::BigInteger(big) => integer(BigInt::from_signed_bytes_le(&big.value.to_signed_bytes_le())),
        Term::Float(float) => Expr::Literal(Literal::Float(float.value)),
        Term::ByteList(list) => string(list.bytes.iter().copied()),
        Term::List(list) if list.elements.is_empty() => Expr::Literal(Literal::Nil),
        Term::List(list) => Expr::List(all(&list.elements)?, Box::new(Expr::Literal(Literal::Nil))),
        Term::ImproperList(list) => Expr::List(all(&list.elements)?, Box::new(constant(&list.last)?)),
        Term::Tuple(tuple) => Expr::Tuple(all(&tuple.elements)?),
        Term::Map(map) => {
            let pair = |(key, value)| Some(MapPair { key: constant(key)?, value: constant(value)?, exact: false });
            let mut pairs = map.map.iter().map(pair).collect::<Option<Vec<_>>>()?;
            // They come in no fixed order, and one map must give one tree.
            pairs.sort_by_cached_key(|pair| pair.key.to_string());
            Expr::Map(pairs, None)
        }
        Term::Binary(binary) => bits(&binary.bytes, None),
        Term::BitBinary(odd) => {
            let (&last, whole) = odd.bytes.split_last()?;
            bits(whole, Some(segment(last, odd.tail_bits_size.into())))
        }
        Term::ExternalFun(fun) => {
            let name = FunName { name: fun.function.name.as_str().into(), arity: fun.arity.into() };
            Expr::External(fun.module.name.as_str().into(), name)
        }
        _ => return None,
    })
}

fn constant_pattern(constant: Expr) -> Option<Pattern> {
    let all = |items: Vec<Expr>| items.into_iter().map(constant_pattern).collect::<Option<Vec<_>>>();
    let of_segment =
        |it: Segment<Expr>| Some(Segment { value: constant_pattern(it.value)?, size: it.size, format: it.format });
    Some(match constant {
        Expr::Literal(literal) => Pattern::Literal(literal),
        Expr::Tuple(fields) => Pattern::Tuple(all(fields)?),
        Expr::List(items, tail) => Pattern::List(all(items)?, Box::new(constant_pattern(*tail)?)),
        Expr::Bits(segments) => Pattern::Bits(segments.into_iter().map(of_segment).collect::<Option<_>>()?),
        _ => return None,
    })
}

fn bits(bytes: &[u8], last: Option<Segment<Expr>>) -> Expr {
    let whole = if bytes.len() > MOST_BYTE_SEGMENTS {
        vec![segment(BigInt::from_bytes_be(Sign::Plus, bytes), 8 * bytes.len())]
    } else {
        bytes.iter().map(|&byte| segment(byte, 8)).collect()
    };
    Expr::Bits(whole.into_iter().chain(last).collect())
}

fn segment(value: impl Into<BigInt>, size: usize) -> Segment<Expr> {
    let format = SegmentFormat { kind: SegmentKind::Integer, unit: 1, signed: false, little_endian: false };
    Segment { value: integer(value), size: Some(integer(size)), format }
}

fn string(bytes: impl Iterator<Item = u8>) -> Expr {
    Expr::List(bytes.map(integer).collect(), Box::new(Expr::Literal(Literal::Nil)))
}

fn integer(value: impl Into<BigInt>) -> Expr {
    Expr::Literal(Literal::Integer(value.into()))
}

fn atom(term: &Term) -> Option<Atom> {
    name(term).map(Atom::new)
}

fn fun_name(name: &Term, arity: &Term) -> Option<FunName> {
    Some(FunName { name: atom(name)?, arity: natural(arity)? })
}

fn place(term: &Term) -> Option<Place<'_>> {
    let [file, line, column] = fields(term) else { return None };
    Some(Place { file: text(file)?, line: natural(line)?, column: natural(column)? })
}
