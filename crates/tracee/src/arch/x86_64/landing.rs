//! Code through which calls are injected when the program must survive the tracer's death at any moment.

use super::registers::Registers;
use crate::{arch::concepts::Landing, sys::ERESTART_RESTARTBLOCK};

pub const LANDING: Option<Landing<Registers>> = Some(Landing { start: &LANDING_START, size: LANDING_SIZE, code });

const LANDING_START: [u8; 12] = [
    0x0f,
    0x05, // syscall
    0xb8,
    libc::SYS_rt_sigprocmask as u8,
    0,
    0,
    0, // mov eax, rt_sigprocmask
    0xbf,
    libc::SIG_SETMASK as u8,
    0,
    0,
    0, // mov edi, SIG_SETMASK
];
const LANDING_SIZE: usize = 144;
const MASK_OFFSET: usize = LANDING_SIZE - 8;

/// A syscall instruction, followed by code that puts the signal mask and the registers back and returns to the
/// program. A live tracer stops the thread before it gets that far. No instruction here changes the flags.
fn code(mut registers: Registers, mask: u64) -> Vec<u8> {
    if let (Some(site), Some(number)) = (registers.restart_site(), registers.syscall_number()) {
        let resumes = registers.result() == ERESTART_RESTARTBLOCK.as_result();
        registers.aim_at_syscall(site, if resumes { libc::SYS_restart_syscall as i32 } else { number });
    }
    let mut code = LANDING_START.to_vec();
    code.extend([0x48, 0x8d, 0x35]); // lea rsi, [the mask]
    code.extend(((MASK_OFFSET - code.len() - 4) as u32).to_le_bytes());
    code.extend([0xba, 0, 0, 0, 0, 0x41, 0xba, 8, 0, 0, 0, 0x0f, 0x05]); // mov edx, 0; mov r10d, 8; syscall
    let libc::user_regs_struct { rax, rcx, rdx, rsi, rdi, r8, r9, r10, r11, rip, .. } = registers.0;
    for (number, value) in [(0, rax), (1, rcx), (2, rdx), (6, rsi), (7, rdi), (8, r8), (9, r9), (10, r10), (11, r11)] {
        code.extend([0x48 | number >> 3, 0xb8 | number & 7]); // mov the register, value
        code.extend(value.to_le_bytes());
    }
    code.extend([0xff, 0x25, 0, 0, 0, 0]); // jmp [the next eight bytes]
    code.extend([rip, mask].map(u64::to_le_bytes).as_flattened());
    assert_eq!(code.len(), LANDING_SIZE);
    code
}
