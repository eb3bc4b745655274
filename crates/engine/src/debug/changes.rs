//! Takes in a wait status: the thread stays stopped, and what the user should hear of becomes a pending halt.

use super::{
    Debugger,
    start::options_for,
    thread::{At, Thread},
};
use crate::{
    arch::{
        self, SyscallRegisters,
        calls::{self, Timeout},
    },
    sys::{
        self, Errno, Tid,
        ptrace::{Stopped, SyscallInfo},
        signals,
        wait::{Change, Stop},
    },
    wire::{Halt, HaltKind, resume::Mode},
};

impl Debugger {
    pub(super) fn absorb(&mut self, change: Change) {
        let tid = change.tid();
        match change {
            Change::Stopped(stopped, Stop::Event(libc::PTRACE_EVENT_EXEC)) => self.on_exec(stopped),
            change if !self.threads.contains_key(&tid) => self.early_changes.push(change),
            Change::Ended(_, ending) => self.on_end(tid, ending),
            // A failure means that the thread died meanwhile, and another change will say so.
            Change::Stopped(stopped, stop) => _ = self.on_stop(stopped, stop),
        }
        if self.threads.get(&tid).is_some_and(|thread| thread.space.borrow().abandoned) {
            self.release(tid);
        }
    }

    pub(super) fn thread(&mut self, tid: Tid) -> sys::Result<&mut Thread> {
        self.threads.get_mut(&tid).ok_or(Errno::DIED)
    }

    /// Says whether the halt is one that the user wants.
    pub(super) fn note(&mut self, tid: Tid, kind: HaltKind, details: Halt) -> bool {
        let Some(thread) = self.threads.get(&tid) else { return false };
        let is_wanted = match kind {
            HaltKind::Signal | HaltKind::GroupStop => self.settings.signals & signals::bit(details.signal as i32) != 0,
            _ => kind < HaltKind::Fork || self.settings.events.contains(&kind.into()),
        } && thread.followed;
        if is_wanted {
            self.pending.push_back(Halt { kind: kind.into(), pid: thread.pid as u32, tid: tid as u32, ..details });
        }
        is_wanted
    }

    fn on_stop(&mut self, stopped: Stopped, stop: Stop) -> sys::Result<()> {
        let (tid, options) = (stopped.tid(), options_for(&self.settings));
        let thread = self.thread(tid)?;
        thread.hold(stopped, if let Stop::Event(event) = stop { At::Event(event) } else { At::Trap });
        let _ = thread.load_options(options);
        match stop {
            Stop::Syscall => self.on_syscall(tid),
            Stop::SignalDelivery(signal) => self.on_signal(tid, signal),
            Stop::Event(event) => self.on_event(tid, event),
            Stop::Interrupt => {
                thread.is_group_stopped = false;
                keep_call_going(thread)?;
                self.fetch_queued_trap(tid)
            }
            Stop::Group(signal) => {
                self.on_group_stop(tid, signal)?;
                self.fetch_queued_trap(tid)
            }
        }
    }

    pub(super) fn on_group_stop(&mut self, tid: Tid, signal: i32) -> sys::Result<()> {
        let thread = self.thread(tid)?;
        (thread.at, thread.is_group_stopped) = (At::GroupStop, true);
        let pid = thread.pid;
        if self.group_stopped.insert(pid) {
            self.note(tid, HaltKind::GroupStop, Halt { signal: signal as u32, ..Halt::default() });
        }
        Ok(())
    }

    fn on_signal(&mut self, tid: Tid, signal: i32) -> sys::Result<()> {
        let thread = self.thread(tid)?;
        let info = match thread.held()?.siginfo() {
            Err(Errno(libc::EINVAL)) => return self.on_group_stop(tid, signal),
            other => other?,
        };
        thread.at = At::Signal;
        if signal == libc::SIGTRAP && info.is_from_kernel() && self.on_trap(tid, info.code())? {
            return Ok(());
        }
        let thread = self.thread(tid)?;
        keep_call_going(thread)?;
        if thread.pays_sigstop(&info) {
            return Ok(());
        }
        thread.signal = signal;
        let mut was_reported = false;
        if info.is_from_debugger()
            && let Some(index) = thread.resent.iter().position(|resent| resent.signal == signal)
        {
            let resent = thread.resent.remove(index);
            resent.info.map(|info| thread.held()?.set_siginfo(&info)).transpose()?;
            was_reported = resent.was_reported;
        }
        let (pid, exit) = (thread.pid, thread.withheld_exit.take());
        if matches!(signal, libc::SIGSTOP | libc::SIGTSTP | libc::SIGTTIN | libc::SIGTTOU) {
            self.group_stopped.remove(&pid);
        }
        if let Some(exit) = exit {
            self.note(tid, HaltKind::SyscallExit, exit);
        }
        if !was_reported {
            self.note(tid, HaltKind::Signal, Halt { signal: signal as u32, ..Halt::default() });
        }
        Ok(())
    }

