//! The debug registers: four addresses, a status register and a control register.

use crate::{
    arch::concepts::{Access, Watch},
    sys::{
        Result, Tid,
        ptrace::{self, Area},
    },
};

const WATCH_SLOTS: usize = 4;
/// Largest first. A watch's address must be a multiple of its size.
pub const WATCH_SIZES: [u64; 4] = [8, 4, 2, 1];
/// A watchpoint fires after its access, and a flag gets a thread past a hardware breakpoint.
pub const WATCHES_BLOCK: bool = false;

const STATUS: usize = 6;
const CONTROL: usize = 7;
const HIT_BITS: u64 = 0b1111;

/// Whether watches of these two kinds compete for the same slots.
pub fn share_slots(_one: Access, _other: Access) -> bool {
    true
}

pub fn watch_slots(_tid: Tid, _access: Access) -> Result<usize> {
    Ok(WATCH_SLOTS)
}

fn control_bits(slot: usize, watch: &Watch) -> u64 {
    let length = match watch.size {
        1 => 0b00,
        2 => 0b01,
        4 => 0b11,
        _ => 0b10,
    };
    let condition = match watch.access {
        Access::Write => length << 2 | 0b01,
        Access::ReadOrWrite => length << 2 | 0b11,
        Access::Execute => 0,
    };
    1 << (2 * slot) | condition << (16 + 4 * slot)
}

fn offset(register: usize) -> u64 {
    (std::mem::offset_of!(libc::user, u_debugreg) + 8 * register) as u64
}

/// The kernel checks each address against its slot's length at every write, so both change while the address is zero.
pub fn load_watches(tid: Tid, watches: &[Watch]) -> Result<()> {
    let set = |register, value| ptrace::poke(tid, Area::User, offset(register), value);
    let mut slots = watches.iter().take(WATCH_SLOTS).enumerate();
    set(CONTROL, 0)?;
    slots.clone().try_for_each(|(slot, _)| set(slot, 0))?;
    set(CONTROL, slots.clone().map(|(slot, watch)| control_bits(slot, watch)).sum())?;
    slots.try_for_each(|(slot, watch)| set(slot, watch.address))
}

/// A bit for each of the `loaded` watches that caused the present SIGTRAP.
pub fn take_watch_hits(tid: Tid, loaded: &[Watch]) -> Result<u64> {
    let status = ptrace::peek(tid, Area::User, offset(STATUS))?;
    ptrace::poke(tid, Area::User, offset(STATUS), status & !HIT_BITS)?;
    Ok(status & HIT_BITS & ((1 << loaded.len()) - 1))
}
