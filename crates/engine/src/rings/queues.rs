//! The two queues of one io_uring, in a tracee's memory. See io_uring_setup(2).

use crate::capture::integer;
use ptx_tracee::Stopped;

pub const PARAMETER_BYTES: usize = 120;
pub type Submission = [u8; 64];
pub type Completion = [u8; 16];

// Offsets in `struct io_uring_params`.
const SQ_ENTRIES: usize = 0;
const CQ_ENTRIES: usize = 4;
const FLAGS: usize = 8;
const SQ_HEAD: usize = 40;
const SQ_TAIL: usize = 44;
const SQ_ARRAY: usize = 64;
const SQ_USER_ADDRESS: usize = 72;
const CQ_TAIL: usize = 84;
const CQ_CQES: usize = 100;
const CQ_USER_ADDRESS: usize = 112;

const SETUP_SQPOLL: u64 = 1 << 1;
const SETUP_SQE128: u64 = 1 << 10;
const SETUP_CQE32: u64 = 1 << 11;
const SETUP_NO_MMAP: u64 = 1 << 14;
const SETUP_NO_SQARRAY: u64 = 1 << 16;
/// From this flag on, entries may differ in size, or be laid out in ways that are not known here.
const SETUP_CQE_MIXED: u64 = 1 << 18;

const OFF_CQ_RING: u64 = 0x800_0000;
const OFF_SQES: u64 = 0x1000_0000;

#[derive(Clone, Copy)]
struct Addresses {
    submission_ring: u64,
    completion_ring: u64,
    submissions: u64,
}

pub struct Queues {
    parameters: [u8; PARAMETER_BYTES],
    inode: u64,
    addresses: Option<Addresses>,
    /// How many completions have been read.
    completed: u32,
}

impl Queues {
    /// Nothing for a ring that cannot be followed. The kernel takes the entries of a polled one without a call.
    pub fn new(parameters: [u8; PARAMETER_BYTES], inode: u64) -> Option<Self> {
        let queues = Self { parameters, inode, addresses: None, completed: 0 };
        (!queues.has(SETUP_SQPOLL) && queues.parameter(FLAGS) < SETUP_CQE_MIXED).then_some(queues)
    }

    fn parameter(&self, offset: usize) -> u64 {
        integer(&self.parameters, offset, 4).unwrap_or(0)
    }

    fn has(&self, flag: u64) -> bool {
        self.parameter(FLAGS) & flag != 0
    }

    fn addresses(&mut self, stopped: &Stopped) -> Option<Addresses> {
        if self.addresses.is_none() {
            self.addresses = if self.has(SETUP_NO_MMAP) { self.given_addresses() } else { self.find_mappings(stopped) };
        }
        self.addresses
    }

    fn given_addresses(&self) -> Option<Addresses> {
        let address = |offset| integer(&self.parameters, offset, 8);
        let rings = address(CQ_USER_ADDRESS)?;
        Some(Addresses { submission_ring: rings, completion_ring: rings, submissions: address(SQ_USER_ADDRESS)? })
    }

    fn find_mappings(&self, stopped: &Stopped) -> Option<Addresses> {
        let maps = stopped.thread().proc().maps().ok()?;
        let mut own = maps.iter().filter(|map| map.inode == self.inode && map.path.ends_with(b"[io_uring]"));
        let at = |offset| own.clone().find(|map| map.offset == offset).map(|map| map.start);
        let (submission_ring, completion_ring) = (at(0)?, at(OFF_CQ_RING).or(at(0))?);
        Some(Addresses { submission_ring, completion_ring, submissions: own.find(|map| map.offset == OFF_SQES)?.start })
    }

    /// The first `most` entries that wait for the kernel.
    pub fn submissions(&mut self, stopped: &Stopped, most: u32) -> Option<Vec<Submission>> {
        let Addresses { submission_ring: ring, submissions, .. } = self.addresses(stopped)?;
        let word = |offset: u64| stopped.read_integer(ring.wrapping_add(offset), 4);
        let (head, tail) = (word(self.parameter(SQ_HEAD))? as u32, word(self.parameter(SQ_TAIL))? as u32);
        let (entries, size) = (self.parameter(SQ_ENTRIES), if self.has(SETUP_SQE128) { 128 } else { 64 });
        let read = |step: u32| {
            let slot = u64::from(head.wrapping_add(step)) % entries;
            let index = if self.has(SETUP_NO_SQARRAY) { slot } else { word(self.parameter(SQ_ARRAY) + slot * 4)? };
            (index < entries).then(|| stopped.read_array(submissions.wrapping_add(index * size)))?
        };
        Some((0..tail.wrapping_sub(head).min(most).min(entries as u32)).map_while(read).collect())
    }

    /// Those that are new, and whether none was overwritten first. An entry stays in place after it is consumed.
    pub fn completions(&mut self, stopped: &Stopped) -> Option<(Vec<Completion>, bool)> {
        let ring = self.addresses(stopped)?.completion_ring;
        let tail = stopped.read_integer(ring.wrapping_add(self.parameter(CQ_TAIL)), 4)? as u32;
        let (entries, size) = (self.parameter(CQ_ENTRIES), if self.has(SETUP_CQE32) { 32 } else { 16 });
        let new = tail.wrapping_sub(std::mem::replace(&mut self.completed, tail));
        let read = |back: u32| {
            let slot = u64::from(tail.wrapping_sub(back)) % entries;
            stopped.read_array(ring.wrapping_add(self.parameter(CQ_CQES) + slot * size))
        };
        Some(((1..=new.min(entries as u32)).rev().map_while(read).collect(), u64::from(new) <= entries))
    }
}
