//! What the addresses of a live process mean: its mappings, the ELF symbols and source lines in them, and the
//! chain of calls on a thread's stack. Nothing that the process or its files hold is trusted.

mod backtrace;
mod call_frames;
mod debug_file;
mod image;
mod lines;
mod module;
mod process;
mod reading;
mod registers;
mod symbol_table;

pub use image::ImageCache;
pub use process::{Definition, Frame, Process};
pub use reading::ReadMemory;
pub use symbol_table::SymbolKind;
