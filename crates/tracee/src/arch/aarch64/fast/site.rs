//! Decides whether a syscall site can be patched.
//!
//! The jump replaces the one instruction before the `svc`. So no thread can be in the middle of it, and code that jumps
//! straight to the `svc` still works: it just stops, as before.

pub use crate::arch::native::instruction::SYSCALL_SIZE;

pub const JUMP_SIZE: usize = 4;
const NOP: u32 = 0xd503_201f;

/// The place counts from the start of the code that was given to [`lead_up`].
#[derive(Clone)]
pub struct Displaced {
    pub place: u64,
    pub bytes: Vec<u8>,
}

/// What an instruction makes of its own address.
#[derive(Debug, PartialEq)]
pub enum Reference {
    None,
    /// It puts this address in a register.
    Address(u64),
    /// It loads a register from this address, as this instruction would from the address in that same register.
    Literal(u64, u32),
    /// It may branch to this address. The mask is that of the distance in the instruction.
    Branch(u64, u32),
}

/// The signed number in `width` bits from bit 5, where all distances begin.
fn distance_in(instruction: u32, width: u32) -> i64 {
    ((instruction << (27 - width)) as i32 >> (32 - width)).into()
}

/// Nothing for an instruction that cannot run from another address. Nor for those that mark where an indirect branch
/// may land, which BTI wants in place.
pub fn reference_of(instruction: u32, address: u64) -> Option<Reference> {
    let is = |mask: u32, value: u32| instruction & mask == value;
    let words_away = |width| address.wrapping_add_signed(4 * distance_in(instruction, width));
    let branch = |width| Reference::Branch(words_away(width), ((1 << width) - 1) << 5);
    let register = instruction & 31;
    let literal = |load: u32| Reference::Literal(words_away(19), load | register << 5 | register);
    let adr_distance = distance_in(instruction, 19) << 2 | i64::from(instruction >> 29 & 3);
    Some(match () {
        // adr, adrp
        _ if is(0x9f00_0000, 0x1000_0000) => Reference::Address(address.wrapping_add_signed(adr_distance)),
        _ if is(0x9f00_0000, 0x9000_0000) => {
            Reference::Address((address & !0xfff).wrapping_add_signed(adr_distance << 12))
        }
        // ldr, of 32 and of 64 bits. As a base, register 31 would be the stack pointer.
        _ if is(0xff00_0000, 0x1800_0000) && register != 31 => literal(0xb940_0000),
        _ if is(0xff00_0000, 0x5800_0000) && register != 31 => literal(0xf940_0000),
        // b.cond, cbz and cbnz; tbz and tbnz
        _ if is(0xff00_0000, 0x5400_0000) || is(0x7e00_0000, 0x3400_0000) => branch(19),
        _ if is(0x7e00_0000, 0x3600_0000) => branch(14),
        // Arithmetic: on an immediate, and on general or vector registers.
        _ if is(0x1c00_0000, 0x1000_0000) || is(0x0a00_0000, 0x0a00_0000) || instruction == NOP => Reference::None,
        // Loads and stores of one register or a pair. That leaves out the exclusive ones and the steps of a copy.
        _ if is(0x2a00_0000, 0x2800_0000) => Reference::None,
        _ => return None,
    })
}

/// The instruction to replace for the `svc` at `site`, which the trampoline runs instead. `function` is where the
/// site's function starts in `code`, if that is known.
pub fn lead_up(code: &[u8], site: usize, function: Option<usize>) -> Option<Vec<Displaced>> {
    let place = site.checked_sub(JUMP_SIZE).filter(|&place| place >= function.unwrap_or(0))?;
    let word_at = |place: usize| Some(u32::from_le_bytes(*code.get(place..)?.first_chunk()?));
    // The kernel ignores the immediate of an svc.
    (word_at(site)? & 0xffe0_001f == 0xd400_0001).then_some(())?;
    let instruction = word_at(place)?;
    reference_of(instruction, 0)?;
    Some(vec![Displaced { place: place as u64, bytes: instruction.to_le_bytes().to_vec() }])
}

#[cfg(test)]
mod tests {
    use super::*;

    const SVC: u32 = 0xd400_0001;
    const MOV_X8: u32 = 0xd280_0808;

    fn patched_place(words: &[u32], function: Option<usize>) -> Option<u64> {
        let code: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        lead_up(&code, code.len() - 4, function).map(|run| run[0].place)
    }

    #[test]
    fn replaces_the_instruction_before_the_call() {
        // mov x8, #64; sxtw x0, w0; str x0, [sp, #8]; ldp x0, x1, [sp]
        for instruction in [MOV_X8, 0x9340_7c00, 0xf900_07e0, 0xa940_07e0] {
            assert_eq!(patched_place(&[NOP, instruction, SVC], None), Some(4));
        }
    }

    #[test]
    fn leaves_alone_what_must_stay_in_place() {
        // bti c; paciasp; bl; ret; svc; stxr w1, x2, [x3]; padding
        for instruction in [0xd503_245f, 0xd503_233f, 0x9400_0010, 0xd65f_03c0, SVC, 0xc801_7c62, 0] {
            assert_eq!(patched_place(&[instruction, SVC], None), None);
        }
        // What comes before a function may be data.
        assert_eq!(patched_place(&[MOV_X8, SVC], Some(4)), None);
    }
}
