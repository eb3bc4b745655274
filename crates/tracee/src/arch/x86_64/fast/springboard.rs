//! Patches a site that has only two bytes to spare, as glibc's `xor eax, eax; syscall` has. A short jump leads from
//! there to the padding that a compiler has left nearby, which then holds the jump to the trampoline.

use super::site::{Displaced, JUMP_SIZE, decoder_at, is_landmark, may_jump_to, movable_run};
use crate::arch::stub_layout::Springboard;
use iced_x86::{FlowControl, Instruction, Mnemonic};
use std::ops::Range;

const SHORT_JUMP: u8 = 0xeb;
const SHORT_JUMP_SIZE: usize = 2;
/// Compilers pad up to a multiple of this, or of twice this.
const ALIGNMENT: u64 = 8;

/// `code` is all of an object's code, from the start of a page. `functions` are the site's own, and then its neighbours.
pub fn by_springboard(code: &[u8], site: usize, functions: &[Range<usize>]) -> Option<(Vec<Displaced>, Springboard)> {
    let function = functions.first()?;
    let mut run = movable_run(code, site, function.start, true)?;
    let has_room =
        |(instruction, _): &(Instruction, _)| instruction.len() >= SHORT_JUMP_SIZE && !is_landmark(instruction);
    let first = run.iter().rposition(has_room)?;
    let from = run[first].0.ip() + SHORT_JUMP_SIZE as u64;
    let distance_to = |padding: &Range<u64>| i8::try_from(padding.start as i64 - from as i64).ok();
    let earliest = functions.iter().map(|it| it.start).min()?;
    let is_unused = |padding: &Range<u64>| !may_jump_to(code, earliest, site, &padding.clone().collect::<Vec<_>>());
    let mut candidates = functions.iter().flat_map(|function| paddings(code, function));
    let padding = candidates.find(|padding| distance_to(padding).is_some() && is_unused(padding))?;
    let springboard = Springboard {
        place: padding.start,
        padding: code[padding.start as usize..][..JUMP_SIZE].to_vec(),
        short_jump: vec![SHORT_JUMP, distance_to(&padding)? as u8],
    };
    Some((run.drain(first..).map(|(_, displaced)| displaced).collect(), springboard))
}

/// The gaps in a function or just after it that have room for a jump, and that no instruction falls into.
fn paddings(code: &[u8], function: &Range<usize>) -> Vec<Range<u64>> {
    // Single-byte NOPs are also used to leave room for other people's patches, and are then executed.
    let is_filler = |it: &Instruction| it.mnemonic() == Mnemonic::Nop && it.len() > 1;
    let is_dead_end =
        |it: &Instruction| matches!(it.flow_control(), FlowControl::Return | FlowControl::UnconditionalBranch);
    let mut instructions = decoder_at(&code[..code.len().min(function.end + 2 * ALIGNMENT as usize)], function.start)
        .into_iter()
        .take_while(|it| !it.is_invalid())
        .peekable();
    let mut found = Vec::new();
    while let Some(start) =
        instructions.find(is_dead_end).map(|it| it.next_ip()).filter(|&start| start <= function.end as u64)
    {
        let end = std::iter::from_fn(|| instructions.next_if(is_filler)).last().map_or(start, |it| it.next_ip());
        if (JUMP_SIZE as u64..2 * ALIGNMENT).contains(&(end - start)) && end.is_multiple_of(ALIGNMENT) {
            found.push(start..end);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    /// xor eax, eax; syscall; nop (six times); ret
    const FUNCTION: [u8; 11] = [0x31, 0xc0, 0x0f, 0x05, 0x90, 0x90, 0x90, 0x90, 0x90, 0x90, 0xc3];
    const PADDING: [u8; 5] = [0x0f, 0x1f, 0x44, 0, 0];

    fn short_jump(pieces: &[&[u8]]) -> Option<Vec<u8>> {
        by_springboard(&pieces.concat(), 2, std::slice::from_ref(&(0..pieces[0].len())))
            .map(|(_, springboard)| springboard.short_jump)
    }

    #[test]
    fn jumps_to_the_padding_after_a_return() {
        assert_eq!(short_jump(&[&FUNCTION, &PADDING]), Some(vec![SHORT_JUMP, 9]));
    }

    #[test]
    fn jumps_back_to_the_padding_of_the_function_before() {
        let code = [&[0x31, 0xc0, 0xc3][..], &PADDING, &[0x31, 0xc0, 0x0f, 0x05, 0xc3]].concat();
        let (_, springboard) = by_springboard(&code, 10, &[8..13, 0..3]).unwrap();
        assert_eq!((springboard.place, springboard.short_jump), (3, vec![SHORT_JUMP, -7i8 as u8]));
    }

    #[test]
    fn leaves_padding_that_may_be_executed() {
        // The code falls into it, jumps into it from near, or calls it from afar.
        assert_eq!(short_jump(&[&FUNCTION[..10], &[0x90], &PADDING]), None);
        assert_eq!(short_jump(&[&FUNCTION, &PADDING, &[0xeb, 0xf9]]), None);
        assert_eq!(short_jump(&[&FUNCTION, &PADDING, &[0xcc; 1000], &[0xe8], &(-1010i32).to_le_bytes()]), None);
        // It is room for a patch at the start of the next function.
        assert_eq!(short_jump(&[&FUNCTION, &[0x90; 5]]), None);
        assert_eq!(short_jump(&[&[0x31, 0xc0, 0x0f, 0x05, 0xc3], &PADDING, &[0x55]]), None);
        // It is beyond the function, where there may be data.
        assert_eq!(short_jump(&[&FUNCTION[..10], &[0xc3], &PADDING]), None);
    }
}
