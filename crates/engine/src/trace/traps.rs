//! A narrowed trace under a seccomp policy, such as a container's.
//!
//! The policy's denials outrank a filter's request for a stop, but not its trap. So there our filter traps the selected
//! calls. A thread may run into a trap only while SIGSYS is neither blocked nor ignored, and stops at every call
//! otherwise. Whatever can change that stops too: the calls that set masks and actions, and a signal's delivery.

use ptx_tracee::{Result, Stopped, Thread, arch::Role, seccomp::Verdict, sys::signals::bit};
use rustc_hash::FxHashMap;

#[derive(Default)]
struct Knowledge {
    runs_free: bool,
    ignores_sigsys: Option<bool>,
}

#[derive(Default)]
pub struct Traps {
    threads: FxHashMap<Thread, Knowledge>,
    /// Each is in a call that sets the action of SIGSYS, which is not known until that returns.
    setters: Vec<Thread>,
}

/// `stop` is the verdict that a filter without traps would give.
pub fn verdict(is_selected: bool, role: Option<Role>, stop: Verdict) -> Verdict {
    match role {
        // It loads every register anew, so it cannot be passed through the filter from another address.
        Some(Role::SignalReturn) => Verdict::Stop,
        _ if is_selected => Verdict::Trap,
        Some(Role::SetSignalAction | Role::SetSignalMask) => Verdict::Stop,
        _ => stop,
    }
}

impl Traps {
    pub fn runs_free(&self, thread: &Thread) -> bool {
        self.threads.get(thread).is_some_and(|known| known.runs_free)
    }

    /// Until the exit of its next call.
    pub fn suspend(&mut self, thread: &Thread) {
        self.threads.entry(thread.clone()).or_default().runs_free = false;
    }

    /// A call of this process is about to set the action of SIGSYS. Returns the threads that must be stopped.
    pub fn forget_action(&mut self, thread: &Thread) -> Vec<Thread> {
        self.setters.push(thread.clone());
        let process = self.threads.iter_mut().filter(|(other, _)| other.pid() == thread.pid());
        process.filter_map(|(other, known)| std::mem::take(known).runs_free.then(|| other.clone())).collect()
    }

    pub fn on_exit(&mut self, stopped: &Stopped) -> Result<()> {
        let thread = stopped.thread();
        self.setters.retain(|setter| setter != thread);
        if self.setters.iter().any(|setter| setter.pid() == thread.pid()) {
            return Ok(());
        }
        let known = self.threads.entry(thread.clone()).or_default();
        let is_ignored = || thread.may_ignore(libc::SIGSYS);
        known.runs_free =
            !*known.ignores_sigsys.get_or_insert_with(is_ignored) && stopped.signal_mask()? & bit(libc::SIGSYS) == 0;
        Ok(())
    }

    pub fn on_end(&mut self, thread: &Thread) {
        self.threads.remove(thread);
        self.setters.retain(|setter| setter != thread);
    }
}
