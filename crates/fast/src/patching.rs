//! Decides what to patch and when: the sites that a file's plan knows as soon as the file is mapped, and others once
//! they have stopped.

use crate::{
    code,
    image::Image,
    plans::{self, Detour, FileIdentity, Module, Plans, Site},
    space::{NEVER, Space},
};
use ptx_tracee::{
    Injector, Result, Stopped,
    arch::{
        fast::{self, JUMP_SIZE},
        stub_layout::{GUARDS, REGION},
    },
    log,
};
use std::rc::Rc;

/// In all processes together. A site that only one process uses, once, is not worth the decoding.
const STOPS_BEFORE_PLAN: u32 = 2;
/// Holding other threads is dear.
const STOPS_BEFORE_HOLDING: u32 = 8;

/// The sites of one module that are to be patched.
#[derive(Clone)]
pub struct Work {
    module: Module,
    sites: Vec<(u64, Rc<Detour>)>,
}

/// All that the module's plan knows and that is not patched yet.
fn work_for(module: &Module, space: &Space) -> Option<Work> {
    let plan = module.plan.borrow();
    let sites = plan.iter().filter_map(|(&offset, site)| match site {
        Site::Patchable(detour) => Some((module.bias.wrapping_add(offset), detour.clone())),
        Site::Cold(_) | Site::Hopeless => None,
    });
    let is_due = |(site, detour): &(u64, Rc<Detour>)| {
        let is_mapped = |(offset, _)| module.range.contains(&module.bias.wrapping_add(offset));
        let is_inside = module.range.contains(site) && detour.originals().all(is_mapped);
        is_inside && !space.code.is_patched(*site) && space.stops.get(site) != Some(&NEVER)
    };
    let sites: Vec<_> = sites.filter(is_due).collect();
    (!sites.is_empty()).then(|| Work { module: module.clone(), sites })
}

/// At a process's first call: what the plans know of the files that it has mapped, its loader among them.
pub fn survey(stopped: &Stopped, space: &mut Space, plans: &mut Plans) -> Vec<Work> {
    if std::mem::replace(&mut space.is_surveyed, true) || plans.is_empty() {
        return Vec::new();
    }
    let proc = stopped.thread().proc();
    let maps = proc.maps().unwrap_or_default();
    let code = maps.iter().filter(|mapping| plans::is_patchable(mapping));
    space.modules = code.filter_map(|mapping| plans.module_of(proc, mapping, false)).collect();
    due(space)
}

/// What the plans know of the modules that have been noted.
pub fn due(space: &Space) -> Vec<Work> {
    space.modules.iter().filter_map(|module| work_for(module, space)).collect()
}

/// After an mmap with these arguments has mapped a file's code at `address`.
pub fn note_mapping(
    stopped: &Stopped,
    space: &mut Space,
    plans: &Plans,
    address: u64,
    args: &[u64; 6],
) -> Option<Work> {
    let range = address..address.saturating_add(args[1]);
    space.forget(&range);
    if args[2] as i32 & libc::PROT_WRITE != 0 || args[3] as i32 & libc::MAP_SHARED != 0 || plans.is_empty() {
        return None;
    }
    let file = std::fs::metadata(stopped.thread().proc().join(format_args!("fd/{}", args[4] as i32))).ok()?;
    let module = Module { range, bias: address.wrapping_sub(args[5]), plan: plans.known(FileIdentity::from(file))? };
    let work = work_for(&module, space);
    space.modules.push(module);
    work
}

