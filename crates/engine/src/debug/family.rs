//! Threads and processes that begin, change their program, and end.

use super::{
    Debugger,
    space::Space,
    thread::{At, Thread, Wish},
};
use crate::{
    arch::{SyscallRegisters, calls, calls::Role},
    procfs::Status,
    sys::{
        self, Tid, memory,
        ptrace::Stopped,
        wait::{Change, Ending},
    },
    wire::{Halt, HaltKind, resume::Mode},
};

const CORE_DUMPED: u64 = 0x80;

fn clone_flags(parent: &Stopped) -> sys::Result<i32> {
    let (abi, mut registers) = (parent.syscall_abi()?, parent.registers()?);
    let first = *registers.argument(abi, 0);
    Ok(match calls::role(abi, registers.orig_rax as i32) {
        Some(Role::Vfork) => libc::CLONE_VM,
        Some(Role::Clone) => first as i32,
        Some(Role::Clone3) => memory::read_array(parent.tid(), first).map_or(0, i32::from_ne_bytes),
        _ => 0,
    })
}

impl Debugger {
    pub(super) fn on_clone(&mut self, parent_tid: Tid, kind: HaltKind, tid: Tid) -> sys::Result<()> {
        let follow = self.follow;
        let parent = self.thread(parent_tid)?;
        let flags = clone_flags(parent.held()?)?;
        let is_thread = flags & libc::CLONE_THREAD != 0;
        let pid = if is_thread { parent.pid } else { tid };
        let followed = parent.followed && (is_thread || follow);
        let space =
            if flags & libc::CLONE_VM != 0 { parent.space.clone() } else { parent.space.borrow().fork(followed) };
        let mut child = Thread::new(pid, space);
        child.followed = followed;
        self.welcome(tid, child);
        self.note(parent_tid, kind, Halt { message: tid as u64, child_pid: pid as u32, ..Halt::default() });
        Ok(())
    }

    fn welcome(&mut self, tid: Tid, mut child: Thread) {
        (child.is_stopping, child.owes_sigstop) = (true, self.classic);
        let mode = |mode| if child.followed { mode } else { Mode::Continue };
        child.wish = self.run.as_ref().map(|run| Wish { mode: mode(run.mode_of_others), forced: false });
        self.threads.insert(tid, child);
        for change in self.early_changes.extract_if(.., |change| change.tid() == tid) {
            self.waiter.defer(change);
        }
    }

    /// A parent that is killed in the midst of a fork never tells of its child. Once all are held, all others have.
    pub(super) fn adopt_orphans(&mut self) {
        self.hold_all();
        self.early_changes.retain(|change| matches!(change, Change::Stopped(..)));
        while let Some(tid) = self.early_changes.first().map(Change::tid) {
            let pid = Status::of(tid).map_or(tid, |status| status.number("Tgid"));
            let sibling = self.threads.values().find(|thread| thread.pid == pid).map(|thread| thread.space.clone());
            let inherited = || {
                let dying = self.threads.values().find(|thread| thread.is_leaving).map(|thread| &thread.space);
                Some(dying.or(self.last_space.as_ref())?.borrow().fork(self.follow))
            };
            let mut child = Thread::new(pid, sibling.or_else(inherited).unwrap_or_else(|| Space::new(&self.images)));
            child.followed = self.follow || pid == self.root;
            self.welcome(tid, child);
        }
    }

    /// The thread that executed has taken its leader's id, and the others are gone.
    pub(super) fn on_exec(&mut self, stopped: Stopped) {
        let pid = stopped.tid();
        let former = stopped.event_message().map_or(pid, |tid| tid as Tid);
        let (executor, leader) = (self.threads.remove(&former), self.threads.remove(&pid));
        self.forget_halts_of(pid);
        let mut thread = executor.or(leader).unwrap_or_else(|| Thread::new(pid, Space::new(&self.images)));
        self.last_space = Some(std::mem::replace(&mut thread.space, Space::new(&self.images)));
        thread.space.borrow_mut().abandoned = !thread.followed;
        thread.hold(stopped, At::Event(libc::PTRACE_EVENT_EXEC));
        (thread.passed, thread.restarting, thread.is_leaving) = (None, None, false);
        thread.loaded_slots = Default::default();
        self.threads.insert(pid, thread);
        self.note(pid, HaltKind::Exec, Halt { message: former as u64, ..Halt::default() });
    }

    pub(super) fn on_exiting(&mut self, tid: Tid, status: u64) -> sys::Result<()> {
        self.forget_halts_of(tid);
        self.remember_exit(tid, status)?;
        self.thread(tid)?.passed = None;
        if !self.note(tid, HaltKind::Exiting, Halt { message: status, ..Halt::default() }) {
            // Whether or not it was to run: an exec or a core dump may be waiting for it.
            self.thread(tid)?.go(Mode::Continue);
        }
        Ok(())
    }

    pub(super) fn on_end(&mut self, tid: Tid, ending: Ending) {
        let status = match ending {
            Ending::Exited(code) => (code as u64) << 8,
            Ending::Killed { signal, core_dumped } => signal as u64 | if core_dumped { CORE_DUMPED } else { 0 },
        };
        self.forget_halts_of(tid);
        let _ = self.remember_exit(tid, status);
        self.note(tid, HaltKind::ThreadExit, Halt { message: status, ..Halt::default() });
        self.group_stopped.remove(&tid);
        if let Some(thread) = self.threads.remove(&tid) {
            // The leader is the last to end, unless it had ended before we attached.
            if thread.pid == self.root {
                self.root_status = Some(status);
            }
            self.last_space = Some(thread.space);
        }
    }

    fn remember_exit(&mut self, tid: Tid, message: u64) -> sys::Result<()> {
        let (kind, pid) = (HaltKind::ThreadExit.into(), self.thread(tid)?.pid as u32);
        self.last_exit = Halt { kind, pid, tid: tid as u32, message, ..Halt::default() };
        Ok(())
    }

    fn forget_halts_of(&mut self, tid: Tid) {
        self.pending.retain(|halt| halt.tid != tid as u32 || halt.kind() == HaltKind::ThreadExit);
    }
}
