//! What fast mode knows of one thread.

use crate::{actions::Actions, precautions::Catcher, ring::Ring, tally::Reason};
use ptx_tracee::{Injector, Result, Stopped, SyscallEntry, arch::fast};

/// A new ring costs about as much as this many calls that stop.
pub const STOPS_BEFORE_RING: u32 = 6;

#[derive(Default)]
pub struct FastThread {
    /// Why it never goes through the stub.
    pub exclusion: Option<Reason>,
    pub has_had_stop: bool,
    /// It had a seccomp filter when it was attached to, which our own calls are let past.
    pub suspends_filters: bool,
    /// A signal found it in the stub before its call, which must not happen again and again.
    pub was_turned_back: bool,
    pub missed_chances: u32,
    pub overflows: u32,
    /// The call that it has stopped at the entry of.
    pub call: Option<SyscallEntry>,
    /// Set aside for the child that this call is to make. It must be mapped before a fork copies the mappings.
    pub ring_for_child: Option<Ring>,
    pub actions: Actions,
}

impl FastThread {
    pub fn child(&self, clone_flags: u64) -> Self {
        let Self { exclusion, suspends_filters, .. } = *self;
        Self { actions: self.actions.for_child(clone_flags), exclusion, suspends_filters, ..Self::default() }
    }

    /// Finds out what would keep the thread from using the stub.
    pub fn on_first_stop(&mut self, stopped: &Stopped, catcher: Catcher) -> Result<()> {
        self.has_had_stop = true;
        if self.suspends_filters && !stopped.can_suspend_filters() {
            (self.suspends_filters, self.exclusion) = (false, Some(Reason::Filtered));
        }
        if catcher == Catcher::Dispatch {
            match stopped.foreign_dispatch()? {
                Some(free_pass) if free_pass == fast::free_pass() => stopped.clear_foreign_dispatch()?,
                Some(_) => self.exclusion = Some(Reason::Unfit),
                None => {}
            }
        }
        Ok(())
    }

    /// Whether a trap would leave the action of SIGSYS as it is, and the program alive.
    pub fn allows_traps(&self, catcher: Catcher) -> bool {
        match catcher {
            Catcher::Dispatch => self.actions.has_our_handler() && !self.actions.is_in_sigsys_call(),
            _ => !self.actions.may_ignore_sigsys(),
        }
    }

    pub fn let_our_calls_pass(&self, tracee: &mut Injector) {
        if self.suspends_filters {
            tracee.suspend_filters();
        }
    }

    pub fn on_exec(&mut self) {
        self.exclusion.take_if(|reason| *reason != Reason::Filtered);
        // A new program has many calls to come.
        (self.actions, self.missed_chances, self.overflows) = (self.actions.after_exec(), STOPS_BEFORE_RING, 0);
    }
}
