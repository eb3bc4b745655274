//! Takes a stopped thread out of a trampoline or the stub, and puts it where it would be had it never gone in:
//! before the program's own syscall instruction, or after it. Signal handlers and unwinders never see our code.

use crate::{
    draining::Lanes,
    pointing,
    sink::{Outcome, Sink},
    space::Space,
};
use ptx_tracee::{
    Result, Stopped,
    arch::{fast, stub_layout::*},
    log,
};

/// Where a thread was found.
#[derive(Clone, Copy, PartialEq)]
pub enum Found {
    InProgram(u64),
    /// Having run only the jump that we put in, to this address.
    AtTrampolineStart(u64),
    /// At the instruction for this address, which a jump covers. It has been taken back to that jump.
    UnderJump(u64),
    InStub {
        may_have_faulted: bool,
        /// A call that had returned and was not in the ring: its number, arguments and result.
        finished: Option<(i32, [u64; 6], i64)>,
    },
}

/// The thread's ring has been read up to the call in progress.
pub fn evacuate(stopped: &Stopped, space: &Space, lanes: &mut Lanes, sink: &mut impl Sink) -> Result<Found> {
    let (thread, mut registers) = (stopped.thread(), stopped.registers()?);
    if let Some(trampoline) = space.code.beyond_springboard(registers.instruction_pointer()) {
        registers.set_instruction_pointer(trampoline);
    }
    let address = registers.instruction_pointer();
    let ring = lanes.of(thread).map(|lane| &lane.ring);
    // The program may have mapped over the ring, which we still have.
    let read_word = |address: u64| {
        let in_ring = ring.and_then(|ring| ring.control_at(address));
        in_ring.or_else(|| stopped.read_integer(address, 8)).unwrap_or(0)
    };
    let is_early = space.has_stub && fast::leave_stub_early(&mut registers, read_word);
    let trampoline = space.code.trampoline_at(registers.instruction_pointer());
    if is_early || trampoline.is_some() {
        trampoline.inspect(|trampoline| trampoline.leave(&mut registers, read_word));
        let place = registers.instruction_pointer();
        let jump = space.code.jump_over(place);
        jump.inspect(|&jump| registers.set_instruction_pointer(jump));
        stopped.set_registers(&registers)?;
        let may_have_faulted = fast::may_fault_at(address) || trampoline.is_some_and(|it| it.may_fault_at(address));
        return Ok(match trampoline {
            _ if is_early || may_have_faulted => Found::InStub { may_have_faulted, finished: None },
            Some(trampoline) if trampoline.address == address => Found::AtTrampolineStart(address),
            _ if jump.is_some() => Found::UnderJump(place),
            _ => Found::InProgram(place),
        });
    }
    if let Some(lane) = lanes.of(thread).filter(|_| fast::is_in_stub(address)) {
        log!("{thread}: leaving the stub at {address:#x}");
        let control = |field| lane.ring.control(field);
        let result = fast::leave_stub(&mut registers, control);
        let args = std::array::from_fn(|index| control(ARGS + 8 * index));
        let finished = result.map(|result| (control(NUMBER) as i32, args, result));
        stopped.set_registers(&registers)?;
        if let Some(result) = result {
            lanes.report_call_in_progress(thread, Outcome::Returned(result, stopped), sink);
        }
        lanes.of(thread).into_iter().for_each(|lane| lane.ring.rewind());
        return Ok(Found::InStub { may_have_faulted: fast::may_fault_at(address), finished });
    }
    Ok(Found::InProgram(address))
}

/// For a thread at its first stop. It may point at its parent's ring, at that of a dead thread with its id, or at one
/// of a tracer that was killed, in whose stub it may still be waiting. It is made to point at `own_ring`, which may be
/// zero, unless the program has its own use for the register. Says whether it was.
pub fn disown_ring(stopped: &Stopped, own_ring: u64, is_stub_ours: impl FnOnce() -> bool) -> Result<bool> {
    let ring = pointing::ring_of(stopped)?;
    // An id is not inherited, as a register is.
    let is_new_owner = own_ring != 0 && pointing::question().is_some();
    if !is_ring_address(ring) && !is_new_owner {
        return Ok(false);
    }
    let (mut registers, read_word) = (stopped.registers()?, |address| stopped.read_integer(address, 8).unwrap_or(0));
    if fast::is_in_stub(registers.instruction_pointer()) && is_stub_ours() {
        if !fast::leave_stub_early(&mut registers, read_word) {
            fast::leave_stub(&mut registers, |field| read_word(ring + field as u64));
        }
        stopped.set_registers(&registers)?;
    }
    pointing::point(stopped, own_ring).map(|()| true)
}
