//! Where a thread's relative paths start.
//!
//! /proc tells that only while the thread is stopped. A call from fast mode's ring is read later, so the working
//! directory and the descriptors are followed here, call by call. What is not known is asked of /proc after all.

use super::{
    disk::{Disk, View},
    text,
};
use ptx_tracee::procfs::ProcDir;
use rustc_hash::FxHashMap;
use std::{cell::RefCell, rc::Rc};

/// What CLONE_FS shares.
#[derive(Clone, Default)]
struct Directories {
    cwd: Option<Rc<[u8]>>,
    view: Option<Rc<View>>,
}

#[derive(Default)]
pub struct Places {
    directories: Rc<RefCell<Directories>>,
    descriptors: Rc<RefCell<FxHashMap<i32, Rc<[u8]>>>>,
    /// It or an ancestor has changed its mounts or its root, after which the text of no path can be relied on.
    pub has_moved: bool,
}

fn inherit<T: Clone>(part: &Rc<RefCell<T>>, is_shared: bool) -> Rc<RefCell<T>> {
    if is_shared { part.clone() } else { Rc::new(RefCell::new(part.borrow().clone())) }
}

impl Places {
    pub fn for_child(&self, clone_flags: u64) -> Self {
        let has = |flag: i32| clone_flags & flag as u64 != 0;
        let directories = inherit(&self.directories, has(libc::CLONE_FS));
        if has(libc::CLONE_NEWNS) {
            directories.borrow_mut().view = None;
        }
        Self { directories, descriptors: inherit(&self.descriptors, has(libc::CLONE_FILES)), ..*self }
    }

    pub fn view(&self, disk: &Disk, proc: ProcDir) -> Rc<View> {
        self.directories.borrow_mut().view.get_or_insert_with(|| Rc::new(disk.view_of(proc))).clone()
    }

    /// The path of a descriptor, or of AT_FDCWD.
    pub fn get(&self, proc: ProcDir, fd: i32) -> Option<Rc<[u8]>> {
        self.known(fd).or_else(|| {
            let link = if fd == libc::AT_FDCWD { proc.link("cwd") } else { proc.link(format_args!("fd/{fd}")) };
            let path: Rc<[u8]> = text::from_kernel(link.filter(|link| !link.ends_with(b" (deleted)"))?)?.into();
            // A descriptor's number may be in use for something else by now, and that must not last.
            if fd == libc::AT_FDCWD {
                self.set(fd, Some(path.clone()));
            }
            Some(path)
        })
    }

    pub fn known(&self, fd: i32) -> Option<Rc<[u8]>> {
        match fd {
            libc::AT_FDCWD => self.directories.borrow().cwd.clone(),
            _ => self.descriptors.borrow().get(&fd).cloned(),
        }
    }

    pub fn set(&self, fd: i32, path: Option<Rc<[u8]>>) {
        match (fd, path) {
            (libc::AT_FDCWD, path) => self.directories.borrow_mut().cwd = path,
            (_, Some(path)) => _ = self.descriptors.borrow_mut().insert(fd, path),
            (_, None) => _ = self.descriptors.borrow_mut().remove(&fd),
        }
    }

    pub fn forget_directories(&self) {
        self.directories.take();
    }

    pub fn forget_descriptors(&self) {
        self.descriptors.borrow_mut().clear();
    }

    /// The other threads keep theirs.
    pub fn leave_descriptors(&mut self) {
        self.descriptors = Rc::default();
    }

    /// For `unshare`, with its flags.
    pub fn unshare(&mut self, flags: u64) {
        let implying_fs = (libc::CLONE_FS | libc::CLONE_NEWNS | libc::CLONE_NEWUSER) as u64;
        self.directories = inherit(&self.directories, flags & implying_fs == 0);
        self.descriptors = inherit(&self.descriptors, flags & libc::CLONE_FILES as u64 == 0);
    }

    /// Asks /proc again about whatever is at or below one of `paths`.
    pub fn reread_below(&self, proc: ProcDir, paths: &[&[u8]]) {
        let is_below = |known: &[u8]| paths.iter().any(|path| text::below(known, path).is_some());
        let descriptors = self.descriptors.borrow();
        let mut moved: Vec<i32> = descriptors.iter().filter(|(_, path)| is_below(path)).map(|(&fd, _)| fd).collect();
        drop(descriptors);
        moved.extend(self.known(libc::AT_FDCWD).filter(|cwd| is_below(cwd)).map(|_| libc::AT_FDCWD));
        for fd in moved {
            self.set(fd, None);
            self.set(fd, self.get(proc, fd));
        }
    }
}
