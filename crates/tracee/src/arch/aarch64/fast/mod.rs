//! Fast mode's machine code.
//!
//! ```text
//! site:  b trampoline ──► trampoline:  the displaced instruction, push ──► stub:  gettid, copy, svc, copy, commit
//!        svc  ◄────────────────────────── pop ◄─── for anything unusual, ──────────┤
//!        …    ◄────────────────────────── pop ◄─── or when the call is done ───────┘
//! ```
//!
//! The jump replaces the instruction before the `svc`, and not the `svc`. So a call that stops, a restart and a new
//! child are all at the program's own instruction.
//!
//! `svc` keeps every register but its result, so none is free. Only a direct branch needs none, which is why each way
//! back leads through the site's trampoline. Nor does any register name the thread: Go leaves the thread pointer zero,
//! and the child of a vfork shares its parent's. So the stub asks the kernel, and borrows a little stack until it knows.

mod area;
mod evacuation;
mod machine;
mod site;
mod stub;
mod trampoline;

use crate::arch::stub_layout::Springboard;
use std::ops::Range;

pub use area::{REACH, area_address};
pub use evacuation::{ENTER_STUB, leave_stub, leave_stub_early};
pub use machine::{RING_FINDER, obstacle, time_stamp};
pub use site::{Displaced, JUMP_SIZE, SYSCALL_SIZE, lead_up};
pub use stub::{code, doorbell, free_pass, is_in_stub, may_fault_at, shortcut, sigsys_action};
pub use trampoline::Trampoline;

/// Every instruction has room for a jump, so no site needs one.
pub fn by_springboard(
    _code: &[u8],
    _site: usize,
    _functions: &[Range<usize>],
) -> Option<(Vec<Displaced>, Springboard)> {
    None
}
