//! The code that a patched site jumps to: the displaced instruction, a jump to the stub, and the stub's ways back.

use super::site::{Displaced, JUMP_SIZE, Reference, SYSCALL_SIZE, reference_of};
use crate::arch::{
    native::registers::Registers,
    stub_layout::{REGION, SAVED},
};

/// How much stack is borrowed. The 16 bytes at its top are left alone, because Go keeps a frame pointer there.
pub const FRAME: u64 = 48;

// From the address that the stub is given. The way back for a thread that has no ring is at that address itself.
pub const TO_CALL: u64 = 8;
pub const PAST_CALL: u64 = 16;
pub const SITE_LITERAL: u64 = 24;

const BRANCH: u32 = 0x1400_0000;
const BRANCH_DISTANCE: u32 = 0x03ff_ffff;
/// Offsets in an instruction that moves a pair of registers count words.
const fn pair_offset(bytes: i64) -> u32 {
    ((bytes / 8) as u32 & 0x7f) << 15
}
/// `stp x16, x17, [sp, -FRAME]!`
const PUSH: u32 = 0xa980_47f0 | pair_offset(-(FRAME as i64));
/// `ldp x16, x17, [sp], FRAME`
const POP: u32 = 0xa8c0_47f0 | pair_offset(FRAME as i64);
/// `ldp x16, x17, [x17, SAVED]`
const RESTORE: u32 = 0xa940_4630 | pair_offset(SAVED as i64);
/// `adr x17, . + 12; mov x16, REGION; br x16`
const GO_TO_STUB: [u32; 3] = [0x1000_0071, 0xd2c0_0010 | ((REGION >> 32) as u32) << 5, 0xd61f_0200];
const _: () = assert!(REGION & !(0xffff << 32) == 0);

/// Where the program's x16 and x17 are.
#[derive(Clone, Copy)]
enum Pair {
    InPlace,
    OnStack,
    /// In the control block, at which x17 points.
    InRing,
}

#[derive(Clone)]
pub struct Trampoline {
    pub address: u64,
    pub code: Vec<u8>,
    /// For each instruction of `code`, where in the program a thread at it really is.
    places: Vec<(u64, Pair)>,
    push: u64,
}

fn branch(from: u64, to: u64) -> Option<u32> {
    let distance = to.wrapping_sub(from) as i64;
    (-1 << 27..1 << 27).contains(&distance).then_some(BRANCH | (distance >> 2) as u32 & BRANCH_DISTANCE)
}

/// `movz`, and a `movk` for each other quarter of the value.
fn load_constant(register: u32, value: u64) -> [u32; 4] {
    [0, 1, 2, 3].map(|quarter| {
        let opcode = if quarter == 0 { 0xd280_0000 } else { 0xf280_0000 };
        opcode | quarter << 21 | u32::from((value >> (16 * quarter)) as u16) << 5 | register
    })
}

impl Trampoline {
    /// `base` is the address from which places count. Nothing if the site is out of reach from `address`.
    pub fn new(address: u64, displaced: &[Displaced], base: u64) -> Option<Self> {
        let [Displaced { place, bytes }] = displaced else { return None };
        let (original, instruction) = (base + place, u32::from_le_bytes(*bytes.first_chunk()?));
        let (site, register) = (original + JUMP_SIZE as u64, instruction & 31);
        let mut this = Self { address, code: Vec::new(), places: Vec::new(), push: 0 };
        match reference_of(instruction, original)? {
            Reference::None => this.add(&[instruction], original, Pair::InPlace),
            // A thread that is taken out halfway begins again, and the register was to be overwritten anyway.
            Reference::Address(value) => this.add(&load_constant(register, value), original, Pair::InPlace),
            Reference::Literal(literal, load) => {
                this.add(&[&load_constant(register, literal)[..], &[load]].concat(), original, Pair::InPlace)
            }
            Reference::Branch(target, distance) => {
                this.add(&[instruction & !distance | 2 << 5], original, Pair::InPlace);
                this.add(&[BRANCH | 2], site, Pair::InPlace);
                this.add_branch(target)?;
            }
        }
        this.push = this.end();
        this.add(&[PUSH], site, Pair::InPlace);
        this.add(&GO_TO_STUB, site, Pair::OnStack);
        let past = site + SYSCALL_SIZE;
        for (load, pair, target) in
            [(POP, Pair::OnStack, site), (RESTORE, Pair::InRing, site), (RESTORE, Pair::InRing, past)]
        {
            this.add(&[load], target, pair);
            this.add_branch(target)?;
        }
        this.code.extend(site.to_le_bytes());
        Some(this)
    }

    fn end(&self) -> u64 {
        self.address + self.code.len() as u64
    }

    fn add(&mut self, instructions: &[u32], place: u64, pair: Pair) {
        self.code.extend(instructions.iter().flat_map(|instruction| instruction.to_le_bytes()));
        self.places.extend(instructions.iter().map(|_| (place, pair)));
    }

    fn add_branch(&mut self, target: u64) -> Option<()> {
        branch(self.end(), target).map(|branch| self.add(&[branch], target, Pair::InPlace))
    }

    /// What replaces the instruction at `from`.
    ///
    /// The kernel cleans the caches for what a tracer writes to code. No other thread runs the program meanwhile, and
    /// its return from the kernel discards what it had fetched.
    pub fn jump_from(&self, from: u64) -> Option<[u8; JUMP_SIZE]> {
        branch(from, self.address).map(u32::to_le_bytes)
    }

    /// Where the bytes at `from` lead, if they are such a jump.
    pub fn target_of(jump: &[u8; JUMP_SIZE], from: u64) -> Option<u64> {
        let instruction = u32::from_le_bytes(*jump);
        let distance = (instruction << 6) as i32 >> 4;
        (instruction & !BRANCH_DISTANCE == BRANCH).then(|| from.wrapping_add_signed(distance.into()))
    }

    /// Whether an instruction that is not the program's can fault at this address: the stack may have no room.
    pub fn may_fault_at(&self, address: u64) -> bool {
        address == self.push
    }

    /// Moves a thread that is in this trampoline to where in the program it really is.
    pub fn leave(&self, registers: &mut Registers, read_word: impl Fn(u64) -> u64) {
        let raw = &mut registers.raw;
        let Some(&(place, pair)) = self.places.get((raw.pc - self.address) as usize / JUMP_SIZE) else { return };
        let pair_at = |address: u64| [address, address.wrapping_add(8)].map(&read_word);
        match pair {
            Pair::InPlace => {}
            Pair::OnStack => ([raw.regs[16], raw.regs[17]], raw.sp) = (pair_at(raw.sp), raw.sp.wrapping_add(FRAME)),
            Pair::InRing => [raw.regs[16], raw.regs[17]] = pair_at(raw.regs[17].wrapping_add(SAVED as u64)),
        }
        registers.branch_to(place);
    }
}
