use super::{
    events::{Event, Origin},
    relations::{Relations, kill_stranger},
    root::Root,
};
use crate::{
    arch::{self, Role},
    attach, detach,
    excursion::Excursion,
    failure::Failure,
    inbox::{self, Inbox},
    inject::{self, Destination, Injector},
    launch::{self, Command, Preparation},
    restart,
    stopped::Stopped,
    sys::{
        self, Errno, Tid,
        ptrace::{self, Order},
        signals,
        wait::{Ending, Signals},
    },
    thread::{AddressSpace, Method, Place, Settings, State, Thread, Wake},
    wait::{self, Attention, Waiter},
};
use rustc_hash::FxHashSet;
use std::{
    rc::Rc,
    sync::Arc,
    time::{Duration, Instant},
};

/// How long a detach waits for a thread that cannot be interrupted, such as the parent of a vfork.
const DETACH_PATIENCE: Duration = Duration::from_secs(1);

/// All the tracees of one tracer thread. ptrace belongs to a thread, so a family never leaves the one that made it.
pub struct Family {
    relations: Relations,
    detaching_since: Option<Instant>,
}

impl Family {
    pub fn new(settings: Settings, attention: Arc<Attention>) -> Result<Self, Failure> {
        let waiter = Waiter::new(attention).map_err(|errno| Failure::system("create a timer", errno))?;
        let mut family = Self { relations: Relations::new(Inbox::new(waiter), Rc::default()), detaching_since: None };
        family.change_settings(settings);
        Ok(family)
    }

    pub fn settings(&self) -> Settings {
        self.relations.shared.settings.get()
    }

    /// Each thread gets them at its next stop, or from `Stopped::load_options`.
    pub fn change_settings(&mut self, settings: Settings) {
        self.relations.shared.settings.set(settings);
        self.relations.inbox.waiter.signals = if settings.outlives_tracer { Signals::Leave } else { Signals::Reap };
    }

    /// The child is on its way to its exec when this returns.
    pub fn launch(&mut self, command: &Command, filter: Option<Vec<libc::sock_filter>>) -> Result<Thread, Failure> {
        let settings = self.settings();
        let preparation = Preparation { seccomp_filter: filter, trace_me: settings.method == Method::Classic };
        let mut seized = None;
        let child = launch::start(command, preparation, |pid| {
            seized = (settings.method == Method::Seize).then(|| self.take_hold(pid, pid, Rc::default())).transpose()?;
            Ok(())
        })?;
        let shared = &self.relations.shared;
        let options = if seized.is_some() { settings.ptrace_options() } else { 0 };
        let thread = seized.unwrap_or_else(|| Thread::new(child.pid, child.pid, Rc::default(), State::Running, shared));
        self.relations.add(&thread, Origin::Launch, options);
        self.relations.root = Root::Starting(child);
        Ok(thread)
    }

    /// Like [`Self::launch`], for a process that is not our child and will execute the command by itself. Its other
    /// threads are left alone, as the exec ends them.
    pub fn await_exec(&mut self, pid: Tid) -> Result<Thread, Failure> {
        let thread = self.take_hold(pid, pid, Rc::default()).map_err(|errno| attach::explain_refusal(pid, errno))?;
        self.relations.add(&thread, Origin::Launch, self.settings().ptrace_options());
        self.relations.root = Root::Attached(pid);
        Ok(thread)
    }

