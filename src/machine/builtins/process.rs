//! The running process: exceptions, its identity, its mailbox and its dictionary.

use super::{Answer, Builtin, Elements, OUT_OF_MEMORY, impure, pure, require, unsupported};
use crate::atom::Atom;
use crate::machine::{Class, Fault, Unknown, World};
use crate::term::{Doubt, Heap, Term};

pub(super) const ALL: &[Builtin] = &[
    pure("erlang", "error", 1, |_, args| Err(Fault::error(args[0]))),
    pure("erlang", "error", 2, |_, args| Err(Fault::error(args[0]))),
    pure("erlang", "error", 3, |_, args| Err(Fault::error(args[0]))),
    pure("erlang", "throw", 1, |_, args| Err(Fault::Raise(Class::Throw, args[0]))),
    pure("erlang", "exit", 1, |_, args| Err(Fault::Raise(Class::Exit, args[0]))),
    pure("erlang", "raise", 3, raise),
    pure("erlang", "node", 0, |_, _| Ok(node())),
    pure("erlang", "node", 1, |_, args| {
        require(args[0].is_pid() || args[0].is_port() || args[0].is_reference()).map(|()| node())
    }),
    impure("erlang", "self", 0, |world, _| Ok(world.pid)),
    impure("erlang", "make_ref", 0, |world, _| {
        world.references = world.references.checked_add(1).ok_or(OUT_OF_MEMORY)?;
        Ok(Term::reference(world.references - 1))
    }),
    impure("erlang", "is_process_alive", 1, |world, args| {
        require(args[0].is_pid())?;
        if args[0] == world.pid { Ok(Term::TRUE) } else { Err(unsupported("erlang", "is_process_alive", 1)) }
    }),
    impure("erlang", "!", 2, send),
    impure("erlang", "send", 2, send),
    impure("erlang", "get", 1, |world, args| Ok(get(world, args[0]))),
    impure("erlang", "put", 2, |world, args| {
        let old = get(world, args[0]);
        world.dictionary = world.heap.map_put(world.dictionary, args[0], args[1]);
        Ok(old)
    }),
    impure("erlang", "erase", 1, |world, args| {
        let old = get(world, args[0]);
        world.dictionary = world.heap.map_remove(world.dictionary, args[0]);
        Ok(old)
    }),
    impure("erlang", "get", 0, |world, _| Ok(entries(world))),
    impure("erlang", "erase", 0, |world, _| {
        let old = entries(world);
        world.dictionary = Term::EMPTY_MAP;
        Ok(old)
    }),
    impure("erlang", "get_keys", 0, |world, _| Ok(list_dictionary(world, |_, key, _| Some(key)))),
    impure("erlang", "get_keys", 1, |world, args| {
        Ok(list_dictionary(world, |heap, key, value| heap.equal(value, args[0]).then_some(key)))
    }),
];

fn node() -> Term {
    Term::atom("nonode@nohost".into())
}

/// With a bad class or stack trace it *returns* `badarg`.
fn raise(world: &mut World, args: &[Term]) -> Answer {
    let is_frame = |&frame: &Term| match *world.heap.as_tuple(frame).unwrap_or_default() {
        [fun, _] => fun.is_fun(),
        [fun, _, location] if fun.is_fun() => location.is_list(),
        [module, function, _] => module.is_atom() && function.is_atom(),
        [module, function, _, location] => module.is_atom() && function.is_atom() && location.is_list(),
        _ => false,
    };
    let mut frames = Vec::new();
    let end = world.heap.unroll(args[2], &mut frames);
    let is_trace =
        [Term::NIL, Term::HIDDEN].contains(&end) && frames.iter().all(|it| *it == Term::HIDDEN || is_frame(it));
    let Some(class) = Class::from_term(args[0]).filter(|_| is_trace) else { return Ok(Atom::BADARG.into()) };
    world.has_forged_traces |= frames.is_empty();
    Err(Fault::Raise(class, args[1]))
}

fn send(world: &mut World, args: &[Term]) -> Answer {
    static SEND: std::sync::LazyLock<Atom> = std::sync::LazyLock::new(|| Atom::new("send"));
    let (receiver, message) = (args[0], args[1]);
    if world.is_shared {
        return Err(Fault::Stop(Unknown::Unsupported(Atom::ERLANG, *SEND, 2)));
    }
    if receiver == world.pid {
        (world.mailbox.len() < world.memory).then_some(()).ok_or(OUT_OF_MEMORY)?;
        world.mailbox.push_back(message);
        return Ok(message);
    }
    // A reference that is no alias drops the message.
    if receiver.is_reference() {
        return Ok(message);
    }
    let is_remote = matches!(world.heap.as_tuple(receiver), Some([name, node]) if name.is_atom() && node.is_atom());
    require(receiver.is_pid() || receiver.is_port() || receiver.is_atom() || is_remote)?;
    Err(unsupported("erlang", "send", 2))
}

fn get(world: &World, key: Term) -> Term {
    world.heap.map_get(world.dictionary, key).unwrap_or(Atom::UNDEFINED.into())
}

fn entries(world: &mut World) -> Term {
    list_dictionary(world, |heap, key, value| Some(heap.tuple(&[key, value])))
}

fn list_dictionary(world: &mut World, select: impl Fn(&mut Heap, Term, Term) -> Option<Term>) -> Term {
    let heap = &mut world.heap;
    let entries = heap.map_entries(world.dictionary);
    let items: Elements = entries.into_iter().filter_map(|(key, value)| select(heap, key, value)).collect();
    if items.len() > 1 {
        heap.doubt(Doubt::TraversalOrder);
    }
    heap.list(&items)
}
