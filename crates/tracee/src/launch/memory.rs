//! Which of the host's memory the child can do without.

use std::{ffi::c_void, mem, ops::Range, ptr, slice};

/// Reaches over a thread's control block, which holds the stack protector's canary and the kernel's rseq area.
const AROUND_THREAD_DATA: usize = 16 << 10;

pub fn addresses_of<Item>(items: &[Item]) -> Range<usize> {
    let Range { start, end } = items.as_ptr_range();
    start as usize..end as usize
}

/// The whole pages that hold none of `needed`, no loaded code or its static data, and nothing of the calling thread.
pub fn all_but(mut needed: Vec<Range<usize>>) -> Vec<Range<usize>> {
    needed.extend([stack(), thread_data()]);
    // SAFETY: the callback takes its last argument for what is passed here.
    unsafe { libc::dl_iterate_phdr(Some(add_segments), (&raw mut needed).cast()) };
    gaps_between(needed, crate::sys::page_size() as usize)
}

fn gaps_between(mut ranges: Vec<Range<usize>>, page_size: usize) -> Vec<Range<usize>> {
    ranges.retain(|range| !range.is_empty());
    ranges.sort_unstable_by_key(|range| range.start);
    let page_of = |address: usize| address - address % page_size;
    let (mut gaps, mut start) = (Vec::new(), 0);
    for range in ranges {
        gaps.push(start..page_of(range.start));
        start = start.max(range.end.next_multiple_of(page_size));
    }
    gaps.push(start..page_of(usize::MAX));
    gaps.retain(|gap| !gap.is_empty());
    gaps
}

unsafe extern "C" fn add_segments(object: *mut libc::dl_phdr_info, _size: usize, ranges: *mut c_void) -> i32 {
    // SAFETY: the loader passes an object with that many headers, and `all_but` passes its list.
    let (base, headers, ranges) = unsafe {
        let headers = slice::from_raw_parts((*object).dlpi_phdr, (*object).dlpi_phnum.into());
        ((*object).dlpi_addr, headers, &mut *ranges.cast::<Vec<Range<usize>>>())
    };
    ranges.extend(headers.iter().filter(|header| header.p_type == libc::PT_LOAD).map(|segment| {
        let start = base.wrapping_add(segment.p_vaddr) as usize;
        start..start + segment.p_memsz as usize
    }));
    0
}

/// If the stack cannot be found, any memory may be part of it.
fn stack() -> Range<usize> {
    let (mut start, mut size) = (ptr::null_mut(), 0);
    // SAFETY: the attributes are read and destroyed only once they are filled in.
    unsafe {
        let mut attributes = mem::zeroed();
        if libc::pthread_getattr_np(libc::pthread_self(), &mut attributes) != 0 {
            return 0..isize::MAX as usize;
        }
        libc::pthread_attr_getstack(&attributes, &mut start, &mut size);
        libc::pthread_attr_destroy(&mut attributes);
    }
    start as usize..start as usize + size
}

/// `errno` and the control block. glibc puts them on the stack of every thread but the first.
fn thread_data() -> Range<usize> {
    // SAFETY: both only give an address.
    let (errno, control_block) = unsafe { (libc::__errno_location() as usize, libc::pthread_self() as usize) };
    errno.min(control_block) - AROUND_THREAD_DATA..errno.max(control_block) + AROUND_THREAD_DATA
}

#[cfg(test)]
mod tests {
    use super::gaps_between;

    #[test]
    fn a_gap_shares_no_page_with_a_range() {
        let ranges = vec![0x5fff..0x6001, 0x1000..0x4000, 0x2010..0x2020, 0x9000..0x9000];
        assert_eq!(gaps_between(ranges, 0x1000), [0..0x1000, 0x4000..0x5000, 0x7000..usize::MAX - 0xfff]);
    }
}
