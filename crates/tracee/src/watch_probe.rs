//! Some hypervisors accept writes to the debug registers and never raise the trap.

use crate::{
    arch::{self, Access, Watch},
    sys::{
        Errno, Result, Tid, check,
        ptrace::{self, Order},
        signals,
        wait::{self, Status},
    },
};
use linux_raw_sys::ptrace::PTRACE_TRACEME;
use std::sync::{
    OnceLock,
    atomic::{AtomicU8, Ordering::SeqCst},
};

static WATCHED: AtomicU8 = AtomicU8::new(0);

/// Tries one, the first time, in a child of its own.
pub fn watches_fire() -> Result<bool> {
    static FIRES: OnceLock<bool> = OnceLock::new();
    match FIRES.get() {
        Some(&known) => Ok(known),
        None => probe().map(|fires| *FIRES.get_or_init(|| fires)),
    }
}

fn probe() -> Result<bool> {
    let mask = signals::swap_mask(!0);
    // SAFETY: the child makes only async-signal-safe calls, and never returns.
    let forked = check(unsafe { libc::fork() });
    if forked == Ok(0) {
        // SAFETY: takes no pointers.
        if unsafe { ptrace::request(PTRACE_TRACEME, 0, 0, 0) }.is_ok() {
            let stop = || signals::kill(std::process::id() as Tid, libc::SIGSTOP);
            let _ = (stop(), WATCHED.store(1, SeqCst), stop());
        }
        // SAFETY: ends the child without running the host's exit handlers.
        unsafe { libc::_exit(0) }
    }
    signals::swap_mask(mask);
    let child = forked?;
    if let Status::Ended(_) = wait::await_child(child)? {
        return Err(Errno(libc::EPERM));
    }
    let watch = Watch { address: WATCHED.as_ptr() as u64, size: 1, access: Access::Write };
    let resumed = arch::load_watches(child, &[watch]).and_then(|()| ptrace::order(Order::Continue, child, 0));
    let status = resumed.and_then(|()| wait::await_child(child));
    if !matches!(status, Ok(Status::Ended(_))) {
        wait::discard_child(child);
    }
    Ok(status? == Status::Signal(libc::SIGTRAP))
}
