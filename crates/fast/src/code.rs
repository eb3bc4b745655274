//! The patches in one address space, and the trampolines that they jump to.

use crate::{
    plans::{Detour, Module},
    stretches::Stretches,
};
use ptx_tracee::{
    Injector, Result, Stopped,
    arch::{
        fast::{self, JUMP_SIZE, REACH, Trampoline},
        stub_layout::{JOURNAL, REGION, STUB_SIZE},
    },
    sys::page_size,
};
use std::{collections::BTreeMap, ops::Range, rc::Rc};

const AREA_SIZE: u64 = 16 << 10;
const MOST_AREAS: usize = 16;
/// Room for the longest trampoline.
const TRAMPOLINE_ROOM: u64 = 256;

/// An address, and the bytes that were there; or, if the last of those is this, an area.
type JournalEntry = [[u8; 8]; 2];
const AREA_MARK: u8 = 1;
const JOURNAL_ENTRIES: usize = (STUB_SIZE as usize - JOURNAL) / size_of::<JournalEntry>();

/// Bytes of ours in the program's code.
struct Overlay {
    address: u64,
    original: Vec<u8>,
    ours: Vec<u8>,
}

struct Patch {
    /// The jump to the trampoline, and then any short jump that leads to that one.
    overlays: Vec<Overlay>,
    trampoline: u64,
    /// The mapping that it is in.
    extent: Range<u64>,
}

#[derive(Clone, Default)]
pub struct Code {
    /// By site.
    patches: BTreeMap<u64, Rc<Patch>>,
    /// By address.
    trampolines: BTreeMap<u64, Rc<Trampoline>>,
    /// The unused end of each area of trampolines.
    areas: Vec<Range<u64>>,
    pub is_undone: bool,
}

pub fn map(tracee: &mut Injector, address: u64, size: u64, placement: i32) -> Result<u64> {
    let (access, flags) = (libc::PROT_READ | libc::PROT_EXEC, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | placement);
    tracee.call(libc::SYS_mmap, &[address, size, access as u64, flags as u64, u64::MAX, 0])
}

impl Patch {
    /// Nothing if the trampoline is out of reach.
    fn new(module: &Module, detour: &Detour, trampoline: &Trampoline) -> Option<Self> {
        let overlay = |offset: u64, ours: &[u8]| {
            let from_there = detour.originals().skip_while(|&(other, _)| other != offset);
            let original = from_there.flat_map(|(_, bytes)| bytes).take(ours.len()).copied().collect();
            Overlay { address: module.bias.wrapping_add(offset), original, ours: ours.to_vec() }
        };
        let (first, _) = detour.originals().next()?;
        let jump = overlay(first, &trampoline.jump_from(module.bias.wrapping_add(first))?);
        let short_jump = detour.springboard.iter().map(|springboard| overlay(detour.offset(), &springboard.short_jump));
        let overlays = std::iter::once(jump).chain(short_jump).collect();
        Some(Self { overlays, trampoline: trampoline.address, extent: module.range.clone() })
    }
}

impl Code {
    /// The fork may have copied the patches just before they were undone.
    pub fn forked(&self) -> Self {
        Self { is_undone: false, ..self.clone() }
    }

    pub fn is_patched(&self, site: u64) -> bool {
        self.patches.contains_key(&site)
    }

    pub fn has_patch_in(&self, range: &Range<u64>) -> bool {
        self.patches.range(range.start..).next().is_some_and(|(site, _)| range.contains(site))
    }

    pub fn forget(&mut self, range: &Range<u64>) {
        self.patches.retain(|site, _| !range.contains(site));
    }

    pub fn areas(&self) -> impl Iterator<Item = Range<u64>> {
        self.areas.iter().map(|free| free.end - AREA_SIZE..free.end)
    }

    /// The mappings that have patches.
    pub fn extents(&self) -> Vec<Range<u64>> {
        let mut extents: Vec<_> = self.patches.values().map(|patch| patch.extent.clone()).collect();
        extents.dedup();
        extents
    }

