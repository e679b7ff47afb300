//! The module `ciu_native`: what the embedded library cannot say in Erlang.

use super::{Builtin, OrBadarg, characters, maps, name, pure, unsupported};
use crate::term::Term;

pub(super) const ALL: &[Builtin] = &[
    pure("ciu_native", "release", 0, |world, _| Ok(Term::small(world.heap.release.number().into()))),
    pure("ciu_native", "unsupported", 3, |_, args| {
        Err(unsupported(name(args[0])?, name(args[1])?, args[2].as_index().or_badarg()?))
    }),
    pure("ciu_native", "entries", 1, maps::unordered_entries),
    pure("ciu_native", "print", 3, characters::print),
];
