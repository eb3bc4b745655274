//! Takes a stopped thread out of a trampoline or the stub, and puts it where it would be had it never gone in:
//! before the program's own syscall instruction, or after it. Signal handlers and unwinders never see our code.

use crate::{
    draining::Lanes,
    sink::{Outcome, Sink},
    space::Space,
};
use ptx_tracee::{Result, Stopped, arch::fast, log};

/// Where a thread was found.
#[derive(Clone, Copy, PartialEq)]
pub enum Found {
    InProgram,
    /// Having run only the jump that we put in, to this address.
    AtTrampolineStart(u64),
    InStub,
}

/// The thread's ring has been read up to the call in progress.
pub fn evacuate(stopped: &Stopped, lanes: &mut Lanes, sink: &mut impl Sink) -> Result<Found> {
    let (thread, space) = (stopped.thread(), stopped.thread().space().state::<Space>());
    if !space.borrow().has_stub {
        return Ok(Found::InProgram);
    }
    let mut registers = stopped.registers()?;
    let address = registers.instruction_pointer();
    if fast::leave_stub_early(&mut registers) {
        return stopped.set_registers(&registers).map(|()| Found::InStub);
    }
    if let Some(lane) = lanes.of(thread).filter(|_| fast::is_in_stub(address)) {
        log!("{thread}: leaving the stub at {address:#x}");
        let result = fast::leave_stub(&mut registers, |field| lane.ring.control(field));
        stopped.set_registers(&registers)?;
        if let Some(result) = result {
            lanes.report_call_in_progress(thread, Outcome::Returned(result, stopped), sink);
        }
        lanes.of(thread).into_iter().for_each(|lane| lane.ring.rewind());
        return Ok(Found::InStub);
    }
    let Some(original) = space.borrow().original_address(address) else { return Ok(Found::InProgram) };
    registers.set_instruction_pointer(original);
    stopped.set_registers(&registers)?;
    Ok(if space.borrow().is_trampoline_start(address) { Found::AtTrampolineStart(address) } else { Found::InProgram })
}