    pub fn trampoline_at(&self, address: u64) -> Option<&Trampoline> {
        let (&start, trampoline) = self.trampolines.range(..=address).next_back()?;
        (address - start < trampoline.code.len() as u64).then_some(trampoline)
    }

    /// Gives a copy of the code at `start` its own bytes.
    pub fn hide_patches(&self, start: u64, code: &mut [u8]) {
        for Overlay { address, original, ours } in self.overlays() {
            let place =
                code.get_mut(address.wrapping_sub(start) as usize..).and_then(|rest| rest.get_mut(..ours.len()));
            place.filter(|bytes| *bytes == ours).into_iter().for_each(|bytes| bytes.copy_from_slice(original));
        }
    }

    fn overlays(&self) -> impl Iterator<Item = &Overlay> {
        self.patches.values().flat_map(|patch| &patch.overlays)
    }

    /// The trampoline that a thread is about to jump to, if it is at a springboard.
    pub fn beyond_springboard(&self, address: u64) -> Option<u64> {
        let is_at = |patch: &&Rc<Patch>| patch.overlays.len() > 1 && patch.overlays[0].address == address;
        self.patches.values().find(is_at).map(|patch| patch.trampoline)
    }

    /// The start of the jump that `address` is in the middle of, if there is one.
    pub fn jump_over(&self, address: u64) -> Option<u64> {
        let covers =
            |overlay: &&Overlay| (1..overlay.ours.len() as u64).contains(&address.wrapping_sub(overlay.address));
        self.overlays().find(covers).map(|overlay| overlay.address).filter(|_| !self.is_undone)
    }

    fn area_for(&self, site: u64) -> Option<usize> {
        self.areas.iter().position(|free| free.start.abs_diff(site) < REACH && free.end - free.start >= TRAMPOLINE_ROOM)
    }

    pub fn needs_area(&self, site: u64) -> bool {
        self.area_for(site).is_none() && self.areas.len() < MOST_AREAS
    }

    pub fn map_area(&mut self, tracee: &mut Injector, site: u64) -> Result<()> {
        if self.needs_area(site) {
            let proc = tracee.stopped().thread().proc();
            let mapped = || proc.maps().unwrap_or_default().iter().map(|it| it.start..it.end).collect();
            let hint = fast::area_address(site, AREA_SIZE.max(page_size()), self.areas.len(), mapped);
            let start = map(tracee, hint, AREA_SIZE, 0)?;
            self.areas.push(start..start + AREA_SIZE);
        }
        Ok(())
    }

    /// Only while no thread can be running these sites, which are in order. Skips those whose code is not as planned,
    /// and those that no area can serve. With `keeps_journal`, the patches can be found again by [`undo_journal`],
    /// and no springboard is used: with no tracer, a thread could be left on one.
    pub fn patch(
        &mut self,
        stopped: &Stopped,
        module: &Module,
        sites: &[(u64, Rc<Detour>)],
        keeps_journal: bool,
    ) -> Result<()> {
        let originals = sites.iter().flat_map(|(_, detour)| detour.originals());
        let ranges = originals.map(|(offset, bytes)| (module.bias.wrapping_add(offset), bytes.len() as u64));
        let mut code = Stretches::read(stopped, ranges.map(|(start, length)| start..start + length).collect());
        let mut trampolines = Writes::default();
        for (site, detour) in sites.iter().filter(|(_, detour)| !keeps_journal || detour.springboard.is_none()) {
            let is_as_planned =
                detour.originals().all(|(offset, bytes)| code.holds(module.bias.wrapping_add(offset), bytes));
            let has_room = self.patches.len() + MOST_AREAS < JOURNAL_ENTRIES - 1;
            let Some(free) = self.area_for(*site).map(|index| &mut self.areas[index]) else { continue };
            let trampoline = Trampoline::new(free.start, &detour.displaced, module.bias.wrapping_add(detour.origin));
            let patch = trampoline.and_then(|it| Some((Patch::new(module, detour, &it)?, it)));
            let Some((patch, trampoline)) = patch.filter(|_| is_as_planned && has_room) else { continue };
            free.start += trampoline.code.len() as u64;
            trampolines.add(trampoline.address, &trampoline.code);
            patch.overlays.iter().for_each(|overlay| code.write(overlay.address, &overlay.ours));
            self.trampolines.insert(trampoline.address, Rc::new(trampoline));
            self.patches.insert(*site, Rc::new(patch));
        }
        if trampolines.0.is_empty() {
            return Ok(());
        }
        // In this order, so that the program can run on after any one write.
        let journal = keeps_journal.then(|| (REGION + JOURNAL as u64, self.journal()));
        let prepared = trampolines.0.iter().chain(&journal).map(|(address, bytes)| (*address, &bytes[..]));
        stopped.overwrite_all(prepared.chain(code.changes()))
    }

