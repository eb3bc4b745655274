//! Turns wait statuses into events, and keeps track of which thread is whose.

use super::{
    events::{Birth, End, Event, Origin},
    orphans::Waiting,
    root::Root,
};
use crate::{
    arch, classify,
    failure::Failure,
    inbox::Inbox,
    log,
    procfs::ProcDir,
    rejoin::rejoin_call,
    stopped::{SpawnKind, Stop, Stopped},
    sys::{
        Errno, Result, Tid,
        ptrace::{self, Order},
        signals,
        wait::{Change, Ending, Status},
    },
    thread::{AddressSpace, CallEdits, Method, Place, Shared, State, Thread},
};
use std::{collections::VecDeque, rc::Rc};

const CLONE_THREAD: u64 = libc::CLONE_THREAD as u64;
const CLONE_VM: u64 = libc::CLONE_VM as u64;
const CLONE_VFORK: u64 = libc::CLONE_VFORK as u64;
/// Those that every thread has.
const THREAD_FLAGS: u64 = (libc::CLONE_FILES | libc::CLONE_FS | libc::CLONE_SIGHAND) as u64 | CLONE_VM | CLONE_THREAD;

pub struct Relations {
    pub inbox: Inbox,
    pub shared: Rc<Shared>,
    pub events: VecDeque<Event>,
    pub root: Root,
    pub unclaimed: Waiting,
    /// Every process is being killed, those yet to be born too.
    pub is_killing: bool,
    /// Some thread has been let go, so a process may live on unseen.
    pub has_detached: bool,
    /// That of the last thread to end. An orphan most likely has a copy of it.
    last_space: Rc<AddressSpace>,
}

impl Relations {
    pub fn new(inbox: Inbox, shared: Rc<Shared>) -> Self {
        let (events, root, unclaimed, last_space) = Default::default();
        Self { inbox, shared, events, root, unclaimed, is_killing: false, has_detached: false, last_space }
    }

    /// `options` are the ptrace options that the thread has.
    pub fn add(&mut self, thread: &Thread, origin: Origin, options: i32) {
        log!("{thread}: is new, in process {}", thread.pid());
        thread.ledger().loaded_options = options;
        self.inbox.threads.insert(thread.tid(), thread.clone());
        self.events.push_back(Event::Born(Birth { thread: thread.clone(), origin }));
    }

    pub fn translate(&mut self, change: Change) {
        let thread = match change.status {
            Status::Event(libc::PTRACE_EVENT_EXEC) => return self.on_exec(change.tid),
            _ => self.inbox.threads.get(&change.tid).cloned(),
        };
        match (thread, change.status) {
            (None, _) => self.on_stranger(change),
            (Some(thread), Status::Ended(ending)) => self.on_end(&thread, ending),
            (Some(thread), status) => self.serve_stop(&thread, |this, stopped| this.identify(stopped, status)),
        }
    }

    fn serve_stop(&mut self, thread: &Thread, identify: impl FnOnce(&mut Self, &mut Stopped) -> Result<()>) {
        let mut stopped = Stopped::new(thread);
        // Only a change of settings can say why the kernel refuses some option.
        let _ = stopped.load_options();
        let outcome = identify(self, &mut stopped).and_then(|()| {
            if thread.changes() <= 1 || matches!(stopped.stop, Stop::Exec { .. }) {
                thread.ledger().foreign_program = arch::foreign_program(thread.tid());
            }
            log!("{thread}: stopped at {:x?}", stopped.stop());
            let mut settled = classify::settle(stopped)?;
            settled.as_mut().map_or(Ok(()), |stopped| rejoin_call(&mut self.inbox, stopped)).map(|()| settled)
        });
        match outcome {
            Ok(stopped) => self.events.extend(stopped.map(Event::Stopped)),
            Err(Errno::DIED) => thread.set_state(State::Running),
            Err(errno) => {
                let _ = ptrace::order(thread.resumed().order(), thread.tid(), 0);
                thread.set_state(State::Running);
                self.events.push_back(Event::Failed(Failure::system(&format!("serve {thread}"), errno)));
            }
        }
    }

