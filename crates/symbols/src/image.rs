//! What is kept of one ELF file. Files are read, not mapped, because a mapped file that shrinks raises SIGBUS.

use crate::call_frames::{CallFrames, Caller};
use crate::lines::Lines;
use crate::reading::{Elf, ReadMemory, Section, section_named};
use crate::registers::Registers;
use crate::symbol_table::SymbolTable;
use gimli::{BaseAddresses, DebugFrame, EhFrame, EhFrameHdr, LittleEndian, Pointer};
use object::read::elf::{ElfFile, FileHeader, ProgramHeader};
use object::{Object, ObjectSection, ObjectSegment, ReadRef, elf};
use rustc_hash::FxHashMap;
use std::cell::{OnceCell, RefCell};
use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::rc::Rc;

/// Files that no process maps any more are dropped once there are this many in all.
const CACHED_FILE_LIMIT: usize = 128;

#[derive(Clone, Copy)]
pub(crate) struct Segment {
    pub address: u64,
    pub offset: u64,
    pub file_size: u64,
    pub memory_size: u64,
    pub executable: bool,
}

pub(crate) struct Unwinding {
    eh_frame: Option<CallFrames<EhFrame<Section>>>,
    debug_frame: Option<CallFrames<DebugFrame<Section>>>,
}

/// Each part is read when it is first needed: a breakpoint wants no DWARF, and most libraries are on no stack.
pub(crate) struct Image {
    pub segments: Vec<Segment>,
    pub soname: OnceCell<Option<Vec<u8>>>,
    pub symbols: OnceCell<SymbolTable>,
    pub unwinding: OnceCell<Option<Unwinding>>,
    pub lines: OnceCell<Option<Lines>>,
    pub known_lines: RefCell<FxHashMap<u64, Option<(String, u32)>>>,
}

impl Image {
    pub fn new(file: &Elf) -> Image {
        let segments = file.segments().map(|segment| {
            let (offset, file_size) = segment.file_range();
            let executable = segment.permissions().executable();
            Segment { address: segment.address(), offset, file_size, memory_size: segment.size(), executable }
        });
        Image {
            segments: segments.collect(),
            soname: OnceCell::new(),
            symbols: OnceCell::new(),
            unwinding: OnceCell::new(),
            lines: OnceCell::new(),
            known_lines: RefCell::default(),
        }
    }
}

/// The standard instructions, and one more that says whether a return address is signed.
const DIALECT: gimli::Vendor = gimli::Vendor::AArch64;

impl Unwinding {
    pub fn load(file: &Elf) -> Unwinding {
        let word = if file.is_64() { 8 } else { 4 };
        let by_name = || Some((file.section_by_name(".eh_frame")?.address(), section_named(file, ".eh_frame")?));
        let eh_frame = by_name().or_else(|| match file {
            object::File::Elf32(file) => eh_frame_by_segment(file, word),
            object::File::Elf64(file) => eh_frame_by_segment(file, word),
            _ => None,
        });
        Unwinding {
            eh_frame: eh_frame.map(|(address, data)| {
                let mut section = EhFrame::from(data);
                section.set_address_size(word);
                section.set_vendor(DIALECT);
                CallFrames::new(section, BaseAddresses::default().set_eh_frame(address))
            }),
            debug_frame: section_named(file, ".debug_frame").map(|data| {
                let mut section = DebugFrame::from(data);
                section.set_address_size(word);
                section.set_vendor(DIALECT);
                CallFrames::new(section, BaseAddresses::default())
            }),
        }
    }

    /// Code built without unwind tables has its .debug_frame in the debug file.
    pub fn or(self, other: Unwinding) -> Unwinding {
        Unwinding { eh_frame: self.eh_frame, debug_frame: self.debug_frame.or(other.debug_frame) }
    }

    pub fn caller(&self, address: u64, registers: &Registers, memory: ReadMemory) -> Option<Caller> {
        let by_eh_frame = self.eh_frame.as_ref().and_then(|frames| frames.caller(address, registers, memory));
        by_eh_frame.or_else(|| self.debug_frame.as_ref()?.caller(address, registers, memory))
    }
}

/// For a file without section headers. The table ends with a zero entry, so its length need not be known.
fn eh_frame_by_segment<'data, Header: FileHeader, R: ReadRef<'data>>(
    file: &ElfFile<'data, Header, R>,
    word: u8,
) -> Option<(u64, Section)> {
    let endian = file.endian();
    let header = file.elf_program_headers().iter().find(|header| header.p_type(endian) == elf::PT_GNU_EH_FRAME)?;
    let bases = BaseAddresses::default().set_eh_frame_hdr(header.p_vaddr(endian).into());
    let index = EhFrameHdr::new(header.data(endian, file.data()).ok()?, LittleEndian).parse(&bases, word).ok()?;
    let Pointer::Direct(address) = index.eh_frame_ptr() else { return None };
    let data = file.segments().find_map(|segment| {
        let offset = address.checked_sub(segment.address()).filter(|&offset| offset < segment.size())?;
        segment.data().ok()?.get(offset as usize..)
    })?;
    Some((address, Section::new(data.into(), LittleEndian)))
}

/// A build reuses inode numbers at once, so the time of the last change is part of a file's identity.
#[derive(PartialEq, Eq, Hash)]
struct FileIdentity([u64; 5]);

/// The files read so far, shared by all processes.
#[derive(Clone, Default)]
pub struct ImageCache(Rc<RefCell<FxHashMap<FileIdentity, Rc<Image>>>>);

impl ImageCache {
    pub(crate) fn get_or_load(&self, file: &Metadata, load: impl FnOnce() -> Option<Image>) -> Option<Rc<Image>> {
        let identity =
            FileIdentity([file.dev(), file.ino(), file.size(), file.ctime() as u64, file.ctime_nsec() as u64]);
        let mut images = self.0.borrow_mut();
        if let Some(image) = images.get(&identity) {
            return Some(image.clone());
        }
        if images.len() >= CACHED_FILE_LIMIT {
            images.retain(|_, image| Rc::strong_count(image) > 1);
        }
        Some(images.entry(identity).or_insert(Rc::new(load()?)).clone())
    }
}
