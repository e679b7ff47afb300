//! The inner loop. All that is rare (compiling, collecting, unwinding, running out) is left to the caller as an
//! [`Event`].

use super::code::{Address, Op, RAISE, Register};
use super::program::{ANY_ARITY, Program, Space};
use super::trace::{Test, Wanted};
use super::{Class, Fault, Machine, Unknown, World, segments};
use crate::atom::Atom;
use crate::syntax::core::FunName;
use crate::term::{Closure, Term};

/// Every register number lies within a window, so that using one needs no bounds check.
pub(super) const WINDOW: usize = 1 << Register::BITS;
type Window = [Term; WINDOW];

/// Erlang's own limit.
const MOST_ARGUMENTS: usize = 255;
const LONGEST_TIMEOUT: i64 = u32::MAX as i64;

/// The control state of one process.
#[derive(Clone, Default)]
pub(super) struct Thread {
    pub stack: Vec<Term>,
    /// Where the current frame starts.
    pub base: usize,
    /// Registers below this may have been written. All others are zero, and the stack is a window longer.
    pub dirty: usize,
    pub handlers: Vec<Handler>,
    /// How many messages the current `receive` has passed over.
    pub cursor: usize,
    /// The lowest frame that has ended, kept only while tracing.
    pub lowest_ended: usize,
    /// The address after the instruction at which the inner loop stopped.
    pub next: usize,
    /// The function that was about to be entered when the fuel ran out.
    pub entering: Option<u32>,
    /// While tracing, stop as soon as a `receive` has taken a message.
    pub only_matches: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Handler {
    pub address: Address,
    pub base: usize,
    pub exception: Register,
}

#[derive(Clone, Copy)]
pub(super) enum Event {
    /// This function's frame is filled in, but entering it needs help.
    Enter(u32),
    /// The same for a function that has no number yet.
    EnterRemote(Atom, FunName),
    Continue(Address),
    Halt(Term),
    Fault(Fault),
    Diverge,
    Block,
}

impl Machine {
    pub(super) fn execute<const TRACING: bool>(&mut self, start: Address) -> Event {
        let Self { world, program, thread, trace, .. } = self;
        let (ops, functions) = (&program.ops[..], &program.functions[..]);
        let (space, collect_at, dirty) = (self.space, self.collect_at, thread.dirty);
        let (mut next, mut base, mut fuel) = (start as usize, thread.base, self.fuel);
        let mut window = window_at(&mut thread.stack, base);

        let event = 'run: loop {
            let op = &ops[next];
            next += 1;

            macro_rules! r {
                ($register:expr) => {
                    window[usize::from($register)]
                };
            }
            macro_rules! test {
                ($held:expr, $subject:expr, $wanted:expr, $otherwise:expr) => {
                    test!($held, $subject, $wanted, $otherwise, None)
                };
                ($held:expr, $subject:expr, $wanted:expr, $otherwise:expr, $relation:expr) => {{
                    let held = $held;
                    if TRACING {
                        let (subject, wanted, relation) = ($subject, $wanted, $relation);
                        trace.record(Test { place: next as u32, subject, wanted, relation, held });
                    }
                    if !held {
                        world.heap.doubt_if_hidden($subject);
                        next = $otherwise as usize;
                        continue 'run;
                    }
                }};
            }
            macro_rules! attempt {
                ($result:expr, $fail:expr) => {
                    match $result {
                        Ok(value) => value,
                        Err(Fault::Raise(..)) if $fail != RAISE => {
                            next = $fail as usize;
                            continue 'run;
                        }
                        Err(fault) => break 'run Event::Fault(fault),
                    }
                };
            }
            macro_rules! push_frame {
                ($at:expr) => {{
                    r!($at) = Term::small((next as i64) << Register::BITS | i64::from($at));
                    base += usize::from($at);
                    window = window_at(&mut thread.stack, base);
                }};
            }
            macro_rules! enter {
                ($function:expr) => {{
                    let function = $function;
                    let callee = &functions[function as usize];
                    if fuel == 0 || base + callee.frame as usize > dirty || world.heap.top() > collect_at {
                        break 'run Event::Enter(function);
                    }
                    fuel -= 1;
                    next = callee.entry as usize;
                }};
            }
            macro_rules! apply {
                ($fun:expr, $arity:expr) => {
                    match world.heap.as_closure($fun) {
                        Some(closure) if closure.arity == u32::from($arity) && closure.code != Closure::EXTERNAL => {
                            for (position, &value) in closure.captured.iter().enumerate() {
                                r!($arity.wrapping_add(position as Register + 1)) = value;
                            }
                            enter!(closure.code);
                        }
                        _ => match apply_unusual(world, program, space, $fun, &window[1..=usize::from($arity)]) {
                            Event::Enter(function) => enter!(function),
                            event => break 'run event,
                        },
                    }
                };
            }

            match *op {
                Op::Halt => break Event::Halt(window[0]),
                Op::Diverge => break Event::Diverge,
                Op::Unsupported { module, name, arity } => {
                    break Event::Fault(Fault::Stop(Unknown::Unsupported(module, name, arity.into())));
                }
                Op::Jump { to } => next = to as usize,
                Op::Cover { branch } => trace.take_branch(branch),

                Op::Move { to, from } => r!(to) = r!(from),
                Op::MoveTwo { to, from } => {
                    r!(to[0]) = r!(from[0]);
                    r!(to[1]) = r!(from[1]);
                }
                Op::Constant { to, value } => r!(to) = value,
                Op::Cons { to, head, tail } => r!(to) = world.heap.cons(r!(head), r!(tail)),
                Op::Tuple { to, size, operands } => {
                    r!(to) = world.heap.tuple_from(program.operands(operands, size).iter().map(|&item| r!(item)));
                }
                Op::Closure { to, size, operands, function } => {
                    let captured = program.operands(operands, size).iter().map(|&item| r!(item));
                    r!(to) = world.heap.closure_from(function, functions[function as usize].arity.into(), captured);
                }
                Op::External { to, module, name, arity } => {
                    let (module, name) =
                        attempt!(r!(module).as_atom().zip(r!(name).as_atom()).ok_or(Fault::BADARG), RAISE);
                    r!(to) = world.heap.external_fun(module, name, arity.into());
                }
                Op::RequireMap { map, fail } => {
                    if !r!(map).is_map() {
                        attempt!(Err(world.tagged_error(Atom::BADMAP, r!(map))), fail);
                    }
                }
                Op::MapPut { to, map, key, value, exact, fail } => {
                    if exact && world.heap.map_get(r!(map), r!(key)).is_none() {
                        if TRACING {
                            trace.record(Test {
                                place: next as u32,
                                subject: r!(map),
                                wanted: Wanted::Key(r!(key)),
                                relation: None,
                                held: false,
                            });
                        }
                        attempt!(Err(world.tagged_error(Atom::BADKEY, r!(key))), fail);
                    }
                    r!(to) = world.heap.map_put(r!(map), r!(key), r!(value));
                }
                Op::Bits { to, count, segments, fail } => {
                    r!(to) = attempt!(build_bits(world, program, window, segments, count), fail);
                }

                Op::Add { to, left, right, builtin, fail } => {
                    r!(to) = match r!(left).scaled_pair(r!(right)).and_then(|(left, right)| left.checked_add(right)) {
                        Some(sum) => Term::from_scaled(sum),
                        None => attempt!(call_operator(world, program, builtin, r!(left), r!(right)), fail),
                    }
                }
                Op::AddSmall { to, left, right, builtin, fail } => {
                    let right = Term::small(right.into());
                    r!(to) = match r!(left).scaled_pair(right).and_then(|(left, right)| left.checked_add(right)) {
                        Some(sum) => Term::from_scaled(sum),
                        None => attempt!(call_operator(world, program, builtin, r!(left), right), fail),
                    }
                }
                Op::Arithmetic { operator, to, left, right, builtin, fail } => {
                    r!(to) = match operator.on_small(r!(left), r!(right)) {
                        Some(result) => result,
                        None => attempt!(call_operator(world, program, builtin, r!(left), r!(right)), fail),
                    }
                }
                Op::Builtin { to, operands, builtin, fail } => {
                    r!(to) = attempt!(call_builtin(world, program, window, builtin, operands), fail);
                }

                Op::IsImmediate { subject, value, otherwise } => {
                    test!(r!(subject) == value, r!(subject), Wanted::Near(value), otherwise);
                }
                Op::IsType { subject, wanted, otherwise } => {
                    test!(wanted.contains(&world.heap, r!(subject)), r!(subject), Wanted::Type(wanted), otherwise);
                }
                Op::IsCons { subject, to, otherwise } => {
                    let subject = r!(subject);
                    test!(subject.is_cons(), subject, Wanted::Cons, otherwise);
                    (r!(to), r!(to.wrapping_add(1))) = world.heap.as_cons(subject).unwrap_or_default();
                }
                Op::IsTuple { subject, to, size, otherwise } => {
                    let subject = r!(subject);
                    test!(subject.is_tuple_of(size.into()), subject, Wanted::Tuple(size.into()), otherwise);
                    for (position, &field) in world.heap.fields(subject).iter().enumerate() {
                        r!(to.wrapping_add(position as Register)) = field;
                    }
                }
                Op::HasKey { subject, to, key, otherwise } => {
                    let value = world.heap.map_get(r!(subject), r!(key));
                    test!(value.is_some(), r!(subject), Wanted::Key(r!(key)), otherwise);
                    r!(to) = value.unwrap_or_default();
                }
                Op::HasSegment { subject, offset, segment, otherwise } => {
                    let segment = program.segments[segment as usize];
                    let (start, size) = (r!(offset).as_index().unwrap_or(0), segment.size.map(|size| r!(size)));
                    let read = segments::read(&mut world.heap, r!(subject), start, segment.format, size);
                    test!(read.is_some(), r!(subject), Wanted::Segment(start, segment.format, size), otherwise);
                    let (value, end) = read.unwrap_or_default();
                    (r!(segment.value), r!(offset)) = (value, Term::small(end as i64));
                }
                Op::EndsAt { subject, offset, otherwise } => {
                    let end = r!(offset).as_index().unwrap_or(0);
                    let held = world.heap.as_bits(r!(subject)).is_some_and(|bits| bits.length == end);
                    test!(held, r!(subject), Wanted::End(end), otherwise);
                }
                Op::Compare { relation, left, right, otherwise } => {
                    let held = relation.holds(&world.heap, r!(left), r!(right));
                    test!(held, r!(left), Wanted::Near(r!(right)), otherwise, Some(relation));
                }
                Op::CompareSmall { relation, left, right, otherwise } => {
                    let right = Term::small(right.into());
                    let held = relation.holds(&world.heap, r!(left), right);
                    test!(held, r!(left), Wanted::Near(right), otherwise, Some(relation));
                }

                Op::Call { function, at } => {
                    push_frame!(at);
                    enter!(function);
                }
                Op::TailCall { function } => enter!(function),
                Op::Apply { at, arity } => {
                    let fun = r!(at);
                    push_frame!(at);
                    apply!(fun, arity);
                }
                Op::TailApply { fun, arity } => {
                    let fun = r!(fun);
                    apply!(fun, arity);
                }
                Op::Spread => {
                    let (fun, arity) = attempt!(spread(world, window), RAISE);
                    apply!(fun, arity);
                }
                Op::Return { from } => {
                    if TRACING {
                        thread.lowest_ended = thread.lowest_ended.min(base);
                    }
                    let way_back = window[0].scaled() as usize >> 3;
                    window[0] = r!(from);
                    next = way_back >> Register::BITS;
                    base -= way_back % WINDOW;
                    window = window_at(&mut thread.stack, base);
                }

                Op::Try { to, handler } => thread.handlers.push(Handler { address: handler, base, exception: to }),
                Op::EndTry => _ = thread.handlers.pop(),
                Op::Caught { to, exception } => r!(to) = caught(world, r!(exception), r!(exception.wrapping_add(1))),
                Op::MatchFail { reason, fail } => attempt!(Err(match_failure(world, r!(reason))), fail),
                Op::Raise { class, reason } => {
                    if let Some(class) = Class::from_term(r!(class)) {
                        break Event::Fault(Fault::Raise(class, r!(reason)));
                    }
                }

                Op::PeekMessage { .. } if world.watches > 0 => {
                    attempt!(Err::<(), _>(Fault::Stop(Unknown::Inadmissible)), RAISE);
                }
                Op::PeekMessage { to, otherwise } => match world.mailbox.get(thread.cursor) {
                    Some(&message) => r!(to) = message,
                    None => next = otherwise as usize,
                },
                Op::NextMessage => {
                    attempt!(world.charge(1), RAISE);
                    thread.cursor += 1;
                }
                Op::RemoveMessage => {
                    world.mailbox.remove(std::mem::take(&mut thread.cursor));
                    if TRACING && thread.only_matches {
                        break Event::Block;
                    }
                }
                Op::Wait { timeout, .. } => {
                    thread.cursor = 0;
                    match r!(timeout).as_small() {
                        Some(0..=LONGEST_TIMEOUT) if world.is_shared => break Event::Block,
                        Some(time @ 0..=LONGEST_TIMEOUT) => world.waited += time as u64,
                        _ if r!(timeout) == Atom::INFINITY.into() => break Event::Block,
                        _ => break Event::Fault(Fault::error(Atom::new("timeout_value").into())),
                    }
                }
            }
        };
        (thread.base, thread.next, self.fuel) = (base, next, fuel);
        event
    }
}

