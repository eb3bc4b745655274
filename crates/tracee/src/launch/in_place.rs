//! Executes a command in the calling process itself, for a tracer that is some other process.

use super::{
    child::{Recipe, Step},
    command::{Command, Preparation},
    inheritance::set_attribute,
    start::Child,
};
use crate::{
    failure::Failure,
    sys::{Errno, Tid, signals},
};
use std::{
    io,
    os::{fd::AsRawFd, unix::net::UnixStream},
};

/// `start_tracer` passes a socket on to the tracer, and gives its id. The tracer reads from the socket, seizes the
/// calling thread, and then writes a byte. This returns only on failure, and with nothing if the tracer has gone.
pub fn execute_in_place(
    mut request: Command,
    start_tracer: impl FnOnce(UnixStream) -> io::Result<Tid>,
) -> Option<Failure> {
    let pending = std::mem::take(&mut request.inheritance.pending_signals);
    let mut recipe = match Recipe::new(&request, Preparation { seccomp_filter: None, trace_me: false }) {
        Ok(recipe) => recipe,
        Err(failure) => return Some(failure),
    };
    let (channel, tracer) = match UnixStream::pair().and_then(|(ours, theirs)| Ok((ours, start_tracer(theirs)?))) {
        Ok(started) => started,
        Err(error) => return Some(Failure::system("start the tracer", Errno::from(error))),
    };
    // Yama lets only an ancestor trace, unless it is told otherwise. Without Yama this fails, and need not work.
    let _ = set_attribute(libc::PR_SET_PTRACER, tracer as usize);

    signals::swap_mask(!0);
    let mut fd = channel.as_raw_fd();
    let report = recipe.prepare(&mut fd).err().unwrap_or_else(|| {
        for signal in pending {
            // Sent to the process, it would go to another thread, which does not block it.
            // SAFETY: takes no pointers.
            unsafe { libc::syscall(libc::SYS_tgkill, libc::getpid(), libc::syscall(libc::SYS_gettid), signal) };
        }
        recipe.become_command(fd)
    });
    // Its number may be one of the command's descriptors by now.
    let child = std::mem::ManuallyDrop::new(Child::new(&request, channel));
    (!matches!(report.0, Step::Ready)).then(|| child.explain(report))
}
