//! Running one of several processes, up to the next thing that concerns the others.
//!
//! The machine knows nothing of signals. It pauses where it cannot go on alone: at a function of `erlang` that it does
//! not serve, and at a `receive` that no message matches. What it hands back is a value, which may be resumed many
//! times.

use smallvec::SmallVec;

use super::code::{Address, Op, RAISE, Register};
use super::execute::{Event, Handler, WINDOW};
use super::liveness::live_registers;
use super::run::Pace;
use super::{End, Fault, Limits, Machine, Unknown};
use crate::atom::Atom;
use crate::term::Term;

/// A process that made more cells than this since it was resumed gives back its garbage when it pauses.
const TIDY_ABOVE: usize = 2048;

/// More calls than a `receive` from `erlc` needs to look at one message.
const CALLS_TO_MATCH: u64 = 32;

/// The frame stack of a paused process.
#[derive(Clone)]
pub struct Control {
    /// Each register that is dead holds zero.
    pub registers: Box<[Term]>,
    place: Place,
    base: usize,
    dirty: usize,
    cursor: usize,
    handlers: Box<[Handler]>,
}

#[derive(Clone, Copy)]
enum Place {
    Instruction(Address),
    Entering(u32),
}

pub enum Pause {
    /// For a run that never ends, its output is only the start of what it writes.
    Ends(End),
    /// It never ends, and writes nothing more.
    Spins,
    /// It calls this function of `erlang`.
    Calls(Control, Atom, SmallVec<[Term; 4]>),
    /// The process waits in a `receive`. This holds the timeout in milliseconds, if that is finite.
    Waits(Control, Option<u64>),
    /// It has made all the calls that it was given.
    Yields(Control),
}

#[derive(Clone, Copy)]
pub enum Resumption {
    /// This is the result of the call for which it paused with [`Pause::Calls`].
    Answer(Result<Term, Fault>),
    /// After [`Pause::Waits`], it is to look through the mailbox again.
    Message,
    /// After [`Pause::Waits`] the time is out. After [`Pause::Yields`] there is new fuel.
    Onwards,
}

impl Control {
    /// All that tells it from another, besides the registers.
    pub fn words(&self) -> impl Iterator<Item = u64> {
        let place = match self.place {
            Place::Instruction(address) => u64::from(address),
            Place::Entering(function) => !u64::from(function),
        };
        let handlers = self.handlers.iter().map(|handler| (handler.base as u64) << 32 | u64::from(handler.address));
        [place, self.base as u64, self.cursor as u64, self.handlers.len() as u64].into_iter().chain(handlers)
    }
}

/// The pid, the mailbox and the dictionary of the process are those of the [`World`](super::World). Terms that were
/// made before stay where they are.
impl Machine {
    /// Applies a function, and yields after `slice` calls.
    pub fn start(&mut self, fun: Term, arguments: &[Term], limits: Limits, slice: u64) -> Pause {
        self.begin(limits);
        let event = self.first_frame(fun, arguments);
        self.run_to_pause(event, slice)
    }

    pub fn resume(&mut self, control: &Control, resumption: Resumption, limits: Limits, slice: u64) -> Pause {
        self.begin(limits);
        let event = self.restore(control, resumption);
        self.run_to_pause(event, slice)
    }

    /// Whether the `receive` at which a process waits would take the message.
    pub fn accepts(&mut self, control: &Control, message: Term, limits: Limits) -> Result<bool, Unknown> {
        let calls = self.calls;
        self.begin(limits);
        self.world.mailbox.clear();
        self.world.mailbox.push_back(message);
        let event = self.restore(control, Resumption::Message);
        (self.world.is_shared, self.thread.only_matches) = (true, true);
        let end = self.advance(event, CALLS_TO_MATCH, Pace::Traced);
        (self.world.is_shared, self.thread.only_matches, self.calls) = (false, false, calls);
        match self.finish(end.err().unwrap_or(End::Unknown(Unknown::Fuel))) {
            End::Blocks => Ok(self.world.mailbox.pop_front().is_none()),
            End::Unknown(unknown) => Err(unknown),
            _ => Err(Unknown::Unsupported(Atom::new("primop"), Atom::new("recv_peek_message"), 0)),
        }
    }

    /// Frees all that was made since the mark and that the roots do not reach.
    pub fn tidy(&mut self, mark: usize, roots: impl FnOnce(&mut dyn FnMut(&mut Term))) {
        self.world.heap.unpin(mark.max(self.program.constants_end));
        self.world.heap.collect(roots);
        self.trace.tests.clear();
    }

