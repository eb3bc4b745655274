//! The threads, and the wait statuses that have been collected for them but not yet served.

use crate::{
    sys::{
        Errno, Result, Tid, ptrace,
        siginfo::Siginfo,
        wait::{self, Change, Signals, Status},
    },
    thread::{Method, State, Thread},
    trapping,
    wait::{Waiter, Wake},
};
use rustc_hash::FxHashMap;
use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

/// How long a thread may take to stop before /proc is asked why.
pub const PATIENCE: Duration = Duration::from_millis(20);

pub struct Inbox {
    pub waiter: Waiter,
    pub threads: FxHashMap<Tid, Thread>,
    /// Signals that could not be held back during an excursion, and were delivered.
    pub passed_signals: VecDeque<(Thread, Siginfo)>,
    queue: VecDeque<Change>,
}

impl Inbox {
    pub fn new(waiter: Waiter) -> Self {
        Self { waiter, threads: FxHashMap::default(), passed_signals: VecDeque::new(), queue: VecDeque::new() }
    }

    pub fn pop(&mut self) -> Option<Change> {
        self.queue.pop_front()
    }

    /// Takes back the latest change under this id.
    pub fn withdraw(&mut self, tid: Tid) -> Option<Change> {
        self.queue.remove(self.queue.iter().rposition(|change| change.tid == tid)?)
    }

    /// Takes out an interrupt or a group-stop that one of `threads` has come to.
    pub fn take_event_stop(&mut self, threads: &[Thread]) -> Option<Change> {
        let is_wanted = |change: &Change| {
            matches!(change.status, Status::EventStop(_)) && threads.iter().any(|thread| thread.tid() == change.tid)
        };
        self.queue.remove(self.queue.iter().position(is_wanted)?)
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty() && self.passed_signals.is_empty()
    }

    pub fn has_change_of(&self, tid: Tid) -> bool {
        self.queue.iter().any(|change| change.tid == tid)
    }

    /// Then its id may already be somebody else's.
    pub fn has_reaped(&self, tid: Tid) -> bool {
        self.queue.iter().any(|change| change.tid == tid && change.is_end())
    }

    pub fn keep(&mut self, change: Change) {
        let thread = self.threads.get(&change.tid);
        if thread.is_none_or(|thread| matches!(thread.state(), State::Queued | State::Gone)) {
            // A stopped thread reports again only if it was killed, or another took its id over in an exec.
            self.queue.retain(|earlier| earlier.tid != change.tid || earlier.is_end());
        }
        if let Some(thread) = thread {
            thread.count_change();
            thread.set_state(if change.is_end() { State::Gone } else { State::Queued });
        }
        self.queue.push_back(change);
    }

    /// Keeps all the changes that are ready.
    pub fn gather(&mut self) {
        while let Ok(Some(change)) = wait::poll(self.waiter.signals) {
            // A stop that is left unreaped hides the others, which can wait until it has been served.
            if self.is_left(change) && self.is_known(change) {
                return;
            }
            self.accept(change);
        }
    }

    fn is_left(&self, change: Change) -> bool {
        self.waiter.signals == Signals::Leave && matches!(change.status, Status::Signal(_))
    }

    fn is_known(&self, change: Change) -> bool {
        self.threads.get(&change.tid).is_some_and(|thread| matches!(thread.state(), State::Queued | State::Stopped))
    }

    fn accept(&mut self, change: Change) {
        let (thread, is_known) = (self.threads.get(&change.tid), self.is_known(change));
        if !self.is_left(change) || thread.is_some() && !is_known {
            return self.keep(change);
        }
        // It has to be reaped after all, for the changes behind it to be seen. A trapped call must not be lost with it.
        let info = ptrace::siginfo(change.tid).ok();
        if let Some((thread, info)) = thread.zip(info).filter(|(thread, info)| trapping::is_our_trap(thread, info)) {
            let _ = trapping::rewind(thread, &info);
        }
        if let Ok(Some(reaped)) = wait::reap(change.tid)
            && !(is_known && reaped.status == change.status)
        {
            self.keep(reaped);
        }
    }

    /// Waits for one more change and keeps it. The error is what came first instead.
    pub fn collect(&mut self, deadline: Option<Instant>, heed_host: bool) -> std::result::Result<(), Wake> {
        match self.waiter.await_change(deadline, heed_host) {
            Wake::Change(change) => {
                self.accept(change);
                Ok(())
            }
            other => Err(other),
        }
    }

    /// The next stop of one thread, or nothing after a while; the others' changes are kept. Asking the kernel for that
    /// thread alone could hang, since a leader's death is not reported until its threads have been reaped.
    pub fn next_stop_of(&mut self, thread: &Thread) -> Result<Option<Status>> {
        let deadline = Instant::now() + PATIENCE;
        while thread.state() == State::Running {
            match self.collect(Some(deadline), false) {
                Ok(()) => {}
                Err(Wake::Deadline) if !thread.proc().is_dead() => return Ok(None),
                Err(_) => return Err(Errno::DIED),
            }
        }
        // Any other event means that it was killed, and is for the family to serve.
        let is_plain_stop = |change: &Change| match change.status {
            Status::Event(event) => event == libc::PTRACE_EVENT_SECCOMP,
            status => !matches!(status, Status::Ended(_)),
        };
        let index = self.queue.iter().rposition(|change| change.tid == thread.tid());
        let index = index.filter(|&index| thread.state() == State::Queued && is_plain_stop(&self.queue[index]));
        index.and_then(|index| self.queue.remove(index)).map(|change| Some(change.status)).ok_or(Errno::DIED)
    }

    /// Interrupts `threads`, and waits until each is still. False if the deadline comes first.
    pub fn hold(&mut self, threads: &[Thread], deadline: Option<Instant>) -> bool {
        threads.iter().for_each(Thread::interrupt);
        let mut rest = threads;
        while let Some(index) = rest.iter().position(|thread| !thread.is_still()) {
            rest = &rest[index..];
            let soon = Instant::now() + PATIENCE;
            match self.collect(Some(deadline.map_or(soon, |deadline| deadline.min(soon))), false) {
                Ok(()) => {}
                Err(Wake::Alone) => rest.iter().for_each(|thread| thread.set_state(State::Gone)),
                Err(_) if deadline.is_some_and(|deadline| deadline <= Instant::now()) => return false,
                Err(_) => rest.iter().for_each(look_into_straggler),
            }
        }
        true
    }
}

/// Finds out why a thread that was interrupted has not stopped.
pub fn look_into_straggler(thread: &Thread) {
    if thread.is_still() {
        return;
    }
    match thread.proc().status().map(|status| status.state()) {
        // Without a status, it has executed a program and will stop under its leader's id.
        None | Some('D') => thread.set_state(State::Blocked),
        Some('Z' | 'X') => thread.set_state(State::Exiting),
        Some('t') => {}
        // A SIGCONT discards a queued SIGSTOP.
        Some(_) if thread.settings().method == Method::Classic => thread.request_stop(),
        Some(_) => {}
    }
}
