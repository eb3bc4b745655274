//! Carries out the instructions that most functions begin with, which saves a breakpoint hit its second stop.

use crate::{
    arch::Registers,
    sys::{Tid, memory},
};

const TRAP_FLAG: u64 = 1 << 8;
/// Carry, parity, adjust, zero, sign and overflow.
const ARITHMETIC_FLAGS: [u32; 6] = [0, 2, 4, 6, 7, 11];

/// The registers after the 64-bit instruction in `code`. Nothing if it is of another kind, or might fault.
pub fn emulate(tid: Tid, code: &[u8], mut registers: Registers) -> Option<Registers> {
    if ptx_symbols::is_32_bit(&registers) || registers.eflags & TRAP_FLAG != 0 {
        return None;
    }
    registers.rip += match *code {
        // endbr64
        [0xf3, 0x0f, 0x1e, 0xfa, ..] => 4,
        [opcode @ 0x50..=0x57, ..] => push(tid, &mut registers, opcode - 0x50).map(|()| 1)?,
        [0x41, opcode @ 0x50..=0x57, ..] => push(tid, &mut registers, opcode - 0x50 + 8).map(|()| 2)?,
        [0x48, 0x83, 0xec, amount, ..] => {
            lower_stack(&mut registers, amount as i8 as u64);
            4
        }
        [0x48, 0x81, 0xec, a, b, c, d, ..] => {
            lower_stack(&mut registers, i32::from_le_bytes([a, b, c, d]) as u64);
            7
        }
        _ => return None,
    };
    Some(registers)
}

fn push(tid: Tid, registers: &mut Registers, number: u8) -> Option<()> {
    let Registers { rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15, .. } = *registers;
    let value = [rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15][usize::from(number)];
    // An aligned word is written whole or not at all.
    registers.rsp = rsp.checked_sub(8).filter(|top| top.is_multiple_of(8))?;
    memory::write(tid, registers.rsp, &value.to_ne_bytes()).ok()
}

/// `sub $amount, %rsp`
fn lower_stack(registers: &mut Registers, amount: u64) {
    let before = registers.rsp;
    let (after, carry) = before.overflowing_sub(amount);
    let parity = (after as u8).count_ones().is_multiple_of(2);
    let adjust = (before ^ amount ^ after) & 0x10 != 0;
    let overflow = (before as i64).overflowing_sub(amount as i64).1;
    let values = [carry, parity, adjust, after == 0, (after as i64) < 0, overflow];
    for (bit, value) in ARITHMETIC_FLAGS.into_iter().zip(values) {
        registers.eflags = registers.eflags & !(1 << bit) | u64::from(value) << bit;
    }
    registers.rsp = after;
}
