//! Takes hold of running processes.

mod refusal;
mod threads;

pub use refusal::{explain_refusal, explain_trace_me};
pub use threads::{process_of, take_all_threads};
