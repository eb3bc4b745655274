//! Decides, after every event and command, whether to report a halt or to let threads run.

use super::{
    debuggee::{Debuggee, Request},
    halts::halt_of,
    program::Program,
    step_over,
};
use crate::wire::{
    self, Halt, HaltKind,
    resume::{Mode, Scope},
};
use ptx_tracee::{Failure, Method, Resume, Thread, Tid};

/// A Resume command that waits for its halt.
pub struct Run {
    pub command: u32,
    pub is_interrupted: bool,
}

pub fn begin(program: &mut Program, command: u32, tid: Tid, resume: wire::Resume) -> Result<Run, Failure> {
    let (scope, listens) = (resume.scope(), resume.mode() == Mode::Listen);
    if scope != Scope::All || resume.signal.is_some() || resume.address.is_some() {
        program.find_stopped(tid)?;
    }
    if listens && program.family.settings().method == Method::Classic {
        return Err(Failure::new("NEEDS_SEIZE", "a thread cannot listen in classic mode"));
    }
    if listens && !program.find_stopped(tid)?.thread.is_group_stopped() {
        return Err(Failure::new("WRONG_STOP", format!("thread {tid} can listen only in a group-stop")));
    }
    if let Some(debuggee) = program.find(tid) {
        if let Some(address) = resume.address {
            // If it has died, this run will say so.
            let _ = debuggee.held().and_then(|stopped| stopped.change_registers(|registers| registers.jump(address)));
        }
        debuggee.signal = resume.signal.map_or(debuggee.signal, |signal| signal as i32);
    }

    let how = match resume.mode() {
        Mode::Continue | Mode::Listen => Resume::Continue,
        Mode::Step => Resume::Step,
        Mode::Syscall => Resume::ToSyscall,
        Mode::Emulate => Resume::Emulate,
        Mode::EmulateStep => Resume::EmulateStep,
    };
    let others_run = if scope == Scope::All { how } else { Resume::Continue };
    for debuggee in program.debuggees.values_mut() {
        debuggee.request = match scope {
            Scope::Thread | Scope::ThreadAmongOthers if debuggee.thread.tid() == tid => {
                Some(Request { how, is_forced: !listens })
            }
            _ if !debuggee.is_followed => Some(Request { how: Resume::Continue, is_forced: false }),
            Scope::Thread => None,
            _ => Some(Request { how: others_run, is_forced: false }),
        };
    }
    program.newborns_run = Some(others_run);
    Ok(Run { command, is_interrupted: false })
}

/// The halt that ends the run, if there is one yet. `current` is the thread of the last halt.
pub fn advance(program: &mut Program, run: &Run, current: Tid) -> Option<Halt> {
    loop {
        let mut on_breakpoints = needing_step_over(program);
        if run.is_interrupted || next_halt(program).is_some() || !on_breakpoints.is_empty() {
            program.hold_all();
            program.update_spaces();
            if let Some((_, halt)) = next_halt(program).and_then(|index| program.halts.pending.remove(index)) {
                return Some(halt);
            }
            if run.is_interrupted && program.debuggees.values().any(|debuggee| !debuggee.is_exiting()) {
                return Some(halt_anywhere(program, HaltKind::Interrupt, current));
            }
            on_breakpoints = needing_step_over(program);
        }
        for (thread, how) in &on_breakpoints {
            let _ = step_over::step_over(program, thread, *how);
        }
        if !on_breakpoints.is_empty() {
            continue;
        }
        resume_all(program);
        if !is_stalled(program) {
            return None;
        }
        // A thread that was killed also answers, from its exit stop.
        program.family.gather();
        if !program.family.has_collected() {
            return Some(program.last_exit.clone());
        }
        program.take_in_collected();
    }
}

/// The halt of a thread that the user left stopped waits until that thread is resumed.
fn next_halt(program: &Program) -> Option<usize> {
    program.halts.pending.iter().position(|(thread, halt)| {
        matches!(halt.kind(), HaltKind::Exiting | HaltKind::ThreadExit)
            || program.debuggees.get(thread).is_some_and(|debuggee| debuggee.request.is_some())
    })
}

/// Nothing for a thread that is running, or is to stay stopped.
fn way_to_resume(debuggee: &Debuggee, method: Method) -> Option<Resume> {
    let request = debuggee.request.filter(|_| debuggee.stopped.is_some())?;
    let may_listen = method == Method::Seize && !request.is_forced && !debuggee.is_at_exit_stop();
    Some(if may_listen && debuggee.thread.is_group_stopped() { Resume::Listen } else { request.how })
}

fn needing_step_over(program: &Program) -> Vec<(Thread, Resume)> {
    let method = program.family.settings().method;
    let needs = |debuggee: &Debuggee| {
        let how = way_to_resume(debuggee, method).filter(|&how| how != Resume::Listen)?;
        step_over::is_needed(debuggee, how).then(|| (debuggee.thread.clone(), how))
    };
    program.debuggees.values().filter_map(needs).collect()
}

fn resume_all(program: &mut Program) {
    for debuggee in program.debuggees.values_mut() {
        if let Some(how) = way_to_resume(debuggee, program.family.settings().method) {
            let _ = debuggee.bring_up_to_date(&program.breakpoints);
            debuggee.resume(how);
        }
    }
}

/// The one thread that ran has ended, and those that live on are stopped: no other halt can come.
fn is_stalled(program: &Program) -> bool {
    let all = || program.debuggees.values();
    let is_alive = |debuggee: &Debuggee| debuggee.held().is_ok_and(|stopped| stopped.registers().is_ok());
    let waits_for_siblings = |leader: &Debuggee| {
        leader.thread.is_leader() && all().any(|other| other.thread.pid() == leader.thread.pid() && is_alive(other))
    };
    all().next().is_some()
        && all().all(|debuggee| debuggee.stopped.is_some() || debuggee.is_exiting())
        && all().all(|debuggee| is_alive(debuggee) || debuggee.is_exiting() && waits_for_siblings(debuggee))
}

/// For a halt that is no one thread's doing. It names `current` if that thread is as good as any.
pub fn halt_anywhere(program: &Program, kind: HaltKind, current: Tid) -> Halt {
    let rank = |debuggee: &&Debuggee| {
        (!debuggee.is_followed, debuggee.is_exiting(), debuggee.stopped.is_none(), debuggee.thread.tid() != current)
    };
    let Some(debuggee) = program.debuggees.values().min_by_key(rank) else {
        return Halt { kind: kind.into(), ..Halt::default() };
    };
    let signal = debuggee.held().and_then(|stopped| stopped.siginfo()).map_or(libc::SIGSTOP, |info| info.signal());
    let details = Halt { message: debuggee.thread.tid() as u64, signal: signal as u32, ..Halt::default() };
    halt_of(&debuggee.thread, kind, details)
}
