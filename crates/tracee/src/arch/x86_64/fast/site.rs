//! Decides whether, and where, a syscall site can be patched.
//!
//! The jump replaces one instruction if it can, the nearest before the `syscall` that is long enough. Then no thread
//! can be in the middle of it, and code that jumps in further down still works: it just stops, as before. Otherwise
//! it replaces several short ones, if nothing jumps between them, and if a thread that a signal finds between them can
//! be taken back to the first.

use crate::arch::native::instruction::LONGEST_INSTRUCTION;
pub use crate::arch::native::instruction::SYSCALL_SIZE;
use iced_x86::{
    Code, Decoder, DecoderOptions, FlowControl, Instruction, InstructionInfoFactory, Mnemonic, OpAccess, OpKind,
};

pub const JUMP_SIZE: usize = 5;
const MOST_DISPLACED: usize = 12;
/// How much is decoded on each side of a site whose function is not known. Short jumps reach a quarter as far.
const SURROUNDINGS: usize = 512;
/// Decoding falls into step again within a few instructions of any data or padding.
const CLEAN_BYTES: usize = 48;

#[derive(Clone, Copy)]
pub enum Reference {
    None,
    /// The 32 bits at this offset in the instruction are the distance from its end to this place.
    Relative(usize, u64),
    /// A conditional jump, with its condition as the opcode's low bits have it.
    Branch(u8, u64),
}

/// Places count from the start of the code that was given to [`lead_up`].
#[derive(Clone)]
pub struct Displaced {
    pub place: u64,
    pub bytes: Vec<u8>,
    pub reference: Reference,
}

pub(super) fn decoder_at(code: &[u8], place: usize) -> Decoder<'_> {
    Decoder::with_ip(64, &code[place..], place as u64, DecoderOptions::NONE)
}

/// The instructions from the first to replace up to the `syscall` at `site`, which the trampoline runs instead.
/// `function` is where the site's function starts in `code`, if that is known.
pub fn lead_up(code: &[u8], site: usize, function: Option<usize>) -> Option<Vec<Displaced>> {
    let start = function.or_else(|| certain_boundary(code, site))?;
    let mut run = movable_run(code, site, start, function.is_some())?;
    let is_long = |(instruction, _): &(Instruction, _)| instruction.len() >= JUMP_SIZE && !is_landmark(instruction);
    let first = run.iter().rposition(is_long).or_else(|| {
        let first = run.iter().rposition(|(instruction, _)| site - instruction.ip() as usize >= JUMP_SIZE)?;
        let replaced = || run[first..].iter().map(|(instruction, _)| instruction);
        let jump = run[first].0.ip() + 1..run[first].0.ip() + JUMP_SIZE as u64;
        let inner: Vec<u64> = replaced().map(Instruction::ip).filter(|place| jump.contains(place)).collect();
        let is_entered = || has_switch(code, start, site) || may_jump_to(code, start, site, &inner);
        (!replaced().any(is_landmark) && can_run_again(replaced().take(inner.len())) && !is_entered()).then_some(first)
    })?;
    Some(run.drain(first..).map(|(_, displaced)| displaced).collect())
}

/// Whether a thread that has run some of these can start on them again, because none overwrites what they need.
fn can_run_again<'a>(instructions: impl Iterator<Item = &'a Instruction>) -> bool {
    let mut factory = InstructionInfoFactory::new();
    let (mut inputs, mut outputs, mut input_flags, mut output_flags) = (Vec::new(), Vec::new(), 0, 0);
    for instruction in instructions {
        let info = factory.info(instruction);
        if info.used_memory().iter().any(|memory| memory.access() != OpAccess::Read) {
            return false;
        }
        // A write to a byte or a word keeps the rest of its register.
        let needed =
            info.used_registers().iter().filter(|it| it.access() != OpAccess::Write || it.register().size() < 4);
        inputs.extend(needed.map(|it| it.register().full_register()).filter(|register| !outputs.contains(register)));
        let written = info.used_registers().iter().filter(|it| it.access() != OpAccess::Read);
        outputs.extend(written.map(|it| it.register().full_register()));
        input_flags |= instruction.rflags_read() & !output_flags;
        output_flags |= instruction.rflags_modified();
    }
    input_flags & output_flags == 0 && !inputs.iter().any(|register| outputs.contains(register))
}

