//! Sequences from a load-exclusive to its store-exclusive.
//!
//! Any exception between the two makes the store fail, and the program then tries again. So a thread that is stepped
//! through such a loop, or that is stopped inside it each time, never gets out.

/// In instructions. The architecture promises progress only to sequences that fit in 128 bytes.
const LONGEST: u64 = 32;

fn is_load(word: u32) -> bool {
    is_exclusive(word) && word & 1 << 22 != 0
}

fn is_store(word: u32) -> bool {
    is_exclusive(word) && word & 1 << 22 == 0
}

fn is_exclusive(word: u32) -> bool {
    // `casp` has the encoding that a pair of bytes or halfwords would have.
    word & 0x3f80_0000 == 0x0800_0000 && word & 0x8020_0000 != 0x0020_0000
}

/// Where a conditional branch at `address` can go.
fn target_of(word: u32, address: u64) -> Option<u64> {
    let bits = match word {
        // b.cond, cbz and cbnz
        _ if word & 0xff00_0000 == 0x5400_0000 || word & 0x7e00_0000 == 0x3400_0000 => 19,
        // tbz and tbnz
        _ if word & 0x7e00_0000 == 0x3600_0000 => 14,
        _ => return None,
    };
    Some(address.wrapping_add_signed(i64::from((word << (27 - bits)) as i32 >> (32 - bits)) * 4))
}

/// b, bl, br, blr, ret, svc and brk.
fn leaves(word: u32) -> bool {
    word & 0x7c00_0000 == 0x1400_0000 || word & 0xfe00_0000 == 0xd600_0000 || word & 0xff00_0000 == 0xd400_0000
}

/// The first instruction that `is_wanted` accepts, if it is near and the code runs straight to it.
fn search(from: u64, stride: i64, is_wanted: fn(u32) -> bool, word_at: impl Fn(u64) -> Option<u32>) -> Option<u64> {
    for address in (0..LONGEST as i64).map(|index| from.wrapping_add_signed(index * stride)) {
        match word_at(address)? {
            word if is_wanted(word) => return Some(address),
            word if leaves(word) || is_exclusive(word) && address != from => return None,
            _ => {}
        }
    }
    None
}

/// The addresses at which a thread can come out of the sequence that `address` is in, if it is in one.
pub fn exits(address: u64, word_at: impl Fn(u64) -> Option<u32>) -> Option<Vec<u64>> {
    let (load, store) = (search(address, -4, is_load, &word_at)?, search(address, 4, is_store, &word_at)?);
    let target_at = |address| target_of(word_at(address)?, address);
    // A thread that was stopped inside needs the branch that tries again.
    let last = if target_at(store + 4) == Some(load) { store + 4 } else { store };
    let mut exits: Vec<u64> = (load..store).step_by(4).filter_map(target_at).chain([last + 4]).collect();
    // A branch back to the load, from before the store, waits for another thread. That one is held meanwhile.
    if exits.contains(&load) && address == load {
        return None;
    }
    exits.retain(|exit| !(load + 4..=last).contains(exit));
    exits.sort_unstable();
    exits.dedup();
    Some(exits)
}

#[cfg(test)]
mod tests {
    use super::exits;

    const NOP: u32 = 0xd503_201f;

    fn exits_at(index: u64, code: &[u32]) -> Option<Vec<u64>> {
        let found = exits(4 * index, |address| code.get((address / 4) as usize).copied());
        found.map(|exits| exits.into_iter().map(|exit| exit / 4).collect())
    }

    #[test]
    fn finds_the_ways_out_of_a_compare_and_swap() {
        // ldaxr w0, [x2]; cmp w0, w16; b.ne 7; stlxr w17, w1, [x2]; cbnz w17, 1
        let code = [NOP, 0x885f_fc40, 0x6b10_001f, 0x5400_0081, 0x8811_fc41, 0x35ff_ff91, NOP, NOP];
        (1..=4).for_each(|index| assert_eq!(exits_at(index, &code), Some(vec![6, 7])));
        [0, 5, 6].into_iter().for_each(|index| assert_eq!(exits_at(index, &code), None));
    }

    #[test]
    fn takes_no_single_atomic_instruction_for_one() {
        // caspa, casp, ldar and stlr
        assert_eq!(exits_at(0, &[0x4860_7c82, 0x4820_7c82, NOP]), None);
        assert_eq!(exits_at(0, &[0x88df_fc00, 0x889f_fc01, NOP]), None);
    }
}
