//! An address space, and the breakpoint instructions that have been written into it.

use super::{
    breakpoints::{Breakpoints, Placement},
    hardware::Slots,
    instruction::BREAKPOINT,
    memory_file::MemoryFile,
};
use crate::{
    arch::Registers,
    sys::{self, Tid, memory, ptrace::Stopped},
};
use ptx_symbols::{ImageCache, Mapping, Process};
use std::{
    cell::RefCell,
    collections::{BTreeMap, btree_map::Entry},
    rc::Rc,
};

pub type SharedSpace = Rc<RefCell<Space>>;

/// Why there is a breakpoint instruction somewhere.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Breakpoint(u32),
    /// The dynamic loader calls this whenever it has mapped or unmapped libraries.
    Loader,
    /// It picks the implementation of the IFUNC that this breakpoint names.
    Resolver(u32),
    ResolverReturn,
}

#[derive(Clone)]
struct Site {
    original: u8,
    roles: Vec<Role>,
}

#[derive(Clone, Copy)]
struct ResolverCall {
    tid: Tid,
    breakpoint: u32,
    returns_to: u64,
}

pub struct Space {
    pub process: Process,
    pub memory: MemoryFile,
    /// Breakpoints or libraries have changed since the last `update`.
    pub is_stale: bool,
    /// Its threads are to be detached from.
    pub abandoned: bool,
    pub slots: Slots,
    pub placement: Placement,
    images: ImageCache,
    sites: BTreeMap<u64, Site>,
    resolver_calls: Vec<ResolverCall>,
    /// The executable mappings at the last `update`.
    code: Vec<Mapping>,
}

impl Space {
    pub fn new(images: &ImageCache) -> SharedSpace {
        Rc::new(RefCell::new(Space {
            process: Process::new(images),
            memory: MemoryFile::default(),
            is_stale: true,
            abandoned: false,
            slots: Slots::default(),
            placement: Placement::default(),
            images: images.clone(),
            sites: BTreeMap::new(),
            resolver_calls: Vec::new(),
            code: Vec::new(),
        }))
    }

    /// A child's memory is a copy, breakpoint instructions and all.
    pub fn fork(&self, followed: bool) -> SharedSpace {
        Rc::new(RefCell::new(Space {
            process: Process::new(&self.images),
            memory: MemoryFile::default(),
            is_stale: self.is_stale || !followed,
            abandoned: !followed,
            slots: self.slots,
            placement: self.placement.clone(),
            images: self.images.clone(),
            sites: self.sites.clone(),
            resolver_calls: Vec::new(),
            code: self.code.clone(),
        }))
    }

    pub fn is_pristine(&self) -> bool {
        self.sites.is_empty()
    }

    pub fn roles_at(&self, address: u64) -> Option<Vec<Role>> {
        self.sites.get(&address).map(|site| site.roles.clone())
    }

    pub fn addresses_of(&self, id: u32) -> Vec<u64> {
        let sites = self.sites.iter().filter(|(_, site)| site.roles.contains(&Role::Breakpoint(id)));
        let slots = self.slots.iter().flatten().filter(|slot| slot.breakpoint == id);
        sites.map(|(&address, _)| address).chain(slots.map(|slot| slot.address)).collect()
    }

