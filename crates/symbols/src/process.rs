//! One address space.

use crate::image::ImageCache;
use crate::module::{Module, Source};
use crate::reading::{ReadMemory, read_integer};
use crate::symbol_table::SymbolKind;
use ptx_tracee::procfs::ProcDir;
use ptx_tracee::procfs::maps::{self, Mapping};
use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, Read};

/// An address and what is known of it. What is not known is empty, or zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    pub address: u64,
    pub module: Vec<u8>,
    pub module_offset: u64,
    pub symbol: String,
    pub symbol_offset: u64,
    pub file: String,
    pub line: u32,
}

/// A symbol, where the process has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    pub address: u64,
    pub size: u64,
    pub kind: SymbolKind,
    pub module: Vec<u8>,
    /// The name by which programs ask for that file, such as `libz.so.1`.
    pub soname: Option<Vec<u8>>,
}

/// Answers for the mappings as they were at the last `refresh`.
pub struct Process {
    cache: ImageCache,
    proc: ProcDir,
    maps_text: Vec<u8>,
    maps: Vec<Mapping>,
    /// One for each mapping.
    modules: Vec<OnceCell<Option<Module>>>,
}

impl Process {
    pub fn new(cache: &ImageCache) -> Process {
        Process {
            cache: cache.clone(),
            proc: ProcDir::MISSING,
            maps_text: Vec::new(),
            maps: Vec::new(),
            modules: Vec::new(),
        }
    }

    /// Reads the mappings again, through a thread that is alive. The leader's show nothing once it has exited.
    /// On failure the old ones are kept.
    pub fn refresh(&mut self, proc: ProcDir) -> io::Result<()> {
        self.proc = proc;
        let mut text = Vec::with_capacity(self.maps_text.len() + 4096);
        if File::open(proc.join("maps"))?.read_to_end(&mut text)? == 0 {
            return Err(io::Error::from_raw_os_error(libc::ESRCH));
        }
        if text != self.maps_text {
            let old_maps = std::mem::replace(&mut self.maps, maps::parse(&text));
            let mut old_modules = std::mem::take(&mut self.modules);
            let mut keep = |mapping: &Mapping| {
                let index = old_maps.binary_search_by_key(&mapping.start, |old| old.start).ok()?;
                (old_maps[index] == *mapping).then(|| std::mem::take(&mut old_modules[index]))
            };
            self.modules = self.maps.iter().map(|mapping| keep(mapping).unwrap_or_default()).collect();
            self.maps_text = text;
        }
        // A library that is written anew and loaded again can have the very same mapping. The cache knows better.
        for module in self.modules.iter_mut().filter(|module| matches!(module.get(), Some(Some(it)) if it.is_cached)) {
            module.take();
        }
        Ok(())
    }

    /// For a child, which is yet to be refreshed.
    pub fn forked(&self) -> Process {
        Process::new(&self.cache)
    }

    pub fn maps(&self) -> &[Mapping] {
        &self.maps
    }

    pub fn mapping_at(&self, address: u64) -> Option<&Mapping> {
        self.index_at(address).map(|index| &self.maps[index])
    }

    /// Every definition of `name`, in order of address: each library's, each version's, and each static one.
    pub fn definitions(&self, name: &str, memory: ReadMemory) -> Vec<Definition> {
        let mut found = Vec::new();
        for (module, source) in self.all_modules(memory) {
            found.extend(module.symbols(source).named(name).map(|symbol| Definition {
                address: symbol.address.wrapping_add(module.bias),
                size: symbol.size,
                kind: symbol.kind,
                module: source.mapping.path.clone(),
                soname: module.soname(source).map(Vec::from),
            }));
        }
        found.sort_by_key(|definition| definition.address);
        found.dedup_by_key(|definition| definition.address);
        found
    }

    /// What the resolver of an IFUNC has been seen to return so far. `word` is the size of a pointer.
    pub fn implementations(&self, name: &str, indirect: &Definition, word: u8, memory: ReadMemory) -> Vec<u64> {
        let is_plausible = |&target: &u64| {
            let is_home = |mapping: &Mapping| mapping.path == indirect.module || mapping.is_vdso();
            target != indirect.address && self.mapping_at(target).is_some_and(|at| at.executable && is_home(at))
        };
        let mut found = Vec::new();
        for (module, source) in self.all_modules(memory) {
            let (slots, stubs) = module.slots_of(source, name, indirect.address).unwrap_or_default();
            let targets = slots.into_iter().filter_map(|slot| read_integer(memory, slot, word));
            found.extend(targets.filter(is_plausible).filter(|target| !stubs.contains(target)));
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The file, symbol and source line of an address.
    pub fn describe(&self, address: u64, memory: ReadMemory) -> Frame {
        self.describe_as(address, address, memory)
    }

    /// A return address is described as the call before it, which may be a function's last instruction.
    pub(crate) fn describe_as(&self, address: u64, inside: u64, memory: ReadMemory) -> Frame {
        let mut frame = Frame { address, ..Frame::default() };
        if let Some(mapping) = self.mapping_at(inside) {
            frame.module = mapping.path.clone();
            frame.module_offset = mapping.offset_of(address);
        }
        let holder = self.code_at(inside, memory);
        let holder = holder.or_else(|| self.all_modules(memory).find(|(module, _)| module.contains(inside)));
        if let Some((module, source)) = holder {
            if let Some(symbol) = module.symbols(source).containing(inside.wrapping_sub(module.bias)) {
                frame.symbol = symbol.readable_name().into_owned();
                frame.symbol_offset = address.wrapping_sub(module.bias).wrapping_sub(symbol.address);
            }
            (frame.file, frame.line) = module.line_at(source, inside).unwrap_or_default();
        }
        frame
    }

    pub(crate) fn code_at<'a>(&'a self, address: u64, memory: ReadMemory<'a>) -> Option<(&'a Module, Source<'a>)> {
        self.module(self.index_at(address)?, memory)
    }

    fn all_modules<'a>(&'a self, memory: ReadMemory<'a>) -> impl Iterator<Item = (&'a Module, Source<'a>)> {
        (0..self.maps.len()).filter_map(move |index| self.module(index, memory))
    }

    fn module<'a>(&'a self, index: usize, memory: ReadMemory<'a>) -> Option<(&'a Module, Source<'a>)> {
        let mapping = &self.maps[index];
        if !mapping.executable || !(mapping.path.starts_with(b"/") || mapping.is_vdso()) {
            return None;
        }
        let source = Source { proc: self.proc, mapping, maps: &self.maps, memory };
        Some((self.modules[index].get_or_init(|| Module::load(source, &self.cache)).as_ref()?, source))
    }

    fn index_at(&self, address: u64) -> Option<usize> {
        let index = self.maps.partition_point(|mapping| mapping.end <= address);
        self.maps.get(index)?.contains(address).then_some(index)
    }
}
