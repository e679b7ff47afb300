//! The properties can fail: one rule at a time is broken, and a property catches it.

use std::sync::atomic::{AtomicUsize, Ordering};

use ciu::internals::rule::Language;
use ciu::internals::semantics::frames::{Frames, Redex};
use ciu::internals::semantics::mini::Mini;
use ciu::internals::semantics::tfl::Tfl;
use ciu::internals::semantics::{Configuration, Ended, Exp, RuleName, Runtime, Stop};
use ciu::internals::term::Term;

use crate::semantics::{
    add_and_remove_frame, agrees_with_the_machine, big_steps_agree_with_the_machine, congruence, determinism,
    equivalent_to_result, extend_frame_stack, safety,
};
use crate::{Held, Seed, tried};

/// No generated program has this value.
pub const WRONG: Term = Term::small(999);

/// What goes wrong with the rule of a name.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    None,
    /// It gives the wrong value in place of its redex.
    WrongResult(&'static str),
    /// It does so at times, by a count that no configuration holds.
    Unsteady(&'static str),
    /// It loses what surrounds the redex.
    Forgetful(&'static str),
}

/// A configuration, with what the properties need to get at its stack.
pub trait Breakable: Configuration + Clone {
    const LANGUAGE: Language;

    fn start(program: Exp) -> Self;
    fn spoil(&mut self);
    fn forget(&mut self);

    fn depth(&self) -> usize {
        0
    }

    /// With the stack of another below its own.
    fn above(self, _other: &Self) -> Self {
        self
    }

    /// From `⟨F :: K, e⟩`, `⟨K, F[e]⟩`.
    fn plugged(self) -> Option<Self> {
        None
    }
}

pub struct Faulty<C>(pub C, pub Fault);

impl<C: Breakable> Configuration for Faulty<C> {
    fn step(&mut self, runtime: &mut Runtime) -> Result<RuleName, Stop> {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let rule = self.0.step(runtime)?;
        let is = |broken| rule.split(['(', ')']).any(|name| name == broken);
        match self.1 {
            Fault::WrongResult(broken) if is(broken) => self.0.spoil(),
            Fault::Unsteady(broken) if is(broken) && COUNT.fetch_add(1, Ordering::Relaxed) % 7 == 6 => self.0.spoil(),
            Fault::Forgetful(broken) if is(broken) => self.0.forget(),
            _ => {}
        }
        Ok(rule)
    }

    fn result(&self, runtime: &mut Runtime) -> Option<Ended> {
        self.0.result(runtime)
    }

    fn show(&self, runtime: &Runtime) -> String {
        self.0.show(runtime)
    }
}

impl Breakable for Frames {
    const LANGUAGE: Language = Language::Core;

    fn start(program: Exp) -> Self {
        Self::new(program)
    }

    fn spoil(&mut self) {
        // `□` only says that the frame on top is to start.
        self.stack.pop_if(|_| self.redex == Redex::Hole);
        self.redex = Redex::Values(vec![WRONG; if let Redex::Values(values) = &self.redex { values.len() } else { 1 }]);
    }

    fn forget(&mut self) {
        self.stack.clear();
    }

    fn depth(&self) -> usize {
        self.stack.len()
    }

    fn above(self, other: &Self) -> Self {
        Self { stack: [other.stack.clone(), self.stack].concat(), ..self }
    }

    fn plugged(mut self) -> Option<Self> {
        let Redex::Exp(exp) = self.redex else { return None };
        Some(Self { redex: Redex::Exp(self.stack.pop()?.plug(exp)), stack: self.stack })
    }
}

impl Breakable for Mini {
    const LANGUAGE: Language = Language::Mini;

    fn start(program: Exp) -> Self {
        Self::new(program)
    }

    fn spoil(&mut self) {
        self.exp = Exp::Val(WRONG);
    }

    fn forget(&mut self) {
        self.stack.clear();
    }

    fn depth(&self) -> usize {
        self.stack.len()
    }

    fn above(self, other: &Self) -> Self {
        Self { stack: [other.stack.clone(), self.stack].concat(), ..self }
    }

    fn plugged(mut self) -> Option<Self> {
        Some(Self { exp: self.stack.pop()?.plug(self.exp), stack: self.stack })
    }
}

impl Breakable for Tfl {
    const LANGUAGE: Language = Language::Tfl;

    fn start(program: Exp) -> Self {
        Self::Program(program)
    }

    fn spoil(&mut self) {
        *self = Self::Program(Exp::Val(WRONG));
    }

    /// It leaves a variable without its binding.
    fn forget(&mut self) {
        *self = Self::Program(Exp::hole());
    }
}

#[track_caller]
fn catches(property: fn(Seed, Fault) -> Held, fault: fn(&'static str) -> Fault, rules: &'static str) {
    let is_missed = |&rule: &&'static str| tried(2000, move |seed| property(seed, fault(rule))).is_ok();
    assert_eq!(rules.split_whitespace().filter(is_missed).collect::<Vec<_>>(), [""; 0], "these faults went unseen");
}

#[test]
fn the_machine_catches_each_broken_frame_stack_rule() {
    let rules = "SConsTail SLet SSeq SApp SCallMod SPrimOp SVals STuple SMap SCase \
        SConsHead SCallFun SCallParam SAppParam SCaseFail SCaseSuccess SCaseFalse SParams□ SParams \
        PMap0 PFun PLetRec PValue PParams□ PParams PCons PCaseTrue PLet PSeq \
        ExcCase STry PTry ExcTry ExcProp";
    catches(agrees_with_the_machine::<Frames>, Fault::WrongResult, rules);
}

#[test]
fn the_machine_catches_each_broken_big_step_rule() {
    let rules = "Lit Var FunId Fun Tuple Cons Map Call App Case Let LetRec Try Catch \
        CaseExc1 AppExc1 AppExc2 TupleExc ConsExc1 ConsExc2 CallExc LetExc CaseExc2 AppExc3 AppExc4 MapExc1 MapExc2 \
        Seq SeqExc PrimOp PrimOpExc Values ValuesExc";
    catches(big_steps_agree_with_the_machine, Fault::WrongResult, rules);
}

#[test]
fn the_machine_catches_each_broken_rule_of_the_calculi() {
    let rules = "SLet SCons1 SApp SCall SRec SCase SCons2 SAppParam SCallParam SAppNext SCallNext \
        PApp0 PApp PPlus PLet CCons PCaseTrue PCaseFalse";
    catches(agrees_with_the_machine::<Mini>, Fault::WrongResult, rules);
    catches(agrees_with_the_machine::<Tfl>, Fault::WrongResult, "sapp slet splus serr Fstep Ferr");
}

#[test]
fn each_theorem_fails_of_some_broken_semantics() {
    catches(determinism::<Frames>, Fault::Unsteady, "PValue PLet");
    catches(determinism::<Mini>, Fault::Unsteady, "PApp");
    catches(extend_frame_stack::<Frames>, Fault::Forgetful, "ExcProp PParams");
    catches(extend_frame_stack::<Mini>, Fault::Forgetful, "PApp");
    catches(add_and_remove_frame::<Frames>, Fault::WrongResult, "SLet SCase STry");
    catches(add_and_remove_frame::<Mini>, Fault::WrongResult, "SCons1");
    catches(equivalent_to_result::<Frames>, Fault::Forgetful, "PLet PCaseTrue");
    catches(equivalent_to_result::<Mini>, Fault::Forgetful, "PCaseFalse");
    catches(congruence::<Frames>, Fault::WrongResult, "PFun PLet");
    catches(congruence::<Mini>, Fault::WrongResult, "PApp0");
    catches(safety, Fault::Forgetful, "sapp slet splus");
}
