//! The engine's end of a thread's ring. The tracee can write anything to it at any time, so every value is copied
//! out first and checked afterwards.

use crate::{lifeline::Lifeline, record::Record, sharing::SharedMemory};
use ptx_tracee::{Result, arch::stub_layout::*};
use std::{
    cell::Cell,
    mem, ptr,
    rc::{Rc, Weak},
    sync::atomic::{AtomicU64, Ordering, fence},
};

/// The tracee has written over the ring.
#[derive(Debug)]
pub struct Scribbled;

/// Where a ring that was lent to a child is put afterwards.
pub type Return = Cell<Option<Ring>>;

pub struct Ring {
    memory: SharedMemory,
    lifeline: Option<Rc<Lifeline>>,
    address: u64,
    capacity: usize,
    /// How much of that is in use.
    size: u64,
    /// The position of the first record not yet read.
    tail: u64,
    lender: Weak<Return>,
}

impl Ring {
    /// `size` is a power of two, and does not count the control block.
    pub fn new(memory: SharedMemory, address: u64, size: usize, lifeline: Option<Rc<Lifeline>>) -> Result<Self> {
        assert!(CONTROL_SIZE + size <= memory.size);
        let ring = Self { memory, lifeline, address, capacity: size, size: size as u64, tail: 0, lender: Weak::new() };
        // SAFETY: the link is cut when the ring is dropped, before its memory is.
        let alive = ring.lifeline.as_ref().map_or(Ok(1), |lifeline| unsafe { lifeline.tie(ring.word(ALIVE_LINK)) })?;
        ring.set_control(SIZE, ring.size);
        ring.set_control(ALIVE, alive);
        Ok(ring)
    }

