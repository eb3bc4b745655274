//! The rings that one address space has mapped, and whose they are.
//!
//! Rings are shared memory, so a forked child has all of its parent's. That lets the parent lend it a spare one, and
//! the child is fast from its first call with no set-up. The ring goes back when the child executes a program or ends.

use crate::{
    lifeline::Lifeline,
    ring::{Return, Ring},
    sharing::SharedMemory,
};
use ptx_tracee::{Errno, Injector, Result, arch::stub_layout::*, sys::page_size};
use std::{collections::BTreeMap, ops::Range, rc::Rc};

const MOST_LARGE_RINGS: usize = 16;
/// Enough for a shell's pipeline. Each one counts towards the parent's limit on address space.
const MOST_LOANS: usize = 6;
/// How many slots are tried, in case the program has something there.
const SLOT_TRIES: usize = 4;

#[derive(Default)]
pub struct Slots {
    /// The length of each ring's mapping, by its address.
    own: BTreeMap<u64, u64>,
    /// Those of a parent, or of a tracer that was killed.
    foreign: BTreeMap<u64, u64>,
    /// The foreign one that a thread here is using.
    borrowed: Option<u64>,
    spare: Vec<Ring>,
    /// Our own that children are using, by address.
    loans: BTreeMap<u64, Rc<Return>>,
    /// Mapping a spare ring has failed, and is not tried again.
    pub is_cramped: bool,
}

impl Slots {
    pub fn forked(&self) -> Self {
        Self { foreign: self.all().collect(), ..Self::default() }
    }

    fn all(&self) -> impl Iterator<Item = (u64, u64)> {
        self.own.iter().chain(&self.foreign).map(|(&address, &length)| (address, length))
    }

    pub fn mappings(&self) -> impl Iterator<Item = Range<u64>> {
        self.all().map(|(address, length)| address..address + length)
    }

    pub fn note_foreign(&mut self, mapping: Range<u64>) {
        self.foreign.insert(mapping.start, mapping.end - mapping.start);
    }

    /// Whether this process can see what another gives to its calls.
    pub fn are_shared(&mut self) -> bool {
        self.collect_returns();
        !self.foreign.is_empty() || !self.loans.is_empty()
    }

    pub fn is_borrowed(&self, ring: &Ring) -> bool {
        self.borrowed == Some(ring.address())
    }

    /// The children keep the rings that they were lent.
    pub fn stop_sharing(&mut self, tracee: &mut Injector) -> Result<()> {
        for address in std::mem::take(&mut self.loans).keys() {
            self.foreign.extend(self.own.remove_entry(address));
        }
        self.unmap_foreign(tracee)
    }

    fn unmap_foreign(&mut self, tracee: &mut Injector) -> Result<()> {
        let unused = self.foreign.extract_if(.., |&address, _| Some(address) != self.borrowed);
        unused.into_iter().try_for_each(|(address, length)| tracee.call(libc::SYS_munmap, &[address, length]).map(drop))
    }

    fn collect_returns(&mut self) {
        self.loans.retain(|_, returned| returned.take().map(|ring| self.spare.push(ring)).is_none());
    }

    pub fn take_spare(&mut self, least_size: usize) -> Option<Ring> {
        self.collect_returns();
        let index = self.spare.iter().position(|ring| ring.capacity() >= least_size)?;
        Some(self.spare.swap_remove(index))
    }

    pub fn has_spare(&mut self) -> bool {
        self.collect_returns();
        !self.spare.is_empty()
    }

    /// Whether a ring should be mapped for a child that is about to be made.
    pub fn wants_spare(&mut self) -> bool {
        !self.has_spare() && self.may_lend() && !self.is_cramped
    }

    pub fn may_lend(&self) -> bool {
        self.loans.len() < MOST_LOANS
    }

    /// `ring` was a spare one of ours before the fork that made `child`.
    pub fn lend(&mut self, ring: &mut Ring, child: &mut Self) {
        self.loans.insert(ring.address(), ring.lend());
        child.borrowed = Some(ring.address());
    }

    /// No thread is using the ring any more.
    pub fn release(&mut self, ring: Ring) {
        match self.borrowed.take_if(|address| *address == ring.address()) {
            Some(_) => ring.give_back(),
            None => self.spare.push(ring),
        }
    }

    pub fn may_have_large_ring(&self) -> bool {
        self.own.values().filter(|&&length| length >= LARGE_RING as u64).count() < MOST_LARGE_RINGS
    }

    pub fn map_ring(&mut self, tracee: &mut Injector, size: usize, lifeline: Option<Rc<Lifeline>>) -> Result<Ring> {
        self.unmap_foreign(tracee)?;
        let length = ((CONTROL_SIZE + size) as u64).next_multiple_of(page_size());
        let is_free = |address: &u64| !self.own.contains_key(address) && !self.foreign.contains_key(address);
        let free = (0..RING_SLOTS).map(|slot| RINGS + slot * RING_SLOT).filter(is_free);
        let mut outcome = Err(Errno(libc::ENOSPC));
        for address in free.take(SLOT_TRIES) {
            outcome = SharedMemory::create(tracee, address, length as usize).map(|memory| (address, memory));
            if !matches!(outcome, Err(Errno(libc::EEXIST))) {
                break;
            }
        }
        let (address, memory) = outcome?;
        self.own.insert(address, length);
        Ring::new(memory, address, size, lifeline)
    }
}
