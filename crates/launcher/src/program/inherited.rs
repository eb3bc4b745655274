//! Takes the state that a command started in our place would have had.

use crate::handover::{limits, state::State, timers};
use crate::signals;
use std::fs;

/// How far to look for descriptors, where /proc does not list them.
const MOST_DESCRIPTORS_TRIED: u64 = 65536;

/// What would act on Node instead of the command is cleared here: timers, pending signals and adopting orphans. The
/// parent-death signal stays, as ptx is the one that the parent started.
pub fn take_state() -> State {
    let timers = timers::ALL.map(|(which, _)| timers::swap(which, [0, 0]));
    let mask = signals::change_mask(libc::SIG_BLOCK, 0);
    let signals_that = |test: &dyn Fn(i32) -> bool| (1..=64).filter(|&signal| test(signal as i32)).collect();
    let is_child_subreaper = attribute(libc::PR_GET_CHILD_SUBREAPER) != 0;
    if is_child_subreaper {
        // SAFETY: takes no pointer.
        unsafe { libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 0usize) };
    }
    State {
        ignored_signals: signals_that(&|signal| signals::swap_action(signal, None).handler == libc::SIG_IGN),
        blocked_signals: signals_that(&|signal| mask & signals::mask_of(signal) != 0),
        pending_signals: std::iter::from_fn(|| signals::take_pending(mask)).map(|signal| signal as u64).collect(),
        descriptors: open_descriptors().into_iter().map(|fd| fd as u64).collect(),
        soft_limits: limits::CHANGED_FOR_NODE.map(|(resource, _)| limits::get(resource).rlim_cur),
        timers,
        parent_death_signal: attribute(libc::PR_GET_PDEATHSIG) as u64,
        is_child_subreaper,
    }
}

pub fn open_descriptors() -> Vec<i32> {
    let mut descriptors: Vec<i32> = match fs::read_dir("/proc/self/fd") {
        Ok(listing) => listing.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok()).collect(),
        // The mounted /proc may be of a pid namespace that we are not in.
        Err(_) => (0..limits::get(libc::RLIMIT_NOFILE).rlim_max.min(MOST_DESCRIPTORS_TRIED) as i32).collect(),
    };
    // The listing's own descriptor was among them, and is closed by now.
    // SAFETY: F_GETFD takes no pointer and changes nothing.
    descriptors.retain(|&fd| unsafe { libc::fcntl(fd, libc::F_GETFD) } >= 0);
    descriptors
}

fn attribute(option: i32) -> i32 {
    let mut value = 0;
    // SAFETY: both options that are read here write one int.
    unsafe { libc::prctl(option, &raw mut value) };
    value
}
