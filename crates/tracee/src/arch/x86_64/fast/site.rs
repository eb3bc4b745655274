//! Decides whether, and where, a syscall site can be patched.
//!
//! The jump replaces exactly one instruction, the nearest before the `syscall` that is long enough. So no thread
//! can be in the middle of it, and code that jumps in further down still works: it just stops, as before.

pub use crate::arch::native::instruction::SYSCALL_SIZE;
use iced_x86::{Code, Decoder, DecoderOptions, FlowControl, Instruction};

pub const JUMP_SIZE: usize = 5;
const MOST_DISPLACED: usize = 12;

pub enum Reference {
    None,
    /// The 32 bits at this offset in the instruction are the distance from its end to this address.
    Relative(usize, u64),
    /// A conditional jump, with its condition as the opcode's low bits have it.
    Branch(u8, u64),
}

pub struct Displaced {
    pub address: u64,
    pub bytes: Vec<u8>,
    pub reference: Reference,
}

/// `code` runs from a function's start to the end of the `syscall`.
pub fn lead_up(code: &[u8], start: u64) -> Option<Vec<Displaced>> {
    let mut decoder = Decoder::with_ip(64, code, start, DecoderOptions::NONE);
    let mut run: Vec<Displaced> = Vec::new();
    while decoder.can_decode() {
        let instruction = decoder.decode();
        if instruction.is_invalid() {
            return None;
        }
        if !decoder.can_decode() {
            let is_syscall = instruction.code() == Code::Syscall && instruction.len() == 2;
            return (is_syscall && !run.is_empty() && run.len() <= MOST_DISPLACED).then_some(run);
        }
        let bytes = &code[decoder.position() - instruction.len()..decoder.position()];
        let reference = reference_of(&instruction, bytes, &decoder);
        if reference.is_none() || bytes.len() >= JUMP_SIZE {
            run.clear();
        }
        if let Some(reference) = reference.filter(|_| bytes.len() >= JUMP_SIZE || !run.is_empty()) {
            run.push(Displaced { address: instruction.ip(), bytes: bytes.to_vec(), reference });
        }
    }
    None
}

/// Nothing for an instruction that cannot run from another address.
fn reference_of(instruction: &Instruction, bytes: &[u8], decoder: &Decoder) -> Option<Reference> {
    match (instruction.flow_control(), bytes) {
        (FlowControl::Next, _) if instruction.is_ip_rel_memory_operand() => {
            let offset = decoder.get_constant_offsets(instruction).displacement_offset();
            Some(Reference::Relative(offset, instruction.ip_rel_memory_address()))
        }
        (FlowControl::Next, _) => Some(Reference::None),
        (FlowControl::ConditionalBranch, &[opcode @ 0x70..=0x7f, _] | &[0x0f, opcode @ 0x80..=0x8f, ..]) => {
            Some(Reference::Branch(opcode & 0x0f, instruction.near_branch_target()))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    fn patched_offset(code: &[u8]) -> Option<u64> {
        super::lead_up(code, 0).map(|run| run[0].address)
    }

    #[test]
    fn replaces_the_nearest_long_instruction() {
        // push rbx; mov eax, 39; syscall
        assert_eq!(patched_offset(&[0x53, 0xb8, 39, 0, 0, 0, 0x0f, 0x05]), Some(1));
        // cmp byte [rip], 0; je; xor eax, eax; syscall
        assert_eq!(patched_offset(&[0x80, 0x3d, 0, 0, 0, 0, 0, 0x74, 9, 0x31, 0xc0, 0x0f, 0x05]), Some(0));
    }

    #[test]
    fn is_not_fooled_by_the_tail_of_an_instruction() {
        // mov dword [rbp - 0x48], 0; syscall: its last five bytes are those of mov eax, 0
        assert_eq!(patched_offset(&[0xc7, 0x45, 0xb8, 0, 0, 0, 0, 0x0f, 0x05]), Some(0));
        // A syscall inside the immediate of a mov.
        assert_eq!(patched_offset(&[0xb8, 0, 0, 0, 0, 0xb8, 0, 0, 0x0f, 0x05]), None);
    }

    #[test]
    fn does_not_move_a_call() {
        // call; xor eax, eax; syscall
        assert_eq!(patched_offset(&[0xb8, 0, 0, 0, 0, 0xe8, 0, 0, 0, 0, 0x31, 0xc0, 0x0f, 0x05]), None);
    }
}
