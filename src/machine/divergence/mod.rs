//! Showing that a run never ends.
//!
//! If a call, before it returns, makes the same call again in the same state, it will do so for ever, whatever the
//! stack below it. Brent's cycle finding looks for that: remember one call, compare each later one with it, and move
//! on to a newer one at ever longer distances. Where the two calls are only alike, as in `countdown(-1)` and
//! `countdown(-2)`, [`alike`] tries to show that all such calls lead to another.

mod alike;

use super::Machine;

#[derive(Default)]
pub(super) struct Watch {
    /// The call remembered. Its arguments, the dictionary, the state of the models and the mailbox are in the machine's `kept`.
    call: Option<Call>,
    age: u32,
    lifetime: u32,
    has_tried_alike: bool,
}

#[derive(Clone, Copy)]
struct Call {
    function: u32,
    base: usize,
    cursor: usize,
}

impl Watch {
    /// Call this at each call of the program, when its frame is filled in.
    pub fn shows_divergence(&mut self, machine: &mut Machine, function: u32) -> bool {
        let Machine { world, thread, kept, program, .. } = machine;
        let inputs = &thread.stack[thread.base..][1..program.functions[function as usize].inputs()];
        let state = || inputs.iter().chain([&world.dictionary, &world.outside]).chain(&world.mailbox).copied();
        let pending = self.call.filter(|call| thread.lowest_ended > call.base);
        if pending.is_some_and(|call| call.function == function && call.cursor == thread.cursor) {
            // Looking is not the program's work, and gets little of its own.
            let effort = world.heap.effort_left();
            world.heap.allow_effort(effort.min(1000));
            let is_repeated = kept.len() == state().count()
                && kept.iter().zip(state()).all(|(&old, new)| world.heap.identical(old, new));
            let diverges = is_repeated
                || !std::mem::replace(&mut self.has_tried_alike, true)
                    && alike::always_recurs(program, &world.heap, function, &kept[..inputs.len()], inputs);
            world.heap.allow_effort(effort);
            if diverges {
                return true;
            }
        }
        self.age += 1;
        if pending.is_none() || self.age > self.lifetime {
            if pending.is_some() {
                self.lifetime = 2 * self.lifetime + 4;
            }
            kept.clear();
            kept.extend(state());
            thread.lowest_ended = usize::MAX;
            self.call = Some(Call { function, base: thread.base, cursor: thread.cursor });
            (self.age, self.has_tried_alike) = (0, false);
        }
        false
    }
}
