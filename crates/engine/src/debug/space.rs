//! An address space, and the breakpoint instructions that have been written into it.

use super::{
    placement::{Placement, Requests, Role},
    slots::Slot,
};
use ptx_symbols::{ImageCache, Process};
use ptx_tracee::{
    Errno, Result, SpaceState, Stopped, Thread,
    arch::{BREAKPOINT, Registers},
    procfs::maps::Mapping,
};
use std::collections::{BTreeMap, btree_map::Entry};

/// As much code as a breakpoint instruction replaces.
type Code = [u8; BREAKPOINT.len()];

#[derive(Clone)]
struct Site {
    original: Code,
    roles: Vec<Role>,
}

struct ResolverCall {
    thread: Thread,
    breakpoint: u32,
    returns_to: u64,
}

pub struct Space {
    pub process: Process,
    /// Breakpoints or libraries have changed since the last `update`.
    pub is_stale: bool,
    pub slots: Vec<Slot>,
    pub placement: Placement,
    /// Its threads are to be detached from.
    is_abandoned: bool,
    has_had_stop: bool,
    sites: BTreeMap<u64, Site>,
    resolver_calls: Vec<ResolverCall>,
    /// The executable mappings at the last `update`.
    code: Vec<Mapping>,
}

impl SpaceState for Space {
    /// A child's memory is a copy, breakpoint instructions and all.
    fn forked(&self) -> Self {
        Self {
            is_stale: self.is_stale,
            slots: self.slots.clone(),
            placement: self.placement.clone(),
            sites: self.sites.clone(),
            code: self.code.clone(),
            ..Self::of(self.process.forked())
        }
    }
}

/// Writes a breakpoint instruction, and returns what was there.
pub fn plant(stopped: &Stopped, address: u64) -> Result<Code> {
    let original = code_at(stopped, address)?;
    stopped.overwrite(address, &BREAKPOINT).map(|()| original)
}

fn code_at(stopped: &Stopped, address: u64) -> Result<Code> {
    let mut code = Code::default();
    match stopped.read_unprotected(address, &mut code) == code.len() {
        true => Ok(code),
        false => Err(stopped.registers().err().unwrap_or(Errno(libc::EFAULT))),
    }
}

impl Space {
    pub fn new(images: &ImageCache) -> Self {
        Self::of(Process::new(images))
    }

    fn of(process: Process) -> Self {
        let (slots, placement, is_abandoned, has_had_stop, sites, resolver_calls, code) = Default::default();
        Self { process, is_stale: true, slots, placement, is_abandoned, has_had_stop, sites, resolver_calls, code }
    }

    pub fn abandon(&mut self) {
        (self.is_abandoned, self.is_stale) = (true, true);
    }

    pub fn is_abandoned(&self) -> bool {
        self.is_abandoned
    }

    /// Says whether this is the first stop of any of its threads.
    pub fn note_stop(&mut self) -> bool {
        !std::mem::replace(&mut self.has_had_stop, true)
    }

    pub fn is_pristine(&self) -> bool {
        self.sites.is_empty()
    }

    pub fn roles_at(&self, address: u64) -> Option<Vec<Role>> {
        self.sites.get(&address).map(|site| site.roles.clone())
    }

    pub fn addresses_of(&self, id: u32) -> Vec<u64> {
        let sites = self.sites.iter().filter(|(_, site)| site.roles.contains(&Role::Breakpoint(id)));
        let slots = self.slots.iter().filter(|slot| slot.breakpoint == id);
        sites.map(|(&address, _)| address).chain(slots.map(|slot| slot.watch.address)).collect()
    }

