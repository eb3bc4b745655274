//! From a request to the first halt.

use super::{
    debugger::{Debugger, with_choices},
    program::Program,
};
use crate::{
    link::{Announce, Link},
    target,
    wire::{DebugRequest, DebugSettings, HaltKind, Launch},
};
use ptx_tracee::{Event, Failure, Family, Method, Resume, Settings, Stop, Thread, Tid};
use std::sync::Arc;

pub fn start(request: DebugRequest, link: Arc<Link>, announce: Announce) -> Result<Debugger, Failure> {
    let choices = request.settings.unwrap_or_default();
    // Only a change of settings can say why the kernel refuses to suspend seccomp.
    let first_choices = DebugSettings { suspend_seccomp: false, ..choices.clone() };
    let method = if request.classic { Method::Classic } else { Method::Seize };
    // The debugger itself needs these stops, whichever of them are reported.
    let settings = Settings { method, follow: true, late_stops: true, ..Settings::default() };
    let family = Family::new(with_choices(settings, &first_choices), link.attention())?;
    let mut program = Program::new(family, request.follow);
    program.halts.settings = first_choices;

    let first = match &request.launch {
        Some(command) => launch(&mut program, command, announce),
        None => {
            drop(announce);
            attach(&mut program, request.attach as Tid)
        }
    };
    let mut debugger = Debugger::new(link, program, first.as_ref().map_or(0, |&(pid, _)| pid));
    match first.and_then(|(_, kind)| debugger.change_settings(choices).map(|()| kind)) {
        Ok(kind) => {
            debugger.report_first_halt(kind);
            Ok(debugger)
        }
        Err(failure) => {
            debugger.dispose();
            Err(failure)
        }
    }
}

/// The thread ends up past its execve, so that a first step runs the first instruction.
fn launch(program: &mut Program, request: &Launch, announce: Announce) -> Result<(Tid, HaltKind), Failure> {
    let thread = program.family.launch(&target::command_of(request), None)?;
    announce.pid(thread.pid());
    loop {
        let event = program.family.next_despite_attention();
        thread.refusal().map_or(Ok(()), Err)?;
        match event {
            Event::Stopped(stopped) => match (*stopped.stop(), stopped.is_inside_call()) {
                (Stop::SyscallExit { .. } | Stop::Exec { .. }, false) => {
                    program.take_in(Event::Stopped(stopped));
                    program.halts.pending.clear();
                    return Ok((thread.pid(), HaltKind::Exec));
                }
                (Stop::Exec { .. }, true) => _ = stopped.resume(Resume::ToSyscall, 0),
                (stop, _) => _ = stopped.resume(Resume::Continue, stop.signal()),
            },
            Event::LaunchFailed(_, failure) => return Err(failure),
            Event::Ended(..) | Event::Alone => {
                return Err(Failure::system("start the command", "it was killed before it began"));
            }
            event => program.take_in(event),
        }
    }
}

fn attach(program: &mut Program, target: Tid) -> Result<(Tid, HaltKind), Failure> {
    let pid = program.family.attach(target)?;
    program.hold_all();
    if program.debuggees.is_empty() {
        return Err(Failure::new("NO_SUCH_PROCESS", format!("cannot attach to {target}: it has ended")));
    }
    program.debuggees.keys().find_map(Thread::refusal).map_or(Ok(()), Err)?;
    program.halts.pending.retain(|(_, halt)| halt.kind() != HaltKind::GroupStop);
    let is_stopped = program.debuggees.keys().any(|thread| thread.is_group_stopped());
    Ok((pid, if is_stopped { HaltKind::GroupStop } else { HaltKind::Interrupt }))
}
