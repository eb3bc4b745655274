//! Fast mode's machine code.
//!
//! ```text
//! site:  jmp trampoline ──► trampoline:  the displaced instructions ──► stub:  copy, syscall, copy, commit
//!        …                                                                     │ or, for anything unusual,
//!        syscall  ◄────────────────────────────────────────────────────────────┘ go back and stop as ever
//! ```

mod evacuation;
mod machine;
mod site;
mod springboard;
mod stub;
mod trampoline;

pub use evacuation::{ENTER_STUB, leave_stub, leave_stub_early};
pub use machine::{RING_FINDER, obstacle, time_stamp};
pub use site::{Displaced, JUMP_SIZE, SYSCALL_SIZE, lead_up};
pub use springboard::by_springboard;
pub use stub::{code, doorbell, free_pass, is_in_stub, may_fault_at, shortcut, sigsys_action};
pub use trampoline::{REACH, Trampoline, area_address};
