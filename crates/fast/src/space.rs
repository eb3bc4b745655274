//! What fast mode has put into one address space.

use crate::{code::Code, image::Image, plans::Module, slots::Slots};
use ptx_tracee::{Errno, Injector, Result, SpaceState, Stopped, arch::stub_layout::*};
use rustc_hash::FxHashMap;
use std::ops::Range;

const REMEMBERED_SIGNALS: usize = 64;
pub const NEVER: u32 = u32::MAX;

#[derive(Default)]
pub struct Space {
    pub has_stub: bool,
    /// Nothing more is patched, and no ring is enabled.
    pub is_retired: bool,
    /// Its mappings have been looked through for files that have plans.
    pub is_surveyed: bool,
    pub modules: Vec<Module>,
    pub code: Code,
    pub slots: Slots,
    /// How often each site has stopped since it was last tried, or [`NEVER`] if it never will be.
    pub stops: FxHashMap<u64, u32>,
    /// Where the latest signals found their threads, to which handlers may yet return.
    pub signalled_at: Vec<u64>,
    image_version: usize,
    netlink_sockets: Vec<u64>,
    written_guards: Vec<[u64; 2]>,
}

impl SpaceState for Space {
    fn forked(&self) -> Self {
        Self {
            modules: self.modules.clone(),
            code: self.code.forked(),
            slots: self.slots.forked(),
            stops: self.stops.iter().filter(|&(_, &stops)| stops == NEVER).map(|(&site, _)| (site, NEVER)).collect(),
            signalled_at: self.signalled_at.clone(),
            netlink_sockets: self.netlink_sockets.clone(),
            written_guards: self.written_guards.clone(),
            ..*self
        }
    }
}

fn overlaps(one: &Range<u64>, other: &Range<u64>) -> bool {
    one.start < other.end && other.start < one.end
}

impl Space {
    pub fn module_at(&self, address: u64) -> Option<&Module> {
        self.modules.iter().find(|module| module.range.contains(&address))
    }

    pub fn note_signal(&mut self, address: u64) {
        self.signalled_at.retain(|&other| other != address);
        self.signalled_at.insert(0, address);
        self.signalled_at.truncate(REMEMBERED_SIGNALS);
    }

    pub fn map_stub(&mut self, tracee: &mut Injector, image: &Image) -> Result<()> {
        if !self.has_stub {
            crate::code::map(tracee, REGION, STUB_SIZE, libc::MAP_FIXED_NOREPLACE)?;
            (self.has_stub, self.image_version) = (true, image.version());
            tracee.stopped().overwrite(REGION, &image.bytes)?;
        }
        Ok(())
    }

    pub fn update_image(&mut self, stopped: &Stopped, image: &Image) -> Result<()> {
        if !self.has_stub || self.is_retired {
            return Ok(());
        }
        let outcome = image.update(stopped, std::mem::replace(&mut self.image_version, image.version()));
        self.retire_if_unwritable(outcome)
    }

    /// The child of a process that is not dumpable inherits the stub, in memory that only root can write.
    pub fn retire_if_unwritable(&mut self, write: Result<()>) -> Result<()> {
        match write {
            Err(errno) if errno != Errno::DIED => self.is_retired = true,
            outcome => return outcome,
        }
        Ok(())
    }

    /// Takes over the stub that a killed tracer has left, with its rings. Its patches must have been taken out.
    pub fn adopt_stub(&mut self, stopped: &Stopped, image: &Image) -> Result<()> {
        let program_action = stopped.read_array::<32>(REGION + PROGRAM_ACTION as u64).ok_or(Errno::DIED)?;
        self.image_version = image.version();
        let mut image = image.bytes.clone();
        image[PROGRAM_ACTION..][..program_action.len()].copy_from_slice(&program_action);
        let maps = stopped.thread().proc().maps()?;
        let rings = maps.iter().filter(|it| it.shared && is_ring_address(it.start) && it.path.ends_with(b"ptx-rings"));
        rings.for_each(|ring| self.slots.note_foreign(ring.start..ring.end));
        self.has_stub = true;
        stopped.overwrite(REGION, &image)
    }

    fn mappings(&self) -> impl Iterator<Item = Range<u64>> {
        self.slots.mappings().chain(self.code.areas()).chain(self.has_stub.then_some(REGION..REGION + STUB_SIZE))
    }

    /// Whether any of our own mappings is in the range.
    pub fn occupies(&self, range: &Range<u64>) -> bool {
        self.mappings().any(|mapping| overlaps(range, &mapping))
    }

    /// Once the patches are out, and no thread is in our code or has a ring.
    pub fn unmap_all(&mut self, tracee: &mut Injector) -> Result<()> {
        let former = std::mem::replace(self, Self { is_retired: true, ..Self::default() });
        former
            .mappings()
            .try_for_each(|range| tracee.call(libc::SYS_munmap, &[range.start, range.end - range.start]).map(drop))
    }

    /// The code in the range is gone, and other code may come to the same addresses.
    pub fn forget(&mut self, range: &Range<u64>) {
        self.code.forget(range);
        self.modules.retain(|module| !overlaps(&module.range, range));
        self.stops.retain(|site, _| !range.contains(site));
    }

    pub fn note_descriptor(&mut self, fd: u64, is_netlink: bool) {
        self.netlink_sockets.retain(|&other| other != fd);
        self.netlink_sockets.extend(is_netlink.then_some(fd));
    }

    /// Tells the stub which addresses and descriptors it must leave to the engine. No descriptor is a mapped address.
    pub fn write_guards(&mut self, stopped: &Stopped) -> Result<()> {
        let ours = std::iter::once(REGION..RINGS + RING_SLOTS * RING_SLOT).chain(self.code.areas());
        let descriptors = self.netlink_sockets.iter().map(|&fd| fd..fd + 1);
        let mut guards: Vec<_> =
            ours.chain(self.code.extents()).chain(descriptors).map(|it| [it.start, it.end]).collect();
        if guards.len() >= MOST_GUARDS {
            guards = vec![[0, u64::MAX]];
        }
        guards.push([0, 0]);
        if self.has_stub && !self.is_retired && guards != self.written_guards {
            let bytes: Vec<u8> = guards.as_flattened().iter().flat_map(|word| word.to_ne_bytes()).collect();
            self.retire_if_unwritable(stopped.overwrite(REGION + GUARDS as u64, &bytes))?;
            self.written_guards = guards;
        }
        Ok(())
    }
}
