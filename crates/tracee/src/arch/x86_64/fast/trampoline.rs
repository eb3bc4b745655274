//! The code that a patched site jumps to: the displaced instructions, and then a jump to the stub.

use super::site::{Displaced, JUMP_SIZE, Reference};
use crate::arch::{native::registers::Registers, stub_layout::REGION};
use std::ops::Range;

/// A jump reaches 2 GiB, and what a displaced instruction refers to lies near its site.
pub const REACH: u64 = 3 << 29;
/// Trampolines go this far below their site: within a jump's reach, and clear of where the program maps things.
const AREA_DISTANCE: u64 = 1 << 30;
/// For a program at a fixed, low address.
const LOW_AREA: u64 = 0x1e_0000;

/// Where to ask for an area of `size` bytes for a site's trampoline, in a process that has `earlier` areas.
pub fn area_address(site: u64, size: u64, earlier: usize, _mapped: impl FnOnce() -> Vec<Range<u64>>) -> u64 {
    let nearest = site.checked_sub(AREA_DISTANCE + LOW_AREA).map_or(LOW_AREA, |below| below + LOW_AREA);
    (nearest / size - earlier as u64) * size
}

#[derive(Clone)]
pub struct Trampoline {
    pub address: u64,
    pub code: Vec<u8>,
    /// For each instruction of `code`, its offset, and where in the program a thread at it really is.
    places: Vec<(usize, u64)>,
}

/// Fills the four bytes at `offset` with the distance from the end of `code`, which starts at `address`.
fn aim(code: &mut [u8], address: u64, offset: usize, target: u64) -> Option<()> {
    let distance = i32::try_from(target.wrapping_sub(address + code.len() as u64) as i64).ok()?;
    code[offset..offset + 4].copy_from_slice(&distance.to_le_bytes());
    Some(())
}

fn append_aimed(code: &mut Vec<u8>, address: u64, opcode: &[u8], target: u64) -> Option<()> {
    code.extend(opcode);
    let offset = code.len();
    code.extend([0; 4]);
    aim(code, address, offset, target)
}

impl Trampoline {
    /// `base` is the address from which places count. Nothing if one of them is out of reach from `address`.
    pub fn new(address: u64, displaced: &[Displaced], base: u64) -> Option<Self> {
        let (mut code, mut places) = (Vec::new(), Vec::new());
        let site = displaced.last().map(|last| base + last.place + last.bytes.len() as u64)?;
        for instruction in displaced {
            let start = code.len();
            places.push((start, base + instruction.place));
            match instruction.reference {
                Reference::None => code.extend(&instruction.bytes),
                Reference::Relative(offset, target) => {
                    code.extend(&instruction.bytes);
                    aim(&mut code, address, start + offset, base.wrapping_add(target))?;
                }
                Reference::Branch(condition, target) => {
                    append_aimed(&mut code, address, &[0x0f, 0x80 | condition], base.wrapping_add(target))?
                }
            }
        }
        // lea r11, [site]; jmp [the next eight bytes]
        places.push((code.len(), site));
        append_aimed(&mut code, address, &[0x4c, 0x8d, 0x1d], site)?;
        code.extend([0xff, 0x25, 0, 0, 0, 0]);
        code.extend(REGION.to_le_bytes());
        Some(Self { address, code, places })
    }

    /// What replaces the instruction at `from`.
    pub fn jump_from(&self, from: u64) -> Option<[u8; JUMP_SIZE]> {
        let mut jump = [0xe9, 0, 0, 0, 0];
        aim(&mut jump, from, 1, self.address).map(|()| jump)
    }

    /// Where the bytes at `from` lead, if they are such a jump.
    pub fn target_of(jump: &[u8; JUMP_SIZE], from: u64) -> Option<u64> {
        let [0xe9, distance @ ..] = *jump else { return None };
        Some((from + JUMP_SIZE as u64).wrapping_add_signed(i32::from_le_bytes(distance).into()))
    }

    /// Whether an instruction that is not the program's can fault at this address.
    pub fn may_fault_at(&self, _address: u64) -> bool {
        false
    }

    /// Moves a thread that is in this trampoline to where in the program it really is.
    pub fn leave(&self, registers: &mut Registers, _read_word: impl Fn(u64) -> u64) {
        let offset = (registers.0.rip - self.address) as usize;
        let place = self.places.iter().rfind(|&&(start, _)| start <= offset);
        registers.0.rip = place.map_or(registers.0.rip, |&(_, original)| original);
    }
}
