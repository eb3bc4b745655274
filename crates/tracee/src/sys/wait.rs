//! Wait statuses, taken apart. What a stop means for its thread is worked out in `family::classify`.

use super::{
    errno::{Errno, Result, Tid, check},
    signals,
};

const CORE_DUMPED: i32 = 0x80;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Exited(i32),
    Killed { signal: i32, core_dumped: bool },
}

impl Ending {
    pub fn from_wait_status(status: i32) -> Self {
        match libc::WTERMSIG(status) {
            0 => Self::Exited(libc::WEXITSTATUS(status)),
            signal => Self::Killed { signal, core_dumped: status & CORE_DUMPED != 0 },
        }
    }

    pub fn wait_status(self) -> i32 {
        match self {
            Self::Exited(code) => code << 8,
            Self::Killed { signal, core_dumped } => signal | if core_dumped { CORE_DUMPED } else { 0 },
        }
    }
}

/// Expects PTRACE_O_TRACESYSGOOD.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Ended(Ending),
    Syscall,
    /// A signal-delivery-stop or, in a thread that was not seized, a group-stop.
    Signal(i32),
    /// PTRACE_EVENT_STOP, with SIGTRAP or with the signal of a group-stop.
    EventStop(i32),
    /// Any other PTRACE_EVENT_*.
    Event(i32),
}

#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub tid: Tid,
    pub status: Status,
}

impl Change {
    pub fn is_end(&self) -> bool {
        matches!(self.status, Status::Ended(_))
    }
}

fn take_apart(status: i32) -> Status {
    if !libc::WIFSTOPPED(status) {
        return Status::Ended(Ending::from_wait_status(status));
    }
    match (status >> 16, libc::WSTOPSIG(status)) {
        (0, signal) if signal == libc::SIGTRAP | 0x80 => Status::Syscall,
        (0, signal) => Status::Signal(signal),
        (libc::PTRACE_EVENT_STOP, signal) => Status::EventStop(signal),
        (event, _) => Status::Event(event),
    }
}

fn wait_for(who: Tid, flags: i32) -> Result<Option<Change>> {
    let mut status = 0;
    // __WNOTHREAD leaves the children of the host's other threads alone.
    // SAFETY: `status` is a valid place to write.
    let tid = check(unsafe { libc::waitpid(who, &mut status, libc::__WALL | libc::__WNOTHREAD | flags) })?;
    Ok((tid != 0).then(|| Change { tid, status: take_apart(status) }))
}

/// Like `wait_for(-1, flags)`, but the change stays, to be seen again.
fn peek(flags: i32) -> Result<Option<Change>> {
    let flags = libc::WEXITED | libc::__WALL | libc::__WNOTHREAD | libc::WNOWAIT | flags;
    // SAFETY: all zeroes is a valid siginfo_t, which the call fills in as for SIGCHLD or leaves alone.
    let (tid, code, status) = unsafe {
        let mut info: libc::siginfo_t = std::mem::zeroed();
        check(libc::waitid(libc::P_ALL, 0, &mut info, flags))?;
        (info.si_pid(), info.si_code, info.si_status())
    };
    match take_apart(status << 8 | 0x7f) {
        _ if tid == 0 => Ok(None),
        status @ Status::Signal(_) if code == libc::CLD_TRAPPED => Ok(Some(Change { tid, status })),
        _ => reap(tid),
    }
}

/// The change of one thread, if it has one.
pub fn reap(tid: Tid) -> Result<Option<Change>> {
    wait_for(tid, libc::WNOHANG).or(Ok(None))
}

/// How a signal-delivery-stop is collected.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signals {
    Reap,
    /// The stop is reported again and again until its thread is resumed. But if the tracer dies first, the signal is
    /// delivered, where a stop that has been reaped loses it.
    Leave,
}

/// A change in any tracee or child of this thread, if one is ready. ECHILD when there is none left.
pub fn poll(signals: Signals) -> Result<Option<Change>> {
    if signals == Signals::Leave { peek(libc::WNOHANG) } else { wait_for(-1, libc::WNOHANG) }
}

/// Like [`poll`], but sleeps. Gives `None` when a signal cuts the sleep short.
pub fn block(signals: Signals) -> Result<Option<Change>> {
    match if signals == Signals::Leave { peek(0) } else { wait_for(-1, 0) } {
        Err(Errno(libc::EINTR)) => Ok(None),
        other => other,
    }
}

/// The next change in a child that has no other threads.
pub fn await_child(pid: Tid) -> Result<Status> {
    loop {
        match wait_for(pid, 0) {
            Ok(Some(change)) => return Ok(change.status),
            Ok(None) | Err(Errno(libc::EINTR)) => {}
            Err(errno) => return Err(errno),
        }
    }
}

/// Kills and reaps a child that has no other threads.
pub fn discard_child(pid: Tid) {
    let _ = signals::kill(pid, libc::SIGKILL);
    while await_child(pid).is_ok_and(|status| !matches!(status, Status::Ended(_))) {
        // It may be in its exit stop.
        let _ = super::ptrace::order(super::ptrace::Order::Continue, pid, 0);
    }
}