    /// Holding a blocked thread makes its call return and be entered again. Were that reported, two blocked threads
    /// would keep each other busy forever.
    pub(super) fn on_syscall(&mut self, tid: Tid) -> sys::Result<()> {
        let thread = self.thread(tid)?;
        if matches!(thread.held()?.syscall_info()?, SyscallInfo::Exit(_)) {
            thread.at = At::SyscallExit;
            let is_restart = keep_call_going(thread)?;
            let details = syscall_details(thread.held()?)?;
            if is_restart {
                thread.withheld_exit = Some(details);
            } else {
                self.note(tid, HaltKind::SyscallExit, details);
            }
            return Ok(());
        }
        thread.at = At::SyscallEntry { emulated: matches!(thread.mode, Mode::Emulate | Mode::EmulateStep) };
        let details = syscall_details(thread.held()?)?;
        if thread.withheld_exit.take().is_none() {
            self.note(tid, HaltKind::SyscallEntry, details);
        }
        Ok(())
    }

    fn on_event(&mut self, tid: Tid, event: i32) -> sys::Result<()> {
        let stopped = self.thread(tid)?.held()?;
        let message = stopped.event_message()?;
        match event {
            libc::PTRACE_EVENT_FORK => self.on_clone(tid, HaltKind::Fork, message as Tid)?,
            libc::PTRACE_EVENT_VFORK => self.on_clone(tid, HaltKind::Vfork, message as Tid)?,
            libc::PTRACE_EVENT_CLONE => self.on_clone(tid, HaltKind::Clone, message as Tid)?,
            libc::PTRACE_EVENT_EXIT => self.on_exiting(tid, message)?,
            libc::PTRACE_EVENT_SECCOMP => {
                let details = Halt { message, ..syscall_details(stopped)? };
                self.note(tid, HaltKind::Seccomp, details);
            }
            _ => _ = self.note(tid, HaltKind::VforkDone, Halt { message, ..Halt::default() }),
        }
        Ok(())
    }
}

fn syscall_details(stopped: &Stopped) -> sys::Result<Halt> {
    Ok(Halt { syscall: stopped.load(libc::PTRACE_GET_SYSCALL_INFO, 0)?, ..Halt::default() })
}

/// Some calls fail with EINTR merely for being woken. One that waits forever can be restarted instead, and still
/// fails if a handler runs. One with a timeout cannot: started afresh at every halt, it might never time out.
///
/// Says whether the thread's call is to be restarted.
fn keep_call_going(thread: &mut Thread) -> sys::Result<bool> {
    let stopped = thread.held()?;
    let mut registers = stopped.registers()?;
    if let Some((abi, number)) = registers.call()
        && registers.result() == -i64::from(libc::EINTR)
        && match calls::fails_when_woken(abi, number) {
            Some(Timeout::None) => true,
            Some(Timeout::Milliseconds(index)) => (*registers.argument(abi, index) as i32) < 0,
            Some(Timeout::Pointer(index)) => *registers.argument(abi, index) == 0,
            Some(Timeout::Elsewhere) | None => false,
        }
    {
        registers.set_result(-calls::ERESTARTNOHAND);
        stopped.set_registers(&registers)?;
    }
    let is_restart = registers.call().is_some() && calls::is_restart(registers.result());
    thread.restarting = match is_restart {
        true => Some(registers.rip.wrapping_sub(arch::SYSCALL_INSTRUCTION_SIZE)),
        false => thread.restarting.filter(|&address| address == registers.rip),
    };
    Ok(is_restart)
}
