//! The command that a request asks to launch.

use crate::wire::Launch;
use ptx_tracee::{
    launch::{Command, Inheritance, IntervalTimer},
    sys::signals,
};
use std::{os::fd::RawFd, time::Duration};

pub fn command_of(request: &Launch) -> Command {
    let passed = request.descriptors.iter();
    Command {
        file: request.file.clone(),
        argv: request.argv.clone(),
        env: request.env.clone(),
        cwd: request.cwd.clone(),
        descriptors: passed.map(|passed| (passed.fd as RawFd, passed.source.map(|fd| fd as RawFd))).collect(),
        user: request.user.clone(),
        inheritance: inheritance_of(request),
    }
}

fn inheritance_of(request: &Launch) -> Inheritance {
    let set = |numbers: &[u32]| numbers.iter().fold(0, |set, &signal| set | signals::bit(signal as i32));
    let timers = request.timers.iter().map(|timer| IntervalTimer {
        which: timer.which as i32,
        remaining: Duration::from_micros(timer.remaining_microseconds),
        interval: Duration::from_micros(timer.interval_microseconds),
    });
    Inheritance {
        ignored_signals: set(&request.ignored_signals),
        blocked_signals: set(&request.blocked_signals),
        pending_signals: request.pending_signals.iter().map(|&signal| signal as i32).collect(),
        soft_limits: request.soft_limits.iter().map(|limit| (limit.resource, limit.value)).collect(),
        timers: timers.collect(),
        parent_death_signal: request.parent_death_signal as i32,
        is_child_subreaper: request.child_subreaper,
    }
}
