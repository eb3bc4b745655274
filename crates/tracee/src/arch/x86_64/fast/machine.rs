//! What the stub needs of the processor: a clock, and a register that points at its thread's ring.

use crate::arch::{native::registers::Registers, stub_layout::RingFinder};

const HWCAP2_FSGSBASE: u64 = 2;
const ARCH_SET_GS: u64 = 0x1001;
const ARCH_GET_GS: u64 = 0x1004;

/// Why the stub cannot run on this machine.
pub fn obstacle() -> Option<&'static str> {
    // SAFETY: takes no pointers.
    let is_allowed = unsafe { libc::getauxval(libc::AT_HWCAP2) } & HWCAP2_FSGSBASE != 0;
    (!is_allowed).then_some("it needs the FSGSBASE instructions, which Linux allows since 5.9")
}

pub fn time_stamp() -> u64 {
    // SAFETY: both instructions exist on every x86-64 processor, and touch no memory.
    unsafe {
        std::arch::x86_64::_mm_lfence();
        std::arch::x86_64::_rdtsc()
    }
}

pub const RING_FINDER: RingFinder<Registers> = RingFinder::Register {
    get: |registers| registers.0.gs_base | registers.0.gs,
    set: |registers, address| registers.0.gs_base = address,
    call: (libc::SYS_arch_prctl, &[ARCH_SET_GS, ARCH_GET_GS]),
};