/// At a site that is not patched, whose call the stub could have made. Returns what is now worth patching.
pub fn count_stop(
    stopped: &Stopped,
    space: &mut Space,
    plans: &mut Plans,
    site: u64,
    is_alone: impl FnOnce() -> bool,
) -> Option<Work> {
    let stops = space.stops.entry(site).or_default();
    if *stops == NEVER {
        return None;
    }
    *stops = (*stops + 1) % NEVER;
    // When it fails for now, the tries grow rarer.
    let stops = Some(*stops).filter(|stops| stops.is_power_of_two() || stops.is_multiple_of(4096))?;
    let verdict = look_up(stopped, space, plans, site);
    match verdict {
        Some((_, Site::Cold(_))) => None,
        Some((module, Site::Patchable(_))) => {
            (stops >= STOPS_BEFORE_HOLDING || is_alone()).then(|| work_for(&module, space))?
        }
        Some((_, Site::Hopeless)) | None => {
            log!("{}: the site at {site:#x} cannot be patched", stopped.thread());
            space.stops.insert(site, NEVER);
            None
        }
    }
}

fn look_up(stopped: &Stopped, space: &mut Space, plans: &mut Plans, site: u64) -> Option<(Module, Site)> {
    if space.module_at(site).is_none() {
        let proc = stopped.thread().proc();
        let mapping =
            proc.maps().ok()?.into_iter().find(|mapping| mapping.contains(site) && plans::is_patchable(mapping))?;
        space.modules.extend(plans.module_of(proc, &mapping, true));
    }
    let module = space.module_at(site)?.clone();
    let offset = site.wrapping_sub(module.bias);
    let verdict = match module.plan.borrow().get(&offset).cloned().unwrap_or(Site::Cold(0)) {
        Site::Cold(stops) if stops + 1 < STOPS_BEFORE_PLAN => Site::Cold(stops + 1),
        Site::Cold(_) => plans::work_out(stopped, site, |start, code| space.code.hide_patches(start, code))?,
        known => known,
    };
    module.plan.borrow_mut().insert(offset, verdict.clone());
    Some((module, verdict))
}

impl Work {
    pub fn needs_area(&self, space: &Space) -> bool {
        space.code.needs_area(self.sites[0].0)
    }

    pub fn map_area(&self, tracee: &mut Injector, space: &mut Space) -> Result<()> {
        space.code.map_area(tracee, self.sites[0].0)
    }

    /// `others` are the addresses at which other threads are held, if those are known.
    pub fn apply(
        mut self,
        stopped: &Stopped,
        space: &mut Space,
        others: Option<&[u64]>,
        keeps_journal: bool,
    ) -> Result<()> {
        self.sites.retain(|(_, detour)| {
            let start = self.module.bias.wrapping_add(detour.offset());
            let is_inside = |address: &u64| (start + 1..start + JUMP_SIZE as u64).contains(address);
            !detour.is_wide() || others.is_some_and(|others| !others.iter().chain(&space.signalled_at).any(is_inside))
        });
        log!("{}: patching {} sites in {:x?}", stopped.thread(), self.sites.len(), self.module.range);
        space.code.patch(stopped, &self.module, &self.sites, keeps_journal)?;
        let unpatched = self.sites.iter().filter(|(site, _)| !space.code.is_patched(*site));
        space.stops.extend(unpatched.map(|&(site, _)| (site, NEVER)).collect::<Vec<_>>());
        space.write_guards(stopped)
    }
}

/// Whether a tracer that was killed has left its stub here, and that is the same as ours.
pub fn has_leftovers(stopped: &Stopped) -> bool {
    stopped.read_array::<GUARDS>(REGION).is_some_and(|found| found.starts_with(fast::code()))
}

/// Takes that tracer's patches out, and its stub over. `others` is as for [`Work::apply`].
pub fn adopt_leftovers(tracee: &mut Injector, space: &mut Space, image: &Image, others: Option<&[u64]>) -> Result<()> {
    log!("{}: taking over from a tracer that was killed", tracee.stopped().thread());
    for area in code::undo_journal(tracee.stopped())? {
        if others.is_some_and(|others| !others.iter().any(|address| area.contains(address))) {
            tracee.call(libc::SYS_munmap, &[area.start, area.end - area.start])?;
        }
    }
    space.adopt_stub(tracee.stopped(), image)
}
