//! Decides, after every change and command, whether to report a halt or to let threads run.

use super::{
    Debugger, PATIENCE,
    start::options_for,
    thread::{At, Thread, Wish},
};
use crate::{
    arch::{self, SyscallRegisters, calls},
    link::waiter::Wake,
    procfs::Status,
    sys::{self, Tid, ptrace},
    wire::{
        DebugReply, Failure, Halt, HaltKind, Resume,
        resume::{Mode, Scope},
    },
};
use std::time::Instant;

/// A Resume command that waits for its halt.
#[derive(Default)]
pub struct Run {
    pub command: u32,
    /// Also that of the threads that are made meanwhile.
    pub mode_of_others: Mode,
    pub is_interrupted: bool,
}

impl Debugger {
    pub(super) fn begin_run(&mut self, command: u32, tid: Tid, resume: Resume) -> Result<(), Failure> {
        let (scope, listens) = (resume.scope(), resume.mode() == Mode::Listen);
        if scope != Scope::All || resume.signal.is_some() || resume.address.is_some() {
            self.stopped_thread(tid)?;
        }
        if listens && self.classic {
            return Err(Failure::new("NEEDS_SEIZE", "a thread cannot listen in classic mode"));
        }
        if listens && !self.stopped_thread(tid)?.is_group_stopped {
            return Err(Failure::new("WRONG_STOP", format!("thread {tid} can listen only in a group-stop")));
        }
        if let Ok(thread) = self.thread(tid) {
            if let Some(address) = resume.address {
                // If it has died, this run will say so.
                let _ =
                    thread.held().and_then(|stopped| stopped.change_registers(|registers| jump(registers, address)));
            }
            thread.signal = resume.signal.map_or(thread.signal, |signal| signal as i32);
        }

        let mode = if listens { Mode::Continue } else { resume.mode() };
        let mode_of_others = if scope == Scope::All { mode } else { Mode::Continue };
        for (&other, thread) in &mut self.threads {
            thread.wish = match scope {
                Scope::Thread | Scope::ThreadAmongOthers if other == tid => Some(Wish { mode, forced: !listens }),
                _ if !thread.followed => Some(Wish { mode: Mode::Continue, forced: false }),
                Scope::Thread => None,
                _ => Some(Wish { mode: mode_of_others, forced: false }),
            };
        }
        self.run = Some(Run { command, mode_of_others, is_interrupted: false });
        Ok(())
    }

    pub(super) fn advance(&mut self) {
        while let Some(run) = &self.run {
            let is_interrupted = run.is_interrupted;
            let must_hold = is_interrupted
                || self.next_halt().is_some()
                || self.threads.values().any(|thread| self.must_step_over(thread));
            if must_hold {
                self.hold_all();
                self.update_spaces();
            }
            if let Some(halt) = self.next_halt().and_then(|index| self.pending.remove(index)) {
                return self.report(halt);
            }
            if is_interrupted && self.threads.values().any(|thread| !thread.is_leaving) {
                return self.report(self.halt_anywhere(HaltKind::Interrupt));
            }
            let on_breakpoints = self.tids_where(|thread| self.must_step_over(thread));
            if on_breakpoints.is_empty() {
                for tid in self.tids_where(|thread| thread.stopped.is_some() && thread.wish.is_some()) {
                    let _ = self.resume(tid);
                }
                return self.report_if_stalled();
            }
            for tid in on_breakpoints {
                let _ = self.step_over(tid);
            }
        }
    }

    pub(super) fn tids_where(&self, test: impl Fn(&Thread) -> bool) -> Vec<Tid> {
        self.threads.iter().filter(|(_, thread)| test(thread)).map(|(&tid, _)| tid).collect()
    }

    /// The halt of a thread that the user left stopped waits until that thread is resumed.
    fn next_halt(&self) -> Option<usize> {
        self.pending.iter().position(|halt| {
            matches!(halt.kind(), HaltKind::Exiting | HaltKind::ThreadExit)
                || self.threads.get(&(halt.tid as Tid)).is_some_and(|thread| thread.wish.is_some())
        })
    }

    fn stays_group_stopped(&self, thread: &Thread) -> bool {
        let is_dying = thread.at == At::Event(libc::PTRACE_EVENT_EXIT);
        thread.is_group_stopped && !self.classic && !is_dying && thread.wish.is_some_and(|wish| !wish.forced)
    }

    fn must_step_over(&self, thread: &Thread) -> bool {
        thread.passed.is_some()
            && thread.stopped.is_some()
            && thread.wish.is_some()
            && !self.stays_group_stopped(thread)
    }

