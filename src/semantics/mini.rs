//! "Program equivalence in an untyped, call-by-value functional language with uncurried functions" (Horpácsi, Bereczky
//! and Thompson), Definition 3.4 and Figures 4 to 6.
//!
//! There are no exceptions. Where no rule applies a term is stuck, and a stuck term does not terminate:
//!
//! ```text
//!             ⟨ε, call '+'(1, [])⟩
//! SCall       ⟨call □(1, []) :: ε, '+'⟩
//! SCallParam  ⟨call '+'(□, []) :: ε, 1⟩
//! SCallNext   ⟨call '+'(1, □) :: ε, []⟩
//! ```

use std::collections::VecDeque;

use super::exp::bind;
use super::frames::as_exps;
use super::runtime::Evaluated;
use super::{Clause, Configuration, Ended, Exp, Name, RuleName, Runtime, Stop, show};
use crate::atom::Atom;
use crate::syntax::core::Var;
use crate::term::Term;

#[derive(Clone, Debug, PartialEq)]
pub struct Mini {
    /// The top is last.
    pub stack: Vec<Frame>,
    pub exp: Exp,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Frame {
    /// `let x = □ in e₂`.
    Let(Vec<Var>, Exp),
    /// `case □ of p then e₂ else e₃`, as two clauses.
    Case(Box<[Clause; 2]>),
    /// `call v(v₁, ..., □, ..., eₖ)`. The first value is the callee, so with none this is `call □(e₁, ..., eₖ)`.
    Call(Vec<Term>, VecDeque<Exp>),
    /// The same for `apply`.
    Apply(Vec<Term>, VecDeque<Exp>),
    /// `[e₁ | □]`.
    Tail(Exp),
    /// `[□ | v₂]`.
    Head(Term),
}

/// The rule, the frame that it pushes, and the next expression.
type Reduction = (&'static str, Option<Frame>, Exp);

impl Mini {
    pub fn new(program: Exp) -> Self {
        Self { stack: Vec::new(), exp: program }
    }
}

impl Configuration for Mini {
    fn step(&mut self, runtime: &mut Runtime) -> Result<RuleName, Stop> {
        let exp = std::mem::replace(&mut self.exp, Exp::Val(Term::NIL));
        let (rule, frame, exp) = match runtime.as_value(&exp) {
            None => take_apart(exp, runtime)?,
            Some(value) => {
                runtime.returned(self.stack.len());
                resume(self.stack.pop().ok_or(Stop::Stuck)?, value, runtime, self.stack.len())?
            }
        };
        self.stack.extend(frame);
        self.exp = exp;
        Ok(rule.into())
    }

    fn result(&self, runtime: &mut Runtime) -> Option<Ended> {
        if self.stack.is_empty() { runtime.as_value(&self.exp).map(|value| Ok(Ok(value))) } else { None }
    }

    fn show(&self, runtime: &Runtime) -> String {
        let frames = self.stack.iter().rev().map(|frame| runtime.show(&frame.clone().plug(Exp::hole())));
        show::configuration(frames, &runtime.show(&self.exp))
    }
}

/// Figure 4.
fn take_apart(exp: Exp, runtime: &mut Runtime) -> Result<Reduction, Stop> {
    Ok(match exp {
        Exp::Let(variable, value, body) => ("SLet", Some(Frame::Let(variable, *body)), *value),
        Exp::Cons(head, tail) => ("SCons1", Some(Frame::Tail(*head)), *tail),
        Exp::Apply(function, arguments) => ("SApp", Some(Frame::Apply(Vec::new(), arguments.into())), *function),
        Exp::Call(_, function, arguments) => ("SCall", Some(Frame::Call(Vec::new(), arguments.into())), *function),
        Exp::LetRec(extension, body) if let [(name, _)] = extension[..] => {
            let function = Exp::LetRec(extension, Box::new(Exp::Name(Name::Fun(name))));
            ("SRec", None, body.substitute(&[(Name::Fun(name), runtime.as_value(&function).ok_or(Stop::Stuck)?)]))
        }
        Exp::Case(subject, branches) => {
            ("SCase", Some(Frame::Case(branches.try_into().map_err(|_| Stop::Stuck)?)), *subject)
        }
        Exp::Lacking(construct) => return Err(Stop::Lacks(construct)),
        _ => return Err(Stop::Stuck),
    })
}

/// Figures 5 and 6: the top frame, which has been taken off the stack, gets a value.
fn resume(frame: Frame, value: Term, runtime: &mut Runtime, depth: usize) -> Result<Reduction, Stop> {
    let with_value = |done: Vec<Term>| [done, vec![value]].concat();
    Ok(match frame {
        Frame::Tail(head) => ("SCons2", Some(Frame::Head(value)), head),
        Frame::Apply(done, mut rest) => match (&with_value(done)[..], rest.pop_front()) {
            (done @ [_], Some(first)) => ("SAppParam", Some(Frame::Apply(done.to_vec(), rest)), first),
            (done, Some(next)) => ("SAppNext", Some(Frame::Apply(done.to_vec(), rest)), next),
            (&[function], None) => ("PApp0", None, body(function, &[], runtime, depth)?),
            (done, None) => ("PApp", None, body(done[0], &done[1..], runtime, depth)?),
        },
        Frame::Call(done, mut rest) => match (&with_value(done)[..], rest.pop_front()) {
            (done @ [_], Some(first)) => ("SCallParam", Some(Frame::Call(done.to_vec(), rest)), first),
            (done, Some(next)) => ("SCallNext", Some(Frame::Call(done.to_vec(), rest)), next),
            (&[name, left, right], None) if name == Term::atom("+".into()) => {
                ("PPlus", None, Exp::Val(sum(runtime, left, right).ok_or(Stop::Stuck)?))
            }
            (_, None) => return Err(Stop::Stuck),
        },
        Frame::Let(variable, body) => ("PLet", None, body.substitute(&bind(&variable, &[value]))),
        Frame::Head(tail) => ("CCons", None, Exp::Val(runtime.world.heap.cons(value, tail))),
        Frame::Case(branches) => {
            let [then, otherwise] = *branches;
            match then.matches(&mut runtime.world.heap, &[value])? {
                Some(matched) => ("PCaseTrue", None, then.body.substitute(&matched)),
                None => ("PCaseFalse", None, otherwise.body),
            }
        }
    })
}

/// `e[f/k ↦ fun f/k(x₁, ..., xₖ) -> e, x₁ ↦ v₁, ..., xₖ ↦ vₖ]`.
pub(super) fn body(function: Term, arguments: &[Term], runtime: &mut Runtime, depth: usize) -> Result<Exp, Stop> {
    match runtime.apply(function, arguments, depth)? {
        Evaluated::Body(closure, bindings) => Ok(closure.fun.body.clone().substitute(&bindings)),
        Evaluated::Value(_) | Evaluated::Exception(_) => Err(Stop::Stuck),
    }
}

/// Adds two integers.
pub(super) fn sum(runtime: &mut Runtime, left: Term, right: Term) -> Option<Term> {
    let heap = &mut runtime.world.heap;
    let sum = heap.as_big(left)? + heap.as_big(right)?;
    Some(heap.big(&sum))
}

impl Frame {
    /// `F[e]`.
    pub fn plug(self, exp: Exp) -> Exp {
        let application = |done: &[Term], hole, rest| {
            let mut parts: Vec<Exp> = as_exps(done).chain([hole]).chain(rest).collect();
            (Box::new(parts.remove(0)), parts)
        };
        match self {
            Self::Let(variable, body) => Exp::Let(variable, Box::new(exp), Box::new(body)),
            Self::Case(branches) => Exp::Case(Box::new(exp), branches.to_vec()),
            Self::Call(done, rest) => {
                let (function, arguments) = application(&done, exp, rest);
                Exp::Call(Box::new(Exp::Val(Atom::ERLANG.into())), function, arguments)
            }
            Self::Apply(done, rest) => {
                let (function, arguments) = application(&done, exp, rest);
                Exp::Apply(function, arguments)
            }
            Self::Tail(head) => Exp::Cons(Box::new(head), Box::new(exp)),
            Self::Head(tail) => Exp::Cons(Box::new(exp), Box::new(Exp::Val(tail))),
        }
    }
}
