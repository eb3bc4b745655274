//! New threads and processes.
//!
//! A child's first stop and its parent's event come in either order. The child waits for the event, so that its
//! `spawn` is its first event and names its parent.

use super::{FLUSH_DELAY, Next, Tracer, thread::Thread};
use crate::{
    arch::{SyscallRegisters, calls::Role},
    procfs::Status,
    sys::{
        Result, Tid, memory,
        ptrace::Stopped,
        signals,
        wait::{Change, Stop},
    },
    wire::{self, Abi, event::Kind, spawn::Cause},
};

const CLONE_UNTRACED: u64 = libc::CLONE_UNTRACED as u64;
const CLONE_THREAD: u64 = libc::CLONE_THREAD as u64;
const CLONE_VM: u64 = libc::CLONE_VM as u64;
const CLONE_VFORK: u64 = libc::CLONE_VFORK as u64;

/// Where CLONE_UNTRACED was taken out, so that the child is followed.
#[derive(Clone, Copy)]
enum Removal {
    Register(Abi),
    Memory(u64),
}

#[derive(Clone, Copy)]
pub struct Spawning {
    flags: u64,
    removal: Option<Removal>,
}

/// A thread that the kernel reported before its parent did.
pub struct Unclaimed {
    seen: u64,
    change: Change,
}

/// At the entry of a call that makes a thread.
pub fn prepare(thread: &Thread, stopped: &Stopped, role: Role, first_argument: u64) -> Result<Spawning> {
    let abi = thread.call.syscall.abi();
    let first_argument = crate::arch::visible_bits(abi, first_argument);
    let flags = match role {
        Role::Clone => first_argument & 0xffff_ff00,
        Role::Clone3 => memory::read_array(thread.tid, first_argument).map_or(0, u64::from_le_bytes),
        Role::Vfork => CLONE_VM | CLONE_VFORK,
        _ => 0,
    };
    let place = if role == Role::Clone { Removal::Register(abi) } else { Removal::Memory(first_argument) };
    let spawning = Spawning { flags, removal: (flags & CLONE_UNTRACED != 0).then_some(place) };
    spawning.set_untraced(stopped, 0)?;
    Ok(spawning)
}

impl Spawning {
    fn set_untraced(&self, stopped: &Stopped, bit: u64) -> Result<()> {
        let change = |flags: u64| flags & !CLONE_UNTRACED | bit;
        match self.removal {
            Some(Removal::Register(abi)) => stopped.change_registers(|registers| {
                let flags = registers.argument(abi, 0);
                *flags = change(*flags);
            }),
            Some(Removal::Memory(address)) => {
                memory::overwrite(stopped.tid(), address, &change(self.flags).to_le_bytes())
            }
            None => Ok(()),
        }
    }

    pub fn copies_memory(&self) -> bool {
        self.flags & CLONE_VM == 0
    }

    /// Gives the program back the flags that it passed.
    pub fn restore(&self, stopped: &Stopped) -> Result<()> {
        self.set_untraced(stopped, CLONE_UNTRACED)
    }

    /// A child has a copy of its parent's registers, and of its memory unless they share it.
    fn for_child(self) -> Option<Self> {
        let is_shared = matches!(self.removal, Some(Removal::Memory(_))) && self.flags & CLONE_VM != 0;
        (self.removal.is_some() && !is_shared).then_some(self)
    }
}

impl Tracer {
    pub(super) fn on_spawn(&mut self, parent: &mut Thread, stopped: &Stopped) -> Result<Next> {
        let tid = stopped.event_message()? as Tid;
        let spawning = parent.call.spawning.take();
        if !self.threads.contains_key(&tid) {
            // The entry goes unseen when we attach in the middle of the call.
            let flags = spawning.map_or_else(|| guess_flags(tid), |spawning| spawning.flags);
            let mut child = Thread::new(if flags & CLONE_THREAD == 0 { tid } else { parent.pid }, tid);
            child.stops_at_every_call = parent.stops_at_every_call;
            child.inherited = Some((spawning.and_then(Spawning::for_child), parent.call.edits.original_registers));
            if flags & CLONE_VM != 0 {
                child.space = parent.space.clone();
            } else {
                child.space.borrow_mut().fast = parent.space.borrow().fast.forked();
            }
            child.fast.fault_actions = parent.fast.fault_actions.for_child(flags);
            self.claim(child, flags, parent.pid, parent.tid);
        }
        spawning.map_or(Ok(()), |spawning| spawning.restore(stopped))?;
        Ok(Next::Run(0))
    }