    fn identify(&mut self, stopped: &mut Stopped, status: Status) -> Result<()> {
        let thread = stopped.thread().clone();
        if thread.changes() == 1 {
            // A child has a copy of what was changed in its parent for the call that made it.
            stopped.undo_edits()?;
        }
        match status {
            Status::Event(event @ libc::PTRACE_EVENT_FORK) => self.on_spawn(stopped, event, SpawnKind::Fork),
            Status::Event(event @ libc::PTRACE_EVENT_VFORK) => self.on_spawn(stopped, event, SpawnKind::Vfork),
            Status::Event(event @ libc::PTRACE_EVENT_CLONE) => self.on_spawn(stopped, event, SpawnKind::Clone),
            // After PTRACE_TRACEME there are no options yet, and an exec raises a plain SIGTRAP.
            Status::Signal(libc::SIGTRAP) if self.root.is_starting() && thread.settings().method == Method::Classic => {
                self.root.note_exec();
                (stopped.stop, stopped.place) = (Stop::Exec { former_tid: thread.tid() }, Place::SignalDelivery);
                Ok(())
            }
            _ => classify::identify(stopped, status, thread.resumed()),
        }
    }

    fn on_spawn(&mut self, stopped: &mut Stopped, event: i32, kind: SpawnKind) -> Result<()> {
        let (parent, tid) = (stopped.thread().clone(), classify::event_message(stopped, event)? as Tid);
        let seen_at_entry = parent.ledger().spawning.take().and_then(|call| call.flags);
        let clone_flags = seen_at_entry.or_else(|| flags_of_call(stopped)).unwrap_or_else(|| match kind {
            SpawnKind::Vfork => CLONE_VM | CLONE_VFORK,
            _ if signals::is_thread_of(parent.pid(), tid) => THREAD_FLAGS,
            _ => 0,
        });
        let pid = if clone_flags & CLONE_THREAD == 0 { tid } else { parent.pid() };
        if !self.inbox.threads.contains_key(&tid) {
            let shares_memory = clone_flags & CLONE_VM != 0;
            let space = if shares_memory { parent.space() } else { parent.space().forked() };
            let child = Thread::new(pid, tid, space, State::Newborn, &self.shared);
            let edits = parent.ledger().edits;
            let options = parent.ledger().loaded_options;
            child.ledger().edits =
                CallEdits { original_flags: edits.original_flags.filter(|_| !shares_memory), ..edits };
            self.welcome(&child, Origin::Spawn { parent, clone_flags }, options);
        }
        (stopped.stop, stopped.place) = (Stop::Spawn { kind, child_pid: pid, child_tid: tid }, Place::Event);
        stopped.undo_edits().map(drop)
    }

    fn welcome(&mut self, child: &Thread, origin: Origin, options: i32) {
        child.ledger().was_spawned = true;
        child.ledger().owes_sigstop = child.settings().method == Method::Classic;
        self.add(child, origin, options);
        let early = self.unclaimed.claim(child.tid());
        if let Some(change) = self.inbox.withdraw(child.tid()).or(early) {
            self.inbox.keep(change);
        }
        if self.is_killing {
            let _ = child.signal_process(libc::SIGKILL);
        }
    }

    /// A change in a thread that is not, or is no longer, on our list.
    fn on_stranger(&mut self, change: Change) {
        match change.status {
            Status::Ended(ending) if self.root.child() == Some(change.tid) => _ = self.root.note_end(ending),
            _ => {
                log!("thread {}: waits for its parent's event", change.tid);
                if self.is_killing {
                    kill_stranger(change);
                }
                self.unclaimed.add(change, &self.shared);
            }
        }
    }

