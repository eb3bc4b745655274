//! Tells the debugger's own SIGTRAPs from the program's.

use super::{debuggee::Debuggee, halts::Halts, placement::Role};
use crate::wire::{Halt, HaltKind};
use ptx_tracee::{
    Result, Siginfo, Stopped,
    arch::{self, Access, Trap},
    sys::signals,
};

/// Says whether the trap was ours.
pub fn take_in(debuggee: &mut Debuggee, halts: &mut Halts, info: &Siginfo) -> Result<bool> {
    match arch::trap_of(info) {
        None => Ok(false),
        Some(Trap::BreakpointInstruction) => on_breakpoint_instruction(debuggee, halts),
        Some(Trap::Watch) if arch::WATCHES_BLOCK => on_blocking_watch(debuggee, halts),
        Some(_) if note_watch_hits(debuggee, halts)? => Ok(true),
        Some(Trap::Step | Trap::EnteredHandler) if debuggee.thread.resumed().steps() => {
            halts.note(debuggee, HaltKind::Step, Halt::default());
            Ok(true)
        }
        Some(_) => Ok(false),
    }
}

fn on_breakpoint_instruction(debuggee: &mut Debuggee, halts: &mut Halts) -> Result<bool> {
    let mut registers = debuggee.held()?.registers()?;
    let address = arch::breakpoint_before(registers.instruction_pointer());
    let Some(roles) = debuggee.space.borrow().roles_at(address) else { return Ok(false) };
    registers.set_instruction_pointer(address);
    debuggee.held()?.set_registers(&registers)?;
    debuggee.passed = Some(address);
    if debuggee.restarting.take() == Some(address) {
        return Ok(true);
    }
    let (mut breakpoints, mut space) = (Vec::new(), debuggee.space.borrow_mut());
    for role in roles {
        match role {
            Role::Breakpoint(id) => breakpoints.push(id),
            Role::Loader => space.is_stale = true,
            Role::Resolver(id) => space.await_resolver(debuggee.held()?, id, &registers),
            Role::ResolverReturn => space.learn_from_resolver(&debuggee.thread, &registers),
        }
    }
    if !breakpoints.is_empty() {
        halts.note(debuggee, HaltKind::Breakpoint, Halt { breakpoints, address, ..Halt::default() });
    }
    Ok(true)
}

/// The instruction has yet to run. A watchpoint is reported once it has, when the thread is stepped over it.
fn on_blocking_watch(debuggee: &mut Debuggee, halts: &mut Halts) -> Result<bool> {
    let (stopped, watches) = (debuggee.held()?, debuggee.watches());
    let (hits, address) = (stopped.take_watch_hits(&watches)?, stopped.registers()?.instruction_pointer());
    if hits == 0 {
        return Ok(false);
    }
    if watches[hits.trailing_zeros() as usize].access == Access::Execute {
        if debuggee.restarting != Some(address) {
            note_watches(debuggee, halts, hits);
        }
        // The step over it will pass a breakpoint instruction there too.
        on_breakpoint_instruction(debuggee, halts)?;
        debuggee.restarting = None;
    }
    debuggee.passed = Some(address);
    Ok(true)
}

/// Says whether there were any.
fn note_watch_hits(debuggee: &Debuggee, halts: &mut Halts) -> Result<bool> {
    let hits = debuggee.held()?.take_watch_hits(&debuggee.watches())?;
    note_watches(debuggee, halts, hits);
    Ok(hits != 0)
}

pub fn note_watches(debuggee: &Debuggee, halts: &mut Halts, hits: u64) {
    let hit =
        debuggee.loaded_slots.iter().enumerate().filter(|(index, _)| hits >> index & 1 != 0).map(|(_, slot)| slot);
    for (kind, is_execution) in [(HaltKind::Watchpoint, false), (HaltKind::Breakpoint, true)] {
        let slots: Vec<_> = hit.clone().filter(|slot| (slot.watch.access == Access::Execute) == is_execution).collect();
        if let Some(first) = slots.first() {
            let breakpoints = slots.iter().map(|slot| slot.breakpoint).collect();
            halts.note(debuggee, kind, Halt { breakpoints, address: first.watch.address, ..Halt::default() });
        }
    }
}

/// An interrupt can overtake the SIGTRAP of a breakpoint that the thread has just hit. Left in the queue, that would
/// be taken for the program's own once the breakpoint is gone, or kill it after a detach.
pub fn fetch_queued(debuggee: &mut Debuggee) -> Result<()> {
    let stopped = debuggee.held()?;
    let is_trap = |info: Siginfo| info.is_from_kernel() || arch::trap_of(&info).is_some();
    if stopped.queued_signals(false).any(|info| info.signal() == libc::SIGTRAP && is_trap(info))
        && stopped.signal_mask()? & signals::bit(libc::SIGTRAP) == 0
    {
        debuggee.stopped.take().into_iter().for_each(Stopped::fetch_signal);
    }
    Ok(())
}
