//! Carries out the instructions that most functions begin with, which saves a breakpoint hit its second stop.

use super::{
    abi::Abi,
    instruction::decode,
    registers::{Registers, TRAP_FLAG},
};
use iced_x86::{Code, Register};
use libc::user_regs_struct;

/// Carry, parity, adjust, zero, sign and overflow.
const ARITHMETIC_FLAGS: [u32; 6] = [0, 2, 4, 6, 7, 11];

/// The registers after the instruction in `code`. Nothing if it is of another kind, or might fault.
/// `write_word` stores a word where the thread itself could, and says whether it did.
pub fn emulate_prologue(
    code: &[u8],
    before: Registers,
    write_word: impl FnOnce(u64, u64) -> bool,
) -> Option<Registers> {
    let mut registers = before.0;
    if before.abi() != Abi::X86_64 || registers.eflags & TRAP_FLAG != 0 {
        return None;
    }
    let instruction = decode(code, Abi::X86_64);
    match (instruction.code(), instruction.op0_register()) {
        (Code::Endbr64, _) => {}
        (Code::Push_r64, source) => {
            let value = value_of(&registers, source);
            // An aligned word is written whole or not at all.
            registers.rsp = registers.rsp.checked_sub(8).filter(|top| top.is_multiple_of(8))?;
            write_word(registers.rsp, value).then_some(())?;
        }
        (Code::Sub_rm64_imm8 | Code::Sub_rm64_imm32, Register::RSP) => {
            lower_stack(&mut registers, instruction.immediate(1));
        }
        _ => return None,
    }
    registers.rip += instruction.len() as u64;
    Some(Registers(registers))
}

fn value_of(registers: &user_regs_struct, register: Register) -> u64 {
    let user_regs_struct { rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15, .. } =
        *registers;
    [rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15][register.number()]
}

/// `sub $amount, %rsp`
fn lower_stack(registers: &mut user_regs_struct, amount: u64) {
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
