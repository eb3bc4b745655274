//! Gives a thread that is in the stub the registers that it would have had it never gone in.

use super::stub::{Phase, phase_at};
use crate::{
    arch::{
        native::{instruction::SYSCALL_SIZE, registers::Registers},
        stub_layout::*,
    },
    sys::ERESTART_RESTARTBLOCK,
};

/// Those that `lahf` saves, and the overflow flag.
const LOW_FLAGS: u64 = 0xd5;
const OVERFLOW_FLAG: u64 = 1 << 11;

/// For a thread that is about to run a syscall instruction: has it go through the stub instead.
pub const ENTER_STUB: Option<fn(&mut Registers)> =
    Some(|registers| (registers.0.r11, registers.0.rip) = (registers.0.rip, REGION));

/// For a thread that has saved nothing yet, and may have no ring. Says whether it was one.
pub fn leave_stub_early(registers: &mut Registers, _read_word: impl Fn(u64) -> u64) -> bool {
    let is_early = phase_at(registers.0.rip) == Some(Phase::Saving);
    if is_early {
        registers.0.rip = registers.0.r11;
    }
    is_early
}

/// Puts the thread before the program's own syscall instruction, or after it. `control` reads its control block.
/// Returns the result of a call that has been made and is not in the ring.
pub fn leave_stub(registers: &mut Registers, control: impl Fn(usize) -> u64) -> Option<i64> {
    let phase = phase_at(registers.0.rip)?;
    let (site, number) = (control(SITE), control(NUMBER));
    let after = site.wrapping_add(SYSCALL_SIZE);
    let raw = &mut registers.0;
    [raw.rbx, raw.rbp, raw.r12, raw.r13, raw.r14, raw.r15] = std::array::from_fn(|index| control(SAVED + 8 * index));
    [raw.rdi, raw.rsi, raw.rdx] = std::array::from_fn(|index| control(ARGS + 8 * index));
    if phase > Phase::SavingFlags {
        let saved = (control(FLAGS) >> 8) & LOW_FLAGS | ((control(FLAGS) & 1) * OVERFLOW_FLAG);
        raw.eflags = raw.eflags & !(LOW_FLAGS | OVERFLOW_FLAG) | saved;
    }
    raw.rip = if phase <= Phase::AtCall { site } else { after };
    (raw.rcx, raw.r11) = (after, raw.eflags);

    match phase {
        Phase::Saving | Phase::SavingFlags | Phase::BeforeCall => {
            raw.rax = number;
            None
        }
        // The kernel may have put restart_syscall in rax, and then the call has been made once already.
        Phase::AtCall => (raw.rax as i32 != number as i32).then_some(ERESTART_RESTARTBLOCK.as_result()),
        // orig_rax stays, so that the kernel restarts an interrupted call, at the program's instruction.
        Phase::Returned => Some(registers.result()),
        Phase::AfterCall => {
            registers.set_syscall_number(-1);
            registers.set_result(control(RESULT) as i64);
            (control(POSITION) & STATE_BITS != 0).then_some(registers.result())
        }
    }
}
