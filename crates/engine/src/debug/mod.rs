//! The debugging policy: it stops every thread whenever one has something to report.
//!
//! `program` takes each event in, and `stops` and `traps` make a pending halt of it if the user should hear of it. `run`
//! then either holds every thread and reports a halt, or resumes the threads that should run. All else is a command.

mod breakpoints;
mod debuggee;
mod debugger;
mod failures;
mod finish;
mod halts;
mod inspect;
mod placement;
mod program;
mod run;
mod slots;
mod space;
mod start;
mod step_over;
mod stops;
mod syscall;
mod transfer;
mod traps;
mod watches;

pub use start::start;
