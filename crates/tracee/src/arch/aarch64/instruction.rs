//! The instructions that the engine makes, plants or must get a thread past.

use super::{abi::Abi, exclusive};
use crate::{
    arch::concepts::{Passage, ReadCode, Trap},
    sys::{Errno, Result, is_error, siginfo::Siginfo},
};

/// `brk #0`
pub const BREAKPOINT: [u8; 4] = 0xd420_0000_u32.to_le_bytes();
pub const LONGEST_INSTRUCTION: usize = 4;
pub const INSTRUCTION_ALIGNMENT: u64 = 4;
pub const SYSCALL_SIZE: u64 = 4;

/// `svc #0`
pub const fn syscall_instruction(_abi: Abi) -> &'static [u8] {
    &[0x01, 0x00, 0x00, 0xd4]
}

/// Where the breakpoint instruction is that left a thread at this address.
pub fn breakpoint_before(instruction_pointer: u64) -> u64 {
    instruction_pointer
}

/// Of a SIGTRAP.
pub fn trap_of(info: &Siginfo) -> Option<Trap> {
    match info.code() {
        libc::TRAP_BRKPT => Some(Trap::BreakpointInstruction),
        libc::TRAP_HWBKPT => Some(Trap::Watch),
        libc::TRAP_TRACE => Some(Trap::Step),
        // A step over a syscall instruction ends with a signal that seems to come from process 0.
        libc::SI_USER if info.sender() == 0 => Some(Trap::Step),
        libc::SIGTRAP => Some(Trap::EnteredHandler),
        _ => None,
    }
}

pub fn passage(address: u64, _abi: Abi, read: ReadCode) -> Passage {
    let word_at = |address| {
        let mut code = [0; 4];
        (read(address, &mut code) == code.len()).then(|| u32::from_le_bytes(code))
    };
    // `svc` with any number.
    if word_at(address).is_some_and(|word| word & 0xffe0_001f == 0xd400_0001) {
        return Passage::EnterSyscall;
    }
    exclusive::exits(address, word_at).map_or(Passage::Step, Passage::Unstepped)
}

/// A call of our own that leaves `errno` alone. Further arguments are zero.
///
/// # Safety
/// As for the call itself.
pub unsafe fn raw_syscall<const N: usize>(number: i64, arguments: [usize; N]) -> Result<usize> {
    let argument = |index: usize| if index < N { arguments[index] } else { 0 };
    let result: i64;
    // SAFETY: the caller's promise. The instruction changes only x0.
    unsafe {
        std::arch::asm!(
            "svc #0",
            in("x8") number, inlateout("x0") argument(0) => result, in("x1") argument(1), in("x2") argument(2),
            in("x3") argument(3), in("x4") argument(4), in("x5") argument(5), options(nostack),
        );
    }
    if is_error(result) { Err(Errno(-result as i32)) } else { Ok(result as usize) }
}