    fn resume(&mut self, tid: Tid) -> sys::Result<()> {
        let _ = self.bring_up_to_date(tid);
        let (stays_stopped, options) = (self.stays_group_stopped(&self.threads[&tid]), options_for(&self.settings));
        let thread = self.thread(tid)?;
        let _ = thread.load_options(options);
        let mode = thread.wish.map_or(Mode::Continue, |wish| wish.mode);
        if stays_stopped && thread.at != At::GroupStop {
            // It left the group-stop to run an errand. This takes it back there.
            let _ = ptrace::interrupt(tid);
        }
        thread.is_group_stopped = stays_stopped;
        thread.go(if stays_stopped && thread.at == At::GroupStop { Mode::Listen } else { mode });
        Ok(())
    }

    /// Returns when no thread can run any of the program's code.
    pub(super) fn hold_all(&mut self) {
        loop {
            let mut all_still = true;
            for (&tid, thread) in self.threads.iter_mut().filter(|(_, thread)| !thread.is_still()) {
                all_still = false;
                // In classic mode the SIGSTOP of an earlier hold may still be queued.
                if !thread.is_stopping && !thread.owes_sigstop {
                    thread.ask_to_stop(tid, self.classic);
                }
            }
            if all_still && !self.waiter.has_changes() {
                return;
            }
            match self.take_next(Some(Instant::now() + PATIENCE)) {
                Some(Wake::Alone) => return self.threads.clear(),
                Some(_) => self.look_into_stragglers(),
                None => {}
            }
        }
    }

    fn look_into_stragglers(&mut self) {
        for (&tid, thread) in self.threads.iter_mut().filter(|(_, thread)| !thread.is_still()) {
            let Some(status) = Status::of(tid) else {
                // It has executed a program, and will stop under its leader's id.
                thread.is_stuck = true;
                continue;
            };
            thread.is_leaving = status.is_dead();
            thread.is_stuck = status.field("State").starts_with('D');
            // A SIGCONT discards a queued SIGSTOP.
            if self.classic && !status.field("State").starts_with('t') {
                thread.ask_to_stop(tid, true);
            }
        }
    }

    /// The one thread that ran has ended, and those that live on are stopped: no other halt can come.
    fn report_if_stalled(&mut self) {
        let is_alive = |thread: &Thread| thread.held().is_ok_and(|stopped| stopped.registers().is_ok());
        let waits_for_siblings = |tid, thread: &Thread| {
            thread.is_leaving
                && tid == thread.pid
                && self.threads.values().any(|other| other.pid == tid && is_alive(other))
        };
        if self.threads.is_empty()
            || self.threads.values().any(|thread| thread.stopped.is_none() && !thread.is_leaving)
            || !self.threads.iter().all(|(&tid, it)| is_alive(it) || waits_for_siblings(tid, it))
        {
            return;
        }
        // A thread that was killed also answers, from its exit stop.
        match self.take_next(Some(Instant::now())) {
            Some(_) => self.report(self.last_exit.clone()),
            None => self.advance(),
        }
    }

    /// For a halt that is no one thread's doing.
    pub(super) fn halt_anywhere(&self, kind: HaltKind) -> Halt {
        let rank = |(tid, thread): &(&Tid, &Thread)| {
            (!thread.followed, thread.is_leaving, thread.stopped.is_none(), **tid != self.current)
        };
        let (tid, pid) = self.threads.iter().min_by_key(rank).map_or((0, 0), |(&tid, thread)| (tid, thread.pid));
        let info = self.threads.get(&tid).and_then(|thread| thread.held().ok()?.siginfo().ok());
        let signal = info.map_or(libc::SIGSTOP, |info| info.signal()) as u32;
        Halt { kind: kind.into(), pid: pid as u32, tid: tid as u32, message: tid as u64, signal, ..Halt::default() }
    }

    pub(super) fn report(&mut self, mut halt: Halt) {
        let Some(run) = self.run.take() else { return };
        self.current = halt.tid as Tid;
        if let Ok(registers) = self.thread(self.current).and_then(|thread| thread.held()?.registers()) {
            halt.registers = arch::registers_to_bytes(registers).into();
        }
        self.link.notify(&DebugReply { id: run.command, halt: Some(halt), ..DebugReply::default() });
    }
}

/// The kernel restarts a call by moving the thread back two bytes, from wherever it then is.
pub fn jump(registers: &mut arch::Registers, address: u64) {
    if address != registers.rip && calls::is_restart(registers.result()) {
        registers.set_number(-1);
    }
    registers.rip = address;
}
