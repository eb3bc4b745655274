//! Signals, group-stops, and hiding the wake-ups that only a traced thread gets.

use super::{Next, Tracer, intercept::HoldPoint, thread::Thread};
use crate::{
    arch::{
        Registers, SyscallRegisters,
        calls::{self, ERESTARTNOHAND, Timeout},
    },
    procfs::Status,
    sys::{
        Result, Tid,
        ptrace::{SIGINFO_SIZE, Stopped},
        signals::bit,
    },
    wire::{self, event::Kind, notice::Kind as Notice},
};

const IGNORED_BY_DEFAULT: u64 = bit(libc::SIGCHLD) | bit(libc::SIGCONT) | bit(libc::SIGURG) | bit(libc::SIGWINCH);

impl Tracer {
    pub(super) fn on_signal(&mut self, thread: &mut Thread, stopped: &Stopped, signal: i32) -> Result<Next> {
        if thread.is_starting {
            return Ok(Next::Run(signal));
        }
        let info = stopped.signal_info()?;
        let code = i32::from_le_bytes(info.as_chunks().0[2]);
        if self.fast.is_on() && !self.fast_signal(thread, stopped, signal, code)? {
            return Ok(Next::Run(0));
        }
        let event = self.report_signal(thread, &info);
        if self.interception.signals.contains(signal) {
            return Ok(Next::Hold(HoldPoint::Signal(event)));
        }
        deliver(stopped, signal)
    }

    pub(super) fn report_signal(&mut self, thread: &Thread, info: &[u8; SIGINFO_SIZE]) -> wire::Signal {
        let length = info.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        let event = wire::Signal { number: u32::from_le_bytes(info.as_chunks().0[0]), info: info[..length].to_vec() };
        if self.selection.signals.contains(event.number as i32) {
            self.output.emit_now(thread, Kind::Signal(event.clone()));
        }
        event
    }

    pub(super) fn on_group_stop(&mut self, thread: &mut Thread, stopped: &Stopped, signal: i32) -> Result<Next> {
        if self.grip != super::Grip::Tracing || thread.is_starting {
            return Ok(Next::Listen);
        }
        self.evacuate(thread, stopped)?;
        if self.selection.signals.contains(signal) {
            self.output.emit_now(thread, Kind::Stop(wire::Stop { signal: signal as u32 }));
        }
        if self.was_launched && thread.pid == self.main_pid && self.has_stopped_whole(thread.pid) {
            // The host may stop itself in turn, and should first have all that led here.
            self.output.flush();
            self.notify(Notice::CommandStopped(signal as u32));
        }
        Ok(Next::Listen)
    }

    pub(super) fn on_interrupt(&mut self, thread: &mut Thread, stopped: &Stopped) -> Result<Next> {
        if std::mem::take(&mut thread.was_woken) {
            undo_wake_up(stopped, |_, _| true)?;
        }
        self.evacuate(thread, stopped)?;
        Ok(Next::Run(0))
    }

    /// Of the threads that are not being served.
    fn has_stopped_whole(&self, pid: Tid) -> bool {
        let mut others = self.threads.values().filter(|other| other.pid == pid);
        others.all(|other| other.is_listening || other.tid == pid && crate::procfs::is_dead(pid))
    }
}

/// Goes on with `signal`, or with none for zero.
///
/// The kernel drops a signal that is ignored, unless the thread is traced: then it wakes it, and `epoll_wait` fails.
/// A call with a time limit is left to fail, because starting it afresh on every signal could put it off for ever.
pub fn deliver(stopped: &Stopped, signal: i32) -> Result<Next> {
    undo_wake_up(stopped, |registers, timeout| {
        waits_for_ever(registers, timeout) && has_no_effect(stopped.tid(), signal)
    })?;
    Ok(Next::Run(signal))
}

fn has_no_effect(tid: Tid, signal: i32) -> bool {
    let ignored = |status: Status| status.bits("SigIgn") | IGNORED_BY_DEFAULT & !status.bits("SigCgt");
    // SIGCONT follows a stop, and a stop makes these calls fail untraced too.
    signal == 0 || signal != libc::SIGCONT && Status::of(tid).is_some_and(|status| ignored(status) & bit(signal) != 0)
}

fn waits_for_ever(mut registers: Registers, timeout: Timeout) -> bool {
    let Some((abi, _)) = registers.call() else { return false };
    match timeout {
        Timeout::None => true,
        Timeout::Milliseconds(index) => (*registers.argument(abi, index) as i32) < 0,
        Timeout::Pointer(index) => *registers.argument(abi, index) == 0,
        Timeout::Elsewhere => false,
    }
}

/// Turns the EINTR of a call that was woken for no reason of the program's into a restart. If a handler does run,
/// the kernel turns it back. Returns the result that the call now has.
pub fn undo_wake_up(stopped: &Stopped, applies: impl FnOnce(Registers, Timeout) -> bool) -> Result<i64> {
    let mut registers = stopped.registers()?;
    if registers.result() == -i64::from(libc::EINTR)
        && let Some(timeout) = registers.call().and_then(|(abi, number)| calls::fails_when_woken(abi, number))
        && applies(registers, timeout)
    {
        registers.set_result(-ERESTARTNOHAND);
        stopped.set_registers(&registers)?;
    }
    Ok(registers.result())
}
