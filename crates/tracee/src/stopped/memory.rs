//! A stopped thread's memory, by whichever way is open.
//!
//! `process_vm_readv` is the quickest, but some containers deny it. The `mem` file needs /proc and a spare descriptor.
//! PTRACE_PEEKDATA takes a call for each word. All three fail for a process that is not dumpable, unless the tracer
//! is privileged or has kept the file open from before.

use super::token::Stopped;
use crate::{
    arch::untagged,
    sys::{
        Errno, Result, memory,
        ptrace::{self, Area},
    },
};
use std::{fs::File, os::unix::fs::FileExt, rc::Rc};

const WORD: u64 = 8;

fn is_denial(errno: Errno) -> bool {
    !matches!(errno.0, libc::EFAULT | libc::ESRCH)
}

impl Stopped {
    /// Copies as much from `address` on as the thread itself could read, and returns how much that was.
    pub fn read(&self, address: u64, into: &mut [u8]) -> usize {
        match self.tid().and_then(|tid| memory::read(tid, untagged(address), into)) {
            Err(errno) if is_denial(errno) => self.force_read(address, into),
            outcome => outcome.unwrap_or(0),
        }
    }

    pub fn read_array<const N: usize>(&self, address: u64) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        (self.read(address, &mut bytes) == N).then_some(bytes)
    }

    /// An unsigned integer of up to eight bytes.
    pub fn read_integer(&self, address: u64, size: usize) -> Option<u64> {
        let mut bytes = [0; 8];
        (self.read(address, bytes.get_mut(..size)?) == size).then(|| u64::from_le_bytes(bytes))
    }

    /// Like [`Self::read`], whatever the pages' protection.
    pub fn read_unprotected(&self, address: u64, into: &mut [u8]) -> usize {
        let length = self.read(address, into);
        length + self.force_read(address.saturating_add(length as u64), &mut into[length..])
    }

    /// Writes where the thread itself could.
    pub fn write(&self, address: u64, bytes: &[u8]) -> Result<()> {
        let address = untagged(address);
        match memory::write(self.tid()?, address, bytes) {
            Ok(length) if length == bytes.len() => Ok(()),
            Err(errno) if is_denial(errno) && self.may_be_writable(address, bytes.len()) => {
                self.overwrite(address, bytes)
            }
            Err(Errno::DIED) => Err(Errno::DIED),
            _ => Err(Errno(libc::EFAULT)),
        }
    }

    /// Writes to read-only pages too, which gives the process a private copy of them.
    pub fn overwrite(&self, address: u64, bytes: &[u8]) -> Result<()> {
        self.overwrite_all([(address, bytes)])
    }

    /// In order, up to the first that fails.
    pub fn overwrite_all<'a>(&self, pieces: impl IntoIterator<Item = (u64, &'a [u8])>) -> Result<()> {
        self.tid()?;
        let mut pieces = pieces.into_iter().map(|(address, bytes)| (untagged(address), bytes)).peekable();
        self.with_memory_file(|file| {
            while pieces.next_if(|(address, bytes)| file.write_all_at(bytes, *address).is_ok()).is_some() {}
        });
        // A kernel can also be set to refuse such writes through the file.
        pieces.try_for_each(|(address, bytes)| self.poke_all(address, bytes))
    }

    fn poke_all(&self, address: u64, bytes: &[u8]) -> Result<()> {
        let mut done = 0;
        while done < bytes.len() {
            let (aligned, skipped, length) = word_around(address, done, bytes.len());
            let mut word = self.peek(aligned)?.to_ne_bytes();
            word[skipped..skipped + length].copy_from_slice(&bytes[done..done + length]);
            self.poke(aligned, u64::from_ne_bytes(word))?;
            done += length;
        }
        Ok(())
    }

    fn peek(&self, address: u64) -> Result<u64> {
        ptrace::peek(self.tid()?, Area::Memory, address)
    }

    fn poke(&self, address: u64, word: u64) -> Result<()> {
        ptrace::poke(self.tid()?, Area::Memory, address, word)
    }

    /// Keeps the memory within reach even if the process makes itself non-dumpable. Says whether it is.
    pub fn keep_memory_open(&self) -> bool {
        let space = self.thread().space();
        space.memory_file.get().is_some()
            || self.open_memory_file().is_some_and(|file| space.memory_file.set(file).is_ok())
    }

    fn open_memory_file(&self) -> Option<File> {
        self.tid().ok()?;
        File::options().read(true).write(true).open(self.thread().proc().join("mem")).ok()
    }

    fn with_memory_file<T>(&self, work: impl FnOnce(&File) -> T) -> Option<T> {
        match self.thread().space().memory_file.get() {
            Some(kept) => Some(work(kept)),
            None => self.recent_memory_file().as_deref().map(work),
        }
    }

    fn recent_memory_file(&self) -> Option<Rc<File>> {
        let (space, mut recent) =
            (Rc::downgrade(&self.thread().space()), self.thread().shared().recent_memory.borrow_mut());
        if !recent.as_ref().is_some_and(|(owner, _)| owner.ptr_eq(&space)) {
            *recent = self.open_memory_file().map(|file| (space, Rc::new(file)));
        }
        recent.as_ref().map(|(_, file)| file.clone())
    }

    fn force_read(&self, address: u64, into: &mut [u8]) -> usize {
        if into.is_empty() || self.tid().is_err() {
            return 0;
        }
        let (address, mut done) = (untagged(address), 0);
        self.with_memory_file(|file| {
            while let Ok(more @ 1..) = file.read_at(&mut into[done..], address.saturating_add(done as u64)) {
                done += more;
            }
        });
        while done < into.len() {
            let (aligned, skipped, length) = word_around(address, done, into.len());
            let Ok(word) = self.peek(aligned) else { break };
            into[done..done + length].copy_from_slice(&word.to_ne_bytes()[skipped..skipped + length]);
            done += length;
        }
        done
    }

    /// True also where the maps are hidden.
    fn may_be_writable(&self, address: u64, length: usize) -> bool {
        let end = address.saturating_add(length as u64);
        let maps = self.thread().proc().maps().unwrap_or_default();
        !maps.iter().any(|mapping| !mapping.writable && mapping.start < end && address < mapping.end)
    }
}

/// The aligned word, which is all on one page, that holds byte `done` of a range: its address, how many of its bytes
/// come before that one, and how many of the rest are in the range.
fn word_around(address: u64, done: usize, length: usize) -> (u64, usize, usize) {
    let next = address.wrapping_add(done as u64);
    let skipped = (next % WORD) as usize;
    (next - next % WORD, skipped, (WORD as usize - skipped).min(length - done))
}
