//! The contexts that relations put around the two sides. Like all generated code, they are written in Erlang.

use crate::atom::Atom;
use crate::machine::World;
use crate::rule::{Demands, Language, Variable};
use crate::search::{Plan, Searcher, Writer};
use crate::syntax::Span;
use crate::syntax::erlang::{self, Clause, Expr, ExprKind, MapField};
use crate::term::{Heap, Term, has_identity};
use crate::tester::observe::Access;

/// The forms of Definition 4.2 of the uncurried paper that are no frames, each with the least language that has it.
/// `Bound` is a variable of the rule, `Value` is generated, and the other names are new.
const BINDERS: [(&str, Language); 8] = [
    ("fun(Bound) -> _@Hole end", Language::Tfl),
    ("(fun(Bound) -> _@Hole end)(Value)", Language::Tfl),
    ("begin Outer = Value, _@Hole end", Language::Tfl),
    ("begin Outer = fun(Bound) -> _@Hole end, Outer(Value), Outer(Bound) end", Language::Tfl),
    ("begin Outer = fun(Bound) -> _@Hole end, [Outer(Bound) | Outer(Value)] end", Language::Mini),
    ("case Value of [Outer | _] -> Outer; _ -> _@Hole end", Language::Mini),
    (
        "(fun Outer(Inner) -> case Inner of [_ | Rest] -> [_@Hole | Outer(Rest)]; _ -> [] end end)([0, 0])",
        Language::Mini,
    ),
    ("try throw(Value) catch throw:Outer -> {Outer, _@Hole} end", Language::Erlang),
];

/// Draws from the generators of the search.
pub struct Contexts<'s, 'a> {
    pub searcher: &'s mut Searcher<'a>,
    pub world: &'s mut World,
}

impl Contexts<'_, '_> {
    pub fn below(&mut self, bound: usize) -> usize {
        self.searcher.state.random.below(bound)
    }

    /// A context that may bind the rule's variables, and that runs its hole never, once or several times.
    pub fn program(&mut self) -> Expr {
        (0..=self.below(3)).fold(hole(), |inner, level| self.binder(level).plugged(&inner))
    }

    fn binder(&mut self, level: usize) -> Expr {
        let rule = self.searcher.plan.rule;
        let is_in_language = |&&(_, least): &&(&str, Language)| match rule.options.language {
            Language::Erlang | Language::Core => true,
            language => least == language || least == Language::Tfl,
        };
        let forms: Vec<_> = BINDERS.iter().filter(is_in_language).collect();
        let mut context = erlang::parse_expr(forms[self.below(forms.len())].0, 0).expect("the forms are well formed");
        // The context could give a variable a value that its conditions forbid.
        let is_free = |it: &&Variable| it.demands == Demands::default() && !it.is_optional && rule.tests.is_empty();
        let variables: Vec<Atom> = rule.variables.iter().filter(is_free).map(|variable| variable.name).collect();
        let (bound, value) = (self.searcher.state.random.choose(&variables).copied(), self.value());
        let fresh = |stem: Atom| rule.fresh_names(&[stem.text()]).nth(level).unwrap_or(stem);
        let mut occurrences = 0;
        context.walk_mut(&mut |expr| {
            expr.span = Span::NONE;
            match &mut expr.kind {
                ExprKind::Var(name) if name.text() == "Bound" => {
                    occurrences += 1;
                    *expr = bound
                        .map_or_else(|| if occurrences == 1 { Expr::wildcard() } else { Expr::integer(0) }, Expr::var);
                }
                ExprKind::Var(name) if name.text() == "Value" => expr.clone_from(&value),
                ExprKind::Var(Atom::HOLE | Atom::UNDERSCORE) => {}
                ExprKind::Var(name) | ExprKind::Fun(Some(name), _) => *name = fresh(*name),
                _ => {}
            }
        });
        context
    }

    fn value(&mut self) -> Expr {
        let callee = self.name(0);
        self.arguments(callee, 1).pop().filter(|it| !it.variables().contains(&callee)).unwrap_or(Expr::integer(0))
    }

