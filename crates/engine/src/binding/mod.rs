//! All that JavaScript can call, and the only code that knows N-API.

pub mod debug;
pub mod recording;
pub mod session;
pub mod trace;
