//! What is mapped into each tracee: the stub, and a program for each call that need not stop.
//!
//! Every page costs each new process time, so a call's program is added only when the trace first meets that call.

use crate::precautions::Program;
use ptx_tracee::{
    Result, Stopped,
    arch::{fast, stub_layout::*},
};

pub struct Image {
    pub bytes: Vec<u8>,
    /// The calls that have programs, in the order in which they were added, each with where its program starts.
    added: Vec<(i32, usize)>,
}

fn entry_of(number: i32) -> usize {
    TABLE + 4 * number as usize
}

impl Image {
    pub fn new() -> Self {
        let mut bytes = fast::code().to_vec();
        assert!(bytes.len() <= GUARDS);
        bytes.resize(OUR_ACTION, 0);
        bytes.extend(fast::sigsys_action().unwrap_or_default().map(u64::to_ne_bytes).as_flattened());
        bytes.resize(MEMFD_NAME, 0);
        bytes.extend(b"ptx-rings");
        bytes.resize(PROGRAMS, 0);
        Self { bytes, added: Vec::new() }
    }

    /// How many programs there are.
    pub fn version(&self) -> usize {
        self.added.len()
    }

    /// The two parts run one after the other. A program for which there is no room is left out, and its call stops.
    pub fn add(&mut self, number: i32, parts: impl FnOnce() -> [Program; 2]) {
        if self.bytes[entry_of(number)..][..4] != [0; 4] {
            return;
        }
        let ([first, second], start, end) = (parts(), self.bytes.len(), || vec![Operation::of_kind(Kind::End)]);
        let lists = [first.at_entry, second.at_entry, end(), first.at_exit, second.at_exit, end()];
        let code: Vec<u8> = lists.into_iter().flatten().flat_map(Operation::to_bytes).collect();
        if start + code.len() <= JOURNAL {
            self.bytes.extend(code);
            self.bytes[entry_of(number)..][..4].copy_from_slice(&(start as u32).to_ne_bytes());
            self.added.push((number, start));
        }
    }

    /// Gives a tracee the programs that were added after `version`. Its threads may be running the others.
    pub fn update(&self, stopped: &Stopped, version: usize) -> Result<()> {
        let Some(missing @ [(_, start), ..]) = self.added.get(version..) else { return Ok(()) };
        let entries = missing.iter().map(|&(number, _)| entry_of(number)..entry_of(number) + 4);
        let pieces = std::iter::once(*start..self.bytes.len()).chain(entries);
        stopped.overwrite_all(pieces.map(|piece| (REGION + piece.start as u64, &self.bytes[piece])))
    }
}
