//! Follows each thread's call from its entry to its exit, and reports the events that are selected.

use super::{describer::Describer, lifecycle, output::Output};
use crate::{
    files::Named,
    process_state,
    select::Selection,
    wire::{self, event::Kind},
};
use ptx_fast::{Outcome, Program, RingCall, Sink};
use ptx_tracee::{
    Birth, Ending, Failure, Origin, Result, Siginfo, State, Stopped, Thread, Tid,
    arch::{self, Abi, Role},
    sys::ERESTART_RESTARTBLOCK,
};
use rustc_hash::FxHashMap;

const MILLISECOND: u64 = 1_000_000;
/// How long an event may wait for its batch to fill.
pub const FLUSH_DELAY: u64 = 20 * MILLISECOND;
/// A call that takes this long is shown before it returns.
const BLOCKED_AFTER: u64 = 200 * MILLISECOND;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Progress {
    #[default]
    Closed,
    /// It stopped for the engine's sake or an interceptor's, and is not selected.
    Unreported,
    Entered,
    ShownBlocked,
}

/// A thread's latest call. Its buffers are used again for the next.
#[derive(Default)]
struct Call {
    syscall: wire::Syscall,
    /// Its paths, if it has been described.
    named: Option<Vec<Named>>,
    progress: Progress,
    entered: u64,
    /// The call that a restart_syscall would resume.
    interrupted: Option<i32>,
}

pub struct Reporter {
    pub output: Output,
    pub describer: Describer,
    pub selection: Selection,
    calls: FxHashMap<Thread, Box<Call>>,
    /// The launched child has yet to execute its command, and all that it does is ours.
    is_starting: bool,
    calls_left: u64,
    next_tick: Option<u64>,
    /// Used again for each call from a ring.
    ring_call: wire::Syscall,
    ended: wire::Ended,
}

impl Reporter {
    pub fn new(request: &wire::TraceRequest, describer: Describer, output: Output) -> Self {
        let selection = request.selection.clone().unwrap_or_default();
        Self {
            output,
            describer,
            selection: Selection::new(&selection),
            calls: FxHashMap::default(),
            is_starting: request.launch.is_some(),
            calls_left: if selection.syscall_limit == 0 { u64::MAX } else { selection.syscall_limit },
            next_tick: None,
            ring_call: wire::Syscall::default(),
            ended: wire::Ended::default(),
        }
    }

    pub fn is_starting(&self) -> bool {
        self.is_starting
    }

    pub fn has_reached_limit(&self) -> bool {
        self.calls_left == 0
    }

    /// The trace goes on, since the program must, and ends with the first such failure.
    pub fn fail(&mut self, failure: Failure) {
        self.ended.failure.get_or_insert(failure.into());
    }

    pub fn on_birth(&mut self, birth @ Birth { thread, origin }: &Birth) {
        self.describer.files.iter_mut().for_each(|files| files.on_birth(birth));
        self.calls.insert(thread.clone(), Box::default());
        let mut spawn = match origin {
            Origin::Launch => return,
            Origin::Attach => lifecycle::attached(thread, !self.output.knows_process(thread.pid())),
            Origin::Spawn { parent, clone_flags } => lifecycle::spawned(Some(parent), *clone_flags),
            Origin::Orphan { clone_flags } => lifecycle::spawned(None, *clone_flags),
        };
        if self.describer.takes_namespace_ids() {
            spawn.namespace_ids = lifecycle::namespace_ids(thread);
        }
        self.output.emit_now(thread, Kind::Spawn(spawn));
    }

    pub fn on_exec(&mut self, thread: &Thread, former_tid: Tid) {
        self.describer.files.iter_mut().for_each(|files| files.on_exec(thread));
        if self.is_starting {
            self.announce_command(thread, process_state::snapshot(thread.pid()));
        }
        let mut exec = lifecycle::executed(thread, former_tid, self.describer.takes_environment());
        if let Some(files) = &mut self.describer.files {
            (exec.executable, exec.cwd) = (files.own_name(thread, &exec.executable), files.own_name(thread, &exec.cwd));
        }
        self.output.emit_now(thread, Kind::Exec(exec));
    }

    /// Without an ending, the thread has been superseded or was never announced, and gets no event.
    pub fn on_end(&mut self, thread: &Thread, ending: Option<Ending>) {
        self.close_call(thread);
        if let Some(ending) = ending {
            if self.is_starting {
                self.announce_command(thread, wire::Process { pid: thread.pid() as u32, ..Default::default() });
            }
            self.output.emit_now(thread, Kind::Exit(ending.into()));
        }
        self.calls.remove(thread);
        self.describer.files.iter_mut().for_each(|files| files.on_end(thread));
    }

    pub fn on_detach(&mut self, thread: &Thread) {
        if let Some(call) = self.calls.get_mut(thread) {
            call.syscall.detached = call.syscall.result.is_none();
        }
        self.on_end(thread, None);
    }

