//! What the stub needs of the machine: a clock, a way to its thread's ring, and addresses of 48 bits.

use super::stub::question;
use crate::arch::{
    native::registers::Registers,
    stub_layout::{REGION, RingFinder},
};

pub const RING_FINDER: RingFinder<Registers> = RingFinder::ThreadId { question };

/// Why the stub cannot run on this machine.
pub fn obstacle() -> Option<&'static str> {
    // SAFETY: takes no pointers.
    let near_top_of_stack = unsafe { libc::getauxval(libc::AT_RANDOM) };
    (near_top_of_stack < REGION).then_some("it needs a kernel that gives programs 48-bit addresses")
}

/// The barriers keep the reading in its place: rings are read after it, to find all that had ended by then.
pub fn time_stamp() -> u64 {
    let stamp;
    // SAFETY: Linux lets every program read the virtual counter, and no memory is touched.
    unsafe { std::arch::asm!("isb", "mrs {}, cntvct_el0", "isb", out(reg) stamp, options(nostack, preserves_flags)) };
    stamp
}
