//! Hardware breakpoints and watchpoints, each of which takes a debug register.

use crate::wire::{BreakpointRequest, breakpoint_request::Trigger};
use ptx_tracee::{
    Errno, Failure,
    arch::{Access, WATCH_SIZES, WATCH_SLOTS, Watch},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Slot {
    pub breakpoint: u32,
    pub watch: Watch,
}

impl Slot {
    /// A variable from a library loaded later may not fit, and is then watched as far as it does.
    pub fn new(request: &BreakpointRequest, address: u64, symbol_size: u64) -> Slot {
        let wanted = if request.size == 0 { symbol_size } else { request.size.into() };
        let size = WATCH_SIZES.into_iter().find(|&size| size <= wanted && address.is_multiple_of(size)).unwrap_or(1);
        let access = match request.trigger() {
            Trigger::Write => Access::Write,
            Trigger::Access => Access::ReadOrWrite,
            Trigger::Execute | Trigger::Software => Access::Execute,
        };
        Slot { breakpoint: request.id, watch: Watch { address, size, access } }
    }
}

pub fn check_range(address: u64, size: u64) -> Result<(), Failure> {
    if WATCH_SIZES.contains(&size) && address.is_multiple_of(size) {
        return Ok(());
    }
    let rule = "a watchpoint covers 1, 2, 4 or 8 bytes, at an address that is a multiple of that size";
    Err(Failure::new("INVALID_ARGUMENT", format!("cannot watch {size} bytes at {address:#x}: {rule}")))
}

/// Whether one more can be had, when `taken` are in use.
pub fn check_available(taken: usize) -> Result<(), Failure> {
    if taken >= WATCH_SLOTS {
        return Err(refusal(Errno(libc::ENOSPC)));
    }
    let why = "hardware breakpoints and watchpoints do not fire on this machine, whose hypervisor probably ignores the \
               debug registers. Software breakpoints work";
    if ptx_tracee::watches_fire().map_err(refusal)? { Ok(()) } else { Err(Failure::new("HARDWARE_UNAVAILABLE", why)) }
}

pub fn refusal(errno: Errno) -> Failure {
    match errno.0 {
        libc::ENOSPC => Failure::new(
            "HARDWARE_EXHAUSTED",
            format!("all {WATCH_SLOTS} debug registers are taken. Remove a hardware breakpoint or watchpoint first"),
        ),
        _ => Failure::new("HARDWARE_UNAVAILABLE", format!("the kernel refuses to set a debug register: {errno}")),
    }
}
