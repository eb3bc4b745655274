//! What can be learnt of a process from its id alone.

use napi_derive::napi;
use std::fs;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};

/// Nothing once the process is gone, and 0 for a group that was made outside our pid namespace.
#[napi]
pub fn process_group_of(pid: i32) -> Option<i32> {
    // SAFETY: takes no pointer.
    Some(unsafe { libc::getpgid(pid) }).filter(|&group| group >= 0)
}

/// The name of a process's folder in /proc, which may belong to another pid namespace than ours. Nothing if the
/// process is gone, or has no folder there.
#[napi]
pub fn id_in_proc(pid: i32) -> Option<i32> {
    // This lists our ids from the namespace of /proc down to our own. Without pid namespaces there is no such line.
    let status = fs::read("/proc/self/status").ok()?;
    if field(&status, "NSpid:").is_none_or(|ids| ids.split_whitespace().count() == 1) {
        return Some(pid);
    }
    // SAFETY: takes no pointer.
    let fd = unsafe { libc::syscall(libc::SYS_pidfd_open, pid, 0) };
    // SAFETY: the descriptor is new, and nothing else owns it.
    let pidfd = (fd >= 0).then(|| unsafe { OwnedFd::from_raw_fd(fd as i32) })?;
    let details = fs::read(format!("/proc/self/fdinfo/{}", pidfd.as_raw_fd())).ok()?;
    field(&details, "Pid:")?.trim().parse().ok().filter(|&id| id > 0)
}

fn field<'text>(text: &'text [u8], name: &str) -> Option<&'text str> {
    let value = text.split(|&byte| byte == b'\n').find_map(|line| line.strip_prefix(name.as_bytes()))?;
    str::from_utf8(value).ok()
}
