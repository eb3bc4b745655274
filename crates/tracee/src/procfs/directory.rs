use super::{
    maps::{self, Mapping},
    namespace,
    status::Status,
};
use crate::sys::Tid;
use std::{fmt::Display, fs, io, os::unix::ffi::OsStringExt, path::PathBuf};

/// A thread's directory in /proc, checked to be that thread's. It holds no descriptor, since a trace may have more
/// threads than it may have open files; a tracee's id cannot be used again until its tracer has reaped it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProcDir(Entry);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Entry {
    Numbered(i32),
    ThisThread,
    /// /proc does not show the thread, and nothing can be read.
    Missing,
}

impl ProcDir {
    pub const THIS_THREAD: Self = Self(Entry::ThisThread);
    pub const MISSING: Self = Self(Entry::Missing);

    pub fn of(tid: Tid) -> Self {
        Self::find(tid, None)
    }

    pub(crate) fn find(tid: Tid, pid: Option<Tid>) -> Self {
        Self(namespace::entry_of(tid, pid).map_or(Entry::Missing, Entry::Numbered))
    }

    /// The path of a file in the directory, such as `maps` or `fd/3`.
    pub fn join(&self, name: impl Display) -> PathBuf {
        PathBuf::from(match self.0 {
            Entry::Numbered(entry) => format!("/proc/{entry}/{name}"),
            Entry::ThisThread => format!("/proc/thread-self/{name}"),
            Entry::Missing => format!("/proc/0/{name}"),
        })
    }

    pub fn status(&self) -> Option<Status> {
        Status::read(self.join("status"))
    }

    pub fn is_dead(&self) -> bool {
        *self != Self::MISSING && self.status().is_none_or(|status| status.is_dead())
    }

    /// The thread that a field of `status` names: Tgid, PPid or TracerPid.
    pub fn relative(&self, field: &str) -> Option<Self> {
        Some(self.status()?.number(field)).filter(|&entry| entry != 0).map(|entry| Self(Entry::Numbered(entry)))
    }

    /// The thread's id in our pid namespace, if it has one.
    pub fn id(&self) -> Option<Tid> {
        match self.0 {
            Entry::Numbered(entry) => namespace::id_of_entry(entry),
            // SAFETY: takes no pointers.
            Entry::ThisThread => Some(unsafe { libc::gettid() }),
            Entry::Missing => None,
        }
    }

    /// All the threads of the process.
    pub fn threads(&self) -> Vec<Self> {
        namespace::numbered_entries(self.join("task")).into_iter().map(|entry| Self(Entry::Numbered(entry))).collect()
    }

    /// The target of a link such as `exe`, `cwd` or `fd/3`.
    pub fn link(&self, name: impl Display) -> Option<Vec<u8>> {
        fs::read_link(self.join(name)).ok().map(|path| path.into_os_string().into_vec())
    }

    pub fn descriptors(&self) -> Vec<i32> {
        namespace::numbered_entries(self.join("fd"))
    }

    pub fn descriptor_info(&self, fd: i32) -> Option<Status> {
        Status::read(self.join(format_args!("fdinfo/{fd}")))
    }

    /// The process that a pidfd of this thread's refers to.
    pub fn pidfd_target(&self, fd: i32) -> Option<Tid> {
        Some(self.descriptor_info(fd)?.number("Pid")).filter(|&entry| entry > 0).and_then(namespace::id_of_entry)
    }

    /// For a thread that is not running: the call that it is in, or -1, and its instruction pointer.
    pub fn whereabouts(&self) -> Option<(i64, u64)> {
        let text = fs::read_to_string(self.join("syscall")).ok()?;
        let address = u64::from_str_radix(text.trim_end().rsplit_once(" 0x")?.1, 16).ok()?;
        Some((text.split(' ').next()?.parse().ok()?, address))
    }

    /// The thread's name.
    pub fn comm(&self) -> Vec<u8> {
        let mut name = fs::read(self.join("comm")).unwrap_or_default();
        name.pop();
        name
    }

    pub fn argv(&self) -> Vec<Vec<u8>> {
        self.words_in("cmdline").unwrap_or_default()
    }

    /// As it was at the last exec. Nothing if the process hides it.
    pub fn environment(&self) -> Option<Vec<Vec<u8>>> {
        self.words_in("environ")
    }

    fn words_in(&self, name: &str) -> Option<Vec<Vec<u8>>> {
        let bytes = fs::read(self.join(name)).ok()?;
        let words = bytes.split_inclusive(|&byte| byte == 0);
        Some(words.map(|word| word.strip_suffix(&[0]).unwrap_or(word).to_vec()).collect())
    }

    pub fn maps(&self) -> io::Result<Vec<Mapping>> {
        fs::read(self.join("maps")).map(|text| maps::parse(&text))
    }
}
