use super::{
    ledger::{GroupStop, Ledger, Resent, Wake},
    settings::{Method, Resume, Settings, Shared},
    space::AddressSpace,
};
use crate::{
    arch::CallTracker,
    failure::{Failure, printable},
    log,
    procfs::ProcDir,
    sys::{
        Errno, Result, Tid,
        ptrace::{self, Order},
        siginfo::Siginfo,
        signals,
    },
};
use std::{
    cell::{Cell, RefCell, RefMut},
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
    rc::Rc,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// A child whose first stop is on its way.
    Newborn,
    /// Also while it listens in a group-stop.
    Running,
    /// It cannot stop now, but will before it runs any code: it waits in vfork, or sleeps uninterruptibly.
    Blocked,
    /// The kernel has reported a stop, which waits its turn to become an event.
    Queued,
    Stopped,
    /// It is past its last stop.
    Exiting,
    /// It has been reaped or detached, and its id may be somebody else's.
    Gone,
}

struct Record {
    serial: u64,
    pid: Tid,
    tid: Cell<Tid>,
    proc: Cell<Option<ProcDir>>,
    space: RefCell<Rc<AddressSpace>>,
    state: Cell<State>,
    resumed: Cell<Resume>,
    changes: Cell<u64>,
    ledger: RefCell<Ledger>,
    call_tracker: RefCell<CallTracker>,
    shared: Rc<Shared>,
}

/// A tracee that may be running, and so has neither registers nor memory: those are in a [`crate::Stopped`].
///
/// It stays the same thread, as a key too, when an exec changes its id or another thread is given its old one.
#[derive(Clone)]
pub struct Thread(Rc<Record>);

impl Thread {
    pub(crate) fn new(pid: Tid, tid: Tid, space: Rc<AddressSpace>, state: State, shared: &Rc<Shared>) -> Self {
        Self(Rc::new(Record {
            serial: shared.threads_made.replace(shared.threads_made.get() + 1),
            pid,
            tid: Cell::new(tid),
            proc: Cell::new(None),
            space: RefCell::new(space),
            state: Cell::new(state),
            resumed: Cell::default(),
            changes: Cell::default(),
            ledger: RefCell::default(),
            call_tracker: RefCell::default(),
            shared: shared.clone(),
        }))
    }

    pub fn pid(&self) -> Tid {
        self.0.pid
    }

    pub fn tid(&self) -> Tid {
        self.0.tid.get()
    }

    pub fn is_leader(&self) -> bool {
        self.pid() == self.tid()
    }

    pub fn state(&self) -> State {
        self.0.state.get()
    }

    /// How it was last resumed.
    pub fn resumed(&self) -> Resume {
        self.0.resumed.get()
    }

    pub fn is_listening(&self) -> bool {
        self.state() == State::Running && self.resumed() == Resume::Listen
    }

    /// Whether it can be trusted to run none of the program's code until it is resumed.
    pub fn is_still(&self) -> bool {
        !matches!(self.state(), State::Running | State::Newborn)
    }

    /// Whether it is in a call, at whose exit it will stop.
    pub fn will_stop_at_exit(&self) -> bool {
        self.state() == State::Running
            && self.resumed() == Resume::ToSyscall
            && self.ledger().last_place.is_inside_call()
    }

    pub fn is_group_stopped(&self) -> bool {
        self.ledger().group_stop == GroupStop::Reported
    }

    /// Whether it is in a call that is about to make a copy of its memory, as far as that is known.
    pub fn is_forking(&self) -> bool {
        self.ledger().spawning.is_some_and(|call| call.flags.unwrap_or(0) & libc::CLONE_VM as u64 == 0)
    }

    /// True also if /proc does not tell.
    pub fn may_ignore(&self, signal: i32) -> bool {
        self.proc().status().is_none_or(|status| status.bits("SigIgn") & signals::bit(signal) != 0)
    }

    /// Why its calls are not reported, if it runs a program of a kind that cannot be traced. Known from its first stop.
    pub fn refusal(&self) -> Option<Failure> {
        let kind = self.ledger().foreign_program?;
        let name = printable(&self.proc().link("exe").unwrap_or_default());
        Some(Failure::new("NOT_SUPPORTED", format!("cannot trace process {}: {name} is {kind}", self.pid())))
    }

    pub fn space(&self) -> Rc<AddressSpace> {
        self.0.space.borrow().clone()
    }

