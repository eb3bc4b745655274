//! The little that the debugger has to know of x86 machine code.

use crate::wire::Abi;

pub const BREAKPOINT: u8 = 0xcc;
pub const LONGEST: usize = 15;
/// In eflags: no hardware breakpoint fires on the next instruction.
pub const RESUME_FLAG: u64 = 1 << 16;

pub const fn syscall(abi: Abi) -> [u8; 2] {
    if matches!(abi, Abi::I386) { [0xcd, 0x80] } else { [0x0f, 0x05] }
}

/// How to get a thread past an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passage {
    Step,
    /// It may block until a thread that is held does something, so the thread goes only as far as the kernel.
    EnterSyscall,
    /// Run to the next instruction, this many bytes on. A step does one round of a `rep`, and `pushf` would save the
    /// trap flag for the program to restore.
    RunPast(u64),
}

pub fn passage(code: &[u8], is_32_bit: bool) -> Passage {
    let is_prefix = |byte: &u8| match byte {
        0x26 | 0x2e | 0x36 | 0x3e | 0x64..=0x67 | 0xf0 | 0xf2 | 0xf3 => true,
        0x40..=0x4f => !is_32_bit,
        _ => false,
    };
    let (prefixes, rest) = code.split_at(code.iter().take_while(|byte| is_prefix(byte)).count());
    let repeats = prefixes.contains(&0xf2) || prefixes.contains(&0xf3);
    match rest {
        [0x0f, 0x05 | 0x34, ..] | [0xcd, 0x80, ..] => Passage::EnterSyscall,
        [0xa4..=0xa7 | 0xaa..=0xaf, ..] if repeats => Passage::RunPast(prefixes.len() as u64 + 1),
        [0x9c, ..] => Passage::RunPast(prefixes.len() as u64 + 1),
        _ => Passage::Step,
    }
}
