//! arm64. The 32-bit programs that some of its processors also run are recognized, and not traced.

pub mod abi;
pub mod call_tracker;
pub mod calls;
pub mod debug_registers;
pub mod exclusive;
pub mod fast;
pub mod instruction;
pub mod landing;
pub mod probes;
pub mod prologue;
pub mod register_sets;
pub mod registers;
pub mod unwinding;
