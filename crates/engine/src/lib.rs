//! The ptx engine: everything that a tracee waits on. It copies and counts; it never formats.
//!
//! A call goes `link::waiter` → `trace::syscalls` → `capture` → `trace::output` → `link`.

pub mod arch;
pub mod attach;
pub mod capture;
pub mod debug;
pub mod descriptors;
pub mod failure;
pub mod fast;
pub mod launch;
pub mod link;
pub mod procfs;
pub mod recording;
pub mod seccomp;
pub mod select;
pub mod stacks;
pub mod sys;
pub mod trace;
pub mod wire;