    fn restore(&mut self, control: &Control, resumption: Resumption) -> Event {
        let thread = &mut self.thread;
        thread.stack[..thread.dirty].fill(Term::ZERO);
        thread.stack[..control.registers.len()].copy_from_slice(&control.registers);
        thread.handlers.clear();
        thread.handlers.extend_from_slice(&control.handlers);
        (thread.base, thread.dirty, thread.cursor) = (control.base, control.dirty, control.cursor);
        let address = match control.place {
            Place::Instruction(address) => address,
            Place::Entering(function) => return Event::Enter(function),
        };
        let (to, fail) = match (self.program.ops[address as usize], resumption) {
            (Op::Wait { retry, .. }, Resumption::Message) => return Event::Continue(retry),
            (Op::Builtin { to, fail, .. }, _) => (to, fail),
            _ => (1, RAISE),
        };
        match resumption {
            Resumption::Answer(Err(Fault::Raise(..))) if fail != RAISE => return Event::Continue(fail),
            Resumption::Answer(Err(fault)) => return Event::Fault(fault),
            Resumption::Answer(Ok(value)) => thread.stack[thread.base + usize::from(to)] = value,
            Resumption::Message | Resumption::Onwards => {}
        }
        Event::Continue(address + 1)
    }

    fn run_to_pause(&mut self, event: Event, slice: u64) -> Pause {
        (self.world.is_shared, self.thread.next, self.thread.entering) = (true, 1, None);
        let end = self.run_watched(event, slice);
        self.world.is_shared = false;
        let (end, address) = (self.finish(end), self.thread.next as Address - 1);
        let (here, base) = (Place::Instruction(address), self.thread.base);
        let register = |machine: &Self, register: Register| machine.thread.stack[base + usize::from(register)];
        let mut pause = match (end, self.program.ops[address as usize]) {
            (End::Diverges, Op::Diverge) => Pause::Spins,
            (End::Diverges, _) if self.world.output.text.is_empty() => Pause::Spins,
            (End::Blocks, Op::Wait { timeout, .. }) => {
                let timeout = register(self, timeout).as_index().map(|it| it as u64);
                Pause::Waits(self.control(here), timeout)
            }
            (End::Unknown(Unknown::Unsupported(Atom::ERLANG, name, arity)), Op::Builtin { operands, builtin, .. })
                if self.program.builtins[usize::from(builtin)].arity == arity =>
            {
                let arguments = self.program.operands(operands, arity as u16).iter().map(|&it| register(self, it));
                let arguments = arguments.collect();
                Pause::Calls(self.control(here), name, arguments)
            }
            (End::Unknown(Unknown::Unsupported(Atom::ERLANG, name, _)), Op::Unsupported { arity, .. }) => {
                let arguments = (1..=arity).map(|it| register(self, it)).collect();
                Pause::Calls(self.control(here), name, arguments)
            }
            (End::Unknown(Unknown::Fuel), _) if let Some(function) = self.thread.entering => {
                Pause::Yields(self.control(Place::Entering(function)))
            }
            _ => Pause::Ends(end),
        };
        if self.world.heap.top() - self.world.heap.floor() > TIDY_ABOVE {
            self.tidy_pause(&mut pause);
        }
        pause
    }

    fn tidy_pause(&mut self, pause: &mut Pause) {
        let (registers, others): (&mut [Term], &mut [Term]) = match pause {
            Pause::Calls(control, _, arguments) => (&mut control.registers, arguments),
            Pause::Waits(control, _) | Pause::Yields(control) => (&mut control.registers, &mut []),
            Pause::Ends(End::Value(term) | End::Exception(_, term)) => (&mut [], std::slice::from_mut(term)),
            Pause::Ends(_) | Pause::Spins => (&mut [], &mut []),
        };
        let world = &mut self.world;
        world.heap.collect(|keep| {
            registers
                .iter_mut()
                .chain(others)
                .chain(&mut world.mailbox)
                .chain([&mut world.dictionary, &mut world.outside])
                .for_each(keep)
        });
        self.trace.tests.clear();
    }

    /// Copies the live registers of each frame.
    fn control(&mut self, place: Place) -> Control {
        let Self { thread, program, liveness, .. } = self;
        let mut registers = Vec::new();
        // A frame ends where that of its callee starts.
        let mut keep = |base: usize, end: usize, live: &[Register]| {
            let places = live.iter().map(|&register| base + usize::from(register));
            for at in places.chain([base]).filter(|&at| at < end).rev() {
                registers.resize(registers.len().max(at + 1), Term::ZERO);
                registers[at] = thread.stack[at];
            }
        };
        let (mut base, mut end, mut handlers) = (thread.base, usize::MAX, thread.handlers.iter().rev().peekable());
        let mut address = match place {
            Place::Instruction(address) => address,
            Place::Entering(function) => {
                keep(base, end, &(0..program.functions[function as usize].inputs() as Register).collect::<Vec<_>>());
                0
            }
        };
        loop {
            let active = std::iter::from_fn(|| handlers.next_if(|handler| handler.base == base));
            for address in active.map(|handler| handler.address).chain([address]) {
                keep(base, end, liveness.entry(address).or_insert_with(|| live_registers(program, address)));
            }
            if base == 0 {
                break;
            }
            let way_back = thread.stack[base].scaled() as usize >> 3;
            (address, end, base) = ((way_back >> Register::BITS) as Address, base, base - way_back % WINDOW);
        }
        let handlers = thread.handlers.as_slice().into();
        Control {
            registers: registers.into(),
            place,
            base: thread.base,
            dirty: thread.dirty,
            cursor: thread.cursor,
            handlers,
        }
    }
}
