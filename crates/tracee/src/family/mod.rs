//! Processes and threads: how they come to be traced, multiply, change their program and end.

mod events;
mod orphans;
mod relations;
mod root;
mod supervisor;

pub use events::{Birth, End, Event, Origin};
pub use supervisor::Family;
