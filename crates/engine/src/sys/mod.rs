//! Thin, safe wrappers around the kernel. Nothing here knows what a trace is.

pub mod alarm;
mod errno;
pub mod memory;
pub mod ptrace;
pub mod signals;
pub mod wait;

pub use errno::{Errno, Result, check};

/// A thread id. A process id is its leader's.
pub type Tid = libc::pid_t;
