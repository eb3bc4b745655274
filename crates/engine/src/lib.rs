//! The ptx engine: everything that a tracee waits on.

pub mod wire;
