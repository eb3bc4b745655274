//! Recognises netlink messages, which are kept whole so that they can be decoded.

use super::values::integer;

/// The most that is kept of one buffer. The kernel's own dumps come in pieces of at most 32 KiB.
pub const MOST_BYTES: usize = 1 << 20;
const HEADER_BYTES: usize = 16;

/// Whether a buffer of `length` bytes that begins with `start` may hold a message. Asking the kernel about every
/// socket would slow down each send and receive, and text never passes this test.
pub fn is_plausible(start: &[u8], length: usize) -> bool {
    length >= HEADER_BYTES && integer(start, 0, 4).is_some_and(|claimed| (1..=MOST_BYTES as u64).contains(&claimed))
}
