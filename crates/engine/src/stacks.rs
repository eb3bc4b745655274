//! Backtraces for a trace.

use crate::{
    arch::Registers,
    sys::{Tid, memory},
    wire,
};
use ptx_symbols::{Frame, ImageCache, Process};
use rustc_hash::FxHashMap;

const FRAME_LIMIT: usize = 256;

#[derive(Default)]
pub struct Stacks {
    images: ImageCache,
    processes: FxHashMap<Tid, Process>,
}

impl Stacks {
    /// The maps are read every time, because a narrowed trace does not see the calls that change them.
    pub fn backtrace(&mut self, pid: Tid, tid: Tid, registers: &Registers) -> Vec<wire::Frame> {
        let process = self.processes.entry(pid).or_insert_with(|| Process::new(&self.images));
        // Without its maps, a process still has the one frame that its registers tell of.
        let _ = process.refresh(tid);
        let frames = process.backtrace(registers, FRAME_LIMIT, &|address, into| memory::read(tid, address, into));
        frames.into_iter().map(to_wire).collect()
    }

    /// For a process that has ended, or runs another program.
    pub fn forget(&mut self, pid: Tid) {
        self.processes.remove(&pid);
    }
}

fn to_wire(Frame { address, module, module_offset, symbol, symbol_offset, file, line }: Frame) -> wire::Frame {
    wire::Frame { address, module, module_offset, symbol, symbol_offset, file, line }
}
