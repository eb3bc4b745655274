//! Hardware breakpoints and watchpoints, each of which takes a debug register.

use crate::wire::{BreakpointRequest, breakpoint_request::Trigger};
use ptx_tracee::{
    Errno, Failure, Stopped,
    arch::{self, Access, WATCH_SIZES, Watch},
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
        Slot { breakpoint: request.id, watch: Watch { address, size, access: access_of(request) } }
    }
}

fn access_of(request: &BreakpointRequest) -> Access {
    match request.trigger() {
        Trigger::Write => Access::Write,
        Trigger::Access => Access::ReadOrWrite,
        Trigger::Execute | Trigger::Software => Access::Execute,
    }
}

pub fn check_range(address: u64, size: u64) -> Result<(), Failure> {
    if WATCH_SIZES.contains(&size) && address.is_multiple_of(size) {
        return Ok(());
    }
    let rule = "a watchpoint covers 1, 2, 4 or 8 bytes, at an address that is a multiple of that size";
    Err(Failure::new("INVALID_ARGUMENT", format!("cannot watch {size} bytes at {address:#x}: {rule}")))
}

/// Whether one more can be had, beside `others`. Any thread can tell how many there are.
pub fn check_available<'a>(
    request: &BreakpointRequest,
    others: impl Iterator<Item = &'a BreakpointRequest>,
    thread: Option<&Stopped>,
) -> Result<(), Failure> {
    let access = access_of(request);
    let taken = others.filter(|it| it.trigger() != Trigger::Software && arch::share_slots(access_of(it), access));
    if let Some(slots @ 1..) = thread.and_then(|stopped| stopped.watch_slots(access).ok())
        && taken.count() >= slots
    {
        return Err(exhaustion(&format!("all {slots}")));
    }
    let why = "hardware breakpoints and watchpoints do not fire on this machine, whose hypervisor probably ignores the \
               debug registers. Software breakpoints work";
    if ptx_tracee::watches_fire().map_err(refusal)? { Ok(()) } else { Err(Failure::new("HARDWARE_UNAVAILABLE", why)) }
}

fn exhaustion(how_many: &str) -> Failure {
    let advice = "Remove a hardware breakpoint or watchpoint first";
    Failure::new("HARDWARE_EXHAUSTED", format!("{how_many} debug registers are taken. {advice}"))
}

pub fn refusal(errno: Errno) -> Failure {
    match errno.0 {
        libc::ENOSPC => exhaustion("all the"),
        _ => Failure::new("HARDWARE_UNAVAILABLE", format!("the kernel refuses to set a debug register: {errno}")),
    }
}