    /// Gives the program its code back. Only while no other thread of the space runs.
    pub fn undo(&mut self, stopped: &Stopped) -> Result<()> {
        self.is_undone = true;
        let is_intact = |overlay: &&Overlay| {
            let mut found = vec![0; overlay.ours.len()];
            stopped.read(overlay.address, &mut found) == found.len() && found == overlay.ours
        };
        stopped.overwrite_all(self.overlays().filter(is_intact).map(|overlay| (overlay.address, &overlay.original[..])))
    }

    fn journal(&self) -> Vec<u8> {
        let entry = |address: u64, start: &[u8], mark: u8| -> JournalEntry {
            [
                address.to_ne_bytes(),
                std::array::from_fn(|index| if index == 7 { mark } else { *start.get(index).unwrap_or(&0) }),
            ]
        };
        let areas = self.areas().map(|area| entry(area.start, &[], AREA_MARK));
        let patches = self.overlays().map(|overlay| entry(overlay.address, &overlay.original, 0));
        areas.chain(patches).chain([JournalEntry::default()]).flatten().flatten().collect()
    }
}

/// Takes out the patches of a tracer that was killed, while no other thread runs. Returns its areas of trampolines.
pub fn undo_journal(stopped: &Stopped) -> Result<Vec<Range<u64>>> {
    let mut bytes = vec![0; JOURNAL_ENTRIES * size_of::<JournalEntry>()];
    stopped.read(REGION + JOURNAL as u64, &mut bytes);
    let entries =
        bytes.as_chunks::<8>().0.as_chunks::<2>().0.iter().map(|[address, rest]| (u64::from_ne_bytes(*address), rest));
    let (areas, patches): (Vec<_>, Vec<_>) =
        entries.take_while(|&(address, _)| address != 0).partition(|(_, rest)| rest[7] == AREA_MARK);
    let areas: Vec<_> = areas.into_iter().map(|(start, _)| start..start + AREA_SIZE).collect();
    // The library may have been unloaded since.
    let is_intact = |address: u64| {
        let target = stopped.read_array(address).and_then(|jump| Trampoline::target_of(&jump, address));
        target.is_some_and(|target| areas.iter().any(|area| area.contains(&target)))
    };
    let intact = patches.into_iter().filter(|&(address, _)| is_intact(address));
    stopped.overwrite_all(intact.map(|(address, original)| (address, &original[..JUMP_SIZE])))?;
    stopped.overwrite(REGION + JOURNAL as u64, &[0; size_of::<JournalEntry>()]).map(|()| areas)
}

/// Joins writes that follow one another.
#[derive(Default)]
struct Writes(Vec<(u64, Vec<u8>)>);

impl Writes {
    fn add(&mut self, address: u64, bytes: &[u8]) {
        match self.0.last_mut() {
            Some((start, earlier)) if *start + earlier.len() as u64 == address => earlier.extend(bytes),
            _ => self.0.push((address, bytes.to_vec())),
        }
    }
}
