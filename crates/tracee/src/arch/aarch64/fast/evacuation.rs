//! Gives a thread that is in the stub the registers that it would have had it never gone in.

use super::stub::{PUSHED_CALL, Phase, SAVED_REGISTERS, phase_at};
use crate::{
    arch::{
        native::{
            instruction::SYSCALL_SIZE,
            registers::{NO_CALL, Registers},
        },
        stub_layout::*,
    },
    sys::ERESTART_RESTARTBLOCK,
};

const CONDITION_FLAGS: u64 = 0xf << 28;

/// The stub has no way back to a site that has no trampoline, so a call that has stopped is made where it is.
pub const ENTER_STUB: Option<fn(&mut Registers)> = None;

/// Ends any call of the stub's own that the thread is stopped in.
fn put_between_calls(registers: &mut Registers, x0: u64) {
    registers.set_syscall_number(NO_CALL);
    registers.set_result(x0 as i64);
    registers.first_argument = x0;
}

/// For a thread that has not found its ring yet, and may have none: puts it back in its trampoline. Says whether it was one.
pub fn leave_stub_early(registers: &mut Registers, read_word: impl Fn(u64) -> u64) -> bool {
    let Some(phase) = phase_at(registers.raw.pc).filter(|&phase| phase <= Phase::FindingRing) else { return false };
    if phase == Phase::FindingRing {
        let pushed = registers.raw.sp.wrapping_add(PUSHED_CALL);
        put_between_calls(registers, read_word(pushed));
        registers.raw.regs[8] = read_word(pushed.wrapping_add(8));
    }
    registers.branch_to(registers.raw.regs[17]);
    true
}

/// Puts the thread before the program's own syscall instruction, or after it. `control` reads its control block.
/// Returns the result of a call that has been made and is not in the ring.
pub fn leave_stub(registers: &mut Registers, control: impl Fn(usize) -> u64) -> Option<i64> {
    let phase = phase_at(registers.raw.pc)?;
    let (site, number) = (control(SITE), control(NUMBER));
    let raw = &mut registers.raw;
    // The kernel may have put restart_syscall in x8, and then the call has been made once already.
    let is_restarting = phase == Phase::AtCall && raw.regs[8] != number;
    if !is_restarting {
        raw.regs[8] = number;
    }
    (1..6).for_each(|index| raw.regs[index] = control(ARGS + 8 * index));
    (0..).zip(SAVED_REGISTERS).for_each(|(index, register)| raw.regs[register] = control(SAVED + 8 * index));
    raw.pstate = raw.pstate & !CONDITION_FLAGS | control(FLAGS) & CONDITION_FLAGS;
    registers.branch_to(if phase <= Phase::AtCall { site } else { site.wrapping_add(SYSCALL_SIZE) });

    match phase {
        // The thread stays in its call, so that an interrupted one is restarted, at the program's instruction.
        Phase::Returned => {
            registers.first_argument = control(ARGS);
            Some(registers.result())
        }
        Phase::AfterCall => {
            put_between_calls(registers, control(RESULT));
            (control(POSITION) & STATE_BITS != 0).then_some(registers.result())
        }
        _ => {
            put_between_calls(registers, control(ARGS));
            is_restarting.then_some(ERESTART_RESTARTBLOCK.as_result())
        }
    }
}