    pub fn adopt_orphans(&mut self) {
        for tid in self.unclaimed.orphans(&self.inbox, &self.shared) {
            let is_alive = self.unclaimed.changes().any(|change| change.tid == tid && !change.is_end());
            let pid = is_alive.then(|| ProcDir::of(tid).relative("Tgid")?.id()).flatten().unwrap_or(tid);
            let sibling = self.inbox.threads.values().find(|thread| thread.pid() == pid);
            let space = sibling.map(Thread::space).unwrap_or_else(|| {
                let dying = self.inbox.threads.values().find(|thread| thread.state() == State::Exiting);
                dying.map_or(self.last_space.clone(), Thread::space).forked()
            });
            let orphan = Thread::new(pid, tid, space, State::Newborn, &self.shared);
            self.welcome(&orphan, Origin::Orphan { clone_flags: if pid == tid { 0 } else { THREAD_FLAGS } }, 0);
        }
    }

    /// The kernel reports every exec under the leader's id, whichever thread made it.
    fn on_exec(&mut self, pid: Tid) {
        let exec_is_current =
            |_: &u64| ptrace::siginfo(pid).is_ok_and(|info| info.code() >> 8 == libc::PTRACE_EVENT_EXEC);
        let Some(former_tid) = ptrace::event_message(pid).ok().filter(exec_is_current).map(|tid| tid as Tid) else {
            // It was killed.
            return self.inbox.threads.get(&pid).into_iter().for_each(|leader| leader.set_state(State::Running));
        };
        let executor = self.inbox.threads.remove(&former_tid);
        if let Some(leader) = self.inbox.threads.get(&pid).cloned() {
            self.remove(&leader, End::Superseded);
        }
        let thread = executor.unwrap_or_else(|| {
            // A new thread, which executed before its parent could report it.
            let thread = Thread::new(pid, pid, Rc::default(), State::Running, &self.shared);
            self.add(&thread, Origin::Orphan { clone_flags: THREAD_FLAGS }, 0);
            thread
        });
        self.last_space = thread.begin_new_program();
        self.inbox.threads.insert(pid, thread.clone());
        self.root.note_exec();
        self.serve_stop(&thread, |_, stopped| {
            (stopped.stop, stopped.place) = (Stop::Exec { former_tid }, Place::Event);
            Ok(())
        });
    }

    fn on_end(&mut self, thread: &Thread, ending: Ending) {
        let is_sibling = |other: &&Thread| other.pid() == thread.pid() && *other != thread;
        if thread.is_leader() {
            // A thread that is killed in an exec, once it has taken the leader's id, is never reported under its own.
            let mut siblings = self.inbox.threads.values().filter(is_sibling);
            if let Some(usurper) = siblings.find(|other| !self.inbox.has_change_of(other.tid())).cloned() {
                self.remove(&usurper, End::Died(ending));
            }
        }
        // The leader is the last to be reported, unless it had exited before we attached.
        let sees_all = matches!(self.root, Root::Attached(_)) && !self.has_detached;
        let is_last = || sees_all && !self.inbox.threads.values().any(|other| is_sibling(&other));
        if self.root.pid() == Some(thread.pid())
            && (thread.is_leader() || is_last())
            && let Err(failure) = self.root.note_end(ending)
        {
            self.inbox.threads.remove(&thread.tid());
            return self.events.push_back(Event::LaunchFailed(thread.clone(), failure));
        }
        self.remove(thread, End::Died(ending));
    }

    fn remove(&mut self, thread: &Thread, end: End) {
        log!("{thread}: {end:?}");
        thread.set_state(State::Gone);
        self.inbox.threads.remove(&thread.tid());
        self.last_space = thread.space();
        self.events.push_back(Event::Ended(thread.clone(), end));
    }
}

/// For a spawn whose entry went unseen.
fn flags_of_call(stopped: &Stopped) -> Option<u64> {
    let (abi, registers) = (stopped.syscall_abi().ok()?, stopped.registers().ok()?);
    let role = arch::role(abi, registers.syscall_number()?)?;
    stopped.clone_flags(role, abi.visible_bits(registers.arguments(abi)[0]))
}

pub fn kill_stranger(change: Change) {
    if !change.is_end() {
        let _ = signals::kill(change.tid, libc::SIGKILL);
    }
    if change.status == Status::Event(libc::PTRACE_EVENT_EXIT) {
        let _ = ptrace::order(Order::Continue, change.tid, 0);
    }
}