/// The instructions just before the `syscall` at `site` that could run from another address. An instruction begins at
/// `start`, and if that is a function's, all that follows is code.
pub(super) fn movable_run(
    code: &[u8],
    site: usize,
    start: usize,
    is_function: bool,
) -> Option<Vec<(Instruction, Displaced)>> {
    let mut decoder = decoder_at(code.get(..site + SYSCALL_SIZE as usize)?, start);
    let mut run: Vec<(Instruction, Displaced)> = Vec::new();
    loop {
        let instruction = decoder.decode();
        let place = instruction.ip() as usize;
        if place >= site {
            (place == site && instruction.code() == Code::Syscall).then_some(())?;
            break;
        }
        let bytes = &code[place..place + instruction.len()];
        if instruction.is_invalid() && is_function || is_data(&instruction, bytes) && site - place < CLEAN_BYTES {
            return None;
        }
        match reference_of(&instruction, bytes, &decoder) {
            Some(reference) => {
                run.push((instruction, Displaced { place: place as u64, bytes: bytes.to_vec(), reference }))
            }
            None => run.clear(),
        }
    }
    run.drain(..run.len().saturating_sub(MOST_DISPLACED));
    Some(run)
}

fn is_data(instruction: &Instruction, bytes: &[u8]) -> bool {
    instruction.is_invalid() || bytes.starts_with(&[0, 0])
}

/// Padding, or the mark of an indirect jump's target: what follows may be entered from anywhere.
pub(super) fn is_landmark(instruction: &Instruction) -> bool {
    matches!(instruction.mnemonic(), Mnemonic::Nop | Mnemonic::Endbr64)
}

/// A place before `site` at which an instruction begins. One must begin within any 15 bytes, so where decoding from
/// each of those has fallen into step, it is in step with the truth.
fn certain_boundary(code: &[u8], site: usize) -> Option<usize> {
    let Some(first) = site.checked_sub(SURROUNDINGS) else { return Some(0) };
    let mut places: Vec<usize> = (first..first + LONGEST_INSTRUCTION).collect();
    while let [earliest, _, ..] = places[..] {
        let instruction = decoder_at(code, earliest).decode();
        places[0] += if instruction.is_invalid() { 1 } else { instruction.len() };
        places.sort_unstable();
        places.dedup();
        (places[0] < first + SURROUNDINGS / 2).then_some(())?;
    }
    places.pop()
}

fn nearby(code: &[u8], start: usize, site: usize) -> impl Iterator<Item = Instruction> {
    decoder_at(&code[..code.len().min(site + SURROUNDINGS)], start).into_iter()
}

/// A switch's table could lead to any instruction in its function.
fn has_switch(code: &[u8], start: usize, site: usize) -> bool {
    nearby(code, start, site)
        .any(|it| it.flow_control() == FlowControl::IndirectBranch && !it.is_ip_rel_memory_operand())
}

/// `targets` are in order.
pub(super) fn may_jump_to(code: &[u8], start: usize, site: usize, targets: &[u64]) -> bool {
    let is_near_jump =
        |it: Instruction| it.op0_kind() == OpKind::NearBranch64 && targets.contains(&it.near_branch_target());
    let span = targets.first().copied().unwrap_or(1)..=targets.last().copied().unwrap_or(0);
    // Wherever they stand, these are taken for the last five bytes of a jump, a call or the making of a pointer.
    let is_far_reference = |(place, bytes): (usize, &[u8])| {
        let distance = i32::from_le_bytes([bytes[1], bytes[2], bytes[3], bytes[4]]);
        let target = (place as u64 + 5).wrapping_add_signed(distance.into());
        span.contains(&target) && distance != 0 && precedes_distance(bytes[0]) && targets.contains(&target)
    };
    nearby(code, start, site).any(is_near_jump) || code.windows(5).enumerate().any(is_far_reference)
}

/// The last byte of the opcode of a conditional jump, a call, a jump or `xbegin`, or a ModR/M byte that names rip.
fn precedes_distance(byte: u8) -> bool {
    matches!(byte, 0x80..=0x8f | 0xe8 | 0xe9 | 0xf8) || byte & 0xc7 == 0x05
}

