//! Exec and death.

use super::{Next, Tracer, thread::Thread};
use crate::{
    descriptors, procfs,
    sys::{Result, Tid, ptrace::Stopped, wait::Ending},
    wire::{self, event::Kind, notice::Kind as Notice, spawn::Cause},
};
use std::mem;

impl From<Ending> for wire::Exit {
    fn from(ending: Ending) -> Self {
        match ending {
            Ending::Exited(code) => Self { code: code as u32, ..Self::default() },
            Ending::Killed { signal, core_dumped } => Self { code: 0, signal: signal as u32, core_dumped },
        }
    }
}

impl Tracer {
    /// The kernel reports every exec under the leader's id, whichever thread made it.
    pub(super) fn on_exec(&mut self, thread: &mut Thread, stopped: &Stopped) -> Result<Next> {
        let (pid, former_tid) = (thread.pid, stopped.event_message()? as Tid);
        if former_tid != pid {
            self.lose_thread(thread);
            let mut winner = self.threads.remove(&former_tid).unwrap_or_else(|| Thread::new(pid, pid));
            winner.tid = pid;
            *thread = *winner;
            if self.main_pid == former_tid {
                self.main_pid = pid;
            }
        }
        // The registers and the memory that an interceptor changed are gone.
        thread.call.edits.forget_changes(&mut mem::take(&mut thread.space).borrow_mut());
        self.stacks.forget(pid);
        self.close_lane(former_tid);
        thread.fast.begin_new_program();

        if thread.is_starting {
            self.announce_command(thread, procfs::snapshot(pid));
            if self.detaches_at_start {
                self.begin_detach();
            }
        }
        let exec = wire::Exec {
            former_tid: former_tid as u32,
            executable: procfs::link(pid, "exe").unwrap_or_default(),
            argv: procfs::argv(pid),
            cwd: descriptors::working_directory(pid).unwrap_or_default(),
        };
        self.output.emit_now(thread, Kind::Exec(exec));
        Ok(Next::Run(0))
    }

    fn announce_command(&mut self, thread: &mut Thread, process: wire::Process) {
        thread.is_starting = false;
        let spawn = wire::Spawn { cause: Cause::Launch as i32, process: Some(process), ..Default::default() };
        let time = if thread.call.is_open { thread.call.entered } else { self.output.now() };
        self.output.emit(thread.pid, thread.tid, time, Kind::Spawn(spawn));
        self.notify(Notice::Started(true));
    }

    /// Winds up what a thread was in the middle of when it ceased to be.
    fn lose_thread(&mut self, thread: &mut Thread) {
        self.close_lane(thread.tid);
        self.take_hold(thread);
        self.close_call(thread);
        if thread.was_ever_held {
            self.notify(Notice::ThreadEnded(thread.tid as u32));
        }
    }

    pub(super) fn on_end(&mut self, mut thread: Box<Thread>, ending: Ending) {
        if thread.tid == thread.pid {
            self.end_usurper(thread.pid, ending);
        }
        self.lose_thread(&mut thread);
        if thread.is_starting {
            if let Some(failure) = self.command.take().and_then(|command| command.failure()) {
                return self.fail(failure);
            }
            let process = wire::Process { pid: thread.pid as u32, ..Default::default() };
            self.announce_command(&mut thread, process);
        }
        self.output.emit_now(&thread, Kind::Exit(ending.into()));
        if thread.tid == thread.pid {
            self.stacks.forget(thread.pid);
        }
        // The leader is the last to be reported, unless it had exited before we attached.
        if thread.tid == self.main_pid
            || thread.pid == self.main_pid && !self.was_launched && !self.has_thread_of(thread.pid)
        {
            self.note_main_exit(ending);
        }
    }

    /// A thread that is killed in an exec, once it has taken the leader's id, is never reported under its own.
    fn end_usurper(&mut self, pid: Tid, ending: Ending) {
        let siblings = self.threads.values().filter(|other| other.pid == pid);
        let usurper = siblings.map(|other| other.tid).find(|&tid| !self.waiter.has_change_of(tid));
        if let Some(mut thread) = usurper.and_then(|tid| self.threads.remove(&tid)) {
            self.lose_thread(&mut thread);
            self.output.emit_now(&thread, Kind::Exit(ending.into()));
        }
    }

    fn has_thread_of(&self, pid: Tid) -> bool {
        self.threads.contains_key(&pid) || self.threads.values().any(|thread| thread.pid == pid)
    }

    pub(super) fn note_main_exit(&mut self, ending: Ending) {
        self.ended.exit = Some(ending.into());
        // The id may be used again by a descendant.
        (self.command, self.main_pid) = (None, 0);
    }
}
