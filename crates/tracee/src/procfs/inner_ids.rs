//! The ids that a thread has in the pid namespaces below ours.

use super::{directory::ProcDir, namespace};
use crate::sys::{Tid, check};
use std::{
    fs::File,
    os::{
        fd::{AsRawFd, FromRawFd},
        unix::fs::MetadataExt,
    },
};

const NS_GET_PARENT: libc::Ioctl = 0xb702;

impl ProcDir {
    /// The inode of each namespace and the thread's id there, from its own namespace outwards.
    pub fn inner_ids(&self) -> Vec<(u64, Tid)> {
        let (Some(status), Some(depth)) = (self.status(), *namespace::DEPTH) else { return Vec::new() };
        let ids: Vec<Tid> = status.field("NSpid").split_whitespace().skip(depth + 1).flat_map(str::parse).collect();
        let namespaces = std::iter::successors(File::open(self.join("ns/pid")).ok(), parent_of);
        let inodes = namespaces.map_while(|namespace| Some(namespace.metadata().ok()?.ino()));
        inodes.zip(ids.into_iter().rev()).collect()
    }
}

fn parent_of(namespace: &File) -> Option<File> {
    // SAFETY: takes no pointers.
    let fd = check(unsafe { libc::ioctl(namespace.as_raw_fd(), NS_GET_PARENT) }).ok()?;
    // SAFETY: the descriptor is new, and nothing else owns it.
    Some(unsafe { File::from_raw_fd(fd) })
}
