//! How threads are traced and resumed.

use super::space::AddressSpace;
use crate::sys::ptrace::Order;
use std::{
    cell::{Cell, RefCell},
    fs::File,
    rc::{Rc, Weak},
    time::Instant,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Seize,
    /// PTRACE_TRACEME or PTRACE_ATTACH. A thread is then interrupted with SIGSTOP, and cannot listen.
    Classic,
}

/// How far a resumed thread runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Resume {
    #[default]
    Continue,
    /// To the next entry or exit of a call.
    ToSyscall,
    Step,
    /// To the next entry of a call, which the kernel then skips before any seccomp filter has seen it.
    Emulate,
    EmulateStep,
    /// Not at all until its group-stop ends.
    Listen,
}

impl Resume {
    pub fn steps(self) -> bool {
        matches!(self, Self::Step | Self::EmulateStep)
    }

    pub fn emulates(self) -> bool {
        matches!(self, Self::Emulate | Self::EmulateStep)
    }

    pub(crate) fn order(self) -> Order {
        match self {
            Self::Continue => Order::Continue,
            Self::ToSyscall => Order::Syscall,
            Self::Step => Order::SingleStep,
            Self::Emulate => Order::Sysemu,
            Self::EmulateStep => Order::SysemuSingleStep,
            Self::Listen => Order::Listen,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub method: Method,
    /// Trace new threads and children, and all the threads of a process that is attached to.
    pub follow: bool,
    /// Report `Stop::VforkDone` and `Stop::Exiting`.
    pub late_stops: bool,
    /// Report `Stop::Seccomp`. Otherwise a call for which a filter wants a tracer fails with ENOSYS.
    pub seccomp_stops: bool,
    /// The tracees have a filter of ours, which stops at least the calls that make threads.
    pub is_filtered: bool,
    /// That filter traps calls, other than those whose instruction ends at this address. See `Stop::Trapped`.
    pub trap_pass: Option<u64>,
    /// Take care that the tracees run on unharmed if the tracer is killed at any moment.
    pub outlives_tracer: bool,
    pub kill_on_exit: bool,
    pub suspend_seccomp: bool,
}

impl Settings {
    pub(crate) fn ptrace_options(&self) -> i32 {
        let options = [
            (true, libc::PTRACE_O_TRACESYSGOOD | libc::PTRACE_O_TRACEEXEC),
            (self.follow, libc::PTRACE_O_TRACECLONE | libc::PTRACE_O_TRACEFORK | libc::PTRACE_O_TRACEVFORK),
            (self.late_stops, libc::PTRACE_O_TRACEVFORKDONE | libc::PTRACE_O_TRACEEXIT),
            (self.seccomp_stops, libc::PTRACE_O_TRACESECCOMP),
            (self.kill_on_exit, libc::PTRACE_O_EXITKILL),
            (self.suspend_seccomp, libc::PTRACE_O_SUSPEND_SECCOMP),
        ];
        options.into_iter().filter(|&(is_wanted, _)| is_wanted).map(|(_, bits)| bits).sum()
    }
}

/// What a family shares with each of its threads.
#[derive(Default)]
pub struct Shared {
    pub settings: Cell<Settings>,
    /// When the family next has something to do that no stop will prompt.
    pub next_check: Cell<Option<Instant>>,
    pub threads_made: Cell<u64>,
    /// The `mem` file that was opened last. Opening one costs more than writing to it.
    pub recent_memory: RefCell<Option<(Weak<AddressSpace>, Rc<File>)>>,
}

impl Shared {
    pub fn check_by(&self, time: Instant) {
        self.next_check.set(Some(self.next_check.get().map_or(time, |planned| planned.min(time))));
    }
}
