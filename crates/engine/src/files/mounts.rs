//! A mount namespace's table, from /proc/PID/mountinfo.

use super::text;
use ptx_tracee::procfs::ProcDir;
use std::{
    fs::{self, File},
    os::fd::AsRawFd,
};

pub struct Mount {
    pub device: Vec<u8>,
    /// The directory of the file system that is mounted.
    source: Vec<u8>,
    pub point: Vec<u8>,
    pub file_system: Vec<u8>,
}

impl Mount {
    fn parse(line: &[u8], root: &[u8]) -> Option<Self> {
        let mut fields = line.split(|&byte| byte == b' ').skip(2);
        let device = fields.next()?.to_vec();
        let mut path = || text::from_kernel(unescape(fields.next()?));
        let (source, point) = (path()?, [root, &path()?].concat());
        Some(Self { device, source, point, file_system: fields.skip_while(|&field| field != b"-").nth(1)?.to_vec() })
    }

    pub fn is_served_by_a_program(&self) -> bool {
        self.file_system.starts_with(b"fuse") || self.file_system == b"autofs"
    }
}

/// Spaces and their like are a backslash and three octal digits.
fn unescape(mut field: &[u8]) -> Vec<u8> {
    let mut path = Vec::new();
    while let Some((&byte, rest)) = field.split_first() {
        let digits = rest.get(..3).filter(|_| byte == b'\\').and_then(|digits| str::from_utf8(digits).ok());
        let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 8).ok());
        path.push(escaped.unwrap_or(byte));
        field = &rest[if escaped.is_some() { 3 } else { 0 }..];
    }
    path
}

#[derive(Default)]
pub struct Mounts(pub Vec<Mount>);

impl Mounts {
    /// The kernel gives mount points from the thread's `root` directory on.
    pub fn read(proc: ProcDir, root: &[u8]) -> Self {
        let table = fs::read(proc.join("mountinfo")).unwrap_or_default();
        Self(table.split(|&byte| byte == b'\n').filter_map(|line| Mount::parse(line, root)).collect())
    }

    pub fn holding(&self, path: &[u8]) -> Option<&Mount> {
        // Of equals this is the last, which covers the others.
        self.0.iter().filter(|mount| text::below(path, &mount.point).is_some()).max_by_key(|mount| mount.point.len())
    }

    /// The device, and the path within its file system.
    fn locate(&self, path: &[u8]) -> Option<(&[u8], Vec<u8>)> {
        self.holding(path).map(|mount| (&mount.device[..], [&mount.source, &path[mount.point.len()..]].concat()))
    }

    /// The name here of what is `path` in `other`, if it is mounted here at all.
    pub fn translate(&self, other: &Self, path: &[u8]) -> Option<Vec<u8>> {
        let Some(place) = other.locate(path) else { return Some(path.to_vec()) };
        let mounts = self.0.iter().filter(|mount| mount.device == place.0);
        let others = mounts.filter_map(|mount| Some([&mount.point, text::below(&place.1, &mount.source)?].concat()));
        [path.to_vec()].into_iter().chain(others).find(|name| self.locate(name).as_ref() == Some(&place))
    }
}

/// The tracer's own table.
pub struct OwnMounts {
    pub table: Mounts,
    watched: Option<File>,
}

impl OwnMounts {
    pub fn read() -> Self {
        let watched = File::open(ProcDir::THIS_THREAD.join("mountinfo")).ok();
        Self { watched, table: Mounts::read(ProcDir::THIS_THREAD, b"") }
    }

    /// Returns whether the table had changed.
    pub fn refresh(&mut self) -> bool {
        let Some(file) = &self.watched else { return false };
        let mut request = libc::pollfd { fd: file.as_raw_fd(), events: libc::POLLPRI, revents: 0 };
        // SAFETY: one valid request.
        let has_changed = unsafe { libc::poll(&mut request, 1, 0) } > 0;
        if has_changed {
            self.table = Mounts::read(ProcDir::THIS_THREAD, b"");
        }
        has_changed
    }
}
