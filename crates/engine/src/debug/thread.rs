//! What the debugger knows of one thread.

use super::{hardware::Slots, requests::Siginfo, space::SharedSpace};
use crate::{
    sys::{
        self, Errno, Tid,
        ptrace::{self, Stopped},
        signals,
    },
    wire::{Halt, resume::Mode},
};

/// Where in the kernel a stopped thread is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum At {
    /// The one stop from which resuming can deliver a signal.
    Signal,
    /// Interrupted, new, or stepped into a handler.
    Trap,
    GroupStop,
    SyscallEntry {
        emulated: bool,
    },
    SyscallExit,
    Event(i32),
}

/// How a thread is to run until the next halt.
#[derive(Clone, Copy)]
pub struct Wish {
    pub mode: Mode,
    /// Even if its process is stopped by a signal.
    pub forced: bool,
}

/// A signal that was taken from a thread at a bad moment and sent again.
pub struct Resent {
    pub info: Option<Siginfo>,
    pub signal: i32,
    pub was_reported: bool,
}

pub struct Thread {
    pub pid: Tid,
    pub space: SharedSpace,
    /// False for a child that is traced only because it runs on its parent's memory, breakpoints and all.
    pub followed: bool,
    pub wish: Option<Wish>,

    pub stopped: Option<Stopped>,
    pub at: At,
    /// How it was last resumed.
    pub mode: Mode,
    /// A stop is on its way.
    pub is_stopping: bool,
    /// It cannot stop now, but will before it runs any code: it waits in vfork, or sleeps uninterruptibly.
    pub is_stuck: bool,
    /// It is past its exit stop.
    pub is_leaving: bool,
    pub is_group_stopped: bool,
    /// Without PTRACE_SEIZE, stopping takes a SIGSTOP, which the program must never get.
    pub owes_sigstop: bool,

    /// Delivered when it resumes.
    pub signal: i32,
    pub resent: Vec<Resent>,
    /// It has hit the breakpoint here, and has yet to run the instruction.
    pub passed: Option<u64>,
    /// The kernel is about to run this syscall instruction a second time.
    pub restarting: Option<u64>,
    /// Reported only if a signal turns out to be why the call was cut short.
    pub withheld_exit: Option<Halt>,

    pub loaded_slots: Slots,
    loaded_options: i32,
}

impl Thread {
    pub fn new(pid: Tid, space: SharedSpace) -> Thread {
        Thread {
            pid,
            space,
            followed: true,
            wish: None,
            stopped: None,
            at: At::Trap,
            mode: Mode::Continue,
            is_stopping: false,
            is_stuck: false,
            is_leaving: false,
            is_group_stopped: false,
            owes_sigstop: false,
            signal: 0,
            resent: Vec::new(),
            passed: None,
            restarting: None,
            withheld_exit: None,
            loaded_slots: Slots::default(),
            loaded_options: 0,
        }
    }

    pub fn held(&self) -> sys::Result<&Stopped> {
        self.stopped.as_ref().ok_or(Errno::DIED)
    }

    pub fn hold(&mut self, stopped: Stopped, at: At) {
        (self.stopped, self.at, self.signal) = (Some(stopped), at, 0);
        (self.is_stopping, self.is_stuck) = (false, false);
    }

    /// Whether it can be trusted to run none of the program's code.
    pub fn is_still(&self) -> bool {
        self.stopped.is_some() || self.is_stuck || self.is_leaving
    }

    /// A failure means that it died, which `waitpid` will say.
    pub fn ask_to_stop(&mut self, tid: Tid, classic: bool) {
        let _ = if classic { signals::kill_thread(self.pid, tid, libc::SIGSTOP) } else { ptrace::interrupt(tid) };
        self.owes_sigstop |= classic;
        self.is_stopping = true;
    }

    pub fn is_debuggers_sigstop(&self, info: &Siginfo) -> bool {
        let is_for_attaching = self.owes_sigstop && info.sender() == 0;
        let is_resent = !self.owes_sigstop && self.resent.iter().any(|resent| resent.signal == libc::SIGSTOP);
        info.signal() == libc::SIGSTOP && (is_for_attaching || info.is_from_debugger() && !is_resent)
    }

    /// Whether this is the SIGSTOP that it owed.
    pub fn pays_sigstop(&mut self, info: &Siginfo) -> bool {
        let pays = self.is_debuggers_sigstop(info);
        self.owes_sigstop &= !pays;
        pays
    }

    pub fn resend(&mut self, tid: Tid, resent: Resent) {
        if signals::kill_thread(self.pid, tid, resent.signal).is_ok() {
            self.resent.push(resent);
        }
    }

    pub fn load_options(&mut self, options: i32) -> sys::Result<()> {
        if self.loaded_options != options {
            self.held()?.set_options(options)?;
            self.loaded_options = options;
        }
        Ok(())
    }

    /// A failure means that it died, which `waitpid` will say.
    pub fn go(&mut self, mode: Mode) {
        let Some(stopped) = self.stopped.take() else { return };
        let mut signal = std::mem::take(&mut self.signal);
        if signal != 0 {
            self.restarting = None;
            if self.at != At::Signal {
                self.resend(stopped.tid(), Resent { info: None, signal, was_reported: true });
                signal = 0;
            }
        }
        if mode != Mode::Syscall {
            self.withheld_exit = None;
        }
        self.mode = mode;
        self.is_stuck = self.at == At::Event(libc::PTRACE_EVENT_VFORK);
        self.is_leaving = self.at == At::Event(libc::PTRACE_EVENT_EXIT);
        let _ = stopped.go(mode, signal);
    }

    pub fn is_stepping(&self) -> bool {
        matches!(self.mode, Mode::Step | Mode::EmulateStep)
    }
}
