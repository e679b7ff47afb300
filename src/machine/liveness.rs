//! Which registers the code at an address may still read.
//!
//! A paused process keeps only those, so that two states do not differ in what neither will ever look at.

use std::ops::Range;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::code::{Address, Op, RAISE, Register};
use super::program::Program;

/// Registers times instructions. Beyond this, every register that is read anywhere further on counts as live.
const MOST_WORK: usize = 1 << 18;

/// What one instruction does with the registers.
struct Flow {
    reads: Registers,
    /// These are written only on the way to the next instruction.
    writes: Range<Register>,
    goes_on: bool,
    jump: Option<Address>,
}

type Registers = SmallVec<[Register; 4]>;

/// Gives the live registers in rising order. The handlers that are active at the address are not looked into.
pub(super) fn live_registers(program: &Program, start: Address) -> Box<[Register]> {
    let (mut read, mut instructions) = (Vec::new(), 0);
    follow(program, start, None, |flow| {
        read.extend_from_slice(&flow.reads);
        instructions += 1;
    });
    read.sort_unstable();
    read.dedup();
    if read.len() * instructions <= MOST_WORK {
        read.retain(|register| {
            let mut is_read = false;
            follow(program, start, Some(*register), |flow| is_read |= flow.reads.contains(register));
            is_read
        });
    }
    read.into()
}

/// Visits the instructions of the function that can be reached before the register is written.
fn follow(program: &Program, start: Address, register: Option<Register>, mut visit: impl FnMut(&Flow)) {
    let (mut pending, mut seen) = (vec![start], FxHashSet::default());
    while let Some(address) = pending.pop() {
        if let Some(&op) = program.ops.get(address as usize).filter(|_| seen.insert(address)) {
            let flow = Flow::of(program, op);
            visit(&flow);
            let goes_on = flow.goes_on && register.is_none_or(|register| !flow.writes.contains(&register));
            pending.extend(flow.jump.into_iter().chain(goes_on.then_some(address + 1)));
        }
    }
}

impl Flow {
    fn of(program: &Program, mut op: Op) -> Self {
        let jump = op.address_mut().copied().filter(|&address| address != RAISE);
        let writing = |reads, to: Register, count| Self { reads, writes: to..to + count, goes_on: true, jump };
        let reading = |reads| writing(reads, 0, 0);
        let leaving = |reads| Self { goes_on: false, ..reading(reads) };
        let inputs = |function: u32| program.functions[function as usize].inputs() as Register;
        let segment = |code: &super::program::SegmentCode| code.size.into_iter().chain([code.value]);
        match op {
            Op::Halt | Op::Diverge | Op::Unsupported { .. } | Op::Jump { .. } => leaving(smallvec![]),
            Op::Cover { .. } | Op::Try { .. } | Op::EndTry | Op::NextMessage | Op::RemoveMessage => {
                reading(smallvec![])
            }
            Op::Constant { to, .. } | Op::PeekMessage { to, .. } => writing(smallvec![], to, 1),
            Op::Move { to, from } | Op::AddSmall { to, left: from, .. } => writing(smallvec![from], to, 1),
            Op::MoveTwo { to, from } => {
                let count = if to[1] == to[0] + 1 { 2 } else { 1 };
                writing(Registers::from_slice(&from), to[0], count)
            }
            Op::Cons { to, head: left, tail: right }
            | Op::External { to, module: left, name: right, .. }
            | Op::Add { to, left, right, .. }
            | Op::Arithmetic { to, left, right, .. }
            | Op::HasKey { to, subject: left, key: right, .. } => writing(smallvec![left, right], to, 1),
            Op::Tuple { to, size, operands } | Op::Closure { to, size, operands, .. } => {
                writing(program.operands(operands, size).into(), to, 1)
            }
            Op::Builtin { to, operands, builtin, .. } => {
                writing(program.operands(operands, program.builtins[usize::from(builtin)].arity as u16).into(), to, 1)
            }
            Op::MapPut { to, map, key, value, .. } => writing(smallvec![map, key, value], to, 1),
            Op::Bits { to, count, segments, .. } => {
                let codes = &program.segments[segments as usize..][..count.into()];
                writing(codes.iter().flat_map(segment).collect(), to, 1)
            }
            Op::RequireMap { map: subject, .. }
            | Op::IsImmediate { subject, .. }
            | Op::IsType { subject, .. }
            | Op::CompareSmall { left: subject, .. }
            | Op::Wait { timeout: subject, .. } => reading(smallvec![subject]),
            Op::EndsAt { subject: left, offset: right, .. }
            | Op::Compare { left, right, .. }
            | Op::Raise { class: left, reason: right } => reading(smallvec![left, right]),
            Op::IsCons { subject, to, .. } => writing(smallvec![subject], to, 2),
            Op::IsTuple { subject, to, size, .. } => writing(smallvec![subject], to, size),
            Op::HasSegment { subject, offset, segment, .. } => {
                let code = program.segments[segment as usize];
                writing([subject, offset].into_iter().chain(code.size).collect(), code.value, 1)
            }
            Op::Call { function, at } => writing((at + 1..at + inputs(function)).collect(), at, 1),
            Op::Apply { at, arity } => writing((at..=at + arity).collect(), at, 1),
            Op::Caught { to, exception } => writing(smallvec![exception, exception + 1], to, 1),
            Op::TailCall { function } => leaving((1..inputs(function)).collect()),
            Op::TailApply { fun, arity } => leaving((1..=arity).chain([fun]).collect()),
            Op::Spread => leaving(smallvec![1, 2]),
            Op::Return { from } | Op::MatchFail { reason: from, .. } => leaving(smallvec![from]),
        }
    }
}
