//! What /proc says of a thread. It may die at any moment, so what cannot be read is simply absent.

use crate::{sys::Tid, wire};
use std::{fs, os::unix::ffi::OsStringExt};

/// /proc/TID/status.
pub struct Status(String);

impl Status {
    pub fn of(tid: Tid) -> Option<Self> {
        Self::read(&format!("/proc/{tid}/status"))
    }

    pub fn of_this_thread() -> Option<Self> {
        Self::read("/proc/thread-self/status")
    }

    fn read(path: &str) -> Option<Self> {
        fs::read(path).ok().map(|bytes| Self(String::from_utf8_lossy(&bytes).into_owned()))
    }

    pub fn field(&self, name: &str) -> &str {
        self.0.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':')).unwrap_or("").trim()
    }

    pub fn number(&self, name: &str) -> i32 {
        self.field(name).parse().unwrap_or(0)
    }

    /// A signal or capability set.
    pub fn bits(&self, name: &str) -> u64 {
        u64::from_str_radix(self.field(name), 16).unwrap_or(0)
    }

    pub fn is_dead(&self) -> bool {
        self.field("State").starts_with(['Z', 'X'])
    }
}

pub fn is_dead(tid: Tid) -> bool {
    Status::of(tid).is_none_or(|status| status.is_dead())
}

fn numbered_entries(folder: String) -> Vec<i32> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
}

pub fn threads(pid: Tid) -> Vec<Tid> {
    numbered_entries(format!("/proc/{pid}/task"))
}

/// The target of a link such as `exe`, `cwd` or `fd/3`.
pub fn link(tid: Tid, name: impl std::fmt::Display) -> Option<Vec<u8>> {
    fs::read_link(format!("/proc/{tid}/{name}")).ok().map(|path| path.into_os_string().into_vec())
}

/// The call that a thread is blocked in.
pub fn current_syscall(tid: Tid) -> Option<i64> {
    fs::read_to_string(format!("/proc/{tid}/syscall")).ok()?.split(' ').next()?.parse().ok()
}

pub fn argv(tid: Tid) -> Vec<Vec<u8>> {
    let bytes = fs::read(format!("/proc/{tid}/cmdline")).unwrap_or_default();
    bytes.split_inclusive(|&byte| byte == 0).map(|word| word.strip_suffix(&[0]).unwrap_or(word).to_vec()).collect()
}

fn open_descriptor(tid: Tid, fd: i32) -> Option<wire::Descriptor> {
    let info = Status::read(&format!("/proc/{tid}/fdinfo/{fd}"))?;
    let close_on_exec = i32::from_str_radix(info.field("flags"), 8).is_ok_and(|flags| flags & libc::O_CLOEXEC != 0);
    Some(wire::Descriptor { fd, path: link(tid, format_args!("fd/{fd}"))?, close_on_exec, ..Default::default() })
}

pub fn snapshot(pid: Tid) -> wire::Process {
    // A leader that has exited has no memory or descriptors, but its threads do.
    let tid = if is_dead(pid) { threads(pid).into_iter().find(|&tid| tid != pid).unwrap_or(pid) } else { pid };
    let descriptors = numbered_entries(format!("/proc/{tid}/fd"));
    wire::Process {
        pid: pid as u32,
        parent_pid: Status::of(tid).map_or(0, |status| status.number("PPid")) as u32,
        executable: link(tid, "exe").unwrap_or_default(),
        argv: argv(tid),
        cwd: link(tid, "cwd").unwrap_or_default(),
        descriptors: descriptors.into_iter().filter_map(|fd| open_descriptor(tid, fd)).collect(),
    }
}