    /// Returns the id of the process. After a failure, some of its threads may be attached all the same.
    pub fn attach(&mut self, target: Tid) -> Result<Tid, Failure> {
        if let Some(known) = self.relations.inbox.threads.get(&target) {
            return Ok(known.pid());
        }
        let (pid, settings) = (attach::process_of(target)?, self.settings());
        if let Root::None = self.relations.root {
            self.relations.root = Root::Attached(pid);
        }
        let space = self.threads().find(|thread| thread.pid() == pid).map(Thread::space).unwrap_or_default();
        let options = if settings.method == Method::Seize { settings.ptrace_options() } else { 0 };
        loop {
            let mut found = Vec::new();
            let mut take_hold = |tid| self.take_hold(pid, tid, space.clone()).map(|thread| found.push(thread));
            let outcome = match settings.follow {
                true => attach::take_all_threads(pid, take_hold),
                false => take_hold(target).map_err(|errno| attach::explain_refusal(target, errno)),
            };
            found.iter().for_each(|thread| self.relations.add(thread, Origin::Attach, options));
            if outcome.is_err() || settings.method == Method::Seize || !settings.follow || found.is_empty() {
                return outcome.map(|()| pid);
            }
            // PTRACE_ATTACH sets no options, so a thread can make others unseen until it has stopped.
            self.hold(&found, None);
        }
    }

    fn take_hold(&self, pid: Tid, tid: Tid, space: Rc<AddressSpace>) -> sys::Result<Thread> {
        let settings = self.settings();
        let thread = Thread::new(pid, tid, space, State::Running, &self.relations.shared);
        if settings.method == Method::Seize {
            ptrace::order(Order::Seize, tid, settings.ptrace_options())?;
            thread.request_stop();
        } else {
            ptrace::order(Order::Attach, tid, 0)?;
            let mut ledger = thread.ledger();
            (ledger.wake, ledger.owes_sigstop) = (Wake::Requested, true);
        }
        Ok(thread)
    }

    /// Waits until there is an event, which may be that the deadline has come.
    pub fn next(&mut self, deadline: Option<Instant>) -> Event {
        self.await_event(deadline, true)
    }

    /// Leaves any call for attention until later.
    pub fn next_despite_attention(&mut self) -> Event {
        self.await_event(None, false)
    }

    fn await_event(&mut self, deadline: Option<Instant>, heed_host: bool) -> Event {
        loop {
            if heed_host && self.relations.events.is_empty() && self.relations.inbox.waiter.needs_attention() {
                return Event::Attention;
            }
            if let Some(event) = self.next_collected() {
                return event;
            }
            let next_check = self.relations.shared.next_check.get();
            if next_check.is_some_and(|time| time <= Instant::now()) {
                self.check();
                continue;
            }
            let inbox = &mut self.relations.inbox;
            match inbox.collect(deadline.into_iter().chain(next_check).min(), heed_host) {
                // The kernel always reports the first on its list, so busy threads would starve the ones behind them.
                Ok(()) if inbox.threads.len() > 1 => inbox.gather(),
                Err(wait::Wake::Attention) => return Event::Attention,
                Err(wait::Wake::Alone) if self.relations.unclaimed.is_empty() => return Event::Alone,
                Err(wait::Wake::Alone) => std::thread::sleep(inbox::PATIENCE),
                Err(_) if deadline.is_some_and(|deadline| deadline <= Instant::now()) => return Event::Deadline,
                _ => {}
            }
        }
    }

    /// An event from what the kernel has reported already.
    pub fn next_collected(&mut self) -> Option<Event> {
        loop {
            if let Some((thread, info)) = self.relations.inbox.passed_signals.pop_front() {
                return Some(Event::SignalPassed(thread, info));
            }
            if let Some(event) = self.relations.events.pop_front() {
                return Some(event);
            }
            let change = self.relations.inbox.pop()?;
            self.relations.translate(change);
        }
    }

    pub fn has_collected(&self) -> bool {
        !self.relations.events.is_empty() || !self.relations.inbox.is_empty()
    }

    /// Collects all that the kernel has to report, so that each thread's state is up to date.
    pub fn gather(&mut self) {
        self.relations.inbox.gather();
    }

    /// Sleeps without serving any tracee.
    pub fn await_attention(&mut self) {
        self.relations.inbox.waiter.await_attention();
    }

