//! Letting go. A thread can be detached only while it is stopped, so all are interrupted and each goes at its
//! next stop, whatever kind that is.

use super::{FLUSH_DELAY, MILLISECOND, Next, Tracer, intercept::HoldPoint, thread::Thread};
use crate::{
    arch::SyscallRegisters,
    procfs,
    sys::{
        Result,
        ptrace::{Resume, Stopped},
    },
    wire::notice::Kind as Notice,
};

/// How long to wait for a thread that cannot be interrupted, such as the parent of a vfork. The kernel detaches it
/// when the tracer thread ends.
const PATIENCE: u64 = 1000 * MILLISECOND;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grip {
    Tracing,
    Detaching { since: u64 },
    Released,
}

/// Detaching leaves a thread marked as woken, which would make the call that it is entering fail with EINTR.
/// So it goes back to before the call, and loses the mark on its way.
pub fn back_out_of_entry(stopped: &Stopped, after: u64, number: i32) -> Result<Next> {
    // Backing out shows a seccomp filter the number -1, for which the program's own might kill it.
    if procfs::Status::of(stopped.tid()).is_some_and(|status| status.number("Seccomp") == 0) {
        stopped.change_registers(|registers| registers.aim_at_syscall(after, number))?;
    }
    Ok(Next::Run(0))
}

impl Tracer {
    pub(super) fn begin_detach(&mut self) {
        if self.grip != Grip::Tracing {
            return;
        }
        if self.threads.values().any(|thread| thread.is_starting) {
            // It has yet to say whether its exec works.
            self.detaches_at_start = true;
            return;
        }
        let now = self.output.now();
        self.grip = Grip::Detaching { since: now };
        self.tick_by(now);
        for tid in self.threads.keys().copied().collect::<Vec<_>>() {
            let Some(mut thread) = self.threads.remove(&tid) else { continue };
            if let Some((stopped, point)) = self.take_hold(&mut thread) {
                self.detach_thread(thread, stopped, Next::Hold(point));
            } else {
                thread.interrupt();
                self.threads.insert(tid, thread);
            }
        }
    }

    pub(super) fn detach_thread(&mut self, mut thread: Box<Thread>, stopped: Stopped, next: Next) {
        let call = &thread.call;
        let signal = match next {
            Next::Run(signal) => signal,
            Next::Hold(HoldPoint::Signal(signal)) => signal.number as i32,
            Next::Hold(HoldPoint::Entry) => {
                let _ = back_out_of_entry(&stopped, call.instruction_pointer, call.syscall.number);
                0
            }
            // The kernel puts it back in its group-stop.
            Next::Listen | Next::Hold(HoldPoint::Exit) => 0,
        };
        let restored = call.edits.original_registers.map_or(Ok(()), |original| original.restore(&stopped));
        if restored.and_then(|()| stopped.resume(Resume::Detach, signal)).is_err() {
            // Killed meanwhile: its death is still ours to reap.
            self.threads.insert(thread.tid, thread);
            return;
        }
        self.give_up_call(&mut thread);
        self.check_detach();
    }

    fn give_up_call(&mut self, thread: &mut Thread) {
        thread.call.syscall.detached = thread.call.syscall.result.is_none();
        self.close_call(thread);
    }

    pub(super) fn check_detach(&mut self) {
        let Grip::Detaching { since } = self.grip else { return };
        let now = self.output.now();
        // A leader that has exited never stops again. If it is alone, its death is about to be reported.
        let is_stuck = |thread: &Thread| {
            thread.tid == thread.pid && procfs::is_dead(thread.tid) && procfs::threads(thread.pid).len() > 1
        };
        let is_patient = now < since + PATIENCE || self.kills_on_exit;
        if !self.unclaimed.is_empty() || is_patient && !self.threads.values().all(|thread| is_stuck(thread)) {
            return self.tick_by(now + FLUSH_DELAY);
        }
        self.grip = Grip::Released;
        self.output.flush();
        self.notify(Notice::Detached(true));
    }

    /// At the very end, for threads that never came to a stop.
    pub(super) fn abandon_threads(&mut self) {
        for (_, mut thread) in std::mem::take(&mut self.threads) {
            self.give_up_call(&mut thread);
        }
    }
}
