//! "Machine-checked natural semantics for Core Erlang: exceptions and side effects" (Bereczky, Horpácsi and Thompson),
//! Figures 4 to 8.
//!
//! The judgement is `⟨Γ, e, log⟩ ⇓ {res, log'}`. The log only ever grows, so it is kept in the runtime:
//!
//! ```text
//! Let  ⟨∅, let X = call 'io':'write'(1) in X⟩ ⇓ 'ok', log ++ [out(1)]
//!   Call  ⟨∅, call 'io':'write'(1)⟩ ⇓ 'ok', log ++ [out(1)]
//!     Lit  ⟨∅, 1⟩ ⇓ 1
//!   Var  ⟨{X: 'ok'}, X⟩ ⇓ 'ok'
//! ```
//!
//! The paper has no `do`, no `primop`, and value lists only in `let`. Compiled Erlang needs them, so `Seq`, `PrimOp`
//! and `Values` are added, after the pattern of `Let`, `Call` and `Tuple`.

use std::rc::Rc;

use super::exp::bind;
use super::runtime::Evaluated;
use super::{Bindings, Clause, Ended, Exception, Exp, Name, Runtime, Stop, single};
use crate::machine::Unknown;
use crate::term::Term;

/// A derivation is built by recursion. The stack of a worker thread holds one this deep.
const DEEPEST: usize = 20_000;

/// `Value + Exception`.
pub type Res<Value = Vec<Term>> = Result<Value, Exception>;

/// `Γ`: bindings, before those of the environment that they extend.
#[derive(Clone, Default)]
pub struct Environment(Option<Rc<(Bindings, Environment)>>);

/// One node of a derivation.
pub struct Judgement<'a> {
    /// Its place among all nodes, conclusions before their premises.
    pub number: usize,
    pub depth: usize,
    pub environment: &'a Environment,
    pub exp: &'a Exp,
    /// The length of the log at its start.
    pub logged: usize,
    /// The rule and what it gives. An error means that there is no derivation.
    pub conclusion: Result<(&'static str, Res), Stop>,
}

/// Evaluates a closed program. Each judgement is handed to `concluded` before it serves as a premise.
pub fn evaluate(program: &Exp, runtime: &mut Runtime, concluded: &mut dyn FnMut(&Runtime, &mut Judgement)) -> Ended {
    let ended = Deriver { runtime, concluded, depth: 0, count: 0 }.one(&Environment::default(), program);
    runtime.unless_in_doubt(ended)
}

struct Deriver<'a> {
    runtime: &'a mut Runtime,
    concluded: &'a mut dyn FnMut(&Runtime, &mut Judgement),
    depth: usize,
    count: usize,
}