    fn announce_command(&mut self, thread: &Thread, process: wire::Process) {
        self.is_starting = false;
        let time = self.open_call(thread).map_or(self.output.now(), |(entered, _)| entered);
        self.output.emit(thread, time, Kind::Spawn(lifecycle::launched(process)));
    }

    pub fn on_signal(&mut self, thread: &Thread, info: &Siginfo) {
        if self.selection.signals.contains(info.signal()) {
            self.output.emit_now(thread, Kind::Signal(lifecycle::signalled(info)));
        }
    }

    pub fn on_group_stop(&mut self, thread: &Thread, signal: i32) {
        if self.selection.signals.contains(signal) {
            self.output.emit_now(thread, Kind::Stop(wire::Stop { signal: signal as u32 }));
        }
    }

    /// The call whose entry has been seen and whose exit has not, with the time of that entry.
    pub fn open_call(&self, thread: &Thread) -> Option<(u64, &wire::Syscall)> {
        let call = self.calls.get(thread).filter(|call| call.progress != Progress::Closed)?;
        Some((call.entered, &call.syscall))
    }

    /// Returns whether the call has been described: it is selected or `is_wanted`, and passes the path filter.
    pub fn on_entry(&mut self, stopped: &Stopped, is_wanted: bool) -> Result<bool> {
        let (Some(entry), Some(call)) = (stopped.entry(), self.calls.get_mut(stopped.thread())) else {
            return Ok(false);
        };
        let is_selected = self.selection.syscalls.contains(entry.abi, entry.number);
        (call.entered, call.progress) = (self.output.now(), Progress::Unreported);
        self.ended.calls += 1;
        self.describer.begin(&mut call.syscall, entry);
        call.named = (is_selected || is_wanted).then(Vec::new);
        let Some(named) = &mut call.named else { return Ok(false) };
        if !self.describer.describe_entry(&mut call.syscall, named, entry, stopped) {
            return Ok(false);
        }
        if is_selected {
            call.progress = Progress::Entered;
        }
        if entry.role() == Some(Role::Restart) {
            call.syscall.resumes = call.interrupted;
        }
        if self.describer.takes_stacks() && !self.is_starting {
            self.describer.add_stack(&mut call.syscall, stopped)?;
            // Loading debug information can take long, and is no part of the call.
            call.entered = self.output.now();
        }
        Ok(true)
    }

    /// An interceptor has changed the arguments, and the event is to show the call that the kernel gets.
    pub fn describe_entry_again(&mut self, stopped: &Stopped) {
        let (Some(entry), Some(call)) = (stopped.entry(), self.calls.get_mut(stopped.thread())) else { return };
        let (stack, resumes) = (std::mem::take(&mut call.syscall.stack), call.syscall.resumes);
        self.describer.begin(&mut call.syscall, entry);
        self.describer.describe_entry(&mut call.syscall, call.named.get_or_insert_default(), entry, stopped);
        (call.syscall.stack, call.syscall.resumes) = (stack, resumes);
    }

    /// The open call of a held thread, with nothing cut.
    pub fn whole_call(&self, stopped: &Stopped) -> Option<(u64, wire::Syscall)> {
        self.open_call(stopped.thread()).map(|(time, call)| (time, self.describer.describe_whole(call, stopped)))
    }

    pub fn mark_tampered(&mut self, thread: &Thread, release: &wire::Release) {
        if let Some(call) = self.calls.get_mut(thread) {
            call.syscall.injected |= release.result.is_some();
            call.syscall.delayed |= release.delayed;
        }
    }

    /// The thread is about to run its call.
    pub fn watch_for_blocking(&mut self, thread: &Thread) {
        if let Some(call) = self.calls.get(thread).filter(|call| call.progress == Progress::Entered) {
            self.tick_by(call.entered + BLOCKED_AFTER);
        }
    }

    /// Gives the open call its result, again if an interceptor has changed that or written to the call's buffers.
    pub fn on_exit(&mut self, stopped: &Stopped, result: i64, is_wanted: bool) {
        let Some(call) = self.calls.get_mut(stopped.thread()) else { return };
        call.note_result(call.syscall.calling_convention(), call.syscall.number, result);
        if call.syscall.result.replace(result).is_none() {
            call.syscall.duration = self.output.now() - call.entered;
        }
        if let Some(named) = call.named.take() {
            self.describer.follow_exit(&mut call.syscall, &named, stopped);
        }
        if call.progress != Progress::Unreported || is_wanted {
            call.syscall.captures.retain(|capture| !capture.at_exit);
            self.describer.describe_exit(&mut call.syscall, stopped);
        }
    }

