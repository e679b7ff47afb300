//! The module `ciu_native`: what the embedded library and generated code cannot say in Erlang.

use super::{Answer, Builtin, Elements, OrBadarg, characters, impure, maps, name, pure, unsupported};
use crate::machine::{Fault, Unknown, World};
use crate::release::Change;
use crate::term::{Doubt, Term, View};

pub(super) const ALL: &[Builtin] = &[
    pure("ciu_native", "has", 1, |world, args| {
        Ok(world.heap.release.has(Change::named(name(args[0])?).or_badarg()?).into())
    }),
    pure("ciu_native", "stack_trace", 0, |world, _| Ok(world.stack_trace())),
    pure("ciu_native", "unsupported", 3, |_, args| {
        Err(unsupported(name(args[0])?, name(args[1])?, args[2].as_index().or_badarg()?))
    }),
    pure("ciu_native", "entries", 1, maps::unordered_entries),
    impure("ciu_native", "dictionary", 0, |world, _| maps::unordered_entries(world, &[world.dictionary])),
    pure("ciu_native", "iterator_to_list", 1, maps::iterator_to_list),
    pure("ciu_native", "list_to_iterator", 1, maps::list_to_iterator),
    pure("ciu_native", "print", 3, characters::print),
    pure("ciu_native", "without_functions", 1, without_functions),
    // Other processes run between the steps of this one, so among them a watch cannot tell whose effect it sees.
    impure("ciu_native", "start_watch", 0, |world, _| {
        world.watches += u32::from(!world.is_shared);
        if world.is_shared { Err(Fault::Stop(Unknown::Inadmissible)) } else { Ok(Term::OK) }
    }),
    impure("ciu_native", "end_watch", 1, |world, args| {
        world.watches = world.watches.saturating_sub(1);
        Ok(args[0])
    }),
    impure("ciu_native", "doubt_match", 0, |world, _| {
        world.heap.doubt(Doubt::UncheckedMatch);
        Ok(Term::OK)
    }),
];

/// For generated code that is to be pure or total, which the functions that it hands on might not be.
fn without_functions(world: &mut World, args: &[Term]) -> Answer {
    let (heap, mut pending) = (&world.heap, Elements::from_slice(args));
    while let Some(term) = pending.pop() {
        world.charge(1)?;
        match heap.view(term) {
            View::Fun(_) => return Err(Fault::Stop(Unknown::Inadmissible)),
            View::Cons(..) | View::Tuple(_) => pending.extend_from_slice(heap.fields(term)),
            View::Map => heap.for_each_entry(term, &mut |key, value| pending.extend([key, value])),
            _ => {}
        }
    }
    Ok(args[0])
}
