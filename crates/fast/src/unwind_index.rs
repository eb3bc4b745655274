//! Finds where a function starts and ends, in the index that a loaded ELF object keeps for its unwinder. Its start is
//! the one place from which its instructions can be told apart with certainty.

use ptx_tracee::Stopped;
use std::ops::Range;

const PROGRAM_HEADER_SIZE: u64 = 56;
/// Version 1; a 4-byte relative pointer; a 4-byte count; a sorted table of 4-byte offsets. All linkers write this.
const USUAL_INDEX: [u8; 4] = [1, 0x1b, 0x03, 0x3b];

/// The object's first byte is at `base`.
pub fn function_at(stopped: &Stopped, base: u64, address: u64) -> Option<Range<u64>> {
    let u32_at = |address| stopped.read_array(address).map(u32::from_le_bytes);
    let relative_at = |address, to: u64| u32_at(address).map(|offset| to.wrapping_add(offset as i32 as u64));

    let index = find_index(stopped, base).filter(|&index| stopped.read_array(index) == Some(USUAL_INDEX))?;
    let entry = |position: u32| index + 12 + 8 * u64::from(position);
    let (mut low, mut high) = (0, u32_at(index + 8)?);
    while low < high {
        let middle = low + (high - low) / 2;
        if relative_at(entry(middle), index)? <= address { low = middle + 1 } else { high = middle }
    }
    let found = entry(low.checked_sub(1)?);
    let (start, description) = (relative_at(found, index)?, relative_at(found + 4, index)?);
    // The description repeats the start, which confirms its encoding, and then gives the length.
    let is_confirmed = relative_at(description + 8, description + 8)? == start;
    let function = start..start.checked_add(u32_at(description + 12)?.into())?;
    (is_confirmed && function.contains(&address)).then_some(function)
}

fn find_index(stopped: &Stopped, base: u64) -> Option<u64> {
    let u64_at = |address| stopped.read_array(address).map(u64::from_le_bytes);
    if stopped.read_array(base)? != *b"\x7fELF\x02" {
        return None;
    }
    let headers = base.checked_add(u64_at(base + 32)?)?;
    let count = u16::from_le_bytes(stopped.read_array(base + 56)?);
    let address_of = |kind: u32| {
        let mut all = (0..u64::from(count)).map(|position| headers.wrapping_add(position * PROGRAM_HEADER_SIZE));
        u64_at(all.find(|&header| stopped.read_array(header) == Some(kind.to_le_bytes()))? + 16)
    };
    Some(base.wrapping_sub(address_of(libc::PT_LOAD)? & !0xfff).wrapping_add(address_of(libc::PT_GNU_EH_FRAME)?))
}
