//! How this process takes signals, stops and ends.

use crate::signals::{self, Action};
use crate::witness;
use napi_derive::napi;
use std::fs::File;
use std::os::fd::AsRawFd;

/// Gives the process its name back, and undoes what Node did to the signals that end a program. Node's own handlers
/// would start a debugger, or put back terminal settings that someone else has changed since.
#[napi]
pub fn become_ptx(ignored_signals: Vec<i32>) {
    // SAFETY: the name is a C string.
    unsafe { libc::prctl(libc::PR_SET_NAME, c"ptx".as_ptr()) };
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM, libc::SIGUSR1] {
        let handler = if ignored_signals.contains(&signal) { libc::SIG_IGN } else { libc::SIG_DFL };
        // SAFETY: neither is a function.
        unsafe { libc::signal(signal, handler) };
    }
}

/// Node cannot listen for these, and a command that sends one to its group must not lose its tracer. Call this
/// before the engine starts.
#[napi]
pub fn survive_real_time_signals() {
    extern "C" fn do_nothing(_: libc::c_int) {}
    for signal in libc::SIGRTMIN()..=libc::SIGRTMAX() {
        // SAFETY: the handler does nothing.
        unsafe { libc::signal(signal, do_nothing as *const () as libc::sighandler_t) };
    }
    // The engine needs one that is free, and gives it such a handler itself.
    signals::swap_action(libc::SIGRTMAX() - 1, Some(&Action::default()));
}

/// Returns when the process is continued.
#[napi]
pub fn stop_by_signal(signal: i32) {
    let action = raise_with_default_action(signal);
    signals::swap_action(signal, Some(&action));
}

#[napi]
pub fn end_by_signal(signal: i32) {
    witness::dismiss();
    // SAFETY: takes no pointer. A core file of ours would overwrite the command's.
    unsafe { libc::prctl(libc::PR_SET_DUMPABLE, 0) };
    raise_with_default_action(signal);
    // The first process of a pid namespace cannot kill itself.
    end_with_status(128 + signal);
}

/// Skips Node's own way out, which puts back the terminal settings and O_NONBLOCK that the command has changed.
#[napi]
pub fn end_with_status(status: i32) {
    witness::dismiss();
    // SAFETY: takes no pointer.
    unsafe { libc::_exit(status) }
}

/// Lets go of what a descriptor is open on. A standard one stays taken, so that no other file gets its number.
#[napi]
pub fn release_descriptor(fd: i32) {
    if holds_record_lock(fd) {
        return;
    }
    if fd > libc::STDERR_FILENO {
        // SAFETY: the descriptor was inherited, and nothing in this process owns it.
        unsafe { libc::close(fd) };
    } else if let Ok(null) = File::options().read(true).write(true).open("/dev/null") {
        // SAFETY: as above, and `null` is open.
        unsafe { libc::dup2(null.as_raw_fd(), fd) };
    }
}

/// A copy that outlives `release_descriptor`, or -1.
#[napi]
pub fn duplicate_descriptor(fd: i32) -> i32 {
    // SAFETY: takes no pointer.
    unsafe { libc::fcntl(fd, libc::F_DUPFD_CLOEXEC, libc::STDERR_FILENO + 1) }
}

/// A lock of `fcntl(F_SETLK)` belongs to this process and not to the command, and closing the file would end it.
fn holds_record_lock(fd: i32) -> bool {
    let mut lock = libc::flock { l_type: libc::F_WRLCK as _, l_whence: 0, l_start: 0, l_len: 0, l_pid: 0 };
    // Unlike F_GETLK, this reports our own locks too. It gives only one, which may be someone else's.
    // SAFETY: `lock` is valid to read and write.
    let is_answered = unsafe { libc::fcntl(fd, libc::F_OFD_GETLK, &raw mut lock) } == 0;
    is_answered && lock.l_pid > 0
}

fn raise_with_default_action(signal: i32) -> Action {
    let former = signals::swap_action(signal, Some(&Action::default()));
    signals::change_mask(libc::SIG_UNBLOCK, signals::mask_of(signal));
    // SAFETY: takes no pointer. Sent to this thread, the signal acts before the call returns.
    unsafe { libc::syscall(libc::SYS_tgkill, libc::getpid(), libc::syscall(libc::SYS_gettid), signal) };
    former
}
