//! An ELF file as one process has mapped it.

use crate::debug_file;
use crate::image::{Image, ImageCache, Unwinding};
use crate::lines::Lines;
use crate::reading::{Contents, Elf, ReadMemory, open_regular, section_named};
use crate::symbol_table::SymbolTable;
use object::{LittleEndian, Object, ObjectSection, ObjectSymbol, ReadCache, RelocationTarget, elf::Rela64};
use ptx_tracee::procfs::{ProcDir, maps::Mapping};
use ptx_tracee::sys::page_size;
use std::ffi::OsStr;
use std::fs::File;
use std::io::Cursor;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::rc::Rc;

const MEMORY_COPY_LIMIT: u64 = 256 << 20;

/// Where a module's bytes can be had. No descriptor is kept between uses.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub proc: ProcDir,
    /// The module's code.
    pub mapping: &'a Mapping,
    pub maps: &'a [Mapping],
    pub memory: ReadMemory<'a>,
}

pub(crate) struct Module {
    image: Rc<Image>,
    /// What was added to every address when the file was loaded.
    pub bias: u64,
    /// It is from a file, and so cheap to load again.
    pub is_cached: bool,
}

impl Module {
    pub fn load(source: Source, cache: &ImageCache) -> Option<Module> {
        let load = || source.parse(Image::new);
        let file = source.open();
        let image = match &file {
            Some(file) => cache.get_or_load(&file.metadata().ok()?, load)?,
            None => Rc::new(load()?),
        };
        let mapping = source.mapping;
        let segment = image.segments.iter().find(|segment| {
            let in_file = segment.offset & !(page_size() - 1)..segment.offset.saturating_add(segment.file_size);
            segment.executable && in_file.contains(&mapping.offset)
        })?;
        let bias =
            mapping.start.wrapping_sub(mapping.offset).wrapping_add(segment.offset).wrapping_sub(segment.address);
        Some(Module { image, bias, is_cached: file.is_some() })
    }

    pub fn contains(&self, address: u64) -> bool {
        let linked = address.wrapping_sub(self.bias);
        self.image.segments.iter().any(|segment| linked.wrapping_sub(segment.address) < segment.memory_size)
    }

    pub fn soname(&self, source: Source) -> Option<&[u8]> {
        self.image.soname.get_or_init(|| source.parse(soname_of)?).as_deref()
    }

    pub fn symbols(&self, source: Source) -> &SymbolTable {
        self.image.symbols.get_or_init(|| {
            let mut table = SymbolTable::default();
            source.parse(|file| {
                table.add(file);
                if file.symbol_table().is_none() {
                    source.parse_debug_file(file, |file| table.add(file));
                }
            });
            table
        })
    }

    pub fn unwinding(&self, source: Source) -> Option<&Unwinding> {
        let load = |file: &Elf| match source.parse_debug_file(file, Unwinding::load) {
            Some(separate) => Unwinding::load(file).or(separate),
            None => Unwinding::load(file),
        };
        self.image.unwinding.get_or_init(|| source.parse(load)).as_ref()
    }

    pub fn line_at(&self, source: Source, address: u64) -> Option<(String, u32)> {
        let load = |file: &Elf| match file.has_debug_symbols() {
            true => Lines::load(file),
            false => source.parse_debug_file(file, Lines::load)?,
        };
        let lines = self.image.lines.get_or_init(|| source.parse(load)?).as_ref()?;
        let linked = address.wrapping_sub(self.bias);
        self.image.known_lines.borrow_mut().entry(linked).or_insert_with(|| lines.find(linked)).clone()
    }

    /// The words in which the loader stores what the IFUNC `name`, whose resolver is at `resolver`, resolved to;
    /// and the stubs that those words point at until then.
    pub fn slots_of(&self, source: Source, name: &str, resolver: u64) -> Option<(Vec<u64>, Range<u64>)> {
        source.parse(|file| {
            let is_named = |index| {
                let symbol = object::ObjectSymbolTable::symbol_by_index(&file.dynamic_symbol_table()?, index).ok()?;
                Some(symbol.name().ok()? == name)
            };
            let slots =
                file.dynamic_relocations().into_iter().flatten().filter(|(_, relocation)| match relocation.target() {
                    RelocationTarget::Symbol(index) => is_named(index) == Some(true),
                    _ => self.bias.wrapping_add_signed(relocation.addend()) == resolver,
                });
            let stubs = file.section_by_name(".plt").map_or(0..0, |section| {
                let start = section.address().wrapping_add(self.bias);
                start..start.saturating_add(section.size())
            });
            let slots = slots.map(|(slot, _)| slot).chain(static_slots(file, resolver.wrapping_sub(self.bias)));
            (slots.map(|slot| slot.wrapping_add(self.bias)).collect(), stubs)
        })
    }
}

