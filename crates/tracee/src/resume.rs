//! The one way in which a policy lets a stopped thread go on.

use crate::{
    arch::{Course, Role},
    log, restart,
    stopped::{SpawnKind, Stop, Stopped},
    sys::{Errno, Result, ptrace, signals::bit},
    thread::{GroupStop, Place, Resent, Resume, State, Wake},
};

impl Stopped {
    /// Goes on with `signal`, or with none for zero, from whatever kind of stop this is.
    ///
    /// A thread that has died meanwhile is no failure, since an event will tell of it. After a failure too, the thread
    /// has been resumed if it can be.
    pub fn resume(mut self, how: Resume, signal: i32) -> Result<()> {
        if !self.is_current() {
            return Ok(());
        }
        let prepared = self.prepare_call(how);
        let signal = self.hand_over(signal);
        let request = self.request_for(how);
        let prepared = prepared.and(self.load_dispatch(request));
        log!("{}: resuming with {request:?} and signal {signal}", self.thread());

        let thread = self.thread().clone();
        let will_stop_after_vfork = request == Resume::ToSyscall || thread.settings().late_stops;
        let outcome = self.order(request, signal);
        thread.set_state(match self.stop {
            Stop::Spawn { kind: SpawnKind::Vfork, .. } if will_stop_after_vfork => State::Blocked,
            Stop::Exiting(_) => State::Exiting,
            _ => State::Running,
        });
        thread.set_resumed(if how == Resume::Listen { request } else { how });
        thread.ledger().last_place = self.place;
        restart::note_resumption(&thread, request);
        prepared.and(outcome).or_else(|errno| if errno == Errno::DIED { Ok(()) } else { Err(errno) })
    }

    /// Lets a thread that was interrupted go just as far as the signal-delivery-stop of a signal that is pending and
    /// not blocked. It runs no code on the way, and stays in its group-stop if it is in one.
    pub fn fetch_signal(self) {
        let thread = self.thread();
        let how = if thread.resumed() == Resume::Listen { Resume::Continue } else { thread.resumed() };
        // A further interrupt would overtake the signal again.
        thread.ledger().wake = Wake::Requested;
        if self.order(how, 0).is_ok() {
            thread.set_state(State::Running);
            thread.set_resumed(how);
        }
    }

    /// The bare request.
    pub(crate) fn order(&self, how: Resume, signal: i32) -> Result<()> {
        let course = match how {
            Resume::Listen => Course::Nowhere,
            Resume::ToSyscall => Course::ToCall,
            _ if self.is_inside_call() && !self.is_backed_out() => Course::Anywhere,
            _ if self.thread().ledger().wake == Wake::Requested => Course::Nowhere,
            _ if how.emulates() => Course::ToCall,
            _ => Course::Anywhere,
        };
        self.thread().call_tracker().depart(self.place, course);
        ptrace::order(how.order(), self.tid()?, signal)
    }

    pub(crate) fn is_backed_out(&self) -> bool {
        matches!(self.stop, Stop::Interrupt) && self.is_inside_call()
    }

    /// Returns the signal to give the kernel.
    pub(crate) fn hand_over(&self, signal: i32) -> i32 {
        if signal != 0 && self.place != Place::SignalDelivery {
            restart::note_cut_call(self);
            self.thread().resend(Resent { signal, info: self.stop.siginfo_of(signal), was_reported: true });
            return 0;
        }
        if matches!(self.stop, Stop::SignalDelivery { .. }) || signal != 0 {
            // If it fails, so does the request that follows.
            let _ = restart::undo_signal(self, signal);
        }
        restart::note_cut_call(self);
        if signal != 0 {
            let has_handler = || self.thread().proc().status().is_some_and(|it| it.bits("SigCgt") & bit(signal) != 0);
            let _ = self.tid().and_then(|tid| self.thread().call_tracker().deliver(tid, has_handler));
        }
        signal
    }

    /// The arguments of a call that is being entered are final now.
    fn prepare_call(&mut self, how: Resume) -> Result<()> {
        let runs = !self.is_emulated() && !self.is_call_skipped();
        let Some(entry) = self.entry().copied().filter(|_| runs) else { return Ok(()) };
        restart::note_entry(self.thread(), &entry);
        if let Some(address) = self.pass_trapping_filter()? {
            self.thread().ledger().edits.original_address = Some(address);
        }
        if how != Resume::ToSyscall {
            // Its exit will go unseen, so nothing may be noted that only the exit would clear.
            self.thread().ledger().wait.take_if(|wait| !wait.is_restarted);
            return Ok(());
        }
        match entry.role() {
            Some(role) if role.spawns() && self.thread().settings().follow => self.prepare_spawn(&entry, role)?,
            Some(Role::Prctl) if entry.args[0] as i32 == libc::PR_SET_DUMPABLE => _ = self.keep_memory_open(),
            _ => {}
        }
        Ok(())
    }

    fn request_for(&self, how: Resume) -> Resume {
        let thread = self.thread();
        let group_stop = thread.ledger().group_stop;
        if how == Resume::Listen && group_stop == GroupStop::Reported && self.place == Place::Trap {
            return how;
        }
        if how == Resume::Listen || group_stop == GroupStop::Owed {
            // Any stop uses an interrupt up, so it is repeated until the kernel says whether the group-stop holds.
            thread.request_stop();
        } else {
            thread.ledger().group_stop = GroupStop::None;
        }
        match how {
            Resume::Listen => Resume::Continue,
            Resume::Continue if restart::is_watching(thread) && !self.is_backed_out() => Resume::ToSyscall,
            _ => how,
        }
    }
}
