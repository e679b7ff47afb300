//! Comprehensions. Each makes a list, with one loop for each generator:
//!
//! ```text
//! [E || P <- L]    letrec loop = fun ([P | T]) -> [E | loop(T)]; ([_ | T]) -> loop(T); ([]) -> [] in loop(L)
//! ```
//!
//! An inner loop ends in the next turn of the outer one, where this has `[]`.

use super::bits::BITSTRING;
use super::guard_records::RecordChecks;
use super::lowerer::{Lowerer, Position};
use super::pattern::Head;
use super::scope::Mark;
use super::variable_use::Place;
use super::{Lowered, make, zip};
use crate::atom::Atom;
use crate::release::Change;
use crate::syntax::Diagnostic;
use crate::syntax::core::{self, Clause, FunName, Literal, Pattern, Segment, SegmentKind, Var};
use crate::syntax::erlang::{Expr, ExprKind, Generator, GeneratorKind, Qualifier, Template};

/// What is left of a comprehension.
#[derive(Clone, Copy)]
struct Rest<'e> {
    template: &'e Template,
    qualifiers: &'e [Qualifier],
    /// The scope outside the comprehension.
    outside: Mark,
}

impl Lowerer<'_> {
    pub fn comprehension(&mut self, template: &Template, qualifiers: &[Qualifier]) -> Lowered<core::Expr> {
        let list = self.list_of_elements(template, qualifiers, make::NIL)?;
        Ok(match template {
            Template::List(_) => list,
            Template::Bits(_) => make::erlang("list_to_bitstring", vec![list]),
            Template::Map(..) => core::Expr::call("maps".into(), "from_list".into(), vec![list]),
        })
    }

    /// `[E || Qs] ++ Tail`. The compiler builds the elements onto the tail, and so evaluates the tail first.
    pub fn comprehension_onto(
        &mut self,
        template: &Template,
        qualifiers: &[Qualifier],
        tail: &Expr,
    ) -> Lowered<core::Expr> {
        let group = self.scope.mark();
        let tail = self.expr(tail).map(|tail| self.atomic(tail))?;
        self.scope.hide_since(group);
        // A generator may shadow a variable that the tail is.
        let tail = if let core::Expr::Var(Var::Named(_)) = tail { core::Expr::Var(self.name(tail)) } else { tail };
        let list = self.list_of_elements(template, qualifiers, tail)?;
        self.scope.reveal_since(group);
        Ok(list)
    }

    fn list_of_elements(
        &mut self,
        template: &Template,
        qualifiers: &[Qualifier],
        tail: core::Expr,
    ) -> Lowered<core::Expr> {
        let outside = self.scope.mark();
        self.local_block(|this| this.elements(Rest { template, qualifiers, outside }, tail))
    }

    /// The elements that the rest makes, in front of those of `later`.
    fn elements(&mut self, rest: Rest, later: core::Expr) -> Lowered<core::Expr> {
        let Some((first, qualifiers)) = rest.qualifiers.split_first() else {
            return self.block(|this| Ok(make::list(this.elements_of_turn(rest)?, later)));
        };
        let rest = Rest { qualifiers, ..rest };
        match first {
            Qualifier::Filter(Expr { kind: ExprKind::Match(pattern, value), span })
                if self.environment.has_assignments
                    || self.environment.release.has(Change::ComprehensionAssignments) =>
            {
                if !self.environment.has_assignments {
                    return Err(Diagnostic::new("a match cannot be a filter since OTP 29", *span)
                        .with_hint("to bind with it, add `-feature(compr_assign, enable).`"));
                }
                let (pattern, source) = (Expr::clone(pattern), Expr::list(vec![Expr::clone(value)]));
                let generator = Generator { kind: GeneratorKind::List, pattern, source, strict: true };
                self.nested(*span, |this| this.generate(&[generator], rest, later))
            }
            Qualifier::Filter(filter) => self.nested(filter.span, |this| this.filter(filter, rest, later)),
            Qualifier::Generators(all) => self.nested(all[0].pattern.span, |this| this.generate(all, rest, later)),
        }
    }

    fn elements_of_turn(&mut self, rest: Rest) -> Lowered<Vec<core::Expr>> {
        let alone = |this: &mut Self, element| this.block(|this| this.expr_at(element, Position::Last));
        match rest.template {
            Template::List(elements) if let [element] = &elements[..] => Ok(vec![alone(self, element)?]),
            Template::List(elements) => self.operands(elements),
            Template::Bits(element) => Ok(vec![match alone(self, element)? {
                bits @ core::Expr::Bits(_) => bits,
                value => core::Expr::Bits(vec![Segment { value, size: None, format: BITSTRING }]),
            }]),
            Template::Map(pairs) => {
                let (operands, order) = (pairs.as_flattened(), self.order_of_pairs(pairs, rest.outside));
                let mut values = vec![make::NIL; operands.len()];
                let is_as_written = order.is_sorted();
                for (&position, value) in order.iter().zip(self.operands(order.iter().map(|&it| &operands[it]))?) {
                    values[position] = if is_as_written { value } else { self.atomic(value) };
                }
                Ok(values.chunks(2).map(|pair| core::Expr::Tuple(pair.to_vec())).collect())
            }
        }
    }

    /// The order in which keys and values are evaluated, by their positions in the text.
    ///
    /// OTP 29 looks at the values first, to see whether all keys get one that no turn changes. The first value that
    /// is not such a one comes first, then the keys up to there from right to left, and then the rest as written.
    fn order_of_pairs(&self, pairs: &[[Expr; 2]], outside: Mark) -> Vec<usize> {
        if !self.environment.release.has(Change::MapValueBeforeKey) {
            return (0..2 * pairs.len()).collect();
        }
        let bound_inside = self.scope.usable_since(outside);
        let is_shared = |value: &Expr| {
            let mut is_constant = *value == pairs[0][1];
            value.walk(&mut |part| {
                is_constant &= match &part.kind {
                    ExprKind::Var(name) => !bound_inside.contains(name) && !self.is_metavariable(*name),
                    ExprKind::Tuple(_) | ExprKind::List(..) | ExprKind::String(_) => true,
                    _ => part.constant().is_some(),
                }
            });
            is_constant
        };
        let last_reversed = pairs.iter().position(|[_, value]| !is_shared(value)).unwrap_or(pairs.len() - 1);
        let reversed = 2 * (last_reversed + 1);
        (0..reversed).rev().chain(reversed..2 * pairs.len()).collect()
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
            let guard = self.test(filter, Place::Filter, &mut RecordChecks::default())?;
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
        let taken = self.turn(turns(), &Self::first_element, |this| this.elements(rest, next_turn.clone()))?;
        let mut clauses = vec![Clause { origin: generators[0].pattern.span, ..taken }];
        if generators.iter().any(|generator| !generator.strict) {
            let strict_names = zip::strict_variables(generators);
            let skipped = |this: &mut Self, generator: &Generator, tail, head: &mut Head| {
                this.skipped_element(generator, &strict_names, tail, head)
            };
            clauses.push(self.turn(turns(), &skipped, |_| Ok(next_turn))?);
        }
        self.scope.reset(mark);
        clauses.push(make::clause(generators.iter().map(|generator| self.end(generator)).collect(), later));
        self.add_failures(generators, &mut clauses);

        let body = make::case(make::values(make::variables(&parameters)), clauses);
        let definition = make::definition(name.name, parameters, body);
        Ok(core::Expr::LetRec(vec![definition], Box::new(make::apply(name, sources))))
    }

    /// What a generator draws from, a map or an iterator as the list of its pairs.
    fn source(&mut self, generator: &Generator) -> Lowered<core::Expr> {
        let source = self.local_block(|this| this.expr_at(&generator.source, Position::Last))?;
        let GeneratorKind::Map(_) = generator.kind else { return Ok(source) };
        let map = self.temporary();
        let pairs = core::Expr::call("maps".into(), "to_list".into(), vec![core::Expr::Var(map)]);
        let is_map = Pattern::Alias(map, Box::new(Pattern::Map(Vec::new())));
        let other = self.temporary();
        let of_other =
            |module: &str, name: &str| core::Expr::call(module.into(), name.into(), make::variables(&[other]));
        let refusal = make::fail_with("bad_generator", core::Expr::Var(other));
        let by_iterator = vec![
            make::clause(vec![Pattern::Literal(Literal::Nil)], refusal),
            make::clause(vec![self.wildcard()], of_other("ciu_native", "iterator_to_list")),
        ];
        let by_iterator = make::case(of_other("erts_internal", "mc_iterator"), by_iterator);
        Ok(make::case(
            source,
            vec![make::clause(vec![is_map], pairs), make::clause(vec![Pattern::Var(other)], by_iterator)],
        ))
    }

    /// A clause that takes one element from each generator, and binds what is left of it to its variable.
    fn turn<'e>(
        &mut self,
        generators: impl Iterator<Item = (&'e Generator, Var)>,
        pattern: &dyn Fn(&mut Self, &Generator, Var, &mut Head) -> Lowered<Pattern>,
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
    fn skipped_element(
        &mut self,
        generator: &Generator,
        strict_names: &[Atom],
        tail: Var,
        head: &mut Head,
    ) -> Lowered<Pattern> {
        let variable_use = self.variable_use.take();
        let pattern = match generator.kind {
            _ if generator.strict => self.first_element(generator, tail, head),
            GeneratorKind::Bits => {
                let is_tied = generator.pattern.variables().iter().any(|name| strict_names.contains(name));
                let own = &mut Head::shadowing();
                let segments = self.first_segments(&generator.pattern, tail, if is_tied { head } else { own });
                segments.map(|segments| Pattern::Bits(segments.into_iter().map(|it| self.any_value(it)).collect()))
            }
            GeneratorKind::List | GeneratorKind::Map(_) => self
                .pattern(&zip::skipped_pattern(generator, strict_names), head)
                .map(|element| make::list_pattern(vec![element], Pattern::Var(tail))),
        };
        self.variable_use = variable_use;
        pattern
    }

    fn any_value(&mut self, mut segment: Segment<Pattern>) -> Segment<Pattern> {
        if let Pattern::Literal(_) = segment.value {
            segment.value = self.wildcard();
        }
        if segment.format.kind == SegmentKind::Float && self.environment.release.has(Change::GeneratorsSkipBadFloats) {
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
                GeneratorKind::Map(_) => {
                    core::Expr::call("ciu_native".into(), "list_to_iterator".into(), make::variables(&[left]))
                }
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
