//! Keeps a call under way from our waking it until the thread is back in it.
//!
//! To restart a call, the kernel moves the thread back to the syscall instruction, and so does backing out. A handler
//! that ran there would return to a fresh call, where untraced it would have failed the call with EINTR. So a thread
//! that stops there is put back as it was when its call was cut short, and the kernel decides anew.

use crate::{
    arch,
    inbox::Inbox,
    inject, log,
    stopped::{Stop, Stopped},
    sys::{ERESTARTSYS, Result},
};

/// At a stop that has been settled.
pub fn rejoin_call(inbox: &mut Inbox, stopped: &mut Stopped) -> Result<()> {
    let is_between_calls = match stopped.stop {
        // A trap there is the debugger's to place.
        Stop::SignalDelivery { info, .. } => !(info.signal() == libc::SIGTRAP && info.is_from_kernel()),
        Stop::Interrupt | Stop::Group(_) => true,
        _ => false,
    };
    let Some(cut) = stopped.thread().ledger().cut_call.filter(|_| is_between_calls) else { return Ok(()) };
    let mut registers = stopped.registers()?;
    let position = (registers.instruction_pointer(), registers.stack_pointer());
    if position != (cut.site, cut.stack_pointer) || registers.restart_site().is_some() {
        return Ok(());
    }
    // A patch may have taken its place meanwhile.
    let instruction = arch::syscall_instruction(registers.abi());
    let mut found = vec![0; instruction.len()];
    if stopped.read_unprotected(cut.site, &mut found) != 0 && found != instruction {
        return Ok(());
    }

    log!("{}: rejoining call {}", stopped.thread(), cut.number);
    registers.set_syscall_number(cut.number);
    registers.set_result(cut.result);
    registers.set_instruction_pointer(cut.site + instruction.len() as u64);
    stopped.set_registers(&registers)?;
    // Only the kernel knows whether a handler has SA_RESTART, so it must see this restart as its own.
    if cut.result == ERESTARTSYS.as_result() { inject::renew_restart(inbox, stopped) } else { Ok(()) }
}
