//! Writing a trial as an instance in source: its setup, frames and steps become one context.

use super::observe::{Access, locate};
use super::trial::{Step, Trial};
use crate::atom::Atom;
use crate::machine::End;
use crate::rule::Instance;
use crate::search::{Searcher, Slot, Writer};
use crate::syntax::erlang::{Clause, Expr, ExprKind, MapField, Try};
use crate::term::{Heap, Term, has_identity};

/// A function that lies deeper in a result than this is not written a pattern for.
const DEEPEST_FUNCTION: usize = 100;

/// Writes the case that has just run as source, unless a function that it calls is out of a pattern's reach.
pub fn instance(searcher: &Searcher, heap: &Heap, trial: &Trial, case: Term) -> Option<Instance> {
    let plan = searcher.plan;
    let names: Vec<Atom> = plan.rule.fresh_names(&["F", "G", "H"]).take(trial.known.len()).collect();
    let write =
        |code, known: usize| Writer::new(plan, heap).code_with(code, names[..known].iter().rev().copied().collect());
    let mut calls: Vec<Expr> = trial.steps.iter().map(|step| write(step.code, step.known_before)).collect();
    *calls.first_mut()? = calls[0].plugged(&plan.reading_live(&searcher.shape().layout));
    let used: Vec<Atom> = calls.iter().flat_map(Expr::variables).collect();

    let mut body: Vec<Expr> =
        heap.as_list(plan.get(heap, case, Slot::Setup))?.into_iter().map(|change| write(change, 0)).collect();
    let last = calls.pop()?;
    for ((step, next), call) in trial.steps.iter().zip(&trial.steps[1..]).zip(calls) {
        let found = (step.known_before..next.known_before).filter(|&position| used.contains(&names[position]));
        let functions: Vec<_> = found.map(|position| (trial.known[position], names[position])).collect();
        body.push(statement(
            &mut Writer::new(plan, heap),
            heap,
            step,
            call,
            &functions,
            plan.rule.fresh_names(&["Reason"]).nth(body.len())?,
        )?);
    }
    body.push(last);
    Some(Instance { bindings: Writer::bindings(plan, heap, case), context: Expr::block(chained(body)) })
}

/// A step after which the context goes on, whether it raises or not, with names for the functions in its result.
fn statement(
    writer: &mut Writer,
    heap: &Heap,
    step: &Step,
    call: Expr,
    functions: &[([Term; 2], Atom)],
    reason: Atom,
) -> Option<Expr> {
    let (roots, call) = match step.ends {
        [End::Value(left), End::Value(right)] => ([left, right], call),
        [End::Exception(class, left), End::Exception(_, right)] => {
            let (pattern, result) = if functions.is_empty() {
                (Expr::wildcard(), Expr::atom(Atom::OK))
            } else {
                (Expr::var(reason), Expr::var(reason))
            };
            let handlers = vec![Clause::new(vec![Expr::atom(class.atom()), pattern], vec![result])];
            ([left, right], ExprKind::Try(Box::new(Try { body: vec![call], handlers, ..Try::default() })).into())
        }
        _ => return None,
    };
    let path = |&(pair, name)| Some((locate(heap, roots, pair).filter(|path| path.len() < DEEPEST_FUNCTION)?, name));
    let paths: Vec<(Vec<Access>, Atom)> = functions.iter().map(path).collect::<Option<_>>()?;
    let targets: Vec<(&[Access], Atom)> = paths.iter().map(|(path, name)| (&path[..], *name)).collect();
    Some(if targets.is_empty() { call } else { Expr::bind(pattern(writer, heap, roots[0], &targets)?, call) })
}

/// Matches the term, and names the parts at the ends of the paths.
fn pattern(writer: &mut Writer, heap: &Heap, term: Term, targets: &[(&[Access], Atom)]) -> Option<Expr> {
    let through = |access| {
        targets.iter().filter_map(|&(path, name)| Some((path.strip_prefix(&[access])?, name))).collect::<Vec<_>>()
    };
    let mut part = |access, part| pattern(writer, heap, part, &through(access));
    Some(match targets {
        [] => Expr::wildcard(),
        [([], name), ..] => Expr::var(*name),
        _ if let Some((head, tail)) = heap.as_cons(term) => {
            Expr::cons(vec![part(Access::Head, head)?], part(Access::Tail, tail)?)
        }
        _ if let Some(items) = heap.as_tuple(term) => Expr::tuple(
            items
                .iter()
                .enumerate()
                .map(|(position, &item)| part(Access::Element(position), item))
                .collect::<Option<_>>()?,
        ),
        _ => {
            let mut fields = Vec::new();
            for (key, value) in
                heap.map_entries(term).into_iter().filter(|&(key, _)| !through(Access::Value(key)).is_empty())
            {
                let value =
                    pattern(writer, heap, value, &through(Access::Value(key))).filter(|_| !has_identity(heap, key))?;
                fields.push(MapField { key: writer.literal(key), value, exact: true });
            }
            ExprKind::Map(None, fields).into()
        }
    })
}

/// `F = E, F(X)` becomes `(E)(X)` where nothing else needs `F`.
fn chained(body: Vec<Expr>) -> Vec<Expr> {
    let mut mentions = Vec::new();
    body.iter().for_each(|statement| statement.walk(&mut |expr| mentions.extend(expr.as_var())));
    let mut chained: Vec<Expr> = Vec::new();
    for mut statement in body {
        if let Some(ExprKind::Match(name, value)) = chained.last().map(|last| &last.kind)
            && let Some(name) = name.as_var().filter(|name| mentions.iter().filter(|it| *it == name).count() == 2)
            && let Some(callee) = callee(&mut statement).filter(|callee| callee.as_var() == Some(name))
        {
            *callee = (**value).clone();
            chained.pop();
        }
        chained.push(statement);
    }
    chained
}

fn callee(statement: &mut Expr) -> Option<&mut Expr> {
    match &mut statement.kind {
        ExprKind::Match(_, value) => callee(value),
        ExprKind::Call(function, _) => Some(function),
        _ => None,
    }
}
