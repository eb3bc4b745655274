//! What fast mode has put into one address space, and how it gets there.

use crate::ring::RingMemory;
use ptx_tracee::{
    Errno, Injector, Result, SpaceState, Stopped,
    arch::{
        fast::{Displaced, JUMP_SIZE, Trampoline},
        stub_layout::*,
    },
    sys::page_size,
};
use rustc_hash::FxHashMap;
use std::{fs::OpenOptions, ops::Range, rc::Rc};

const TRAMPOLINE_AREA: u64 = 16 << 10;
const MOST_AREAS: usize = 32;
/// Trampolines go this far below their site: within a jump's reach, and clear of where the program maps things.
const AREA_DISTANCE: u64 = 1 << 30;
/// For a program at a fixed, low address.
const LOW_AREA: u64 = 0x1e_0000;

#[derive(Clone)]
struct Patch {
    address: u64,
    original: [u8; JUMP_SIZE],
    jump: [u8; JUMP_SIZE],
}

#[derive(Clone, Default)]
pub struct Space {
    pub has_stub: bool,
    /// Nothing more is patched, and no ring is enabled.
    pub is_retired: bool,
    pub rings: Option<Rc<RingMemory>>,
    /// How often each site has stopped with a call that the stub could have made.
    pub stops: FxHashMap<u64, u32>,
    /// By site.
    patches: FxHashMap<u64, Patch>,
    trampolines: Vec<Trampoline>,
    /// The unused end of each area of trampolines.
    areas: Vec<Range<u64>>,
}

fn map_code(tracee: &mut Injector, address: u64, size: u64, placement: i32) -> Result<u64> {
    let (access, flags) = (libc::PROT_READ | libc::PROT_EXEC, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | placement);
    tracee.call(libc::SYS_mmap, &[address, size, access as u64, flags as u64, u64::MAX, 0])
}

fn overlaps(one: &Range<u64>, other: Range<u64>) -> bool {
    one.start < other.end && other.start < one.end
}

impl SpaceState for Space {
    /// A forked child has the code, but gets rings of its own.
    fn forked(&self) -> Self {
        Self { rings: None, stops: FxHashMap::default(), ..self.clone() }
    }
}

impl Space {
    pub fn is_patched(&self, site: u64) -> bool {
        self.patches.contains_key(&site)
    }

    pub fn original_address(&self, address: u64) -> Option<u64> {
        self.trampolines.iter().find_map(|trampoline| trampoline.original_address(address))
    }

    pub fn is_trampoline_start(&self, address: u64) -> bool {
        self.trampolines.iter().any(|trampoline| trampoline.address == address)
    }

    /// Maps the stub and the rings, where they are not there yet.
    pub fn furnish(&mut self, tracee: &mut Injector, image: &[u8]) -> Result<()> {
        if !self.has_stub {
            map_code(tracee, REGION, image.len() as u64, libc::MAP_FIXED_NOREPLACE)?;
            tracee.stopped().overwrite(REGION, image)?;
            self.has_stub = true;
        }
        if self.rings.is_none() {
            let flags = libc::MFD_CLOEXEC | libc::MFD_ALLOW_SEALING;
            let fd = tracee.call(libc::SYS_memfd_create, &[REGION + MEMFD_NAME as u64, flags.into()])?;
            let rings = share_rings(tracee, fd);
            tracee.call(libc::SYS_close, &[fd])?;
            self.rings = Some(rings?);
        }
        Ok(())
    }

    /// Only while no other thread of the space runs. False if no trampoline can be put within reach.
    pub fn patch(&mut self, tracee: &mut Injector, site: u64, displaced: &[Displaced]) -> Result<bool> {
        let address = displaced[0].address;
        let fitting = |free: &Range<u64>| {
            let trampoline = Trampoline::new(free.start, displaced, site)?;
            let jump = trampoline.jump_from(address)?;
            (trampoline.code.len() as u64 <= free.end - free.start).then_some((trampoline, jump))
        };
        if self.areas.len() < MOST_AREAS && !self.areas.iter().any(|free| fitting(free).is_some()) {
            let nearest = site.checked_sub(AREA_DISTANCE + LOW_AREA).map_or(LOW_AREA, |below| below + LOW_AREA);
            let hint = nearest / page_size() * page_size() - self.areas.len() as u64 * TRAMPOLINE_AREA;
            let start = map_code(tracee, hint, TRAMPOLINE_AREA, 0)?;
            self.areas.push(start..start + TRAMPOLINE_AREA);
        }
        let found = self.areas.iter_mut().find_map(|free| Some((fitting(free)?, free)));
        let Some(((trampoline, jump), free)) = found else { return Ok(false) };

        tracee.stopped().overwrite(trampoline.address, &trampoline.code)?;
        free.start += trampoline.code.len().next_multiple_of(16) as u64;
        self.trampolines.push(trampoline);
        tracee.stopped().overwrite(address, &jump)?;
        let original = std::array::from_fn(|index| displaced[0].bytes[index]);
        self.patches.insert(site, Patch { address, original, jump });
        Ok(true)
    }

    /// Gives the program its code back. Only while no other thread of the space runs.
    pub fn unpatch_all(&mut self, stopped: &Stopped) -> Result<()> {
        let intact = self.patches.drain().filter(|(_, patch)| stopped.read_array(patch.address) == Some(patch.jump));
        intact.map(|(_, patch)| stopped.overwrite(patch.address, &patch.original)).fold(Ok(()), Result::and)
    }

    /// Whether any of our own mappings is in the range.
    pub fn occupies(&self, range: &Range<u64>) -> bool {
        self.has_stub && overlaps(range, REGION..RINGS + RINGS_SIZE as u64)
            || self.areas.iter().any(|free| overlaps(range, free.end - TRAMPOLINE_AREA..free.end))
    }

    pub fn has_patch_in(&self, range: &Range<u64>) -> bool {
        self.patches.keys().any(|site| range.contains(site))
    }

    /// The code in the range is gone, and other code may come to the same addresses.
    pub fn forget(&mut self, range: &Range<u64>) {
        self.patches.retain(|site, _| !range.contains(site));
        self.stops.retain(|site, _| !range.contains(site));
    }
}

fn share_rings(tracee: &mut Injector, fd: u64) -> Result<Rc<RingMemory>> {
    let file = OpenOptions::new()
        .read(true)
        .write(true)
        .open(tracee.stopped().thread().proc().join(format_args!("fd/{fd}")))
        .map_err(Errno::from)?;
    let rings = RingMemory::map(&file)?;
    let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED | libc::MAP_FIXED_NOREPLACE);
    tracee.call(libc::SYS_mmap, &[RINGS, RINGS_SIZE as u64, access as u64, flags as u64, fd, 0])?;
    tracee.call(libc::SYS_madvise, &[RINGS, RINGS_SIZE as u64, libc::MADV_DONTFORK as u64])?;
    Ok(rings)
}
