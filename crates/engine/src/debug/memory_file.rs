//! Reads and writes a process's memory whatever its protection.

use crate::sys::{self, Tid, memory, ptrace::Stopped};
use std::{cell::OnceCell, fs::File, os::unix::fs::FileExt};

/// /proc/PID/mem, opened at first use and kept: once a process has made itself non-dumpable, only root has
/// another way to take its breakpoints out again.
#[derive(Default)]
pub struct MemoryFile(OnceCell<Option<File>>);

impl MemoryFile {
    fn file(&self, tid: Tid) -> Option<&File> {
        self.0.get_or_init(|| File::options().read(true).write(true).open(format!("/proc/{tid}/mem")).ok()).as_ref()
    }

    /// Returns how much there was.
    pub fn read(&self, tid: Tid, address: u64, into: &mut [u8]) -> usize {
        let mut length = memory::read(tid, address, into);
        while length < into.len()
            && let Some(file) = self.file(tid)
            && let Ok(more @ 1..) = file.read_at(&mut into[length..], address.saturating_add(length as u64))
        {
            length += more;
        }
        length
    }

    /// Replaces a byte of code if `change` gives a new one, and returns the old one.
    pub fn patch(&self, stopped: &Stopped, address: u64, change: impl Fn(u8) -> Option<u8>) -> sys::Result<u8> {
        let mut old = [0];
        if let Some(file) = self.file(stopped.tid())
            && file.read_exact_at(&mut old, address).is_ok()
            && change(old[0]).is_none_or(|new| file.write_all_at(&[new], address).is_ok())
        {
            return Ok(old[0]);
        }
        // There may be no descriptor to spare, and a kernel can be set to refuse such writes.
        stopped.patch(address, change)
    }
}
