//! Translates ids between our pid namespace and that of the mounted /proc, which may be an ancestor of ours, as after
//! `unshare --pid` without a new mount. There, a thread's id names some other process.

use super::status::Status;
use crate::sys::{Tid, pidfd};
use std::{fs, os::fd::AsRawFd, path::Path, sync::LazyLock};

/// How many levels our namespace is below that of /proc. Nothing if /proc does not show us at all.
pub static DEPTH: LazyLock<Option<usize>> = LazyLock::new(|| {
    Status::read("/proc/self/status").map(|status| status.field("NSpid").split_whitespace().count().saturating_sub(1))
});

pub fn numbered_entries(folder: impl AsRef<Path>) -> Vec<i32> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
}

/// A field such as NSpid, at our level.
fn at_our_level(entry: i32, field: &str) -> Option<Tid> {
    Status::read(format!("/proc/{entry}/status"))?.field(field).split_whitespace().nth((*DEPTH)?)?.parse().ok()
}

/// Our id for an entry of /proc that is a relative of one of our threads. Nothing if it is outside our namespace.
pub fn id_of_entry(entry: i32) -> Option<Tid> {
    if (*DEPTH)? == 0 { Some(entry) } else { at_our_level(entry, "NSpid") }
}

/// The kernel shows a pidfd's id as the /proc that is asked knows it.
fn entry_by_pidfd(tid: Tid) -> Option<i32> {
    let pidfd = pidfd::open(tid).ok()?;
    Some(Status::read(format!("/proc/thread-self/fdinfo/{}", pidfd.as_raw_fd()))?.number("Pid")).filter(|&id| id > 0)
}

/// The name in /proc of the thread that we know as `tid`. `pid` is its process, if that is known.
pub fn entry_of(tid: Tid, pid: Option<Tid>) -> Option<i32> {
    if (*DEPTH)? == 0 {
        return Some(tid);
    }
    let among_threads = |process: i32| {
        numbered_entries(format!("/proc/{process}/task")).into_iter().find(|&entry| id_of_entry(entry) == Some(tid))
    };
    // A sibling namespace has the same ids at our level, so only a pidfd proves that a process is ours.
    let is_ours = |&process: &i32| id_of_entry(process).and_then(entry_by_pidfd) == Some(process);
    entry_by_pidfd(tid).or_else(|| match pid {
        Some(pid) => among_threads(entry_by_pidfd(pid)?),
        None => numbered_entries("/proc").into_iter().filter(is_ours).find_map(among_threads),
    })
}
