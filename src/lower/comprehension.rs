//! Comprehensions. Each makes a list, with one loop for each generator:
//!
//! ```text
//! [E || P <- L]    letrec loop = fun ([P | T]) -> [E | loop(T)]; ([_ | T]) -> loop(T); ([]) -> [] in loop(L)
//! ```
//!
//! An inner loop ends in the next turn of the outer one, where this has `[]`.

use super::bits::BITSTRING;
use super::lowerer::{Lowerer, Position};
use super::pattern::Head;
use super::survey::Place;
use super::{Lowered, make};
use crate::atom::Atom;
use crate::release::Release;
use crate::syntax::Diagnostic;
use crate::syntax::core::{self, Clause, FunName, Literal, Pattern, Segment, SegmentKind, Var};
use crate::syntax::erlang::{Expr, ExprKind, Generator, GeneratorKind, Qualifier, Template};

/// What is left of a comprehension.
#[derive(Clone, Copy)]
struct Rest<'e> {
    template: &'e Template,
    qualifiers: &'e [Qualifier],
}

impl Lowerer<'_> {
    pub fn comprehension(&mut self, template: &Template, qualifiers: &[Qualifier]) -> Lowered<core::Expr> {
        let list = self.local_block(|this| this.elements(Rest { template, qualifiers }, make::NIL))?;
        Ok(match template {
            Template::List(_) => list,
            Template::Bits(_) => make::erlang("list_to_bitstring", vec![list]),
            Template::Map(..) => core::Expr::call("maps".into(), "from_list".into(), vec![list]),
        })
    }

    /// The elements that the rest makes, in front of those of `later`.
    fn elements(&mut self, rest: Rest, later: core::Expr) -> Lowered<core::Expr> {
        let Some((first, qualifiers)) = rest.qualifiers.split_first() else {
            return Ok(make::list(vec![self.element(rest.template)?], later));
        };
        let rest = Rest { qualifiers, ..rest };
        match first {
            Qualifier::Filter(filter) => self.nested(filter.span, |this| this.filter(filter, rest, later)),
            Qualifier::Generators(all) => self.nested(all[0].pattern.span, |this| this.generate(all, rest, later)),
        }
    }

    fn element(&mut self, template: &Template) -> Lowered<core::Expr> {
        self.block(|this| match template {
            Template::List(element) => this.expr_at(element, Position::Last),
            Template::Bits(element) => Ok(match this.expr_at(element, Position::Last)? {
                bits @ core::Expr::Bits(_) => bits,
                value => core::Expr::Bits(vec![Segment { value, size: None, format: BITSTRING }]),
            }),
            Template::Map(key, value) => this.operands([key, value]).map(core::Expr::Tuple),
        })
    }

    /// A filter that could be a guard is one, so it never raises.
    fn filter(&mut self, filter: &Expr, rest: Rest, later: core::Expr) -> Lowered<core::Expr> {
        let could_be_guard = self.environment.is_guard_test(filter);
        let is_open = could_be_guard && filter.variables().into_iter().any(|name| self.is_metavariable(name));
        let passed = |this: &mut Self, patterns, guard| {
            let body = this.block(|this| this.elements(rest, later.clone()))?;
            Lowered::Ok(Clause { patterns, guard, body, origin: filter.span })
        };
        if could_be_guard && !is_open {
            let guard = self.test(filter, Place::Filter)?;
            let clauses = vec![passed(self, Vec::new(), guard)?, make::clause(Vec::new(), later)];
            return Ok(make::case(core::Expr::Values(Vec::new()), clauses));
        }
        let verdict =
            self.at_place(if is_open { Place::Filter } else { Place::Expression }, |this| this.expr(filter))?;
        let passed = passed(self, vec![make::atom_pattern(Atom::TRUE)], core::Expr::TRUE)?;
        Ok(make::case(verdict, vec![passed, make::on_atom(Atom::FALSE, later), self.failure("bad_filter")]))
    }

    /// One loop, over all generators at once.
    fn generate(&mut self, generators: &[Generator], rest: Rest, later: core::Expr) -> Lowered<core::Expr> {
        let sources = generators.iter().map(|generator| self.source(generator)).collect::<Lowered<_>>()?;
        let name = Atom::new(&format!("loop^{}", rest.qualifiers.len()));
        let name = FunName { name, arity: generators.len() as u32 };
        let [parameters, tails] = [(); 2].map(|()| generators.iter().map(|_| self.temporary()).collect::<Vec<_>>());
        let next_turn = make::apply(name, make::variables(&tails));

        let mark = self.scope.mark();
        self.scope.enter_function();
        let turns = || generators.iter().zip(tails.iter().copied());
        let taken = self.turn(turns(), Self::first_element, |this| this.elements(rest, next_turn.clone()))?;
        let mut clauses = vec![Clause { origin: generators[0].pattern.span, ..taken }];
        if generators.iter().any(|generator| !generator.strict) {
            clauses.push(self.turn(turns(), Self::skipped_element, |_| Ok(next_turn))?);
        }
        self.scope.reset(mark);
        clauses.push(make::clause(generators.iter().map(|generator| self.end(generator)).collect(), later));
        self.add_failures(generators, &mut clauses);

        let body = make::case(make::values(make::variables(&parameters)), clauses);
        let definition = make::definition(name.name, parameters, body);
        Ok(core::Expr::LetRec(vec![definition], Box::new(make::apply(name, sources))))
    }

    /// What a generator draws from, a map as the list of its pairs.
    fn source(&mut self, generator: &Generator) -> Lowered<core::Expr> {
        let source = self.local_block(|this| this.expr_at(&generator.source, Position::Last))?;
        let GeneratorKind::Map(_) = generator.kind else { return Ok(source) };
        let map = self.temporary();
        let pairs = core::Expr::call("maps".into(), "to_list".into(), vec![core::Expr::Var(map)]);
        let is_map = Pattern::Alias(map, Box::new(Pattern::Map(Vec::new())));
        Ok(make::case(source, vec![make::clause(vec![is_map], pairs), self.failure("bad_generator")]))
    }

    /// A clause that takes one element from each generator, and binds what is left of it to its variable.
    fn turn<'e>(
        &mut self,
        generators: impl Iterator<Item = (&'e Generator, Var)>,
        pattern: fn(&mut Self, &Generator, Var, &mut Head) -> Lowered<Pattern>,
        body: impl FnOnce(&mut Self) -> Lowered<core::Expr>,
    ) -> Lowered<Clause> {
        let (mark, mut head) = (self.scope.mark(), Head::shadowing());
        let patterns = generators.map(|(it, tail)| pattern(self, it, tail, &mut head)).collect::<Lowered<_>>()?;
        let tests = self.finish_head(head);
        let guard = self.head_guard(&tests, core::Expr::TRUE);
        let body = self.block(|this| {
            this.bind_aliases(tests);
            body(this)
        })?;
        self.scope.reset(mark);
        Ok(Clause { guard, ..make::clause(patterns, body) })
    }

    fn first_element(&mut self, generator: &Generator, tail: Var, head: &mut Head) -> Lowered<Pattern> {
        let element = match &generator.kind {
            GeneratorKind::List => self.pattern(&generator.pattern, head)?,
            GeneratorKind::Map(key) => {
                Pattern::Tuple(vec![self.pattern(key, head)?, self.pattern(&generator.pattern, head)?])
            }
            GeneratorKind::Bits => return self.first_segments(&generator.pattern, tail, head).map(Pattern::Bits),
        };
        Ok(make::list_pattern(vec![element], Pattern::Var(tail)))
    }

    fn first_segments(&mut self, pattern: &Expr, tail: Var, head: &mut Head) -> Lowered<Vec<Segment<Pattern>>> {
        let error = |message| Err(Diagnostic::new(message, pattern.span));
        let ExprKind::Bits(segments) = &pattern.kind else { return error("expected a bit pattern before `<=`") };
        let mut segments = self.bits_pattern(segments, head)?;
        if segments.last().is_some_and(|last| last.format.kind == SegmentKind::Binary && last.size.is_none()) {
            return error("each segment of a generator's pattern needs a size");
        }
        segments.push(Segment { value: Pattern::Var(tail), size: None, format: BITSTRING });
        Ok(segments)
    }

    /// Any element that the generator may pass over: for bits, segments of the right sizes with any values.
    fn skipped_element(&mut self, generator: &Generator, tail: Var, head: &mut Head) -> Lowered<Pattern> {
        let survey = self.survey.take();
        let pattern = match generator.kind {
            _ if generator.strict => self.first_element(generator, tail, head),
            GeneratorKind::Bits => {
                let segments = self.first_segments(&generator.pattern, tail, &mut Head::shadowing());
                segments.map(|segments| Pattern::Bits(segments.into_iter().map(|it| self.any_value(it)).collect()))
            }
            GeneratorKind::List | GeneratorKind::Map(_) => {
                Ok(make::list_pattern(vec![self.wildcard()], Pattern::Var(tail)))
            }
        };
        self.survey = survey;
        pattern
    }

    fn any_value(&mut self, mut segment: Segment<Pattern>) -> Segment<Pattern> {
        if let Pattern::Literal(_) = segment.value {
            segment.value = self.wildcard();
        }
        // OTP 25 stops at bits that are no float, where later releases pass over them.
        if segment.format.kind == SegmentKind::Float && self.environment.release > Release::Otp25 {
            segment.format.kind = SegmentKind::Integer;
        }
        segment
    }

    fn end(&mut self, generator: &Generator) -> Pattern {
        match generator.kind {
            GeneratorKind::List | GeneratorKind::Map(_) => Pattern::Literal(Literal::Nil),
            GeneratorKind::Bits if generator.strict => Pattern::Bits(Vec::new()),
            GeneratorKind::Bits => any_bits(self.temporary()),
        }
    }

    fn add_failures(&mut self, generators: &[Generator], clauses: &mut Vec<Clause>) {
        let left: Vec<Var> = generators.iter().map(|_| self.temporary()).collect();
        let [only] = generators else {
            let as_given = |(generator, &left): (&Generator, _)| match generator.kind {
                GeneratorKind::Map(_) => core::Expr::call("maps".into(), "from_list".into(), make::variables(&[left])),
                GeneratorKind::List | GeneratorKind::Bits => core::Expr::Var(left),
            };
            let culprits = core::Expr::Tuple(generators.iter().zip(&left).map(as_given).collect());
            let patterns = left.into_iter().map(Pattern::Var).collect();
            return clauses.push(make::clause(patterns, make::fail_with("bad_generators", culprits)));
        };
        if only.strict {
            let unmatched = match only.kind {
                GeneratorKind::Bits => any_bits(left[0]),
                _ => make::list_pattern(vec![Pattern::Var(left[0])], self.wildcard()),
            };
            clauses.push(make::clause(vec![unmatched], make::fail_with("badmatch", core::Expr::Var(left[0]))));
        }
        clauses.push(self.failure("bad_generator"));
    }
}

fn any_bits(variable: Var) -> Pattern {
    Pattern::Bits(vec![Segment { value: Pattern::Var(variable), size: None, format: BITSTRING }])
}
