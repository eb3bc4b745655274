//! Backtraces for a trace.

use crate::wire;
use ptx_symbols::{Frame, ImageCache, Process};
use ptx_tracee::{Result, SpaceState, Stopped};

const FRAME_LIMIT: usize = 256;

struct Symbols(Process);

impl SpaceState for Symbols {
    fn forked(&self) -> Self {
        Self(self.0.forked())
    }
}

/// The maps are read every time, because a narrowed trace does not see the calls that change them.
pub fn backtrace(stopped: &Stopped, images: &ImageCache) -> Result<Vec<wire::Frame>> {
    let symbols = stopped.thread().space().state_or(|| Symbols(Process::new(images)));
    let Symbols(process) = &mut *symbols.borrow_mut();
    // Without its maps, a process still has the one frame that its registers tell of.
    let _ = process.refresh(stopped.thread().proc());
    let frames = process.backtrace(&stopped.registers()?, FRAME_LIMIT, &|address, into| stopped.read(address, into));
    Ok(frames.into_iter().map(to_wire).collect())
}

fn to_wire(Frame { address, module, module_offset, symbol, symbol_offset, file, line }: Frame) -> wire::Frame {
    wire::Frame { address, module, module_offset, symbol, symbol_offset, file, line }
}