    pub fn shares_memory_with(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0.space.borrow(), &other.0.space.borrow())
    }

    pub fn proc(&self) -> ProcDir {
        if self.state() == State::Gone {
            return ProcDir::MISSING;
        }
        let found = self.0.proc.get().unwrap_or_else(|| ProcDir::find(self.tid(), Some(self.pid())));
        self.0.proc.set(Some(found));
        found
    }

    /// Makes it stop soon, wherever it is. A call that this cuts short is restarted.
    pub fn interrupt(&self) {
        let is_asked = self.ledger().wake == Wake::Requested || self.ledger().owes_sigstop;
        if self.state() == State::Running && !is_asked {
            self.request_stop();
        }
    }

    pub fn send_signal(&self, signal: i32) -> Result<()> {
        if self.state() == State::Gone {
            Err(Errno::DIED)
        } else {
            signals::kill_thread(self.pid(), self.tid(), signal)
        }
    }

    pub fn signal_process(&self, signal: i32) -> Result<()> {
        if self.state() == State::Gone { Err(Errno::DIED) } else { signals::kill(self.pid(), signal) }
    }

    /// A failure means that it died, which `waitpid` will say.
    pub(crate) fn request_stop(&self) {
        log!("{self}: interrupting");
        let is_classic = self.settings().method == Method::Classic;
        let _ =
            if is_classic { self.send_signal(libc::SIGSTOP) } else { ptrace::order(Order::Interrupt, self.tid(), 0) };
        let mut ledger = self.ledger();
        (ledger.wake, ledger.owes_sigstop) = (Wake::Requested, is_classic);
    }

    /// Whether this is the SIGSTOP of `request_stop`, of PTRACE_ATTACH, or of a child's birth in classic mode.
    pub(crate) fn is_our_sigstop(&self, info: &Siginfo) -> bool {
        let ledger = self.ledger();
        let is_from_kernel = ledger.owes_sigstop && info.sender() == 0;
        let is_resent = !ledger.owes_sigstop && ledger.resent.iter().any(|resent| resent.signal == libc::SIGSTOP);
        let is_ours = is_from_kernel || info.is_from_tracer() && !is_resent;
        self.settings().method == Method::Classic && info.signal() == libc::SIGSTOP && is_ours
    }

    pub(crate) fn resend(&self, resent: Resent) {
        log!("{self}: sending signal {} again", resent.signal);
        if self.send_signal(resent.signal).is_ok() {
            self.ledger().resent.push(resent);
        }
    }

    pub(crate) fn ledger(&self) -> RefMut<'_, Ledger> {
        self.0.ledger.borrow_mut()
    }

    pub(crate) fn call_tracker(&self) -> RefMut<'_, CallTracker> {
        self.0.call_tracker.borrow_mut()
    }

    pub(crate) fn shared(&self) -> &Shared {
        &self.0.shared
    }

    pub(crate) fn settings(&self) -> Settings {
        self.0.shared.settings.get()
    }

    /// How many wait statuses there have been under its id.
    pub(crate) fn changes(&self) -> u64 {
        self.0.changes.get()
    }

    pub(crate) fn count_change(&self) {
        self.0.changes.set(self.changes() + 1);
    }

    pub(crate) fn set_state(&self, state: State) {
        if self.state() != State::Gone {
            self.0.state.set(state);
        }
    }

    pub(crate) fn set_resumed(&self, how: Resume) {
        self.0.resumed.set(how);
    }

    /// The kernel gives the thread that executes its leader's id.
    pub(crate) fn begin_new_program(&self) -> Rc<AddressSpace> {
        if self.0.tid.replace(self.pid()) != self.pid() {
            self.0.proc.set(None);
        }
        let mut ledger = self.ledger();
        (ledger.edits, ledger.dispatch, ledger.is_dispatch_on) = Default::default();
        self.0.call_tracker.take();
        self.0.space.take()
    }
}

impl PartialEq for Thread {
    fn eq(&self, other: &Self) -> bool {
        self.0.serial == other.0.serial
    }
}

impl Eq for Thread {}

impl Hash for Thread {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.serial.hash(hasher);
    }
}

/// Oldest first.
impl Ord for Thread {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.serial.cmp(&other.0.serial)
    }
}

impl PartialOrd for Thread {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Thread {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "thread {}", self.tid())
    }
}
