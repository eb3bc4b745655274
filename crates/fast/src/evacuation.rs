//! Takes a stopped thread out of a trampoline or the stub, and puts it where it would be had it never gone in:
//! before the program's own syscall instruction, or after it. Signal handlers and unwinders never see our code.

use crate::{
    draining::Lanes,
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
    InStub {
        may_have_faulted: bool,
        /// A call that had returned and was not in the ring: its number, arguments and result.
        finished: Option<(i32, [u64; 6], i64)>,
    },
}

/// The thread's ring has been read up to the call in progress.
pub fn evacuate(stopped: &Stopped, space: &Space, lanes: &mut Lanes, sink: &mut impl Sink) -> Result<Found> {
    let (thread, mut registers) = (stopped.thread(), stopped.registers()?);
    let address = registers.instruction_pointer();
    if space.has_stub && fast::leave_stub_early(&mut registers) {
        return stopped.set_registers(&registers).map(|()| Found::InStub { may_have_faulted: false, finished: None });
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
    let Some((original, is_at_start)) = space.code.original_address(address) else {
        return Ok(Found::InProgram(address));
    };
    registers.set_instruction_pointer(original);
    stopped.set_registers(&registers)?;
    Ok(if is_at_start { Found::AtTrampolineStart(address) } else { Found::InProgram(original) })
}

/// For a thread at its first stop. Its register points at its parent's ring, or at one of a tracer that was killed,
/// in whose stub it may still be waiting. It is made to point at `own_ring`, which may be zero, unless the program
/// has its own use for it. Says whether it was.
pub fn disown_ring(stopped: &Stopped, own_ring: u64, is_stub_ours: impl FnOnce() -> bool) -> Result<bool> {
    let mut registers = stopped.registers()?;
    let ring = fast::ring_address(&registers);
    if !is_ring_address(ring) {
        return Ok(false);
    }
    if fast::is_in_stub(registers.instruction_pointer()) && is_stub_ours() && !fast::leave_stub_early(&mut registers) {
        fast::leave_stub(&mut registers, |field| stopped.read_integer(ring + field as u64, 8).unwrap_or(0));
    }
    fast::set_ring_address(&mut registers, own_ring);
    stopped.set_registers(&registers).map(|()| true)
}
