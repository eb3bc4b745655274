//! Runs one thread briefly for the debugger's own ends, so that the program notices nothing.
//!
//! Signals are blocked meanwhile, and so stay queued in their order. Those that cannot be blocked safely are set
//! aside and sent again. A handler must not run instead: it would return to a breakpoint already reported, or see
//! the registers of an injected call.

use super::{
    Debugger, PATIENCE,
    requests::Siginfo,
    thread::{At, Resent},
};
use crate::{
    sys::{
        self, Errno, Tid, signals,
        wait::{Change, Stop},
    },
    wire::{debug_command::Kind, resume::Mode},
};
use std::time::Instant;

/// If one of these is blocked when an instruction raises it, the kernel forgets the program's handler.
const FAULTS: [i32; 6] = [libc::SIGTRAP, libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGSYS];

pub struct Errand {
    pub tid: Tid,
    /// Where the thread is until a step has been made, unless that step begins inside a call.
    pub steps_from: Option<u64>,
    mask: u64,
    /// The signal that the thread was to resume with, and what it had stopped for.
    signal: i32,
    info: Option<Siginfo>,
    set_aside: Vec<Siginfo>,
}

/// Where a leg of an errand ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    /// With its `si_code`.
    Trap(i32),
    Fault(i32),
    Syscall,
    Seccomp,
}

impl Debugger {
    pub(super) fn begin_errand(&mut self, tid: Tid) -> sys::Result<Errand> {
        let thread = self.thread(tid)?;
        let stopped = thread.held()?;
        let info = (thread.at == At::Signal).then(|| stopped.siginfo()).transpose()?;
        let mask = stopped.signal_mask()?;
        let faults: u64 = FAULTS.into_iter().map(signals::bit).sum();
        stopped.set_signal_mask((mask | !faults) & !signals::bit(libc::SIGTRAP))?;
        Ok(Errand { tid, steps_from: None, mask, signal: thread.signal, info, set_aside: Vec::new() })
    }

    /// `thread.signal` is a fault that the errand raised, if the program is to get it.
    pub(super) fn end_errand(&mut self, errand: Errand) -> sys::Result<()> {
        let Errand { tid, mask, signal, info, set_aside, .. } = errand;
        let thread = self.thread(tid)?;
        thread.held()?.set_signal_mask(mask)?;
        if thread.at == At::Signal && thread.signal == 0 {
            info.map(|info| thread.held()?.set_siginfo(&info)).transpose()?;
            thread.signal = signal;
        } else if signal != 0 {
            thread
                .resend(tid, Resent { info: info.filter(|info| info.signal() == signal), signal, was_reported: true });
        }
        for info in set_aside {
            thread.resend(tid, Resent { info: Some(info), signal: info.signal(), was_reported: false });
        }
        Ok(())
    }

    /// Resumes the thread until it stops for something that it did itself. Fails if it dies.
    pub(super) fn run_leg(&mut self, errand: &mut Errand, mode: Mode) -> sys::Result<Arrival> {
        let tid = errand.tid;
        let mut signal = 0;
        loop {
            self.thread(tid)?.stopped.take().ok_or(Errno::DIED)?.go(mode, std::mem::take(&mut signal))?;
            let (stopped, stop) = match self.await_thread(tid)? {
                Change::Stopped(stopped, stop) if !is_last_stop(stop) => (stopped, stop),
                change => {
                    self.waiter.defer(change);
                    return Err(Errno::DIED);
                }
            };
            let thread = self.thread(tid)?;
            thread.hold(stopped, At::Signal);
            match stop {
                Stop::Syscall => return Ok(Arrival::Syscall),
                Stop::Event(_) => return Ok(Arrival::Seccomp),
                Stop::Interrupt => thread.is_group_stopped = false,
                Stop::Group(signal) => self.on_group_stop(tid, signal)?,
                Stop::SignalDelivery(number) => match thread.held()?.siginfo() {
                    Err(Errno(libc::EINVAL)) => self.on_group_stop(tid, number)?,
                    Err(errno) => return Err(errno),
                    Ok(info) if thread.pays_sigstop(&info) => {}
                    // It has no handler, and sent again it could overtake a SIGCONT.
                    Ok(_) if number == libc::SIGSTOP => {
                        let pid = thread.pid;
                        self.group_stopped.remove(&pid);
                        signal = number;
                    }
                    Ok(info) if !info.is_from_kernel() => {
                        errand.set_aside.push(info);
                        // A thread queues only one SIGTRAP, so the program's can stand in for that of the step.
                        if number == libc::SIGTRAP
                            && mode == Mode::Step
                            && errand.steps_from != Some(thread.held()?.registers()?.rip)
                        {
                            return Ok(Arrival::Trap(libc::TRAP_TRACE));
                        }
                    }
                    Ok(info) if number == libc::SIGTRAP => return Ok(Arrival::Trap(info.code())),
                    Ok(_) => return Ok(Arrival::Fault(number)),
                },
            }
        }
    }

    /// An injected call can block for good, so it is woken when the host wants the thread back.
    fn await_thread(&mut self, tid: Tid) -> sys::Result<Change> {
        while !self.waiter.collect(&[tid], Instant::now() + PATIENCE) {
            if crate::procfs::is_dead(tid) {
                return Err(Errno::DIED);
            }
            self.take_commands();
            let is_urgent =
                |kind: &_| matches!(kind, Kind::Interrupt(_) | Kind::Detach(_) | Kind::Kill(_) | Kind::Dispose(_));
            if self.link.is_closing() || self.commands.iter().filter_map(|command| command.kind.as_ref()).any(is_urgent)
            {
                let classic = self.classic;
                self.thread(tid)?.ask_to_stop(tid, classic);
            }
        }
        self.waiter.next_of(tid).ok_or(Errno::DIED)
    }
}

/// An errand makes no threads and runs no program, so any other event means that the thread was killed.
fn is_last_stop(stop: Stop) -> bool {
    matches!(stop, Stop::Event(event) if event != libc::PTRACE_EVENT_SECCOMP)
}
