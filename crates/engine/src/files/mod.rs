//! Notes where each call's paths lead, since a recording is read when the files have changed, or on another machine.
//!
//! A path that leads where its text says gets no note. The tracker of the SDK joins those itself.

mod disk;
mod filter;
mod interpreter;
mod mounts;
mod places;
mod resolver;
mod text;
mod walk;

pub use filter::PathFilter;
pub use resolver::Named;

use crate::{
    capture::{PathMention, Plan},
    wire::{self, FileRole, SyscallPlan},
};
use disk::{Disk, Entry};
use places::Places;
use ptx_tracee::{Birth, Origin, Thread, arch::Abi};
use resolver::Resolver;
use rustc_hash::FxHashMap;

/// Whether a call with this role must stop in fast mode. All rings are read before a stop is served, so no earlier call
/// is then looked up in a tree that has been rearranged since. Removing a name is too common for that.
pub fn must_stop(role: FileRole) -> bool {
    matches!(role, FileRole::Remount | FileRole::Link | FileRole::Rename)
}

pub struct Files {
    disk: Disk,
    threads: FxHashMap<Thread, Places>,
    /// The trace has every call that makes or removes a link, so the answers of the file system can be kept.
    sees_names: bool,
    /// It also has every call that changes a thread's `Places`.
    sees_places: bool,
}

impl Files {
    pub fn new(plan: &Plan, is_selected: impl Fn(i32) -> bool, is_attaching: bool) -> Self {
        let unseen = plan.numbers(Abi::NATIVE).filter(|&number| !is_selected(number));
        let unseen: Vec<_> = unseen.filter_map(|number| Some(plan.row(Abi::NATIVE, number)?.file_role())).collect();
        let sees = |roles: &[FileRole]| !roles.iter().any(|role| unseen.contains(role));
        use FileRole::*;
        let sees_names = sees(&[Link, Remove, Rename]);
        let sees_places = sees_names && sees(&[Open, Duplicate, Close, CloseRange, Enter, Remount]);
        Self { disk: Disk::new(is_attaching), threads: FxHashMap::default(), sees_names, sees_places }
    }

    pub fn on_birth(&mut self, Birth { thread, origin }: &Birth) {
        let inherited = match origin {
            Origin::Spawn { parent, clone_flags } => self.threads.get(parent).map(|it| it.for_child(*clone_flags)),
            _ => None,
        };
        // Threads that are attached to share their places, as nearly all threads do.
        let sibling = || self.threads.iter().find(|(other, _)| other.pid() == thread.pid());
        let shared = || Some(sibling()?.1.for_child((libc::CLONE_FS | libc::CLONE_FILES) as u64));
        let places: Places = inherited.or_else(shared).unwrap_or_default();
        places.get(thread.proc(), libc::AT_FDCWD);
        self.threads.insert(thread.clone(), places);
    }

    pub fn on_exec(&mut self, thread: &Thread) {
        let Some(places) = self.threads.get_mut(thread) else { return };
        places.leave_descriptors();
        places.set(libc::AT_FDCWD, None);
        places.get(thread.proc(), libc::AT_FDCWD);
    }

    pub fn on_end(&mut self, thread: &Thread) {
        self.threads.remove(thread);
    }

    fn resolver<'a>(&'a mut self, thread: &'a Thread) -> Option<Resolver<'a>> {
        let places = self.threads.get(thread)?;
        Some(Resolver { view: places.view(&self.disk, thread.proc()), disk: &mut self.disk, thread, places })
    }

    /// Adds the notes on `paths` to the call, and each path to `named`. A call that has its result is from a ring.
    pub fn on_entry(
        &mut self,
        thread: &Thread,
        row: &SyscallPlan,
        call: &mut wire::Syscall,
        paths: &[PathMention],
        named: &mut Vec<Named>,
    ) {
        let (role, is_late, sees_places) = (row.file_role(), call.result.is_some(), self.sees_places);
        if self.sees_names {
            self.disk.expire()
        } else {
            self.disk.clear()
        }
        if let Some(places) = self.threads.get(thread).filter(|_| !sees_places && !is_late) {
            places.forget_directories();
        }
        let Some(mut resolver) = self.resolver(thread) else { return };
        let mut is_lost = false;
        for (index, path) in paths.iter().enumerate() {
            let given = path.text(call);
            let is_unknowable = is_late && !sees_places && (!given.starts_with(b"/") || path.is_in_root);
            if !given.is_empty() {
                let found = if is_unknowable { None } else { resolver.look_up(call, index, path) };
                is_lost |= found.is_none();
                named.extend(found);
            }
        }
        if role == FileRole::Execute && !is_lost {
            let descriptor = paths.first().filter(|_| named.is_empty()).map(|path| path.directory);
            resolver.add_interpreters(call, named, descriptor);
        }
        if is_lost && matches!(role, FileRole::Link | FileRole::Remove | FileRole::Rename) {
            self.disk.clear();
        }
    }