#[inline(always)]
fn window_at(stack: &mut [Term], base: usize) -> &mut Window {
    stack[base..].first_chunk_mut().expect("the stack is a window longer than its frames")
}

#[inline(never)]
fn call_operator(world: &mut World, program: &Program, builtin: u16, left: Term, right: Term) -> Result<Term, Fault> {
    (program.builtins[usize::from(builtin)].run)(world, &[left, right])
}

#[inline(never)]
fn call_builtin(
    world: &mut World,
    program: &Program,
    window: &Window,
    builtin: u16,
    operands: u32,
) -> Result<Term, Fault> {
    let builtin = program.builtins[usize::from(builtin)];
    if world.watches > 0 && !builtin.pure && builtin.module != "ciu_native" {
        return Err(Fault::Stop(Unknown::Inadmissible));
    }
    let operands = program.operands(operands, builtin.arity as u16);
    let mut arguments = [Term::ZERO; 6];
    for (argument, &operand) in arguments.iter_mut().zip(operands) {
        *argument = window[usize::from(operand)];
    }
    let arguments = &arguments[..operands.len()];
    let result = (builtin.run)(world, arguments);
    if world.has_stack_traces {
        builtin.doubt_stack_traces(&world.heap, arguments, result);
    }
    result
}

#[inline(never)]
fn build_bits(world: &mut World, program: &Program, window: &Window, first: u32, count: u16) -> Result<Term, Fault> {
    let read = |register: Register| window[usize::from(register)];
    let codes = program.segments[first as usize..][..count.into()].iter();
    segments::build(world, codes.map(|code| (code.format, read(code.value), code.size.map(read))))
}

