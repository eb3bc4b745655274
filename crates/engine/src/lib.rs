//! What JavaScript asks of the tracee layer: tracing, interception and debugging. It copies and counts; it never formats.
//!
//! A call goes `ptx_tracee::Family` → `trace::tracer` → `trace::reporter` → `capture` → `trace::output` → `link`.

pub mod binding;
mod capture;
mod debug;
mod descriptors;
mod files;
mod intercept;
mod link;
mod process_state;
mod recording;
mod rings;
mod select;
mod target;
mod trace;
mod wire;
