//! The trace loop: one thread that owns its tracees, serves their stops and reports what they do.

pub mod binding;
mod commands;
mod detach;
mod fast;
pub mod inject;
mod intercept;
mod lifecycle;
mod output;
mod own_filters;
mod signals;
mod spawning;
mod start;
mod syscalls;
mod thread;

use crate::{
    capture::{Capturer, Plan},
    launch::Child,
    link::{
        Link,
        waiter::{Waiter, Wake},
    },
    select::Selection,
    stacks::Stacks,
    sys::{
        Errno, Result, Tid,
        ptrace::{self, Resume, Stopped},
        wait::{Change, Stop},
    },
    wire::{self, Failure, notice::Kind as Notice},
};
use detach::Grip;
use fast::FastMode;
use inject::{Passed, Supervision};
use intercept::{HoldPoint, Interception};
use output::Output;
use rustc_hash::FxHashMap;
use spawning::Unclaimed;
use std::sync::Arc;
use thread::Thread;

const MILLISECOND: u64 = 1_000_000;
/// How long an event may wait for its batch to fill.
const FLUSH_DELAY: u64 = 20 * MILLISECOND;

/// What becomes of a thread once its stop has been served.
enum Next {
    /// With this signal, or zero.
    Run(i32),
    /// Stay in the group-stop.
    Listen,
    /// Wait for an interceptor.
    Hold(HoldPoint),
}

struct Tracer {
    link: Arc<Link>,
    waiter: Waiter,
    output: Output,
    plan: Plan,
    capturer: Capturer,
    selection: Selection,
    interception: Interception,
    stacks: Stacks,
    fast: FastMode,
    /// Lacks the thread that is being served, which its handler borrows.
    threads: FxHashMap<Tid, Box<Thread>>,
    unclaimed: Vec<Unclaimed>,
    /// Of the thread that is being served.
    passed: Passed,
    /// The launched command, until it has been reaped.
    command: Option<Child>,
    was_launched: bool,
    /// The process whose end is the trace's result.
    main_pid: Tid,
    follows: bool,
    /// The tracees have our seccomp filter, and so cannot be let go.
    is_filtered: bool,
    kills_on_exit: bool,
    is_killing: bool,
    grip: Grip,
    detaches_at_start: bool,
    calls_left: u64,
    next_tick: Option<u64>,
    ended: wire::Ended,
}

impl Tracer {
    fn run(mut self) -> wire::Ended {
        while !self.is_finished() {
            if self.output.is_full() && !self.is_ending() {
                self.waiter.cancel_alarm();
                self.link.wait_for_attention();
                self.obey_commands();
                continue;
            }
            let deadline = self.next_tick.into_iter().chain(self.fast.next_drain).min();
            let deadline = deadline.map(|time| self.output.instant_of(time));
            match self.waiter.next(deadline, self.threads.len() > 1) {
                Wake::Change(change) => self.serve(change),
                Wake::Attention => self.obey_commands(),
                Wake::Deadline => {}
                Wake::Alone => break,
            }
            if self.fast.next_drain.is_some_and(|time| time <= self.output.now()) {
                self.waiter.cancel_alarm();
                self.tend_rings();
            }
            // With stops still to serve, a call that has returned could be taken for a blocked one.
            if self.next_tick.is_some_and(|time| time <= self.output.now()) && !self.waiter.has_changes() {
                self.tick();
            }
            if self.output.has_events() {
                self.tick_by(self.output.batch_began() + FLUSH_DELAY);
            }
        }
        self.abandon_threads();
        if let Err(failure) = self.output.finish(&self.ended) {
            self.ended.failure.get_or_insert(failure);
        }
        self.ended
    }

    fn is_finished(&self) -> bool {
        let is_done_with_threads = self.threads.is_empty() || self.grip == Grip::Released;
        is_done_with_threads && self.unclaimed.is_empty() && self.command.is_none()
    }

    /// Then few events remain, and a full queue must not keep them from happening.
    fn is_ending(&self) -> bool {
        self.is_killing || self.grip != Grip::Tracing
    }

    /// Ticks happen only on request, so that an idle tracee costs nothing.
    fn tick_by(&mut self, time: u64) {
        self.next_tick = Some(self.next_tick.map_or(time, |planned| planned.min(time)));
    }

    fn tick(&mut self) {
        self.next_tick = None;
        self.waiter.cancel_alarm();
        self.adopt_orphans();
        self.announce_blocked_calls();
        self.check_detach();
        self.output.flush();
    }

    fn serve(&mut self, change: Change) {
        self.drain_rings(Some(change.tid()));
        let Some(mut thread) = self.threads.remove(&change.tid()) else { return self.serve_stranger(change) };
        match change {
            Change::Ended(_, ending) => self.on_end(thread, ending),
            Change::Stopped(stopped, stop) => {
                thread.is_listening = false;
                thread.owes_group_stop &= !matches!(stop, Stop::Group(_) | Stop::Interrupt);
                let next = self.on_stop(&mut thread, &stopped, stop);
                return self.proceed(thread, stopped, next);
            }
        }
        self.check_detach();
    }

    fn on_stop(&mut self, thread: &mut Thread, stopped: &Stopped, stop: Stop) -> Result<Next> {
        self.settle_child(thread, stopped)?;
        match stop {
            Stop::Syscall | Stop::Event(libc::PTRACE_EVENT_SECCOMP) => self.on_syscall_stop(thread, stopped),
            Stop::SignalDelivery(signal) => self.on_signal(thread, stopped, signal),
            Stop::Group(signal) => self.on_group_stop(thread, stopped, signal),
            Stop::Interrupt => self.on_interrupt(thread, stopped),
            Stop::Event(libc::PTRACE_EVENT_EXEC) => self.on_exec(thread, stopped),
            Stop::Event(_) => self.on_spawn(thread, stopped),
        }
    }

    /// The one place where a served thread goes on.
    fn proceed(&mut self, mut thread: Box<Thread>, stopped: Stopped, next: Result<Next>) {
        for info in std::mem::take(&mut self.passed.signals) {
            self.report_signal(&thread, &info);
        }
        thread.owes_group_stop |= std::mem::take(&mut self.passed.group_stop);
        if thread.owes_group_stop {
            // Any stop uses an interrupt up, so it is repeated until the kernel says whether the group-stop holds.
            let _ = ptrace::interrupt(thread.tid);
        }
        let outcome = match next {
            Err(Errno::DIED) => Ok(()),
            Err(errno) => stopped.resume(thread.way_to_resume(), 0).and(Err(errno)),
            Ok(next) if self.grip != Grip::Tracing => return self.detach_thread(thread, stopped, next),
            Ok(Next::Run(signal)) => stopped.resume(thread.way_to_resume(), signal),
            Ok(Next::Listen) => {
                thread.is_listening = true;
                stopped.resume(Resume::Listen, 0)
            }
            Ok(Next::Hold(point)) => {
                self.hold(&mut thread, stopped, point);
                Ok(())
            }
        };
        if let Err(errno) = outcome
            && errno != Errno::DIED
        {
            self.fail(Failure::system(&format!("serve thread {}", thread.tid), errno));
        }
        self.threads.insert(thread.tid, thread);
    }

    fn supervision(&mut self) -> Supervision<'_> {
        Supervision { waiter: &mut self.waiter, passed: &mut self.passed }
    }

    /// The trace goes on, since the program must, and ends with the first such failure.
    fn fail(&mut self, failure: Failure) {
        self.ended.failure.get_or_insert(failure);
    }

    fn notify(&self, notice: Notice) {
        self.link.notify(&wire::Notice { kind: Some(notice) });
    }
}