    /// Whether a call from a ring can do without `on_entry`: a name that is not followed is where its directory is.
    pub fn is_plain(&self, thread: &Thread, row: &SyscallPlan, call: &wire::Syscall, paths: &[PathMention]) -> bool {
        let is_plain_name = |path: &PathMention| {
            let given = path.text(call);
            given.is_empty() || !path.follows && !given.contains(&b'/')
        };
        let is_unmoved = |places: &Places| !places.has_moved && places.view(&self.disk, thread.proc()).is_ours();
        row.file_role() == FileRole::None
            && paths.iter().all(is_plain_name)
            && self.threads.get(thread).is_some_and(is_unmoved)
    }

    /// For a call that the kernel has answered.
    pub fn on_exit(&mut self, thread: &Thread, row: &SyscallPlan, call: &mut wire::Syscall, named: &[Named]) {
        let (role, result) = (row.file_role_in(call), call.result.unwrap_or(-1));
        if result == -i64::from(libc::ENOENT) && !named.is_empty() {
            self.resolver(thread).iter_mut().for_each(|resolver| resolver.blame(call, named));
        }
        if role == FileRole::None || result < 0 && role != FileRole::Close {
            return;
        }
        if !named.is_empty() {
            self.update_names(thread, role, named);
        }
        let Some(places) = self.threads.get_mut(thread) else { return };
        let (first, path) = (call.args.first().copied().unwrap_or(0), || Some(named.first()?.real[..].into()));
        match role {
            FileRole::Remount => {
                // Of these calls, only `unshare` has one argument and no path.
                if row.paths.is_empty() && call.args.len() == 1 {
                    places.unshare(first);
                }
                places.has_moved = true;
                for places in self.threads.values() {
                    places.forget_directories();
                    places.forget_descriptors();
                }
                self.disk.refresh_mounts();
                // Now, since /proc is ahead of the ring once a thread has gone on to change its directory.
                for (thread, places) in &self.threads {
                    places.get(thread.proc(), libc::AT_FDCWD);
                }
            }
            _ if !self.sees_places => {}
            FileRole::Open => places.set(result as i32, path()),
            FileRole::Duplicate => places.set(result as i32, places.known(first as i32)),
            FileRole::Close if first as i32 >= 0 => places.set(first as i32, None),
            FileRole::CloseRange => {
                places.forget_descriptors();
                if call.args.get(2).is_some_and(|flags| flags & u64::from(libc::CLOSE_RANGE_UNSHARE) != 0) {
                    places.leave_descriptors();
                }
            }
            FileRole::Enter if row.paths.is_empty() => places.set(libc::AT_FDCWD, places.known(first as i32)),
            FileRole::Enter => places.set(libc::AT_FDCWD, path()),
            FileRole::Rename => {
                let paths: Vec<_> = named.iter().map(|named| &named.real[..]).collect();
                self.threads.iter().for_each(|(thread, places)| places.reread_below(thread.proc(), &paths));
            }
            _ => {}
        }
    }

    fn update_names(&mut self, thread: &Thread, role: FileRole, named: &[Named]) {
        let (Some(Resolver { disk, view, .. }), Some(last)) = (self.resolver(thread), named.last()) else { return };
        match role {
            FileRole::Open | FileRole::Make if last.creates => disk.remember(&view, &last.real, Entry::Present),
            FileRole::Remove if disk.remembered(&view, &last.real).is_some() => {
                disk.remember(&view, &last.real, Entry::Absent)
            }
            FileRole::Link | FileRole::Rename => {
                for Named { real, .. } in named {
                    let way = disk.way_to(&view, thread.proc(), real);
                    if way.is_some_and(|way| text::as_path(&way).symlink_metadata().is_ok_and(|it| it.is_dir())) {
                        disk.clear();
                    }
                    disk.ask(&view, thread.proc(), real);
                }
            }
            _ => {}
        }
    }

    /// For each of the call's own paths: a name that reaches its file, and its real path, both as the tracer sees them.
    pub fn names(&mut self, thread: &Thread, call: &wire::Syscall, named: &[Named]) -> Vec<[Vec<u8>; 2]> {
        let Some(resolver) = self.resolver(thread) else { return Vec::new() };
        let names = |named: &Named| {
            let lookup = call.lookups.iter().find(|lookup| lookup.index == named.index);
            [resolver.reaching_name(named, lookup), resolver.own_name(&named.real)]
        };
        named.iter().filter(|named| !named.is_interpreter).map(names).collect()
    }

    /// The tracer's name for the target of one of the thread's links in /proc.
    pub fn own_name(&mut self, thread: &Thread, target: &[u8]) -> Vec<u8> {
        let resolver = self.resolver(thread).filter(|_| target.starts_with(b"/"));
        resolver.map_or_else(|| target.to_vec(), |resolver| resolver.own_name(target))
    }
}