    /// Reports the thread's open call as it stands, with or without a result.
    pub fn close_call(&mut self, thread: &Thread) {
        let Some(call) = self.calls.get_mut(thread) else { return };
        let is_reported = matches!(std::mem::take(&mut call.progress), Progress::Entered | Progress::ShownBlocked);
        if is_reported && !self.is_starting && self.calls_left > 0 && self.selection.keeps_outcome_of(&call.syscall) {
            self.output.emit_call(thread, call.entered, &mut call.syscall, Kind::Syscall);
            self.calls_left -= 1;
        }
    }

    /// When there is next something to do that no stop will prompt. Never, while all is idle.
    pub fn next_tick(&self) -> Option<u64> {
        self.next_tick.into_iter().chain(self.output.batch_began().map(|time| time + FLUSH_DELAY)).min()
    }

    pub fn tick_by(&mut self, time: u64) {
        self.next_tick = Some(self.next_tick.map_or(time, |planned| planned.min(time)));
    }

    pub fn tick(&mut self) {
        self.next_tick = None;
        if let Some(delay) = self.blocked_after().filter(|_| !self.is_starting) {
            self.announce_blocked_calls(delay);
        }
        self.output.flush();
    }

    fn announce_blocked_calls(&mut self, delay: u64) {
        let (now, mut next_due) = (self.output.now(), None);
        // A thread that is stopped waits for an interceptor, not in its call.
        let running = self.calls.iter_mut().filter(|(thread, _)| thread.state() != State::Stopped);
        for (thread, call) in running.filter(|(_, call)| call.progress == Progress::Entered) {
            if now < call.entered + delay {
                next_due = Some(next_due.unwrap_or(u64::MAX).min(call.entered + delay));
            } else {
                call.progress = Progress::ShownBlocked;
                self.output.emit_call(thread, call.entered, &mut call.syscall, Kind::Blocked);
            }
        }
        if let Some(time) = next_due {
            self.tick_by(time.max(now + FLUSH_DELAY));
        }
    }

    /// Returns how many calls there have been, and how many of them stopped. `diverted` did so before the stub made them.
    pub fn count_stops(&mut self, diverted: u64) -> (u64, u64) {
        self.ended.calls_without_stop = self.ended.calls_without_stop.saturating_sub(diverted);
        (self.ended.calls, self.ended.calls - self.ended.calls_without_stop)
    }

    /// Threads that are left never came to a stop, and the kernel detaches them.
    pub fn finish(mut self, exit: Option<Ending>) -> wire::Ended {
        for thread in self.calls.keys().cloned().collect::<Vec<_>>() {
            self.on_detach(&thread);
        }
        self.ended.exit = exit.map(Into::into);
        if let Err(failure) = self.output.finish(&self.ended) {
            self.ended.failure.get_or_insert(failure);
        }
        self.ended
    }
}

impl Call {
    fn note_result(&mut self, abi: Abi, number: i32, result: i64) {
        if result == ERESTART_RESTARTBLOCK.as_result() && arch::role(abi, number) != Some(Role::Restart) {
            self.interrupted = Some(number);
        }
    }
}

impl Sink for Reporter {
    fn now(&self) -> u64 {
        self.output.now()
    }

    fn blocked_after(&self) -> Option<u64> {
        // With a selection by outcome, whether a call is wanted is not known until it ends.
        self.selection.keeps_every_outcome().then_some(BLOCKED_AFTER)
    }

    fn program(&self, number: i32) -> Program {
        if self.selection.syscalls.contains(Abi::NATIVE, number) {
            self.describer.stub_program(number)
        } else {
            Program::default()
        }
    }

    fn report(&mut self, call: RingCall) {
        match call.outcome {
            Outcome::Blocked => {}
            Outcome::Committed(_) | Outcome::Lost(_) => {
                self.ended.calls += 1;
                self.ended.calls_without_stop += 1;
            }
            Outcome::Returned(result, _) => {
                self.ended.calls += 1;
                if let Some(state) = self.calls.get_mut(call.thread) {
                    state.note_result(Abi::NATIVE, call.record.number(), result);
                }
            }
        }
        let syscall = &mut self.ring_call;
        let is_selected = self.selection.syscalls.contains(Abi::NATIVE, call.record.number()) && self.calls_left > 0;
        if !is_selected || !self.describer.describe_ring_call(syscall, &call) {
            return;
        }
        if matches!(call.outcome, Outcome::Blocked) {
            self.output.emit_call(call.thread, call.entered, syscall, Kind::Blocked);
        } else if self.selection.keeps_outcome_of(syscall) {
            self.output.emit_call(call.thread, call.entered, syscall, Kind::Syscall);
            self.calls_left -= 1;
        }
    }

    fn report_loss(&mut self, thread: &Thread) {
        let message = format!("the program wrote over fast mode's memory, and calls of {thread} are missing");
        self.fail(Failure::new("EVENTS_LOST", message));
    }
}
