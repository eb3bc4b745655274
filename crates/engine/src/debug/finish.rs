//! Lets go of the tracees, or kills them.

use super::{Debugger, PATIENCE, hardware::Slots, thread::At, thread::Thread};
use crate::{
    arch::{
        SyscallRegisters,
        calls::{self, Timeout},
    },
    link::waiter::Wake,
    procfs::Status,
    sys::{
        self, Tid,
        ptrace::{Resume, Stopped},
        signals,
    },
    wire::{DebugReply, resume::Mode},
};
use std::time::Instant;

impl Debugger {
    pub(super) fn dispose(&mut self) -> DebugReply {
        if self.launched { self.kill() } else { self.detach() }
    }

    pub(super) fn kill(&mut self) -> DebugReply {
        self.run = None;
        loop {
            for change in std::mem::take(&mut self.early_changes) {
                if let sys::wait::Change::Stopped(stopped, _) = change {
                    let _ = signals::kill(stopped.tid(), libc::SIGKILL);
                    let _ = stopped.resume(Resume::Continue, 0);
                }
            }
            for thread in self.threads.values_mut().filter(|thread| !thread.is_leaving) {
                let _ = signals::kill(thread.pid, libc::SIGKILL);
                // SIGKILL does not wake a thread of a process that is already ending.
                if thread.at == At::Event(libc::PTRACE_EVENT_EXIT) {
                    thread.go(Mode::Continue);
                }
            }
            if let Some(Wake::Alone) = self.take_next(None) {
                return self.exit_reply();
            }
        }
    }

    pub(super) fn detach(&mut self) -> DebugReply {
        self.run = None;
        self.adopt_orphans();
        self.breakpoints.clear();
        let _ = self.apply_breakpoints();
        loop {
            self.hold_all();
            self.update_spaces();
            for tid in self.tids_where(|thread| thread.stopped.is_some()) {
                self.release(tid);
            }
            if self.threads.iter().all(|(&tid, thread)| self.can_be_left(tid, thread)) {
                break;
            }
            if let Some(Wake::Alone) = self.take_next(Some(Instant::now() + PATIENCE)) {
                break;
            }
        }
        if self.launched && self.root_status.is_none() {
            reap_later(self.root);
        }
        DebugReply::default()
    }

    /// A thread that cannot stop cannot be detached from, but the kernel lets go of it when the debugger's thread ends.
    fn can_be_left(&self, tid: Tid, thread: &Thread) -> bool {
        let is_clean = thread.space.borrow().is_pristine() && thread.loaded_slots == Slots::default();
        let is_harmless = is_clean && !thread.owes_sigstop && !thread.is_stepping() && !self.settings.kill_on_exit;
        thread.is_leaving && tid == thread.pid || thread.is_stuck && is_harmless
    }

    /// Detaches from a stopped thread whose memory is to have no breakpoints.
    pub(super) fn release(&mut self, tid: Tid) {
        let _ = self.bring_up_to_date(tid);
        let Some(thread) = self.threads.get_mut(&tid).filter(|thread| thread.stopped.is_some()) else { return };
        let is_queued =
            || Status::of(tid).is_some_and(|status| status.bits("SigPnd") & signals::bit(libc::SIGSTOP) != 0);
        // One that was sent again for a thread that was slow to stop can be left over.
        let has_spare = |stopped: &Stopped| stopped.queued_signals().any(|info| thread.is_debuggers_sigstop(&info));
        if thread.owes_sigstop && is_queued() || self.classic && thread.held().is_ok_and(has_spare) {
            return thread.go(Mode::Continue);
        }
        if thread.at != At::Signal && thread.signal != 0 {
            let _ = signals::kill_thread(thread.pid, tid, std::mem::take(&mut thread.signal));
        }
        if thread.at == (At::SyscallEntry { emulated: false }) {
            let _ = thread.held().and_then(back_out_of_entry);
        }
        // One that has been killed is still ours to reap.
        if thread.stopped.take().is_some_and(|stopped| stopped.resume(Resume::Detach, thread.signal).is_ok()) {
            self.threads.remove(&tid);
        }
    }
}

/// Detaching marks a thread as woken, which some calls answer with EINTR. It loses the mark on its way back in.
fn back_out_of_entry(stopped: &Stopped) -> sys::Result<()> {
    stopped.change_registers(|registers| {
        if let Some((abi, number)) = registers.call()
            && calls::fails_when_woken(abi, number).is_some_and(|timeout| !matches!(timeout, Timeout::Elsewhere))
        {
            registers.aim_at_syscall(registers.rip, number);
        }
    })
}

/// A launched command stays the host's child, and Node does not wait for children that it did not start.
fn reap_later(pid: Tid) {
    let _ = std::thread::Builder::new().name("ptx-reaper".into()).spawn(move || {
        // SAFETY: all zeroes is a valid siginfo_t.
        let mut info: libc::siginfo_t = unsafe { std::mem::zeroed() };
        // SAFETY: `info` is valid to write.
        while sys::check(unsafe { libc::waitid(libc::P_PID, pid as u32, &mut info, libc::WEXITED) })
            == Err(sys::Errno(libc::EINTR))
        {}
    });
}