/// Applying an external fun, or something that cannot be applied.
#[inline(never)]
pub(super) fn apply_unusual(
    world: &mut World,
    program: &Program,
    space: Space,
    fun: Term,
    arguments: &[Term],
) -> Event {
    let Some(closure) = world.heap.as_closure(fun) else { return Event::Fault(world.tagged_error(Atom::BADFUN, fun)) };
    let arity = arguments.len() as u32;
    match closure.external() {
        Some((module, name)) if closure.arity == arity || closure.arity == u32::from(ANY_ARITY) => {
            let name = FunName { name, arity };
            program.remotes.get(&(space, module, name)).map_or(Event::EnterRemote(module, name), |&it| Event::Enter(it))
        }
        _ => {
            let arguments = world.heap.list(arguments);
            let call = world.heap.tuple(&[fun, arguments]);
            Event::Fault(world.tagged_error(Atom::BADARITY, call))
        }
    }
}

/// Lays out the list in register 2 as the arguments for the fun in register 1.
#[inline(never)]
fn spread(world: &World, window: &mut Window) -> Result<(Term, u16), Fault> {
    let (fun, mut list) = (window[1], window[2]);
    let arity = world.heap.length(list).ok_or(Fault::BADARG)?;
    if arity > MOST_ARGUMENTS {
        return Err(Fault::Stop(Unknown::Memory));
    }
    for register in &mut window[1..=arity] {
        (*register, list) = world.heap.as_cons(list).unwrap_or_default();
    }
    Ok((fun, arity as u16))
}

#[inline(never)]
fn caught(world: &mut World, class: Term, reason: Term) -> Term {
    let reason = match Class::from_term(class) {
        Some(Class::Error) => {
            let trace = world.stack_trace();
            world.heap.tuple(&[reason, trace])
        }
        Some(Class::Exit) => reason,
        _ => return reason,
    };
    world.heap.tuple(&[Atom::EXIT_TAG.into(), reason])
}

/// `erlc` passes a failed call's arguments along with `function_clause`, for the stack trace alone.
#[inline(never)]
fn match_failure(world: &World, reason: Term) -> Fault {
    match world.heap.as_tuple(reason) {
        Some(&[tag, ..]) if tag == Atom::FUNCTION_CLAUSE.into() => Fault::error(tag),
        _ => Fault::error(reason),
    }
}
