//! Makes a syscall inside a stopped thread, at the user's request.

use super::{failures, program::Program};
use crate::{
    link::Link,
    wire::{DebugCommand, InjectedSyscall, debug_command::Kind},
};
use ptx_tracee::{
    Errno, Failure, SpawnKind, Stop, Tid,
    arch::{self, Role},
};
use std::sync::Arc;

fn can_be_undone(role: Role) -> bool {
    !role.spawns() && !matches!(role, Role::Exec | Role::SignalReturn | Role::SetSignalMask)
}

/// The call can block for good, so it is woken when the host wants the thread back.
fn is_wanted_back(link: &Link) -> bool {
    let is_urgent = |command: DebugCommand| {
        matches!(command.kind, Some(Kind::Interrupt(_) | Kind::Detach(_) | Kind::Kill(_) | Kind::Dispose(_)))
    };
    link.is_closing() || link.has_command(is_urgent)
}

pub fn make(program: &mut Program, tid: Tid, call: &InjectedSyscall, link: Arc<Link>) -> Result<i64, Failure> {
    let thread = program.find_stopped(tid)?.thread.clone();
    let debuggee = program.debuggees.get_mut(&thread);
    let (watches, stopped) =
        debuggee.and_then(|it| Some((it.watches(), it.stopped.as_mut()?))).ok_or_else(|| failures::gone(tid))?;
    if let Stop::Spawn { kind: SpawnKind::Vfork, .. } | Stop::Exiting(_) = stopped.stop() {
        return Err(Failure::new("WRONG_STOP", format!("thread {tid} can make no call at a vfork or exiting stop")));
    }
    let abi = stopped.registers().map_err(|errno| failures::refusal(tid, "use it", errno))?.abi();
    let unknown = || Failure::new("UNKNOWN_SYSCALL", format!("the architecture of thread {tid} has no such syscall"));
    let number = call.by_abi()[abi.index()].ok_or_else(unknown)? as i32;
    if !arch::role(abi, number).is_none_or(can_be_undone) {
        let which = "fork, clone, exec, sigreturn and sigprocmask";
        return Err(Failure::new(
            "INVALID_ARGUMENT",
            format!("{which} cannot be injected: the thread is put back as it was"),
        ));
    }
    // The instruction that the call borrows may have a hardware breakpoint.
    let lifts_watches = arch::WATCHES_BLOCK && !watches.is_empty() && stopped.load_watches(&[]).is_ok();
    let outcome = program.family.inject(stopped, |tracee| {
        tracee.interrupt_when(move || is_wanted_back(&link));
        // At the entry of a call that was made by another convention.
        if tracee.abi() == abi { tracee.syscall(number, &call.args) } else { Err(Errno(libc::ENOTSUP)) }
    });
    let restored = if lifts_watches { stopped.load_watches(&watches) } else { Ok(()) };
    restored.and(outcome).map_err(|errno| match errno.0 {
        libc::ENOEXEC => Failure::new("NOT_SUPPORTED", "the process has no syscall instruction to borrow"),
        libc::EPERM => Failure::new("PERMISSION_DENIED", "the thread's seccomp filter forbids the call"),
        _ => failures::refusal(tid, "make a syscall", errno),
    })
}
