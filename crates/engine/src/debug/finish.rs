//! Lets go of the tracees, or kills them.

use super::{breakpoints, debuggee::Debuggee, program::Program};
use crate::link::Link;
use ptx_tracee::{Event, Resume};
use std::time::{Duration, Instant};

/// How often to look again at threads that are slow to stop.
const PAUSE: Duration = Duration::from_millis(20);

/// Returns false once no tracee is left. Commands have no use any more.
fn await_event(program: &mut Program, link: &Link, deadline: Option<Instant>) -> bool {
    let event = program.family.next(deadline);
    let is_alone = matches!(event, Event::Alone);
    link.attention().answer();
    program.take_in(event);
    program.take_in_collected();
    !is_alone
}

pub fn kill(program: &mut Program, link: &Link) {
    program.family.signal_all(libc::SIGKILL);
    loop {
        // SIGKILL does not wake a thread of a process that is already ending.
        for debuggee in program.debuggees.values_mut().filter(|debuggee| debuggee.is_at_exit_stop()) {
            debuggee.resume(Resume::Continue);
        }
        if !await_event(program, link, None) {
            return;
        }
    }
}

pub fn detach(program: &mut Program, link: &Link) {
    program.hold_all();
    program.breakpoints.clear();
    let _ = breakpoints::apply(program);
    program.family.begin_detach();
    loop {
        program.hold_all();
        program.update_spaces();
        for thread in program.threads_where(|debuggee| debuggee.stopped.is_some()) {
            program.release(&thread);
        }
        let is_clean = |debuggee: &Debuggee| debuggee.space.borrow().is_pristine() && debuggee.loaded_slots.is_empty();
        let is_released = program.family.is_released(|thread| program.debuggees.get(thread).is_none_or(is_clean));
        if is_released || !await_event(program, link, Some(Instant::now() + PAUSE)) {
            return;
        }
    }
}
