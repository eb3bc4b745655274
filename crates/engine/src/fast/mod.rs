//! Fast mode's parts: the code that runs in the tracee, and the memory that it shares with us. When to use them is
//! decided in `trace::fast`. docs/fast-mode.md has the overview.
//!
//! ```text
//! site:  jmp trampoline ──► trampoline:  the displaced instructions ──► stub:  copy, syscall, copy, commit
//!        …                                                                     │ or, for anything unusual,
//!        syscall  ◄────────────────────────────────────────────────────────────┘ go back and stop as ever
//! ```
//!
//! Ideas that fail:
//! - Overwriting the `syscall` itself. Threads blocked in it, and signal frames, would return into the jump.
//! - Using the thread's stack in the stub. Goroutines and alternate stacks have no room.
//! - Trusting that `b8` five bytes earlier is a `mov`. It can be the tail of a longer instruction.

pub mod clock;
pub mod layout;
pub mod program;
pub mod record;
pub mod ring;
pub mod site;
pub mod space;
pub mod stub;
pub mod trampoline;
mod unwind_index;
