//! Copies of the code around some sites, in which patches are checked and made before they are written back.
//!
//! Reaching another process's memory costs by the call and by the page, so sites on neighbouring pages share a call.

use ptx_tracee::{Stopped, sys::page_size};
use std::ops::Range;

struct Stretch {
    start: u64,
    bytes: Vec<u8>,
    is_changed: bool,
}

pub struct Stretches(Vec<Stretch>);

impl Stretches {
    pub fn read(stopped: &Stopped, mut ranges: Vec<Range<u64>>) -> Self {
        ranges.sort_unstable_by_key(|range| range.start);
        ranges.dedup_by(|next, joined| {
            let is_near = next.start / page_size() <= (joined.end - 1) / page_size() + 1;
            if is_near {
                joined.end = joined.end.max(next.end);
            }
            is_near
        });
        let read = |Range { start, end }| {
            let mut bytes = vec![0; (end - start) as usize];
            let length = stopped.read(start, &mut bytes);
            bytes.truncate(length);
            Stretch { start, bytes, is_changed: false }
        };
        Self(ranges.into_iter().map(read).collect())
    }

    fn find(&self, address: u64) -> Option<(usize, usize)> {
        let index = self.0.iter().rposition(|stretch| stretch.start <= address)?;
        Some((index, (address - self.0[index].start) as usize))
    }

    pub fn holds(&self, address: u64, bytes: &[u8]) -> bool {
        let found = self.find(address).and_then(|(index, offset)| self.0[index].bytes.get(offset..));
        found.is_some_and(|found| found.starts_with(bytes))
    }

    /// Only over bytes that [`Self::holds`] has found.
    pub fn write(&mut self, address: u64, bytes: &[u8]) {
        if let Some((index, offset)) = self.find(address) {
            self.0[index].bytes[offset..][..bytes.len()].copy_from_slice(bytes);
            self.0[index].is_changed = true;
        }
    }

    pub fn changes(&self) -> impl Iterator<Item = (u64, &[u8])> {
        self.0.iter().filter(|stretch| stretch.is_changed).map(|stretch| (stretch.start, &stretch.bytes[..]))
    }
}
