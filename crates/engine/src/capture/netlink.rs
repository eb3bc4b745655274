//! Recognises netlink messages, which are kept whole so that they can be decoded.

use super::values::integer;
use crate::sys::Tid;
use std::{ffi::CString, fs, os::unix::fs::MetadataExt};

/// The protocol of a socket that the kernel does not list yet. Its first message binds it, and then it is listed.
pub const UNKNOWN_PROTOCOL: i32 = -1;
/// The most that is kept of one buffer. The kernel's own dumps come in pieces of at most 32 KiB.
pub const MOST_BYTES: usize = 1 << 20;
const HEADER_BYTES: usize = 16;

/// Whether a buffer of `length` bytes that begins with `start` may hold a message. Asking the kernel about every
/// socket would slow down each send and receive, and text never passes this test.
pub fn is_plausible(start: &[u8], length: usize) -> bool {
    length >= HEADER_BYTES && integer(start, 0, 4).is_some_and(|claimed| (1..=MOST_BYTES as u64).contains(&claimed))
}

/// Nothing unless the descriptor is a netlink socket.
pub fn protocol(tid: Tid, fd: i32) -> Option<i32> {
    let link = format!("/proc/{tid}/fd/{fd}");
    let (path, mut name) = (CString::new(link.as_str()).ok()?, [0u8; 8]);
    // SAFETY: both are C strings, and the call is told the buffer's size.
    unsafe { libc::getxattr(path.as_ptr(), c"system.sockprotoname".as_ptr(), name.as_mut_ptr().cast(), name.len()) };
    (&name == b"NETLINK\0").then(|| listed_protocol(tid, &link).unwrap_or(UNKNOWN_PROTOCOL))
}

fn listed_protocol(tid: Tid, link: &str) -> Option<i32> {
    let inode = fs::metadata(link).ok()?.ino().to_string();
    let table = fs::read_to_string(format!("/proc/{tid}/net/netlink")).ok()?;
    let row = table.lines().find(|row| row.split_whitespace().nth(9) == Some(&inode))?;
    row.split_whitespace().nth(1)?.parse().ok()
}