fn soname_of(file: &Elf) -> Option<Vec<u8>> {
    const DT_SONAME: u64 = 14;
    let word = if file.is_64() { 8 } else { 4 };
    let integer = |bytes: &[u8]| bytes.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte));
    let (entries, names) = (section_named(file, ".dynamic")?, section_named(file, ".dynstr")?);
    let entry = entries.chunks_exact(2 * word).find(|entry| integer(&entry[..word]) == DT_SONAME)?;
    Some(names.get(integer(&entry[word..]) as usize..)?.split(|&byte| byte == 0).next()?.to_vec())
}

/// A static program applies its own relocations, which are not dynamic ones.
fn static_slots(file: &Elf, resolver: u64) -> Vec<u64> {
    let table = file.section_by_name(".rela.plt").and_then(|section| section.data().ok()).unwrap_or_default();
    let entries = object::slice_from_all_bytes::<Rela64<LittleEndian>>(table).unwrap_or_default().iter();
    let ours = entries.filter(|entry| entry.r_addend.get(LittleEndian) as u64 == resolver);
    ours.map(|entry| entry.r_offset.get(LittleEndian)).collect()
}

impl Source<'_> {
    fn parse<T>(&self, read: impl FnOnce(&Elf) -> T) -> Option<T> {
        let contents: Box<dyn Contents> = match self.open() {
            Some(file) => Box::new(file),
            None => Box::new(Cursor::new(self.copy_from_memory()?)),
        };
        Some(read(&object::File::parse(&ReadCache::new(contents)).ok()?))
    }

    fn parse_debug_file<T>(&self, file: &Elf, read: impl FnOnce(&Elf) -> T) -> Option<T> {
        let found = debug_file::find(file, &self.proc.join("root"), &self.mapping.path)?;
        let contents: Box<dyn Contents> = Box::new(found.into_inner());
        Some(read(&object::File::parse(&ReadCache::new(contents)).ok()?))
    }

    /// map_files is exact, and reaches deleted files, but needs privileges.
    fn open(&self) -> Option<File> {
        let Source { proc, mapping, .. } = self;
        let path = OsStr::from_bytes(mapping.path.strip_prefix(b"/")?);
        let is_mapped_file = |file: &File| file.metadata().is_ok_and(|found| found.ino() == mapping.inode);
        let in_root = proc.join("root").join(path);
        open_regular(&proc.join(format_args!("map_files/{:x}-{:x}", mapping.start, mapping.end)))
            .or_else(|| {
                let places = [&in_root, &Path::new("/").join(path), &proc.join("exe")];
                places.into_iter().filter_map(|place| open_regular(place)).find(is_mapped_file)
            })
            // On overlayfs the maps can show the inode of the underlying file.
            .or_else(|| open_regular(&in_root).filter(|_| !mapping.deleted))
    }

    /// The vDSO whole, or the loaded part of a file that is out of reach. That part still has its unwind tables.
    fn copy_from_memory(&self) -> Option<Vec<u8>> {
        let mut copy = Vec::new();
        for part in self.maps.iter().filter(|part| part.readable && part.maps_same_file(self.mapping)) {
            let end = part.offset.checked_add(part.end - part.start).filter(|&end| end <= MEMORY_COPY_LIMIT)?;
            copy.resize(copy.len().max(end as usize), 0);
            (self.memory)(part.start, &mut copy[part.offset as usize..end as usize]);
        }
        if !self.mapping.is_vdso() {
            // Section headers are not loaded. These are e_shoff, and e_shnum with e_shstrndx.
            let is_64 = *copy.get(4)? == 2;
            for field in if is_64 { [0x28..0x30, 0x3c..0x40] } else { [0x20..0x24, 0x30..0x34] } {
                copy.get_mut(field)?.fill(0);
            }
        }
        Some(copy)
    }
}
