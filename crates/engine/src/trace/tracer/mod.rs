//! The trace loop. It hands each event of the family to the parts that care, and resumes the thread.

mod control;
mod stops;

use super::{own_filters::OwnFilters, reporter::Reporter, starvation::Starvation, tampering, traps::Traps};
use crate::{
    intercept::Interception,
    link::Link,
    wire::{self, notice::Kind as Notice},
};
use ptx_fast::FastMode;
use ptx_tracee::{End, Ending, Errno, Event, Failure, Family, Result, Resume, Stopped, Thread};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// What becomes of a thread once its stop has been served.
enum Next {
    /// With this signal, or zero.
    Run(i32),
    /// Stay in the group-stop.
    Listen,
    /// Wait for an interceptor.
    Hold,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Tracing,
    /// The command has yet to say whether its exec works.
    DetachingAfterExec,
    Detaching,
    /// Only a launched command is still waited for.
    Released,
}

pub struct Tracer {
    link: Arc<Link>,
    family: Family,
    reporter: Reporter,
    interception: Interception,
    own_filters: OwnFilters,
    /// Fast mode keeps track of this itself.
    traps: Option<Traps>,
    fast: Option<FastMode>,
    starvation: Starvation,
    phase: Phase,
    was_launched: bool,
    /// Processes to trace beside a launched command. They are attached to once it has been executed.
    companions: Vec<u32>,
    detaches_on_exec: bool,
    /// Threads that have executed a program, and are let go at the first stop that allows it.
    leaving: FxHashSet<Thread>,
}

impl Tracer {
    pub fn new(
        request: &wire::TraceRequest,
        link: Arc<Link>,
        family: Family,
        reporter: Reporter,
        interception: Interception,
        fast: Option<FastMode>,
    ) -> Self {
        let (own_filters, was_launched) = (OwnFilters::default(), family.command_pid().is_some());
        Self {
            link,
            traps: (family.settings().trap_pass.is_some() && fast.is_none()).then(Traps::default),
            family,
            reporter,
            interception,
            own_filters,
            fast,
            starvation: Starvation::default(),
            phase: Phase::Tracing,
            was_launched,
            companions: if request.launch.is_some() { request.attach.clone() } else { Vec::new() },
            detaches_on_exec: request.selection.as_ref().is_some_and(|selection| selection.detach_on_exec),
            leaving: FxHashSet::default(),
        }
    }

    /// For a trace whose start has failed halfway.
    pub fn abort(&mut self, failure: Failure) {
        self.reporter.fail(failure);
        self.begin_detach();
    }

    pub fn run(mut self) -> wire::Ended {
        while !self.is_finished() {
            // When the trace is ending, few events remain, and a full queue must not keep them from happening.
            if self.reporter.output.is_full() && !self.family.is_killing() && !self.family.is_detaching() {
                self.family.await_attention();
                self.fast.iter_mut().for_each(|fast| fast.note_slow_reader(self.reporter.output.now()));
                self.obey_commands();
                continue;
            }
            let next_drain = self.fast.as_ref().and_then(FastMode::next_drain);
            let deadline =
                self.reporter.next_tick().into_iter().chain(next_drain).chain(self.starvation.next_end()).min();
            match self.family.next(deadline.map(|time| self.reporter.output.instant_of(time))) {
                Event::Alone => break,
                event => self.serve(event),
            }
            if let Some(deadline) = deadline {
                self.keep_time(deadline);
            }
            if self.reporter.has_reached_limit() {
                self.begin_detach();
            }
            self.check_detach();
        }
        self.explain_stops();
        self.reporter.finish(self.family.outcome())
    }

    /// If much of a run in fast mode stopped all the same.
    fn explain_stops(&mut self) {
        let Some(tally) = self.fast.as_ref().map(|fast| &fast.tally) else { return };
        let (calls, stopped) = self.reporter.count_stops(tally.diverted);
        if let Some(message) = tally.explain(calls, stopped) {
            self.link.notify_trace(Notice::Warning(message));
        }
    }

    fn is_finished(&self) -> bool {
        let is_done_with_threads = self.phase == Phase::Released || self.family.threads().next().is_none();
        let is_waiting = self.family.expects_child() || self.family.has_collected();
        is_done_with_threads && !is_waiting && self.family.command_pid().is_none()
    }

