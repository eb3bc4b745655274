//! Tells the debugger's own SIGTRAPs from the program's.

use super::{Debugger, hardware, space::Role, thread::At};
use crate::{
    sys::{self, Tid, signals},
    wire::{Halt, HaltKind, resume::Mode},
};

/// The `si_code` of the stop that a step into a signal handler ends with.
const ENTERED_HANDLER: i32 = libc::SIGTRAP;

impl Debugger {
    /// Says whether the trap was ours.
    pub(super) fn on_trap(&mut self, tid: Tid, code: i32) -> sys::Result<bool> {
        if code == libc::SI_KERNEL {
            return self.on_breakpoint_instruction(tid);
        }
        if self.note_hardware_hits(tid)? {
            return Ok(true);
        }
        let thread = self.thread(tid)?;
        if thread.is_stepping() && code == ENTERED_HANDLER {
            thread.at = At::Trap;
        }
        let is_step = thread.is_stepping() && matches!(code, libc::TRAP_TRACE | libc::TRAP_BRKPT | ENTERED_HANDLER);
        if is_step {
            self.note(tid, HaltKind::Step, Halt::default());
        }
        Ok(is_step)
    }

    fn on_breakpoint_instruction(&mut self, tid: Tid) -> sys::Result<bool> {
        let thread = self.thread(tid)?;
        let mut registers = thread.held()?.registers()?;
        let address = registers.rip.wrapping_sub(1);
        let shared = thread.space.clone();
        let mut space = shared.borrow_mut();
        let Some(roles) = space.roles_at(address) else { return Ok(false) };
        registers.rip = address;
        thread.held()?.set_registers(&registers)?;
        thread.passed = Some(address);
        if thread.restarting.take() == Some(address) {
            return Ok(true);
        }
        let mut breakpoints = Vec::new();
        for role in roles {
            match role {
                Role::Breakpoint(id) => breakpoints.push(id),
                Role::Loader => space.is_stale = true,
                Role::Resolver(id) => space.await_resolver(tid, id, &registers),
                Role::ResolverReturn => space.learn_from_resolver(tid, &registers),
            }
        }
        if !breakpoints.is_empty() {
            self.note(tid, HaltKind::Breakpoint, Halt { breakpoints, address, ..Halt::default() });
        }
        Ok(true)
    }

    /// Says whether there were any.
    pub(super) fn note_hardware_hits(&mut self, tid: Tid) -> sys::Result<bool> {
        let thread = self.thread(tid)?;
        let hits = hardware::take_hits(thread.held()?, &thread.loaded_slots)?;
        for (kind, is_watch) in [(HaltKind::Watchpoint, true), (HaltKind::Breakpoint, false)] {
            let slots: Vec<_> = hits.iter().filter(|slot| slot.is_watch() == is_watch).collect();
            if let Some(first) = slots.first() {
                let breakpoints = slots.iter().map(|slot| slot.breakpoint).collect();
                self.note(tid, kind, Halt { breakpoints, address: first.address, ..Halt::default() });
            }
        }
        Ok(!hits.is_empty())
    }

    /// An interrupt can overtake the SIGTRAP of a breakpoint that the thread has just hit. Left in the queue, that
    /// would be taken for the program's own once the breakpoint is gone, or kill it after a detach. The thread runs
    /// no code before it stops for the signal.
    pub(super) fn fetch_queued_trap(&mut self, tid: Tid) -> sys::Result<()> {
        let thread = self.thread(tid)?;
        let stopped = thread.held()?;
        if stopped.queued_signals().any(|info| info.signal() == libc::SIGTRAP && info.is_from_kernel())
            && stopped.signal_mask()? & signals::bit(libc::SIGTRAP) == 0
        {
            thread.go(if thread.mode == Mode::Listen { Mode::Continue } else { thread.mode });
            thread.is_stopping = true;
        }
        Ok(())
    }
}
