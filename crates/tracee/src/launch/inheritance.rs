//! State that a program keeps across an exec, and that the child cannot simply take over from the host: either Node
//! has changed it, or a fork resets it. The child calls these methods, so they make nothing but syscalls.

use super::memory::addresses_of;
use crate::sys::{self, check, signals};
use std::{ops::Range, time::Duration};

#[derive(Clone, Default)]
pub struct Inheritance {
    /// Sets of signals, as `signals::bit` makes them.
    pub ignored_signals: u64,
    pub blocked_signals: u64,
    /// A real-time signal may be listed many times.
    pub pending_signals: Vec<i32>,
    /// Each `RLIMIT_*`, and its soft limit.
    pub soft_limits: Vec<(u32, u64)>,
    pub timers: Vec<IntervalTimer>,
    /// Zero for none.
    pub parent_death_signal: i32,
    pub is_child_subreaper: bool,
}

#[derive(Clone)]
pub struct IntervalTimer {
    /// An `ITIMER_*`.
    pub which: i32,
    pub remaining: Duration,
    pub interval: Duration,
}

impl Inheritance {
    pub(super) fn allocations(&self) -> [Range<usize>; 3] {
        [addresses_of(&self.pending_signals), addresses_of(&self.soft_limits), addresses_of(&self.timers)]
    }

    pub(super) fn set_signal_actions(&self) {
        for signal in 1..=64 {
            signals::set_ignored(signal, self.ignored_signals & signals::bit(signal) != 0);
        }
    }

    /// The last step before the exec. A change of user would clear the parent-death signal again.
    pub(super) fn take_up(&self) -> sys::Result<()> {
        // SAFETY: takes no pointers.
        let pid = unsafe { libc::syscall(libc::SYS_getpid) };
        for &signal in &self.pending_signals {
            // SAFETY: takes no pointers. Every signal is still blocked.
            check(unsafe { libc::syscall(libc::SYS_kill, pid, signal) })?;
        }
        if self.parent_death_signal != 0 {
            set_attribute(libc::PR_SET_PDEATHSIG, self.parent_death_signal as usize)?;
        }
        if self.is_child_subreaper {
            set_attribute(libc::PR_SET_CHILD_SUBREAPER, 1)?;
        }
        self.soft_limits.iter().try_for_each(|&(resource, soft)| set_soft_limit(resource, soft))?;
        self.timers.iter().try_for_each(IntervalTimer::start)?;
        signals::swap_mask(self.blocked_signals);
        Ok(())
    }
}

impl IntervalTimer {
    fn start(&self) -> sys::Result<()> {
        let timeval =
            |time: Duration| libc::timeval { tv_sec: time.as_secs() as _, tv_usec: time.subsec_micros().into() };
        let setting = libc::itimerval { it_value: timeval(self.remaining), it_interval: timeval(self.interval) };
        // SAFETY: reads `setting`, and the former one may be null.
        check(unsafe { libc::syscall(libc::SYS_setitimer, self.which, &raw const setting, 0usize) }).map(drop)
    }
}

pub(super) fn set_attribute(option: i32, value: usize) -> sys::Result<()> {
    // SAFETY: none of the options that are set here takes a pointer.
    check(unsafe { libc::syscall(libc::SYS_prctl, option, value, 0usize, 0usize, 0usize) }).map(drop)
}

/// No higher than the hard limit, which stays as it is.
fn set_soft_limit(resource: u32, soft: u64) -> sys::Result<()> {
    let mut limit = libc::rlimit64 { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: writes `limit`, and sets nothing.
    check(unsafe { libc::syscall(libc::SYS_prlimit64, 0, resource, 0usize, &raw mut limit) })?;
    limit.rlim_cur = soft.min(limit.rlim_max);
    // SAFETY: reads `limit`, and the former one may be null.
    check(unsafe { libc::syscall(libc::SYS_prlimit64, 0, resource, &raw const limit, 0usize) }).map(drop)
}
