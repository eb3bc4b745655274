//! A tracee's memory.

use super::{Errno, Result, Tid};
use std::{fs::OpenOptions, os::unix::fs::FileExt};

pub const PAGE_SIZE: u64 = 4096;

/// Copies as much as is readable from `address` on, and returns how much that was.
pub fn read(tid: Tid, address: u64, into: &mut [u8]) -> usize {
    let local = libc::iovec { iov_base: into.as_mut_ptr().cast(), iov_len: into.len() };
    let remote = libc::iovec { iov_base: address as *mut _, iov_len: into.len() };
    // SAFETY: `local` is exactly `into`; `remote` is only an address in the other process.
    unsafe { libc::process_vm_readv(tid, &local, 1, &remote, 1, 0) }.max(0) as usize
}

pub fn read_array<const N: usize>(tid: Tid, address: u64) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    (read(tid, address, &mut bytes) == N).then_some(bytes)
}

/// Writes where the tracee itself could.
pub fn write(tid: Tid, address: u64, bytes: &[u8]) -> Result<()> {
    let local = libc::iovec { iov_base: bytes.as_ptr().cast_mut().cast(), iov_len: bytes.len() };
    let remote = libc::iovec { iov_base: address as *mut _, iov_len: bytes.len() };
    // SAFETY: `local` is exactly `bytes`, and is only read.
    let written = super::check(unsafe { libc::process_vm_writev(tid, &local, 1, &remote, 1, 0) })?;
    if written as usize == bytes.len() { Ok(()) } else { Err(Errno(libc::EFAULT)) }
}

/// Writes to read-only pages too, which gives the tracee a private copy of them.
pub fn overwrite(tid: Tid, address: u64, bytes: &[u8]) -> Result<()> {
    Ok(OpenOptions::new().write(true).open(format!("/proc/{tid}/mem"))?.write_all_at(bytes, address)?)
}
