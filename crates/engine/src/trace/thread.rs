//! What the tracer remembers of each thread.

use super::{
    intercept::{Edits, Hold, OriginalArguments, Scratch},
    spawning::Spawning,
};
use crate::{
    arch::calls::Role,
    sys::{
        Tid,
        ptrace::{self, Resume},
    },
    wire,
};
use std::{cell::RefCell, rc::Rc};

/// Shared by the threads, and the vfork children, that share memory.
#[derive(Default)]
pub struct AddressSpace {
    pub spare_scratch: Vec<Scratch>,
    pub fast: crate::fast::space::Space,
}

/// A thread's latest call. Its buffers are used again for the next.
#[derive(Default)]
pub struct Call {
    pub syscall: wire::Syscall,
    /// Its entry has been seen, and its exit has not.
    pub is_open: bool,
    pub role: Option<Role>,
    pub entered: u64,
    pub instruction_pointer: u64,
    pub stack_pointer: u64,
    pub is_reported: bool,
    pub was_shown_blocked: bool,
    /// Until the kernel reports the child.
    pub spawning: Option<Spawning>,
    pub edits: Edits,
}

#[derive(Default)]
pub struct Thread {
    pub pid: Tid,
    pub tid: Tid,
    pub call: Call,
    pub space: Rc<RefCell<AddressSpace>>,
    pub hold: Option<Hold>,
    pub was_ever_held: bool,
    pub fast: super::fast::FastThread,
    /// Until a child's first stop: what was changed in its parent for the call that made it.
    pub inherited: Option<(Option<Spawning>, Option<OriginalArguments>)>,
    /// The launched child before its exec, when all that it does is ours.
    pub is_starting: bool,
    /// Otherwise only our seccomp filter stops it.
    pub stops_at_every_call: bool,
    /// In a group-stop.
    pub is_listening: bool,
    /// We interrupted it, which may have cut a call short.
    pub was_woken: bool,
    /// We ran it past a group-stop, for a call of our own.
    pub owes_group_stop: bool,
    /// It asked for seccomp's strict mode, which we enforce in the kernel's place.
    pub is_strict: bool,
    /// The call that a restart_syscall would resume.
    pub interrupted_call: Option<i32>,
}

impl Thread {
    pub fn new(pid: Tid, tid: Tid) -> Box<Self> {
        Box::new(Self { pid, tid, stops_at_every_call: true, ..Default::default() })
    }

    pub fn way_to_resume(&self) -> Resume {
        if self.stops_at_every_call || self.call.is_open { Resume::ToSyscall } else { Resume::Continue }
    }

    /// Makes it stop soon, wherever it is.
    pub fn interrupt(&mut self) {
        self.was_woken |= ptrace::interrupt(self.tid).is_ok();
    }
}