    fn check(&mut self) {
        let (shared, now) = (self.relations.shared.clone(), Instant::now());
        shared.next_check.set(None);
        for thread in self.threads().filter(|thread| thread.state() == State::Running) {
            match restart::deadline(thread) {
                Some(deadline) if deadline <= now => thread.interrupt(),
                Some(deadline) => shared.check_by(deadline),
                None => {}
            }
        }
        self.relations.adopt_orphans();
    }

    /// In no particular order.
    pub fn threads(&self) -> impl Iterator<Item = &Thread> {
        self.relations.inbox.threads.values()
    }

    /// Whether a child is waiting to be born.
    pub fn expects_child(&self) -> bool {
        !self.relations.unclaimed.is_empty()
    }

    /// The launched command, until it has been reaped.
    pub fn command_pid(&self) -> Option<Tid> {
        self.relations.root.child()
    }

    /// How the launched command, or the first process that was attached to, has ended.
    pub fn outcome(&self) -> Option<Ending> {
        if let Root::Ended(ending) = self.relations.root { Some(ending) } else { None }
    }

    /// Interrupts `threads`, and waits until each is still. Their stops become events later. False if the deadline
    /// comes first.
    pub fn hold(&mut self, threads: &[Thread], deadline: Option<Instant>) -> bool {
        self.relations.inbox.hold(threads, deadline)
    }

    /// Holds `threads` where no SIGSYS of ours is under way or queued for them. To ignore that signal is safe only then:
    /// a later trap would undo the ignoring, and a queued one would be discarded with its call.
    pub fn hold_clear_of_traps(&mut self, threads: &[Thread]) {
        while self.hold(threads, None)
            && let Some(change) = self.relations.inbox.take_event_stop(threads)
        {
            // This takes a thread on to the delivery of its trap, if it has one.
            self.relations.translate(change);
        }
    }

    /// Makes calls in a stopped thread, which is then as it was. Other threads wait at their stops meanwhile.
    pub fn inject<T>(
        &mut self,
        stopped: &mut Stopped,
        work: impl FnOnce(&mut Injector) -> sys::Result<T>,
    ) -> sys::Result<T> {
        let place = Destination::Entry(stopped.place);
        inject::inject(&mut self.relations.inbox, stopped, place, work)
    }

    /// Takes a thread from an emulated entry to the true entry of the same call.
    pub fn enter_call(&mut self, stopped: &mut Stopped) -> sys::Result<()> {
        inject::inject(&mut self.relations.inbox, stopped, Destination::Entry(Place::Entry), |_| Ok(()))
    }

    /// Like [`Self::inject`], but once a call has been made, a thread that was at an entry is left just before its own
    /// call, at a `Stop::Interrupt`.
    pub fn inject_before_call<T>(
        &mut self,
        stopped: &mut Stopped,
        work: impl FnOnce(&mut Injector) -> sys::Result<T>,
    ) -> sys::Result<T> {
        inject::inject(&mut self.relations.inbox, stopped, Destination::BeforeCall, work)
    }

    /// After a thread has been moved, at a signal or an interrupt, from one syscall instruction to another. Makes the
    /// kernel restart its call there, or fail it for a handler, where it would not do so by itself.
    pub fn renew_restart(&mut self, stopped: &mut Stopped) -> sys::Result<()> {
        inject::renew_restart(&mut self.relations.inbox, stopped)
    }

    /// For the child of a process that is not dumpable, whose memory only a privileged tracer can open. The child is
    /// made dumpable for as long as that takes.
    pub fn open_hidden_memory(&mut self, stopped: &mut Stopped) -> sys::Result<()> {
        self.inject(stopped, |tracee| {
            let prctl = arch::number_of(tracee.abi(), Role::Prctl).ok_or(Errno(libc::ENOSYS))?;
            if tracee.call(prctl, &[libc::PR_GET_DUMPABLE as u64])? == 0 {
                tracee.call(prctl, &[libc::PR_SET_DUMPABLE as u64, 1])?;
                tracee.stopped().keep_memory_open();
                tracee.call(prctl, &[libc::PR_SET_DUMPABLE as u64, 0])?;
            }
            Ok(())
        })
    }

