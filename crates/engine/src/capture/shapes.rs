//! Reads each shape of memory that a step can name.

use super::{memory::Memory, values::integer};
use crate::wire::{Capture, Step, step::Shape};
use ptx_tracee::sys::page_size;

/// Enough for nearly every string, and cheap to copy.
const FIRST_CHUNK: usize = 256;
/// More pointers than execve accepts, and more directory entries than any sane buffer holds.
const MOST_BYTES_TO_COUNT: usize = 16 << 20;

pub fn element_size(step: &Step) -> usize {
    match step.shape() {
        Shape::Array | Shape::PointerList => step.element_size.max(1) as usize,
        Shape::String | Shape::Dirents => 1,
    }
}

/// Fills `capture` with up to `most` of the `count` elements at `address`. False if none could be read.
pub fn read(step: &Step, address: u64, count: usize, most: usize, memory: &impl Memory, capture: &mut Capture) -> bool {
    let size = element_size(step);
    match step.shape() {
        Shape::Array => {
            let count = if step.count.is_empty() { 1 } else { count };
            let wanted = count.min(most) * size;
            if wanted > 0 {
                memory.append(address, wanted, &mut capture.data);
            }
            capture.truncated = capture.data.len() / size < count;
            wanted == 0 || !capture.data.is_empty()
        }
        Shape::String => {
            // One more than is kept, to see whether the string ends there.
            let ended = read_until_zero(address, 1, count.min(most + 1), memory, &mut capture.data);
            let is_readable = ended || count == 0 || !capture.data.is_empty();
            capture.data.truncate(most);
            capture.truncated = !ended && capture.data.len() < count;
            is_readable
        }
        Shape::PointerList => {
            let ended = read_until_zero(address, size, MOST_BYTES_TO_COUNT, memory, &mut capture.data);
            let found = capture.data.len() / size;
            capture.count = found as u32;
            capture.truncated = !ended || found > most;
            capture.data.truncate(found.min(most) * size);
            ended || found > 0
        }
        Shape::Dirents => {
            if count > 0 {
                memory.append(address, count.min(MOST_BYTES_TO_COUNT), &mut capture.data);
            }
            let is_readable = count == 0 || !capture.data.is_empty();
            let mut offset = 0;
            while let Some(length @ 1..) = integer(&capture.data, offset + step.element_size as usize, 2) {
                capture.count += 1;
                offset += length as usize;
            }
            capture.data.truncate(most);
            capture.truncated = capture.data.len() < count;
            is_readable
        }
    }
}

/// Reads up to an element that is all zeroes, which is left out. False if there is none within reach.
fn read_until_zero(address: u64, size: usize, most_bytes: usize, memory: &impl Memory, data: &mut Vec<u8>) -> bool {
    let mut chunk = FIRST_CHUNK;
    while data.len() < most_bytes {
        let start = data.len();
        let next = address.wrapping_add(start as u64);
        // Not past the page, since touching the next one could make a stack grow or wait on a userfaultfd.
        let wanted = chunk.min(most_bytes - start).min((page_size() - next % page_size()) as usize);
        memory.append(next, wanted, data);
        let first = start / size;
        if let Some(index) = data.chunks_exact(size).skip(first).position(|item| item.iter().all(|&byte| byte == 0)) {
            data.truncate((first + index) * size);
            return true;
        }
        if data.len() < start + wanted {
            break;
        }
        chunk = page_size() as usize;
    }
    false
}

/// The descriptors in the SCM_RIGHTS messages of a control buffer.
pub fn passed_descriptors(mut control: &[u8], word: usize, found: &mut Vec<i32>) {
    let header = word + 8;
    while let Some(length) = integer(control, 0, word).map(|length| length as usize).filter(|&length| length >= header)
    {
        let kind = (integer(control, word, 4), integer(control, word + 4, 4));
        if kind == (Some(libc::SOL_SOCKET as u64), Some(libc::SCM_RIGHTS as u64)) {
            let fds = control[header..length.min(control.len())].chunks_exact(4);
            found.extend(fds.filter_map(|fd| integer(fd, 0, 4)).map(|fd| fd as i32));
        }
        control = length.checked_next_multiple_of(word).and_then(|next| control.get(next..)).unwrap_or_default();
    }
}