type Conclusion = Result<(&'static str, Res), Stop>;

impl Deriver<'_> {
    fn rule(&mut self, env: &Environment, exp: &Exp) -> Conclusion {
        Ok(match exp {
            Exp::Val(literal) => ("Lit", Ok(vec![*literal])),
            Exp::Name(name @ Name::Var(_)) => ("Var", Ok(vec![env.get(*name).ok_or(Stop::Stuck)?])),
            Exp::Name(name @ Name::Fun(_)) => ("FunId", Ok(vec![env.get(*name).ok_or(Stop::Stuck)?])),
            Exp::Fun(fun) => ("Fun", Ok(vec![self.runtime.close(fun.clone(), env)])),
            Exp::Tuple(items) => match self.all(env, items)? {
                Ok(values) => ("Tuple", Ok(vec![self.runtime.world.heap.tuple(&values)])),
                Err((_, exception)) => ("TupleExc", Err(exception)),
            },
            Exp::Cons(head, tail) => match self.all(env, [&**tail, head])? {
                Ok(values) => ("Cons", Ok(vec![self.runtime.world.heap.cons(values[1], values[0])])),
                Err((0, exception)) => ("ConsExc1", Err(exception)),
                Err((_, exception)) => ("ConsExc2", Err(exception)),
            },
            Exp::Map(parts) => match self.all(env, parts)? {
                Ok(values) => ("Map", Ok(vec![self.runtime.map(&values)])),
                Err((position, exception)) if position % 2 == 0 => ("MapExc1", Err(exception)),
                Err((_, exception)) => ("MapExc2", Err(exception)),
            },
            Exp::Call(module, name, arguments) => {
                // In the paper the callee is a name, and so no premise.
                let written = if let (&Exp::Val(module), &Exp::Val(name)) = (&**module, &**name) {
                    vec![module, name]
                } else {
                    vec![]
                };
                match self.all(env, [&**module, name].into_iter().chain(arguments).skip(written.len()))? {
                    Ok(values) => {
                        let values = [written, values].concat();
                        let evaluated = self.runtime.call(values[0], values[1], &values[2..], self.depth)?;
                        ("Call", self.enter(evaluated)?)
                    }
                    Err((_, exception)) => ("CallExc", Err(exception)),
                }
            }
            Exp::Apply(function, arguments) => match self.all(env, [&**function].into_iter().chain(arguments))? {
                Ok(values) => match self.runtime.apply(values[0], &values[1..], self.depth)? {
                    Evaluated::Exception(badfun) if !values[0].is_fun() => ("AppExc1", Err(badfun)),
                    Evaluated::Exception(badarity) if self.runtime.arity(values[0]) != Some(arguments.len()) => {
                        ("AppExc2", Err(badarity))
                    }
                    evaluated => ("App", self.enter(evaluated)?),
                },
                Err((0, exception)) => ("AppExc3", Err(exception)),
                Err((_, exception)) => ("AppExc4", Err(exception)),
            },
            Exp::Case(subject, clauses) => match self.derive(env, subject)? {
                Ok(values) => match self.select(env, clauses, &values)? {
                    Some((inner, body)) => ("Case", self.derive(&inner, body)?),
                    None => ("CaseExc1", Err(Exception::IF_CLAUSE)),
                },
                Err(exception) => ("CaseExc2", Err(exception)),
            },
            Exp::Let(variables, value, body) => match self.derive(env, value)? {
                Ok(values) if values.len() != variables.len() => return Err(Stop::Stuck),
                Ok(values) => ("Let", self.derive(&env.with(bind(variables, &values)), body)?),
                Err(exception) => ("LetExc", Err(exception)),
            },
            Exp::LetRec(extension, body) => {
                let inner = env.with(self.runtime.close_all(extension, env).to_vec());
                ("LetRec", self.derive(&inner, body)?)
            }
            Exp::Try(body, handler) => match self.derive(env, body)? {
                Ok(values) if values.len() != handler.values.len() => return Err(Stop::Stuck),
                Ok(values) => ("Try", self.derive(&env.with(bind(&handler.values, &values)), &handler.then)?),
                Err(exception) => {
                    ("Catch", self.derive(&env.with(bind(&handler.exception, &exception.parts())), &handler.otherwise)?)
                }
            },

            Exp::Seq(first, second) => match self.one(env, first)? {
                Ok(_) => ("Seq", self.derive(env, second)?),
                Err(exception) => ("SeqExc", Err(exception)),
            },
            Exp::PrimOp(name, arguments) => match self.all(env, arguments)? {
                Ok(values) => {
                    let evaluated = self.runtime.primop(*name, &values)?;
                    ("PrimOp", self.enter(evaluated)?)
                }
                Err((_, exception)) => ("PrimOpExc", Err(exception)),
            },
            Exp::Values(items) => match self.all(env, items)? {
                Ok(values) => ("Values", Ok(values)),
                Err((_, exception)) => ("ValuesExc", Err(exception)),
            },
            Exp::Lacking(construct) => return Err(Stop::Lacks(construct)),
        })
    }

    fn derive(&mut self, environment: &Environment, exp: &Exp) -> Result<Res, Stop> {
        let (number, depth, logged) = (self.count, self.depth, self.runtime.log.len());
        (self.count, self.depth) = (number + 1, depth + 1);
        let conclusion =
            if depth < DEEPEST { self.rule(environment, exp) } else { Err(Stop::Unknown(Unknown::Memory)) };
        self.runtime.returned(self.depth);
        self.depth = depth;
        let mut judgement = Judgement { number, depth, environment, exp, logged, conclusion };
        (self.concluded)(self.runtime, &mut judgement);
        judgement.conclusion.map(|(_, result)| result)
    }

    fn one(&mut self, env: &Environment, exp: &Exp) -> Result<Res<Term>, Stop> {
        match self.derive(env, exp)? {
            Ok(values) => single(&values).map(Ok),
            Err(exception) => Ok(Err(exception)),
        }
    }

    /// `eval_all`; or `eval_prefix` up to a position, and the exception there.
    fn all<'e>(
        &mut self,
        env: &Environment,
        items: impl IntoIterator<Item = &'e Exp>,
    ) -> Result<Result<Vec<Term>, (usize, Exception)>, Stop> {
        let mut values = Vec::new();
        for item in items {
            match self.one(env, item)? {
                Ok(value) => values.push(value),
                Err(exception) => return Ok(Err((values.len(), exception))),
            }
        }
        Ok(Ok(values))
    }

    /// `match_clause`, for the first clause with `no_previous_match`.
    fn select<'e>(
        &mut self,
        env: &Environment,
        clauses: &'e [Clause],
        values: &[Term],
    ) -> Result<Option<(Environment, &'e Exp)>, Stop> {
        for clause in clauses {
            let Some(matched) = clause.matches(&mut self.runtime.world.heap, values)? else { continue };
            let inner = env.with(matched);
            match self.one(&inner, &clause.guard)? {
                Ok(Term::TRUE) => return Ok(Some((inner, &clause.body))),
                Ok(Term::FALSE) => {}
                _ => return Err(Stop::Stuck),
            }
        }
        Ok(None)
    }

    /// A body runs in `get_env`: the environment of its closure, its extension unfolded once, and its parameters.
    fn enter(&mut self, evaluated: Evaluated) -> Result<Res, Stop> {
        match evaluated {
            Evaluated::Value(value) => Ok(Ok(vec![value])),
            Evaluated::Exception(exception) => Ok(Err(exception)),
            Evaluated::Body(closure, bindings) => self.derive(&closure.environment.with(bindings), &closure.fun.body),
        }
    }
}

impl Environment {
    /// The latest first, those that they shadow too.
    pub fn bindings(&self) -> impl Iterator<Item = (Name, Term)> {
        let layers = std::iter::successors(self.0.as_deref(), |(_, outer)| outer.0.as_deref());
        layers.flat_map(|(bindings, _)| bindings.iter().rev().copied())
    }

    fn get(&self, name: Name) -> Option<Term> {
        self.bindings().find(|&(known, _)| known == name).map(|(_, value)| value)
    }

    fn with(&self, bindings: Bindings) -> Self {
        Self(Some(Rc::new((bindings, self.clone()))))
    }
}
