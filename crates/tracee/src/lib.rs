//! All of ptrace, once. The tracer, the debugger and fast mode are policies on top of this crate.
//!
//! A [`Family`] launches or attaches, and turns wait statuses into [`Event`]s. A policy looks at each [`Stopped`]
//! thread and resumes it. Whatever the program could notice of this, the crate repairs without being asked.

pub mod arch;
mod attach;
mod classify;
mod detach;
mod edits;
mod excursion;
mod failure;
mod family;
mod inbox;
mod inject;
mod landing;
pub mod launch;
pub mod log;
pub mod procfs;
mod rejoin;
mod restart;
mod resume;
pub mod seccomp;
mod stopped;
pub mod sys;
mod thread;
mod trapping;
mod wait;
mod watch_probe;

pub use excursion::{Excursion, FAULTS};
pub use failure::{Failure, printable};
pub use family::{Birth, End, Event, Family, Origin};
pub use inject::Injector;
pub use stopped::{SpawnKind, Stop, Stopped, SyscallEntry};
pub use sys::{Errno, Result, Tid, siginfo::Siginfo, wait::Ending};
pub use thread::{AddressSpace, Method, Resume, Settings, SpaceState, State, Thread};
pub use trapping::has_dispatch;
pub use wait::Attention;
pub use watch_probe::watches_fire;
