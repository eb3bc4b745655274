//! The debug registers: one set for breakpoints and one for watchpoints, each of 2 to 16 slots.

use super::register_sets::transfer;
use crate::{
    arch::concepts::{Access, Watch},
    sys::{Errno, Result, Tid, ptrace},
};
use linux_raw_sys::ptrace::{PTRACE_GETREGSET, PTRACE_SETREGSET};

/// Largest first. A watch's address must be a multiple of its size.
pub const WATCH_SIZES: [u64; 4] = [8, 4, 2, 1];
/// A watch fires before its instruction runs, and does so again and again until it is taken out.
pub const WATCHES_BLOCK: bool = true;

const NT_ARM_HW_BREAK: usize = 0x402;
const NT_ARM_HW_WATCH: usize = 0x403;
/// Enabled, for the program's own code.
const ENABLED: u64 = 0b101;

fn set_for(access: Access) -> usize {
    if access == Access::Execute { NT_ARM_HW_BREAK } else { NT_ARM_HW_WATCH }
}

/// Whether watches of these two kinds compete for the same slots.
pub fn share_slots(one: Access, other: Access) -> bool {
    set_for(one) == set_for(other)
}

pub fn watch_slots(tid: Tid, access: Access) -> Result<usize> {
    let mut header = [0];
    transfer(PTRACE_GETREGSET, tid, set_for(access), &mut header).map(|_| (header[0] & 0xff) as usize)
}

/// An aligned address, and control bits that choose among the bytes there.
fn slot_for(&Watch { address, size, access }: &Watch) -> [u64; 2] {
    let bytes = ((1 << size) - 1) << (address % 8);
    match access {
        Access::Execute => [address, 0b1111 << 5 | ENABLED],
        Access::Write => [address & !7, bytes << 5 | 0b10 << 3 | ENABLED],
        Access::ReadOrWrite => [address & !7, bytes << 5 | 0b11 << 3 | ENABLED],
    }
}

pub fn load_watches(tid: Tid, watches: &[Watch]) -> Result<()> {
    for kind in [Access::Execute, Access::Write] {
        let mut words = vec![0];
        words.extend(watches.iter().filter(|watch| share_slots(watch.access, kind)).flat_map(slot_for));
        let length = 1 + 2 * watch_slots(tid, kind)?;
        if words.len() > length {
            return Err(Errno(libc::ENOSPC));
        }
        // Writing a slot claims it from the kernel, so those that have never been used are left alone.
        let mut present = vec![0; length];
        transfer(PTRACE_GETREGSET, tid, set_for(kind), &mut present)?;
        let used = present[1..].chunks(2).rposition(|slot| slot[1] & 1 != 0).map_or(0, |last| last + 1);
        words.resize(words.len().max(1 + 2 * used), 0);
        transfer(PTRACE_SETREGSET, tid, set_for(kind), &mut words)?;
    }
    Ok(())
}

/// A bit for each of the `loaded` watches that caused the present SIGTRAP.
pub fn take_watch_hits(tid: Tid, loaded: &[Watch]) -> Result<u64> {
    let info = ptrace::siginfo(tid)?;
    if info.signal() != libc::SIGTRAP || info.code() != libc::TRAP_HWBKPT {
        return Ok(0);
    }
    let address = super::abi::untagged(info.address());
    let is_breakpoint = |watch: &Watch| watch.access == Access::Execute && watch.address == address;
    let is_execution = loaded.iter().any(is_breakpoint);
    // The address is that of the access, which can begin outside the bytes that are watched.
    let distance = |watch: &Watch| match watch.access {
        _ if is_execution => is_breakpoint(watch).then_some(0),
        Access::Execute => None,
        _ => Some(watch.address.saturating_sub(address).max(address.saturating_sub(watch.address + watch.size - 1))),
    };
    let Some(least) = loaded.iter().filter_map(distance).min() else { return Ok(0) };
    Ok(loaded.iter().enumerate().map(|(index, watch)| u64::from(distance(watch) == Some(least)) << index).sum())
}
