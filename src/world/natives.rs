//! The module `ciu_world`: the state that models share, and what they need to ask of the machine.

use std::sync::LazyLock;

use super::interaction;
use crate::atom::Atom;
use crate::machine::builtins::{self, Answer, Builtin, OrBadarg, impure, name, pure, unsupported};
use crate::machine::{Fault, Found, Unknown, World};
use crate::syntax::core::FunName;
use crate::term::{Doubt, Heap, Term, has_identity};

pub(super) const MODULE: &str = "ciu_world";

pub(super) const ALL: &[Builtin] = &[
    // What a model does after this and before its next turn is one step among processes.
    impure(MODULE, "take_turn", 0, |world, _| {
        if world.is_shared() { Err(unsupported("erlang", "take turn", 0)) } else { Ok(Term::OK) }
    }),
    impure(MODULE, "read", 2, |world, args| Ok(world.heap.map_get(world.outside, args[0]).unwrap_or(args[1]))),
    impure(MODULE, "write", 2, |world, args| write(world, args[0], args[1])),
    impure(MODULE, "erase_at_exit", 1, |world, args| {
        let key = world.heap.tuple(&[*OWNED, world.pid]);
        let earlier = world.heap.map_get(world.outside, key).unwrap_or(Term::NIL);
        let owned = world.heap.cons(args[0], earlier);
        write(world, key, owned)
    }),
    impure(MODULE, "offer_reading", 1, |world, args| {
        let key = world.heap.tuple(&[*READING, args[0]]);
        write(world, key, Term::TRUE)
    }),
    impure(MODULE, "milliseconds_waited", 0, |world, _| {
        world.has_read_clock = true;
        Ok(Term::small(world.waited as i64))
    }),
    impure(MODULE, "process_info", 2, process_info),
    impure(MODULE, "put_back", 1, |world, args| {
        world.mailbox.push_front(args[0]);
        Ok(Term::OK)
    }),
    pure(MODULE, "lookup", 3, lookup),
    pure(MODULE, "release", 0, |world, _| Ok(Term::small(world.heap.release.number().into()))),
    pure(MODULE, "is_literal", 1, |world, args| Ok((!has_identity(&world.heap, args[0])).into())),
    pure(MODULE, "show", 1, |world, args| {
        let text = interaction::anonymous(&world.heap.show(args[0]));
        world.reserve(text.len() / 8)?;
        Ok(world.heap.binary(text.as_bytes()))
    }),
    pure(MODULE, "unsupported", 3, |_, args| {
        Err(unsupported(name(args[0])?, name(args[1])?, args[2].as_index().or_badarg()?))
    }),
    pure(MODULE, "doubt", 1, |_, args| {
        Err(Fault::Stop(match name(args[0])? {
            "identity" => Unknown::Open(Doubt::PrintedIdentity),
            "memory" => Unknown::Memory,
            _ => Unknown::Open(Doubt::NativeDetail),
        }))
    }),
    pure(MODULE, "drop_trial", 0, |_, _| Err(Fault::Stop(Unknown::Inadmissible))),
];

static OWNED: LazyLock<Term> = LazyLock::new(|| Atom::new("owned by").into());
static READING: LazyLock<Term> = LazyLock::new(|| Atom::new("read by").into());

/// Gives the shared state without what goes with a process.
pub fn end_process(heap: &mut Heap, outside: Term, pid: Term) -> Term {
    if outside == Term::EMPTY_MAP {
        return outside;
    }
    let key = heap.tuple(&[*OWNED, pid]);
    let owned = heap.map_get(outside, key).and_then(|list| heap.as_list(list)).unwrap_or_default();
    owned.into_iter().chain([key]).fold(outside, |state, key| heap.map_remove(state, key))
}

/// The calls by which a context can look at what a run has stored, each as `{Module, Function, Argument...}`.
pub fn readings(heap: &Heap, outside: Term) -> impl Iterator<Item = Term> {
    heap.map_entries(outside).into_iter().filter_map(|(key, _)| match heap.as_tuple(key)? {
        &[tag, call] if tag == *READING && !has_identity(heap, call) => Some(call),
        _ => None,
    })
}

fn write(world: &mut World, key: Term, value: Term) -> Answer {
    world.outside = world.heap.map_put(world.outside, key, value);
    Ok(Term::OK)
}

/// What is not answered here may still be among processes.
fn process_info(world: &mut World, args: &[Term]) -> Answer {
    let value = match args[1].as_atom().filter(|_| args[0] == world.pid).map(Atom::text) {
        Some("current_stacktrace") => world.stack_trace(),
        Some("messages") if !world.is_shared() => world.heap.list(world.mailbox.make_contiguous()),
        _ => return Err(unsupported("erlang", "process_info", 2)),
    };
    Ok(world.heap.tuple(&[args[1], value]))
}

/// Says where a function is: `users`, `installed`, `undefined` in a module that is there, `absent` or `unknown`.
fn lookup(world: &mut World, args: &[Term]) -> Answer {
    let (module, name) = args[0].as_atom().zip(args[1].as_atom()).or_badarg()?;
    let arity = args[2].as_index().and_then(|arity| arity.try_into().ok()).unwrap_or(u32::MAX);
    let loader = world.loader().or_badarg()?;
    let place = match loader.find(module, FunName { name, arity }) {
        Found::In(_) if loader.is_users(module) => "users",
        Found::Undefined => "undefined",
        Found::Context { is_absent: true } => "absent",
        Found::Unsupported if builtins::find(module, name, arity).is_none() => "unknown",
        _ => "installed",
    };
    Ok(Atom::new(place).into())
}
