//! Asks the file system whether a name is a link, and remembers the answers.
//!
//! It only ever calls readlink. Listing a directory would answer for many names at once, but inotify and access times
//! would show that to the program.

use super::{
    mounts::{Mounts, OwnMounts},
    text,
};
use ptx_tracee::procfs::ProcDir;
use rustc_hash::FxHashMap;
use std::{
    fs, io,
    os::unix::ffi::{OsStrExt, OsStringExt},
    time::{Duration, Instant},
};

/// Programs that are not traced change names too.
const LIFETIME: Duration = Duration::from_secs(1);
const MOST_BYTES: usize = 4 << 20;
const ENTRY_BYTES: usize = 80;

#[derive(Clone, PartialEq, Eq)]
pub enum Entry {
    Link(Box<[u8]>),
    /// Anything else that exists, or that may.
    Present,
    Absent,
    NotAsked,
}

/// How a thread sees the file system. Its paths start from the root of its mount namespace, whatever its `root`.
#[derive(Default)]
pub struct View {
    pub root: Vec<u8>,
    /// Only for a namespace other than the tracer's.
    pub mounts: Option<Mounts>,
}

impl View {
    pub fn is_ours(&self) -> bool {
        self.root.is_empty() && self.mounts.is_none()
    }
}

pub struct Disk {
    /// By the tracer's name for each, with no link in it.
    entries: FxHashMap<Vec<u8>, Entry>,
    bytes: usize,
    cleared: Instant,
    namespace: Option<Vec<u8>>,
    mounts: OwnMounts,
    /// The devices whose server, if they have one, cannot be a tracee.
    trusted: Vec<Vec<u8>>,
}

impl Disk {
    /// A command that is launched serves nothing that is mounted already. A process that is attached to might.
    pub fn new(is_attaching: bool) -> Self {
        let mounts = OwnMounts::read();
        let trusted = mounts.table.0.iter().filter(|mount| !is_attaching || mount.point.is_empty());
        Self {
            entries: FxHashMap::default(),
            bytes: 0,
            cleared: Instant::now(),
            namespace: ProcDir::THIS_THREAD.link("ns/mnt"),
            trusted: trusted.map(|mount| mount.device.clone()).collect(),
            mounts,
        }
    }

    pub fn view_of(&self, proc: ProcDir) -> View {
        let root = proc.link("root").and_then(text::from_kernel).unwrap_or_default();
        let is_foreign = proc.link("ns/mnt").is_some_and(|namespace| Some(namespace) != self.namespace);
        View { mounts: is_foreign.then(|| Mounts::read(proc, &root)), root }
    }

    /// The tracer's name for a thread's path, if it has one.
    pub fn own_name(&self, view: &View, path: &[u8]) -> Option<Vec<u8>> {
        view.mounts.as_ref().map_or_else(|| Some(path.to_vec()), |mounts| self.mounts.table.translate(mounts, path))
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        (self.bytes, self.cleared) = (0, Instant::now());
    }

    pub fn expire(&mut self) {
        if self.cleared.elapsed() > LIFETIME {
            self.clear();
        }
    }

    pub fn refresh_mounts(&mut self) {
        if self.mounts.refresh() {
            self.clear();
        }
    }

    pub fn remembered(&self, view: &View, path: &[u8]) -> Option<&Entry> {
        match view.mounts {
            None => self.entries.get(path),
            Some(_) => self.entries.get(&self.own_name(view, path)?),
        }
    }

    pub fn remember(&mut self, view: &View, path: &[u8], entry: Entry) {
        let Some(name) = self.own_name(view, path) else { return };
        if self.bytes > MOST_BYTES {
            self.clear();
        }
        self.bytes += ENTRY_BYTES + name.len() + if let Entry::Link(target) = &entry { target.len() } else { 0 };
        self.entries.insert(name, entry);
    }

    /// Where the tracer finds a thread's path. Nothing if asking could wait for a tracee, which waits for the tracer.
    pub fn way_to(&mut self, view: &View, proc: ProcDir, path: &[u8]) -> Option<Vec<u8>> {
        self.refresh_mounts();
        let mount = view.mounts.as_ref().unwrap_or(&self.mounts.table).holding(path);
        if mount.is_some_and(|mount| mount.is_served_by_a_program() && !self.trusted.contains(&mount.device)) {
            return None;
        }
        self.own_name(view, path)
            .or_else(|| Some([proc.join("root").as_os_str().as_bytes(), text::below(path, &view.root)?].concat()))
    }

    pub fn ask(&mut self, view: &View, proc: ProcDir, path: &[u8]) -> Entry {
        let entry = self.way_to(view, proc, path).map_or(Entry::NotAsked, |way| read_entry(&way));
        self.remember(view, path, entry.clone());
        entry
    }
}

pub fn read_entry(path: &[u8]) -> Entry {
    match fs::read_link(text::as_path(path)) {
        Ok(target) => Entry::Link(target.into_os_string().into_vec().into()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Entry::Absent,
        Err(_) => Entry::Present,
    }
}
