//! What the stub needs of the processor: a clock, and a register that points at its thread's ring.

use crate::arch::native::registers::Registers;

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

/// Zero if the register is free.
pub fn ring_address(registers: &Registers) -> u64 {
    registers.0.gs_base | registers.0.gs
}

pub fn set_ring_address(registers: &mut Registers, address: u64) {
    registers.0.gs_base = address;
}

/// The call that can read or set that register, and the first arguments with which it does.
pub const RING_REGISTER_CALL: Option<(i64, &[u64])> = Some((libc::SYS_arch_prctl, &[ARCH_SET_GS, ARCH_GET_GS]));
