//! Takes hold of running processes.

mod refusal;

pub use refusal::{explain_refusal, explain_trace_me};

use crate::{
    procfs::{self, Status},
    sys::{self, Tid},
    wire::Failure,
};
use rustc_hash::FxHashSet;

/// The process that `target` is a thread of, if we may try to attach to it.
pub fn process_of(target: Tid) -> Result<Tid, Failure> {
    let status = Status::of(target).ok_or_else(|| refusal::no_such_process(target))?;
    let (pid, host) = (status.number("Tgid"), std::process::id() as Tid);
    if pid == host {
        return Err(Failure::new("ATTACH_DENIED", format!("cannot attach to {target}: a process cannot trace itself")));
    }
    // libuv handles SIGCHLD just while it has children of its own to wait for.
    let host_waits =
        || Status::of(host).is_some_and(|host| host.bits("SigCgt") & sys::signals::bit(libc::SIGCHLD) != 0);
    if status.number("PPid") == host && status.number("TracerPid") == 0 && host_waits() {
        let why = "it is a child of this process, whose own waiting would take its stops. Launch it with ptx instead";
        return Err(Failure::new("ATTACH_OWN_CHILD", format!("cannot attach to {target}: {why}")));
    }
    Ok(pid)
}

fn is_ours(tid: Tid) -> bool {
    let this_thread = Status::of_this_thread().map(|status| status.number("Pid"));
    Status::of(tid).is_some_and(|status| Some(status.number("TracerPid")) == this_thread)
}

/// Calls `take_hold` on every thread of `pid`, until a whole pass finds no new one. A thread made by one that is
/// already held, with PTRACE_O_TRACECLONE, is the kernel's to attach and is left out.
pub fn take_all_threads(pid: Tid, mut take_hold: impl FnMut(Tid) -> sys::Result<()>) -> Result<(), Failure> {
    let mut seen = FxHashSet::default();
    let mut any_held = false;
    loop {
        let mut settled = true;
        for tid in procfs::threads(pid).into_iter().filter(|&tid| seen.insert(tid)) {
            match take_hold(tid) {
                Ok(()) => (any_held, settled) = (true, false),
                Err(_) if is_ours(tid) => any_held = true,
                // It may have made another thread before it went.
                Err(_) if procfs::is_dead(tid) => settled = false,
                Err(errno) => return Err(explain_refusal(tid, errno)),
            }
        }
        if settled {
            return if any_held { Ok(()) } else { Err(refusal::no_such_process(pid)) };
        }
    }
}
