use super::errno::{Result, Tid, check};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};

fn owned(result: i64) -> Result<OwnedFd> {
    // SAFETY: the descriptor is new, and nothing else owns it.
    check(result).map(|fd| unsafe { OwnedFd::from_raw_fd(fd as RawFd) })
}

/// Before Linux 6.9, only a process's leader has a pidfd.
pub fn open(tid: Tid) -> Result<OwnedFd> {
    // SAFETY: takes no pointers.
    let open = |flags: u32| owned(unsafe { libc::syscall(libc::SYS_pidfd_open, tid, flags) });
    open(libc::PIDFD_THREAD).or_else(|_| open(0))
}

/// A descriptor of ours for the file that the process has open as `fd`. Needs Linux 5.6.
pub fn duplicate(process: &OwnedFd, fd: RawFd) -> Result<OwnedFd> {
    // SAFETY: takes no pointers.
    owned(unsafe { libc::syscall(libc::SYS_pidfd_getfd, process.as_raw_fd(), fd, 0) })
}
