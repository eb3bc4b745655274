//! Waiting for whichever comes first: a tracee, the host, or a deadline.

mod attention;
mod polling;
mod waiter;

pub use attention::Attention;
pub use waiter::{Waiter, Wake};
