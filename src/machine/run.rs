//! A run from its first call to its end, within limits.

use super::divergence::Watch;
use super::execute::{Event, WINDOW, apply_unusual};
use super::{Class, Fault, Machine, Unknown};
use crate::term::{Closure, Term};

/// How a run ends, as far as the machine can tell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Value(Term),
    Exception(Class, Term),
    /// Shown, not guessed.
    Diverges,
    /// Waits for a message that nobody can send.
    Blocks,
    Unknown(Unknown),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    /// This is counted in calls.
    pub fuel: u64,
    /// This is counted in cells of eight bytes, for the heap and for the stack.
    pub memory: usize,
}

impl Limits {
    pub const NONE: Self = Self { fuel: u64::MAX, memory: 1 << 29 };

    /// The cells that built-in functions may visit for each unit of fuel.
    const EFFORT_PER_CALL: u64 = 16;

    fn effort(self) -> i64 {
        i64::try_from(self.fuel.saturating_mul(Self::EFFORT_PER_CALL)).unwrap_or(i64::MAX)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Pace {
    Full,
    /// The run notes its tests, and which frames have ended.
    Traced,
}

/// The calls before the first look for divergence. Later looks come at eight times the distance.
const FIRST_STRETCH: u64 = 400;

/// The cells that are made between two collections at least: what fits in a core's own cache.
const NURSERY: usize = 1 << 16;

impl Machine {
    /// Applies a function. All terms made before stay where they are. The doubts raised are left in the heap.
    pub fn call(&mut self, fun: Term, arguments: &[Term], limits: Limits) -> End {
        self.begin(limits);
        let event = self.first_frame(fun, arguments);
        let end = self.run_watched(event, limits.fuel);
        self.finish(end)
    }

    #[inline]
    pub(super) fn begin(&mut self, limits: Limits) {
        self.collect_at = self.world.heap.pin() + NURSERY;
        (self.world.memory, self.world.space) = (limits.memory, self.space);
        self.world.heap.allow_effort(limits.effort());
        // A run that ended while it was watched left terms there, which may be gone.
        self.kept.clear();
    }

    #[inline]
    pub(super) fn finish(&mut self, end: End) -> End {
        let is_exhausted = self.world.heap.is_exhausted();
        self.world.heap.allow_effort(i64::MAX);
        if is_exhausted {
            self.thread.entering = None;
            return End::Unknown(Unknown::Fuel);
        }
        end
    }

    pub(super) fn first_frame(&mut self, fun: Term, arguments: &[Term]) -> Event {
        let thread = &mut self.thread;
        // What earlier runs left there may point to cells that are gone.
        thread.stack[..thread.dirty].fill(Term::ZERO);
        thread.handlers.clear();
        (thread.base, thread.cursor, thread.dirty) = (0, 0, 32 + arguments.len());
        thread.stack[1..=arguments.len()].copy_from_slice(arguments);
        match self.world.heap.as_closure(fun) {
            Some(closure) if closure.arity as usize == arguments.len() && closure.code != Closure::EXTERNAL => {
                thread.stack[1 + arguments.len()..][..closure.captured.len()].copy_from_slice(closure.captured);
                Event::Enter(closure.code)
            }
            _ => apply_unusual(&mut self.world, &self.program, self.space, fun, arguments),
        }
    }

    /// Runs at full speed for ever longer stretches, and between them call by call, looking for a loop.
    pub(super) fn run_watched(&mut self, mut event: Event, mut fuel: u64) -> End {
        let mut stretch = FIRST_STRETCH;
        loop {
            let pace = if self.trace.records_tests { Pace::Traced } else { Pace::Full };
            let mut function = match self.advance(event, stretch.min(fuel), pace) {
                Ok(function) => function,
                Err(end) => return end,
            };
            fuel -= stretch.min(fuel);
            let mut watch = Watch::default();
            for _ in 0..(stretch / 16).clamp(48, 4096) {
                if watch.shows_divergence(self, function) {
                    return End::Diverges;
                }
                function = match self.advance(Event::Enter(function), 1, Pace::Traced) {
                    Ok(function) => function,
                    Err(end) => return end,
                };
                fuel = fuel.saturating_sub(1);
            }
            self.kept.clear();
            if fuel == 0 {
                self.thread.entering = Some(function);
                return End::Unknown(Unknown::Fuel);
            }
            (event, stretch) = (Event::Enter(function), stretch.saturating_mul(8));
        }
    }

    /// Makes this many calls, and gives the function that is about to be entered then.
    pub(super) fn advance(&mut self, mut event: Event, calls: u64, pace: Pace) -> Result<u32, End> {
        self.fuel = calls;
        let result = loop {
            let address = match event {
                Event::Continue(address) => address,
                Event::Halt(value) => break Err(End::Value(value)),
                Event::Diverge => break Err(End::Diverges),
                Event::Block => break Err(End::Blocks),
                Event::Fault(Fault::Stop(unknown)) => break Err(End::Unknown(unknown)),
                Event::Fault(Fault::Raise(class, reason)) => match self.unwind(class, reason) {
                    Some(address) => address,
                    None => break Err(End::Exception(class, reason)),
                },
                Event::EnterRemote(module, name) => {
                    event = Event::Enter(self.program.remote(self.space, module, name));
                    continue;
                }
                Event::Enter(function) => match self.prepare(function) {
                    Err(unknown) => break Err(End::Unknown(unknown)),
                    Ok(()) if self.fuel == 0 => break Ok(function),
                    Ok(()) => {
                        self.fuel -= 1;
                        self.program.functions[function as usize].entry
                    }
                },
            };
            event = match pace {
                Pace::Full => self.execute::<false>(address),
                Pace::Traced => self.execute::<true>(address),
            };
        };
        self.calls += calls - self.fuel;
        result
    }

    fn unwind(&mut self, class: Class, reason: Term) -> Option<u32> {
        let thread = &mut self.thread;
        let handler = thread.handlers.pop()?;
        let exception = [class.atom().into(), reason, class.atom().into()];
        thread.stack[handler.base + usize::from(handler.exception)..][..3].copy_from_slice(&exception);
        thread.base = handler.base;
        thread.lowest_ended = thread.lowest_ended.min(handler.base + 1);
        Some(handler.address)
    }

    /// Sees to it that a function is compiled, and has room on the stack and the heap.
    #[inline]
    fn prepare(&mut self, function: u32) -> Result<(), Unknown> {
        if !self.program.functions[function as usize].is_compiled() {
            self.program.link(function, &mut self.world.heap);
            self.trace.make_room(self.program.branches.len());
        }
        let (callee, thread) = (self.program.functions[function as usize], &mut self.thread);
        let needed = thread.base + callee.frame as usize;
        if needed > thread.dirty {
            thread.dirty = needed + needed / 2;
            if thread.dirty + WINDOW > thread.stack.len() {
                thread.stack.resize(thread.dirty + WINDOW, Term::ZERO);
            }
            if needed > self.world.memory {
                return Err(Unknown::Memory);
            }
        }
        if self.world.heap.top() > self.collect_at {
            self.collect(self.thread.base + callee.inputs())?;
        }
        Ok(())
    }

    fn collect(&mut self, live_registers: usize) -> Result<(), Unknown> {
        let Self { world, thread, kept, .. } = self;
        let (live, dead) = thread.stack[..thread.dirty].split_at_mut(live_registers);
        dead.fill(Term::ZERO);
        world.heap.collect(|keep| {
            live.iter_mut()
                .chain(kept)
                .chain(&mut world.mailbox)
                .chain([&mut world.dictionary, &mut world.outside])
                .for_each(keep)
        });
        self.trace.tests.clear();
        let live_cells = world.heap.top() - world.heap.floor();
        self.collect_at = world.heap.top() + NURSERY.max((2 * live_cells + thread.dirty).min(world.memory / 2));
        if live_cells > world.memory || world.output.text.len() / 8 > world.memory {
            Err(Unknown::Memory)
        } else {
            Ok(())
        }
    }
}