    fn keep_time(&mut self, deadline: u64) {
        let now = self.reporter.output.now();
        if now < deadline {
            return;
        }
        if let Some(fast) = self.fast.as_mut().filter(|fast| fast.next_drain().is_some_and(|time| time <= now)) {
            fast.tend(&mut self.reporter);
        }
        self.starvation.end_respites(now);
        // With stops still to serve, a call that has returned could be taken for a blocked one.
        if self.reporter.next_tick().is_some_and(|time| time <= now) && !self.family.has_collected() {
            self.reporter.tick();
        }
    }

    fn serve(&mut self, event: Event) {
        if let (Some(fast), Some(thread)) = (&mut self.fast, event.thread()) {
            fast.drain(thread, &mut self.reporter);
        }
        match event {
            Event::Born(birth) => {
                self.own_filters.on_birth(&birth);
                self.fast
                    .iter_mut()
                    .for_each(|fast| fast.on_birth(&birth, self.own_filters.confines_further(&birth.thread)));
                self.reporter.on_birth(&birth);
            }
            Event::Stopped(mut stopped) => {
                let next = self.on_stop(&mut stopped);
                self.proceed(stopped, next);
            }
            Event::SignalPassed(thread, info) => self.reporter.on_signal(&thread, &info),
            Event::Ended(thread, End::Died(ending)) => self.on_end(&thread, Some(ending)),
            Event::Ended(thread, End::Superseded) => self.on_end(&thread, None),
            Event::LaunchFailed(thread, failure) => {
                self.on_end(&thread, None);
                self.reporter.fail(failure);
            }
            Event::Failed(failure) => self.reporter.fail(failure),
            Event::Attention => self.obey_commands(),
            Event::Deadline | Event::Alone => {}
        }
    }

    /// The one place where a served thread goes on.
    fn proceed(&mut self, stopped: Stopped, next: Result<Next>) {
        let thread = stopped.thread().clone();
        let how = self.way_to_resume(&thread);
        let outcome = match next {
            Err(errno) => stopped.resume(how, 0).and(Err(errno)),
            Ok(next) if self.family.is_detaching() || self.leaving.contains(&thread) => {
                let signal = if let Next::Run(signal) = next { signal } else { stopped.stop().signal() };
                self.detach(stopped, signal)
            }
            Ok(Next::Run(signal)) => stopped.resume(how, signal),
            Ok(Next::Listen) => stopped.resume(Resume::Listen, 0),
            Ok(Next::Hold) => {
                let (time, event) = tampering::held_event(&stopped, &self.reporter);
                self.interception.hold(stopped, time, event);
                Ok(())
            }
        };
        if let Some(errno) = outcome.err().filter(|&errno| errno != Errno::DIED) {
            self.reporter.fail(Failure::system(&format!("serve {thread}"), errno));
        }
    }

    fn is_caught_by_filter(&self, thread: &Thread) -> bool {
        self.family.settings().is_filtered && !self.own_filters.confines(thread)
    }

    /// Only from an emulated entry can a call be skipped without the thread's filter seeing that.
    fn must_emulate(&self, thread: &Thread) -> bool {
        self.own_filters.confines(thread) && self.interception.takes_calls() && !self.reporter.is_starting()
    }

    fn way_to_resume(&self, thread: &Thread) -> Resume {
        let is_caught_otherwise = match &self.traps {
            Some(traps) => traps.runs_free(thread),
            None => thread.are_calls_trapped() || self.is_caught_by_filter(thread),
        };
        if self.reporter.open_call(thread).is_some() || self.starvation.has_respite(thread) {
            Resume::ToSyscall
        } else if is_caught_otherwise && !thread.is_restarting_call() {
            Resume::Continue
        } else if self.must_emulate(thread) {
            Resume::Emulate
        } else {
            Resume::ToSyscall
        }
    }

    fn on_end(&mut self, thread: &Thread, ending: Option<Ending>) {
        self.starvation.forget(thread);
        self.fast.iter_mut().for_each(|fast| fast.on_end(thread, &mut self.reporter));
        self.interception.on_end(thread);
        self.traps.iter_mut().for_each(|traps| traps.on_end(thread));
        self.leaving.remove(thread);
        let was_starting = self.reporter.is_starting();
        self.reporter.on_end(thread, self.own_filters.on_end(thread, ending));
        if was_starting && ending.is_some() {
            self.link.notify_trace(Notice::Started(true));
        }
    }
}
