//! Takes in a stop: the thread stays stopped, and what the user should hear of becomes a pending halt.

use super::{debuggee::Debuggee, halts::Halts, traps};
use crate::wire::{Halt, HaltKind};
use linux_raw_sys::ptrace::PTRACE_GET_SYSCALL_INFO;
use ptx_tracee::{
    Errno, Result, Resume, Siginfo, SpawnKind, Stop, Stopped,
    sys::{is_restart, signals},
};

/// A failure means that the thread has died meanwhile, and another event will say so.
pub fn take_in(debuggee: &mut Debuggee, halts: &mut Halts) -> Result<()> {
    let with = |message: u64| Halt { message, ..Halt::default() };
    match *debuggee.held()?.stop() {
        Stop::SyscallEntry(_) => {
            let details = syscall_details(debuggee.held()?)?;
            if debuggee.withheld_exit.take().is_none() {
                halts.note(debuggee, HaltKind::SyscallEntry, details);
            }
        }
        Stop::SyscallExit { result, .. } => {
            watch_for_restart(debuggee)?;
            let details = syscall_details(debuggee.held()?)?;
            // Holding a blocked thread makes its call return and be entered again. Were that reported, two blocked
            // threads would keep each other busy forever.
            if is_restart(result) {
                debuggee.withheld_exit = Some(details);
            } else {
                halts.note(debuggee, HaltKind::SyscallExit, details);
            }
        }
        Stop::Seccomp(_, data) => {
            halts.note(
                debuggee,
                HaltKind::Seccomp,
                Halt { message: data.into(), ..syscall_details(debuggee.held()?)? },
            );
        }
        Stop::SignalDelivery { info, is_repeat } => on_signal(debuggee, halts, &info, is_repeat)?,
        Stop::Interrupt => {
            watch_for_restart(debuggee)?;
            traps::fetch_queued(debuggee)?;
        }
        // Only a trace has calls trapped.
        Stop::Trapped(_) => {}
        Stop::Group(signal) => {
            halts.note_group_stop(debuggee, signal);
            traps::fetch_queued(debuggee)?;
        }
        Stop::Spawn { kind, child_pid, child_tid } => {
            let kind = match kind {
                SpawnKind::Fork => HaltKind::Fork,
                SpawnKind::Vfork => HaltKind::Vfork,
                SpawnKind::Clone => HaltKind::Clone,
            };
            halts.note(debuggee, kind, Halt { child_pid: child_pid as u32, ..with(child_tid as u64) });
        }
        Stop::VforkDone(child) => _ = halts.note(debuggee, HaltKind::VforkDone, with(child as u64)),
        Stop::Exec { former_tid } => _ = halts.note(debuggee, HaltKind::Exec, with(former_tid as u64)),
        Stop::Exiting(ending) => {
            halts.forget(debuggee, Some(ending));
            debuggee.passed = None;
            if !halts.note(debuggee, HaltKind::Exiting, with(ending.wait_status() as u64)) {
                // Whether or not it was to run: an exec or a core dump may be waiting for it.
                debuggee.resume(Resume::Continue);
            }
        }
    }
    Ok(())
}

fn on_signal(debuggee: &mut Debuggee, halts: &mut Halts, info: &Siginfo, is_repeat: bool) -> Result<()> {
    let signal = info.signal();
    if signal == libc::SIGTRAP && !is_repeat && traps::take_in(debuggee, halts, info)? {
        return Ok(());
    }
    watch_for_restart(debuggee)?;
    debuggee.signal = signal;
    if signals::stops_process(signal) {
        halts.forget_group_stop(debuggee.thread.pid());
    }
    if let Some(exit) = debuggee.withheld_exit.take() {
        halts.note(debuggee, HaltKind::SyscallExit, exit);
    }
    if !is_repeat {
        halts.note_signal(debuggee, signal);
    }
    Ok(())
}

fn syscall_details(stopped: &Stopped) -> Result<Halt> {
    Ok(Halt { syscall: stopped.load(PTRACE_GET_SYSCALL_INFO, 0)?, ..Halt::default() })
}

/// A call that is restarted must not hit a breakpoint on its instruction a second time.
fn watch_for_restart(debuggee: &mut Debuggee) -> Result<()> {
    let registers = debuggee.held()?.registers()?;
    // If the signal is then withheld, such a call is restarted too.
    let has_failed = registers.syscall_number().is_some() && registers.result() == Errno(libc::EINTR).as_result();
    let still_there = debuggee.restarting.filter(|&address| address == registers.instruction_pointer());
    let is_at_signal = debuggee.held()?.stop().signal() != 0;
    let failed_site = (has_failed && is_at_signal).then(|| registers.syscall_site());
    debuggee.restarting = registers.restart_site().or(failed_site).or(still_there);
    Ok(())
}
