//! Fast mode: calls that are made often go through a stub in the tracee, which writes them to a ring of shared memory
//! and takes no stop. docs/fast-mode.md has the overview, and `ptx_tracee::arch::fast` the machine code.
//!
//! Ideas that fail:
//! - Overwriting the syscall instruction itself. Threads blocked in it, and signal frames, would return into the jump.
//! - Using the thread's stack in the stub. Goroutines and alternate stacks have no room.
//! - Guessing instructions backwards from the call. A byte can be the tail of a longer instruction.

mod clock;
mod draining;
mod evacuation;
mod faults;
mod image;
mod mode;
mod patching;
mod record;
mod ring;
mod sink;
mod space;
mod unwind_index;

pub use mode::{FastMode, is_watched, must_stop};
pub use ptx_tracee::arch::fast::{free_pass, obstacle};
pub use record::{Record, Snippets};
pub use sink::{Outcome, RingCall, Sink};
