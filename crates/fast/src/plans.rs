//! Where each file's syscall sites can be patched. That is worked out once, when a site has stopped in any process,
//! and then serves every process that maps the file.

use crate::unwind_index;
use ptx_tracee::{
    Stopped,
    arch::{
        fast::{self, Displaced, JUMP_SIZE, SYSCALL_SIZE},
        stub_layout::Springboard,
    },
    procfs::{ProcDir, maps::Mapping},
};
use rustc_hash::FxHashMap;
use std::{
    cell::RefCell,
    collections::BTreeMap,
    fs::{self, File, Metadata},
    ops::Range,
    os::unix::{ffi::OsStrExt, fs::FileExt, fs::MetadataExt},
    path::PathBuf,
    rc::Rc,
};

/// The plans of files that no process maps are dropped once there are this many in all.
const MOST_PLANS: usize = 256;
const NEARBY: u64 = 1024;
const LONGEST_PADDING: u64 = 15;
const LONGEST_FUNCTION: u64 = 256 << 10;
const LARGEST_TEXT: u64 = 256 << 20;

/// How one site is patched.
pub struct Detour {
    /// The offset in the file from which the places of `displaced` count.
    pub origin: u64,
    pub displaced: Vec<Displaced>,
    pub springboard: Option<Springboard>,
}

impl Detour {
    /// Of the jump, in the file.
    pub fn offset(&self) -> u64 {
        self.origin + self.displaced[0].place
    }

    /// The code that it expects to find, by its offset in the file. The jump to the trampoline goes over the first.
    pub fn originals(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let padding = self.springboard.iter().map(|it| (it.place, &it.padding[..]));
        let instructions = self.displaced.iter().map(|it| (it.place, &it.bytes[..]));
        padding.chain(instructions).map(|(place, bytes)| (self.origin + place, bytes))
    }

    /// Whether the jump covers more than one instruction, so that a thread could be in the middle of it.
    pub fn is_wide(&self) -> bool {
        self.springboard.is_none() && self.displaced[0].bytes.len() < JUMP_SIZE
    }
}

#[derive(Clone)]
pub enum Site {
    /// With how often it has stopped.
    Cold(u32),
    Patchable(Rc<Detour>),
    Hopeless,
}

/// By each site's offset in the file.
pub type Plan = Rc<RefCell<BTreeMap<u64, Site>>>;

/// A build uses inode numbers again at once, so the time of the last change is part of a file's identity.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileIdentity([u64; 5]);

impl From<Metadata> for FileIdentity {
    fn from(file: Metadata) -> Self {
        Self([file.dev(), file.ino(), file.size(), file.ctime() as u64, file.ctime_nsec() as u64])
    }
}

/// A file's code, as one process has mapped it.
#[derive(Clone)]
pub struct Module {
    pub range: Range<u64>,
    /// What is added to an offset in the file to give its address.
    pub bias: u64,
    pub plan: Plan,
}

#[derive(Default)]
pub struct Plans(FxHashMap<FileIdentity, Plan>);

/// Not code that the program writes, or that another process would see changed.
pub fn is_patchable(mapping: &Mapping) -> bool {
    mapping.executable && mapping.inode != 0 && !mapping.writable && !mapping.shared
}

fn path_of(proc: ProcDir, mapping: &Mapping) -> Option<PathBuf> {
    let path = std::ffi::OsStr::from_bytes(mapping.path.strip_prefix(b"/").filter(|_| !mapping.deleted)?);
    Some(proc.join("root").join(path))
}

impl Plans {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The plan of a file that some process has stopped in.
    pub fn known(&self, file: FileIdentity) -> Option<Plan> {
        self.0.get(&file).cloned()
    }

    /// With `create`, there is always a module. Its plan is its own if the file cannot be told.
    pub fn module_of(&mut self, proc: ProcDir, mapping: &Mapping, create: bool) -> Option<Module> {
        let file = path_of(proc, mapping).and_then(|path| fs::metadata(path).ok()).map(FileIdentity::from);
        if self.0.len() >= MOST_PLANS {
            self.0.retain(|_, plan| Rc::strong_count(plan) > 1);
        }
        let plan = match file {
            Some(file) if create => self.0.entry(file).or_default().clone(),
            None if create => Plan::default(),
            _ => self.known(file?)?,
        };
        Some(Module { range: mapping.start..mapping.end, bias: mapping.start.wrapping_sub(mapping.offset), plan })
    }
}

/// Nothing if it cannot be told in this process. `undo_patches` gives a copy of code, from an address, its own bytes.
pub fn work_out(stopped: &Stopped, site: u64, undo_patches: impl Fn(u64, &mut [u8])) -> Option<Site> {
    let proc = stopped.thread().proc();
    let maps = proc.maps().ok()?;
    let text = maps.iter().find(|mapping| mapping.contains(site) && is_patchable(mapping))?;
    let header = maps.iter().rfind(|other| other.inode == text.inode && other.start <= site && other.offset == 0);
    let function_at = |address: u64| {
        let function = unwind_index::function_at(stopped, header?.start, address)?;
        (function.start >= text.start && address - function.start <= LONGEST_FUNCTION).then_some(function)
    };
    let function = function_at(site);

    let code_within = |range: Range<u64>, checks_file: bool| -> Option<(u64, Vec<u8>)> {
        let (start, end) = (range.start.max(text.start), range.end.min(text.end));
        let mut code = vec![0; (end - start) as usize];
        (stopped.read(start, &mut code) == code.len()).then_some(())?;
        undo_patches(start, &mut code);
        // A uprobe's breakpoint would be decoded as code, and taking it out would damage a patch.
        let mut stored = vec![0; if checks_file { (site + SYSCALL_SIZE - start) as usize } else { 0 }];
        let file = path_of(proc, text).and_then(|path| File::open(path).ok());
        let is_stored = file.is_some_and(|file| file.read_exact_at(&mut stored, text.offset_of(start)).is_ok());
        (!is_stored || code.starts_with(&stored)).then_some((start, code))
    };
    let detour_in = |(start, code): (u64, Vec<u8>), is_whole: bool| {
        let in_code = |it: &Range<u64>| (it.start - start) as usize..(it.end - start) as usize;
        let (site, function) = ((site - start) as usize, function.as_ref().map(in_code));
        let direct =
            fast::lead_up(&code, site, function.as_ref().map(|it| it.start)).map(|displaced| (displaced, None));
        let (displaced, springboard) = direct.or_else(|| {
            let function = function.filter(|_| is_whole)?;
            let before = function_at((start + function.start as u64).saturating_sub(LONGEST_PADDING + 1));
            let functions: Vec<_> = std::iter::once(function).chain(before.as_ref().map(in_code)).collect();
            let (displaced, springboard) = fast::by_springboard(&code, site, &functions)?;
            Some((displaced, Some(springboard)))
        })?;
        Some(Detour { origin: text.offset_of(start), displaced, springboard })
    };
    let nearby = function.as_ref().map_or(site.saturating_sub(NEARBY), |it| it.start)..site + NEARBY;
    let mut detour = detour_in(code_within(nearby, true)?, false);
    if detour.as_ref().map_or(function.is_some(), Detour::is_wide) {
        // A jump into its middle, or into padding, could come from anywhere.
        let is_readable = text.end - text.start <= LARGEST_TEXT;
        detour = if is_readable { detour_in(code_within(text.start..text.end, false)?, true) } else { None };
    }
    Some(detour.map_or(Site::Hopeless, |detour| Site::Patchable(Rc::new(detour))))
}
