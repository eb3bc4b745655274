//! The one place that classifies wait statuses.

use super::{Result, Tid, check, ptrace::Stopped};

/// The ptrace-stops, as ptrace(2) names them. Expects PTRACE_O_TRACESYSGOOD.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Entry or exit; `syscall_info` says which.
    Syscall,
    SignalDelivery(i32),
    /// Only for a seized thread. Otherwise a group-stop looks like a signal delivery.
    Group(i32),
    /// PTRACE_EVENT_STOP outside a group-stop: an interrupt, a new thread, or the end of a group-stop.
    Interrupt,
    /// Any other PTRACE_EVENT_*.
    Event(i32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Exited(i32),
    Killed { signal: i32, core_dumped: bool },
}

#[derive(Debug)]
pub enum Change {
    Stopped(Stopped, Stop),
    Ended(Tid, Ending),
}

impl Change {
    pub fn tid(&self) -> Tid {
        match self {
            Self::Stopped(thread, _) => thread.tid(),
            Self::Ended(tid, _) => *tid,
        }
    }

    /// Whether the thread that had this id before is gone: it died, or another took the id over in an exec.
    pub fn ends_thread(&self) -> bool {
        matches!(self, Self::Ended(..) | Self::Stopped(_, Stop::Event(libc::PTRACE_EVENT_EXEC)))
    }

    fn classify(tid: Tid, status: i32) -> Self {
        if libc::WIFEXITED(status) {
            return Self::Ended(tid, Ending::Exited(libc::WEXITSTATUS(status)));
        }
        if libc::WIFSIGNALED(status) {
            let (signal, core_dumped) = (libc::WTERMSIG(status), libc::WCOREDUMP(status));
            return Self::Ended(tid, Ending::Killed { signal, core_dumped });
        }
        let stop = match (status >> 16, libc::WSTOPSIG(status)) {
            (0, signal) if signal == libc::SIGTRAP | 0x80 => Stop::Syscall,
            (0, signal) => Stop::SignalDelivery(signal),
            (libc::PTRACE_EVENT_STOP, libc::SIGTRAP) => Stop::Interrupt,
            (libc::PTRACE_EVENT_STOP, signal) => Stop::Group(signal),
            (event, _) => Stop::Event(event),
        };
        Self::Stopped(Stopped::new(tid), stop)
    }
}

fn wait_for(who: Tid, flags: i32) -> Result<Option<Change>> {
    let mut status = 0;
    // __WNOTHREAD leaves the children of the host's other threads alone.
    // SAFETY: `status` is a valid place to write.
    let tid = check(unsafe { libc::waitpid(who, &mut status, libc::__WALL | libc::__WNOTHREAD | flags) })?;
    Ok((tid != 0).then(|| Change::classify(tid, status)))
}

/// A change in any tracee or child of this thread, if one is ready. ECHILD when there is none left.
pub fn poll() -> Result<Option<Change>> {
    wait_for(-1, libc::WNOHANG)
}

/// Like [`poll`], but sleeps. Gives `None` when a signal cuts the sleep short.
pub fn block() -> Result<Option<Change>> {
    match wait_for(-1, 0) {
        Err(super::Errno(libc::EINTR)) => Ok(None),
        other => other,
    }
}

/// Kills and reaps a child that has no other threads.
pub fn discard_child(pid: Tid) {
    let _ = super::signals::kill(pid, libc::SIGKILL);
    while let Err(super::Errno(libc::EINTR)) | Ok(Some(Change::Stopped(..))) = wait_for(pid, 0) {}
}