    /// Draws arguments for a function, which they may mention by its name.
    fn arguments(&mut self, callee: Atom, arity: usize) -> Vec<Expr> {
        let code = self.searcher.generator(self.world).probe(0, arity, 1);
        match Writer::new(self.searcher.plan, &self.world.heap).code_with(code, vec![callee]).kind {
            ExprKind::Call(_, arguments) => arguments,
            _ => vec![Expr::integer(0); arity],
        }
    }

    fn name(&self, level: usize) -> Atom {
        self.searcher.plan.rule.fresh_names(&["F", "G", "H"]).nth(level).unwrap_or(Atom::UNDERSCORE)
    }

    /// A frame that takes the function at the end of a path out of a value like this one, and applies it.
    pub fn application(
        &mut self,
        heap: &Heap,
        value: Term,
        path: &[Access],
        arity: usize,
        level: usize,
    ) -> Option<Expr> {
        let callee = self.name(level);
        let arguments = self.arguments(callee, arity);
        if path.is_empty() && arguments.iter().all(|argument| !argument.variables().contains(&callee)) {
            return Some(Expr::apply(hole(), arguments));
        }
        let pattern = pattern(self.searcher.plan, heap, value, path, Expr::var(callee))?;
        Some(Expr::case(hole(), vec![Clause::new(vec![pattern], vec![Expr::apply(Expr::var(callee), arguments)])]))
    }
}

pub fn hole() -> Expr {
    Expr::var(Atom::HOLE)
}

/// Matches the value as far as the path goes, and has `last` at its end.
pub fn pattern(plan: &Plan, heap: &Heap, value: Term, path: &[Access], last: Expr) -> Option<Expr> {
    const LONGEST: usize = 100;
    let Some((&access, rest)) = path.split_first() else { return Some(last) };
    let inner = |part| pattern(plan, heap, part, rest, last);
    Some(match access {
        _ if path.len() > LONGEST => return None,
        Access::Head => Expr::cons(vec![inner(heap.as_cons(value)?.0)?], Expr::wildcard()),
        Access::Tail => Expr::cons(vec![Expr::wildcard()], inner(heap.as_cons(value)?.1)?),
        Access::Element(position) => {
            let items = heap.as_tuple(value)?;
            let mut patterns = vec![Expr::wildcard(); items.len()];
            *patterns.get_mut(position)? = inner(*items.get(position)?)?;
            Expr::tuple(patterns)
        }
        Access::Value(key) if !value.is_map() || has_identity(heap, key) => return None,
        Access::Value(key) => {
            let field = MapField {
                key: Writer::new(plan, heap).literal(key),
                value: inner(heap.map_get(value, key)?)?,
                exact: true,
            };
            ExprKind::Map(None, vec![field]).into()
        }
    })
}

/// Other code for the same thing: each function body moves into a function that is called at once.
pub fn related(code: &Expr) -> Expr {
    let mut code = code.clone();
    code.for_each_child_mut(&mut |child| *child = related(child));
    if let ExprKind::Fun(None, clauses) = &mut code.kind {
        for clause in clauses {
            clause.body = vec![Expr::apply(Expr::fun(Vec::new(), std::mem::take(&mut clause.body)), Vec::new())];
        }
    }
    code
}

/// Smaller contexts: one part is replaced by a part of its own, or by 0.
pub fn simpler(context: &Expr) -> Vec<Expr> {
    let mut replacements = Vec::new();
    let mut position = 0;
    context.clone().walk_mut(&mut |part| {
        part.for_each_child(&mut |child| replacements.push((position, child.clone())));
        replacements.push((position, Expr::integer(0)));
        position += 1;
    });
    let replaced = |(wanted, new): (usize, Expr)| {
        let (mut simpler, mut position) = (context.clone(), 0);
        simpler.walk_mut(&mut |part| {
            if position == wanted {
                part.clone_from(&new);
            }
            position += 1;
        });
        simpler
    };
    let (length, mut simpler) = (context.to_string().len(), replacements.into_iter().map(replaced).collect::<Vec<_>>());
    simpler.retain(|it| it.variables().contains(&Atom::HOLE) && it.to_string().len() < length);
    simpler.sort_by_cached_key(|it| it.to_string().len());
    simpler
}
