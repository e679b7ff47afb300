//! "A frame stack semantics for sequential Core Erlang" (Bereczky, Horpácsi and Thompson), Figures 4 to 8.
//!
//! A configuration `⟨K, r⟩` is a stack of frames, each an expression with a hole, and the redex that goes in the top
//! one:
//!
//! ```text
//!           ⟨ε, let X = 1 in X⟩
//! SLet      ⟨let X = □ in X :: ε, 1⟩
//! PValue    ⟨let X = □ in X :: ε, <1>⟩
//! PLet      ⟨ε, 1⟩
//! PValue    ⟨ε, <1>⟩
//! ```

use std::collections::VecDeque;

use super::exp::{Patterns, bind};
use super::natural::Environment;
use super::runtime::Evaluated;
use super::{Clause, Configuration, Ended, Exception, Exp, Handler, RuleName, Runtime, Stop, show, single};
use crate::atom::Atom;
use crate::syntax::core::Var;
use crate::term::Term;

#[derive(Clone, Debug, PartialEq)]
pub struct Frames {
    /// The top is last.
    pub stack: Vec<Frame>,
    pub redex: Redex,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Redex {
    Values(Vec<Term>),
    Exception(Exception),
    Exp(Exp),
    /// `□`: a list of parameters is about to start.
    Hole,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Frame {
    /// `id(v₁, ..., □, ..., eₙ)`.
    Params(FrameId, Vec<Term>, VecDeque<Exp>),
    /// `[e₁ | □]`.
    Tail(Exp),
    /// `[□ | v₂]`.
    Head(Term),
    /// `call □:eᶠ(e₁, ..., eₙ)`.
    CallModule(Exp, Vec<Exp>),
    /// `call vᵐ:□(e₁, ..., eₙ)`.
    CallFunction(Term, Vec<Exp>),
    /// `apply □(e₁, ..., eₙ)`.
    Apply(Vec<Exp>),
    /// `case □ of cl₁; ...; clₙ end`.
    Case(VecDeque<Clause>),
    /// `case vs of ps when □ -> eᵇ; cl₂; ...; clₙ end`.
    Guard(Vec<Term>, Patterns, Exp, VecDeque<Clause>),
    /// `let <x₁, ..., xₙ> = □ in e₂`.
    Let(Vec<Var>, Exp),
    /// `do □ e₂`.
    Seq(Exp),
    /// `try □ of ... catch ...`.
    Try(Box<Handler>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FrameId {
    Tuple,
    Values,
    Call(Term, Term),
    PrimOp(Atom),
    Map,
    App(Term),
}

/// The rule, the frame that it pushes, and the next redex.
type Reduction = (&'static str, Option<Frame>, Redex);

impl Frames {
    pub fn new(program: Exp) -> Self {
        Self { stack: Vec::new(), redex: Redex::Exp(program) }
    }
}

impl Configuration for Frames {
    fn step(&mut self, runtime: &mut Runtime) -> Result<RuleName, Stop> {
        let (rule, frame, redex) = match std::mem::replace(&mut self.redex, Redex::Hole) {
            Redex::Exp(exp) => take_apart(exp, runtime)?,
            redex => {
                runtime.returned(self.stack.len());
                resume(self.stack.pop().ok_or(Stop::Stuck)?, redex, runtime, self.stack.len())?
            }
        };
        self.stack.extend(frame);
        self.redex = redex;
        Ok(rule.into())
    }

    fn result(&self, _: &mut Runtime) -> Option<Ended> {
        match &self.redex {
            Redex::Values(values) if self.stack.is_empty() => Some(single(values).map(Ok)),
            Redex::Exception(exception) if self.stack.is_empty() => Some(Ok(Err(*exception))),
            _ => None,
        }
    }

    fn show(&self, runtime: &Runtime) -> String {
        let redex = match &self.redex {
            Redex::Values(values) => runtime.show(&Exp::Values(as_exps(values).collect())),
            Redex::Exception(exception) => runtime.show_exception(*exception),
            Redex::Exp(exp) => runtime.show(exp),
            Redex::Hole => runtime.show(&Exp::hole()),
        };
        show::configuration(self.stack.iter().rev().map(|frame| frame.show(runtime)), &redex)
    }
}

/// The rules for an expression: Figure 5, and those of Figures 7 and 8 that look at no frame.
fn take_apart(exp: Exp, runtime: &mut Runtime) -> Result<Reduction, Stop> {
    let next = |exp: Box<Exp>| Redex::Exp(*exp);
    Ok(match exp {
        Exp::Cons(head, tail) => ("SConsTail", Some(Frame::Tail(*head)), next(tail)),
        Exp::Let(variables, value, body) => ("SLet", Some(Frame::Let(variables, *body)), next(value)),
        Exp::Seq(first, second) => ("SSeq", Some(Frame::Seq(*second)), next(first)),
        Exp::Apply(function, arguments) => ("SApp", Some(Frame::Apply(arguments)), next(function)),
        Exp::Call(module, name, arguments) => ("SCallMod", Some(Frame::CallModule(*name, arguments)), next(module)),
        Exp::PrimOp(name, arguments) => ("SPrimOp", params(FrameId::PrimOp(name), arguments), Redex::Hole),
        Exp::Values(items) => ("SVals", params(FrameId::Values, items), Redex::Hole),
        Exp::Tuple(items) => ("STuple", params(FrameId::Tuple, items), Redex::Hole),
        Exp::Map(mut parts) if !parts.is_empty() => {
            let key = parts.remove(0);
            ("SMap", params(FrameId::Map, parts), Redex::Exp(key))
        }
        Exp::Case(subject, clauses) => ("SCase", Some(Frame::Case(clauses.into())), next(subject)),
        Exp::Try(body, handler) => ("STry", Some(Frame::Try(handler)), next(body)),

        Exp::Map(_) => ("PMap0", None, one(Term::EMPTY_MAP)),
        Exp::Fun(fun) => ("PFun", None, one(runtime.close(fun, &Environment::default()))),
        Exp::LetRec(extension, body) => {
            ("PLetRec", None, Redex::Exp(body.substitute(&runtime.close_all(&extension, &Environment::default()))))
        }
        Exp::Val(value) => ("PValue", None, one(value)),

        Exp::Name(_) => return Err(Stop::Stuck),
        Exp::Lacking(construct) => return Err(Stop::Lacks(construct)),
    })
}

/// The rules for the top frame, which has been taken off the stack, and what has come to it: Figures 6 to 8.
fn resume(frame: Frame, redex: Redex, runtime: &mut Runtime, depth: usize) -> Result<Reduction, Stop> {
    let value = if let Redex::Values(values) = &redex { single(values).ok() } else { None };
    Ok(match (frame, redex, value) {
        (Frame::Tail(head), _, Some(tail)) => ("SConsHead", Some(Frame::Head(tail)), Redex::Exp(head)),
        (Frame::CallModule(name, arguments), _, Some(module)) => {
            ("SCallFun", Some(Frame::CallFunction(module, arguments)), Redex::Exp(name))
        }
        (Frame::CallFunction(module, arguments), _, Some(name)) => {
            ("SCallParam", params(FrameId::Call(module, name), arguments), Redex::Hole)
        }
        (Frame::Apply(arguments), _, Some(function)) => {
            ("SAppParam", params(FrameId::App(function), arguments), Redex::Hole)
        }
        (Frame::Case(mut clauses), Redex::Values(values), _) => match clauses.pop_front() {
            None => ("ExcCase", None, Redex::Exception(Exception::IF_CLAUSE)),
            Some(clause) => match clause.matches(&mut runtime.world.heap, &values)? {
                None => ("SCaseFail", Some(Frame::Case(clauses)), Redex::Values(values)),
                Some(matched) => {
                    let frame = Frame::Guard(values, clause.patterns, clause.body.substitute(&matched), clauses);
                    ("SCaseSuccess", Some(frame), Redex::Exp(clause.guard.substitute(&matched)))
                }
            },
        },
        (Frame::Guard(values, _, _, clauses), _, Some(Term::FALSE)) => {
            ("SCaseFalse", Some(Frame::Case(clauses)), Redex::Values(values))
        }
        (Frame::Params(id, done, mut rest), Redex::Hole, _) if id != FrameId::Map => match rest.pop_front() {
            Some(first) => ("SParams□", Some(Frame::Params(id, done, rest)), Redex::Exp(first)),
            None => ("PParams□", None, eval(id, done, runtime, depth)?),
        },
        (Frame::Params(id, mut done, mut rest), _, Some(value)) => {
            done.push(value);
            match rest.pop_front() {
                Some(next) => ("SParams", Some(Frame::Params(id, done, rest)), Redex::Exp(next)),
                None => ("PParams", None, eval(id, done, runtime, depth)?),
            }
        }

        (Frame::Head(tail), _, Some(head)) => ("PCons", None, one(runtime.world.heap.cons(head, tail))),
        (Frame::Guard(_, _, body, _), _, Some(Term::TRUE)) => ("PCaseTrue", None, Redex::Exp(body)),
        (Frame::Let(variables, body), Redex::Values(values), _) if variables.len() == values.len() => {
            ("PLet", None, Redex::Exp(body.substitute(&bind(&variables, &values))))
        }
        (Frame::Seq(second), _, Some(_)) => ("PSeq", None, Redex::Exp(second)),

        (Frame::Try(handler), Redex::Values(values), _) if handler.values.len() == values.len() => {
            ("PTry", None, Redex::Exp(handler.then.substitute(&bind(&handler.values, &values))))
        }
        (Frame::Try(handler), Redex::Exception(exception), _) => {
            ("ExcTry", None, Redex::Exp(handler.otherwise.substitute(&bind(&handler.exception, &exception.parts()))))
        }
        (_, exception @ Redex::Exception(_), _) => ("ExcProp", None, exception),

        _ => return Err(Stop::Stuck),
    })
}

/// `eval(id, v₁, ..., vₙ)`.
fn eval(id: FrameId, values: Vec<Term>, runtime: &mut Runtime, depth: usize) -> Result<Redex, Stop> {
    let evaluated = match id {
        FrameId::Values => return Ok(Redex::Values(values)),
        FrameId::Tuple => Evaluated::Value(runtime.world.heap.tuple(&values)),
        FrameId::Map => Evaluated::Value(runtime.map(&values)),
        FrameId::App(function) => runtime.apply(function, &values, depth)?,
        FrameId::Call(module, name) => runtime.call(module, name, &values, depth)?,
        FrameId::PrimOp(name) => runtime.primop(name, &values)?,
    };
    Ok(match evaluated {
        Evaluated::Value(value) => one(value),
        Evaluated::Exception(exception) => Redex::Exception(exception),
        Evaluated::Body(closure, bindings) => Redex::Exp(closure.fun.body.clone().substitute(&bindings)),
    })
}

fn one(value: Term) -> Redex {
    Redex::Values(vec![value])
}

fn params(id: FrameId, parameters: Vec<Exp>) -> Option<Frame> {
    Some(Frame::Params(id, Vec::new(), parameters.into()))
}

pub(super) fn as_exps(values: &[Term]) -> impl Iterator<Item = Exp> {
    values.iter().copied().map(Exp::Val)
}

impl Frame {
    /// `F[e]`, as section 3.6 defines it.
    pub fn plug(self, exp: Exp) -> Exp {
        let (hole, value) = (Box::new(exp), |value| Box::new(Exp::Val(value)));
        match self {
            Self::Params(id, done, rest) => {
                let parts = as_exps(&done).chain([*hole]).chain(rest).collect();
                match id {
                    FrameId::Tuple => Exp::Tuple(parts),
                    FrameId::Values => Exp::Values(parts),
                    FrameId::Call(module, name) => Exp::Call(value(module), value(name), parts),
                    FrameId::PrimOp(name) => Exp::PrimOp(name, parts),
                    FrameId::Map => Exp::Map(parts),
                    FrameId::App(function) => Exp::Apply(value(function), parts),
                }
            }
            Self::Tail(head) => Exp::Cons(Box::new(head), hole),
            Self::Head(tail) => Exp::Cons(hole, value(tail)),
            Self::CallModule(name, arguments) => Exp::Call(hole, Box::new(name), arguments),
            Self::CallFunction(module, arguments) => Exp::Call(value(module), hole, arguments),
            Self::Apply(arguments) => Exp::Apply(hole, arguments),
            Self::Case(clauses) => Exp::Case(hole, clauses.into()),
            // The patterns have been matched, and must not bind again.
            Self::Guard(values, _, body, clauses) => {
                let clause = |guard, body| Clause { patterns: Patterns([].into()), guard, body };
                let others = Exp::Case(Box::new(Exp::Values(as_exps(&values).collect())), clauses.into());
                Exp::Case(
                    Box::new(Exp::Values(Vec::new())),
                    vec![clause(*hole, body), clause(Exp::Val(Term::TRUE), others)],
                )
            }
            Self::Let(variables, body) => Exp::Let(variables, hole, Box::new(body)),
            Self::Seq(second) => Exp::Seq(hole, Box::new(second)),
            Self::Try(handler) => Exp::Try(hole, handler),
        }
    }

    fn show(&self, runtime: &Runtime) -> String {
        match self.clone() {
            Self::Params(id, done, rest) => {
                let id = match id {
                    FrameId::Tuple => "tuple".to_owned(),
                    FrameId::Values => "values".to_owned(),
                    FrameId::Call(module, name) => format!("call({})", runtime.show_all(as_exps(&[module, name]))),
                    FrameId::PrimOp(name) => format!("primop({})", runtime.show(&Exp::Val(name.into()))),
                    FrameId::Map => "map".to_owned(),
                    FrameId::App(function) => format!("app({})", runtime.show(&Exp::Val(function))),
                };
                format!("{id}({})", runtime.show_all(as_exps(&done).chain([Exp::hole()]).chain(rest)))
            }
            Self::Guard(values, patterns, body, mut clauses) => {
                clauses.push_front(Clause { patterns, guard: Exp::hole(), body });
                runtime.show(&Exp::Case(Box::new(Exp::Values(as_exps(&values).collect())), clauses.into()))
            }
            frame => runtime.show(&frame.plug(Exp::hole())),
        }
    }
}
