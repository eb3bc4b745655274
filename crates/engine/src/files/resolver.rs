//! Looks up the paths of one call, and writes down what their text does not tell.

use super::{
    disk::{Disk, View},
    interpreter,
    places::Places,
    text,
    walk::{Route, Walker},
};
use crate::{
    capture::PathMention,
    wire::{self, lookup::Doubt},
};
use ptx_tracee::Thread;
use std::rc::Rc;

/// The kernel follows this many `#!` lines, and then the loader.
const MOST_INTERPRETERS: usize = 6;

/// A path that a call has named, kept from the call's entry to its exit.
pub struct Named {
    /// Among the call's paths, or among its interpreters.
    pub index: u32,
    pub is_interpreter: bool,
    start: Rc<[u8]>,
    given: Vec<u8>,
    follows: bool,
    pub creates: bool,
    is_in_root: bool,
    /// In the thread's view.
    pub real: Vec<u8>,
}

pub struct Resolver<'a> {
    pub disk: &'a mut Disk,
    pub view: Rc<View>,
    pub thread: &'a Thread,
    pub places: &'a Places,
}

impl Resolver<'_> {
    fn walk(&mut self, named: &Named, is_careful: bool) -> Route {
        let (view, root) = (&*self.view, if named.is_in_root { &named.start } else { &self.view.root[..] });
        let (proc, pid) = (self.thread.proc(), self.thread.pid());
        let mut walker = Walker { disk: self.disk, view, proc, pid, places: self.places, root, is_careful };
        walker.walk(&named.start, &named.given, named.follows)
    }

    fn start_of(&self, given: &[u8], directory: i32, is_in_root: bool) -> Option<Rc<[u8]>> {
        let is_absolute = given.starts_with(b"/") && !is_in_root;
        if is_absolute { Some(Rc::default()) } else { self.places.get(self.thread.proc(), directory) }
    }

    /// Nothing if the directory that the path starts from is not known.
    pub fn look_up(&mut self, call: &mut wire::Syscall, index: usize, path: &PathMention) -> Option<Named> {
        let (given, &PathMention { follows, creates, is_in_root, .. }) = (path.text(call).to_vec(), path);
        let (index, start) = (index as u32, self.start_of(&given, path.directory, is_in_root)?);
        let mut named =
            Named { index, is_interpreter: false, start, given, follows, creates, is_in_root, real: vec![] };
        let mut route = self.walk(&named, false);
        // Only a call from a ring has its result already.
        if route.is_newly_absent && !creates && call.result.is_some_and(|result| result >= 0) {
            route.doubt = Doubt::Gone;
        }
        if route.is_remarkable() || is_in_root || self.places.has_moved || !self.view.is_ours() {
            call.lookups.push(self.write_down(&named, &mut route));
        }
        named.real = route.real;
        Some(named)
    }

    /// `program` is the descriptor that an exec runs, if it has no path.
    pub fn add_interpreters(&mut self, call: &mut wire::Syscall, named: &mut Vec<Named>, program: Option<i32>) {
        let proc = self.thread.proc();
        let mut file = program.map(|fd| proc.join(format_args!("fd/{fd}")));
        for index in 0..MOST_INTERPRETERS as u32 {
            let mut by_name = || Some(text::as_path(&self.disk.way_to(&self.view, proc, &named.last()?.real)?).into());
            let Some(file) = file.take().or_else(&mut by_name) else { return };
            let found = match interpreter::of(&file) {
                Ok(Some(found)) => found,
                Ok(None) => return,
                Err(_) => {
                    return call
                        .interpreters
                        .push(wire::Lookup { doubt: Doubt::Unreadable as i32, ..Default::default() });
                }
            };
            let (given, follows, creates, is_in_root) = (found.path, true, false, false);
            let Some(start) = self.start_of(&given, libc::AT_FDCWD, false) else { return };
            let mut next =
                Named { index, is_interpreter: true, start, given, follows, creates, is_in_root, real: vec![] };
            let mut route = self.walk(&next, false);
            call.interpreters.push(self.write_down(&next, &mut route));
            next.real = route.real;
            named.push(next);
            if found.is_loader {
                return;
            }
        }
    }

    /// For a call that has failed with ENOENT.
    pub fn blame(&mut self, call: &mut wire::Syscall, paths: &[Named]) {
        for named in paths {
            let is_obvious = paths.len() == 1 && !named.creates && !text::names(&named.given).any(|name| name == b"..");
            if is_obvious {
                return;
            }
            let mut route = self.walk(named, true);
            let absent = match route.absent.take() {
                // A name that is to be made need not exist, but its directory must.
                Some(absent) if named.creates && absent == route.real => continue,
                Some(absent) if !named.creates && text::below(&route.real, &absent).is_some() => route.real.clone(),
                Some(absent) => absent,
                None => continue,
            };
            let lookups = if named.is_interpreter { &mut call.interpreters } else { &mut call.lookups };
            let position = lookups.iter().position(|lookup| lookup.index == named.index).unwrap_or_else(|| {
                lookups.push(self.write_down(named, &mut route));
                lookups.len() - 1
            });
            lookups[position].absent = self.own_name(&absent);
        }
    }

    pub fn own_name(&self, path: &[u8]) -> Vec<u8> {
        text::written_out(self.disk.own_name(&self.view, path).unwrap_or_else(|| path.to_vec()))
    }

    /// The path by which the program meant the file, as far as it reaches the file for the tracer too.
    pub fn reaching_name(&self, named: &Named, lookup: Option<&wire::Lookup>) -> Vec<u8> {
        let corrected = lookup.map(|lookup| lookup.path.clone()).filter(|path| !path.is_empty());
        corrected.unwrap_or_else(|| text::written_out(text::join(&named.start, &named.given)))
    }

    fn write_down(&self, named: &Named, route: &mut Route) -> wire::Lookup {
        let real_path = self.own_name(&route.real);
        let is_unmoved = self.view.is_ours() && !named.is_in_root;
        let is_same = |path: &[u8]| self.disk.own_name(&self.view, path).is_some_and(|name| name == path);
        let is_same_route = || is_same(&route.real) && route.links.iter().all(|link| is_same(&link.path));
        let path = if !is_unmoved && (named.is_in_root || !self.view.root.is_empty() || !is_same_route()) {
            // Its links would lead elsewhere from outside.
            real_path.clone()
        } else if let Some(corrected) = route.corrected.take() {
            text::written_out(corrected)
        } else if is_unmoved && !self.places.has_moved && !named.is_interpreter {
            Vec::new()
        } else {
            self.reaching_name(named, None)
        };
        let mount = self.view.mounts.as_ref().and_then(|mounts| mounts.holding(&route.real));
        let is_private = mount.is_some_and(|mount| mount.file_system != b"proc")
            && self.disk.own_name(&self.view, &route.real).is_none();
        let mut links = std::mem::take(&mut route.links);
        links.iter_mut().for_each(|link| link.path = self.own_name(&link.path));
        let doubt = if is_private { Doubt::Private } else { route.doubt } as i32;
        let passed = route.passed.iter().map(|directory| self.own_name(directory)).collect();
        wire::Lookup { index: named.index, path, real_path, links, passed, absent: Vec::new(), doubt }
    }
}

/// The tracer's own path, with its links resolved as far as it exists.
pub fn resolve_own(disk: &mut Disk, start: &[u8], path: &[u8], follows: bool) -> Vec<u8> {
    let (view, places, proc) = (View::default(), Places::default(), ptx_tracee::procfs::ProcDir::THIS_THREAD);
    let pid = std::process::id() as i32;
    let mut walker = Walker { disk, view: &view, proc, pid, places: &places, root: b"", is_careful: false };
    walker.walk(start, path, follows).real
}
