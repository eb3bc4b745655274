//! Follows a path name by name, as the kernel does. See path_resolution(7).

use super::{
    disk::{self, Disk, Entry, View},
    places::Places,
    text,
};
use crate::wire::{self, lookup::Doubt};
use ptx_tracee::procfs::ProcDir;
use std::os::unix::ffi::OsStrExt;

/// The kernel's MAXSYMLINKS.
const MOST_LINKS: usize = 40;

/// All its paths are the thread's.
#[derive(Default)]
pub struct Route {
    pub real: Vec<u8>,
    /// The path's text with all up to its last `..` resolved, if a link came before that.
    pub corrected: Option<Vec<u8>>,
    pub links: Vec<wire::Link>,
    /// Directories that were entered, and then left by `..`.
    pub passed: Vec<Vec<u8>>,
    /// The first name on the way that does not exist. It is reliable only from a careful walk.
    pub absent: Option<Vec<u8>>,
    /// A name that had not been looked at before does not exist.
    pub is_newly_absent: bool,
    pub doubt: Doubt,
    links_followed: usize,
    has_descended: bool,
}

pub struct Walker<'a> {
    pub disk: &'a mut Disk,
    pub view: &'a View,
    pub proc: ProcDir,
    pub pid: i32,
    pub places: &'a Places,
    /// Where an absolute path starts, and `..` ends.
    pub root: &'a [u8],
    /// Finds out whether each name exists, and not only whether it is a link.
    pub is_careful: bool,
}

impl Walker<'_> {
    pub fn walk(&mut self, start: &[u8], given: &[u8], follows: bool) -> Route {
        let mut route = Route { real: Vec::with_capacity(start.len() + given.len() + 1), ..Route::default() };
        route.real.extend_from_slice(start);
        self.advance(&mut route, given, follows, true);
        route
    }

    /// `is_given` tells the call's own path from a link's target.
    fn advance(&mut self, route: &mut Route, path: &[u8], follows: bool, is_given: bool) {
        if path.starts_with(b"/") {
            route.real.clear();
            route.real.extend_from_slice(self.root);
        }
        let mut names = text::names(path).peekable();
        while let Some(name) = names.next() {
            match name {
                b"" | b"." => {}
                b".." => {
                    if std::mem::take(&mut route.has_descended) {
                        route.passed.push(route.real.clone());
                    }
                    if route.real != self.root {
                        text::pop(&mut route.real);
                    }
                    if is_given && route.links_followed > 0 {
                        route.corrected = Some(route.real.clone());
                    }
                }
                _ => {
                    route.corrected.iter_mut().filter(|_| is_given).for_each(|path| text::push(path, name));
                    text::push(&mut route.real, name);
                    route.has_descended = true;
                    self.enter(route, follows || names.peek().is_some());
                }
            }
        }
    }

    /// Deals with the name that has just been added to the route.
    fn enter(&mut self, route: &mut Route, follows: bool) {
        if !(follows || self.is_careful) || route.links_followed > MOST_LINKS {
            return;
        }
        let proc_length = self.view.root.len() + b"/proc".len();
        if text::below(&route.real, &self.view.root).is_some_and(|path| path.starts_with(b"/proc/")) {
            if follows {
                self.enter_proc(route, proc_length);
            }
            return;
        }
        let remembered = self.disk.remembered(self.view, &route.real);
        let entry = remembered.filter(|&entry| !self.is_careful || *entry != Entry::Absent).cloned();
        let entry = entry.unwrap_or_else(|| {
            let entry = self.disk.ask(self.view, self.proc, &route.real);
            route.is_newly_absent |= entry == Entry::Absent;
            entry
        });
        match entry {
            Entry::Link(target) if follows => {
                route.links.push(wire::Link { path: route.real.clone(), target: target.to_vec() });
                route.links_followed += 1;
                route.has_descended = false;
                text::pop(&mut route.real);
                self.advance(route, &target, true, false);
            }
            Entry::Absent if self.is_careful && route.absent.is_none() => route.absent = Some(route.real.clone()),
            Entry::NotAsked => route.doubt = Doubt::NotAsked,
            _ => {}
        }
    }

    /// The links of /proc differ by who asks and when, and are no files that a program depends on.
    fn enter_proc(&mut self, route: &mut Route, proc_length: usize) {
        let own = format!("/{}", self.pid);
        let rest = &route.real[proc_length..];
        if rest == b"/self" || rest == b"/thread-self" {
            route.real.truncate(proc_length);
            route.real.extend_from_slice(own.as_bytes());
            route.links_followed += 1;
            return;
        }
        let entry = match text::below(rest, own.as_bytes()) {
            Some(name) => {
                let fd = name.strip_prefix(b"/fd/").and_then(|fd| str::from_utf8(fd).ok()?.parse::<u16>().ok());
                match fd.and_then(|fd| self.places.known(fd.into())) {
                    Some(path) => Entry::Link(text::written_out(path.to_vec()).into()),
                    None => disk::read_entry(&[self.proc.join("").as_os_str().as_bytes(), name].concat()),
                }
            }
            // In another namespace the numbers may be those of other processes.
            None if self.view.mounts.is_none() => disk::read_entry(&route.real),
            None => return,
        };
        let Entry::Link(target) = entry else { return };
        if let Some(path) = text::from_kernel(target.into()).filter(|path| !path.ends_with(b" (deleted)")) {
            route.real = path;
            route.links_followed += 1;
        }
    }
}

impl Route {
    /// Whether it leads anywhere else than its text says.
    pub fn is_remarkable(&self) -> bool {
        self.links_followed > 0 || !self.passed.is_empty() || self.doubt != Doubt::None
    }
}