/// Nothing for an instruction that cannot run from another address.
fn reference_of(instruction: &Instruction, bytes: &[u8], decoder: &Decoder) -> Option<Reference> {
    match (instruction.flow_control(), bytes) {
        // What follows is reached only by a jump.
        _ if instruction.mnemonic() == Mnemonic::Hlt => None,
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
    use super::*;

    const SYSCALL: [u8; 2] = [0x0f, 0x05];
    /// mov rsi, rcx; mov rdi, rbx
    const SHORT_MOVES: [u8; 6] = [0x48, 0x89, 0xce, 0x48, 0x89, 0xdf];

    fn patched_place(before: &[u8], after: &[u8]) -> Option<u64> {
        lead_up(&[before, &SYSCALL, after].concat(), before.len(), Some(0)).map(|run| run[0].place)
    }

    #[test]
    fn replaces_the_nearest_long_instruction() {
        // push rbx; mov eax, 39
        assert_eq!(patched_place(&[0x53, 0xb8, 39, 0, 0, 0], &[]), Some(1));
        // cmp byte [rip], 0; je; xor eax, eax
        assert_eq!(patched_place(&[0x80, 0x3d, 0, 0, 0, 0, 0, 0x74, 9, 0x31, 0xc0], &[]), Some(0));
    }

    #[test]
    fn is_not_fooled_by_the_tail_of_an_instruction() {
        // mov dword [rbp - 0x48], 0: its last five bytes are those of mov eax, 0
        assert_eq!(patched_place(&[0xc7, 0x45, 0xb8, 0, 0, 0, 0], &[]), Some(0));
        // A syscall inside the immediate of a mov.
        assert_eq!(patched_place(&[0xb8, 0, 0, 0, 0, 0xb8, 0, 0], &[]), None);
    }

    #[test]
    fn does_not_move_a_call() {
        // call; xor eax, eax
        assert_eq!(patched_place(&[0xb8, 0, 0, 0, 0, 0xe8, 0, 0, 0, 0, 0x31, 0xc0], &[]), None);
    }

    #[test]
    fn replaces_short_instructions_only_if_nothing_jumps_between_them() {
        assert_eq!(patched_place(&SHORT_MOVES, &[0xc3]), Some(0));
        // Jumps to the first move and to the syscall are harmless.
        assert_eq!(patched_place(&SHORT_MOVES, &[0xeb, 0xf6, 0xeb, 0xfa]), Some(0));
        // A short jump, a far one and an indirect one, to the second move.
        assert_eq!(patched_place(&SHORT_MOVES, &[0xeb, 0xf9]), None);
        let far = [&[0xcc; 1000][..], &[0xe9], &(-1010i32).to_le_bytes()].concat();
        assert_eq!(patched_place(&SHORT_MOVES, &far), None);
        assert_eq!(patched_place(&SHORT_MOVES, &[0xff, 0xe0]), None);
    }

    #[test]
    fn replaces_short_instructions_only_if_they_can_run_again() {
        let before_a_move = |first: &[u8]| patched_place(&[first, &SHORT_MOVES[3..]].concat(), &[]);
        // xor eax, eax | mov rsi, [rcx] | test eax, eax; jz | mov esi, ecx; mov edx, esi
        for harmless in [&[0x31, 0xc0][..], &[0x48, 0x8b, 0x31], &[0x85, 0xc0, 0x74, 9], &[0x89, 0xce, 0x89, 0xf2]] {
            assert!(before_a_move(harmless).is_some(), "{harmless:x?}");
        }
        assert_eq!(patched_place(&[0x89, 0xce, 0x89, 0xf2, 0x89, 0xd1], &[]), Some(0));
        // inc rsi | mov rcx, [rcx] | mov [rcx], rsi | mov al, 1
        for harmful in [&[0x48, 0xff, 0xc6][..], &[0x48, 0x8b, 0x09], &[0x48, 0x89, 0x31], &[0xb0, 1]] {
            assert_eq!(before_a_move(harmful), None, "{harmful:x?}");
        }
        // mov esi, ecx; mov ecx, edx; mov edi, ebx | jz; xor eax, eax; mov edi, ebx
        assert_eq!(patched_place(&[0x89, 0xce, 0x89, 0xd1, 0x89, 0xdf], &[]), None);
        assert_eq!(patched_place(&[0x74, 9, 0x31, 0xc0, 0x89, 0xdf], &[]), None);
    }

    #[test]
    fn finds_instructions_without_knowing_the_function() {
        let place_after = |filler: &[u8]| {
            let before = [filler.repeat(600 / filler.len()), vec![0xb8, 39, 0, 0, 0]].concat();
            lead_up(&[&before[..], &SYSCALL].concat(), before.len(), None).map(|run| before.len() as u64 - run[0].place)
        };
        assert_eq!(place_after(&SHORT_MOVES), Some(5));
        // Zeros can be decoded in two ways for ever, and are not code.
        assert_eq!(place_after(&[0]), None);
    }
}
