//! What the addresses of a live process mean: its mappings, the ELF symbols and source lines in them, and the
//! chain of calls on a thread's stack. Nothing that the process or its files hold is trusted.

mod backtrace;
mod call_frames;
mod debug_file;
mod image;
mod lines;
mod maps;
mod module;
mod process;
mod registers;
mod symbol_table;

pub use backtrace::Frame;
pub use image::ImageCache;
pub use maps::Mapping;
pub use process::{Definition, Process};
pub use registers::is_32_bit;
pub use symbol_table::SymbolKind;

/// Copies the process's memory at an address into a buffer, and says how many bytes it got.
pub type ReadMemory<'a> = &'a dyn Fn(u64, &mut [u8]) -> usize;

type Section = gimli::EndianRcSlice<gimli::LittleEndian>;

/// A little-endian integer of up to eight bytes.
fn read_integer(memory: ReadMemory, address: u64, size: u8) -> Option<u64> {
    let mut bytes = [0; 8];
    (memory(address, bytes.get_mut(..size.into())?) == size.into()).then(|| u64::from_le_bytes(bytes))
}
