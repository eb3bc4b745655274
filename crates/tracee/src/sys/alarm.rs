//! Cuts a tracer thread's `waitpid` short, at a deadline or on another thread's behalf.
//!
//! Ideas that fail: a pidfd does not report ptrace-stops; a signalfd for SIGCHLD needs the signal blocked in all the
//! host's threads; a single signal can land just before the thread goes to sleep, and be lost. So this is a timer
//! aimed at the one thread, which keeps ringing until it is silenced.

use super::{
    errno::{Errno, Result, check},
    signals,
};
use std::{mem, ptr, sync::OnceLock, time::Duration};

const RING_AGAIN: Duration = Duration::from_millis(1);

pub struct Alarm(libc::timer_t);

// SAFETY: a timer belongs to the process, and any thread may set it.
unsafe impl Send for Alarm {}
// SAFETY: as above; the kernel orders concurrent settings.
unsafe impl Sync for Alarm {}

extern "C" fn wake_up(_signal: i32) {}

/// Takes a real-time signal that the host has no handler for.
fn claim_signal() -> Option<i32> {
    (libc::SIGRTMIN()..libc::SIGRTMAX()).rev().find(|&signal| {
        // SAFETY: a zeroed sigaction is valid, and the handler does nothing. No SA_RESTART: EINTR is the point.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            if libc::sigaction(signal, ptr::null(), &mut action) != 0 || action.sa_sigaction > libc::SIG_IGN {
                return false;
            }
            (action.sa_sigaction, action.sa_flags) = (wake_up as *const () as usize, 0);
            libc::sigaction(signal, &action, ptr::null_mut()) == 0
        }
    })
}

fn timespec(duration: Duration) -> libc::timespec {
    libc::timespec { tv_sec: duration.as_secs() as _, tv_nsec: duration.subsec_nanos().into() }
}

impl Alarm {
    /// An alarm for the calling thread, which from now on leaves the host's signals to other threads.
    pub fn for_this_thread() -> Result<Self> {
        static SIGNAL: OnceLock<Option<i32>> = OnceLock::new();
        let signal = SIGNAL.get_or_init(claim_signal).ok_or(Errno(libc::EBUSY))?;
        // Every stop sends this thread a SIGCHLD. Were it blocked here, the kernel would queue it and wake another
        // thread, where otherwise it drops it. glibc needs 32 and 33 in every thread, for setuid.
        let open = [signal, libc::SIGCHLD, 32, 33, libc::SIGSEGV, libc::SIGBUS];
        signals::swap_mask(!open.into_iter().map(signals::bit).sum::<u64>());

        let mut timer = ptr::null_mut();
        // SAFETY: a zeroed sigevent is valid, and both pointers outlive the call.
        check(unsafe {
            let mut event: libc::sigevent = mem::zeroed();
            event.sigev_notify = libc::SIGEV_THREAD_ID;
            event.sigev_signo = signal;
            event.sigev_notify_thread_id = libc::gettid();
            libc::timer_create(libc::CLOCK_MONOTONIC, &mut event, &mut timer)
        })?;
        Ok(Self(timer))
    }

    pub fn ring_in(&self, delay: Duration) {
        self.set(delay.max(Duration::from_nanos(1)));
    }

    pub fn silence(&self) {
        self.set(Duration::ZERO);
    }

    fn set(&self, delay: Duration) {
        let setting = libc::itimerspec { it_value: timespec(delay), it_interval: timespec(RING_AGAIN) };
        // SAFETY: the timer lives as long as `self`.
        unsafe { libc::timer_settime(self.0, 0, &setting, ptr::null_mut()) };
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        // SAFETY: the timer is ours, and is not used again.
        unsafe { libc::timer_delete(self.0) };
    }
}