    /// Makes the memory agree with `breakpoints`. None of the space's threads may be running.
    pub fn update(&mut self, stopped: &Stopped, breakpoints: &Requests) -> Result<()> {
        let none = Requests::default();
        let breakpoints = if self.is_abandoned { &none } else { breakpoints };
        if !breakpoints.is_empty() || !self.sites.is_empty() {
            self.notice_mappings(stopped.thread());
        }
        let (mut wanted, slots) = self.placement.resolve(breakpoints, &self.process, stopped)?;
        self.resolver_calls.retain(|call| breakpoints.contains_key(&call.breakpoint));
        for call in &self.resolver_calls {
            wanted.entry(call.returns_to).or_default().push(Role::ResolverReturn);
        }

        for address in self.sites.keys().copied().filter(|address| !wanted.contains_key(address)).collect::<Vec<_>>() {
            // The program may have written new code there.
            if alive(code_at(stopped, address))? == Some(BREAKPOINT) {
                alive(stopped.overwrite(address, &self.sites[&address].original))?;
            }
            self.sites.remove(&address);
        }
        for (address, roles) in wanted {
            match self.sites.entry(address) {
                Entry::Occupied(site) => site.into_mut().roles = roles,
                Entry::Vacant(place) => {
                    if let Some(original) = alive(plant(stopped, address))? {
                        place.insert(Site { original, roles });
                    }
                }
            }
        }
        (self.slots, self.is_stale) = (slots, false);
        Ok(())
    }

    /// Code that was unmapped took its breakpoint instructions with it.
    fn notice_mappings(&mut self, thread: &Thread) {
        // A process that is not dumpable hides its maps.
        if self.process.refresh(thread.proc()).is_err() {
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

    pub fn await_resolver(&mut self, stopped: &Stopped, breakpoint: u32, registers: &Registers) {
        let returns_to = registers.return_address(|address| stopped.read_integer(address, registers.abi().word_size()));
        let call = |returns_to| ResolverCall { thread: stopped.thread().clone(), breakpoint, returns_to };
        self.resolver_calls.extend(returns_to.map(call));
        self.is_stale = true;
    }

    pub fn learn_from_resolver(&mut self, thread: &Thread, registers: &Registers) {
        let has_returned =
            |call: &mut ResolverCall| call.thread == *thread && call.returns_to == registers.instruction_pointer();
        for call in self.resolver_calls.extract_if(.., has_returned) {
            self.placement.pin(call.breakpoint, registers.function_result());
            self.is_stale = true;
        }
    }

    /// Memory as the program wrote it, even where it may not read it. Returns how much there was.
    pub fn read(&self, stopped: &Stopped, address: u64, into: &mut [u8]) -> usize {
        let length = stopped.read_unprotected(address, into);
        for (site, within, offset) in self.breakpoint_bytes(address, length) {
            into[offset] = self.sites[&site].original[within];
        }
        length
    }

    /// Writes beneath the breakpoints, which stay.
    pub fn write(&mut self, stopped: &Stopped, address: u64, bytes: &[u8]) -> Result<()> {
        let (mut patched, covered) = (bytes.to_vec(), self.breakpoint_bytes(address, bytes.len()));
        covered.iter().for_each(|&(_, within, offset)| patched[offset] = BREAKPOINT[within]);
        stopped.write(address, &patched).or_else(|_| stopped.overwrite(address, &patched))?;
        for (site, within, offset) in covered {
            self.sites.entry(site).and_modify(|site| site.original[within] = bytes[offset]);
        }
        Ok(())
    }

    /// Each byte of a breakpoint instruction in a range: its site, and its offset in the instruction and in the range.
    fn breakpoint_bytes(&self, address: u64, length: usize) -> Vec<(u64, usize, usize)> {
        let near = address.saturating_sub(BREAKPOINT.len() as u64)..address.saturating_add(length as u64);
        let bytes = self.sites.range(near).flat_map(|(&site, _)| {
            (0..BREAKPOINT.len())
                .map(move |within| (site, within, (site + within as u64).wrapping_sub(address) as usize))
        });
        bytes.filter(|&(_, _, offset)| offset < length).collect()
    }
}

/// Only the thread's death is a reason to stop patching; memory that cannot be written is skipped.
fn alive<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Errno::DIED) => Err(Errno::DIED),
        other => Ok(other.ok()),
    }
}
