use super::errno::{Errno, Result, Tid, check};

/// A signal's bit in a kernel signal set.
pub const fn bit(signal: i32) -> u64 {
    1 << ((signal - 1) & 63)
}

pub const fn stops_process(signal: i32) -> bool {
    matches!(signal, libc::SIGSTOP | libc::SIGTSTP | libc::SIGTTIN | libc::SIGTTOU)
}

/// Whether several of it can be pending at once.
pub const fn is_real_time(signal: i32) -> bool {
    signal >= 32
}

pub fn kill(pid: Tid, signal: i32) -> Result<()> {
    // Zero and negative ids name whole groups of processes, which is never meant here.
    if pid <= 0 {
        return Err(Errno::DIED);
    }
    // SAFETY: takes no pointers.
    check(unsafe { libc::kill(pid, signal) }).map(drop)
}

pub fn kill_thread(pid: Tid, tid: Tid, signal: i32) -> Result<()> {
    // SAFETY: takes no pointers.
    check(unsafe { libc::syscall(libc::SYS_tgkill, pid, tid, signal) }).map(drop)
}

/// Needs neither /proc nor any permission.
pub fn is_thread_of(pid: Tid, tid: Tid) -> bool {
    kill_thread(pid, tid, 0) != Err(Errno::DIED)
}

/// Sets the calling thread's mask, and returns the old one. Async-signal-safe.
pub fn swap_mask(mask: u64) -> u64 {
    let mut old = 0u64;
    // SAFETY: both sets are the 8 bytes that the call is told of.
    unsafe { libc::syscall(libc::SYS_rt_sigprocmask, libc::SIG_SETMASK, &raw const mask, &raw mut old, 8) };
    old
}

/// Sets SIG_IGN or SIG_DFL, also for the signals that glibc's wrapper keeps to itself. Async-signal-safe.
pub fn set_ignored(signal: i32, ignored: bool) {
    let action = [if ignored { libc::SIG_IGN } else { libc::SIG_DFL }, 0, 0, 0];
    // SAFETY: `action` has the layout of the kernel's struct sigaction.
    unsafe { libc::syscall(libc::SYS_rt_sigaction, signal, &raw const action, 0usize, 8) };
}
