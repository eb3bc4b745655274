//! A thread's watches during a step over an instruction. Where watches block, one that has fired is lifted meanwhile.
//!
//! A set of watches is a bit for each of the thread's slots.

use ptx_tracee::{
    Result, Stopped,
    arch::{Access, WATCHES_BLOCK, Watch},
};

pub struct Watches {
    all: Vec<Watch>,
    lifted: u64,
}

impl Watches {
    pub fn new(all: Vec<Watch>) -> Self {
        Self { all, lifted: 0 }
    }

    /// The slots that are not lifted, and their watches.
    fn loaded(&self) -> (Vec<usize>, Vec<Watch>) {
        self.all.iter().copied().enumerate().filter(|(slot, _)| self.lifted >> slot & 1 == 0).unzip()
    }

    pub fn breakpoints_at(&self, address: u64) -> u64 {
        let is_there = |watch: &Watch| watch.access == Access::Execute && watch.address == address;
        self.all.iter().enumerate().map(|(slot, watch)| u64::from(is_there(watch)) << slot).sum()
    }

    pub fn take_hits(&self, stopped: &Stopped) -> Result<u64> {
        let (slots, watches) = self.loaded();
        let hits = stopped.take_watch_hits(&watches)?;
        Ok(slots.iter().enumerate().map(|(index, slot)| (hits >> index & 1) << slot).sum())
    }

    pub fn lift(&mut self, stopped: &Stopped, set: u64) -> Result<()> {
        if !WATCHES_BLOCK || set == 0 {
            return Ok(());
        }
        self.lifted |= set;
        stopped.load_watches(&self.loaded().1)
    }

    pub fn put_back(self, stopped: &Stopped) -> Result<()> {
        if self.lifted == 0 { Ok(()) } else { stopped.load_watches(&self.all) }
    }
}
