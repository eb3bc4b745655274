//! The intercepting policy: it holds a thread while a handler in the host decides what becomes of its call or signal.
//! The other threads are served meanwhile.

mod arguments;
mod holds;
mod vdso;

pub use arguments::change_arguments;
pub use holds::Interception;