    /// At a child's first stop: undoes in its copy what was changed in its parent.
    pub(super) fn settle_child(&self, child: &mut Thread, stopped: &Stopped) -> Result<()> {
        let Some((spawning, original_registers)) = child.inherited.take() else { return Ok(()) };
        if self.fast.is_on() {
            super::fast::clear_ring_address(stopped)?;
        }
        spawning.map_or(Ok(()), |spawning| spawning.restore(stopped))?;
        original_registers.map_or(Ok(()), |original| original.restore(stopped))
    }

    fn claim(&mut self, child: Box<Thread>, clone_flags: u64, parent_pid: Tid, parent_tid: Tid) {
        let cause = match clone_flags & (CLONE_VFORK | CLONE_VM) {
            0 => Cause::Fork,
            CLONE_VM => Cause::Clone,
            _ => Cause::Vfork,
        };
        let (parent_pid, parent_tid, tid) = (parent_pid as u32, parent_tid as u32, child.tid);
        let spawn = wire::Spawn { cause: cause as i32, parent_pid, parent_tid, clone_flags, process: None };
        self.output.emit_now(&child, Kind::Spawn(spawn));
        if let Some(index) = self.unclaimed.iter().position(|early| early.change.tid() == tid) {
            let change = self.unclaimed.swap_remove(index).change;
            if !self.waiter.has_change_of(tid) {
                self.waiter.defer(change);
            }
        } else if self.is_killing && !self.waiter.has_reaped(tid) {
            let _ = signals::kill(child.pid, libc::SIGKILL);
        }
        self.threads.insert(tid, child);
    }

    /// A change in a thread that is not, or is no longer, on our list.
    pub(super) fn serve_stranger(&mut self, change: Change) {
        let tid = change.tid();
        match change {
            // A command that we have detached from is still our child.
            Change::Ended(_, ending) if self.command.as_ref().is_some_and(|command| command.pid == tid) => {
                self.note_main_exit(ending);
            }
            // A thread took over the id of a leader that we never held.
            Change::Stopped(_, Stop::Event(libc::PTRACE_EVENT_EXEC)) => {
                self.threads.insert(tid, Thread::new(tid, tid));
                self.serve(change);
            }
            _ => {
                if self.is_killing && matches!(change, Change::Stopped(..)) {
                    let _ = signals::kill(tid, libc::SIGKILL);
                }
                let seen = self.output.now();
                self.unclaimed.retain(|early| early.change.tid() != tid);
                self.unclaimed.push(Unclaimed { seen, change });
                self.tick_by(seen + FLUSH_DELAY);
            }
        }
    }

    /// A parent that is killed in the middle of its call reports no event, and its child would wait for ever.
    pub(super) fn adopt_orphans(&mut self) {
        if self.unclaimed.is_empty() {
            return;
        }
        let now = self.output.now();
        let parents = self.threads.values().filter(|thread| thread.call.spawning.is_some());
        let cutoff = parents.map(|thread| thread.call.entered).fold(now.saturating_sub(FLUSH_DELAY), u64::min);
        let orphans = self.unclaimed.iter().filter(|early| early.seen < cutoff);
        for tid in orphans.map(|early| early.change.tid()).collect::<Vec<_>>() {
            let pid = Status::of(tid).map_or(tid, |status| status.number("Tgid"));
            let mut orphan = Thread::new(pid, tid);
            orphan.inherited = Some((None, None));
            self.claim(orphan, guess_flags(tid), 0, 0);
        }
        self.tick_by(now + FLUSH_DELAY);
    }

    pub(super) fn kill_unclaimed(&self) {
        for early in self.unclaimed.iter().filter(|early| matches!(early.change, Change::Stopped(..))) {
            let _ = signals::kill(early.change.tid(), libc::SIGKILL);
        }
    }
}

fn guess_flags(tid: Tid) -> u64 {
    let is_thread = Status::of(tid).is_some_and(|status| status.number("Tgid") != tid);
    let shared = (libc::CLONE_FILES | libc::CLONE_FS | libc::CLONE_SIGHAND) as u64 | CLONE_VM | CLONE_THREAD;
    if is_thread { shared } else { 0 }
}