    /// Of the control block, in the tracee.
    pub fn address(&self) -> u64 {
        self.address
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// Dropping the result makes the loan a gift.
    pub fn lend(&mut self) -> Rc<Return> {
        let place = Rc::default();
        self.lender = Rc::downgrade(&place);
        place
    }

    /// Drops a ring that nobody is waiting for.
    pub fn give_back(mut self) {
        if let Some(place) = mem::take(&mut self.lender).upgrade() {
            place.set(Some(self));
        }
    }

    /// Only just after a rewind. `size` is a power of two.
    pub fn use_at_most(&mut self, size: usize) {
        self.size = size.min(self.capacity) as u64;
        self.set_control(SIZE, self.size);
    }

    /// One if the stub has found the ring full since this was last asked.
    pub fn take_overflow(&self) -> u32 {
        u32::from(self.word(WAS_FULL).swap(0, Ordering::Relaxed) != 0)
    }

    fn word(&self, offset: usize) -> &AtomicU64 {
        assert!(offset.is_multiple_of(8) && offset + 8 <= CONTROL_SIZE + self.size as usize);
        // SAFETY: aligned, and inside the mapping, which lives as long as `self`.
        unsafe { AtomicU64::from_ptr(self.memory.base.add(offset).cast()) }
    }

    /// A field of the control block.
    pub fn control(&self, field: usize) -> u64 {
        self.word(field).load(Ordering::Acquire)
    }

    /// The field of the control block that the tracee has at this address, if it is one.
    pub fn control_at(&self, address: u64) -> Option<u64> {
        let field = address.wrapping_sub(self.address) as usize;
        (field < CONTROL_SIZE && field.is_multiple_of(8)).then(|| self.control(field))
    }

    pub fn set_control(&self, field: usize, value: u64) {
        self.word(field).store(value, Ordering::Release);
    }

    /// While it is not, the thread stops before its next call, or just after the one that it is in.
    pub fn set_enabled(&self, is_enabled: bool) {
        self.word(ENABLED).store(is_enabled.into(), Ordering::SeqCst);
        // The stub stores its state and then loads this, and we do the reverse. So one of the two sees the other's store.
        fence(Ordering::SeqCst);
    }

    pub fn is_in_call(&self) -> bool {
        self.control(POSITION) & STATE_BITS == IN_CALL
    }

    /// Only while the thread is stopped outside the stub, and all has been read.
    pub fn rewind(&mut self) {
        self.tail = 0;
        self.set_control(POSITION, 0);
        self.set_control(TAIL, 0);
        self.set_control(GAVE_UP, 0);
    }

    /// Where the committed records end.
    pub fn head(&self) -> u64 {
        self.control(POSITION) & !STATE_BITS
    }

    fn tail_offset(&self) -> usize {
        CONTROL_SIZE + (self.tail % self.size) as usize
    }

    /// When the next record's call ended, if there is a record before `head`.
    pub fn next_ending(&self, head: u64) -> Option<u64> {
        (self.tail != head).then(|| self.word(self.tail_offset() + ENDED).load(Ordering::Relaxed))
    }

    /// Appends `length` bytes from `offset`.
    fn copy_out(&self, offset: usize, length: usize, to: &mut Vec<u8>) {
        assert!(offset + length <= CONTROL_SIZE + self.size as usize);
        to.reserve(length);
        // SAFETY: the source is inside the mapping and the room was reserved. A tracee that writes meanwhile can
        // change only which bytes we get, and any bytes are valid.
        unsafe {
            ptr::copy_nonoverlapping(self.memory.base.add(offset), to.as_mut_ptr().add(to.len()), length);
            to.set_len(to.len() + length);
        }
    }

    /// The header at `header`, and the snippets that are at the tail.
    fn read<'a>(&self, header: usize, buffer: &'a mut Vec<u8>) -> std::result::Result<Record<'a>, Scribbled> {
        buffer.clear();
        self.copy_out(header, HEADER_SIZE, buffer);
        let (position, length) = (Record(buffer).field(POSITION), Record(buffer).field(LENGTH));
        let fits = (HEADER_SIZE as u64..=self.size - self.tail % self.size).contains(&length);
        if !fits || !length.is_multiple_of(8) || position & !STATE_BITS != self.tail {
            return Err(Scribbled);
        }
        self.copy_out(self.tail_offset() + HEADER_SIZE, length as usize - HEADER_SIZE, buffer);
        Some(Record(buffer)).filter(|record| record.snippets_are_whole()).ok_or(Scribbled)
    }

    /// Call [`Self::free_what_was_read`] after some of these.
    pub fn take_record<'a>(
        &mut self,
        head: u64,
        buffer: &'a mut Vec<u8>,
    ) -> std::result::Result<Record<'a>, Scribbled> {
        let unread = head.wrapping_sub(self.tail);
        let record = self.read(self.tail_offset(), buffer)?;
        let mut next = self.tail + record.field(LENGTH);
        if next % self.size >= self.size / 4 * 3 {
            next = next.next_multiple_of(self.size);
        }
        if unread > self.size || next - self.tail > unread {
            return Err(Scribbled);
        }
        self.tail = next;
        Ok(record)
    }

    pub fn free_what_was_read(&self) {
        self.set_control(TAIL, self.tail);
    }

    /// The call that has begun and is not committed, once all before it have been read. If the thread is running,
    /// there may be none by the time it has been copied.
    pub fn call_in_progress<'a>(&self, buffer: &'a mut Vec<u8>) -> Option<Record<'a>> {
        let position = self.control(POSITION);
        if position & STATE_BITS == 0 {
            return None;
        }
        let record = self.read(POSITION, buffer).ok()?;
        // Or else a weakly ordered processor could make the copy after the check.
        fence(Ordering::Acquire);
        (self.control(POSITION) == position).then_some(record)
    }
}

impl Drop for Ring {
    fn drop(&mut self) {
        // A child that has yet to have its first stop may still point at it.
        self.set_control(ALIVE, 0);
        self.lifeline.iter().for_each(|lifeline| lifeline.cut(self.word(ALIVE_LINK)));
    }
}

#[cfg(test)]
mod tests;
