//! Reads and writes a thread's registers. They tell of its call at every stop, so there is nothing to keep track of.

use super::registers::Registers;
use crate::{
    arch::concepts::{Course, Place, ReadCode},
    sys::{Result, Tid, ptrace},
};
use linux_raw_sys::ptrace::{PTRACE_GETREGS, PTRACE_SETREGS};

/// The kernel decides on a restart after the last stop, from the registers as they are then.
pub const REWINDS_EARLY: bool = false;

#[derive(Default)]
pub struct CallTracker(());

impl CallTracker {
    pub fn load(&mut self, tid: Tid, _place: Place, _read: ReadCode) -> Result<Registers> {
        // SAFETY: writes one user_regs_struct.
        unsafe { ptrace::get(PTRACE_GETREGS, tid, 0) }.map(Registers)
    }

    pub fn store(&mut self, tid: Tid, _place: Place, registers: &Registers) -> Result<()> {
        // SAFETY: reads one user_regs_struct.
        unsafe { ptrace::set(PTRACE_SETREGS, tid, 0, &registers.0) }
    }

    pub fn depart(&mut self, _place: Place, _course: Course) {}

    pub fn is_restart_lost(&self) -> bool {
        false
    }

    pub fn deliver(&mut self, _tid: Tid, _has_handler: impl FnOnce() -> bool) -> Result<()> {
        Ok(())
    }
}
