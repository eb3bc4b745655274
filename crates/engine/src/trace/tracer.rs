//! The trace loop. It hands each event of the family to the parts that care, and resumes the thread.

use super::{
    own_filters::OwnFilters,
    reporter::{FLUSH_DELAY, Reporter},
    starvation::Starvation,
    tampering,
    traps::Traps,
};
use crate::{
    intercept::Interception,
    link::Link,
    wire::{self, command::Kind as Command, notice::Kind as Notice},
};
use ptx_fast::FastMode;
use ptx_tracee::{
    End, Ending, Errno, Event, Failure, Family, Result, Resume, Siginfo, Stop, Stopped, SyscallEntry, Thread, Tid,
    arch::{self, Role},
    seccomp,
    sys::is_restart,
};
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
            traps: family.settings().trap_pass.map(|_| Traps::default()),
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

    fn on_stop(&mut self, stopped: &mut Stopped) -> Result<Next> {
        // If the call is wanted, the filter stops it next.
        if self.starvation.on_stop(stopped)?
            && matches!(stopped.stop(), Stop::SyscallEntry(_))
            && self.is_caught_by_filter(stopped.thread())
        {
            return Ok(Next::Run(0));
        }
        self.fast.iter_mut().try_for_each(|fast| fast.on_stop(stopped, &self.reporter))?;
        self.refuse_if_foreign(stopped);
        match *stopped.stop() {
            // The program's own filter asks for a tracer. Untraced it would find none, and get ENOSYS.
            Stop::Seccomp(_, data) if data != seccomp::OUR_DATA => {
                stopped.skip_call(Errno(libc::ENOSYS).as_result())?
            }
            Stop::SyscallEntry(entry) | Stop::Seccomp(entry, _) => return self.on_entry(stopped, &entry),
            Stop::Trapped(entry) => {
                self.traps.iter_mut().for_each(|traps| traps.suspend(stopped.thread()));
                self.divert(stopped, &entry)?;
            }
            Stop::SyscallExit { result, was_interrupted } => return self.on_exit(stopped, result, was_interrupted),
            Stop::SignalDelivery { info, is_repeat } => return self.on_signal(stopped, &info, is_repeat),
            Stop::Group(signal) => return self.on_group_stop(stopped, signal),
            Stop::Interrupt => self
                .fast
                .iter_mut()
                .try_for_each(|fast| fast.evacuate(&mut self.family, stopped, &mut self.reporter))?,
            Stop::Exec { former_tid } => {
                self.interception.on_exec(stopped);
                self.on_exec(stopped.thread(), former_tid);
                return self.finish_exec(stopped);
            }
            Stop::Spawn { .. } | Stop::VforkDone(_) | Stop::Exiting(_) => {}
        }
        Ok(Next::Run(0))
    }

    /// A program that cannot be traced fails the trace. One that a traced program has started runs on, unreported.
    fn refuse_if_foreign(&mut self, stopped: &Stopped) {
        let is_first_sight = matches!(stopped.stop(), Stop::Exec { .. } | Stop::Interrupt | Stop::Group(_));
        let Some(refusal) = is_first_sight.then(|| stopped.thread().refusal()).flatten() else { return };
        self.reporter.fail(refusal);
        if self.reporter.is_starting() {
            self.family.kill_command();
        } else if !self.was_launched && self.family.threads().all(|thread| thread.pid() == stopped.thread().pid()) {
            self.begin_detach();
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

    fn detach(&mut self, mut stopped: Stopped, signal: i32) -> Result<()> {
        let thread = stopped.thread().clone();
        if stopped.is_emulated() && !stopped.is_call_skipped() {
            let _ = stopped.back_out();
        }
        self.interception.abandon(&thread);
        let cleaned =
            self.fast.as_mut().map(|fast| fast.prepare_detach(&mut self.family, &mut stopped, &mut self.reporter));
        if cleaned == Some(Ok(false)) {
            return stopped.resume(Resume::ToSyscall, signal);
        }
        if self.family.detach(stopped, signal) {
            self.leaving.remove(&thread);
            self.fast.iter_mut().for_each(|fast| fast.on_end(&thread, &mut self.reporter));
            self.reporter.on_detach(&thread);
        }
        cleaned.transpose().map(drop)
    }

    fn is_caught_by_filter(&self, thread: &Thread) -> bool {
        self.family.settings().is_filtered && !self.own_filters.confines(thread)
    }

    fn way_to_resume(&self, thread: &Thread) -> Resume {
        let is_confined = self.own_filters.confines(thread);
        let is_caught_otherwise = match &self.traps {
            Some(traps) => traps.runs_free(thread),
            None => thread.is_dispatched() || self.is_caught_by_filter(thread),
        };
        if self.reporter.open_call(thread).is_some() || self.starvation.has_respite(thread) {
            Resume::ToSyscall
        } else if is_caught_otherwise && !thread.is_restarting_call() {
            Resume::Continue
        } else if is_confined && self.interception.takes_calls() && !self.reporter.is_starting() {
            // Only from an emulated entry can a call be skipped without the thread's filter seeing that.
            Resume::Emulate
        } else {
            Resume::ToSyscall
        }
    }

    /// Says whether fast mode has taken the call over.
    fn divert(&mut self, stopped: &mut Stopped, entry: &SyscallEntry) -> Result<bool> {
        let fast = self.fast.as_mut().filter(|_| !self.reporter.is_starting() && !self.family.is_detaching());
        fast.map_or(Ok(false), |fast| fast.divert(&mut self.family, stopped, entry, &mut self.reporter))
    }

    fn on_entry(&mut self, stopped: &mut Stopped, entry: &SyscallEntry) -> Result<Next> {
        let is_starting = self.reporter.is_starting();
        // A thread that stops at every call has had this one's syscall-entry-stop already.
        let is_second_stop =
            matches!(stopped.stop(), Stop::Seccomp(..)) && self.reporter.open_call(stopped.thread()).is_some();
        let is_ours = is_starting && entry.role() != Some(Role::Exec);
        if is_second_stop || is_ours || self.family.is_detaching() || self.divert(stopped, entry)? {
            return Ok(Next::Run(0));
        }
        let is_intercepted = self.interception.takes_call(entry) && (!is_starting || self.interception.takes_launch);
        if self.reporter.on_entry(stopped, is_intercepted)? && is_intercepted {
            return Ok(Next::Hold);
        }
        self.let_call_run(stopped)
    }

    /// The last step of an entry, when the arguments are final.
    fn let_call_run(&mut self, stopped: &mut Stopped) -> Result<Next> {
        self.reporter.watch_for_blocking(stopped.thread());
        let Some(entry) = stopped.entry().copied().filter(|_| !stopped.is_call_skipped()) else {
            return Ok(Next::Run(0));
        };
        if stopped.is_emulated() {
            self.family.enter_call(stopped)?;
        }
        if let Some(fast) = self.fast.as_mut().filter(|_| !self.reporter.is_starting()) {
            fast.on_entry(&mut self.family, stopped, &entry)?;
        }
        let mut affected = self.own_filters.on_entry(&self.family, stopped, &entry)?;
        self.fast.iter_mut().for_each(|fast| affected.iter().for_each(|thread| fast.exclude_filtered(thread)));
        let is_about_sigsys = entry.role() == Some(Role::SetSignalAction) && entry.args[0] as i32 == libc::SIGSYS;
        if let Some(traps) = self.traps.as_mut().filter(|_| is_about_sigsys && entry.args[1] != 0) {
            affected.extend(traps.forget_action(stopped.thread()));
        }
        // They are to be resumed in another way.
        let is_misrun = |thread: &&Thread| thread.resumed() != self.way_to_resume(thread) && !thread.is_listening();
        affected.iter().filter(is_misrun).for_each(Thread::interrupt);
        Ok(Next::Run(0))
    }

    fn on_exit(&mut self, stopped: &Stopped, result: i64, was_interrupted: bool) -> Result<Next> {
        let thread = stopped.thread();
        // A call that our detach has cut short did not fail: it goes on, untraced.
        if self.reporter.open_call(thread).is_none()
            || self.family.is_detaching() && was_interrupted && is_restart(result)
        {
            return Ok(Next::Run(0));
        }
        if let Some(fast) = &mut self.fast {
            fast.on_exit(&self.family, stopped, result, self.reporter.output.now())?;
        }
        self.traps.iter_mut().try_for_each(|traps| traps.on_exit(stopped))?;
        let is_awaited = self.interception.awaits_exit(thread);
        self.reporter.on_exit(stopped, result, is_awaited);
        if is_awaited {
            return Ok(Next::Hold);
        }
        self.relieve_if_starved(stopped)?;
        self.reporter.close_call(thread);
        Ok(Next::Run(0))
    }

    /// At a call's exit. Only for a thread that dies with us, as its signals would otherwise stay blocked.
    fn relieve_if_starved(&mut self, stopped: &Stopped) -> Result<()> {
        let thread = stopped.thread();
        let is_signal_return = |(_, call): (u64, &wire::Syscall)| {
            arch::role(call.calling_convention(), call.number) == Some(Role::SignalReturn)
        };
        if self.reporter.open_call(thread).is_some_and(is_signal_return)
            && self.is_caught_by_filter(thread)
            && self.family.settings().kill_on_exit
            && self.starvation.on_signal_return(stopped, self.reporter.output.now())?
        {
            self.fast.iter_mut().for_each(|fast| fast.disarm(stopped));
        }
        Ok(())
    }

    fn on_signal(&mut self, stopped: &mut Stopped, info: &Siginfo, is_repeat: bool) -> Result<Next> {
        if let Some(fast) = &mut self.fast
            && !fast.on_signal(&mut self.family, stopped, info, &mut self.reporter)?
        {
            return Ok(Next::Run(0));
        }
        self.traps.iter_mut().for_each(|traps| traps.suspend(stopped.thread()));
        if self.reporter.is_starting() || is_repeat {
            return Ok(Next::Run(info.signal()));
        }
        self.reporter.on_signal(stopped.thread(), info);
        Ok(if self.interception.takes_signal(info.signal()) { Next::Hold } else { Next::Run(info.signal()) })
    }

    fn on_group_stop(&mut self, stopped: &mut Stopped, signal: i32) -> Result<Next> {
        if self.family.is_detaching() || self.reporter.is_starting() {
            return Ok(Next::Listen);
        }
        self.fast.iter_mut().try_for_each(|fast| fast.evacuate(&mut self.family, stopped, &mut self.reporter))?;
        let thread = stopped.thread();
        self.reporter.on_group_stop(thread, signal);
        let is_stopped =
            |other: &Thread| other == thread || other.is_listening() || other.is_leader() && other.proc().is_dead();
        let mut process = self.family.threads().filter(|other| other.pid() == thread.pid());
        if self.family.command_pid() == Some(thread.pid()) && process.all(is_stopped) {
            // The host may stop itself in turn, and should first have all that led here.
            self.reporter.output.flush();
            self.link.notify_trace(Notice::CommandStopped(signal as u32));
        }
        Ok(Next::Listen)
    }

    fn on_exec(&mut self, thread: &Thread, former_tid: Tid) {
        self.fast.iter_mut().for_each(|fast| fast.on_exec(thread, &mut self.reporter));
        let was_starting = self.reporter.is_starting();
        self.reporter.on_exec(thread, former_tid);
        if was_starting {
            match self.companions.iter().try_for_each(|&target| self.family.attach(target as Tid).map(drop)) {
                Ok(()) => self.link.notify_trace(Notice::Started(true)),
                Err(failure) => {
                    self.reporter.fail(failure);
                    self.dispose();
                }
            }
        } else if self.detaches_on_exec {
            self.leaving.insert(thread.clone());
        }
        if self.phase == Phase::DetachingAfterExec {
            self.begin_detach();
        }
    }

    /// An exec that has come this far returns zero. Where calls do not stop by themselves, its exit is not worth a stop.
    fn finish_exec(&mut self, stopped: &Stopped) -> Result<Next> {
        let thread = stopped.thread();
        let stops_anyway =
            !self.family.settings().is_filtered || self.traps.is_some() || self.own_filters.confines(thread);
        if stops_anyway || self.interception.takes_calls() { Ok(Next::Run(0)) } else { self.on_exit(stopped, 0, false) }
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

    fn obey_commands(&mut self) {
        while let Some(wire::Command { kind }) = self.link.next_command() {
            match kind {
                // Without a tracer, the calls that our filter stops would fail with ENOSYS.
                Some(Command::Detach(_)) if self.family.settings().is_filtered => {
                    self.link.notify_trace(Notice::Detached(false))
                }
                Some(Command::Detach(_)) => self.begin_detach(),
                Some(Command::Kill(signal)) => self.family.signal_all(signal as i32),
                Some(Command::Dispose(_)) => self.dispose(),
                Some(Command::Release(release)) => self.release(&release),
                Some(Command::Access(access)) => {
                    self.interception.access(access, |held| self.reporter.whole_call(held))
                }
                None => self
                    .reporter
                    .fail(Failure::new("ENGINE_FAILED", "the engine and the SDK are of different versions")),
            }
        }
        if self.link.is_closing() {
            self.dispose();
        }
    }

    fn release(&mut self, release: &wire::Release) {
        let Some(mut stopped) = self.interception.release(release) else { return };
        let next = self.apply(release, &mut stopped);
        self.proceed(stopped, next);
    }

    fn apply(&mut self, release: &wire::Release, stopped: &mut Stopped) -> Result<Next> {
        if let Stop::SignalDelivery { info, .. } = stopped.stop() {
            return Ok(Next::Run(release.signal.map_or(info.signal(), |it| it as i32)));
        }
        tampering::change_call(&mut self.family, stopped, &mut self.reporter, release)?;
        if stopped.entry().is_some() {
            return self.let_call_run(stopped);
        }
        self.reporter.close_call(stopped.thread());
        Ok(Next::Run(0))
    }

    fn dispose(&mut self) {
        if self.was_launched && self.companions.is_empty() {
            return self.family.signal_all(libc::SIGKILL);
        }
        // What was attached to is not ours to kill.
        self.family.kill_command();
        self.begin_detach();
    }

    fn begin_detach(&mut self) {
        if self.family.is_detaching() {
            return;
        }
        if self.reporter.is_starting() {
            self.phase = Phase::DetachingAfterExec;
            return;
        }
        self.phase = Phase::Detaching;
        self.family.begin_detach();
        for stopped in self.interception.abandon_all() {
            self.proceed(stopped, Ok(Next::Hold));
        }
        self.check_detach();
    }

    fn check_detach(&mut self) {
        if self.phase != Phase::Detaching {
            return;
        }
        if !self.family.is_released(|_| true) {
            return self.reporter.tick_by(self.reporter.output.now() + FLUSH_DELAY);
        }
        self.phase = Phase::Released;
        self.reporter.output.flush();
        self.link.notify_trace(Notice::Detached(true));
    }
}
