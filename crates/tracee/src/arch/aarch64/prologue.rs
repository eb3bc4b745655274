//! Carries out the instructions that most functions begin with, which saves a breakpoint hit its second stop.

use super::registers::Registers;

/// The registers after the instruction in `code`. Nothing if it is of another kind, or might fault.
/// `write_word` stores a word where the thread itself could, and says whether it did.
pub fn emulate_prologue(
    code: &[u8],
    mut registers: Registers,
    write_word: impl Fn(u64, u64) -> bool,
) -> Option<Registers> {
    let (word, raw) = (u32::from_le_bytes(code.try_into().ok()?), &mut registers.raw);
    if word & 0xffc0_03ff == 0xd100_03ff {
        // sub sp, sp, #amount
        raw.sp = raw.sp.wrapping_sub((word >> 10 & 0xfff).into());
    } else if word & 0xffc0_7fff == 0xa980_7bfd {
        // stp x29, x30, [sp, #offset]!
        let offset = i64::from((word << 10) as i32 >> 25) * 8;
        // An aligned pair is on one page, so it is written whole or not at all.
        raw.sp = raw.sp.checked_add_signed(offset).filter(|top| (top | raw.sp).is_multiple_of(16))?;
        (write_word(raw.sp, raw.regs[29]) && write_word(raw.sp + 8, raw.regs[30])).then_some(())?;
    } else {
        return None;
    }
    registers.branch_to(registers.raw.pc + 4);
    Some(registers)
}
