//! The instructions that the engine makes, plants or must get a thread past.

use super::abi::Abi;
use crate::{
    arch::concepts::{Passage, ReadCode, Trap},
    sys::{Errno, Result, is_error, siginfo::Siginfo},
};
use iced_x86::{Decoder, DecoderOptions, Instruction, Mnemonic};

pub const BREAKPOINT: [u8; 1] = [0xcc];
pub const LONGEST_INSTRUCTION: usize = 15;
pub const INSTRUCTION_ALIGNMENT: u64 = 1;
/// Of `syscall` and `int 0x80` alike. The kernel returns from `sysenter` to just after an `int 0x80`.
pub const SYSCALL_SIZE: u64 = 2;

pub const fn syscall_instruction(abi: Abi) -> &'static [u8] {
    if matches!(abi, Abi::I386) { &[0xcd, 0x80] } else { &[0x0f, 0x05] }
}

/// Where the breakpoint instruction is that left a thread at this address.
pub fn breakpoint_before(instruction_pointer: u64) -> u64 {
    instruction_pointer.wrapping_sub(BREAKPOINT.len() as u64)
}

/// Of a SIGTRAP.
pub fn trap_of(info: &Siginfo) -> Option<Trap> {
    match info.code() {
        libc::SI_KERNEL => Some(Trap::BreakpointInstruction),
        libc::TRAP_HWBKPT => Some(Trap::Watch),
        // A step over a syscall instruction ends with TRAP_BRKPT.
        libc::TRAP_TRACE | libc::TRAP_BRKPT => Some(Trap::Step),
        libc::SIGTRAP => Some(Trap::EnteredHandler),
        _ => None,
    }
}

pub(super) fn decode(code: &[u8], abi: Abi) -> Instruction {
    Decoder::new(abi.word_size() as u32 * 8, code, DecoderOptions::NONE).decode()
}

pub fn passage(address: u64, abi: Abi, read: ReadCode) -> Passage {
    use Mnemonic::{Int, Popf, Popfd, Popfq, Pushf, Pushfd, Pushfq, Syscall, Sysenter};
    let mut code = [0; LONGEST_INSTRUCTION];
    read(address, &mut code);
    let instruction = decode(&code, abi);
    let next = address.wrapping_add(instruction.len() as u64);
    let repeats = instruction.has_rep_prefix() || instruction.has_repne_prefix();
    match instruction.mnemonic() {
        Syscall | Sysenter => Passage::EnterSyscall,
        Int if instruction.immediate8() == 0x80 => Passage::EnterSyscall,
        // One would push the trap flag, and after the other the kernel takes the flag for the program's own.
        Pushf | Pushfd | Pushfq | Popf | Popfd | Popfq => Passage::Unstepped(vec![next]),
        _ if repeats && instruction.is_string_instruction() => Passage::Repeats(next),
        _ => Passage::Step,
    }
}

/// A call of our own that leaves `errno` alone. Further arguments are zero.
///
/// # Safety
/// As for the call itself.
pub unsafe fn raw_syscall<const N: usize>(number: i64, arguments: [usize; N]) -> Result<usize> {
    let argument = |index: usize| if index < N { arguments[index] } else { 0 };
    let result: i64;
    // SAFETY: the caller's promise; the instruction changes only rax, rcx and r11.
    unsafe {
        std::arch::asm!(
            "syscall",
            inlateout("rax") number => result, in("rdi") argument(0), in("rsi") argument(1), in("rdx") argument(2),
            in("r10") argument(3), in("r8") argument(4), in("r9") argument(5),
            lateout("rcx") _, lateout("r11") _, options(nostack),
        );
    }
    if is_error(result) { Err(Errno(-result as i32)) } else { Ok(result as usize) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Read;

    #[test]
    fn knows_which_instructions_cannot_simply_be_stepped() {
        let passage = |code: &[u8], abi| passage(0, abi, &|_, into| { code }.read(into).unwrap());
        let in_64 = |code: &[u8]| passage(code, Abi::X86_64);
        assert_eq!(in_64(&[0x0f, 0x05]), Passage::EnterSyscall);
        assert_eq!(in_64(&[0xf3, 0x48, 0xa5]), Passage::Repeats(3));
        assert_eq!(in_64(&[0x66, 0x9c]), Passage::Unstepped(vec![2]));
        assert_eq!(in_64(&[0x9d]), Passage::Unstepped(vec![1]));
        // `rep ret`, `pause` and `int 3` only look like the others.
        assert_eq!([&[0xf3, 0xc3], &[0xf3, 0x90], &[0xcd, 0x03]].map(|code| in_64(code)), [const { Passage::Step }; 3]);
        // In 32-bit code, 0x48 is an instruction and not a prefix.
        assert_eq!(passage(&[0x48, 0x9c], Abi::I386), Passage::Step);
    }
}