    /// For running a thread over a few instructions, by steps or to a breakpoint.
    pub fn begin_excursion<'a>(&'a mut self, stopped: &'a mut Stopped) -> sys::Result<Excursion<'a>> {
        let mut excursion = Excursion::begin(&mut self.relations.inbox, stopped)?;
        excursion.block_signals(signals::bit(libc::SIGTRAP)).map(|()| excursion)
    }

    /// Every traced process, and a launched command that has been detached from. SIGKILL reaches later children too.
    pub fn signal_all(&mut self, signal: i32) {
        let relations = &mut self.relations;
        let traced = relations.inbox.threads.values().filter(|thread| thread.state() != State::Gone);
        let command = relations.root.child().filter(|&pid| !relations.inbox.has_reaped(pid));
        for pid in traced.map(Thread::pid).chain(command).collect::<FxHashSet<Tid>>() {
            let _ = signals::kill(pid, signal);
        }
        if signal == libc::SIGKILL {
            relations.is_killing = true;
            relations.unclaimed.changes().for_each(kill_stranger);
        }
    }

    /// The launched command alone, if there is one.
    pub fn kill_command(&self) {
        if let Some(pid) = self.command_pid().filter(|&pid| !self.relations.inbox.has_reaped(pid)) {
            let _ = signals::kill(pid, libc::SIGKILL);
        }
    }

    pub fn is_killing(&self) -> bool {
        self.relations.is_killing
    }

    /// A thread can be detached only while it is stopped, so this interrupts all. Pass each stop to [`Self::detach`].
    pub fn begin_detach(&mut self) {
        self.detaching_since.get_or_insert_with(Instant::now);
        self.threads().for_each(Thread::interrupt);
    }

    pub fn is_detaching(&self) -> bool {
        self.detaching_since.is_some()
    }

    /// False if there will be another event for the thread, though none of its code runs before that.
    pub fn detach(&mut self, stopped: Stopped, signal: i32) -> bool {
        let tid = stopped.thread().tid();
        let is_detached = detach::detach(stopped, signal);
        if is_detached {
            self.relations.inbox.threads.remove(&tid);
            self.relations.has_detached |= self.detaching_since.is_some();
        }
        is_detached
    }

    /// Whether a detach has done what it can. A thread that is left cannot stop. It is detached when it does, or by
    /// the kernel when the tracer thread ends, so `may_be_left` must say whether that would harm it.
    pub fn is_released(&self, may_be_left: impl Fn(&Thread) -> bool) -> bool {
        let Some(waited) = self.detaching_since.map(|since| since.elapsed()) else { return false };
        let is_left = |thread: &Thread| {
            if waited >= inbox::PATIENCE {
                inbox::look_into_straggler(thread);
            }
            let is_harmless =
                !self.settings().kill_on_exit && !thread.ledger().owes_sigstop && !thread.resumed().steps();
            match thread.state() {
                // If the leader is alone, its death is about to be reported.
                State::Exiting => thread.is_leader() && thread.proc().threads().len() > 1,
                State::Blocked => waited >= DETACH_PATIENCE && is_harmless && may_be_left(thread),
                _ => false,
            }
        };
        !self.expects_child() && !self.has_collected() && self.threads().filter(|thread| !is_left(thread)).count() == 0
    }

    /// After a detach, waits for the launched command to end. Its parent is this thread, whose own end would send it
    /// its parent-death signal, and nothing else in the host would reap it.
    pub fn outlive_command(mut self) {
        while self.command_pid().is_some() {
            match self.next_despite_attention() {
                Event::Stopped(stopped) => {
                    let signal = stopped.stop().signal();
                    self.detach(stopped, signal);
                }
                Event::Alone => return,
                _ => {}
            }
        }
    }
}