    /// Makes the memory agree with `breakpoints`. None of the space's threads may be running.
    pub fn update(&mut self, stopped: &Stopped, breakpoints: &Breakpoints) -> sys::Result<()> {
        let none = Breakpoints::default();
        let breakpoints = if self.abandoned { &none } else { breakpoints };
        if !breakpoints.is_empty() || !self.sites.is_empty() {
            self.notice_mappings(stopped.tid());
        }
        let (mut wanted, slots) = self.placement.resolve(breakpoints, &self.process, stopped)?;
        self.resolver_calls.retain(|call| breakpoints.contains_key(&call.breakpoint));
        for call in &self.resolver_calls {
            wanted.entry(call.returns_to).or_default().push(Role::ResolverReturn);
        }

        for address in self.sites.keys().copied().filter(|address| !wanted.contains_key(address)).collect::<Vec<_>>() {
            // The program may have written new code there.
            let original = self.sites[&address].original;
            alive(self.memory.patch(stopped, address, |byte| (byte == BREAKPOINT).then_some(original)))?;
            self.sites.remove(&address);
        }
        for (address, roles) in wanted {
            match self.sites.entry(address) {
                Entry::Occupied(site) => site.into_mut().roles = roles,
                Entry::Vacant(place) => {
                    if let Some(original) = alive(self.memory.patch(stopped, address, |_| Some(BREAKPOINT)))? {
                        place.insert(Site { original, roles });
                    }
                }
            }
        }
        (self.slots, self.is_stale) = (slots, false);
        Ok(())
    }

    /// Code that was unmapped took its breakpoint instructions with it.
    fn notice_mappings(&mut self, tid: Tid) {
        // A process that is not dumpable hides its maps.
        if self.process.refresh(tid).is_err() {
            return;
        }
        let code: Vec<_> = self.process.maps().iter().filter(|mapping| mapping.executable).cloned().collect();
        if code != self.code {
            let origin =
                |mapping: &Mapping, address| (mapping.inode, (mapping.inode != 0).then(|| mapping.offset_of(address)));
            let survives = |address| {
                let before = self.code.iter().find(|mapping| mapping.contains(address));
                let now = self.process.mapping_at(address).map(|mapping| origin(mapping, address));
                now.is_some() && before.is_none_or(|mapping| now == Some(origin(mapping, address)))
            };
            self.sites.retain(|&address, _| survives(address));
            self.placement.forget_mappings(survives);
            self.code = code;
        }
    }

    pub fn await_resolver(&mut self, tid: Tid, breakpoint: u32, registers: &Registers) {
        let mut word = [0; 8];
        memory::read(tid, registers.rsp, &mut word[..if ptx_symbols::is_32_bit(registers) { 4 } else { 8 }]);
        self.resolver_calls.push(ResolverCall { tid, breakpoint, returns_to: u64::from_ne_bytes(word) });
        self.is_stale = true;
    }

    pub fn learn_from_resolver(&mut self, tid: Tid, registers: &Registers) {
        for call in self.resolver_calls.extract_if(.., |call| call.tid == tid && call.returns_to == registers.rip) {
            self.placement.pin(call.breakpoint, registers.rax);
            self.is_stale = true;
        }
    }

    /// Memory as the program wrote it, even where it may not read it. Returns how much there was.
    pub fn read(&self, tid: Tid, address: u64, into: &mut [u8]) -> usize {
        let length = self.memory.read(tid, address, into);
        self.hide_breakpoints(address, &mut into[..length]);
        length
    }

    pub fn hide_breakpoints(&self, address: u64, bytes: &mut [u8]) {
        for (at, site) in self.sites.range(address..address.saturating_add(bytes.len() as u64)) {
            bytes[(at - address) as usize] = site.original;
        }
    }

    /// Has `store` write `bytes` beneath the breakpoints, which stay.
    pub fn write(
        &mut self,
        address: u64,
        bytes: &[u8],
        store: impl FnOnce(&[u8]) -> sys::Result<()>,
    ) -> sys::Result<()> {
        let range = address..address.saturating_add(bytes.len() as u64);
        let mut patched = bytes.to_vec();
        for (at, _) in self.sites.range(range.clone()) {
            patched[(at - address) as usize] = BREAKPOINT;
        }
        store(&patched)?;
        for (at, site) in self.sites.range_mut(range) {
            site.original = bytes[(at - address) as usize];
        }
        Ok(())
    }
}

/// Only the thread's death is a reason to stop patching; memory that cannot be written is skipped.
fn alive<T>(outcome: sys::Result<T>) -> sys::Result<Option<T>> {
    match outcome {
        Err(sys::Errno::DIED) => Err(sys::Errno::DIED),
        other => Ok(other.ok()),
    }
}
