//! A thread in a ptrace-stop.

mod memory;
mod stop;
mod token;

pub use stop::{SpawnKind, Stop, SyscallEntry};
pub use token::Stopped;
