//! What the program's own calls do to its mappings, and so to ours.

use crate::space::Space;
use ptx_tracee::{Thread, arch::untagged, sys::page_size};
use std::ops::Range;

pub enum Effect {
    None,
    /// Whatever code is in this range goes.
    Unmaps(Range<u64>),
    /// The call would take away or change our mappings, or move a patch, which would then jump to nowhere.
    Collides,
}

/// At a call's entry.
pub fn effect_of(space: &Space, number: i32, args: &[u64; 6]) -> Effect {
    let span = |start: u64, length: u64| {
        start..start.saturating_add(length).saturating_add(page_size() - 1) & !(page_size() - 1)
    };
    let (range, has_flag) = (span(untagged(args[0]), args[1]), |flags: i32| args[3] as i32 & flags != 0);
    let (collides, unmaps) = match number.into() {
        libc::SYS_mmap if has_flag(libc::MAP_FIXED) => (space.occupies(&range), true),
        libc::SYS_munmap => (space.occupies(&range), true),
        libc::SYS_mprotect | libc::SYS_pkey_mprotect | libc::SYS_madvise => (space.occupies(&range), false),
        libc::SYS_mremap => {
            let lands_on_us = has_flag(libc::MREMAP_FIXED) && space.occupies(&span(args[4], args[2]));
            (lands_on_us || space.occupies(&range) || space.code.has_patch_in(&range), false)
        }
        _ => (false, false),
    };
    match (collides, unmaps) {
        (true, _) => Effect::Collides,
        (false, true) => Effect::Unmaps(range),
        (false, false) => Effect::None,
    }
}

pub fn is_secret_memory(thread: &Thread, fd: i32) -> bool {
    thread.proc().link(format_args!("fd/{fd}")).is_some_and(|target| target.starts_with(b"/secretmem"))
}
