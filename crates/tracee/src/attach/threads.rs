use super::refusal::{explain_refusal, no_such_process};
use crate::{
    failure::Failure,
    procfs::ProcDir,
    sys::{self, Tid, signals},
};
use rustc_hash::FxHashSet;

/// The process that `target` is a thread of, if we may try to attach to it.
pub fn process_of(target: Tid) -> Result<Tid, Failure> {
    let (proc, host) = (ProcDir::of(target), std::process::id() as Tid);
    let pid = proc.relative("Tgid").and_then(|process| process.id()).ok_or_else(|| no_such_process(target))?;
    if pid == host {
        return Err(Failure::new("ATTACH_DENIED", format!("cannot attach to {target}: a process cannot trace itself")));
    }
    // libuv handles SIGCHLD just while it has children of its own to wait for.
    let host_waits =
        || ProcDir::THIS_THREAD.status().is_some_and(|host| host.bits("SigCgt") & signals::bit(libc::SIGCHLD) != 0);
    let is_child = proc.relative("PPid").and_then(|parent| parent.id()) == Some(host);
    if is_child && proc.relative("TracerPid").is_none() && host_waits() {
        let why = "it is a child of this process, whose own waiting would take its stops. Launch it with ptx instead";
        return Err(Failure::new("ATTACH_OWN_CHILD", format!("cannot attach to {target}: {why}")));
    }
    Ok(pid)
}

fn is_ours(thread: ProcDir) -> bool {
    thread.relative("TracerPid").is_some_and(|tracer| tracer.id() == ProcDir::THIS_THREAD.id())
}

/// Calls `take_hold` on every thread of `pid`, until a whole pass finds no new one. A thread made by one that is
/// already held, with PTRACE_O_TRACECLONE, is the kernel's to attach and is left out.
pub fn take_all_threads(pid: Tid, mut take_hold: impl FnMut(Tid) -> sys::Result<()>) -> Result<(), Failure> {
    let (process, mut seen, mut any_held) = (ProcDir::of(pid), FxHashSet::default(), false);
    loop {
        let mut settled = true;
        for thread in process.threads() {
            let Some(tid) = thread.id().filter(|&tid| seen.insert(tid)) else { continue };
            match take_hold(tid) {
                Ok(()) => (any_held, settled) = (true, false),
                Err(_) if is_ours(thread) => any_held = true,
                // It may have made another thread before it went.
                Err(_) if thread.is_dead() => settled = false,
                Err(errno) => return Err(explain_refusal(tid, errno)),
            }
        }
        if settled {
            return if any_held { Ok(()) } else { Err(no_such_process(pid)) };
        }
    }
}
