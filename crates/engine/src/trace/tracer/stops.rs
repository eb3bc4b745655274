//! Serves one stop, and says what becomes of the thread.

use super::{Next, Phase, Tracer};
use crate::wire::{self, notice::Kind as Notice};
use ptx_tracee::{
    Errno, Result, Siginfo, Stop, Stopped, SyscallEntry, Thread, Tid,
    arch::{self, Role},
    seccomp,
    sys::is_restart,
};

impl Tracer {
    pub(super) fn on_stop(&mut self, stopped: &mut Stopped) -> Result<Next> {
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
    pub(super) fn let_call_run(&mut self, stopped: &mut Stopped) -> Result<Next> {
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
        let confined = self.own_filters.on_entry(&self.family, stopped, &entry)?;
        self.fast.iter_mut().for_each(|fast| confined.iter().for_each(|thread| fast.exclude_filtered(thread)));
        self.misrun_among(confined).iter().for_each(Thread::interrupt);
        if entry.is_about_sigsys() {
            self.bar_traps(stopped, &entry);
        }
        Ok(Next::Run(0))
    }

    /// Before a call that may make SIGSYS ignored.
    fn bar_traps(&mut self, stopped: &Stopped, entry: &SyscallEntry) {
        let mut barred = self.fast.as_mut().map(|fast| fast.spare_ignored_sigsys(stopped)).unwrap_or_default();
        if let Some(traps) = self.traps.as_mut().filter(|_| entry.args[1] != 0) {
            barred.extend(traps.forget_action(stopped.thread()));
        }
        let running_free = self.misrun_among(barred);
        self.family.hold_clear_of_traps(&running_free);
    }

    /// Those that are now to be resumed in another way than they were.
    fn misrun_among(&self, mut threads: Vec<Thread>) -> Vec<Thread> {
        threads.retain(|thread| thread.resumed() != self.way_to_resume(thread) && !thread.is_listening());
        threads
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
            && self.family.settings().is_filtered
            && !self.must_emulate(thread)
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
}
