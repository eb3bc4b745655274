//! x86-64, and the 32-bit programs that it runs.

pub mod abi;
pub mod call_tracker;
pub mod calls;
pub mod debug_registers;
pub mod fast;
pub mod instruction;
pub mod landing;
pub mod probes;
pub mod prologue;
pub mod register_sets;
pub mod registers;
pub mod unwinding;
