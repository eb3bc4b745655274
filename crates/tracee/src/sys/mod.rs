//! Thin, safe wrappers around the kernel. Nothing here remembers anything about a thread.

pub(crate) mod alarm;
mod errno;
pub(crate) mod memory;
pub(crate) mod pidfd;
pub(crate) mod ptrace;
pub(crate) mod siginfo;
pub mod signals;
pub(crate) mod wait;

pub use errno::{
    ERESTART_RESTARTBLOCK, ERESTARTNOHAND, ERESTARTSYS, Errno, Result, Tid, check, is_cut_short, is_error, is_restart,
};
pub use memory::page_size;
