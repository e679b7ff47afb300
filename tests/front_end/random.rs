//! Random trees of every shape that the parsers can give, whether or not they would compile.

use std::sync::Arc;

use ciu::internals::atom::Atom;
use ciu::internals::syntax::erlang::*;
use ciu::internals::syntax::{Span, core};
use quickcheck::{Arbitrary, Gen};

pub struct Random(Gen);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Gen::from_size_and_seed(6, seed))
    }

    pub fn any<T: Arbitrary>(&mut self) -> T {
        T::arbitrary(&mut self.0)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.any::<u32>() as usize % bound
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// `fewest` of them, or up to two more.
    fn some<T>(&mut self, fewest: usize, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..fewest + self.below(3)).map(|_| make(self)).collect()
    }

    fn maybe<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.any::<bool>().then(|| make(self))
    }

    fn atom(&mut self) -> Atom {
        if self.below(4) == 0 {
            Atom::new(&self.any::<String>())
        } else {
            self.pick(&["a", "r", "end", "maybe"]).into()
        }
    }

    fn variable(&mut self) -> Atom {
        self.pick(&["X", "Y", "_", "_@E", "Ünï"]).into()
    }

    fn float(&mut self) -> f64 {
        Some(self.any::<f64>()).filter(|float| float.is_finite()).unwrap_or(0.5)
    }

    pub fn expr(&mut self, depth: usize) -> Expr {
        if depth == 0 {
            return match self.below(8) {
                0 => Expr::atom(self.atom()),
                1 => Expr::integer(self.any::<i128>()),
                2 => Expr::float(self.float()),
                3 => ExprKind::Char(self.any()).into(),
                4 => Expr::string(self.any::<String>()),
                5 => ExprKind::LocalFun(self.atom(), 2).into(),
                6 => ExprKind::RecordIndex(self.atom(), self.atom()).into(),
                _ => Expr::var(self.variable()),
            };
        }
        let depth = self.below(depth);
        if self.any() { self.operation(depth) } else { self.construct(depth) }.into()
    }

    fn operation(&mut self, depth: usize) -> ExprKind {
        let one = |it: &mut Self| Box::new(it.expr(depth));
        let field = |it: &mut Self| RecordField { name: it.atom(), value: it.expr(depth), span: Span::NONE };
        let pair = |it: &mut Self| MapField { key: it.expr(depth), value: it.expr(depth), exact: it.any() };
        match self.below(12) {
            0 => ExprKind::Unary(self.pick(UnaryOp::ALL), one(self)),
            1 => ExprKind::Match(one(self), one(self)),
            2 => ExprKind::Catch(one(self)),
            3 => ExprKind::Call(one(self), self.exprs(0, depth)),
            4 => ExprKind::RemoteCall(one(self), one(self), self.exprs(0, depth)),
            5 => ExprKind::Map(self.maybe(one), self.some(0, pair)),
            6 => ExprKind::Record(self.maybe(one), self.atom(), self.some(0, field)),
            7 => ExprKind::RecordAccess(one(self), self.atom(), self.atom()),
            _ => ExprKind::Binary(self.pick(BinaryOp::ALL), one(self), one(self)),
        }
    }

    fn construct(&mut self, depth: usize) -> ExprKind {
        let one = |it: &mut Self| Box::new(it.expr(depth));
        match self.below(13) {
            0 => ExprKind::List(self.exprs(1, depth), self.maybe(one)),
            1 => ExprKind::Tuple(self.exprs(0, depth)),
            2 => ExprKind::Bits(self.some(0, |it| it.segment(depth))),
            3 => ExprKind::Block(self.exprs(1, depth)),
            4 => ExprKind::If(self.clauses(1, 0, depth)),
            5 => ExprKind::Case(one(self), self.clauses(1, 1, depth)),
            6 => ExprKind::Fun(self.maybe(|_| "F".into()), self.clauses(1, 2, depth)),
            7 => {
                let after = self.maybe(|it| Box::new(After { timeout: it.expr(depth), body: it.exprs(1, depth) }));
                ExprKind::Receive(self.clauses(usize::from(after.is_none()), 1, depth), after)
            }
            8 => ExprKind::Try(Box::new(self.try_block(depth))),
            9 => ExprKind::Maybe(vec![ExprKind::MaybeMatch(one(self), one(self)).into()], self.clauses(0, 1, depth)),
            10 => ExprKind::Context("_@K".into(), one(self)),
            11 => ExprKind::RemoteFun(Expr::var("M").into(), Expr::atom(self.atom()).into(), Expr::integer(1).into()),
            _ => {
                let template = match self.below(3) {
                    0 => Template::List(vec![self.expr(depth)]),
                    1 => Template::Bits(self.expr(depth)),
                    _ => Template::Map(vec![[self.expr(depth), self.expr(depth)]]),
                };
                ExprKind::Comprehension(Box::new(template), self.some(1, |it| it.qualifier(depth)))
            }
        }
    }

    fn exprs(&mut self, fewest: usize, depth: usize) -> Vec<Expr> {
        self.some(fewest, |it| it.expr(depth))
    }

    fn clauses(&mut self, fewest: usize, arity: usize, depth: usize) -> Vec<Clause> {
        let mut clauses = self.some(fewest, |it| {
            let guard = it.some(usize::from(arity == 0), |it| it.exprs(1, depth / 2));
            Clause::guarded((0..arity).map(|_| it.expr(depth)).collect(), guard, it.exprs(1, depth))
        });
        clauses.extend(self.maybe(|_| Clause::new(vec![Expr::var("_@@Clauses")], Vec::new())));
        clauses
    }

    fn try_block(&mut self, depth: usize) -> Try {
        let mut handlers = self.clauses(0, 1, depth);
        for handler in handlers.iter_mut().filter(|handler| handler.metavariable().is_none()) {
            // A bare `m:f()` would read as a class and a reason.
            handler.patterns = vec![Expr::tuple(handler.patterns.clone())];
            if self.any() {
                handler.patterns.insert(0, Expr::atom(self.atom()));
                handler.patterns.extend(self.maybe(|_| Expr::var("Stack")));
            }
        }
        let after = self.exprs(usize::from(handlers.is_empty()), depth);
        Try { body: self.exprs(1, depth), clauses: self.clauses(0, 1, depth), handlers, after }
    }

    fn segment(&mut self, depth: usize) -> Segment {
        let choices = [("binary", None), ("little", None), ("utf8", None), ("unit", Some(8))];
        let specifiers = self.some(0, |it| it.pick(&choices)).into_iter();
        let specifiers = specifiers.map(|(name, value)| Specifier { name: name.into(), value }).collect();
        Segment { value: self.expr(depth), size: self.maybe(|it| it.expr(depth)), specifiers }
    }

    fn qualifier(&mut self, depth: usize) -> Qualifier {
        let generator = |it: &mut Self| {
            let kind = match it.below(3) {
                0 => GeneratorKind::List,
                1 => GeneratorKind::Bits,
                _ => GeneratorKind::Map(it.expr(depth)),
            };
            Generator { kind, pattern: it.expr(depth), source: it.expr(depth), strict: it.any() }
        };
        if self.any() { Qualifier::Filter(self.expr(depth)) } else { Qualifier::Generators(self.some(1, generator)) }
    }

    pub fn core_expr(&mut self, depth: usize) -> core::Expr {
        use core::Expr::*;
        let name = core::FunName { name: self.atom(), arity: 1 };
        if depth == 0 {
            return match self.below(5) {
                0 => FunName(name),
                1 => External(self.atom(), name),
                2 => Var(core::Var::Named(self.variable())),
                _ => Literal(self.core_literal()),
            };
        }
        let depth = self.below(depth);
        let expr = |it: &mut Self| it.core_expr(depth);
        let one = |it: &mut Self| Box::new(expr(it));
        // A list as a tail would be merged, and a value list must fit what it is bound to.
        let plain = |it: &mut Self| Tuple(it.some(0, expr));
        let variables = |names: &[&str]| names.iter().map(|&name| core::Var::Named(name.into())).collect();
        let fun = |it: &mut Self| Arc::new(core::Fun { parameters: variables(&["X"]), body: expr(it) });
        let pair = |it: &mut Self| core::MapPair { key: expr(it), value: expr(it), exact: it.any() };
        let clause = |it: &mut Self| {
            let patterns = vec![it.core_pattern(depth, &mut 0)];
            core::Clause { patterns, guard: expr(it), body: expr(it), origin: Span::NONE }
        };
        match self.below(15) {
            0 => Values(self.some(0, expr)),
            1 => List(self.some(1, expr), plain(self).into()),
            2 => Map(self.some(0, pair), self.maybe(one)),
            3 => Bits(self.some(0, |it| it.core_segment(expr))),
            4 => Fun(fun(self)),
            5 => Let(variables(&["X", "Y"]), Values(vec![expr(self), expr(self)]).into(), one(self)),
            6 => LetRec(vec![core::Definition { name, fun: fun(self) }], one(self)),
            7 => Seq(one(self), one(self)),
            8 => Case(plain(self).into(), self.some(1, clause)),
            9 => Apply(one(self), self.some(0, expr)),
            10 => Call(one(self), one(self), self.some(0, expr)),
            11 => PrimOp(self.atom(), self.some(0, expr)),
            12 => Catch(one(self)),
            13 => {
                Receive(core::Receive { clauses: self.some(0, clause), timeout: expr(self), after: expr(self) }.into())
            }
            _ => {
                let (values, exception) = (variables(&["X"]), variables(&["C", "R", "T"]));
                Try(core::Try { body: plain(self), values, then: expr(self), exception, handler: expr(self) }.into())
            }
        }
    }

    fn core_pattern(&mut self, depth: usize, count: &mut usize) -> core::Pattern {
        use core::Pattern::*;
        *count += 1;
        let new = core::Var::Named(Atom::new(&format!("P{count}")));
        let mut inner = |it: &mut Self| it.core_pattern(depth - 1, count);
        match self.below(if depth == 0 { 2 } else { 7 }) {
            0 => Var(new),
            1 => Literal(self.core_literal()),
            2 => List(self.some(1, inner), Var(new).into()),
            3 => Tuple(self.some(0, inner)),
            4 => Map(self.some(0, |it| (it.core_expr(0), inner(it)))),
            5 => Bits(self.some(0, |it| it.core_segment(&mut inner))),
            _ => Alias(new, inner(self).into()),
        }
    }

    fn core_segment<T>(&mut self, value: impl FnOnce(&mut Self) -> T) -> core::Segment<T> {
        use core::SegmentKind::*;
        let (kind, unit, has_size) =
            self.pick(&[(Integer, 3, true), (Binary, 8, true), (Binary, 1, false), (Utf16, 1, false)]);
        let format = core::SegmentFormat { kind, unit, signed: self.any(), little_endian: self.any() };
        core::Segment { value: value(self), size: has_size.then(|| self.core_expr(0)), format }
    }

    fn core_literal(&mut self) -> core::Literal {
        match self.below(4) {
            0 => core::Literal::Atom(self.atom()),
            1 => core::Literal::Integer(self.any::<i128>().into()),
            2 => core::Literal::Float(self.float()),
            _ => core::Literal::Nil,
        }
    }
}
