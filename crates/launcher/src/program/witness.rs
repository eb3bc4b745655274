//! Tells a signal that was sent to the whole process group from one that was sent to ptx alone.
//!
//! The command has had the first kind already, and must be passed the second. Nothing in a siginfo says which it is.
//! This process sits in the same group with every signal blocked, so only the first kind is pending here.

use crate::inherited;
use crate::signals::{self, Mask};
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::os::unix::net::UnixStream;

/// Answers each signal number on descriptor 0 with 1 if that signal has come, until ptx is gone.
pub fn serve() -> Result<(), String> {
    signals::change_mask(libc::SIG_SETMASK, Mask::MAX);
    // SAFETY: the name is a C string. With its own, `pkill ptx` does not look like a signal to the group.
    unsafe { libc::prctl(libc::PR_SET_NAME, c"signal-witness".as_ptr()) };
    for fd in inherited::open_descriptors().into_iter().filter(|&fd| fd != 0) {
        // SAFETY: nothing here uses them, and they may be the command's pipes.
        unsafe { libc::close(fd) };
    }
    // SAFETY: the addon put a socket there, and nothing else here uses it.
    let mut ptx = unsafe { UnixStream::from_raw_fd(0) };
    let mut question = [0];
    while ptx.read_exact(&mut question).is_ok() {
        let _ = ptx.write_all(&[signals::take_pending(signals::mask_of(question[0].into())).is_some().into()]);
    }
    Ok(())
}
