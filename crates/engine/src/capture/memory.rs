//! Where a capture gets its bytes from.

use crate::descriptors;
use ptx_fast::Snippets;
use ptx_tracee::Stopped;

const PIECE_BYTES: usize = 1 << 20;

pub trait Memory {
    /// Appends as many as it can of the `length` bytes at `address`.
    fn append(&self, address: u64, length: usize, to: &mut Vec<u8>);

    /// Nothing unless `fd` is a netlink socket. Memory that was copied earlier cannot tell.
    fn netlink_protocol(&self, _fd: i32) -> Option<i32> {
        None
    }

    /// What `fd` refers to, as /proc has it.
    fn target_of(&self, _fd: i32) -> Option<Vec<u8>> {
        None
    }
}

impl Memory for Stopped {
    fn append(&self, address: u64, length: usize, to: &mut Vec<u8>) {
        // In pieces, so that a wild length takes no more room than there is memory behind it.
        for offset in (0..length).step_by(PIECE_BYTES) {
            let (start, wanted) = (to.len(), PIECE_BYTES.min(length - offset));
            to.resize(start + wanted, 0);
            let copied = self.read(address.wrapping_add(offset as u64), &mut to[start..]);
            to.truncate(start + copied);
            if copied < wanted {
                break;
            }
        }
    }

    fn netlink_protocol(&self, fd: i32) -> Option<i32> {
        descriptors::netlink_protocol(self.thread().proc(), fd)
    }

    fn target_of(&self, fd: i32) -> Option<Vec<u8>> {
        self.thread().proc().link(format_args!("fd/{fd}"))
    }
}

impl Memory for Snippets<'_> {
    fn append(&self, address: u64, length: usize, to: &mut Vec<u8>) {
        Snippets::append(self, address, length, to);
    }
}
