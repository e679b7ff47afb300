//! The functions that are written in Rust, one file for each topic.
//!
//! A builtin never calls back into Erlang, and no collection happens during one. It books work that is not constant
//! with [`World::charge`], and asks [`World::reserve`] before it makes a large result. What it cannot serve exactly
//! as the BEAM does is [`Unknown::Unsupported`].

mod arithmetic;
mod binaries;
mod binary_search;
mod characters;
mod conversions;
mod hashes;
mod lists;
mod maps;
mod process;
mod support;
mod terms;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::{Fault, Unknown, World};
use crate::atom::Atom;
use crate::term::{Doubt, Heap, Term};

#[derive(Debug)]
pub struct Builtin {
    pub module: &'static str,
    pub name: &'static str,
    pub arity: u32,
    /// Takes exactly `arity` arguments.
    pub run: Run,
    /// It neither reads nor changes the dictionary, the mailbox, the output, `self()` or the references.
    pub pure: bool,
}

pub type Run = fn(&mut World, &[Term]) -> Result<Term, Fault>;

impl Builtin {
    /// Raises a doubt if the result of a call may rest on what a stack trace holds.
    #[cold]
    pub(super) fn doubt_stack_traces(&self, heap: &Heap, arguments: &[Term], result: Answer) {
        let only_passes_on = matches!(self.name, "error" | "throw" | "exit" | "raise" | "put" | "!" | "send" | "show");
        let has_tripped = || matches!(result, Err(Fault::Raise(..))) && heap.may_hold_stack_trace(arguments);
        if !only_passes_on && (arguments.contains(&Term::HIDDEN) || has_tripped()) {
            heap.doubt(Doubt::StackTrace);
        }
    }
}

pub fn find(module: Atom, name: Atom, arity: u32) -> Option<&'static Builtin> {
    static BY_NAME: LazyLock<FxHashMap<(Atom, Atom, u32), &Builtin>> = LazyLock::new(|| {
        all().map(|builtin| ((builtin.module.into(), builtin.name.into(), builtin.arity), builtin)).collect()
    });
    BY_NAME.get(&(module, name, arity)).copied()
}

pub fn all() -> impl Iterator<Item = &'static Builtin> {
    const TOPICS: &[&[Builtin]] = &[
        arithmetic::ALL,
        binaries::ALL,
        binary_search::ALL,
        characters::ALL,
        conversions::ALL,
        hashes::ALL,
        lists::ALL,
        maps::ALL,
        process::ALL,
        support::ALL,
        terms::ALL,
    ];
    TOPICS.iter().copied().flatten()
}

pub type Answer = Result<Term, Fault>;

const OUT_OF_MEMORY: Fault = Fault::Stop(Unknown::Memory);

pub const fn pure(module: &'static str, name: &'static str, arity: u32, run: Run) -> Builtin {
    Builtin { module, name, arity, run, pure: true }
}

pub const fn impure(module: &'static str, name: &'static str, arity: u32, run: Run) -> Builtin {
    Builtin { module, name, arity, run, pure: false }
}

pub fn unsupported(module: &str, name: &str, arity: usize) -> Fault {
    Fault::Stop(Unknown::Unsupported(module.into(), name.into(), arity as u32))
}

fn count(number: usize) -> Term {
    Term::small(number as i64)
}

fn byte(term: Term) -> Option<u8> {
    term.as_small()?.try_into().ok()
}

fn letter(term: Term) -> Option<char> {
    char::from_u32(term.as_small()?.try_into().ok()?)
}

/// The text of an atom.
pub fn name(term: Term) -> Result<&'static str, Fault> {
    term.as_atom().map(Atom::text).or_badarg()
}

/// Whether it is an integer that the BEAM, with its 60 bits, does not box.
fn is_machine_word(term: Term) -> bool {
    term.as_small().is_some_and(|number| (-1 << 59..1 << 59).contains(&number))
}

fn require(condition: bool) -> Result<(), Fault> {
    condition.then_some(()).or_badarg()
}

/// The elements of a proper list.
fn elements(world: &World, list: Term) -> Result<Elements, Fault> {
    let (mut items, mut rest) = (Elements::new(), list);
    while let Some((head, tail)) = world.heap.as_cons(rest) {
        items.push(head);
        rest = tail;
    }
    world.charge(items.len())?;
    require(rest == Term::NIL).map(|()| items)
}

type Elements = smallvec::SmallVec<[Term; 16]>;

pub trait OrBadarg<T> {
    fn or_badarg(self) -> Result<T, Fault>;
}

impl<T> OrBadarg<T> for Option<T> {
    #[inline]
    fn or_badarg(self) -> Result<T, Fault> {
        self.ok_or(Fault::BADARG)
    }
}
