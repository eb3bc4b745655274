//! Takes rings, patches and the stub out of a program again.

use crate::{
    draining::{Condition, Lanes},
    holding, pointing,
    space::Space,
    tally::Reason,
    thread::FastThread,
};
use ptx_tracee::{Family, Result, Stopped, Thread, arch::stub_layout::is_ring_address};

/// Only while the thread is outside the stub, and its ring has been read.
pub fn take_ring_away(stopped: &Stopped, space: &mut Space, lanes: &mut Lanes) -> Result<()> {
    stopped.thread().stop_trapping();
    let is_sound = lanes.of(stopped.thread()).is_some_and(|lane| lane.condition != Condition::Broken);
    let Some(ring) = lanes.remove(stopped.thread()) else { return Ok(()) };
    if is_sound {
        space.slots.release(ring);
    }
    if is_ring_address(pointing::ring_of(stopped)?) { pointing::point(stopped, 0) } else { Ok(()) }
}

/// Each of the other threads then has a stop to come, at which it must be taken out of our code.
fn remove_patches(family: &mut Family, stopped: &Stopped, space: &mut Space, lanes: &mut Lanes) -> Result<()> {
    if space.code.is_undone {
        return Ok(());
    }
    holding::stop_all(family, stopped.thread(), lanes);
    space.code.undo(stopped)
}

/// Has the process go on with stops.
pub fn retire(
    family: &mut Family,
    stopped: &mut Stopped,
    state: &FastThread,
    space: &mut Space,
    lanes: &mut Lanes,
) -> Result<()> {
    space.is_retired = true;
    remove_patches(family, stopped, space, lanes)?;
    if state.actions.has_our_handler() && state.exclusion != Some(Reason::Filtered) {
        family.inject(stopped, |tracee| state.actions.remove_handler(tracee))?;
    }
    Ok(())
}

/// For a thread that is about to be let go, and has no ring. The last one to go takes the handler and the mappings.
pub fn remove_all(
    family: &mut Family,
    stopped: &mut Stopped,
    state: &FastThread,
    space: &mut Space,
    lanes: &mut Lanes,
) -> Result<()> {
    remove_patches(family, stopped, space, lanes)?;
    let mut others: Vec<Thread> = holding::siblings_of(family, stopped.thread());
    others.retain(|other| !other.proc().is_dead());
    let is_last_of_process = !others.iter().any(|other| other.pid() == stopped.thread().pid());
    // What a thread's own filter might kill for is left, and does nothing without a tracer.
    if !is_last_of_process || state.exclusion == Some(Reason::Filtered) {
        return Ok(());
    }
    family.inject_before_call(stopped, |tracee| {
        state.let_our_calls_pass(tracee);
        state.actions.remove_handler(tracee)?;
        if others.is_empty() { space.unmap_all(tracee) } else { Ok(()) }
    })
}
