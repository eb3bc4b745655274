//! Another process's memory, as far as that process could reach it itself.

use super::errno::{Result, Tid, check};
use std::sync::LazyLock;

pub fn page_size() -> u64 {
    // SAFETY: takes no pointers.
    static SIZE: LazyLock<u64> = LazyLock::new(|| unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as u64);
    *SIZE
}

/// Copies as much as is readable from `address` on, and returns how much that was.
pub fn read(tid: Tid, address: u64, into: &mut [u8]) -> Result<usize> {
    let local = libc::iovec { iov_base: into.as_mut_ptr().cast(), iov_len: into.len() };
    let remote = libc::iovec { iov_base: address as *mut _, iov_len: into.len() };
    // SAFETY: `local` is exactly `into`; `remote` is only an address in the other process.
    check(unsafe { libc::process_vm_readv(tid, &local, 1, &remote, 1, 0) }).map(|length| length as usize)
}

pub fn write(tid: Tid, address: u64, bytes: &[u8]) -> Result<usize> {
    let local = libc::iovec { iov_base: bytes.as_ptr().cast_mut().cast(), iov_len: bytes.len() };
    let remote = libc::iovec { iov_base: address as *mut _, iov_len: bytes.len() };
    // SAFETY: `local` is exactly `bytes`, and is only read.
    check(unsafe { libc::process_vm_writev(tid, &local, 1, &remote, 1, 0) }).map(|length| length as usize)
}
