//! The tracing policy: it serves stops, and reports what the tracees do.

mod describer;
mod lifecycle;
mod output;
mod own_filters;
mod reporter;
mod stacks;
mod start;
mod starvation;
mod stub_programs;
mod tampering;
mod tracer;
mod traps;

pub use output::Timeline;
pub use start::run;
