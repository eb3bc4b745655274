//! Keeps the other threads of an address space out of its code while that is changed.

use crate::draining::{Condition, Lanes};
use ptx_tracee::{Family, State, Thread};
use std::time::{Duration, Instant};

const TIME_TO_HOLD: Duration = Duration::from_millis(200);

pub fn siblings_of(family: &Family, thread: &Thread) -> Vec<Thread> {
    family.threads().filter(|other| *other != thread && other.shares_memory_with(thread)).cloned().collect()
}

/// Runs `work` if the others can be held without harm, which they may be later. It gets the addresses at which those
/// that were running the program's code have stopped, if they can be told.
///
/// An interrupt can cut a call short, so a thread that is in a call is left alone: with its ring disabled, it stops
/// when that call returns. The layer backs out any that is about to make one.
pub fn while_held<T>(
    family: &mut Family,
    thread: &Thread,
    lanes: &mut Lanes,
    work: impl FnOnce(&mut Family, Option<Vec<u64>>) -> T,
) -> Option<T> {
    let siblings = siblings_of(family, thread);
    if siblings.is_empty() {
        return Some(work(family, Some(Vec::new())));
    }
    siblings.iter().for_each(|sibling| lanes.of(sibling).into_iter().for_each(|lane| lane.ring.set_enabled(false)));
    // This also gives each processor the moment that the stub counts on.
    family.gather();
    let is_in_call =
        |other: &&Thread| other.will_stop_at_exit() || lanes.of(other).is_some_and(|lane| lane.ring.is_in_call());
    let (_, between_calls): (Vec<&Thread>, Vec<&Thread>) = siblings.iter().partition(is_in_call);
    let is_loose = |other: &&&Thread| other.state() == State::Running && !other.is_listening();
    let loose: Vec<Thread> = between_calls.iter().filter(is_loose).map(|&other| other.clone()).collect();

    // A fork in progress could copy half a patch, and waking a thread withdraws the page fault that it waits in.
    let waits_for_page = |other: &Thread| {
        other.proc().whereabouts().is_some_and(|(call, _)| call < 0)
            && other.proc().status().is_some_and(|it| it.state() != 't')
    };
    let is_safe = !siblings.iter().any(Thread::is_forking) && !loose.iter().any(waits_for_page);
    let outcome = (is_safe && family.hold(&loose, Some(Instant::now() + TIME_TO_HOLD))).then(|| {
        let alive = between_calls.iter().filter(|other| !matches!(other.state(), State::Exiting | State::Gone));
        work(family, alive.map(|other| Some(other.proc().whereabouts()?.1)).collect())
    });
    siblings.iter().for_each(|sibling| lanes.of(sibling).into_iter().for_each(|lane| lane.set(lane.condition)));
    outcome
}

/// Each of them stops at its next call.
pub fn disable_siblings(family: &Family, thread: &Thread, lanes: &mut Lanes) {
    for sibling in siblings_of(family, thread) {
        lanes.of(&sibling).into_iter().for_each(|lane| lane.set(Condition::Disabled));
    }
}

/// For work that cannot wait. Each of the others has a stop to come, at which it must be taken out of our code.
pub fn stop_all(family: &mut Family, thread: &Thread, lanes: &mut Lanes) {
    disable_siblings(family, thread, lanes);
    let mut siblings = siblings_of(family, thread);
    siblings.retain(|other| !other.will_stop_at_exit() && !other.is_listening());
    family.hold(&siblings, Some(Instant::now() + TIME_TO_HOLD));
}
