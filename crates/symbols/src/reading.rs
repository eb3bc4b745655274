//! The ways in which the other modules get at bytes: in the process, and in files.

use gimli::LittleEndian;
use object::{Object, ObjectSection, ReadCache};
use std::fs::{self, File};
use std::io::{Read, Seek};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::rc::Rc;

/// A damaged header can claim any size.
const SECTION_SIZE_LIMIT: u64 = 2 << 30;

/// Copies the process's memory at an address into a buffer, and says how many bytes it got.
pub type ReadMemory<'a> = &'a dyn Fn(u64, &mut [u8]) -> usize;

pub(crate) type Section = gimli::EndianRcSlice<LittleEndian>;

pub(crate) trait Contents: Read + Seek {}
impl<T: Read + Seek> Contents for T {}
pub(crate) type Elf<'a> = object::File<'a, &'a ReadCache<Box<dyn Contents>>>;

/// A little-endian integer of up to eight bytes.
pub(crate) fn read_integer(memory: ReadMemory, address: u64, size: u8) -> Option<u64> {
    let mut bytes = [0; 8];
    (memory(address, bytes.get_mut(..size.into())?) == size.into()).then(|| u64::from_le_bytes(bytes))
}

/// Opening a device can have effects, and opening a pipe can block.
pub(crate) fn open_regular(path: &Path) -> Option<File> {
    fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    File::options().read(true).custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY).open(path).ok()
}

pub(crate) fn section_named(file: &Elf, name: &str) -> Option<Section> {
    let stored = file.section_by_name(name)?.compressed_data().ok()?;
    let data = (1..SECTION_SIZE_LIMIT).contains(&stored.uncompressed_size).then(|| stored.decompress().ok())??;
    Some(Section::new(Rc::from(&*data), LittleEndian))
}
