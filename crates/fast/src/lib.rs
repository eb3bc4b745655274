//! Fast mode: calls that are made often go through a stub in the tracee, which writes them to a ring of shared memory
//! and takes no stop. docs/fast-mode.md has the overview, and `ptx_tracee::arch::fast` the machine code.
//!
//! Ideas that fail:
//! - Overwriting the syscall instruction itself. Threads blocked in it, and signal frames, would return into the jump.
//! - Using the thread's stack in the stub. Goroutines and alternate stacks have no room.
//! - Guessing instructions backwards from the call. A byte can be the tail of a longer instruction.

mod actions;
mod clock;
mod code;
mod draining;
mod evacuation;
mod furnishing;
mod gate;
mod holding;
mod image;
mod lifeline;
mod mappings;
mod mode;
mod needs;
mod patching;
mod plans;
mod pointing;
mod precautions;
mod record;
mod removal;
mod ring;
mod sharing;
mod sink;
mod slots;
mod space;
mod stretches;
mod tally;
mod thread;
mod unwind_index;

pub use lifeline::on_suitable_thread;
pub use mode::FastMode;
pub use precautions::{Catcher, Program, free_passes, is_watched};
pub use ptx_tracee::arch::fast::obstacle;
pub use record::{Record, Snippets};
pub use sink::{Outcome, RingCall, Sink};
